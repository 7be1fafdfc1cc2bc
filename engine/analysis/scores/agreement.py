"""How far two clusterings agree: pair F1, adjusted Rand index and normalised mutual information."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from ...tables import Row
from ..biology.membership import (
    Counts,
    Sets,
    members_of,
    membership,
    number_names,
    overlap_blocks,
    overlaps,
    ratio,
    sizes,
)

_BLOCK_ENTRIES = 1 << 19
_MOST_LISTED = 64  # members of a set whose pairs are listed one by one


def agreement(first: Sets, second: Sets, nodes: Collection[Any] | None = None) -> dict[str, Any]:
    """`pair_f1`, `adjusted_rand` and `nmi`, over `nodes` or else over the members of either side.

    An unclustered node is a cluster of its own. A pair is together if any cluster holds both, so the
    first two allow overlaps; NMI is defined only without them, and is otherwise None.
    """
    first, second = list(first), list(second)
    columns = number_names(first, second) if nodes is None else number_names([nodes])
    a, b = (_with_singletons(membership(sets, columns)) for sets in (first, second))
    count, nmi = len(columns), None
    if a.nnz == b.nnz == count:
        shared = overlaps(a, b)[2]
        in_a, in_b, in_both = _pairs(sizes(a)), _pairs(sizes(b)), _pairs(shared)
        entropies = _entropy(sizes(a)) + _entropy(sizes(b))
        nmi = min(max(2 - 2 * _entropy(shared) / entropies, 0.0), 1.0) if entropies else 1.0
    else:
        in_a, in_b, in_either = map(_pairs_together, (a, b, vstack([a, b], format="csr")))
        in_both = in_a + in_b - in_either
    expected = ratio(in_a * in_b, count * (count - 1) // 2)
    same = in_a == in_b == in_both
    return {
        "pair_f1": 1.0 if same else 2 * in_both / (in_a + in_b),
        "adjusted_rand": 1.0 if same else (in_both - expected) / ((in_a + in_b) / 2 - expected),
        "nmi": nmi,
    }


def _with_singletons(sets: csr_array) -> csr_array:
    alone = np.flatnonzero(np.bincount(sets.indices, minlength=sets.shape[1]) == 0)
    return vstack([sets, _one_each(alone, sets.shape[1])], format="csr")


def _pairs(counts: Counts) -> int:
    return int((counts * (counts - 1) // 2).sum())


def _entropy(counts: Counts) -> float:
    shares = np.sort(counts[counts > 0]) / counts.sum()
    return float(-(shares * np.log(shares)).sum())


def _pairs_together(sets: csr_array) -> int:
    """The pairs that some set holds. Every node must be in a set.

    Nodes in the same large sets are of one kind, and are counted by kinds. Only the pairs of small
    sets are listed, for a block of nodes at a time.
    """
    count, is_large = sets.shape[1], sizes(sets) > _MOST_LISTED
    small, large_of = sets[~is_large].astype(bool), sets[is_large].astype(bool).T.tocsr()
    numbers: dict[bytes, int] = {}
    kinds = np.array(
        [numbers.setdefault(members_of(large_of, n).tobytes(), len(numbers)) for n in range(count)]
    )
    _, examples, populations = np.unique(kinds, return_index=True, return_counts=True)
    small_of, large_of, kind_of = small.T.tocsr(), large_of[examples], _one_each(kinds, len(examples))
    large = large_of.T.tocsr()

    entries = np.minimum(small_of @ sizes(small), count)
    entries[examples] += np.minimum(large_of @ sizes(large), len(examples))
    order, partners = np.argsort(kinds, kind="stable"), 0
    for block in np.split(order, np.flatnonzero(np.diff(np.cumsum(entries[order]) // _BLOCK_ENTRIES)) + 1):
        own, places, repeats = np.unique(kinds[block], return_inverse=True, return_counts=True)
        by_large, by_small = large_of[own] @ large, small_of[block] @ small
        by_both = by_large.multiply(_one_each(places, len(own)).T.tocsr() @ by_small @ kind_of)
        partners += int(repeats @ (by_large @ populations)) + by_small.nnz - int(by_both.data.sum())
    return int(partners - count) // 2  # each node partners itself


def _one_each(columns: Counts, width: int) -> csr_array:
    places = columns.astype(np.int32), np.arange(len(columns) + 1, dtype=np.int32)
    return csr_array((np.ones(len(columns), np.int32), *places), shape=(len(columns), width))


def best_matches(own: csr_array, other: csr_array) -> list[Row]:
    """For each cluster, the other side's of highest Jaccard index; of equals, the earliest."""
    own_sizes, other_sizes = sizes(own), sizes(other)
    unmatched = {"match": None, "match_size": None, "shared": 0, "jaccard": 0.0}
    listed = enumerate(own_sizes.tolist())
    best = {row: {"cluster": row + 1, "size": size, **unmatched} for row, size in listed if size > 1}
    for i, j, shared in overlap_blocks(own, other):
        kept = (own_sizes[i] > 1) & (other_sizes[j] > 1)
        i, j, shared = i[kept], j[kept], shared[kept]
        jaccard = shared / (own_sizes[i] + other_sizes[j] - shared)
        order = np.lexsort((j, -jaccard, i))
        for at in order[np.unique(i[order], return_index=True)[1]]:
            best[i[at]] |= {"match": int(j[at]) + 1, "match_size": int(other_sizes[j[at]])}
            best[i[at]] |= {"shared": int(shared[at]), "jaccard": float(jaccard[at])}
    return list(best.values())
