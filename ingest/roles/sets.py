"""Clusters, complexes and gene sets from the rows of any tool's file."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ..errors import InputError, UsageError, counted
from ..table.picking import listed, pick_column
from ..table.table import is_total
from .set_columns import SetColumn, shape_of
from .set_readings import Reading, by_line, doubt, down_the_columns, is_label_field, reading_of, twins_of
from .set_rows import Sheet, titled_rows, tree_rows, without_prose

_UNASSIGNED = re.compile(
    r"(?i)-1|un(assigned|clustered|classified)|noise|singletons?|outliers?|not.correlated|ME0|(ME)?gr[ae]y"
)
_MOST_TYPED = 100  # gene sets
_ENRICHR_WEIGHT = re.compile(r",[01]\.\d+$")


@dataclass
class Sets:
    members: list[list[str]]
    titles: list[str] | None = None
    descriptions: list[str] | None = None
    notes: list[str] = field(default_factory=list)  # how they were read, where that took judgement
    sheet: Sheet | None = None  # the table, if it has a member in each row


def is_ours(head: Sheet) -> bool:
    """Whether the first lines are in our order: the largest set first, and sorted within and between sets.

    A sorted table may be in that order too, but has labels down one side or along its top.
    """
    lines = head.lines
    if not all(line and line[0] and line == sorted(set(line)) for line in lines):
        return False
    if any((-len(line), line) >= (-len(below), below) for line, below in pairwise(lines)):
        return False
    first, rest = head.column(0), head.names_from(1)
    if head.known.exact.issuperset(cell for line in lines for cell in line):
        return not (first.numbers_rows and head.width > 2 and is_label_field(head.column(1), head))
    if head.width == 1:
        return not any(re.search(r"[\s,;|/>]", name) for name in first.entries)
    sides = (
        (first, rest),
        (head.column(head.width - 1), first),
        (head.pooled(lines[0]), head.names_from(0, 1)),
    )
    are_labels = (
        side.is_unlike(names) and (side.repeats or side.shape in ("number", "label", "phrase"))
        for side, names in sides
    )
    return not (any(are_labels) or (first.look.is_whole and is_label_field(first, head)))


def sets_in(sheet: Sheet, picks: Sequence[str | int] | None = None) -> Sets:
    """Read them as the user says, or by their tool's syntax, or in the way that the cells bear out."""
    if not sheet.rows:
        return Sets([])
    if sheet.rows[1:] and is_total(last := sheet.lines[-1]) and not sheet.has_node(last):
        found = sets_in(replace(sheet, rows=sheet.rows[:-1]), picks)
        return replace(found, notes=[*found.notes, f"the closing row {' '.join(last)[:40]!r} is left out"])
    if picks:
        return _read(_as_picked(sheet, list(picks)))
    sheet = tree_rows(sheet)
    titled = [] if sheet.header or sheet.file.name.endswith(".gmt") else titled_rows(sheet)
    reading = by_line(replace(sheet, rows=titled), 1) if titled else reading_of(without_prose(sheet))
    found = _read(reading)
    if reading.kind == "lines":
        _tidy(found, reading)
    for at, title in enumerate(found.titles or ()):
        if title.lower() in ("grey", "megrey"):
            found.members[at] = []
            found.notes.append("grey is left out as no module")
    return found


def _as_picked(sheet: Sheet, picks: list[str | int]) -> Reading:
    """From a label and the columns of members. "3-" runs on from column 3, and "except=0" drops a label."""
    if picks == ["1-"]:
        return Reading(sheet, "lines", members=[0])
    if picks == ["each"]:
        return Reading(without_prose(sheet), "columns")
    no_set = str(picks.pop()).removeprefix("except=") if str(picks[-1]).startswith("except=") else None
    if not picks:
        raise UsageError(f"`{sheet.keyword}=` must name columns before except=")
    runs_on = str(picks[-1]).endswith("-")
    picks[-1] = str(picks[-1])[:-1] if runs_on else picks[-1]
    table = sheet.with_header(picks)
    headings = [*(table.header or ()), *[""] * table.width][: table.width]
    places = [pick_column(pick, headings, sheet.keyword, sheet.file.label) for pick in picks]
    title, members = (places[0], places[1:]) if places[1:] else (None, places)
    if runs_on:
        return Reading(table, "lines", title, members[-1:], about=members[0] if members[1:] else None)
    return Reading(table, "cells" if title is None else "members", title, members, no_set=no_set)


def _read(reading: Reading) -> Sets:
    sheet = reading.sheet
    if reading.kind == "columns":
        columns, about = down_the_columns(sheet)
        _require_no_dates(sheet, [column.at for column in columns])
        members = [[name for cell in each.cells for name in each.whole_name(cell)] for each in columns]
        descriptions = ["".join(about[column.at : column.at + 1]) for column in columns]
        return Sets(members, [column.heading for column in columns], descriptions, ["a set in each column"])
    if reading.kind == "lines":
        _require_no_dates(sheet, range(reading.members[0], sheet.width))
        return _by_row(reading, [line[reading.members[0] :] for line in sheet.lines])
    _require_no_dates(sheet, reading.members)
    reading, notes = _of_one_organism(reading)
    found = _grouped(reading) if reading.kind == "members" else _in_cells(reading)
    return replace(found, notes=found.notes + notes)


def _require_no_dates(sheet: Sheet, columns: Sequence[int]) -> None:
    for place, cells in [] if sheet.file.is_text else sheet.rows:
        for at in columns[: len(cells)]:
            sheet.file.checked(place, "".join(cells[at : at + 1]))


def _by_row(reading: Reading, members: list[list[str]]) -> Sets:
    titles, about = (
        None if at is None else list(reading.sheet.column(at).cells) for at in (reading.title, reading.about)
    )
    return Sets(members, titles, about)


def _tidy(found: Sets, reading: Reading) -> None:
    """Drop the scores that tools write beside the names on a line, and refuse lines that are no sets."""
    sheet, start = reading.sheet, reading.members[0]
    names = sheet.names_from(start)
    if start and (start != 2 or not sheet.is_gmt):
        found.notes.append(f"one set a line, after labels such as {' '.join(sheet.lines[0][:start])[:60]!r}")
    if sheet.pooled([line[-1] for line in sheet.lines]).is_measure:
        if (sheet.is_table and sheet.width <= 3) or sheet.names_from(1).is_measure:
            raise doubt(sheet, "it has names and scores on each line, as a network has, and no sets", {})
        found.members = [line[:-1] for line in found.members]
        found.notes.append("the number that ends each line is left out")
    elif names.entries and all(map(_ENRICHR_WEIGHT.search, names.entries)):
        found.members = [[_ENRICHR_WEIGHT.sub("", cell) for cell in line] for line in found.members]
    elif names.separator and sheet.width == start + 1:
        found.members = [names.split("".join(line)) for line in found.members]
    elif not sheet.is_gmt:
        _require_no_table(sheet, start)
        if not start and len(sheet.lines) > 2:
            _require_no_titles(sheet)
    _require_sets(found.members, sheet, start)


def _require_no_table(sheet: Sheet, start: int) -> None:
    """Sets of one size have names in every column."""
    if sheet.is_table and len(sheet.lines) > 2 and sheet.width > start + 1:
        first, last = sheet.column(start), sheet.column(sheet.width - 1)
        if last.is_unlike(first):
            raise doubt(sheet, f"it has names in {first}, and no column of their sets", {})


def _require_no_titles(sheet: Sheet) -> None:
    """With no network to tell, a series such as PF00069 down the side or along the top may title the sets."""
    as_lines = {"if each line is a set of names": "1-"}
    side, top = sheet.column(0), sheet.pooled(sheet.lines[0])
    is_ragged = len(set(map(len, sheet.lines))) > 1  # or else each column may be an organism's
    if is_ragged and side.is_series_beside(sheet.names_from(1)):
        cause = f"its lines begin with a series, such as {side.entries[0][:40]!r}"
        raise doubt(sheet, cause, {"if those are titles": "1,2-", **as_lines})
    is_grid = all(len(cells) == len(top.cells) for _, cells in sheet.rows)  # or else it is a gene family
    if is_grid and top.is_series_beside(sheet.names_from(0, 1)):
        cause = f"its first line is a series, such as {top.entries[0][:40]!r}"
        raise doubt(sheet, cause, {"if those title the columns": "each", **as_lines})


def _require_sets(members: list[list[str]], sheet: Sheet, start: int) -> None:
    """In a syntax that is not known here, each line would lose the names next to its marks."""

    def hides_name(cell: str) -> bool:
        has_marks = re.match(r"""[|(\[{<'"]|.* \||\W+$""", cell)
        is_joined = has_marks or sheet.has_node(re.split(r"[\s,;|:=()\[\]{}'\"]+", cell))
        return bool(is_joined) and cell not in sheet.known

    hidden = [cell for line in members if (cell := next(filter(hides_name, line[:2] + line[-1:]), ""))]
    if 2 * len(hidden) > len(members):
        cause = f"names are joined to other text, as in {hidden[0][:40]!r}"
        raise InputError(f"{sheet.file.label}: {cause}; write one set a line, with tabs between its names")
    as_lines = {"if each line is a set": f"1,{start + 1}-" if start else "1-"}
    if len(members) == 1 and sheet.file.delimiter in (",", ";") and not sheet.known.share(members[0]):
        raise doubt(sheet, "its one row may be a header", as_lines)
    if len(members) > 2 and not sheet.is_gmt and all(len(line) <= 1 for line in members):
        if "|" in "".join(members[0]):
            as_lines["if bars part its names"] = str(start + 1)
        raise doubt(sheet, "it has one name a line, as a gene list has", {} if sheet.header else as_lines)


def _in_cells(reading: Reading) -> Sets:
    sheet = reading.sheet
    found = _by_row(reading, _names_by_row(reading))
    first, *others = reading.members
    where = f"{len(reading.members):,} columns" if others else sheet.columns[first]
    return replace(found, notes=[f"a table with a set in each row, and its names in {where}"])


def _names_by_row(reading: Reading) -> list[list[str]]:
    sheet = reading.sheet
    names: list[list[str]] = [[] for _ in sheet.rows]
    # Where a set has many rows, a space or a bar is more likely part of a name.
    has_many_rows = reading.kind == "members" and sheet.columns[reading.title or 0].repeats
    for at in reading.members:
        column = sheet.columns[at]
        is_list = column.separator in ("\t", ";", ",") or (column.separator and column.share_known)
        is_whole = column.heading == "node" or (has_many_rows and not is_list)
        for row, cell in zip(names, column.cells, strict=True):
            row += column.whole_name(cell) if is_whole else column.split(cell)
    return names


def _of_one_organism(reading: Reading) -> tuple[Reading, list[str]]:
    """Only the rows of the network's organism, as CORUM lists a complex again for each mammal."""
    sheet, member = reading.sheet, reading.sheet.columns[reading.members[0]]
    organisms = next((each for each in sheet.columns if each.role == "organism" and each.entries[1:]), None)
    if organisms is None or not member.share_known:
        return reading, []
    pairs = zip(organisms.cells, member.cells, strict=True)
    found = {(kind, name) for kind, cell in pairs for name in member.split(cell) if name in sheet.known}
    counts = Counter(kind for kind, _ in found)
    exact = Counter(kind for kind, name in found if name in sheet.known.exact)  # mice differ only in case
    best = max(organisms.entries, key=lambda kind: (exact[kind], counts[kind]))
    if len({name for _, name in found}) == len(found) and 2 * counts[best] <= len(found):
        return reading, []  # the network itself spans organisms, as orthologs do
    rows = [row for row, kind in zip(sheet.rows, organisms.cells, strict=True) if kind == best]
    note = f"left out {counted(len(sheet.rows) - len(rows), 'row')} of other organisms than {best}"
    return replace(reading, sheet=replace(sheet, rows=rows)), [note]


def _grouped(reading: Reading) -> Sets:
    """The rows with one label are one set. Numbered sets come in their order, and others in the file's."""
    sheet = reading.sheet
    label, member = sheet.columns[reading.title or 0], sheet.columns[reading.members[0]]
    twins = [twin for twin in twins_of(sheet, label) if twin is not member]
    twin_cells = [dict(zip(label.cells, twin.cells, strict=True)) for twin in twins]
    titles_of: dict[str, list[str]] = {}
    about: dict[str, str] = {}
    for cell in label.entries:
        key = unicodedata.normalize("NFKC", label.look.name(cell))
        words = [twin[cell] for twin in twin_cells]
        if key and key != reading.no_set and not any(map(_UNASSIGNED.fullmatch, [key, *words])):
            titles_of[cell] = _titles_in(key, member)
            about.update(dict.fromkeys(titles_of[cell], "".join(words[:1])))
    sets: dict[str, list[str]] = {}
    left_out = 0
    for cell, names in zip(label.cells, _names_by_row(reading), strict=True):
        if not names or cell not in titles_of:
            left_out += 1
            continue
        for title in titles_of[cell]:
            sets.setdefault(title, []).extend(names)
    titles = sorted(sets, key=int) if all(map(str.isdecimal, sets)) else list(sets)
    _require_one_spelling(sheet, titles)

    notes = [] if member.heading == "node" else [f"a table with names in {member} and their sets in {label}"]
    if left_out:
        notes.append(f"left out {counted(left_out, 'row')} with no set or no name")
    if not sheet.are_gene_sets and titles != list(map(str, range(1, len(titles) + 1))):
        notes.append(f"clusters are numbered from 1 in the order {listed(titles, 5)}")
    return Sets([sets[title] for title in titles], titles, [about[title] for title in titles], notes, sheet)


def _titles_in(cell: str, member: SetColumn) -> list[str]:
    """A name may be in several sets, as in GO:1;GO:2. If it has one row, any words may be listed so."""
    parts = re.split(r"\s*[;,|]\s*", cell.strip(";,|"))
    shapes = set(map(shape_of, parts))
    has_one_row = not (member.repeats or member.separator)
    return parts if shapes <= {"label", "number"} or (has_one_row and "phrase" not in shapes) else [cell]


def _require_one_spelling(sheet: Sheet, titles: list[str]) -> None:
    """Labels that were typed by hand may differ by accident. Genes and the titles of a database do not."""
    if sheet.are_gene_sets and len(titles) > _MOST_TYPED:
        return
    spellings: dict[str, str] = {}
    for title in titles:
        other = spellings.setdefault(title.casefold().rstrip("."), title)
        if other != title and other not in sheet.known:
            cause = f"{other!r} and {title!r} could be one set or two; spell them alike, or more differently"
            raise sheet.file.fault(sheet.rows[0][0], cause)
