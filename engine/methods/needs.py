"""A network's size, and what each method would need to cluster it."""

from __future__ import annotations

from typing import Any, Unpack

from ..ingest.options import ReadOptions
from ..job import Job
from ..keywords import LoadKeywords
from ..outlook import OPEN_BYTES_A_NODE
from ..store.graph import describe
from ..store.loading import job_and_reading, open_store
from ..store.store import Store
from .cluster import Plan
from .registry import ALGORITHMS

_DISK_A_ROW = {True: 15, False: 17}  # the spill and the store, by whether that is dense


def info(network: Any, **options: Unpack[LoadKeywords]) -> dict[str, Any]:
    """Find a network's size, how it was read, and what each method would need.

    Args:
        network: a Graph, or anything that `load` takes.
        **options: those of `load`.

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
    return survey(network, reading, job)


def survey(network: Any, reading: ReadOptions, job: Job) -> dict[str, Any]:
    with open_store(network, reading, job) as store:
        return {**describe(store), "needs": _needs(store, job)}


def _needs(store: Store, job: Job) -> dict[str, dict[str, int]]:
    """The budget and the temporary disk with which each method, at its defaults, clusters this input."""
    nodes, text, disk = store.nodes, len(store.names._text), 0
    if store.is_temporary:
        spilled = _DISK_A_ROW[store.dense] * store.manifest["rows"]["rows"]
        disk = max(spilled, store.rows_size) + OPEN_BYTES_A_NODE * nodes + text
    needs = {}
    for name in ALGORITHMS:
        job.outlook.work = Plan.of(name).memory
        job.expect_network(nodes, store.edges, text, is_built=not store.is_temporary)
        needs[name] = {"memory": job.foreseen()[0], "disk": disk}
    return needs
