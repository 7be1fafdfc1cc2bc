"""Clusters and their edges for other tools: GraphML, or a table of nodes and a table of edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import IO, Any

import numpy as np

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
from ..store.export import WRITERS
from ..store.graphml import Columns, write_graphml
from ..tables import Table, write_text
from ..text import tsv_cell
from .placed import Placed, densities, rows_of

NODE_COLUMNS: Columns = {"cluster": int, "clusters": str, "cluster_size": int, "cluster_density": float}
EDGE_COLUMNS: Columns = {"cluster": int}
_ROWS_AT_A_TIME = 1 << 14
_WRITER_BYTES = 16 * MB  # a batch of rows as tuples and as Arrow, and the compressor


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
        groups = self._found.groups
        measured = densities(self._store, self._job, groups)
        for node in range(self._store.nodes) if self._scope == "all" else self.members.tolist():
            if homes := self._homes.get(node):
                listed = "|".join(str(index + 1) for index in homes)
                yield node, homes[0] + 1, listed, len(groups[homes[0]]), float(f"{measured[homes[0]]:.6g}")
            else:
                yield node, 0, None, None, None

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
            yield np.full(count, node), neighbours[kept], weights[kept], clusters[kept]

    def write(self, path: str | None, nodes_path: str | None) -> None:
        """GraphML or the edge table, and the node table. Neither appears unless both are whole."""
        names = list(self._store.names)
        self._job.require(_WRITER_BYTES, "exporting the clusters")

        def edge_rows() -> Iterator[tuple[Any, ...]]:
            for sources, targets, weights, clusters in self.edge_blocks():
                ends = ([names[node] for node in end.tolist()] for end in (sources, targets))
                yield from zip(
                    *ends, weights.astype(str).astype(float).tolist(), clusters.tolist(), strict=True
                )

        with open_output(path) as file:
            if (ending := ending_of(path, WRITERS)) == ".graphml":
                nodes, edges = self.node_rows(), self.edge_blocks()
                write_graphml(file, names, NODE_COLUMNS, nodes, EDGE_COLUMNS, edges, self._job)
            else:
                columns = {"source": str, "target": str, "weight": float, **EDGE_COLUMNS}
                _write_table(file, ending, columns, edge_rows())
            if nodes_path is not None:
                with open_output(nodes_path) as table:
                    rows = ((names[node], *values) for node, *values in self.node_rows())
                    _write_table(table, ending_of(nodes_path), {"node": str, **NODE_COLUMNS}, rows)


def is_node_table(path: str, job: Job) -> bool:
    with suppress(InputError), TableFile(path, job) as file:
        return list(InputTable(file, header=True).header or ()) == ["node", *NODE_COLUMNS]
    return False


def _write_table(file: IO[bytes], ending: str, columns: Columns, rows: Iterable[Sequence[Any]]) -> None:
    if ending == ".parquet":
        Table(dict(columns), rows, _ROWS_AT_A_TIME).write_parquet(file)
    else:
        write_text(file, chain([columns], rows), "\t", text=tsv_cell)
