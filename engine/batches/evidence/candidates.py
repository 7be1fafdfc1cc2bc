"""The clusters that are worth judging, and their weight in every network of the batch."""

from __future__ import annotations

import hashlib
import os
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ...files import scratch_folder
from ...ingest import costs
from ...ingest.errors import InputError
from ...job import Job
from ...methods.cluster_list import Cluster
from ..folder import Batch
from ..network import Network, digest
from ..pool import Pool, failure, needs_feeding
from .sets import GeneSets

_DIGEST_SIZE = len(digest(b""))
_OBJECTS_OVER_TEXT = 8  # eight characters of a file become a NAME


@dataclass
class Candidates:
    """Those of the global network too, so that naming another costs no new pass."""

    sets: GeneSets
    homes: array[int]  # each one's network, by its place in the batch
    numbers: array[int]  # its line in that network's clusters
    densities: array[float]


def _worth_judging(
    batch: Batch, network: Network, size: int, density: float
) -> Iterator[tuple[int, Cluster]]:
    numbered = enumerate(batch.clusters(network), 1)
    return ((number, each) for number, each in numbered if len(each) >= size and each.density > density)


def gather(batch: Batch, min_size: int, min_density: float, job: Job) -> Candidates:
    if unfinished := [network.name for network in batch.networks if not batch.record(network)]:
        shown = ", ".join(unfinished[:3]) + ", ..." * (len(unfinished) > 3)
        raise InputError(
            f"{len(unfinished)} of the networks in {batch.path} are not clustered ({shown}); run the batch "
            "again, and `exclude=` any that cannot be read"
        )

    def chosen() -> Iterator[tuple[int, int, Cluster]]:
        for home, network in enumerate(batch.networks):
            job.require(
                _OBJECTS_OVER_TEXT * batch.file("clusters", network.name).stat().st_size,
                "gathering the candidates",
            )
            for number, cluster in _worth_judging(batch, network, min_size, min_density):
                yield home, number, cluster

    sets = GeneSets(sorted({gene for _, _, cluster in chosen() for gene in cluster}))
    job.require(costs.ENTRY * len(sets.genes), "gathering the candidates")
    found, ids = Candidates(sets, array("I"), array("I"), array("d")), sets.ids()
    for home, number, cluster in chosen():
        sets.add(cluster, ids)
        found.homes.append(home)
        found.numbers.append(number)
        found.densities.append(cluster.density)
    return found


def measure(batch: Batch, sets: GeneSets, pool: Pool) -> None:
    """Bring each network's file of the weights inside the sets up to date."""
    with scratch_folder(batch.path) as shared:
        sets.save(path := shared / "candidates")
        with open(path, "rb") as file:
            version = hashlib.file_digest(file, "sha256").hexdigest()
        waiting = {}
        for network in batch.networks:
            key = digest([version, network.source, network.mask])
            if not _is_measured(batch, network, key) or _can_be_profiled(batch, network, pool.job):
                waiting[network.name] = {"candidates": str(path), "key": key}
        pool.admit(each for each in batch.networks if each.name in waiting and needs_feeding(batch, each))
        if earlier := len(batch.networks) - len(waiting):
            pool.job.notice(f"{earlier} of {len(batch.networks)} networks were already measured")
        if errors := pool.run("measure", batch, waiting, lambda _: "measured", earlier):
            raise failure(errors, len(batch.networks))


def _can_be_profiled(batch: Batch, network: Network, job: Job) -> bool:
    is_readable = batch.kept_store(network) or all(map(os.path.exists, network.inputs))
    return bool(is_readable) and not batch.names(network, job)


def _is_measured(batch: Batch, network: Network, key: str) -> bool:
    with suppress(OSError):
        content = batch.file("densities", network.name).read_bytes()
        return content[-_DIGEST_SIZE:] == digest(key.encode() + content[:-_DIGEST_SIZE]).encode()
    return False
