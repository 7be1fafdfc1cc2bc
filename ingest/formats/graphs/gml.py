"""GML, as igraph, networkx, Cytoscape and yEd write it: keys, each with a value or a [ list ] of more."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...source import Source
from ...stream import Stream
from .attributes import NAME_LIMIT
from .declared import DeclaredGraph, unescaped

DEPTH_LIMIT = 100
STRING_LIMIT = 1 << 20
_TOKEN = re.compile(r'"[^"]*+"?|#.*|[\[\]]|[^\s\[\]"]++')
_NAMING = ("name", "label")
_KEPT_WHOLE = (*_NAMING, "igraphnxname", "id", "source", "target")


def recognises(stream: Stream, options: ReadOptions) -> bool:
    preamble = rb'(?:\s++|#[^\r\n]*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+'
    return bool(re.match(rb"(?i)%sgraph\s*\[" % preamble, stream.head))


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _Gml(stream, "gml", options, host)


class _Gml(DeclaredGraph):
    def parse(self, stream: Stream) -> None:
        # networkx keeps a node's own name in `label`, and igraph in `name`.
        is_igraph = re.match(rb'(?i)\s*Creator\s+"(igraph|cytoscape)', stream.head)
        self._naming = (*_NAMING, "igraphnxname") if is_igraph else _NAMING[::-1]
        path: list[str] = []
        values: dict[str, str] = {}  # of the open node or edge
        start, graphs = 0, 0
        for place, key, value in self._pairs(stream):
            if value == "[":
                path.append(key[:10].lower())
                if path == ["graph"]:
                    graphs += 1
                self._check_list(place, len(path), graphs)
                if len(path) == 2:
                    values, start = {}, place
            elif value == "]":
                if not path:
                    raise self._damaged(place, value)
                if len(path) == 2 and path[0] == "graph":
                    self._take(start, path[1], values)
                path.pop()
            elif len(path) == 2:
                self._keep(place, key, value.strip('"'), values)
        if path or not graphs:
            raise InputError(f"{self.label}: the GML is cut short; export or copy it again")

    def _pairs(self, stream: Stream) -> Iterator[tuple[int, str, str]]:
        """Each key with its value, which is "[" where a list starts. A list's end has no key."""
        tokens = self._tokens(stream)
        for place, key in tokens:
            if key == "]":
                yield place, "", key
                continue
            if key[0] in '"[':
                raise self._damaged(place, key)
            place, value = next(tokens, (place, ""))
            if not value:
                raise InputError(f"{self.label}: the GML is cut short; export or copy it again")
            if value == "]":
                raise self._damaged(place, value)
            yield place, key, value

    def _damaged(self, place: int, token: str) -> InputError:
        return self.fault(place, f"the GML is damaged at {token[:40]!r}; export or copy it again")

    def _check_list(self, place: int, depth: int, graphs: int) -> None:
        if graphs > 1:
            raise self.fault(place, "a second graph starts here; export each to a file of its own")
        if depth > DEPTH_LIMIT:
            raise self.fault(place, f"the GML is nested deeper than the limit of {DEPTH_LIMIT}")

    def _keep(self, place: int, key: str, text: str, values: dict[str, str]) -> None:
        if len(values) > NAME_LIMIT or len(key) > NAME_LIMIT:
            raise self.fault(place, f"the keys pass the limit of {NAME_LIMIT:,} in number or length")
        values[key] = text if key.lower() in _KEPT_WHOLE else text[:100]

    def _take(self, place: int, kind: str, values: dict[str, str]) -> None:
        known = {key.lower(): value for key, value in values.items()}
        for needed in {"node": ("id",), "edge": ("source", "target")}.get(kind, ()):
            if needed not in known:
                raise self.fault(place, f"this {kind} has no {needed}; export the network again")
        if kind == "node":
            name = next((known[key] for key in self._naming if known.get(key)), "")
            self.node(place, known["id"], unescaped(name))
        elif kind == "edge":
            self.edge(place, known["source"], known["target"], values)

    def _tokens(self, stream: Stream) -> Iterator[tuple[int, str]]:
        unclosed = ""  # a string may go on over lines
        for place, line in stream.lines():
            if unclosed and '"' not in line:
                unclosed += line
                line = ""
            elif unclosed:
                line, unclosed = unclosed + line, ""
            for found in _TOKEN.finditer(line):
                token = found[0]
                if token[0] == '"' and (token == '"' or token[-1] != '"'):
                    unclosed = token
                elif token[0] != "#":
                    yield place, token
            if len(unclosed) > STRING_LIMIT:
                raise self.fault(
                    place, f"a quote is not closed within the limit of {STRING_LIMIT:,} characters"
                )
        if unclosed:
            raise InputError(f"{self.label}: the GML is cut short within a quote; export or copy it again")
