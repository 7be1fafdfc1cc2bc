"""A matrix as numpy's save or scipy's save_npz writes it, read in pieces. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from functools import partial
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ...compression import open_zip, unpack_zip_member
from ...costs import U64
from ...errors import InputError
from ...grid import CELLS, Entries, Grid, cell_batch, numbered, require_numbers, square_side
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...source import Batch
from ...stream import Stream
from ...text.records import Opened

_HEADER_LIMIT = 10_000  # numpy's own
_BYTES_AN_ENTRY = 12 * U64  # two indices and a value as read and widened, and what sorting them takes


def array_header(file: Any, label: str) -> tuple[tuple[int, ...], Any]:
    """The shape and the type. The order is no matter: a transpose is the same network."""
    try:
        version = npy.read_magic(file)[0]
        size = file.read(2 if version == 1 else 4)
        header = io.BytesIO(size + file.read(min(int.from_bytes(size, "little"), _HEADER_LIMIT)))
        shape, _, dtype = (npy.read_array_header_1_0 if version == 1 else npy.read_array_header_2_0)(header)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise InputError(f"{label}: the .npy file has a damaged header; save or copy it again") from None
    return shape, dtype


class Npy(Grid):
    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        shape, dtype = array_header(stream, stream.label)
        require_numbers(dtype, stream.label)
        side = square_side(shape, stream.label, host)

        def rows(start: int, end: int) -> Any:
            block = np.empty((end - start, side), dtype)
            if stream.readinto(block.view(np.uint8)) < block.nbytes:
                raise self.damaged()
            if end == side and stream.read(1):
                raise self.damaged("goes on after its matrix")
            return block

        super().__init__(stream, "npy", side, rows, options)
        if stream.size is not None and stream.size < stream.position + side * side * dtype.itemsize:
            raise self.damaged()


class _Array:
    """A member of the archive, read from its start."""

    def __init__(self, archive: Any, name: str, kinds: str, label: str, host: Host) -> None:
        self.damaged = InputError(f"{label}: the matrix's {name!r} is missing or damaged; save it again")
        if f"{name}.npy" not in archive.namelist():
            raise self.damaged
        entry = archive.getinfo(f"{name}.npy")
        self._file = io.BufferedReader(unpack_zip_member(archive, entry, label, host))
        shape, self._dtype = array_header(self._file, label)
        self.size, self.is_boolean = math.prod(shape), self._dtype.kind == "b"
        if (
            self._dtype.kind not in kinds
            or self._dtype.itemsize not in range(1, 17)
            or min(shape, default=0) < 0
        ):
            raise self.damaged

    def read(self, count: int) -> Any:
        if len(data := self._file.read(count * self._dtype.itemsize)) < count * self._dtype.itemsize:
            raise self.damaged
        return np.frombuffer(data, self._dtype)

    def indices(self, count: int, end: int) -> Any:
        values = self.read(count).astype("i8")
        if count and (values.min() < 0 or values.max() >= end):
            raise self.damaged
        return values


class Npz(Opened):
    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "npz")
        self._host, label = host, self.label
        with open_zip(stream.hold(stream.as_file().open("rb")), label, host) as archive:
            array = partial(_Array, archive, label=label, host=host)
            kind = array("format", "SU").read(1).tobytes().replace(b"\0", b"")
            if kind not in (b"csr", b"csc", b"coo"):
                raise InputError(f"{label} is not in CSR, CSC or COO form; save matrix.tocsr() instead")
            shape = array("shape", "iu")
            self._side = square_side(shape.read(min(shape.size, 3)).tolist(), label, host)
            self._pairs = kind == b"coo"
            # CSC is its transpose's CSR, the same network.
            parts = ("row", "col") if self._pairs else ("indptr", "indices")
            self._rows, self._columns = (array(name, "iu") for name in parts)
            self._values = array("data", "biuf")
        self.expected_rows, self._done = self._values.size, 0
        if self._rows.size != (self._values.size if self._pairs else self._side + 1):
            raise self._rows.damaged
        self.memory += 4 * U64 * self._side + (8 << 20)
        if self._pairs:
            self._entries = stream.hold(Entries(self._values.size, host))
            self.memory += self._entries.memory

    def _batches(self, names: Names) -> Iterator[Batch]:
        ids = numbered(names, 0, self._side)
        for cells, values in self._of_pairs() if self._pairs else self._of_rows():
            self._done += len(cells)
            weights = values > 0 if self._values.is_boolean else values
            yield cell_batch(ids, cells // self._side, cells % self._side, weights, range(self._side))

    def _next_entries(self, rows: Any) -> tuple[Any, Any]:
        """The cells and values of the next entries, which lie in these rows."""
        return rows * self._side + self._columns.indices(len(rows), self._side), self._values.read(len(rows))

    def _of_pairs(self) -> Iterator[tuple[Any, Any]]:
        for start in range(0, self._values.size, CELLS):
            rows = self._rows.indices(min(CELLS, self._values.size - start), self._side)
            self._entries.extend(*self._next_entries(rows))
        return self._entries.summed()

    def _of_rows(self) -> Iterator[tuple[Any, Any]]:
        """Whole rows at a time."""
        entries = self._values.size
        starts = self._rows.indices(self._side + 1, entries + 1)
        if starts[0] or starts[-1] != entries or (np.diff(starts) < 0).any():
            raise self._rows.damaged
        first = 0
        while first < self._side:
            end = max(int(starts.searchsorted(starts[first] + CELLS, "right")) - 1, first + 1)
            if (count := int(starts[end] - starts[first])) > CELLS:
                self._host.require(_BYTES_AN_ENTRY * count, f"reading {self.label}")
            rows = np.repeat(np.arange(first, end), np.diff(starts[first : end + 1]))
            cells, values = self._next_entries(rows)
            if (np.diff(cells) <= 0).any():  # entries at one place add up, as scipy defines them
                cells, places = np.unique(cells, return_inverse=True)
                values = np.bincount(places, values.astype(float))
            yield cells, values
            first = end

    def fraction_read(self) -> float | None:
        return self._done / max(self._values.size, 1)
