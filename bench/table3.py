"""The BioGRID rows of Table 3 of the SPICi paper: our GO scores beside the published ones."""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .measure import SPICINET, Run, data_folder, measure, print_table

_YEAST = {"--obo": "gene_ontology.1_2.obo.gz", "--gaf": "yeast_gene_association.sgd.gz"}
_HUMAN = {"--obo": "go_2019-01.obo.gz", "--gaf": "goa_human_2019-01.gaf.gz"}
_ANNOTATIONS = {"yeast": _YEAST, "human": _HUMAN | {"--id-map": "human_entrez_symbol_ensembl.tsv.gz"}}
_SCORES = [(aspect, name) for aspect in ("BP", "CC") for name in ("semantic_density", "jaccard", "pr")]
_METHODS = {
    "SPICi": {"ours": [], "ours, `--rule original`": ["--rule", "original"]},
    "MCL": {"ours, `--inflation 1.8`": ["--algorithm", "mcl", "--inflation", "1.8"]},
}
# Jiang and Singh, Bioinformatics 26:1105 (2010), Table 3.
_PUBLISHED = {
    ("yeast", "SPICi"): (0.368, 0.214, 0.183, 0.379, 0.167, 0.141),
    ("yeast", "MCL"): (0.284, 0.208, 0.156, 0.324, 0.171, 0.125),
    ("human", "SPICi"): (0.254, 0.183, 0.159, 0.271, 0.097, 0.078),
    ("human", "MCL"): (0.348, 0.177, 0.141, 0.388, 0.120, 0.091),
}


def evaluated(data: Path, network: str, method: list[str], annotations: dict[str, str]) -> Run:
    path = data / "networks" / network
    files = [word for flag, name in annotations.items() for word in (flag, data / "go" / name)]
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder:
        clusters = Path(folder, "clusters.txt")
        measure([*SPICINET, "cluster", path, *method, "-o", clusters])
        return measure([*SPICINET, "evaluate", clusters, "--network", path, *files, "--json"])


def table_rows(data: Path) -> Iterator[list[object]]:
    for (organism, method), published in _PUBLISHED.items():
        yield [organism, method, "paper", *published]
        for label, flags in _METHODS[method].items():
            run = evaluated(data, f"spici_biogrid_{organism}.txt", flags, _ANNOTATIONS[organism])
            scores = json.loads(run.stdout)
            yield [organism, method, label, *(scores[aspect][name] for aspect, name in _SCORES)]


def main() -> None:
    argparse.ArgumentParser("python -m bench.table3", description=__doc__).parse_args()
    data = data_folder()
    names = [f"{aspect} {name}" for aspect in ("BP", "CC") for name in ("sDensity", "Jaccard", "PR")]
    print_table(["BioGRID", "Method", "Source", *names], table_rows(data))


if __name__ == "__main__":
    main()
