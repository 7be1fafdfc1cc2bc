"""Controls of expression tables: modules must follow neither depth, batch, noise nor shuffled traits."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import spicinet

PERMUTATIONS = 40
TABLES = (
    "ecoli_precise.tsv.gz",
    "human_myoblasts.tsv.gz",
    "mouse_liver_female.tsv.gz",
    "mouse_liver_male.tsv.gz",
    "mouse_striatum_counts.tsv.gz",
    "yeast_GSE3431.pcl.gz",
)


def modules_of(table: Any, **options: Any) -> Any:
    return spicinet.cluster(table, coexpression="pearson", algorithm="modules", quiet=True, **options)


def eigengenes_of(table: Path, **options: Any) -> pd.DataFrame:
    """Eigengenes of the table's own modules, in columns."""
    tables = spicinet.eigengenes(modules_of(table, **options), table, quiet=True, **options)
    return tables["eigengenes"].to_pandas().set_index("sample")


def share(found: Any) -> str:
    return f"{np.sum(found)} of {len(found)} ({np.mean(found):.0%})"


def follow(eigengenes: pd.DataFrame, groups: pd.Series) -> pd.Series:
    """Whether the groups explain over half of each eigengene's variance."""
    return eigengenes.groupby(groups).transform("mean").var() > eigengenes.var() / 2


def counts_of_noise(samples: int, seed: int) -> Any:
    """Independent negative binomial counts, in libraries whose depths differ tenfold."""
    chance = np.random.default_rng(seed)
    means = chance.lognormal(3, 2, (3000, 1)) * 10 ** chance.uniform(-0.5, 0.5, samples)
    return chance.poisson(means * chance.gamma(10, 0.1, means.shape))


def shuffled_copies(path: Path) -> Iterator[Any]:
    """Of 8, 12, 30 and all of the samples, with each gene's values in an order of its own."""
    table = pd.read_table(path, index_col=0)
    values = table.drop(index="EWEIGHT", columns=["NAME", "GWEIGHT"], errors="ignore").to_numpy(float)
    chance = np.random.default_rng(0)
    for samples in (8, 12, 30, None):
        yield chance.permuted(chance.permutation(values, axis=1)[:, :samples], axis=1)


def rows(data: Path, scratch: Path) -> Iterator[tuple[str, str, str]]:
    folder = data / "expression"
    counts, samples = folder / "mouse_striatum_counts.tsv.gz", folder / "mouse_striatum_samples.csv"
    depth = pd.read_table(counts, index_col=0).sum()
    deep = eigengenes_of(counts).corrwith(depth).abs() > 0.8
    yield "Striatum counts: eigengenes with |r| above 0.8 to library size", share(deep), "at most 15%"

    batches = pd.read_csv(samples, index_col=0)["experiment.number"]
    modules = modules_of(counts, traits=samples, adjust="experiment.number")
    # The eigengenes are not adjusted, or none could follow the batch.
    found = spicinet.eigengenes(modules, counts, quiet=True)["eigengenes"].to_pandas().set_index("sample")
    yield (
        "The same, adjusted: modules that follow the batch",
        share(follow(found, batches)),
        "at most a third",
    )

    most = max(len(modules_of(counts_of_noise(size, seed=size))) for size in (8, 12, 20, 40))
    yield "Noise, counts of unequal depth at 8 to 40 samples: the most modules", str(most), "at most 10"

    most = max(len(modules_of(copy)) for name in TABLES for copy in shuffled_copies(folder / name))
    yield "Six tables shuffled within genes, at 8 to all samples: the most modules", str(most), "at most 10"

    liver = folder / "mouse_liver_female.tsv.gz"
    modules, table = modules_of(liver), pd.read_table(liver, index_col=0)
    traits = pd.read_table(folder / "mouse_liver_traits.tsv.gz", index_col=0).loc[table.columns]
    significant = []
    for seed in range(PERMUTATIONS):
        traits.sample(frac=1, random_state=seed).set_axis(traits.index).to_csv(scratch / "traits.csv")
        tests = spicinet.eigengenes(modules, table, scratch / "traits.csv", quiet=True)["traits"]
        significant.append(tests["adjusted_p"].to_pandas().min() <= 0.05)
    yield "Permuted liver traits: runs with a significant test", share(significant), "at most 10%"
