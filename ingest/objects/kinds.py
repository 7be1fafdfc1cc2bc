"""Networks that are Python objects, told by what they can do: their libraries are never imported here."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import chain, islice
from typing import Any

from .. import costs
from ..errors import InputError, UsageError
from ..formats.spool import Spool
from ..host import Host
from ..keys import Keys
from ..names import Names
from ..options import ReadOptions
from ..roles.edge_headings import CONVERTERS_KEYS
from ..source import Batch, Source
from ..table.column import is_number, says
from ..table.typed import name_of
from ..text.records import Edge, EdgeTable, Opened, Row

_BYTES_A_CELL = costs.U64 + 2 * costs.CELL  # as coordinates, and then in rows
_PLAIN = {str, float, int, bool, bytes}  # the types that marshal can write


def open_object(network: Any, options: ReadOptions, host: Host) -> Source:
    names = None if options.names is None else list(options.names)
    if hasattr(network, "obsp"):  # an AnnData
        return _matrix(_neighbour_graph(network), names or list(network.obs_names), options, host)
    libraries = {kind.__module__.partition(".")[0] for kind in type(network).__mro__}
    if hasattr(type(network), "tocoo") or ("numpy" in libraries and not _holds_names(network)):
        return _matrix(network, names, options, host)
    if names is not None:
        raise UsageError(
            "`names=` goes only with a numpy or scipy matrix; `id_map=` renames any other's nodes"
        )
    if "networkx" in libraries and hasattr(network, "adj"):
        return _networkx(network, options)
    if "igraph" in libraries and hasattr(network, "es"):
        return _igraph(network, options)
    if "numpy" in libraries:
        return _Tuples(map(tuple, network), options, host, network.dtype.names)
    if libraries & {"pandas", "polars"} or hasattr(network, "__arrow_c_stream__"):
        return _frame(network, libraries, options, host)
    if not isinstance(network, Iterable) or isinstance(network, bytes | Mapping) or hasattr(network, "read"):
        raise UsageError(
            f"cannot read a network from a {type(network).__name__}; give a path, a table, a graph, a matrix "
            "or tuples of two names and a weight"
        )
    return _Tuples(network, options, host)


def _neighbour_graph(data: Any) -> Any:
    key = data.uns.get("neighbors", {}).get("connectivities_key", "connectivities")
    if key not in data.obsp:
        raise InputError(
            f"the AnnData has no neighbour graph in obsp[{key!r}]; run scanpy.pp.neighbors, or pass a "
            "matrix with `names=`, or use `coexpression='pearson'` for a network of its genes"
        )
    return data.obsp[key]


def _holds_names(array: Any) -> bool:
    """Whether a numpy array lists edges, and so is no matrix."""
    first = array[0, 0] if array.ndim == 2 and array.size else None
    return bool(array.dtype.names) or (isinstance(first, str) and not is_number(first))


def _frame(network: Any, libraries: set[str], options: ReadOptions, host: Host) -> Source:
    if "pandas" in libraries and not hasattr(type(network), "shape"):
        raise UsageError(f"cannot read a network from a {type(network).__name__}; give a DataFrame")
    if "pandas" in libraries and _is_labelled_matrix(network, options):
        return _labelled_matrix(network, options, host)
    host.require_library("pyarrow")
    from . import frames

    rows = len(network) if hasattr(network, "__len__") and not hasattr(network, "to_arrow_reader") else None
    if "pandas" in libraries:
        table = network.to_frame() if network.ndim == 1 else network
        source = frames.Frame("the pandas frame", "pandas", frames.pandas_slices(table), options)
    elif "polars" in libraries and hasattr(network, "lazy"):
        source = frames.Frame("the polars frame", "polars", frames.polars_slices(network), options)
    else:
        source = frames.Frame("the table", "arrow", frames.arrow_slices(network), options)
    source.expected_rows = rows
    return source


def _is_labelled_matrix(frame: Any, options: ReadOptions) -> bool:
    if frame.ndim != 2 or frame.shape[0] != frame.shape[1] or options.columns:
        return False
    if set(map(str, frame.index)) != set(map(str, frame.columns)):
        return False
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return False
    if len(frame) <= 3 and list(frame.columns) == list(range(len(frame))):
        raise InputError("the pandas frame could be a matrix or a list of edges; name its columns")
    return True


def _matrix(matrix: Any, names: list[Any] | None, options: ReadOptions, host: Host) -> Source:
    import numpy as np

    from ..grid import Grid, require_numbers, square_side

    if options.columns:
        raise UsageError("`columns=` does not apply to a matrix")
    label = "the sparse matrix" if hasattr(matrix, "tocoo") else "the numpy matrix"
    side = square_side(matrix.shape, label, host)
    require_numbers(matrix.dtype, label)
    if names is not None and len(names) != side:
        raise UsageError(f"{label} has {side:,} rows and `names=` has {len(names):,}; give each row a name")
    labels = names and _distinct_names(names, label)

    def rows(start: int, end: int) -> Any:
        block = matrix[start:end]
        return block.astype(float).filled(np.nan) if hasattr(block, "mask") else np.asarray(block)

    sparse = hasattr(matrix, "tocoo")
    source = _Sparse(matrix, labels, host) if sparse else Grid(label, "numpy", side, rows, options, labels)
    source.keys = Keys(names) if names else Keys(integers=True)
    return source


def _labelled_matrix(frame: Any, options: ReadOptions, host: Host) -> Source:
    import numpy as np

    from ..grid import Grid, square_side

    label = "the pandas frame"
    side, labels = square_side(frame.shape, label, host), _distinct_names(frame.index, label)
    columns = {str(name): at for at, name in enumerate(frame.columns)}
    order = np.array([columns[name] for name in labels], np.intp)

    def rows(start: int, end: int) -> Any:
        return frame.iloc[start:end].to_numpy(float, na_value=np.nan)[:, order]

    source = Grid(label, "pandas", side, rows, options, labels)
    source.keys = Keys(frame.index)
    return source


class _Sparse(Opened):
    def __init__(self, matrix: Any, labels: list[str] | None, host: Host) -> None:
        super().__init__("the sparse matrix", "scipy")
        self._side, self._labels = matrix.shape[0], labels
        # CSC is its transpose's CSR, the same network. Entries at one place add up, as scipy defines them.
        self._matrix = matrix.T if matrix.format == "csc" else matrix
        if self._matrix.format != "csr" or not self._matrix.has_canonical_format:
            host.require(_BYTES_A_CELL * matrix.nnz, f"converting {self.label}", "pass it as CSR")
            self._matrix = self._matrix.tocsr(copy=True)
            self._matrix.sum_duplicates()
        self.expected_rows = self._matrix.nnz
        self.memory += (costs.U32 + 3 * costs.U64) * self._side  # a batch may span every row

    def _batches(self, names: Names) -> Iterator[Batch]:
        import numpy as np

        from ..grid import CELLS, cell_batch, labelled

        matrix, labels = self._matrix, self._labels or range(self._side)
        ids = labelled(names, labels, self.label)
        for start in range(0, matrix.nnz, CELLS):
            end = min(start + CELLS, matrix.nnz)
            first, last = matrix.indptr.searchsorted(np.array([start, end - 1], matrix.indptr.dtype), "right")
            counts = np.diff(matrix.indptr[first - 1 : last + 1].clip(start, end))
            rows = np.repeat(np.arange(first - 1, last), counts)
            yield cell_batch(ids, rows, matrix.indices[start:end], matrix.data[start:end], labels)


def _distinct_names(nodes: Iterable[Any], label: str) -> list[str]:
    labels, seen = list(map(str, nodes)), set()
    for name in labels:
        if name in seen:
            raise InputError(f"{label} has two nodes named {name!r}; give each its own name")
        seen.add(name)
    return labels


class _Graph(EdgeTable):
    """Named nodes, and rows of two names followed by the edge's `attributes`."""

    unit = "edge"

    def __init__(
        self,
        kind: str,
        nodes: Collection[Any],
        attributes: Iterable[Any],
        rows: Iterable[Any],
        options: ReadOptions,
    ) -> None:
        header = ["source", "target", *map(str, attributes)]
        super().__init__(f"the {kind} graph", kind, enumerate(rows, 1), options, header)
        self._nodes, self.keys = _distinct_names(nodes, self.label), Keys(nodes)

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        names.intern(self._nodes, lambda at: f"{self.label}, node {at + 1}")
        return super().edges(names)


def _own(attributes: Iterable[Any]) -> list[Any]:
    """The edges' attributes, without those that a conversion between networkx and igraph adds."""
    return [name for name in attributes if not says(CONVERTERS_KEYS, str(name))]


def _networkx(graph: Any, options: ReadOptions) -> Source:
    names = {node: str(node) for node in graph}
    keys = sorted(_own({key for _, _, data in graph.edges(data=True) for key in data}), key=str)
    rows = ((names[u], names[v], *map(data.get, keys)) for u, v, data in graph.edges(data=True))
    return _Graph("networkx", names, keys, rows, options)


def _igraph(graph: Any, options: ReadOptions) -> Source:
    naming = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
    nodes = graph.vs[naming[0]] if naming else range(graph.vcount())
    names, keys = list(map(str, nodes)), _own(graph.es.attributes())
    rows = ((names[edge.source], names[edge.target], *(edge[key] for key in keys)) for edge in graph.es)
    return _Graph("igraph", nodes, keys, rows, options)


class _Tuples(EdgeTable):
    unit = "item"

    def __init__(
        self, items: Iterable[Any], options: ReadOptions, host: Host, header: Sequence[str] | None = None
    ) -> None:
        self.label, self.keys = "the edge list", Keys()
        with ExitStack() as self._cleanup:
            rest = iter(items)
            first = list(islice(rest, 1))
            # Named tuples, such as those of pandas' itertuples, which puts the index first.
            if fields := first and getattr(first[0], "_fields", None):
                header = ["" if field == "Index" else field for field in fields]
            rows: Iterator[Row] = (self._row(place, item) for place, item in enumerate(chain(first, rest), 1))
            if not isinstance(items, Collection):
                rows = self._spooled(rows, host)
            super().__init__(self.label, "tuples", rows, options, header or False, self._noted)
            self._cleanup = self._cleanup.pop_all()

    def _noted(self, cell: Any) -> str:
        name = name_of(cell)
        if name is not cell:
            self.keys[name] = cell
        return name

    def _row(self, place: int, item: Any) -> Row:
        if isinstance(item, tuple) and len(item) > 1 and _PLAIN.issuperset(map(type, item)):
            return place, item
        if isinstance(item, os.PathLike):
            raise self.fault(place, "it is a path; give several files as a list of nothing but paths")
        if isinstance(item, str | bytes | Mapping) or not isinstance(item, Collection) or len(item) < 2:
            raise self.fault(place, f"expected two names and perhaps a weight, not {repr(item)[:40]}")
        cells = tuple(item)
        if len(cells) == 3 and isinstance(cells[2], dict):  # as networkx lists its edges
            if cells[2] and "weight" not in cells[2]:
                raise self.fault(place, "its attributes have no 'weight'; pass the graph itself")
            cells = (*cells[:2], cells[2]["weight"]) if cells[2] else cells[:2]
        if any(getattr(cell, "ndim", 0) for cell in cells):  # as from pandas' iterrows
            raise self.fault(place, "it holds an array in place of a name or a weight; pass the table itself")
        return place, cells

    def _spooled(self, rows: Iterator[Row], host: Host) -> Iterator[Row]:
        """Run the iterator to its end on the caller's thread: a database cursor works on no other."""
        spool = self._cleanup.enter_context(closing(Spool(host)))
        for place, cells in rows:
            spool.add(place, tuple(map(_plain, cells)))
        return iter(spool)

    def close(self) -> None:
        self._cleanup.close()


def _plain(cell: Any) -> Any:
    """The same name or weight, in a type that marshal can write."""
    if type(cell) in _PLAIN:
        return cell
    if hasattr(cell, "__float__") and not isinstance(cell, str):
        return int(cell) if hasattr(cell, "__index__") else float(cell)
    return str(name_of(cell))
