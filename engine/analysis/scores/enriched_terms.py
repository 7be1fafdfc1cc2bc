"""The terms that a cluster holds more of than chance would give it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...ingest.errors import UsageError
from ...ingest.option import Option
from ...tables import Columns, Row
from ..biology.annotations import Annotations
from ..biology.membership import Counts, Sets, Values, members_of, membership, overlaps, sizes
from .significance import CORRECTIONS, adjusted, log_tail

COLUMNS: Columns = {
    "cluster": int,
    "cluster_size": int,
    "term": str,
    "name": str,
    "aspect": str,
    "overlap": int,
    "term_size": int,
    "background": int,
    "fold": float,
    "p_value": float,
    "adjusted_p": float,
    "genes": list,
    "candidates": list,
}
OPTIONS = (
    Option("correction", str, "bh", "Benjamini-Hochberg or Bonferroni", CORRECTIONS),
    Option("across", str, "cluster", "correct within each cluster, or over all of them", ("cluster", "all")),
    Option("alpha", float, 0.05, "list terms whose adjusted p-value is at most this", low=0, high=1),
    Option("min_term_size", int, 2, "test only terms with this many of the network's genes", low=1),
    Option("max_term_size", int, None, "test only terms with no more than this many", low=1),
    Option("top", int, None, "list at most this many terms for each cluster", low=1),
)
_CLUSTERS_A_BLOCK = 64
_SHUFFLES = 3


@dataclass(frozen=True)
class Test:
    correction: str = "bh"
    alpha: float = 0.05
    min_term_size: int = 2
    max_term_size: int | None = None
    top: int | None = None
    across: str = "cluster"

    def __post_init__(self) -> None:
        for option in OPTIONS:
            if (value := getattr(self, option.name)) is not option.default:
                option.checked(value)
        if self.max_term_size is not None and self.max_term_size < self.min_term_size:
            raise UsageError(
                f"`max_term_size={self.max_term_size}` is below `min_term_size={self.min_term_size}`"
            )


def _tested(annotations: Annotations, test: Test) -> Counts:
    term_sizes = sizes(annotations.terms)
    in_range = (term_sizes >= test.min_term_size) & (term_sizes <= (test.max_term_size or np.inf))
    return np.flatnonzero(in_range & ~annotations.is_root)


def _in_blocks(matrix: Any, terms: Any) -> Iterator[tuple[Counts, Counts, Values]]:
    """The cluster of each test that has an overlap, its case, and each case's p-value.

    Millions of tests have few distinct sizes and overlaps, so only those are computed.
    """
    total, of_genes, term_sizes, cluster_sizes = terms.shape[1], terms.T.tocsr(), sizes(terms), sizes(matrix)
    for size in np.unique(cluster_sizes[cluster_sizes > 1]).tolist():
        rows = np.flatnonzero(cluster_sizes == size)
        for first in range(0, len(rows), _CLUSTERS_A_BLOCK):
            owners, met, shared = overlaps(matrix[rows[first : first + _CLUSTERS_A_BLOCK]], of_genes.T)
            cases, places = np.unique(shared * (total + 1) + term_sizes[met], return_inverse=True)
            yield rows[first + owners], places, np.exp(log_tail(*np.divmod(cases, total + 1), size, total))


def passing_by_chance(clusters: Sets, annotations: Annotations, test: Test) -> float:
    """How many clusters pass their own correction once the genes' names are shuffled."""
    terms, matrix = annotations.terms[_tested(annotations, test)], membership(clusters, annotations.columns)
    shuffler, passing = np.random.default_rng(0), 0
    for _ in range(_SHUFFLES):
        for rows, places, p_values in _in_blocks(matrix[:, shuffler.permutation(matrix.shape[1])], terms):
            small = (p_values <= test.alpha)[places]  # no others can pass, or change the ranks of these
            rows, p_values = rows[small], p_values[places[small]]
            order = np.lexsort((p_values, rows))
            rows, p_values = rows[order], p_values[order]
            ranks = np.arange(len(rows)) - np.searchsorted(rows, rows) + 1 if test.correction == "bh" else 1
            passing += len(np.unique(rows[p_values * terms.shape[0] <= test.alpha * ranks]))
    return passing / _SHUFFLES


def correction_across_all(clusters: Sets, annotations: Annotations, test: Test) -> Callable[[Any], Values]:
    """Gives, for p-values of these clusters, what they become when corrected over every cluster and term."""
    terms, matrix = annotations.terms[_tested(annotations, test)], membership(clusters, annotations.columns)
    distinct, repeats = [np.ones(1)], [np.zeros(1, np.int64)]
    for _, places, p_values in _in_blocks(matrix, terms):
        distinct.append(p_values)
        repeats.append(np.bincount(places))
    p_values, places = np.unique(np.concatenate(distinct), return_inverse=True)
    ranks = np.cumsum(np.bincount(places, np.concatenate(repeats)))
    tests = int(np.count_nonzero(sizes(matrix) > 1)) * terms.shape[0]
    corrected = adjusted(p_values, tests, test.correction, np.maximum(ranks, 1))
    return lambda found: corrected[np.searchsorted(p_values, found * (1 - 1e-12))]


def enriched_terms(clusters: Sets, annotations: Annotations, test: Test) -> Iterator[Row]:
    """A row for each cluster and enriched term, the smallest p-value first within a cluster."""
    total, tested = len(annotations.genes), _tested(annotations, test)
    of_genes, term_sizes = annotations.terms[tested].T.tocsr(), sizes(annotations.terms)[tested]
    matrix = membership(clusters, annotations.columns)
    overall = correction_across_all(clusters, annotations, test) if test.across == "all" else None
    names: Any = np.array(annotations.genes, object)
    for row in np.flatnonzero(sizes(matrix) > 1).tolist():
        members = members_of(matrix, row)
        held = of_genes[members]
        by_term = np.argsort(held.indices, kind="stable")  # a transpose would cost as much as all the terms
        holders = np.repeat(np.arange(len(members)), sizes(held))[by_term]
        terms, starts, shared = np.unique(held.indices[by_term], return_index=True, return_counts=True)
        logs = log_tail(shared, term_sizes[terms], len(members), total)
        order = np.argsort(logs, kind="stable")
        p_values = np.exp(logs[order])
        corrected = overall(p_values) if overall else adjusted(p_values, len(tested), test.correction)
        for rank, at in enumerate(order[corrected <= test.alpha][: test.top]):
            term, size, overlap = tested[terms[at]], int(term_sizes[terms[at]]), int(shared[at])
            has_term = np.zeros(len(members), bool)
            has_term[holders[starts[at] : starts[at] + overlap]] = True
            yield {
                "cluster": row + 1,
                "cluster_size": len(members),
                "term": annotations.ids[term],
                "name": annotations.titles[term],
                "aspect": str(annotations.aspects[term]),
                "overlap": overlap,
                "term_size": size,
                "background": total,
                "fold": overlap * total / (size * len(members)),
                "p_value": float(p_values[rank]),
                "adjusted_p": float(corrected[rank]),
                "genes": names[members[has_term]].tolist(),
                "candidates": names[members[~has_term]].tolist(),
            }
