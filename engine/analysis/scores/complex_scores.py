"""Scores of clusters against known complexes. The definitions are in docs/analysis.md."""

from __future__ import annotations

import math
from collections.abc import Container
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..biology.membership import (
    Counts,
    Sets,
    Values,
    harmonic_mean,
    largest,
    membership,
    number_names,
    overlaps,
    ratio,
    sizes,
)
from .standard import Standard

MIN_SIZE, MAX_SIZE = Standard.min_complex_size, Standard.max_complex_size
MATCH = 0.25
_PARTS_A_MATCHING = 1024


class Reference:
    """Known complexes, prepared once to score any number of clusterings."""

    def __init__(self, complexes: Sets) -> None:
        self.complexes = [tuple(members) for members in complexes]
        self._columns = number_names(self.complexes)
        self._matrix = membership(self.complexes, self._columns)

    @classmethod
    def within(
        cls, complexes: Sets, nodes: Container[Any], min_size: int = MIN_SIZE, max_size: int = MAX_SIZE
    ) -> Reference:
        """Those with `min_size` to `max_size` members, and at least half, among the nodes, cut to those."""
        cut = ((len(members), [name for name in members if name in nodes]) for members in complexes)
        return cls(kept for size, kept in cut if min_size <= len(kept) <= max_size and 2 * len(kept) >= size)

    def score(self, clusters: Sets, min_size: int = MIN_SIZE) -> dict[str, Any]:
        kept = [members for members in clusters if len(members) >= min_size]
        n, m = len(self.complexes), len(kept)
        complex_sizes, cluster_sizes = sizes(self._matrix), np.array(list(map(len, kept)), np.int64)
        i, j, shared = overlaps(self._matrix, membership(kept, self._columns))
        affinity = shared**2 / (complex_sizes[i] * cluster_sizes[j])
        jaccard = shared / (complex_sizes[i] + cluster_sizes[j] - shared)

        sensitivity = ratio(largest(shared, i, n).sum(), complex_sizes.sum())
        ppv = ratio(largest(shared, j, m).sum(), shared.sum())
        accuracy = math.sqrt(sensitivity * ppv)
        separations = shared**2 / (np.bincount(i, shared)[i] * np.bincount(j, shared)[j])
        above, matching = affinity > MATCH, affinity >= MATCH
        fraction_matched = ratio(len(np.unique(i[above])), n)
        mmr = ratio(_heaviest_matching(i[above], j[above], affinity[above], n, m), n)
        precision, recall = ratio(len(np.unique(j[matching])), m), ratio(len(np.unique(i[matching])), n)
        scores = {
            "complexes": n,
            "clusters": m,
            "fraction_matched": fraction_matched,
            "accuracy": accuracy,
            "separation": ratio(separations.sum(), math.sqrt(n * m)),
            "mmr": mmr,
            "composite": fraction_matched + accuracy + mmr,
            "f_measure": harmonic_mean(precision, recall),
            "precision": precision,
            "recall": recall,
            "sensitivity": sensitivity,
            "ppv": ppv,
        }
        for name, values in ("jaccard", jaccard), ("pr", affinity):
            for side, owners, weights in ("complex", i, complex_sizes), ("cluster", j, cluster_sizes):
                best = largest(values, owners, len(weights))
                scores[f"{side}_wise_{name}"] = ratio(best @ weights, weights.sum())
        return scores


def _heaviest_matching(rows: Counts, columns: Counts, weights: Values, n: int, m: int) -> float:
    """The solver's time grows with the square of the rows, so it gets a few connected parts at a time."""
    from scipy.sparse.csgraph import connected_components  # slow to import, and GO's scores do without

    if not len(weights):
        return 0.0
    ends = rows.astype(np.int32), (n + columns).astype(np.int32)
    parts = connected_components(csr_array((weights, ends), shape=(n + m, n + m)))[1]
    turns = parts[rows] // _PARTS_A_MATCHING
    matched = np.zeros(len(weights), bool)
    for turn in np.unique(turns):
        at = np.flatnonzero(turns == turn)
        own_rows, own_columns = (np.unique(side[at], return_inverse=True)[1] for side in (rows, columns))
        matched[at] = _is_matched(own_rows, own_columns, weights[at])
    return math.fsum(weights[matched])


def _is_matched(rows: Counts, columns: Counts, weights: Values) -> Any:
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    n, m = rows.max() + 1, columns.max() + 1
    # The solver matches every row, so each gets a column of its own that is worth nothing.
    own = np.arange(n)
    places = np.concatenate([rows, own]).astype(np.int32), np.concatenate([columns, m + own]).astype(np.int32)
    # Whole numbers add exactly; on other costs the solver can cycle for ever.
    costs = np.concatenate([np.rint((2 - weights) * 2**36), np.full(n, 2.0**37)])
    _, partners = min_weight_full_bipartite_matching(csr_array((costs, places), shape=(n, m + n)))
    return partners[rows] == columns
