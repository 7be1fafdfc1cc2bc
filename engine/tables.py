"""Rows of results, written as they come: text for spreadsheets, JSON, Parquet or an Arrow table."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, TYPE_CHECKING, Any

from .endings import FilePath, ending_of
from .files import open_output
from .job import Job
from .text import quoted_cell

if TYPE_CHECKING:
    import pyarrow

Row = dict[str, Any]
Columns = dict[str, type]  # int, float, str, or list for names

_SIX_DIGITS = "{:.6g}".format
_ROWS_OVER_ARROW = 4  # the next batch is made from Python's rows, about three times its size


def write_text(
    file: IO[bytes],
    rows: Iterable[Iterable[Any]],
    delimiter: str,
    end: str = "\n",
    text: Callable[[str, str], str] = quoted_cell,
    decimal: Callable[[float], str] = str,
) -> None:
    """Every delimited table is written here, so no name is ever run as a formula."""

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return text(value, delimiter)
        if isinstance(value, float):
            return decimal(value)
        if isinstance(value, list):
            return text("; ".join(value), delimiter)
        return "" if value is None else str(value)

    quick: dict[type, Callable[[Any], str]] = {int: str, float: decimal}
    for row in rows:
        cells = [quick.get(type(value), cell)(value) for value in row]
        file.write((delimiter.join(cells) + end).encode())


@dataclass(eq=False, repr=False)
class Table:
    """A row is a dict, where a missing column is empty, or its values in order. Rows can be read once."""

    columns: Columns
    rows: Iterable[Row | Sequence[Any]]
    batch_size: int = 1024

    def _values(self) -> Iterator[Sequence[Any]]:
        return (list(map(row.get, self.columns)) if isinstance(row, dict) else row for row in self.rows)

    def _batches(self) -> tuple[pyarrow.Schema, Iterator[pyarrow.RecordBatch]]:
        import pyarrow as pa

        from .store.to_arrow import numbers, text_lists, texts

        def column(kind: Any, values: list[Any]) -> pa.Array:
            if kind is list:
                return text_lists([names or () for names in values])
            return texts(values) if kind is str else numbers(values, kind)

        def batch(part: list[Sequence[Any]]) -> pa.RecordBatch:
            arrays = [
                column(kind, [row[at] for row in part]) for at, kind in enumerate(self.columns.values())
            ]
            return pa.record_batch(arrays, list(self.columns))

        rows = self._values()
        return batch([]).schema, map(batch, iter(lambda: list(islice(rows, self.batch_size)), []))

    def to_arrow(self, job: Job) -> pyarrow.Table:
        import pyarrow as pa

        schema, batches = self._batches()
        kept = []
        for batch in batches:
            job.require(
                _ROWS_OVER_ARROW * batch.nbytes, "holding the table", "let the command write it to a file"
            )
            kept.append(batch)
        return pa.Table.from_batches(kept, schema)

    def write(self, path: FilePath | None, as_json: bool = False) -> None:
        """By the name's ending: .csv, .json, .parquet, or else with tabs; then any compression."""
        ending = ".json" if as_json else ending_of(path)
        is_live = path in (None, "-") and not isinstance(self.rows, list)
        rest = iter(self.rows)
        self.rows = chain(list(islice(rest, 1)), rest)  # so that bad input fails before a header is out
        with open_output(path) as file:
            if ending == ".json":
                self._write_json(file)
            elif ending == ".parquet":
                self.write_parquet(file)
            else:
                rows = chain([self.columns], self._values())
                delimiter = "," if ending == ".csv" else "\t"
                write_text(file, _flushing(rows, file) if is_live else rows, delimiter, decimal=_SIX_DIGITS)

    def _write_json(self, file: IO[bytes]) -> None:
        file.write(b"[")
        for number, row in enumerate(self._values()):
            entry = dict(zip(self.columns, row, strict=True))
            file.write((b",\n" if number else b"\n") + json.dumps(entry).encode())
        file.write(b"\n]\n")

    def write_parquet(self, file: IO[bytes]) -> None:
        import pyarrow.parquet as pq

        schema, batches = self._batches()
        with pq.ParquetWriter(file, schema, compression="zstd") as writer:
            for batch in batches:
                writer.write_batch(batch)


def _flushing(rows: Iterable[Any], file: IO[bytes]) -> Iterator[Any]:
    """Show each row as soon as it is written, since the next may take minutes."""
    for row in rows:
        yield row
        file.flush()


def aligned(rows: Iterable[Iterable[Any]]) -> str:
    """Columns for reading on a terminal: the first to the left, and the others to the right."""
    cells = [list(map(_shown, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in cells)
    return "".join("  ".join(line).rstrip() + "\n" for line in lines)


def _shown(value: Any) -> str:
    if isinstance(value, int | float):
        return format(value, "," if isinstance(value, int) else ".4f")
    return "-" if value is None else str(value)


def write_summary(document: Row, sections: Iterable[str], path: FilePath | None, as_json: bool) -> None:
    """The document if JSON is asked for, by flag or by the name's ending, or else the text."""
    as_json = as_json or ending_of(path) == ".json"
    text = json.dumps(document, indent=2) + "\n" if as_json else "\n".join(sections)
    with open_output(path) as file:
        file.write(text.encode(errors="surrogateescape"))
