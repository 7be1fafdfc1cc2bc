"""Rules for a set on each line: how many labels come before its names. Also for a set in each column."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest

from ..table.column import is_missing, is_number, mostly
from ..table.table import lacks_corner
from .set_columns import SetColumn, are_titles, is_label, role_of
from .set_rows import JUDGED_ROWS, MOST_COLUMNS, Layout, Sheet

_MOST_LABELS, _MOST_SINGLETONS = 4, 20
_SAMPLE = 5000  # names
_SETTING = r"\w+=.*"  # such as SCENIC's score=3.1
_LABEL_MARKS = (r".+:", _SETTING, r"https?://.+", r".+ .+")
_SIZE = re.compile(r" ?\([^()]*\d[^()]*\)$")  # as in "C0 (52 genes)"
_TITLE_MARKS = ("[a-z]{4}", r"\w[ _]\w", r"^\d+$")
_DESCRIPTION = re.compile(r"(?i) |^(na|genes?|)$|://")
_ENDS_OF_EDGES = ("source", "target", "from", "to", "bait", "prey")


def lines_layout(sheet: Sheet, is_gmt: bool = False, fewest_labels: int = 0) -> Layout:
    if is_gmt or (sheet.are_gene_sets and not fewest_labels):
        labels = _gmt_labels(sheet, is_gmt)
    else:
        labels = max(_leading_labels(sheet), fewest_labels)
        _require_sets(sheet, labels)
    return Layout(0 if labels else None, rest=labels, about=1 if labels > 1 else None)


def names_from(sheet: Sheet, start: int) -> SetColumn:
    """The first names of all the lines, to judge them by."""
    cells = (cell for line in sheet.lines for cell in line[start:])
    return SetColumn(start, "", list(islice(cells, _SAMPLE)), sheet.known)


def _gmt_labels(sheet: Sheet, is_gmt: bool) -> int:
    """A title and a description, as a rule. Some files have further fields, and some no description."""
    labels = _leading_labels(sheet)
    if sheet.width == 1 or (sheet.file.delimiter == " " and (is_gmt or not labels)):
        cause = "this is not GMT; write a name, a description and genes, with tabs"
        raise sheet.file.fault(sheet.rows[0][0], cause)
    second = sheet.column(1)
    if sheet.file.delimiter == " " or labels > 2:
        return labels
    if sheet.width == 2 and second.is_list:
        return 1
    # A regulon's description may be its regulator, which the title or the genes then repeat.
    is_repeat = any(line[1] in line[0] or line[1] in line[2:] for line in sheet.lines if line[1:])
    if labels == 2 or second.share_known <= 0.5 or second.is_list or is_repeat:
        return 2
    if is_gmt:
        readings = {"if they are members": sheet.spelled("1,2-"), "if not": sheet.spelled("1,3-")}
        raise sheet.ambiguous(
            f"it has genes such as {second.entries[0]!r} in place of descriptions", readings
        )
    return 1


def _leading_labels(sheet: Sheet) -> int:
    """The most fields at the start of every line of which none could be a member."""
    most = _MOST_LABELS if sheet.lines[1:] or sheet.are_gene_sets else 1  # one line shows too little
    fields = [sheet.column(at) for at in range(min(most, *map(len, sheet.lines)))]
    # A field that is plainly no name vouches for the numbers and unknown words before it.
    able = [field.look.is_numeric or sheet.known.share(field.entries) <= 0.5 for field in fields]
    for count in range(len(fields), 0, -1):
        field, names = fields[count - 1], names_from(sheet, count)
        is_label_field = _is_number_label if field.look.is_numeric else _is_word_label
        if names.entries and all(able[:count]) and is_label_field(field, names, sheet):
            return count
    return 0


def _is_word_label(field: SetColumn, names: SetColumn, sheet: Sheet) -> bool:
    if not field.entries:  # a description that is left empty
        return field.at > 0
    if are_titles(field.cells) and not names.mostly(is_label):
        return True
    for mark in _LABEL_MARKS:
        if all(re.fullmatch(mark, entry) for entry in field.entries) and not names.mostly(mark):
            return True
    # By chance a few short sets may all begin with a name that the network lacks.
    is_telling = len(field.cells) > 2 or field.look.kind != names.look.kind
    return is_telling and not sheet.known.share(field.entries) and names.share_known >= 0.8


def _is_number_label(field: SetColumn, names: SetColumn, sheet: Sheet) -> bool:
    """Whether numbers are scores, sizes or the sets' own numbers, though nodes may be numbers too."""
    are_nodes = all(entry in sheet.known.exact for entry in field.entries)
    if not all(map(str.isdecimal, field.entries)):
        return not are_nodes and not names.mostly(r"-?\d*[.,]\d+")
    if len(field.cells) < 2:
        return False
    if not names.look.is_numeric:
        return field.numbers_rows or not (are_nodes or any(map(str.isdecimal, names.entries)))
    if field.cells == [str(len(line) - field.at - 1) for line in sheet.lines]:  # the sets' sizes
        follows_numbers = field.at > 0 and sheet.column(0).numbers_rows
        return len(field.cells) > 3 or follows_numbers or (field.repeats and not are_nodes)
    return field.numbers_rows and _numbers_sets(field, names, sheet)


def _numbers_sets(field: SetColumn, names: SetColumn, sheet: Sheet) -> bool:
    """Whether 1, 2, 3 down the side number the sets, where they could as well be nodes."""
    counts = Counter(cell for line in sheet.lines for cell in line[field.at + 1 :])
    if again := len(counts.keys() & field.entries):  # in a partition, no node is listed twice
        return max(counts.values()) == 1 and again >= min(len(field.cells), 3)
    if sheet.known.exact.issuperset(field.entries) and len(field.cells) < 3:
        return False
    is_apart = min(names.look.values) > 20 * len(field.cells)
    return is_apart or (names.share_known > 0.5 and not sheet.known.exact.issuperset(field.entries))


def ends_in_score(sheet: Sheet, labels: int) -> bool:
    """Whether the last field of every line is a fraction, after names that are none."""
    if not all(len(line) > labels + 1 and is_number(line[-1]) for line in sheet.lines):
        return False
    last, before = (SetColumn(0, "", [line[at] for line in sheet.lines], sheet.known) for at in (-1, -2))
    return last.is_measure and not before.is_measure


def _require_sets(sheet: Sheet, labels: int) -> None:
    """Refuse the tables whose lines are no sets."""
    lines = sheet.lines
    if len(lines) == 1 and sheet.file.delimiter in (",", ";") and not sheet.known.share(lines[0]):
        raise sheet.ambiguous("its one row may be a header", {"if it is a set": sheet.spelled("1-")})
    if len(lines) < 3 or labels or any(len(line) != sheet.width for line in lines) or sheet.width > 100:
        return
    first, *others = sheet.columns
    if not others:
        _require_no_list(sheet, first)
    elif len(others) == 1:
        _require_no_spokes(sheet, first, others[0])
        _require_no_spokes(sheet, others[0], first)
    elif all(column.is_measure for column in others) and not first.is_measure:
        raise sheet.unclear("it has a name and several scores on each line, and names no sets")
    elif len(others) == 2 and ends_in_score(sheet, 0):
        raise sheet.unclear("it has two names and a weight on each line, as a network has")


def _require_no_list(sheet: Sheet, names: SetColumn) -> None:
    if 2 * len(names.entries) <= len(names.cells) + 1:
        raise sheet.unclear("it repeats a few labels, one a line, and does not name their nodes")
    if len(names.cells) > _MOST_SINGLETONS and not names.is_list:
        reading = {"if each is a set": sheet.spelled("1-")}
        raise sheet.ambiguous("it has one name a line, as a gene list has", reading)


def _require_no_spokes(sheet: Sheet, hubs: SetColumn, spokes: SetColumn) -> None:
    """Such pairs may be regulators and their targets, or overlapping clusters of two."""
    if len(hubs.cells) > 5 and 3 * len(hubs.entries) <= len(hubs.cells):
        readings = {
            f"if {hubs} names the sets": sheet.choice(hubs, spokes),
            "if each line is a set": sheet.spelled("1-"),
        }
        raise sheet.ambiguous("it has pairs of names, with only a few on one side", readings)


def down_the_columns(sheet: Sheet) -> tuple[list[SetColumn], list[str]]:
    """The columns of names under the top row, and the row of descriptions that GMX and Clust have."""
    top, *rows = [sheet.header, *sheet.lines] if sheet.header else sheet.lines
    if all(row[0] == str(at) for at, row in enumerate(rows, 1)) and lacks_corner(top, rows):
        top = ["", *top]
    descriptions: list[str] = []
    if rows[1:] and (sheet.file.name.endswith(".gmx") or all(map(_DESCRIPTION.search, rows[0]))):
        descriptions = [] if sheet.has_node(rows[0]) else rows.pop(0)
    cells = zip_longest(top, *rows, fillvalue="")
    columns = [SetColumn(at, each[0], each[1:], sheet.known) for at, each in enumerate(cells)]
    return [column for column in columns if not _is_beside(column)], descriptions


def _is_beside(column: SetColumn) -> bool:
    """Whether a column is mere spacing, row numbers or notes."""
    if column.heading:
        return column.role == "prose" and not column.share_known
    return not column.entries or column.numbers_rows


def has_sets_in_columns(sheet: Sheet) -> bool:
    """Sets on lines, the largest first, have this outline too. So the titles must be unlike the names."""
    if sheet.has_node(sheet.header or sheet.lines[0]) or sheet.width > MOST_COLUMNS:
        return False
    columns, descriptions = down_the_columns(replace(sheet, rows=sheet.rows[:JUDGED_ROWS]))
    titles = [_SIZE.sub("", column.heading) for column in columns]
    if titles[2:] and titles[0] and not all(titles) and are_titles(list(filter(None, titles))):
        raise sheet.file.fault(sheet.rows[0][0], "each set has several columns; keep one of each set's")
    if len(titles) < 2 or not all(titles) or not all(map(_is_one_list, columns)):
        return False
    names = SetColumn(0, "", [entry for column in columns for entry in column.entries], sheet.known)
    if are_titles(titles) and not any(map(is_label, names.look.cells)):
        return True
    if _head_a_table(titles) or not _are_alike(columns, names):
        return False
    lengths = [len(column.present) for column in columns]
    has_gaps_in_rows = lengths != sorted(lengths, reverse=True)
    return bool(descriptions) or has_gaps_in_rows or mostly(partial(_is_unlike, names), titles)


def _are_alike(columns: list[SetColumn], names: SetColumn) -> bool:
    """Whether the first column and most others hold nodes, or with no network the same kind of id."""
    if not names.share_known:
        return all(column.look.kind == names.look.kind for column in columns)
    return columns[0].share_known > 0 and 2 * sum(column.share_known > 0 for column in columns) > len(columns)


def _is_unlike(names: SetColumn, title: str) -> bool:
    if names.share_known > 0.8 and not re.search(r"\d", title):
        return True
    return any(re.search(mark, title) and not names.mostly(f".*({mark}).*") for mark in _TITLE_MARKS)


def _is_one_list(column: SetColumn) -> bool:
    """Whether it has one name a cell, with no gap and hardly a repeat."""
    count = len(column.present)
    has_gap = any(map(is_missing, column.cells[:count]))
    is_names = bool(column.entries) and not (column.is_measure or column.is_list)
    return is_names and not has_gap and len(column.entries) >= 0.9 * count


def _head_a_table(titles: list[str]) -> bool:
    """Whether they are a table's own headings, or such as gene1, gene2 and gene3."""
    stems = [re.sub(r"[ _.]?(\d+|(?<=[ _.a-z])[AB])$", "", title).lower() for title in titles]
    headings = [
        stem for stem in stems if " " not in stem or stems.count(stem) > 1
    ]  # unlike "cell cycle genes"
    return any(stem in _ENDS_OF_EDGES or role_of(stem) for stem in headings)
