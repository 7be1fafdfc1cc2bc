"""`measure_sets`, against sums over a dict of edges."""

import math
import random
from itertools import combinations

import pytest
from networks import stored_edges, write_edges

import spicinet
from spicinet.analysis.genes import excerpts
from spicinet.analysis.genes.measure import measure_sets
from spicinet.analysis.genes.sets import GeneSets
from spicinet.ingest import weights
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

JOB = Job(quiet=True, threads=2)
GENES = [f"g{number:02}" for number in range(70)]
READINGS = [
    {},
    {"duplicates": "min", "min_weight": 0.3},
    {"duplicates": "mean"},
    {"duplicates": "sum", "scale": "max"},
    {"scale": "minmax"},
    {"scale": "max", "min_weight": 0.5},
    {"unweighted": True},
    {"top_k": 2},
]


def random_network(path, rng, rows):
    """Its last genes are in no set, and it lacks the first ones."""
    return write_edges(path, [(*rng.sample(GENES[5:], 2), round(rng.random(), 3)) for _ in range(rows)])


def random_sets(rng, sizes):
    sets = GeneSets(GENES[:60])
    for size in sizes:
        sets.add(sorted(rng.sample(sets.genes, size)), sets.ids())
    return sets


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("rows", [300, 4000])
@pytest.mark.parametrize("mask", [None, GENES[::2]])
def test_a_file_and_its_store_give_the_plain_sums(tmp_path, monkeypatch, reading, rows, mask):
    monkeypatch.setattr(excerpts, "_EDGES_A_REVIEW", 10)
    monkeypatch.setattr(weights, "_SLICE", 256)
    rng = random.Random(rows)
    network, sets = random_network(tmp_path / "a.tsv", rng, rows), random_sets(rng, [0, 1, 2, 5, 9, 9, 40])
    with spicinet.load(network, quiet=True, **reading) as graph:
        edges = stored_edges(graph._store)
        present = [
            [g for g in sets.names(at) if g in graph.names and g in (mask or GENES)] for at in range(7)
        ]
        inside = [sum(edges.get(pair, 0) for pair in combinations(genes, 2)) for genes in present]
        for source, options in (graph._store, ReadOptions()), (network, ReadOptions(**reading)):
            found = measure_sets(sets, source, options, JOB, mask=mask)
            assert (list(found.genes), list(found.inside)) == (list(map(len, present)), inside)


def test_few_edges_are_stored_for_small_sets(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "_EDGES_A_REVIEW", 10)
    monkeypatch.setattr(weights, "_SLICE", 256)
    rng = random.Random(0)
    network = random_network(tmp_path / "a.tsv", rng, 20_000)
    with excerpts.open_pairs(
        network, ReadOptions(), Job(quiet=True, threads=1), random_sets(rng, [5])
    ) as store:
        assert store.nodes == 65 and store.edges < 300


def test_genes_whose_pairs_are_too_many_to_mark(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "_EDGES_A_REVIEW", -1)
    network = write_edges(tmp_path / "a.tsv", [("g0", "g1", 0.5), ("g1", "x", 0.25)])
    sets = GeneSets(sorted(f"g{number}" for number in range(200_000)))
    sets.add(["g0", "g1", "g2"], sets.ids())
    assert list(measure_sets(sets, network, ReadOptions(), Job("200M", quiet=True)).inside) == [0.5]


@pytest.mark.parametrize("threads", [1, 3])
def test_each_of_many_sets_is_tested_as_cohesion_tests_it(tmp_path, threads):
    rng = random.Random(1)
    network, sets = random_network(tmp_path / "a.tsv", rng, 900), random_sets(rng, [8, 0, 12, 20, 6])
    found = measure_sets(sets, network, ReadOptions(), Job(quiet=True, threads=threads), test=True)
    assert (found.expected[1], found.log_p[1]) == (0, 0)
    for at in (0, 2, 3, 4):
        (row,) = spicinet.cohesion(sets.names(at), network, quiet=True)["networks"]
        assert row["expected"] == found.expected[at] / math.comb(found.genes[at], 2)
        assert row["p_value"] == math.exp(found.log_p[at])
