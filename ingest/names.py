"""Provisional ids for node names, shared by every thread of one reading."""

from __future__ import annotations

import re
import threading
from array import array
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any

from . import costs
from ._scanner import ffi, lib
from .buffers import from_buffer
from .errors import InputError, ResourceError
from .host import Host

_BYTES_A_SORTED_NAME = 160  # a bytes object, in two lists and a dictionary
_BYTES_A_RECALLED_NAME = 200  # a string in a list, and a copy that the caller interns
NAME_FAULTS = {
    lib.ING_EMPTY_NAME: "a name is missing; fill it in or remove the row",
    lib.ING_LONG_NAME: f"a name is longer than the limit of {lib.ING_NAME_LIMIT:,} bytes",
    lib.ING_NUL: "there is a NUL byte, so the input is damaged or is not text",
    lib.ING_NOT_UTF8: "a name is not valid Unicode; name the file's code page with `encoding=`",
    lib.ING_TOO_MANY_NAMES: f"there are more than {lib.ING_NODE_LIMIT:,} names or 10 GB of them",
}


class BadName(InputError):
    """A name that cannot be a node's, and its index among those given."""

    index = 0


class Names:
    """Ids count from 0 in the order that names are first seen. Every method is safe from any thread.

    `locate` turns a bad name's index into the start of its error, such as "a.parquet, row 7".
    """

    def __init__(self, host: Host) -> None:
        self._host = host
        self._growing = threading.Lock()
        table = lib.ing_names_new()
        if table == ffi.NULL:
            raise MemoryError
        self.table = ffi.gc(table, lib.ing_names_free)

    def __len__(self) -> int:
        return int(lib.ing_names_count(self.table))

    def intern(self, names: Iterable[str], locate: Callable[[int], str] | None = None) -> array[int]:
        """The uint32 id of each name."""
        encoded = [name.encode("utf-8", "surrogatepass") for name in names]
        offsets = array("q", accumulate(map(len, encoded), initial=0))
        return self.intern_packed(b"".join(encoded), offsets, locate)

    def intern_arrow(self, column: Any, locate: Callable[[int], str] | None = None) -> array[int]:
        """The uint32 id of each value of an Arrow array that casts to text. A null is a missing name."""
        import pyarrow as pa

        if isinstance(column, pa.ChunkedArray):
            column = column.combine_chunks()
        column = column.cast(pa.large_string())
        if column.null_count:
            column = column.fill_null("")
        if not len(column):
            return array("I")
        _, offsets, text = column.buffers()
        bounds = memoryview(offsets)[8 * column.offset : 8 * (column.offset + len(column) + 1)].cast("q")
        return self.intern_packed(text or b"", bounds, locate)

    def intern_packed(self, text: Any, offsets: Any, locate: Callable[[int], str] | None) -> array[int]:
        """The uint32 id of each name that lies between two of the int64 offsets in the text."""
        count = len(offsets) - 1
        ids = array("I", [0]) * count
        done = ffi.new("size_t *")
        status = self.with_room(
            lib.ing_names_intern,
            self.table,
            from_buffer(text),
            from_buffer("int64_t[]", offsets),
            count,
            from_buffer("uint32_t[]", ids),
            done,
        )
        if status:
            place = f"{locate(done[0])}: " if locate else ""
            raise BadName(place + NAME_FAULTS[status], index=done[0])
        return ids

    def recall(self, first: int, end: int) -> tuple[list[str], array[int]]:
        """The names whose ids are in a range, in no order, and those ids."""
        size = lib.ing_names_recall(self.table, first, end, ffi.NULL, ffi.NULL)
        self._host.require(3 * size + _BYTES_A_RECALLED_NAME * (end - first), f"listing {end:,} names")
        text, ids = bytearray(size), array("I", [0]) * (end - first)
        lib.ing_names_recall(self.table, first, end, from_buffer(text), from_buffer("uint32_t[]", ids))
        return text.decode().split("\0")[:-1], ids

    def with_room(self, kernel: Callable[..., int], *arguments: Any) -> int:
        """Run a resumable kernel that adds names, growing the table whenever it asks."""
        while (status := kernel(*arguments)) == lib.ING_NEEDS_ROOM:
            with self._growing:
                if not (size := lib.ing_names_growth(self.table)):
                    continue
                self._host.require(size, f"holding more than {len(self):,} names")
                status = lib.ing_names_grow(self.table)
            if status == lib.ING_NO_MEMORY:
                raise ResourceError(f"the system refused the memory for more than {len(self):,} names")
            if status:
                break
        return status

    def sort(self) -> tuple[bytearray, array[int]]:
        """The names in byte order, each ended by NUL, and each id's rank. The table is then gone."""
        count, size = len(self), lib.ing_names_text_size(self.table)
        self._host.require(size + costs.U32 * count, f"sorting {count:,} names")
        text, ranks = bytearray(size), array("I", [0]) * count
        lib.ing_names_sort(self.table, from_buffer(text), from_buffer("uint32_t[]", ranks))
        ffi.release(self.table)
        self.table = None
        return text, ranks


def without_guards(text: bytearray, ranks: array[int], host: Host) -> tuple[bytearray, array[int]]:
    """`Names.sort` for an export, where an apostrophe guards each name that looks like a formula."""
    formulas = [b"=", b"+", b"-", b"@"]
    if b"'" not in text or any(text.startswith(mark) or b"\0" + mark in text for mark in formulas):
        return text, ranks
    host.require(3 * len(text) + _BYTES_A_SORTED_NAME * len(ranks), "sorting the names again")
    names = re.sub(rb"(?<![^\0])'(?='*[=+\-@])", b"", text).split(b"\0")[:-1]
    ordered = sorted(names)
    places = {name: place for place, name in enumerate(ordered)}
    return bytearray(b"\0".join(ordered) + b"\0"), array("I", (places[names[rank]] for rank in ranks))
