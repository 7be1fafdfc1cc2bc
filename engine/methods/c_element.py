"""C-element (Ghasemi and others, 2013) and its extension. The rules are in docs/methods.md."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from functools import partial
from typing import Any

from .. import native
from ..ingest.option import Option
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .held_edges import cluster_topologies, topology_memory
from .method import Groups, Method
from .parts import parts_of

_NODE_BYTES = 64  # the kernel's 44, and the result with its copy
_MEMORY = topology_memory(node_bytes=_NODE_BYTES, edge_bytes=0)
_EXTENDED_MEMORY = topology_memory(node_bytes=120, edge_bytes=8)


def c_element(store: Store, job: Job, **options: Any) -> Groups:
    return cluster_topologies(store, job, "c-element", parts_of(store, job), partial(_divide, **options))


def c_element_extended(store: Store, job: Job, *, clique_limit: int, **options: Any) -> Groups:
    cut_short = 0

    def cluster(topology: Any, job: Job) -> Groups:
        nonlocal cut_short
        merged, count = _merge_cliques(topology, job, _divide(topology, job, **options), clique_limit)
        cut_short += count
        return merged

    found = cluster_topologies(store, job, "c-element-extended", parts_of(store, job), cluster)
    if cut_short:
        job.notice(
            f"the search for cliques reached `clique_limit={clique_limit}` in {cut_short:,} of the clusters; "
            "each took the largest found by then"
        )
    return found


def _divide(topology: Any, job: Job, *, creative_share: float | None, stranded: str, **_: Any) -> Groups:
    """Every node is in one group, perhaps alone."""
    share = -1 if creative_share is None else creative_share
    options = ffi.new("spn_c_element_options *", [share, stranded == "follow"])
    members, offsets = array("I", [0]) * topology.nodes, array("Q", [0]) * (topology.nodes + 1)
    count = ffi.new("uint32_t *")
    result = pointer("uint32_t", members), pointer("uint64_t", offsets), count
    native.run(job, "splitting", topology.nodes, partial(lib.spn_c_element, topology, options, *result))
    return Groups(members, offsets[: count[0] + 1])


def _merge_cliques(topology: Any, job: Job, parts: Groups, limit: int) -> tuple[Groups, int]:
    """The merged clusters, and how many searches reached the limit."""
    marks, trial, gained = (ffi.new("uint32_t[]", topology.nodes + 1) for _ in range(3))
    search = ffi.new("spn_clique_search *", [min(limit, 2**63), marks, trial, gained])
    cut_short = 0
    results: list[Groups] = []

    def merged(control: Any) -> Iterator[list[int]]:
        nonlocal cut_short
        for index in range(len(parts)):
            part = parts[index]
            native.check(lib.spn_clique_gain(topology, pointer("uint32_t", part), len(part), search, control))
            native.check(lib.spn_advance(control, 1))
            cut_short += search.cut_short
            yield [*part, *gained[0 : search.gained_count]]

    native.run(
        job, "merging cliques", len(parts), lambda control: results.append(Groups.distinct(merged(control)))
    )
    return results[0], cut_short


_SPLITTING = (
    Option(
        "creative_share",
        float,
        None,
        "the share of hubs' neighbours that a round removes (as many as leave the most seeds)",
        low=0,
        high=1,
    ),
    Option("stranded", str, "apart", "what a removed node does with no edge to a seed", ("apart", "follow")),
)
_CLIQUE_LIMIT = Option("clique_limit", int, 100_000, "the most cliques to try for one cluster", low=1)

METHODS = {
    "c-element": Method(
        "splits the network at the nodes between its hubs",
        c_element,
        _SPLITTING,
        memory=_MEMORY,
        by_parts=True,
    ),
    "c-element-extended": Method(
        "C-element, then merges with maximal cliques",
        c_element_extended,
        (*_SPLITTING, _CLIQUE_LIMIT),
        memory=_EXTENDED_MEMORY,
        by_parts=True,
    ),
}
