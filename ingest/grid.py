"""Cells of a square matrix as batches."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from . import costs
from .errors import InputError
from .formats.spool import Spool
from .host import Host
from .names import Names
from .options import ReadOptions
from .roles.edges import distance_remedy
from .source import Batch
from .stream import Stream
from .table.refusals import ambiguous, option
from .text.records import Opened

CELLS = 1 << 16  # in one batch
_BYTES_A_NAME = 40
_JUDGED_ROWS, _JUDGED_COLUMNS = 19, 500  # of a matrix, to tell distances from strengths
_SCATTER = 1_000_003  # a prime, so that cells of any regular pattern fall evenly into shares
_BYTES_AN_ENTRY = 8 * costs.U64  # a cell and a value, as read and gathered, and what sorting them takes


def numbered(names: Names, first: int, count: int) -> Any:
    """The ids of nodes that are named by their numbers."""
    ids = np.empty(count, np.uint32)
    for start in range(0, count, CELLS // 4):
        end = min(start + CELLS // 4, count)
        ids[start:end] = names.intern(map(str, range(first + start, first + end)))
    return ids


def labelled(names: Names, labels: Sequence[str] | range, label: str) -> Any:
    if isinstance(labels, range):
        return numbered(names, 0, len(labels))
    return np.asarray(names.intern(labels, lambda at: f"{label}, label {at + 1}"))


def square_side(shape: Sequence[int], label: str, host: Host) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 0:
        raise InputError(
            f"{label} has the shape {tuple(shape)}, and a network's matrix is square; "
            "give a list of edges as a table"
        )
    host.require(_BYTES_A_NAME * shape[0], f"{label}, with {shape[0]:,} nodes,")
    return shape[0]


def require_numbers(dtype: Any, label: str) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"{label} holds values of type {dtype}, not real numbers")


def as_weights(values: Any) -> Any:
    return np.ascontiguousarray(values, np.float32 if values.dtype == np.float32 else np.float64)


class Halves:
    """What a matrix's first rows show of its two halves. `diagonal` has each row's own column.

    Distances are refused, unless an option says how to take them.
    """

    def __init__(self, rows: Any, diagonal: Sequence[int], label: str, options: ReadOptions) -> None:
        self._padded = 0  # the side of the diagonal that is filled with zeros: 1 above it, -1 below
        if len(diagonal) < 3:
            return
        cells, own = np.array(rows[:_JUDGED_ROWS], float), np.array(diagonal[:_JUDGED_ROWS])
        sides = np.sign(np.arange(cells.shape[1]) - own[:, None])
        empty = [side for side in (1, -1) if not np.nan_to_num(cells[sides == side]).any()]
        if options.transform and len(empty) == 1:  # it would turn those zeros into the strongest edges
            self._padded = empty[0]
        if options.transform or options.scale or options.unweighted or np.nan_to_num(cells[sides == 0]).any():
            return
        corner = cells[:, own]
        if empty:
            corner = np.fmax(corner, corner.T)
        others = np.empty((len(own), 0)) if empty else np.delete(cells, own, 1)
        apart = np.hstack([corner, others[:, :: others.shape[1] // _JUDGED_COLUMNS + 1]])
        np.fill_diagonal(apart, np.nan)
        if _are_distances(apart):
            readings = {
                "if smaller is closer": distance_remedy(np.nanmax(cells) > 1),
                "if larger is stronger, as in TOM": option("scale", "max" if np.nanmax(cells) > 1 else 1),
            }
            raise ambiguous(label, "it looks like distances, with a zero diagonal", readings)

    def without_padding(self, rows: Any, first: int) -> Any:
        """Rows that follow one another from `first`, with NaN for the zeros that only fill an unused half."""
        if not self._padded:
            return rows
        sides = np.sign(np.arange(rows.shape[1]) - np.arange(first, first + len(rows))[:, None])
        return np.where((sides == self._padded) & (rows == 0), np.nan, rows)


def _are_distances(cells: Any) -> bool:
    """For rows whose first columns are their own, in the same order, with NaN on the diagonal.

    Distances keep the triangle inequality, or their roots do, as those of 1 - r. But so do any strengths
    that differ little, and so their `_transitivity` decides. A few rows must show it more clearly.
    """
    first, second = np.triu_indices(len(cells), 1)
    known = np.isfinite(cells[first, second])
    first, second = first[known], second[known]
    between, values = cells[first, second], cells[~np.isnan(cells)]
    if len(np.unique(values[values > 0])) < 2 or len(between) < 3 or np.isinf(values).any():
        return False
    if (
        values.min() < 0
        or np.mean(values == 0) > 0.25
        or not np.allclose(between, cells[second, first], 1e-4)
    ):
        return False
    roots = np.sqrt(cells)
    direct, gaps = np.sqrt(between)[:, None], np.abs(roots[first] - roots[second])
    is_broken = (direct > 1.01 * (roots[first] + roots[second])) | (gaps > 1.01 * direct)
    if is_broken.any(axis=1).mean() >= 0.05:  # as with P-values
        return bool(len(cells) > 9 and np.mean(values == 0) < 0.02 and _transitivity(cells) < -0.5)
    if len(cells) < 5 and values.max() > 1:  # too few rows to compare, and no weights as they are
        return True
    return bool(_transitivity(cells) < 3 / np.sqrt(len(between)) - 0.45)


def _transitivity(cells: Any) -> float:
    """From -1 to 1. Two rows of strengths are alike where their own cell is large, and of distances small."""
    known = ~np.isnan(cells)
    means = np.nansum(cells, axis=1) / known.sum(axis=1).clip(1)
    centred = np.nan_to_num(cells - means[:, None])
    own, likeness = centred[:, : len(cells)], centred @ centred.T
    pairs = np.triu_indices(len(cells), 1)
    own, likeness = (own + own.T)[pairs], likeness[pairs]
    return float(own @ likeness / (np.linalg.norm(own) * np.linalg.norm(likeness) or 1))


class Entries(Spool):
    """A sparse matrix's entries, in any order. Those at one place add up, as scipy defines them."""

    def __init__(self, count: int, host: Host) -> None:
        super().__init__(host)
        self._shares = _BYTES_AN_ENTRY * count // max(host.free() // 3, 8 << 20) + 1
        self.memory = _BYTES_AN_ENTRY * count // self._shares
        self._last, self._is_in_order = -1, True

    def extend(self, cells: Any, values: Any) -> None:
        """`cells` numbers each entry's place. Entries that come in that order need no sorting."""
        if len(cells):
            self._is_in_order &= bool((np.diff(cells, prepend=self._last) > 0).all())
            self._last = cells[-1]
            self.add(cells.astype(np.int64).tobytes(), values.astype(float).tobytes())

    def _blocks(self) -> Iterator[tuple[Any, Any]]:
        return ((np.frombuffer(cells, np.int64), np.frombuffer(values).copy()) for cells, values in self)

    def summed(self) -> Iterator[tuple[Any, Any]]:
        """Blocks of distinct cells with their sums. One share of the cells is in memory at a time."""
        if self._is_in_order:
            yield from self._blocks()
            return
        for share in range(self._shares):
            held = []
            for cells, values in self._blocks():
                is_due = cells % _SCATTER % self._shares == share
                held.append((cells[is_due], values[is_due]))
            cells, values = map(np.concatenate, zip(*held, strict=True))
            held.clear()
            cells, places = np.unique(cells, return_inverse=True)
            sums = np.bincount(places, values)
            for start in range(0, len(cells), CELLS):
                yield cells[start : start + CELLS], sums[start : start + CELLS]


def cell_batch(ids: Any, rows: Any, columns: Any, values: Any, labels: Sequence[object]) -> Batch:
    """Cells of a sparse matrix, by their rows and columns."""

    def locate(at: int) -> str:
        return f"the cell of {labels[rows[at]]} and {labels[columns[at]]}"

    return Batch(ids[rows], ids[columns], as_weights(values), len(rows), locate)


def block_batch(row_ids: Any, column_ids: Any, cells: Any, place: Callable[[int, int], str]) -> Batch:
    """A block's cells but those that are NaN. `place` words a row and a column of the block."""
    sources, targets = np.repeat(row_ids, len(column_ids)), np.tile(column_ids, len(row_ids))
    weights = as_weights(cells).reshape(-1)
    present = ~np.isnan(weights)
    if not present.all():
        sources, targets, weights = sources[present], targets[present], weights[present]

    def locate(index: int) -> str:
        return place(*divmod(int(np.flatnonzero(present)[index]), len(column_ids)))

    return Batch(sources, targets, weights, len(weights), locate, absent=len(present) - len(weights))


class Grid(Opened):
    """A matrix whose `rows(start, end)` are asked for in order. Without labels, nodes count from 0."""

    def __init__(
        self,
        origin: Stream | str,
        kind: str,
        side: int,
        rows: Callable[[int, int], Any],
        options: ReadOptions,
        labels: Sequence[str] | None = None,
    ) -> None:
        super().__init__(origin, kind)
        self._side, self._rows, self._labels = side, rows, labels
        self._options = options
        self.expected_rows = side * side
        self.memory += (costs.NAME + 4 * costs.F64 * _JUDGED_ROWS) * side

    def _batches(self, names: Names) -> Iterator[Batch]:
        labels = self._labels or range(self._side)
        ids = labelled(names, labels, self.label)
        step = max(CELLS // max(self._side, 1), 1)
        head = self._rows(0, min(_JUDGED_ROWS, self._side))
        halves = Halves(head, range(len(head)), self.label, self._options)
        starts = [*range(0, len(head), step), *range(len(head), self._side, step)]
        for start, end in pairwise([*starts, self._side]):

            def place(row: int, column: int, start: int = start) -> str:
                return f"the cell of {labels[start + row]} and {labels[column]}"

            cells = head[start:end] if start < len(head) else self._rows(start, end)
            yield block_batch(ids[start:end], ids, halves.without_padding(cells, start), place)
