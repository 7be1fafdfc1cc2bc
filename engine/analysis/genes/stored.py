"""A list's rows, sought in a store."""

from __future__ import annotations

import os
from array import array
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ... import native
from ...ingest.costs import F32, F64, NEIGHBOUR
from ...job import Job
from ...native import check, ffi, lib, pointer
from ...store.store import Store
from .stand_ins import SMALL, Rows

_BYTES_A_NODE = F64 + NEIGHBOUR  # its total, and its place in one row


def weights_to(nodes: Collection[int], store: Store, job: Job) -> array[float]:
    """Each gene's weight to the nodes, from their rows alone."""
    job.require(_BYTES_A_NODE * store.nodes, "adding up weights")
    totals = array("d", [0]) * store.nodes
    with store.view(job) as graph:
        rows = pointer("uint32_t", array("I", nodes)), len(nodes)
        task = partial(lib.spn_add_rows, graph, *rows, pointer("double", totals))
        native.run(job, "reading rows", len(nodes), task)
    return totals


@contextmanager
def stored_rows(store: Store, job: Job, mask: Collection[int] | None = None) -> Iterator[Rows]:
    """Within a mask over a large store, genes are matched by their degrees in the whole."""
    degrees: Any = store.degrees
    if mask is not None:
        within = weights_to(mask, store, job) if store.edges <= SMALL else store.degrees
        degrees = array("d", [0]) * store.nodes
        for node in mask:
            degrees[node] = within[node]
    control = ffi.new("spn_control *")
    with store.view(job, job.memory) as graph:  # too few rows to be worth mapping
        yield Rows(degrees, lambda node, totals: check(lib.spn_add_rows(graph, [node], 1, totals, control)))


def ask_for_rows(nodes: Collection[int], store: Store) -> None:
    """All at once, so that a cold disk fetches them side by side."""
    for node in nodes:
        start = node * store.nodes if store.dense else store.offsets[node]
        size = store.nodes if store.dense else store.offsets[node + 1] - start
        for file in store.row_files if size else ():
            with suppress(AttributeError, OSError):  # macOS and some file systems take no advice
                os.posix_fadvise(file, F32 * start, F32 * size, os.POSIX_FADV_WILLNEED)
