"""Overlapping protein complexes and their cores. The rules are in docs/methods.md."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache, partial
from typing import Any

from .. import native
from ..ingest.option import Option
from ..job import Job
from ..native import check, ffi, lib
from ..store.derive import heaviest_weight
from ..store.store import Store
from .held_edges import (
    NEIGHBOURS,
    NEIGHBOURS_OPTION,
    THREAD_BYTES_A_NODE,
    Strongest,
    strongest_edges,
    strongest_memory,
)
from .method import Groups, Method
from .parts import Part, parts_of

_MIN_SCORE, _MAX_OVERLAP = 0.55, 0.65
_NODE_COST = 1.0
_PAIR_COSTS = (0.001, 2.0, 8.0)  # a pass for whole complexes, and two for ever tighter cores
_LARGEST = 1000
_FEWEST_NEIGHBOURS = 16
_GROWN_BYTES_A_NODE = 320  # for the complexes of all passes, before near-copies are removed


def complexes(
    store: Store,
    job: Job,
    *,
    min_size: int = 2,
    max_size: int | None = None,
    min_score: float = _MIN_SCORE,
    max_overlap: float = _MAX_OVERLAP,
    neighbours: int = NEIGHBOURS,
    node_cost: float = _NODE_COST,
    pair_costs: Sequence[float] = _PAIR_COSTS,
) -> Groups:
    largest = min(max_size or _LARGEST, _LARGEST)
    growths = [ffi.new("spn_growth *", [node_cost, cost, min_score, largest]) for cost in pair_costs]
    # Even a small complete network needs a weaker half to tell its background by.
    neighbours = min(neighbours, max(store.nodes // 2, _FEWEST_NEIGHBOURS))
    parts = parts_of(store, job)
    top = heaviest_weight(store, job) if len(parts) > 1 else 0
    loops = ffi.new("float[]", store.nodes)
    unit = cache(lambda: lib.spn_affinity_unit(loops, store.nodes))

    def fill_loops(part: Part) -> None:
        with strongest_edges(part, neighbours) as edges:
            edges.run("choosing edges", lib.spn_affinity_agree, edges.net, top, loops)

    def cluster(part: Part) -> Groups:
        found = ffi.new("spn_complexes *")
        with ExitStack() as stack:
            stack.callback(lib.spn_complexes_free, found)
            with strongest_edges(part, neighbours) as edges:
                edges.run("choosing edges", lib.spn_affinity_agree, edges.net, top, loops)
                edges.run("comparing neighbours", lib.spn_affinity_weigh, edges.net, unit())
                _grow(edges, unit(), growths, found)
            thin = partial(lib.spn_complexes_thin, found, part.nodes, max_overlap)
            native.run(part.job, "removing near-copies", 0, thin)
            return _groups(found.first)

    if len(parts) > 1:  # the unit takes every part's loops
        parts.visit(store, job, "choosing edges", fill_loops)
    return parts.cluster(store, job, cluster)


def _grow(edges: Strongest, unit: float, growths: list[Any], found: Any) -> None:
    """Threads take a pass each."""
    job, nodes, passes = edges.part.job, edges.part.nodes, iter(growths)

    def grow(control: Any) -> None:
        for growth in passes:
            status = lib.spn_complexes_grow(edges.net, unit, growth, found, control)
            if status == lib.SPN_OVER_LIMIT:
                more = job.memory // 3  # their number is unknown; the budget named stays under twice this one
                job.require(job.free() + more, "holding the complexes", "raise `min_score=`")
            check(status)

    threads = min(edges.threads, len(growths))
    found.room = job.free() - threads * THREAD_BYTES_A_NODE * nodes
    native.run(job, "growing complexes", len(growths) * nodes, *[grow] * threads)


def _groups(link: Any) -> Groups:
    groups = Groups(array("I"), array("Q", [0]), scores=array("d"))
    while link:
        groups.members.extend(sorted(link.members[0 : link.size]))
        groups.offsets.append(len(groups.members))
        groups.scores.append(link.score)
        link = link.next
    return groups


def _memory(nodes: int, edges: int, options: dict[str, Any]) -> int:
    return strongest_memory(nodes, edges, options["neighbours"]) + _GROWN_BYTES_A_NODE * nodes


_OPTIONS = (
    Option("min_score", float, _MIN_SCORE, "leave out clusters that score less", low=0),
    Option("max_overlap", float, _MAX_OVERLAP, "drop the worse of two that overlap this much", low=0, high=1),
    NEIGHBOURS_OPTION,
)

METHODS = {
    "complexes": Method(
        "overlapping protein complexes and their cores, scored",
        complexes,
        _OPTIONS,
        memory=_memory,
        by_parts=True,
        overlap=3,
    )
}
