"""MCL (van Dongen, 2000), R-MCL (Satuluri et al., 2010) and SR-MCL (Shih and Parthasarathy, 2012).

The rules are in docs/methods.md.
"""

from __future__ import annotations

import math
import sys
from array import array
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from copy import copy
from functools import partial
from itertools import pairwise
from typing import Any

from .. import native
from ..ingest.option import Option
from ..job import Job
from ..machine import MB
from ..native import ffi, lib, pointer
from ..store.store import Store
from .method import Candidates, Groups, Method
from .parts import PARTS_BYTES_A_NODE, Part, Parts, parts_of

QUALITIES = ("scaled-density", "density", "weighted-scaled-density", "weighted-density", "clustering")

_ENTRY = 8
_BYTES_A_NODE = 128  # four matrices' indexes and the flow's arrays
_LEAST_ROOM = 2 * MB
_NO_ATTRACTOR = 0xFFFFFFFF

_MOST_STEPS = 1000
_MCL_SETTLED = 1e-5  # the furthest that any column may still move
_RMCL_SETTLED = 0.001  # the share of nodes that may still change attractor

# A round of SR-MCL, as in its authors' program. Changes are Frobenius norms over the number of nodes.
_STEPS_A_ROUND, _FIRST_MEASURED_STEP = 25, 12
_CHANGE_TO_STOP, _CHANGE_TO_CUT, _CUT_DISTANCE = 1e-5, 1e-3, 0.4
_LEAST_SIZE = 3
_LARGEST_EXPONENT = 1e20  # keeps products finite in float32


def _flow_memory(nodes: int, edges: int, selection: int) -> int:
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


def mcl(
    store: Store, job: Job, *, min_size: int, max_size: int | None, inflation: float, selection: int
) -> Groups:
    parts, has_settled = parts_of(store, job), True

    def cluster(part: Part) -> Groups:
        nonlocal has_settled
        flow.load(part)
        while flow.steps < _MOST_STEPS and not flow.has_settled:
            flow.step(settled=_MCL_SETTLED)
        has_settled &= flow.has_settled
        flow.join_attractor_systems()
        found = Candidates(part.nodes, min_size)
        found.add(flow.attractors[: part.nodes])
        return found.groups()

    reserve = Candidates.memory(parts.most_nodes, min_size) + PARTS_BYTES_A_NODE * store.nodes
    with Flow(parts.most_nodes, parts.most_edges, job, inflation, selection, reserve) as flow:
        found = parts.cluster(store, job, cluster)
    if not has_settled:
        job.notice(f"the flow had not settled after {_MOST_STEPS:,} steps; raise `inflation=`")
    return found


def _whole_flow(store: Store, job: Job, inflation: float, reserve: int) -> Flow:
    """R-MCL stops by a count over all nodes, so it cannot take a part at a time."""
    with ExitStack() as stack:
        flow = stack.enter_context(Flow(store.nodes, store.edges, job, inflation, reserve=reserve))
        Parts.whole(store).visit(store, job, "reading rows", flow.load)
        stack.pop_all()
    return flow


def rmcl(
    store: Store,
    job: Job,
    *,
    min_size: int,
    max_size: int | None,
    inflation: float,
    balance: float,
    quality: str,
    min_quality: float,
) -> Groups:
    with _whole_flow(store, job, inflation, Candidates.memory(store.nodes, min_size)) as flow:
        while flow.steps < _MOST_STEPS:
            flow.balance(balance)
            if flow.step(measure=False) <= _RMCL_SETTLED * store.nodes:
                break
        else:
            job.notice(
                f"the flow had not settled after {_MOST_STEPS:,} steps; the clusters are the last step's"
            )
    found = Candidates(store.nodes, min_size)
    found.add(flow.attractors)
    return _best_of(found.groups(), store, job, quality, min_quality, max_overlap=1)


def srmcl(
    store: Store,
    job: Job,
    *,
    min_size: int,
    max_size: int | None,
    inflation: float,
    balance: float,
    penalty: float,
    rounds: int,
    quality: str,
    min_quality: float,
    max_overlap: float,
) -> Groups:
    min_size = max(min_size, _LEAST_SIZE)
    reserve = Candidates.memory(store.nodes, min_size, rounds)
    with _whole_flow(store, job, inflation, reserve) as flow, job.progress("clustering") as show:
        found = Candidates(store.nodes, min_size, rounds)
        flow.report_to(lambda: show((found.rounds + flow.steps / _STEPS_A_ROUND) / rounds))
        for _ in range(rounds):
            _round(flow, balance)
            for node, attracted in enumerate(found.add(flow.attractors)):
                if attracted > 1:
                    flow.exponents[node] = min(flow.exponents[node] * penalty, _LARGEST_EXPONENT)
    return _best_of(found.groups(), store, job, quality, min_quality, max_overlap)


def _round(flow: Flow, balance: float) -> None:
    flow.restart()
    is_cut = False
    while flow.steps < _STEPS_A_ROUND:
        flow.balance(0 if is_cut else balance)
        measure = flow.steps + 1 >= _FIRST_MEASURED_STEP
        if flow.step(measure) <= _RMCL_SETTLED * flow.nodes:
            return
        if measure:
            change = flow.change() / flow.nodes
            if change < _CHANGE_TO_STOP:
                return
            if change < _CHANGE_TO_CUT and not is_cut:
                flow.cut_edges(_CUT_DISTANCE)
                is_cut = True


def _qualities(found: Groups, store: Store, job: Job, options: Mapping[str, Any]) -> array[float]:
    """The score of each group, whose nodes must ascend. A scaled one is times the root of the size."""
    quality = options["quality"]
    sizes = array("Q", (end - start for start, end in pairwise(found.offsets)))
    if quality.startswith("weighted"):
        weights = zip(store.inside_weights(found.members, found.offsets, job), sizes, strict=True)
        scores = array("d", (weight / max(math.comb(size, 2), 1) for weight, size in weights))
    else:
        measure = lib.SPN_QUALITY_CLUSTERING if quality == "clustering" else lib.SPN_QUALITY_EDGES
        arrays = pointer("uint32_t", found.members), pointer("uint64_t", found.offsets)
        scores = array("d", [0]) * len(found)
        with store.view(job) as graph:
            task = partial(
                lib.spn_group_quality, graph, *arrays, len(found), measure, pointer("double", scores)
            )
            native.run(job, "scoring clusters", len(found.members), task)
    if "scaled" in quality:
        for index, size in enumerate(sizes):
            scores[index] *= math.sqrt(size)
    return scores


def _best_of(
    found: Groups, store: Store, job: Job, quality: str, min_quality: float, max_overlap: float
) -> Groups:
    """Those that reach `min_quality` and are not too like a better one. Ties go to the earlier found."""
    scores = _qualities(found, store, job, {"quality": quality})
    arrays = pointer("uint32_t", found.members), pointer("uint64_t", found.offsets)
    good = (index for index, score in enumerate(scores) if score >= min_quality)
    ranking = array("I", sorted(good, key=scores.__getitem__, reverse=True))
    count = ffi.new("uint32_t *", len(ranking))
    task = partial(
        lib.spn_drop_redundant, store.nodes, *arrays, max_overlap, pointer("uint32_t", ranking), count
    )
    native.run(job, "comparing clusters", len(ranking), task)

    best = Groups(array("I"), array("Q", [0]), scores=array("d"))
    for index in ranking[: count[0]]:
        best.members.extend(found[index])
        best.offsets.append(len(best.members))
        best.scores.append(scores[index])
    return best


_INFLATION = Option("inflation", float, 2.0, "higher gives smaller clusters", low=1.01, high=30)
_SELECTION = Option("selection", int, 1100, "flows kept for each node, as in mcl -S", low=1)
_BALANCE = Option("balance", float, 0.5, "higher breaks up large clusters", low=0, high=10)
_QUALITY = (
    Option("quality", str, "scaled-density", "how clusters are scored", QUALITIES),
    Option("min_quality", float, 0.0, "leave out clusters that score less", low=0),
)
_SOFTNESS = (
    Option("rounds", int, 30, "runs of R-MCL", low=1, high=1000),
    Option("penalty", float, 1.25, "how hard each round turns flow from earlier attractors", low=1, high=100),
    Option("max_overlap", float, 0.6, "drop a cluster with this affinity to a better one", low=0, high=1),
)


def _memory(nodes: int, edges: int, options: dict[str, Any]) -> int:
    rounds, least = options.get("rounds", 1), _LEAST_SIZE if "rounds" in options else 1
    found = Candidates.memory(nodes, max(options["min_size"], least), rounds)
    return _flow_memory(nodes, edges, options.get("selection", 0)) + found


_method = partial(Method, memory=_memory)

METHODS = {
    "mcl": _method(
        "Markov clustering: where random walks stay", mcl, (_INFLATION, _SELECTION), by_parts=True
    ),
    "rmcl": _method(
        "MCL in which each node follows its neighbours' flow",
        rmcl,
        (_INFLATION, _BALANCE, *_QUALITY),
        score=_qualities,
    ),
    "srmcl": _method(
        "overlapping clusters from rounds of R-MCL",
        srmcl,
        (_INFLATION, _BALANCE, *_QUALITY, *_SOFTNESS),
        score=_qualities,
    ),
}
