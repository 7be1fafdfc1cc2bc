"""Whether each set of genes is present in a context, judged from the test of cohesion there."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..analysis.genes.measure import Measures
from ..analysis.scores.correction import benjamini_hochberg
from .folder import Batch
from .network import Network

STATES = ("present", "loose", "absent")
PRESENT, LOOSE, ABSENT = range(len(STATES))
_MOST_ADJUSTED_P = 0.01  # each cell is read as a fact, and at 0.05 one in twenty could be false

Values = NDArray[np.float64]


class Family(NamedTuple):
    members: Sequence[str]
    found: Sequence[int]  # the places of the contexts that helped to define it


class Presence(NamedTuple):
    """An entry for each set. Densities are among the genes that the context has."""

    genes: Values
    density: Values
    expected: Values
    p_value: Values
    adjusted_p: Values  # over the sets, in this context
    state: NDArray[np.int8]


def presence_in(batch: Batch, network: Network, kind: str, sizes: NDArray[Any]) -> Presence:
    """From the network's file of that kind, which `measure` has written for sets of those sizes."""
    shape = len(Measures._fields), len(sizes)
    measured = np.fromfile(batch.file(kind, network.name), "<f8", shape[0] * shape[1])
    genes, inside, expected, log_p = measured.reshape(shape)
    p_values = np.maximum(np.exp(log_p), np.finfo(float).tiny)
    adjusted = benjamini_hochberg(p_values)
    is_absent = (2 * genes < sizes) | (genes < 2)
    is_cohesive = (adjusted <= _MOST_ADJUSTED_P) & (inside > expected)
    state = np.select([is_absent, is_cohesive], [ABSENT, PRESENT], LOOSE).astype(np.int8)
    pairs = np.maximum(genes * (genes - 1) / 2, 1)
    return Presence(genes, inside / pairs, expected / pairs, p_values, adjusted, state)


def strength_of(genes: Values, density: Values, expected: Values, sizes: Any, state: Any) -> Values:
    """The share of a present set's genes that the context has, times the share of their density that is
    not expected. So it is the same whatever the scale of the weights. Any other set has 0.
    """
    excess = np.divide(density - expected, density, out=np.zeros(len(genes)), where=state == PRESENT)
    strength: Values = excess * genes / sizes
    return strength
