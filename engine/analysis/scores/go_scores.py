"""Scores of clusters against GO, as in the SPICi and SR-MCL papers. See docs/analysis.md."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...ingest import costs
from ...job import Job
from ...native import lib, pointer, run
from ..biology.annotations import Annotations
from ..biology.membership import (
    BLOCK_BYTES,
    Counts,
    Sets,
    Values,
    as_lists,
    harmonic_mean,
    membership,
    overlap_blocks,
    ratio,
    sizes,
)
from .complex_scores import MATCH
from .standard import ASPECTS, MEASURES, Standard

SIZE_BINS = (2, 5, 15, 50, 150)
_MAX_TERM_SIZE, _MIN_MATCHED_TERM_SIZE = 1000, 3
_BYTES_AN_ANNOTATION = 2 * (costs.U32 + costs.U32)  # by term and by gene


def _information(terms: csr_array) -> Values:
    """Each term's information content, among the genes that have any of these terms."""
    return np.log10(np.count_nonzero(np.bincount(terms.indices)) / sizes(terms))


class _Aspect:
    def __init__(self, terms: csr_array, job: Job) -> None:
        terms = terms[np.argsort(sizes(terms))]  # so that a gene's most specific term comes first
        self.sizes, self.information, self._job = sizes(terms), _information(terms), job
        self.of_genes = terms.T.tocsr()
        self._is_informed = self.of_genes @ self.information > 0

    def scores(self, clusters: csr_array) -> dict[str, Values]:
        count, cluster_sizes = clusters.shape[0], sizes(clusters)
        jaccard, pr = np.zeros(count), np.zeros(count)
        for rows, terms, shared in overlap_blocks(clusters, self.of_genes.T):
            a, b = cluster_sizes[rows], self.sizes[terms]
            shared[b > _MAX_TERM_SIZE] = 0
            np.maximum.at(jaccard, rows, shared / (a + b - shared))
            np.maximum.at(pr, rows, shared**2 / (a * b))
        return dict(zip(MEASURES, (jaccard, pr, self._semantic_densities(clusters)), strict=True))

    def _semantic_densities(self, clusters: csr_array) -> Values:
        """Among the genes that have an informative term."""
        informed = clusters.copy()
        informed.data = self._is_informed[informed.indices]
        informed.eliminate_zeros()
        densities, holders = np.zeros(clusters.shape[0]), np.zeros(len(self.sizes), np.uint64)
        lists = as_lists(informed), as_lists(self.of_genes)
        arrays = (
            pointer("double", self.information),
            pointer("uint64_t", holders),
            pointer("double", densities),
        )
        run(self._job, "scoring against GO", 0, partial(lib.spn_semantic_densities, *lists, *arrays))
        return densities


class GoReference:
    """A network's GO annotations, prepared once to score any number of clusterings."""

    def __init__(self, annotations: Annotations, job: Job, min_ic: float = Standard.min_ic) -> None:
        job.require(_BYTES_AN_ANNOTATION * annotations.terms.nnz + BLOCK_BYTES, "scoring against GO")
        self._columns, self._min_ic = annotations.columns, min_ic
        self._aspects: dict[str, _Aspect] = {}
        specific = np.zeros(len(annotations.ids), bool)
        for name in {*ASPECTS, *annotations.aspects.tolist()}:
            rows = np.flatnonzero(annotations.aspects == name)
            terms = annotations.terms[rows]
            specific[rows] = (_information(terms) > min_ic) & (sizes(terms) >= _MIN_MATCHED_TERM_SIZE)
            if name in ASPECTS:
                self._aspects[name] = _Aspect(terms, job)
        self._specific = annotations.terms[np.flatnonzero(specific)]

    def score(self, clusters: Sets) -> dict[str, Any]:
        """For the network, by cluster size, and for each cluster of two or more nodes."""
        matrix = membership(clusters, self._columns)
        numbers = np.flatnonzero(sizes(matrix) > 1)
        matrix = matrix[numbers]
        cluster_sizes = sizes(matrix)
        each = {name: self._aspects[name].scores(matrix) for name in ASPECTS}

        def means(weights: Values | Counts, total: float) -> dict[str, Any]:
            return {a: {m: ratio(each[a][m] @ weights, total) for m in MEASURES} for a in ASPECTS}

        # A node in several clusters takes the mean of their scores.
        shares = matrix @ (1 / np.maximum(np.bincount(matrix.indices, minlength=len(self._columns)), 1))
        by_size = []
        for low, high in pairwise((*SIZE_BINS, None)):
            weights = cluster_sizes * ((cluster_sizes >= (low or 0)) & (cluster_sizes < (high or np.inf)))
            limits = {"min_size": low, "max_size": high and high - 1}
            counts = {"clusters": int(np.count_nonzero(weights)), "members": int(weights.sum())}
            by_size.append(limits | counts | means(weights, weights.sum()))
        per_cluster = [
            {"cluster": int(number) + 1, "size": int(cluster_sizes[row])}
            | {a: {m: float(each[a][m][row]) for m in MEASURES} for a in ASPECTS}
            for row, number in enumerate(numbers)
        ]
        network = means(shares, len(self._columns))
        return network | {"go_terms": self._matches(matrix), "by_size": by_size, "per_cluster": per_cluster}

    def _matches(self, clusters: csr_array) -> dict[str, Any]:
        cluster_sizes, term_sizes = sizes(clusters), sizes(self._specific)
        cluster_matches, term_matches = np.zeros(len(cluster_sizes), bool), np.zeros(len(term_sizes), bool)
        for rows, terms, shared in overlap_blocks(clusters, self._specific):
            close = shared**2 >= MATCH * cluster_sizes[rows] * term_sizes[terms]
            cluster_matches[rows[close]] = term_matches[terms[close]] = True
        precision, recall = (ratio(flags.sum(), len(flags)) for flags in (cluster_matches, term_matches))
        scores = {"precision": precision, "recall": recall, "f_measure": harmonic_mean(precision, recall)}
        return {"min_ic": self._min_ic, "terms": len(term_sizes), **scores}
