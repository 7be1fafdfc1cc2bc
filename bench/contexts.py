"""Whether `specific` finds planted modules at the SPICi paper's scale: `python -m bench.contexts`.

There are 229 context networks and a global one, of 2,000 nodes and 2M edges each (1.8 GB), with modules
planted on both sides of every criterion.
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

NETWORKS, NODES = 230, 2000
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
    """As DAB files: the number of nodes, their names, and the upper half of the matrix."""
    names = "".join(f"{1000 + node}\0" for node in range(NODES))
    head, half = NODES.to_bytes(4, "little") + names.encode("utf-16-be"), np.triu_indices(NODES, 1)
    for seed, (name, modules) in enumerate(plan.weights.items()):
        matrix = np.random.default_rng(seed).integers(1, 101, (NODES, NODES), np.int16)
        for genes, weight in modules.items():
            matrix[np.ix_(genes, genes)] = weight
        (folder / f"{name}.dab").write_bytes(head + (matrix[half] / 1000).astype("<f4").tobytes())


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
    print_table(["Figure", "Measured", "Expected"], figures)
    return sorted(found) == sorted(wanted) and verdicts == plan.verdicts and abs(growth - 1) <= 0.1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=NETWORKS, help="at least 13")
    parser.add_argument("--folder", default="/var/tmp", help="where the networks are written, then deleted")
    args = parser.parse_args()
    if args.networks < 13:
        parser.error("the planted near misses need at least 13 networks")
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.folder) as name:
        met = planted(Path(name), args.networks)
    sys.exit(0 if met else "a check failed")


if __name__ == "__main__":
    main()
