"""When a method does not suit a network, and what `auto` takes in SPICi's place. See docs/methods.md."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ..job import Job
from ..native import check, ffi, lib, pointer
from ..store.store import Store
from .method import Groups

_ALWAYS_SMALL = 250  # a pathway can be as large, and so be most of a small network
_LEAST_GIANT = 50  # nodes, in a complete network
_COMPLETE, _SPARSE = 0.99, 0.2  # shares of all pairs
_CONFIDENT = 0.6  # some edge in any network of confidences weighs this much
_TOP_OF_STRING = 999
_FORMATS_OF_CONFIDENCES = ("string", "hippie")
_WGCNA_COLUMNS = ["fromNode", "toNode", "weight"]


class Choice(NamedTuple):
    algorithm: str
    reason: str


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


def before_spici(store: Store) -> Choice | None:
    """The method for a network that SPICi is known not to suit."""
    if store.manifest["input"].get("coexpression"):
        return Choice("modules", "the network is one of co-expression")
    return None


def after_spici(found: Groups, store: Store, job: Job, is_whole: bool = True) -> Choice | None:
    """The method to run in place of SPICi, if the clusters that it `found` show that it does not suit.

    A network that is not whole, being cut from another, may lack the strong edges that show confidences.
    """
    if not store.edges:
        return None
    sizes = [end - start for start, end in pairwise(found.offsets)]
    fill = store.edges / math.comb(store.nodes, 2)
    largest, clustered = max(sizes, default=0), sum(size for size in sizes if size > 1)
    is_most_of_a_matrix = fill >= _COMPLETE and largest > max(store.nodes // 2, _LEAST_GIANT)
    if largest > largest_module(store.nodes) or is_most_of_a_matrix:
        return Choice("modules", f"SPICi puts {largest / store.nodes:.0%} of the nodes in one cluster")
    if 2 * clustered >= store.nodes or store.manifest["input"].get("format") in _FORMATS_OF_CONFIDENCES:
        return None
    if _was_read_as_scores(store) or (is_whole and not _has_confident_edge(found.members, store, job)):
        reason = (
            f"the weights are no confidences, and SPICi clusters {clustered / store.nodes:.0%} of the nodes"
        )
        is_sparse = fill < _SPARSE or store.nodes <= _LEAST_GIANT
        return Choice("mcl" if is_sparse else "modules", reason)
    return None


def may_hide_giant(found: Groups, max_size: int, nodes: int) -> bool:
    """Whether so many clusters stopped at `max_size` that they could be the pieces of a giant."""
    stopped = sum(end - start == max_size for start, end in pairwise(found.offsets))
    return stopped * max_size > nodes // 8


def _was_read_as_scores(store: Store) -> bool:
    """Whether the way that the weights were read shows them to be no confidences."""
    source, reading = store.manifest["input"], store.reading or {}
    if reading.get("unweighted"):
        return False
    if source.get("columns") == _WGCNA_COLUMNS or source.get("transform") or reading.get("transform"):
        return True
    if "scaled" in source:
        heaviest: float = source["scaled"]["divisor"] + source["scaled"]["shift"]
        return not (_CONFIDENT <= heaviest <= 1 or heaviest == _TOP_OF_STRING)
    return reading.get("scale", 1) not in (1, 100, _TOP_OF_STRING, 1000)


def _has_confident_edge(clustered: Iterable[int], store: Store, job: Job) -> bool:
    """SPICi clusters an end of any such edge, so among confidences the first row or two will tell."""
    columns, weights = array("I", [0]) * store.nodes, array("f", [0]) * store.nodes
    row, control = (pointer("uint32_t", columns), pointer("float", weights)), ffi.new("spn_control *")
    with store.view(job, job.memory) as graph:  # too few rows to be worth mapping
        for node in clustered:
            check(lib.spn_graph_copy(graph, node, node + 1, *row, control))
            if max(weights[: store.offsets[node + 1] - store.offsets[node]], default=0) >= _CONFIDENT:
                return True
    return False
