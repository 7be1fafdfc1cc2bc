"""MCL beside the `mcl` program, and SR-MCL beside its authors' program, on the same networks in one run.

python -m bench.markov [--srmcl PATH --srmcl-graph PATH] [--go]
"""

from __future__ import annotations

import argparse
import math
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import spicinet
from spicinet.analysis.biology.membership import membership, number_names, overlaps, sizes
from spicinet.analysis.scores.agreement import agreement

from .measure import SPICINET, Run, data_folder, hardware, measure, print_table

Clusters = list[list[str]]
Rows = Iterator[list[object]]
COSTS = ["wall s", "CPU s", "MB", "peer wall s", "peer CPU s", "peer MB", "wall ratio", "CPU ratio"]


def clusters_in(text: str) -> Clusters:
    return [line.split() for line in text.splitlines()]


def costs(ours: Run, peer: Run | None) -> list[object]:
    own = [ours.wall, ours.cpu, ours.megabytes]
    if peer is None:
        return [*own, *[None] * 5]
    return [*own, peer.wall, peer.cpu, peer.megabytes, peer.wall / ours.wall, peer.cpu / ours.cpu]


def mcl_rows(data: Path, threads: list[int]) -> Rows:
    for name in "yeast_collins2007", "yeast_gavin2006", "yeast_krogan2006_core", "spici_biogrid_yeast":
        network = data / "networks" / f"{name}.txt"
        for count in threads:
            ours = measure([*SPICINET, "cluster", network, "-a", "mcl", "--threads", count])
            peer = None
            if shutil.which("mcl"):
                peer = measure(["mcl", network, "--abc", "-I", 2, "-te", count, "-o", "-"])
            theirs = peer.stdout if peer else (data / "peers" / f"{name}.mcl-I2.txt").read_text()
            pair_f1 = agreement(clusters_in(ours.stdout), clusters_in(theirs))["pair_f1"]
            yield [name, count, *costs(ours, peer), pair_f1]


def share_matched(theirs: Clusters, ours: Clusters) -> float:
    """Of their clusters, at a neighbourhood affinity of 0.8 or more."""
    columns = number_names(theirs, ours)
    a, b = membership(theirs, columns), membership(ours, columns)
    i, j, shared = overlaps(a, b)
    return len(np.unique(i[5 * shared**2 >= 4 * sizes(a)[i] * sizes(b)[j]])) / len(theirs)


def srmcl_rows(data: Path, threads: list[int], program: Path | None, graph: Path | None) -> Rows:
    for name, least in ("srmcl_wiphi", 0.4), ("srmcl_biogrid", 1.2):
        peer = None
        if program and graph and name == "srmcl_wiphi":
            with tempfile.TemporaryDirectory() as folder:
                peer = measure([program, "-p", 0.8, "-w", least, "-o", Path(folder, "clusters"), graph])
        theirs = clusters_in((data / "peers" / f"{name}.srmcl.txt").read_text())
        command = [*SPICINET, "cluster", data / "networks" / f"{name}.tsv", "--scale", "max", "-a", "srmcl"]
        for count in threads:
            ours = measure([*command, "--max-overlap", 0.8, "--min-quality", least, "--threads", count])
            clusters = clusters_in(ours.stdout)
            yield [
                name,
                count,
                *costs(ours, peer),
                len(clusters),
                len(theirs),
                share_matched(theirs, clusters),
            ]


def go_rows(data: Path) -> Rows:
    """The paper's Figure 2b: each method's clusters of three or more, as the least quality rises."""
    go: dict[str, Any] = {
        "obo": data / "go" / "gene_ontology.1_2.obo.gz",
        "gaf": data / "go" / "yeast_gene_association.sgd.gz",
    }
    scales: dict[str, Any] = {"srmcl_wiphi": "minmax", "srmcl_biogrid": "max"}
    for name, scale in scales.items():
        path = data / "networks" / f"{name}.tsv"
        graph, neighbours = spicinet.load(path, scale=scale, quiet=True), defaultdict(set)
        for a, b, _ in clusters_in(path.read_text()):
            neighbours[a].add(b)
            neighbours[b].add(a)
        for algorithm in "mcl", "rmcl", "srmcl":
            clusters = [set(c) for c in spicinet.cluster(graph, algorithm=algorithm, min_size=3, quiet=True)]
            qualities = [
                sum(len(neighbours[node] & c) for node in c) / (len(c) - 1) / math.sqrt(len(c))
                for c in clusters
            ]
            row: list[object] = [name, algorithm]
            for least in 0, 1.0, 1.5:
                kept = [sorted(c) for c, quality in zip(clusters, qualities, strict=True) if quality >= least]
                row += [len(kept), spicinet.evaluate(kept, graph, quiet=True, **go)["go_terms"]["f_measure"]]
            yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--srmcl", type=Path, metavar="PATH", help="the authors' program")
    parser.add_argument("--srmcl-graph", type=Path, metavar="PATH", help="their WIPHI_graph file")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2], metavar="N")
    parser.add_argument("--go", action="store_true", help="print F-measures against GO in place of times")
    args = parser.parse_args()
    if bool(args.srmcl) != bool(args.srmcl_graph):
        parser.error("--srmcl and --srmcl-graph go together")
    data = data_folder()
    if args.go:
        print_table(
            ["network", "method", "clusters", "F", "quality ≥ 1", "F", "quality ≥ 1.5", "F"], go_rows(data)
        )
        return
    print(hardware())
    print_table(["MCL on", "threads", *COSTS, "pair F1"], mcl_rows(data, args.threads))
    header = ["SR-MCL on", "threads", *COSTS, "clusters", "peer's clusters", "share of those matched"]
    print_table(header, srmcl_rows(data, args.threads, args.srmcl, args.srmcl_graph))


if __name__ == "__main__":
    main()
