"""Any tool's clusters, placed in their network."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from operator import eq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..analysis.biology.background import Background
from ..command import Choice
from ..ingest import costs
from ..ingest.errors import UsageError
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.method import Groups
from ..native import check, ffi, lib, pointer
from ..store.graph import Graph
from ..store.loading import is_stored, open_store
from ..store.store import Store
from .edges import Nodes, Weights


class Placed:
    """Any tool's clusters, as the nodes of an open store."""

    def __init__(self, clusters: Any, store: Store, reading: ReadOptions, relabel: bool, job: Job) -> None:
        self.store = store
        self.background = background = Background([clusters], Graph(store, job), reading, job)
        self.sets = background.clusterings[0]
        members = sum(map(len, self.sets.members))
        job.require(costs.ENTRY * store.nodes + costs.MEMBER * members, "placing the clusters")
        has_own_names = all(map(eq, background.nodes, store.names))  # or else the clusters use the id map's
        new_names = background.id_map.new_names(list(store.names)) if background.id_map else {}
        self._new_names = new_names if relabel else {}
        names = background.nodes if has_own_names else [new_names.get(name, name) for name in store.names]
        self.node_of = {name: node for node, name in enumerate(names)}
        self.groups = Groups.of(sorted(map(self.node_of.__getitem__, names)) for names in self.sets.members)

    def nodes(self, index: int) -> Nodes:
        return np.array(self.groups[index], np.uint32)

    def labels(self, names: Iterable[str]) -> list[str]:
        """The names to show, which are the id map's if there is one."""
        return [self._new_names.get(name, name) for name in names]

    def chosen(self, only: Choice) -> Sequence[int]:
        """The indexes of the clusters with these numbers, such as 3, [1, 4] or "1,4-6"."""
        count = len(self.sets)
        if only is None:
            return range(count)
        parts = only.split(",") if isinstance(only, str) else [only] if isinstance(only, Integral) else only
        indexes: set[int] = set()
        for part in parts if isinstance(parts, Iterable) else [parts]:
            span = re.fullmatch(r"\s*([0-9]{1,12})(?:-([0-9]{1,12}))?\s*", str(part))
            if not span or not 1 <= int(span[1]) <= int(span[2] or span[1]) <= count:
                raise UsageError(f"cannot choose cluster {part!r}: there are {count:,}, numbered from 1")
            indexes.update(range(int(span[1]) - 1, int(span[2] or span[1])))
        return sorted(indexes)


@contextmanager
def placed(clusters: Any, network: Any, reading: ReadOptions, job: Job) -> Iterator[Placed]:
    """A store cannot be renamed, so there an id map gives the nodes their labels."""
    if network is None:
        raise UsageError("name the network that the clusters came from, with `network=`")
    with open_store(network, replace(reading, id_map=None) if is_stored(network) else reading, job) as store:
        yield Placed(clusters, store, reading.beside_network(), is_stored(network), job)


def densities(store: Store, job: Job, groups: Groups) -> NDArray[np.float64]:
    sizes = np.ediff1d(np.asarray(groups.offsets)).astype(np.int64)
    found: NDArray[np.float64] = np.asarray(store.inside_weights(groups.members, groups.offsets, job))
    return found / np.maximum(sizes * (sizes - 1) // 2, 1)


def rows_of(store: Store, job: Job, nodes: Nodes) -> Iterator[tuple[int, Nodes, Weights]]:
    """Each node, its neighbours and their weights."""
    job.require(4 * costs.NEIGHBOUR * store.nodes, "reading a row")  # as read, copied, masked and summed
    control = ffi.new("spn_control *")
    with store.view(job, job.memory) as graph:  # too few rows to be worth mapping
        for node in nodes.tolist():
            count = store.offsets[node + 1] - store.offsets[node]
            if count:
                neighbours, weights = np.empty(count, np.uint32), np.empty(count, np.float32)
                out = pointer("uint32_t", neighbours), pointer("float", weights)
                check(lib.spn_graph_copy(graph, node, node + 1, *out, control))
                yield node, neighbours, weights
