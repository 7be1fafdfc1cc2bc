"""One sheet of an Excel workbook, holding an edge table or a labelled matrix."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..host import Host
from ..options import ReadOptions
from ..source import Source
from ..stream import Stream
from ..table.cells import sample
from ..table.column import text_of
from ..table.typed import cell_name
from ..table.workbook import sheet_rows
from ..text.records import CellTable, Row
from .matrices.wide_table import WideTable, is_matrix


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    first, rows = sample(sheet_rows(stream, options, host), 30)
    if is_matrix(WideTable(_as_text(enumerate(first)), stream.label, "row"), options):
        host.require_library("numpy")
        from .matrices.matrix import Matrix

        return Matrix(stream, WideTable(_as_text(rows), stream.label, "row"), options, host)
    source = CellTable(stream, "xlsx", rows, options, name=cell_name)
    source.unit = "row"
    return source


def _as_text(rows: Iterable[Row]) -> Iterator[tuple[int, list[str]]]:
    texts = ((place, list(map(text_of, cells))) for place, cells in rows)
    return (row for row in texts if not row[1][0].startswith("# "))
