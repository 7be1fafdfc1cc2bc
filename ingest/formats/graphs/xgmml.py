"""XGMML, as Cytoscape exports it: nodes and edges, each with a list of <att name= value=>."""

from __future__ import annotations

from ...host import Host
from ...options import ReadOptions
from ...source import Source
from ...stream import Stream
from .attributes import NAME_LIMIT
from .declared import DeclaredGraph
from .xml_parser import XmlParser, root_of


def recognises(stream: Stream, options: ReadOptions) -> bool:
    return root_of(stream.head) == b"graph"


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _Xgmml(stream, "xgmml", options, host)


class _Xgmml(DeclaredGraph):
    def parse(self, stream: Stream) -> None:
        _Parser(stream, self).parse()


class _Parser(XmlParser):
    def __init__(self, stream: Stream, graph: DeclaredGraph) -> None:
        super().__init__(stream)
        self._graph = graph
        self._open: list[tuple[int, str, dict[str, str], dict[str, str]]] = []  # line, tag, attributes, atts

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        _, parent, _, atts = self._open[-1] if self._open else (0, None, {}, {})
        if parent is None and tag != "graph":
            self.refuse(f"this XML is <{tag[:40]}>, not XGMML; check `input_format=`")
        if tag == "att" and parent in ("node", "edge") and "name" in attributes and "value" in attributes:
            name = attributes["name"]
            if len(atts) > NAME_LIMIT or len(name) > NAME_LIMIT:
                self.refuse(
                    f"the attributes pass the limit of {NAME_LIMIT:,} in number or in the length of a name"
                )
            if parent == "node" and name == "name":
                atts[name] = attributes["value"]
            elif parent == "edge" and attributes.get("type", "").lower() != "boolean":
                atts[name] = attributes["value"].strip()[:100]
        elif tag in ("node", "edge") and (parent != "graph" or "xlink:href" in attributes):
            tag = ""  # another program's markup, or a group's mention of a member
        for needed in {"node": ("id",), "edge": ("source", "target")}.get(tag, ()):
            if needed not in attributes:
                self.refuse(f"this <{tag}> has no {needed}")
        self._open.append((self.line, tag, attributes, {}))

    def end(self) -> None:
        line, tag, attributes, atts = self._open.pop()
        if tag == "node":  # a view's label may be any column, or none
            name = atts.get("name") or attributes.get("label") or attributes.get("name", "")
            self._graph.node(line, attributes["id"], name)
        elif tag == "edge":
            own = {"weight": attributes["weight"]} if "weight" in attributes else {}
            self._graph.edge(line, attributes["source"], attributes["target"], own | atts)
