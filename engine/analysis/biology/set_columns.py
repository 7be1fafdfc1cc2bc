"""A set in each column, under its title: GMX, Clust's table, or a spreadsheet of gene lists."""

from __future__ import annotations

import re
from collections import Counter
from itertools import zip_longest

from ...ingest.cells import filled
from ...ingest.side_file import NO_VALUE
from .name_columns import Column, are_titles, is_label, role_of, shapes
from .set_rows import SetRows, Sets

_JUDGED_ROWS = 100
_SIZE = re.compile(r" ?\([^()]*\d[^()]*\)$")  # as in "C0 (52 genes)"
_WORDED = re.compile(r"[a-z]{4}|\w \w|[A-Z]{4}_|^\d{1,3}$")
_ENDS_OF_EDGES = {"source", "target", "from", "to", "bait", "prey"}

Line = list[str]


def from_columns(sheet: SetRows) -> Sets | None:
    """None unless the top row is plainly the titles, and each column a list of names."""
    lines = [row for _, row in sheet.rows]
    top, *rows = [sheet.header, *lines] if sheet.header else lines
    if all(top[0] and row[len(top) :] and row[0] == str(at) for at, row in enumerate(rows, 1)):
        top = ["", *top]  # R leaves the corner out
    if not rows or max(map(filled, rows)) > len(top):
        return None
    is_gmx = sheet.file.name.endswith(".gmx")
    second = [cell for title, cell in zip(top, rows[0], strict=False) if role_of(title)[0] != "prose"]
    descriptions = rows.pop(0) if is_gmx or (rows[1:] and _describes(second, sheet)) else []
    cells = zip_longest(top, *rows[:_JUDGED_ROWS], fillvalue="")
    columns = [Column(each[1:], sheet.known, each[0], at) for at, each in enumerate(cells)]
    columns = [column for column in columns if not _is_beside(column)]
    titles = [column.heading for column in columns if column.heading]
    is_labelled = _are_labels(titles, columns, sheet)
    if len(titles) < len(columns):
        if is_labelled and top[0]:
            raise sheet.file.fault(sheet.rows[0][0], "each set has several columns; keep one of each set's")
        return None
    if not (is_gmx or is_labelled or _are_lists(columns, sheet, bool(descriptions))):
        return None
    members: list[Line] = [[] for _ in top]
    for (place, _), row in zip(sheet.rows[-len(rows) :], rows, strict=False):
        for names, cell in zip(members, row, strict=False):
            names += [sheet.file.checked(place, cell)] * (cell not in NO_VALUE)
    about = [(descriptions + [""] * len(top))[column.at] for column in columns] if descriptions else None
    return Sets(
        [members[column.at] for column in columns], titles, about, "a table with a set in each column"
    )


def _is_beside(column: Column) -> bool:
    """Mere spacing, row numbers or notes."""
    if column.heading:
        return column.role == "prose" and not column.share_known
    return not column.values or column.counts_rows


def _describes(row: Line, sheet: SetRows) -> bool:
    """GMX has a row of descriptions under its titles, and Clust one of the word Genes."""
    return not any(cell in sheet.known.exact for cell in row) and all(
        re.search(r"(?i) |^(na|genes?|)$|://", cell) for cell in row
    )


def _are_labels(titles: list[str], columns: list[Column], sheet: SetRows) -> bool:
    return (
        len(titles) > 1
        and are_titles([_SIZE.sub("", title) for title in titles])
        and not any(title in sheet.known.exact for title in titles)
        and (all(map(_SIZE.search, titles)) or not any(is_label(v) for c in columns for v in c.values))
        and not any(c.is_measure or 2 * len(c.values) < _length(c) for c in columns)
    )


def _are_lists(columns: list[Column], sheet: SetRows, is_described: bool) -> bool:
    """Sets on lines, the largest first, have this outline too. So the titles must be unlike the names."""
    titles = [column.heading for column in columns]
    names = [value for column in columns for value in column.values]
    if len(columns) < 2 or any(title in sheet.known.exact and not title.isdecimal() for title in titles):
        return False
    if not all(map(_is_one_list, columns)) or _head_a_set_a_row(titles):
        return False
    first, *others = columns
    if share := sheet.known.share(names):
        if not first.share_known or 2 * sum(not column.share_known for column in others) > len(others):
            return False
    elif any(shapes(first.values).isdisjoint(shapes(c.values)) or c.is_list or c.is_measure for c in columns):
        return False
    lengths = list(map(_length, columns))
    if is_described or (lengths != sorted(lengths, reverse=True) and not sheet.known.share(titles)):
        return True
    usual = shapes(names)
    unlike = [title for title in titles if not shapes([title]) <= usual]
    is_worded = 2 * sum(bool(_WORDED.search(title)) for title in unlike) > len(titles)
    is_apart = share > 0.8 and 2 * sum(not re.search(r"\d", title) for title in unlike) > len(titles)
    return lengths[0] > 1 and (is_worded or is_apart)


def _length(column: Column) -> int:
    return sum(cell not in NO_VALUE for cell in column.cells)


def _is_one_list(column: Column) -> bool:
    """With no gap, and hardly a repeat."""
    count = _length(column)
    return NO_VALUE.isdisjoint(column.cells[:count]) and 10 * len(column.values) >= 9 * count > 0


def _head_a_set_a_row(titles: list[str]) -> bool:
    """Such as gene1, gene2 and gene3, or a table's own headings."""
    stems = Counter(re.sub(r"[ _.]?(\d+|(?<=[ _.a-z])[AB])$", "", title).lower() for title in titles)
    if any(count > 1 and role_of(stem)[0].startswith("member") for stem, count in stems.items()):
        return True
    return any(stem in _ENDS_OF_EDGES or (role_of(stem)[0] and " " not in stem) for stem in stems)
