"""The arithmetic of eigengenes (Langfelder and Horvath 2008). NaN is a missing value throughout."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.special import stdtr

from ..biology.membership import Counts, Values

FEWEST_SAMPLES = 3
_NO_SIGN = 1e-9  # an agreement with the members' mean that is only rounding


def standardised(values: Values) -> Values | None:
    """None for a gene that is constant or has too few values."""
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_SAMPLES or known.min() == known.max():
        return None
    peak = np.abs(known).max()  # so that no square overflows
    known = known / peak
    scaled: Values = (values / peak - known.mean()) / known.std(ddof=1)
    return scaled


def eigengene(blocks: Callable[[], Iterable[Values]], samples: int) -> tuple[Values, float]:
    """The first principal component of standardised genes, of length 1, and its share of their variance.

    `blocks` gives the genes as rows, anew at each call. A missing value stands at its gene's mean, and a
    sample in which every gene is missing has none.
    """
    total, is_measured, variance, count = np.zeros(samples), np.zeros(samples, bool), 0.0, 0
    for block in blocks():
        is_measured |= ~np.isnan(block).all(axis=0)
        filled = np.nan_to_num(block)
        total += filled.sum(axis=0)
        variance += float(np.square(filled).sum())
        count += 1
    if count == 1:
        _, singular, components = np.linalg.svd(filled, full_matrices=False)
        component, explained = components[0], singular[0] ** 2
    else:

        def covariance_times(vector: Values) -> Any:
            return sum((part @ vector) @ part for part in map(np.nan_to_num, blocks()))

        operator = LinearOperator((samples, samples), covariance_times, dtype=float)
        (explained,), vectors = eigsh(operator, 1, v0=np.random.RandomState(0).normal(size=samples))
        component = vectors[:, 0]
    agreement = component @ total
    if abs(agreement) < _NO_SIGN * variance**0.5:  # as between two opposed genes: the last then decides
        agreement = component @ filled[-1]
    return np.where(is_measured, component * (-1 if agreement < 0 else 1), np.nan), float(
        explained / variance
    )


def correlations(rows: Values, other: Values) -> tuple[Values, Counts]:
    """Each row's Pearson correlation with the other, over the samples that both have, and their number."""
    shared = ~np.isnan(rows) & ~np.isnan(other)
    counts = shared.sum(axis=1)

    def centred(values: Values) -> Values:
        # Measured from one of its own values, a constant is exactly 0.
        values = np.broadcast_to(values, shared.shape)
        moved = np.where(shared, values - np.take_along_axis(values, shared.argmax(axis=1)[:, None], 1), 0)
        return np.where(shared, moved - (moved.sum(axis=1) / counts)[:, None], 0)

    with np.errstate(invalid="ignore", divide="ignore"):
        x, y = centred(rows), centred(other)
        r = np.vecdot(x, y) / np.sqrt(np.vecdot(x, x) * np.vecdot(y, y))
    return np.where(counts < FEWEST_SAMPLES, np.nan, r.clip(-1, 1)), counts


def student_p(r: Values, counts: Counts) -> Values:
    """Two-sided, of correlations over so many samples."""
    with np.errstate(invalid="ignore", divide="ignore"):
        p_values: Values = 2 * stdtr(counts - 2, -np.abs(r) * np.sqrt((counts - 2) / (1 - r * r)))
    return p_values
