"""Context-specific modules at the SPICi paper's scale: `python -m bench.contexts [--full]`.

By default: 229 context networks and a global one, of 2,000 nodes and 2M edges each (7.4 GB), with
planted modules on both sides of every criterion. With --full: three networks of 298M edges (21 GB),
and a projection for 230.
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from .measure import MB, SPICINET, Run, hardware, measure, print_table

NETWORKS, NODES, FULL_NODES, CANDIDATES = 230, 2000, 24_433, 63_973
BUDGET = 512 * MB
MEMORY = ("--memory", BUDGET, "--quiet")
SPICI = ("--algorithm", "spici", *MEMORY)
GLOBAL = "global"
DENSE = 850  # weights are in thousandths; the background is 1 to 100
Genes = tuple[int, ...]


@dataclass
class Design:
    """What is planted in each network, and the verdict that each candidate must get."""

    weights: dict[str, dict[Genes, int]]
    verdicts: dict[tuple[str, Genes], str] = field(default_factory=dict)

    def plant(self, genes: Genes, context: str, verdict: str | None, weight: int = DENSE) -> None:
        self.weights[context][genes] = weight
        if verdict is not None:
            self.verdicts[context, tuple(sorted(genes))] = verdict


def design(networks: int, rng: random.Random) -> Design:
    contexts = [f"context{number:03}" for number in range(1, networks)]
    plan = Design({name: {} for name in (*contexts, GLOBAL)})
    unused = iter(rng.sample(range(NODES), NODES))

    def fresh(size: int) -> Genes:
        return tuple(islice(unused, size))

    for _ in range(10):  # shared by every network
        plan.plant(genes := fresh(12), GLOBAL, None)
        for context in contexts:
            plan.plant(genes, context, "overlap,global,contexts")
    for _ in range(5):  # just inside and just outside each criterion
        home, other, *rest = rng.sample(contexts, len(contexts))
        for shared, verdict in ((4, ""), (5, "overlap")):
            plan.plant(genes := fresh(8), home, verdict)
            plan.plant(genes[:shared] + fresh(8 - shared), other, verdict)
        plan.plant(genes := fresh(8), home, "overlap")
        plan.plant(genes[:5], other, None)  # too small to be a candidate, but it still overlaps
        for weight, verdict in ((249, ""), (250, "global")):
            plan.plant(genes := fresh(8), home, verdict)
            plan.plant(genes, GLOBAL, None, weight)
        for holders, verdict in ((9, ""), (10, "contexts")):
            plan.plant(genes := fresh(8), home, verdict)
            for place, context in enumerate(rest):
                plan.plant(genes, context, None, 251 if place < holders else 250)
        plan.plant(fresh(8), home, None, 490)  # too loose to be a cluster
    pool, planted = list(unused), list[set[int]]()
    for context in contexts:  # two of its own, which share a few genes with other contexts'
        taken: set[int] = set()
        for size in (rng.randint(6, 9), rng.randint(10, 30)):
            while True:
                own = set(rng.sample(pool, size))
                if not own & taken and all(2 * len(own & each) <= min(size, len(each)) for each in planted):
                    break
            taken |= own
            planted.append(own)
            plan.plant(tuple(own), context, "")
    return plan


def write_networks(plan: Design, folder: Path) -> None:
    """Every pair, as lines like `1000<TAB>1001<TAB>0.042`."""
    sources, targets = np.triu_indices(NODES, 1)
    names = np.array([f"{1000 + node}\t" for node in range(NODES)], "S5")
    values = np.array([f"0.{weight:03}\n" for weight in range(1000)], "S6")
    lines = np.rec.fromarrays([names[sources], names[targets], values[sources * 0]])
    for seed, (name, modules) in enumerate(plan.weights.items()):
        matrix = np.random.default_rng(seed).integers(1, 101, (NODES, NODES), np.int16)
        for genes, weight in modules.items():
            matrix[np.ix_(genes, genes)] = weight
        lines["f2"] = values[matrix[sources, targets]]
        lines.tofile(folder / f"{name}.tsv")


def cost(label: str, run: Run) -> list[object]:
    return [label, run.wall, run.cpu, run.megabytes]


COSTS = ["Step", "Wall s", "CPU s", "Peak MB, all processes"]


def planted(folder: Path, networks: int) -> bool:
    plan, inputs, output = design(networks, random.Random(1)), folder / "networks", folder / "batch"
    inputs.mkdir()
    write_networks(plan, inputs)
    first = measure([*SPICINET, "batch", *sorted(inputs.iterdir())[:5], "-o", folder / "five", *SPICI])
    batch = [*SPICINET, "batch", inputs, "-o", output, *SPICI]
    runs = {"batch of the first 5": first, f"batch of {networks}": measure(batch)}
    runs["batch again"] = measure(batch)
    criteria = "--global", GLOBAL, "--other-contexts", 10  # the default for 230, where the near misses lie
    runs["specific"] = search = measure([*SPICINET, "specific", output, *criteria, *MEMORY])
    print_table(COSTS, (cost(*each) for each in runs.items()))

    def nodes(names: list[str]) -> Genes:
        return tuple(int(name) - 1000 for name in names)

    rows = pq.read_table(output / "specific.parquet", columns=["context", "members", "failed"]).to_pylist()
    verdicts = {(row["context"], nodes(row["members"])): row["failed"] for row in rows}
    found = [nodes(line.split("\t")) for line in search.stdout.splitlines()]
    wanted = {genes for (_, genes), verdict in plan.verdicts.items() if not verdict}
    right = sum(verdicts.get(key) == verdict for key, verdict in plan.verdicts.items())
    peaks = pq.read_table(output / "networks.parquet")["peak_memory"].to_pylist()
    growth = peaks[-1] / peaks[4]
    figures = [
        ["Planted specific modules found", len(wanted & set(found)), len(wanted)],
        ["Other modules reported", len(found) - len(wanted & set(found)), 0],
        ["Candidates with the planted verdict", right, len(plan.verdicts)],
        ["Peak MB at network 5", peaks[4] / MB],
        [f"Peak MB at network {networks}", peaks[-1] / MB],
        ["Their ratio", growth, "0.9 to 1.1"],
    ]
    print_table(["Figure", "Measured", "Target"], figures)
    return sorted(found) == sorted(wanted) and verdicts == plan.verdicts and abs(growth - 1) <= 0.1


def measure_crowd(folder: str) -> None:
    """The density pass with the paper's number of candidates: random sets, sized like the batch's own."""
    from spicinet.analysis.genes.sets import GeneSets
    from spicinet.batches import candidates
    from spicinet.batches.folder import open_batch
    from spicinet.batches.pool import Pool
    from spicinet.job import Job

    Job.owns_process = True
    batch, rng = open_batch(folder), random.Random(1)
    with Pool(memory=BUDGET, quiet=True) as pool:
        own = candidates.gather(batch, 6, 0.5, pool.job).sets
        crowd, ids = GeneSets(own.genes), own.ids()
        for index in range(CANDIDATES):
            crowd.add(sorted(rng.sample(own.genes, len(own[index % len(own)]))), ids)
        candidates.measure(batch, pool, {"densities": crowd})


def full(folder: Path, nodes: int, original: str | None) -> bool:
    inputs, output = [folder / f"{name}.tsv" for name in (GLOBAL, "first", "second")], folder / "batch"
    for seed, path in enumerate(inputs):
        measure([*SPICINET, "generate", "--nodes", nodes, "--name-length", 6, "--seed", seed, "-o", path])
    crowd = f"from bench.contexts import measure_crowd; measure_crowd({str(output)!r})"
    runs = {
        "batch": measure([*SPICINET, "batch", *inputs, "-o", output, *SPICI]),
        "specific": measure([*SPICINET, "specific", output, "--global", GLOBAL, *MEMORY]),
        f"its density pass with {CANDIDATES:,} candidates": measure([sys.executable, "-c", crowd]),
    }
    print(f"\nThree networks of {nodes:,} nodes and {nodes * (nodes - 1) // 2:,} edges, with --memory 512M")
    print_table(COSTS, (cost(*each) for each in runs.items()))
    clustering, _, densities = (run.wall / len(inputs) for run in runs.values())
    seconds = {"batch": clustering, "batch and specific": clustering + densities}
    if original:
        run = measure([original, "-i", inputs[0], "-o", folder / "original.txt", "-m", 1])
        seconds["the original spici -m 1, clustering alone"] = run.wall
    rows = ([label, each, each * NETWORKS / 3600] for label, each in seconds.items())
    print_table(["Work", "Measured s a network", f"Projected hours for {NETWORKS}"], rows)
    return all(run.peak <= BUDGET for run in runs.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="three full-size networks, and the projection")
    parser.add_argument("--nodes", type=int, default=FULL_NODES, help="of each network, with --full")
    parser.add_argument("--spici", metavar="PROGRAM", help="with --full, time the original on one network")
    parser.add_argument("--networks", type=int, default=NETWORKS, help="without --full; at least 13")
    parser.add_argument("--folder", default="/var/tmp", help="where the networks are written, then deleted")
    args = parser.parse_args()
    if args.networks < 13:
        parser.error("the planted near misses need at least 13 networks")
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.folder) as name:
        met = full(Path(name), args.nodes, args.spici) if args.full else planted(Path(name), args.networks)
    sys.exit(0 if met else "a target was missed")


if __name__ == "__main__":
    main()
