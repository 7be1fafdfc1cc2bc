"""Rows as a table: the titles above it, the one test for a header, R's corner and row numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, takewhile

from ..errors import InputError
from .cells import DELIMITERS, Row, filled, usual_width
from .column import Column, decimal_mark, id_kind, is_number, is_word, mostly, plain_word, says, words_in
from .file import TableFile
from .picking import pick_column, pick_columns

_MOST_ROWS, _MOST_CELLS, _FEWEST_ROWS = 1000, 100_000, 15  # that columns are judged by
_MOST_TITLES = 10
_DIGITS = "0123456789"
TOTALS = ("Total", "TOTAL", "Total:", "Totals", "Grand Total", "Grand total", "Sum")
# Patterns for `says`.
_NOUN = (
    "node|gene|protein|name|symbol|id|identifier|label|accession|locus|orf|probe|probeset|sample|entrez|ensembl"
    "|uniprot|hgnc|cluster|module|member|term|set|description|source|target|from|to|type|score|weight|value|group"
)
_HEADING = rf"(({_NOUN})s?)+\d?|(v|x|column)\d"
_UNNAMED = r"x|x?1|v1|unnamed0\d*|index|level0|indexlevel0|rownames?|row|rn"


def columns_of(
    header: Sequence[str], rows: Sequence[Sequence[str]], usual_mark: str | None = "."
) -> list[Column]:
    """A column for each heading. With no `usual_mark` the cells were typed, and have decimal points."""
    cells = [[row[at] if at < len(row) else "" for row in rows] for at in range(len(header))]
    mark = decimal_mark([cell for row in rows for cell in row[1:]], usual_mark) if usual_mark else "."
    return [Column(at, heading, cells[at], mark) for at, heading in enumerate(header)]


def is_header(
    top: Sequence[str], rows: Sequence[Sequence[str]], headings: str = "", known: Container[str] = ()
) -> bool:
    """Whether a row names the columns of the rows under it. Values decide, and words only break a tie.

    `headings` is a pattern, as for `says`, of a role's own headings. `known` has names from another input.
    """
    rows = [row for row in rows[:100] if row != top]  # joined files repeat their header
    columns = columns_of(top[:200], rows, None)
    numeric = [column for column in columns if column.is_numeric]
    names = [column for column in columns if not column.is_numeric and is_word(column.heading)]
    below = set(chain.from_iterable(column.cells for column in columns))
    recurs = any(column.heading in below for column in names)
    if worded := list(filter(_is_heading_of_numbers, numeric)):
        return not recurs or any(_is_usual_heading(column.heading, headings) for column in worded)
    if recurs or any(column.heading in known or _is_one_more_id(column) for column in names):
        return False
    return _is_from_pandas(top, columns) or _are_headed(names, numeric, headings)


def _are_headed(names: list[Column], numeric: list[Column], headings: str) -> bool:
    """Whether the words above the columns of names are headings."""
    over_numbers = [column.heading for column in numeric if is_number(column.heading)]
    # Over numbers, a number is one more of them, unless they rise as those of samples or time points do.
    if not names or (over_numbers and not _rise(over_numbers)):
        return False
    usual = sum(_has_usual_heading(column, headings) for column in names)
    if over_numbers:
        return usual == len(names)
    # Words stand out above ids that have no small letters. One alone may be a gene such as Gcn4.
    over_capitals = [column.heading for column in names if _has_capitals(column)]
    words = sum(map(_is_plain_word, over_capitals))
    return usual > 0 or words >= max(min(len(over_capitals), 2), 1)


def _is_heading_of_numbers(column: Column) -> bool:
    """A mistyped number, such as 0.5x, is to be reported and not taken for a heading."""
    heading = column.heading
    if not is_word(heading) or re.match(r"(?i)[-+\u2212\u2013<>=~]*(\d*[.,]\d|inf$)", heading):
        return False
    return all(map(is_number, column.present)) or not column.is_whole


def _is_usual_heading(heading: str, headings: str) -> bool:
    if len(heading) <= 3 and not re.fullmatch(r"[^A-Z]+|[VX]\d|ID|Id|To", heading):
        return False  # SRC, Tf and ID2 are genes too
    if says(_HEADING, heading) or says(headings, heading):
        return True
    words = words_in(heading)
    return len(words) <= 5 and any(says(_HEADING, word) for word in words if len(word) > 2 or word == "id")


def _has_usual_heading(column: Column, headings: str) -> bool:
    """Under the heading "gene A" there is no "gene B"."""
    is_usual = partial(_is_usual_heading, headings=headings)
    return is_usual(column.heading) and not mostly(is_usual, column.present[:9])


def _is_one_more_id(column: Column) -> bool:
    """Whether the top cell is an id like those below, such as TP53. Genes may be called gene1 and gene2."""
    heading = column.heading
    if not any(map(str.isdigit, heading)):
        return False
    if heading.rstrip(_DIGITS) in (cell.rstrip(_DIGITS) for cell in column.present):
        return True
    is_symbol = len(heading) > 3 and heading.isupper() and not says(_HEADING, heading)
    return is_symbol and column.kind == id_kind(heading)


def _has_capitals(column: Column) -> bool:
    return len(column.present) >= 5 and all(cell.isupper() for cell in column.present if "orf" not in cell)


def _is_plain_word(heading: str) -> bool:
    """Some symbols have small letters too: C9orf72, hsa-miR-21."""
    return heading != heading.upper() and not re.search(r"orf\d|^(hsa-|mi[Rr]|let-)", heading)


def _is_from_pandas(top: Sequence[str], columns: list[Column]) -> bool:
    """pandas leaves the corner blank, and heads columns that have no names with 0, 1 and 2."""
    if len(top) < 2:
        return False
    if not top[0]:
        return all(columns[0].cells)
    return list(top) == list(map(str, range(len(top)))) and any(column.is_text for column in columns)


def _rise(headings: list[str]) -> bool:
    """Whether they are two or more whole numbers, in rising order."""
    values = [int(heading) for heading in headings if heading.isdecimal() and len(heading) < 10]
    return len(values) == len(headings) and len(values) > 1 and values == sorted(set(values))


def lacks_corner(top: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """R's write.table puts no heading over its first column, which has a distinct name for each row."""
    widths = list(map(filled, rows))
    width = usual_width(widths)
    is_one_short = bool(top[0]) and filled(top) == width - 1 and max(widths) == width
    return is_one_short and len({row[0] for row in rows}) == len(rows)


def is_total(row: Sequence[str]) -> bool:
    """Whether a row is such as closes a spreadsheet: "Total", and then counts or formulas."""
    label, *figures = [cell for cell in row if cell] or [""]
    return label.capitalize() in TOTALS and all(re.match(r"[-=\d]", cell) for cell in figures)


def _lone_cells(widths: list[int]) -> int:
    """How many rows of one cell stand above a table. In a list of names there are none."""
    is_table = 2 * sum(width > 1 for width in widths[1:]) >= max(len(widths) - 1, 1)
    return len(list(takewhile(lambda width: width == 1, widths))) if is_table else 0


def _may_be_title(rows: Sequence[Sequence[str]], width: int, is_usual: Callable[[str], bool]) -> bool:
    """Whether the first row is no likelier a header than the second, and shares no word with the rest."""
    top, second, third = (row[:20] for row in rows[:3])
    heads_numbers = any(map(is_number, third)) and all(map(is_usual, second))
    if filled(rows[0]) == width and (not heads_numbers or all(map(is_usual, top))):
        return False
    words = set(filter(is_word, top))
    return not any(words.intersection(row) for row in rows[2:])


def find_header(
    rows: Sequence[Sequence[str]],
    header: bool | None = None,
    headings: str = "",
    known: Container[str] = (),
    named: Collection[object] = (),
) -> tuple[int, list[str] | None]:
    """How many of the first rows are titles, and the header that comes next if there is one."""
    widths = list(map(filled, rows))
    width = usual_width(widths)
    titles = _lone_cells(widths)
    if titles and header and lacks_corner(rows[titles - 1], rows[titles:]):
        titles -= 1  # R's table of one column
    if header is False or titles == len(rows):
        return titles, None

    def headed(at: int) -> list[str]:
        top = list(rows[at][: widths[at]])
        return ["", *top] if lacks_corner(top, rows[at + 1 :]) else top

    def is_headed(at: int) -> bool:
        is_named = any(name in rows[at] for name in named if not str(name).isdecimal())
        return is_named or is_header(headed(at), rows[at + 1 :], headings, known)

    def is_usual(cell: str) -> bool:
        return cell in named or _is_usual_heading(cell, headings)

    # A title of several cells is known only by the header under it.
    for at in range(titles + 1, min(len(rows) - 1, titles + _MOST_TITLES)):
        if not _may_be_title(rows[at - 1 : at + 99], width, is_usual):
            break
        if len(headed(at)) == width and not any(map(is_number, rows[at])) and is_headed(at):
            return at, headed(at)
    return titles, headed(titles) if header or is_headed(titles) else None


class Table:
    """A file's rows, with the facts that its first rows show.

    `header` is the user's or the format's word on whether there is one. `named` are the columns that the
    user picked, whose headings mark the header too. `headings` and `known` are those of `is_header`.
    `rows` stands in for the file's own, where a format has a preamble or a syntax of its own.
    """

    def __init__(
        self,
        file: TableFile,
        *,
        header: bool | None = None,
        named: Collection[object] = (),
        headings: str = "",
        known: Container[str] = (),
        delimiters: str = DELIMITERS,
        rows: Iterable[Row] | None = None,
    ) -> None:
        self.file, self.label = file, file.label
        self._rest = iter(file.rows(delimiters, known) if rows is None else rows)
        first = list(islice(self._rest, _FEWEST_ROWS))
        widest = max((len(cells) for _, cells in first), default=1)
        further = max(min(_MOST_CELLS // widest, _MOST_ROWS) - _FEWEST_ROWS, 0)
        first += islice(self._rest, further)
        cells = [row for _, row in first]
        top: list[str] | None
        if file.has_schema and rows is None and cells:
            titles, top = 0, list(cells[0]) or None
        else:
            titles, top = find_header(cells, header, headings, known, named)
        self.titles = first[:titles]
        self._top = cells[titles] if top else None
        self.head = [row for row in first[titles:] if row[1] != self._top]  # the first rows under the header
        self.is_complete = len(first) < _FEWEST_ROWS + further  # whether `head` has all the rows
        body = [row for _, row in self.head]
        if top is None and header is not False:
            top = _commented_header(file, body, headings, known)
        self.has_header = top is not None
        self.width = max(map(filled, [top or (), *body]))
        self.header = [*(top or ()), *[""] * self.width][: self.width]  # empty where a column has no heading
        if self.header:
            self.header[0] = self.header[0].lstrip("# ")
        usual_mark = "," if file.delimiter == ";" else "."
        self.columns = columns_of(self.header, body, usual_mark if file.is_text else None)

    def __getstate__(self) -> dict[str, object]:
        """What its first rows showed can go to another process, though its file cannot."""
        return vars(self) | {"file": None, "_rest": None}

    def rows(self) -> Iterator[Row]:
        """Every row under the header, once. Short rows are padded, and long ones are left as they are."""
        for row in chain(self.head, self._rest):
            place, cells = row
            if cells == self._top:
                continue
            if len(cells) < self.width:
                self.file.require_width(row, self.width)
                cells = cells + [""] * (self.width - len(cells))
            yield place, cells

    def fault(self, place: int, cause: object) -> InputError:
        return self.file.fault(place, cause)

    @property
    def row_numbers(self) -> list[Column]:
        """The leading columns that seem to hold only the numbers that R or pandas gave the rows."""
        return row_numbers(self.columns) if self.has_header else []

    def column(self, pick: str | int, keyword: str) -> Column:
        """The column that the user named by `keyword`, by its heading or its number from 1."""
        return self.columns[pick_column(pick, self.header, keyword, self.label)]

    def pick(
        self, picks: str | Sequence[str | int], keyword: str, eligible: Iterable[Column] | None = None
    ) -> list[Column]:
        """The columns named by headings, numbers, ranges or patterns, in the table's order."""
        among = [column.at for column in (self.columns if eligible is None else eligible)]
        return [self.columns[at] for at in pick_columns(picks, self.header, among, keyword, self.label)]


def _commented_header(
    file: TableFile, rows: list[list[str]], headings: str, known: Container[str]
) -> list[str] | None:
    """The last comment above the rows, if it heads them. Any prose would, between spaces."""
    comment = file.comment[: filled(file.comment)]
    fits = file.delimiter != " " and len(comment) > 1 and len(comment) == max(map(filled, rows), default=0)
    return comment if fits and is_header(comment, rows, headings, known) else None


def row_numbers(columns: Sequence[Column]) -> list[Column]:
    """Leading columns of distinct whole numbers with no heading of their own. A subset keeps its numbers."""
    unnamed = takewhile(lambda each: not plain_word(each.heading) or each.says(_UNNAMED), columns)
    return list(takewhile(lambda each: each.is_whole and each.is_unique, unnamed))
