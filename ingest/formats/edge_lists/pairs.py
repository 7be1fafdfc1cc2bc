"""Both names of an edge in one cell: Cytoscape's `A (pp) B`, ANANSE's `A_B`, ConsensusPathDB's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...roles.edge_checks import share_names
from ...roles.edge_headings import BOOKKEEPING, PARTNER, SOURCE, TARGET, named_ends
from ...source import Source
from ...stream import Stream
from ...table.cells import Row, filled
from ...table.column import Column, is_missing, is_number, mostly, says
from ...table.file import TableFile
from ...table.table import columns_of
from ...text.dialect import Layout, sniff
from ...text.records import CellTable

_ENDS = ["source", "target"]
_CYTOSCAPE = r"\s\([^()]*\)\s"
_JOINTS = ("\N{EM DASH}", "\N{EN DASH}", "<->", "->", "--", "::", r"\|", "~", ",", ";", "_", ":", "/", "-")
_PAIR = (
    f"(gene|protein)?(pair|edge|link|interaction)s?(id|name)?|({SOURCE}|{PARTNER})({TARGET}|receptor|gene)"
    "|.*(participants|interactors|partners)"
)
_PARTICIPANTS, _CONFIDENCE = "interactionparticipants.*", "interactionconfidence"


class _Joined(NamedTuple):
    column: Column
    joint: str  # a regular expression

    def split(self, cell: str) -> list[str]:
        if self.joint == "," and cell[:1] + cell[-1:] in ("()", "[]", "{}"):  # as Python prints a pair
            return [name.strip(" '\"") for name in cell[1:-1].split(",")]
        return [name.strip() for name in re.split(self.joint, cell)]

    def pairs(self) -> list[list[str]]:
        """The names that the joint gives, if it splits two cells in three."""
        pairs = [names for names in map(self.split, self.column.cells) if len(names) == 2 and all(names)]
        return pairs if 3 * len(pairs) >= 2 * len(self.column.cells) else []

    def gives_edges(self, is_headed: bool) -> bool:
        """Single names have joints too, as HLA-A and EBI-7121552 do, but their parts do not change sides."""
        if not (pairs := self.pairs()) or 2 * len(self.column.distinct) <= len(pairs):
            return False
        lefts, rights = zip(*pairs, strict=True)
        if any(not is_number(name) for name in set(lefts) & set(rights)):
            return True
        # A table that is sorted by its first name may start with just one.
        return is_headed and not (mostly(is_number, lefts) or mostly(is_number, rights))


def _joined(layout: Layout) -> _Joined | None:
    """The column that holds both names, unless two other columns may hold them."""
    if named_ends(layout.header or ()):
        return None
    columns = columns_of(layout.header or [""] * layout.width, layout.typical_rows)[:100]
    if not layout.header:  # the first column must then be the only one of words
        columns = columns[:1] if not any(column.is_text for column in columns[1:]) else []
    worded = [column for column in columns if column.is_text]
    for column in worded:
        if (column is worded[0] or column.says(BOOKKEEPING)) and _Joined(column, _CYTOSCAPE).pairs():
            return _Joined(column, _CYTOSCAPE)
    if len(columns) > 2 and share_names(*columns[:2]):
        return None
    for column in worded[:2]:
        is_headed = column.says(_PAIR) and not column.says(f"{SOURCE}|{TARGET}|{PARTNER}")
        for joint in _JOINTS if is_headed or len(worded) == 1 else ():
            if _Joined(column, joint).gives_edges(is_headed):
                return _Joined(column, joint)
    return None


def _rows(stream: Stream, layout: Layout, host: Host) -> Iterator[Row]:
    """Those under the header, padded to the table's width."""
    for place, cells in TableFile(stream, host, delimiter=layout.delimiter).rows():
        if place > layout.start.line:
            yield place, cells + [""] * (layout.width - len(cells))


def recognises(stream: Stream, options: ReadOptions) -> bool:
    return (options.column_list or _ENDS)[:2] == _ENDS and _joined(sniff(stream, options)) is not None


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    layout = sniff(stream, options)
    if (joined := _joined(layout)) is None:
        raise InputError(f"{stream.label} has no column with two names a cell; use `input_format='table'`")
    headings = layout.header or [f"column{at + 1}" for at in range(layout.width)]
    asked = f"{options.columns} {options.where} {options.weight_sql}".lower()
    kept = [
        at
        for at, heading in enumerate(headings)
        if at != joined.column.at and (not says(BOOKKEEPING, heading) or heading.lower() in asked)
    ]

    def rows() -> Iterator[Row]:
        for place, cells in _rows(stream, layout, host):
            ends = joined.split(cells[joined.column.at])
            if len(ends) != 2 or filled(cells) > layout.width:
                ends = ["", ""]  # and so a bad row
            yield place, [*ends, *(cells[at] for at in kept)]

    source = CellTable(stream, "pairs", rows(), options, [*_ENDS, *(headings[at] for at in kept)])
    weight = source.description["columns"][2:]
    weights = f"weights from {weight[0]!r}" if weight else "no weights"
    host.notice(f"{stream.label}: took both names from {joined.column}, and {weights}")
    return source


class ConsensusPathDB(CellTable):
    """A row lists its participants in one cell for each kind of id, and may be a complex."""

    @staticmethod
    def recognises(stream: Stream, options: ReadOptions) -> bool:
        header = sniff(stream, options).header or ()
        return all(any(says(wanted, each) for each in header) for wanted in (_PARTICIPANTS, _CONFIDENCE))

    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        if not self.recognises(stream, options):
            raise InputError(f"{stream.label} lacks ConsensusPathDB's columns; use `input_format='table'`")
        layout = sniff(stream, options)
        headings = layout.header or []
        # Releases with only one kind of id do not name it.
        kinds = {
            at: re.sub(".*participants[ _]*", "", heading.lower()) or "name"
            for at, heading in enumerate(headings)
            if says(_PARTICIPANTS, heading)
        }

        def rows() -> Iterator[Row]:
            for place, cells in _rows(stream, layout, host):
                listed = (cells[at].split(",") for at in kinds)
                ends = [name.strip() for names in listed for name in (names if len(names) == 2 else ("", ""))]
                yield place, [*cells[: len(headings)], *ends]

        kind = "genename" if "genename" in kinds.values() else next(iter(kinds.values()))
        usual = [f"{kind}_a", f"{kind}_b", next(each for each in headings if says(_CONFIDENCE, each))]
        added = [f"{kind}_{end}" for kind in kinds.values() for end in "ab"]
        asked = replace(options, columns=options.columns or usual)
        super().__init__(stream, "consensuspathdb", rows(), asked, [*headings, *added])
        if min(self.ends) < len(headings):
            raise InputError(f"{stream.label}: `columns=` takes its names from {', '.join(added)}")
        self._rows = filter(self._is_scored_pair, self._rows)
        taken = ", ".join(self.description["columns"])
        host.notice(f"{self.label} is ConsensusPathDB's: took {taken}, and filtered rows without them")

    def _is_scored_pair(self, row: tuple[int, Any]) -> bool:
        source, target, *weight = (row[1][at] for at in self.chosen if at is not None)
        if source and target and not any(map(is_missing, weight)):
            return True
        self.filtered += 1
        return False
