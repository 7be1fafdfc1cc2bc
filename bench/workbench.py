"""What the large-network benchmark does again and again: make a network, time a run, check its result."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from spicinet.analysis.scores.agreement import agreement

from .measure import SPICINET, Run, measure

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


def typical(runs: Iterable[Run]) -> Run:
    """The run of median wall time, with the highest peak of any."""
    ranked = sorted(runs, key=lambda run: run.wall)
    spread = (ranked[0].wall, ranked[-1].wall) if len(ranked) > 1 else None
    return replace(ranked[len(ranked) // 2], peak=max(run.peak for run in ranked), spread=spread)


@dataclass
class Workbench:
    folder: Path
    repeats: int

    @property
    def output(self) -> Path:
        return self.folder / "clusters.txt"

    @contextmanager
    def network(self, name: str, *shape: object) -> Iterator[Path]:
        """A generated file, with its true modules beside it."""
        path = self.folder / name
        measure([*SPICINET, "generate", *shape, "-o", path, "--modules", f"{path}.truth"])
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def in_turn(
        self,
        *commands: Sequence[object],
        repeats: int = 0,
        limit: int | None = None,
    ) -> list[Run]:
        """Each command's typical run. They alternate, so that the machine's drift falls on all alike."""

        def once(command: Sequence[object]) -> Run:
            settle(command)
            return measure(command, address_space=limit, env={"TMPDIR": str(self.folder)})

        rounds = [[once(command) for command in commands] for _ in range(repeats or self.repeats)]
        return [typical(runs) for runs in zip(*rounds, strict=True)]

    def timed(self, *command: object, repeats: int = 0, limit: int | None = None) -> Run:
        return self.in_turn(command, repeats=repeats, limit=limit)[0]

    def command(self, network: Path, memory: str, *flags: object) -> list[object]:
        return [*SPICINET, "cluster", network, "-o", self.output, "--memory", memory, *flags]

    def cluster(self, network: Path, memory: str, *flags: object, repeats: int = 0) -> Run:
        return self.timed(*self.command(network, memory, *flags), repeats=repeats)

    def recovery(self, network: Path) -> str:
        """How well the last run found the planted modules."""
        scores = agreement(read_clusters(self.output), read_clusters(Path(f"{network}.truth")))
        return f"pair F1 {scores['pair_f1']:.3f}"
