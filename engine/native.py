"""The one gateway to the C kernels: status codes become exceptions, and Ctrl-C reaches them."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import Any

from ._engine import ffi as ffi
from ._engine import lib as lib
from .ingest.buffers import from_buffer
from .ingest.errors import ResourceError, StoreError
from .job import Job


class _Stopped(Exception):
    pass


def check(status: int) -> None:
    if status == lib.SPN_OK:
        return
    if status < 0:
        raise OSError(-status, os.strerror(-status))
    if status == lib.SPN_NO_MEMORY:
        raise ResourceError("the system refused more memory; lower `memory=` or `threads=` to fit its limit")
    if status == lib.SPN_DAMAGED:
        raise StoreError("the store is damaged: a row does not match its checksum; ingest the network again")
    if status == lib.SPN_STOPPED:
        raise _Stopped
    raise AssertionError(f"unhandled kernel status {status}")


def pointer(ctype: str, buffer: Any) -> Any:
    """A C view of any contiguous buffer, which it keeps alive. None is NULL."""
    return ffi.NULL if buffer is None else from_buffer(ffi.typeof(f"{ctype}[]"), buffer)


def allocated(memory: Any) -> Any:
    check(lib.SPN_OK if memory else lib.SPN_NO_MEMORY)
    return memory


def run(
    job: Job,
    label: str,
    total: float | Callable[[], float | None],
    *tasks: Callable[[Any], int | None],
    control: Any = None,
) -> None:
    """Run each task on its own thread, under a progress bar, until all end, one fails or Ctrl-C.

    A task takes the shared `spn_control *` and returns a status or None. Kernels count their work
    towards `total` with `spn_advance`, which also tells them when to stop. In place of a total,
    a function may give the fraction done.
    """
    control = control or ffi.new("spn_control *")
    if job.is_brief and len(tasks) == 1:  # a thread would cost more than the work
        check(tasks[0](control) or lib.SPN_OK)
        return
    failures: list[BaseException] = []

    # Events, because a Thread.join that Ctrl-C interrupts takes a live thread for ended.
    begun: list[threading.Event] = []

    def work(task: Callable[[Any], int | None], finished: threading.Event) -> None:
        begun.append(finished)  # before looking at `stop`, so it is either waited for or does nothing
        try:
            if not control.stop:
                check(task(control) or lib.SPN_OK)
        except _Stopped:
            pass
        except BaseException as error:
            failures.append(error)
            control.stop = 1
        finally:
            finished.set()

    endings = [threading.Event() for _ in tasks]
    try:
        for task, finished in zip(tasks, endings, strict=True):
            threading.Thread(target=copy_context().run, args=(work, task, finished)).start()
        with job.progress(label) as show:
            for finished in endings:
                while not finished.wait(0.1):
                    show(total() if callable(total) else control.done / total if total else None)
    finally:
        control.stop = 1
        for finished in begun:
            while not finished.is_set():
                with suppress(KeyboardInterrupt, SystemExit):  # leaving would free what a kernel is using
                    finished.wait()
    if failures:
        raise failures[0]
