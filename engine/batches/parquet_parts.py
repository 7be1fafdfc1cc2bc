"""A batch's Parquet tables, written a part at a time."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..files import open_output
from ..job import Job
from ..machine import MB
from ..methods.cluster_list import Cluster
from ..methods.method import nest
from ..methods.registry import NESTED
from ..store.to_arrow import numbers, texts
from .folder import TABLES, Batch
from .network import NetworkRun
from .sealed import write_sealed

_ROWS_A_PART = 1 << 13
_WRITER_BYTES = 16 * MB  # a part as clusters and as Arrow, and the compressor


def write_parquet(path: Path, parts: Iterable[pa.Table], batch: Batch) -> None:
    """There is at least one part, though it may be empty."""
    parts = iter(parts)
    part = next(parts)
    schema = part.schema.with_metadata(
        {**(part.schema.metadata or {}), "spicinet": json.dumps(batch.provenance())}
    )
    with open_output(path) as file:
        write_sealed(file, schema, chain([part], parts))


def write_tables(batch: Batch, runs: Sequence[NetworkRun], job: Job) -> None:
    job.require(_WRITER_BYTES, "writing Parquet tables")
    networks, clusters = (batch.path / name for name in TABLES)
    columns = {name: [getattr(run, name) for run in runs] for name in vars(runs[0])}
    for name, values in columns.items():
        is_text = name in ("name", "status", "error")
        columns[name] = texts(values) if is_text else numbers(values, float if name == "seconds" else int)
    write_parquet(networks, [pa.table(columns)], batch)
    write_parquet(clusters, _cluster_parts(batch, {run.name for run in runs if not run.error}), batch)


def _cluster_parts(batch: Batch, done: set[str]) -> Iterator[pa.Table]:
    part: list[tuple[str, int, Cluster]] = []
    rows, nested = 0, batch.algorithm in NESTED
    for network in batch.networks:
        homes: dict[str, int] = defaultdict(int)
        for number, cluster in enumerate(batch.clusters(network) if network.name in done else (), 1):
            if nested:
                cluster = replace(cluster, parent=nest(homes, number, cluster.members) or None)
            part.append((network.name, number, cluster))
            if (rows := rows + len(cluster)) >= _ROWS_A_PART:
                yield _cluster_table(part, nested)
                part, rows = [], 0
    yield _cluster_table(part, nested)


def _cluster_table(part: Sequence[tuple[str, int, Cluster]], nested: bool) -> pa.Table:
    measures = [(number, len(each), each.density, each.score, each.parent) for _, number, each in part]
    by_cluster = np.array(measures, np.float64).reshape(-1, 5)
    number, size, density, score, parent = np.repeat(by_cluster, by_cluster[:, 1].astype(int), axis=0).T
    columns = {
        "network": texts([name for name, _, cluster in part for _ in cluster]),
        "cluster": numbers(number, int),
        "node": texts([node for _, _, cluster in part for node in cluster]),
        "size": numbers(size, int),
        "density": numbers(density, float),
        "score": numbers(score, float),
    }
    return pa.table(columns | ({"parent": numbers(parent, int)} if nested else {}))
