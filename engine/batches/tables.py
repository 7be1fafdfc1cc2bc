"""A batch's tables of networks and of clusters."""

from __future__ import annotations

import math
import os
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from ..job import Job
from ..machine import MB
from ..methods.method import nest
from ..methods.registry import NESTED
from ..store.to_arrow import numbers, texts
from .folder import Batch
from .layout import TABLES
from .network import NetworkRun
from .parquet import write_table

_ROWS_A_PART = 1 << 13
_WRITER_BYTES = 16 * MB  # a part as clusters and as Arrow, and the compressor


def write_tables(batch: Batch, runs: Sequence[NetworkRun], job: Job) -> None:
    job.require(_WRITER_BYTES, "writing Parquet tables")
    columns = {
        "name": texts([run.name for run in runs]),
        "status": texts([run.status for run in runs]),
        "error": texts(_without_folders([run.error for run in runs], batch, job)),
    }
    for name in ("nodes", "edges", "clusters", "seconds", "peak_memory"):
        columns[name] = numbers([getattr(run, name) for run in runs], float if name == "seconds" else int)
    networks, clusters = (batch.path / name for name in TABLES)
    provenance = batch.provenance()
    with batch.create(networks) as file:
        write_table(file, [pa.table(columns)], provenance)
    with batch.create(clusters) as file:
        write_table(file, _cluster_parts(batch, {run.name for run in runs if not run.error}), provenance)


def _without_folders(errors: list[str | None], batch: Batch, job: Job) -> list[str | None]:
    """Where the files lie is no business of whoever is sent the batch."""
    paths = [*batch.inputs(), str(batch.path), os.path.abspath(job.temp_dir)]
    folders = {os.path.join(os.path.dirname(path), "") for path in paths} - {os.sep}
    pattern = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    return [error and re.sub(pattern, "", error) for error in errors]


def _cluster_parts(batch: Batch, done: set[str]) -> Iterator[pa.Table]:
    part = _Part(batch.algorithm in NESTED)
    for network in (each for each in batch.networks if each.name in done):
        name, homes = network.name.encode(errors="replace"), defaultdict[bytes, int](int)
        measures = array("d", batch.file("measures", network.name).read_bytes())
        with open(batch.file("clusters", network.name), "rb") as lines:
            for number, line in enumerate(lines, 1):
                parent = nest(homes, number, line[:-1].split(b"\t")) if part.is_nested else 0
                size, density, score = (
                    line.count(b"\t") + 1,
                    measures[2 * number - 2],
                    measures[2 * number - 1],
                )
                part.networks.append(name * size)
                part.lines.append(line)
                part.figures.extend((len(name), number, size, density, score, parent or math.nan))
                part.rows += size
                if part.rows >= _ROWS_A_PART:
                    yield part.table()
                    part = _Part(part.is_nested)
    yield part.table()


@dataclass
class _Part:
    """Some clusters, on their way to a row for each member. No name becomes a Python object."""

    is_nested: bool
    rows: int = 0
    networks: list[bytes] = field(default_factory=list)  # a cluster's network, once for each member
    lines: list[bytes] = field(default_factory=list)
    figures: list[float] = field(default_factory=list)  # six for each cluster

    def table(self) -> pa.Table:
        by_cluster = np.array(self.figures, np.float64).reshape(-1, 6)
        name_size, number, size, density, score, parent = by_cluster.repeat(by_cluster[:, 2].astype(int), 0).T
        text = np.frombuffer(b"".join(self.lines), np.uint8)
        is_end = (text == ord("\t")) | (text == ord("\n"))
        columns = {
            "network": _strings(b"".join(self.networks), name_size.cumsum()),
            "cluster": numbers(number, int),
            "node": _strings(text[~is_end], np.flatnonzero(is_end) - np.arange(self.rows)),
            "size": numbers(size, int),
            "density": numbers(density, float),
            "score": numbers(score, float),
        }
        if self.is_nested:
            columns["parent"] = numbers(parent, int)
        return pa.table(columns)


def _strings(text: Any, ends: Any) -> pa.Array:
    offsets = np.append(0, ends).astype(np.int32)
    return pa.Array.from_buffers(pa.string(), len(ends), [None, pa.py_buffer(offsets), pa.py_buffer(text)])
