"""The clusters that are worth judging, and the pass that measures sets in every network of a batch."""

from __future__ import annotations

import hashlib
import os
from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from ..analysis.genes.excerpts import open_pairs
from ..analysis.genes.measure import measure_sets, memory_to_measure
from ..analysis.genes.sets import GeneSets
from ..files import scratch_folder
from ..ingest import costs
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.result import Cluster
from ..store.loading import open_store
from ..store.store import Store
from .comparable import write_profile
from .folder import Batch
from .network import Network, digest, in_reading_order
from .pool import Pool, failure

MIN_SIZE = 6  # of a candidate, in the paper
MIN_DENSITY = 0.5
_DIGEST_SIZE = len(digest(b""))
OBJECTS_OVER_TEXT = 8  # eight characters of a file become a NAME
_loaded: dict[str, GeneSets] = {}  # in a worker, which serves one pass: the sets, by their version


@dataclass
class Candidates:
    """Those of the global network too, so that naming another costs no new pass."""

    sets: GeneSets
    homes: array[int]  # each one's network, by its place in the batch
    numbers: array[int]  # its line in that network's clusters
    densities: array[float]


def _worth_judging(batch: Batch, size: int, density: float, job: Job) -> Iterator[tuple[int, int, Cluster]]:
    """Each such cluster, after its network's place and its line."""
    for home, network in enumerate(batch.networks):
        text = batch.file("clusters", network.name).stat().st_size
        job.require(OBJECTS_OVER_TEXT * text, "gathering the candidates")
        large = takewhile(lambda each: len(each) >= size, batch.clusters(network))  # the largest come first
        yield from ((home, number, each) for number, each in enumerate(large, 1) if each.density > density)


def gather(batch: Batch, min_size: int, min_density: float, job: Job) -> Candidates:
    batch.check_finished()
    chosen = partial(_worth_judging, batch, min_size, min_density, job)
    sets = GeneSets(sorted({gene for _, _, cluster in chosen() for gene in cluster}))
    job.require(costs.ENTRY * len(sets.genes), "gathering the candidates")
    found, ids = Candidates(sets, array("I"), array("I"), array("d")), sets.ids()
    for home, number, cluster in chosen():
        sets.add(cluster, ids)
        found.homes.append(home)
        found.numbers.append(number)
        found.densities.append(cluster.density)
    return found


def measure(batch: Batch, pool: Pool, wanted: Mapping[str, GeneSets]) -> None:
    """Bring each network's files of these kinds up to date, in one reading of it.

    A file of "densities" has the weight inside each set. The other kinds have all the `Measures` of a test.
    """
    with scratch_folder(batch.path) as shared:
        versions = {}
        for kind, sets in wanted.items():
            if sets:
                sets.save(shared / kind)
                with open(shared / kind, "rb") as file:
                    versions[kind] = hashlib.file_digest(file, "sha256").hexdigest()

        def is_done(network: Network) -> bool:
            return not _lacking(batch, network, versions) and not _can_be_profiled(batch, network, pool.job)

        if versions:
            networks = in_reading_order(batch.networks)
            pool.run(_measure_one, batch, networks, shared, versions, done="measured", is_done=is_done)
    if pool.errors:
        raise failure(pool.errors, len(batch.networks))


def _measure_one(batch: Batch, network: Network, job: Job, shared: Path, versions: dict[str, str]) -> None:
    """A worker's step."""
    job.quiet = True  # how the network was read has been told once already
    wanted = {}
    for kind in _lacking(batch, network, versions):
        if versions[kind] not in _loaded:
            _loaded[versions[kind]] = GeneSets.load(shared / kind, job)
        wanted[kind] = _loaded[versions[kind]]
    with _opened(batch, network, job, wanted) as (store, mask):
        for kind, sets in wanted.items():
            measures = measure_sets(sets, store, ReadOptions(), job, mask=mask, test=kind != "densities")
            columns: Sequence[Any] = [measures.inside] if kind == "densities" else measures
            content = b"".join(array("d", column).tobytes() for column in columns)
            batch.check_unchanged(network)
            batch.write(batch.file(kind, network.name), content + _checksum(network, versions[kind], content))


@contextmanager
def _opened(
    batch: Batch, network: Network, job: Job, wanted: Mapping[str, GeneSets]
) -> Iterator[tuple[Store, list[str] | None]]:
    """As much of the network as the measures need, and the genes to which it is to be cut down."""

    def work(nodes: int, edges: int) -> int:
        return max((memory_to_measure(sets, nodes, edges) for sets in wanted.values()), default=0)

    if not batch.names(network, job):  # as in format 1.0
        with batch.open_store(network, job, work) as store:
            write_profile(batch, network, store, job)
            yield store, None
        return
    source, options = batch.source(network, job)
    if wanted.keys() == {"densities"}:
        scaled = (batch.profile(network) or {}).get("scaled")
        if options.scale == "max" and scaled:  # it is known now, so a DAB need not be read whole for it
            options = replace(options, scale=scaled["divisor"])
        opening = open_pairs(source, options, job, wanted["densities"])
    else:  # a test draws on the members' whole rows, and on every gene's degree
        opening = open_store(source, options, job, work)
    with opening as store:
        yield store, batch.mask(network)


def _checksum(network: Network, version: str, content: bytes) -> bytes:
    """Ties the measures to the sets and to the network's input."""
    key = digest([version, network.source, network.mask])
    return digest(key.encode() + content).encode()


def _can_be_profiled(batch: Batch, network: Network, job: Job) -> bool:
    is_readable = batch.kept_store(network) or all(map(os.path.exists, network.inputs))
    return bool(is_readable) and not batch.names(network, job)


def _lacking(batch: Batch, network: Network, versions: Mapping[str, str]) -> list[str]:
    """The kinds of file that the network does not have for these versions of the sets."""

    def is_measured(kind: str) -> bool:
        with suppress(OSError):
            content = batch.file(kind, network.name).read_bytes()
            return content[-_DIGEST_SIZE:] == _checksum(network, versions[kind], content[:-_DIGEST_SIZE])
        return False

    return [kind for kind in versions if not is_measured(kind)]
