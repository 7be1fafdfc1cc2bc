"""What this machine, container or scheduler allows, and what the process has used."""

from __future__ import annotations

import math
import os
import re
import resource
import sys
from collections.abc import Iterator
from pathlib import Path

from .ingest.errors import UsageError

MB = 1 << 20
GB = 1 << 30
_LEAST_BY_DEFAULT = 64 * MB
_MOST_BY_DEFAULT = 1536 * MB  # holds a complete network of every human gene
_MOST_THREADS = 8  # beyond that, reading and writing are the limit
_ADDRESSES_A_THREAD = 256 * MB  # its stack and the allocator's arena, and those of a thread that it starts
_M_ARENA_MAX = -8  # from glibc's malloc.h
_MEMBERSHIP, _CONTROL_GROUPS = "/proc/self/cgroup", "/sys/fs/cgroup"


def parse_size(size: int | str) -> int:
    """Bytes from 536870912, "512M" or "1.5 GiB". Units are powers of 1024."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not match or not float(match[1]):
        raise UsageError(f"cannot read {size!r} as an amount of memory; write it like 512M or 2G")
    return int(float(match[1]) * (1 << 10 * " KMGT".index(match[2] or " ")))


def format_size(size: float) -> str:
    return f"{size / GB:.1f} GB" if size >= 10 * GB else f"{math.ceil(size / MB):,} MB"


def _number_after(key: str, path: str) -> int | None:
    try:
        match = re.search(rf"^{key}\s*(\d+)", Path(path).read_text(), re.MULTILINE)
    except OSError:
        return None
    return int(match[1]) if match else None


def resident() -> int:
    try:  # asked at every step of a job, and this file is the cheapest answer
        with open("/proc/self/statm", "rb", buffering=0) as pages:
            return int(pages.read(256).split()[1]) * resource.getpagesize()
    except OSError:
        import psutil

        return int(psutil.Process().memory_info().rss)


def peak_resident() -> int:
    # On Linux, getrusage would count the memory of whatever started this process.
    if (kilobytes := _number_after("VmHWM:", "/proc/self/status")) is not None:
        return kilobytes << 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << (0 if sys.platform == "darwin" else 10)


def _control_groups(controller: str) -> Iterator[str]:
    """The folder of each control group, of either version, that limits this process."""
    try:
        lines = Path(_MEMBERSHIP).read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            for folder in (Path(group), *Path(group).parents):
                yield f"{_CONTROL_GROUPS}/{controllers and controller}{folder}"


def _container_room() -> Iterator[int]:
    """Each limit, less what is used under it. The file cache gives way, so that is not counted."""
    for group in _control_groups("memory"):
        for limit_file, usage_file, total in (
            ("max", "current", ""),
            ("high", "current", ""),
            ("limit_in_bytes", "usage_in_bytes", "total_"),
        ):
            if limit := _number_after("", f"{group}/memory.{limit_file}"):
                kinds = (f"{total}active_file", f"{total}inactive_file")
                cached = sum(_number_after(kind, f"{group}/memory.stat") or 0 for kind in kinds)
                used = _number_after("", f"{group}/memory.{usage_file}") or 0
                yield max(limit - max(used - cached, 0), 0)


def _container_cores() -> Iterator[int]:
    for group in _control_groups("cpu"):
        for quota, period in (
            (_number_after("", f"{group}/cpu.max"), _number_after(r"\d+ ", f"{group}/cpu.max")),
            (_number_after("", f"{group}/cpu.cfs_quota_us"), _number_after("", f"{group}/cpu.cfs_period_us")),
        ):
            if quota and period:
                yield math.ceil(quota / period)


def _setting(name: str) -> int:
    return int(value) if (value := os.environ.get(name, "")).isdecimal() else 0


def _scheduler_limits() -> list[int]:
    per_cpu = _setting("SLURM_MEM_PER_CPU") * (_setting("SLURM_CPUS_ON_NODE") or 1)
    return [megabytes * MB for megabytes in (_setting("SLURM_MEM_PER_NODE"), per_cpu) if megabytes]


def _available() -> int:
    # Importing psutil would take a sixth of a small run.
    if (kilobytes := _number_after("MemAvailable:", "/proc/meminfo")) is not None:
        return kilobytes << 10
    import psutil

    return int(psutil.virtual_memory().available)


def usable_memory() -> int:
    """Memory that this process and its file cache could take without being killed or swapped."""
    return min([_available(), *_container_room(), *_scheduler_limits()])


def address_space_limit() -> int | None:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def default_memory() -> int:
    share = max(usable_memory() * 5 // 6, _LEAST_BY_DEFAULT)
    return min(_MOST_BY_DEFAULT, share, (address_space_limit() or sys.maxsize) // 2)


def most_threads() -> int:
    """As many as a limit on the address space has room for."""
    return max((address_space_limit() or sys.maxsize) // _ADDRESSES_A_THREAD, 1)


def share_one_arena() -> None:
    """Stop glibc from reserving 64 MB of addresses for each thread, here and in child processes."""
    import ctypes

    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def default_threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, *_container_cores(), _setting("SLURM_CPUS_PER_TASK") or cores, _MOST_THREADS)
