"""The one guard that every output passes, so that no run destroys an input, a store or a batch."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .batches.layout import ENTRIES, WRITERS, is_batch
from .endings import FilePath
from .ingest.errors import SpicinetError, UsageError


class MadeFromFiles:
    """An object that a later call may write out, though never over the files that it was made from."""

    _inputs: Sequence[Path | None] = ()


class _Run:
    """The files of one command."""

    def __init__(self, outputs: Iterable[FilePath] = (), command: str = "") -> None:
        self.outputs, self.command = list(outputs), command
        self.inputs: dict[tuple[int, int], Path] = {}  # by device and inode
        self.folders: set[Path] = set()  # inputs, all of whose files may be read

    def reads(self, path: Path) -> bool:
        status = path.stat()
        return (status.st_dev, status.st_ino) in self.inputs


_run: ContextVar[_Run] = ContextVar("run")


@contextmanager
def guarding(inputs: Iterable[object], outputs: Iterable[FilePath], command: str = "") -> Iterator[None]:
    """Check the outputs now, before long work, and keep the inputs from every file that the block writes."""
    inputs, outputs = list(inputs), list(outputs)
    if inputs.count("-") > 1:  # a second reader would find it empty, which is what no clusters look like
        raise UsageError("only one input can come from standard input; name a file for the others")
    places = [output if output == "-" else os.path.realpath(output) for output in outputs]
    places = [place for place in places if place != os.devnull]
    if len(set(places)) < len(places):
        raise UsageError("two outputs would go to one place; give each a file of its own")
    token = _run.set(_Run(outputs, command))
    try:
        protect(inputs)
        yield
    finally:
        _run.reset(token)


def protect(inputs: Iterable[object]) -> None:
    """Add inputs that come to light on the way, such as a batch's networks. Only paths count."""
    run = _run.get(_Run())
    for source in inputs:
        if not isinstance(source, str | os.PathLike):
            continue
        with suppress(OSError, ValueError):  # a missing input is for its reader to refuse
            status = os.stat(0 if source == "-" else source)
            run.inputs[status.st_dev, status.st_ino] = Path(source).absolute()
            if stat.S_ISDIR(status.st_mode) and not is_batch(source):
                run.folders.add(Path(source).resolve())
    for output in run.outputs:
        check_output(output)


def protected() -> list[Path]:
    """The inputs of the command that is running."""
    return list(_run.get(_Run()).inputs.values())


def check_output(path: FilePath | None) -> None:
    """Refuse a file that cannot be written, or would replace an input or a part of any store or batch."""
    if path is None or path == "-":
        return
    run, target = _run.get(_Run()), Path(os.path.realpath(path))
    if target.is_dir():
        raise SpicinetError(f"the output {path} is a folder; name a file")
    if target.is_file() and (run.reads(target) or not run.folders.isdisjoint(target.parents)):
        raise SpicinetError(f"the output {path} would replace an input; choose another name")
    if target.is_file() and _is_store(target.parent):
        raise SpicinetError(f"the output {path} would replace a part of a store; choose another name")
    if any(_is_kept_by_batch(each, run) for each in {target, Path(os.path.abspath(path))}):
        raise SpicinetError(f"the output {path} would replace a part of a batch; choose another name")
    if not is_stream(path) and not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise SpicinetError(f"cannot write {path}: its folder is missing or read-only; choose another")


def _is_kept_by_batch(file: Path, run: _Run) -> bool:
    """The name of a later result is kept, even before it is there, for its own command on that batch."""
    for folder in filter(is_batch, file.parents):
        place = file.relative_to(folder)
        if writer := WRITERS.get(str(place).lower()):  # some disks ignore case
            return not (writer == run.command and run.reads(folder))
        if place.parts[0].lower() in ENTRIES and file.is_file():
            return True
    return False


def is_stream(path: FilePath) -> bool:
    if os.fspath(path).startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode)


def _is_store(folder: Path) -> bool:
    return (folder / "manifest.json").exists() and (folder / "degrees.f64").exists()
