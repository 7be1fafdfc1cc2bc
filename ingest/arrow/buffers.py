"""Arrow arrays to numpy's and back, without the import of pandas that Arrow's own ways bring."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

TEXTS = (pa.string(), pa.large_string(), pa.string_view())


def is_real(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def is_text(kind: Any) -> bool:
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in (*TEXTS, pa.null())


def number_type(kind: Any) -> Any:
    """What `Rows.read_numbers` makes of a column of this type."""
    return kind if kind == pa.float32() else pa.float64()


def as_text(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        return as_text(column.dictionary).take(column.indices)
    return column.cast(pa.large_string())


def to_numpy(column: Any) -> Any:
    kind = (
        "f" if pa.types.is_floating(column.type) else "i" if pa.types.is_signed_integer(column.type) else "u"
    )
    size = column.type.byte_width
    return np.frombuffer(column.buffers()[1] or b"", f"{kind}{size}", len(column), column.offset * size)


def from_numpy(values: Any, present: Any | None = None) -> Any:
    buffers = [None if present is None else _bits(present), pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _bits(present: Any) -> Any | None:
    """Arrow's map of the values that are not null."""
    return None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))


def null_mask(column: Any) -> Any:
    if not column.null_count:
        return np.zeros(len(column), bool)
    return to_numpy(column.is_null().cast(pa.uint8())).view(bool)


def offsets_of(column: Any) -> Any:
    return np.frombuffer(column.buffers()[1], np.int64, len(column) + 1, 8 * column.offset)


def take(column: Any, indices: Any) -> Any:
    known = as_text(column) if column.type == pa.string_view() else column  # to `take`
    return known.take(from_numpy(indices))


def from_texts(cells: Sequence[str]) -> Any:
    encoded = [cell.encode(errors="replace") for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return from_offsets(offsets, b"".join(encoded))


def repeated(text: str, rows: int) -> Any:
    return take(from_texts([text]), np.zeros(rows, np.int32))


def longest_entry(column: Any) -> int:
    """The bytes of the longest text in a column's dictionary, if it has one."""
    if not pa.types.is_dictionary(column.type) or not len(column.dictionary):
        return 0
    return int(np.diff(offsets_of(column.dictionary.cast(pa.large_binary()))).max())


def from_offsets(offsets: Any, text: Any) -> Any:
    """An empty cell is null."""
    buffers = [_bits(offsets[1:] != offsets[:-1]), pa.py_buffer(offsets), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)
