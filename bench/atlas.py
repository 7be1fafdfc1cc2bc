"""The atlas's checks, on the public data and on generated networks: `python -m bench.atlas`."""

from __future__ import annotations

import argparse
import csv
import gzip
import random
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

import spicinet

from .measure import SPICINET, data_folder, hardware, measure, print_table, spread

TEXTBOOK = {
    "myeloid": {"CYBA", "CYBB", "NCF1", "NCF2", "NCF4"},
    "endothelial": {"ADM", "CALCRL", "RAMP2", "RAMP3"},
    "epithelial": {"DSC2", "DSG2", "DSP", "JUP", "PKP2", "PKP3"},
    "stromal": {"DTNA", "SGCA", "SGCB", "SGCD", "SGCE", "SSPN"},
}
SHUFFLES, ROUNDS = 10, 3
PARTS = ("checks", "times")

Check = tuple[str, object, object]  # what was checked, the result and what is expected


def significant(tables: dict[str, Any]) -> list[dict[str, Any]]:
    return [row for row in tables["groups"].to_pylist() if row["adjusted_p"] <= 0.05]


def members(tables: dict[str, Any]) -> list[set[str]]:
    return [set(text.split("|")) for text in tables["families"]["members"].to_pylist()]


def shuffle_genes(genes: list[set[str]], rng: random.Random) -> None:
    """Trade genes between contexts, which keeps each gene's frequency and each context's size."""
    for _ in range(20 * len(genes)):
        first, second = rng.sample(genes, 2)
        traded, count = sorted(first ^ second), len(first - second)
        rng.shuffle(traded)
        first &= second
        second &= first
        first.update(traded[:count])
        second.update(traded[count:])


def write_shuffled(networks: Path, folder: Path) -> None:
    """The cell types are parts of the global network, so each shuffled one is cut from that."""
    edges = [line.split() for line in (networks / "global.txt").read_text().splitlines()]
    paths = [path for path in sorted(networks.iterdir()) if path.stem != "global"]
    genes = [set(path.read_text().split()) for path in paths]
    shuffle_genes(genes, random.Random(0))
    folder.mkdir()
    for path, kept in zip(paths, genes, strict=True):
        (folder / path.name).write_text("".join(f"{u} {v}\n" for u, v in edges if u in kept and v in kept))


def cell_types(data: Path, scratch: Path) -> Iterator[Check]:
    shutil.unpack_archive(data / "contexts/pinnacle_celltypes.tar.gz", networks := scratch / "cells")
    with open(data / "contexts/pinnacle_lineages.tsv") as file:
        lineages = {name: group for name, group in list(csv.reader(file, delimiter="\t"))[1:] if group}
    spicinet.batch(networks, study := scratch / "cell-study", quiet=True)
    tables = spicinet.atlas(study, groups=lineages, quiet=True)
    real, families = significant(tables), members(tables)
    for lineage, genes in TEXTBOOK.items():
        ranked = [
            families[row["family"] - 1] for row in real if row["group"] == lineage and row["effect"] > 0
        ]
        place = next(
            (at for at, family in enumerate(ranked, 1) if 2 * len(family & genes) > len(genes)), None
        )
        yield f"The place of {min(genes)}'s module among the {lineage} families", place, "at most 10"
    yield f"Significant pairs, of {len(families)} families and 5 lineages", len(real), "at least 300"

    rng, counts, limit = random.Random(0), [], f"at most {len(real) // 100}"
    for _ in range(SHUFFLES):
        labels = dict(zip(lineages, rng.sample(list(lineages.values()), len(lineages)), strict=True))
        counts.append(len(significant(spicinet.atlas(study, groups=labels, quiet=True))))
    yield f"With the labels shuffled, the most in {SHUFFLES} runs", max(counts), limit
    write_shuffled(networks, scratch / "shuffled")
    shutil.copy(networks / "global.txt", scratch / "shuffled")
    spicinet.batch(scratch / "shuffled", shuffled := scratch / "shuffled-study", quiet=True)
    chance = significant(spicinet.atlas(shuffled, groups=lineages, quiet=True))
    yield "With the genes shuffled", len(chance), limit
    for label, folder in ("real", study), ("shuffled", shuffled):
        yield f"`specific` on the {label} cell types", len(spicinet.specific(folder, quiet=True)), "0"
        unguarded = spicinet.specific(folder, global_density=2, quiet=True)
        yield "The same, without the global criterion", len(unguarded), ""


def write_complete(folder: Path, nodes: int, group_size: int, seed: int) -> dict[frozenset[str], str]:
    """Networks of the groups a, b and c, each on its own scale and with the same hubs.

    Returns each planted module with its group. The modules of the group "" are in every network.
    """
    rng, names = np.random.default_rng(seed), np.array([f"G{node}" for node in range(nodes)])
    sizes = rng.integers(6, 17, 8)
    modules = np.split(rng.permutation(nodes)[: sizes.sum()], sizes.cumsum()[:-1])
    homes = ["a", "b", "c", ""] * 2
    hubness = np.where(rng.random(nodes) < 0.05, 2.5, rng.uniform(0.7, 1.3, nodes))
    sources, targets = np.triu_indices(nodes, 1)
    folder.mkdir()
    for group, scale in zip("abc", (0.7, 0.85, 1), strict=True):
        for number in range(group_size):
            weights = np.outer(hubness, hubness) * rng.uniform(0.01, 0.15, (nodes, nodes))
            weights += 0.05 * "abc".index(group)  # so the groups differ by more than a factor
            for module, home in zip(modules, homes, strict=True):
                if home in (group, ""):
                    weights[np.ix_(module, module)] = rng.uniform(0.7, 1, (len(module), len(module)))
            scaled = weights[sources, targets].clip(max=1) * scale * rng.uniform(0.6, 1)
            rows = zip(names[sources].tolist(), names[targets].tolist(), scaled.tolist(), strict=True)
            (folder / f"{group}{number}.tsv").write_text("".join(f"{u}\t{v}\t{w:.4f}\n" for u, v, w in rows))
    return {frozenset(names[module].tolist()): home for module, home in zip(modules, homes, strict=True)}


def rightly_placed(tables: dict[str, Any], planted: dict[frozenset[str], str]) -> int:
    """How many modules are one family each, which is stronger in their own group and no other."""
    families, marks, count = members(tables), [row for row in significant(tables) if row["effect"] > 0], 0
    for module, home in planted.items():
        found = [
            at
            for at, genes in enumerate(families, 1)
            if 2 * len(genes & module) > min(len(genes), len(module))
        ]
        if len(found) == 1 and "".join(row["group"] for row in marks if row["family"] == found[0]) == home:
            count += 1
    return count


def complete(scratch: Path) -> Iterator[Check]:
    planted = write_complete(networks := scratch / "complete", 400, 6, seed=0)
    groups = {path.stem: path.stem[0] for path in networks.iterdir()}
    for method in ("auto", "modules"):
        spicinet.batch(networks, study := scratch / "complete-study", algorithm=method, quiet=True)
        right = rightly_placed(spicinet.atlas(study, groups=groups, quiet=True), planted)
        yield (
            f"Complete networks by `{method}`: modules that are one family, in their group",
            right,
            len(planted),
        )


def livers(data: Path, scratch: Path) -> Iterator[Check]:
    tables = {sex: data / f"expression/mouse_liver_{sex}.tsv.gz" for sex in ("female", "male")}
    with gzip.open(tables["male"], "rt") as file:
        header, *rows = (line.rstrip("\n").split("\t") for line in file)
    rng, tables["shuffled"] = random.Random(0), scratch / "shuffled.tsv"
    rows = [[gene, *rng.sample(values, len(values))] for gene, *values in rows]
    tables["shuffled"].write_text("".join("\t".join(row) + "\n" for row in (header, *rows)))
    modules = data / "peers/mouse_liver_preservation.gmt"
    scores = [float(line.split("\t")[1].split("=")[1]) for line in modules.read_text().splitlines()]
    spicinet.batch(tables, study := scratch / "livers", coexpression="pearson", quiet=True)
    spicinet.atlas(study, modules=modules, quiet=True)
    cells = pq.read_table(study / "atlas/presence.parquet").to_pylist()
    present = [row for row in cells if row["state"] == "present"]
    strong = sum(row["network"] == "male" and scores[row["family"] - 1] > 10 for row in present)
    yield (
        "Strongly preserved modules of the females, present in the males",
        strong,
        sum(z > 10 for z in scores),
    )
    noise = sum(row["network"] == "shuffled" for row in present)
    yield f"Of all {len(scores)}, present in the shuffled males", noise, f"at most {len(scores) // 20}"


def times(data: Path, scratch: Path) -> Iterator[Check]:
    archive, lineages = (data / f"contexts/pinnacle_{name}" for name in ("celltypes.tar.gz", "lineages.tsv"))
    seconds = []
    for turn in range(ROUNDS):
        study = scratch / f"timed{turn}"
        measure([*SPICINET, "batch", archive, "-o", study])
        seconds.append(measure([*SPICINET, "atlas", study, "--groups", lineages]).wall)
    yield "Seconds on the cell types", spread(seconds), None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    args, data = parser.parse_args(), data_folder()
    print(hardware())

    def checks(scratch: Path) -> Iterator[Check]:
        if "checks" in args.only:
            yield from cell_types(data, scratch)
            yield from complete(scratch)
            yield from livers(data, scratch)
        if "times" in args.only:
            yield from times(data, scratch)

    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as name:
        print_table(["Check", "Measured", "Expected"], checks(Path(name)))


if __name__ == "__main__":
    main()
