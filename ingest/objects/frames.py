"""pandas, polars and Arrow tables and DuckDB relations, read a slice at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from .. import arrow
from ..errors import InputError
from ..keys import Keys
from ..options import ReadOptions
from ..table.typed import name_of
from ..tabular import Table
from ..text.records import Opened


class Frame(Table, Opened):
    memory = arrow.MEMORY + (8 << 20)  # and a slice of the frame, converted

    def __init__(self, label: str, kind: str, slices: Iterator[Any], options: ReadOptions) -> None:
        super().__init__(label, kind)
        slices = (table for table in self._worded(slices) if table.num_rows)
        if (first := next(slices, None)) is None:
            raise InputError(f"{label} holds no edges")
        self._columns = arrow.choose(first, options, label)
        self.description["columns"] = self._columns.describe(first.schema.names)
        kinds = [first.schema.types[at] for at in self._columns[:2]]
        kinds = [getattr(kind, "value_type", kind) for kind in kinds]
        self.keys = Keys(integers=any(pa.types.is_integer(k) or pa.types.is_floating(k) for k in kinds))
        self.column_names, self.ends = first.schema.names, self._columns[:2]
        self.first_rows = arrow.first_rows(first)
        self._slices = chain([first], slices)

    def _worded(self, slices: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from slices
        except MemoryError:
            raise
        except Exception as error:  # a lazy query runs only now, and each library has its own errors
            raise InputError(f"{self.label} could not be read: {' '.join(str(error).split())}") from error

    def parts(self, columns: Sequence[int], workers: int) -> Sequence[Iterator[arrow.Rows]]:
        return [self._parts(columns)]

    def _parts(self, others: Sequence[int]) -> Iterator[arrow.Rows]:
        row, edge = 0, [at for at in self._columns if at is not None]
        for table in self._slices:
            yield from arrow.rows_of(
                [table.column(at) for at in (*edge, *others)], len(edge), row, self.label
            )
            row += table.num_rows


def arrow_slices(table: Any) -> Iterator[Any]:
    if hasattr(table, "to_arrow_reader"):  # DuckDB's other ways out compute the whole result first
        yield from table.to_arrow_reader(arrow.ROWS)
    else:
        yield from pa.RecordBatchReader.from_stream(table)


def polars_slices(frame: Any) -> Iterator[Any]:
    frame = frame.lazy().collect()
    return (table for part in frame.iter_slices(arrow.ROWS) for table in arrow_slices(part))


def pandas_slices(frame: Any) -> Iterator[Any]:
    """pandas' own conversion copies the whole frame, and fails on any column of mixed types."""
    if frame.index.nlevels == 2:  # pairs, as `stack` and `groupby` leave them
        frame = frame.reset_index(allow_duplicates=True)
    headings = list(map(str, frame.columns))
    for start in range(0, len(frame), arrow.ROWS):
        part = frame.iloc[start : start + arrow.ROWS]
        columns = [_column(part.iloc[:, at]) for at in range(len(headings))]
        yield pa.RecordBatch.from_arrays(columns, headings)


def _column(series: Any) -> Any:
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        column = pa.array(map(_text, series), pa.large_string())
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _text(cell: Any) -> str:
    try:
        return name_of(cell)
    except ValueError:  # a fraction, so perhaps a weight
        return str(cell)
