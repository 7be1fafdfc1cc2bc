"""Two scores of modules against known sets of any scale: match and recovered. See docs/analysis.md."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...job import Job
from ...tables import Row
from ..biology.annotations import Annotations
from ..biology.membership import (
    OVERLAPS_A_BLOCK,
    Sets,
    harmonic_mean,
    members_of,
    membership,
    number_names,
    overlap_blocks,
    sizes,
)
from .significance import log_tail
from .standard import ASPECTS

MIN_SIZE, MAX_SET_SIZE = 5, 200
_MIN_SHARED, _ALPHA, _PERMUTATIONS = 3, 0.05, 10
_BYTES_A_MEMBER = 64  # in its set's key, the matrix and its transpose, and as a column
_BYTES_AN_OVERLAP = 64  # the product, its three columns, and the Jaccard index with its temporaries


class KnownSets:
    """Sets of a network's nodes, prepared once to score any number of clusterings."""

    def __init__(self, sets: csr_array, nodes: Sequence[Any], job: Job | None = None) -> None:
        """`sets` has a column for each of the nodes, which are in order."""
        rows = np.flatnonzero((sizes(sets) >= MIN_SIZE) & (sizes(sets) <= MAX_SET_SIZE))
        if job:
            size = _BYTES_A_MEMBER * int(sizes(sets)[rows].sum())
            size += _BYTES_AN_OVERLAP * (OVERLAPS_A_BLOCK + len(rows))
            job.require(size, "matching clusters with the known sets")
        # As big-endian bytes, the sets sort as their lists of members would.
        keys = {members_of(sets, row).astype(">i4").tobytes(): row for row in rows.tolist()}
        matrix = sets[[keys[key] for key in sorted(keys)]]
        used = np.flatnonzero(np.bincount(matrix.indices))
        self.count, self._sizes, self._of_genes = len(keys), sizes(matrix), matrix.T.tocsr()[used]
        self._columns = {nodes[node]: column for column, node in enumerate(used.tolist())}

    @classmethod
    def named(cls, sets: Sets, job: Job | None = None) -> KnownSets:
        columns = number_names(sets := list(sets))
        return cls(membership(sets, columns), list(columns), job)

    @classmethod
    def of(cls, annotations: Annotations, job: Job | None = None) -> KnownSets:
        """Gene sets, or GO's processes and components. A root says only that nothing is known."""
        counted = np.isin(annotations.aspects, ["", *ASPECTS]) & ~annotations.is_root
        return cls(
            annotations.terms[counted & (sizes(annotations.terms) <= MAX_SET_SIZE)], annotations.genes, job
        )

    def score(self, clusters: Sets) -> Row:
        large = (members for members in clusters if len(members) >= MIN_SIZE)
        cut = {tuple(sorted(name for name in members if name in self._columns)) for members in large}
        matrix = membership(sorted(cut - {()}), self._columns)
        if not matrix.shape[0]:
            return {"known_sets": self.count, "match": 0.0, "recovered": 0}
        # The legacy generator's stream is frozen, so a score is the same under every release of NumPy.
        chance = np.random.RandomState(0)
        shuffled = (matrix[:, chance.permutation(len(self._columns))] for _ in range(_PERMUTATIONS))
        match = self._match(matrix) - fmean(map(self._match, shuffled))
        return {"known_sets": self.count, "match": match, "recovered": self._recovered(matrix)}

    def _match(self, clusters: csr_array) -> float:
        cluster_sizes = sizes(clusters)
        relevance, recovery = np.zeros(len(cluster_sizes)), np.zeros(self.count)
        for rows, sets, shared in overlap_blocks(clusters, self._of_genes.T):
            jaccard = shared / (cluster_sizes[rows] + self._sizes[sets] - shared)
            np.maximum.at(relevance, rows, jaccard)
            np.maximum.at(recovery, sets, jaccard)
        return harmonic_mean(relevance.mean(), recovery.mean())

    def _recovered(self, clusters: csr_array) -> int:
        cluster_sizes, found = sizes(clusters), np.zeros(self.count, bool)
        limit = math.log(_ALPHA / (len(cluster_sizes) * self.count))
        for rows, sets, shared in overlap_blocks(clusters, self._of_genes.T):
            rows, sets, shared = (values[shared >= _MIN_SHARED] for values in (rows, sets, shared))
            logs = log_tail(shared, self._sizes[sets], cluster_sizes[rows], len(self._columns))
            found[sets[logs < limit]] = True
        return int(found.sum())
