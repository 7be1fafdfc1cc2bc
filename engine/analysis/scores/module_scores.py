"""Two scores of modules against known sets of any scale: match and recovered. See docs/analysis.md."""

from __future__ import annotations

import math
from statistics import fmean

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
_BYTES_A_MEMBER = 64  # in a tuple and a list while the matrix is made, then in it and its transpose
_BYTES_AN_OVERLAP = 64  # the product, its three columns, and the Jaccard index with its temporaries


class KnownSets:
    """Sets of a network's nodes, prepared once to score any number of clusterings."""

    def __init__(self, sets: Sets, job: Job | None = None) -> None:
        kept = {tuple(sorted(members)) for members in sets if MIN_SIZE <= len(members) <= MAX_SET_SIZE}
        self.count = len(kept)
        if job:
            size = _BYTES_A_MEMBER * sum(map(len, kept)) + _BYTES_AN_OVERLAP * (OVERLAPS_A_BLOCK + self.count)
            job.require(size, "matching clusters with the known sets")
        self._columns = number_names(kept)
        matrix = membership(sorted(kept), self._columns)
        self._sizes, self._of_genes = sizes(matrix), matrix.T.tocsr()

    @classmethod
    def of(cls, annotations: Annotations, job: Job | None = None) -> KnownSets:
        """Gene sets, or GO's processes and components. A root says only that nothing is known."""
        names, terms = np.array(annotations.genes, object), annotations.terms
        counted = np.isin(annotations.aspects, ["", *ASPECTS]) & ~annotations.is_root
        rows = np.flatnonzero(counted & (sizes(terms) >= MIN_SIZE) & (sizes(terms) <= MAX_SET_SIZE))
        return cls((names[members_of(terms, row)].tolist() for row in rows.tolist()), job)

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
