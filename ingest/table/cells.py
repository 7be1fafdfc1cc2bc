"""Lines of text as rows of cells: which delimiter they have, and the one splitter."""

from __future__ import annotations

import csv
import re
from collections import Counter, deque
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from .column import is_number, mostly

Row = tuple[int, list[str]]  # a line's or row's number, and its cells
TypedRow = tuple[int, Sequence[Any]]  # the same from a workbook or a frame, whose cells need not be text

DELIMITERS = "\t;, "  # the likeliest first; a space stands for any run of spaces
_COMMENT = r'"?(#[ #]|```|#[\t,;]*$|sep=.?"?[\t,;]*$)'
_MOST_LINES_A_CELL = 20  # between tabs
_GUARDED = r"'+[=+\-@\t\r]"  # so that a spreadsheet does not take it for a formula


def filled(cells: Sequence[Any]) -> int:
    """How many cells there are up to the last that holds something."""
    return next((at for at in range(len(cells), 0, -1) if cells[at - 1] not in ("", None)), 0)


def usual_width(widths: Sequence[int]) -> int:
    """The commonest above 1. On a tie the later wins, since titles come first."""
    counts = Counter(width for width in reversed(widths) if width > 1)
    return counts.most_common(1)[0][0] if counts else 1


def find_delimiter(lines: Sequence[str], choices: str = DELIMITERS) -> str:
    """The choice that parts the cells of these first lines. The others may be characters within cells."""
    if lines and (declared := re.match(r'"?sep=([\t;,|])', lines[0])):  # Excel's way to name it
        return declared[1]
    body = _bare_rows(lines)
    present = [mark for mark in choices if any(mark in line for line in body)]
    common = [mark for mark in present if 2 * sum(mark in line for line in body) >= len(body)]
    if len(common) < 2 or common[0] == "\t":
        return (common or present or choices)[0]
    rows = {mark: [_split(line, mark) for line in body] for mark in common}
    if "," in common and any(_has_decimal_commas(rows[mark]) for mark in common if mark != ","):
        common.remove(",")
    if " " in common and common[0] != " ":
        common.remove(" ")  # names may hold spaces
    return max(common, key=lambda mark: _regularity(rows[mark]))


def _bare_rows(lines: Sequence[str]) -> list[str]:
    """The start of each line that is no comment, with a letter in place of each quoted cell."""
    rows = [line for line in lines if line.strip() and not line.startswith(("#", "!"))] or lines
    return [re.sub('"[^"]*"', "x", row[:20_000]).strip(" ") for row in rows]


def _split(text: str, delimiter: str) -> list[str]:
    return text.split() if delimiter == " " else text.split(delimiter)


def _has_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether most commas are within numbers, under any title."""
    cells = [cell.strip() for row in rows[len(rows) // 2 :] for cell in row[:50] if "," in cell]
    return mostly(is_number, cells)


def _regularity(rows: list[list[str]]) -> tuple[int, bool]:
    """How many rows have the usual width, and whether any cell is a number."""
    widths = list(map(len, rows))
    return widths.count(usual_width(widths)), any(is_number(cell.strip()) for cell in rows[-1][:50])


class Splitter:
    """The rows of some lines, without comments. Cells lose their quotes and guards, unless `known` so."""

    def __init__(
        self,
        lines: Iterable[tuple[int, str]],
        delimiter: str,
        fault: Callable[[int, str], Exception],
        known: Container[str] = (),
    ) -> None:
        self._lines, self._delimiter, self._fault, self._known = iter(lines), delimiter, fault, known
        self._ahead: deque[tuple[int, str]] = deque()
        self._width = 0  # of the first row
        self.comment: list[str] = []  # the cells of the last comment above the first row
        self.unended = 0  # the number of a last line that has no ending

    def __iter__(self) -> Iterator[Row]:
        delimiter, ahead = self._delimiter, self._ahead
        is_comment, is_guarded = re.compile(_COMMENT).match, re.compile(_GUARDED).match
        while numbered := ahead.popleft() if ahead else next(self._lines, None):
            number, line = numbered
            text = line.rstrip("\r\n")
            if len(text) == len(line):
                self.unended = number
            cells = _split(text, delimiter)
            if self._known and self._is_verbatim(text, cells):
                yield number, cells
                continue
            if is_comment(text):
                if not self._width:
                    self.comment = _split(text.lstrip("# "), delimiter)
                continue
            if '"' in text:
                cells = self._quoted(number, line, cells)
            if "'" in text:
                cells = [cell[1:] if is_guarded(cell) else cell for cell in cells]
            self._width = self._width or len(cells)
            yield number, cells

    def _is_verbatim(self, text: str, cells: list[str]) -> bool:
        """Whether what looks like quotes, a guard or a comment is part of a known name."""
        if self._delimiter != "\t" or not ('"' in text or "'" in text or "#" in text):
            return False
        marked = [cell for cell in cells if cell.startswith(('"', "'", "#"))]
        return bool(marked) and all(cell in self._known for cell in marked)

    def _quoted(self, number: int, line: str, bare: list[str]) -> list[str]:
        if self._delimiter in ",;":
            try:
                return self._unquoted(line, self._lines)[0]
            except csv.Error:
                raise self._fault(number, "a quotation mark is out of place or not closed") from None
        # Between tabs quotes are often mere characters, so they join lines only to make a row whole.
        if len(bare) < self._width:
            self._ahead.extend(islice(self._lines, _MOST_LINES_A_CELL - len(self._ahead)))
        try:
            cells, count = self._unquoted(line.strip() if self._delimiter == " " else line, self._ahead)
        except csv.Error:
            return bare
        if count > 1 and len(cells) != self._width:
            return bare
        for _ in range(count - 1):
            self._ahead.popleft()
        return cells

    def _unquoted(self, line: str, further: Iterable[tuple[int, str]]) -> tuple[list[str], int]:
        """A row's cells, and how many lines they took."""
        csv.field_size_limit(max(csv.field_size_limit(), len(line)))  # a large set may be one cell
        delimiter = self._delimiter
        padded = delimiter == " " or f'{delimiter} "' in line
        lines = chain([line], (text for _, text in further))
        texts = (re.sub(r'" +(?=[\r\n]*$)', '"', text) for text in lines)
        reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=padded, strict=True)
        return next(reader), reader.line_num


def sample(rows: Iterable[TypedRow], count: int) -> tuple[list[Sequence[Any]], Iterator[TypedRow]]:
    """The first rows' cells, and all the rows again."""
    rest = iter(rows)
    first = list(islice(rest, count))
    return [cells for _, cells in first], chain(first, rest)
