"""KONECT, and other edge lists under comments that start with %."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...roles.edges import choose_columns
from ...source import Source
from ...stream import Stream
from ...text.delimited import DelimitedSource
from ...text.dialect import sniff
from ...text.encoding import line_blocks

_TITLES = rb'(?:[\s",;]*+(?!\d++[\s",;]++\d)[^%\s",;][^\r\n]*+){0,9}+'
_COMMENTS = rb'(?:[\s,;]*+"?%[^\r\n]*+)++'
_KIND = re.compile(rb'(?i)(%s)[\s",;]*%%[\s",;]*(a?sym|bip)\b[ \t",;]*([\w-]*)' % _TITLES)
_ENDS = re.compile(rb'(?:^|(?<=[\r\n]))([ \t"]*+)(\d++[ \t",;]++)(?=\d)')


def recognises(stream: Stream, options: ReadOptions) -> bool:
    # With tabs or commas, it may be a header such as `% identity`; with no space, a node named %a.
    return bool(_KIND.match(stream.head) or re.match(rb"\s*%(?=[%\s])(?!.*[\t,;]\S)", stream.head[:200]))


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    found = _KIND.match(stream.head)
    title, shape, weights = (word.lower() for word in found.groups()) if found else (b"", b"", b"")
    if title:
        host.notice(f"{stream.label}: skipped the title above its first %")
    if shape == b"bip":
        stream.rewrite(_with_sides)
        host.notice(f"{stream.label} is bipartite and numbers each side from 1, so nodes are L1, R1, ...")
    if weights == b"dynamic":
        raise InputError(f"{stream.label} lists edges as they come and go; save those of one moment")
    spaced = found and not options.delimiter and not re.search(rb"[,;]\d", stream.head)  # tabs and spaces mix
    preamble = re.compile(_TITLES + _COMMENTS if title else _COMMENTS)
    layout = sniff(stream, replace(options, delimiter="space") if spaced else options, preamble)
    asked = options
    if found and not options.columns:  # a fourth column is a time
        asked = replace(options, columns=[1, 2, 3][: max(layout.width, 2)])
    if found and not all(name.lstrip("LR").isdecimal() for row in layout.rows[:1] for name in row[:2]):
        raise InputError(f"{stream.label}: KONECT's nodes are numbers, and these are not; check `delimiter=`")
    columns = choose_columns(layout.header, layout.typical_rows, asked, stream.label, host.notice)
    return DelimitedSource("konect" if found else "table", stream, layout, columns, options, host)


def _with_sides(file: Any) -> Iterator[bytes]:
    return (_ENDS.sub(rb"\1L\2R", text) for text in line_blocks(file))
