"""Long files of plain lines, from which C picks the few parts that are wanted."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import costs
from .._scanner import ffi, lib
from ..buffers import from_buffer
from ..host import Host
from ..names import Names
from ..stream import Stream

_BLOCK = 1 << 20
_BYTES_A_BYTE = 24  # of a block, in the arrays and objects that it becomes
_PADDING = bytes(64)
_unfilled = ffi.new_allocator(should_clear_after_alloc=False)  # so only the pages that C writes take memory


class Coded(NamedTuple):
    """Some columns of a table."""

    distinct: list[list[str]]  # their cells, in the order of first appearance
    codes: Any  # each row's place among those


def _blocks(stream: Stream, host: Host) -> Iterator[tuple[bytes, int]]:
    """Padded blocks of whole lines in UTF-8, and their sizes. Every line ends in a line feed alone."""
    reader = io.BufferedReader(stream)
    while block := reader.read(_BLOCK):
        host.require(_BYTES_A_BYTE * _BLOCK, f"reading {stream.label}")
        while not block.endswith(b"\n") and (rest := reader.readline(_BLOCK)):
            host.require(_BYTES_A_BYTE * len(block), f"reading {stream.label}")
            block += rest
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        block = stream.repair(block if block.endswith(b"\n") else block + b"\n")
        yield block + _PADDING, len(block)
    reader.detach()


def tagged_values(
    stream: Stream, host: Host, tags: Mapping[str, bool]
) -> dict[str, tuple[list[int], list[str]]]:
    """For each tag, the stanza and the rest of each line that starts with it, or if true its first word.

    The first tag opens a stanza. They count from 1.
    """
    found: dict[str, tuple[list[int], list[str]]] = {tag: ([], []) for tag in tags}
    openings = found[next(iter(tags))][0]
    for block, size in _blocks(stream, host):
        fields = [
            (
                from_buffer(tag),
                len(tag),
                is_word,
                _unfilled("char[]", size),
                _unfilled("uint32_t[]", size // len(tag)),
            )
            for tag, is_word in zip(map(str.encode, tags), tags.values(), strict=True)
        ]
        picks, before = ffi.new("ing_tagged[]", fields), len(openings)
        lib.ing_pick_tagged(block, size, picks, len(picks))
        for pick, (stanzas, values) in zip(picks, found.values(), strict=True):
            stanzas += (np.frombuffer(ffi.buffer(pick.stanzas[0 : pick.count]), np.uint32) + before).tolist()
            values += ffi.unpack(pick.values, pick.size).decode().split("\n")[:-1]
    return found


def coded_columns(
    stream: Stream, host: Host, groups: Sequence[Sequence[int]], too_short: Callable[[int, int], Exception]
) -> list[Coded]:
    """Each group of the columns between tabs. `too_short` takes a line's number and its count of cells."""
    width, masks = max(map(max, groups)) + 1, [sum(1 << at for at in group) for group in groups]
    tables, codes = [Names(host) for _ in groups], [bytearray() for _ in groups]
    lines, short_width = ffi.new("size_t *"), ffi.new("uint32_t *")
    for block, size in _blocks(stream, host):
        fields = [
            (mask, _unfilled("char[]", size), _unfilled("int64_t[]", size // width + 1)) for mask in masks
        ]
        picks = ffi.new("ing_picked[]", fields)
        rows = lib.ing_pick_cells(block, size, width, picks, len(picks), lines, short_width)
        if short_width[0]:
            raise too_short(lines[0] + 1, short_width[0])
        for (_, text, offsets), table, coded in zip(fields, tables, codes, strict=True):
            bounds = np.frombuffer(ffi.buffer(offsets), np.int64, rows + 1)
            coded += table.intern_packed(ffi.buffer(text), bounds, lambda _: stream.label)
    return [
        Coded(_cells_of(table, len(group), host), np.frombuffer(coded, np.int32))
        for table, group, coded in zip(tables, groups, codes, strict=True)
    ]


def _cells_of(table: Names, width: int, host: Host) -> list[list[str]]:
    texts, ids = table.recall(0, len(table))
    size = len(texts) * (costs.LIST + width * costs.LISTED_NAME) + sum(map(len, texts))
    host.require(size, f"listing {len(texts):,} names")
    return [texts[at].split("\t")[:-1] for at in np.argsort(ids).tolist()]
