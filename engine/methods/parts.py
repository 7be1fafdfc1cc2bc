"""Connected components, and a network cut into parts for the methods whose clusters never span two.

Such a method holds one part at a time, so its memory follows the largest component and not the whole.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

from .. import native
from ..ingest.costs import NEIGHBOUR, U32, U64
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .method import Groups, Method, groups_of

# Small components are packed up to these sizes, at which a part stays in the processor's cache.
_PART_NODES, _PART_EDGES = 4096, 250_000
_GIANT = 7 / 8  # with this share of the edges in one component, too little would be saved by cutting
_LABELLING_BYTES_A_NODE = 3 * U32 + 3 * U64 + NEIGHBOUR  # with the grouping that follows
PARTS_BYTES_A_NODE = 4 * U32 + U64  # its place in a part, and in the clusters found so far


def _components(store: Store, job: Job, min_size: int, limit: int) -> tuple[Groups, array[int]] | None:
    """The components, and twice the edges of each by its first node. None if those pass the limit."""
    job.require(_LABELLING_BYTES_A_NODE * store.nodes, f"finding the components of {store.nodes:,} nodes")
    labels, entries = array("I", [0]) * store.nodes, array("Q", [0]) * store.nodes
    arrays = pointer("uint32_t", labels), pointer("uint64_t", entries)
    gave_up = False

    def label(control: Any) -> int | None:
        nonlocal gave_up
        status: int = lib.spn_components(graph, limit, *arrays, control)
        gave_up = status == lib.SPN_OVER_LIMIT
        return None if gave_up else status

    with store.view(job, job.memory) as graph:  # each row is read once, so none is worth mapping
        native.run(job, "finding components", store.nodes, label)
    if gave_up:
        return None
    return groups_of(labels, min_size), entries


def components(store: Store, job: Job, *, min_size: int = 2, max_size: int | None = None) -> Groups:
    found = _components(store, job, min_size, 2 * store.edges)
    assert found
    return found[0]


@dataclass(frozen=True)
class Part:
    """Whole components, with their nodes numbered from 0."""

    handle: Any  # the `spn_part *`
    members: memoryview  # the network's node for each
    job: Job  # silent if there are other parts, since one bar shows them all
    start: int  # its place among all parts' members

    @property
    def nodes(self) -> int:
        return len(self.members)


@dataclass
class Parts:
    """How a network is cut. It depends on neither the budget nor the threads."""

    members: array[int]  # of one part after another
    spans: list[tuple[int, int]]  # of each in `members`. The largest come first, so a refusal comes early.
    most_nodes: int  # in any part
    most_edges: int

    @classmethod
    def whole(cls, store: Store) -> Parts:
        return cls(array("I", range(store.nodes)), [(0, store.nodes)], store.nodes, store.edges)

    @classmethod
    def packed(cls, components: Groups, entries: array[int]) -> Parts:
        edges: dict[tuple[int, int], int] = {}
        first = held = 0
        for start, end in pairwise(components.offsets):
            more = entries[components.members[start]] // 2
            if start > first and (end - first > _PART_NODES or held + more > _PART_EDGES):
                edges[first, start] = held
                first, held = start, 0
            held += more
        edges[first, len(components.members)] = held
        spans = sorted(edges, key=edges.__getitem__, reverse=True)
        return cls(components.members, spans, max(end - start for start, end in spans), edges[spans[0]])

    def __len__(self) -> int:
        return len(self.spans)

    def visit(self, store: Store, job: Job, label: str, work: Callable[[Part], object]) -> None:
        numbers, done = ffi.new("uint32_t[]", store.nodes), 0
        inner, outer = (job, job.silent()) if len(self) == 1 else (job.silent(), job)
        with store.view(job, job.memory) as graph, outer.progress(label) as show:
            for start, end in self.spans:
                members = memoryview(self.members)[start:end]
                handle = ffi.new("spn_part *", [graph, len(members), pointer("uint32_t", members), numbers])
                lib.spn_part_number(handle)
                work(Part(handle, members, inner, start))
                done += len(members)
                show(done / max(store.nodes, 1))

    def cluster(self, store: Store, job: Job, method: Callable[[Part], Groups]) -> Groups:
        """The clusters of every part, by the network's nodes."""
        found = Groups.of([])
        self.visit(store, job, "clustering", lambda part: found.extend(method(part), part.members))
        return found


_known: WeakKeyDictionary[Store, Parts] = WeakKeyDictionary()


def parts_of(store: Store, job: Job) -> Parts:
    """They are found once for each open network."""
    if store not in _known:
        is_small = store.nodes <= _PART_NODES and store.edges <= _PART_EDGES
        found = None if is_small else _components(store, job, 1, int(_GIANT * 2 * store.edges))
        _known[store] = Parts.packed(*found) if found else Parts.whole(store)
    return _known[store]


def _memory(nodes: int, edges: int, options: dict[str, Any]) -> int:
    return _LABELLING_BYTES_A_NODE * nodes


METHODS = {"components": Method("the sets of nodes that edges connect", components, memory=_memory)}
