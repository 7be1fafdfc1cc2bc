"""Edges wait on disk in a spill, and then become a store's rows, one band at a time on each thread."""

from __future__ import annotations

import os
import threading
from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

from .. import native
from ..files import require_disk
from ..ingest.costs import F32, NEIGHBOUR, U32, U64
from ..job import Job
from ..machine import MB
from ..native import allocated, check, ffi, lib, pointer
from .file_cache import read_through
from .publish import Output, unnamed_file

Item = TypeVar("Item")
Band = tuple[int, int, int]  # a block of the second spill, and a range of its nodes

_MOST_SHIFT = 6  # two spills' files must fit under the 256 open files that macOS allows
_LEAST_CHUNK = 2048
_MOST_CHUNK = 128 * 1024
_SLOW_TO_FREE = 8 * MB
_BLOCK_SIZE = 80 * MB  # larger blocks fall out of the processor's cache while they are filled
_WORTH_A_THREAD = 16 * MB  # beyond its least; with less, the extra passes cost more than the thread saves
_WORKING_ROWS = 3  # that a dense band needs beside its own
_MOST_BUFFERS = 64 * MB  # of the second spill, for one thread


def _tiles(shift: int) -> int:
    return (1 << shift) * ((1 << shift) + 1) // 2


def _shift_for(built_size: int, block_memory: int, buffer_memory: int) -> int:
    """The fewest blocks that each fit in memory, since more of them mean smaller reads and writes."""
    block_size = max(min(block_memory, _BLOCK_SIZE), MB)
    least_shift = 1 if built_size > MB else 0  # two blocks let two threads work
    shift = min(max((built_size // block_size).bit_length(), least_shift), _MOST_SHIFT)
    while shift and _tiles(shift) * _LEAST_CHUNK > buffer_memory:
        shift -= 1
    return shift


class Spill:
    """Edges waiting on disk between reading and building. The layout is in csrc/storage/spill.h."""

    def __init__(self, folder: Path, built_size: int, block_memory: int, buffer_memory: int) -> None:
        """Plan for rows of `built_size` bytes in all. The two memories are one thread's."""
        self.shift = _shift_for(built_size, block_memory, buffer_memory)
        self.blocks = 1 << self.shift
        chunk = min(max(buffer_memory // _tiles(self.shift), _LEAST_CHUNK), _MOST_CHUNK)
        chunk = ((chunk - 64) // 64 | 1) * 64  # an odd number of cache lines, so that tiles do not collide
        self._folder = folder
        self._files = ffi.new("int[]", [-1] * self.blocks)
        self.handle = ffi.gc(allocated(lib.spn_spill_new(self.shift, self._files, chunk)), lib.spn_spill_free)
        self._readers: Counter[int] = Counter()
        self._lock = threading.Lock()
        self._to_close: list[int] = []
        self._closer: threading.Thread | None = None

    def __enter__(self) -> Spill:
        try:
            for block in range(self.blocks):
                self._files[block] = unnamed_file(self._folder)
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self.drop(range(self.blocks))
        if closer := self._closer:
            closer.join()

    def drop(self, blocks: Sequence[int]) -> None:
        """Freeing a large file waits on the disk, so it is left to another thread."""
        with self._lock:
            for block in blocks:
                if (file := self._files[block]) >= 0:
                    later = os.fstat(file).st_size >= _SLOW_TO_FREE and self._has_closer()
                    self._files[block] = -1
                    if later:
                        self._to_close.append(file)
                    else:
                        os.close(file)

    def _has_closer(self) -> bool:
        """One at most, since every thread takes address space."""
        if self._closer is None:
            closer = threading.Thread(target=self._close_waiting)
            with suppress(RuntimeError):  # no thread to be had
                closer.start()
                self._closer = closer
        return self._closer is not None

    def _close_waiting(self) -> None:
        while True:
            with self._lock:
                if not self._to_close:
                    self._closer = None
                    return
                file = self._to_close.pop()
            with suppress(OSError):  # nothing in it is needed any more
                os.close(file)

    def fetch(self, block: int, control: Any) -> None:
        """Before a visit to the block's own file, whose chunks would be read one by one and backwards."""
        read_through(self._files[block], control)

    def expect(self, blocks: Sequence[int]) -> None:
        """Name each visit to come, so that `visited` can give files back as early as possible."""
        self._readers.update(blocks)

    def visited(self, block: int) -> None:
        with self._lock:
            self._readers[block] -= 1
            needed_from = min(+self._readers, default=self.blocks)
        self.drop(range(needed_from))

    @contextmanager
    def spiller(self) -> Iterator[Any]:
        """One thread's `spn_spiller *`, flushed if the block succeeds."""
        spiller = allocated(lib.spn_spiller_new(self.handle))
        try:
            yield spiller
            check(lib.spn_spiller_flush(spiller))
        finally:
            lib.spn_spiller_free(spiller)


@dataclass(eq=False, repr=False)
class RowBuilder:
    job: Job
    nodes: int
    listings: int
    ranks: Any  # uint32_t[]: each spilled id's node
    rules: Any  # spn_rules *
    scale_sums: Callable[[float, float], None]  # completes the rules, from the lightest and heaviest sum

    def __post_init__(self) -> None:
        self._tallies: list[Any] = []

    def tally(self) -> Counter[str]:
        fields = ("pairs", "disagreed", "zero", "kept")
        return Counter({field: sum(getattr(t, field) for t in self._tallies) // 2 for field in fields})

    def _new_tally(self) -> Any:
        tally = ffi.new("spn_tally *")
        self._tallies.append(tally)
        return tally

    def _split_memory(self, least: int) -> tuple[int, int]:
        """As many threads as can have `least` bytes, and what each may take."""
        self.job.require(least + MB, f"sorting the edges of {self.nodes:,} nodes")
        free = self.job.free()
        threads = max(min(self.job.threads, free // (least + _WORTH_A_THREAD)), 1)
        return threads, max(free // threads - MB, least)

    def _share(
        self,
        label: str,
        total: int,
        threads: int,
        items: Sequence[Item],
        work: Callable[[Item, Any, Any], None],
        tools: Callable[[], AbstractContextManager[Any]] = nullcontext,
    ) -> None:
        """Hand out items in order, to threads that each have their own tools."""
        waiting = iter(items)

        def task(control: Any) -> None:
            with tools() as tool:
                for item in waiting:
                    work(item, tool, control)

        native.run(self.job, label, total, *[task] * min(threads, len(items)))

    def dense(self, spill: Spill, output: Output) -> None:
        row_size = F32 * lib.spn_dense_stride(spill.handle, self.nodes)
        block_rows = ceil(self.nodes / spill.blocks)
        threads, memory = self._split_memory((1 + _WORKING_ROWS) * row_size)
        passes = ceil(block_rows / (memory // row_size - _WORKING_ROWS))
        band_rows = ceil(block_rows / passes)
        bands = [(block, first) for block in range(spill.blocks) for first in range(0, block_rows, band_rows)]
        spill.expect([block for block, _ in bands])

        def build(band: tuple[int, int], cells: Any, control: Any) -> None:
            block, first = band
            place = (spill.handle, block, first, first + band_rows, self.ranks)
            check(lib.spn_build_dense(*place, self.rules, cells, output.handle, self._new_tally(), control))
            spill.visited(block)
            output.spare_cache(block / spill.blocks)

        tools = partial(_pages, band_rows * row_size)
        self._share("building rows", 2 * self.listings * passes, threads, bands, build, tools)

    @contextmanager
    def sparse(self, spill: Spill) -> Iterator[Callable[[Output], None]]:
        """Use the spill up, then yield the function that writes the rows."""
        self.job.require(U64 * self.nodes, f"sorting the edges of {self.nodes:,} nodes")
        ends_array = array("Q", [0]) * (self.nodes + 1)
        ends = pointer("uint64_t", ends_array)
        counts_size = U64 * lib.spn_count_room(spill.handle, self.nodes)
        threads, memory = self._split_memory(counts_size + U64 * self.nodes // spill.blocks)
        blocks, adding = range(spill.blocks), threading.Lock()

        @contextmanager
        def counter() -> Iterator[Any]:
            with _pages(counts_size) as counts:
                yield counts
                with adding:
                    lib.spn_add_counts(spill.handle, self.nodes, self.ranks, counts, ends)

        def count(block: int, counts: Any, control: Any) -> None:
            spill.fetch(block, control)
            check(lib.spn_count_listings(spill.handle, block, self.nodes, counts, control))

        def move(block: int, spiller: Any, control: Any) -> None:
            spill.fetch(block, control)
            check(lib.spn_respill(spill.handle, block, self.nodes, self.ranks, spiller, control))
            spill.drop([block])

        self._share("counting edges", self.listings, threads, blocks[::-1], count, counter)
        require_disk(self.job.temp_dir, 4 * self.listings, "sorting the edges")
        rows_size = 2 * NEIGHBOUR * self.listings  # each is in both its ends' rows
        with Spill(self.job.temp_dir, rows_size, memory // 2, min(memory // 3, _MOST_BUFFERS)) as runs:
            starts = ffi.new("uint32_t[]", runs.blocks + 1)
            longest = lib.spn_plan_runs(self.nodes, ends, runs.shift, starts, self.ranks)
            self._share("sorting edges", self.listings, threads, blocks, move, runs.spiller)
            spill.close()  # waits, because the rows need its disk space
            yield partial(self._write_runs, runs, starts, ends_array, longest)

    def _write_runs(self, runs: Spill, starts: Any, ends: array[int], longest: int, output: Output) -> None:
        widest = max(starts[block + 1] - starts[block] for block in range(runs.blocks))
        # The longest row's copy while it is sorted and while it is written, and a cursor for each row.
        overhead = NEIGHBOUR * (longest + min(longest, self.nodes)) + U32 * widest
        threads, memory = self._split_memory(overhead + NEIGHBOUR * longest)
        room = min((memory - overhead) // NEIGHBOUR, 1 << 31)
        bands = list(_bands(runs.blocks, starts, ends, room))
        runs.expect([block for block, _, _ in bands])
        # Merging shortens rows, so a band's place in the files waits for the count of the one before.
        positions = {0: 0}
        placed = threading.Condition()
        extremes: list[float] = []

        def sort(band: Band, entries: Any, rules: Any, tally: Any, control: Any) -> None:
            block, first, last = band
            place = (runs.handle, block, starts, pointer("uint64_t", ends), first, last)
            check(lib.spn_sort_rows(*place, rules, entries, output.handle, tally, control))

        def find_extremes(band: Band, entries: Any, control: Any) -> None:
            tally, found = ffi.new("spn_tally *"), ffi.new("float[2]")
            unscaled = ffi.new("spn_rules *", {"duplicates": lib.SPN_SUM, "divisor": 1})
            sort(band, entries, unscaled, tally, control)
            if tally.kept:
                lib.spn_weight_range(entries, tally.kept, found, found + 1)
                extremes.extend(found)

        def build(band: Band, entries: Any, control: Any) -> None:
            block, first, last = band
            tally = self._new_tally()
            sort(band, entries, self.rules, tally, control)
            runs.visited(block)
            with placed:
                while not placed.wait_for(lambda: first in positions, 0.1):
                    check(lib.spn_advance(control, 0))
                positions[last] = positions[first] + tally.kept
                placed.notify_all()
            check(lib.spn_write_rows(entries, first, last, output.handle, positions[first]))
            output.spare_cache(block / runs.blocks)

        largest = max((ends[last] - ends[first] for _, first, last in bands), default=0)
        total = sum(ends[starts[block + 1]] - ends[starts[block]] for block, _, _ in bands)
        tools = partial(_pages, NEIGHBOUR * (largest + longest))
        if self.rules.duplicates == lib.SPN_SUM:  # no row can be scaled until every sum is known
            self._share("summing repeats", total, threads, bands, find_extremes, tools)
            self.scale_sums(min(extremes, default=1.0), max(extremes, default=1.0))
        self._share("building rows", total, threads, bands, build, tools)


def _bands(blocks: int, starts: Any, ends: array[int], room: int) -> Iterator[Band]:
    """Each block's nodes, cut into ranges of at most `room` listings or a single row."""
    for block in range(blocks):
        first, end = starts[block], starts[block + 1]
        while first < end:
            last = bisect_right(ends, ends[first] + room, first + 2, end + 1) - 1
            yield block, first, last
            first = last


@contextmanager
def _pages(size: int) -> Iterator[Any]:
    pages = allocated(lib.spn_pages_new(size))
    try:
        yield pages
    finally:
        lib.spn_pages_free(pages, size)
