"""Tables that could be read as edges, and would give a wrong network. `columns=` overrules each check."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations

from ..errors import InputError
from ..options import ReadOptions
from ..table.column import Column, is_missing, mostly, plain_id, value_of
from ..table.refusals import ambiguous, option, picking
from . import edge_headings as heads

Ends = tuple[Column, Column]
Pairs = set[tuple[str, str]]

_OTHER_TABLES = {  # by a heading
    "GWEIGHT": "is a PCL table of genes by samples; use `coexpression='pearson'`",
    "string_protein_id": "lists STRING's names, not edges; give it as `id_map=` beside a protein.links file",
}
_RUN = 20  # rows with one label, as at the start of networks that were joined end to end
_WIDE = 9  # columns; an edge list seldom has so many with nothing but numbers


def is_fraction(cell: str) -> bool:
    """Whether it starts as 0.5, -0,5 or .5 does."""
    digits = cell.removeprefix("-").removeprefix("0")
    return digits[:1] in (".", ",") and digits[1:2].isdigit()


def share_names(one: Column, *others: Column) -> bool:
    """Whether a name is in both, as at the two ends of edges. A mere copy within a row does not count."""
    for other in others:
        pairs = [pair for pair in zip(one.cells, other.cells, strict=True) if pair[0] != pair[1]]
        if one.is_whole:
            pairs = [(plain_id(first), plain_id(second)) for first, second in pairs]
        shared = {first for first, _ in pairs} & {second for _, second in pairs}
        if not all(map(is_missing, shared)):
            return True
    return False


def check_not_matrix(used: Sequence[Column], columns: Sequence[Column], label: str) -> None:
    """Measurements and annotations must not be taken for names."""
    for column in used:
        if kind := _OTHER_TABLES.get(column.heading):
            raise InputError(f"{label} {kind}")
    if len(used) < 2 or not all(column.is_numeric for column in used[1:_WIDE]):
        return
    first, second = used[:2]
    if not first.heading and is_nameless_matrix(columns):
        cause = "is a table of numbers that looks like a matrix with no names"
        raise InputError(f"{label} {cause}; use `input_format='matrix'`")
    if len(used) < 3 or any(heads.weight_rank(column.heading) is not None for column in used):
        return
    is_measured = not (first.is_text or first.is_whole) or not second.is_whole
    has_row_names = first.is_text and first.is_unique and bool(second.heading)
    if len(used) >= _WIDE or has_row_names or (is_measured and not _have_pointed_names(first, second)):
        raise InputError(
            f"{label} is a table of numbers: a matrix needs the same names along the top and down the side, "
            "genes by samples need `coexpression='pearson'`, regulators by targets need "
            "`input_format='rectangular'`, and edges need `columns=`"
        )


def _have_pointed_names(first: Column, second: Column) -> bool:
    return share_names(first, second) and min(first.values + second.values) >= 1


def is_nameless_matrix(columns: Sequence[Column]) -> bool:
    size = len(columns[0].cells)
    is_square = size == len(columns) or (size < len(columns) and len(columns) >= _WIDE)
    if not is_square or not columns[0].is_numeric:
        return False
    cells = [list(map(value_of, column.cells[:20])) for column in columns[: min(size, 20)]]
    if size > 2 and {value for column in cells for value in column} <= {0, 1}:
        return True  # as edges, it would be the same two nodes over and over
    is_symmetric = all(cells[i][j] == cells[j][i] for i, j in combinations(range(len(cells)), 2))
    has_even_diagonal = {cells[at][at] for at in range(len(cells))} in ({0}, {1})
    return is_symmetric and has_even_diagonal and (size > 2 or not columns[0].is_whole)


def check_not_neighbours(rows: Sequence[Sequence[str]], label: str) -> None:
    """Refuse rows such as `a: b c d` or `a b c d`, with one for each node, and METIS's rows of neighbours."""
    if len(rows) < 2 or any(is_fraction(cell) for row in rows for cell in row[1:]):
        return
    firsts = {row[0].partition(":")[0].strip() for row in rows}
    later = [cell for row in rows for cell in row[2:]]
    have_colons = all(re.match(r"\S+ ?:(\s|$)", " ".join(row)) for row in rows) and len(firsts) == len(rows)
    is_ragged = len(set(map(len, rows))) > 2 and 4 * sum(len(row) > 2 for row in rows) >= len(rows)
    first = Column(0, "", [row[0] for row in rows])
    are_like_first = Column(2, "", later[:100]).kind == first.kind and (first.is_unique or first.is_whole)
    name_nodes = first.is_unique and first.is_text and mostly(firsts.__contains__, later)
    if have_colons or name_nodes or (is_ragged and are_like_first):
        raise InputError(
            f"{label} seems to be an adjacency list, with a row of neighbours for each node; "
            "write one pair of names a line"
        )


def check_single_names(ends: Ends, label: str) -> None:
    """Refuse a second column that lists a node's neighbours in each cell."""
    lists = [names for cell in ends[1].present if len(names := re.split(r"[,;|] ?| ", cell)) > 1]
    if 2 * len(lists) > len(ends[1].present) and any(ends[0].distinct.intersection(each) for each in lists):
        cause = f"{ends[1]} seems to list several names a cell"
        raise InputError(f"{label}: {cause}; write one pair a line, or give `columns=` if each is one name")


def context_columns(
    chosen: Sequence[Column], columns: Sequence[Column], options: ReadOptions
) -> dict[Column, Pairs | None]:
    """The unused columns that may part several networks, unless the user has chosen.

    One that is headed as a tissue, an organism or the like may have no second value. Under any other heading
    it comes with the pairs of its first value, which may not come again under a second.
    """
    if may_merge(options):
        return {}
    found: dict[Column, Pairs | None] = {}
    for column in columns:
        if column in chosen:
            continue
        if column.heading and _is_context(column):
            found[column] = None
        elif chosen[2:] and _may_label_networks(column) and len(set(column.cells[:_RUN])) == 1:
            rows = zip(chosen[0].cells, chosen[1].cells, column.cells, strict=True)
            found[column] = {(source, target) for source, target, cell in rows if cell == column.cells[0]}
    return found


def _may_label_networks(column: Column) -> bool:
    is_evidence = column.says(f".*({heads.ANNOTATION}|source|system|assay|db)s?")
    return column.is_text and not is_evidence


def _is_context(column: Column) -> bool:
    if column.says(heads.CONTEXT):
        return column.is_text or column.is_whole
    return column.is_text and heads.has_word(heads.CONTEXT_WORD, column.heading)  # such as "Tissue of origin"


def check_repeats(ends: Ends, weight: Column, columns: Sequence[Column], label: str) -> None:
    """Refuse a table that seems to hold several networks, whatever its column of labels is headed."""
    for column in columns:
        if column not in ends and len(column.distinct) > 1 and _parts_pairs(column, ends, weight):
            other = next(cell for cell in column.present if cell != column.present[0])
            raise several_networks(column, other, [*ends, weight], columns, label)


def may_merge(options: ReadOptions) -> bool:
    """Whether the user has said what becomes of the rows of several networks."""
    return bool(options.columns or options.where or options._set_aside or options.duplicates != "max")


def _parts_pairs(column: Column, ends: Ends, weight: Column) -> bool:
    """Whether it has a few labels, and pairs come again under another label with another weight."""
    if not _may_label_networks(column):
        return False
    pairs = list(map(frozenset, zip(ends[0].cells, ends[1].cells, strict=True)))
    distinct, labelled, weighed = (
        len(set(zip(pairs, cells, strict=True))) for cells in (pairs, column.cells, weight.cells)
    )
    has_few_labels = 2 * len(column.distinct) <= len(pairs)
    return has_few_labels and labelled == len(pairs) and weighed > distinct


def several_networks(
    column: Column, other: str, chosen: Sequence[Column], columns: Sequence[Column], label: str
) -> InputError:
    """The refusal of a column that has another value beside its first."""
    first = column.present[0]
    readings = {}
    if column.heading:
        name, value = column.heading.replace('"', '""'), first.replace("'", "''")
        readings["to keep one"] = option("where", f"\"{name}\" = '{value}'")
    readings["to merge them"] = columns_option(chosen, columns)
    readings["in `spicinet batch` to keep them apart"] = option(
        "context_column", column.heading or column.at + 1
    )
    cause = f"it seems to hold several networks, since {column} has {first[:40]!r} and {other[:40]!r}"
    return ambiguous(label, cause, readings)


def columns_option(chosen: Sequence[Column], columns: Sequence[Column]) -> str:
    """For edges a number is always a position, and so needs no #."""
    return picking("columns", chosen, columns).replace("#", "")
