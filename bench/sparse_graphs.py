"""Seeded generators of the big sparse graphs that biologists have, as edge lists with shuffled rows."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy.spatial import KDTree

Edges = tuple[Any, Any, Any]  # sources, targets and weights
_ROWS_A_BLOCK = 1 << 20


def families(nodes: int, rng: np.random.Generator) -> Edges:
    """Protein families of 2 to 3,000, by a Zipf law. Each is a line, and its members hit those nearby."""
    sizes = np.clip(rng.zipf(1.9, nodes), 2, 3000)
    family = np.repeat(np.arange(nodes), sizes)[:nodes]
    blocks = []
    for gap in range(1, 121):
        is_hit = (family[gap:] == family[:-gap]) & (rng.random(nodes - gap) < 0.8)
        sources = np.flatnonzero(is_hit).astype(np.int32)
        weights = np.exp(-gap / 60) * rng.uniform(0.7, 1, len(sources))
        blocks.append((sources, sources + gap, weights.astype(np.float32)))
    strays = rng.choice(nodes - 300, nodes // 100, replace=False).astype(np.int32)
    ends = strays + rng.integers(1, 301, len(strays), dtype=np.int32)
    is_new = family[strays] != family[ends]
    blocks.append((strays[is_new], ends[is_new], np.full(is_new.sum(), 0.02, np.float32)))
    sources, targets, weights = map(np.concatenate, zip(*blocks, strict=True))
    return sources, targets, weights


def neighbours(nodes: int, rng: np.random.Generator) -> Edges:
    """The 15 nearest of points from 40 Gaussians in 6 dimensions, with weights that decay as UMAP's do."""
    points = rng.normal(0, 3, (40, 6))[rng.integers(40, size=nodes)] + rng.normal(size=(nodes, 6))
    distances, nearest = KDTree(points).query(points, 16, workers=-1)
    beyond = distances[:, 1:] - distances[:, 1:2]
    weights = np.exp(-1.8 * beyond / beyond.mean(axis=1, keepdims=True))
    return _distinct((np.repeat(np.arange(nodes), 15), nearest[:, 1:].ravel(), weights.ravel()), nodes)


def lfr(nodes: int, rng: np.random.Generator) -> Edges:
    """Degrees of 7 to 1,000 and communities of 50 to 5,000, by power laws. Two edges in five leave home."""
    degrees = _power_law(7, 1000, 2.35, nodes, rng)
    community = np.repeat(np.arange(nodes // 50 + 1), _power_law(50, 5000, 1.5, nodes // 50 + 1, rng))[:nodes]
    stubs = rng.permutation(np.repeat(np.arange(nodes), degrees))
    outer, inner = np.split(stubs, [int(0.4 * len(stubs))])
    stubs = np.r_[inner[np.argsort(community[inner], kind="stable")], outer]
    pairs = stubs[: len(stubs) // 2 * 2].reshape(-1, 2)
    return _distinct((pairs[:, 0], pairs[:, 1], np.ones(len(pairs))), nodes)


def _power_law(low: int, high: int, exponent: float, count: int, rng: np.random.Generator) -> Any:
    values = np.arange(low, high + 1)
    chances = values**-exponent
    return rng.choice(values, count, p=chances / chances.sum())


def _distinct(edges: Edges, nodes: int) -> Edges:
    sources, targets, weights = edges
    low, high = np.minimum(sources, targets), np.maximum(sources, targets)
    _, firsts = np.unique(low.astype(np.int64) * nodes + high, return_index=True)
    firsts = firsts[low[firsts] != high[firsts]]
    return low[firsts], high[firsts], weights[firsts]


def write(path: Path, edges: Edges, nodes: int, rng: np.random.Generator) -> None:
    """Names have 30 characters, and their order says nothing about the graph."""
    names = pa.array([f"tr|A{number:09}|PROTEIN_SPECIES" for number in rng.permutation(nodes)])
    sources, targets, weights = edges
    order = rng.permutation(len(sources))
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    with path.open("wb") as file:
        for start in range(0, len(order), _ROWS_A_BLOCK):
            rows = order[start : start + _ROWS_A_BLOCK]
            rounded = np.maximum(weights[rows].astype(float).round(4), 0.0001)
            columns = {"a": names.take(sources[rows]), "b": names.take(targets[rows]), "weight": rounded}
            pyarrow.csv.write_csv(pa.table(columns), file, options)
