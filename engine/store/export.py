"""A store's edges as a table with names: each pair once, sorted by (source, target)."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..endings import ending_of
from ..files import open_output
from ..ingest import costs
from ..ingest.errors import UsageError
from ..job import Job
from ..machine import MB
from ..text import tsv_cell
from . import manifest as files
from .arrays import edge_blocks
from .graphml import write_network
from .store import Store
from .to_arrow import column, texts

_SCHEMA = pa.schema([("source", pa.string()), ("target", pa.string()), ("weight", pa.float32())])
_BATCH_BYTES = 8 * MB
_COPIES_OF_A_BATCH = 5  # as taken, cast, joined or encoded, and compressed, and the one before it
_BYTES_AN_EDGE = 2 * costs.U32 + costs.F32  # beside its names: their offsets, and its weight
_TAKEN_BYTES_AN_EDGE = 2 * costs.U64 + costs.F32  # the same before the offsets are narrowed
_POOL = pa.system_memory_pool()  # Arrow's own pool holds on to what it frees


def edge_batches(store: Store, job: Job, names: pa.Array | None = None) -> Iterator[pa.RecordBatch]:
    job.require(len(store.names._text) + 2 * costs.U64 * store.nodes, "exporting the names")
    names = store.names._to_arrow() if names is None else names
    longest = pc.max(pc.binary_length(names)).as_py() or 0
    step = max(_BATCH_BYTES // (2 * longest + _TAKEN_BYTES_AN_EDGE), 1)
    for edges in edge_blocks(store, job, "exporting edges", _COPIES_OF_A_BATCH * _BATCH_BYTES):
        for start in range(0, len(edges.weights), step):
            sources, targets, weights = (column(part[start : start + step]) for part in edges)
            ends = [pc.take(names, end, memory_pool=_POOL) for end in (sources, targets)]
            yield pa.record_batch(
                [*(pc.cast(end, pa.string(), memory_pool=_POOL) for end in ends), weights], schema=_SCHEMA
            )


def edge_reader(store: Store, job: Job) -> pa.RecordBatchReader:
    return pa.RecordBatchReader.from_batches(_SCHEMA, edge_batches(store, job))


def edge_table(store: Store, job: Job) -> pa.Table:
    size = store.edges * (_BYTES_AN_EDGE + 2 * len(store.names._text) // max(store.nodes, 1))
    job.require(size, "a table of every edge", "use `edge_batches`, or export it to Parquet")
    return pa.Table.from_batches(edge_batches(store, job), _SCHEMA)


def _write_parquet(store: Store, job: Job, file: IO[bytes]) -> None:
    order = [pq.SortingColumn(0), pq.SortingColumn(1)]
    settings = {"compression": "zstd", "use_dictionary": ["source", "target"], "write_page_checksum": True}
    with pq.ParquetWriter(file, _SCHEMA, sorting_columns=order, memory_pool=_POOL, **settings) as writer:
        for batch in edge_batches(store, job):
            writer.write_batch(batch)


def _write_tsv(store: Store, job: Job, file: IO[bytes]) -> None:
    job.require(2 * len(store.names._text) + costs.U64 * store.nodes, "exporting the names")
    parts = (store.names[start : start + 4096] for start in range(0, store.nodes + 1, 4096))
    names = pa.concat_arrays([texts(list(map(tsv_cell, part))) for part in parts])
    tab, newline, nothing = texts(["\t", "\n", ""])
    join = partial(pc.binary_join_element_wise, memory_pool=_POOL)
    file.write(b"source\ttarget\tweight\n")
    for batch in edge_batches(store, job, names):
        weights = pc.cast(batch["weight"], pa.string(), memory_pool=_POOL)
        lines = join(batch["source"], tab, batch["target"], tab, weights, newline, nothing)
        file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])


WRITERS: dict[str, Callable[[Store, Job, IO[bytes]], None]] = {
    ".parquet": _write_parquet,
    ".tsv": _write_tsv,
    ".graphml": write_network,
}


def writer_for(path: str | os.PathLike[str] | None) -> Callable[[Store, Job, IO[bytes]], None]:
    ending = ".tsv" if path in (None, "-") else ending_of(path, WRITERS, ".graphml or .tsv")
    if ending not in WRITERS:
        raise UsageError(f"cannot tell the format of {path}; end its name in {', '.join(WRITERS)}")
    return WRITERS[ending]


def export_edges(store: Store, job: Job, path: str | os.PathLike[str] | None) -> None:
    write = writer_for(path)
    with open_output(path) as file:
        write(store, job, file)


def add_parquet(store: Store, folder: Path, job: Job) -> None:
    """For a store that is not yet published."""
    with open(folder / files.PARQUET, "wb") as file:
        _write_parquet(store, job, file)
    written = store.files[files.PARQUET] = os.open(folder / files.PARQUET, os.O_RDONLY)
    store.resources.callback(os.close, written)
    store.manifest["files"][files.PARQUET] = files.file_checksum(written)
    store.manifest = files.write(store.manifest, folder)
