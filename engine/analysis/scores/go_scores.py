"""Scores of clusters against GO, as in the SPICi and SR-MCL papers. See docs/analysis.md."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...ingest import costs
from ...job import Job
from ...machine import MB
from ..biology.annotations import Annotations
from ..biology.membership import (
    Counts,
    Sets,
    Values,
    harmonic_mean,
    largest,
    membership,
    overlap_blocks,
    ratio,
    sizes,
)
from .complex_scores import MATCH
from .standard import ASPECTS, MEASURES, Standard

SIZE_BINS = (2, 5, 15, 50, 150)
_MAX_TERM_SIZE, _MIN_MATCHED_TERM_SIZE = 1000, 3
_GENES_A_BLOCK = 512
_BYTES_AN_ANNOTATION = 2 * (costs.U32 + costs.U32)  # by term and by gene
BLOCK_BYTES = 24 * MB  # the products of one block of clusters, whatever their number


class _Aspect:
    def __init__(self, terms: csr_array) -> None:
        self.sizes = sizes(terms)
        self.of_genes = terms.T.tocsr()
        self.information = np.log10(np.count_nonzero(sizes(self.of_genes)) / self.sizes)
        genes = np.repeat(np.arange(terms.shape[1]), sizes(self.of_genes))
        self.most_specific = largest(self.information[self.of_genes.indices], genes, terms.shape[1])
        # Ranks stand in for the information, in a quarter of the bytes or less.
        self._levels, ranks = np.unique(np.append(self.information, 0), return_inverse=True)
        self._ranks = ranks.astype(np.min_scalar_type(len(self._levels)))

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
        """Clusters with equally many genes that have an informative term are scored together."""
        informed = np.flatnonzero(self.most_specific > 0)
        clusters, densities = clusters[:, informed], np.zeros(clusters.shape[0])
        counts = sizes(clusters)
        for count in np.unique(counts[counts > 1]).tolist():
            rows, step = np.flatnonzero(counts == count), max(_GENES_A_BLOCK // count, 1)
            for part in np.split(rows, range(step, len(rows), step)):
                genes = informed[clusters.indices[clusters.indptr[part, None] + np.arange(count)]]
                densities[part] = self._summed_similarities(genes) / (count * (count - 1) // 2)
        return densities

    def _summed_similarities(self, genes: Counts) -> Values:
        """For each row of genes, the sum over its pairs."""
        (clusters, count), own = genes.shape, self.most_specific[genes]
        held = self.of_genes[genes.T.ravel()]  # every cluster's first gene, then every second, and so on
        positions, owners = np.divmod(np.repeat(np.arange(genes.size), sizes(held)), clusters)
        keys, places = np.unique(owners * len(self.sizes) + held.indices, return_inverse=True)
        starts, totals = held.indptr[::clusters], np.zeros(clusters)
        for first in range(1, count, _GENES_A_BLOCK):
            last = min(first + _GENES_A_BLOCK, count)
            # The rank of each term where a gene of the block has it, so that a maximum finds the best shared.
            block = slice(starts[first], starts[last])
            ranks = np.zeros((len(keys), last - first), self._ranks.dtype)
            ranks[places[block], positions[block] - first] = self._ranks[held.indices[block]]
            # Most pairs add nothing where terms are small: visit only genes that share one with the block.
            informs = np.zeros(len(keys), bool)
            informs[places[block]] = self._ranks[held.indices[block]] > 0
            sharing = np.logical_or.reduceat(informs[places], starts[:-1])
            for gene in np.flatnonzero(sharing[: last - 1]).tolist():
                later = max(gene + 1, first)
                shared = ranks[places[starts[gene] : starts[gene + 1]], later - first :]
                if clusters == 1:  # much the quicker for long rows
                    best = shared.max(axis=0)
                else:
                    best = np.maximum.reduceat(
                        shared, held.indptr[gene * clusters :][:clusters] - starts[gene]
                    )
                totals += np.vecdot(self._levels[best], 2 / (own[:, gene, None] + own[:, later:last]))
        return totals


class GoReference:
    """A network's GO annotations, prepared once to score any number of clusterings."""

    def __init__(self, annotations: Annotations, job: Job, min_ic: float = Standard.min_ic) -> None:
        job.require(_BYTES_AN_ANNOTATION * annotations.terms.nnz + BLOCK_BYTES, "scoring against GO")
        self._columns, self._min_ic = annotations.columns, min_ic
        self._aspects: dict[str, _Aspect] = {}
        specific = np.zeros(len(annotations.ids), bool)
        for name in {*ASPECTS, *annotations.aspects.tolist()}:
            rows = np.flatnonzero(annotations.aspects == name)
            aspect = _Aspect(annotations.terms[rows])
            specific[rows] = (aspect.information > min_ic) & (aspect.sizes >= _MIN_MATCHED_TERM_SIZE)
            if name in ASPECTS:
                self._aspects[name] = aspect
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
