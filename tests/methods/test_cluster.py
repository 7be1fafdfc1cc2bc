import math
import random

import numpy as np
import pytest

import spicinet
from spicinet.methods.registry import ALGORITHMS, method
from spicinet.store import derive


def test_pieces_are_distinct_scored_as_themselves_and_cut_in_memory(monkeypatch):
    rng = random.Random(2)
    edges = [(u, v, rng.random()) for u in range(60) for v in range(max(u - 6, 0), u) if rng.random() < 0.6]
    graph = spicinet.load(edges)
    options = {"algorithm": "srmcl", "quality": "weighted-scaled-density", "max_overlap": 0.9, "max_size": 4}
    with monkeypatch.context() as patch:
        patch.setattr(derive, "_LARGEST_MATRIX", 0)
        by_way_of_disk = spicinet.cluster(graph, **options)
    monkeypatch.setattr(derive, "derived", None)
    clusters = spicinet.cluster(graph, **options)

    assert clusters == by_way_of_disk and len(clusters[0]) == 4
    assert len({cluster.members for cluster in clusters}) == len(clusters)
    assert [c.score for c in clusters] == pytest.approx([c.density * math.sqrt(len(c)) for c in clusters])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_huge_number_is_refused_by_name_or_works(algorithm):
    graph = spicinet.load(
        [(u, v, 0.9) for u in range(12) for v in range(u) if u // 4 == v // 4 or u == v + 1]
    )
    kinds = {option.name: option.kind for option in method(algorithm).options} | {
        "min_size": int,
        "max_size": int,
    }
    for name, kind in kinds.items():
        for value in {int: [2**31, 2**32 - 1, 5_000_000_000, 2**70], float: [1e30, 1e308]}.get(kind, []):
            try:
                clusters = spicinet.cluster(graph, algorithm=algorithm, quiet=True, **{name: value})
            except spicinet.UsageError as refusal:
                assert f"`{name}=` must be" in str(refusal)
            else:
                excludes_all = name in ("min_size", "min_score", "min_quality", "resolution")
                assert bool(clusters) != excludes_all, name


@pytest.mark.parametrize("algorithm", ["mcl", "modules", "complexes", "c-element"])
def test_a_refusal_names_the_budget_that_info_shows(algorithm):
    graph = spicinet.load(np.full((1500, 1500), 0.5, np.float32), quiet=True)
    with pytest.raises(spicinet.ResourceError, match=f"{algorithm} on 1,500 nodes") as refusal:
        spicinet.cluster(graph, algorithm=algorithm, memory="12M")
    assert refusal.value.needed == spicinet.info(graph)["needs"][algorithm]["memory"]
