"""Chosen cells of an uncompressed DAB, without reading the pages between them."""

from __future__ import annotations

import os
from array import array
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..._scanner import lib
from ...buffers import from_buffer

PAGE = 4096  # the least that a disk reads
_RUNS_AHEAD = 512  # asked for before the first is waited on, so that the disk has many requests at once


class _Row(NamedTuple):
    node: int
    columns: array[int]  # ascending, and all above the node
    origin: int  # where its column 0 would be in the file
    runs: list[tuple[int, int]]  # ranges of columns, none with a page that is not needed


def cells_among(
    file: int, start: int, nodes: int, sets: Iterable[array[int]]
) -> Iterator[tuple[int, array[int], array[float]]]:
    """Each node in turn, the later nodes that share one of the ascending `sets` with it, and its row.

    Only those columns of the row are filled in, and only until the next is asked for.
    The triangle begins at byte `start` of the open `file`. Raises EOFError if it ends too soon.
    """
    cells = array("f", [0]) * nodes
    view = memoryview(cells)
    for row in _asked_ahead(file, _plan(start, nodes, sets)):
        for first, end in row.runs:
            if os.preadv(file, [view[first:end]], row.origin + 4 * first) < 4 * (end - first):
                raise EOFError
        yield row.node, row.columns, cells


def _plan(start: int, nodes: int, sets: Iterable[array[int]]) -> Iterator[_Row]:
    holders: defaultdict[int, list[array[int]]] = defaultdict(list)
    for members in sets:
        for node in members[:-1]:
            holders[node].append(members)
    for node in sorted(holders):
        tails = [members[bisect_right(members, node) :] for members in holders[node]]
        columns = tails[0] if len(tails) == 1 else array("I", sorted(set[int]().union(*tails)))
        origin = start + 4 * (node * (2 * nodes - node - 1) // 2 - node - 1)
        yield _Row(node, columns, origin, _runs(columns, origin))


def _runs(columns: array[int], origin: int) -> list[tuple[int, int]]:
    runs, first, columns_at = [], 0, from_buffer("uint32_t[]", columns)
    while first < len(columns):
        end = first + lib.ing_dab_run(columns_at + first, len(columns) - first, origin, PAGE)
        runs.append((columns[first], columns[end - 1] + 1))
        first = end
    return runs


def _asked_ahead(file: int, rows: Iterable[_Row]) -> Iterator[_Row]:
    _advise(file, 0, 0, "RANDOM")  # or each read would bring in the pages after it
    waiting: deque[_Row] = deque()
    runs = 0
    for row in rows:
        for first, end in row.runs:
            _advise(file, row.origin + 4 * first, 4 * (end - first), "WILLNEED")
        waiting.append(row)
        runs += len(row.runs)
        while runs > _RUNS_AHEAD:
            runs -= len(waiting[0].runs)
            yield waiting.popleft()
    yield from waiting


def _advise(file: int, offset: int, size: int, advice: str) -> None:
    with suppress(AttributeError, OSError):  # macOS and some file systems take none
        os.posix_fadvise(file, offset, size, getattr(os, f"POSIX_FADV_{advice}"))
