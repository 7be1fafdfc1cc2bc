"""One network's work, in a process of its own: a task comes on standard input, and its outcome goes out."""

from __future__ import annotations

import json
import math
import os
import signal
import sys
import threading
import time
from array import array
from collections.abc import Callable
from pathlib import Path

from .. import machine
from ..ingest.collection.archives import Piped
from ..ingest.errors import SpicinetError, UsageError
from ..ingest.reading import open_network
from ..job import Job
from ..methods.cluster import Plan, cluster_store, remark_on
from ..methods.writers import write_clusters
from ..store.loading import is_stored, save_store
from ..store.passing import pass_edges
from .comparable import write_profile
from .evidence.densities import from_store, weights_inside
from .evidence.sets import GeneSets
from .folder import Batch, write_file
from .network import Network, digest
from .table_contexts import split

_GRACE = 3  # seconds for an orphan to clear its files


def keep_store(batch: Batch, network: Network, job: Job) -> None:
    if batch.lacks_store(network):
        folder, stamp = batch.file("store", network.name), batch.file("stamp", network.name)
        folder.parent.mkdir(exist_ok=True)
        save_store(*batch.to_read(network, job), job, folder).close()
        batch.check_unchanged(network)
        write_file(stamp, batch.store_stamp(network))


def cluster(batch: Batch, network: Network, job: Job, keep: bool, beside: int) -> None:
    """`beside` is what the process that started this one holds."""
    started, plan = time.monotonic(), Plan.of(batch.algorithm, batch.options)
    if keep:
        keep_store(batch, network, job)
    with batch.open_store(network, job, bytes_a_node=plan.bytes_a_node) as store:
        clusters = cluster_store(store, job, plan)
        remark_on(clusters, store, job, plan, None if "scale" in network.reading else "shared")
        batch.check_unchanged(network)
        write_profile(batch, network, store, job)
    measures = array("d")
    for each in clusters:
        measures.extend((each.density, math.nan if each.score is None else each.score))
    lines = batch.file("clusters", network.name)
    write_clusters(clusters, lines, "lines")
    write_file(batch.file("measures", network.name), measures.tobytes())
    record = {
        "key": batch.key(network),
        "digests": [digest(lines.read_bytes()), digest(measures.tobytes())],
        **clusters.provenance,
        "clusters": len(clusters),
        "seconds": round(time.monotonic() - started, 3),
        "peak_memory": machine.peak_resident() + beside,
    }
    write_file(batch.file("record", network.name), json.dumps(record, indent=1).encode())


def weigh(batch: Batch, network: Network, job: Job) -> None:
    """Find the largest weight, which is what `scale='max'` divides by."""
    job.quiet, has_edges = True, threading.Event()
    if is_stored(network.to_read):
        raise UsageError("`scale=` does not apply to a store; give the file that it was made from")
    with open_network(*batch.to_read(network, job), job) as reading:
        divisor = pass_edges(reading, lambda *_: has_edges.set(), job).divisor
    batch.check_unchanged(network)
    found = {"source": network.source, "heaviest": divisor if has_edges.is_set() else 0}
    write_file(batch.file("heaviest", network.name), json.dumps(found).encode())


def measure(batch: Batch, network: Network, job: Job, candidates: str, key: str) -> None:
    job.quiet = True  # how the network was read has been told once already
    sets = GeneSets.load(Path(candidates), job)
    if batch.names(network, job):
        inside = weights_inside(sets, batch, network, job).tobytes()
    else:  # as in format 1.0
        with batch.open_store(network, job) as store:
            batch.check_unchanged(network)
            write_profile(batch, network, store, job)
            inside = from_store(sets, range(len(sets.genes)), store, job).tobytes()
    batch.check_unchanged(network)
    write_file(batch.file("densities", network.name), inside + digest(key.encode() + inside).encode())


_STEPS: dict[str, Callable[..., None]] = {
    "store": keep_store,
    "split": split,
    "weigh": weigh,
    "cluster": cluster,
    "measure": measure,
}


def _end_with_parent() -> None:
    """The parent holds our input open, so its end means that nobody is waiting."""
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if not (line := sys.stdin.readline()).endswith("\n"):
        return
    threading.Thread(target=_end_with_parent, daemon=True).start()
    task, error, facts = json.loads(line), None, {}
    network = Network(**task["network"])
    batch = Batch(Path(task["folder"]), [network], task["algorithm"], task["options"])
    if task["pipe"] is not None:
        batch.archives[network.inputs[0]] = Piped(network.inputs[0], task["pipe"])
    Job.owns_process = True
    try:
        if True:
            _STEPS[task["step"]](batch, network, Job(**task["job"]), **task["arguments"])
    except SpicinetError as failure:
        error, facts = str(failure), vars(failure)
    except MemoryError:
        error = "the system refused more memory; lower `memory=` or `jobs=` to fit its limit"
    except OSError as failure:
        error = f"{failure.filename or 'cannot read or write'}: {failure.strerror}"
    print(json.dumps({"error": error, "facts": facts, "peak_memory": machine.peak_resident()}, default=str))


if __name__ == "__main__":
    main()
