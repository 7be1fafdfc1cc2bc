"""The codes of the evidence for an annotation, and which of them mean that no curator has seen it."""

import re
from collections.abc import Iterator

CODE = re.compile(
    r"EXP|I(?:DA|PI|MP|GI|EP|BA|BD|KR|RD|SS|SO|SA|SM|GC|EA|C)|H(?:TP|DA|MP|GI|EP)|RCA|TAS|NAS|ND|NR|ECO:\d{7}"
)
# The classes that the Evidence Ontology maps to IEA in its gaf-eco-mapping-derived.txt of July 2024, and
# the older 203. A run is FIRST-LAST, with any step after a slash.
_AUTOMATIC = """
53 156 203 209-211 213 248 249 251 254-258/2 259-265/2 313 322 323 331 332 347 348 350 363 364 366 501 1568
1572-1593/3 1599 1831-1846/3 5557-5561/2 5618 5619-5625/2 5628 5630 5635-5639/2 5646 5650 5651 5655 5659
5663 5671 6057 6060 6069 6156-6164/2 6167 6171 6173 6197-6237/2 6242-6246/2 6276-6330/2 6353-6393/2 6397
6399 7193 7194 7196-7208 7210-7227 7229-7235 7237-7242 7245-7261 7263-7286 7288-7292 7295-7307 7309-7425
7427-7630 7633 7635 7650 7653 7657 7660 7664 7667 7669 7676 7679 7681 7765-7783 7785-7830 7832-7843 7845
7848 8004-8008/2 8017-8029/2 8034-8038/2 8088-8182/2
"""


def _classes() -> Iterator[str]:
    for first, last, step in re.findall(r"(\d+)-?(\d*)/?(\d*)", _AUTOMATIC):
        yield from (
            f"ECO:{number:07}" for number in range(int(first), int(last or first) + 1, int(step or 1))
        )


ELECTRONIC = frozenset(["IEA", *_classes()])
