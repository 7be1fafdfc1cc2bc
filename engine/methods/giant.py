"""When one cluster is too much of a network to be a module, and what to tell the user."""

from __future__ import annotations

_ALWAYS_SMALL = 250  # a pathway can be as large, and so be most of a small network


def largest_module(nodes: int) -> int:
    return max(nodes // 4, _ALWAYS_SMALL)


def why_useless(largest: int, nodes: int, algorithm: str | None = None) -> str | None:
    """A notice, if the largest cluster is a giant. The algorithm may be unknown."""
    if largest <= largest_module(nodes):
        return None
    if (algorithm or "").startswith("spici"):
        cause = "SPICi's thresholds suit weights that are mostly near 0, and too many here pass them"
    elif algorithm == "leiden":
        cause = "at this `resolution=`, Leiden sees only the broadest divisions"
    else:
        cause = "the network is too densely joined for this method to part it"
    return (
        f"one cluster holds {largest:,} of the {nodes:,} nodes ({largest / nodes:.0%}), too many to mean "
        f"much: {cause}; use `algorithm='modules'`, which needs no tuning"
    )
