"""A file of sets as rows of cells under their header, whatever syntax its tool gave it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..errors import InputError
from ..ids.known import Known
from ..table.cells import DELIMITERS, Row, filled, find_delimiter
from ..table.column import id_kind, is_word, mostly
from ..table.file import TableFile
from ..table.refusals import ambiguous, option, picking, unclear
from ..table.table import Table
from .set_columns import HEADINGS, SetColumn, are_titles, role_of

MOST_COLUMNS = 5000
JUDGED_ROWS = 100

# What opens a set whose names follow on later lines: FASTA's mark, an item of R's list, or "Cluster 1".
_BLOCK_TITLES = (
    re.compile(r">\s*(.+)()"),
    re.compile(r"(?:\$`?|\[\[)([^`\]]+)(?:`|\]\])?()"),
    re.compile(r"(?i)((?:cluster|module|community|complex)[ _#]*\d+)(?: \([^()]*\))?:?()"),
)
_IGRAPH_TITLE = re.compile(r"\[ *(\d+)\] (.*)")
_COLON_TITLE = re.compile(r"([^:\t]{1,80}?)(?::| =| ->| -)(?:\s+|$)(.*)")
_SPACED_TITLE = re.compile(r"([A-Za-z_]*\d+) ([^\s,;]+(?:[,;]\S+)?)")  # as in "C1 A,B,C"
_ONE_LIST = re.compile(r"[\[{(](?!\()[^\[\]{}]*[\]})]")
_CD_HIT = re.compile(r"\d+\s+\d+(?:aa|nt),?\s+>(\S+?)\.\.\.")
_TREE_PATH = re.compile(r"\d+([:\t]\d+)+")


class Layout(NamedTuple):
    """Where a file has its sets. Columns count from 0."""

    title: int | None
    members: Sequence[int] = ()  # the columns of names
    rest: int | None = None  # or else the field from which a line's names run on to its end
    is_long: bool = False  # whether the rows with one title are one set
    about: int | None = None  # the column of descriptions
    no_set: str | None = None  # the title of the names that are in no set


@dataclass
class Sheet:
    file: TableFile
    known: Known
    keyword: str  # the option that names its columns
    rows: list[Row]
    header: list[str] | None = None
    are_gene_sets: bool = False

    @cached_property
    def lines(self) -> list[list[str]]:
        """The rows without the empty cells at their ends."""
        return [cells if cells[-1] else cells[: filled(cells)] for _, cells in self.rows]

    @cached_property
    def width(self) -> int:
        return max(map(len, [self.header or (), *self.lines]))

    def column(self, at: int) -> SetColumn:
        heading = self.header[at] if self.header and at < len(self.header) else ""
        return SetColumn(at, heading, [line[at] if at < len(line) else "" for line in self.lines], self.known)

    @cached_property
    def columns(self) -> list[SetColumn]:
        return list(map(self.column, range(min(self.width, MOST_COLUMNS))))

    def has_node(self, cells: Sequence[str]) -> bool:
        """Whether any cell is a node's name. A number might be one by chance."""
        return any(cell in self.known.exact and not cell.isdecimal() for cell in cells)

    def choice(self, *columns: SetColumn) -> str:
        return picking(self.keyword, columns, self.columns)

    def spelled(self, columns: str) -> str:
        return option(self.keyword, columns)

    def ambiguous(self, cause: str, readings: Mapping[str, str]) -> InputError:
        return ambiguous(self.file.label, cause, readings)

    def unclear(self, cause: str) -> InputError:
        remedy = f"name the column of sets and then that of their members with `{self.keyword}=`"
        return unclear(self.file.label, cause, self.columns, remedy)


def split_rows(file: TableFile, known: Known) -> list[Row]:
    """Every row. A name such as ARG5,6 or "heat shock" holds a delimiter, but is kept whole if known."""

    def masked(line: str) -> str:
        if line in known.exact:
            return "x"
        parts = re.split(r"(\t)" if "\t" in line else "( )", line)
        return "".join("x" if part in known.exact else part for part in parts).replace(", ", ",x")

    if file.is_text:
        head = [masked(line[:20_000]) for line in file.head]
        file.delimiter = find_delimiter(head, "\t;," if any("\t" in line for line in head) else DELIMITERS)
    once: dict[str, str] = {}  # long tables repeat themselves
    rows = [(place, list(map(once.setdefault, row, row))) for place, row in file.rows(known=known.exact)]
    if file.delimiter == "\t" and all(len(row) == 1 for _, row in rows):  # no first line showed the spaces
        file.delimiter = " "
        rows = [(place, row if row[0] in known.exact else row[0].split()) for place, row in rows]
    elif file.delimiter == " ":
        rows = [(place, [line] if (line := " ".join(row)) in known.exact else row) for place, row in rows]
    return rows


def without_comments(sheet: Sheet) -> Sheet:
    """Without lines such as "#module 1 size: 5" between the sets. The first line alone may be a header."""
    is_phrase = sheet.file.delimiter == " "
    rows = [
        row
        for row, line in zip(sheet.rows, sheet.lines, strict=True)
        if not line[0].startswith("#") or line[0] in sheet.known.exact or (line[1:] and not is_phrase)
    ]
    return replace(sheet, rows=rows) if 0 < len(rows) < len(sheet.rows) - 1 else sheet


def unbracketed(sheet: Sheet) -> Sheet:
    """Python prints a community as {'a', 'b'}."""
    for line in sheet.lines:
        if not _ONE_LIST.fullmatch(" ".join(line)) or line[0] in sheet.known.exact:
            return sheet
    rows = [(place, [cell.strip("[]{}()'\",") for cell in cells]) for place, cells in sheet.rows]
    return replace(sheet, rows=[row for row in rows if any(row[1])] or sheet.rows)


def joined_runs(sheet: Sheet) -> Sheet:
    """If each line has one name, blank lines or comments may stand between the sets."""
    if sheet.width > 1:
        return sheet
    runs: list[Row] = []
    for place, (name, *_) in sheet.rows:
        if runs and place == runs[-1][0] + len(runs[-1][1]):
            runs[-1][1].append(name)
        else:
            runs.append((place, [name]))
    return replace(sheet, rows=runs) if len(runs) > 1 else sheet


def titled_rows(sheet: Sheet) -> list[Row]:
    """A row with a title and its names for each set, if a mark such as ">" or ":" sets the titles off."""
    joint, exact = sheet.file.delimiter or "\t", sheet.known.exact
    opener = _opener([joint.join(line) for line in sheet.lines[:JUDGED_ROWS]], sheet)
    if opener is None:
        return []
    sets: list[Row] = []
    for (place, _), line in zip(sheet.rows, sheet.lines, strict=True):
        text = joint.join(line)
        if found := opener.fullmatch(text):
            sets.append((place, [found[1]]))
            text = found[2]
        if sequence := _CD_HIT.match(text.replace(joint, " ")):
            text = sequence[1]
        cells = [cell.strip() for cell in text.split(joint)]
        words = (word for cell in cells for word in ([cell] if cell in exact else re.split("[ ,;]", cell)))
        if sets:  # R prints an item's place before it
            sets[-1][1].extend(word.strip('"') for word in words if not re.fullmatch(r"(\[\d+\])?", word))
    return sets


def _opener(texts: list[str], sheet: Sheet) -> re.Pattern[str] | None:
    """The pattern of the lines that begin a set. One line of title may stand above them."""
    if any(sheet.has_node(line[:1]) for line in sheet.lines[:1]):
        return None
    for pattern in _BLOCK_TITLES:
        if any(map(pattern.fullmatch, texts[:2])):
            return pattern
    if any(re.match(r"\[ *0\] ", text) for text in texts[:2]):
        return _IGRAPH_TITLE
    has_descriptions = sheet.file.name.endswith(".gmt") or (
        sheet.are_gene_sets and sheet.file.delimiter == "\t"
    )
    if not has_descriptions and all(map(_COLON_TITLE.fullmatch, texts[1:] or texts)):
        return _COLON_TITLE
    if sheet.file.delimiter in (",", ";") and all(map(_SPACED_TITLE.fullmatch, texts)):
        return _SPACED_TITLE
    return None


def with_header(sheet: Sheet, named: Sequence[object] = ()) -> Sheet:
    """The sheet without its margin and titles, and with its header apart if it has one."""
    margin = min(next(at for at, cell in enumerate(line) if cell) for line in sheet.lines)
    rows = [(place, cells[margin:]) for place, cells in sheet.rows] if margin else sheet.rows
    if rows[2:] and not sheet.file.has_schema and _spans(rows[0][1], rows[1][1], sheet):
        rows = rows[1:]
    header = None
    if sheet.file.has_schema:
        header, rows = rows[0][1], rows[1:]
    elif (table := _headed_table(sheet, rows, named)) is not None:
        header, rows = table.header[: filled(table.header)], list(table.rows())
    else:
        titles = next((at for at, (_, cells) in enumerate(rows) if not _is_title(cells, sheet)), 0)
        rows = rows[titles:]
    return replace(sheet, rows=rows, header=header)


def _spans(row: list[str], below: list[str], sheet: Sheet) -> bool:
    """Whether a row has a word above each group of headings, as merged cells leave."""
    has_gaps = bool(row[0]) and not all(row[: filled(row)])
    return has_gaps and all(below[1:]) and mostly(role_of, below) and not sheet.has_node(row + below)


def _headed_table(sheet: Sheet, rows: list[Row], named: Sequence[object]) -> Table | None:
    """The rows as a table, if they have a header. Names and titles may well read like headings."""
    table = Table(sheet.file, rows=rows, named=named, headings=HEADINGS, known=sheet.known.exact)
    header = table.header[: filled(table.header)]
    if len(header) < 2 or any(sheet.has_node(cells) for _, cells in table.titles):
        return None
    runs_on = any(filled(cells) > len(header) for _, cells in table.head)
    if not any(heading in named for heading in header):
        if sheet.has_node(header) or (runs_on and role_of(header[-1]) != "member"):
            return None
        if not _looks_like_table(table, sheet.known):
            return None
    if runs_on:
        table.width = 0  # the rows are as long as their sets, and none is padded
    return table


def _looks_like_table(table: Table, known: Known) -> bool:
    """Whether the values bear a header out. Lines of plain names do not, whatever those are called."""
    columns = [SetColumn(each.at, each.heading, each.cells, known) for each in table.columns if each.heading]
    ids = [
        column for column in columns if column.at and re.fullmatch(r"[A-Z][^a-z]*\d[^a-z]*", column.heading)
    ]
    if any(id_kind(column.heading) == column.look.kind for column in ids):
        return False  # a gene, after its set's title
    cells = {cell for _, row in table.head[:JUDGED_ROWS] for cell in row[:JUDGED_ROWS]}
    are_headings = mostly(role_of, [column.heading for column in columns]) and not any(map(role_of, cells))
    if are_headings and (cells or not re.search(r"\d", "".join(table.header))):
        return True
    is_rectangle = 2 * sum(len(row) >= table.width for _, row in table.head) > len(table.head)
    return any(_bears_heading_out(column) or (is_rectangle and column.repeats) for column in columns)


def _bears_heading_out(column: SetColumn) -> bool:
    """Whether nodes, titles, numbers or lists stand under a heading that is none of these."""
    if column.share_known > 0.5 or are_titles(column.cells or [""]):
        return True
    if column.look.is_numeric:
        return is_word(column.heading)
    return column.is_list and column.separator not in column.heading.replace(" ", "")


def _is_title(cells: list[str], sheet: Sheet) -> bool:
    """Whether a row is a comment, or a phrase above lines of names."""
    is_phrase = filled(cells) == 1 or sheet.file.delimiter == " "
    if sheet.has_node(cells) or not is_phrase:
        return False
    has_word = re.compile(r"^#|\b[A-Za-z][a-z]{2,}\b").search
    names = [cell for line in sheet.lines[-2:] for cell in line[-2:]]
    is_alone = filled(cells) == 1 and " " in cells[0]
    return bool(has_word(" ".join(cells))) and (is_alone or not any(map(has_word, names)))


def tree_rows(sheet: Sheet) -> Sheet:
    """Infomap's tree has a path, a flow, a name and an id for each node. Its top modules are taken."""
    nodes: list[Row] = []
    for place, row in sheet.rows:
        if nodes and row[0].startswith("*"):  # the links of an ftree
            break
        if len(row) < 3 or not _TREE_PATH.fullmatch(row[0]):
            return sheet
        nodes.append((place, [re.split("[:\t]", row[0])[0], row[2], row[-1]]))
    return replace(sheet, rows=nodes, header=["top module", "node name", "node id"])


def mcl_clusters(file: TableFile) -> list[list[str]]:
    """From mcl's own matrix format, where each cluster is its number, its nodes' numbers and a $."""
    words = [word for _, line in file.lines() for word in line.partition("#")[0].split()]
    if "begin" not in words or words[-2:] not in (["$", ")"], ["begin", ")"]):
        raise InputError(f"{file.label} is not a whole matrix of mcl's; write it again")
    entries = [entry.split() for entry in " ".join(words[words.index("begin") + 1 : -1]).split("$")[:-1]]
    if any(not re.fullmatch(r"\w+(:1(\.0*)?)?", word) for entry in entries for word in entry):
        raise InputError(f"{file.label} has weights, so it is mcl's network; name the clusters that it found")
    return [[word.partition(":")[0] for word in entry[1:]] for entry in entries]
