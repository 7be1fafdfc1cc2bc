import itertools
import random

import numpy as np
import pytest
from networks import load_edges, random_edges, write_edges
from twins.spici import spici_twin

import spicinet
from spicinet.job import Job
from spicinet.methods.spici import spici
from spicinet.store.derive import derived

VARIANTS = [
    {},
    {"rule": "original"},
    {"expand_plus": True},
    {"search_plus": True},
    {"expand_plus": True, "search_plus": True},
]
CLIQUE = [(a, b, 1) for a, b in itertools.combinations("abcde", 2)]
SHAPES = {
    "single edge": [("a", "b", 0.9)],
    "star": [("hub", leaf, 1) for leaf in "abcdef"],
    "clique": CLIQUE,
    "disconnected": [*CLIQUE, ("x", "y", 0.7), ("p", "q", 0.1)],
}


def in_order(store, threads=1, **options):
    groups = spici(store, Job(threads=threads, quiet=True), **options)
    return [store.names._take(groups[index]) for index in range(len(groups))]


def members(clusters):
    return [list(cluster) for cluster in clusters]


@pytest.mark.parametrize("case", [*SHAPES, *range(60)])
def test_every_path_agrees_with_the_twin(tmp_path, case):
    edges = SHAPES.get(case) or random_edges(case)
    rng, job = random.Random(case), Job(quiet=True)
    options = {
        "density": rng.choice([0, 0.2, 0.5, 0.5, 0.8]),
        "support": rng.choice([0, 0.5, 0.5, 0.9]),
        "min_size": rng.choice([1, 2, 2, 3]),
        "max_size": rng.choice([None, None, 4]),
    }
    store = load_edges(tmp_path, edges)._store
    with derived(store, job, dense=True) as dense, derived(store, job, dense=False) as sparse:
        for variant in VARIANTS:
            expected = spici_twin(edges, **options, **variant)
            assert in_order(sparse, **options, **variant) == expected
            assert in_order(dense, **options, **variant) == expected
            assert in_order(dense, **options, **variant, portable=True) == expected


@pytest.mark.parametrize("threads", [1, 2])
def test_paths_agree_on_rows_long_enough_for_every_vector_loop(monkeypatch, threads):
    monkeypatch.setattr("spicinet.methods.spici._ROW_WORTH_SHARING", 0)
    monkeypatch.setattr("spicinet.store.store._MAPPED_SHARE", 0)
    rng, job = np.random.default_rng(1), Job(quiet=True)
    module = rng.integers(0, 90, 1100)
    matrix = np.round(rng.random((1100, 1100)) ** np.where(module[:, None] == module, 0.4, 12), 2)
    store = spicinet.load(np.triu(matrix, 1), quiet=True)._store
    with derived(store, job, dense=True) as dense, derived(store, job, dense=False) as sparse:
        for variant in VARIANTS:
            expected = in_order(sparse, **variant)
            assert len(expected) > 50
            assert in_order(sparse, threads, **variant) == expected
            for portable in (False, True):
                assert in_order(dense, threads, **variant, portable=portable) == expected


def test_figure_1_of_the_paper(tmp_path):
    # The captions fix the light weights: node 1 has degree 4, node 6 has 3.1 and node 5 has 0.5.
    light = [(1, 6, 0.6), (1, 10, 0.4), (5, 6, 0.5), (7, 8, 0.7)]
    heavy = [(a, b, 1) for a, b in [(1, 2), (1, 3), (1, 9), (2, 3), (2, 4), (6, 7), (6, 8)]]
    graph = load_edges(tmp_path, light + heavy)
    assert in_order(graph._store) == [["1", "2", "3"], ["6", "7", "8"]]
    clusters = spicinet.cluster(graph)
    assert [cluster.density for cluster in clusters] == pytest.approx([1, 0.9])
    assert {name for name, label in clusters.labels().items() if label < 0} == {"4", "5", "9", "10"}


def test_expand_plus_example_prefers_the_heavier_average(tmp_path):
    core = [(1, 2, 1), (1, 3, 1), (2, 3, 1)]
    candidates = [(4, 2, 0.7), (4, 3, 0.7), (5, 1, 0.5), (5, 2, 0.5), (5, 3, 0.5)]
    graph, options = load_edges(tmp_path, core + candidates), {"support": 0.4, "max_size": 4}
    assert members(spicinet.cluster(graph, **options)) == [["1", "2", "3", "5"]]
    assert members(spicinet.cluster(graph, algorithm="spici+1", **options)) == [["1", "2", "3", "4"]]


def test_search_plus_example_seeds_in_the_strongest_neighbourhood(tmp_path):
    # Node 1 has degree 2.4, and its neighbours 1.6, 2, 1.4 and 1.5, so A(1) = 6.5.
    spokes = [(1, 2, 0.6), (1, 3, 0.9), (1, 4, 0.5), (1, 5, 0.4)]
    rim = [(2, 3, 1), (3, 4, 0.1), (4, 6, 0.8), (5, 7, 0.55), (5, 8, 0.55)]
    star = [("hub", leaf, 0.9) for leaf in "xyz"]  # of higher degree, among weak neighbours
    store = load_edges(tmp_path, spokes + rim + star)._store
    assert list(store.degrees[:5]) == pytest.approx([2.4, 1.6, 2, 1.4, 1.5])
    assert in_order(store)[0][0] == "hub"
    assert in_order(store, search_plus=True)[0][0] == "1"


@pytest.mark.parametrize("algorithm", ["spici", "spici+1", "spici+2", "spici+12"])
def test_a_network_without_edges_has_no_clusters(tmp_path, algorithm, capsys):
    path = write_edges(tmp_path / "loops.tsv", [("a", "a", 1), ("a", "b", 0)])
    assert len(spicinet.cluster(path, algorithm=algorithm)) == 0
    assert "no edge is left" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(6))
def test_nothing_but_the_edges_changes_a_byte_of_the_result(tmp_path, seed):
    edges, rng, outputs = random_edges(seed, 120), random.Random(seed), set()
    for options in [{}, {"threads": 1}, {"threads": 5}, {"memory": "32M"}, {"reader": "duckdb"}]:
        edges = [(a, b, w) if rng.random() < 0.5 else (b, a, w) for a, b, w in rng.sample(edges, len(edges))]
        path = write_edges(tmp_path / "edges.tsv", edges)
        spicinet.cluster(path, quiet=True, **options).write(tmp_path / "clusters.json")
        outputs.add((tmp_path / "clusters.json").read_bytes())
    assert len(outputs) == 1


@pytest.mark.parametrize("name", ["spici_biogrid_yeast", "yeast_krogan2006_core"])
def test_the_published_rule_on_real_networks(data, name):
    expected = (data / "peers" / f"{name}.paper-rule.txt").read_text().splitlines()
    found = spicinet.cluster(data / "networks" / f"{name}.txt")
    assert sorted(members(found)) == sorted(sorted(line.split("\t")) for line in expected)


@pytest.mark.parametrize(
    ("algorithm", "pairs"), [("spici", 0), ("spici+1", 0), ("spici+2", 1), ("spici+12", 1)]
)
def test_only_search_plus_keeps_a_light_pair_of_seeds(algorithm, pairs):
    assert len(spicinet.cluster([("a", "b", 0.3)], algorithm=algorithm, quiet=True)) == pairs


def test_public_networks_of_confidences_or_without_weights_stay_with_spici(data):
    for path in (data / "networks").iterdir():
        if not any(scored in path.name for scored in ("wiphi", "pe_full", "swissprot")):
            clusters = spicinet.cluster(path, quiet=True)
            assert clusters.algorithm == "spici" and len(clusters) > 5, path
