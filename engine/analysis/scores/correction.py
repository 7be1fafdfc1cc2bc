"""The correction of p-values for many tests. It needs no numpy, which is slow to import."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...native import lib, pointer

if TYPE_CHECKING:
    from ..biology.membership import Values


def adjust_in_place(ascending: Any, tests: int) -> None:
    """Benjamini-Hochberg on an array of the smallest p-values of so many `tests`. The others are all 1."""
    lib.spn_benjamini_hochberg(pointer("double", ascending), len(ascending), tests)


def benjamini_hochberg(p_values: Values, tests: int | None = None) -> Values:
    """The adjusted p-values, in the order given. Any further `tests` have a p-value of 1."""
    order, adjusted = p_values.argsort(), p_values.copy()
    ascending = p_values[order]
    adjust_in_place(ascending, tests or len(p_values))
    adjusted[order] = ascending
    return adjusted
