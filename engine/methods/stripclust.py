"""StripClust: clique-like clusters among nodes of like degree. The rules are in docs/methods.md."""

from __future__ import annotations

from array import array
from functools import partial
from typing import Any

from .. import native
from ..ingest.errors import UsageError
from ..ingest.option import Option
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .held_edges import cluster_topologies, topology_memory
from .method import Groups, Method
from .parts import Parts

_STRIPS = {"size": lib.SPN_STRIPS_SIZE, "power": lib.SPN_STRIPS_POWER, "core": lib.SPN_STRIPS_CORE}
_ELBOWS = {"auto": lib.SPN_ELBOW_AUTO, "max": lib.SPN_ELBOW_MAX, "sum": lib.SPN_ELBOW_SUM}
_STRIP_SIZE = 1000
_MEMORY = topology_memory(node_bytes=144, edge_bytes=8)


def _check(options: dict[str, Any]) -> None:
    if options["strip_size"] and (strips := options["strips"]) != "size":
        raise UsageError(f"`strip_size=` does not apply to `strips={strips!r}`; leave out one of them")


def stripclust(
    store: Store, job: Job, *, strips: str, strip_size: int | None, elbow: str, **_: int | None
) -> Groups:
    nodes = store.nodes

    def cluster(topology: Any, job: Job) -> Groups:
        layout = ffi.new("uint32_t[]", nodes + 1), ffi.new("uint32_t[]", nodes + 1)
        kind = _STRIPS[strips], min(strip_size or _STRIP_SIZE, nodes + 1)
        native.run(job, "making strips", nodes, partial(lib.spn_strips, topology, *kind, *layout))
        found = Groups(array("I", [0]) * (3 * nodes), array("Q", [0]) * (nodes // 2 + 1))
        count = ffi.new("uint32_t *")
        result = pointer("uint32_t", found.members), pointer("uint64_t", found.offsets), count
        task = partial(lib.spn_stripclust, topology, *layout, _ELBOWS[elbow], *result)
        native.run(job, "clustering", nodes, task)
        return Groups.distinct(found[index] for index in range(count[0]))

    return cluster_topologies(store, job, "stripclust", Parts.whole(store), cluster)


METHODS = {
    "stripclust": Method(
        "overlapping near-cliques among nodes of like degree",
        stripclust,
        (
            Option("strips", str, "size", "runs of the degree order, powers of two, or shells", (*_STRIPS,)),
            Option("strip_size", int, None, f"nodes in a run of the degree order ({_STRIP_SIZE})", low=1),
            Option("elbow", str, "auto", "seek it in the largest radius, or the sum of radii", (*_ELBOWS,)),
        ),
        _check,
        memory=_MEMORY,
    )
}
