"""Temporary folders that never outlive their run, and outputs that appear whole or not at all."""

from __future__ import annotations

import atexit
import errno
import fcntl
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .endings import compressing
from .guard import check_output, is_stream
from .ingest.errors import ResourceError, SpicinetError
from .machine import format_size
from .owners import is_abandoned, sign

_SCRATCH_NAME = re.compile(r"\.spicinet-[0-9a-f]{16}\.tmp")
_makers: dict[Path, int] = {}  # each temporary folder in use, and the process that made it


def temporary_root() -> Path:
    # /var/tmp comes before /tmp, which is often held in memory.
    for folder in (os.environ.get("TMPDIR"), "/var/tmp", "/tmp"):
        if folder and os.access(folder, os.W_OK | os.X_OK):
            return Path(folder)
    return Path.cwd()


def _clear_abandoned(parent: Path) -> None:
    with suppress(OSError):
        for name in filter(_SCRATCH_NAME.fullmatch, os.listdir(parent)):
            if is_abandoned(parent / name / "owner"):
                _remove(parent / name)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder / "work", ignore_errors=True)  # the owner's record goes last
    shutil.rmtree(folder, ignore_errors=True)


def _clear(folder: Path) -> None:
    if _makers.get(folder) == os.getpid():  # a forked child leaves its parent's alone
        _remove(folder)
    _makers.pop(folder, None)


@atexit.register
def _clear_all() -> None:
    """Ctrl-C can come between any two steps, even those that would arrange to clear a folder."""
    for folder in list(_makers):
        _clear(folder)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    _clear_abandoned(parent)
    folder = parent.absolute() / f".spicinet-{os.urandom(8).hex()}.tmp"
    _makers[folder] = os.getpid()
    try:
        try:
            folder.mkdir(mode=0o700)
        except OSError as error:
            raise SpicinetError(
                f"cannot write in {parent}: {error.strerror}; choose another folder"
            ) from None
        with open(folder / "owner", "xb") as owner:
            sign(owner.fileno())
            (folder / "work").mkdir()
            try:
                yield folder / "work"
            finally:
                if _makers.get(folder) == os.getpid():  # while it is held, or another run would join in
                    shutil.rmtree(folder / "work", ignore_errors=True)
    finally:
        _clear(folder)


def require_disk(folder: Path, size: int, purpose: str) -> None:
    free = shutil.disk_usage(folder).free
    if size > free:
        shown = next((p.parent for p in (folder, *folder.parents) if _SCRATCH_NAME.fullmatch(p.name)), folder)
        raise ResourceError(
            f"{purpose} needs about {format_size(size)} of disk in {shown}, which has {format_size(free)} "
            "free; make room, or move `output=`, or move `temp_dir=`"
        )


def _reach_disk(file: int) -> None:
    """On macOS `fsync` stops at the drive's own cache. Some of its file systems offer no more."""
    if full_sync := getattr(fcntl, "F_FULLFSYNC", None):
        try:
            fcntl.fcntl(file, full_sync)
            return
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):
                raise
    os.fsync(file)


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        _reach_disk(descriptor)
    finally:
        os.close(descriptor)


def closed_output() -> SpicinetError:
    return SpicinetError("standard output is closed; redirect it, or name a file with `output=`")


@contextmanager
def open_output(path: str | os.PathLike[str] | None, compress: bool = True) -> Iterator[IO[bytes]]:
    """A binary file that replaces `path` once the block succeeds, compressed as its ending says.

    None and "-" are standard output.
    """
    check_output(path)
    if path is None or path == "-":
        if sys.stdout is None:
            raise closed_output()
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif is_stream(path):
        with open(path, "ab") as stream, compressing(stream, path if compress else "") as packed:
            yield packed
    else:
        target = Path(os.path.realpath(path))
        with scratch_folder(target.parent) as folder:
            with open(folder / "output", "wb") as file:
                with compressing(file, path if compress else "") as packed:
                    yield packed
                file.flush()
                _reach_disk(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, folder / "output")
            os.replace(folder / "output", target)
