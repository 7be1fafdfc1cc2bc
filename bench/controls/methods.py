"""The default method, and `modules` on noise and on planted modules."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import spicinet

_READINGS: tuple[dict[str, Any], ...] = (
    {"coexpression": "pearson"},
    {"coexpression": "pearson", "sign": "signed", "power": 6},
    {"coexpression": "pearson", "sign": "positive"},
    {"coexpression": "spearman"},
)


def _modules(values: Any, scratch: Path, reading: dict[str, Any]) -> list[set[int]]:
    lines = [["gene", *(f"s{sample}" for sample in range(values.shape[1]))]]
    lines += [[f"g{gene}", *map(str, row.round(4))] for gene, row in enumerate(values)]
    (path := scratch / "values.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    return [{int(name[1:]) for name in module} for module in spicinet.cluster(path, quiet=True, **reading)]


def _most_in_noise(scratch: Path) -> int:
    rng = np.random.default_rng(0)
    cases = product((8, 9, 10, 12, 16, 20), _READINGS)
    return max(
        len(_modules(rng.normal(size=(3000, samples)), scratch, reading)) for samples, reading in cases
    )


def _planted_found(scratch: Path, seed: int) -> int:
    """One is found if some module has a Jaccard index of over a half with it."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(3000, 12))
    signals = rng.normal(size=(15, 12))
    signals /= signals.std(axis=1, ddof=1, keepdims=True)  # or r would stray far from 0.85 in so few samples
    values[:600] = 0.15**0.5 * values[:600] + 0.85**0.5 * np.repeat(signals, 40, axis=0)
    found = _modules(values, scratch, _READINGS[0])
    planted = [set(range(first, first + 40)) for first in range(0, 600, 40)]
    return sum(any(2 * len(genes & module) > len(genes | module) for module in found) for genes in planted)


def rows(data: Path, scratch: Path) -> Iterator[tuple[str, str, str]]:
    most = _most_in_noise(scratch)
    yield "Gaussian noise of 3,000 genes at 8 to 20 samples, worst of 24", str(most), "at most 10 modules"

    fewest = min(_planted_found(scratch, seed) for seed in range(10))
    yield "15 planted modules of 40 genes at 12 samples, worst of 10", str(fewest), "at least 14 found"

    families = spicinet.cluster(data / "networks" / "swissprot_hits.tsv.xz", scale="max", quiet=True)
    share = f"{families.clustered / families.nodes:.1%}, by {families.algorithm}"
    yield "Swiss-Prot hits with `--scale max`", share, "over 85% of proteins in families"
