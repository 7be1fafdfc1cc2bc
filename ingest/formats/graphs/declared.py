"""What graph files share: nodes that are declared by id, and edges with named attributes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import cycle, zip_longest
from typing import Any

from ...costs import ENTRY, LISTED_NAME
from ...errors import InputError, counted
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...roles.edge_headings import BOOKKEEPING, WEIGHTS
from ...roles.edges import choose_columns
from ...stream import Stream
from ...table.column import is_placeholder, says
from ...table.typed import weight_of
from ...text.records import Edge, Records
from ..spool import Spool

NAME_LIMIT = 1000  # attributes of different names
DEPTH_LIMIT = 100
_SAMPLE = 50
_TEXT = 100  # what is kept of a value: too long for any number
_KEPT_WHOLE = ("name", "label", "igraphnxname", "_nx_name", "id", "source", "target")
_STEP = 1 << 20  # bytes of nodes between looks at the budget
_NODES = 256  # named at once


class Attributes:
    def __init__(self, label: str) -> None:
        self._label = label
        self._samples: dict[str, list[Any]] = {}
        self._counts: dict[str, int] = {}
        self.weight: str | None = None

    def note(self, attributes: Mapping[str, Any], edges: int = 1) -> dict[str, Any]:
        """Remember some edges' attributes for the choice, and return them in a bounded form."""
        kept = {}
        for name, value in attributes.items():
            kept[name] = value = value[:_TEXT] if isinstance(value, str) else _scalar(value)
            if name not in self._samples:
                self._add(name)
            if len(sample := self._samples[name]) < _SAMPLE:
                sample.append(value)
            self._counts[name] += edges
        return kept

    def _add(self, name: str) -> None:
        if len(self._samples) == NAME_LIMIT or len(name) > NAME_LIMIT:
            raise InputError(
                f"{self._label}: the edges' attributes pass the limit of {NAME_LIMIT:,} in number or "
                "in the length of a name; export the network as a table"
            )
        self._samples[name], self._counts[name] = [], 0

    def choose(self, options: ReadOptions, edges: int) -> list[str | int]:
        """Settle the weight as among a table's columns, and describe those."""
        asked = set(options.column_list or ()) - {"source", "target"}

        def may_be_weight(name: str) -> bool:
            if says(BOOKKEEPING, name):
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


def unescaped(text: str) -> str:
    """GML and Pajek files write a quotation mark, and often all that is not ASCII, as HTML does."""
    if "&" not in text:
        return text
    from html import unescape

    return re.sub(r"&(#\d{1,7}|#x[\da-fA-F]{1,6}|\w{2,30});", lambda found: unescape(found[0]), text)


class NodeNames(dict[Any, str]):
    """Each node's name by its id, within the budget."""

    def __init__(self, label: str, host: Host) -> None:
        self._label, self._host, self._unchecked = label, host, 0

    def declare(self, node: Any, name: str) -> None:
        self._unchecked += LISTED_NAME + len(name) + len(str(node))
        if self._unchecked > _STEP:
            self._host.require(self._unchecked + ENTRY * len(self), f"holding the node ids of {self._label}")
            self._unchecked = 0
        name = name.strip()
        self[node] = str(node) if is_placeholder(name) else name

    def add_to(self, names: Names) -> None:
        """Nodes with no edges count too."""
        self._host.require(ENTRY * len(self), f"naming the nodes of {self._label}")
        ids, labels = list(self), list(self.values())
        for start in range(0, len(ids), _NODES):

            def locate(at: int, start: int = start) -> str:
                return f"{self._label}, node {str(ids[start + at])[:40]}"

            names.intern(labels[start : start + _NODES], locate)
        distinct = len(set(labels))
        if 2 * distinct < len(labels):
            raise InputError(
                f"{self._label}: its {len(labels):,} nodes have only {counted(distinct, 'name')} among them; "
                "give each node its own name, or export the edges as a table"
            )
        if distinct < len(labels):
            merged = counted(len(labels) - distinct, "node")
            self._host.notice(f"{self._label}: merged {merged} with others of the same name")


class DeclaredGraph(Records):
    """A format's `parse` calls `node` and `edge` for all of the file. In any order, so edges wait on disk."""

    KIND: str

    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, self.KIND)
        self.nodes, self.attributes = NodeNames(self.label, host), Attributes(self.label)
        self.host, self.spool = host, stream.hold(Spool(host))
        self.parse(stream)
        self.description["columns"] = self.attributes.choose(options, self.spool.count)
        self.expected_rows, self._done = self.spool.count, 0
        weights = f"weights from {self.attributes.weight!r}" if self.attributes.weight else "no weights"
        host.notice(f"{self.label}: read as {self.KIND.upper()}, with {weights}")

    def parse(self, stream: Stream) -> None:
        raise NotImplementedError

    def check_depth(self, depth: int) -> None:
        if depth > DEPTH_LIMIT:
            raise InputError(f"{self.label} is nested deeper than the limit of {DEPTH_LIMIT}")

    def keep(self, place: int, values: dict[str, str], key: str, text: str) -> None:
        """Add an attribute to those of an open node or edge."""
        if len(values) > NAME_LIMIT or len(key) > NAME_LIMIT:
            raise self.fault(place, f"the attributes pass the limit of {NAME_LIMIT:,} in number or length")
        values[key] = text if key.lower() in _KEPT_WHOLE else text[:_TEXT]

    def node(self, place: int, node: Any, name: str) -> None:
        if node in self.nodes:
            raise self.fault(place, f"a second node has the id {str(node)[:40]}; export the network again")
        self.nodes.declare(node, name)

    def edge(self, place: int, source: Any, target: Any, attributes: dict[str, Any]) -> None:
        self.spool.add(place, source, target, self.attributes.note(attributes))

    def name_of(self, node: Any) -> str:
        return self.nodes[node]

    def waiting_edges(self) -> Iterator[tuple[int, Any, Any, dict[str, Any]]]:
        return iter(self.spool)

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        self.nodes.add_to(names)
        for place, source, target, attributes in self.waiting_edges():
            self._done += 1
            try:
                yield place, self.name_of(source), self.name_of(target), self.attributes.weigh(attributes)
            except KeyError as error:
                yield self.fault(place, f"no node has the id {str(error)[:40]}; export the network again")
            except ValueError as error:
                yield self.bad_row(place, error)

    def fraction_read(self) -> float | None:
        return self._done / max(self.spool.count, 1)
