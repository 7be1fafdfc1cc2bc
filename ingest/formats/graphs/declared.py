"""A graph whose edges refer to nodes by id. They may come in any order, so edges wait on disk."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ...costs import ENTRY, LISTED_NAME
from ...errors import InputError, counted
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...stream import Stream
from ...table.column import is_placeholder
from ...text.records import Edge, Records
from ..spool import Spool
from .attributes import Attributes

_STEP = 1 << 20  # bytes of nodes between looks at the budget
_NODES = 256  # named at once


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
    """A format's `parse` calls `node` and `edge` for all of the file."""

    def __init__(self, stream: Stream, kind: str, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, kind)
        self.nodes, self.attributes = NodeNames(self.label, host), Attributes(self.label)
        self.host, self.spool = host, Spool(host)
        try:
            self.parse(stream)
            self.description["columns"] = self.attributes.choose(options, self.spool.count)
        except BaseException:
            self.close()
            raise
        self.expected_rows, self._done = self.spool.count, 0
        weights = f"weights from {self.attributes.weight!r}" if self.attributes.weight else "no weights"
        host.notice(f"{self.label}: read as {kind.upper()}, with {weights}")

    def parse(self, stream: Stream) -> None:
        raise NotImplementedError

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

    def close(self) -> None:
        self.spool.close()
        super().close()
