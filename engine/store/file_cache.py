"""Ways to use the system's file cache well. Where one is refused or missing, plain reads still work."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ..ingest.input_file import cache_stretch
from ..job import Job
from ..machine import MB
from ..native import check, lib

ALWAYS_CACHED = 64 * MB  # rows of fewer bytes are quick to read in any order
_STEP = 2 * MB
_PROBES = 256


def is_too_small_for(size: float, job: Job) -> bool:
    return size >= ALWAYS_CACHED and size > job.cache_room()


def seems_cached(file: int) -> bool:
    size = os.fstat(file).st_size
    gap = size // _PROBES or 1
    # A probe itself caches its page, so fixed places would in the end all seem cached.
    places = range(int.from_bytes(os.urandom(8)) % gap, size, gap)
    try:
        return all(os.preadv(file, [bytearray(1)], at, os.RWF_NOWAIT) for at in places)
    except (OSError, AttributeError):  # not at hand, or the system cannot tell
        return False


def read_through(file: int, control: Any) -> None:
    for start in range(0, os.fstat(file).st_size, _STEP):
        cache_stretch(file, start, _STEP)
        check(lib.spn_advance(control, 0))


@contextmanager
def scattered_reads(file: int) -> Iterator[int]:
    """Turn read-ahead off, and yield the same file opened for reads past the cache, or -1."""
    direct = -1
    with ExitStack() as stack:
        with suppress(OSError, AttributeError):
            os.posix_fadvise(file, 0, 0, os.POSIX_FADV_RANDOM)
            stack.callback(os.posix_fadvise, file, 0, 0, os.POSIX_FADV_NORMAL)
        with suppress(OSError, AttributeError):
            direct = os.open(f"/proc/self/fd/{file}", os.O_RDONLY | os.O_DIRECT)
            stack.callback(os.close, direct)
        yield direct
