"""A header of many names, and rows of a name and many numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from ...bad_rows import Ambiguous
from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...stream import Stream
from ...table.cells import Row, filled
from ...table.column import decimal_mark, is_word, numbers, value_of
from ...table.file import TableFile
from ...text.dialect import sniff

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

    def rows_of_numbers(self) -> Iterator[tuple[int, str, list[float] | InputError]]:
        """Each row's place and name, and its numbers or else the fault of a row that could be skipped."""
        mark = decimal_mark([cell for cells in self.first for cell in cells[1:]])
        first_fault, good, bad = None, 0, 0
        for place, cells in self.rows:
            values: list[float] | InputError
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
