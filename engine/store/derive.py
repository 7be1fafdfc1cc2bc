"""A store made from part of another: some of its nodes, or its strongest edges."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from contextlib import AbstractContextManager, closing
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from .. import native
from ..ingest import costs
from ..ingest.options import ReadOptions
from ..job import Job
from ..native import check, ffi, lib, pointer
from . import manifest as files
from .names import NodeNames
from .publish import BYTES_A_NODE, Output
from .store import Store

_LEFT_OUT = 0xFFFFFFFF
_BYTES_A_NODE = BYTES_A_NODE + costs.U32 + costs.U64  # in the output, its new number and its top-k cutoff
_ROWS_A_THREAD = 2  # one as it is read, and one as it is kept
_LARGEST_MATRIX = 4096  # nodes; beyond, searching each row for each of them is slower than filtering it


def derive(
    store: Store,
    job: Job,
    folder: Path | None = None,
    *,
    nodes: Iterable[int] | None = None,
    top_k: int | None = None,
    min_weight: float | None = None,
    unweighted: bool = False,
    dense: bool | None = None,
) -> Store:
    """A new store in the empty `folder`, or else a temporary one.

    An edge stays if it is among the `top_k` of either end in `store`. The layout is the one that fits,
    unless `dense` says otherwise.
    """
    shares = store.shares(job.threads)
    memory = (_BYTES_A_NODE + _ROWS_A_THREAD * costs.NEIGHBOUR * len(shares)) * store.nodes
    job.require(memory + (0 if nodes is None else len(store.names._text)), "filtering the network")
    names, count, new_nodes, cutoffs = store.names._text, store.nodes, None, None
    if nodes is not None:
        new_nodes = array("I", [_LEFT_OUT]) * store.nodes
        kept = sorted(set(nodes))
        for new, old in enumerate(kept):
            new_nodes[old] = new
        names, count = store.names._text_of(kept), len(kept)
    if top_k is not None and top_k < store.nodes:
        cutoffs = array("Q", [0]) * store.nodes
    fields = [pointer("uint32_t", new_nodes), pointer("uint64_t", cutoffs), min_weight or 0, unweighted]
    choice = ffi.new("spn_filter *", fields)

    with store.view(job, memory) as graph:

        def filter_rows(label: str, output: Any, positions: Iterable[int]) -> list[int]:
            entries = [ffi.new("uint64_t *") for _ in shares]
            tasks = [
                partial(lib.spn_filter_rows, graph, *share, choice, output, position, found)
                for share, position, found in zip(shares, positions, entries, strict=False)
            ]
            native.run(job, label, store.nodes, *tasks)
            return [found[0] for found in entries]

        if cutoffs is not None:
            tasks = [partial(lib.spn_top_cutoffs, graph, *share, top_k, choice.cutoffs) for share in shares]
            native.run(job, "ranking edges", store.nodes, *tasks)
        sizes = [store.offsets[end] - store.offsets[first] for first, end in shares]
        if new_nodes is not None or cutoffs is not None or min_weight:
            sizes = filter_rows("counting edges", ffi.NULL, [0] * len(shares))
        edges = sum(sizes) // 2
        if dense is None:
            dense = files.is_dense(count, edges)
        with Output(folder, job, count, dense, edges) as output:
            filter_rows("writing rows", output.handle, accumulate(sizes, initial=0))
            rows = {**store.manifest["rows"], "kept": edges}
            rows["filtered"] = rows.get("filtered", 0) + store.edges - edges
            applied = ReadOptions(min_weight=min_weight, top_k=top_k, unweighted=unweighted).recorded()
            reading = None if store.reading is None else store.reading | applied
            part = output.finish(names, store.manifest["input"], rows, reading)
    part.keys = store.keys
    return part


def derived(store: Store, job: Job, **filters: Any) -> AbstractContextManager[Store]:
    """A temporary store, for the length of a block. Chosen nodes are renumbered from 0, in the same order."""
    return closing(derive(store, job, **filters))


def _as_matrix(store: Store, job: Job, nodes: array[int]) -> Store:
    """The weights among a few nodes, held in memory."""
    count = len(nodes)
    weights, checksums = ffi.new("float[]", count**2), ffi.new("uint64_t[]", count)
    offsets, degrees = array("Q", [0]) * (count + 1), array("d", [0]) * count
    with store.view_for(count, job, costs.F32 * count**2) as graph:
        check(
            lib.spn_weights_among(graph, pointer("uint32_t", nodes), count, weights, ffi.new("spn_control *"))
        )
    lib.spn_describe_matrix(
        weights, count, pointer("uint64_t", offsets), pointer("double", degrees), checksums
    )
    manifest = store.manifest | {"nodes": count, "edges": offsets[-1] // 2, "layout": "dense"}
    names = NodeNames(store.names._text_of(nodes), count)
    return Store(
        manifest, names, offsets, degrees, {"dense": True, "weights": weights, "checksums": checksums}
    )


def subgraph(store: Store, job: Job, nodes: array[int]) -> AbstractContextManager[Store]:
    """For a kernel: the graph among ascending nodes. Only a giant one goes to disk."""
    if len(nodes) <= _LARGEST_MATRIX and costs.F32 * len(nodes) ** 2 <= job.free() // 2:
        return closing(_as_matrix(store, job, nodes))
    return derived(store, job, nodes=nodes)


def heaviest_weight(store: Store, job: Job) -> float:
    cutoffs = array("Q", [0]) * store.nodes
    with store.view(job) as graph:
        task = partial(lib.spn_top_cutoffs, graph, 0, store.nodes, 1, pointer("uint64_t", cutoffs))
        native.run(job, "reading weights", store.nodes, task)
    # A cutoff's high half is its weight's bits.
    return float(memoryview(array("Q", [max(cutoffs, default=0)])).cast("B").cast("f")[1])
