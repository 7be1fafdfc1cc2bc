"""Whole-process time and peak memory beside the other programs, from text to clusters, in one run.

Inputs are in the file cache. On the complete networks each other program runs once. It needs 8 GB of disk and
about eight minutes, half of that for the original `spici` on the largest network.
"""

from __future__ import annotations

import argparse
import gzip
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from spicinet.analysis.scores.agreement import agreement

from .large_inputs import LargeInputs
from .measure import SPICINET, Run, data_folder, hardware, has_data, measure, print_table
from .workbench import PEERS, read_clusters, timed

HEADER = ("Network", "Program", "Seconds", "Range", "Peak MB", "Times ours", "Pair F1 with ours")
PARTS = ("small", "peers", "dense")
SMALL_REPEATS = 11
Row = list[object]


def row(network: str, program: str, run: Run, ours: Run) -> Row:
    spread = "-".join(f"{wall:.3g}" for wall in run.spread or ())
    return [network, program, run.wall, spread, run.megabytes, run.wall / ours.wall]


@dataclass
class Benchmark:
    folder: Path
    inputs: LargeInputs
    repeats: int
    spici: Path | None

    def ours(self, text: Path, repeats: int, *flags: object) -> Run:
        return timed([*SPICINET, "cluster", text, "-o", self.folder / "ours.txt", *flags], repeats)

    def original(self, network: str, text: Path, ours: Run, repeats: int, *flags: object) -> Iterator[Row]:
        """Its clusters are compared with ours, because it stops silently at a line that it cannot read."""
        if self.spici:
            output = self.folder / "original.txt"
            run = timed([self.spici, "-i", text, "-o", output, *flags], repeats)
            scores = agreement(read_clusters(output), read_clusters(self.folder / "ours.txt"))
            yield [*row(network, "The original `spici`", run, ours), scores["pair_f1"]]

    def small(self) -> Iterator[Row]:
        if has_data():
            text = self.folder / "human_string9_400.tsv"
            text.write_bytes(gzip.decompress((data_folder() / "networks" / f"{text.name}.gz").read_bytes()))
            ours = self.ours(text, SMALL_REPEATS)
            yield row(text.stem, "spicinet", ours, ours)
            yield from self.original(text.stem, text, ours, SMALL_REPEATS)

    def peers(self) -> Iterator[Row]:
        network, text = "Complete, 2,000 nodes", self.folder / "complete.tsv"
        measure([*SPICINET, "generate", "--nodes", 2000, "-o", text])
        ours = self.ours(text, self.repeats)
        yield row(network, "spicinet", ours, ours)
        yield from self.original(network, text, ours, 1, "-m", 1)
        for method in "leiden", "mcl":
            run = timed([*SPICINET, "cluster", text, "--algorithm", method], self.repeats)
            yield row(network, f"spicinet, `{method}`", run, ours)
        yield row(network, "igraph, Leiden", timed([*PEERS, "leiden", text]), ours)
        yield row(network, "NetworKit, PLM", timed([*PEERS, "louvain", text]), ours)
        if shutil.which("mcl"):
            yield row(network, "`mcl`", timed(["mcl", text, "--abc", "-te", 2, "-o", "-"]), ours)

    def dense(self) -> Iterator[Row]:
        text = self.inputs["dense.tsv"]
        network = f"Complete, {text.stat().st_size / 1e9:.2g} GB"
        ours = self.ours(text, self.repeats, "--memory", "1536M")
        yield row(network, "spicinet", ours, ours)
        yield from self.original(network, text, ours, 1, "-m", 1)
        yield row(network, "DuckDB, only scanning", timed([*PEERS, "scan", text]), ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spici", type=Path, help="the original program")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--share", type=float, default=1.0, help="of the full number of edges, for a trial")
    parser.add_argument("--repeats", type=int, default=3, help="of our runs on the complete networks")
    parser.add_argument("--inputs", type=Path, help="a folder that keeps the largest network")
    parser.add_argument("--temp-dir", default="/var/tmp")
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.temp_dir) as folder:
        inputs = LargeInputs(args.inputs or Path(folder), args.share)
        benchmark = Benchmark(Path(folder), inputs, args.repeats, args.spici)
        print_table(HEADER, (each for part in args.only for each in getattr(benchmark, part)()))


if __name__ == "__main__":
    main()
