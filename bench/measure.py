"""The harness of every benchmark: what a whole process costs, and tables to show it."""

from __future__ import annotations

import atexit
import compileall
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median

import psutil

import spicinet.ingest

MB = 1 << 20
SPICINET = (sys.executable, "-m", "spicinet")
_SAMPLE_SECONDS = 0.1
_DATA = Path(os.environ.get("SPICINET_DATA", Path(__file__).parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Run:
    wall: float  # seconds
    cpu: float  # user and system seconds, with those of its children
    peak: int  # resident bytes
    status: int | None  # negative for a signal, None after a timeout
    stdout: str
    stderr: str
    spread: tuple[float, float] | None = None  # the least and greatest wall time, of repeated runs

    @property
    def ok(self) -> bool:
        return self.status == 0

    @property
    def megabytes(self) -> int:
        return round(self.peak / MB)

    @property
    def failure(self) -> str:
        if self.status is None:
            return f"stopped after {self.wall:.0f} s"
        return f"exit status {self.status}: {''.join(self.stderr.strip().splitlines()[-1:])}"


@cache
def _compile_package() -> None:
    """As an install does; an editable one under PYTHONDONTWRITEBYTECODE would compile on every start."""
    for package in (spicinet, spicinet.ingest):
        compileall.compile_dir(package.__path__[0], quiet=1)


@cache
def compiled(name: str) -> Path:
    """The program of one of the C files here."""
    folder = tempfile.mkdtemp(prefix="spicinet-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    program = Path(folder, name)
    subprocess.run(["cc", "-O2", "-o", program, Path(__file__).with_name(f"{name}.c")], check=True)
    return program


def _tree_usage(launcher: psutil.Process) -> tuple[int, float]:
    resident, cpu = 0, 0.0
    with suppress(psutil.Error):
        for process in launcher.children(recursive=True):
            with suppress(psutil.Error):
                resident += process.memory_info().rss
                cpu += sum(process.cpu_times()[:4])
    return resident, cpu


def measure(
    command: Iterable[object],
    *,
    timeout: float | None = None,
    stdout: Path | None = None,
    env: Mapping[str, str] | None = None,
    check: bool = True,
) -> Run:
    """Run a command to its end, or to the timeout.

    The peak is the kernel's exact figure for the largest process or, if larger, the sum over the
    process tree as sampled ten times a second. `env` adds to the environment.
    With `check`, a failure or timeout ends the benchmark.
    """
    words = list(map(str, command))
    _compile_package()
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder:
        report, output, errors = (Path(folder, name) for name in ("report", "output", "errors"))
        launch = [str(compiled("launch")), str(report), *words]
        with open(stdout or output, "w") as out, errors.open("w") as err:
            settings = {**os.environ, **(env or {})}
            process = subprocess.Popen(
                launch, stdin=subprocess.DEVNULL, stdout=out, stderr=err, env=settings, process_group=0
            )
        start, tree, peak, cpu = time.monotonic(), psutil.Process(process.pid), 0, 0.0
        try:
            while timeout is None or time.monotonic() - start < timeout:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_SAMPLE_SECONDS)
                    break
                resident, cpu = _tree_usage(tree)
                peak = max(peak, resident)
        finally:
            if stopped := process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        printed = "" if stdout else output.read_text(errors="replace")
        complaints = errors.read_text(errors="replace")
        if stopped:
            run = Run(time.monotonic() - start, cpu, peak, None, printed, complaints)
        else:
            status, wall, cpu, largest = map(float, report.read_text().split())
            run = Run(
                wall,
                cpu,
                max(peak, int(largest)),
                os.waitstatus_to_exitcode(int(status)),
                printed,
                complaints,
            )
    if check and not run.ok:
        sys.exit(f"{' '.join(words)}: {run.failure}")
    return run


def spread(values: Sequence[float]) -> str:
    """The median, and the range of all."""
    low, middle, high = (f"{value:.3g}" for value in (min(values), median(values), max(values)))
    return f"{middle} ({low}-{high})" if low != high else middle


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    return [a / b for a, b in zip(above, below, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.{3 if abs(value) < 1 else 2 if abs(value) < 10 else 1}f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "" if value is None else str(value).replace("|", r"\|")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table. Each row shows as soon as it is made; a short one is padded."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = [*map(_cell, row), *[""] * (len(header) - len(row))]
        print(f"| {' | '.join(cells)} |", flush=True)
    print()


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{processor}, {cores} cores, {psutil.virtual_memory().total / (1 << 30):.0f} GB of memory, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    )


def has_data() -> bool:
    if not _DATA.is_dir():
        print(f"skipped: no public data at {_DATA}; set SPICINET_DATA", file=sys.stderr)
    return _DATA.is_dir()


def data_folder() -> Path:
    """The public data. Without it the benchmark ends, saying why."""
    if not has_data():
        sys.exit(0)
    return _DATA.resolve()
