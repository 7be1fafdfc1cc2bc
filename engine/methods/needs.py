"""A network's size, and what each method would need to cluster it."""

from __future__ import annotations

from typing import Any, Unpack

from ..command import Network, command
from ..ingest.options import READING
from ..job import RESOURCES
from ..keywords import InfoKeywords
from ..store.graph import describe
from ..store.loading import job_and_reading, open_store
from ..store.store import Store
from .cluster import Plan
from .registry import ALGORITHMS

_DISK_A_ROW, _DISK_A_NODE = 17, 32  # while the store is built


@command(READING, RESOURCES)
def info(network: Network, **options: Unpack[InfoKeywords]) -> dict[str, Any]:
    """Find a network's size, how it was read, and what each method would need.

    The network is a Graph, or anything that `load` takes.

    Returns:
        What `--json` prints: the keys of `Graph.info`, and each method's `needs` of `memory` and `disk`.

    Raises:
        InputError: the network cannot be read.

    Examples:
        >>> facts = spicinet.info("network.tsv", min_weight=0.5)
        >>> facts["edges"], facts["rows"]["filtered"]
        (21, 1)
    """
    job, reading = job_and_reading(network, options)
    with open_store(network, reading, job) as store:
        disk = _temporary_disk(store)
        needs = {name: {"memory": Plan.of(name).budget(store, job), "disk": disk} for name in ALGORITHMS}
        return {**describe(store), "needs": needs}


def _temporary_disk(store: Store) -> int:
    if not store.is_temporary:
        return 0
    rows: int = max(_DISK_A_ROW * store.manifest["rows"]["rows"], store.rows_size)
    return rows + _DISK_A_NODE * store.nodes + len(store.names._text)
