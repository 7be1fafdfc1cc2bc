"""A dense network's edges, held in memory as far as the budget allows. See csrc/storage/triangle.h."""

from __future__ import annotations

import threading
from array import array
from bisect import bisect_right
from collections import Counter
from functools import partial
from itertools import accumulate
from typing import Any

from .. import machine, native
from ..ingest.costs import F32
from ..job import Job
from ..machine import MB
from ..native import allocated, check, ffi, lib, pointer

_FEWEST_ROWS = 2_000_000  # fewer pass through the file cache as fast
_SLACK = 2.5  # cells for each row expected, or rows for each cell: half may be missing, or listed twice
_MOST_NODES = 90_000  # cells are counted in 32 bits


class Triangle:
    """Takes edges from several threads until a node does not fit, then passes all on to their spillers."""

    def __init__(self, handle: Any, most_nodes: int) -> None:
        self._most_nodes = most_nodes
        self.handle = ffi.gc(handle, lib.spn_triangle_free)
        self.is_outgrown = False
        self._merged = ffi.new("uint64_t *")
        self._placers: dict[int, Any] = {}
        self._lock = threading.Lock()

    @classmethod
    def planned(cls, rows: int, room: int, threads: int, duplicates: int) -> Triangle | None:
        """For about that many rows, if they may well be a dense network that fits in `room` bytes."""
        # Pages that are never touched take address space all the same.
        if limit := machine.address_space_limit():
            room = min(room, limit // 3)
        if rows < _FEWEST_ROWS or F32 * rows > _SLACK * room:
            return None

        def too_large(nodes: int) -> bool:
            size = lib.spn_triangle_size(nodes)
            return bool(size + threads * lib.spn_placer_size(nodes) > room or size > _SLACK * F32 * rows + MB)

        nodes = bisect_right(range(1, _MOST_NODES), False, key=too_large)
        handle = lib.spn_triangle_new(nodes, duplicates) if nodes else None
        return cls(handle, nodes) if handle else None

    @property
    def merged(self) -> int:
        """Repeated listings that were taken and never passed on."""
        return int(self._merged[0])

    def take(self, thread: int, edges: tuple[Any, ...], spiller: Any, control: Any) -> bool:
        """Returns False if the triangle is outgrown, and the caller must spill these edges."""
        with self._lock:
            if not self.is_outgrown and thread not in self._placers:
                placer = allocated(lib.spn_placer_new(self.handle))
                self._placers[thread] = ffi.gc(placer, lib.spn_placer_free)
        if not self.is_outgrown and lib.spn_placer_add(self._placers[thread], *edges) == lib.SPN_OK:
            return True
        self.is_outgrown = True
        self._retire([thread], spiller, control)
        return False

    def finish(self, nodes: int, spiller: Any, control: Any) -> None:
        """Call this once all edges are taken. Nodes that have none need their place too."""
        if nodes > self._most_nodes:
            self.is_outgrown = True
        self._retire(list(self._placers), spiller, control)

    def _retire(self, threads: list[int], spiller: Any, control: Any) -> None:
        """If the triangle is outgrown, the last thread to leave it frees its memory for the names to come."""
        with self._lock:
            for thread in self._placers.keys() & threads:
                with self._placers.pop(thread) as placer:
                    if self.is_outgrown:
                        check(lib.spn_placer_drain(placer, spiller))
                    else:
                        lib.spn_placer_flush(placer)
                if self.is_outgrown and not self._placers:
                    check(lib.spn_triangle_drain(self.handle, spiller, self._merged, control))
                    ffi.release(self.handle)

    def measure(
        self, nodes: int, ranks: Any, rules: Any, job: Job
    ) -> tuple[array[int], array[float], Counter[str]]:
        """Make the filled triangle a graph. Returns its offsets, its degrees and what became of its pairs."""
        shares = job.threads
        tallies = [ffi.new("spn_tally *") for _ in range(shares)]
        counts, degrees = array("Q", [0]) * nodes, array("d", [0]) * nodes
        sums = pointer("uint64_t", counts), pointer("double", degrees)
        scale, measure = lib.spn_triangle_scale, lib.spn_triangle_measure
        check(lib.spn_triangle_order(self.handle, nodes, ranks, tallies[0]))
        if (rules.shift, rules.divisor, rules.min_weight) != (0, 1, 0):
            tasks = [partial(scale, self.handle, at, shares, rules, tallies[at]) for at in range(shares)]
            native.run(job, "scaling weights", nodes, *tasks)
        tasks = [partial(measure, self.handle, at, shares, *sums) for at in range(shares)]
        native.run(job, "summing rows", nodes, *tasks)
        offsets = array("Q", accumulate(counts, initial=0))
        tally = Counter(kept=offsets[-1] // 2)
        for each in tallies:
            tally.update(pairs=each.pairs, disagreed=each.disagreed, zero=each.zero)
        return offsets, degrees, tally

    def close(self) -> None:
        while self._placers:
            ffi.release(self._placers.popitem()[1])
        ffi.release(self.handle)
