"""`--algorithm complexes` beside its peers: known complexes, a network left out, and GO scores."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from math import prod
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import spicinet
from spicinet.analysis.scores.complex_scores import Reference
from spicinet.analysis.scores.standard import GO_COLUMNS, go_columns
from spicinet.job import Job
from spicinet.methods.complexes import complexes

from .measure import data_folder, print_table
from .workbench import read_clusters

NETWORKS = {
    "Collins": "yeast_collins2007",
    "Gavin": "yeast_gavin2006",
    "Krogan core": "yeast_krogan2006_core",
    "BioGRID physical": "yeast_biogrid_physical",
}
PEERS = {"ClusterONE 1.2": "clusterone", "Original `spici`": "spici", "`mcl -I 2`": "mcl-I2"}
FOR_GO = {
    "spici_biogrid_yeast.txt": ("gene_ontology.1_2.obo.gz", "yeast_gene_association.sgd.gz"),
    "human_string9_400.tsv.gz": ("go_2019-01.obo.gz", "goa_human_2019-01.gaf.gz"),
}
GRID = {
    "min_score": (0.4, 0.55, 0.7),
    "node_cost": (0.5, 1, 2),
    "pair_costs": ((0.001, 1, 4), (0.001, 2, 8), (0.001, 4, 16)),
}
PARTS = ("scores", "folds", "go")


class Scores(NamedTuple):
    composite: float
    f_measure: float

    @classmethod
    def mean(cls, scores: Iterable[Scores]) -> Scores:
        return cls(*map(fmean, zip(*scores, strict=True)))

    def __str__(self) -> str:
        return f"{self.composite:.3f} / {self.f_measure:.3f}"


class Yeast:
    """One network and the three references, cut to it."""

    def __init__(self, data: Path, stem: str) -> None:
        self.peer_files = data / "peers" / stem
        self.graph = spicinet.load(data / "networks" / f"{stem}.txt", quiet=True)
        files = (data / "complexes" / f"yeast_{name}.txt" for name in ("cyc2008", "mips", "sgd"))
        self.references = [Reference.within(read_clusters(file), set(self.graph.names)) for file in files]

    def score(self, clusters: Sequence[Sequence[str]]) -> Scores:
        scores = (reference.score(clusters) for reference in self.references)
        return Scores.mean(Scores(each["composite"], each["f_measure"]) for each in scores)

    def peer(self, ending: str) -> Scores:
        return self.score(read_clusters(Path(f"{self.peer_files}.{ending}.txt")))

    def ours(self, **settings: Any) -> Scores:
        groups = complexes(self.graph._store, Job(quiet=True), **settings)
        return self.score([self.graph._store.names._take(groups[i]) for i in range(len(groups))])


def scores_row(label: str, scores: Sequence[Scores]) -> list[object]:
    return [label, *scores, Scores.mean(scores)]


def beside_peers(networks: Sequence[Yeast]) -> Iterator[list[object]]:
    yield scores_row("`complexes`", [network.ours() for network in networks])
    for peer, ending in PEERS.items():
        yield scores_row(peer, [network.peer(ending) for network in networks])


def leave_one_out(networks: Sequence[Yeast]) -> None:
    """The best setting is the one with the highest product of the two mean scores on the other networks."""
    grid = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    table = [[network.ours(**settings) for network in networks] for settings in grid]
    rows: list[list[object]] = []
    held_out = []
    for left, name in enumerate(NETWORKS):
        merits = [prod(Scores.mean(scores[:left] + scores[left + 1 :])) for scores in table]
        best = merits.index(max(merits))
        held_out.append(table[best][left])
        rows.append([name, held_out[-1], *grid[best].values()])
    print_table(("Left out", "Its scores", *GRID), [*rows, ["Mean", Scores.mean(held_out)]])


def go_rows(data: Path) -> Iterator[list[object]]:
    for name, (obo, gaf) in FOR_GO.items():
        with spicinet.load(data / "networks" / name, quiet=True) as graph:
            ours = {f"`{each}`": spicinet.cluster(graph, algorithm=each) for each in ("complexes", "spici")}
            files = {peer: data / "peers" / f"{name.split('.')[0]}.{end}.txt" for peer, end in PEERS.items()}
            evaluate = partial(spicinet.evaluate, network=graph, obo=data / "go" / obo, gaf=data / "go" / gaf)
            for method, clusters in (
                ours | {peer: file for peer, file in files.items() if file.exists()}
            ).items():
                scores = evaluate(clusters)
                yield [name, method, scores["coverage"], *go_columns(scores).values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="run these parts")
    args, data = parser.parse_args(), data_folder()
    networks = [Yeast(data, stem) for stem in NETWORKS.values()]
    if "scores" in args.only:
        print_table(("Composite / F-measure", *NETWORKS, "Mean"), beside_peers(networks))
    if "folds" in args.only:
        leave_one_out(networks)
    if "go" in args.only:
        print_table(("Network", "Method", "coverage", *GO_COLUMNS), go_rows(data))


if __name__ == "__main__":
    main()
