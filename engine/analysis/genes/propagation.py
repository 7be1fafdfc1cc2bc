"""Scores every gene by its tie to a list, beyond what genes of like degree give it. See docs/genes.md."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...ingest.costs import F64
from ...job import Job
from ...store.arrays import product
from ...store.store import Store

_SHARED = 3  # how much more shared neighbours count than direct edges
_FOLDS = 5
_MOST_CLASSES, _NODES_A_CLASS = 8, 250  # of degree
_BEST, _BEST_SHARE = 100, 0.1  # a gene is recalled among this many, or this share of a small network
_SUPPORTERS = 10
_BYTES_A_NODE = 12 * F64  # its degree, class, weight and score, and numpy's temporaries
_BYTES_A_CELL = 3 * F64  # of a block: what goes into a product, what comes out, and the first step's ties

Nodes = NDArray[np.int64]


class Recall(NamedTuple):
    """How listed genes fared when they were hidden from the list."""

    hidden: int
    among: int  # the number of best candidates that were searched for them
    found: int
    expected: float  # of random genes of like degree

    @property
    def beats_chance(self) -> bool:
        """By nearly three standard deviations. That of a count's square root is a half."""
        return math.sqrt(self.found) - math.sqrt(self.expected) > 1.4


class Ranking:
    """One list, and each fold of its cross-validation, go through the store together, in two passes.

    `weights` has the listed nodes, and `eligible` those that could have been listed, if not all could.
    Each of the `groups` of listed nodes is hidden as one, since they stand for one gene.
    """

    def __init__(
        self,
        store: Store,
        job: Job,
        weights: Mapping[int, float],
        groups: Collection[Collection[int]] = (),
        eligible: Collection[int] | None = None,
    ) -> None:
        self._store = store
        self._folds = _folds(groups)
        vectors = 2 * (1 + len(self._folds))
        job.require((_BYTES_A_NODE + _BYTES_A_CELL * vectors) * store.nodes, f"ranking {store.nodes:,} genes")
        degrees = np.asarray(store.degrees)
        self._degrees = np.where(degrees > 0, degrees, np.inf)  # so that a lone gene passes nothing on
        self._classes = _degree_classes(degrees, eligible)
        self._weights = np.zeros(store.nodes)
        self._weights[list(weights)] = list(weights.values())

        block = np.empty((store.nodes, vectors))
        for at, hidden in enumerate([np.empty(0, np.int64), *self._folds]):
            block[:, 2 * at], block[:, 2 * at + 1] = self._sources(hidden)
        self._ties = product(store, job, block)
        np.divide(self._ties, self._degrees[:, None], out=block)
        self._passed_on = block[:, 0].copy()
        block *= _SHARED
        self._ties += product(store, job, block)
        self.scores = self._scores(0)

    def _sources(self, hidden: Nodes) -> tuple[Any, Any]:
        """What each gene sends along its edges, and what it would on average in lists of like degrees."""
        weights = self._weights.copy()
        weights[hidden] = 0
        listed, usual = (each / np.sqrt(self._degrees) for each in (weights, self._class_means(weights)))
        degrees = np.asarray(self._store.degrees)
        usual *= (listed @ degrees) / (usual @ degrees or 1)
        scale = weights.sum() / ((1 + _SHARED) * listed.sum() or 1)  # a tie is then a sum of edges' weights
        return listed * scale, usual * scale

    def _class_means(self, values: Any, counted: Any = True) -> Any:
        """For each eligible gene, the mean value of those of like degree that are `counted`."""
        counts = (self._classes > 0) & counted
        totals, sizes = np.bincount(self._classes, values * counts), np.bincount(self._classes, counts)
        return (totals / np.maximum(sizes, 1))[self._classes]

    def _scores(self, trial: int) -> Any:
        """Square roots give a hub's tie and a rare gene's the same noise. A gene with no tie gets -1."""
        tie, expected = self._ties[:, 2 * trial], self._ties[:, 2 * trial + 1]
        share = np.divide(tie, expected, out=np.zeros(len(tie)), where=expected > 0)
        return np.where(tie > expected, np.sqrt(tie) - np.sqrt(expected), share - 1)

    def best(self, count: int, with_listed: bool = False) -> list[int]:
        """The genes within two edges of the list, best first."""
        is_candidate = (self._weights == 0) | with_listed
        return list(_best(self.scores, is_candidate, count).tolist())

    def supporters(self, node: int) -> list[int]:
        """Its listed neighbours, strongest first, or else those of the neighbour that passed on the most."""
        columns, weights = map(np.asarray, self._store.row(node))
        if not self._weights[columns].any():
            through = columns[np.argmax(weights * self._passed_on[columns])]
            columns, weights = map(np.asarray, self._store.row(int(through)))
        strengths = weights * self._weights[columns] / np.sqrt(self._degrees[columns])
        order = np.argsort(-strengths, kind="stable")[:_SUPPORTERS]
        return list(columns[order[strengths[order] > 0]].tolist())

    def recall(self) -> Recall | None:
        """None if the list is too short to be split."""
        if not self._folds:
            return None
        listed = sum(map(len, self._folds))
        among = max(min(_BEST, math.ceil(_BEST_SHARE * self._store.nodes)), listed)
        found, expected = 0, 0.0
        for trial, hidden in enumerate(self._folds, 1):
            is_candidate = self._weights == 0
            is_candidate[hidden] = True
            is_best = np.zeros(self._store.nodes, bool)
            is_best[_best(self._scores(trial), is_candidate, among)] = True
            found += int(is_best[hidden].sum())
            expected += float(self._class_means(is_best, is_candidate)[hidden].sum())
        return Recall(listed, among, found, expected)


def _best(scores: Any, is_candidate: Any, count: int) -> Nodes:
    nodes = np.flatnonzero(is_candidate & (scores > -1))
    return nodes[np.argsort(-scores[nodes], kind="stable")[:count]]


def _folds(groups: Collection[Collection[int]]) -> list[Nodes]:
    """The same in whatever order the genes were listed."""
    fold_of: dict[int, int] = {}
    distinct = sorted({tuple(sorted(group)) for group in groups})
    for turn, at in enumerate(np.random.RandomState(0).permutation(len(distinct))):
        fold_of |= dict.fromkeys(distinct[at], turn % _FOLDS)
    nodes, folds = np.array(list(fold_of)), np.array(list(fold_of.values()))
    return [nodes[folds == fold] for fold in np.unique(folds)] if len(distinct) > 1 else []


def _degree_classes(degrees: Any, eligible: Collection[int] | None) -> Nodes:
    """From 1 up, and 0 for a gene that is not eligible. Each class sends about as much as any other."""
    nodes = np.arange(len(degrees)) if eligible is None else np.fromiter(eligible, np.int64)
    count = min(max(len(nodes) // _NODES_A_CLASS, 1), _MOST_CLASSES)
    ascending = np.sort(degrees[nodes])
    sent = np.cumsum(np.sqrt(ascending))
    limits = ascending[np.searchsorted(sent, sent[-1] * np.arange(1, count) / count)]
    classes = np.zeros(len(degrees), np.int64)
    classes[nodes] = 1 + np.searchsorted(limits, degrees[nodes])
    return classes


def weights_by_rank(scores: Mapping[int, float], share: float) -> dict[int, float]:
    """The genes in the best `share` of the scores, weighed by the log of their rank. Equals share a rank."""
    values = -np.fromiter(scores.values(), float)
    ordered = np.sort(values)
    ranks = (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2
    weights = np.log(share * len(values) / ranks).tolist()
    return {node: weight for node, weight in zip(scores, weights, strict=True) if weight > 0}
