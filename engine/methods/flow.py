"""The flow of the Markov methods: its memory, its files and its steps."""

from __future__ import annotations

import math
import sys
from array import array
from collections.abc import Callable
from contextlib import ExitStack
from copy import copy
from functools import partial
from typing import Any

from .. import native
from ..job import Job
from ..machine import MB
from ..native import ffi, lib, pointer
from .parts import Part

_ENTRY = 8
_BYTES_A_NODE = 128  # four matrices' indexes and the flow's arrays
_LEAST_ROOM = 2 * MB
_NO_ATTRACTOR = 0xFFFFFFFF


def flow_memory(nodes: int, edges: int, selection: int) -> int:
    """The least that a Flow takes, for a part of this size."""
    scratch: int = lib.spn_flow_scratch_size(_new_flow(nodes, selection))
    return _fixed_memory(nodes, edges, selection) + scratch + _LEAST_ROOM


def _new_flow(nodes: int, selection: int) -> Any:
    limits = {"selection": min(selection, nodes + 1), "recovery": Flow.recovery if selection else 0}
    return ffi.new("spn_flow *", {"most_nodes": nodes, **limits})


def _fixed_memory(nodes: int, edges: int, selection: int) -> int:
    entry = _ENTRY if selection else _ENTRY + 1  # R-MCL also marks the edges that it has cut
    return entry * (2 * edges + nodes) + _BYTES_A_NODE * nodes


class Flow(ExitStack):
    """MCL's flow if there is a `selection`, and otherwise R-MCL's.

    A part of so many nodes and edges must fit in memory, leaving `reserve` bytes. The flow, whose size
    cannot be known beforehand, has what is left and goes on in a file, so nothing runs out of memory later.
    """

    recovery = 1400  # the `mcl` program's -R
    portable = False  # tests set it to forgo AVX2
    shortens_hubs = True  # tests clear it to compare the flows
    most_room = sys.maxsize  # in entries; tests lower it to make the flow spill

    def __init__(
        self, nodes: int, edges: int, job: Job, inflation: float, selection: int = 0, reserve: int = 0
    ) -> None:
        super().__init__()
        self.nodes = self.steps = 0
        self._entries = 2 * edges + nodes
        self._job = job
        self._watch: Callable[[], None] | None = None
        self._flow = flow = _new_flow(nodes, selection)
        scratch = lib.spn_flow_scratch_size(flow)
        fixed = _fixed_memory(nodes, edges, selection) + reserve
        spare = max(job.free() - fixed - scratch, _LEAST_ROOM)
        threads = min(job.threads, 1 + spare // 2 // scratch, 1 + self._entries // 2000)
        longest = min(nodes, max(selection, self.recovery)) if selection else nodes
        room = min((spare - (threads - 1) * scratch) // _ENTRY, 3 * nodes * longest, self.most_room)
        flow.room = self._entries + room

        self.attractors = array("I", [0]) * nodes
        self.exponents = array("f", [inflation]) * nodes
        self._arrays: list[Any] = []  # C holds bare pointers to these
        flow.attractors, flow.order = pointer("uint32_t", self.attractors), self._array("uint32_t")
        flow.exponents, flow.changes = pointer("float", self.exponents), self._array("float")
        with ExitStack() as opening:
            opening.push(self)
            self._scratch = [self._pages(scratch) for _ in range(threads)]
            folder = self.enter_context(job.scratch())
            odd, even, flow.sums_file = (
                self.enter_context(open(folder / name, "w+b", buffering=0)).fileno()
                for name in ("odd", "even", "sums")
            )
            flow.pool = self._pages((flow.room + lib.SPN_FLOW_SLACK) * _ENTRY)
            flow.walk, flow.excerpts, *self._matrices = map(self._matrix, (-1, -1, even, odd))
            flow.ceilings = self._array("float")
            if selection:
                flow.chain, flow.ranks = self._array("uint32_t"), self._array("uint32_t")
                flow.reaches = self._array("uint64_t")
                for matrix in self._matrices:
                    matrix.bands, matrix.row_counts = self._array("uint64_t"), self._array("uint32_t")
            else:
                flow.masses, flow.scales = self._array("double"), self._array("float")
                flow.cut = self._pages(self._entries)
            opening.pop_all()

    def _array(self, ctype: str) -> Any:
        self._arrays.append(ffi.new(f"{ctype}[]", self._flow.most_nodes))
        return self._arrays[-1]

    def _pages(self, size: int) -> Any:
        pages = native.allocated(lib.spn_pages_new(size))
        self.callback(lib.spn_pages_free, pages, size)
        return pages

    def _matrix(self, file: int) -> Any:
        matrix = ffi.new("spn_matrix *", {"file": file})
        matrix.starts, matrix.counts, matrix.heads = map(self._array, ("uint64_t", "uint32_t", "uint32_t"))
        self._arrays.append(matrix)
        return matrix

    def load(self, part: Part) -> None:
        self.nodes, self._job = part.nodes, part.job
        native.run(part.job, "reading rows", part.nodes, partial(lib.spn_flow_load, self._flow, part.handle))
        if self._flow.selection:
            lib.spn_flow_rank(self._flow, self._scratch[0])
        self.restart()

    def report_to(self, watch: Callable[[], None]) -> None:
        """Call `watch` now and then, in place of showing each step's own progress."""
        self._job, self._watch = copy(self._job), watch
        self._job.quiet = True

    def _run(self, kernel: Any, *arguments: float, threaded: bool = False) -> None:
        self._flow.taken = 0
        workers = self._scratch if threaded else self._scratch[:1]
        tasks = [partial(kernel, self._flow, scratch, *arguments) for scratch in workers]
        control = ffi.new("spn_control *", {"portable": self.portable})
        native.run(
            self._job, f"step {self.steps}", self._watch or self._flow.scheduled, *tasks, control=control
        )

    def restart(self) -> None:
        """Go back to the network itself, with every edge."""
        self.steps = 0
        self._flow.current = self._flow.walk
        self.attractors[: self.nodes] = array("I", [_NO_ATTRACTOR]) * self.nodes
        lib.spn_flow_mend(self._flow)

    def step(self, measure: bool = True, settled: float = 0) -> int:
        """Returns how many nodes changed attractor. MCL leaves columns that move by less than `settled`."""
        flow = self._flow
        self.steps += 1
        flow.next, flow.measuring = self._matrices[self.steps % 2], measure
        may_shorten = self.shortens_hubs and (self.steps == 1 or not flow.selection)
        lib.spn_flow_prepare(flow, self._scratch[0], may_shorten)
        if flow.selection:
            self._run(lib.spn_flow_schedule, settled)
        if flow.is_in_slabs:
            while flow.scheduled and flow.slab_end < self.nodes:
                self._run(lib.spn_flow_load_slab)
                self._run(lib.spn_flow_step, threaded=True)
        else:
            self._run(lib.spn_flow_step, threaded=True)
        native.check(lib.spn_flow_advance(flow))
        if self._watch:
            self._watch()
        return int(flow.moved)

    @property
    def has_settled(self) -> bool:
        """Whether MCL's last step had no column to move."""
        return not self._flow.scheduled

    def change(self) -> float:
        """How far a measured step moved the whole matrix."""
        return math.sqrt(lib.spn_flow_change(self._flow))

    def balance(self, strength: float) -> None:
        self._run(lib.spn_flow_balance, strength)

    def cut_edges(self, distance: float) -> None:
        self._run(lib.spn_flow_cut, distance, threaded=True)

    def join_attractor_systems(self) -> None:
        self._run(lib.spn_flow_join_systems)
