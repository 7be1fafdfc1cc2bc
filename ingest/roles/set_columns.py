"""What a column of a file of sets holds, by the network's names, its cells' shape and its heading."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from ..ids.known import Known
from ..table.column import Column, is_missing, is_number, is_placeholder, mostly, plain_id, says
from ..table.table import row_numbers

_SAMPLE = 500  # distinct values, which is enough to judge a column's look by

# Patterns for `says`. A heading has the first role that fits.
_SUFFIX = "(ids?|ac|number|no|num|names?|labels?|colou?rs?|assignments?|membership|index)*"
_ROLES = {
    "measure": ".*(size|count|score|density|weight|quality|val|value|adj|adjust|fdr|ratio|flow|degree|length"
    "|pubmed(id)?|pmid|year|method|confidence)|(n|num|no|number)(of)?(gene|node|member|protein|edge)s"
    "|kme(?!ans).*|edges|rank",
    "organism": ".*(organism|species|taxon(omy)?|tax)(name|id|identifier)?",
    "prose": ".*(description|comment|remark|definition|synonym|syn|aliases|url|clade)s?|aliasesfor.*|notes?",
    "members": ".*(subunit|member(?!ship)|participant).*|.*(molecules|genes|proteins|nodes)in.*",
    "set": "([a-z]*(cluster|clust|module|communit(y|ies)|complex|orthogroup|partition|pathway|term|geneset"
    f"|regulon)|gs|go|hog|og|tf|regulator)(e?s)?{_SUFFIX}",
    "group": "([a-z]*(group|class|category|colou?r|membership|assignment|signature|family)"
    f"|set|label|mod|comm|mcl|kmeans|infomap|(leiden|louvain).*)s?{_SUFFIX}",
    "member": "[a-z]*(gene|node|protein|target|vertex|vertices|probe|feature|transcript|orf|locus|loci|symbol"
    "|entrez|ensembl|uniprot|accession|product|query|item)s?(ids?|names?|symbols?|identifiers?|list|tag)*\\d*",
}
HEADINGS = "|".join(_ROLES.values())

# A cell that is no number has the first shape that fits.
_SHAPES = {
    "label": r"(?i:(cluster|clust|cl|module|mod|community|comm|complex|group|set|pathway)[ _.#-]{0,2}\d+)"
    r"|(C|c|M|m|ME|OG|N\d+\.HOG|CPX-|WP|GO:|R-[A-Z]{3}-)\d+|(path:)?[a-z]{2,4}0\d{4}",
    "phrase": r"(?s).*([\s=;,]|://|:$).*",
    "word": r"[a-z_-]+|\D*[a-z]{6}\D*|[A-Z]{4,}(_[A-Z\d]+){2,}",
    "small id": r"[^A-Z]+",
    "id": r".*",
}
_PRINTED = re.compile(r"(?s)(?:c?\(|\[|\{)(.*)[])}]")  # a list as Python or R prints it
_QUOTED = re.compile(r"""['"]([^'"]+)['"]""")
_PARTICIPANT = re.compile(r"(.+)\(\d+\)")  # Complex Portal's, with its stoichiometry
_NO_PROTEIN = ("CHEBI:", "CPX-", "EBI-", "URS0")


def role_of(heading: str) -> str:
    role = next((role for role, pattern in _ROLES.items() if says(pattern, heading)), "")
    return "member" if role == "members" else role


def shape_of(cell: str) -> str:
    """Such as "label" for cluster_1 or GO:0006260, "word" for turquoise, and "id" for TP53."""
    if is_number(cell):
        return "number"
    return next(shape for shape, pattern in _SHAPES.items() if re.fullmatch(pattern, cell[:60]))


def _stem(cell: str) -> str:
    """What comes before its first digit. Lone letters are one series."""
    return "" if len(cell) == 1 else re.split(r"\d", cell)[0]


class SetColumn(Column):
    """A whole column. Its look is judged by a sample of its values, and its repeats by all its cells."""

    def __init__(self, at: int, heading: str, cells: Sequence[str], known: Known) -> None:
        super().__init__(at, heading, cells)
        self.known, self.role = known, role_of(heading)
        counts = Counter(cells)
        self.entries = [cell for cell in counts if cell in known.exact or not is_missing(cell)]
        self.filled = sum(map(counts.__getitem__, self.entries))
        self.repeats = len(self.entries) < self.filled
        self.is_grouping = 2 * len(self.entries) <= self.filled
        self.look = Column(at, heading, self.entries[:_SAMPLE])
        self.numbers_rows = len(self.entries) == len(cells) and self.look.counts_rows
        if self.says("label") and not self.repeats:  # in Gephi, a node's name
            self.role = ""

    @cached_property
    def is_measure(self) -> bool:
        """Whether it holds scores. Ids such as 4171,4172 look like a fraction only until they are known."""
        has_fractions = self.look.is_numeric and not self.look.is_whole
        return self.role == "measure" or (has_fractions and not self.role and self.share_known < 0.5)

    @property
    def is_index(self) -> bool:
        """Whether it may have only the numbers that R or pandas gave the rows, if there is a header."""
        return bool(row_numbers([self.look]))

    @property
    def is_numbering(self) -> bool:
        """Whether it has about the first few numbers, as in 0, 1, 2 or M1, M2, M4."""
        found = [re.fullmatch(r"(\D*?)(-?\d{1,9})(\.0)?", entry) for entry in self.look.cells]
        if len({each and each[1] for each in found}) != 1 or not all(found):
            return False
        numbers = [int(each[2]) for each in found if each]
        return min(numbers) <= 1 and max(numbers) <= 2 * len(self.entries) + 1

    def follows(self, other: SetColumn) -> bool:
        """Whether each value of the other column always comes with the same value of this one."""
        return len(set(zip(self.cells, other.cells, strict=True))) == len(set(other.cells))

    def restates(self, other: SetColumn) -> bool:
        return len(set(self.cells)) == len(set(other.cells)) and self.follows(other)

    @cached_property
    def separator(self) -> str:
        """The mark between names, if many cells list several. Every id such as sp|P04637|P53 has two bars."""
        strangers = [
            entry for entry in self.look.cells if entry not in self.known and not self._is_prose(entry)
        ]
        counts = {mark: [entry.count(mark) for entry in strangers if mark in entry] for mark in "\t;|,/ "}
        mark = max(counts, key=lambda mark: len(counts[mark]))
        is_in_ids = mark == "|" and len(set(counts[mark])) == 1 and not self.known.exact
        return mark if len(counts[mark]) > 0.3 * len(self.look.cells) and not is_in_ids else ""

    def _is_prose(self, cell: str) -> bool:
        """Whether it is such as "Set 1" or "MYC targets", and no list."""
        has_words = " " in cell and re.search(r"(^| )([a-z]{4,}|[A-Z][a-z]{5,})( |$)|^[A-Za-z]+ \d+$", cell)
        return bool(has_words) and not mostly(self.known.__contains__, re.split("[ ,;]+", cell))

    @property
    def is_prose(self) -> bool:
        return self.shape == "phrase" and not self.separator

    def split(self, cell: str) -> list[str]:
        """The names in a cell that may list several."""
        if cell in self.known.exact:
            return [cell]
        if printed := _PRINTED.fullmatch(cell):
            return _QUOTED.findall(printed[1]) or printed[1].replace(",", " ").split()
        names = [part.strip() for part in re.split(re.escape(self.separator) or "[\t;|]|, ", cell)]
        if all(map(_PARTICIPANT.fullmatch, names)):
            ids = (each for name in names for each in name.rpartition("(")[0].strip("[]").split(","))
            names = [self._protein(each) for each in ids if not each.startswith(_NO_PROTEIN)]
        return [name for part in names for name in self.whole_name(part)]

    def whole_name(self, cell: str) -> list[str]:
        """The one name in a cell, or none for a placeholder."""
        if cell in self.known.exact:
            return [cell]
        return [] if is_placeholder(cell) else [plain_id(cell) if self.look.is_whole else cell]

    def _protein(self, accession: str) -> str:
        """An isoform or a chain stands for its protein, unless the network tells them apart."""
        return accession if accession in self.known else re.sub(r"-(PRO_)?\d+$", "", accession)

    @cached_property
    def names(self) -> set[str]:
        return {name for entry in self.entries for name in self.split(entry)}

    @cached_property
    def share_known(self) -> float:
        return self.known.share(self.names) if self.known.exact else 0.0

    @cached_property
    def shapes(self) -> Counter[str]:
        return Counter(map(shape_of, self.look.cells))

    @property
    def shape(self) -> str:
        return max(self.shapes, key=self.shapes.__getitem__, default="")

    def is_series_beside(self, names: SetColumn) -> bool:
        """Whether its entries are no nodes and have one stem, which none of those names has."""
        stems = set(map(_stem, self.entries))
        is_series = len(self.entries) > 2 and len(stems) == 1 and not self.share_known
        return is_series and bool(names.entries) and stems.isdisjoint(map(_stem, names.entries))

    def is_unlike(self, names: SetColumn) -> bool:
        """Whether it holds something else than those names, by the network or else by their shapes.

        This is the one measure by which labels, titles and headings are told from members.
        """
        if self.share_known:
            return len(self.entries) >= 10 and self.share_known < names.share_known / 2
        if (1 - names.share_known) ** len(self.entries) < 0.01:  # too many are unknown for it to be chance
            return True
        rare = {shape for shape in self.shapes if 10 * names.shapes[shape] < len(names.look.cells)}
        if len(self.entries) > 3 and self.shape in ("word", "phrase"):
            return self.shape in rare
        is_regular = self.is_grouping or not self.repeats
        if len(self.entries) > 3 and is_regular and self.is_numbering and self.shape != "number":
            return _stem(self.entries[0]) not in map(_stem, names.entries)
        are_genes = any(re.fullmatch(r"[CcMm]\d+", entry) for entry in self.entries) and not self.is_numbering
        return not self.entries or (rare == set(self.shapes) and len(names.names) > 2 and not are_genes)


def _able(columns: Sequence[SetColumn]) -> list[SetColumn]:
    """The columns that could hold members. Row numbers and the sets' numbers may be nodes by chance."""
    able = [each for each in columns if each.entries and each.role in ("", "member") and not each.is_measure]
    if not any(column.heading and column.share_known and not column.repeats for column in able):
        return able
    return [each for each in able if not (each.is_index or (each.repeats and each.is_numbering))] or able


def member_column(columns: Sequence[SetColumn]) -> SetColumn | None:
    """The one with most of the network's names. Numbers are easily among those, so headings come first."""
    able = _able(columns)
    headed = [column for column in able if column.role]
    others = [column for column in able if not (headed and column.look.is_whole)]

    def agreement(column: SetColumn) -> tuple[float, bool]:
        return len(column.names) * column.share_known**2, not column.numbers_rows

    def likeness(column: SetColumn) -> tuple[int, ...]:
        holds_ids = not (column.is_prose or column.shape == "label" or column.numbers_rows)
        count = 0 if headed else len(column.entries)
        return (
            holds_ids,
            bool(column.separator),
            count,
            not column.is_index,
            column.shape not in ("number", "word"),
        )

    for pool in headed, others:
        if any(column.share_known for column in pool):
            return max(pool, key=agreement)
    return max(headed or able, key=likeness, default=None)
