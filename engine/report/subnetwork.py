"""Clusters and their edges for other tools: GraphML, or a table of nodes and a table of edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ..command import Choice
from ..endings import ending_of
from ..files import open_output
from ..ingest import costs
from ..ingest.errors import InputError
from ..ingest.table.file import TableFile
from ..ingest.table.table import Table as InputTable
from ..job import Job
from ..machine import MB
from ..store.arrays import edge_blocks
from ..store.edge_table import MEMORY, SCHEMA, EdgeTable
from ..store.export import writer_for
from ..store.graphml import write_graphml
from ..tables import Columns, Table, write_text
from ..text import tsv_cell
from .placed import Placed, densities, rows_of

NODE_COLUMNS: Columns = {"cluster": int, "clusters": str, "cluster_size": int, "cluster_density": float}
_EDGE_SCHEMA = SCHEMA.set(2, pa.field("weight", pa.float64())).append(pa.field("cluster", pa.int64()))
_ROWS_AT_A_TIME = 1 << 14


class Subnetwork:
    """The chosen clusters' members and the edges `inside` a cluster, `among` the members, or `all`.

    Where clusters overlap, `cluster` is the first that holds the node or the edge; it is 0 for none.
    """

    def __init__(self, found: Placed, only: Choice, scope: str, job: Job) -> None:
        self._found, self._store, self._scope, self._job = found, found.store, scope, job
        self.chosen = found.chosen(only)
        size = (costs.ENTRY + costs.LIST) * len(found.groups.members) + costs.ENTRY * found.store.nodes
        job.require(size, "listing the clusters' nodes")
        self._homes: defaultdict[int, list[int]] = defaultdict(list)
        for index in self.chosen:
            for node in found.groups[index]:
                self._homes[node].append(index)
        self.members = np.array(sorted(self._homes), np.uint32)
        self.nodes = self._store.nodes if scope == "all" else len(self.members)
        self.edges = 0  # counted as they are written

    def node_rows(self) -> Iterator[tuple[Any, ...]]:
        groups, names = self._found.groups, self._store.names
        measured = densities(self._store, self._job, groups)
        for node in range(self._store.nodes) if self._scope == "all" else self.members.tolist():
            if homes := self._homes.get(node):
                listed = "|".join(str(index + 1) for index in homes)
                density = float(f"{measured[homes[0]]:.6g}")
                yield names[node], homes[0] + 1, listed, len(groups[homes[0]]), density
            else:
                yield names[node], 0, None, None, None

    def _rows(self) -> Iterator[tuple[int, Any, Any]]:
        if self._scope != "all":
            yield from rows_of(self._store, self._job, self.members)
            return
        for sources, targets, weights in edge_blocks(self._store, self._job, "exporting edges", 8 * MB):
            nodes, starts = np.unique(sources, return_index=True)
            parts = (np.split(column, starts[1:]) for column in (targets, weights))
            yield from zip(nodes.tolist(), *parts, strict=False)

    def edge_blocks(self) -> Iterator[Sequence[Any]]:
        """Each edge once, sorted, as arrays of sources, targets, weights and clusters."""
        is_member, shared = np.zeros(self._store.nodes, bool), np.zeros(self._store.nodes, np.int64)
        is_member[self.members] = True
        held, written = [], 0
        for node, neighbours, weights in self._rows():
            homes = [(index, self._found.nodes(index)) for index in reversed(self._homes.get(node, ()))]
            for index, nodes in homes:
                shared[nodes] = index + 1
            clusters = shared[neighbours]
            for _, nodes in homes:
                shared[nodes] = 0
            kept = neighbours > node
            if self._scope != "all":
                kept &= clusters > 0 if self._scope == "inside" else is_member[neighbours]
            self.edges += (count := int(kept.sum()))
            held.append((np.full(count, node), neighbours[kept], weights[kept], clusters[kept]))
            if len(held) + self.edges - written > _ROWS_AT_A_TIME:
                yield list(map(np.concatenate, zip(*held, strict=True)))
                held, written = [], self.edges
        if held:
            yield list(map(np.concatenate, zip(*held, strict=True)))

    def write(self, path: str | None, nodes_path: str | None) -> None:
        """GraphML or the edge table, and the node table. Neither appears unless both are whole."""
        self._job.require(MEMORY, "exporting the clusters")
        # A name that the format cannot hold is no fault unless it is written.
        names = (
            name if self._scope == "all" or node in self._homes else ""
            for node, name in enumerate(self._store.names)
        )
        edges = EdgeTable(self._store, self._job, names, self.edge_blocks(), _EDGE_SCHEMA)
        with open_output(path) as file:
            if (write := writer_for(path)) is write_graphml:
                write_graphml(edges, file, NODE_COLUMNS, self.node_rows())
            else:
                write(edges, file)
            if nodes_path is not None:
                self._write_nodes(nodes_path)

    def _write_nodes(self, path: str) -> None:
        columns = {"node": str, **NODE_COLUMNS}
        with open_output(path) as file:
            if ending_of(path) == ".parquet":
                Table(columns, self.node_rows(), _ROWS_AT_A_TIME).write_parquet(file)
            else:
                write_text(file, chain([columns], self.node_rows()), "\t", text=tsv_cell)


def is_node_table(path: str, job: Job) -> bool:
    with suppress(InputError), TableFile(path, job) as file:
        return list(InputTable(file, header=True).header or ()) == ["node", *NODE_COLUMNS]
    return False
