"""GML, as igraph, networkx, Cytoscape and yEd write it: keys, each with a value or a [ list ] of more."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...stream import Stream
from .declared import DeclaredGraph, unescaped

STRING_LIMIT = 1 << 20
_TOKEN = re.compile(r'"[^"]*+"?|#.*|[\[\]]|[^\s\[\]"]++')
_NAMING = ("name", "label")


class Gml(DeclaredGraph):
    KIND = "gml"

    def parse(self, stream: Stream) -> None:
        # networkx keeps a node's own name in `label`, and igraph in `name`.
        is_igraph = re.match(rb'(?i)\s*Creator\s+"(igraph|cytoscape)', stream.head)
        self._naming = (*_NAMING, "igraphnxname") if is_igraph else _NAMING[::-1]
        path: list[str] = []
        values: dict[str, str] = {}  # of the open node or edge
        start, has_graph = 0, False
        tokens = self._tokens(stream)
        for place, key in tokens:
            if key == "]" and path:
                if len(path) == 2 and path[0] == "graph":
                    self._take(start, path[1], values)
                path.pop()
                continue
            value = next(tokens, (place, ""))[1]
            if key[0] in '"[]' or value in ("", "]"):
                raise self.damaged(f"is cut short or damaged at {key[:40]!r} on line {place}")
            if value == "[":
                path.append(key[:10].lower())
                self.check_depth(len(path))
                if path == ["graph"] and has_graph:
                    raise self.fault(place, "a second graph starts here; export each to a file of its own")
                has_graph |= path == ["graph"]
                if len(path) == 2:
                    values, start = {}, place
            elif len(path) == 2:
                self.keep(place, values, key, value.strip('"'))
        if path or not has_graph:
            raise self.damaged()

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
            raise self.damaged("is cut short within a quote")
