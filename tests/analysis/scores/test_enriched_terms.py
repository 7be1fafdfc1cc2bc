import itertools
import math
import random
import re

import numpy as np
import pytest
from pytest import approx
from scipy.stats import false_discovery_control, hypergeom

import spicinet
from spicinet.analysis.biology import membership
from spicinet.analysis.scores import enriched_terms


def test_the_correction_across_all_is_scipys_over_every_pair(monkeypatch):
    monkeypatch.setattr(membership, "OVERLAPS_A_BLOCK", 20)
    monkeypatch.setattr(enriched_terms, "_NAMES_A_BLOCK", 30)
    monkeypatch.setattr(enriched_terms, "_ROWS_A_BLOCK", 50)
    chance, genes = random.Random(0), [f"g{i}" for i in range(80)]
    sets = {f"set {i}": chance.sample(genes, chance.choice([4, 9])) for i in range(12)}
    clusters = [
        {*members[: chance.randint(1, 6)], *chance.sample(genes, 2)} for members in [*sets.values()] * 2
    ]
    pairs = np.array([(len(a.intersection(b)), len(a), len(b)) for a in clusters for b in sets.values()])
    p_values = hypergeom.sf(pairs[:, 0] - 1, 80, pairs[:, 1], pairs[:, 2])
    expected = false_discovery_control(p_values)
    rows = spicinet.enrich(
        [*clusters, ["g0"]], list(itertools.pairwise(genes)), gmt=sets, alpha=1
    ).to_pylist()
    assert 0 < (expected < 0.05).sum() < 24
    assert len(rows) == np.count_nonzero(pairs[:, 0])
    for row in rows:
        members, term = clusters[row["cluster"] - 1], sets[row["term"]]
        assert row["adjusted_p"] == approx(expected[12 * (row["cluster"] - 1) + int(row["term"][4:])])
        assert row["genes"] == sorted(members.intersection(term))
        assert row["candidates"] == sorted(members.difference(term))


def test_a_random_set_passes_as_often_as_is_said_and_never_across_all(capsys):
    nodes = [f"g{at}" for at in range(3000)]
    clusters, network = [nodes[at : at + 3] for at in range(0, 3000, 3)], list(itertools.pairwise(nodes))
    sets = {"random": random.Random(0).sample(nodes, 40)}
    within = spicinet.enrich(clusters, network, gmt=sets, across="cluster")
    said = re.search(r"about (\d+) would by chance", capsys.readouterr().err)
    assert len(within) > 30 and int(said[1]) == pytest.approx(len(within), abs=3)
    assert not len(spicinet.enrich(clusters, network, gmt=sets))
    (row,) = spicinet.enrich(clusters, network, gmt={**sets, "real": nodes[:3]}).to_pylist()
    assert row["term"] == "real" and row["adjusted_p"] == pytest.approx(2000 * row["p_value"])


def test_a_background_cuts_down_clusters_terms_and_the_total():
    nodes = [f"g{at}" for at in range(60)]
    network, listed = list(itertools.pairwise(nodes)), [*nodes[2:30], "nowhere"]
    found = spicinet.enrich([nodes[50:], nodes[:6]], network, gmt={"set": nodes[:8]}, background=listed)
    (row,) = found.to_pylist()
    assert [row[key] for key in ("cluster", "cluster_size", "term_size", "background")] == [2, 4, 6, 28]
    assert row["p_value"] == pytest.approx(math.comb(6, 4) / math.comb(28, 4))


def planted_terms(chance):
    """Sixty clusters of ten genes, and a term for each that has seven of them and three others."""
    nodes = [f"g{at}" for at in range(600)]
    clusters = [nodes[at : at + 10] for at in range(0, 600, 10)]
    sets = {f"set {at}": members[:7] + chance.sample(nodes, 3) for at, members in enumerate(clusters)}
    return nodes, clusters, sets


def test_clusters_of_shuffled_genes_get_no_term():
    nodes, clusters, sets = planted_terms(chance := random.Random(1))
    network = list(itertools.pairwise(nodes))
    assert len(set(spicinet.enrich(clusters, network, gmt=sets)["cluster"].to_pylist())) == 60
    runs_with_a_term = 0
    for _ in range(20):
        chance.shuffle(nodes)
        shuffled = [nodes[at : at + 10] for at in range(0, 600, 10)]
        runs_with_a_term += len(spicinet.enrich(shuffled, network, gmt=sets, quiet=True)) > 0
    assert runs_with_a_term <= 2


def test_the_probes_of_one_gene_count_once():
    probes = [f"p{at}" for at in range(100)]
    symbols = {probe: f"G{at}" for at, probe in enumerate(probes)}
    symbols |= dict.fromkeys(probes[:5], "PPIA") | dict.fromkeys(probes[90:], "UNANNOTATED")
    network, sets = list(itertools.pairwise(probes)), {"pair": ["PPIA", "G50"]}
    (row,) = spicinet.enrich([probes[:6], probes[:5]], network, gmt=sets, id_map=symbols, alpha=1).to_pylist()
    assert [row[key] for key in ("overlap", "cluster_size", "term_size", "background")] == [1, 2, 2, 87]
    assert row["p_value"] == approx(hypergeom.sf(0, 87, 2, 2))
    assert (row["genes"], row["candidates"]) == (probes[:5], ["p5"])


def test_after_clustering_a_list_the_list_is_the_background(tmp_path):
    nodes, clusters, _ = planted_terms(random.Random(2))
    network = [pair for members in clusters for pair in itertools.combinations(members, 2)]
    found = spicinet.cluster(network, genes=nodes[:30], output=tmp_path / "found.json")
    for given in (found, None), (tmp_path / "found.json", network):
        rows = spicinet.enrich(*given, gmt={"the list": nodes[:30]}, alpha=1).to_pylist()
        assert [(row["background"], row["p_value"]) for row in rows] == [(30, 1)] * 3
        (module,) = spicinet.query(nodes[:3], *given)["modules"]
        assert module["p_value"] == approx(hypergeom.sf(2, 30, 10, 3))


def test_the_network_may_be_an_expression_table(tmp_path):
    genes, values = [f"g{at}" for at in range(40)], np.random.default_rng(0).normal(size=(40, 12))
    rows = [
        ["gene", *(f"s{at}" for at in range(12))],
        *([g, *row] for g, row in zip(genes, values, strict=True)),
    ]
    (tmp_path / "levels.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    given = {"clusters": [genes[:6]], "network": tmp_path / "levels.tsv", "coexpression": "pearson"}
    assert spicinet.enrich(**given, gmt={"set": genes[:6]})["background"].to_pylist() == [40]
    assert spicinet.evaluate(**given, reference=[genes[:6]])["composite"] == 3
    assert spicinet.query(genes[:6], **given)["modules"][0]["overlap"] == 6
