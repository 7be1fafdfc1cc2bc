"""A chunk of text as Arrow columns. The grammar is the scanner's, so the two see the same rows."""

from __future__ import annotations

import mmap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import arrow
from .._scanner import ffi, lib
from ..buffers import from_buffer
from ..stream import Stream
from .chunks import Chunk, Chunks
from .dialect import LONG_LINE
from .encoding import LINE_LIMIT
from .scanner import SKIPPABLE, cause_of

CHUNK = LINE_LIMIT  # as large as can be, since each query has a fixed cost of some milliseconds
_ROWS = 1 << 17


def memory(columns: int) -> int:
    """For one thread: the chunk, its checked copy, its cells and those kept; and each row's offsets twice."""
    return 4 * CHUNK + 16 * min(_ROWS * (columns + 4), CHUNK)


def split(stream: Stream, layout: Any, chunks: Chunks, columns: Sequence[int]) -> Iterator[arrow.Rows]:
    """One thread's share of the chunks."""
    capacity = min(_ROWS, CHUNK // (layout.least + len(columns) // 2 + 1) + 1)
    lines, weights = np.empty(capacity, np.uint32), np.empty(capacity)
    offsets = np.zeros((2 + len(columns), capacity + 1), np.int64)
    cells = ffi.new("ing_cells[]", [(column,) for column in (layout.source, layout.target, *columns)])
    for chunk in chunks:
        place = partial(chunks.place, chunk)
        if not chunk.size:
            yield arrow.ended_by(partial(chunks.failure, chunk, LONG_LINE), (chunk.index,))
            return
        text, size = _as_utf8(stream, chunk)
        # Only the pages that are written to become resident.
        buffers = [mmap.mmap(-1, size + lib.ING_PADDING, mmap.MAP_PRIVATE) for _ in cells]
        for column, bounds, buffer in zip(cells, offsets, buffers, strict=True):
            column.offsets, column.text = from_buffer("int64_t[]", bounds), from_buffer(buffer)
        scan = ffi.new("ing_scanner *", {"size": size, "capacity": capacity})
        scan.text = from_buffer(text)
        scan.sources, scan.weights = (
            from_buffer("uint32_t[]", lines),
            from_buffer("double[]", weights),
        )
        while scan.at < scan.size:
            scan.count = scan.filtered = 0
            rows = arrow.Rows([], None, [], lines, stream.label, place, (chunk.index,))
            while status := lib.ing_split(layout, scan, cells, len(cells)):
                if status == lib.ING_NO_MEMORY:
                    raise MemoryError
                cause = cause_of(status, scan, text, layout)
                if status not in SKIPPABLE:
                    rows.failure, scan.at = rows.fault(scan.lines, cause), scan.size
                    break
                rows.blame(scan.lines, cause)
                lib.ing_skip_record(layout, scan)
            chunks.lines[chunk.index] = scan.lines
            count, rows.filtered = scan.count, scan.filtered
            arrays = [
                arrow.from_offsets(bounds[: count + 1], buffer)
                for bounds, buffer in zip(offsets, buffers, strict=True)
            ]
            rows.ends, rows.cells, rows.numbers = arrays[:2], arrays[2:], lines[:count]
            rows.weights = arrow.from_numpy(weights[:count]) if layout.weighted else None
            yield rows


def _as_utf8(stream: Stream, chunk: Chunk) -> tuple[Any, int]:
    if np.frombuffer(chunk.buffer, np.uint8, chunk.size).max() < 0x80:
        return chunk.buffer, chunk.size
    text = stream.repair(chunk.text())
    return text + bytes(lib.ING_PADDING), len(text)
