"""The terms that a cluster holds more of than chance would give it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, count, pairwise
from operator import add
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...ingest import costs
from ...job import Job
from ..biology.annotations import Annotations
from ..biology.membership import BLOCK_BYTES, Counts, Sets, Values, holds, membership, overlap_blocks, sizes
from .correction import benjamini_hochberg
from .significance import log_tail
from .standard import Finding, Test

_SHUFFLES = 3
_ROWS_A_BLOCK = 1 << 12
_NAMES_A_BLOCK = 1 << 16
_BYTES_A_TEST = 64  # as it is joined to the others, sorted and corrected


class _Tests(NamedTuple):
    """Pairs of a cluster and a term, with the genes that they share and the log of their p-value."""

    clusters: Counts
    terms: Counts
    shared: Counts
    logs: Values


class Enrichment:
    """Every cluster of a network against every term. Nodes that stand for one gene count once."""

    def __init__(self, clusters: Sets, annotations: Annotations, test: Test, job: Job) -> None:
        size = costs.CELL * annotations.terms.nnz + costs.MEMBER * sum(map(len, clusters))
        job.require(size + BLOCK_BYTES, "testing for enrichment")
        self._annotations, self._test, self._job = annotations, test, job
        self._members = membership(clusters, annotations.columns)
        self._of_nodes = annotations.terms.T.tocsr()
        self._clusters, self._of_genes = _by_gene(self._members, self._of_nodes, annotations, job)
        self._total = self._clusters.shape[1]
        self.repeats = len(annotations.genes) - self._total
        self._term_sizes = sizes(self._of_genes.T.tocsr() if self.repeats else annotations.terms)
        most = test.max_term_size or np.inf
        self._is_tested = (self._term_sizes >= test.min_term_size) & (self._term_sizes <= most)
        self._is_tested &= ~annotations.is_root
        self.tested = int(np.count_nonzero(sizes(self._clusters) > 1))

    def rows(self, chosen: Any = None) -> Iterator[Finding]:
        """A row for each enriched term of each cluster, or of those at the `chosen` places, in that order.

        Within a cluster the smallest p-value comes first.
        """
        tests = self._promising(self._clusters)
        passing, corrected = self._passing(tests)
        if chosen is not None:
            firsts, ends = (
                np.searchsorted(tests.clusters[passing], chosen, side) for side in ("left", "right")
            )
            order = np.fromiter(chain.from_iterable(map(range, firsts, ends)), int)
            passing, corrected = passing[order], corrected[order]
        for start in range(0, len(passing), _ROWS_A_BLOCK):
            block = slice(start, start + _ROWS_A_BLOCK)
            yield from self._findings(
                _Tests._make(values[passing[block]] for values in tests), corrected[block]
            )

    def _findings(self, tests: _Tests, adjusted: Values) -> Iterator[Finding]:
        annotations, terms = self._annotations, tests.terms.tolist()
        cluster_sizes, term_sizes = sizes(self._clusters)[tests.clusters], self._term_sizes[tests.terms]
        columns = (
            (tests.clusters + 1).tolist(),
            cluster_sizes.tolist(),
            map(annotations.ids.__getitem__, terms),
            map(annotations.titles.__getitem__, terms),
            annotations.aspects[tests.terms].tolist(),
            tests.shared.tolist(),
            term_sizes.tolist(),
            [self._total] * len(terms),
            (tests.shared * float(self._total) / (term_sizes * cluster_sizes)).tolist(),
            np.exp(tests.logs).tolist(),
            adjusted.tolist(),
        )
        names = self._names(tests.clusters, tests.terms)
        return map(Finding._make, map(add, zip(*columns, strict=True), names))

    def passing_by_chance(self) -> float:
        """How many clusters have a term once the genes' names are shuffled."""
        shuffler, passing = np.random.default_rng(0), 0
        for _ in range(_SHUFFLES):
            tests = self._promising(self._clusters[:, shuffler.permutation(self._total)])
            passing += len(np.unique(tests.clusters[self._passing(tests)[0]]))
        return passing / _SHUFFLES

    def _promising(self, clusters: csr_array) -> _Tests:
        """The tests that pass before any correction. No others can pass, or change the ranks of these."""
        distinct_sizes, size_ranks = np.unique(sizes(clusters), return_inverse=True)
        term_sizes, base = self._term_sizes, self._total + 1
        rows = np.flatnonzero(sizes(clusters) > 1)
        none = np.empty(0, np.int32)
        parts: list[tuple[Any, ...]] = [(none, none, none, np.empty(0))]
        held = 0
        for block in overlap_blocks(clusters[rows], self._of_genes.T):
            is_tested = self._is_tested[block[1]]
            at, terms, shared = (values[is_tested] for values in block)
            # Millions of tests have few distinct sizes and overlaps, so only those are computed.
            keys = (size_ranks[rows[at]] * base + term_sizes[terms]) * base + shared
            keys, cases = np.unique(keys, return_inverse=True)
            logs = log_tail(keys % base, keys // base % base, distinct_sizes[keys // base**2], self._total)
            kept = np.flatnonzero((np.exp(logs) <= self._test.alpha)[cases])
            held += len(kept)
            self._job.require(_BYTES_A_TEST * held, "testing for enrichment")
            numbers = (values[kept].astype(np.int32) for values in (rows[at], terms, shared))
            parts.append((*numbers, logs[cases[kept]]))
        return _Tests(*map(np.concatenate, zip(*parts, strict=True)))

    def _passing(self, tests: _Tests) -> tuple[Counts, Values]:
        """The places of the tests to list, by cluster and then by p-value, and their adjusted p-values."""
        test, values = self._test, np.exp(tests.logs)
        terms = int(self._is_tested.sum())
        if test.across == "all":
            values = self._adjusted(values, self.tested * terms)
        at = np.flatnonzero(values <= test.alpha)
        at = at[np.lexsort((tests.terms[at], tests.logs[at], tests.clusters[at]))]
        values, clusters = values[at], tests.clusters[at]
        ranks = np.arange(len(at)) - np.searchsorted(clusters, clusters)
        if test.across == "cluster":
            for start, end in pairwise([*np.flatnonzero(ranks == 0).tolist(), len(at)]):
                values[start:end] = self._adjusted(values[start:end], terms)
        listed = (values <= test.alpha) & (ranks < (test.top or np.inf))
        return at[listed], values[listed]

    def _adjusted(self, p_values: Values, tests: int) -> Values:
        if self._test.correction == "bh":
            return benjamini_hochberg(p_values, tests)
        return np.minimum(p_values * tests, 1.0)

    def _names(self, clusters: Counts, terms: Counts) -> Iterator[tuple[list[str], list[str]]]:
        """For each cluster and term, the members that have the term and those that lack it."""
        names: Any = np.array(self._annotations.genes, object)
        blocks = np.cumsum(sizes(self._members)[clusters]) // _NAMES_A_BLOCK
        starts = np.flatnonzero(np.diff(blocks, prepend=-1))
        for start, end in pairwise([*starts.tolist(), len(clusters)]):
            members = self._members[clusters[start:end]]
            has_term = holds(self._of_nodes, members.indices, np.repeat(terms[start:end], sizes(members)))
            having, lacking = (names[members.indices[side]].tolist() for side in (has_term, ~has_term))
            ends = np.append(0, np.cumsum(has_term))[members.indptr]
            spans = pairwise(ends.tolist()), pairwise((members.indptr - ends).tolist())
            for (a, b), (c, d) in zip(*spans, strict=True):
                yield having[a:b], lacking[c:d]


def _by_gene(
    clusters: csr_array, of_nodes: csr_array, annotations: Annotations, job: Job
) -> tuple[csr_array, csr_array]:
    """The clusters with a column for each gene in place of each node, and each gene's terms."""
    genes = list(map(annotations.gene_of.get, annotations.genes, annotations.genes))
    numbers = dict(zip(dict.fromkeys(genes), count()))
    if len(numbers) == len(genes):
        return clusters, of_nodes
    job.require(2 * costs.CELL * of_nodes.nnz + BLOCK_BYTES, "joining the probes of each gene")
    merge = membership(zip(genes), numbers)
    return (clusters @ merge).sign(), (merge.T.tocsr() @ of_nodes).sign()
