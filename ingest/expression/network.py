"""The complete network of correlations between genes, made tile by tile from profiles kept on disk.

Each gene's profile is centred, scaled to a length of 2^26 and rounded. Every sum of products of two profiles
is then a whole number below 2^53, which float64 adds exactly in any order. So a weight cannot depend on where
its pair falls in a tile, or on the processor. The rounding moves a correlation by about 1e-8.
"""

from __future__ import annotations

import heapq
import math
import os
import threading
from array import array
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import compress
from typing import Any, BinaryIO

import numpy as np
from threadpoolctl import threadpool_limits

from .. import costs
from ..errors import InputError, UsageError
from ..grid import block_batch
from ..host import Host
from ..names import Names
from ..options import ReadOptions
from ..roles.expression import FEWEST_SAMPLES
from ..roles.expression_values import ranks
from ..source import Batch, Source
from ..text.records import Opened
from .matrix import Matrix

_LENGTH = 2.0**26
_MISSING = np.iinfo(np.int32).min
_LARGEST_TILE = 256
_SHUFFLED_VALUES, _FEWEST_SHUFFLED, _MOST_SHUFFLED = 400_000, 2000, 10_000  # the last two count genes
_BLAS_MEMORY = 2 << 20  # its packed copies, for each thread
# Both sides' profiles as read, their masks and their values, and up to three squares or products on the way.
_BYTES_A_VALUE = 2 * (costs.U32 + 2 * costs.F64) + 3 * costs.F64
# Eight sums and products in `correlations_with_gaps`, and as much again for the weights and their batch.
_BYTES_A_PAIR = 2 * 8 * costs.F64
_SIGNS: dict[str, Any] = {
    "absolute": np.abs,
    "signed": lambda r: (1 + r) / 2,
    "positive": lambda r: r.clip(0),
}


def profile(values: Any, spearman: bool) -> Any:
    present = ~np.isnan(values)
    known = values[present]
    known = ranks(known) if spearman else np.ldexp(known, -math.frexp(np.abs(known).max())[1])  # no overflow
    known -= math.fsum(known.tolist()) / len(known)
    rounded = np.full(len(values), _MISSING, np.int32)
    rounded[present] = np.rint(known * (_LENGTH / math.sqrt(math.fsum((known * known).tolist()))))
    return rounded


def correlations(left: Any, right: Any) -> Any:
    """Between profiles with no gaps."""
    x, y = left.astype(np.float64), right.astype(np.float64)
    products = x @ y.T
    products /= np.sqrt(np.outer(np.einsum("ij,ij->i", x, x), np.einsum("ij,ij->i", y, y)))
    return products


def correlations_with_gaps(left: Any, right: Any) -> Any:
    """On the samples that both have; NaN where those are under a third, or either is constant on them."""
    has_x, has_y = (left != _MISSING).astype(np.float64), (right != _MISSING).astype(np.float64)
    x, y = left * has_x, right * has_y
    shared, sum_x, sum_y = has_x @ has_y.T, x @ has_y.T, has_x @ y.T
    spread = (shared * ((x * x) @ has_y.T) - sum_x * sum_x) * (shared * (has_x @ (y * y).T) - sum_y * sum_y)
    spread[(shared < max(FEWEST_SAMPLES, left.shape[1] / 3)) | (spread <= 0)] = np.nan
    return (shared * (x @ y.T) - sum_x * sum_y) / np.sqrt(spread)


def adjacency(r: Any, sign: str, power: float) -> Any:
    np.clip(r, -1, 1, out=r)
    base = _SIGNS[sign](r)
    if power != int(power):
        return base**power
    result = base  # by squaring, which is quicker than pow and rounds alike everywhere
    for bit in f"{int(power):b}"[1:]:
        result = result * result * base if bit == "1" else result * result
    return result


class Correlations(Opened):
    """The network of the profiles in a file, which holds one for each of the genes in turn."""

    def __init__(
        self, label: str, file: BinaryIO, genes: list[str], description: dict[str, Any], host: Host
    ) -> None:
        super().__init__(label, "expression")
        self.description |= description
        self._file, self._genes = file, genes
        self._samples: int = description["samples"]
        self._correlate = correlations_with_gaps if description["missing_values"] else correlations
        self.expected_rows = math.comb(len(genes), 2)
        self._side = _LARGEST_TILE
        while self._side > 8 and host.threads * self._tile_memory() > host.free() // 3:
            self._side //= 2
        self._workers = max(min(host.threads, host.free() // 3 // self._tile_memory()), 1)
        self.memory = self._workers * self._tile_memory() + costs.ENTRY * len(genes)
        starts = range(0, len(genes), self._side)
        self._tiles = ((row, column) for row in starts for column in starts if column >= row)
        self._turn = threading.Lock()
        self._done = 0

    def _tile_memory(self) -> int:
        return self._side * (_BYTES_A_VALUE * self._samples + _BYTES_A_PAIR * self._side) + _BLAS_MEMORY

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        ids = np.asarray(names.intern(self._genes, lambda _: self.label))
        return [self._batches(ids) for _ in range(min(workers, self._workers))]

    def _profiles(self, first: int, count: int) -> Any:
        size = costs.U32 * self._samples
        data = os.pread(self._file.fileno(), count * size, first * size)
        return np.frombuffer(data, np.int32).reshape(-1, self._samples)

    def _batches(self, ids: Any) -> Iterator[Batch]:
        side = self._side
        while True:
            with self._turn:
                row, column = next(self._tiles, (-1, -1))
            if row < 0:
                return
            r = self._correlate(self._profiles(row, side), self._profiles(column, side))
            weights = adjacency(r, self.description["sign"], self.description["power"])
            if row == column:
                weights[np.tri(len(weights), dtype=bool)] = np.nan

            def place(down: int, across: int, row: int = row, column: int = column) -> str:
                return f"{self._genes[row + down]} and {self._genes[column + across]}"

            batch = block_batch(ids[row : row + side], ids[column : column + side], weights, place)
            if row == column:
                batch.absent -= len(weights) * (len(weights) + 1) // 2
            batch.order, batch.filtered, batch.absent = (row, column), batch.absent, 0
            self._done += batch.count + batch.filtered
            yield batch

    def fraction_read(self) -> float | None:
        return self._done / (self.expected_rows or 1)


class Coexpression(Correlations):
    """The network of an expression table."""

    def __init__(self, source: Any, options: ReadOptions, host: Host) -> None:
        for name in ("input_format", "unweighted", "transform"):
            if getattr(options, name):
                raise UsageError(f"`{name}=` does not go with `coexpression=`")
        if options.traits is not None and options.adjust is None:
            raise UsageError("`traits=` is only read for `adjust=`; name the traits to remove")
        with ExitStack() as cleanup:
            # Each worker multiplies its own tiles. BLAS's threads beneath them would only wait on each other.
            cleanup.enter_context(threadpool_limits(1, "blas"))
            file = cleanup.enter_context(open(cleanup.enter_context(host.scratch()) / "profiles", "w+b"))
            with Matrix(source, options, host) as matrix:
                genes = [labels[0] for labels in compress(matrix.labels, matrix.is_usable)]
                if len(genes) < 2:
                    raise InputError(f"{matrix.label} has fewer than two genes whose values vary")
                self._peaks = _write_profiles(matrix, options.coexpression == "spearman", file)
                self._strata = _samples_of_like_depth(matrix)
            self._cleanup = cleanup.pop_all()
        if len(set(genes)) < len(genes):
            host.notice(f"{matrix.label}: rows that share a name are one node")
        weights = {"sign": options.sign or "absolute", "power": options.power or 1}
        description = matrix.description | {"coexpression": options.coexpression} | weights
        super().__init__(matrix.label, file, genes, description, host)
        self.keys = matrix.keys

    @contextmanager
    def shuffled(self, host: Host) -> Iterator[Source]:
        """Of a large table, only the genes with the highest peaks are taken, as they make the most of chance.

        Neither the order of the rows nor that of the samples changes the result.
        """
        count = min(max(_SHUFFLED_VALUES // self._samples, _FEWEST_SHUFFLED), _MOST_SHUFFLED)
        rows = heapq.nlargest(
            count, range(len(self._genes)), lambda row: (self._peaks[row], self._genes[row])
        )
        chance = np.random.RandomState(0)  # whose numbers numpy never changes
        with host.scratch() as folder, open(folder / "profiles", "w+b") as file:
            for row in rows:
                values = self._profiles(row, 1)[0]
                for samples in self._strata:
                    file.write(chance.permutation(np.sort(values[samples])).data)
            file.flush()
            yield Correlations(
                self.label, file, [f"g{at}" for at in range(len(rows))], self.description, host
            )

    def close(self) -> None:
        self._cleanup.close()


def _samples_of_like_depth(matrix: Matrix) -> list[Any]:
    """The groups within which to shuffle. Most tables have just one.

    In a shallow library many genes are 0, and the least other value is the logarithm of one read's share.
    """
    zeros, least = np.zeros(len(matrix.samples)), np.full(len(matrix.samples), np.inf)
    for block in matrix.blocks(np.flatnonzero(matrix.is_usable)):
        zeros += np.count_nonzero(block == 0, axis=0)
        least = np.minimum(least, np.min(abs(block), axis=0, where=abs(block) > 0, initial=np.inf))
    is_sparse = zeros.mean() > matrix.is_usable.sum() / 10
    depths = np.floor(least) if is_sparse else np.zeros(len(least))
    return [np.flatnonzero(depths == depth) for depth in np.unique(depths)]


def _write_profiles(matrix: Matrix, spearman: bool, file: BinaryIO) -> array[int]:
    """Returns each profile's peak: its greatest distance from the mean."""
    peaks = array("I")
    for block in matrix.blocks(np.flatnonzero(matrix.is_usable)):
        profiles = np.array([profile(values, spearman) for values in block])
        file.write(profiles.data)
        peaks.extend(np.max(abs(profiles), axis=1, where=profiles != _MISSING, initial=0).tolist())
    file.flush()
    return peaks
