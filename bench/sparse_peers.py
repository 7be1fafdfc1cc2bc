"""The clusters of MCL, SR-MCL and Leiden beside those of other programs, for bench.sparse."""

from __future__ import annotations

import math
import random
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import igraph
import numpy as np

import spicinet
from spicinet.analysis.biology.membership import membership, number_names, overlaps, sizes
from spicinet.analysis.scores.agreement import agreement
from spicinet.job import Job
from spicinet.store.arrays import edge_blocks

from .measure import SPICINET, Run, data_folder, measure, print_table, spread

Clusters = list[list[str]]
Rows = Iterator[list[object]]
COSTS = ["wall s", "CPU s", "MB", "peer wall s", "peer CPU s", "peer MB", "wall ratio", "CPU ratio"]
RESOLUTIONS = {"modularity": 1.0, "cpm": 0.05}
UNSCALED = ("srmcl_wiphi.tsv", "swissprot_hits.tsv.xz", "yeast_collins_pe_full.txt.gz")


def clusters_in(text: str) -> Clusters:
    return [line.split() for line in text.splitlines()]


def pair_f1(ours: str, theirs: str) -> float:
    return float(agreement(clusters_in(ours), clusters_in(theirs))["pair_f1"])


def costs(ours: Run, peer: Run | None) -> list[object]:
    own = [ours.wall, ours.cpu, ours.megabytes]
    if peer is None:
        return [*own, *[None] * 5]
    return [*own, peer.wall, peer.cpu, peer.megabytes, peer.wall / ours.wall, peer.cpu / ours.cpu]


def mcl_rows(data: Path) -> Rows:
    for name in "yeast_collins2007", "yeast_gavin2006", "yeast_krogan2006_core", "spici_biogrid_yeast":
        network = data / "networks" / f"{name}.txt"
        for count in 1, 2:
            ours = measure([*SPICINET, "cluster", network, "-a", "mcl", "--threads", count])
            peer = None
            if shutil.which("mcl"):
                peer = measure(["mcl", network, "--abc", "-I", 2, "-te", count, "-o", "-"])
            theirs = peer.stdout if peer else (data / "peers" / f"{name}.mcl-I2.txt").read_text()
            yield [name, count, *costs(ours, peer), pair_f1(ours.stdout, theirs)]


def share_matched(theirs: Clusters, ours: Clusters) -> float:
    """Of their clusters, at a neighbourhood affinity of 0.8 or more."""
    columns = number_names(theirs, ours)
    a, b = membership(theirs, columns), membership(ours, columns)
    i, j, shared = overlaps(a, b)
    return len(np.unique(i[5 * shared**2 >= 4 * sizes(a)[i] * sizes(b)[j]])) / len(theirs)


def srmcl_rows(data: Path, authors: list[Path] | None) -> Rows:
    for name, least in ("srmcl_wiphi", 0.4), ("srmcl_biogrid", 1.2):
        peer = None
        if authors and name == "srmcl_wiphi":
            program, graph = authors
            with tempfile.TemporaryDirectory() as folder:
                peer = measure([program, "-p", 0.8, "-w", least, "-o", Path(folder, "clusters"), graph])
        theirs = clusters_in((data / "peers" / f"{name}.srmcl.txt").read_text())
        command = [*SPICINET, "cluster", data / "networks" / f"{name}.tsv", "--scale", "max", "-a", "srmcl"]
        for count in 1, 2:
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


class Leidens:
    """One graph, loaded by each library. A method runs at once, and returns a function for its labels."""

    def __init__(self, graph: spicinet.Graph) -> None:
        import networkit  # only the bench extra has it, and the manual's tests import this file

        self._graph, self._networkit = graph, networkit
        blocks = edge_blocks(graph._store, Job(quiet=True))
        sources, targets, weights = (np.concatenate(column) for column in zip(*blocks, strict=True))
        self._sources, self._targets, self._weights = sources, targets, weights.astype(float)
        self._igraphs = igraph.Graph(graph.nodes, np.c_[sources, targets].astype(np.int64))
        self._igraphs.es["weight"] = self._weights.tolist()
        ends = sources.astype(np.uint64), targets.astype(np.uint64)
        self._networkits = networkit.GraphFromCoo((self._weights, ends), n=graph.nodes, weighted=True)

    def ours(self, objective: Any, seed: int) -> Callable[[], Any]:
        options: dict[str, Any] = {"objective": objective, "resolution": RESOLUTIONS[objective], "seed": seed}
        found = spicinet.cluster(self._graph, algorithm="leiden", min_size=1, quiet=True, **options)
        return lambda: list(found.labels().values())

    def igraph(self, objective: str, seed: int) -> Callable[[], Any]:
        random.seed(seed)
        found = self._igraphs.community_leiden(objective, "weight", resolution=RESOLUTIONS[objective])
        return lambda: found.membership

    def networkit(self, objective: str, seed: int) -> Callable[[], Any]:
        self._networkit.setSeed(seed, False)
        found = self._networkit.community.ParallelLeiden(self._networkits).run()
        return lambda: found.getPartition().getVector()

    def labels_of(self, text: str) -> Any:
        numbers = {name: number for number, cluster in enumerate(clusters_in(text)) for name in cluster}
        return np.array([numbers[name] for name in self._graph.names])

    def quality(self, labels: Any, objective: str) -> float:
        inside = self._weights[labels[self._sources] == labels[self._targets]].sum()
        if objective == "cpm":
            sizes = np.bincount(labels)
            return float(inside - RESOLUTIONS[objective] * (sizes * (sizes - 1) / 2).sum())
        volumes = np.bincount(labels, np.asarray(self._graph._store.degrees))
        return float(inside / self._weights.sum() - ((volumes / volumes.sum()) ** 2).sum())

    def timed(self, method: Callable[..., Any], objective: str, seed: int) -> tuple[float, float]:
        """The seconds and the quality."""
        start = time.perf_counter()
        labels = method(objective, seed)
        return time.perf_counter() - start, self.quality(np.array(labels()), objective)


def objective_rows(path: Path) -> Rows:
    with spicinet.load(path, scale="max" if path.name in UNSCALED else None, quiet=True) as graph:
        peers = Leidens(graph)
        for objective in RESOLUTIONS:
            methods = [peers.ours, peers.igraph]
            if objective == "modularity":
                methods.append(peers.networkit)
            rounds = [[peers.timed(method, objective, seed) for method in methods] for seed in range(5)]
            seconds, qualities = np.array(rounds).T
            shares = [f"{end(qualities[0]) / median(qualities[1]):.4f}" for end in (median, min)]
            ratio = median(seconds[0]) / median(seconds[1])
            yield [path.name, graph.edges, objective, *shares, ratio, *map(spread, seconds)]


def print_agreement(srmcl: list[Path] | None) -> None:
    print_table(["MCL on", "threads", *COSTS, "pair F1"], mcl_rows(data_folder()))
    header = ["SR-MCL on", "threads", *COSTS, "clusters", "peer's clusters", "share of those matched"]
    print_table(header, srmcl_rows(data_folder(), srmcl))


def print_go() -> None:
    header = ["network", "method", "clusters", "F", "quality ≥ 1", "F", "quality ≥ 1.5", "F"]
    print_table(header, go_rows(data_folder()))


def print_objectives() -> None:
    header = "Network", "Edges", "Objective", "Median over igraph's", "Lowest", "Time over igraph's"
    paths = sorted((data_folder() / "networks").iterdir())
    print_table(
        (*header, "Ours, s", "igraph", "NetworKit"), (row for path in paths for row in objective_rows(path))
    )
