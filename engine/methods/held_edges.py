"""Edges held in memory for methods that walk them often: each node's strongest, or all without weights."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from .. import native
from ..ingest import costs
from ..ingest.option import Option
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.manifest import MAX_NODES
from ..store.store import Store
from .method import FEWER_EDGES, FEWER_NEIGHBOURS, Groups
from .parts import Part, Parts

NEIGHBOURS = 256
NEIGHBOURS_OPTION = Option(
    "neighbours", int, NEIGHBOURS, "how many of each node's strongest edges to use", low=1, high=MAX_NODES
)
THREAD_BYTES_A_NODE = 60
_BYTES_AN_EDGE = 12  # its column, weight and affinity
_BYTES_A_NODE = 48  # as spn_affinity_bytes counts


@dataclass(frozen=True)
class Strongest:
    net: Any  # the `spn_affinity *`
    threads: int  # as many as there is memory for
    part: Part

    def run(self, label: str, step: Callable[..., int], *arguments: Any) -> None:
        """A kernel's step over ranges of the nodes, on every thread."""
        cuts = [self.part.nodes * share // self.threads for share in range(self.threads + 1)]
        tasks = [partial(step, *arguments, first, end) for first, end in pairwise(cuts)]
        native.run(self.part.job, label, self.part.nodes, *tasks)

    def measured(self, groups: Groups) -> Groups:
        """The groups, whose members must ascend, with the weight inside each that these edges show."""
        groups.inside = array("d", [0]) * len(groups)
        sets = pointer("uint32_t", groups.members), pointer("uint64_t", groups.offsets), len(groups)
        native.check(lib.spn_affinity_inside(self.net, *sets, pointer("double", groups.inside)))
        return groups


def strongest_memory(nodes: int, edges: int, neighbours: int) -> int:
    """The most that they take on one thread, before the degrees are known."""
    kept = min(2 * edges, neighbours * nodes)
    return (_BYTES_A_NODE + 2 * THREAD_BYTES_A_NODE) * nodes + _BYTES_AN_EDGE * kept


@contextmanager
def strongest_edges(part: Part, neighbours: int) -> Iterator[Strongest]:
    job = part.job
    shared, each = lib.spn_affinity_bytes(part.handle, neighbours), THREAD_BYTES_A_NODE * part.nodes + 1
    job.require(shared + 2 * each, f"holding {neighbours:,} edges for each node", FEWER_NEIGHBOURS)
    threads = max(min(job.threads, (job.free() - shared) // (2 * each)), 1)
    edges = Strongest(native.allocated(lib.spn_affinity_new(part.handle, neighbours)), threads, part)
    try:
        edges.run("ranking edges", lib.spn_affinity_select, edges.net)
        yield edges
    finally:
        lib.spn_affinity_free(edges.net)


def topology_memory(*, node_bytes: int, edge_bytes: int) -> Callable[..., int]:
    """A `Method.memory`: the topology, and what the method takes for each node and edge."""
    return lambda nodes, edges, *_: (costs.U64 + node_bytes) * nodes + (2 * costs.U32 + edge_bytes) * edges


def cluster_topologies(
    store: Store, job: Job, name: str, parts: Parts, method: Callable[[Any, Job], Groups]
) -> Groups:
    """The clusters that a method which ignores weights finds in each part's `spn_topology *`."""
    if store.nodes > 100 and 2 * store.edges > math.comb(store.nodes, 2):
        job.notice(f"{name} ignores weights, and most pairs here have an edge; {FEWER_EDGES}")

    def cluster(part: Part) -> Groups:
        offsets = ffi.new("uint64_t[]", part.nodes + 1)
        topology = ffi.new("spn_topology *", [part.nodes, part.handle, offsets])
        lib.spn_topology_measure(topology)
        topology.columns = columns = ffi.new("uint32_t[]", offsets[part.nodes] + 1)
        with columns:
            native.run(part.job, "reading edges", part.nodes, partial(lib.spn_topology_read, topology))
            return method(topology, part.job)

    return parts.cluster(store, job, cluster)
