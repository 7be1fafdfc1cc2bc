"""The pass that clusters a batch's networks, and the steps that a worker takes for one of them."""

from __future__ import annotations

import json
import math
import shutil
import threading
import time
from array import array
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from operator import truediv
from pathlib import Path
from typing import Any

from .. import machine
from ..ingest.errors import InputError, StoreError, UsageError, counted
from ..ingest.options import ReadOptions
from ..ingest.reading import open_network
from ..job import Job
from ..methods.cluster import Plan, cluster_store, remark_on
from ..methods.registry import ALGORITHMS, AUTO
from ..methods.result import FORMATS, Clustering
from ..store.build import pass_edges
from ..store.loading import is_stored, open_store, save_store
from .comparable import write_profile
from .folder import Batch, read_batch
from .layout import EARLIER, RESULTS, TABLES, WRITERS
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
        if batch.algorithm == AUTO:
            self._cluster_by_vote()
        else:
            self._cluster(self._is_done)
        records = self._tidy()
        runs = [self._run_of(network, records) for network in (*batch.networks, *batch.unlisted)]
        pool.errors = {run.name: run.error for run in runs if run.error}  # none for those left out since
        self._job.require_library("pyarrow")
        from .tables import write_tables

        write_tables(batch, runs, batch.provenance(records), self._job)
        if records:
            networks = counted(len(records), "network")
            self._job.notice(
                f"{batch.algorithm} found {_found(records.values())} in {networks}; see {batch.path}"
            )
        return runs

    def _cluster(self, is_done: Callable[[Network], object], chooses: bool = False) -> None:
        self._tidy()
        arguments = chooses, self._keep_stores, self._pool.held_here()
        self._pool.run(
            cluster, self._batch, self._listing, *arguments, done="done", is_done=is_done, summary=_summary
        )
        self._listing.drop_suspects()

    def _cluster_by_vote(self) -> None:
        """Each network is clustered as `auto` chooses for it. Those that are outvoted are clustered again."""
        batch = self._batch
        votes = self._take_vote()
        if batch.unlisted or votes.total() < len(batch.networks):
            self._cluster(self._has_chosen, chooses=True)
            votes = self._take_vote()
            if all(each.name in self._pool.errors or self._is_done(each) for each in batch.networks):
                return
        if len(votes) > 1:
            self._job.notice(
                f"using {batch.algorithm} for all, as {votes[batch.algorithm]:,} of the {votes.total():,} "
                "networks do; `algorithm=` names another"
            )
        self._cluster(self._is_done)

    def _take_vote(self) -> Counter[str]:
        """Give the batch the method that most networks have chosen so far. SPICi wins a tie."""
        votes = Counter(sorted(filter(None, map(self._choice, self._batch.networks))))
        use_method(self._batch, max(["spici", *votes], key=votes.__getitem__))
        return votes

    def _has_chosen(self, network: Network) -> bool:
        drop_damaged_store(self._batch, network, self._job)
        return self._choice(network) is not None

    def _choice(self, network: Network) -> str | None:
        """The method that `auto` chose for the network, here or in a folder that is reused."""
        batch = self._batch
        path = _choice_file(batch, network)
        for folder in (batch.path, *self._donors):
            with suppress(OSError, ValueError):
                if (algorithm := (folder / path.relative_to(batch.path)).read_text()) in ALGORITHMS:
                    if folder != batch.path:
                        batch.write(path, algorithm.encode())
                    return algorithm
        # A record without `clustered` is from before format 1.2, when SPICi was the default. It stands.
        use_method(earlier := replace(batch), "spici")
        record = earlier.record(network) or earlier.record(network, is_aside=True)
        return "spici" if record and "clustered" not in record else None

    def _is_done(self, network: Network) -> bool:
        batch = self._batch
        drop_damaged_store(batch, network, self._job)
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
            for table in (*TABLES, *WRITERS):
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


def _summary(record: dict[str, Any]) -> str:
    return f"{_found([record])}, {record['seconds']:.1f} s, {machine.format_size(record['peak_memory'])}"


def _found(records: Collection[dict[str, Any]]) -> str:
    """Words their clusters and the share of their nodes in any. Records before format 1.2 lack that."""
    clusters = counted(sum(record["clusters"] for record in records), "cluster")
    if not all("clustered" in record for record in records):
        return clusters
    clustered, nodes = (sum(record[name] for record in records) for name in ("clustered", "nodes"))
    return f"{clusters} on {clustered / max(nodes, 1):.0%} of the nodes"


def _sizes(batch: Batch) -> dict[str, Any]:
    return {name: batch.options[name] for name in ("min_size", "max_size")}


def use_method(batch: Batch, algorithm: str) -> None:
    """Put a method that `auto` chose in its place."""
    batch.algorithm, batch.options = algorithm, Plan.of(algorithm, _sizes(batch)).all_options


def _choice_file(batch: Batch, network: Network) -> Path:
    return batch.file("method", digest([network.name, network.source, network.mask, AUTO, _sizes(batch)]))


def cluster(
    batch: Batch, network: Network, job: Job, chooses: bool, keep: bool, beside: int
) -> dict[str, Any]:
    """Finish the network, and return its record.

    If it `chooses`, it takes the method that suits it. `beside` is what the worker's parent holds.
    """
    started = time.monotonic()
    plan = Plan.of(AUTO, _sizes(batch)) if chooses else Plan.of(batch.algorithm, batch.options)
    if keep:
        keep_store(batch, network, job)
    if not chooses and (record := batch.record(network)):
        return record
    with batch.open_store(network, job, plan.memory) as store:
        clusters = cluster_store(store, job, plan)
        remark_on(clusters, store, job, plan, None if "scale" in network.reading else "shared")
        batch.check_unchanged(network)
        if chooses:
            batch.write(_choice_file(batch, network), clusters.algorithm.encode())
            use_method(batch, clusters.algorithm)
            if record := _restore(batch, network):
                return record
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
    groups, measures = clusters._groups, array("d", [math.nan]) * (2 * len(clusters))
    assert groups.inside is not None
    pairs = (math.comb(end - start, 2) or 1 for start, end in pairwise(groups.offsets))
    measures[::2] = array("d", map(truediv, groups.inside, pairs))
    if groups.scores is not None:
        measures[1::2] = array("d", groups.scores)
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
