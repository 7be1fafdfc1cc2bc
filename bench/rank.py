"""`rank` against random walks on the public data, and on a large store: `python -m bench.rank`.

Half of each known set is the list, and the other half is to be found. The walks restart with chance 0.3, 0.5
or 0.7, and are normalised by rows, by columns or symmetrically. Each figure is held against the best of them.
"""

from __future__ import annotations

import argparse
import gzip
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.sparse import csr_array
from scipy.stats import rankdata

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.analysis.biology.membership import members_of, sizes
from spicinet.analysis.genes import propagation
from spicinet.store.arrays import csr

from .genes import JOB, STRING
from .large_inputs import LargeInputs
from .measure import SPICINET, data_folder, hardware, measure, print_table

NETWORKS = {"STRING": STRING, "BioGRID": "networks/human_biogrid_2024.tsv.gz"}
BEST, STEPS = 100, 12


def known_sets(data: Path) -> dict[str, tuple[Sources, range]]:
    """Each source, and the sizes of the sets to take from it."""
    with gzip.open(data / "sets/human_orphanet_groups.tsv.gz", "rt") as file:
        groups = [line.rstrip().split("\t") for line in file][1:]
    return {
        "Orphanet": (Sources(gmt={name: genes.split(";") for name, genes in groups}), range(6, 2001)),
        "CORUM": (Sources(gmt=data / "complexes/human_corum.gmt.gz"), range(6, 301)),
        "GO": (Sources(data / "go/go_2019-01.obo.gz", data / "go/goa_human_2019-01.gaf.gz"), range(10, 301)),
    }


def halves(terms: csr_array, allowed: range, count: int) -> list[list[Any]]:
    """So many pairs of a list and its held-out genes. Sets are split again if there are too few."""
    random, rows = np.random.default_rng(7), np.flatnonzero(np.isin(sizes(terms), allowed))
    sets = sorted({tuple(members_of(terms, row).tolist()) for row in rows.tolist()})
    chosen = np.resize(random.permutation(len(sets)), count)
    return [np.array_split(random.permutation(sets[at]), 2) for at in chosen]


def walks(matrix: csr_array, lists: list[Any]) -> Iterator[Any]:
    """For each kind of walk, a row of scores for each list."""
    degrees, starts = matrix.sum(1)[:, None], np.zeros((matrix.shape[0], len(lists)), np.float32)
    for at, listed in enumerate(lists):
        starts[listed, at] = 1
    for power in 0, 0.5, 1:
        step, totals = starts, {restart: np.zeros_like(starts) for restart in (0.3, 0.5, 0.7)}
        for length in range(STEPS):
            step = matrix @ (step / degrees ** (1 - power)) / degrees**power
            for restart, total in totals.items():
                total += (1 - restart) ** length * step
        yield from (total.T for total in totals.values())


def merits(scores: Any, splits: list[list[Any]]) -> Any:
    """The means of average precision, of recall among the best, and of the area under the ROC curve."""
    rows = []
    for row, (listed, held) in zip(scores, splits, strict=True):
        falling, found = -row, np.arange(1, len(held) + 1)
        falling[listed] = np.inf
        ranks = np.maximum(np.sort(rankdata(falling)[held]), found)
        area = 1 - np.mean(ranks - found) / (len(row) - len(listed) - len(held))
        rows.append([np.mean(found / ranks), np.mean(ranks <= BEST), area])
    return np.mean(rows, 0)


def scores_of(graph: spicinet.Graph, lists: list[Any]) -> Iterator[Any]:
    return (propagation.Ranking(graph._store, JOB, dict.fromkeys(each, 1)).scores for each in lists)


def matrix_of(graph: spicinet.Graph) -> csr_array:
    offsets, columns, weights = csr(graph._store, JOB)
    return csr_array((weights, columns.astype(np.int32), offsets.astype(np.int32)))


def held_out(graphs: dict[str, spicinet.Graph], count: int) -> Iterator[list[object]]:
    for (network, graph), (name, known) in product(graphs.items(), known_sets(data_folder()).items()):
        sources, allowed = known
        splits = halves(sources.read(graph.names, JOB).terms, allowed, count)
        lists = [listed for listed, _ in splits]
        ours = merits(scores_of(graph, lists), splits)
        best = np.max([merits(scores, splits) for scores in walks(matrix_of(graph), lists)], 0)
        yield [
            network,
            name,
            *(f"{a:.3f} / {b:.3f} ({a / b - 1:+.0%})" for a, b in zip(ours, best, strict=True)),
        ]


def controls(graphs: dict[str, spicinet.Graph], count: int) -> Iterator[list[object]]:
    """Random lists should neither seem trustworthy, nor bring up the hundredth of genes of highest degree."""
    random = np.random.default_rng(0)
    for (network, graph), size, power in product(graphs.items(), (20, 200), (0, 1)):
        store, degrees = graph._store, np.asarray(graph._store.degrees)
        chances, is_hub = degrees**power / np.sum(degrees**power), degrees > np.quantile(degrees, 0.99)
        trials = []
        for _ in range(count):
            listed = random.choice(store.nodes, size, replace=False, p=chances)
            ranking = propagation.Ranking(store, JOB, dict.fromkeys(listed, 1), listed[:, None].tolist())
            recall = ranking.recall()
            trials.append([is_hub[ranking.best(BEST)].mean(), bool(recall and recall.beats_chance)])
        hubs, trusted = np.mean(trials, 0)
        yield [network, size, "by degree" if power else "evenly", f"{hubs:.1%}", f"{trusted:.0%}"]


def large(inputs: LargeInputs, scratch: Path) -> list[object]:
    graph = spicinet.load(path := inputs["dense.spn"], quiet=True)
    genes = scratch / "list.txt"
    genes.write_text("".join(f"{name}\n" for name in Random(0).sample(list(graph.names), 200)))
    with (
        patch.object(propagation, "product", wraps=vars(propagation)["product"]) as products,
        patch.object(graph._store, "row", wraps=graph._store.row) as rows,
    ):
        spicinet.rank(genes, graph, quiet=True)
    passes = products.call_count + rows.call_count / len(graph.names)
    run = measure([*SPICINET, "rank", genes, path, "--memory", "256M"])
    return [graph._store.edges, passes, run.wall, run.megabytes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["sets", "controls"], help="sets, controls or large")
    parser.add_argument("--lists", type=int, default=112, help="for each row; the controls take a quarter")
    parser.add_argument("--inputs", type=Path, help="keep the large store here, and use one that is found")
    parser.add_argument("--share", type=float, default=1.0, help="of the large store's edges")
    args = parser.parse_args()
    print(hardware())
    if {"sets", "controls"} & set(args.parts):
        graphs = {name: spicinet.load(data_folder() / file, quiet=True) for name, file in NETWORKS.items()}
    if "sets" in args.parts:
        merit = ["Average precision: rank / walk", f"Recall among {BEST}", "Area under ROC"]
        print_table(["Network", "Sets", *merit], held_out(graphs, args.lists))
    if "controls" in args.parts:
        header = ["Network", "Random genes", "Drawn", f"Hubs among the best {BEST}", "Lists that beat chance"]
        print_table(header, controls(graphs, args.lists // 4))
    if "large" in args.parts:
        with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:
            row = large(LargeInputs(args.inputs or Path(scratch), args.share), Path(scratch))
        print_table(["Edges", "Passes for 200 genes", "Seconds", "Peak MB"], [row])


if __name__ == "__main__":
    main()
