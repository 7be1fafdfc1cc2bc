"""GraphML and Cytoscape's XGMML, as they stream by, within limits and with no entities."""

from __future__ import annotations

import re
from typing import NoReturn
from xml.parsers import expat

from ...stream import Stream
from .declared import DeclaredGraph

TAG_LIMIT = 1 << 20  # bytes in one tag or comment
KEY_LIMIT = 10_000
_TEXT_LIMIT = 1 << 16  # what is kept of an element's text: too long for any name or number
_BLOCK = 1 << 16

# Its line, its tag, its attributes with its text under "", and the values that its children give it.
# A plain tuple, since making a named one takes as long as parsing the element.
_Element = tuple[int, str, dict[str, str], dict[str, str]]


class _Xml(DeclaredGraph):
    ROOT: str

    def take(self, element: _Element, parent: str, of_parent: dict[str, str]) -> None:
        """Called as each element ends, with its parent's tag and values."""
        raise NotImplementedError

    def parse(self, stream: Stream) -> None:
        self._open: list[_Element] = [(0, "", {}, {})]
        # Text that the stream has transcoded is no longer in the encoding that it declares.
        self._expat = parser = expat.ParserCreate(
            None if stream.encoding == "utf-8" else "utf-8", intern=None
        )
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = self._entity
        fed, block = 0, b" "
        while block:
            block = stream.read(_BLOCK)
            try:
                parser.Parse(block if fed else block.lstrip(), not block)
            except expat.ExpatError as error:
                cause = f"is damaged ({expat.ErrorString(error.code)})" if block else "is cut short"
                self.refuse(f"the XML {cause}; export or copy it again")
            except (LookupError, ValueError):
                self.refuse("the XML declares an unusual encoding; name it with `encoding=`")
            fed += len(block)
            if fed - parser.CurrentByteIndex > TAG_LIMIT + _BLOCK:
                self.refuse(f"a tag or comment is longer than the limit of {TAG_LIMIT:,} bytes")

    def refuse(self, cause: str) -> NoReturn:
        raise self.fault(self._expat.CurrentLineNumber, cause) from None

    def _entity(self, *_: object) -> NoReturn:
        self.refuse("XML entities and other declarations are not read; export the graph without them")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, parent = name.rpartition(":")[2], self._open[-1][1]
        if not parent and tag != self.ROOT:
            self.refuse(f"this XML is <{tag[:40]}>, not GraphML or XGMML; export the network as a table")
        if tag in ("node", "edge") and (parent != "graph" or "xlink:href" in attributes):
            tag = "other"  # another program's markup, or a group's mention of a member
        self.check_depth(len(self._open))
        self._open.append((self._expat.CurrentLineNumber, tag, attributes, {}))

    def _text(self, text: str) -> None:
        _, tag, attributes, _ = self._open[-1]
        if tag in ("data", "default") and len(held := attributes.get("", "")) < _TEXT_LIMIT:
            attributes[""] = held + text

    def _end(self, name: str) -> None:
        element = self._open.pop()
        _, parent, _, of_parent = self._open[-1]
        try:
            self.take(element, parent, of_parent)
        except KeyError as needed:
            line, tag, *_ = element
            raise self.fault(line, f"this <{tag}> has no {needed.args[0]}") from None


class Xgmml(_Xml):
    """Each node and edge has a list of <att name= value=>."""

    KIND, ROOT = "xgmml", "graph"

    def take(self, element: _Element, parent: str, of_parent: dict[str, str]) -> None:
        line, tag, attributes, values = element
        if tag == "att" and parent in ("node", "edge") and "name" in attributes and "value" in attributes:
            if attributes.get("type", "").lower() != "boolean":
                self.keep(line, of_parent, attributes["name"], attributes["value"].strip())
        elif tag == "node":  # a view's label may be any column, or none
            name = values.get("name") or attributes.get("label") or attributes.get("name", "")
            self.node(line, attributes["id"], name)
        elif tag == "edge":
            own = {"weight": attributes["weight"]} if "weight" in attributes else {}
            self.edge(line, attributes["source"], attributes["target"], own | values)


class GraphML(_Xml):
    """Keys declare attributes, and nodes and edges have data under those keys."""

    KIND = ROOT = "graphml"

    def parse(self, stream: Stream) -> None:
        # Cytoscape gives one id to a key for nodes, a key for edges and a key for the graph.
        self._keys: dict[str, dict[str, str]] = {"node": {}, "edge": {}}  # attributes' names by key
        self._defaults: dict[str, str] = {}  # of edges
        self._is_numbered, self._has_names, self._graphs = True, False, 0
        super().parse(stream)
        # igraph and Cytoscape number their nodes, and keep the real names as data.
        self._has_names &= self._is_numbered
        if self._has_names:
            self.description["names"] = "the nodes' name attribute"
        else:
            self.nodes.update((node, node) for node in self.nodes)

    def name_of(self, node: str) -> str:
        """Where ids are the names, an edge needs no <node> for its ends."""
        return self.nodes[node] if self._has_names else node

    def take(self, element: _Element, parent: str, of_parent: dict[str, str]) -> None:
        line, tag, attributes, values = element
        if tag == "data":
            if name := self._keys.get(parent, {}).get(attributes.get("key", "")):
                of_parent[name] = attributes.get("", "").strip()
        elif tag == "edge":
            self.edge(line, attributes["source"], attributes["target"], self._defaults | values)
        elif tag == "node":
            name = values.get("name") or values.get("_nx_name", "")
            self._has_names |= bool(name)
            self._is_numbered &= "SUID" in values or bool(re.fullmatch(r"n\d+", attributes["id"]))
            self.node(line, attributes["id"], name)
        elif tag == "default":
            of_parent["default"] = attributes.get("", "").strip()
        elif tag == "hyperedge":
            self.refuse("a hyperedge has no single meaning; export it as edges between pairs")
        elif parent == "graphml" and tag == "key":
            self._take_key(attributes | values)
        elif parent == "graphml" and tag == "graph":
            self._graphs += 1
            if self._graphs > 1:
                raise self.fault(line, "a second graph starts here; export each to a file of its own")

    def _take_key(self, key: dict[str, str]) -> None:
        name = key.get("attr.name", key["id"])
        for tag, names in self._keys.items():
            if key.get("for", "all") in (tag, "all"):
                names[key["id"]] = name
                if tag == "edge" and "default" in key:
                    self._defaults[name] = key["default"]
            if len(names) > KEY_LIMIT:
                self.refuse(f"there are more than the limit of {KEY_LIMIT:,} keys")
