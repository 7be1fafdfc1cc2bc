"""Matrix Market: a banner, the sizes, then entries as coordinates or as a column-major array."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from ... import costs
from ...errors import InputError
from ...grid import Entries, cell_batch, numbered, square_side
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...source import Batch
from ...stream import Stream
from ...text.records import Opened

_FIELDS = "real|double|integer|unsigned-integer|pattern"
_BANNER = f"(?i)%+MatrixMarket matrix (coordinate|array) ({_FIELDS}) (general|symmetric)"
_LINES = 1 << 13  # in one batch
_LINE_LIMIT = 1024  # the format's own


class MatrixMarket(Opened):
    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "mtx")
        numbered = (line for line in stream.lines() if not line[1].isspace())
        place, first = next(numbered, (1, ""))
        if not (banner := re.match(_BANNER, " ".join(first.split()))):
            raise self.fault(
                place, "only real, integer or pattern matrices, general or symmetric, are networks"
            )
        layout, field, symmetry = map(str.lower, banner.groups())
        self._dense, self._symmetric = layout == "array", symmetry == "symmetric"
        self._width = 2 if field == "pattern" else 3  # numbers in a line
        if self._dense:
            self._width = 1
        self._lines = (self._checked(*line) for line in numbered if not line[1].lstrip().startswith("%"))
        place, sizes = next(self._lines, (place + 1, ""))
        if not re.fullmatch(r"(?a)\s*\d+\s+\d+" + (r"\s*" if self._dense else r"\s+\d+\s*"), sizes):
            raise self.fault(place, "the matrix's sizes should be here")
        rows, columns, *entries = map(int, sizes.split())
        self._side = side = square_side((rows, columns), self.label, host)
        cells = side * (side + 1) // 2 if self._symmetric else side * side
        self._count = self.expected_rows = entries[0] if entries else cells
        self.memory += (costs.U32 + costs.U64) * side
        self._entries = stream.hold(Entries(self._count if self._width == 3 else 0, host))
        self.memory += self._entries.memory

    def _checked(self, place: int, line: str) -> tuple[int, str]:
        if len(line) > _LINE_LIMIT:
            raise self.fault(place, f"it is longer than Matrix Market's limit of {_LINE_LIMIT:,} characters")
        return place, line

    def _batches(self, names: Names) -> Iterator[Batch]:
        side, done = self._side, 0
        ids, labels = numbered(names, 1, side), range(1, side + 1)
        while block := list(islice(self._lines, _LINES)):
            if done + len(block) > self._count:
                extra = block[self._count - done][0]
                raise self.fault(extra, f"there are more than the {self._count:,} entries declared")
            for run, numbers in self._parse(block):
                if isinstance(numbers, InputError):
                    yield Batch.of_bad_row(numbers)
                elif self._dense:
                    yield cell_batch(ids, *self._places(done, len(run)), numbers[:, 0], labels)
                else:
                    rows, columns = numbers[:, :2].T.astype(np.int64) - 1
                    if self._width == 2:
                        yield Batch(ids[rows], ids[columns], None, len(run), str)
                    else:
                        self._entries.extend(rows * side + columns, numbers[:, 2])
                done += len(run)
        if done < self._count:
            raise self.damaged(f"is cut short, with {done:,} of its {self._count:,} entries")
        for cells, sums in self._entries.summed():
            yield cell_batch(ids, cells // side, cells % side, sums, labels)

    def _places(self, first: int, count: int) -> tuple[Any, Any]:
        """The rows and columns of an array's cells, which come column by column."""
        cells, side = np.arange(first, first + count), self._side
        if not self._symmetric:
            return cells % side, cells // side
        column_starts = np.cumsum(np.arange(side + 1, 0, -1)) - (side + 1)  # each from the diagonal down
        columns = np.searchsorted(column_starts, cells, "right") - 1
        return columns + cells - column_starts[columns], columns

    def _parse(self, block: list[tuple[int, str]]) -> Iterator[tuple[list[tuple[int, str]], Any]]:
        """Runs of lines with their numbers, and each bad line with its fault."""
        with suppress(ValueError):
            numbers = np.loadtxt([line for _, line in block], comments=None, ndmin=2)
            ends = numbers[:, : 0 if self._dense else 2]
            if numbers.shape[1] == self._width and (ends == np.clip(np.rint(ends), 1, self._side)).all():
                yield block, numbers
                return
        if len(block) > 1:  # halve it, down to the lines at fault
            yield from self._parse(block[: len(block) // 2])
            yield from self._parse(block[len(block) // 2 :])
            return
        ends_wanted = f"a row and a column from 1 to {self._side}"
        wanted = ("one number", ends_wanted, f"{ends_wanted}, then a number")[self._width - 1]
        yield block, self.fault(block[0][0], f"expected {wanted}, not {block[0][1].strip()[:40]!r}")
