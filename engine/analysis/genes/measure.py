"""The one way to measure sets of genes in a network, and the one test of their cohesion."""

from __future__ import annotations

from array import array
from collections.abc import Collection
from functools import partial
from operator import sub
from typing import Any, NamedTuple

from ... import native
from ...ingest.costs import ENTRY, F64, U32, U64
from ...ingest.options import ReadOptions
from ...job import Job
from ...native import check, ffi, lib, pointer
from ...store.loading import open_store
from ...store.store import Store
from .excerpts import SMALL, Excerpt, open_pairs
from .sets import GeneSets

_ABSENT = 0xFFFFFFFF
_BYTES_A_MEMBER = 3 * U32  # as a node, in a shortened copy, and in the kernel's index
_BYTES_A_SET = 7 * U64  # its offset, its four measures, and the kernel's places in it
_BYTES_A_NODE = 2 * U32 + 2 * U64 + 2 * F64  # its place, the order, its key to sort by, and two degrees


class Measures(NamedTuple):
    """An entry for each set. The last two arrays are empty unless the sets were tested."""

    genes: array[int]  # how many of its genes the network has
    inside: array[float]  # the weight among those
    expected: array[float]  # the weight that genes of like degree reach
    log_p: array[float]  # the log of their chance of reaching `inside`


def measure_sets(
    sets: GeneSets,
    network: Any,
    options: ReadOptions,
    job: Job,
    *,
    mask: Collection[str] | None = None,
    test: bool = False,
) -> Measures:
    """Measure every set, in one reading of the network. It is an open Store, or anything that `load` takes.

    With a `mask`, the network has only those genes, as a tissue does.
    """
    if not isinstance(network, Store):
        if test:  # it draws on the members' whole rows, and on every gene's degree
            with open_store(network, options, job, partial(memory_to_measure, sets)) as store:
                return measure_sets(sets, store, options, job, mask=mask, test=True)
        with open_pairs(network, options, job, sets) as store:
            return measure_sets(sets, store, options, job, mask=mask)

    job.require(
        memory_to_measure(sets, network.nodes, network.edges), f"measuring {len(sets):,} sets of genes"
    )
    ids, kept = sets.ids(), None if mask is None else set(mask)
    nodes, within = array("I", [_ABSENT]) * len(ids), array("I")
    for node, name in enumerate(network.names):
        if kept is None or name in kept:
            within.append(node)
            if name in ids:
                nodes[ids[name]] = node
    members, offsets = array("I", [0]) * len(sets.members), array("Q", [0]) * (len(sets) + 1)
    out = pointer("uint32_t", members), pointer("uint64_t", offsets)
    lib.spn_sets_as_nodes(sets.handle(), pointer("uint32_t", nodes), *out)
    stand_ins = None
    if test:
        stand_ins = StandIns(Excerpt(network, network.degrees), job, None if mask is None else within)
    return measure_nodes(members[: offsets[-1]], offsets, network, job, stand_ins)


def memory_to_measure(sets: GeneSets, nodes: int, edges: int) -> int:
    """The most that measuring takes, but for the test of a very large set."""
    own = _BYTES_A_MEMBER * len(sets.members) + _BYTES_A_SET * len(sets) + ENTRY * len(sets.genes)
    return own + _BYTES_A_NODE * nodes


def measure_nodes(
    members: array[int], offsets: array[int], store: Store, job: Job, stand_ins: StandIns | None = None
) -> Measures:
    """Set i is the nodes `members[offsets[i] : offsets[i + 1]]`, ascending. Stand-ins add the test."""
    genes = array("I", map(sub, offsets[1:], offsets))
    inside = store.inside_weights(members, offsets, job)
    if stand_ins is None:
        return Measures(genes, inside, array("d"), array("d"))
    return Measures(genes, inside, *stand_ins.test(members, offsets, max(genes, default=0)))


class StandIns:
    """The genes that may stand in for a set's members, in order of degree. See csrc/genes/cohesion.h.

    A `mask` of nodes cuts the network down to them. A `background` of nodes only limits who may stand in.
    """

    def __init__(
        self,
        excerpt: Excerpt,
        job: Job,
        mask: Collection[int] | None = None,
        background: Collection[int] | None = None,
    ) -> None:
        store = excerpt.store
        self._store, self._job = store, job
        job.require(_BYTES_A_NODE * store.nodes, f"ordering {store.nodes:,} genes by degree")
        degrees = excerpt.degrees
        if mask is not None and store.edges <= SMALL:  # in a larger store, the whole's degrees serve
            degrees = store.weights_to(mask, job)
        degrees = _only(background, _only(mask, degrees))
        order, places = ffi.new("uint32_t[]", store.nodes), ffi.new("uint32_t[]", store.nodes)
        count = ffi.new("uint32_t *")
        check(lib.spn_order_by_degree(pointer("double", degrees), store.nodes, order, places, count))
        is_estimated = excerpt.second_degrees is not None
        if is_estimated:
            degrees = _only(background, excerpt.second_degrees)
        self._pool = {
            "count": count[0],
            "order": order,
            "places": places,
            "degrees": pointer("double", degrees),
            "estimated": is_estimated,
        }

    def test(
        self, members: array[int], offsets: array[int], largest: int
    ) -> tuple[array[float], array[float]]:
        """Each set's expected weight and log p-value. The largest set has `largest` members."""
        job, store, count = self._job, self._store, len(offsets) - 1
        pool = ffi.new("spn_pool *", self._pool)
        memory = lib.spn_cohesion_memory(pool, store.nodes, largest)
        job.require(memory + 2 * F64 * count, f"testing a set of {largest:,} genes")
        threads = max(min(job.threads, count, job.free() // (2 * memory)), 1)
        expected, log_p = array("d", [0]) * count, array("d", [0]) * count
        sets = ffi.new(
            "spn_sets *", [count, store.nodes, pointer("uint32_t", members), pointer("uint64_t", offsets)]
        )
        out = pointer("double", expected), pointer("double", log_p)
        with store.view_for(len(members), job, threads * memory) as graph:
            tasks = [
                partial(lib.spn_test_cohesion, graph, pool, sets, at, threads, *out) for at in range(threads)
            ]
            native.run(job, "testing", len(members), *tasks)
        return expected, log_p


def _only(nodes: Collection[int] | None, degrees: Any) -> Any:
    """The degrees, with 0 for all but the given nodes."""
    if nodes is None:
        return degrees
    kept = array("d", [0]) * len(degrees)
    for node in nodes:
        kept[node] = degrees[node]
    return kept
