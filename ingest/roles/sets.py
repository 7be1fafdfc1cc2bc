"""Clusters, complexes and gene sets from the rows of any tool's file."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..errors import InputError, UsageError, counted
from ..table.picking import listed, pick_column
from .set_columns import SetColumn, is_label, role_of
from .set_lines import down_the_columns, ends_in_score, has_sets_in_columns, lines_layout, names_from
from .set_rows import (
    Layout,
    Sheet,
    joined_runs,
    titled_rows,
    tree_rows,
    unbracketed,
    with_header,
    without_comments,
)
from .set_tables import one_organism, table_layout, titles_in, twins_of

_OUR_GMT = re.compile(r"cluster_1\tdensity=")
_UNASSIGNED = re.compile(
    r"(?i)-1|un(assigned|clustered|classified)|noise|singletons?|outliers?|not.correlated|ME0|(ME)?gr[ae]y"
)
_ENRICHR_WEIGHT = re.compile(r",[01]\.\d+$")


@dataclass
class Sets:
    members: list[list[str]]
    titles: list[str] | None = None
    descriptions: list[str] | None = None
    notes: list[str] = field(default_factory=list)  # how they were read, where that took judgement
    sheet: Sheet | None = None  # the table, if it has a member in each row


def sets_in(sheet: Sheet, picks: Sequence[str | int] | None = None) -> Sets:
    """Read them as the user says, or as a known layout, or by the rules for tables and for lines."""
    if not sheet.rows:
        return Sets([])
    if picks:
        return _as_picked(sheet, list(picks))
    is_gmt = sheet.file.name.endswith(".gmt")
    if _OUR_GMT.match("".join(sheet.file.head[:1])):
        return _on_lines(sheet, Layout(0, rest=2, about=1), is_judged=False)
    sheet = joined_runs(unbracketed(without_comments(sheet)))
    if not (is_gmt or sheet.are_gene_sets or sheet.header) and _is_partition(sheet):
        return Sets(sheet.lines)
    sheet = tree_rows(sheet)
    if sheet.header is None:
        if titled := titled_rows(sheet):
            sheet = replace(sheet, rows=titled)
            return _on_lines(sheet, lines_layout(sheet, fewest_labels=1))
        sheet = with_header(sheet)
    if not sheet.rows:
        return Sets([])
    # A table of terms and genes is often named .gmt, since that is the option which takes it.
    if not is_gmt or sheet.header or sheet.width <= 3:
        if sheet.file.name.endswith(".gmx") or has_sets_in_columns(sheet):
            return _in_columns(sheet)
        if layout := table_layout(sheet):
            return _in_table(sheet, layout)
    roles = list(map(role_of, sheet.header or ()))
    return _on_lines(sheet, lines_layout(sheet, is_gmt, roles.index("member") if "member" in roles else 0))


def _is_partition(sheet: Sheet) -> bool:
    """Whether it has nothing but nodes, each once: the usual file, which needs no judging."""
    cells = [cell for line in sheet.lines for cell in line]
    if len(sheet.known.exact.intersection(cells)) < len(cells) or sheet.width == 1:
        return False
    return not (sheet.column(0).numbers_rows and lines_layout(sheet).rest)


def _as_picked(sheet: Sheet, picks: list[str | int]) -> Sets:
    """From a label and the columns of members. "3-" runs on from column 3, and "except=0" drops a label."""
    if picks == ["1-"]:
        return _on_lines(sheet, Layout(None, rest=0), is_judged=False)
    if picks == ["each"]:
        return _in_columns(sheet if sheet.header else with_header(sheet))
    no_set = str(picks.pop()).removeprefix("except=") if str(picks[-1]).startswith("except=") else None
    if not picks:
        raise UsageError(f"`{sheet.keyword}=` must name columns before except=")
    runs_on = str(picks[-1]).endswith("-")
    if runs_on:
        picks[-1] = str(picks[-1])[:-1]
    if sheet.header is None:
        sheet = with_header(sheet, picks)
    headings = [*(sheet.header or ()), *[""] * sheet.width][: sheet.width]
    places = [pick_column(pick, headings, sheet.keyword, sheet.file.label) for pick in picks]
    title, members = (places[0], places[1:]) if places[1:] else (None, places)
    if runs_on:
        about = members[0] if members[1:] else None
        return _on_lines(sheet, Layout(title, rest=members[-1], about=about), is_judged=False)
    return _in_table(sheet, Layout(title, members, is_long=title is not None, no_set=no_set))


def _on_lines(sheet: Sheet, layout: Layout, is_judged: bool = True) -> Sets:
    start = layout.rest or 0
    for place, cells in [] if sheet.file.is_text else sheet.rows:
        for cell in cells[start:]:
            sheet.file.checked(place, cell)
    found = Sets(
        [line[start:] for line in sheet.lines], _cells(sheet, layout.title), _cells(sheet, layout.about)
    )
    return _tidied(found, sheet, start) if is_judged else found


def _tidied(found: Sets, sheet: Sheet, start: int) -> Sets:
    """Without what tools write around the names: scores, weights and WGCNA's grey."""
    names = names_from(sheet, start)
    is_gmt = sheet.are_gene_sets or sheet.file.name.endswith(".gmt")
    if start and (start != 2 or not is_gmt):
        found.notes.append(f"one set a line, after labels such as {' '.join(sheet.lines[0][:start])[:60]!r}")
    if ends_in_score(sheet, start):
        found.members = [line[:-1] for line in found.members]
        found.notes.append("the number that ends each line is left out")
    elif names.mostly(_ENRICHR_WEIGHT.search):
        found.members = [[_ENRICHR_WEIGHT.sub("", cell) for cell in line] for line in found.members]
    elif (start or names.share_known) and names.is_list and all(len(line) <= 1 for line in found.members):
        found.members = [names.split("".join(line)) for line in found.members]
    _require_bare_names(found, sheet)
    return _without_grey(found)


def _require_bare_names(found: Sets, sheet: Sheet) -> None:
    """In a syntax that is not known here, each line would lose the names next to its marks."""

    def hides_name(cell: str) -> bool:
        return cell not in sheet.known and sheet.has_node(re.split(r"[\s,;|:=()\[\]{}'\"]+", cell))

    hidden = [cell for line in found.members if (cell := next(filter(hides_name, line[:1] + line[-1:]), ""))]
    if 2 * len(hidden) > len(found.members):
        cause = f"names are joined to other text, as in {hidden[0][:40]!r}"
        raise InputError(f"{sheet.file.label}: {cause}; write one set a line, with tabs between its names")


def _cells(sheet: Sheet, at: int | None) -> list[str] | None:
    return None if at is None else list(sheet.column(at).cells)


def _without_grey(found: Sets) -> Sets:
    """Among WGCNA's colours, grey holds the genes of no module."""
    titles = [title.lower().removeprefix("me") for title in found.titles or ()]
    if "grey" in titles and all(map(is_label, titles)):
        found.members[titles.index("grey")] = []
        found.notes.append("grey is left out as no module")
    return found


def _in_columns(sheet: Sheet) -> Sets:
    columns, descriptions = down_the_columns(sheet)
    for place, cells in [] if sheet.file.is_text else sheet.rows:
        for column in columns:
            sheet.file.checked(place, "".join(cells[column.at : column.at + 1]))
    members = [[name for cell in column.cells for name in column.whole_name(cell)] for column in columns]
    about = ["".join(descriptions[column.at : column.at + 1]) for column in columns]
    titles = [column.heading for column in columns]
    return _without_grey(Sets(members, titles, about if descriptions else None, ["a set in each column"]))


def _in_table(sheet: Sheet, layout: Layout) -> Sets:
    notes = []
    if organism := one_organism(sheet, sheet.columns[layout.members[0]]):
        kinds, kept = organism
        rows = [row for row, kind in zip(sheet.rows, kinds.cells, strict=True) if kind == kept]
        notes.append(f"left out {counted(len(sheet.rows) - len(rows), 'row')} of other organisms than {kept}")
        sheet = replace(sheet, rows=rows)
    names = _names_by_row(sheet, layout)
    if layout.is_long and layout.title is not None:
        found = _grouped(sheet, layout, layout.title, names)
    else:
        found = _a_set_a_row(sheet, layout, names)
    found.notes += notes
    return found


def _names_by_row(sheet: Sheet, layout: Layout) -> list[list[str]]:
    names: list[list[str]] = [[] for _ in sheet.rows]
    for at in layout.members:
        column = sheet.columns[at]
        # Where a set has many rows, a space or a bar is more likely part of a name.
        has_many_rows = layout.is_long and sheet.columns[layout.title or 0].repeats
        may_list = column.is_list and (column.share_known or column.separator in "\t;,")
        is_ours = column.heading == "node"
        names_in = column.split if not is_ours and (may_list or not has_many_rows) else column.whole_name
        for row, (place, _), cell in zip(names, sheet.rows, column.cells, strict=True):
            row += names_in(sheet.file.checked(place, cell))
    return names


def _a_set_a_row(sheet: Sheet, layout: Layout, names: list[list[str]]) -> Sets:
    rows = [
        at for at, line in enumerate(sheet.lines) if names[at] or line[0].lower() not in ("", "total", "sum")
    ]
    titles, about = (
        cells and [cells[at] for at in rows]
        for cells in (_cells(sheet, layout.title), _cells(sheet, layout.about))
    )
    first, *others = (sheet.columns[at] for at in layout.members)
    where = f"{len(layout.members):,} columns" if others else first
    note = f"a table with a set in each row, and its names in {where}"
    return _without_grey(Sets([names[at] for at in rows], titles, about, [note]))


def _grouped(sheet: Sheet, layout: Layout, title: int, names: list[list[str]]) -> Sets:
    """The rows with one label are one set. Numbered sets come in their order, and others in the file's."""
    label, member = sheet.columns[title], sheet.columns[layout.members[0]]
    twins = [twin for twin in twins_of(sheet, label) if twin is not member]
    about = dict(zip(label.cells, twins[0].cells, strict=True)) if twins else {}
    titles_of = _titles_by_cell(label, member, twins, layout.no_set)
    sets: dict[str, list[str]] = {}
    descriptions: dict[str, str] = {}
    left_out = 0
    for cell, row in zip(label.cells, names, strict=True):
        if not row or cell not in titles_of:
            left_out += 1
            continue
        for key in titles_of[cell]:
            sets.setdefault(key, []).extend(row)
            descriptions.setdefault(key, about.get(cell, ""))
    titles = sorted(sets, key=int) if all(map(str.isdecimal, sets)) else list(sets)
    _require_one_spelling(sheet, titles)

    notes = [] if member.heading == "node" else [f"a table with names in {member} and their sets in {label}"]
    if left_out:
        notes.append(f"left out {counted(left_out, 'row')} with no set or no name")
    if not sheet.are_gene_sets and titles != list(map(str, range(1, len(titles) + 1))):
        notes.append(f"clusters are numbered from 1 in the order {listed(titles, 5)}")
    return Sets(
        list(map(sets.__getitem__, titles)), titles, list(map(descriptions.__getitem__, titles)), notes, sheet
    )


def _titles_by_cell(
    label: SetColumn, member: SetColumn, twins: list[SetColumn], no_set: str | None
) -> dict[str, list[str]]:
    """The sets that each label stands for. One that means no set, by itself or by its colour, is left out."""
    has_one_row = not (member.repeats or member.is_list)
    colours = [dict(zip(label.cells, twin.cells, strict=True)) for twin in twins]
    titles = {}
    for cell in label.entries:
        key = unicodedata.normalize("NFKC", label.look.name(cell))
        if key != no_set and not any(
            map(_UNASSIGNED.fullmatch, [key, *(colour[cell] for colour in colours)])
        ):
            titles[cell] = titles_in(key, has_one_row)
    return titles


def _require_one_spelling(sheet: Sheet, titles: list[str]) -> None:
    """Labels that were typed by hand may differ by accident. Genes as labels may differ in case alone."""
    spellings: dict[str, str] = {}
    for title in titles:
        other = spellings.setdefault(title.casefold().rstrip("."), title)
        if other != title and is_label(other.rstrip(".")):
            cause = f"{other!r} and {title!r} could be one set or two; spell them alike, or more differently"
            raise sheet.file.fault(sheet.rows[0][0], cause)
