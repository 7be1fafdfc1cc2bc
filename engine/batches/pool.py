"""Where a batch's tasks run: in local processes that share one budget, or on a Dask cluster."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

from .. import machine
from ..ingest.errors import InputError, SpicinetError, UsageError
from ..ingest.option import about
from ..job import Job, over_budget
from ..machine import MB
from .folder import Batch, in_reading_order
from .network import Network
from .process import Outcome, run_fed, run_in_process

_LEAST_WORKER = 56 * MB
TABLE_MEMORY = 88 * MB  # Arrow and a part of a table, once the workers are gone
_DRIFT = 4 * MB  # by which this process's own size may differ in the next run

_several = partial(about, group="several networks at once")
Jobs = Annotated[
    int | None,
    _several("the most at once (default: as threads and memory allow)", low=1, flags=("-j", "--jobs")),
]
Scheduler = Annotated[
    Any,
    _several("run on this Dask scheduler, with `memory` for each network", metavar="ADDRESS"),
]


class Pool(ExitStack):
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
        self.job = Job(memory, threads, temp_dir, quiet)
        self._jobs: int = jobs or 1
        self._scheduler = scheduler
        self._client: Any = None
        if scheduler is not None and self._jobs > 1:
            raise UsageError("`jobs=` does not go with `scheduler=`, whose workers set how many run at once")
        # What is not given is left to each machine of a cluster.
        self._remote = {
            "memory": memory and self.job.memory,
            "threads": threads or 1,
            "temp_dir": temp_dir and os.path.abspath(temp_dir),
        }

    def __enter__(self) -> Pool:
        if self._scheduler is not None:
            from .remote import connect

            self._client = self.enter_context(connect(self._scheduler))
        try:
            self.job.require(TABLE_MEMORY, "writing Parquet tables")
        except BaseException:
            self.close()
            raise
        return self

    def held_here(self) -> int:
        """What this process adds to each local worker's memory."""
        return machine.resident() if self._client is None and Job.owns_process else 0

    def admit(self, networks: Iterable[Network]) -> None:
        """Refuse or tell of work that cannot be shared out as asked."""
        if archive := next((network.inputs[0] for network in networks if network.is_streamed), None):
            cause = f"{archive} is compressed as a whole, so it can be read only from its start"
            remedy = "decompress it to a plain .tar, whose members can be shared out"
            if self._scheduler is not None:
                raise UsageError(f"{cause}; {remedy}, or leave out `scheduler=`")
            if self._jobs > 1:
                self.job.notice(f"{cause}, one network at a time whatever `jobs=` says; {remedy}")

    def run(
        self,
        step: str,
        batch: Batch,
        arguments: Mapping[str, Mapping[str, Any]],
        summary: Callable[[Network], str],
        earlier: int = 0,
    ) -> dict[str, str]:
        """Do a step of worker.py for each network named in `arguments`, and give the errors by name.

        `earlier` networks count as done already.
        """
        networks = in_reading_order(network for network in batch.networks if network.name in arguments)
        sizes = {network.name: network.size() for network in networks}
        started, size_done, errors = time.monotonic(), 0, dict[str, str]()
        with ExitStack() as stack:
            outcomes = self._outcomes(step, batch, networks, arguments, stack)
            for count, (network, outcome) in enumerate(outcomes, 1):
                size_done += sizes[network.name]
                left = (time.monotonic() - started) * (sum(sizes.values()) - size_done) / size_done
                errors |= self._tell(
                    f"{earlier + count}/{earlier + len(networks)}", network, outcome, summary, left
                )
        return errors

    def run_along(
        self,
        step: str,
        batch: Batch,
        members: Iterable[Network],
        arguments: Callable[[Network], Mapping[str, Any] | None],
        summary: Callable[[Network], str],
    ) -> dict[str, str]:
        """The same for each member of an archive as it comes, unless it has no `arguments`."""
        errors: dict[str, str] = {}
        start = None
        for count, network in enumerate(members, 1):
            if (given := arguments(network)) is None:
                self.job.notice(f"[{count}] {network.name}: already done")
                continue
            archive = batch.archive(network, self.job)
            start = start or (time.monotonic(), archive.fraction_read())
            with ExitStack() as stack:
                ((_, outcome),) = self._outcomes(step, batch, [network], {network.name: given}, stack)
            now = archive.fraction_read()
            left = (time.monotonic() - start[0]) * (1 - now) / (now - start[1]) if now > start[1] else 0
            errors |= self._tell(str(count), network, outcome, summary, left)
        return errors

    def _tell(
        self, place: str, network: Network, outcome: Outcome, summary: Callable[[Network], str], left: float
    ) -> dict[str, str]:
        for notice in outcome.notices:
            self.job.notice(f"{network.name}: {notice}")
        result = f"failed: {outcome.error}" if outcome.error else summary(network)
        self.job.notice(
            f"[{place}] {network.name}: {result}" + f"; about {_duration(left)} left" * (left > 0)
        )
        return {network.name: outcome.error} if outcome.error else {}

    def _outcomes(
        self,
        step: str,
        batch: Batch,
        networks: Sequence[Network],
        arguments: Mapping[str, Mapping[str, Any]],
        stack: ExitStack,
    ) -> Iterator[tuple[Network, Outcome]]:
        """As they finish. Leaving `stack` stops the rest."""

        def task(network: Network) -> dict[str, Any]:
            method = {"algorithm": batch.algorithm, "options": batch.options}
            work = {"step": step, "network": asdict(network), "arguments": arguments[network.name]}
            return {"folder": str(batch.path), **method, **work}

        fed = [network for network in networks if needs_feeding(batch, network)]
        if shared := [network for network in networks if network not in fed]:
            run = self._locally if self._client is None else self._remotely
            for index, outcome in run(list(map(task, shared)), stack):
                yield shared[index], outcome
        for network in fed:
            try:  # on this thread, where Ctrl-C reaches a long way through the archive
                member = batch.to_read(network, self.job)[0].open()
            except InputError as error:
                yield network, Outcome(str(error))
                continue
            work, reserve = partial(run_fed, member=member), batch.archive(network, self.job).memory
            yield network, next(self._locally([task(network)], stack, work, reserve))[1]

    def _remotely(self, tasks: Sequence[dict[str, Any]], stack: ExitStack) -> Iterator[tuple[int, Outcome]]:
        from .remote import outcomes

        if not self._client.nthreads():
            self.job.notice("waiting for workers to join the scheduler")
        return outcomes(self._client, [{**task, "job": self._remote} for task in tasks], stack)

    def _locally(
        self,
        tasks: Sequence[dict[str, Any]],
        stack: ExitStack,
        work: Callable[..., Outcome] | None = None,
        reserve: int = 0,
    ) -> Iterator[tuple[int, Outcome]]:
        """This process may grow by `reserve` bytes meanwhile."""
        job, jobs = self.job, min(self._jobs, len(tasks))
        purpose, remedy = (
            f"working on {jobs} network{'s' * (jobs > 1)} at a time",
            "lower `jobs=`" * (jobs > 1),
        )
        job.require(jobs * _LEAST_WORKER + reserve, purpose, remedy)
        free = job.free() - reserve
        share = {
            "memory": free // jobs,
            "threads": max(job.threads // jobs, 1),
            "temp_dir": str(job.temp_dir),
        }
        stop, threads = threading.Event(), ThreadPoolExecutor(jobs)
        stack.callback(threads.shutdown, cancel_futures=True)
        stack.callback(stop.set)
        futures = {
            threads.submit(work or run_in_process, {**task, "job": share}, stop.is_set): index
            for index, task in enumerate(tasks)
        }
        for future in as_completed(futures):
            outcome = future.result()
            if (facts := outcome.facts).get("needed"):  # a worker knows only its own share
                least, needed = (
                    facts[key] * jobs + job.memory - free + _DRIFT for key in ("least", "needed")
                )
                purpose = facts["purpose"] + f", with {jobs} networks at a time," * (jobs > 1)
                outcome.error = str(over_budget(purpose, least, job.memory, facts["remedy"], needed))
            yield futures[future], outcome


def needs_feeding(batch: Batch, network: Network) -> bool:
    return network.is_streamed and not batch.kept_store(network)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def failure(errors: Mapping[str, str], total: int) -> SpicinetError:
    listed = "".join(f"\n  {name}: {error}" for name, error in sorted(errors.items()))
    return SpicinetError(f"{len(errors)} of {total} networks failed; a rerun tries only these:{listed}")
