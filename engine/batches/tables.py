"""A batch's tables of networks and of clusters."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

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

_TEXT_A_PART = 1 << 16  # bytes
_WRITER_BYTES = 16 * MB  # a part as clusters and as Arrow, and the compressor


def write_tables(batch: Batch, runs: Sequence[NetworkRun], provenance: dict[str, Any], job: Job) -> None:
    job.require(_WRITER_BYTES, "writing Parquet tables")
    columns = {
        "name": texts([run.name for run in runs]),
        "status": texts([run.status for run in runs]),
        "error": texts(_without_folders([run.error for run in runs], batch, job)),
    }
    for name in ("nodes", "edges", "clusters", "seconds", "peak_memory"):
        columns[name] = numbers([getattr(run, name) for run in runs], float if name == "seconds" else int)
    networks, clusters = (batch.path / name for name in TABLES)
    with batch.create(networks) as file:
        write_table(file, [pa.table(columns)], provenance)
    with batch.create(clusters) as file:
        write_table(file, _cluster_parts(batch, [run.name for run in runs if not run.error]), provenance)


def _without_folders(errors: list[str | None], batch: Batch, job: Job) -> list[str | None]:
    """Where the files lie is no business of whoever is sent the batch."""
    paths = [*batch.inputs(), str(batch.path), os.path.abspath(job.temp_dir)]
    folders = {os.path.join(os.path.dirname(path), "") for path in paths} - {os.sep}
    pattern = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    return [error and re.sub(pattern, "", error) for error in errors]


class _Piece(NamedTuple):
    """Some clusters that follow each other in one network's file."""

    network: bytes
    text: bytes
    figures: Any  # a row for each: its number, density, score and parent


def _cluster_parts(batch: Batch, done: list[str]) -> Iterator[pa.Table]:
    is_nested, part = batch.algorithm in NESTED, [_Piece(b"", b"", np.empty((0, 4)))]
    size = 0
    for piece in chain.from_iterable(_pieces(batch, name, is_nested) for name in done):
        if size >= _TEXT_A_PART:
            yield _members(part, is_nested)
            part, size = [], 0
        part.append(piece)
        size += len(piece.text)
    yield _members(part, is_nested)


def _pieces(batch: Batch, name: str, is_nested: bool) -> Iterator[_Piece]:
    measures = np.fromfile(batch.file("measures", name)).reshape(-1, 2)
    homes, first = defaultdict[bytes, int](int), 1
    with open(batch.file("clusters", name), "rb") as file:
        while lines := file.readlines(_TEXT_A_PART // 4):
            figures = np.full((len(lines), 4), np.nan)
            figures[:, 0] = np.arange(first, first + len(lines))
            figures[:, 1:3] = measures[first - 1 :][: len(lines)]
            if is_nested:
                numbered = enumerate((line[:-1].split(b"\t") for line in lines), first)
                figures[:, 3] = [nest(homes, number, members) or np.nan for number, members in numbered]
            yield _Piece(name.encode(errors="replace"), b"".join(lines), figures)
            first += len(lines)


def _members(pieces: list[_Piece], is_nested: bool) -> pa.Table:
    """A row for each member of their clusters. No name becomes a Python object."""
    text = np.frombuffer(b"".join(piece.text for piece in pieces), np.uint8)
    is_end = (text == ord("\t")) | (text == ord("\n"))
    ends = np.flatnonzero(is_end)
    sizes = np.diff(np.flatnonzero(text[ends] == ord("\n")), prepend=-1)
    number, density, score, parent = np.concatenate([piece.figures for piece in pieces]).T.repeat(sizes, 1)
    rows = [piece.text.count(b"\t") + len(piece.figures) for piece in pieces]
    networks = b"".join(piece.network * count for piece, count in zip(pieces, rows, strict=True))
    columns = {
        "network": _strings(networks, np.repeat([len(piece.network) for piece in pieces], rows).cumsum()),
        "cluster": numbers(number, int),
        "node": _strings(text[~is_end], ends - np.arange(len(ends))),
        "size": numbers(sizes.repeat(sizes), int),
        "density": numbers(density, float),
        "score": numbers(score, float),
    }
    if is_nested:
        columns["parent"] = numbers(parent, int)
    return pa.table(columns)


def _strings(text: Any, ends: Any) -> pa.Array:
    offsets = np.append(0, ends).astype(np.int32)
    return pa.Array.from_buffers(pa.string(), len(ends), [None, pa.py_buffer(offsets), pa.py_buffer(text)])
