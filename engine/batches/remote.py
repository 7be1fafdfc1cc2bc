"""The workers of a Dask cluster. Only the tasks' descriptions travel; the files are shared."""

from __future__ import annotations

import fcntl
import logging
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import machine
from ..files import temporary_root
from ..ingest.errors import SpicinetError
from ..job import Job
from .folder import Batch
from .network import Network
from .process import Outcome, Step, Task, Worker, answering

try:
    import distributed
except ImportError:
    raise SpicinetError("`scheduler=` needs Dask; pip install 'dask[distributed]'") from None


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """From an address or a cluster. A caller's own Client stays open."""
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if Job.owns_process:  # a command explains a failure in one line, without Dask's tracebacks
        logging.disable(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SpicinetError(
            f"cannot reach a Dask scheduler at {scheduler}: {error}; check the address"
        ) from None
    with client:
        yield client


def default_memory(host: Any) -> int | None:
    """Each thread's part of what a Dask worker's limit leaves. Dask itself does not count child processes."""
    if not (limit := host.memory_manager.memory_limit):
        return None
    share = max(limit - machine.resident(), 1) // host.state.nthreads
    return int(min(max(share, 1), machine.default_memory()))


def _exclusively(batch: Batch, network: Network, job: Job, step: Step, *arguments: Any) -> Any:
    """Dask hands on a retired worker's task before that worker hears of it, so the second process waits."""
    with open(batch.path / ".tasks", "ab") as locks:
        with suppress(OSError):  # some network disks have no locks
            fcntl.lockf(locks, fcntl.LOCK_EX, 1, zlib.crc32(network.name.encode()) >> 1)
        return step(batch, network, job, *arguments)


def spicinet_network(task: Task, settings: dict[str, Any]) -> Outcome:
    """Named for Dask's dashboard. Dask cannot stop a task, so it watches whether it is still wanted."""
    host = distributed.get_worker()
    state = host.state.tasks[host.get_current_task()]
    ended = distributed.Status.closing, distributed.Status.closed, distributed.Status.failed
    with Worker(Path(settings["temp_dir"] or temporary_root())) as worker:
        guarded = replace(task, step=_exclusively, arguments=(task.step, *task.arguments))
        worker.send(guarded, {**settings, "memory": settings["memory"] or default_memory(host)})
        while not answering([worker], 0.05):
            if state.state == "cancelled" or host.status in ended:
                raise distributed.Reschedule
        return worker.receive()


class DaskWorkers:
    """The scheduler queues the tasks, and gives a lost worker's to another."""

    def __init__(self, client: Any, settings: dict[str, Any], job: Job) -> None:
        self._client, self._settings = client, settings
        self._tasks: dict[Any, Task] = {}  # by their futures
        self._finished = distributed.as_completed(loop=client.loop)
        if not client.nthreads():
            job.notice("waiting for workers to join the scheduler")

    def __len__(self) -> int:
        return len(self._tasks)

    def has_room(self, task: Task) -> bool:
        return True

    def start(self, task: Task) -> None:
        future = self._client.submit(spicinet_network, task, self._settings, pure=False)
        self._tasks[future] = task
        self._finished.add(future)

    def next_finished(self) -> tuple[Task, Outcome]:
        future = next(self._finished)
        try:
            outcome = future.result()
        except distributed.KilledWorker:
            outcome = Outcome.failed("every Dask worker that took it died; give the workers more memory")
        except Exception as error:
            if future.status != "error":
                raise SpicinetError("the Dask scheduler was lost or cancelled the work; run again") from None
            outcome = Outcome.failed(f"on a Dask worker: {error}")
        task = self._tasks.pop(future)
        future.release()  # or the loss of the worker that holds the outcome would repeat the task
        return task, outcome

    def close(self) -> None:
        if self._tasks and self._client.status == "running":
            self._client.cancel(list(self._tasks))
