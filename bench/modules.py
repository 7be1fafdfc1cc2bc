"""`--algorithm modules` beside Leiden, Infomap and WGCNA: known sets, noise, folds and time."""

from __future__ import annotations

import argparse
import gzip
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.analysis.scores.module_scores import KnownSets
from spicinet.job import Job
from spicinet.methods.modules import TUNING, modules

from .measure import SPICINET, data_folder, hardware, measure, print_table
from .workbench import Workbench


class Scores(NamedTuple):
    match: float
    recovered: float

    def over(self, other: Scores) -> Scores:
        return Scores(self.match / other.match, self.recovered / other.recovered)

    @classmethod
    def mean(cls, scores: Iterable[Scores]) -> Scores:
        return cls(*(geometric_mean(max(x, 1e-9) for x in each) for each in zip(*scores, strict=True)))

    def __str__(self) -> str:
        return f"{self.match:.4f} / {self.recovered:,}"

    @property
    def ratios(self) -> str:
        return f"{self.match:.2f} / {self.recovered:.2f}"


YEAST_GO = {"obo": "go/gene_ontology.1_2.obo.gz", "gaf": "go/yeast_gene_association.sgd.gz"}
HUMAN_GO = {"obo": "go/go_2019-01.obo.gz", "gaf": "go/goa_human_2019-01.gaf.gz"}
# The last of each is the best that was known before `modules`, among the methods here and FastICA.
DATA_SETS = {
    "E. coli": ("expression/ecoli_precise.tsv.gz", {"gmt": "sets/ecoli_regulons.gmt"}, Scores(0.184, 91)),
    "Yeast": ("expression/yeast_GSE3431.pcl.gz", YEAST_GO, Scores(0.0147, 148)),
    "Myoblasts": ("expression/human_myoblasts.tsv.gz", HUMAN_GO, Scores(0.0197, 377)),
    "STRING": ("networks/human_string9_400.tsv.gz", HUMAN_GO, Scores(0.117, 3660)),
}
OURS = ("modules", "modules --sign signed", "modules --disjoint", "complexes", "spici")
IGRAPH = {"Leiden, resolution 1": "leiden=1", "Leiden, resolution 10": "leiden=10", "Infomap": "infomap"}
WGCNA = {"WGCNA, defaults": "default", "WGCNA, fine": "fine"}
WGCNA_GENES = 5000  # it holds several genes-by-genes matrices, and multiplies two
GRID = {"reach": (40, 50, 64), "min_score": (0.3, 0.35, 0.4), "step": (1.2, 1.4, 1.7)}
PARTS = ("scores", "noise", "folds", "time")


class DataSet:
    def __init__(self, name: str, data: Path, folder: Path) -> None:
        source, sets, self.best = DATA_SETS[name]
        self.name, self.is_table, self.plain = name, source.startswith("expression"), folder / f"{name}.tsv"
        self.sets: dict[str, Any] = {kind: data / path for kind, path in sets.items()}
        self.reading: dict[str, Any] = {"coexpression": "pearson"} if self.is_table else {}
        rows = [
            line.split("\t") for line in gzip.decompress((data / source).read_bytes()).decode().splitlines()
        ]
        if ".pcl" in source:  # as a plain table, which the peers can read too
            rows = [[row[0], *row[3:]] for row in rows if row[0] != "EWEIGHT"]
        self.rows = rows
        self.plain.write_text("".join("\t".join(row) + "\n" for row in rows))

    @cached_property
    def graph(self) -> spicinet.Graph:
        return spicinet.load(self.plain, quiet=True, **self.reading)

    @cached_property
    def known(self) -> KnownSets:
        sources = Sources(**self.sets, keep_iea="gaf" in self.sets)
        return KnownSets.of(sources.read(self.graph.names, Job(quiet=True)))

    def score(self, clusters: Sequence[Sequence[str]]) -> Scores:
        scores = self.known.score(clusters)
        return Scores(scores["match"], scores["recovered"])

    def command(self, method: str, wgcna_genes: int) -> list[object] | None:
        """From the plain file to modules on standard output, where the method applies."""
        here = Path(__file__).parent
        if method in IGRAPH:
            kind = "table" if self.is_table else "edges"
            return [sys.executable, here / "module_peers.py", IGRAPH[method], kind, self.plain]
        if method in WGCNA:
            feasible = self.is_table and len(self.rows) <= wgcna_genes and shutil.which("Rscript")
            return ["Rscript", here / "wgcna.R", self.plain, WGCNA[method]] if feasible else None
        flags = ["--coexpression", "pearson"] * self.is_table
        command = [*SPICINET, "cluster", self.plain, *flags, "--memory", "256M", "-a", *method.split()]
        return command if self.is_table or "--sign" not in method else None


def beside_peers(data_sets: Sequence[DataSet], methods: Sequence[str], wgcna_genes: int) -> None:
    costs: list[list[object]] = []

    def row(method: str) -> list[object]:
        cells: list[object] = []
        ratios = []
        costs.append([method])
        for each in data_sets:
            command = each.command(method, wgcna_genes)
            run = measure(command) if command else None
            scores = each.score([line.split("\t") for line in run.stdout.splitlines()]) if run else None
            cells.append(scores)
            costs[-1].append(run and f"{run.wall:.1f} s, {run.megabytes:,} MB")
            ratios += [scores.over(each.best)] if scores else []
        worst = Scores(*map(min, zip(*ratios, strict=True))) if ratios else None
        return [method, *cells, *([Scores.mean(ratios).ratios, worst.ratios] if worst else [])]

    names = [each.name for each in data_sets]
    header = "Match / recovered", *names, "Mean ratio to the best known", "Lowest"
    print_table(header, map(row, methods))
    print("The best known:", ", ".join(f"{each.name} {each.best}" for each in data_sets))
    print_table(("From the file to modules", *names), costs)


def noise_rows(data_sets: Iterable[DataSet]) -> Iterator[list[object]]:
    """Each gene's values are shuffled across the samples."""
    for each in data_sets:
        if each.is_table:
            header, *rows = each.rows
            shuffle, path = np.random.RandomState(0).permutation, each.plain.with_suffix(".noise.tsv")
            lines = [header, *([name, *shuffle(values)] for name, *values in rows)]
            path.write_text("".join("\t".join(line) + "\n" for line in lines))
            real = spicinet.cluster(each.graph, algorithm="modules", quiet=True)
            noise = spicinet.cluster(path, algorithm="modules", quiet=True, **each.reading)
            yield [each.name, len(real), len(set().union(*real)), len(noise), len(set().union(*noise))]


def leave_one_out(data_sets: Sequence[DataSet]) -> None:
    """The best setting is the one whose lower mean ratio is highest."""

    def ratios(each: DataSet, min_score: float, **tuning: float) -> Scores:
        store = each.graph._store
        groups = modules(store, Job(quiet=True), min_score=min_score, tuning=replace(TUNING, **tuning))
        return each.score([store.names._take(groups[i]) for i in range(len(groups))]).over(each.best)

    grid = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    table = [[ratios(each, **settings) for each in data_sets] for settings in grid]
    rows: list[list[object]] = []
    held_out = []
    for left, each in enumerate(data_sets):
        margins = [min(Scores.mean(scores[:left] + scores[left + 1 :])) for scores in table]
        best = margins.index(max(margins))
        held_out.append(table[best][left])
        rows.append([each.name, held_out[-1].ratios, *grid[best].values()])
    print_table(("Left out", "Its ratios", *GRID), [*rows, ["Mean", Scores.mean(held_out).ratios]])
    means = [Scores.mean(scores) for scores in table]
    lowest, highest = (Scores(*map(end, zip(*means, strict=True))) for end in (min, max))
    print(f"Over {len(grid)} settings the means run from {lowest.ratios} to {highest.ratios}.")


def time_rows(bench: Workbench, stores: dict[str, Path], truth: Path) -> Iterator[list[object]]:
    for name, store in stores.items():
        methods = "complexes", "modules", "modules --disjoint"
        runs = bench.in_turn(*(bench.command(store, "256M", "-a", *method.split()) for method in methods))
        for method, run in zip(methods, runs, strict=True):
            spread = "{:.2f}-{:.2f}".format(*run.spread or (run.wall,) * 2)
            yield [name, method, run.wall, spread, run.megabytes, f"{run.wall / runs[0].wall:.2f}x"]
    yield [name, "modules --disjoint", bench.recovery(truth)]
    run = bench.cluster(store, "512M", "-a", "leiden", repeats=1)
    yield [name, "leiden --memory 512M", run.wall, None, run.megabytes]


def time_on_stores(bench: Workbench, myoblasts: DataSet) -> None:
    stores = {name: bench.folder / f"{name}.spn" for name in ("Myoblasts", "298M edges")}
    measure([*SPICINET, "ingest", myoblasts.plain, "--coexpression", "pearson", "-o", stores["Myoblasts"]])
    with bench.network("planted.dab", "--nodes", 24_433) as planted:
        measure([*SPICINET, "ingest", planted, "-o", stores["298M edges"]])
    header = "Store", "Method", "Wall s", "Range", "Peak MB", "Beside `complexes`"
    print_table(header, time_rows(bench, stores, planted))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=PARTS, help="run these parts")
    add("--methods", nargs="+", default=[*OURS, *IGRAPH, *WGCNA], help="rows of the scores (default: all)")
    add("--wgcna-genes", type=int, default=WGCNA_GENES, metavar="N", help="run WGCNA on up to N genes")
    args, data = parser.parse_args(), data_folder()
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        data_sets = {name: DataSet(name, data, Path(folder)) for name in DATA_SETS}
        if "scores" in args.only:
            beside_peers([*data_sets.values()], args.methods, args.wgcna_genes)
        if "noise" in args.only:
            header = "Data set", "Modules", "Genes", "Modules in noise", "Genes"
            print_table(header, noise_rows(data_sets.values()))
        if "folds" in args.only:
            leave_one_out([*data_sets.values()])
        if "time" in args.only:
            time_on_stores(Workbench(Path(folder), repeats=5), data_sets["Myoblasts"])


if __name__ == "__main__":
    main()
