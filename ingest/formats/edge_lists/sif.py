"""Cytoscape's SIF: `source type target [target ...]`, or a lone name for a node with no edges."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...source import Source
from ...stream import Stream
from ...table.column import is_number
from ...table.file import head_lines
from ...text.records import Edge, Records

UNUSED = ("columns",)
# Cytoscape's own codes, and the relations of Pathway Commons and the like.
_TYPE = r"(?i)pp|pd|pr|rc|cr|gl|pm|mp|ppi|(interacts|activat|inhibit|binds|controls|regulates|in.complex).*"
_HEADING = r"(?i)(interaction|edge|relation(ship)?|predicate)?[ _.]?(type|kind)?"
_SOURCE = r"(?i)(source|from).*|head|subject|left|(node|gene|protein|participant|interactor)[ _.]?[1a]"
_FRACTION = r"-?\d?[.,]\d+([eE]-?\d+)?"


def _fields(line: str, tabs: bool) -> list[str]:
    if line.lstrip().startswith(("# ", "##")):
        return []
    fields = (field.strip() for field in line.split("\t" if tabs else " "))
    return [
        field[1:-1] if field.startswith('"') and field.endswith('"') else field for field in fields if field
    ]


def recognises(stream: Stream, options: ReadOptions) -> bool:
    if options.columns or options.delimiter:
        return False
    tabs = b"\t" in stream.head
    rows = (_fields(line, tabs) for line in head_lines(stream))
    pairs, full = 0, []
    for row in rows:
        if len(row) == 2:
            pairs += 1
        elif len(row) > 2:
            if re.fullmatch(_FRACTION, row[2]):
                return False
            full.append(row)
    return len(full) > pairs and (stream.name.endswith(".sif") or _have_types(full))


def _have_types(full: list[list[str]]) -> bool:
    """Whether the second field of these rows, of three or more, is a kind of edge."""
    types = Counter(row[1] for row in full)
    is_wide_table = len(full[0]) > 3 and len(set(map(len, full))) == 1
    if is_wide_table or any(row[0] in types for row in full):
        return False  # a table with more columns, or with names in the second
    if all(is_number(row[2]) for row in full) and not any(is_number(row[0]) for row in full):
        return False  # weights, since numbered nodes would be sources too
    if all(re.fullmatch(_TYPE, kind) and kind.islower() for kind in types):
        return True
    words = all(re.fullmatch("[a-z_ -]+", kind) for kind in types)
    targets = {row[2] for row in full}
    return words and 10 * len(types) <= len(targets) and not any(map(is_number, targets))


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _Sif(stream, options)


class _Sif(Records):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        super().__init__(stream, "sif")
        self._lines = stream.lines()
        self._tabs = b"\t" in stream.head
        self._header = options.header

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        header = self._header
        for place, line in self._lines:
            if not self._tabs and "\t" in line.strip():
                raise self.fault(
                    place, "it has a tab, and the lines before have spaces; use one or the other"
                )
            fields = _fields(line, self._tabs)
            if len(fields) == 1:
                self.add_node(names, place, fields[0])
            elif len(fields) == 2:
                yield self.fault(place, "SIF needs a source, a type and a target, and there are two fields")
            elif fields and line.startswith("\t") and re.fullmatch(_TYPE, fields[0]) and fields[0].islower():
                yield self.fault(place, "the source is missing; fill it in")
            elif len(fields) > 3 and re.fullmatch(_FRACTION, fields[3]):
                raise self.fault(
                    place, f"{fields[3]} looks like a weight, which SIF lacks; use `columns='1,3,4'`"
                )
            elif fields:
                if header is None:
                    header = bool(re.fullmatch(_HEADING, fields[1]) and re.fullmatch(_SOURCE, fields[0]))
                if not header:
                    yield from ((place, fields[0], target, 1.0) for target in fields[2:])
                header = False
