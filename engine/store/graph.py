"""The network that Python users hold."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..guard import MadeFromFiles, guarding
from ..ingest.costs import LISTED_NAME
from ..ingest.errors import StoreError, UsageError
from ..ingest.keys import Keys
from ..job import Job
from .store import Store

if TYPE_CHECKING:
    import igraph
    import networkx
    import pyarrow
    import scipy.sparse.linalg
    from numpy.typing import NDArray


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


class Graph(MadeFromFiles):
    """An undirected network with weights in (0, 1], held in a store on disk. `load` makes one.

    Raises:
        ResourceError: a copy of the whole graph does not fit in the budget.
        UsageError: a name is unknown, the graph is closed, or one without a `store=` is pickled.

    Examples:
        >>> graph = spicinet.load("network.tsv")
        >>> graph.nodes, graph.edges, graph.names[0]
        (10, 22, 'A')
        >>> "A" in graph, len(graph.neighbours("A")), graph.subgraph(["A", "B", "C"])
        (True, 5, <Graph: 3 nodes, 3 edges>)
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

    def __contains__(self, name: object) -> bool:
        self._store.require_open()
        return str(name) in self.names

    def degrees(self, weighted: bool = True) -> NDArray[Any]:
        """Each node's sum of weights, or else its number of neighbours, in the order of `names`."""
        self._job("numpy")
        from .arrays import degrees

        return degrees(self._store, weighted)

    def neighbours(self, name: str | int) -> dict[str, float]:
        """The name and weight of each neighbour, in the order of `names`. It reads one row."""
        columns, weights = self._store.row(self._node(name))
        self._job().require(LISTED_NAME * len(columns), f"listing {len(columns):,} neighbours")
        if self._store.dense:
            return dict(zip(map(self._listed_names.__getitem__, columns), weights, strict=True))
        return dict(zip(self._store.names._take(columns), weights, strict=True))

    def subgraph(self, names: Iterable[str | int]) -> Graph:
        """A temporary graph of these nodes and the edges among them. It reads only their rows."""
        from .derive import derive

        job = self._job()
        if isinstance(names, str):
            raise UsageError(f"a subgraph takes a list of names; write [{names!r}]")
        nodes = [self._node(name) for name in names]
        if not nodes:
            raise UsageError("the list of names is empty; a subgraph needs at least one node")
        return Graph(derive(self._store, job, nodes=nodes), job, True, self._inputs)

    def chunks(self) -> Iterator[tuple[int, scipy.sparse.csr_array]]:
        """The matrix of weights in read-only blocks of rows, each with the number of its first row."""
        job = self._job("scipy")
        from .to_scipy import chunks

        return chunks(self._store, job.silent())

    def edge_batches(self) -> pyarrow.RecordBatchReader:
        """The rows of `to_arrow` as a stream, for DuckDB or polars. Each stream can be read once."""
        job = self._job("pyarrow")
        from .edge_table import EdgeTable

        return EdgeTable.of(self._store, job.silent()).reader()

    def operator(self) -> scipy.sparse.linalg.LinearOperator:
        """The matrix of weights for `scipy.sparse.linalg`. A vector, or a block of them, takes one pass."""
        self._job("scipy")
        from .to_scipy import WeightOperator

        return WeightOperator(self._store, lambda: self._job().silent())

    def to_scipy(self) -> scipy.sparse.csr_array:
        """The symmetric matrix of weights. It must fit in the memory budget."""
        job = self._job("scipy")
        from .to_scipy import matrix

        return matrix(self._store, job)

    def to_arrow(self) -> pyarrow.Table:
        """Each edge once, as source, target and weight, sorted. It must fit in the memory budget."""
        job = self._job("pyarrow")
        from .edge_table import EdgeTable

        return EdgeTable.of(self._store, job).whole()

    def to_igraph(self) -> igraph.Graph:
        """A copy with each vertex's `name` and each edge's `weight`. It must fit in the memory budget."""
        job = self._job("numpy")
        from .to_graphs import to_igraph

        return to_igraph(self._store, job)

    def to_networkx(self) -> networkx.Graph:
        """A copy with the names as nodes and a `weight` on each edge. It must fit in the memory budget."""
        job = self._job("numpy")
        from .to_graphs import to_networkx

        return to_networkx(self._store, job)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the edges in the format that the name's ending gives."""
        job = self._job("pyarrow")
        from .export import export_edges

        with guarding(self._inputs, [path]):
            export_edges(self._store, job, path)

    def close(self) -> None:
        """Let go of the store's files, and delete temporary ones. What `load(graph)` borrowed stays open."""
        if self._owns:
            self._store.close()

    def _job(self, library: str | None = None) -> Job:
        """The allowance for one call on the open graph, which goes on to import that library."""
        self._store.require_open()
        job = Job(**self._settings)
        if library:
            job.require_library(library)
        return job

    def _node(self, name: object) -> int:
        if (node := self._store.names._find(str(name))) is None:
            raise UsageError(f"the graph has no node {name!r}; its names begin {self.names!r}")
        return node

    @cached_property
    def _listed_names(self) -> list[str]:
        """For a dense graph, whose nodes are few and are nearly all in every row."""
        return list(self.names)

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
