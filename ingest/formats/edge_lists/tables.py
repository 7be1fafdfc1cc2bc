"""Delimited edge lists. A database's or a tool's layout is a row of data, and any other is a plain table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ..._scanner import lib
from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...roles.edge_checks import check_not_neighbours, is_nameless_matrix
from ...roles.edge_headings import ORGANISM, is_node_heading
from ...roles.edges import Columns, choose_columns
from ...stream import Stream
from ...table.column import Column, is_number, says, value_of
from ...table.refusals import ambiguous, option
from ...table.table import columns_of
from ...text.delimited import Condition, DelimitedSource
from ...text.dialect import Layout, sniff
from ...text.encoding import line_blocks


@dataclass(eq=False)
class Known:
    """A layout that is recognised exactly, by its headings or else by its rows."""

    name: str
    headings: Sequence[str] = ()  # patterns for `says`, all of which the header must have
    row: str = ""  # what nine rows in ten match with tabs between their cells, if there is no header
    columns: Sequence[str | int] = ()  # by pattern, or by number from 1
    weight: Sequence[str] = ()  # the first of these that is there; the names are found as in any table
    told: str = ""
    filters: dict[str, Sequence[str]] = field(default_factory=dict)  # each option's columns
    is_quoted: bool = True  # or else quotes between tabs are text, until something else saves the file
    divisor: float | None = None  # of the weights, where they are whole numbers
    rewrite: Callable[[Any], Iterator[bytes]] | None = None  # leaves out what is not of the table

    def recognises(self, stream: Stream, options: ReadOptions) -> bool:
        layout = sniff(stream, options)
        if self.row:
            fitting = sum(bool(re.fullmatch(self.row, "\t".join(row))) for row in layout.rows)
            return not layout.header and fitting > 0 and 10 * fitting >= 9 * len(layout.body)
        wanted = [*self.headings, *(["|".join(self.weight)] if self.weight else [])]
        return all(_find(layout, pattern) is not None for pattern in wanted)

    def open_source(self, stream: Stream, options: ReadOptions, host: Host) -> DelimitedSource:
        if self.rewrite:
            stream.rewrite(self.rewrite)
        layout = sniff(stream, options)
        columns = self._columns(layout, stream.label, options, host)
        conditions = [
            Condition(self._required(layout, pattern, stream.label), lib.ING_EQUALS, str(value).encode())
            for name, patterns in self.filters.items()
            if (value := getattr(options, name))
            for pattern in patterns
        ]
        quoted = self.is_quoted or layout.delimiter != "\t" or stream.head.startswith(b'"')
        filters = conditions if self.filters else None
        source = DelimitedSource(
            self.name, stream, layout, columns, options, host, filters=filters, quoted=quoted
        )
        if self.divisor:
            at = self._required(layout, self.weight[0], stream.label)
            scores = [value_of(row[at]) for row in layout.typical_rows]
            source.scale = self.divisor if any(each > 1 and each.is_integer() for each in scores) else None
        if source.scale and columns.weight is not None and not (options.scale or options.transform):
            host.notice(f"{stream.label}: {self.name.upper()}'s scores were divided by {source.scale:g}")
        return source

    def _required(self, layout: Layout, pattern: str, label: str) -> int:
        if (at := _find(layout, pattern)) is None:
            raise InputError(f"{label} lacks a column that {self.name} has; use `input_format='table'`")
        return at

    def _columns(self, layout: Layout, label: str, options: ReadOptions, host: Host) -> Columns:
        choose = partial(choose_columns, layout.header, layout.typical_rows, label=label, notice=host.notice)
        if options.columns or not (self.columns or self.weight):
            return choose(options)
        if self.told:
            host.notice(f"{label} {self.told}")
        picks = [at if isinstance(at, int) else self._required(layout, at, label) + 1 for at in self.columns]
        if self.weight:
            present = [pattern for pattern in self.weight if _find(layout, pattern) is not None]
            ends = choose(replace(options, unweighted=True, scale=None, transform=None, negative=None))[:2]
            picks = [ends[0] + 1, ends[1] + 1, self._required(layout, (present or self.weight)[0], label) + 1]
        return choose(replace(options, columns=picks))


def _find(layout: Layout, pattern: str) -> int | None:
    return next((at for at, heading in enumerate(layout.header or ()) if says(pattern, heading)), None)


def open_source(stream: Stream, options: ReadOptions, host: Host) -> DelimitedSource:
    """Any other edge list, such as those of WGCNA, R and pandas."""
    layout = sniff(stream, options)
    _check_one_table(layout, stream.label)
    if not (layout.header or options.columns):
        check_not_neighbours([record.fields for record in (*layout.titles, *layout.body)], stream.label)
    return Known("table").open_source(stream, options, host)


def _check_one_table(layout: Layout, label: str) -> None:
    """A table of nodes may follow that of the edges, under a blank line."""
    for above, record in zip(layout.body, layout.body[1:-1], strict=False):
        first = record.fields[0]
        if record.line == above.line + 1 or record.fields == layout.header or not is_node_heading(first):
            continue
        if not any(map(is_number, record.fields)) and sum(first in row for row in layout.rows) == 1:
            raise InputError(
                f"{label}, line {record.line + 1}: a second table seems to start here, headed {first!r}; "
                "save the edges on their own, or remove the blank line if it is an edge"
            )


class _BioGrid(Known):
    """A row for each piece of evidence, with no weights. Two organisms may use one symbol."""

    def recognises(self, stream: Stream, options: ReadOptions) -> bool:
        layout = sniff(stream, options)
        is_whole = _find(layout, "x?biogridinteractionid") is not None
        # A few of its columns, with a weight that someone has added, are a plain table.
        is_plain = _find(layout, "weight" if is_whole else "weight|score") is not None
        is_filtered = options.interactions or options.organism
        return super().recognises(stream, options) and bool(is_filtered or not is_plain)

    def open_source(self, stream: Stream, options: ReadOptions, host: Host) -> DelimitedSource:
        layout = sniff(stream, options)
        source = super().open_source(stream, options, host)
        columns = columns_of(layout.header or [], layout.typical_rows)
        organisms = [each for each in columns if each.says(ORGANISM) and each.is_whole]
        by_id = [each.at + 1 for each in columns if each.says("entrezgeneinteractor[ab]")]

        def refuse(column: Column, other: str) -> InputError:
            usual = max(column.present, key=column.present.count)
            readings = {"for the pairs within one": option("organism", int(usual))}
            if len(by_id) == 2:
                readings["for all, by their Entrez ids"] = option("columns", f"{by_id[0]},{by_id[1]}")
            cause = (
                f"it holds several organisms, such as {column.present[0]} and {other}, which share symbols"
            )
            return ambiguous(stream.label, cause, readings)

        is_settled = options.organism or options.columns or options._set_aside
        if organisms and not is_settled and "organism" not in (options.where or "").lower():
            source.watch(dict.fromkeys(organisms), refuse)
        return source


class _Blast(Known):
    """The hits of BLAST, DIAMOND and MMseqs2. An edge weighs -log10 of its E-value."""

    def _e_value(self, stream: Stream, options: ReadOptions) -> int | None:
        layout = sniff(stream, options)
        if fields := re.search(rb"(?i)# Fields: (query[^,]*, subject[^\r\n]*)", stream.head):
            headings = fields[1].decode(errors="replace").split(",")
            return next((at for at, heading in enumerate(headings) if says(_E_VALUE, heading)), None)
        if layout.header and _find(layout, _E_VALUE) != 10:
            return None
        hits = [row for row in layout.rows if re.fullmatch(self.row, "\t".join(row))]
        if 10 * len(hits) <= 8 * len(layout.body):
            return None
        # Other programs put a position or a similarity there. E-values fall as bit scores rise.
        hits.sort(key=lambda row: (value_of(row[11]), -value_of(row[10])))
        e_values = [value_of(row[10]) for row in hits]
        rises = sum(weak < strong for weak, strong in zip(e_values, e_values[len(hits) // 2 :], strict=False))
        do_fall = 4 * rises <= len(hits) and min(e_values) < 1
        return 10 if do_fall or options.input_format else None

    def recognises(self, stream: Stream, options: ReadOptions) -> bool:
        return self._e_value(stream, options) is not None

    def open_source(self, stream: Stream, options: ReadOptions, host: Host) -> DelimitedSource:
        if (e_value := self._e_value(stream, options)) is None:
            raise InputError(
                f"{stream.label} lacks BLAST's twelve standard columns; use `input_format='table'`"
            )
        # A scale says that the column that it goes with is to be taken as it is.
        is_implied = not (options.transform or options.unweighted or (options.columns and options.scale))
        asked = replace(options, columns=options.columns or [1, 2, e_value + 1])
        if is_implied:
            asked = replace(asked, transform="neglog10")
        source = super().open_source(stream, asked, host)
        if is_implied and source.chosen.weight == e_value:
            source.description["transform"] = "neglog10"
            host.notice(f"{stream.label} {self.told}")
        return source


class _HumanBase(Known):
    """Any row may have a second probability, and the first that does may come after millions."""

    def recognises(self, stream: Stream, options: ReadOptions) -> bool:
        layout = sniff(stream, options)
        may_have_fourth = len(layout.body) >= 50 or any(len(row) == 4 for row in layout.rows)
        if layout.delimiter != "\t" or not may_have_fourth or not layout.rows[-1][0].isdecimal():
            return False
        is_matrix = is_nameless_matrix(columns_of([""] * layout.width, layout.typical_rows))
        return super().recognises(stream, options) and not is_matrix

    def open_source(self, stream: Stream, options: ReadOptions, host: Host) -> DelimitedSource:
        layout = sniff(stream, options)
        layout.width = 4
        name = "table"
        if options.input_format or any(len(row) == 4 for row in layout.rows):
            name = self.name
            if not (options.columns or options.unweighted):
                host.notice(f"{stream.label} {self.told}")
        rows = [(row + row[-1:])[:4] for row in layout.rows if len(row) > 2]
        asked = replace(options, columns=options.columns or self.columns)
        columns = choose_columns(layout.header, rows, asked, stream.label)
        return DelimitedSource(
            name, stream, layout, columns, options, host, optional_last=3 not in columns[:2]
        )


def _without_nodes(file: Any) -> Iterator[bytes]:
    """The text with the node table's lines left blank, so that the others keep their numbers."""
    all_but_line_ends = bytes(set(range(256)) - set(b"\r\n"))
    deleted = b""
    for text in line_blocks(file):
        start = 0
        for header in re.finditer(_SIF_HEADER, text) if b"participant" in text.lower() else ():
            yield text[start : header.start()].translate(None, deleted)
            deleted = all_but_line_ends if header["edges"] is None else b""
            start = header.start()
        yield text[start:].translate(None, deleted)


_SIF_HEADER = (
    rb"(?i)(?:^|(?<=[\r\n]))(?=[^\r\n]{0,200}INTERACTION.TYPE\b(?P<edges>)|[^\r\n]{0,200}PARTICIPANT.TYPE\b)"
    rb"(?=[^\r\n]{0,200}\bPARTICIPANT(?(edges).A)\b)"
)
_E_VALUE = "evalue|eval|expect(edvalue)?"
_NUMBER = r"[\d.,]+([eE][-+]?\d+)?"
_PROBABILITY = r"(0(\.\d+)?|[01](\.0+)?([eE]\+0+)?|\d(\.\d+)?[eE]-\d+)"
_SYMBOLS = ("officialsymbolinteractora", "officialsymbolinteractorb")
_BIOPLEX = ("symbola|baitsymbol", "symbolb|preysymbol", "pint(eraction)?")

STRING = Known("string", weight=["combinedscore"], divisor=1000.0)  # the web export has fractions
SAINT = Known("saint", headings=["bait", "prey", "preygene"], weight=["saintscore", "avgp"])
BIOPLEX = Known("bioplex", headings=_BIOPLEX, columns=_BIOPLEX)
PATHWAY_COMMONS = Known(  # extended SIF, in which a table of nodes comes before or after the edges
    "pathway-commons", columns=["participanta", "participantb"], is_quoted=False, rewrite=_without_nodes
)
BIOGRID = _BioGrid(
    "biogrid",
    headings=_SYMBOLS,
    columns=_SYMBOLS,
    filters={
        "interactions": ["experimentalsystemtype"],
        "organism": ["organism(id)?interactora", "organism(id)?interactorb"],
    },
    is_quoted=False,
)
HIPPIE = Known(
    "hippie",
    row=rf"(?i)([^\t]*\t\d+\t){{2}}{_NUMBER}(\t(experiments|pmids|sources):.*)",
    columns=[2, 4, 5],  # some rows have no UniProt name, or several
    told="looks like HIPPIE's: nodes are Entrez ids; `columns='1,3,5'` takes their names",
)
HUMANBASE = _HumanBase(
    "humanbase",
    row=rf"\d+\t\d+\t{_PROBABILITY}(\t{_PROBABILITY})?",
    columns=[1, 2, 3],
    told="looks like HumanBase's: in column 3 known edges weigh 1; `columns='1,2,4'` takes the posterior",
)
BLAST = _Blast(
    "blast",
    # Two names, the identity, the length, six counts and positions, the E-value and the bit score.
    row=rf"([^\t]+\t){{2}}{_NUMBER}\t([6-9]|[1-9]\d+)(\t\d+){{6}}(\t{_NUMBER}){{2}}(\t.*)?",
    told="looks like BLAST's: an edge weighs -log10 of its E-value, over the largest",
)
