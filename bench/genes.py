"""How often `cohesion` calls a random list of genes significant, on the public data."""

from __future__ import annotations

import argparse
import math
import tempfile
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

import spicinet
from spicinet.analysis.genes.measure import measure_sets
from spicinet.analysis.genes.sets import GeneSets
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

from .measure import data_folder, print_table

JOB = Job(quiet=True)
STRING = "networks/human_string9_400.tsv.gz"
LEVELS = (0.05, 0.01, 0.001)


def random_lists(graph: spicinet.Graph, size: int, power: int, lists: int) -> GeneSets:
    """Drawn in proportion to a power of the degree."""
    odds, random = np.asarray(graph._store.degrees) ** power, np.random.default_rng([size, power])
    sets = GeneSets(list(graph.names))
    for _ in range(lists):
        sets.members.extend(sorted(random.choice(graph.nodes, size, replace=False, p=odds / odds.sum())))
        sets.offsets.append(len(sets.members))
    return sets


def shares_below(p_values: Sequence[float]) -> list[str]:
    return [f"{np.mean(np.array(p_values) < level):.1%}" for level in LEVELS]


def write_dab(graph: spicinet.Graph, path: Path) -> None:
    matrix = np.memmap(f"{graph.path}/weights.f32", "<f4", "r", shape=(graph.nodes, graph.nodes))
    with path.open("wb") as file:
        file.write(graph.nodes.to_bytes(4, "little") + "\0".join([*graph.names, ""]).encode("utf-16-be"))
        file.writelines(matrix[node, node + 1 :].tobytes() for node in range(graph.nodes))


def calibration(folder: Path, lists: int) -> Iterator[list[object]]:
    data, draws = data_folder(), {0: "evenly", 1: "by degree"}
    string = spicinet.load(data / STRING, quiet=True)
    table, store = data / "expression/human_myoblasts.tsv.gz", folder / "myoblasts.spn"
    myoblasts = spicinet.load(table, coexpression="pearson", store=store, quiet=True)
    for name, graph in (("STRING", string), ("Myoblast co-expression", myoblasts)):
        for size, power in product((20, 200), draws):
            sets = random_lists(graph, size, power, lists)
            found = measure_sets(sets, graph._store, ReadOptions(), JOB, test=True)
            yield [name, size, draws[power], *shares_below(list(map(math.exp, found.log_p)))]
    write_dab(myoblasts, dab := folder / "myoblasts.dab")
    for power, draw in draws.items():
        sets = random_lists(myoblasts, 200, power, lists)
        answers = (spicinet.cohesion(sets.names(at), dab, quiet=True) for at in range(lists))
        p_values = [answer["networks"][0]["p_value"] for answer in answers]
        yield ["The same, sampled from a DAB", 200, draw, *shares_below(p_values)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lists", type=int, default=1000, help="for each row")
    args = parser.parse_args()
    header = ["Network", "Genes", "Drawn", *(f"p < {level}" for level in LEVELS)]
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir="/var/tmp") as scratch:
        print_table(header, calibration(Path(scratch), args.lists))


if __name__ == "__main__":
    main()
