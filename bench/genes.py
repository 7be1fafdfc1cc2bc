"""Gene lists: `python -m bench.genes calibration | query | seeking`.

calibration uses the public data. seeking makes a complete network of 24,433 nodes as text,
DAB and store (11 GB), or takes dense.tsv, dense.dab and dense.spn from --folder.
"""

from __future__ import annotations

import argparse
import math
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise, product
from pathlib import Path
from random import Random
from statistics import median

import numpy as np

import spicinet
from spicinet.analysis.genes.measure import measure_sets
from spicinet.analysis.genes.sets import GeneSets
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

from .measure import SPICINET, Run, data_folder, hardware, measure, print_table
from .squeeze import evict, files_under
from .workbench import typical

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


def write_list(path: Path, names: Sequence[str]) -> Path:
    path.write_text("".join(f"{names[at]}\n" for at in Random(0).sample(range(len(names)), 200)))
    return path


def timing(runs: Iterable[Run]) -> list[object]:
    run = typical(runs)
    return [run.wall, "{:.3f} to {:.3f}".format(*run.spread or (run.wall, run.wall)), run.megabytes]


def query(folder: Path, repeats: int) -> Iterator[list[object]]:
    """Each context has 22,000 of 24,433 genes: 2,500 cliques of 8, and a faint chain of the rest."""
    names, batch = [f"G{number}" for number in range(24_433)], folder / "batch"
    (networks := folder / "networks").mkdir(exist_ok=True)
    for context in range(len(list(networks.iterdir())), 230):
        genes = Random(context).sample(names, 22_000)
        pairs = (pair for at in range(0, 20_000, 8) for pair in combinations(genes[at : at + 8], 2))
        loose = (f"{a}\t{b}\t0.1\n" for a, b in pairwise(genes[20_000:]))
        (networks / f"context{context}.tsv").write_text(
            "".join([*(f"{a}\t{b}\t1\n" for a, b in pairs), *loose])
        )
    if not (batch / "clusters.parquet").exists():
        measure([*SPICINET, "batch", networks, "-o", batch])
    command = [
        *SPICINET,
        "query",
        write_list(folder / "list.txt", names),
        "--batch",
        batch,
        "--memory",
        "256M",
    ]
    yield ["230 contexts of 2,500 clusters, cached", *timing(measure(command) for _ in range(repeats))]


def seeking(folder: Path, scratch: Path, repeats: int) -> Iterator[list[object]]:
    text, dab, store = (folder / f"dense.{ending}" for ending in ("tsv", "dab", "spn"))
    for path in (text, dab):
        if not path.exists():
            measure([*SPICINET, "generate", "--nodes", 24_433, "-o", path])
    if not store.exists():
        measure([*SPICINET, "ingest", dab, "-o", store])
    genes = write_list(scratch / "list.txt", spicinet.load(store).names)

    def cold(command: Sequence[object], path: Path) -> Run:
        evict(path)
        return measure(command, stdout=Path(os.devnull))

    for path in (dab, store, text):
        commands = [*SPICINET, "cohesion", genes, path, "--memory", "256M"], ["cat", *files_under(path)]
        rounds = [[cold(each, path) for each in commands] for _ in range(3 if path == text else repeats)]
        ratios = sorted(ours.wall / reading.wall for ours, reading in rounds)
        shown = f"{median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        yield [path.name, *timing(run for run, _ in rounds), median(run.wall for _, run in rounds), shown]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("calibration", "query", "seeking"))
    parser.add_argument("--folder", type=Path, help="keep the inputs here, and use those found")
    parser.add_argument("--lists", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=7)
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:
        folder, timed = args.folder or Path(scratch), ["Input", "Seconds", "Range", "Peak MB"]
        if args.part == "calibration":
            levels = (f"p < {level}" for level in LEVELS)
            print_table(["Network", "Genes", "Drawn", *levels], calibration(folder, args.lists))
        elif args.part == "query":
            print_table(timed, query(folder, args.repeats))
        else:
            print_table([*timed, "Seconds for cat", "Ratio"], seeking(folder, Path(scratch), args.repeats))


if __name__ == "__main__":
    main()
