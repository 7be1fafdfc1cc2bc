"""A batch's Parquet tables. Each carries a checksum of all its bytes, since Parquet's own omit the footer."""

from __future__ import annotations

import io
import json
import os
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..ingest.errors import InputError
from ..job import Job
from ..machine import MB
from ..methods.method import nest
from ..methods.registry import NESTED
from ..store.to_arrow import numbers, texts
from .folder import TABLES, Batch
from .network import NetworkRun

_ROWS_A_PART = 1 << 13
_WRITER_BYTES = 16 * MB  # a part as clusters and as Arrow, and the compressor
_KEY = b"checksum"
_BLANK = b"spicinet-crc32:........"  # in the checksum's place while it is worked out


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
    paths = [*batch.inputs(), batch.path, job.temp_dir.absolute()]
    folders = {os.path.join(os.path.dirname(path), "") for path in paths} - {os.sep}
    pattern = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    return [error and re.sub(pattern, "", error) for error in errors]


class _Line(NamedTuple):
    """One cluster of one network."""

    network: str
    members: tuple[str, ...]
    figures: tuple[float | None, ...]  # its number, size, density, score and parent


def _cluster_parts(batch: Batch, done: set[str]) -> Iterator[pa.Table]:
    part: list[_Line] = []
    rows, is_nested = 0, batch.algorithm in NESTED
    for network in (each for each in batch.networks if each.name in done):
        homes: dict[str, int] = defaultdict(int)
        for number, cluster in enumerate(batch.clusters(network), 1):
            size = len(cluster.members)
            parent = nest(homes, number, cluster.members) if is_nested else 0
            figures = number, size, cluster.density, cluster.score, parent or None
            part.append(_Line(network.name, cluster.members, figures))
            rows += size
            if rows >= _ROWS_A_PART:
                yield _cluster_table(part, is_nested)
                part, rows = [], 0
    yield _cluster_table(part, is_nested)


def _cluster_table(part: Sequence[_Line], is_nested: bool) -> pa.Table:
    by_cluster = np.array([line.figures for line in part], np.float64).reshape(-1, 5)
    number, size, density, score, parent = np.repeat(by_cluster, by_cluster[:, 1].astype(int), axis=0).T
    columns = {
        "network": texts([line.network for line in part for _ in line.members]),
        "cluster": numbers(number, int),
        "node": texts([node for line in part for node in line.members]),
        "size": numbers(size, int),
        "density": numbers(density, float),
        "score": numbers(score, float),
    }
    if is_nested:
        columns["parent"] = numbers(parent, int)
    return pa.table(columns)


def write_table(file: IO[bytes], parts: Iterable[pa.Table], provenance: dict[str, Any]) -> None:
    """Write a part at a time. There is at least one, though it may be empty."""
    parts = iter(parts)
    first = next(parts)
    metadata = {**(first.schema.metadata or {}), "spicinet": json.dumps(provenance), _KEY: _BLANK}
    held, checksum = io.BytesIO(), 0
    with pq.ParquetWriter(held, first.schema.with_metadata(metadata), compression="zstd") as writer:
        for part in chain([first], parts):
            writer.write_table(part)
            file.write(written := held.getvalue())
            checksum = zlib.crc32(written, checksum)
            held.seek(0)
            held.truncate()
    footer = held.getvalue()
    file.write(footer.replace(_BLANK, _written(zlib.crc32(footer, checksum))))


def open_table(path: Path, remedy: str, key: bytes | None = None) -> pq.ParquetFile:
    """`key` is one that its metadata must have. Earlier tables have no checksum, and need only decode."""
    with suppress(OSError, ValueError, pa.ArrowException):
        table = pq.ParquetFile(pa.OSFile(bytes(path)))
        footer, schema = table.metadata.metadata or {}, table.schema_arrow.metadata or {}
        if _KEY in footer or _KEY in schema:
            is_whole = _matches(path, footer.get(_KEY, _BLANK), table.metadata.serialized_size)
        else:
            rows = sum(map(len, table.iter_batches(1024, use_threads=False)))
            is_whole = rows == table.metadata.num_rows
        if is_whole and (key is None or key in schema):
            return table
    raise InputError(f"{path} is missing, damaged or altered; {remedy}")


def _matches(path: Path, expected: bytes, footer_size: int) -> bool:
    checksum, body = 0, path.stat().st_size - footer_size - 8  # the footer's size and a mark end the file
    with open(path, "rb") as file:
        while block := file.read(min(1 << 20, body - file.tell())):
            checksum = zlib.crc32(block, checksum)
        return expected == _written(zlib.crc32(file.read().replace(expected, _BLANK), checksum))


def _written(checksum: int) -> bytes:
    return b"spicinet-crc32:%08x" % checksum
