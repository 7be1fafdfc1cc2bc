"""Sets of names as sparse matrices, so that every overlap is one product."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...native import ffi, lib, pointer

Sets = Iterable[Collection[Any]]  # of names or of node numbers, each member once
Counts = NDArray[np.int64]
Values = NDArray[np.float64]
OVERLAPS_A_BLOCK = 1 << 16
BLOCK_BYTES = 24 << 20  # the products of one block of clusters, whatever their number


def number_names(*families: Sets) -> dict[Any, int]:
    """A column for each member of any set, in sorted order."""
    names = {name for family in families for members in family for name in members}
    return {name: column for column, name in enumerate(sorted(names))}


def membership(sets: Sets, columns: Mapping[Any, int]) -> csr_array:
    """A row for each set, with 1 in its members' columns. Members without a column are left out."""
    rows = [[columns[name] for name in members if name in columns] for members in sets]
    return rows_matrix(rows, len(columns))


def rows_matrix(rows: Collection[Collection[Hashable]], width: int) -> csr_array:
    offsets = np.cumsum([0, *map(len, rows)])
    indices = np.fromiter(chain.from_iterable(rows), np.int32, offsets[-1])
    ones = np.ones(len(indices), np.int32)
    matrix = csr_array((ones, indices, offsets.astype(np.int32)), shape=(len(rows), width))
    matrix.sort_indices()
    return matrix


def sizes(sets: csr_array) -> Counts:
    return np.asarray(np.diff(sets.indptr), np.int64)


def members_of(sets: csr_array, row: int) -> NDArray[np.int32]:
    members: NDArray[np.int32] = sets.indices[sets.indptr[row] : sets.indptr[row + 1]]
    return members


def as_lists(sets: csr_array) -> Any:
    """C's view of the sets, which it keeps alive."""
    offsets, members = np.asarray(sets.indptr, np.int64), np.asarray(sets.indices, np.int32)
    fields = pointer("int64_t", offsets), pointer("int32_t", members), sets.shape[0]
    return ffi.gc(ffi.new("spn_lists *", fields), lambda _: fields)


def holds(sets: csr_array, rows: NDArray[Any], members: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each of these rows has its member. It is several times as quick as scipy's indexing."""
    held = np.empty(len(rows), bool)
    asked = (pointer("int32_t", np.asarray(each, np.int32)) for each in (rows, members))
    lib.spn_lists_hold(as_lists(sets), *asked, len(rows), pointer("bool", held))
    return held


def overlaps(first: csr_array, second: csr_array) -> tuple[Counts, Counts, Counts]:
    """For each pair of sets that meet: the row of each, and how many members they share."""
    shared = (first @ second.T).tocoo()
    return shared.row.astype(np.int64), shared.col.astype(np.int64), shared.data.astype(np.int64)


def overlap_blocks(first: csr_array, second: csr_array) -> Iterator[tuple[Counts, Counts, Counts]]:
    """`overlaps`, for runs of rows of `first`: at most OVERLAPS_A_BLOCK at a time, and those of one row."""
    of_names = second.T.tocsr()
    most = np.minimum(first @ sizes(of_names), second.shape[0])
    starts = np.flatnonzero(np.diff(np.cumsum(most) // OVERLAPS_A_BLOCK, prepend=-1))
    for start, end in pairwise([*starts.tolist(), first.shape[0]]):
        rows, others, shared = overlaps(first[start:end], of_names.T)
        yield rows + start, others, shared


def largest(values: NDArray[Any], owners: NDArray[Any], count: int) -> Values:
    """The largest value of each of `count` owners, or 0 for one that has none."""
    best = np.zeros(count)
    np.maximum.at(best, owners, values.astype(np.float64, copy=False))
    return best


def ratio(part: Any, whole: Any) -> float:
    return float(part / whole) if whole else 0.0


def harmonic_mean(first: float, second: float) -> float:
    return ratio(2 * first * second, first + second)
