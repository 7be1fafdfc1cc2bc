"""Who is using a folder. On Lustre, BeeGFS and GPFS a lock may be seen only by the machine that took it.

So a free lock shows that a run has ended only if the run's record says that it was on this machine.
"""

from __future__ import annotations

import fcntl
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from .ingest.errors import SpicinetError


def _content(path: str) -> bytes:
    with suppress(OSError):
        return Path(path).read_bytes().strip()
    return b""


@cache
def _machine() -> list[bytes]:
    """Its name, then the marks by which it is known: for this boot, and across boots."""
    name = os.fsencode(os.uname().nodename)
    if sys.platform != "linux":
        return [name, name]
    # Containers on two machines may share a name, and machines cloned from one image an id.
    installation = _content("/etc/machine-id")
    return [name, _content("/proc/sys/kernel/random/boot_id"), installation and installation + name]


def _is_from_here(record: bytes) -> bool:
    return any(mark in record.split(b"\n")[1:] for mark in _machine()[1:] if mark)


def sign(file: int) -> None:
    """Hold an empty file until it is closed. Without locks it stays empty, and so is never abandoned."""
    with suppress(OSError):
        fcntl.flock(file, fcntl.LOCK_EX)
        os.write(file, b"\n".join(_machine()))


def is_abandoned(path: Path) -> bool:
    """Whether the run that signed the file has surely ended."""
    with suppress(OSError), open(path, "r+b") as file:
        if _is_from_here(file.read()):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
    return False


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One run at a time. A lock keeps out runs on this machine, and the record keeps out all others."""
    owner, record = folder / ".owner", b"\n".join(_machine())
    with open(folder / ".lock", "ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SpicinetError(f"another run is using {folder}; wait for it, or stop it") from None
        except OSError:
            pass  # some network disks have no locks
        else:
            if _is_from_here(_content(str(owner))):
                owner.unlink()
        try:
            file = open(owner, "xb", buffering=0)  # noqa: SIM115 - only its maker may remove it
        except FileExistsError:
            name = os.fsdecode(_content(str(owner)).partition(b"\n")[0]) or "some machine"
            raise SpicinetError(
                f"another run is using {folder} from {name}, or was killed there; wait for it, or if it has "
                f"ended delete {owner}"
            ) from None
        try:
            with file:
                file.write(record)
            yield
        finally:
            owner.unlink(missing_ok=True)
