"""A header of many names, and rows of a name and many numbers; and whether that is a square matrix."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from ...bad_rows import Ambiguous
from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...roles.edge_headings import named_ends
from ...stream import Stream
from ...table.cells import Row, Splitter, filled
from ...table.column import decimal_mark, is_missing, is_number, is_word, numbers, value_of
from ...table.file import TableFile, head_lines
from ...text.dialect import sniff

_HEAD_LINES = 30
SAMPLE = 20  # rows, with the header


def is_value(cell: str) -> bool:
    """Whether a cell is a number, infinite or missing."""
    return not is_word(cell) or cell.lower().lstrip("+-") in ("inf", "infinity")


def is_mirrored(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the top left corner mirrors itself in its diagonal."""
    return all(
        math.isclose(below, above, rel_tol=1e-5) or (math.isnan(below) and math.isnan(above))
        for below, above in _opposite_cells(rows)
    )


def is_symmetric(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the top left corner is mirrored, or has numbers on one side of its diagonal only."""
    halves = zip(*_opposite_cells(rows), strict=True)
    return is_mirrored(rows) or not all(any(abs(cell) > 0 for cell in half) for half in halves)


def _opposite_cells(rows: Sequence[Sequence[str]]) -> list[tuple[float, float]]:
    size = min(len(rows), min(map(len, rows), default=0))
    return [(value_of(rows[i][j]), value_of(rows[j][i])) for i in range(size) for j in range(i)]


class WideTable:
    """Rows keep their own lengths, since those of a triangle differ."""

    def __init__(self, rows: Iterable[Row], label: str, unit: str, titled: bool = True) -> None:
        self.label, self.unit = label, unit
        rest = iter(rows)
        head = list(islice(rest, SAMPLE))
        widths = sorted(filled(cells) for _, cells in head)
        typical = widths[len(widths) // 2] if widths else 0
        while titled and head and filled(head[0][1]) < max(typical - 1, 2):
            del head[0]
        self.top: Row = head.pop(0) if head else (1, [])
        self.first = [cells for _, cells in head]
        self.rows: Iterator[Row] = chain(head, rest)
        self.header = self.top[1][: filled(self.top[1])]
        if self.header and self.header[0] and typical == len(self.header) + 1:  # R leaves the corner out
            self.header.insert(0, "")

    @classmethod
    def of_text(cls, stream: Stream, options: ReadOptions, host: Host) -> WideTable:
        file = TableFile(stream, host, delimiter=sniff(stream, options).delimiter)
        file.room_to_grow = 0
        return cls(file.rows(), stream.label, "line")

    def fault(self, place: int, cause: object) -> InputError:
        return InputError(f"{self.label}, {self.unit} {place}: {cause}")

    def rows_of_numbers(self) -> Iterator[tuple[int, str, Sequence[float] | InputError]]:
        """Each row's place and name, and its numbers or else the fault of a row that could be skipped."""
        mark = decimal_mark([cell for cells in self.first for cell in cells[1:]])
        first_fault, good, bad = None, 0, 0
        for place, cells in self.rows:
            values: Sequence[float] | InputError
            try:
                values = numbers(self._whole(cells)[1:], mark)
                good += 1
            except Ambiguous as error:
                raise self.fault(place, error) from None
            except ValueError as error:
                values = self.fault(place, error)
                first_fault = first_fault or values
                bad += 1
            yield place, cells[0], values
        if bad > good:  # the reading counts cells, so it cannot tell
            raise InputError(f"most rows are bad, which is too many to skip. The first is {first_fault}")

    def _whole(self, cells: list[str]) -> list[str]:
        """A row's cells, as many as the header's."""
        width = len(self.header)
        if len(cells) < width and self.unit == "row":  # a spreadsheet does not store its empty cells
            return cells + [""] * (width - len(cells))
        if len(cells) < width or filled(cells) > width:
            raise ValueError(f"it has {len(cells):,} cells and the header has {width:,}")
        return cells[:width]


def recognises(stream: Stream, options: ReadOptions) -> bool:
    layout = sniff(stream, options)
    if layout.rows[4:] and all(len(row) < 4 for row in layout.rows):
        return False  # more rows than so few columns could have
    try:
        lines = enumerate(head_lines(stream)[:_HEAD_LINES])
        split = Splitter(lines, layout.delimiter, lambda _, cause: InputError(cause))
        rows = ((place, list(map(str.strip, cells))) for place, cells in split)
        return is_matrix(WideTable((row for row in rows if any(row[1])), stream.label, "line"), options)
    except InputError:
        return False


def is_matrix(table: WideTable, options: ReadOptions) -> bool:
    if options.columns or options.header is False or len(table.header) < 3 or not table.first:
        return False
    return is_named_on_top(table) or is_named_on_both_sides(table)


def is_named_on_both_sides(table: WideTable) -> bool:
    corner, *labels = table.header or [""]
    numeric = list(filter(is_number, labels))
    if corner and numeric:
        # Under a first edge such as `1 2 3`, the next rows may well start with 2 and 3.
        is_an_edge = len(labels) < 4 or any("." in label for label in numeric)
        is_a_row_of_cells = numeric == labels and len(set(labels)) < len(labels)
        if is_an_edge or is_a_row_of_cells:
            return False
    cells = [cell for row in table.first for cell in row[1:100]]
    if len(table.first) > len(labels) + 1 or sum(map(is_value, cells)) < 0.8 * len(cells):
        return False
    top = set(map(loosely, labels))
    shared = {row[0] for row in table.first if row[0] in labels or loosely(row[0]) in top}
    return 2 * len(shared) > len(table.first)


def is_named_on_top(table: WideTable) -> bool:
    header, rows = table.header, table.first
    if len(rows) < 3 or len(rows) > len(header) or len(set(header)) < len(header) or is_missing(header[0]):
        return False
    if len(header) == 3 and (named_ends(header) or any(map(is_number, header))):
        return False
    if any(is_number(name) and not name.isdecimal() for name in header):
        return False
    for row in rows:
        if filled(row) > len(header) or len(row) < len(header) or not all(map(is_value, row[:20])):
            return False
    has_one_diagonal = len({str(value_of(row[at])) for at, row in enumerate(rows)}) == 1
    has_every_row = len(rows) > 3 and len(rows) == min(len(header), SAMPLE - 1)
    return is_symmetric(rows) and (has_one_diagonal or has_every_row)


def as_r_writes(name: str) -> str:
    """R's read.table makes each heading fit to be a variable: HLA-A becomes HLA.A, and 4171 X4171."""
    return ("" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X") + re.sub(r"[^\w.]", ".", name)


def loosely(name: str) -> str:
    return as_r_writes(name).casefold()
