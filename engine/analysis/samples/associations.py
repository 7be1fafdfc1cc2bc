"""Tests of eigengenes against the samples' traits. NaN is a missing value throughout."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.expression.matrix import Matrix, basis_of, residuals, standardised
from ...ingest.roles.expression import FEWEST_SAMPLES
from ...ingest.roles.expression_values import ranks
from ...ingest.roles.traits import FEWEST_SHARING, Trait, Traits, brief
from ...job import Job
from ...native import lib
from ..scores.correction import benjamini_hochberg

_BYTES_A_TEST = 14 * costs.F64  # its five figures, and their copies while p is corrected
_COPIES = 12  # of the eigengenes, while they are ranked and correlated
_MOST_WORDS = 5  # in a level, beyond which it is a remark


def testable(
    traits: Traits, picks: str | Sequence[str] | None, covariates: list[Trait], job: Job
) -> dict[str, Any]:
    """Each numeric trait's values, and a column of 0 and 1 for each level of a text trait, by name."""
    removed = [each.column for each in covariates]
    found: dict[str, Any] = {}
    skipped = []
    for trait in traits.pick(picks, "trait") if picks else traits.all():
        is_passed_over = trait.column in removed or (not picks and _is_date_or_remark(trait))
        columns = {} if is_passed_over else dict(_columns(trait))
        job.require(
            costs.F64 * len(trait.rows) * len(columns), "holding the traits", "pick some with `trait=`"
        )
        for name, values in columns.items():
            found[f"{name} (column {trait.column.at + 1})" if name in found else name] = values
        if not columns:
            skipped.append(trait.column.heading)
        elif trait.is_numeric and trait.words:
            words = brief(list(trait.words))
            job.notice(
                f"words among the numbers of {trait.column} are missing: {trait.words.total():,} ({words})"
            )
    why = "constant, adjusted for, dates, free text, or different in only one or two samples"
    if not found:
        raise InputError(f"{traits.label} has no trait to test: all are {why}")
    if skipped:
        job.notice(f"traits left out as {why}: {len(skipped):,} ({brief(skipped, 8)})")
    return found


def _is_date_or_remark(trait: Trait) -> bool:
    """Free text is seldom repeated, and a column of remarks is mostly left empty."""
    if trait.is_date or trait.is_numeric:
        return trait.is_date
    counts = Counter(filter(None, trait.levels()))
    shared = sum(
        count
        for level, count in counts.items()
        if count >= FEWEST_SHARING and len(level.split()) <= _MOST_WORDS
    )
    is_headed_so = trait.column.says("comments?|notes?|remarks?")
    return 2 * shared < counts.total() or (is_headed_so and 2 * counts.total() < len(trait.rows))


def _columns(trait: Trait) -> Iterator[tuple[str, Any]]:
    heading = trait.column.heading
    if trait.is_numeric:
        values = np.array(trait.numbers())
        counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
        differing = counts.sum() - counts.max(initial=0)
        all_differ = counts.tolist() == [1] * FEWEST_SAMPLES  # in the smallest table
        if differing >= FEWEST_SHARING or all_differ:
            yield heading, values
        return
    levels = trait.levels()
    sizes = Counter(filter(None, levels))
    for level, size in sorted(sizes.items()):
        if min(size, sizes.total() - size) >= FEWEST_SHARING:
            yield (
                f"{heading}={level}",
                np.array([np.nan if each is None else each == level for each in levels]),
            )


class Associations:
    """Each array has a row for each module and a column for each trait."""

    def __init__(self, eigengenes: Any, traits: dict[str, Any], matrix: Matrix, test: str, job: Job) -> None:
        self.traits, self.by_rank = list(traits), test == "rank"
        job.require(
            _BYTES_A_TEST * len(eigengenes) * len(traits) + _COPIES * eigengenes.nbytes, "testing traits"
        )
        design = matrix.design if matrix.covariates else None
        figures = [_tested(eigengenes, values, design, self.by_rank) for values in traits.values()]
        self.r, self.statistic, self.p_values, self.counts = np.transpose(figures, (1, 2, 0))
        tested = ~np.isnan(self.p_values)
        self.adjusted = np.full(self.r.shape, np.nan)
        self.adjusted[tested] = benjamini_hochberg(self.p_values[tested])


def _tested(eigengenes: Any, trait: Any, design: Any, by_rank: bool) -> tuple[Any, Any, Any, Any]:
    """Pearson's r, the correlation that is tested, its two-sided p-value, and the number of samples."""
    known = ~np.isnan(trait)
    rows = np.vstack([trait[known], eigengenes[:, known]])
    covariates = 0
    if design is not None:  # the correlations are then partial
        design = basis_of(design[known])
        covariates = design.shape[1] - 1

    def with_trait(rows: Any) -> tuple[Any, Any]:
        rows = standardised(rows if design is None else residuals(rows, design))
        return correlations(rows[1:], rows[0])

    r, counts = with_trait(rows)
    statistic = r
    if by_rank:  # a trait that the covariates explain has no r, though its ranks leave something
        statistic = np.where(np.isnan(r), np.nan, with_trait(np.array([ranks(row) for row in rows]))[0])
    p_values = np.array(
        list(map(lib.spn_correlation_p, statistic.tolist(), (counts - 2 - covariates).tolist()))
    )
    if by_rank:
        p_values = np.maximum(p_values, _least_p(rows[0]))
    return r, statistic, p_values, counts


def _least_p(trait: Any) -> float:
    """The chance of a perfect order. Among few samples, Student's t would claim less than that."""
    ties = np.unique(trait, return_counts=True)[1]
    return min(2 * math.exp(sum(math.lgamma(size + 1) for size in ties) - math.lgamma(len(trait) + 1)), 1)


def correlations(rows: Any, other: Any) -> tuple[Any, Any]:
    """Each row's Pearson correlation with the other, over the samples that both have, and their number."""
    shared = ~np.isnan(rows) & ~np.isnan(other)
    counts = shared.sum(axis=1)

    def centred(values: Any) -> Any:
        # Measured from one of its own values, a constant is exactly 0.
        if shared.all() and shared.size:
            moved = values - values[..., :1]
            moved -= moved.mean(axis=-1, keepdims=True)
            return moved
        values = np.broadcast_to(values, shared.shape)
        moved = np.where(shared, values - np.take_along_axis(values, shared.argmax(axis=1)[:, None], 1), 0)
        return np.where(shared, moved - (moved.sum(axis=1) / counts)[:, None], 0)

    with np.errstate(invalid="ignore", divide="ignore"):
        x, y = centred(rows), centred(other)
        r = np.vecdot(x, y) / np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))
    return np.where(counts < FEWEST_SAMPLES, np.nan, r.clip(-1, 1)), counts
