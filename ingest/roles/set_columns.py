"""What a column of a table of sets holds, by its cells, the network's names and its heading."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property

from ..ids.known import Known
from ..table.column import Column, is_missing, is_placeholder, mostly, plain_id, says

_SAMPLE = 2000  # distinct values, which is enough to judge a column's look by

# Patterns for `says`. A heading has the first role that fits.
_SUFFIX = "(ids?|ac|number|no|num|names?|labels?|colou?rs?|assignments?|membership|index)*"
_ROLES = {
    "measure": ".*(size|count|score|density|weight|quality|val|value|adj|adjust|fdr|ratio|flow|degree|length"
    "|pubmed(id)?|pmid|year|method)|(n|num|no|number)(of)?(gene|node|member|protein|edge)s|kme(?!ans).*"
    "|edges|rank",
    "organism": ".*(organism|species|taxon(omy)?|tax)(name|id|identifier)?",
    "prose": ".*(description|comment|remark|definition|synonym|syn|aliases|url)s?|aliasesfor.*|notes?",
    "members": ".*(subunit|member(?!ship)|participant).*|.*(molecules|genes|proteins|nodes)in.*",
    "set": "([a-z]*(cluster|clust|module|communit(y|ies)|complex|orthogroup|partition|pathway|term|geneset"
    f"|regulon)|gs|go|hog|og|tf|regulator)(e?s)?{_SUFFIX}",
    "group": "([a-z]*(group|class|category|colou?r|membership|assignment|signature|family)"
    f"|set|label|mod|comm|mcl|kmeans|infomap|(leiden|louvain).*)s?{_SUFFIX}",
    "member": "[a-z]*(gene|node|protein|target|vertex|vertices|probe|feature|transcript|orf|locus|loci|symbol"
    "|entrez|ensembl|uniprot|accession|product|query|item)s?(ids?|names?|symbols?|identifiers?|list|tag)*\\d*",
}
HEADINGS = "|".join(_ROLES.values())

_COLOUR = (
    "(dark|light|pale|midnight|sky|royal|steel|saddle|medium)?(olive|slate)?"
    "(turquoise|blue|brown|yellow|green|red|black|pink|magenta|purple|greenyellow|tan|salmon|cyan|gr[ae]y"
    "|orange|white|violet|yellowgreen|sienna|plum|ivory|bisque|thistle)"
)
_LABEL = re.compile(
    r"(?i:(cluster|clust|cl|module|mod|community|comm|complex|group|set|pathway)[ _.#-]{0,2}\d+)"
    r"|(C|c|M|m|ME|OG|N\d+\.HOG|CPX-|WP|GO:|R-[A-Z]{3}-)\d+|(path:)?[a-z]{2,4}0\d{4}"
    rf"|(?i:(ME)?{_COLOUR}\d*)"
)
_PRINTED = re.compile(r"(?s)(?:c\(|\[|\{)(.*)[])}]")  # a list as Python or R prints it
_QUOTED = re.compile(r"""['"]([^'"]+)['"]""")
_PARTICIPANT = re.compile(r"(.+)\(\d+\)")  # Complex Portal's, with its stoichiometry
_NO_PROTEIN = ("CHEBI:", "CPX-", "EBI-", "URS0")


def role_of(heading: str) -> str:
    role = next((role for role, pattern in _ROLES.items() if says(pattern, heading)), "")
    return "member" if role == "members" else role


def is_label(text: str) -> bool:
    """Whether it is a usual title of a set, such as cluster_1, M1, turquoise or GO:0006260."""
    return bool(_LABEL.fullmatch(text[:40]))


def are_titles(texts: Sequence[str]) -> bool:
    """Whether each is the label of one set. C2 and M1 are genes too, so such labels must count up."""
    short = {text for text in texts if re.fullmatch(r"[CcMm]\d+", text)}
    runs = [{f"{texts[0][:1]}{start + at}" for at in range(len(texts))} for start in (0, 1)]
    count_up = not short or (len(short) > 1 and short in runs)
    return count_up and len(set(texts)) == len(texts) and all(map(is_label, texts))


class SetColumn(Column):
    """A whole column. Its look is judged by a sample of its values, and its repeats by all its cells."""

    def __init__(self, at: int, heading: str, cells: Sequence[str], known: Known) -> None:
        super().__init__(at, heading, cells)
        self.known, self.role = known, role_of(heading)
        self.entries = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
        self.look = Column(at, heading, self.entries[:_SAMPLE])
        if self.says("label") and len(self.entries) == len(cells):  # in Gephi, a node's name
            self.role = ""

    def mostly(self, test: str | Callable[[str], object]) -> bool:
        """Whether most values pass a function, or match a pattern whole."""
        passes = re.compile(test).fullmatch if isinstance(test, str) else test
        return mostly(passes, [entry[:200] for entry in self.look.cells])

    @property
    def repeats(self) -> bool:
        return len(self.entries) < len(self.present)

    @property
    def numbers_rows(self) -> bool:
        return len(self.entries) == len(self.cells) and self.look.counts_rows

    @cached_property
    def is_measure(self) -> bool:
        """Whether it holds scores. Ids such as 4171,4172 look like a fraction only until they are known."""
        has_fractions = self.look.is_numeric and not self.look.is_whole
        return self.role == "measure" or (has_fractions and not self.role and self.share_known < 0.5)

    def follows(self, other: SetColumn) -> bool:
        """Whether each value of the other column always comes with the same value of this one."""
        return len(set(zip(self.cells, other.cells, strict=True))) == len(set(other.cells))

    def restates(self, other: SetColumn) -> bool:
        return len(set(self.cells)) == len(set(other.cells)) and self.follows(other)

    @cached_property
    def _marks(self) -> dict[str, int]:
        """How many values have each of the marks that may stand between names."""
        strangers = [entry for entry in self.look.cells if entry not in self.known]
        return {mark: sum(mark in entry for entry in strangers) for mark in "\t;|,/ "}

    @cached_property
    def separator(self) -> str:
        return max(self._marks, key=self._marks.__getitem__)

    @property
    def is_list(self) -> bool:
        return self._marks[self.separator] > 0.3 * len(self.look.cells)

    def split(self, cell: str) -> list[str]:
        """The names in a cell that may list several."""
        if cell in self.known.exact:
            return [cell]
        if printed := _PRINTED.fullmatch(cell):
            return _QUOTED.findall(printed[1]) or printed[1].replace(",", " ").split()
        names = [part.strip() for part in cell.split(self.separator)]
        if all(map(_PARTICIPANT.fullmatch, names)):
            ids = (each for name in names for each in name.rpartition("(")[0].strip("[]").split(","))
            names = [self._protein(each) for each in ids if not each.startswith(_NO_PROTEIN)]
        return [name for name in names if name in self.known.exact or not is_placeholder(name)]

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
        return self.known.share(self.names)


def member_column(columns: Sequence[SetColumn]) -> SetColumn | None:
    """The one with most of the network's names. Numbers are easily among those, so headings come first."""
    able = [each for each in columns if each.entries and each.role in ("", "member") and not each.is_measure]
    headed = [column for column in able if column.role]
    others = [column for column in able if not (headed and column.look.is_whole)]

    def agreement(column: SetColumn) -> tuple[float, bool]:
        return len(column.names) * column.share_known**2, not column.numbers_rows

    def likeness(column: SetColumn) -> tuple[int, ...]:
        is_prose = column.separator == " " and column.mostly(r".*\b[a-z]{3,}\b.*")
        holds_ids = not (is_prose or column.mostly(is_label) or column.numbers_rows)
        return holds_ids, column.is_list, 0 if headed else len(column.entries), not column.look.is_whole

    for pool in headed, others:
        if any(column.share_known for column in pool):
            return max(pool, key=agreement)
    return max(headed or able, key=likeness, default=None)
