"""The edges inside clusters and between them, for pictures. Only the members' rows are read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ingest import costs
from ..job import Job
from ..native import check, ffi, lib, pointer
from ..store.store import Store

Nodes = NDArray[np.uint32]
Weights = NDArray[np.float32]
Values = NDArray[np.float64]

LARGEST_PICTURE = 400  # members
_CELLS_AT_ONCE = LARGEST_PICTURE**2
_BYTES_A_CELL = 5 * costs.F64  # a weight, and the copies that ordering makes
_FADING = 0.85  # of a placed node's pull on the next place, with each place since


class Rows:
    """One view of a store for thousands of small reads, each of which costs less than making a view."""

    def __init__(self, graph: Any, nodes: int) -> None:
        self._graph, self._control = graph, ffi.new("spn_control *")
        self.nodes = nodes

    def summed(self, nodes: Nodes) -> Values:
        """Every node's weight to these nodes."""
        totals = np.zeros(self.nodes)
        rows = pointer("uint32_t", nodes), len(nodes)
        check(lib.spn_add_rows(self._graph, *rows, pointer("double", totals), self._control))
        return totals

    def among(self, nodes: Nodes) -> Weights:
        matrix = np.empty((len(nodes), len(nodes)), np.float32)
        rows = pointer("uint32_t", nodes), len(nodes)
        check(lib.spn_weights_among(self._graph, *rows, pointer("float", matrix), self._control))
        return matrix

    def best_connected(self, nodes: Nodes, count: int, favoured: Sequence[int] = ()) -> Nodes:
        """The `count` nodes with most weight to the rest, in order. The `favoured` are taken first."""
        if len(nodes) <= count:
            return nodes
        support = self.summed(nodes)
        support[list(favoured)] = np.inf
        return np.sort(nodes[np.argsort(-support[nodes], kind="stable")[:count]])


@contextmanager
def rows_for(clusters: Sequence[Nodes], store: Store, job: Job) -> Iterator[Rows]:
    members = sum(map(len, clusters))
    size = _BYTES_A_CELL * _CELLS_AT_ONCE + 4 * costs.F64 * (store.nodes + members)
    job.require(size, "reading the clusters' edges")
    with store.view_for(members, job, size) as graph:
        yield Rows(graph, store.nodes)


def portraits(clusters: Sequence[Nodes], rows: Rows) -> Iterator[tuple[list[int], Nodes, Weights]]:
    """Clusters of one size at a time: their places, their nodes with close ones side by side, and weights.

    Both arrays are stacks, with a layer for each cluster.
    """
    by_size = defaultdict(list)
    for place, nodes in enumerate(clusters):
        by_size[len(nodes)].append(place)
    by_size.pop(0, None)
    for size, places in by_size.items():
        step = _CELLS_AT_ONCE // size**2
        for start in range(0, len(places), step):
            some = places[start : start + step]
            nodes = np.array([clusters[place] for place in some])
            weights = np.array([rows.among(each) for each in nodes])
            order, layer = _close_together(weights), np.arange(len(some))[:, None]
            yield some, nodes[layer, order], weights[layer[:, None], order[:, :, None], order[:, None]]


def _close_together(weights: Weights) -> NDArray[np.intp]:
    """From the least typical node, always on to the one whose edges are most like those just placed."""
    count, size, _ = weights.shape
    rows = weights + weights.max(axis=2, keepdims=True) * np.eye(size)
    rows -= rows.mean(axis=2, keepdims=True)
    rows /= np.maximum(np.linalg.norm(rows, axis=2, keepdims=True), 1e-300)
    likeness = (rows @ rows.swapaxes(1, 2)).round(6)  # so that ties go by name on any processor
    pull = -1e-9 * likeness.sum(axis=2)
    order, layer = np.empty((count, size), np.intp), np.arange(count)
    for place in range(size):
        order[:, place] = node = pull.argmax(axis=1)
        pull = _FADING * pull + likeness[layer, node]
        pull[layer, node] = -np.inf
    return order


def mean_weights(clusters: Sequence[Nodes], rows: Rows) -> Iterator[Values]:
    """For each cluster, the mean weight to each cluster. It is 0 where one of the two holds the other."""
    members, sizes = np.concatenate(clusters).astype(np.intp), np.array(list(map(len, clusters)))
    starts = np.cumsum(sizes) - sizes
    owners = np.repeat(np.arange(len(clusters)), sizes)
    do_overlap = np.bincount(members).max() > 1
    for place, nodes in enumerate(clusters):
        totals = rows.summed(nodes).take(members)
        linked = np.flatnonzero(totals != 0)
        means = np.bincount(owners[linked], totals[linked], len(clusters)) / (len(nodes) * sizes)
        means[place] = 0
        if do_overlap:
            is_member = np.zeros(rows.nodes, np.intp)
            is_member[nodes] = 1
            means[np.add.reduceat(is_member[members], starts) == np.minimum(sizes, len(nodes))] = 0
        yield means
