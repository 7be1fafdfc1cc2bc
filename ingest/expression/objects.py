"""Expression tables in Python objects and in Parquet. Objects are told by what they can do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from .. import costs
from ..errors import InputError, UsageError
from ..host import Host
from ..keys import Keys
from ..options import ReadOptions
from ..stream import Stream
from ..table.column import text_of
from ..table.file import TableFile
from .files import Grid, Sheet, sheet_of

_TEXT_ROWS = 1000  # at least as many as a table judges its columns by
_CELLS = 1 << 16  # converted at a time
_BYTES_A_CELL = costs.NAME + costs.POINTER  # a short string or a float, and its place in a list
_CELLS_A_BATCH = 1 << 20  # of Parquet, where a cell is still a bare number
_COPIES_OF_A_GROUP = 2  # Parquet's row group as pages, and as Arrow's columns


def open_object(data: Any, options: ReadOptions, host: Host) -> Sheet | Grid:
    is_matrix = hasattr(data, "dtype") and getattr(data, "ndim", 0) == 2 and data.dtype.kind in "biuf"
    if options.names is not None and not is_matrix:
        raise UsageError(
            "`names=` goes only with a numpy or scipy matrix; `id_map=` renames any other's genes"
        )
    if hasattr(data, "obs_names"):
        if data.X is None:
            raise InputError("the AnnData has no X; put the expression values there")
        if options.transpose is False:
            return _grid(data.X, data.obs_names, data.var_names, "the AnnData", host)
        matrix = data.X.to_memory() if hasattr(data.X, "to_memory") else data.X
        return _grid(_Transposed(matrix, host), data.var_names, data.obs_names, "the AnnData", host)
    if hasattr(data, "iloc") and data.ndim == 2:
        return _pandas_sheet(data, host)
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "lazy"):
        from ..objects.frames import arrow_slices, polars_slices

        slices = polars_slices(data) if hasattr(data, "lazy") else arrow_slices(data)
        return _arrow_sheet(TableFile(data, host), slices, host)
    if not is_matrix:
        raise UsageError(
            f"cannot read expression values from a {type(data).__name__}; give a file, a frame or an AnnData"
        )
    if options.transpose:
        data = _Transposed(data, host)
    elif hasattr(data, "tocsr"):
        data = data.tocsr()
    genes, samples = data.shape
    if options.names is not None and len(tuple(options.names)) != genes:
        raise UsageError(f"`names=` must have a name for each of the matrix's {genes:,} genes")
    return _grid(data, options.names or range(genes), range(samples), "the matrix", host)


def own_keys(data: Any, options: ReadOptions) -> Keys:
    """A pandas frame's own objects behind its genes' names."""
    if not hasattr(data, "iloc"):
        return Keys()
    return Keys(data.columns if options.transpose else data.index)


def _sheet(file: TableFile, header: Sequence[Any], rows: Iterator[Sequence[Any]], host: Host) -> Sheet:
    """Only the first rows become text, to be judged. The others keep their numbers, which is far quicker."""
    host.require(_BYTES_A_CELL * _CELLS, f"reading {file.label}")
    first = (list(map(text_of, row)) for row in chain([header], islice(rows, _TEXT_ROWS)))
    return sheet_of(file, enumerate(chain(first, map(list, rows))), True, host)


class _Transposed:
    """A matrix's columns as rows."""

    def __init__(self, matrix: Any, host: Host) -> None:
        if getattr(matrix, "format", "csc") != "csc":
            host.require(
                matrix.nnz * (costs.U64 + matrix.dtype.itemsize), "transposing the matrix", "pass it as CSC"
            )
            matrix = matrix.tocsc()
        self._matrix, self.shape = matrix, matrix.shape[::-1]

    def __getitem__(self, rows: slice) -> Any:
        return self._matrix[:, rows].T


def _grid(matrix: Any, genes: Iterable[Any], samples: Any, label: str, host: Host) -> Grid:
    host.require(_BYTES_A_CELL * (_CELLS + 4 * len(samples)), f"reading {label}")
    step = max(_CELLS // max(len(samples), 1), 1)
    blocks = (matrix[start : start + step] for start in range(0, matrix.shape[0], step))
    dense = (np.asarray(block.toarray() if hasattr(block, "toarray") else block, float) for block in blocks)
    values = chain.from_iterable(block.tolist() for block in dense)
    return Grid(label, list(map(str, samples)), zip(map(str, genes), values, strict=True), keys=Keys(genes))


def _pandas_sheet(frame: Any, host: Host) -> Sheet:
    def rows() -> Iterator[list[Any]]:
        step = max(_CELLS // max(frame.shape[1], 1), 1)
        for start in range(0, len(frame), step):
            part = frame.iloc[start : start + step]
            sides = (
                each.to_numpy(object, copy=True, na_value=None).tolist()
                for each in (part.index.to_frame(), part)
            )
            yield from (index + cells for index, cells in zip(*sides, strict=True))

    header = [*(name or "" for name in frame.index.names), *frame.columns]
    return _sheet(TableFile(frame, host, "the pandas frame"), header, rows(), host)


def _arrow_sheet(file: TableFile, slices: Iterator[Any], host: Host) -> Sheet:
    if (first := next(slices, None)) is None:
        raise InputError(f"{file.label} has no rows")
    # pandas keeps its index last.
    index = (first.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(first.num_columns), key=lambda at: first.schema.names[at] not in index)
    header = ["" if name.startswith("__index_level_") else name for name in first.select(order).schema.names]
    step = max(_CELLS // len(header), 1)
    parts = (
        table.slice(start, step) for table in chain([first], slices) for start in range(0, len(table), step)
    )
    rows = (row for part in parts for row in zip(*(part.column(at).to_pylist() for at in order), strict=True))
    return _sheet(file, header, rows, host)


def parquet_sheet(table_file: TableFile, stream: Stream, host: Host) -> Sheet:
    host.require_library("pyarrow")
    from ..formats.parquet import opened

    def slices() -> Iterator[Any]:
        with opened(stream.as_file(), stream.label) as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            host.require(
                _COPIES_OF_A_GROUP * max((group.total_byte_size for group in groups), default=0),
                f"reading {stream.label}",
            )
            yield from file.iter_batches(max(_CELLS_A_BATCH // len(file.schema), 1), use_threads=False)

    return _arrow_sheet(table_file, slices(), host)
