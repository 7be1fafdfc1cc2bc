import itertools
import math
import random
import re

import numpy as np
import pytest
from pytest import approx
from scipy.stats import false_discovery_control, hypergeom

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.analysis.scores import enriched_terms
from spicinet.job import Job


def test_the_correction_across_all_is_scipys_over_every_pair(monkeypatch):
    monkeypatch.setattr(enriched_terms, "_CLUSTERS_A_BLOCK", 3)
    chance, genes = random.Random(0), [f"g{i}" for i in range(80)]
    sets = {f"set {i}": chance.sample(genes, chance.choice([4, 9])) for i in range(12)}
    clusters = [
        {*members[: chance.randint(1, 6)], *chance.sample(genes, 2)} for members in [*sets.values()] * 2
    ]
    annotations = Sources(gmt=sets).read(genes, Job(quiet=True))
    pairs = np.array([(len(a.intersection(b)), len(a), len(b)) for a in clusters for b in sets.values()])
    p_values = hypergeom.sf(pairs[:, 0] - 1, 80, pairs[:, 1], pairs[:, 2])
    expected = false_discovery_control(p_values)
    corrected = enriched_terms.correction_across_all([*clusters, ["g0"]], annotations, enriched_terms.Test())
    assert 0 < (expected < 0.05).sum() < 24
    assert corrected(p_values) == approx(expected)


@pytest.mark.slow
def test_a_random_set_passes_as_often_as_is_said_and_never_across_all(capsys):
    nodes = [f"g{at}" for at in range(3000)]
    clusters, network = [nodes[at : at + 3] for at in range(0, 3000, 3)], list(itertools.pairwise(nodes))
    sets = {"random": random.Random(0).sample(nodes, 40)}
    within = spicinet.enrich(clusters, network, gmt=sets)
    said = re.search(r"about (\d+) would by chance", capsys.readouterr().err)
    assert len(within) > 30 and int(said[1]) == pytest.approx(len(within), abs=3)
    assert not len(spicinet.enrich(clusters, network, gmt=sets, across="all"))
    (row,) = spicinet.enrich(clusters, network, gmt={**sets, "real": nodes[:3]}, across="all").to_pylist()
    assert row["term"] == "real" and row["adjusted_p"] == pytest.approx(2000 * row["p_value"])


def test_a_background_cuts_down_clusters_terms_and_the_total():
    nodes = [f"g{at}" for at in range(60)]
    network, listed = list(itertools.pairwise(nodes)), [*nodes[2:30], "nowhere"]
    found = spicinet.enrich([nodes[50:], nodes[:6]], network, gmt={"set": nodes[:8]}, background=listed)
    (row,) = found.to_pylist()
    assert [row[key] for key in ("cluster", "cluster_size", "term_size", "background")] == [2, 4, 6, 28]
    assert row["p_value"] == pytest.approx(math.comb(6, 4) / math.comb(28, 4))
