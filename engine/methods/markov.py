"""MCL (van Dongen, 2000), R-MCL (Satuluri et al., 2010) and SR-MCL (Shih and Parthasarathy, 2012).

The rules are in docs/methods.md.
"""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any, BinaryIO

from .. import native
from ..ingest.option import Option
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .flow import Flow, flow_memory
from .method import Candidates, Groups, Method, groups_of
from .parts import PARTS_BYTES_A_NODE, Part, Parts, parts_of

QUALITIES = ("scaled-density", "density", "weighted-scaled-density", "weighted-density", "clustering")

_MOST_STEPS = 1000
_MCL_SETTLED = 1e-5  # the furthest that any column may still move
_RMCL_SETTLED = 0.001  # the share of nodes that may still change attractor
_MARGIN = 1.25  # a part of a network takes this many times the steps that R-MCL seems to need

# A round of SR-MCL, as in its authors' program. Changes are Frobenius norms over the number of nodes.
_STEPS_A_ROUND, _FIRST_MEASURED_STEP = 25, 12
_CHANGE_TO_STOP, _CHANGE_TO_CUT, _CUT_DISTANCE = 1e-5, 1e-3, 0.4
_LEAST_SIZE = 3
_LARGEST_EXPONENT = 1e20  # keeps products finite in float32


def _reserve(parts: Parts, min_size: int) -> int:
    """What the flow must leave for the clusters."""
    return Candidates.memory(parts.most_nodes, min_size) + PARTS_BYTES_A_NODE * len(parts.members)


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
        return groups_of(flow.attractors[: part.nodes], min_size)

    with Flow(
        parts.most_nodes, parts.most_edges, job, inflation, selection, _reserve(parts, min_size)
    ) as flow:
        found = parts.cluster(store, job, cluster)
    if not has_settled:
        job.notice(f"the flow had not settled after {_MOST_STEPS:,} steps; raise `inflation=`")
    return found


class _Course:
    """R-MCL, a part at a time.

    It stops at the first step in which few nodes of the whole network change attractor. So each part runs a
    little past the step that the parts so far suggest, and is run again if that proves too few. Its
    attractors are saved at each step that could yet be the last.
    """

    def __init__(self, flow: Flow, balance: float, nodes: int, saved: BinaryIO) -> None:
        self._flow, self._balance, self._nodes, self._saved = flow, balance, nodes, saved
        self._moved = [0] * (_MOST_STEPS + 1)  # at each step, in all parts that have taken it
        self._nodes_begun = 0
        self._steps: Counter[int] = Counter()  # by a part's start
        self._places: dict[tuple[int, int], int] = {}  # in the file, by a part's start and a step

    def last_step(self) -> int:
        """As far as the steps taken show."""
        few = _RMCL_SETTLED * self._nodes_begun
        return next((step for step in range(1, _MOST_STEPS) if self._moved[step] <= few), _MOST_STEPS)

    def is_complete(self) -> bool:
        return min(self._steps.values(), default=0) >= self.last_step()

    def has_settled(self, step: int) -> bool:
        return self._moved[step] <= _RMCL_SETTLED * self._nodes

    def run(self, part: Part) -> None:
        flow, known = self._flow, self._steps[part.start]
        if known >= self.last_step():
            return
        if not known:
            self._nodes_begun += part.nodes
        margin = 1 if part.nodes == self._nodes else _MARGIN
        flow.load(part)
        while flow.steps < min(margin * self.last_step(), _MOST_STEPS):
            flow.balance(self._balance)
            moved = flow.step(measure=False)
            if flow.steps <= known:
                continue
            self._moved[flow.steps] += moved
            if self.has_settled(flow.steps) or flow.steps == _MOST_STEPS:
                self._places[part.start, flow.steps] = self._saved.tell()
                flow.attractors[: part.nodes].tofile(self._saved)
        self._steps[part.start] = flow.steps

    def attractors(self, part: Part) -> array[int]:
        self._saved.seek(self._places[part.start, self.last_step()])
        attractors = array("I")
        attractors.fromfile(self._saved, part.nodes)
        return attractors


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
    parts = parts_of(store, job)
    with job.scratch() as folder, open(folder / "attractors", "w+b") as saved:
        with Flow(
            parts.most_nodes, parts.most_edges, job, inflation, reserve=_reserve(parts, min_size)
        ) as flow:
            course = _Course(flow, balance, store.nodes, saved)
            while not course.is_complete():
                parts.visit(store, job, "clustering", course.run)
        found = parts.cluster(store, job, lambda part: groups_of(course.attractors(part), min_size))
    if not course.has_settled(course.last_step()):
        job.notice(f"the flow had not settled after {_MOST_STEPS:,} steps; the clusters are the last step's")
    return _best_of(found, store, job, quality, min_quality, max_overlap=1)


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
    """Each round decides at every step by totals over the whole network, so it holds all of that."""
    min_size = max(min_size, _LEAST_SIZE)
    reserve = Candidates.memory(store.nodes, min_size, rounds)
    with (
        Flow(store.nodes, store.edges, job, inflation, reserve=reserve) as flow,
        job.progress("clustering") as show,
    ):
        Parts.whole(store).visit(store, job, "reading rows", flow.load)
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
    return flow_memory(nodes, edges, options.get("selection", 0)) + found


_method = partial(Method, memory=_memory)

METHODS = {
    "mcl": _method(
        "Markov clustering: where random walks stay", mcl, (_INFLATION, _SELECTION), by_parts=True
    ),
    "rmcl": _method(
        "MCL in which each node follows its neighbours' flow",
        rmcl,
        (_INFLATION, _BALANCE, *_QUALITY),
        by_parts=True,
        score=_qualities,
    ),
    "srmcl": _method(
        "overlapping clusters from rounds of R-MCL",
        srmcl,
        (_INFLATION, _BALANCE, *_QUALITY, *_SOFTNESS),
        score=_qualities,
    ),
}
