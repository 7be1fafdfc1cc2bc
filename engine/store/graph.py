"""The network that Python users hold."""

from __future__ import annotations

import copy
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..guard import guarding
from ..ingest.errors import StoreError, UsageError
from ..ingest.keys import Keys
from ..job import Job
from .store import Store

if TYPE_CHECKING:
    import pyarrow
    import scipy.sparse


def describe(store: Store) -> dict[str, Any]:
    manifest, pairs = store.manifest, store.nodes * (store.nodes - 1) // 2
    return {
        "nodes": store.nodes,
        "edges": store.edges,
        "fill": store.edges / pairs if pairs else 0.0,
        "mean_weight": sum(store.degrees) / (2 * store.edges) if store.edges else 0.0,
        "layout": manifest["layout"],
        "store_format": ".".join(map(str, manifest["version"])),
        "input": copy.deepcopy(manifest["input"]),
        "rows": dict(manifest["rows"]),
    }


class Graph:
    """An undirected network with weights in (0, 1], held in a store on disk. `load` makes one.

    Raises:
        ResourceError: the result of `to_scipy` or `to_arrow` does not fit in the budget.
        UsageError: a graph without a `store=` is pickled.

    Examples:
        >>> graph = spicinet.load("network.tsv")
        >>> graph.nodes, graph.edges, graph.names[0]
        (10, 22, 'A')
        >>> graph.to_scipy().shape, graph.to_arrow().column_names
        ((10, 10), ['source', 'target', 'weight'])
        >>> graph.export("edges.parquet")
        >>> graph.close()
    """

    def __init__(
        self, _store: Store, _job: Job, _owns: bool = True, _inputs: Sequence[Path | None] = ()
    ) -> None:
        self._store, self._owns = _store, _owns
        self._folder = self.path and self.path.resolve()
        self._inputs = [*_inputs, self._folder]  # which `export` never replaces
        self._settings: dict[str, Any] = {
            name: getattr(_job, name) for name in ("memory", "threads", "temp_dir", "quiet")
        }

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return self._store.nodes

    @property
    def edges(self) -> int:
        """The number of undirected pairs."""
        return self._store.edges

    @property
    def names(self) -> Sequence[str]:
        """Node names in UTF-8 byte order, which is the order of matrix rows and of labels."""
        return self._store.names

    @property
    def path(self) -> Path | None:
        """The store's folder, or None if it is temporary."""
        return self._store.folder

    def info(self) -> dict[str, Any]:
        """The sizes, how the `input` was read, and what became of its `rows`."""
        return describe(self._store)

    def to_scipy(self) -> scipy.sparse.csr_array:
        """The symmetric matrix of weights. It must fit in the memory budget."""
        job = Job(**self._settings)
        job.require_library("scipy")
        from scipy.sparse import csr_array

        from .arrays import csr

        offsets, columns, weights = csr(self._store, job)
        index = "int32" if 2 * self.edges < 2**31 else "int64"
        arrays = weights, columns.view("int32").astype(index, copy=False), offsets.astype(index)
        return csr_array(arrays, shape=(self.nodes, self.nodes))

    def to_arrow(self) -> pyarrow.Table:
        """Each edge once, as source, target and weight, sorted. It must fit in the memory budget."""
        job = Job(**self._settings)
        job.require_library("pyarrow")
        from .export import edge_table

        return edge_table(self._store, job)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the edges in the format that the name's ending gives."""
        job = Job(**self._settings)
        job.require_library("pyarrow")
        from .export import export_edges

        with guarding(self._inputs, [path]):
            export_edges(self._store, job, path)

    def close(self) -> None:
        """Let go of the store's files, and delete temporary ones. What `load(graph)` borrowed stays open."""
        if self._owns:
            self._store.close()

    def __copy__(self) -> Graph:
        return Graph(self._store, Job(**self._settings), False, self._inputs)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._folder is None:
            raise UsageError(
                "a graph in temporary files cannot be pickled, as they go when it does; "
                "give `load` a folder to keep them in, with `store=`"
            )
        checksum = self._store.manifest["crc32"]
        return _reopened, (self._folder, checksum, self._store.keys, self._settings, self._inputs)

    def __enter__(self) -> Graph:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        place = f", in {self.path}" if self.path else ""
        return f"<Graph: {self.nodes:,} nodes, {self.edges:,} edges{place}>"

    def _repr_html_(self) -> str:
        from ..notebook import html_table

        facts = describe(self._store)
        rows = [(name.replace("_", " "), facts[name]) for name in ("fill", "mean_weight", "layout")]
        return html_table(repr(self)[1:-1], (), [*rows, ("first names", ", ".join(self.names[:8]))])


def _reopened(
    folder: Path, checksum: int, keys: Keys, settings: dict[str, Any], inputs: Sequence[Path | None]
) -> Graph:
    job = Job(**settings)
    store = Store.open(folder, job)
    if store.manifest["crc32"] != checksum:
        raise StoreError(f"the store {folder} has been replaced since this graph was loaded; load it again")
    store.keys = keys
    return Graph(store, job, True, inputs)
