"""Parquet files that carry a checksum of all their bytes, since Parquet's own omit the footer."""

from __future__ import annotations

import io
import json
import zlib
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..ingest.errors import InputError

_KEY = b"checksum"
_BLANK = b"spicinet-crc32:........"  # in the checksum's place while it is worked out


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
