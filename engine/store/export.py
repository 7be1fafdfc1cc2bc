"""Writes a table of edges as Parquet, tab-separated text or GraphML."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import IO

import pyarrow.parquet as pq

from ..endings import FilePath, ending_of
from ..files import open_output
from ..ingest.errors import UsageError
from ..job import Job
from ..text import tsv_cell
from . import manifest as files
from .edge_table import POOL, EdgeTable
from .graphml import write_graphml
from .store import Store


def _write_parquet(edges: EdgeTable, file: IO[bytes]) -> None:
    order = [pq.SortingColumn(0), pq.SortingColumn(1)]
    settings = {"compression": "zstd", "use_dictionary": ["source", "target"], "write_page_checksum": True}
    with pq.ParquetWriter(file, edges.schema, sorting_columns=order, memory_pool=POOL, **settings) as writer:
        for batch in edges.batches():
            writer.write_batch(batch)


def _write_tsv(edges: EdgeTable, file: IO[bytes]) -> None:
    line = "\t".join(["{}"] * len(edges.schema)) + "\n"
    file.write(line.format(*edges.schema.names).encode())
    edges.write_lines(file, line, tsv_cell)


_WRITERS: dict[str, Callable[[EdgeTable, IO[bytes]], None]] = {
    ".parquet": _write_parquet,
    ".tsv": _write_tsv,
    ".graphml": write_graphml,
}


def writer_for(path: FilePath | None) -> Callable[[EdgeTable, IO[bytes]], None]:
    ending = ".tsv" if path in (None, "-") else ending_of(path, _WRITERS, ".graphml or .tsv")
    if ending not in _WRITERS:
        raise UsageError(f"cannot tell the format of {path}; end its name in {', '.join(_WRITERS)}")
    return _WRITERS[ending]


def export_edges(store: Store, job: Job, path: FilePath | None) -> None:
    write = writer_for(path)
    with open_output(path) as file:
        write(EdgeTable.of(store, job), file)


def add_parquet(store: Store, folder: Path, job: Job) -> None:
    """For a store that is not yet published."""
    with open(folder / files.PARQUET, "wb") as file:
        _write_parquet(EdgeTable.of(store, job), file)
    written = store.files[files.PARQUET] = os.open(folder / files.PARQUET, os.O_RDONLY)
    store.resources.callback(os.close, written)
    store.manifest["files"][files.PARQUET] = files.file_checksum(written)
    store.manifest = files.write(store.manifest, folder)
