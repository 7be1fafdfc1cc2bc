"""The four ways to read a file of sets, and which of them its cells bear out.

A file has a member in each row, a set in each column, a set in one cell of each row, or a set on each line.
Each is a value of the flag that names the columns, so a doubt is refused with the flag for each reading.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from ..errors import InputError
from ..table.refusals import ambiguous, option, picking, unclear
from ..table.table import lacks_corner
from .set_columns import SetColumn, member_column, role_of, shape_of
from .set_rows import Sheet

_MOST_LABELS, _MOST_RIVALS = 4, 6
_DESCRIPTION = re.compile(r"(?i) |^(na|genes?|)$|://")


@dataclass
class Reading:
    """Where a sheet has its sets. Columns count from 0."""

    sheet: Sheet
    kind: str  # "members", "columns", "cells" or "lines"
    title: int | None = None
    members: Sequence[int] = ()  # the columns of names; on lines, the one from which they run on
    about: int | None = None  # the column of descriptions
    no_set: str | None = None  # the title of the names that are in no set


def reading_of(sheet: Sheet) -> Reading:
    """The first way that the cells bear out. Any lines could be sets, so that way is tried last."""
    table = sheet.with_header()
    if not table.rows and not re.search(r"\d", "".join(table.header or ())):
        return Reading(table, "lines", members=[0])
    if table.header and table.header[:2] == ["cluster", "node"]:  # ours
        return _grouped_by(table, *table.columns[:2])
    if sheet.file.name.endswith(".gmt") and not (table.is_table and (table.header or table.width <= 3)):
        return by_line(sheet)  # a table of terms and genes is often named .gmt too
    member = member_column(table.columns) if table.is_table else None
    if found := _by_member(table, member) or _by_column(sheet) or _by_cell(table, member):
        return found
    if table.rows and table.header and role_of(table.header[-1]) == "member":
        return by_line(table)
    return by_line(replace(sheet, rows=sheet.rows[1:]) if sheet.begins_with_words() else sheet)


def doubt(sheet: Sheet, cause: str, readings: Mapping[str, str | list[SetColumn]]) -> InputError:
    """Shows the flag for each reading, or with no reading the columns."""

    def flag(how: str | list[SetColumn]) -> str:
        return (
            option(sheet.keyword, how) if isinstance(how, str) else picking(sheet.keyword, how, sheet.columns)
        )

    if readings:
        return ambiguous(sheet.file.label, cause, {when: flag(how) for when, how in readings.items()})
    remedy = f"name the column of sets and then that of their members with `{sheet.keyword}=`"
    return unclear(sheet.file.label, cause, sheet.columns, remedy)


def _by_member(table: Sheet, member: SetColumn | None) -> Reading | None:
    """One column has the names, and another, which repeats itself, says which set each is in."""
    if not (member and (labels := _label_columns(table, member))):
        return None
    label = max(labels, key=lambda column: len(column.entries))
    is_headed = label.role in ("set", "group")
    if member.separator and not (is_headed and label.is_grouping):
        return None
    if not is_headed and set(_further_names(table, member)).difference(labels):
        return None
    if not (is_headed or table.are_gene_sets or _are_labels(label, member)):
        if not (table.header or label.is_grouping):
            return None
        readings: dict[str, str | list[SetColumn]] = {f"if {label} names the sets": [label, member]}
        if not table.header:
            readings["if each line is a set"] = "1-"
        raise doubt(table, f"it has names in both {label} and {member}, as a network has", readings)
    if rivals := [column for column in labels if _is_rival(column, label)]:
        shown = [label, *rivals] if len(rivals) < _MOST_RIVALS else []
        raise doubt(table, "several columns could name its sets", {f"for {c}": [c, member] for c in shown})
    return _grouped_by(table, label, member)


def _grouped_by(table: Sheet, label: SetColumn, member: SetColumn) -> Reading:
    if not table.are_gene_sets and len(member.cells) >= 1.5 * len(member.entries):
        _require_one_clustering(table, label, member)
    return Reading(table, "members", label.at, [member.at], no_set=_zero(table, label, member))


def _label_columns(table: Sheet, member: SetColumn) -> list[SetColumn]:
    """The columns that are likeliest to say which set a name is in. A heading counts for more than a look."""
    others = [each for each in table.columns if each is not member and each.entries and not each.is_measure]
    repeating = [each for each in others if _groups(each, member if others[1:] else None)]
    unheaded = [each for each in repeating if each.role in ("", "prose")]
    pools = (
        [each for each in repeating if each.heading.lower() == "cluster"],
        [each for each in (others if member.separator else repeating) if each.role == "set"],
        [each for each in others if each.role == "set" and each.share_known < 0.5],
        [each for each in repeating if each.role == "group"],
        [each for each in unheaded if each.shape == "label"],
        [each for each in unheaded if len(each.entries) > 1 or table.width == 2],
    )
    pool = next(filter(None, pools), [])
    return [column for column in pool if len(set(column.cells)) > 1] or pool


def _groups(column: SetColumn, member: SetColumn | None) -> bool:
    """Whether it repeats or lists labels. Another kind of id repeats just where the member does."""
    if column.repeats:
        return not (member and column.restates(member))
    return bool(column.separator) and set(map(shape_of, column.split(column.entries[0]))) == {"label"}


def _are_labels(label: SetColumn, member: SetColumn) -> bool:
    """Whether they are unlike the members, or are representatives that list themselves, as in MMseqs2."""
    if label.is_unlike(member) or (label.look.is_whole and label.is_numbering and label.is_grouping):
        return True
    own = {title for title, name in zip(label.cells, member.cells, strict=True) if title == name}
    return own.issuperset(label.entries) and not member.repeats


def _further_names(table: Sheet, member: SetColumn) -> list[SetColumn]:
    """The other columns with more names, and not just other ids of the same."""

    def has_names(column: SetColumn) -> bool:
        if column.role or column.is_measure or column.is_prose or column.numbers_rows or not column.entries:
            return False
        if table.header and column.is_index:
            return False
        if table.header and member.share_known:
            may_be_counts = column.shape == "number" and (column.repeats or not member.separator)
            return bool(column.names & table.known.exact) and not may_be_counts
        return column.cells != member.cells and not column.is_unlike(member)

    return [column for column in table.columns if column is not member and has_names(column)]


def _is_rival(other: SetColumn, label: SetColumn) -> bool:
    """Whether a column is another clustering, and not the sets' sizes, colours or descriptions."""
    if other is label or other.restates(label):
        return False
    sizes = Counter(label.cells)
    is_size = all(cell == str(sizes[key]) for cell, key in zip(other.cells, label.cells, strict=True))
    # Tools run out of colours, and two terms may have one description.
    is_about = other.says("(cluster|module)colou?r") or (not other.role and other.shape == "phrase")
    return not (is_size or (is_about and other.follows(label)))


def _require_one_clustering(table: Sheet, label: SetColumn, member: SetColumn) -> None:
    """Each tissue, say, may have a module 1 of its own."""
    for column in table.columns:
        is_kind = 2 * len(column.entries) <= len(member.entries) and not column.is_measure
        lists_once = len(set(zip(column.cells, member.cells, strict=True))) == len(member.cells)
        if is_kind and lists_once and not column.follows(label):
            cause = f"each value of {column} has a clustering of its own; keep the rows of one"
            raise table.file.fault(table.rows[0][0], cause)


def twins_of(table: Sheet, label: SetColumn) -> list[SetColumn]:
    """The columns of words that restate a column of labels, as colours or descriptions."""
    return [
        each for each in table.columns if each is not label and each.look.is_text and each.restates(label)
    ]


def _zero(table: Sheet, label: SetColumn, member: SetColumn) -> str | None:
    """The label 0 if it stands for no module, as in WGCNA and R's other tools. Leiden's 0 is a cluster."""
    sizes = {label.look.name(cell): size for cell, size in Counter(label.cells).items()}
    if "0" not in sizes or any(twin.says(".*colou?r.*") for twin in twins_of(table, label)):
        return None  # a colour is judged for itself
    if label.says("x|.*(colou?r|modulelabel).*"):
        return "0"
    # WGCNA numbers its modules by falling size.
    others = [sizes.get(str(number), 0) for number in range(1, len(sizes))]
    if label.says(".*module.*") and len(others) > 1 and others == sorted(others, reverse=True):
        kept = picking(table.keyword, [label, member], table.columns)
        readings = {"if it is a module": kept, "if it holds the genes of none": kept[:-2] + ",except=0'`"}
        cause = f"{label} has a label 0, which WGCNA gives to the genes of no module"
        raise ambiguous(table.file.label, cause, readings)
    return None


def down_the_columns(sheet: Sheet) -> tuple[list[SetColumn], list[str]]:
    """The columns of names under the top row, and the row of descriptions that GMX and Clust have."""
    top, *rows = [sheet.header, *sheet.lines] if sheet.header else sheet.lines
    if all(row[0] == str(at) for at, row in enumerate(rows, 1)) and lacks_corner(top, rows):
        top = ["", *top]
    is_gmx = sheet.file.name.endswith(".gmx")
    is_described = rows[1:] and (is_gmx or all(map(_DESCRIPTION.search, rows[0])))
    descriptions = rows.pop(0) if is_described and not sheet.has_node(rows[0]) else []
    cells = zip_longest(top, *rows, fillvalue="")
    columns = [SetColumn(at, each[0], each[1:], sheet.known) for at, each in enumerate(cells)]

    def is_beside(column: SetColumn) -> bool:
        return column.role == "prose" if column.heading else not column.entries or column.numbers_rows

    return [column for column in columns if not is_beside(column)], descriptions


def _by_column(sheet: Sheet) -> Reading | None:
    """Every column has names and no gap, under a top row that is unlike them."""
    if sheet.file.name.endswith(".gmx"):
        return Reading(sheet, "columns")
    if sheet.has_node(sheet.lines[0]):
        return None
    columns, descriptions = down_the_columns(replace(sheet, rows=sheet.rows[:100]))
    titles = sheet.pooled([column.heading for column in columns])
    names = sheet.pooled([entry for column in columns for entry in column.entries])
    if len(columns) < 2 or not all(map(_is_one_list, columns)):
        return None
    if not all(titles.cells):
        if re.match(r"C0 \(", titles.cells[0]):  # Clust's, of several species
            raise sheet.file.fault(sheet.rows[0][0], "each set has several columns; keep one of each set's")
        return None
    first, *others = columns
    strangers = [column for column in others if column.is_unlike(first)]
    if first.is_unlike(sheet.names_from(others[0].at, 1)) or 2 * len(strangers) > len(others):
        return None
    # Sets on lines, the largest first, have this outline too, and the network may lack all of the first.
    are_ids = titles.shape == names.shape and re.search(r"\d", "".join(titles.cells))
    if not descriptions and (are_ids or not titles.is_unlike(names)):
        return None
    if any(column.role == "member" and not column.heading.endswith("s") for column in columns):  # as gene1
        readings = {"if each column is a set": "each", "if each row is a set": f"{first.heading}-"}
        raise doubt(sheet, "it has names in every column", readings)
    return Reading(sheet, "columns")


def _is_one_list(column: SetColumn) -> bool:
    """Whether it has one name a cell, with no gap and hardly a repeat."""
    has_gap = not set(column.entries).issuperset(column.cells[: column.filled])
    is_names = bool(column.entries) and not (column.is_measure or column.separator)
    return is_names and not has_gap and len(column.entries) >= 0.9 * column.filled


def _by_cell(table: Sheet, member: SetColumn | None) -> Reading | None:
    """A column lists names in each cell. OrthoFinder has one such for each species."""
    if member is None:
        return None
    further = [] if member.role else _further_names(table, member)
    has_lists = any(column.separator for column in [member, *further])
    if not has_lists or (further and not table.header):
        return None
    lists = sorted(column.at for column in [member, *further])
    others = [
        each for each in table.columns if each.at not in lists and each.role not in ("member", "measure")
    ]
    worded = [each.at for each in others if not each.is_measure and (each.heading or not table.header)]
    title, about, *_ = *worded, None, None
    return Reading(table, "cells", title, lists, about)


def by_line(sheet: Sheet, fewest_labels: int = 0) -> Reading:
    """The names follow the most fields at the start of every line of which none could be a member."""
    most = min(_MOST_LABELS if sheet.lines[1:] or sheet.are_gene_sets else 1, *map(len, sheet.lines))
    fields = list(map(sheet.column, range(most)))
    # A field that is plainly no name vouches for the numbers and unknown words before it.
    able = [field.look.is_numeric or field.share_known <= 0.5 for field in fields]
    counts = [field.at + 1 for field in fields if all(able[: field.at + 1]) and is_label_field(field, sheet)]
    labels = max([fewest_labels, *counts])
    if not fewest_labels and sheet.is_gmt:
        labels = _gmt_labels(sheet, labels)
    return Reading(sheet, "lines", 0 if labels else None, [labels], about=1 if labels > 1 else None)


def is_label_field(field: SetColumn, sheet: Sheet) -> bool:
    """Whether a field is unlike the names after it. Numbers may also be the sets' own, or their sizes."""
    names = sheet.names_from(field.at + 1)
    if not names.entries or not (field.at or field.entries):
        return False
    if field.is_measure or (field.shape == "number" and all("." in entry for entry in field.entries)):
        return not names.is_measure and not sheet.known.exact.issuperset(field.entries)
    if field.numbers_rows:
        return not names.look.is_numeric or _numbers_sets(field, names, sheet)
    is_telling = len(field.cells) > 1 or field.shape in ("label", "phrase") or bool(names.share_known)
    return _has_sizes(field, sheet) or (is_telling and field.is_unlike(names))


def _has_sizes(field: SetColumn, sheet: Sheet) -> bool:
    """Whether it counts the names after it, on more lines than chance would."""
    is_telling = len(field.cells) > 3 or (field.at > 0 and sheet.column(0).numbers_rows)
    return is_telling and field.cells == [str(len(line) - field.at - 1) for line in sheet.lines]


def _numbers_sets(field: SetColumn, names: SetColumn, sheet: Sheet) -> bool:
    """Whether 1, 2, 3 down the side number the sets, where they could as well be nodes."""
    counts = Counter(cell for line in sheet.lines for cell in line[field.at + 1 :])
    if again := len(counts.keys() & field.entries):  # in a partition, no node is listed twice
        return max(counts.values()) == 1 and again >= min(len(field.cells), 3)
    if names.share_known:
        return not sheet.known.exact.issuperset(field.entries)
    return min(names.look.values) > 20 * len(field.cells)


def _gmt_labels(sheet: Sheet, labels: int) -> int:
    """A title and a description, as a rule. Some files have further fields, and some no description."""
    is_named_so = sheet.file.name.endswith(".gmt")
    if sheet.width == 1 or (sheet.file.delimiter == " " and (is_named_so or not labels)):
        cause = "this is not GMT; write a name, a description and genes, with tabs"
        raise sheet.file.fault(sheet.rows[0][0], cause)
    if sheet.file.delimiter == " " or labels >= 2:
        return labels
    second = sheet.column(1)
    # A regulon's description may be its regulator, which the title or the genes then repeat.
    repeats = sum(line[1] in line[0] or line[1] in line[2:] for line in sheet.lines if line[1:])
    is_repeat = 2 * repeats > len(sheet.lines)
    if not second.share_known or second.separator or is_repeat or second.is_unlike(sheet.names_from(2)):
        return 2
    if is_named_so:
        cause = f"it has genes such as {second.entries[0]!r} in place of descriptions"
        raise doubt(sheet, cause, {"if they are members": "1,2-", "if not": "1,3-"})
    if not labels:
        raise doubt(sheet, "its lines begin with genes", {"if those are titles": "1,2-", "if not": "1-"})
    return 1
