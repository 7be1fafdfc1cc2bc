import math
import random

import pytest

import spicinet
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
