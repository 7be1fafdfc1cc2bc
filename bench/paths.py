"""Real networks down each path that edges can take, against the clusters of an earlier release."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import spicinet
from spicinet.job import Job
from spicinet.native import lib
from spicinet.store.derive import derive
from spicinet.store.triangle import Triangle

from .measure import MB, data_folder, measure
from .squeeze import evict

HEADER = ("Network", "Method", "Clusters", "The same as the release's, by")
_NETWORKS: dict[str, dict[str, Any]] = {
    "expression/human_myoblasts.tsv.gz": {"coexpression": "pearson"},
    "networks/human_string9_400.tsv.gz": {},
}


def _paths(
    network: Path, options: dict[str, Any], folder: Path
) -> Iterator[tuple[str, Path, dict[str, Any]]]:
    """Real networks are too small or too sparse for some paths, so each is forced while it is yielded."""
    with patch.object(Triangle, "planned", return_value=None):
        yield "a spill", network, options
    with spicinet.load(network, quiet=True, **options) as graph:
        nodes = graph.nodes
        for layout in ("dense", "sparse"):
            (folder / layout).mkdir()
            derive(graph._store, Job(), folder / layout, dense=layout == "dense")
    with ExitStack() as forced:
        forced.enter_context(patch("spicinet.store.loading._EMPTIEST_HELD", nodes * nodes))
        forced.enter_context(
            patch.object(Triangle, "planned", lambda *plan: Triangle(lib.spn_triangle_new(nodes, 0), nodes))
        )
        yield "the triangle", network, options
    for layout, means in (("dense", "reading ahead"), ("sparse", "sweeps")):
        size = sum(path.stat().st_size for path in (folder / layout).iterdir())
        with ExitStack() as forced:
            forced.enter_context(patch("spicinet.store.store._MAPPED_SHARE", 0))
            forced.enter_context(patch("spicinet.store.store.Store.outgrows_cache", return_value=True))
            forced.enter_context(patch("spicinet.store.store._spare", return_value=5 * MB + size // 8))
            evict(folder / layout)
            yield means, folder / layout, {}


def rows(release: Path, scratch: Path) -> Iterator[tuple[object, ...]]:
    for name, options in _NETWORKS.items():
        network = data_folder() / name
        (folder := scratch / network.stem).mkdir()
        flags = [f"--{key}={value}" for key, value in options.items()]
        expected = {
            method: measure([release, "cluster", network, "-a", method, *flags]).stdout
            for method in ("spici", "complexes")
        }
        passed = []
        for path, source, keywords in _paths(network, options, folder):
            for method, clusters in expected.items():
                spicinet.cluster(source, algorithm=method, quiet=True, **keywords).write(folder / "found.txt")
                if (folder / "found.txt").read_text() != clusters:
                    sys.exit(f"{name}: by {path}, the clusters of {method} differ from the release's")
            passed.append(path)
        for method, clusters in expected.items():
            yield f"`{network.name.split('.')[0]}`", f"`{method}`", clusters.count("\n"), ", ".join(passed)
