"""MCL, Leiden and the methods that work by parts on big sparse graphs, beside `mcl`, igraph and NetworKit.

Times are of whole processes, but for igraph and NetworKit, which have the graph loaded already. The parts
`agreement`, `go` and `objectives` judge the clusters on public networks, and run only when they are named.
SPICi on a store larger than memory is in `bench.small_machine --only sparse`.
"""

from __future__ import annotations

import argparse
import gzip
import lzma
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

import spicinet

from . import sparse_graphs, sparse_peers
from .measure import SPICINET, Run, data_folder, hardware, measure, print_table, spread

PARTS = ("swissprot", "families", "string", "spill", "budgets", "leiden", "components")
QUALITY_PARTS = ("agreement", "go", "objectives")
HEADER = ("Work", "Seconds", "Peak MB", "Beside", "Its seconds", "Times as fast", "Result", "Target")
PUBLIC = {"swissprot": "swissprot_hits.tsv.xz", "string": "human_string9_400.tsv.gz"}
GENERATED = {
    "families": (sparse_graphs.families, 150_000),
    "all-families": (sparse_graphs.families, 1_020_000),
    "neighbours": (sparse_graphs.neighbours, 500_000),
    "lfr": (sparse_graphs.lfr, 1_000_000),
}
# The command, and then the bytes that it asked to read and write, whether or not the file cache had them.
_COUNTING = """
import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/io").read(), file=sys.stderr))
runpy.run_module("spicinet", run_name="__main__")
"""
Rows = Iterator[Sequence[object]]


def row(
    work: str, ours: list[Run], target: str, beside: str = "", theirs: Sequence[float] = (), result: str = ""
) -> Sequence[object]:
    seconds = [run.wall for run in ours]
    compared = (spread(theirs), median(theirs) / median(seconds)) if theirs else ("", "")
    return work, spread(seconds), max(run.megabytes for run in ours), beside, *compared, result, target


def traffic(run: Run, counter: str) -> int:
    return int(re.findall(rf"^{counter}: (\d+)", run.stderr, re.MULTILINE)[0])


@dataclass
class Benchmark:
    inputs: Path
    other: Path | None
    repeats: int
    peer_repeats: int
    scale: float

    def text(self, name: str) -> Path:
        path = self.inputs / (f"{name}.tsv" if name in PUBLIC else f"{name}-{self.scale:g}.tsv")
        if not path.exists():
            unfinished = path.with_suffix(".part")
            if name in PUBLIC:
                packed = data_folder() / "networks" / PUBLIC[name]
                decompress = lzma.decompress if packed.suffix == ".xz" else gzip.decompress
                unfinished.write_bytes(decompress(packed.read_bytes()))
            else:
                generate, nodes = GENERATED[name]
                nodes, rng = round(nodes * self.scale), np.random.default_rng(0)
                sparse_graphs.write(unfinished, generate(nodes, rng), nodes, rng)
            unfinished.rename(path)
        return path

    def store(self, name: str) -> Path:
        path = self.text(name).with_suffix(".spn")
        if not path.exists():
            measure([*SPICINET, "ingest", self.text(name), *self.reading(name), "-o", path])
        return path

    @staticmethod
    def reading(name: str) -> list[str]:
        return ["--scale", "max"] if name == "swissprot" else []

    def ours(self, *words: object) -> list[Run]:
        return [measure([*SPICINET, "cluster", *words]) for _ in range(self.repeats)]

    def beside_other(self, work: str, target: str, *words: object) -> tuple[Sequence[object], list[Run]]:
        ours = self.ours(*words)
        if not self.other:
            return row(work, ours, target), ours
        theirs = [measure([self.other, "cluster", *words]) for _ in range(self.peer_repeats)]
        same = "the same bytes" if ours[0].stdout == theirs[0].stdout else "other clusters"
        return row(work, ours, target, "the other version", [run.wall for run in theirs], same), ours

    def mcl(self, name: str, label: str, target: str, peer_target: str = "") -> Rows:
        words = self.store(name), "-a", "mcl", "--threads", 1
        yield self.beside_other(f"MCL on {label}, from a store, one thread", target, *words)[0]
        if shutil.which("mcl"):
            ours = self.ours(self.text(name), *self.reading(name), "-a", "mcl", "--threads", 2)
            command = ["mcl", self.text(name), "--abc", "-I", 2, "-te", 2, "-o", "-"]
            theirs = [measure(command) for _ in range(self.peer_repeats)]
            result = f"pair F1 {sparse_peers.pair_f1(ours[0].stdout, theirs[0].stdout):.4f}"
            seconds = [run.wall for run in theirs]
            yield row(f"MCL on {label}, from text, two threads", ours, peer_target, "`mcl`", seconds, result)

    def swissprot(self) -> Rows:
        return self.mcl("swissprot", "Swiss-Prot", "6 times", "6 times")

    def families(self) -> Rows:
        return self.mcl("families", "Families", "3.5 times")

    def string(self) -> Rows:
        return self.mcl("string", "`human_string9_400`", "1.5 times")

    def spill(self) -> Rows:
        """What a run reads and writes beyond one that has room is its flow."""
        tight_budgets = {"swissprot": ("120M", "44M"), "string": ("160M", "80M"), "neighbours": ("512M",)}
        for name, budgets in tight_budgets.items():
            command = [sys.executable, "-c", _COUNTING, "cluster", self.store(name), "-a", "mcl", "--memory"]
            roomy = measure([*command, "4G"])
            for budget in budgets:
                tight = measure([*command, budget])
                if tight.stdout != roomy.stdout:
                    sys.exit(f"{name}: the clusters differ under {budget}")
                read, written = (traffic(tight, key) - traffic(roomy, key) for key in ("rchar", "wchar"))
                result = "nothing spills"
                if written > 1 << 20:
                    result = f"{read / written:.1f} bytes read for each of {written >> 20:,} MB written"
                yield row(f"MCL on {name} under {budget}", [tight], "at most 5 bytes", result=result)

    def budgets(self) -> Rows:
        for algorithm, budget in ("mcl", "256M"), ("complexes", "512M"), ("modules", "512M"):
            run = measure(
                [*SPICINET, "cluster", self.store("all-families"), "-a", algorithm, "--memory", budget]
            )
            result = f"{len(run.stdout.splitlines()):,} clusters"
            yield row(f"`{algorithm}` on all Families", [run], f"within {budget}", result=result)

    def leiden(self) -> Rows:
        for name in "neighbours", "lfr":
            work, words = f"Leiden on {name}, two threads", ("-a", "leiden", "--min-size", 1, "--threads", 2)
            first, ours = self.beside_other(work, "1.5 times", self.store(name), *words)
            yield first
            with spicinet.load(self.store(name), quiet=True) as graph:
                peers = sparse_peers.Leidens(graph)
                own = peers.quality(peers.labels_of(ours[0].stdout), "modularity")
                for label, method in ("igraph", peers.igraph), ("NetworKit", peers.networkit):
                    runs = [peers.timed(method, "modularity", seed) for seed in range(self.peer_repeats)]
                    seconds, qualities = zip(*runs, strict=True)
                    result = f"modularity {own:.4f}, and {median(qualities):.4f}"
                    yield row(work, ours, "", label, seconds, result)

    def components(self) -> Rows:
        runs = self.ours(self.store("all-families"), "-a", "components")
        result = f"{len(runs[0].stdout.splitlines()):,} components"
        yield row("`components` on all Families", runs, "one pass, and memory for the nodes", result=result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS + QUALITY_PARTS, default=PARTS)
    parser.add_argument("--other", type=Path, metavar="PATH", help="another version's spicinet")
    parser.add_argument("--repeats", type=int, default=3, help="of our shorter runs (3)")
    parser.add_argument("--peer-repeats", type=int, default=1, help="of the other programs' (1)")
    parser.add_argument("--inputs", type=Path, metavar="DIR", help="keep the networks here; they take 6 GB")
    parser.add_argument("--scale", type=float, default=1, help="of the generated graphs' nodes (1)")
    parser.add_argument(
        "--srmcl", type=Path, nargs=2, metavar="PATH", help="its authors' program and WIPHI_graph"
    )
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir="/var/tmp") as scratch:
        inputs = args.inputs or Path(scratch)
        inputs.mkdir(parents=True, exist_ok=True)
        benchmark = Benchmark(inputs, args.other, args.repeats, args.peer_repeats, args.scale)
        if parts := [part for part in PARTS if part in args.only]:
            print_table(HEADER, (each for part in parts for each in getattr(benchmark, part)()))
    if "agreement" in args.only:
        sparse_peers.print_agreement(args.srmcl)
    if "go" in args.only:
        sparse_peers.print_go()
    if "objectives" in args.only:
        sparse_peers.print_objectives()


if __name__ == "__main__":
    main()
