"""Rows as a table: the titles above it, the one test for a header, R's corner and row numbers."""

from __future__ import annotations

import re
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from itertools import chain, islice, takewhile

from ..errors import InputError
from .cells import DELIMITERS, Row, filled, usual_width
from .column import Column, decimal_mark, id_kind, is_number, is_word, mostly, plain_word, says, words_in
from .file import TableFile
from .picking import pick_column, pick_columns

_MOST_ROWS, _MOST_CELLS, _FEWEST_ROWS = 1000, 100_000, 15  # that columns are judged by
_MOST_TITLES = 10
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
    names = [column for column in columns if not column.is_numeric and is_word(column.heading)]
    below = {cell for row in rows for cell in row[:200]}
    recurs = any(column.heading in below for column in names)
    worded = [column.heading for column in columns if column.is_numeric and _is_heading_of_numbers(column)]
    if worded and (not recurs or any(_is_usual_heading(heading, headings) for heading in worded)):
        return True
    if recurs or any(column.heading in known or _is_one_more_id(column) for column in names):
        return False
    if _numbers_its_columns(top, columns) or (not top[0] and all(columns[0].cells) and len(top) > 1):
        return True
    # Over numbers, a number is one more of them, unless every name is headed and the numbers rise.
    over_numbers = [column.heading for column in columns if column.is_numeric and is_number(column.heading)]
    are_headed = (_is_heading_of_names(column, headings) for column in names)
    if over_numbers:
        return bool(names) and len(over_numbers) > 1 and _rise(over_numbers) and all(are_headed)
    return any(are_headed)


def _is_heading_of_numbers(column: Column) -> bool:
    """A mistyped number, such as 0.5x, is to be reported and not taken for a heading."""
    heading = column.heading
    if not is_word(heading) or re.match(r"(?i)[-+\u2212\u2013<>=~]*(\d*[.,]\d|inf$)", heading):
        return False
    return all(map(is_number, column.present)) or not column.is_whole


def _is_usual_heading(heading: str, headings: str) -> bool:
    if (
        len(heading) <= 3
        and heading not in ("ID", "Id", "To")
        and not re.fullmatch(r"[^A-Z]+|[VX]\d", heading)
    ):
        return False  # SRC, Tf and ID2 are genes too
    words = words_in(heading)
    has_usual_word = len(words) <= 5 and any(
        says(_HEADING, word) for word in words if len(word) > 2 or word == "id"
    )
    return has_usual_word or says(_HEADING, heading) or says(headings, heading)


def _is_one_more_id(column: Column) -> bool:
    """Whether the top cell is an id like those below, such as TP53. Genes may be called gene1 and gene2."""
    heading = column.heading
    if not re.search(r"\d", heading):
        return False
    if any(re.sub(r"\d+$", "", cell) == re.sub(r"\d+$", "", heading) for cell in column.present):
        return True
    return (
        len(heading) > 3
        and heading.isupper()
        and column.kind == id_kind(heading)
        and not says(_HEADING, heading)
    )


def _is_heading_of_names(column: Column, headings: str) -> bool:
    heading = column.heading
    if _is_usual_heading(heading, headings):
        # Under the heading "gene A" there is no "gene B".
        return not mostly(lambda cell: _is_usual_heading(cell, headings), column.present[:9])
    # A word stands out above ids that have no small letters. Some symbols do have them: C9orf72, hsa-miR-21.
    has_capitals = all(cell.isupper() for cell in column.present if "orf" not in cell)
    is_plain_word = re.search("[a-z]", heading) and not re.search(r"orf\d|^(hsa-|mi[Rr]|let-)", heading)
    return len(column.present) >= 5 and has_capitals and bool(is_plain_word)


def _numbers_its_columns(top: Sequence[str], columns: list[Column]) -> bool:
    """pandas heads columns that have no names with 0, 1 and 2."""
    headings = list(top[1:] if not top[0] else top)
    counts = headings == [str(at) for at in range(len(headings))]
    return counts and len(headings) > 1 and any(column.is_text and column.heading for column in columns)


def _rise(headings: list[str]) -> bool:
    """Whether they are whole numbers in rising order, as those of samples or time points are."""
    values = [int(heading) for heading in headings if heading.isdecimal() and len(heading) < 10]
    return len(values) == len(headings) and values == sorted(set(values))


def lacks_corner(top: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """R's write.table puts no heading over its first column, which has a distinct name for each row."""
    widths = list(map(filled, rows))
    is_one_short = bool(top[0]) and max(widths, default=0) == usual_width(widths) == filled(top) + 1
    return is_one_short and len({row[0] for row in rows}) == len(rows)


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
    is_table = 2 * sum(each > 1 for each in widths[1:]) >= max(len(rows) - 1, 1)
    titles = sum(1 for _ in takewhile(lambda each: each == 1, widths)) if is_table else 0
    if titles and width == 2 and lacks_corner(rows[titles - 1], rows[titles:]) and header:
        titles -= 1  # R's table of one column
    if header is False or titles == len(rows):
        return titles, None

    def headed(at: int) -> list[str]:
        top = list(rows[at][: widths[at]])
        return ["", *top] if lacks_corner(top, rows[at + 1 :]) else top

    def is_headed(at: int) -> bool:
        is_named = any(name in rows[at] for name in named if not str(name).isdecimal())
        return is_named or is_header(headed(at), rows[at + 1 :], headings, known)

    # A title of several cells is known only by the header under it.
    for at in range(titles + 1, min(len(rows) - 1, titles + _MOST_TITLES)):
        words = set(filter(is_word, rows[at - 1][:20]))
        if widths[at - 1] == width or any(words.intersection(row) for row in rows[at + 1 : 100]):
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
        if top is None and header is not False and body and file.delimiter != " ":
            comment = file.comment
            if filled(comment) == max(map(filled, body)) > 1 and is_header(comment, body, headings, known):
                top = comment[: filled(comment)]
        self.has_header = top is not None
        self.width = max(map(filled, [top or (), *body]))
        self.header = [*(top or ()), *[""] * self.width][: self.width]  # empty where a column has no heading
        if self.header:
            self.header[0] = self.header[0].lstrip("# ")
        usual_mark = "," if file.delimiter == ";" else "."
        self.columns = columns_of(self.header, body, usual_mark if file.is_text else None)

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


def row_numbers(columns: Sequence[Column]) -> list[Column]:
    """Leading columns of distinct whole numbers with no heading of their own. A subset keeps its numbers."""
    unnamed = takewhile(lambda each: not plain_word(each.heading) or each.says(_UNNAMED), columns)
    return list(takewhile(lambda each: each.is_whole and each.is_unique, unnamed))
