"""SPICi (Jiang and Singh, 2010) and the three forms of SPICi+. The rules are in docs/methods.md."""

from __future__ import annotations

from array import array
from functools import partial

from .. import native
from ..ingest.costs import F64
from ..ingest.option import Option
from ..job import Job
from ..machine import default_threads
from ..native import ffi, lib, pointer
from ..store.store import Store
from .method import MOST_NODES, Groups, Method

_BYTES_A_NODE = 102  # the kernel's heaps and row with the result, at the most
_SUMS_A_NODE = 2 * F64  # for Search+
_ROW_WORTH_SHARING = 8192


def spici(
    store: Store,
    job: Job,
    *,
    min_size: int = 2,
    max_size: int | None = None,
    density: float = 0.5,
    support: float = 0.5,
    rule: str = "paper",
    expand_plus: bool = False,
    search_plus: bool = False,
    portable: bool = False,
) -> Groups:
    """Clusters in the order found, with members in the order joined."""
    nodes = store.nodes
    memory = (_BYTES_A_NODE + (_SUMS_A_NODE if search_plus else 0)) * nodes
    sizes = min_size, max_size or MOST_NODES
    options = ffi.new("spn_spici_options *", [density, support, *sizes, rule == "original", expand_plus])
    most = nodes // min_size + 1
    members, offsets, inside = array("I", [0]) * nodes, array("Q", [0]) * (most + 1), array("d", [0]) * most
    count = ffi.new("uint32_t *")
    lent = 0 if store.dense else lib.SPN_BYTES_A_NEIGHBOUR * nodes  # reading ahead gives it back as needed
    with store.view(job, memory) as graph, store.prefetching(job, memory - lent) as ahead:
        options.ahead = ahead
        options.long_row = _ROW_WORTH_SHARING
        options.paired = job.threads > 1 and default_threads() > 1
        if search_plus:
            options.initial_degrees = initial_degrees = ffi.new("double[]", nodes + 1)
            options.priorities = priorities = ffi.new("double[]", nodes + 1)
            lib.spn_spici_initial_degrees(graph, initial_degrees)
            shares = store.shares(job.threads)
            tasks = [
                partial(lib.spn_spici_priorities, graph, *share, initial_degrees, priorities)
                for share in shares
            ]
            native.run(job, "ranking seeds", nodes, *tasks)
        result = pointer("uint32_t", members), pointer("uint64_t", offsets), pointer("double", inside), count
        control = ffi.new("spn_control *", {"portable": portable})
        native.run(job, "clustering", nodes, partial(lib.spn_spici, graph, options, *result), control=control)
    return Groups(members[: offsets[count[0]]], offsets[: count[0] + 1], inside[: count[0]])


_THRESHOLDS = (
    Option("density", float, 0.5, "the least mean weight over a cluster's pairs", low=0, high=1),
    Option("support", float, 0.5, "a new member's least support, as a share of the usual", low=0),
)
_RULE = Option("rule", str, "paper", "follow the paper or the released program", ("paper", "original"))

_method = partial(Method, memory=lambda nodes, *_: (_BYTES_A_NODE + _SUMS_A_NODE) * nodes)

METHODS = {
    "spici": _method("dense clusters grown from high-degree seeds", spici, (*_THRESHOLDS, _RULE)),
    "spici+1": _method("SPICi, preferring heavy edges", partial(spici, expand_plus=True), _THRESHOLDS),
    "spici+2": _method("SPICi, seeded by neighbours' degrees", partial(spici, search_plus=True), _THRESHOLDS),
    "spici+12": _method("SPICi with both", partial(spici, expand_plus=True, search_plus=True), _THRESHOLDS),
}
