"""A worker process. Tasks come on its standard input, one at a time, and their outcomes go out."""

from __future__ import annotations

import gc
import io
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from copy import copy
from typing import IO

from .. import machine
from ..ingest.collection.archives import Archive, Piped
from ..ingest.errors import SpicinetError
from ..job import Job
from .process import GRACE, Outcome, Task

_BRIEF = 4 * machine.MB  # of input; should its kernel take long after all, the worker is killed to stop it


def perform(task: Task, job: Job) -> Outcome:
    """Take the task's step. A failure that can be explained leaves the worker fit for the next task."""
    outcome, job.is_brief = Outcome(), task.network.size() < _BRIEF
    with redirect_stderr(io.StringIO()) as told:
        try:
            outcome.value = task.step(task.batch, task.network, job, *task.arguments)
        except SpicinetError as failure:
            outcome.error = copy(failure)  # without its traceback, which would keep the network in memory
        except MemoryError:
            outcome = Outcome.failed("the system refused more memory; lower `memory=` to fit its limit")
        except OSError as failure:
            outcome = Outcome.failed(f"{failure.filename or 'cannot read or write'}: {failure.strerror}")
    outcome.notices = [line.removeprefix("spicinet: ") for line in told.getvalue().splitlines()]
    return outcome


@contextmanager
def _archives_for(task: Task, pipe: IO[bytes], opened: dict[str, Archive]) -> Iterator[dict[str, Archive]]:
    """Where the task finds its member. One that follows it in the pipe is taken out whole, read or not."""
    if not (task.is_fed and task.network.member):
        yield opened
        return
    path, size = task.network.inputs[0], task.network.member["size"]
    piped = Piped(path, io.BytesIO(pipe.read(size)) if task.is_held else pipe, size)
    yield {path: piped}
    piped.skip_the_rest()


def serve(tasks: IO[bytes], outcomes: IO[bytes]) -> None:
    archives: dict[str, Archive] = {}  # which stay open, so that each is listed once
    while True:
        try:
            task, settings = pickle.load(tasks)
        except EOFError:
            return
        with _archives_for(task, tasks, archives) as task.batch.archives:
            outcome = perform(task, Job(**settings))
        del task  # and the member that it may hold
        outcome.resident = machine.resident()
        pickle.dump(outcome, outcomes)
        outcomes.flush()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that files are cleared
    threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    Job.owns_process = True
    gc.set_threshold(50_000)  # or looking for cycles would take a tenth of a small network's time
    with open(os.dup(1), "wb") as outcomes:
        os.dup2(2, 1)  # whatever a library prints must not mix with the outcomes
        try:
            serve(sys.stdin.buffer, outcomes)
        finally:
            gc.freeze()


if __name__ == "__main__":
    main()
