"""mcl's native matrix: a header, perhaps the nodes' numbers, then `node neighbour:weight ... $` for each."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...costs import LISTED_NAME
from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...stream import Stream
from ...table.typed import weight_of
from ...text.records import Edge, Records

_TOKEN = re.compile(r"[$)]|[^\s$)]+")


class Mcl(Records):
    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "mcl")
        self._place = 1
        self._tokens = self._read(stream)
        for word in ("(mclheader", "mcltype", "matrix", "dimensions"):
            self._expect(word)
        if not (sizes := re.fullmatch(r"(?a)(\d{1,18})x(\d{1,18})", self._next())):
            raise self.fault(self._place, "the matrix's dimensions should be here, as in 6x6")
        self._expect(")")
        side = int(sizes[1])
        if side != int(sizes[2]):
            raise InputError(
                f"{self.label} is a matrix of {sizes[0]}, as mcl's clusters are; give their network"
            )
        host.require(2 * LISTED_NAME * side, f"{self.label}, with {side:,} nodes,")
        domains = {}
        while (word := self._next()) in ("(mcldoms", "(mclrows", "(mclcols"):
            domains[word] = {self._next() for _ in range(side)}
            self._expect("$")
            self._expect(")")
        if word != "(mclmatrix":
            raise self.fault(self._place, f"expected (mclmatrix, not {word[:40]!r}")
        self._expect("begin")
        self._nodes = domains.get("(mcldoms") or domains.get("(mclrows") or set(map(str, range(side)))
        if self._nodes != domains.get("(mclcols", self._nodes):
            raise InputError(f"{self.label} has other rows than columns, so it is no network")

    def _read(self, stream: Stream) -> Iterator[str]:
        for self._place, line in stream.lines():
            yield from (found[0] for found in _TOKEN.finditer(line.partition("#")[0].lower()))

    def _next(self) -> str:
        if (token := next(self._tokens, None)) is None:
            raise self.damaged()
        if len(token) > 100:
            raise self.fault(self._place, f"{token[:40]!r} is too long for a node and a weight")
        return token

    def _expect(self, word: str) -> None:
        if (token := self._next()) != word:
            raise self.fault(self._place, f"expected {word}, not {token[:40]!r}")

    def _node(self, number: str) -> str:
        if number not in self._nodes:
            raise self.fault(self._place, f"{number[:40]!r} is not among the nodes that the header declares")
        return number

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        for node in sorted(self._nodes):
            self.add_node(names, self._place, node)
        while (source := self._next()) != ")":
            source = self._node(source.partition(":")[0])
            while (entry := self._next()) != "$":
                target, colon, weight = entry.partition(":")
                try:
                    yield self._place, source, self._node(target), weight_of(weight) if colon else 1.0
                except ValueError as error:
                    yield self.bad_row(self._place, error)
        if next(self._tokens, None) == "(mclheader":
            raise self.fault(self._place, "a second matrix starts here; save each to a file of its own")
