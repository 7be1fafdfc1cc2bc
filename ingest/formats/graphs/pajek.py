"""Pajek's .net: numbered vertices with labels, then edges or arcs as pairs, lists or a matrix."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...costs import LISTED_NAME
from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...stream import Stream
from ...table.column import is_missing
from ...table.typed import weight_of
from ...text.records import Edge, Records
from .declared import NodeNames, unescaped

_VERTEX = re.compile(r'(?a)(\d{1,18})(?:\s+(?:"([^"]*)"|([^"\s]\S*))|\s*$)')
_PAIRS, _LISTS = ("*edges", "*arcs", "*links"), ("*edgeslist", "*arcslist")
_ABOUT_VERTICES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # in a project file


class Pajek(Records):
    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "pajek")
        self._unweighted, self._nodes = options.unweighted, NodeNames(self.label, host)
        stripped = ((place, line.strip()) for place, line in stream.lines())
        self._lines = (line for line in stripped if line[1] and line[1][0] not in "%#")
        place, line = next((line for line in self._lines if line[1][:8].lower() != "*network"), (1, ""))
        if not (sizes := re.match(r"(?ai)\*vertices\s+(\d{1,18})\b(?:\s+(\d{1,18})\b)?", line)):
            raise self.fault(place, "Pajek's *Vertices and their number should be here")
        self._count, self._first_mode = int(sizes[1]), int(sizes[2] or 0)
        host.require(LISTED_NAME * self._count, f"{self.label}, with {self._count:,} vertices,")

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        section = "*vertices"
        cells: Iterator[tuple[int, int]] = iter(())
        for place, line in self._lines:
            if line[0] == "*":
                if section == "*vertices":
                    self._name_the_rest(names)
                self._require_whole(cells)
                section = self._next_section(place, section, re.split(r"[\s:]", line.lower(), maxsplit=1)[0])
                cells = self._cells() if section == "*matrix" else iter(())
            elif section == "*vertices":
                self._declare(place, line)
            elif section not in _ABOUT_VERTICES:
                try:
                    yield from self._edges(place, section, line, cells)
                except ValueError as error:
                    yield self.bad_row(place, error)
        self._require_whole(cells)
        if section == "*vertices":
            raise self.damaged("ends before any *Edges or *Arcs")

    def _next_section(self, place: int, section: str, word: str) -> str:
        if word == "*vertices" and section in _ABOUT_VERTICES:
            return section
        if word in ("*network", "*vertices"):
            raise self.fault(place, "a second network starts here; save each to a file of its own")
        if word not in (*_PAIRS, *_LISTS, "*matrix", *_ABOUT_VERTICES):
            raise self.fault(place, f"the section {word[:40]} is not read; save the network with *Edges")
        return word

    def _declare(self, place: int, line: str) -> None:
        vertex = _VERTEX.match(line)
        if not vertex or int(vertex[1]) > self._count or int(vertex[1]) in self._nodes:
            raise self.fault(
                place, f"expected a new vertex, numbered up to {self._count:,}, not {line[:40]!r}"
            )
        self._nodes.declare(int(vertex[1]), unescaped(vertex[2] or vertex[3] or ""))

    def _name_the_rest(self, names: Names) -> None:
        first = 0 if 0 in self._nodes else 1  # some programs count from 0
        for number in range(first, first + self._count):
            if number not in self._nodes:
                self._nodes.declare(number, "")
        self._nodes.add_to(names)

    def _cells(self) -> Iterator[tuple[int, int]]:
        """A two-mode network's matrix has a row for each vertex of the first mode."""
        for row in range(1, (self._first_mode or self._count) + 1):
            for column in range(self._first_mode + 1, self._count + 1):
                yield row, column

    def _require_whole(self, cells: Iterator[tuple[int, int]]) -> None:
        if next(cells, None):
            raise self.damaged("is cut short within its *Matrix")

    def _edges(self, place: int, section: str, line: str, cells: Iterator[tuple[int, int]]) -> Iterator[Edge]:
        fields = line.split()
        if section == "*matrix":
            for field in fields:
                if not (cell := next(cells, None)):
                    raise self.fault(place, "the *Matrix has more cells than its vertices allow")
                try:
                    weight = weight_of(field)
                except ValueError as error:  # skipping the line would shift every later cell
                    raise self.fault(place, error) from None
                if weight:
                    yield place, self._name(str(cell[0])), self._name(str(cell[1])), weight
        elif section in _LISTS:
            source, *targets = map(self._name, fields)
            yield from ((place, source, target, 1.0) for target in targets)
        elif len(fields) < 2:
            raise ValueError("an edge needs two vertices")
        else:
            # The weight may be left out, even before a colour or the like.
            third = fields[2] if fields[2:] and not self._unweighted else "1"
            weighted = is_missing(third) or not (third[0].isalpha() or third[0] == "[")
            yield place, self._name(fields[0]), self._name(fields[1]), weight_of(third) if weighted else 1.0

    def _name(self, number: str) -> str:
        if not (number.isdecimal() and len(number) < 19 and int(number) in self._nodes):
            raise ValueError(f"{number[:40]!r} is not the number of one of the {self._count:,} vertices")
        return self._nodes[int(number)]
