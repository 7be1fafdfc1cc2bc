"""Sleipnir's DAB: a count, the names, then the upper triangle of a matrix as float32, row by row."""

from __future__ import annotations

import math
import re
import threading
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain
from typing import Any

from ... import costs
from ..._scanner import ffi, lib
from ...buffers import from_buffer
from ...errors import InputError
from ...host import Host
from ...names import NAME_FAULTS, Names
from ...options import ReadOptions
from ...source import Batch, Source
from ...stream import Stream
from ...text.records import Opened
from .dab_seeking import cells_among

_CELLS = 1 << 17  # in one batch
_MOST_WORKERS = 8
_AGAIN = "download or copy the file again"


def recognises(stream: Stream, options: ReadOptions) -> bool:
    # A count below 2^24, then two names. UTF-16 and UTF-32 text never has just two NULs after a letter.
    if re.match(rb"(?s)(?!\xff\xfe|\xfe\xff)...\0((\0[^\0])+\0\0){2}", stream.head):
        return True
    return stream.name.endswith((".dab", ".qdab", ".das")) and stream.head[3:5] == b"\0\0"


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _Dab(stream, host)


class _Dab(Opened):
    def __init__(self, stream: Stream, host: Host) -> None:
        super().__init__(stream, "dab")
        self._input = stream
        if stream.name.endswith(".qdab"):
            raise self._quantised()
        self._nodes = int.from_bytes(self._read_header(4), "little")
        self._cells = self.expected_rows = self._nodes * (self._nodes - 1) // 2
        self._table = self._read_names(host)
        self._next = 0
        self._sets: list[array[int]] | None = None  # the only nodes whose cells are wanted
        self._turn = threading.Lock()
        self._ended = False
        batches = (costs.U32 + costs.NEIGHBOUR) * _CELLS * min(host.threads, _MOST_WORKERS)
        self.memory = stream.memory + batches + costs.LISTED_NAME * self._nodes
        if stream.name.endswith(".das") or self._looks_sparse():
            raise InputError(
                f"{self.label} is Sleipnir's sparse DAS, which is not read; make a DAB of it with Dat2Dab"
            )
        if self._looks_quantised():
            raise self._quantised()
        if stream.size is not None:
            self._require_size(stream.size - 4 - 2 * len(self._table))

    def _read_header(self, size: int) -> bytes:
        if len(data := self._input.read(size)) < size:
            raise InputError(f"{self.label}: the DAB is cut short among its names; {_AGAIN}")
        return data

    def _read_names(self, host: Host) -> bytearray:
        table = ffi.new("ing_dab_table *", {"names_left": self._nodes, "longest": lib.ING_NAME_LIMIT})
        names = bytearray()
        while pairs := min(table.names_left, _CELLS):
            text = bytearray(pairs)
            wide = self._read_header(2 * pairs)
            if status := lib.ing_dab_names(table, wide, pairs, from_buffer("uint8_t[]", text)):
                cause = NAME_FAULTS[status] if status == lib.ING_LONG_NAME else f"it is damaged; {_AGAIN}"
                raise InputError(
                    f"{self.label}, name {self._nodes - table.names_left + 1} of the DAB: {cause}"
                )
            if pairs == _CELLS:
                host.require(len(names), f"holding the names of {self.label}")
            names += text
        return names

    def _looks_sparse(self) -> bool:
        """A DAS has each row's neighbours by number, and ends it with -1. No weight has a number's bits."""
        ahead = self._input.peek(1 << 12)
        words = array("i", ahead[: len(ahead) // 4 * 4])
        return next((word for word in words if word != -1), 0) in range(1, self._nodes)

    def _looks_quantised(self) -> bool:
        """A QDAB goes on with a count of bins and their rising edges, then a few bits for each cell."""
        ahead = self._input.peek(1 << 16)
        bins = ahead[0] if ahead else 0
        if bins < 2 or len(ahead) < 1 + 4 * bins or len(ahead) == 4 * self._cells:
            return False
        edges = array("f", ahead[1 : 1 + 4 * bins])
        plausible = all(abs(math.log10(abs(edge))) < 6 for edge in edges if edge)
        size = len(ahead) if len(ahead) < 1 << 16 else self._input.size
        is_short = size is not None and size < 4 * self._cells
        return is_short and plausible and list(edges) == sorted(set(edges))

    def _quantised(self) -> InputError:
        return InputError(
            f"{self.label} is a QDAB, which holds bin numbers and not weights; use the DAB it was made from"
        )

    def _require_size(self, size: int) -> None:
        if size < 4 * self._cells:
            raise InputError(
                f"{self.label}: the DAB is cut short, at {size // 4:,} of {self._cells:,} cells; {_AGAIN}"
            )
        if size > 4 * self._cells:
            raise InputError(f"{self.label}: the DAB goes on after its {self._cells:,} cells; {_AGAIN}")

    @cached_property
    def _labels(self) -> list[str]:
        return self._input.repair(bytes(self._table)).decode().split("\0")[:-1]

    def seekable_names(self) -> Sequence[str] | None:
        return self._labels if self._input.is_plain_file else None

    def only_among(self, sets: Iterable[Iterable[str]]) -> None:
        sets = list(map(tuple, sets))
        wanted, places = set(chain.from_iterable(sets)), defaultdict(list)
        for node, label in enumerate(self._labels):
            if label in wanted:
                places[label].append(node)
        self._sets = [array("I", sorted({at for name in names for at in places[name]})) for names in sets]

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        ids = names.intern(self._labels, lambda at: f"{self.label}, name {at + 1}")
        if self._sets is not None:
            return [self._sought(ids, self._sets)]
        return [self._streamed(ids) for _ in range(min(workers, _MOST_WORKERS))]

    def _sought(self, ids: array[int], sets: list[array[int]]) -> Iterator[Batch]:
        start = 4 + 2 * len(self._table)
        sources, targets, weights = (array(code, [0]) * (_CELLS + self._nodes) for code in "IIf")
        words = partial(from_buffer, "uint32_t[]")
        ids_at, targets_at, weights_at = words(ids), words(targets), words(weights)
        locate, count = partial(self._cell_name, ids, sources, targets), 0
        with open(self._input.as_file(), "rb", buffering=0) as file:
            try:
                for node, columns, row in cells_among(file.fileno(), start, self._nodes, sets):
                    out = targets_at + count, weights_at + count
                    kept = lib.ing_dab_pick(ids_at, words(row), words(columns), len(columns), *out)
                    sources[count : count + kept] = array("I", [ids[node]]) * kept
                    if (count := count + kept) >= _CELLS:
                        yield Batch(sources, targets, weights, count, locate)
                        self._next, count = self._cells - math.comb(self._nodes - node, 2), 0
                yield Batch(sources, targets, weights, count, locate)
            except EOFError:
                raise InputError(f"{self.label} was cut short while it was read; {_AGAIN}") from None

    def _cell_name(self, ids: array[int], sources: array[int], targets: array[int], row: int) -> str:
        source, target = (self._labels[ids.index(end[row])] for end in (sources, targets))
        return f"the cell of {source} and {target}"

    def _take(self, cells: Any) -> tuple[int, int]:
        """Read the next cells: the first's index, and how many. In turns, so that the disk never seeks."""
        with self._turn:
            first, wanted = self._next, min(_CELLS, self._cells - self._next)
            if self._ended:
                return first, 0
            self._ended = True  # and stays so if the read fails
            size = self._input.readinto(cells[:wanted])
            if size < 4 * wanted or first + wanted == self._cells:
                self._require_size(4 * first + size + len(self._input.read(1)))
            else:
                self._ended = False
            self._next += wanted
            return first, wanted

    def _cell_buffer(self) -> Any:
        """Some AMD processors copy several times slower to just past the source's place in its page."""
        room = array("f", [0]) * (_CELLS + 16)
        lead = (room.buffer_info()[0] - 4 - 2 * len(self._table)) % 4096
        return memoryview(room)[16 if lead < 64 else 0 :]

    def _streamed(self, ids: array[int]) -> Iterator[Batch]:
        cells = self._cell_buffer()
        sources, targets = array("I", [0]) * _CELLS, array("I", [0]) * _CELLS
        ids_at, cells_at, *ends_at = (from_buffer("uint32_t[]", a) for a in (ids, cells, sources, targets))
        locate = partial(self._cell_name, ids, sources, targets)
        while True:
            try:
                first, size = self._take(cells)
            except InputError as error:  # ranked last, so that a bad weight before it is always told first
                yield Batch(
                    None, None, None, 0, locate, order=(self._cells,), failure=partial(InputError, error)
                )
                return
            if not size:
                return
            kept = lib.ing_dab_edges(ids_at, self._nodes, first, cells_at, size, *ends_at)
            yield Batch(sources, targets, cells, kept, locate, absent=size - kept, order=(first,))

    def fraction_read(self) -> float | None:
        return self._next / max(self._cells, 1)
