"""Whole-process time and peak memory beside the other programs, from text to clusters, in one run.

Inputs are in the file cache. Each peer runs once. It needs 8 GB of disk, and about five minutes.
"""

from __future__ import annotations

import argparse
import gzip
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .large_inputs import LargeInputs
from .measure import SPICINET, Run, data_folder, hardware, has_data, print_table
from .workbench import PEERS, Workbench

HEADER = ("Network", "Program", "Seconds", "Range", "Peak MB", "Times ours")
PARTS = ("small", "peers", "dense")
Row = tuple[object, ...]


def rows(network: str, runs: dict[str, Run]) -> Iterator[Row]:
    """The first run is ours."""
    ours = next(iter(runs.values()))
    for program, run in runs.items():
        spread = "-".join(f"{wall:.3g}" for wall in run.spread or ())
        yield network, program, run.wall, spread, run.megabytes, run.wall / ours.wall


@dataclass
class Benchmark(Workbench):
    spici: Path | None = None
    inputs: Path | None = None

    def original(self, text: Path, *flags: object, repeats: int = 1) -> dict[str, Run]:
        if not self.spici:
            return {}
        return {
            "The original `spici`": self.timed(
                self.spici, "-i", text, "-o", self.output, *flags, repeats=repeats
            )
        }

    def small(self) -> Iterator[Row]:
        if has_data():
            text = self.folder / "human_string9_400.tsv"
            text.write_bytes(gzip.decompress((data_folder() / "networks" / f"{text.name}.gz").read_bytes()))
            ours = self.timed(*SPICINET, "cluster", text, "-o", self.output, repeats=11)
            yield from rows(text.stem, {"spicinet": ours, **self.original(text, repeats=11)})

    def peers(self) -> Iterator[Row]:
        for nodes in (800, 2000):
            with self.network("peers.tsv", "--nodes", nodes) as text:
                runs = {"spicinet": self.cluster(text, "256M"), **self.original(text, "-m", 1)}
                runs["igraph, Leiden"] = self.timed(*PEERS, "leiden", text, repeats=1)
                runs["NetworKit, PLM"] = self.timed(*PEERS, "louvain", text, repeats=1)
                if shutil.which("mcl"):
                    runs["`mcl`"] = self.timed("mcl", text, "--abc", "-te", 2, "-o", self.output, repeats=1)
            yield from rows(f"Complete, {nodes:,} nodes", runs)

    def dense(self) -> Iterator[Row]:
        text = LargeInputs(self.inputs or self.folder, 1.0)["dense.tsv"]
        runs = {"spicinet": self.cluster(text, "1536M"), **self.original(text, "-m", 1)}
        runs["DuckDB, only scanning"] = self.timed(*PEERS, "scan", text, repeats=1)
        yield from rows("Complete, 24,433 nodes", runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spici", type=Path, help="the original program")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=3, help="of our runs")
    parser.add_argument("--inputs", type=Path, help="as kept by bench.small_machine")
    parser.add_argument("--temp-dir", default="/var/tmp")
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.temp_dir) as folder:
        benchmark = Benchmark(Path(folder), args.repeats, spici=args.spici, inputs=args.inputs)
        print_table(HEADER, (row for part in args.only for row in getattr(benchmark, part)()))


if __name__ == "__main__":
    main()
