"""One piece of work's allowance of memory, threads and disk, and its messages to the user."""

import copy
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

from . import machine
from .files import scratch_folder, temporary_root
from .ingest.errors import ResourceError
from .ingest.option import about, declared
from .machine import MB, format_size

# Kept out of every plan: thread stacks, small objects and the allocator's own pages.
_HEADROOM = 8 * MB
_LIBRARY = 64 * MB  # the allowance for importing any one heavy library, with those that it brings
_ADVISED_MARGIN = 256 * MB

_resource = partial(about, group="resources")
Memory = Annotated[
    int | str | None, _resource("the peak resident size, such as 512M (default: up to 1.5G)", metavar="SIZE")
]
Threads = Annotated[
    int | None, _resource("how many to use (default: one for each core, up to 8)", low=1, high=1024)
]
TempDir = Annotated[
    str | os.PathLike[str] | None,
    _resource("where temporary files go (default: $TMPDIR, or else /var/tmp)", metavar="DIR"),
]
Quiet = Annotated[bool, _resource("print nothing but results and errors", flags=("-q", "--quiet"))]


def over_budget(purpose: str, least: int, budget: int, remedy: str, advised: int = 0) -> ResourceError:
    """The refusal of a step that takes a budget of `least`.

    Later steps may take more, so it names a generous budget, unless the caller knows one that will do.
    """
    needed = advised if advised >= least else 2 * least + _ADVISED_MARGIN
    needed = math.ceil(needed / (8 * MB)) * 8 * MB
    message = (
        f"{purpose} needs at least {format_size(least)} of memory and the budget is {format_size(budget)}; "
        f"use `memory='{needed // MB}M'`"
    )
    if remedy:
        message += f", or {remedy}"
    return ResourceError(message, purpose=purpose, least=least, needed=needed, budget=budget, remedy=remedy)


class Job:
    # A command answers for its whole process; a library call, for what it adds to its caller's.
    owns_process = False
    is_brief = False  # whether its kernels end so soon that they need no bar, and no way to stop them
    worded: Callable[[str], str] = str  # a command's way to put its flags in a message

    def __init__(
        self,
        memory: Memory = None,
        threads: Threads = None,
        temp_dir: TempDir = None,
        quiet: Quiet = False,
    ) -> None:
        threads = _THREADS.checked(threads)
        self.memory = machine.default_memory() if memory is None else machine.parse_size(memory)
        self.threads = min(threads or machine.default_threads(), machine.most_threads())
        self.temp_dir = Path(temp_dir) if temp_dir else temporary_root()
        self.quiet = quiet or sys.stderr is None
        self._baseline = 0 if self.owns_process else machine.resident()

    def free(self) -> int:
        """Bytes of the budget that are not resident now."""
        return self.memory - max(machine.resident() - self._baseline, 0) - _HEADROOM

    def require(self, size: int, purpose: str, remedy: str = "", advised: int = 0) -> None:
        """Stop now, naming a larger budget, unless `size` more bytes fit."""
        if (shortfall := size - self.free()) > 0:
            raise over_budget(purpose, self.memory + shortfall, self.memory, remedy, advised)

    def require_library(self, name: str) -> None:
        """Ask for a heavy library's memory, before it is imported."""
        if name not in sys.modules:
            self.require(_LIBRARY, f"loading {name}")

    def cache_room(self) -> int:
        """Bytes that the system's file cache can hold."""
        return machine.usable_memory() * 7 // 8

    def silent(self) -> "Job":
        """The same allowance, for steps that the user need not hear of."""
        inner = copy.copy(self)
        inner.quiet = True
        return inner

    def scratch(self) -> AbstractContextManager[Path]:
        return scratch_folder(self.temp_dir)

    def notice(self, message: str) -> None:
        if not self.quiet:
            print(f"spicinet: {Job.worded(message)}", file=sys.stderr)

    @contextmanager
    def progress(self, label: str) -> Iterator[Callable[[float | None], None]]:
        """Yield a function that takes the fraction done, or None when that is unknown."""
        if self.quiet or not sys.stderr.isatty():
            yield lambda fraction: None
            return
        from tqdm import tqdm

        timed = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
        with tqdm(desc=label, total=1.0, bar_format=timed, delay=0.3, leave=False, miniters=0) as bar:

            def show(fraction: float | None) -> None:
                bar.bar_format = "{desc} {elapsed}" if fraction is None else timed
                bar.update(0 if fraction is None else min(fraction, 0.999999) - bar.n)

            yield show


RESOURCES = declared(Job)
_THREADS = next(option for option in RESOURCES if option.name == "threads")
