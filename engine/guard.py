"""The one guard that every output passes, so that no run destroys an input, a store or a batch."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .endings import FilePath
from .ingest.errors import SpicinetError, UsageError

_BATCH_ENTRIES = (
    *("batch.json", "clusters.parquet", "networks.parquet"),
    *("clusters", "records", "densities", "parts", "stores", "masks", "earlier"),
)


class _Run:
    """The files of one command."""

    def __init__(self, outputs: Iterable[FilePath] = ()) -> None:
        self.outputs = list(outputs)
        self.files: set[tuple[int, int]] = set()  # each input's device and inode
        self.folders: set[Path] = set()  # inputs, all of whose files may be read


_run: ContextVar[_Run] = ContextVar("run")


@contextmanager
def guarding(inputs: Iterable[FilePath], outputs: Iterable[FilePath]) -> Iterator[None]:
    """Check the outputs now, before long work, and keep the inputs from every file that the block writes."""
    inputs, outputs = list(inputs), list(outputs)
    if inputs.count("-") > 1:  # a second reader would find it empty, which is what no clusters look like
        raise UsageError("only one input can come from standard input; name a file for the others")
    places = [output if output == "-" else os.path.realpath(output) for output in outputs]
    places = [place for place in places if place != os.devnull]
    if len(set(places)) < len(places):
        raise UsageError("two outputs would go to one place; give each a file of its own")
    token = _run.set(_Run(outputs))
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
            run.files.add((status.st_dev, status.st_ino))
            if stat.S_ISDIR(status.st_mode) and not is_batch(Path(source)):
                run.folders.add(Path(source).resolve())
    for output in run.outputs:
        check_output(output)


def check_output(path: FilePath | None) -> None:
    """Refuse a file for results that would replace an input, or a part of any store or batch."""
    check_replaceable(path)
    if path is None or path == "-" or not os.path.isfile(path):
        return
    target = Path(os.path.realpath(path))
    if not _run.get(_Run()).folders.isdisjoint(target.parents):
        raise SpicinetError(f"the output {path} would replace an input; choose another name")
    if _is_store(target.parent):
        raise SpicinetError(f"the output {path} would replace a part of a store; choose another name")
    if any(each.name in _BATCH_ENTRIES and is_batch(each.parent) for each in (target, *target.parents)):
        raise SpicinetError(f"the output {path} would replace a part of a batch; choose another name")


def check_replaceable(path: FilePath | None) -> None:
    """Refuse a file that cannot be written, or is an input. A batch's own files pass this check too."""
    if path is None or path == "-":
        return
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise SpicinetError(f"the output {path} is a folder; name a file")
    if target.is_file():
        status = target.stat()
        if (status.st_dev, status.st_ino) in _run.get(_Run()).files:
            raise SpicinetError(f"the output {path} would replace an input; choose another name")
    if not is_stream(path) and not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise SpicinetError(f"cannot write {path}: its folder is missing or read-only; choose another")


def is_stream(path: FilePath) -> bool:
    if os.fspath(path).startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode)


def _is_store(folder: Path) -> bool:
    return (folder / "manifest.json").exists() and (folder / "degrees.f64").exists()


def is_batch(folder: Path) -> bool:
    return (folder / "batch.json").exists()
