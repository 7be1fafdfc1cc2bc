"""The Leiden algorithm (Traag, Waltman and van Eck, 2019). The rules are in docs/methods.md."""

from __future__ import annotations

from array import array
from functools import partial
from typing import Any

from .. import native
from ..ingest.option import Option
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .method import Candidates, Groups, Method, groups_of

_BYTES_A_NODE = 48 + 76 + 4  # the search, the levels with their reader, and the labels


def leiden(
    store: Store,
    job: Job,
    *,
    min_size: int = 2,
    max_size: int | None = None,
    resolution: float = 1.0,
    objective: str = "modularity",
    seed: int = 0,
) -> Groups:
    memory = _BYTES_A_NODE * store.nodes
    options = ffi.new("spn_leiden_options *", [resolution, objective == "modularity", seed])
    options.room = max(job.free() - memory, 0)
    labels = array("I", [0]) * store.nodes
    with store.view(job, job.memory) as graph:  # the kernel keeps what rows it can
        native.run(job, "clustering", 0, partial(lib.spn_leiden, graph, options, pointer("uint32_t", labels)))
    return groups_of(labels, min_size)


def _memory(nodes: int, edges: int, options: dict[str, Any]) -> int:
    return max(_BYTES_A_NODE * nodes, Candidates.memory(nodes, options["min_size"]))


_OPTIONS = (
    Option("resolution", float, 1.0, "higher gives smaller clusters", low=0),
    Option("objective", str, "modularity", "cpm is the constant Potts model", ("modularity", "cpm")),
    Option("seed", int, 0, "sets the order in which nodes are visited", low=0, high=2**64 - 1),
)

METHODS = {
    "leiden": Method(
        "connected communities that cover the network",
        leiden,
        _OPTIONS,
        memory=_memory,
    )
}
