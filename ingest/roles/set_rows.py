"""A file of sets as rows of cells, whatever syntax its tool gave it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

from ..errors import InputError
from ..ids.known import Known
from ..table.cells import DELIMITERS, Row, filled, find_delimiter
from ..table.file import TableFile
from ..table.table import Table
from .set_columns import HEADINGS, SetColumn, shape_of

_MOST_COLUMNS, _JUDGED_ROWS, _JUDGED_NAMES = 5000, 100, 5000

# What opens a set, with its title and its first names: FASTA's mark, R's list, "Cluster 1" or igraph's [0].
_BLOCK_TITLES = (
    re.compile(r">\s*(.+)()"),
    re.compile(r"(?:\$`?|\[\[)([^`\]]+)(?:`|\]\])?()"),
    re.compile(r"(?i)((?:cluster|module|community|complex)[ _#]*\d+)(?: \([^()]*\))?:?()"),
    re.compile(r"\[ *(\d+)\] (.*)"),
)
_LINE_TITLE = re.compile(r"([^:\t{]{1,80}?)(?::(?=\s|$)| = | -> |(?<=\d) (?=[^\s,]+,\S+,\S+$))(.*)")
_CD_HIT = re.compile(r"\d+\s+\d+(?:aa|nt),?\s+>(\S+?)\.\.\.")
_TREE_PATH = re.compile(r"\d+([:\t]\d+)+")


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

    @property
    def is_gmt(self) -> bool:
        """Whether lines, if it has a set on each, begin with a title and a description."""
        return self.are_gene_sets or self.file.name.endswith(".gmt")

    @property
    def is_table(self) -> bool:
        """Whether no row runs past the header, or with none, most rows have one length."""
        if self.header:
            return self.width == len(self.header)
        return 2 * sum(len(line) == self.width for line in self.lines) > len(self.lines)

    def column(self, at: int) -> SetColumn:
        heading = self.header[at] if self.header and at < len(self.header) else ""
        return SetColumn(at, heading, [line[at] if at < len(line) else "" for line in self.lines], self.known)

    @cached_property
    def columns(self) -> list[SetColumn]:
        return list(map(self.column, range(min(self.width, _MOST_COLUMNS))))

    def pooled(self, cells: Sequence[str]) -> SetColumn:
        """Any cells as a column, to judge them by."""
        return SetColumn(0, "", cells, self.known)

    def names_from(self, column: int, row: int = 0) -> SetColumn:
        """The first cells from this column and this row on."""
        cells = (cell for line in islice(self.lines, row, None) for cell in line[column:])
        return self.pooled(list(islice(cells, _JUDGED_NAMES)))

    def has_node(self, cells: Sequence[str]) -> bool:
        """Whether any cell is a node's name. A number might be one by chance."""
        return any(cell in self.known.exact and not cell.isdecimal() for cell in cells)

    def begins_with_words(self) -> bool:
        """Whether the first line is prose or headings, unlike the names at the ends of the others."""
        top = self.lines[0]
        words = [cell for cell in top if shape_of(cell) in ("word", "phrase")]
        if 2 * len(words) <= len(top) or self.has_node(top):
            return False
        ends = [cell for line in self.lines[2:_JUDGED_ROWS] or self.lines[1:] for cell in line[-3:]]
        return self.pooled(words).is_unlike(self.pooled(ends))

    def with_header(self, named: Sequence[object] = ()) -> Sheet:
        """Without its titles and with its header apart, or as it is if it has no header."""
        if self.header:
            return self
        if self.file.has_schema:
            return replace(self, header=self.rows[0][1], rows=self.rows[1:])
        table = Table(self.file, rows=self.rows, named=named, headings=HEADINGS, known=self.known.exact)
        header = table.header[: filled(table.header)]
        if len(header) < 2:
            return self
        if table.width > len(header):
            table.width = 0  # the rows are as long as their sets, and none is padded
        rows = list(table.rows())
        # Merged cells and pandas' two levels of headings leave gaps, which the next row fills.
        if rows[1:] and not all(header[1:]) and (below := replace(self, rows=rows).with_header(named)).header:
            levels = zip_longest(header, below.header, fillvalue="")
            return replace(below, header=[lower or upper for upper, lower in levels])
        return replace(self, header=header, rows=rows)


def split_rows(file: TableFile, known: Known) -> list[Row]:
    """Every row, less any margin. A name such as ARG5,6 holds a delimiter, but is kept whole if known."""

    def masked(line: str) -> str:
        parts = re.split(r"(\t)" if "\t" in line or line in known.exact else "( )", line)
        return "".join("x" if part in known.exact else part for part in parts).replace(", ", ",x")

    if file.is_text:
        head = [masked(line[:20_000]) for line in file.head]
        is_printed = all(re.fullmatch(r"[\[{(][^\[\]]*[\]})]|", line) for line in head)  # as {'a', 'b'}
        has_tabs = any("\t" in line for line in head)
        file.delimiter = "\t" if is_printed else find_delimiter(head, "\t;," if has_tabs else DELIMITERS)
    once: dict[str, str] = {}  # long tables repeat themselves
    rows = [(place, list(map(once.setdefault, row, row))) for place, row in file.rows(known=known.exact)]
    if file.delimiter == " ":
        rows = [(place, [line] if (line := " ".join(row)) in known.exact else row) for place, row in rows]
    while rows and not any(cells[0] for _, cells in rows):
        rows = [(place, cells[1:]) for place, cells in rows]
    return rows


def without_prose(sheet: Sheet) -> Sheet:
    """Without a title above the sets, or lines such as "#module 1 size: 5" between them."""

    def is_prose(at: int, line: list[str]) -> bool:
        if line[0].startswith("#"):
            return (sheet.file.delimiter == " " or not line[1:]) and not sheet.has_node(line)
        return at == 0 and not line[1:] and sheet.begins_with_words()

    rows = [row for at, row in enumerate(sheet.rows) if not is_prose(at, sheet.lines[at])]
    return replace(sheet, rows=rows) if rows else sheet


def titled_rows(sheet: Sheet) -> list[Row]:
    """A row with a title and its names for each set, if a mark such as ">" or ":" sets the titles off."""
    joint = sheet.file.delimiter or "\t"
    opener = _opener([joint.join(line) for line in sheet.lines[:_JUDGED_ROWS]], sheet)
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
        for cell in map(str.strip, text.split(joint) if sets else ()):
            words = re.split("[ ,;]", re.sub(r"^\[\d+\] *", "", cell))  # R prints an item's place before it
            names = [cell] if cell in sheet.known.exact else [word.strip("\"'[]{}") for word in words]
            sets[-1][1].extend(filter(None, names))
    return sets


def _opener(texts: list[str], sheet: Sheet) -> re.Pattern[str] | None:
    """The pattern of the lines that begin a set. One line of title may stand above them."""
    if sheet.has_node(sheet.lines[0][:1]):
        return None
    has_descriptions = sheet.are_gene_sets and sheet.file.delimiter == "\t"
    has_titles = not has_descriptions and all(map(_LINE_TITLE.fullmatch, texts[1:] or texts))
    fitting = (pattern for pattern in _BLOCK_TITLES if any(map(pattern.fullmatch, texts[:2])))
    return next(fitting, _LINE_TITLE if has_titles else None)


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
