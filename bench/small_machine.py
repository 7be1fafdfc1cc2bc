"""Time and disk traffic on a 2 GB machine with cold inputs, beside one plain read of each input.

For Linux. It holds all of the machine's memory but 1,700 MB, so run nothing beside it. At full size it needs
55 GB of disk and about 20 minutes, five of them to make the networks; `--inputs` keeps those for next time.
"""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from .large_inputs import LargeInputs
from .measure import SPICINET, hardware, measure, print_table, ratios, spread
from .squeeze import Ballast, ColdRun, files_under, measure_cold
from .workbench import PEERS, settle

COLD = ("Work", "Runs", "Seconds", "Reads of the input", "Peak MB", "Traffic GB", "Beside")
WARM = ("Input", "Runs", "Seconds", "Peak MB")
PARTS = ("text", "shuffled", "gzip", "dab", "store", "sparse", "batch", "duckdb")
LEFT = 1700
_WARM_INPUTS = {"text": "dense.tsv", "dab": "dense.dab", "store": "dense.spn", "sparse": "sparse.spn"}
_SAME_NETWORK = {"shuffled.tsv": "dense.tsv", "dense.tsv.gz": "dense.tsv", "dense.spn": "dense.dab"}
Row = tuple[object, ...]


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_under(path))


def seconds(runs: Sequence[ColdRun]) -> list[float]:
    return [each.run.wall for each in runs]


def row(work: str, runs: Sequence[ColdRun], reads: Sequence[ColdRun], beside: str = "") -> Row:
    return (
        work,
        len(runs),
        spread(seconds(runs)),
        f"{median(ratios(seconds(runs), seconds(reads))):.1f} of {median(seconds(reads)):.2g} s",
        max(each.run.megabytes for each in runs),
        spread([each.traffic / 1e9 for each in runs]),
        beside,
    )


def times(runs: Sequence[ColdRun], others: Sequence[float], name: str) -> str:
    return f"{spread(ratios(seconds(runs), others))} times {name}"


@dataclass
class Benchmark:
    inputs: LargeInputs
    scratch: Path
    repeats: int
    ballast: Ballast = field(default_factory=lambda: Ballast(LEFT))
    warm_seconds: dict[str, list[float]] = field(default_factory=dict)
    clusters: dict[str, str] = field(default_factory=dict)

    def cold(self, *command: object) -> ColdRun:
        return measure_cold(command, self.inputs.folder, self.scratch, self.ballast)

    def read(self, name: str) -> ColdRun:
        return self.cold("sh", "-c", 'cat "$@" > /dev/null', "cat", *files_under(self.inputs[name]))

    def check(self, name: str, clusters: str) -> None:
        """Every run on a network, from any form and under any budget, gives the same bytes."""
        if not clusters or self.clusters.setdefault(_SAME_NETWORK.get(name, name), clusters) != clusters:
            sys.exit(f"{name}: the clusters differ from those of an earlier run")

    def cluster(self, name: str, *flags: object) -> tuple[list[ColdRun], list[ColdRun]]:
        """The runs, each in turn with a plain read of the input."""
        runs, reads = [], []
        for _ in range(self.repeats):
            runs.append(self.cold(*SPICINET, "cluster", self.inputs[name], *flags))
            reads.append(self.read(name))
            self.check(name, runs[-1].run.stdout)
        return runs, reads

    def text(self) -> Iterator[Row]:
        yield row("Text to clusters", *self.cluster("dense.tsv"))
        yield row("Text, `--memory 256M`", *self.cluster("dense.tsv", "--memory", "256M"))

    def shuffled(self) -> Iterator[Row]:
        yield row("Shuffled text", *self.cluster("shuffled.tsv"))

    def gzip(self) -> Iterator[Row]:
        runs, reads = self.cluster("dense.tsv.gz")
        bare = [self.cold(*PEERS, "isal", self.inputs["dense.tsv.gz"]) for _ in runs]
        yield row("Gzipped text", runs, reads, times(runs, seconds(bare), "bare decompression"))

    def dab(self) -> Iterator[Row]:
        yield row("DAB to clusters", *self.cluster("dense.dab"))

    def store(self) -> Iterator[Row]:
        yield row("Store to clusters", *self.cluster("dense.spn"))

    def ingest(self, name: str, *flags: object) -> tuple[list[ColdRun], list[ColdRun]]:
        """As `cluster`. The last run's store stays, as made.spn."""
        made, runs, reads = self.scratch / "made.spn", [], []
        for _ in range(self.repeats):
            shutil.rmtree(made, ignore_errors=True)
            runs.append(self.cold(*SPICINET, "ingest", self.inputs[name], "-o", made, *flags))
            reads.append(self.read(name))
        return runs, reads

    def sparse(self) -> Iterator[Row]:
        yield row("Sparse text to a store", *self.ingest("sparse.tsv"))
        shutil.rmtree(self.scratch / "made.spn")
        runs, reads = self.cluster("sparse.spn")
        warm = times(runs, self.warm_seconds["sparse.spn"], "its warm time")
        yield row("That store to clusters", runs, reads, warm)

    def duckdb(self) -> Iterator[Row]:
        flags = "--reader", "duckdb", "--parquet", "--memory", "1536M"
        yield row("Text through DuckDB to a store and sorted Parquet", *self.ingest("dense.tsv", *flags))
        self.check("dense.tsv", self.cold(*SPICINET, "cluster", self.scratch / "made.spn").run.stdout)
        shutil.rmtree(self.scratch / "made.spn")

    def batch(self) -> Iterator[Row]:
        """Each of the three is a link to one file, of which the cache keeps little from one to the next."""
        for kind, name in (("text", "dense.tsv"), ("DAB", "dense.dab")):
            links, folder = [self.scratch / f"{tissue}-{name}" for tissue in "abc"], self.scratch / "batch"
            for link in links:
                link.symlink_to(self.inputs[name].resolve())
            singles, reads, batches, searches = [], [], [], []
            for _ in range(self.repeats):
                singles.append(self.cold(*SPICINET, "cluster", links[0]))
                reads.append(self.read(name))
                batches.append(self.cold(*SPICINET, "batch", *links, "-o", folder).shared_by(3))
                searches.append(self.cold(*SPICINET, "specific", folder).shared_by(3))
                shutil.rmtree(folder)
            yield row(f"`batch`, each {kind}", batches, reads, times(batches, seconds(singles), "one run"))
            yield row(f"`specific`, each {kind}", searches, reads)

    def warm(self, name: str) -> Row:
        command, runs = (*SPICINET, "cluster", self.inputs[name]), []
        for _ in range(self.repeats):
            settle(command)
            runs.append(measure(command, env={"TMPDIR": str(self.scratch)}))
            self.check(name, runs[-1].stdout)
        self.warm_seconds[name] = [run.wall for run in runs]
        return name, len(runs), spread(self.warm_seconds[name]), max(run.megabytes for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--share", type=float, default=1.0, help="of the full number of edges, for a trial")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--inputs", type=Path, help="a folder that keeps the networks, on the same disk")
    parser.add_argument("--temp-dir", default="/var/tmp")
    args = parser.parse_args()
    needed = 55e9 * args.share - (size_of(args.inputs) if args.inputs else 0)
    if shutil.disk_usage(args.temp_dir).free < needed:
        sys.exit(f"{args.temp_dir} needs {needed / 1e9:.0f} GB free; choose another --temp-dir")
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.temp_dir) as folder:
        inputs = LargeInputs(args.inputs or Path(folder), args.share)
        benchmark = Benchmark(inputs, Path(folder), args.repeats)
        print("\nWith all memory, and the input in the file cache:")
        print_table(WARM, (benchmark.warm(name) for part, name in _WARM_INPUTS.items() if part in args.only))
        print(f"With {LEFT:,} MB left, and cold inputs:")
        with benchmark.ballast:
            print_table(
                COLD, (row for part in PARTS if part in args.only for row in getattr(benchmark, part)())
            )


if __name__ == "__main__":
    main()
