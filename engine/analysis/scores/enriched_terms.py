"""The terms that a cluster holds more of than chance would give it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...ingest import costs
from ...job import Job
from ...tables import Row
from ..biology.annotations import Annotations
from ..biology.membership import Counts, Sets, Values, membership, overlap_blocks, sizes
from .enrich import Test
from .go_scores import BLOCK_BYTES
from .significance import adjusted, log_tail

_SHUFFLES = 3
_NAMES_A_BLOCK = 1 << 16


class _Block(NamedTuple):
    """The tests of some whole clusters against the terms that they touch."""

    clusters: Counts
    terms: Counts
    shared: Counts
    cases: Counts  # millions of tests have few distinct sizes and overlaps, so only those are computed
    logs: Values  # of each case's p-value


class Enrichment:
    """Every cluster of a network against every term. Nodes that stand for one gene count once."""

    def __init__(self, clusters: Sets, annotations: Annotations, test: Test, job: Job) -> None:
        size = 3 * costs.CELL * annotations.terms.nnz + costs.MEMBER * sum(map(len, clusters))
        job.require(size + BLOCK_BYTES, "testing for enrichment")
        self._annotations, self._test = annotations, test
        self._members = membership(clusters, annotations.columns)
        self._clusters, terms = _by_gene(self._members, annotations)
        in_range = (sizes(terms) >= test.min_term_size) & (sizes(terms) <= (test.max_term_size or np.inf))
        self._numbers = np.flatnonzero(in_range & ~annotations.is_root)  # of the terms that are tested
        self._terms = terms[self._numbers]
        self._of_nodes = annotations.terms.T.tocsr()
        self._total = terms.shape[1]
        self.repeats = len(annotations.genes) - self._total
        self.tested = int(np.count_nonzero(sizes(self._clusters) > 1))

    def rows(self, chosen: Any = None) -> Iterator[Row]:
        """A row for each enriched term of each cluster, or of those at the `chosen` places, in that order.

        Within a cluster the smallest p-value comes first.
        """
        places = np.arange(self._clusters.shape[0]) if chosen is None else np.asarray(chosen, int)
        for block in self._blocks(self._clusters[places]):
            at, corrected = self._passing(block)
            clusters, terms = places[block.clusters[at]], block.terms[at]
            numbers = self._numbers[terms]
            facts = (
                clusters,
                sizes(self._clusters)[clusters],
                numbers,
                self._annotations.aspects[numbers],
                block.shared[at],
                sizes(self._terms)[terms],
                np.exp(block.logs[block.cases[at]]),
                corrected,
            )
            rows = zip(*(values.tolist() for values in facts), self._names(clusters, numbers), strict=True)
            for cluster, size, term, aspect, overlap, term_size, p_value, adjusted_p, names in rows:
                yield {
                    "cluster": cluster + 1,
                    "cluster_size": size,
                    "term": self._annotations.ids[term],
                    "name": self._annotations.titles[term],
                    "aspect": aspect,
                    "overlap": overlap,
                    "term_size": term_size,
                    "background": self._total,
                    "fold": overlap * self._total / (term_size * size),
                    "p_value": p_value,
                    "adjusted_p": adjusted_p,
                    "genes": names[0],
                    "candidates": names[1],
                }

    def passing_by_chance(self) -> float:
        """How many clusters have a term once the genes' names are shuffled."""
        shuffler, passing = np.random.default_rng(0), 0
        for _ in range(_SHUFFLES):
            for block in self._blocks(self._clusters[:, shuffler.permutation(self._total)]):
                passing += len(np.unique(block.clusters[self._passing(block)[0]]))
        return passing / _SHUFFLES

    def _blocks(self, clusters: csr_array) -> Iterator[_Block]:
        distinct_sizes, size_ranks = np.unique(sizes(clusters), return_inverse=True)
        term_sizes, base = sizes(self._terms), self._total + 1
        kept = np.flatnonzero(sizes(clusters) > 1)
        for rows, terms, shared in overlap_blocks(clusters[kept], self._terms):
            rows = kept[rows]
            keys = (size_ranks[rows] * base + term_sizes[terms]) * base + shared
            keys, cases = np.unique(keys, return_inverse=True)
            drawn, marked = distinct_sizes[keys // base**2], keys // base % base
            yield _Block(rows, terms, shared, cases, log_tail(keys % base, marked, drawn, self._total))

    @cached_property
    def _across_all(self) -> tuple[Values, Values]:
        """The distinct p-values in order, and what they become when corrected over every cluster and term."""
        distinct, repeats = [np.ones(1)], [np.zeros(1, np.int64)]
        for block in self._blocks(self._clusters):
            distinct.append(np.exp(block.logs))
            repeats.append(np.bincount(block.cases))
        p_values, places = np.unique(np.concatenate(distinct), return_inverse=True)
        ranks = np.cumsum(np.bincount(places, np.concatenate(repeats)))
        tests = self.tested * len(self._numbers)
        return p_values, adjusted(p_values, tests, self._test.correction, np.maximum(ranks, 1))

    def _passing(self, block: _Block) -> tuple[Counts, Values]:
        """The places of the tests to list, by cluster and then by p-value, and their adjusted p-values."""
        test, values = self._test, np.exp(block.logs)
        if test.across == "all":
            p_values, corrected = self._across_all
            values = corrected[np.searchsorted(p_values, values * (1 - 1e-12))]
        at = np.flatnonzero((values <= test.alpha)[block.cases])  # no correction makes a value smaller
        at = at[np.lexsort((block.terms[at], block.logs[block.cases[at]], block.clusters[at]))]
        values, clusters = values[block.cases[at]], block.clusters[at]
        ranks = np.arange(len(at)) - np.searchsorted(clusters, clusters)
        if test.across == "cluster":
            for start, end in pairwise([*np.flatnonzero(ranks == 0).tolist(), len(at)]):
                values[start:end] = adjusted(values[start:end], len(self._numbers), test.correction)
        listed = (values <= test.alpha) & (ranks < (test.top or np.inf))
        return at[listed], values[listed]

    def _names(self, clusters: Counts, terms: Counts) -> Iterator[tuple[list[str], list[str]]]:
        """For each cluster and term, the members that have the term and those that lack it."""
        names: Any = np.array(self._annotations.genes, object)
        blocks = np.cumsum(sizes(self._members)[clusters]) // _NAMES_A_BLOCK
        starts = np.flatnonzero(np.diff(blocks, prepend=-1))
        for start, end in pairwise([*starts.tolist(), len(clusters)]):
            members = self._members[clusters[start:end]]
            # Only the members' own terms are searched, each as the key of a node and a term.
            nodes, places = np.unique(members.indices, return_inverse=True)
            held, width = self._of_nodes[nodes], len(self._annotations.ids)
            keys = np.repeat(np.arange(len(nodes)), sizes(held)) * width + held.indices
            asked = places * width + np.repeat(terms[start:end], sizes(members))
            has_term = keys.take(np.searchsorted(keys, asked), mode="clip") == asked
            having, lacking = (names[members.indices[side]].tolist() for side in (has_term, ~has_term))
            ends = np.append(0, np.cumsum(has_term))[members.indptr]
            spans = pairwise(ends.tolist()), pairwise((members.indptr - ends).tolist())
            for (a, b), (c, d) in zip(*spans, strict=True):
                yield having[a:b], lacking[c:d]


def _by_gene(clusters: csr_array, annotations: Annotations) -> tuple[csr_array, csr_array]:
    """The clusters and the terms with a column for each gene, in place of one for each node."""
    gene_of, numbers = annotations.gene_of, dict[Any, int]()
    genes = [numbers.setdefault(gene_of.get(node, node), len(numbers)) for node in annotations.genes]
    if len(numbers) == len(genes):
        return clusters, annotations.terms
    merge = csr_array((np.ones(len(genes), np.int32), (np.arange(len(genes)), genes)))
    return (clusters @ merge).sign(), (annotations.terms @ merge).sign()
