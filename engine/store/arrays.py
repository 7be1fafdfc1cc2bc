"""A store's edges as numpy arrays, each row checked on the way."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import native
from ..ingest import costs
from ..ingest.errors import counted
from ..job import Job
from ..native import check, ffi, lib, pointer
from .manifest import COLUMNS, WEIGHTS
from .store import Store

_WORTH_THREADS = 200_000  # edges times vectors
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


def _longest_row(store: Store) -> int:
    return int(np.diff(np.asarray(store.offsets)).max(initial=0))


def row_blocks(
    store: Store, job: Job, label: str = "reading rows", reserve: int = 0
) -> Iterator[tuple[int, Csr]]:
    """Each block's first node and its rows, which are read-only. The blocks depend only on the graph.

    The rows of a sparse store that is mapped are views of its files.
    """
    offsets, control, first = np.asarray(store.offsets), ffi.new("spn_control *"), 0
    reserve += _BYTES_AN_ENTRY * max(min(_BLOCK_ENTRIES, 2 * store.edges), _longest_row(store))
    job.require(reserve, label)
    with store.view(job, reserve) as graph, job.progress(label) as show:
        # The view's own mappings end with it, but the caller may keep a block.
        mappings = [store.mapping(name) for name in (COLUMNS, WEIGHTS)] if graph.columns else None
        while first < store.nodes:
            store.require_open()
            start = store.offsets[first]
            last = bisect_right(store.offsets, start + _BLOCK_ENTRIES, first + 2) - 1
            count = store.offsets[last] - start
            if mappings:
                check(lib.spn_graph_copy(graph, first, last, ffi.NULL, ffi.NULL, control))
                columns = np.frombuffer(mappings[0], np.uint32, count, costs.U32 * start)
                weights = np.frombuffer(mappings[1], np.float32, count, costs.F32 * start)
            else:
                columns, weights = np.empty(count, np.uint32), np.empty(count, np.float32)
                out = pointer("uint32_t", columns), pointer("float", weights)
                check(lib.spn_graph_copy(graph, first, last, *out, control))
                columns.flags.writeable = weights.flags.writeable = False
            yield first, Csr(offsets[first : last + 1] - offsets[first], columns, weights)
            first = last
            show(store.offsets[last] / max(2 * store.edges, 1))


def edge_blocks(store: Store, job: Job, label: str = "reading edges", reserve: int = 0) -> Iterator[Edges]:
    """Each edge once, with source < target, sorted. The blocks depend only on the graph."""
    for first, (offsets, targets, weights) in row_blocks(store, job, label, reserve):
        counts = np.diff(offsets).astype(np.int64)
        sources = np.repeat(np.arange(first, first + len(counts), dtype=np.uint32), counts)
        upper = sources < targets
        yield Edges(sources[upper], targets[upper], weights[upper])


def degrees(store: Store, weighted: bool) -> NDArray[Any]:
    if weighted:
        return np.asarray(store.degrees.toreadonly())
    return np.diff(np.asarray(store.offsets).view(np.int64))


def product(store: Store, job: Job, block: NDArray[Any]) -> NDArray[np.float64]:
    """The weight matrix times a vector, or times a block with a row for each node, in one pass."""
    assert len(block) == store.nodes
    width = block.size // store.nodes
    is_small = store.edges * width < _WORTH_THREADS
    shares = store.shares(1 if is_small else job.threads)
    kind, dtype = (
        ("float", np.float32) if width == 1 and block.dtype == np.float32 else ("double", np.float64)
    )
    copies = 1 if block.dtype == dtype and block.flags.c_contiguous else 2
    memory = copies * costs.F64 * block.size + len(shares) * costs.NEIGHBOUR * _longest_row(store)
    job.require(memory, f"multiplying by {counted(width, 'vector')}")
    result = np.empty(block.shape)
    values = pointer(kind, np.ascontiguousarray(block, dtype))
    arrays = ffi.new("spn_vectors *", {f"{kind}s": values, "width": width}), pointer("double", result)
    with store.view(job, memory) as graph:
        tasks = [partial(lib.spn_multiply, graph, *share, *arrays) for share in shares]
        if is_small:
            check(tasks[0](ffi.new("spn_control *")))
        else:
            native.run(job, "multiplying", store.nodes, *tasks)
    return result
