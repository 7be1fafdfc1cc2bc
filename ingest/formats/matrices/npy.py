"""A square matrix as numpy saves it, read a few rows at a time. Nothing is ever unpickled."""

from __future__ import annotations

import io
from typing import Any

from ...errors import InputError
from ...host import Host
from ...options import ReadOptions
from ...source import Source
from ...stream import Stream

UNUSED = ("columns",)
_HEADER_LIMIT = 10_000  # numpy's own


def recognises(stream: Stream, options: ReadOptions) -> bool:
    return stream.head.startswith(b"\x93NUMPY")


def array_header(file: Any, label: str) -> tuple[tuple[int, ...], Any]:
    """The shape and the type. The order is no matter: a transpose is the same network."""
    from tokenize import TokenError

    from numpy.lib import format as npy

    try:
        version = npy.read_magic(file)[0]
        size = file.read(2 if version == 1 else 4)
        header = io.BytesIO(size + file.read(min(int.from_bytes(size, "little"), _HEADER_LIMIT)))
        shape, _, dtype = (npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0)(header)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise InputError(f"{label}: the .npy file has a damaged header; save or copy it again") from None
    return shape, dtype


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    host.require_library("numpy")
    import numpy as np

    from ...grid import Grid, require_numbers, square_side

    def damaged(how: str) -> InputError:
        return InputError(f"{stream.label}: the .npy file {how}; save or copy it again")

    shape, dtype = array_header(stream, stream.label)
    require_numbers(dtype, stream.label)
    side = square_side(shape, stream.label, host)
    if stream.size is not None and stream.size < stream.position + side * side * dtype.itemsize:
        raise damaged("is cut short")

    def rows(start: int, end: int) -> Any:
        block = np.empty((end - start, side), dtype)
        if stream.readinto(block.view(np.uint8)) < block.nbytes:
            raise damaged("is cut short")
        if end == side and stream.read(1):
            raise damaged("goes on after its matrix")
        return block

    return Grid(stream, "npy", side, rows, options)
