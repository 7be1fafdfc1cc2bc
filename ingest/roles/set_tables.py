"""Rules for sets in a table: which column has the members, and which says what set they are in."""

from __future__ import annotations

import re
from collections import Counter

from .set_columns import SetColumn, are_titles, is_label, member_column
from .set_rows import Layout, Sheet

_ORTHOFINDER = "orthogroup|hog|og|genetreeparentclade"  # every other column is a species
_MOST_RIVALS = 6


def table_layout(sheet: Sheet) -> Layout | None:
    """None if the names of a set rather run on to the end of its line."""
    if sheet.header is None:
        return _unheaded(sheet)
    if sheet.width > len(sheet.header):
        return None
    columns = sheet.columns
    plain = {column.heading.lower(): column for column in columns}
    if "cluster" in plain and "node" in plain:
        return _long(sheet, plain["cluster"], plain["node"])
    if len(columns) > 2 and columns[0].heading in ("", "Unnamed: 0") and columns[0].numbers_rows:
        columns = columns[1:]
    if any(column.says("orthogroup|hog") and not column.repeats for column in columns):
        species = [column for column in columns if not column.says(_ORTHOFINDER) and column.role != "prose"]
        if not any(column.role or column.look.is_whole for column in species):
            return _wide(columns, species)
    member = member_column(columns)
    if member is None:
        raise sheet.unclear("no column holds names")
    return _headed(sheet, columns, member)


def _headed(sheet: Sheet, columns: list[SetColumn], member: SetColumn) -> Layout | None:
    labels = _label_columns(columns, member)
    finest = max(labels, key=lambda column: len(column.entries), default=None)
    is_grouped = (
        finest is not None
        and finest.role in ("set", "group")
        and 2 * len(finest.entries) <= len(finest.cells)
    )
    further = _further_names(columns, member)
    if member.is_list and not is_grouped:
        return _wide(columns, [member] if member.role else [member, *further])
    if further and not (finest and finest.repeats):
        return None
    if finest is None:
        raise sheet.unclear(f"it has names in {member}, and no column of their sets")
    label = _one_label(sheet, labels, member)
    is_named_so = label.role or sheet.are_gene_sets or label.look.is_whole
    if label.share_known > 0.5 and not (is_named_so or _lists_itself(label, member)):
        reading = {f"if {label} names the sets": sheet.choice(label, member)}
        raise sheet.ambiguous(f"it has nodes in both {label} and {member}, as a network has", reading)
    return _long(sheet, label, member)


def _unheaded(sheet: Sheet) -> Layout | None:
    """Sets of one size look just like a table, so only a column that plainly holds labels makes it one."""
    full = sum(len(line) == sheet.width for line in sheet.lines)
    if 2 * full <= len(sheet.lines) or sheet.width not in range(2, 100):
        return None
    columns = sheet.columns
    member = member_column(columns)
    if member is None:
        return None
    after = columns[member.at + 1 :]
    has_lists = member.is_list and not columns[0].is_list and not columns[0].repeats
    if has_lists and all(column.look.is_numeric for column in after):  # as HiDeF writes
        return _wide(columns, [member])
    labels = [column for column in _label_columns(columns, member) if _holds_labels(sheet, column, member)]
    is_all_numbers = len(columns) > 2 and all(column.look.is_whole for column in columns)
    has_further = any(column not in labels for column in _further_names(columns, member))
    if len(sheet.lines) < 3 or not labels or is_all_numbers or has_further:
        return None
    return _long(sheet, _one_label(sheet, labels, member), member)


def _holds_labels(sheet: Sheet, label: SetColumn, member: SetColumn) -> bool:
    """Whether a column that repeats itself is unlike the members, as sets that overlap would not be."""
    titles = sorted({title for entry in label.entries for title in titles_in(entry)})
    if are_titles(titles) and not (member.mostly(is_label) or sheet.known.exact.issuperset(titles)):
        return len(titles) > 1 or sheet.width == 2
    if len(titles) == 1:
        return False
    if label.look.is_whole and member.look.is_whole:
        return _numbers_few_sets(label, member)
    if label.look.is_whole or sheet.are_gene_sets or _lists_itself(label, member):
        return True
    if member.share_known:
        return label.share_known < member.share_known / 2
    are_apart = label.look.kind != member.look.kind or (sheet.width == 2 and member.names.isdisjoint(titles))
    return are_apart and 3 * len(titles) <= len(member.entries)


def _numbers_few_sets(label: SetColumn, member: SetColumn) -> bool:
    """Whether numbers beside numbered nodes are labels: the network lacks them, or they are few and small."""
    if label.share_known < member.share_known / 2:
        return True
    sets, largest = len(label.entries), max(label.look.values)
    is_few = sets * (3 if member.repeats else 2) <= len(member.entries)
    is_apart = 10 * largest < min(member.look.values)
    return largest <= 2 * sets + 1 and len(label.cells) > 3 and (is_few or is_apart)


def _lists_itself(label: SetColumn, member: SetColumn) -> bool:
    """Whether each label is one of its own members, as the representatives of MMseqs2 and DIAMOND are."""
    own = {title for title, name in zip(label.cells, member.cells, strict=True) if title == name}
    return own >= set(label.entries) and not member.repeats


def titles_in(cell: str, has_one_row: bool = False) -> list[str]:
    """A name may be in several sets, as in GO:1;GO:2. If it has one row, any words may be listed so."""
    parts = re.split(r"\s*[;,|]\s*", cell.strip(";,|"))
    if all(is_label(part) or part.isdecimal() or (has_one_row and " " not in part) for part in parts):
        return parts
    return [cell]


def _label_columns(columns: list[SetColumn], member: SetColumn) -> list[SetColumn]:
    """The columns that are likeliest to say which set a name is in. A heading counts for more than a look."""
    others = [each for each in columns if each is not member and each.entries and not each.is_measure]
    # Another kind of id repeats just where the name does.
    repeating = [each for each in others if each.repeats and (len(others) == 1 or not each.restates(member))]
    repeating += [each for each in others if not each.repeats and each.mostly(_lists_labels)]
    unheaded = [column for column in repeating if column.role in ("", "prose")]
    pools = (
        [column for column in repeating if column.role == "set"],
        [column for column in others if column.role == "set" and column.share_known < 0.5],
        [column for column in repeating if column.role == "group"],
        [column for column in unheaded if column.mostly(is_label)],
        unheaded,
    )
    pool = next(filter(None, pools), [])
    return [column for column in pool if len(set(column.cells)) > 1] or pool


def _lists_labels(cell: str) -> bool:
    parts = titles_in(cell)
    return len(parts) > 1 and is_label(parts[0])


def _one_label(sheet: Sheet, labels: list[SetColumn], member: SetColumn) -> SetColumn:
    """The finest of the columns. The others may only restate it: as a colour, a description or a size."""
    if plain := [column for column in labels if column.heading.lower() == "cluster"]:
        return plain[0]
    label = max(labels, key=lambda column: len(set(column.cells)))
    sizes = Counter(label.cells)

    def is_rival(other: SetColumn) -> bool:
        is_size = all(cell == str(sizes[key]) for cell, key in zip(other.cells, label.cells, strict=True))
        # Tools run out of colours, and two terms may have one description.
        is_about = other.says("(cluster|module)colou?r") or (not other.role and other.mostly(".+ .+"))
        return not (is_size or other.restates(label) or (is_about and other.follows(label)))

    rivals = [column for column in labels if is_rival(column)]
    if len(rivals) >= _MOST_RIVALS:
        raise sheet.unclear("many columns could name its sets")
    if rivals:
        readings = {f"for {column}": sheet.choice(column, member) for column in [label, *rivals]}
        raise sheet.ambiguous("several columns could name its sets", readings)
    return label


def _further_names(columns: list[SetColumn], member: SetColumn) -> list[SetColumn]:
    """The other columns with more of the network's names, and not just other ids of the same."""

    def has_names(column: SetColumn) -> bool:
        is_numbered = column.role == "member" and column.heading[-1].isdecimal()  # as gene2 is
        if (column.role and not is_numbered) or column.is_measure or column.numbers_rows or not column.names:
            return False
        if column.look.is_whole and not member.look.is_whole:
            return False
        if 2 * len(column.entries) <= len(column.present):
            return False
        if not member.known.exact:
            return (
                column.role == member.role
                and column.look.kind == member.look.kind
                and not column.mostly(is_label)
            )
        return 2 * len(column.names & member.known.exact) >= len(column.names)

    return [column for column in columns if column is not member and has_names(column)]


def _wide(columns: list[SetColumn], lists: list[SetColumn]) -> Layout:
    """A set in each row. The first two other columns are its title and its description."""
    others = [
        each.at for each in columns if each not in lists and not each.is_measure and each.role != "member"
    ]
    title, about, *_ = *others, None, None
    return Layout(title, [column.at for column in lists], about=about)


def _long(sheet: Sheet, label: SetColumn, member: SetColumn) -> Layout:
    """A member in each row."""
    if not sheet.are_gene_sets and len(member.cells) >= 1.5 * len(member.entries):
        _require_one_clustering(sheet, label, member)
    return Layout(label.at, [member.at], is_long=True, no_set=_zero(sheet, label, member))


def _require_one_clustering(sheet: Sheet, label: SetColumn, member: SetColumn) -> None:
    """Each tissue, say, may have a module 1 of its own."""
    for column in sheet.columns:
        is_kind = 2 * len(column.entries) <= len(member.entries) and not column.is_measure
        lists_once = len(set(zip(column.cells, member.cells, strict=True))) == len(member.cells)
        if is_kind and lists_once and not column.follows(label):
            cause = f"each value of {column} has a clustering of its own; keep the rows of one"
            raise sheet.file.fault(sheet.rows[0][0], cause)


def twins_of(sheet: Sheet, label: SetColumn) -> list[SetColumn]:
    """The columns of words that restate a column of labels, as colours or descriptions."""
    return [
        each for each in sheet.columns if each is not label and each.look.is_text and each.restates(label)
    ]


def _zero(sheet: Sheet, label: SetColumn, member: SetColumn) -> str | None:
    """The label 0 if it stands for no module, as in WGCNA and R's other tools. Leiden's 0 is a cluster."""
    sizes = Counter(map(label.look.name, label.cells))
    if "0" not in sizes or any(twin.says(".*colou?r.*") for twin in twins_of(sheet, label)):
        return None  # a colour is judged for itself
    if label.says("x|.*(colou?r|modulelabel).*"):
        return "0"
    # WGCNA numbers its modules by falling size.
    others = [sizes[str(number)] for number in range(1, len(sizes))]
    if label.says(".*module.*") and len(others) > 1 and others == sorted(others, reverse=True):
        kept = sheet.choice(label, member)
        readings = {"if it is a module": kept, "if it holds the genes of none": kept[:-2] + ",except=0'`"}
        raise sheet.ambiguous(f"{label} has a label 0, which WGCNA gives to the genes of no module", readings)
    return None


def one_organism(sheet: Sheet, member: SetColumn) -> tuple[SetColumn, str] | None:
    """The column of organisms and the network's own, as CORUM lists a complex again for each mammal."""
    organisms = next((each for each in sheet.columns if each.role == "organism" and each.entries[1:]), None)
    if organisms is None or not member.share_known:
        return None
    pairs = zip(organisms.cells, member.cells, strict=True)
    found = {(kind, name) for kind, cell in pairs for name in member.split(cell) if name in sheet.known}
    counts = Counter(kind for kind, _ in found)
    exact = Counter(kind for kind, name in found if name in sheet.known.exact)  # mice differ only in case
    best = max(organisms.entries, key=lambda kind: (exact[kind], counts[kind]))
    if len({name for _, name in found}) == len(found) and 2 * counts[best] <= len(found):
        return None  # the network itself spans organisms, as orthologs do
    return organisms, best
