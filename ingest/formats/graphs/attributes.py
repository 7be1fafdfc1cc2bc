"""Edges with named attributes, of which one may be the weight."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import cycle, zip_longest
from typing import Any

from ...errors import InputError
from ...options import ReadOptions
from ...roles.edge_headings import BOOKKEEPING, WEIGHTS
from ...roles.edges import choose_columns
from ...table.column import says
from ...text.records import weight_of

NAME_LIMIT = 1000  # attributes of different names
CONVERTERS_KEYS = (
    "(igraph)?nxmultiedgekey|(igraph)+index"  # for `says`: what igraph adds, to and from networkx
)
_SAMPLE = 50
_TEXT = 100  # what is kept of a value: too long for any number


class Attributes:
    def __init__(self, label: str) -> None:
        self._label = label
        self._samples: dict[str, list[Any]] = {}
        self._counts: Counter[str] = Counter()
        self.weight: str | None = None

    def note(self, attributes: Mapping[str, Any], edges: int = 1) -> dict[str, Any]:
        """Remember some edges' attributes for the choice, and return them in a bounded form."""
        kept = {}
        for name, value in attributes.items():
            kept[name] = value = value[:_TEXT] if isinstance(value, str) else _scalar(value)
            if name not in self._samples and (len(self._samples) == NAME_LIMIT or len(name) > NAME_LIMIT):
                raise InputError(
                    f"{self._label}: the edges' attributes pass the limit of {NAME_LIMIT:,} in number or "
                    "in the length of a name; export the network as a table"
                )
            if len(sample := self._samples.setdefault(name, [])) < _SAMPLE:
                sample.append(value)
            self._counts[name] += edges
        return kept

    def choose(self, options: ReadOptions, edges: int) -> list[str | int]:
        """Settle the weight as among a table's columns, and describe those."""
        asked = set(options.column_list or ()) - {"source", "target"}

        def may_be_weight(name: str) -> bool:
            if says(f"{BOOKKEEPING}|{CONVERTERS_KEYS}", name):
                return False
            return 2 * self._counts[name] >= edges or says("|".join(WEIGHTS), name)

        names = [name for name in self._counts if name in asked or may_be_weight(name)]
        header = ["source", "target", *names]
        values = zip_longest(*map(self._samples.get, names)) if names else [()]  # type: ignore[arg-type]
        rows = [[*ends, *cells] for ends, cells in zip(cycle(("ab", "ba")), values)]
        columns = choose_columns(header, rows, options, self._label)
        if {columns.source, columns.target} != {0, 1}:
            raise InputError(f"{self._label}: here `columns=` is source,target and the weight's attribute")
        self.weight = None if columns.weight is None else header[columns.weight]
        return columns.describe(header)

    def weigh(self, attributes: Mapping[str, Any]) -> float:
        if self.weight is None:
            return 1.0
        if self.weight not in attributes:
            raise ValueError(f"this edge has no {self.weight!r}; ignore weights with `unweighted=True`")
        return weight_of(attributes[self.weight])


def _scalar(value: Any) -> Any:
    return value if value is None or type(value) in (int, float) else type(value).__name__
