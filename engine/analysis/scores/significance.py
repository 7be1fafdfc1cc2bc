"""Hypergeometric tails."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaln

from ...native import lib, pointer

if TYPE_CHECKING:
    from ..biology.membership import Counts, Values


def log_choose(n: Values | int, k: Values | Counts | int) -> Values:
    """It is minus infinity where k is above n."""
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))


def log_tail(shared: Counts, marked: Counts, drawn: Counts | int, total: int) -> Values:
    """The log of the chance that `drawn` of `total` hold `shared` or more of those `marked`.

    Unlike scipy's, it is quick enough for millions of tests, and still ranks those below 1e-308.
    """
    # Sum the side whose terms fall from the start. Too few marked is too many unmarked.
    low = shared * total <= marked * drawn
    k = np.where(low, drawn - shared + 1, shared).astype(float)
    m = np.where(low, total - marked, marked).astype(float)
    possible = k <= np.minimum(m, drawn)
    k, m, n = k[possible], m[possible], np.broadcast_to(drawn, len(k))[possible].astype(float)
    first = log_choose(m, k) + log_choose(total - m, n - k) - log_choose(total, n)
    series = np.empty(len(k))
    lib.spn_tail_ratios(
        *(pointer("double", each) for each in (k, m, n)), total, len(k), pointer("double", series)
    )
    logs = np.full(len(shared), -np.inf)
    logs[possible] = np.minimum(first + np.log(series), 0)
    logs[low] = np.log1p(-np.exp(logs[low]))
    return logs
