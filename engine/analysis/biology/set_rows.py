"""A file of sets as rows of cells, without its titles, and its header if it has one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...ingest.cells import filled
from ...ingest.errors import InputError
from ...ingest.side_file import Row, SideFile
from .name_columns import Known, is_label, role_of, shapes

HEAD_THE_COLUMNS = "head the sets' column 'cluster' and the names' column 'node'"
_MOST_TITLES, _MOST_HEADINGS = 50, 60
_CD_HIT = re.compile(r"\d+\s+\d+(?:aa|nt),?\s+>(\S+?)\.\.\.")
# "Cluster 1:" on a line of its own, or the title of an item as R prints a list.
_BLOCK_TITLE = re.compile(
    r"(?i)((?:cluster|module|community|complex)[ _#]*\d+)(?: \([^()]*\))?:?|\$`?([^`]+)`?|\[\[(\d+)\]\]"
)
_R_PLACE = re.compile(r"\[\d+\]")
_TREE_PATH = re.compile(r"\d+([:\t]\d+)+")


class Sets(NamedTuple):
    members: list[list[str]]
    titles: list[str] | None = None
    descriptions: list[str] | None = None
    note: str = ""  # how they were read, where that took judgement


@dataclass
class SetRows:
    file: SideFile
    known: Known
    rows: list[Row]
    header: list[str] | None = None
    delimiter: str = "\t"
    are_gene_sets: bool = False

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.file.label} {cause}; {HEAD_THE_COLUMNS}, or write one set a line")


def read_rows(file: SideFile, known: Known, are_gene_sets: bool) -> SetRows:
    delimiter = _delimiter(file, known)
    once: dict[str, str] = {}  # long tables repeat themselves
    cells = file.rows(delimiter, known.exact)
    rows = [(place, list(map(once.setdefault, row, row))) for place, row in cells]
    if members := _in_blocks(rows, known) or _under_titles(rows, known):
        return SetRows(file, known, members, ["cluster", "node"], "\t", are_gene_sets)
    if delimiter == "\t" and file.is_text and all(len(row) == 1 for _, row in rows):
        delimiter = " "  # the first lines had no spaces to show it
        rows = [(place, row if row[0] in known.exact else row[0].split()) for place, row in rows]
    elif delimiter == " ":
        rows = [(place, [line] if (line := " ".join(row)) in known.exact else row) for place, row in rows]
    return _with_header(SetRows(file, known, rows, None, delimiter, are_gene_sets))


def _in_blocks(rows: list[Row], known: Known) -> list[Row]:
    """A cluster and a node for each name under a line such as ">Cluster 1", if the file is laid out so."""
    members: list[Row] = []
    title = ""
    for place, row in rows:
        if row[0].startswith(">") and row[0] not in known.exact:
            title = " ".join(row)[1:].strip()
        elif not title:
            return []
        elif sequence := _CD_HIT.match(" ".join(row)):
            members.append((place, [title, sequence[1]]))
        else:
            members += [(place, [title, name]) for name in row if name]
    return members


def _under_titles(rows: list[Row], known: Known) -> list[Row]:
    """The same where a title is not marked, but has a line to itself."""
    members: list[Row] = []
    title = ""
    for place, row in rows:
        line = " ".join(row[: filled(row)])
        if (found := _BLOCK_TITLE.fullmatch(line[:200])) and line not in known.exact:
            title = found[found.lastindex or 0]
        elif not title or any(_BLOCK_TITLE.fullmatch(" ".join(row[:count])) for count in (1, 2)):
            return []  # a label before its names, after a set that has none
        else:
            words = (w for cell in row for w in ([cell] if cell in known.exact else re.split("[ ,;]", cell)))
            members += [(place, [title, w.strip('"')]) for w in words if w and not _R_PLACE.fullmatch(w)]
    return members


def _with_header(sheet: SetRows) -> SetRows:
    rows, known = sheet.rows, sheet.known
    if margin := min((next(at for at, cell in enumerate(row) if cell) for _, row in rows), default=0):
        rows = [(place, row[margin:]) for place, row in rows]
    if len(rows) > 2 and _spans(rows[0][1], rows[1][1], known):
        rows = rows[1:]
    for at, (_, row) in enumerate(rows[:_MOST_TITLES]):
        below = [cells for _, cells in rows[at + 1 : at + 100]]
        if _is_header(row, below, known, under_rows=any(filled(cells) > 1 for _, cells in rows[:at])):
            is_short = all(len(cells) == len(row) + 1 for cells in below)
            no_corner = is_short and any(cells[-1] for cells in below)  # as R writes
            sheet.header = [""] * no_corner + [row[0].lstrip("# "), *row[1 : filled(row)]]
            rows = [each for each in rows[at + 1 :] if each[1] != row]  # joined files repeat it
            break
        if any(cell in known.exact and not cell.isdecimal() for cell in row):
            break
    rows = [each for each in rows if not _is_comment(each[1], sheet)]
    if sheet.header is None:
        titles = 0
        while titles < min(len(rows) - 1, _MOST_TITLES) and _is_title(rows[titles][1], rows[-100:], sheet):
            titles += 1
        rows = rows[titles:]
        sheet.header = _commented_header(sheet.file.head, rows)
    sheet.rows = rows
    return from_tree(sheet)


def _spans(row: list[str], below: list[str], known: Known) -> bool:
    """Whether a row has a word above each group of headings, as merged cells leave."""
    is_worded = all(re.search("[a-z]{4}", cell) for cell in row if cell)
    is_sparse = len(row) == len(below) and all(below[1:]) and not all(row[1:])
    return is_sparse and is_worded and known.exact.isdisjoint(row + below)


def _delimiter(file: SideFile, known: Known) -> str:
    """Rows of sets are ragged, and a name such as ARG5,6 holds a comma, so known names are the best guide."""
    lines = [line.strip() for line in file.head if line.strip() and not line.startswith("# ")]
    if mark := _table_mark(lines, known):
        return mark
    if any("\t" in line for line in lines) or not (lines := [x for x in lines if x not in known.exact]):
        return "\t"
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines]
    marked = [line for line in lines if re.search("[;, ]", line)]
    marks = [mark for mark in ";," if 2 * sum(mark in line for line in marked) > len(marked)]
    if not marks:
        return " " if marked else "\t"
    if all(re.fullmatch(r"[^\s;,]*\d( +[^\s;,]+){0,2} +\S*[^\s;,]", line) for line in lines[1:] or lines):
        firsts = [line.split()[0] for line in lines[1:] or lines]
        if all(is_label(first) or first.isdecimal() for first in firsts):  # a label, a space, then a list
            return " "
    mark = file.delimiter("".join(marks))

    def hits(delimiter: str) -> int:
        return sum(cell.strip() in known.exact for line in marked for cell in line.split(delimiter)[:200])

    return " " if hits(" ") > hits(mark) + len(marked) / 2 else mark


def _table_mark(lines: list[str], known: Known) -> str | None:
    """The one mark of which most lines have as many, two or more. Their cells may hold spaces and tabs."""
    plain = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip(";,")]
    if len(plain) < 3 or 3 * sum("\t" in line for line in plain) > len(plain):
        return None
    marks = [mark for mark in ";," if 2 * sum(mark in line for line in plain) > len(plain)]
    if len(marks) != 1:
        return None
    (mark,) = marks
    count, even = Counter(line.count(mark) for line in plain).most_common(1)[0]
    is_after_label = all(" " in line.partition(mark)[0] for line in plain)  # as in "C1 A,B,C"
    is_in_name = any(mark in word and word in known.exact for line in plain for word in line.split())
    return (
        mark if count > 1 and even > max(len(plain) / 2, 2) and not (is_after_label or is_in_name) else None
    )


def _roles(cells: Iterable[str]) -> list[str]:
    return [role for cell in cells if (role := role_of(cell)[0])]


def _is_header(row: list[str], below: list[list[str]], known: Known, under_rows: bool) -> bool:
    """A set's title and description may well read like headings, so names in the row count against it."""
    if row == list(map(str, range(max(len(row), 2)))):  # pandas numbers its columns
        return bool(below) and all(len(c) == len(row) and not "".join(c).isdecimal() for c in below)
    headings, names = [], 0
    for at, cell in enumerate(row[:_MOST_HEADINGS]):
        column = [cells[at] for cells in below if at < len(cells)]
        # A word that stands in its own column too, as in "Cluster 1" and "Cluster 2", heads nothing.
        if role_of(cell)[0] and column.count(cell) <= len(column) / 4:
            headings.append(cell)
        elif not cell.isdecimal():
            may_be_id = at > 0 and bool(re.search(r"\d|^[A-Z]+$", cell))
            names += cell in known.exact or (may_be_id and shapes([cell]) <= shapes(column))
    roles = set(_roles(headings))
    if len(row) < 2 or (names and row[0].lower() != "orthogroup"):  # whose species may have any names
        return False
    if roles & {"set", "group"} and roles & {"member", "members", "name"}:
        return True
    if under_rows or not below or any(cell in known.exact for cell in headings):
        return False
    if not row[0]:
        return all(cells[0] for cells in below)  # over row names
    # SET and RANK are genes, and "TRAPP complex" may be a title.
    is_plain = len(headings) > 1 or any(len(cell) > 4 or not cell.isupper() for cell in headings)
    is_as_wide = len(headings) > 1 or all(len(row) <= len(cells) <= len(row) + 1 for cells in below)
    return is_plain and is_as_wide and (len(headings) > 1 or shapes(row[1:]) != shapes(below[0][1:]))


def _is_comment(row: list[str], sheet: SetRows) -> bool:
    is_alone = filled(row) == 1 or sheet.delimiter == " " or sheet.are_gene_sets
    return row[0].startswith("#") and is_alone and row[0] not in sheet.known.exact


def _is_title(row: list[str], last: list[Row], sheet: SetRows) -> bool:
    """Words, above names that are none."""
    if any(cell in sheet.known.exact and not cell.isdecimal() for cell in row):
        return False
    later = [cells for _, cells in last[len(last) // 2 :]]
    if filled(row) == 1 and " " in row[0]:
        return all(" " not in cells[0] or filled(cells) > 1 for cells in later)
    names = [cell for cells in later for cell in cells[:_MOST_HEADINGS]]
    if filled(row) == 1:
        return row[0].isalpha() and all(filled(c) > 1 for c in later) and not shapes(row[:1]) <= shapes(names)
    has_word = any(re.fullmatch("[a-z]{2,}|[A-Z][a-z]{2,}:", cell) for cell in row)
    return sheet.delimiter == " " and has_word and not re.search("[a-z]{2}", " ".join(names))


def _commented_header(head: list[str], rows: list[Row]) -> list[str] | None:
    """Such as Infomap's "# node_id module flow"."""
    above = head[: rows[0][0] - 1] if rows else []
    line = next((line for line in reversed(above) if line.startswith("#")), "").lstrip("# ")
    cells = [cell.strip() for cell in re.split(r"[\t;,]" if re.search(r"[\t;,]", line) else " +", line)]
    fits = all(len(row) == len(cells) for _, row in rows[:100])
    return cells if fits and {"member", "members"} & set(_roles(cells)) and len(_roles(cells)) > 1 else None


def from_tree(sheet: SetRows) -> SetRows:
    """Infomap's tree has a path, a flow, a name and an id for each node. Its top modules are taken."""
    nodes = []
    for place, row in sheet.rows:
        if row[0].startswith("*"):  # the links of an ftree
            break
        if len(row) < 3 or not _TREE_PATH.fullmatch(row[0]):
            return sheet
        nodes.append((place, [re.split("[:\t]", row[0])[0], row[2], row[-1]]))
    if nodes:
        sheet.header, sheet.rows = ["top module", "node name", "node id"], nodes
    return sheet


def mcl_clusters(file: SideFile) -> Sets:
    """mcl's own matrix format, where each cluster is its number, its nodes' numbers and a $."""
    words = [word for _, line in file.lines() for word in line.partition("#")[0].split()]
    if "begin" not in words or words[-1] != ")" or words[-2] not in ("$", "begin"):
        raise InputError(f"{file.label} is not a whole matrix of mcl's; write it again")
    entries = [entry.split() for entry in " ".join(words[words.index("begin") + 1 : -1]).split("$")[:-1]]
    if any(not re.fullmatch(r"\w+(:1(\.0*)?)?", word) for entry in entries for word in entry):
        raise InputError(f"{file.label} has weights, so it is mcl's network; name the clusters that it found")
    members = [[word.partition(":")[0] for word in entry[1:]] for entry in entries]
    return Sets(members, note="mcl's matrix, which numbers the nodes; its -use-tab keeps their names")
