"""The worker processes of this machine, which share one budget. The death of one costs one network."""

from __future__ import annotations

import fcntl
import os
import pickle
import select
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..files import scratch_folder
from ..ingest.errors import InputError, ResourceError, SpicinetError
from ..job import Job, over_budget
from ..machine import MB
from .folder import Batch
from .network import Network

GRACE = 3  # seconds for a worker that is stopped to clear its files
_PIPE_SIZE = 1 << 20
_LEAST_WORKER, _LEAST_SHARE = 56 * MB, 96 * MB  # for one alone, and for each of several
_MEMORY_OVER_INPUT = 4  # so that a network is held in its share, though its file is compressed
_MOST_KEPT = 192 * MB  # an idle worker that holds more, or half of its share, is replaced
_WORTH_WORKERS = 8 * MB  # of input
_DRIFT = 4 * MB  # by which this process's own size may differ in the next run

Step = Callable[..., Any]  # a module's function of a batch, one of its networks, a job and any arguments


@dataclass
class Task:
    step: Step
    batch: Batch  # without its list of networks
    network: Network
    arguments: tuple[Any, ...]
    is_fed: bool = False  # whether the network's bytes follow the task, out of a compressed tar
    is_held: bool = False  # whether the worker takes them all at once, so that the next member can follow

    @classmethod
    def of(cls, step: Step, batch: Batch, network: Network, arguments: tuple[Any, ...]) -> Task:
        is_fed = network.is_streamed and not batch.kept_store(network)
        return cls(step, replace(batch, networks=[], unlisted=[], archives={}), network, arguments, is_fed)


@dataclass
class Outcome:
    error: SpicinetError | None = None
    value: Any = None  # what the step returned
    notices: list[str] = field(default_factory=list)
    resident: int | None = None  # the worker's size afterwards, if it is still alive
    may_fit_alone: bool = False  # whether it failed only for having a share of the budget

    @classmethod
    def failed(cls, cause: str) -> Outcome:
        return cls(SpicinetError(cause))


class Worker(ExitStack):
    """One process. Its files go in a folder of ours, which is cleared even if it is killed."""

    def __init__(self, temp_dir: Path) -> None:
        super().__init__()
        self._folder = self.enter_context(scratch_folder(temp_dir))
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "OPENBLAS_NUM_THREADS": "1",
            "ARROW_DEFAULT_MEMORY_POOL": "system",
        }
        command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(os.getpid())]
        with open(self._folder / "messages", "wb") as messages:
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=messages, env=environment
            )
        assert self._process.stdin and self._process.stdout
        self._tasks, self.outcomes = self._process.stdin, self._process.stdout
        self.callback(self._end)
        with suppress(AttributeError, OSError):  # only Linux can enlarge a pipe
            fcntl.fcntl(self._tasks, fcntl.F_SETPIPE_SZ, _PIPE_SIZE)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, task: Task, settings: dict[str, Any], member: Any = None) -> None:
        """`settings` are those of its Job. A `member` is piped after the task, and so takes no disk."""
        with suppress(BrokenPipeError):  # `receive` tells of its death
            pickle.dump((task, {**settings, "temp_dir": self._folder}), self._tasks)
            self._tasks.flush()
            if member is not None:
                shutil.copyfileobj(member, self._tasks, _PIPE_SIZE // 4)
                self._tasks.flush()

    def receive(self) -> Outcome:
        with suppress(EOFError, pickle.UnpicklingError):
            outcome: Outcome = pickle.load(self.outcomes)
            return outcome
        status = self._process.wait()
        if status == -signal.SIGKILL:
            return Outcome.failed(
                "its worker was killed, perhaps for memory; run again, with a lower `memory=` if it recurs"
            )
        if status < 0 or status > 128:
            return Outcome.failed(f"its worker was stopped by signal {abs(status) % 128}; run again")
        messages = (self._folder / "messages").read_text(errors="replace").splitlines()
        return Outcome.failed(f"its worker crashed: {messages[-1] if messages else f'exit status {status}'}")

    def _end(self) -> None:
        self._process.terminate()
        if not answering([self], GRACE):
            self._process.kill()
        self.outcomes.close()
        with suppress(BrokenPipeError):
            self._tasks.close()
        self._process.wait()


def answering(workers: Collection[Worker], seconds: float | None = None) -> list[Worker]:
    """Wait for those that have sent an outcome, or have ended."""
    poll = select.poll()
    for worker in workers:
        poll.register(worker.outcomes, select.POLLIN)
    ready = dict(poll.poll(seconds and 1000 * seconds))
    return [worker for worker in workers if worker.outcomes.fileno() in ready]


@dataclass
class _Turn:
    """A task at work, and what it was given."""

    task: Task
    shares: int
    memory: int
    is_alone: bool  # with the whole budget, in a new process


def are_worth_workers(batch: Batch, job: Job) -> bool:
    """Whether networks side by side would save more than it costs to start their workers."""
    shares = min(job.threads, job.free() // _LEAST_SHARE)
    if shares < 2 or (len(batch.networks) < 2 and not batch.unlisted):
        return False
    to_build = (
        network.size()
        for network in (*batch.networks, *batch.unlisted)
        if network.part_of or batch.lacks_store(network)
    )
    return sum(size for size in to_build if _MEMORY_OVER_INPUT * size * shares < job.free()) >= _WORTH_WORKERS


class LocalWorkers:
    """The budget is cut into equal shares, and each network takes as many of them as its size calls for."""

    def __init__(self, batch: Batch, job: Job, jobs: int | None) -> None:
        self._batch, self._job = batch, job
        streamed = (each for each in (*batch.networks, *batch.unlisted) if each.is_streamed)
        unpacked = (
            each for each in streamed if os.path.exists(each.inputs[0]) and not batch.kept_store(each)
        )
        reserve = max((batch.archive(each, job).memory for each in unpacked), default=0)
        job.require(_LEAST_WORKER + reserve, "working on a network")
        self._memory = job.free() - reserve
        self._shares = max(min(jobs or job.threads, self._memory // _LEAST_SHARE), 1)
        if not batch.unlisted:
            self._shares = min(self._shares, len(batch.networks))
        self._too_large = sys.maxsize  # the least input that was refused in a share
        self._idle: list[Worker] = []
        self._busy: dict[Worker, _Turn] = {}
        self._unread: list[tuple[Task, Outcome]] = []  # whose members could not be read

    def __len__(self) -> int:
        return len(self._busy) + len(self._unread)

    def _turn(self, task: Task) -> _Turn:
        size, share = task.network.size(), self._memory // self._shares
        # A small table of expression may make a network of any size.
        is_unbounded = "coexpression" in task.network.reading
        is_alone = size >= self._too_large or _MEMORY_OVER_INPUT * size > self._memory
        shares = self._shares if is_alone or is_unbounded else -(-_MEMORY_OVER_INPUT * size // share)
        shares = min(shares, self._shares)
        return _Turn(task, shares, shares * share, is_alone)

    def _free_shares(self) -> int:
        return self._shares - sum(turn.shares for turn in self._busy.values())

    def has_room(self, task: Task) -> bool:
        return self._turn(task).shares <= self._free_shares()

    def start(self, task: Task) -> None:
        turn = self._turn(task)
        worker = self._take_worker(turn)
        self._busy[worker] = turn
        threads = max(self._job.threads * turn.shares // self._shares, 1)
        settings = {"memory": turn.memory, "threads": threads, "quiet": self._job.quiet}
        try:
            member = self._batch.to_read(task.network, self._job)[0].open() if task.is_fed else None
            worker.send(replace(task, is_held=turn.shares < self._shares), settings, member)
        except InputError as error:
            del self._busy[worker]
            worker.close()
            self._unread.append((task, Outcome(error)))

    def _take_worker(self, turn: _Turn) -> Worker:
        """An idle worker holds memory too, so each that stays needs a free share."""
        room = 0 if turn.is_alone else self._free_shares() - turn.shares + 1
        while self._idle and (len(self._idle) > room or not self._idle[-1].is_alive()):
            self._idle.pop().close()
        return self._idle.pop() if self._idle else Worker(self._job.temp_dir)

    def next_finished(self) -> tuple[Task, Outcome]:
        if self._unread:
            return self._unread.pop()
        worker = answering(self._busy)[0]
        outcome = worker.receive()
        turn = self._busy.pop(worker)
        if outcome.resident and outcome.resident <= min(self._memory // self._shares // 2, _MOST_KEPT):
            self._idle.append(worker)
        else:
            worker.close()
        if isinstance(outcome.error, ResourceError) and outcome.error.needed:
            outcome = self._refusal(turn, outcome)
        return turn.task, outcome

    def _refusal(self, turn: _Turn, outcome: Outcome) -> Outcome:
        """A worker knows only its own part of the budget."""
        if not turn.is_alone:
            self._too_large = min(self._too_large, turn.task.network.size())
            return replace(outcome, may_fit_alone=True)
        facts, beside = vars(outcome.error), self._job.memory - turn.memory + _DRIFT
        least, needed = facts["least"] + beside, facts["needed"] + beside
        error = over_budget(facts["purpose"], least, self._job.memory, facts["remedy"], needed)
        return replace(outcome, error=error)

    def close(self) -> None:
        with ExitStack() as stack:
            for worker in (*self._idle, *self._busy):
                stack.push(worker)
