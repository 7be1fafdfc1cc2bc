"""The file formats of a clustering."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import IO, TYPE_CHECKING

from ..endings import FilePath, ending_of
from ..files import open_output
from ..ingest import costs
from ..ingest.errors import UsageError
from ..job import Job
from ..tables import write_text
from ..text import tab_field

if TYPE_CHECKING:
    from .result import ClusterList

_WRITER_BYTES = 16 << 20  # Parquet's pages, dictionaries and compressor
_BYTES_A_ROW = 10 * costs.U64  # up to seven columns, and numpy's temporaries


def _check_tab_fields(clusters: ClusterList) -> None:
    """Before anything is written, since standard output cannot be taken back."""
    if any(character in clusters._names._text for character in (b"\t", b"\n", b"\r")):
        for node in clusters._groups.members:
            tab_field(clusters._names[node])


def _lines(clusters: ClusterList, file: IO[bytes]) -> None:
    _check_tab_fields(clusters)
    for index in range(len(clusters)):
        file.write(clusters._names._line(clusters._groups[index]))


def _gmt(clusters: ClusterList, file: IO[bytes]) -> None:
    _check_tab_fields(clusters)
    for number, cluster in enumerate(clusters, 1):
        about = f"density={cluster.density:.6g}"
        if clusters._parents is not None:
            about += f";score={cluster.score:.6g};parent={cluster.parent or ''}"
        fields = (f"cluster_{number}", about, *cluster.members)
        file.write(("\t".join(fields) + "\n").encode())


def _table(clusters: ClusterList, file: IO[bytes]) -> None:
    fields = clusters._measures()
    has_added, added = "added" in clusters.provenance, set(clusters.added)
    header = ["cluster", "node", "size", *fields]
    if has_added:
        header.append("added")
    write_text(file, [header], ",", "\r\n")
    for number, cluster in enumerate(clusters, 1):
        measures = [len(cluster), *(getattr(cluster, field) for field in fields)]
        rows: Iterable[list[object]] = ([number, name, *measures] for name in cluster)
        if has_added:
            rows = ([*row, "true" if row[1] in added else "false"] for row in rows)
        write_text(file, rows, ",", "\r\n")


def _json(clusters: ClusterList, file: IO[bytes]) -> None:
    file.write(json.dumps(clusters.provenance)[:-1].encode() + b', "clusters": [')
    for number, cluster in enumerate(clusters, 1):
        entry = {"cluster": number, "size": len(cluster)}
        entry |= {field: getattr(cluster, field) for field in clusters._measures()}
        text = json.dumps({**entry, "members": cluster.members}, ensure_ascii=False)
        file.write((b",\n" if number > 1 else b"\n") + text.encode())
    file.write(b"\n]}\n")


def _parquet_memory(rows: int, nodes: int, name_size: int) -> int:
    """Names are copied once for each node, and twice for each row."""
    return _WRITER_BYTES + rows * (_BYTES_A_ROW + 2 * name_size) + nodes * (costs.U64 + name_size)


def _parquet(clusters: ClusterList, file: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    pq.write_table(clusters.to_arrow(), file, compression="zstd")


FORMATS: dict[str, Callable[[ClusterList, IO[bytes]], None]] = {
    "lines": _lines,
    "table": _table,
    "gmt": _gmt,
    "json": _json,
    "parquet": _parquet,
}
_ENDINGS = {".csv": "table", ".gmt": "gmt", ".json": "json", ".parquet": "parquet"}


def format_for(path: str | os.PathLike[str] | None, format: str | None = None) -> str:
    if format is not None and format not in FORMATS:
        raise UsageError(f"there is no cluster format {format!r}; choose from {', '.join(FORMATS)}")
    by_ending = _ENDINGS.get(ending_of(path), "lines")
    return format or by_ending


def prepare_output(path: FilePath | None, format: str | None, job: Job) -> None:
    """Load the writer's library before the work, so that the plans for memory count it."""
    if format_for(path, format) == "parquet":
        job.require_library("pyarrow")
        import_module("pyarrow.parquet")


def write_clusters(
    clusters: ClusterList, path: FilePath | None, format: str | None = None, job: Job | None = None
) -> None:
    write = FORMATS[format_for(path, format)]
    if job and write is _parquet:  # the others hold one cluster at a time
        rows, names = len(clusters._groups.members), clusters._names
        size = _parquet_memory(rows, len(names), len(names._text) // max(len(names), 1))
        job.require(size, "writing the clusters as Parquet", "write them as .csv")
    with open_output(path) as file:
        write(clusters, file)
