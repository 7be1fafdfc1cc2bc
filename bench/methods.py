"""Every method on the yeast networks: clusters, coverage, and scores against CYC2008 and GO."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.analysis.scores.references import Scorer
from spicinet.analysis.scores.standard import GO_COLUMNS, Standard, size_summary
from spicinet.job import Job
from spicinet.methods.registry import ALGORITHMS

from .measure import data_folder, print_table

NETWORKS = {
    "Collins": "yeast_collins2007.txt",
    "Gavin": "yeast_gavin2006.txt",
    "Krogan core": "yeast_krogan2006_core.txt",
    "BioGRID": "spici_biogrid_yeast.txt",
}
_SIZES = {"clusters": "Clusters", "largest": "Largest", "coverage": "Coverage"}
_MEASURES = {"jaccard": "Jaccard", "pr": "PR", "semantic_density": "sDensity"}
_SCORES = {
    "accuracy": "Accuracy",
    "mmr": "MMR",
    "composite": "Composite",
    "f_measure": "F",
    **{column: f"{aspect} {_MEASURES[name]}" for column, (aspect, name) in GO_COLUMNS.items()},
}


def rows_of(network: Path, methods: list[str]) -> Iterator[list[object]]:
    data = data_folder()
    go = Sources(data / "go" / "gene_ontology.1_2.obo.gz", data / "go" / "yeast_gene_association.sgd.gz")
    standard = Standard(data / "complexes" / "yeast_cyc2008.txt", go)
    with spicinet.load(network, quiet=True) as graph:
        scorer = Scorer(standard, list(graph.names), Job(quiet=True), None)
        for method in methods:
            clusters = [list(each) for each in spicinet.cluster(graph, algorithm=method, quiet=True)]
            figures = size_summary(clusters, graph.nodes) | scorer.row(clusters)
            yield [f"`{method}`", *(figures[key] for key in _SIZES | _SCORES)]


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.methods", description=__doc__)
    parser.add_argument("--methods", nargs="+", default=list(ALGORITHMS), help="the rows (all)")
    args, data = parser.parse_args(), data_folder()
    for name, file in NETWORKS.items():
        print_table(
            [name, *_SIZES.values(), *_SCORES.values()], rows_of(data / "networks" / file, args.methods)
        )


if __name__ == "__main__":
    main()
