"""GraphML: keys that declare attributes, then nodes and edges with data under those keys."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...host import Host
from ...options import ReadOptions
from ...source import Source
from ...stream import Stream
from .declared import DeclaredGraph
from .xml_parser import XmlParser

KEY_LIMIT = 10_000
_VALUE_LIMIT = 1 << 16  # what is kept of a value: too long for any name or number
_REQUIRED = {"node": ("id",), "edge": ("source", "target"), "key": ("id",)}


def recognises(stream: Stream, options: ReadOptions) -> bool:
    # Any XML is taken, to be refused by name.
    return bool(re.match(rb"\s*<(\?xml\s|!--|!DOCTYPE\s|(\w+:)?graphml[\s>])", stream.head))


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _GraphML(stream, "graphml", options, host)


class _GraphML(DeclaredGraph):
    def parse(self, stream: Stream) -> None:
        parser = _Parser(stream, self)
        parser.parse()
        self._has_names = parser.numbers_its_nodes and parser.has_names
        if self._has_names:
            self.description["names"] = "the nodes' name attribute"
        else:
            self.nodes.update((node, node) for node in self.nodes)

    def name_of(self, node: str) -> str:
        """Where ids are the names, an edge needs no <node> for its ends."""
        return self.nodes[node] if self._has_names else node


class _Element(NamedTuple):
    line: int
    tag: str
    attributes: dict[str, str]
    data: dict[str, str]  # by the attribute's name; an element's own text is under ""


class _Parser(XmlParser):
    def __init__(self, stream: Stream, graph: DeclaredGraph) -> None:
        super().__init__(stream)
        self._graph, self._graphs = graph, 0
        self._open: list[_Element] = []
        # Cytoscape gives one id to a key for nodes, a key for edges and a key for the graph.
        self._names: dict[str, dict[str, str]] = {"node": {}, "edge": {}}  # of attributes, by their key's id
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        # igraph and Cytoscape number their nodes, and keep the real names as data.
        self.numbers_its_nodes, self.has_names = True, False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1].tag if self._open else None
        if parent is None and tag != "graphml":
            self.refuse(
                f"this XML is <{tag[:40]}>, not GraphML or XGMML; export the network as GraphML or a table"
            )
        if parent in ("data", "default", ""):
            tag = ""  # another program's markup
        elif tag == "hyperedge":
            self.refuse("a hyperedge has no single meaning; export it as edges between pairs")
        elif tag == "graph" and parent == "graphml":
            self._graphs += 1
            if self._graphs > 1:
                self.refuse("a second graph starts here; export each to a file of its own")
        for needed in _REQUIRED.get(tag, ()):
            if needed not in attributes:
                self.refuse(f"this <{tag}> has no {needed}")
        self._open.append(_Element(self.line, tag, attributes, {}))

    def text(self, text: str) -> None:
        _, tag, _, data = self._open[-1]
        if tag in ("data", "default") and len(held := data.get("", "")) < _VALUE_LIMIT:
            data[""] = held + text

    def end(self) -> None:
        line, tag, attributes, data = self._open.pop()
        if tag == "data":
            owner = self._open[-1]
            if name := self._names.get(owner.tag, {}).get(attributes.get("key", "")):
                owner.data[name] = data.get("", "").strip()
        elif tag == "default":
            self._open[-1].attributes["default"] = data.get("", "").strip()
        elif tag == "key":
            self._take_key(attributes)
        elif tag == "node":
            self._take_node(line, attributes["id"], data)
        elif tag == "edge":
            ends = attributes["source"], attributes["target"]
            self._graph.edge(line, *ends, self._defaults["edge"] | data)

    def _take_key(self, key: dict[str, str]) -> None:
        name = key.get("attr.name", key["id"])
        for tag, names in self._names.items():
            if key.get("for", "all") in (tag, "all"):
                names[key["id"]] = name
                if "default" in key:
                    self._defaults[tag][name] = key["default"]
            if len(names) > KEY_LIMIT:
                self.refuse(f"there are more than the limit of {KEY_LIMIT:,} keys")

    def _take_node(self, line: int, node: str, data: dict[str, str]) -> None:
        name = data.get("name") or data.get("_nx_name", "")
        self.has_names |= bool(name)
        self.numbers_its_nodes &= "SUID" in data or bool(re.fullmatch(r"n\d+", node))
        self._graph.node(line, node, name)
