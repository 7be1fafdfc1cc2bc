"""Node names, kept as one block of bytes: millions of Python strings would take the whole budget."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING, overload

from ..native import check, lib, pointer

if TYPE_CHECKING:
    import pyarrow


class NodeNames(Sequence[str]):
    """Names in UTF-8 byte order, which is also how Python orders them. A name's place is its node."""

    def __init__(self, text: bytes | bytearray, count: int) -> None:
        self._text = text
        self._starts = array("Q", [0]) * (count + 1)
        check(lib.spn_index_names(pointer("char", text), len(text), count, pointer("uint64_t", self._starts)))

    def __len__(self) -> int:
        return len(self._starts) - 1

    @overload
    def __getitem__(self, node: int) -> str: ...
    @overload
    def __getitem__(self, node: slice) -> list[str]: ...
    def __getitem__(self, node: int | slice) -> str | list[str]:
        found = range(len(self))[node]
        return self._take(found) if isinstance(found, range) else self._take([found])[0]

    def __iter__(self) -> Iterator[str]:
        cuts = pairwise([*self._starts[:-1:4096], self._starts[-1]])
        blocks = (self._text[start : end - 1].decode(errors="replace") for start, end in cuts)
        return chain.from_iterable(block.split("\0") for block in blocks)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._find(name) is not None

    def index(self, name: str, start: int = 0, stop: int | None = None) -> int:
        node = self._find(name) if isinstance(name, str) else None
        if node is None or node not in range(len(self))[start:stop]:
            raise ValueError(f"{name!r} is not among the names")
        return node

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"[{', '.join(map(repr, self[:5]))}{', ...' if len(self) > 5 else ''}]"

    def _take(self, nodes: Iterable[int]) -> list[str]:
        text, starts = self._text, self._starts
        return [text[starts[node] : starts[node + 1] - 1].decode(errors="replace") for node in nodes]

    def _text_of(self, nodes: Iterable[int]) -> bytes:
        text, starts = self._text, self._starts
        return b"".join([text[starts[node] : starts[node + 1]] for node in nodes])

    def _line(self, nodes: Iterable[int]) -> bytes:
        text, starts = self._text, self._starts
        return b"\t".join([text[starts[node] : starts[node + 1] - 1] for node in nodes]) + b"\n"

    def _find(self, name: str) -> int | None:
        node = bisect_left(self, name)
        return node if node < len(self) and self[node] == name else None

    def _to_arrow(self) -> pyarrow.Array:
        import numpy as np
        import pyarrow as pa

        offsets = np.frombuffer(self._starts, np.int64) - np.arange(len(self) + 1)
        text = self._text.replace(b"\0", b"")
        return pa.LargeStringArray.from_buffers(len(self), pa.py_buffer(offsets), pa.py_buffer(text))
