"""The clusters that are worth judging, and their weight in every network of the batch."""

from __future__ import annotations

import hashlib
import os
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from ..analysis.genes.measure import measure_sets
from ..analysis.genes.sets import GeneSets
from ..files import scratch_folder
from ..ingest import costs
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.result import Cluster
from .comparable import write_profile
from .folder import Batch
from .network import Network, digest, in_reading_order
from .pool import Pool, failure

_DIGEST_SIZE = len(digest(b""))
_OBJECTS_OVER_TEXT = 8  # eight characters of a file become a NAME
_loaded: dict[str, GeneSets] = {}  # in a worker, which serves one pass: the candidates, by their version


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
    large = takewhile(lambda each: len(each) >= size, batch.clusters(network))  # the largest come first
    return ((number, each) for number, each in enumerate(large, 1) if each.density > density)


def gather(batch: Batch, min_size: int, min_density: float, job: Job) -> Candidates:
    batch.check_finished()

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

        def is_done(network: Network) -> bool:
            return _is_measured(batch, network, version) and not _can_be_profiled(batch, network, pool.job)

        networks = in_reading_order(batch.networks)
        pool.run(_measure_one, batch, networks, path, version, done="measured", is_done=is_done)
    if pool.errors:
        raise failure(pool.errors, len(batch.networks))


def _measure_one(batch: Batch, network: Network, job: Job, candidates: Path, version: str) -> None:
    """A worker's step."""
    job.quiet = True  # how the network was read has been told once already
    sets = _loaded.get(version) or _loaded.setdefault(version, GeneSets.load(candidates, job))
    if batch.names(network, job):
        source, options = batch.source(network, job)
        scaled = (batch.profile(network) or {}).get("scaled")
        if options.scale == "max" and scaled:  # it is known now, so a DAB need not be read whole for it
            options = replace(options, scale=scaled["divisor"])
        measures = measure_sets(sets, source, options, job, mask=batch.mask(network))
    else:  # as in format 1.0
        with batch.open_store(network, job) as store:
            write_profile(batch, network, store, job)
            measures = measure_sets(sets, store, ReadOptions(), job)
    inside = measures.inside.tobytes()
    batch.check_unchanged(network)
    batch.write(batch.file("densities", network.name), inside + _checksum(network, version, inside))


def _checksum(network: Network, version: str, inside: bytes) -> bytes:
    """Ties the weights to the candidates and to the network's input."""
    key = digest([version, network.source, network.mask])
    return digest(key.encode() + inside).encode()


def _can_be_profiled(batch: Batch, network: Network, job: Job) -> bool:
    is_readable = batch.kept_store(network) or all(map(os.path.exists, network.inputs))
    return bool(is_readable) and not batch.names(network, job)


def _is_measured(batch: Batch, network: Network, version: str) -> bool:
    with suppress(OSError):
        content = batch.file("densities", network.name).read_bytes()
        return content[-_DIGEST_SIZE:] == _checksum(network, version, content[:-_DIGEST_SIZE])
    return False
