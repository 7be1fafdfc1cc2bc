"""`--algorithm modules` beside Leiden, Infomap and WGCNA, against known sets."""

from __future__ import annotations

import argparse
import gzip
import shutil
import sys
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.analysis.scores.module_scores import KnownSets
from spicinet.job import Job

from .measure import SPICINET, data_folder, measure, print_table

YEAST_GO = {"obo": "go/gene_ontology.1_2.obo.gz", "gaf": "go/yeast_gene_association.sgd.gz"}
HUMAN_GO = {"obo": "go/go_2019-01.obo.gz", "gaf": "go/goa_human_2019-01.gaf.gz"}
DATA_SETS = {
    "E. coli": ("expression/ecoli_precise.tsv.gz", {"gmt": "sets/ecoli_regulons.gmt"}),
    "Yeast": ("expression/yeast_GSE3431.pcl.gz", YEAST_GO),
    "Myoblasts": ("expression/human_myoblasts.tsv.gz", HUMAN_GO),
    "STRING": ("networks/human_string9_400.tsv.gz", HUMAN_GO),
}
OURS = ("modules", "modules --disjoint", "spici")
IGRAPH = {"Leiden, resolution 1": "leiden=1", "Leiden, resolution 10": "leiden=10", "Infomap": "infomap"}
WGCNA = {"WGCNA, defaults": "default", "WGCNA, fine": "fine"}
WGCNA_GENES = 5000  # it holds several genes-by-genes matrices, and multiplies two


class DataSet:
    def __init__(self, name: str, data: Path, folder: Path) -> None:
        source, sets = DATA_SETS[name]
        self.is_table, self.plain = source.startswith("expression"), folder / f"{name}.tsv"
        self.sets: dict[str, Any] = {kind: data / path for kind, path in sets.items()}
        self.reading: dict[str, Any] = {"coexpression": "pearson"} if self.is_table else {}
        rows = [
            line.split("\t") for line in gzip.decompress((data / source).read_bytes()).decode().splitlines()
        ]
        if ".pcl" in source:  # as a plain table, which the peers can read too
            rows = [[row[0], *row[3:]] for row in rows if row[0] != "EWEIGHT"]
        self.genes = len(rows) - 1
        self.plain.write_text("".join("\t".join(row) + "\n" for row in rows))

    @cached_property
    def known(self) -> KnownSets:
        sources = Sources(**self.sets, keep_iea="gaf" in self.sets)
        with spicinet.load(self.plain, quiet=True, **self.reading) as graph:
            return KnownSets.of(sources.read(graph.names, Job(quiet=True)))

    def command(self, method: str) -> list[object] | None:
        """From the plain file to modules on standard output, where the method applies."""
        here = Path(__file__).parent
        if method in IGRAPH:
            kind = "table" if self.is_table else "edges"
            return [sys.executable, here / "module_peers.py", IGRAPH[method], kind, self.plain]
        if method in WGCNA:
            feasible = self.is_table and self.genes <= WGCNA_GENES and shutil.which("Rscript")
            return ["Rscript", here / "wgcna.R", self.plain, WGCNA[method]] if feasible else None
        flags = ["--coexpression", "pearson"] if self.is_table else []
        return [*SPICINET, "cluster", self.plain, *flags, "--algorithm", *method.split()]

    def score(self, method: str) -> str | None:
        if not (command := self.command(method)):
            return None
        scores = self.known.score([line.split("\t") for line in measure(command).stdout.splitlines()])
        return f"{scores['match']:.4f} / {scores['recovered']:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=[*OURS, *IGRAPH, *WGCNA], help="the rows (all)")
    args, data = parser.parse_args(), data_folder()
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder:
        data_sets = [DataSet(name, data, Path(folder)) for name in DATA_SETS]
        rows = ([method, *(each.score(method) for each in data_sets)] for method in args.methods)
        print_table(["Match / recovered", *DATA_SETS], rows)


if __name__ == "__main__":
    main()
