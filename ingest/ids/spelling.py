"""The usual ways in which two files spell one name differently."""

from __future__ import annotations

import re
import unicodedata

_TAXON = re.compile(r"^\d+\.(?=\S*[A-Za-z])")
DECORATIONS = {
    # A bare number is taken for Entrez's, so HGNC:5 keeps its prefix. KEGG's hsa:5 and bta:5 are Entrez ids.
    "a database prefix": re.compile(
        r"(?i)^(?:[a-z][\w /-]{1,30}:(?=[a-z]|\d+\.[a-z])"
        r"|(?:entrez[\w /]{0,20}|ncbi[_-]?gene(?:id)?|gene_?id):"
        r"|(?!hgnc|mgi|rgd|o?mim|doid|chr)[a-z]{3,4}:(?=\d+$))"
    ),
    "a taxon prefix": _TAXON,
    "a decimal point": re.compile(r"^(\d+)\.0$"),  # pandas gives one to whole ids in a column with gaps
    "a version suffix": re.compile(r"(?i)^(ENS[A-Z]{1,8}\d+|[NXWY][MPR]_\d+|AT[1-5CM]G\d{5})\.\d+$"),
}


def without_taxon(name: str) -> str:
    return _TAXON.sub("", name) if "." in name else name


def _stripped(pattern: re.Pattern[str], name: str) -> str:
    return pattern.sub(r"\1" * pattern.groups, name)


def loose(name: str) -> str:
    """One key for all the spellings of a name."""
    if name.isascii() and name.isalnum():
        return name.lower()
    if "." in name or ":" in name:
        for pattern in DECORATIONS.values():
            name = _stripped(pattern, name)
    return (name if name.isascii() else unicodedata.normalize("NFC", name)).strip().casefold()


def difference(name: str, other: str) -> str:
    """What must be ignored for two spellings of one name to match."""
    causes = []
    for cause, pattern in DECORATIONS.items():
        bare = _stripped(pattern, name), _stripped(pattern, other)
        if name.replace(bare[0], "") != other.replace(bare[1], ""):
            causes.append(cause)
        name, other = bare
    if name != other:
        causes.append("spaces" if name.strip() == other.strip() else "case")
    return " and ".join(causes)
