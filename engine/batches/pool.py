"""The one loop that takes a batch's networks through a step, on this machine or on a Dask cluster."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from .. import machine
from ..ingest.errors import SpicinetError, UsageError
from ..ingest.option import about
from ..job import Job
from .folder import Batch
from .network import Network, in_reading_order
from .process import LocalWorkers, Outcome, Step, Task, are_worth_workers

if TYPE_CHECKING:
    from .remote import DaskWorkers

_several = partial(about, group="several networks at once")
Jobs = Annotated[
    int | None,
    _several("the most at once (default: as threads and memory allow)", low=1, flags=("-j", "--jobs")),
]
Scheduler = Annotated[
    Any, _several("run on this Dask scheduler, with the memory given for each network", metavar="ADDRESS")
]


class Pool(ExitStack):
    """Where a command's steps run. Use it in a `with` block."""

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: Any = None,
        memory: int | str | None = None,
        threads: int | None = None,
        temp_dir: str | os.PathLike[str] | None = None,
        quiet: bool = False,
    ) -> None:
        super().__init__()
        if scheduler is not None and jobs not in (None, 1):
            raise UsageError("`jobs=` does not go with `scheduler=`, whose workers set how many run at once")
        self.job = Job(memory, threads, temp_dir, quiet)
        self.errors: dict[str, str] = {}  # by name; a network that has failed takes no further step
        self._jobs, self._scheduler = jobs, scheduler
        self._client: Any = None
        # What is not given is left to each machine of a cluster.
        self._remote = {
            "memory": memory and self.job.memory,
            "threads": threads or 1,
            "temp_dir": temp_dir and os.path.abspath(temp_dir),
            "quiet": quiet,
        }

    def run(
        self,
        step: Step,
        batch: Batch,
        networks: Iterable[Network],
        *arguments: Any,
        done: str,
        is_done: Callable[[Network], object] = lambda network: False,
        summary: Callable[[Any], str] | None = None,
    ) -> dict[str, Any]:
        """Call `step(batch, network, job, *arguments)` in a worker, for each network that is not done.

        The values that the step returns come back by name, and failures go in `errors`. `summary` words each
        value as it comes, in place of the word `done`. A compressed tar's members must be `in_reading_order`.
        """
        progress, values = _Progress(batch), {}

        def is_waiting(network: Network) -> bool:
            has_failed = network.name in self.errors
            if has_failed or is_done(network):
                progress.pass_over(network, is_done=not has_failed)
                return False
            return True

        def task_for(network: Network) -> Task:
            task = Task.of(step, batch, network, arguments)
            if task.is_fed:
                self.check_reachable(network)
            return task

        workers = self.enter_context(closing(self._workers(batch)))
        for task, outcome in _outcomes(workers, filter(is_waiting, networks), task_for):
            name = task.network.name
            for notice in outcome.notices:
                self.job.notice(f"{name}: {notice}")
            if outcome.error:
                self.errors[name], result = str(outcome.error), f"failed: {outcome.error}"
            else:
                values[name] = outcome.value
                result = summary(outcome.value) if summary else done
            self.job.notice(progress.line(task.network, result))
        workers.close()
        if progress.were_done:
            self.job.notice(f"{progress.were_done} of {len(batch.networks)} networks are already {done}")
        return values

    def check_reachable(self, network: Network) -> None:
        """Refuse a network that the workers could not read."""
        if network.is_streamed and self._scheduler is not None:
            raise UsageError(
                f"{network.inputs[0]} is compressed as a whole, so it can be read only from its start; "
                "decompress it to a plain .tar, whose members can be shared out, or leave out `scheduler=`"
            )

    def held_here(self) -> int:
        """What this process adds to each local worker's memory."""
        return machine.resident() if self._scheduler is None and Job.owns_process else 0

    def _workers(self, batch: Batch) -> LocalWorkers | DaskWorkers:
        if self._scheduler is None:
            return LocalWorkers(batch, self.job, self._jobs)
        from .remote import DaskWorkers, connect

        self._client = self._client or self.enter_context(connect(self._scheduler))
        return DaskWorkers(self._client, self._remote, self.job)


def read_each(
    step: Step,
    batch: Batch,
    job: Job,
    arguments_for: Callable[[Network], tuple[Any, ...]],
    networks: Iterable[Network] | None = None,
) -> Iterator[tuple[Network, Any]]:
    """The value of a step that only reads, for each network, as it comes. The first failure is raised.

    Nothing is left to resume, so the step is taken in this process unless workers would be quicker.
    """
    networks = in_reading_order(batch.networks) if networks is None else networks
    if not are_worth_workers(batch, job):
        yield from ((each, step(batch, each, job, *arguments_for(each))) for each in networks)
        return

    def task_for(network: Network) -> Task:
        return Task.of(step, batch, network, arguments_for(network))

    with closing(LocalWorkers(batch, job, None)) as workers:
        for task, outcome in _outcomes(workers, networks, task_for):
            for notice in outcome.notices:
                job.notice(notice)
            if outcome.error:
                raise outcome.error
            yield task.network, outcome.value


def _outcomes(
    workers: LocalWorkers | DaskWorkers, networks: Iterable[Network], task_for: Callable[[Network], Task]
) -> Iterator[tuple[Task, Outcome]]:
    """A network that its share of the budget could not hold has a second turn, after the others."""
    while networks:
        refused = []
        for task, outcome in _share_out(map(task_for, networks), workers):
            if outcome.may_fit_alone:
                refused.append(task.network)
            else:
                yield task, outcome
        networks = in_reading_order(refused)


def _share_out(tasks: Iterable[Task], workers: LocalWorkers | DaskWorkers) -> Iterator[tuple[Task, Outcome]]:
    for task in tasks:
        while not workers.has_room(task):
            yield workers.next_finished()
        workers.start(task)
    while workers:
        yield workers.next_finished()


class _Progress:
    """Counts the networks of one pass, and judges the time left by the bytes of their inputs."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._started = batch, time.monotonic()
        self._waiting = {network.name: network.size() for network in batch.networks}
        self._bytes_waiting, self._bytes_done = sum(self._waiting.values()), 0
        self._count = self.were_done = 0

    def pass_over(self, network: Network, is_done: bool = False) -> None:
        self._count += 1
        self._bytes_waiting -= self._waiting.pop(network.name, 0)
        if is_done:
            self.were_done += 1

    def line(self, network: Network, result: str) -> str:
        self.pass_over(network)
        batch = self._batch
        self._bytes_done += network.size()
        unread = sum(batch.archives[each.inputs[0]].bytes_left() for each in batch.unlisted)
        left = (time.monotonic() - self._started) * (self._bytes_waiting + unread) / max(self._bytes_done, 1)
        place = self._count if batch.unlisted else f"{self._count}/{len(batch.networks)}"
        line = f"[{place}] {network.name}: {result}"
        return f"{line}; about {_duration(left)} left" if left else line


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def failure(errors: Mapping[str, str], total: int) -> SpicinetError:
    listed = "".join(f"\n  {name}: {error}" for name, error in sorted(errors.items()))
    return SpicinetError(f"{len(errors)} of {total} networks failed; a rerun tries only these:{listed}")
