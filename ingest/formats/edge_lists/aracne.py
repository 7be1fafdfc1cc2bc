"""ARACNe's adjacency list: settings after >, then a gene, and each neighbour with its weight."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...source import Source
from ...stream import Stream
from ...table.cells import Splitter, filled
from ...table.column import is_number
from ...table.file import head_lines
from ...text.dialect import sniff
from ...text.records import Edge, Records, weight_of

UNUSED = ("columns",)


def _is_row(line: str) -> bool:
    return not line.lstrip('" ').startswith((">", "# "))


def _is_list(row: list[str]) -> bool:
    return len(row) % 2 == 1 and all(map(is_number, row[2::2]))


def recognises(stream: Stream, options: ReadOptions) -> bool:
    if options.columns:
        return False
    if re.match(rb'(?i)[\s"]*>\s+(input file|adj file|output file|mi |algorithm|kernel|dpi )', stream.head):
        return True
    # With no settings above it: rows of unlike lengths, whose later neighbours are not just one tag.
    layout = sniff(stream, options)
    rows = [*(title.fields for title in layout.titles if _is_list(title.fields)), *layout.rows]
    later = {name for row in rows for name in row[3::2]}
    recur = not later.isdisjoint(name for row in rows for name in row[:2])
    named = not any(is_number(name) and not name.isdecimal() for name in later)
    return not layout.header and all(map(_is_list, rows)) and len(set(map(len, rows))) > 1 and recur and named


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _Aracne(stream, options)


class _Aracne(Records):
    def __init__(self, stream: Stream, options: ReadOptions) -> None:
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
