"""PSI-MITAB 2.5 to 2.8. Names keep their database, as in uniprotkb:Q15436."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ..._scanner import lib
from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...roles.edges import Columns, choose_columns
from ...source import Source
from ...stream import Stream
from ...table.column import is_number, value_of
from ...text.delimited import Condition, DelimitedSource
from ...text.dialect import sniff
from ...text.encoding import line_blocks

_ORGANISMS, _CONFIDENCE, _NEGATIVE = (9, 10), 14, 35
_PREFERRED = "intact-miscore"
_ITEM = re.compile(r"(?:([ -9;-~]{1,29}):)?([^:(]*)(\(.*)?")  # kind:value(remark), or a bare value
_OWN_SCALES = r"(?i)score|author.*"  # BioGRID's and the authors' differ from paper to paper


def _asked_type(stream: Stream, options: ReadOptions) -> tuple[str | None, ReadOptions]:
    """A type of score may stand for the weight's column."""
    *ends, last = options.column_list or [1]
    if (
        len(ends) == 2
        and isinstance(last, str)
        and re.search(rb"[\t|\",;]%s:" % re.escape(last.encode()), stream.head)
    ):
        return last, replace(options, columns=[*ends, _CONFIDENCE + 1])
    return None, options


def recognises(stream: Stream, options: ReadOptions) -> bool:
    if not re.search(rb"MI:|taxid:", stream.head):
        return False
    rows = [row for row in sniff(stream, _asked_type(stream, options)[1]).rows if len(row) > _CONFIDENCE]
    return any(":" in row[0] and ("MI:" in row[6] or row[9].startswith("taxid:")) for row in rows)


def _scores(rows: list[list[str]]) -> dict[str, list[float]]:
    """The numbers of each type in column 15."""
    scores = defaultdict(list)
    for row in rows:
        items = filter(None, map(_ITEM.fullmatch, row[_CONFIDENCE].split("|")))
        for kind, value in {item[1] or "": item[2] for item in items if is_number(item[2])}.items():
            scores[kind].append(value_of(value))
    return scores


def _score_type(rows: list[list[str]], stream: Stream, host: Host) -> str | None:
    """IntAct's, or else the only one that is plainly a confidence in every row."""
    scores = _scores(rows)
    if _PREFERRED in scores:
        return _PREFERRED
    fit = [
        kind
        for kind, values in scores.items()
        if len(values) == len(rows)
        and all(0 <= value <= 1 for value in values)
        and re.fullmatch("(?i)|.*(score|confidence|prob).*", kind)
        and not re.fullmatch(_OWN_SCALES, kind)
    ]
    if len(fit) == 1:
        return fit[0]
    if kinds := ", ".join(map(repr, list(filter(None, scores))[:8])):
        host.notice(
            f"{stream.label}: the scores of type {kinds} are not used; to weigh by one, give `columns=` "
            "1, 2 and its type"
        )
    return None


def _conditions(width: int, options: ReadOptions) -> list[Condition]:
    conditions = []
    if width > _NEGATIVE:
        conditions.append(Condition(_NEGATIVE, lib.ING_DIFFERS, b"true"))
    if options.organism:
        conditions += [Condition(at, lib.ING_LISTS, b"taxid:%d" % options.organism) for at in _ORGANISMS]
    return conditions


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    kind, options = _asked_type(stream, options)
    layout = sniff(stream, options)
    if layout.width <= _CONFIDENCE:
        raise InputError(f"{stream.label} has {layout.width} columns, and MITAB has 15 or more")
    if kind and not _ITEM.fullmatch(f"{kind}:1"):
        raise InputError(f"{stream.label}: the name of a type of score has at most 29 plain characters")
    rows = [row for row in layout.rows if len(row) > _CONFIDENCE and "-" not in row[:2]]
    columns = Columns(0, 1, None if options.unweighted else _CONFIDENCE)
    if options.columns:
        columns = choose_columns(layout.header, layout.typical_rows, options, stream.label)
    if kind is None and columns.weight == _CONFIDENCE:
        kind = _score_type(rows, stream, host)
        if kind is None and not options.columns:
            columns = Columns(0, 1, None)
    conditions = _conditions(layout.width, options)
    label = f"{kind}:".encode() if kind and columns.weight == _CONFIDENCE else b""
    quoted = layout.delimiter != "\t" or '""' in layout.start.text
    source = DelimitedSource(
        "mitab", stream, layout, columns, options, host, filters=conditions, weight_label=label, quoted=quoted
    )
    if label:
        source.description["score"] = kind
    if any("|" in cell for row in rows for cell in row[:2]):
        host.notice(f"{stream.label}: of a partner's several ids, took UniProt's or else the first")
        stream.rewrite(partial(_with_one_id_each, layout.delimiter.encode()))
    return source


def _with_one_id_each(delimiter: bytes, file: Any) -> Iterator[bytes]:
    def one_id(cell: bytes) -> bytes:
        ids = cell.strip(b'"').split(b"|")
        return next((each for each in ids if each.startswith(b"uniprotkb:")), ids[0]) if ids[1:] else cell

    for text in line_blocks(file):
        rows = (line.split(delimiter, 2) for line in text.splitlines(keepends=True))
        yield b"".join(delimiter.join([*map(one_id, row[:2]), row[2]] if row[2:] else row) for row in rows)
