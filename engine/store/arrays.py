"""A store's edges as numpy arrays, each row checked on the way."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import native
from ..ingest import costs
from ..job import Job
from ..native import check, ffi, lib, pointer
from .store import Store

_BLOCK_ENTRIES = 1 << 19
# Two ends and a weight, as much for the kept halves of this block and the last, and a word for the mask.
_BYTES_AN_ENTRY = 2 * (costs.U32 + costs.NEIGHBOUR) + costs.U64


class Csr(NamedTuple):
    offsets: NDArray[np.uint64]
    columns: NDArray[np.uint32]
    weights: NDArray[np.float32]


class Edges(NamedTuple):
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    weights: NDArray[np.float32]


def csr(store: Store, job: Job, purpose: str = "holding every edge") -> Csr:
    """The whole symmetric matrix in memory, or a ResourceError that says what would fit."""
    size = 2 * costs.NEIGHBOUR * store.edges
    job.require(size + costs.U64 * store.nodes, purpose, "keep fewer edges with `min_weight=` or `top_k=`")
    columns, weights = np.empty(2 * store.edges, np.uint32), np.empty(2 * store.edges, np.float32)
    with store.view(job, size) as graph:
        out = pointer("uint32_t", columns), pointer("float", weights)
        native.run(job, "reading rows", store.nodes, partial(lib.spn_graph_copy, graph, 0, store.nodes, *out))
    return Csr(np.asarray(store.offsets), columns, weights)


def edge_blocks(store: Store, job: Job, label: str = "reading edges", reserve: int = 0) -> Iterator[Edges]:
    """Each edge once, with source < target, sorted. The blocks depend only on the graph."""
    offsets, control, first = store.offsets, ffi.new("spn_control *"), 0
    counts = np.ediff1d(np.asarray(offsets)).astype(np.int64)
    reserve += _BYTES_AN_ENTRY * max(min(_BLOCK_ENTRIES, 2 * store.edges), int(counts.max(initial=0)))
    job.require(reserve, label)
    with store.view(job, reserve) as graph, job.progress(label) as show:
        while first < store.nodes:
            last = bisect_right(offsets, offsets[first] + _BLOCK_ENTRIES, first + 2) - 1
            sources = np.repeat(np.arange(first, last, dtype=np.uint32), counts[first:last])
            targets, weights = np.empty_like(sources), np.empty(len(sources), np.float32)
            out = pointer("uint32_t", targets), pointer("float", weights)
            check(lib.spn_graph_copy(graph, first, last, *out, control))
            upper = sources < targets
            yield Edges(sources[upper], targets[upper], weights[upper])
            first = last
            show(offsets[last] / max(2 * store.edges, 1))


def weights_among(store: Store, job: Job, nodes: Sequence[int] | NDArray[np.uint32]) -> NDArray[np.float32]:
    """The square matrix of weights among the nodes, in their order. Reads only their rows."""
    members = np.ascontiguousarray(nodes, np.uint32)
    if members.max(initial=0) >= max(store.nodes, 1):
        raise IndexError("no such node")
    job.require(costs.F32 * len(members) ** 2, f"the weights among {len(members):,} nodes")
    matrix = np.empty((len(members), len(members)), np.float32)
    with store.view_for(len(members), job) as graph:
        place = pointer("uint32_t", members), len(members), pointer("float", matrix)
        check(lib.spn_weights_among(graph, *place, ffi.new("spn_control *")))
    return matrix
