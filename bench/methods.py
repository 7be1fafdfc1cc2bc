"""Every method and peer on the yeast networks: clusters, coverage, scores, time and memory.

Complexes are CYC2008's. Each time and peak is of one whole process, from the text to the clusters.
"""

from __future__ import annotations

import argparse
import shlex
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.analysis.scores.references import Scorer
from spicinet.analysis.scores.standard import GO_COLUMNS, Standard, size_summary
from spicinet.job import Job
from spicinet.methods.registry import ALGORITHMS

from .measure import SPICINET, data_folder, hardware, measure, print_table
from .workbench import read_clusters

NETWORKS = {
    "collins": "yeast_collins2007.txt",
    "gavin": "yeast_gavin2006.txt",
    "krogan": "yeast_krogan2006_core.txt",
    "biogrid": "spici_biogrid_yeast.txt",
    "biogrid-physical": "yeast_biogrid_physical.txt",
    "biogrid-sparse": "srmcl_biogrid.tsv",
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


@dataclass(frozen=True)
class Tool:
    label: str
    command: list[object]
    prints: bool = False  # its clusters, in place of writing the file
    by_node: bool = False  # writes a line for each node, with the numbers of its clusters


def tools(args: argparse.Namespace, table: Path, metis: Path, output: Path) -> Iterator[Tool]:
    for method in args.methods:
        flags = ["--threads", args.threads, "--algorithm", *shlex.split(method)]
        yield Tool(f"`{method}`", [*SPICINET, "cluster", table, "-o", output, *flags])
    if args.spici:
        yield Tool("peer: SPICi", [args.spici, "-i", table, "-o", output])
    if args.clusterone:
        yield Tool("peer: ClusterONE", ["java", "-jar", args.clusterone, table], prints=True)
    if args.mcl:
        yield Tool("peer: mcl -I 2", [args.mcl, table, "--abc", "-I", 2, "-te", args.threads, "-o", output])
    if args.srmcl:
        yield Tool("peer: SR-MCL", [args.srmcl, "-o", output, metis], by_node=True)


def write_inputs(network: Path, table: Path, metis: Path) -> list[str]:
    """Three columns with tabs, which the original SPICi needs, and METIS for SR-MCL. Gives the names."""
    with spicinet.load(network, quiet=True) as graph:
        names, matrix = list(graph.names), graph.to_scipy()
    with table.open("w") as edges, metis.open("w") as rows:
        print(len(names), matrix.nnz // 2, 1, file=rows)
        for node, name in enumerate(names):
            span = slice(matrix.indptr[node], matrix.indptr[node + 1])
            row = list(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
            edges.writelines(f"{name}\t{names[other]}\t{w:.7g}\n" for other, w in row if other > node)
            print(*(f"{other + 1} {max(round(10_000 * w), 1)}" for other, w in row), file=rows)
    return names


def rows_of(network: str, args: argparse.Namespace, folder: Path) -> Iterator[list[object]]:
    data = data_folder()
    table, metis, output = folder / "edges.tsv", folder / "edges.metis", folder / "clusters.txt"
    names = write_inputs(data / "networks" / NETWORKS[network], table, metis)
    go = Sources(data / "go" / "gene_ontology.1_2.obo.gz", data / "go" / "yeast_gene_association.sgd.gz")
    scorer = Scorer(Standard(data / "complexes" / "yeast_cyc2008.txt", go), names, Job(quiet=True), None)
    for tool in tools(args, table, metis, output):
        output.unlink(missing_ok=True)
        run = measure(tool.command, timeout=args.timeout, stdout=output if tool.prints else None, check=False)
        if not run.ok:
            yield [tool.label, run.failure]
            continue
        clusters = read_clusters(output)
        if tool.by_node:
            members = defaultdict(list)
            for name, numbers in zip(names, clusters, strict=True):
                for number in numbers:
                    members[number].append(name)
            clusters = list(members.values())
        figures = size_summary(clusters, len(names)) | scorer.row(clusters)
        yield [tool.label, *(figures[key] for key in _SIZES | _SCORES), run.wall, run.cpu, run.megabytes]


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.methods", description=__doc__)
    add = parser.add_argument
    add("--spici", metavar="PATH", help="the original SPICi")
    add("--clusterone", metavar="JAR", help="ClusterONE")
    add("--srmcl", metavar="PATH", help="the authors' SR-MCL")
    add("--mcl", metavar="PATH", default=shutil.which("mcl"), help="default: on the PATH; '' leaves it out")
    add("--networks", nargs="+", choices=NETWORKS, default=list(NETWORKS)[:4], help="default: the first four")
    add("--methods", nargs="*", default=list(ALGORITHMS), help="such as 'mcl --inflation 3' (default: all)")
    add("--threads", type=int, default=Job().threads, help="for spicinet and mcl (default: %(default)s)")
    add("--timeout", type=float, default=60, metavar="SECONDS", help="for one run (default: %(default)s)")
    args = parser.parse_args()
    data_folder()
    header = ["Method", *_SIZES.values(), *_SCORES.values(), "Seconds", "CPU seconds", "Peak MB"]
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder:
        for network in args.networks:
            print(f"### {NETWORKS[network]}")
            print_table(header, rows_of(network, args, Path(folder)))
    print(hardware())


if __name__ == "__main__":
    main()
