"""Lists with a row of neighbours for a node: Cytoscape's SIF and ARACNe's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...stream import Stream
from ...table.cells import Splitter, filled
from ...table.column import is_number
from ...table.file import head_lines
from ...table.typed import weight_of
from ...text.dialect import sniff
from ...text.records import Edge, Records

# Cytoscape's own codes, and the relations of Pathway Commons and the like.
_TYPE = r"(?i)pp|pd|pr|rc|cr|gl|pm|mp|ppi|(interacts|activat|inhibit|binds|controls|regulates|in.complex).*"
_HEADING = r"(?i)(interaction|edge|relation(ship)?|predicate)?[ _.]?(type|kind)?"
_SOURCE = r"(?i)(source|from).*|head|subject|left|(node|gene|protein|participant|interactor)[ _.]?[1a]"
_SETTINGS = rb'(?i)[\s"]*>\s+(input file|adj file|output file|mi |algorithm|kernel|dpi )'
_FRACTION = r"-?\d?[.,]\d+([eE]-?\d+)?"


def _fields(line: str, tabs: bool) -> list[str]:
    if line.lstrip().startswith(("# ", "##")):
        return []
    fields = filter(None, map(str.strip, line.split("\t" if tabs else " ")))
    return [field[1:-1] if field[0] == field[-1] == '"' else field for field in fields]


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


class Sif(Records):
    """`source type target [target ...]`, or a lone name for a node with no edges."""

    @staticmethod
    def recognises(stream: Stream, options: ReadOptions) -> bool:
        if options.columns or options.delimiter:
            return False
        rows = [_fields(line, b"\t" in stream.head) for line in head_lines(stream)]
        full = [row for row in rows if len(row) > 2]
        are_mostly_full = len(full) > sum(len(row) == 2 for row in rows)
        if not are_mostly_full or any(re.fullmatch(_FRACTION, row[2]) for row in full):
            return False
        return stream.name.endswith(".sif") or _have_types(full)

    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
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
                    for target in fields[2:]:
                        yield place, fields[0], target, 1.0
                header = False


def _is_row(line: str) -> bool:
    return not line.lstrip('" ').startswith((">", "# "))


def _is_list(row: list[str]) -> bool:
    return len(row) % 2 == 1 and all(map(is_number, row[2::2]))


class Aracne(Records):
    """Settings after >, then a gene, and each neighbour with its weight."""

    @staticmethod
    def recognises(stream: Stream, options: ReadOptions) -> bool:
        if options.columns:
            return False
        if re.match(_SETTINGS, stream.head):
            return True
        # With no settings above it: rows of unlike lengths, whose later neighbours are not just one tag.
        layout = sniff(stream, options)
        rows = [*(title.fields for title in layout.titles if _is_list(title.fields)), *layout.rows]
        later = {name for row in rows for name in row[3::2]}
        recur = not later.isdisjoint(name for row in rows for name in row[:2])
        named = not any(is_number(name) and not name.isdecimal() for name in later)
        return (
            not layout.header
            and all(map(_is_list, rows))
            and len(set(map(len, rows))) > 1
            and recur
            and named
        )

    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "aracne")
        first = "".join(filter(_is_row, head_lines(stream)))
        delimiter = options.delimiter_character or next((mark for mark in "\t;," if mark in first), " ")
        body = (line for line in stream.lines() if _is_row(line[1]))
        self._rows = Splitter(body, delimiter, self.fault)

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        for place, cells in self._rows:
            cells = list(map(str.strip, cells))
            if not any(cells):
                continue
            gene, *pairs = cells[: filled(cells)]
            try:
                if len(pairs) % 2:
                    raise ValueError(
                        f"{pairs[-1][:40]!r} has no number after it, as ARACNe's neighbours have"
                    )
                weights = list(map(weight_of, pairs[1::2]))
            except ValueError as error:
                yield self.bad_row(place, error)
                continue
            if not pairs:
                self.add_node(names, place, gene)
            yield from ((place, gene, *pair) for pair in zip(pairs[::2], weights, strict=True))
