"""The pass that clusters a batch's networks, and the steps that a worker takes for one of them."""

from __future__ import annotations

import json
import math
import shutil
import threading
import time
from array import array
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from .. import machine
from ..ingest.errors import InputError, StoreError, UsageError, counted
from ..ingest.options import ReadOptions
from ..ingest.reading import open_network
from ..job import Job
from ..methods.cluster import Plan, cluster_store, remark_on
from ..methods.registry import AUTO
from ..methods.result import Clustering
from ..methods.writers import FORMATS
from ..store.build import pass_edges
from ..store.loading import is_stored, open_store, save_store
from .comparable import write_profile
from .folder import EARLIER, RESULTS, TABLES, VERDICTS, Batch, read_batch
from .listing import Listing
from .naming import as_path, as_text
from .network import Network, NetworkRun, digest
from .pool import Pool


class ClusteringPass:
    """Clusters what is not finished. What does not hold is set aside, so a mistyped option costs nothing."""

    def __init__(self, listing: Listing, pool: Pool, keep_stores: bool, donors: list[Path]) -> None:
        self._listing, self._batch, self._pool = listing, listing.batch, pool
        self._keep_stores, self._donors = keep_stores, donors
        self._job = pool.job

    def run(self) -> list[NetworkRun]:
        batch, pool = self._batch, self._pool
        for network in batch.networks:
            self._recall_method(network)
        if not self._is_undecided():
            self._tidy()
        pool.run(
            cluster,
            batch,
            self._networks(),
            self._keep_stores,
            pool.held_here(),
            done="done",
            is_done=self._is_done,
            summary=self._summary,
            one_at_a_time=self._is_undecided,
        )
        self._listing.drop_suspects()
        records = self._tidy()
        runs = [self._run_of(network, records) for network in (*batch.networks, *batch.unlisted)]
        pool.errors = {run.name: run.error for run in runs if run.error}  # none for those left out since
        self._job.require_library("pyarrow")
        from .tables import write_tables

        write_tables(batch, runs, self._job)
        if records:
            networks = counted(len(records), "network")
            self._job.notice(
                f"{batch.algorithm} found {_found(records.values())} in {networks}; see {batch.path}"
            )
        return runs

    def _is_undecided(self) -> bool:
        return self._batch.algorithm == AUTO

    def _networks(self) -> Iterator[Network]:
        """The first network settles `auto` for all, so one of middling size goes first."""
        wholes = (each for each in self._batch.networks if not each.part_of and not each.is_streamed)
        by_size = sorted(wholes, key=Network.size) if self._is_undecided() else []
        first = by_size[len(by_size) // 2] if by_size else None
        if first:
            yield first
        yield from (network for network in self._listing if network is not first)

    def _recall_method(self, network: Network) -> None:
        """Take the method that `auto` chose for this network before, here or in a folder that is reused."""
        if not self._is_undecided():
            return
        path = self._batch.file("method", self._batch.key(network))
        for folder in (self._batch.path, *self._donors):
            with suppress(OSError, ValueError, UsageError):
                use_method(
                    self._batch, algorithm := (folder / path.relative_to(self._batch.path)).read_text()
                )
                self._batch.write(path, algorithm.encode())
                self._tidy()
                return

    def _is_done(self, network: Network) -> bool:
        batch = self._batch
        drop_damaged_store(batch, network, self._job)
        self._recall_method(network)
        if self._is_undecided():
            return False
        is_finished = _restore(batch, network) or any(self._is_copied(network, each) for each in self._donors)
        return bool(is_finished) and not (self._keep_stores and batch.lacks_store(network))

    def _is_copied(self, network: Network, folder: Path) -> bool:
        """Take the network's results from another batch folder, if they hold for this run."""
        batch, donor = self._batch, replace(self._batch, path=folder)
        if not donor.record(network):
            return False
        for kind in RESULTS:
            with suppress(FileNotFoundError):  # format 1.0 has no names or profile
                batch.write(batch.file(kind, network.name), donor.file(kind, network.name).read_bytes())
        return bool(batch.record(network))

    def _summary(self, record: dict[str, Any]) -> str:
        if self._is_undecided():
            use_method(self._batch, record["algorithm"])
            self._tidy()
        return f"{_found([record])}, {record['seconds']:.1f} s, {machine.format_size(record['peak_memory'])}"

    def _run_of(self, network: Network, records: dict[str, dict[str, Any]]) -> NetworkRun:
        error, record = self._pool.errors.get(network.name), records.get(network.name)
        if error or not record:
            error = error or f"its results are not in {self._batch.path}; run again"
            return NetworkRun(network.name, "failed", as_text(error))
        figures = (record[name] for name in ("nodes", "edges", "clusters", "seconds", "peak_memory"))
        return NetworkRun(network.name, "done", None, *figures)

    def _tidy(self) -> dict[str, dict[str, Any]]:
        """Leave in view only what holds for this run, and return the records of the finished networks."""
        batch = self._batch
        batch.make_folder(clusters := batch.path / "clusters")
        in_view = {as_text(path.stem) for path in clusters.glob("*.txt")}
        records = {each.name: record for each in batch.networks if (record := _restore(batch, each))}
        names = {network.name for network in batch.networks}
        outdated = (in_view & names) - records.keys()
        if all(rest.name in self._pool.errors for rest in batch.unlisted):  # or more may yet be wanted
            for name in in_view - names:
                if batch.file("record", name).exists():
                    _set_aside(batch, name)
                    outdated.add(name)
        if outdated:
            moved = counted(len(outdated), "network")
            self._job.notice(
                f"moved the clusters of {moved}, which no longer hold, to {batch.path / EARLIER}"
            )
        if records.keys() != names or not _is_as_written(batch):
            for table in (*TABLES, *VERDICTS):
                batch.set_table_aside(table)
        batch.save()
        return records


def _set_aside(batch: Batch, name: str) -> None:
    """Move a network's results out of view, to wait under their key for a run that they hold for."""
    if not batch.file("clusters", name).exists():
        return
    key = "unfinished"
    with suppress(OSError, ValueError, KeyError, TypeError):
        key = bytes.fromhex(json.loads(batch.file("record", name).read_bytes())["key"]).hex()
    batch.make_folder(batch.path / EARLIER)
    for kind in RESULTS:
        with suppress(FileNotFoundError):
            batch.file(kind, name).replace(batch.aside(key, kind, name))


def _restore(batch: Batch, network: Network) -> dict[str, Any] | None:
    """Put in view the network's results for this run, if there are any, and return their record."""
    if record := batch.record(network):
        return record
    name = network.name
    _set_aside(batch, name)
    if batch.record(network, is_aside=True):
        batch.make_folder(batch.path / "clusters")
        for kind in RESULTS:
            with suppress(FileNotFoundError):  # format 1.0 has no names or profile
                batch.aside(batch.key(network), kind, name).replace(batch.file(kind, name))
        return batch.record(network)
    with suppress(FileNotFoundError):  # format 1.1 set aside the clusters alone
        (batch.path / EARLIER / as_path(f"{name}.clusters")).replace(batch.file("clusters", name))
        if record := batch.record(network):
            return record
        _set_aside(batch, name)
    return None


def _is_as_written(batch: Batch) -> bool:
    """Whether the folder's manifest has the same networks, inputs and options."""
    with suppress(InputError):
        written, now = (
            [(network.name, each.key(network)) for network in (*each.networks, *each.unlisted)]
            for each in (read_batch(batch.path), batch)
        )
        return written == now
    return False


def _found(records: Collection[dict[str, Any]]) -> str:
    """Words their clusters and the share of their nodes in any. Records before format 1.2 lack that."""
    clusters = counted(sum(record["clusters"] for record in records), "cluster")
    if not all("clustered" in record for record in records):
        return clusters
    clustered, nodes = (sum(record[name] for record in records) for name in ("clustered", "nodes"))
    return f"{clusters} on {clustered / max(nodes, 1):.0%} of the nodes"


def use_method(batch: Batch, algorithm: str) -> None:
    """Put the method that `auto` chose in its place."""
    plan = Plan.of(algorithm, {name: batch.options[name] for name in ("min_size", "max_size")})
    batch.algorithm, batch.options = plan.algorithm, plan.all_options


def cluster(batch: Batch, network: Network, job: Job, keep: bool, beside: int) -> dict[str, Any]:
    """Finish the network, and return its record. `beside` is what the worker's parent holds."""
    started, plan = time.monotonic(), Plan.of(batch.algorithm, batch.options)
    if keep:
        keep_store(batch, network, job)
    if record := batch.record(network):
        return {**record, "algorithm": batch.algorithm}
    with batch.open_store(network, job, plan.memory) as store:
        clusters = cluster_store(store, job, plan)
        remark_on(clusters, store, job, plan, None if "scale" in network.reading else "shared")
        batch.check_unchanged(network)
        if plan.algorithm == AUTO:
            batch.write(batch.file("method", batch.key(network)), clusters.algorithm.encode())
            use_method(batch, clusters.algorithm)
            if record := _restore(batch, network):
                return {**record, "algorithm": batch.algorithm}
        write_profile(batch, network, store, job)
    record = {
        "key": batch.key(network),
        "digests": _write_clusters(batch, network, clusters),
        **clusters.provenance,
        "clusters": len(clusters),
        "clustered": clusters.clustered,
        "seconds": round(time.monotonic() - started, 3),
        "peak_memory": machine.peak_resident() + beside,
    }
    batch.write(batch.file("record", network.name), json.dumps(record).encode())
    return record


def _write_clusters(batch: Batch, network: Network, clusters: Clustering) -> list[str]:
    """Write their lines and their measures, and return a digest of each."""
    groups, measures = clusters._groups, array("d")
    assert groups.inside is not None
    for index, (start, end) in enumerate(pairwise(groups.offsets)):  # no name need be decoded
        measures.append(groups.inside[index] / max(math.comb(end - start, 2), 1))
        measures.append(math.nan if groups.scores is None else groups.scores[index])
    with batch.create(lines := batch.file("clusters", network.name)) as file:
        FORMATS["lines"](clusters, file)
    batch.write(batch.file("measures", network.name), measures.tobytes())
    return [digest(lines.read_bytes()), digest(measures.tobytes())]


def keep_store(batch: Batch, network: Network, job: Job) -> None:
    if batch.lacks_store(network):
        folder = batch.file("store", network.name)
        batch.make_folder(folder.parent)
        save_store(*batch.to_read(network, job), job, folder).close()
        batch.check_unchanged(network)
        batch.write(batch.file("stamp", network.name), batch.store_stamp(network))


def drop_damaged_store(batch: Batch, network: Network, job: Job) -> None:
    """Delete a kept store that no longer opens, so that the network is read again."""
    folder, stamp = batch.file("store", network.name), batch.file("stamp", network.name)
    if stamp.exists() and folder.is_dir():
        try:
            with open_store(folder, ReadOptions(), job):
                pass
        except (StoreError, InputError):
            job.notice(f"the kept store of {network.name} was damaged, and is dropped")
            shutil.rmtree(folder)
            stamp.unlink()


def weigh(batch: Batch, network: Network, job: Job) -> None:
    """Find the largest weight, which is what `scale='max'` divides by."""
    if is_stored(network.to_read):
        raise UsageError("`scale=` does not apply to a store; give the file that it was made from")
    source, options = batch.to_read(network, job)
    if options.duplicates == "sum":  # the heaviest pair may then weigh more than any row
        with open_store(source, replace(options, top_k=None), job.silent()) as store:
            scaled = store.manifest["input"].get("scaled", {"divisor": 1})
            heaviest = scaled["divisor"] if store.edges else 0
    else:
        heaviest = _heaviest_row(source, options, job.silent())
    batch.check_unchanged(network)
    found = {"source": network.source, "heaviest": heaviest}
    batch.write(batch.file("heaviest", network.name), json.dumps(found).encode())


def _heaviest_row(source: Any, options: ReadOptions, job: Job) -> float:
    has_edges = threading.Event()
    with open_network(source, options, job) as reading:
        divisor = pass_edges(reading, lambda *_: has_edges.set(), job).divisor
    return divisor if has_edges.is_set() else 0
