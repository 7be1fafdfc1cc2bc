"""CX and CX2, from NDEx and Cytoscape: a JSON list of aspects, each a list of small elements.

CX2 keeps attributes within each node and edge. CX lists them apart, by the edge's id.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from operator import index
from typing import Any

from ...costs import F64, U64
from ...errors import InputError
from ...stream import Stream
from ..spool import Spool
from .declared import DeclaredGraph

_ELEMENT_LIMIT = 16 << 20  # bytes
_GROWTH = 40  # bytes for each one of JSON, at worst: {} is 64 bytes and a pointer
_BYTES_A_WEIGHT = 2 * (U64 + F64) + U64  # an id and a weight, twice, and their order


class _Aspects:
    """The elements of a CX file, one at a time, each with its aspect's name."""

    def __init__(self, stream: Stream, graph: DeclaredGraph) -> None:
        self._text, self._graph = stream.text(), graph
        self._unfinished = 0  # bytes read since the last element

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        import ijson

        self._events: Iterator[tuple[str, Any]] = ijson.basic_parse(self, use_float=True)
        try:
            for event, aspect in self._events:
                if event == "map_key":
                    for element in self._elements():
                        self._unfinished = 0
                        yield aspect, element
        except (ijson.JSONError, UnicodeError):
            raise self._graph.damaged("is cut short or is not valid JSON") from None

    def read(self, size: int) -> bytes:
        """For ijson."""
        if self._unfinished > _ELEMENT_LIMIT:
            raise self._graph.damaged(f"has an element longer than the limit of {_ELEMENT_LIMIT >> 20} MB")
        if self._unfinished > 2 * size:
            self._graph.host.require(_GROWTH * size + 4 * self._unfinished, f"reading {self._graph.label}")
        self._unfinished += size
        return bytes(self._text.buffer.read(size))

    def _elements(self) -> Iterator[Any]:
        first = next(self._events)
        return self._items(0) if first[0] == "start_array" else iter([self._value(*first, depth=0)])

    def _items(self, depth: int) -> Iterator[Any]:
        for event, value in self._events:
            if event == "end_array":
                return
            yield self._value(event, value, depth)

    def _value(self, event: str, value: Any, depth: int) -> Any:
        """The whole value that starts with this event. A list or a map starts with the value None."""
        self._graph.check_depth(depth)
        if event == "start_array":
            return list(self._items(depth + 1))
        if event == "start_map":
            value = {}
            for event, key in self._events:
                if event == "end_map":
                    break
                event, item = next(self._events)
                value[key] = self._value(event, item, depth + 1) if item is None else item
        return value


class Cx(DeclaredGraph):
    KIND, unit = "cx", "edge"

    def parse(self, stream: Stream) -> None:
        self._listed = stream.hold(Spool(self.host))  # CX's edge attributes
        self._aliases: dict[str, str] = {}
        self._defaults: dict[str, Any] = {}
        self._name_key, self._networks = "name", 0
        takers = {
            "nodes": self._take_node,
            "edges": self._take_edge,
            "nodeAttributes": self._take_node_attribute,
            "edgeAttributes": self._take_edge_attribute,
            "attributeDeclarations": self._take_declarations,
            "cySubNetworks": self._take_network,
            "status": self._take_status,
        }
        for aspect, element in _Aspects(stream, self):
            try:
                if aspect in takers:
                    takers[aspect](element)
            except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
                raise self.damaged(f"has an element of {aspect!r} that is not as CX defines it") from None

    def _take_node(self, element: Any) -> None:
        values = element.get("v", {})
        name = element.get("n") or values.get(self._name_key) or element.get("r") or values.get("name", "")
        node = _id(element["id" if "id" in element else "@id"])
        if node in self.nodes:
            raise self.damaged(f"has a second node with the id {node}")
        self.nodes.declare(node, str(name))

    def _take_edge(self, element: Any) -> None:
        values = {self._aliases.get(key, key): value for key, value in element.get("v", {}).items()}
        values = self.attributes.note(self._defaults | values)
        ends = _id(element["s"]), _id(element["t"])
        self.spool.add(self.spool.count + 1, *ends, values, _id(element.get("@id", -1)))

    def _take_node_attribute(self, element: Any) -> None:
        if element["n"] == "name":
            for node in _ids(element["po"]):
                if self.nodes.get(node) == str(node):  # it has no name of its own
                    self.nodes.declare(node, str(element["v"]))

    def _take_edge_attribute(self, element: Any) -> None:
        value = element.get("v") if element.get("d") != "boolean" else "boolean"
        edges = _ids(element["po"])
        ((name, value),) = self.attributes.note({element["n"].strip(): value}, len(edges)).items()
        for edge in edges:
            self._listed.add(edge, name, value)

    def _take_declarations(self, element: Any) -> None:
        self._name_key = str(element.get("nodes", {}).get("name", {}).get("a", self._name_key))
        for name, declared in element.get("edges", {}).items():
            self._aliases[declared.get("a", name)] = name
            if "v" in declared:
                self._defaults |= self.attributes.note({name: declared["v"]})

    def _take_network(self, element: Any) -> None:
        self._networks += 1
        if self._networks > 1:
            raise InputError(f"{self.label} is a collection of networks; export the one that you want")

    def _take_status(self, element: Any) -> None:
        if element.get("success") is False:
            raise self.damaged("says that its own export failed")

    def waiting_edges(self) -> Iterator[tuple[int, Any, Any, dict[str, Any]]]:
        weight = self.attributes.weight
        ids, weights = self._listed_weights() if weight and self._listed.count else ([], [])
        for place, source, target, values, edge in self.spool:
            if (at := bisect_left(ids, edge)) < len(ids) and ids[at] == edge:
                values[weight] = weights[at]
            yield place, source, target, values

    def _listed_weights(self) -> tuple[Any, Any]:
        """In the order of their edges' ids. An edge whose value is no number has none."""
        self.host.require_library("numpy")
        import numpy as np

        self.host.require(
            _BYTES_A_WEIGHT * self.spool.count, f"holding the weights of {self.label}", "save it as CX2"
        )
        ids, weights = array("q"), array("d")
        for edge, name, value in self._listed:
            if name != self.attributes.weight:
                continue
            if len(ids) == self.spool.count:
                raise self.damaged(f"has more values of {name!r} than edges")
            try:
                weights.append(self.attributes.weigh({name: value}))
                ids.append(edge)
            except ValueError:
                pass
        order = np.argsort(ids)
        return np.asarray(ids)[order].data, np.asarray(weights)[order].data


def _id(value: Any) -> int:
    """Refuses what is not a 64-bit integer. Some services put them in quotes."""
    number = int(value) if isinstance(value, str) else index(value)
    if not -(2**63) <= number < 2**63:
        raise OverflowError
    return number


def _ids(value: Any) -> list[int]:
    return list(map(_id, value)) if isinstance(value, list) else [_id(value)]
