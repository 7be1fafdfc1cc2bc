"""What the timed benchmarks share: a warm file cache, and the typical run of several."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from .measure import Run, measure

PEERS = (sys.executable, Path(__file__).with_name("peers.py"))


def read_clusters(path: Path) -> list[list[str]]:
    return [line.split() for line in path.read_text().splitlines()]


def settle(command: Iterable[object]) -> None:
    """Finish earlier writes, and bring the command's files into the file cache."""
    os.sync()
    for word in command:
        if isinstance(word, Path) and word.exists():
            for path in word.iterdir() if word.is_dir() else [word]:
                with path.open("rb", buffering=0) as file:
                    while file.read(1 << 20):
                        pass


def timed(command: Sequence[object], repeats: int = 1) -> Run:
    """The run of median wall time, with the highest peak of any."""
    settle(command)
    runs = sorted((measure(command) for _ in range(repeats)), key=lambda run: run.wall)
    spread = (runs[0].wall, runs[-1].wall) if repeats > 1 else None
    return replace(runs[repeats // 2], peak=max(run.peak for run in runs), spread=spread)
