"""What a column of another tool's table holds, by its heading, its cells and the network's names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice

from ...ingest.columns import is_number, plain_word
from ...ingest.ids.known import Known as Known
from ...ingest.side_file import NO_VALUE

Test = str | Callable[[str], object]

_SAMPLE = 2000  # values, which is enough to judge a column's look by

# Headings, once cut down to lower-case letters and digits. The first role that fits is taken.
_SUFFIX = "(?:ids?|ac|number|no|num|names?|labels?|colou?rs?|assignments?|membership|index)*"
_ROLES = {
    "measure": r".*(size|count|score|density|weight|quality|val|value|adj|adjust|fdr|ratio|flow|degree|length"
    r"|pubmed(id)?|pmid|year|method)"
    r"|(n|num|no|number)(of)?(gene|node|member|protein|edge)s|kme(?!ans).*|edges|rank",
    "organism": r".*(organism|species|taxon(omy)?|tax)(name|id|identifier)?",
    "prose": r".*(description|comment|remark|definition|synonym|syn|aliases|url|with(or)?from)s?"
    r"|aliasesfor.*|notes?",
    "members": r".*(subunit|member(?!ship)|participant).*|.*(molecules|genes|proteins|nodes)in.*",
    "set": r"([a-z]*(?:cluster|clust|module|communit(?:y|ies)|complex|orthogroup|partition|pathway|term"
    rf"|geneset|regulon)|gs|go|hog|og|tf|regulator)(?:e?s)?{_SUFFIX}",
    "group": r"([a-z]*(?:group|class|category|colou?r|membership|assignment|signature|family)"
    rf"|set|label|mod|comm|mcl|kmeans|infomap|(?:leiden|louvain).*)s?{_SUFFIX}",
    "member": r"[a-z]*(gene|node|protein|target|vertex|vertices|probe|feature|transcript|orf|locus|loci"
    r"|symbol|entrez|ensembl|uniprot|accession|product|query|item)s?(ids?|names?|symbols?|identifiers?|list|tag)*",
    "name": r"(shared|display|preferred|recommended|standard)?name|id|identifier",
}
_COLOURS = (
    "(dark|light|pale|midnight|sky|royal|steel|saddle|medium)?(olive|slate)?"
    "(turquoise|blue|brown|yellow|green|red|black|pink|magenta|purple|greenyellow|tan|salmon|cyan|gr[ae]y"
    "|orange|white|violet|yellowgreen|sienna|plum|ivory|bisque|thistle)"
)
_LABEL = re.compile(
    r"(?i:(cluster|clust|cl|module|mod|community|comm|complex|group|set|pathway)[ _.#-]{0,2}\d+)"
    r"|(C|c|M|m|ME|OG|N\d+\.HOG|CPX-|WP|GO:|R-[A-Z]{3}-)\d+|(path:)?[a-z]{2,4}0\d{4}"
    rf"|(?i:(ME)?{_COLOURS}\d*)"
)
_PARTICIPANT = re.compile(r"(.+)\(\d+\)")  # Complex Portal's, with its stoichiometry
_NO_PROTEIN = ("CHEBI:", "CPX-", "EBI-", "URS0")
_BRACKETED = re.compile(r"(?s)(?:c\(|\[|\{)(.*)[])}]")  # a list as Python or R prints it


def role_of(heading: str) -> tuple[str, str]:
    """The role that a heading names, if any, and its stem: `cluster` for both its number and its colour."""
    word = plain_word(heading[:80])
    for role, pattern in _ROLES.items():
        if found := re.fullmatch(pattern, word):
            return role, found[1] or word
    return "", word


def is_label(text: str) -> bool:
    """Such as cluster_1, M1, turquoise or GO:0006260."""
    return len(text) < 40 and bool(_LABEL.fullmatch(text))


def are_titles(texts: Sequence[str]) -> bool:
    """Labels, one for each set. C2 and M1 are genes too, so such labels must count up from the start."""
    short = {text for text in texts if re.fullmatch(r"[CcMm]\d+", text)}
    runs = ({f"{texts[0][:1]}{start + n}" for n in range(len(texts))} for start in (0, 1))
    count_up = not short or short in runs
    return count_up and len(set(texts)) == len(texts) and all(map(is_label, texts))


def shapes(names: Iterable[str]) -> set[str]:
    """MCM2 and PSMA1 have one shape, and `gene` another."""
    runs = (("[A-Z]+", "A"), ("[a-z]+", "a"), (r"\d+", "0"))
    text = "\0".join(name[:40] for name in islice(names, _SAMPLE))
    for pattern, letter in runs:
        text = re.sub(pattern, letter, text)
    return set(text.split("\0"))


class Column:
    def __init__(self, cells: Sequence[str], known: Known, heading: str = "", at: int = 0) -> None:
        self.cells, self.known, self.heading, self.at = cells, known, heading, at
        self.role, self.stem = role_of(heading)
        self.values = [value for value in dict.fromkeys(cells) if value not in NO_VALUE]
        self._sample = self.values[:_SAMPLE]
        if self.stem == "label" and len(self.values) == len(cells):  # in Gephi, a node's name
            self.role = "name"

    def __str__(self) -> str:
        return f"column {self.heading!r}" if self.heading else f"column {self.at + 1}"

    def share(self, test: Test) -> float:
        """Of the distinct values, those that pass a function or match a pattern whole."""
        passes = re.compile(test).fullmatch if isinstance(test, str) else test
        return sum(bool(passes(value[:200])) for value in self._sample) / max(len(self._sample), 1)

    def mostly(self, test: Test) -> bool:
        return self.share(test) > 0.5

    @cached_property
    def is_whole_numbers(self) -> bool:
        return bool(self.values) and all(re.fullmatch(r"-?[0-9]{1,18}(\.0)?", value) for value in self.values)

    @cached_property
    def is_measure(self) -> bool:
        if self.role == "measure":
            return True
        # Ids such as 4171,4172 look like a number only until they are known.
        numbers = self.mostly(is_number) and any(re.search(r"\.|\d[eE]|^-?\d,", v) for v in self._sample)
        are_labels = self.is_whole_numbers and len(self.values) > 1  # as pandas writes them beside a gap
        return numbers and not are_labels and not self.role and self.known.share(self._sample) < 0.5

    @cached_property
    def counts_rows(self) -> bool:
        numbers = list(map(float, self.values)) if self.is_whole_numbers else []
        return len(self.cells) > 1 and any(numbers == list(range(n, n + len(self.cells))) for n in (0, 1))

    @cached_property
    def _lists(self) -> tuple[int, str]:
        """The mark that the most cells have between names, and in how many."""
        cells = [cell for cell in self._sample if cell not in self.known]
        return max(((sum(mark in cell for cell in cells), mark) for mark in "\t;|,/ "), key=lambda p: p[0])

    @property
    def separator(self) -> str:
        return self._lists[1] if self._lists[0] else ""

    @property
    def is_list(self) -> bool:
        return 10 * self._lists[0] >= 3 * len(self._sample) > 0

    def split(self, cell: str) -> list[str]:
        """The names in a cell that may list several."""
        if cell in self.known.exact:
            return [cell]
        listed = _BRACKETED.fullmatch(cell)
        parts = (listed[1] if listed else cell).split(
            None if self.separator == " " else self.separator or "\t"
        )
        names = [part.strip().strip("'\"" if listed else "") for part in parts]
        if all(map(_PARTICIPANT.fullmatch, names)):
            ids = (each for name in names for each in name.rpartition("(")[0].strip("[]").split(","))
            names = [self._protein(each) for each in ids if not each.startswith(_NO_PROTEIN)]
        return [name for name in names if name not in NO_VALUE or name in self.known.exact]

    def _protein(self, accession: str) -> str:
        """An isoform or a chain stands for its protein, unless the network tells them apart."""
        return accession if accession in self.known else re.sub(r"-(PRO_)?\d+$", "", accession)

    @cached_property
    def names(self) -> set[str]:
        return {name for value in self.values for name in self.split(value)}

    @cached_property
    def share_known(self) -> float:
        return self.known.share(self.names)


def member_column(columns: Sequence[Column]) -> Column | None:
    """The one with most of the network's names. Numbers are easily among those, so headings come first."""
    able = [
        c for c in columns if c.values and c.role in ("", "members", "member", "name") and not c.is_measure
    ]
    headed = [column for column in able if column.role.startswith("member")]
    others = [column for column in able if not (headed and column.is_whole_numbers)]

    def merit(column: Column) -> tuple[float, bool, int]:
        listed = sum(len(column.split(value)) for value in column.values)
        return len(column.names) * column.share_known**2, not column.counts_rows, listed

    for pool in headed, others:
        if any(column.share_known for column in pool):
            return max(pool, key=merit)

    def look(column: Column) -> tuple[int, ...]:
        is_prose = column.separator == " " and column.mostly(r".*\b[a-z]{3,}\b.*")
        spread = 0 if headed else len(set(column.cells))
        is_plain = not (is_prose or column.mostly(is_label))
        return is_plain, column.is_list, not column.counts_rows, spread, not column.is_whole_numbers

    return max(headed or able, key=look, default=None)
