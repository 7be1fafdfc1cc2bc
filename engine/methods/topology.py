"""For the methods that ignore weights and hold every edge in memory."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .. import native
from ..ingest import costs
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .method import FEWER_EDGES, Groups


def topology_memory(*, node_bytes: int, edge_bytes: int) -> Callable[..., int]:
    """A `Method.memory`: the topology, and what the method takes for each node and edge."""
    return lambda nodes, edges, *_: (costs.U64 + node_bytes) * nodes + (2 * costs.U32 + edge_bytes) * edges


@contextmanager
def held_topology(store: Store, job: Job, name: str, estimate: Callable[..., int]) -> Iterator[Any]:
    """The `spn_topology *`. The estimate is the method's `topology_memory`."""
    memory = estimate(store.nodes, store.edges)
    if store.nodes > 100 and 2 * store.edges > math.comb(store.nodes, 2):
        job.notice(f"{name} ignores weights, and most pairs here have an edge; {FEWER_EDGES}")
    columns = array("I", [0]) * (2 * store.edges + 1)
    topology = ffi.new("spn_topology *", {"columns": pointer("uint32_t", columns)})
    with store.view(job, memory) as graph:
        native.run(job, "reading edges", store.nodes, partial(lib.spn_topology_read, topology, graph))
    yield topology


def distinct(clusters: Iterable[Iterable[int]]) -> Groups:
    groups = Groups.of([])
    for members in dict.fromkeys(array("I", sorted(cluster)).tobytes() for cluster in clusters):
        groups.members.frombytes(members)
        groups.offsets.append(len(groups.members))
    return groups
