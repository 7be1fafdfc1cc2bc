"""Sets in a table: a row for each set and name, or a row for each set."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

from ...ingest.cells import filled
from ...ingest.side_file import NO_VALUE
from .name_columns import Column, are_titles, is_label, member_column, shapes
from .set_columns import from_columns
from .set_rows import SetRows, Sets

MOST_COLUMNS = 5000
_UNASSIGNED = re.compile(
    r"(?i)-1(\.0)?|nan|none|null|un(assigned|clustered)|noise|not.correlated|ME0|(ME)?gr[ae]y"
)
_ORTHOFINDER = ("orthogroup", "hog", "og", "genetreeparentclade")  # every other column is a species


def from_table(sheet: SetRows) -> Sets | None:
    """None if each line is rather a set."""
    widths = Counter(filled(row) for _, row in sheet.rows)
    width = max(widths, default=0)
    if not 1 < width <= MOST_COLUMNS:
        return Sets([]) if not sheet.rows else _headed(sheet) if sheet.header and width == 1 else None
    if by_column := from_columns(sheet):
        return by_column
    if sheet.header is not None:
        wider = sum(count for cells, count in widths.items() if cells > len(sheet.header))
        return None if 10 * wider > len(sheet.rows) else _headed(sheet)
    return _unheaded(sheet, width) if 2 * widths[width] > len(sheet.rows) else None


def _columns(sheet: SetRows, headings: Sequence[str], skip: int = 0) -> list[Column]:
    width = len(headings)
    for row in sheet.rows:
        sheet.file.require_width(row, width)
    rows = (row if len(row) == width else (row + [""] * width)[:width] for _, row in sheet.rows[skip:])
    cells = zip(*rows, strict=True)
    return [Column(each, sheet.known, headings[at], at) for at, each in enumerate(cells)]


def _headed(sheet: SetRows) -> Sets | None:
    columns = _columns(sheet, sheet.header or ())
    exact = {column.heading.lower(): column for column in columns}
    if {"cluster", "node"} <= exact.keys():
        return _grouped(sheet, columns, exact["node"], exact["cluster"], verbatim=True)
    if len(columns) > 2 and columns[0].stem in ("", "unnamed0") and columns[0].counts_rows:
        del columns[0]
    columns, kept = _one_organism(sheet, columns)
    if any(c.stem in _ORTHOFINDER[:2] and len(c.values) == len(c.cells) for c in columns):
        species = [column for column in columns if column.stem not in _ORTHOFINDER and column.role != "prose"]
        if not any(column.role.startswith("member") or column.is_whole_numbers for column in species):
            return _row_a_set(sheet, columns, species)
    if (member := member_column(columns)) is None:
        raise sheet.refusal(f"has no column of names among {_listed(columns)}")
    pool = _label_pool(columns, member)
    finest = max(pool, key=lambda column: len(column.values), default=None)
    repeats = (
        finest is not None
        and finest.role not in ("", "prose")
        and 2 * len(finest.values) <= len(finest.cells)
    )
    if member.is_list and not repeats and (member.separator != " " or not pool or _are_words(member, finest)):
        lists = [member, *([] if member.role else _siblings(columns, member))]
        found = _row_a_set(sheet, columns, lists)
    elif finest is None or (len(finest.values) == len(finest.cells) and _names_run_on(columns, member)):
        if _names_run_on(columns, member):
            return None
        raise sheet.refusal(f"has names in {member}, and no column of their sets among {_listed(columns)}")
    else:
        label = _label(sheet, pool)
        if not (label.role or sheet.are_gene_sets or label.is_whole_numbers) and label.share_known > 0.5:
            raise sheet.refusal(f"has nodes in both {member} and {label}, as a network has")
        _require_one_clustering(sheet, columns, member, label)
        found = _grouped(sheet, columns, member, label)
    return found._replace(note=found.note + kept)


def _are_words(member: Column, label: Column | None) -> bool:
    """Whether the spaces in a column stand between names, and not within them."""
    return member.share_known > 0 or label is None or len(label.values) == len(label.cells)


def _names_run_on(columns: list[Column], member: Column) -> bool:
    """Whether a row's further names have columns of their own, such as gene1 and gene2."""
    return (
        not member.role and (bool(_siblings(columns, member)) or not member.share_known) and len(columns) > 2
    )


def _unheaded(sheet: SetRows, width: int) -> Sets | None:
    """Sets of one size look just like a table, so only a column that plainly holds labels makes it one."""
    if len(sheet.rows) < 3 and any(filled(row) != width for _, row in sheet.rows):
        return None
    whole = _columns(sheet, [""] * width)
    has_list = any(column.is_list for column in whole[1:-1])
    if has_list and (member := member_column(whole)) and _is_between_labels(member, whole):
        return _row_a_set(sheet, whole, [member])
    if len(sheet.rows) < 3:
        return None
    top = (sheet.rows[0][1] + [""] * width)[:width]
    below = _columns(sheet, [""] * width, skip=1)
    is_strange = not any(c in sheet.known.exact and not c.isdecimal() for c in top) and not any(
        cell in column.values for cell, column in zip(top, below, strict=True)
    )
    for columns in [below] * is_strange + [whole]:
        if (member := member_column(columns)) is None:
            continue
        pool = [column for column in _label_pool(columns, member) if _holds_labels(sheet, column, member)]
        if len(columns) > 2 and all(column.is_whole_numbers for column in columns):
            continue  # numbered nodes, in overlapping sets of one size
        if not pool or [column for column in _siblings(columns, member) if column not in pool]:
            continue
        label = _label(sheet, pool)
        if columns is not below or _heads(top, member, label):
            return _grouped(sheet, columns, member, label)
    return None


def _is_between_labels(member: Column, columns: list[Column]) -> bool:
    """Whether one cell lists a set's names, with only numbers after it, as HiDeF writes."""
    after = columns[member.at + 1 :]
    if not (
        member.at and member.is_list and after and all(c.is_whole_numbers or c.is_measure for c in after)
    ):
        return False
    sizes = tuple(str(len(member.split(cell))) for cell in member.cells)
    is_sized = any(column.cells == sizes for column in columns)
    return len(columns[0].values) == len(sizes) and (is_sized or member.share_known > 0.5)


def _heads(top: list[str], member: Column, label: Column) -> bool:
    """Whether a row that shares nothing with those below is their header, and not a set of one."""
    if member.share_known > 0.5:
        return top[member.at] not in member.known
    is_odd = label.mostly(is_label) and not is_label(top[label.at])
    return is_odd or any(shapes([top[c.at]]).isdisjoint(shapes(c.values)) for c in (member, label))


def _holds_labels(sheet: SetRows, label: Column, member: Column) -> bool:
    rows, labels = len(label.cells), _all_labels(label)
    are_pairs = all(filled(row) <= 2 for _, row in sheet.rows)
    listed = sum(len(_labels_in(label, cell)) for cell in label.cells)
    is_marked = are_titles(sorted(labels)) and not member.mostly(is_label)
    if len(labels) == listed or (len(labels) == 1 and not (is_marked and are_pairs)):
        return False
    if label.is_whole_numbers and member.is_whole_numbers:
        largest, are_nodes = max(map(float, labels)), label.share_known >= member.share_known / 2
        is_apart = not are_nodes or 10 * largest < max(map(float, member.values))
        is_few = len(labels) * (2 if len(member.values) == rows else 3) <= len(member.values)
        return rows > 3 and (largest <= 2 * len(labels) + 1 or not are_nodes) and (is_apart or is_few)
    # MMseqs2 and the like list each representative among its own members.
    lists_itself = labels <= {a for a, b in zip(label.cells, member.cells, strict=True) if a == b}
    if is_marked or lists_itself or label.is_whole_numbers or (sheet.are_gene_sets and rows > len(labels)):
        return True
    if member.share_known:
        return sheet.known.share(labels) < member.share_known / 2
    unlike = shapes(labels).isdisjoint(shapes(member.values))
    few = len(labels) * (2 if unlike else 3) <= len(member.values)
    return few and labels.isdisjoint(member.values) and (unlike or are_pairs)


def _labels_in(column: Column, cell: str) -> list[str]:
    """A name may be in several sets, as in GO:1;GO:2."""
    parts = re.split(r"\s*[;,|]\s*", cell.strip(";,|"))
    several = len(parts) > 1 and all(is_label(part) or part.isdecimal() for part in parts)
    return parts if several else [] if cell in NO_VALUE else [cell]


def _all_labels(column: Column) -> set[str]:
    return {label for value in column.values for label in _labels_in(column, value)}


def _label_pool(columns: list[Column], member: Column) -> list[Column]:
    """The columns that are likeliest to say which set a name is in."""
    others = [c for c in columns if c is not member and c.values and not c.is_measure]
    repeating = [c for c in others if c.role in ("", "name", "prose") and len(_all_labels(c)) < len(c.cells)]
    repeating += [
        c for c in others if not c.role and c.is_list and c.mostly(_lists_labels) and c not in repeating
    ]
    # Another kind of id repeats just where the name does.
    repeating = [column for column in repeating if len(others) == 1 or not _are_alike(column, member)]
    pools = (
        [column for column in columns if column.role == "set" and column is not member],
        [column for column in others if column.role == "group"],
        [column for column in repeating if column.mostly(is_label)],
        repeating,
    )
    pool = next(filter(None, pools), [])
    return [column for column in pool if len(set(column.cells)) > 1] or pool


def _lists_labels(cell: str) -> bool:
    return is_label(re.split("[;,|]", cell)[0])


def _follows(column: Column, other: Column) -> bool:
    """Whether each value of `other` always comes with the same value of `column`."""
    return len(set(zip(column.cells, other.cells, strict=True))) == len(set(other.cells))


def _are_alike(column: Column, other: Column) -> bool:
    return _follows(column, other) and _follows(other, column)


def _label(sheet: SetRows, pool: list[Column]) -> Column:
    """Its rivals may only restate it: as a colour, a description or a size."""
    if plain := [column for column in pool if column.heading.lower() == "cluster"]:
        return plain[0]
    label = max(pool, key=lambda column: len(set(column.cells)))
    sizes = Counter(label.cells)
    for rival in pool:
        is_size = all(cell == str(sizes[key]) for cell, key in zip(rival.cells, label.cells, strict=True))
        same_kind = rival.stem == label.stem != "" or (not rival.role and rival.mostly(".+ .+"))
        if not (_are_alike(rival, label) or is_size or (same_kind and _follows(rival, label))):
            raise sheet.refusal(f"could have its sets in {label} or in {rival}")
    return label


def _require_one_clustering(sheet: SetRows, columns: list[Column], member: Column, label: Column) -> None:
    """Each tissue, say, may have a module 1 of its own."""
    if sheet.are_gene_sets or 2 * len(member.cells) < 3 * len(member.values):
        return
    for column in columns:
        is_kind = 2 * len(column.values) <= len(member.values) and not column.is_measure
        apart = is_kind and len(set(zip(column.cells, member.cells, strict=True))) == len(member.cells)
        if apart and not _follows(column, label):
            raise sheet.file.fault(
                sheet.rows[0][0], f"each value of {column} has a clustering of its own; keep the rows of one"
            )


def _siblings(columns: list[Column], member: Column) -> list[Column]:
    """The other columns with further names of the network's, and not just other ids of the same."""
    exact = member.known.exact
    return [
        column
        for column in columns
        if column is not member
        and not (column.role or column.is_measure or column.counts_rows)
        and 2 * len(column.values) > sum(map(bool, column.cells))
        and 2 * sum(name in exact for name in column.names) >= len(column.names) > 0
        and column.is_whole_numbers <= member.is_whole_numbers
    ]


def _one_organism(sheet: SetRows, columns: list[Column]) -> tuple[list[Column], str]:
    """CORUM lists a complex again for each mammal, and cattle spell their genes as people do."""
    organism = next((c for c in columns if c.role == "organism" and len(c.values) > 1), None)
    if organism is None or (member := member_column(columns)) is None or not member.share_known:
        return columns, ""
    found = {
        pair
        for kind, cell in zip(organism.cells, member.cells, strict=True)
        for pair in _in(kind, cell, member)
    }
    counts = Counter(kind for kind, _ in found)
    exact = Counter(kind for kind, name in found if name in sheet.known.exact)
    best = max(organism.values, key=lambda kind: (exact[kind], counts[kind]))
    if len({name for _, name in found}) == len(found) and 2 * counts[best] <= len(found):
        return columns, ""  # the network itself spans organisms, as orthologs do
    keep = [cell == best for cell in organism.cells]
    sheet.rows = [row for row, kept in zip(sheet.rows, keep, strict=True) if kept]
    columns = [column for column in _columns(sheet, sheet.header or ()) if column.at >= columns[0].at]
    return columns, f"; {keep.count(False):,} rows of other organisms than {best} are left out"


def _in(organism: str, cell: str, member: Column) -> list[tuple[str, str]]:
    return [(organism, name) for name in member.split(cell) if name in member.known]


def _grouped(
    sheet: SetRows, columns: list[Column], member: Column, label: Column, verbatim: bool = False
) -> Sets:
    twins = [c for c in columns if c is not label and c is not member and _are_alike(c, label)]
    # WGCNA's grey, which it numbers 0, holds the genes of no module. Leiden's 0 is a cluster like any other.
    outside = {*NO_VALUE, "0"} if re.search("(?i)colou?r|moduleLabel", label.heading) else set(NO_VALUE)
    for column in [label, *(twin for twin in twins if twin.mostly(is_label))]:
        marks = {value for value in column.values if _UNASSIGNED.fullmatch(value)}
        outside |= {key for key, cell in zip(label.cells, column.cells, strict=True) if cell in marks}
    about = next((twin for twin in twins if not twin.is_measure and not twin.is_whole_numbers), None)
    sets: dict[str, list[str]] = {}
    descriptions: dict[str, str] = {}
    left_out = 0
    places = (place for place, _ in sheet.rows[len(sheet.rows) - len(member.cells) :])
    for at, (place, key, cell) in enumerate(zip(places, label.cells, member.cells, strict=True)):
        is_nameless = not cell or (cell in NO_VALUE and not verbatim and cell not in sheet.known.exact)
        if key in outside or is_nameless:
            left_out += 1
            continue
        names = [sheet.file.checked(place, cell)]
        if member.is_list and not verbatim and (member.separator != " " or member.share_known):
            names = member.split(cell)
        for title in [key] if verbatim else _labels_in(label, key):
            title = title if title.isascii() else unicodedata.normalize("NFKC", title)
            sets.setdefault(title, []).extend(names)
            descriptions.setdefault(title, about.cells[at] if about else "")
    titles, notes = list(sets), []
    if not verbatim:
        titles.sort(key=float if label.is_whole_numbers else lambda _: 0)
        notes = [f"a table with names in {member} and their sets in {label}"]
        notes += [f"{left_out:,} rows with no set or no name are left out"] * (left_out > 0)
        notes += _doubts(titles, label, sheet.are_gene_sets)
    return Sets([sets[t] for t in titles], titles, [descriptions[t] for t in titles], "; ".join(notes))


def _doubts(titles: list[str], label: Column, are_gene_sets: bool) -> Iterator[str]:
    spellings: dict[str, str] = {}
    for title in titles:
        if (other := spellings.setdefault(title.casefold().rstrip("."), title)) != title:
            yield f"{other!r} and {title!r} are two sets, so spell them alike if they are one"
            break
    if "0" in titles and "module" in label.stem:
        yield "module 0 is kept, so remove its rows if they are WGCNA's unassigned genes"
    if not are_gene_sets and titles != [str(number) for number in range(1, len(titles) + 1)]:
        yield f"clusters are numbered from 1 in the order {', '.join(titles[:4])}" + ", ..." * (
            len(titles) > 4
        )


def _row_a_set(sheet: SetRows, columns: list[Column], lists: list[Column]) -> Sets:
    names = (
        [n for column in lists for n in column.split(column.cells[row])] for row in range(len(sheet.rows))
    )
    # A row of totals or of units is no set.
    rows = {
        row: each
        for row, each in enumerate(names)
        if each or not re.fullmatch(r"(?i)(total|sum)?", columns[0].cells[row])
    }
    others = [c for c in columns if c not in lists and not c.is_measure and not c.role.startswith("member")]
    titles, descriptions, *_ = *([column.cells[row] for row in rows] for column in others[:2]), None, None
    where = lists[0] if len(lists) == 1 else f"{len(lists):,} columns"
    return Sets(
        list(rows.values()), titles, descriptions, f"a table with a set in each row, and its names in {where}"
    )


def _listed(columns: list[Column]) -> str:
    return ", ".join(f"{c.heading or c.at + 1} ({''.join(c.values[:1])[:20]})" for c in columns[:12])
