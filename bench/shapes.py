"""How every method and score grows on awkward shapes: `python -m bench.shapes [JOB ...]`.

Each case is a process with one thread, at one and ten times the edges. Its CPU seconds leave out
imports and loading, so linear growth shows as 10 and quadratic as 100. Its peak leaves out nothing.
"""

from __future__ import annotations

import argparse
import math
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from itertools import combinations
from pathlib import Path

import spicinet
from spicinet.methods.registry import ALGORITHMS, method

SCORES = ("compare", "evaluate", "evaluate-sets", "evaluate-go", "enrich", "cohesion")
_LEAST_SECONDS = 0.005  # a ratio of shorter times is noise


def _grid(edges: int) -> Iterator[tuple[int, int]]:
    side = math.isqrt(edges // 2)
    yield from ((node, node + 1) for node in range(side * side) if (node + 1) % side)
    yield from ((node, node + side) for node in range(side * side - side))


SHAPES: dict[str, Callable[[int], Iterable[tuple[int, int]]]] = {
    "path": lambda edges: ((node, node + 1) for node in range(edges)),
    "star": lambda edges: ((0, node + 1) for node in range(edges)),
    "clique": lambda edges: combinations(range(math.isqrt(2 * edges)), 2),
    "grid": _grid,
    "triangles": lambda edges: ((node, node - node % 3 + (node + 1) % 3) for node in range(edges // 3 * 3)),
}


def _write_go(folder: Path, sets: dict[str, list[str]]) -> tuple[Path, Path]:
    obo, gaf, root = folder / "go.obo", folder / "go.gaf", "GO:0008150"
    term = "[Term]\nid: {0}\nname: {0}\nnamespace: biological_process\n".format
    obo.write_text("\n".join([term(root), *(f"{term(name)}is_a: {root}\n" for name in sets)]))
    line = "db\t{0}\t{0}\t\t{1}\tref\tIDA\t\tP\t\t\tgene\ttaxon:1\t20200101\tdb\t\t\n".format
    gaf.write_text("".join(line(gene, name) for name, genes in sets.items() for gene in genes))
    return obo, gaf


def _score(score: str, network: Path) -> Callable[[], object]:
    """Clusters are one giant, and every tenth edge and neighbourhood. Known sets are runs of ten nodes."""
    pairs = [line.split() for line in network.read_text().splitlines()]
    around: dict[str, list[str]] = {}
    for pair in pairs:
        for node, other in pair, pair[::-1]:
            around.setdefault(node, [node]).append(other)
    nodes, store = sorted(around), spicinet.load(network)
    clusters = [nodes, *pairs[::10], *(around[node] for node in nodes[::10])]
    known = {f"GO:1{first:06}": nodes[first : first + 10] for first in range(0, len(nodes), 5)}
    if score == "compare":
        return partial(spicinet.compare, clusters, list(known.values()))
    if score == "evaluate":
        return partial(spicinet.evaluate, clusters, store, reference=list(known.values()))
    if score == "evaluate-sets":
        return partial(spicinet.evaluate, clusters, store, gmt=known)
    if score == "cohesion":
        return partial(spicinet.cohesion, nodes[::10], store, threads=1)
    if score == "evaluate-go":
        obo, gaf = _write_go(network.parent, known)
        return partial(spicinet.evaluate, clusters, store, obo=obo, gaf=gaf)
    import_module("pyarrow")
    return partial(spicinet.enrich, clusters, store, gmt=known)


def _work(job: str, network: Path, limit: int) -> None:
    if job in SCORES:
        work = _score(job, network)
    else:
        method(job)
        work = partial(spicinet.cluster, spicinet.load(network), algorithm=job, threads=1)
    start = time.process_time()
    resource.setrlimit(resource.RLIMIT_CPU, (round(start) + limit,) * 2)
    work()
    print(time.process_time() - start)


def _row(job: str, shape: str, networks: list[Path], limit: int) -> list[object]:
    from .measure import measure  # not in the process that is measured

    command = [sys.executable, "-m", "bench.shapes", job, "--limit", limit, "--network"]
    runs = [measure([*command, path], env={"OPENBLAS_NUM_THREADS": "1"}, check=False) for path in networks]
    seconds = [float(run.stdout) for run in runs if run.ok]
    growth = round(seconds[1] / seconds[0]) if len(seconds) == 2 and seconds[1] > _LEAST_SECONDS else None
    stopped = f"over {limit}"
    cells = [
        float(run.stdout) if run.ok else stopped if (run.status or 0) < 0 else run.failure for run in runs
    ]
    return [job, shape, *cells, growth, *(run.megabytes for run in runs)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=[*ALGORITHMS, *SCORES], help="methods and scores (all)")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--edges", type=int, default=2000, help="at the smaller size (2000)")
    parser.add_argument("--limit", type=int, default=8, help="CPU seconds after which a case is stopped (8)")
    parser.add_argument("--network", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.network:
        return _work(given.jobs[0], given.network, given.limit)
    from .measure import hardware, print_table

    sizes = given.edges, 10 * given.edges
    print(f"{hardware()}; about {sizes[0]:,} and {sizes[1]:,} edges, one run of each")
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as folder:
        networks = {shape: [Path(folder, f"{shape}{size}.tsv") for size in sizes] for shape in given.shapes}
        for shape, paths in networks.items():
            for size, path in zip(sizes, paths, strict=True):
                path.write_text("".join(f"n{u:07}\tn{v:07}\n" for u, v in SHAPES[shape](size)))
        print_table(
            ["Job", "Shape", "CPU s", "CPU s at 10x", "Growth", "MB", "MB at 10x"],
            (_row(job, shape, paths, given.limit) for job in given.jobs for shape, paths in networks.items()),
        )


if __name__ == "__main__":
    main()
