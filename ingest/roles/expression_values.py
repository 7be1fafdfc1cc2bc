"""What the first values of an expression table show: how each column behaves beside the samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..table.column import Column, numbers, value_of

# The values that a column needs for its kind to be known, and for its ranks to count for and against it.
_FEWEST_VALUES, _FEWEST_TO_CORRELATE, _FEWEST_TO_ACCUSE = 5, 10, 30
_SUMMARIES: dict[str, Any] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
    "least": np.min,
    "greatest": np.max,
    "variance": lambda values, axis: np.var(values, axis, ddof=1),
    "standard deviation": lambda values, axis: np.std(values, axis, ddof=1),
    "spread": np.std,
}


def ranks(values: Any) -> Any:
    """From 1. Ties share their mean rank, and what is missing stays so."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.where(np.isnan(values), np.nan, (np.cumsum(sizes) - (sizes - 1) / 2)[group])


def _head_values(column: Column) -> Any:
    try:
        values = np.array(numbers(column.cells, column.decimal_mark))
    except ValueError:
        values = np.array([value_of(cell) for cell in column.cells])
    return values.clip(-1e100, 1e100)  # so that no square overflows


class _Kind(NamedTuple):
    """What a column's numbers are like. All but the size are shares of them."""

    size: float
    fractions: float
    negative: float
    up_to_one: float

    @classmethod
    def of(cls, values: Any) -> _Kind:
        known = values[~np.isnan(values)]
        if not known.any():
            return cls(0, 0, 0, 1)
        nonzero = known[known != 0]
        is_small = (known >= 0) & (known <= 1)
        return cls(np.median(abs(nonzero)), np.mean(nonzero % 1 != 0), np.mean(known < 0), np.mean(is_small))


class Behaviour:
    """How each column's first values compare with those of the columns that are likeliest to be samples."""

    def __init__(self, genes: list[bool], columns: list[Column], usual: list[Column]) -> None:
        """`genes` marks the rows to go by."""
        self._values = {each: _head_values(each)[genes] for each in columns}
        self._kinds = {each: _Kind.of(self._values[each]) for each in columns}
        self._usual = usual
        self._typical = _Kind(*np.quantile([self._kinds[each] for each in usual], 0.5, 0, method="lower"))
        by_gene = np.sort([self._values[each] for each in usual], axis=0)  # with what is missing last
        middle = np.count_nonzero(~np.isnan(by_gene), axis=0) // 2
        self._level = by_gene[middle, np.arange(len(middle))]
        # Genes differ far more than samples do, so each sample ranks them much as the others do.
        self._agreement = float(np.median([self._follows(each) for each in usual]))
        self.agree = self._agreement > 0.7

    def _follows(self, column: Column) -> float:
        """Spearman's correlation with the genes' levels, or 0 where that means nothing."""
        both = ~np.isnan(self._values[column] + self._level)
        own, usual = ranks(self._values[column][both]), ranks(self._level[both])
        if len(own) < _FEWEST_TO_CORRELATE or not own.std() or not usual.std():
            return 0.0
        return float(np.corrcoef(own, usual)[0, 1])

    def _is_full(self, column: Column) -> bool:
        count = np.count_nonzero(np.nan_to_num(self._values[column]))
        return bool(count >= _FEWEST_VALUES and 2 * count > len(self._level))

    def other_kind(self, column: Column) -> str:
        """How its numbers are of another kind than the samples', if they are."""
        own, typical, values = self._kinds[column], self._typical, self._values[column]
        known = values[~np.isnan(values)]
        mostly_larger = typical.up_to_one < 0.3
        if set(known) == {0, 1} and len(known) >= _FEWEST_VALUES and mostly_larger:
            return "holds only 0 and 1, unlike the others"
        if np.count_nonzero(known) < _FEWEST_VALUES or set(known) == {1}:  # others may be relative to it
            return ""
        is_centred = typical.negative > 0.25 and len(known) >= _FEWEST_TO_ACCUSE
        faults = {
            "holds one number throughout": known.min() == known.max(),
            "holds whole numbers, and the others fractions": not own.fractions and typical.fractions > 0.7,
            "holds fractions, and the others whole numbers": own.fractions > 0.7 and not typical.fractions,
            "lies between 0 and 1, unlike the others": own.up_to_one == 1 and (mostly_larger or is_centred),
            "has negative numbers, unlike the others": own.negative > 0.25
            and not typical.negative
            and mostly_larger,
        }
        return next((fault for fault, holds in faults.items() if holds), "")

    def is_shared_by(self, series: Sequence[Column]) -> bool:
        """Whether most of a series is of another kind. One odd member is a sample that went wrong."""
        judged = [each for each in series if each in self._values]
        return 2 * sum(bool(self.other_kind(each)) for each in judged) > len(judged)

    def other_size(self, column: Column) -> str:
        """A deep library is large too, but it ranks the genes as the others do."""
        is_large = self._typical.size and self._kinds[column].size > 5 * self._typical.size
        if is_large and self._is_full(column) and self._follows(column) < 0.5:
            return "holds far larger numbers than the others"
        return ""

    def ranks_otherwise(self, column: Column) -> bool:
        is_reference = np.nanmax(self._values[column], initial=0) == 1  # the others are relative to it
        if is_reference or not self.agree or len(self._level) < _FEWEST_TO_ACCUSE:
            return False
        return self._is_full(column) and self._follows(column) < self._agreement / 2

    def is_like_samples(self, column: Column, may_be_statistic: bool) -> bool:
        """Whether its values show that it is a sample. A statistic may look just like a centred sample."""
        own, typical = self._kinds[column], self._typical
        if self.agree:
            return self._follows(column) > self._agreement - 0.15 and 30 * own.size > typical.size
        if column in self._usual:
            return True
        has_their_size = typical.size / 3 < own.size < 3 * typical.size
        has_their_signs = own.negative > 0 or typical.negative < 0.25
        return bool(own.fractions and has_their_size and has_their_signs and not may_be_statistic)

    def summary(self, column: Column) -> str:
        """What it says of the other samples or of a group of them, if it is made from them."""
        values = self._values[column]
        if len(values) >= _FEWEST_TO_ACCUSE and column.counts_rows:
            return "counts the rows"
        others = [each for each in self._usual if each is not column]
        for whose, group in ("the others", others), ("some of the others", self._sources(column, others)):
            rest = np.array([self._values[each] for each in group])
            for name in _summaries(values, rest) if len(rest) > 1 else ():
                return f"is the {name} of {whose}"
        return ""

    def _sources(self, column: Column, others: list[Column]) -> list[Column]:
        """Those that weigh most when it is fitted to the others, as the members of a group do in its mean."""
        weights = dict(zip(self._values, -self._precision[list(self._values).index(column)], strict=True))
        most = max(weights[each] for each in others)
        return [each for each in others if weights[each] > most / 2]

    @cached_property
    def _precision(self) -> Any:
        """Each row is in proportion to the least-squares fit of one column to all the others, negated."""
        values = np.array(list(self._values.values()))
        complete = values[:, ~np.isnan(values).any(axis=0)]
        products = complete @ complete.T
        return np.linalg.pinv(products + np.diag(1e-9 * products.diagonal()), 1e-30, hermitian=True)


def _summaries(values: Any, rest: Any) -> Iterator[str]:
    """The summaries of the rest that give these values, to within their rounding."""
    places = next((n for n in range(7) if np.array_equal(values.round(n), values, equal_nan=True)), 7)
    unit = 10.0**-places
    telling = np.flatnonzero((np.ptp(rest, axis=0) > 4 * unit) & ~np.isnan(values))[:40]
    if len(telling) < _FEWEST_VALUES:
        return
    for name, summary in _SUMMARIES.items():
        if name == "sum" and len(rest) == 2 and (rest < 0).any():
            continue  # a sample is the sum of another and their difference
        slack = unit * np.sqrt(len(rest)) if name == "sum" else unit
        if np.allclose(values[telling], summary(rest[:, telling], axis=0), 1e-5, slack if places else 0.5):
            yield name


def levels_differ_across(columns: list[Column]) -> int:
    """1 if most variation lies between the columns, as it does between genes; -1 if between the rows."""
    values = np.array([_head_values(each) for each in columns])
    if min(values.shape) < _FEWEST_VALUES:
        return 0
    ranked = np.nan_to_num(ranks(values.ravel()) - np.count_nonzero(~np.isnan(values)) / 2).reshape(
        values.shape
    )
    across, down = ranked.mean(axis=1).var(), ranked.mean(axis=0).var()
    if across > ranked.var() / 2 and len(columns) >= 10:
        return 1
    return -1 if down > ranked.var() / 2 else 0
