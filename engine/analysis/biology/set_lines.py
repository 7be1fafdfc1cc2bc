"""One set a line, perhaps after labels: GMT's title and description, or a number, a size or a score."""

from __future__ import annotations

import re
from collections import Counter
from itertools import chain, islice

from ...ingest.cells import filled
from ...ingest.columns import is_number
from ...ingest.errors import InputError
from ...ingest.side_file import NO_VALUE
from .name_columns import Column, are_titles, is_label, shapes
from .set_rows import HEAD_THE_COLUMNS, SetRows, Sets

_MOST_LABELS, _SAMPLE = 4, 5000
_SETTING = r"\w+=.*"  # such as SCENIC's score=3.1
_LABEL_MARKS = (r".+:", _SETTING, r"https?://.+", r".+ .+")
_ENRICHR_WEIGHT = re.compile(r",[01]\.\d+$")
_BEFORE_COLON = re.compile(r"([^:]{1,80}):(?:\s+(.*))?")

Line = list[str]


def from_lines(sheet: SetRows, is_gmt: bool) -> Sets:
    lines = [row[: filled(row)] for _, row in sheet.rows]
    if not is_gmt:
        lines = _after_colons(_unbracketed(lines, sheet), sheet)
    if is_gmt or (sheet.are_gene_sets and sheet.delimiter != " "):
        lines, labels, notes = _as_gmt(lines, sheet, is_gmt)
    else:
        _require_sets(lines, sheet)
        labels, notes = _leading_labels(lines, sheet), []
        if labels:
            notes.append(f"one set a line, after labels such as {' '.join(lines[0][:labels])[:60]!r}")
        elif sheet.are_gene_sets:
            raise _not_gmt(sheet, sheet.rows[0][0])
        if _ends_in_score(lines, labels, sheet):
            lines = [line[:-1] for line in lines]
            notes.append("the number that ends each line is left out")
        elif not labels and _are_spokes(lines):
            notes.append(f"warning: each line is read as a pair; if it is a table, {HEAD_THE_COLUMNS}")
    members = [line[labels:] for line in lines]
    cells = Column(list(islice(chain.from_iterable(members), _SAMPLE)), sheet.known)
    is_one_cell = all(len(names) <= 1 for names in members)
    if labels and cells.is_list and (is_one_cell or (cells.separator != " " and not is_gmt)):
        members = [[name for cell in names for name in cells.split(cell)] for names in members]
    if not sheet.file.is_text:
        for place, row in sheet.rows:
            for cell in row[labels:]:
                sheet.file.checked(place, cell)
    titles, descriptions = ([_at(line, at) for line in lines] if labels > at else None for at in (0, 1))
    return Sets(members, titles, descriptions, "; ".join(notes))


def _at(line: Line, at: int) -> str:
    return line[at] if at < len(line) else ""


def _not_gmt(sheet: SetRows, place: int) -> InputError:
    return sheet.file.fault(place, "this is not GMT; write a name, a description and genes, with tabs")


def _as_gmt(lines: list[Line], sheet: SetRows, is_gmt: bool) -> tuple[list[Line], int, list[str]]:
    """The lines, how many labels they have, and what to tell of that."""
    for place, row in sheet.rows:
        if len(row) == 1 or sheet.delimiter == " ":
            raise _not_gmt(sheet, place)
    if lines and all(_ENRICHR_WEIGHT.search(cell) for line in lines[:100] for cell in line[2:]):
        lines = [line[:2] + [_ENRICHR_WEIGHT.sub("", cell) for cell in line[2:]] for line in lines]
    labels = 2
    while labels < _MOST_LABELS and _column(lines, labels, sheet).mostly(_SETTING):
        labels += 1
    if not is_gmt:
        labels = max(labels, _leading_labels(lines, sheet))
    second = _column(lines, 1, sheet)
    if all(len(line) <= 2 for line in lines) and second.is_list and (second.share_known or not is_gmt):
        return lines, 1, ["one set a line, with its names in one cell"]
    # A regulon's description may be its regulator, which the title or the genes then repeat.
    is_further = all(len(line) < 2 or not (line[1] in line[0] or line[1] in line[2:]) for line in lines)
    are_numbers = second.is_whole_numbers and (second.counts_rows or _are_sizes(lines, 1, labels))
    if second.share_known <= 0.5 or second.is_list or not is_further or are_numbers or labels > 2:
        return lines, labels, [f"fields such as {lines[0][2]!r} are no genes"] if labels > 2 else []
    if is_gmt:
        return (
            lines,
            2,
            [f"warning: GMT's second field is a description, so {second.values[0]!r} is no member"],
        )
    return lines, 1, [f"one set a line, after a title such as {lines[0][0]!r} and no description"]


def _unbracketed(lines: list[Line], sheet: SetRows) -> list[Line]:
    """Python prints a community as {'a', 'b'}."""
    if all(
        line[0][:1] in "[{" and line[-1][-1] in "]}" and line[0] not in sheet.known.exact for line in lines
    ):
        return [[cell.strip("[]{}'\",") for cell in line] for line in lines]
    return lines


def _after_colons(lines: list[Line], sheet: SetRows) -> list[Line]:
    """Makes "Cluster 1:" one cell that ends with its colon, wherever the delimiter fell."""
    joined = []
    for line in lines:
        found = ((at, _BEFORE_COLON.fullmatch(cell)) for at, cell in enumerate(line[: _MOST_LABELS + 1]))
        at, match = next((pair for pair in found if pair[1]), (0, None))
        if not match or match[0] in sheet.known.exact or (match[2] and sheet.delimiter == "\t"):
            return lines
        joined.append([" ".join([*line[:at], match[1]]) + ":", *filter(None, [match[2]]), *line[at + 1 :]])
    return joined


def _column(lines: list[Line], at: int, sheet: SetRows) -> Column:
    return Column([_at(line, at) for line in lines], sheet.known)


def _are_sizes(lines: list[Line], at: int, labels: int) -> bool:
    return all(_at(line, at) == str(len(line) - labels) for line in lines)


def _leading_labels(lines: list[Line], sheet: SetRows) -> int:
    """The most fields at the start of every line of which none could be a member."""
    for labels in range(min(_MOST_LABELS, min(map(len, lines), default=0)), 0, -1):
        rest = Column(list(islice((cell for line in lines for cell in line[labels:]), _SAMPLE)), sheet.known)
        columns = [_column(lines, at, sheet) for at in range(labels)]
        sure = [_is_sure_label(lines, column, at, labels, rest) for at, column in enumerate(columns)]
        # A field that is plainly no name vouches for those before it.
        able = (
            s or c.is_whole_numbers or c.known.share(c.values) < 0.5
            for s, c in zip(sure, columns, strict=True)
        )
        if rest.values and sure[-1] and all(able):
            return labels
    return 0


def _is_sure_label(lines: list[Line], column: Column, at: int, labels: int, rest: Column) -> bool:
    known, values = column.known, column.values
    share = known.share(values)
    if column.is_whole_numbers and not rest.mostly(r"[\d;,| ]+"):
        return len(lines) > 1 and (
            column.counts_rows or _are_sizes(lines, at, labels) or _are_apart(column, rest)
        )
    if column.is_whole_numbers:  # as the members are
        if _are_sizes(lines, at, labels):
            return len(values) > 1 or (len(lines) > 1 and (at > 0 or share < rest.share_known))
        return column.counts_rows and _counts_sets(lines, column, labels, rest)
    if share > 0.5:
        return False
    if all(cell.lower() == "na" or cell in NO_VALUE for cell in column.cells):
        return at > 0
    if column.is_measure:
        return not rest.is_measure
    if are_titles(column.cells) and not rest.mostly(is_label):
        return True
    if any(column.share(mark) == 1 and not rest.mostly(mark) for mark in _LABEL_MARKS):
        return True
    is_unlike = len(lines) > 4 or (len(lines) > 1 and shapes(values).isdisjoint(shapes(rest.names)))
    return not share and rest.share_known >= 0.8 and is_unlike


def _are_apart(column: Column, rest: Column) -> bool:
    """Numbers before names that are none."""
    return not any(map(str.isdecimal, rest.values)) and not any(
        v in column.known.exact for v in column.values
    )


def _counts_sets(lines: list[Line], column: Column, labels: int, rest: Column) -> bool:
    """Whether 1, 2, 3 down the side number the sets, where they could as well be nodes."""
    if rest.is_list or (rest.share_known > 0.5 and any(v not in column.known.exact for v in column.values)):
        return True
    counts = Counter(cell for line in lines for cell in line[labels:])
    if not counts.keys().isdisjoint(column.values):  # in a partition, no node is listed twice
        return len(lines) > 4 and max(counts.values()) == 1
    smallest = min((int(cell) for cell in counts if re.fullmatch("[0-9]{1,18}", cell)), default=0)
    return not column.known.exact and smallest > 100 * len(lines)


def _ends_in_score(lines: list[Line], labels: int, sheet: SetRows) -> bool:
    if not lines or not all(len(line) > labels + 1 and is_number(line[-1]) for line in lines):
        return False
    last, before = (Column([line[at] for line in lines], sheet.known) for at in (-1, -2))
    is_table = len(set(map(len, lines))) == 1 < len(lines) and not any(is_number(line[0]) for line in lines)
    if is_table and last.is_measure and before.is_measure:
        raise sheet.refusal("has a name and several scores on each line, and names no sets")
    if not last.is_measure or before.is_measure:
        return False
    if not labels and len(lines) > 2 and all(len(line) == 3 for line in lines):
        raise sheet.refusal("has two names and a weight on each line, as a network has")
    return True


def _are_spokes(lines: list[Line]) -> bool:
    """Pairs with a few names on one side may be a regulator's targets, or overlapping clusters of two."""
    are_pairs = len(lines) > 5 and all(len(line) == 2 for line in lines)
    return are_pairs and any(3 * len(set(side)) <= len(lines) for side in zip(*lines, strict=True))


def _require_sets(lines: list[Line], sheet: SetRows) -> None:
    if len(lines) > 3 and all(len(line) == 1 for line in lines[1:]):
        values = {line[0] for line in lines}
        if 2 * len(values) <= len(lines) + 2 and len(values) < len(lines):
            raise sheet.refusal("repeats a few labels, one a line, and does not name their nodes")
    if len(lines) == 1 and sheet.delimiter in ",;" and not sheet.known.share(lines[0]):
        raise sheet.refusal("has just one row, which may be a header")
