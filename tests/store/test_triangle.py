"""A network held in memory, against the same network in a store."""

import numpy as np
import pytest
from networks import folder_bytes, write_edges

import spicinet
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job
from spicinet.machine import MB
from spicinet.methods.registry import ALGORITHMS
from spicinet.store.loading import open_store
from spicinet.store.triangle import Triangle


def modular(nodes):
    rng = np.random.default_rng(nodes)
    module = rng.integers(0, 2 + nodes // 9, nodes)
    return np.triu(np.round(rng.random((nodes, nodes)) ** np.where(module[:, None] == module, 0.4, 6), 3), 1)


def shuffled_file(folder, nodes):
    matrix = modular(nodes)
    pairs = np.random.default_rng(0).permutation(np.argwhere(matrix)).tolist()
    return write_edges(folder / "edges.tsv", [(a, b, float(matrix[a, b])) for a, b in pairs])


@pytest.mark.parametrize("nodes", [5, 32, 33, 95])
def test_every_method_gives_the_same_file(tmp_path, hold, monkeypatch, nodes):
    monkeypatch.setattr("spicinet.methods.spici._ROW_WORTH_SHARING", 0)
    network = shuffled_file(tmp_path, nodes)

    def files():
        for algorithm in ALGORITHMS if nodes == 33 else ["spici", "modules"]:
            spicinet.cluster(network, algorithm=algorithm, max_size=8, quiet=True).write(
                tmp_path / "out.json"
            )
            yield (tmp_path / "out.json").read_bytes()

    expected = list(files())
    hold(nodes)
    assert list(files()) == expected


@pytest.mark.parametrize("most_nodes", [1600, 1500])
def test_several_threads_and_regions_give_the_same_store(tmp_path, hold, most_nodes):
    """Listed twice and by rising ids, so that a triangle too small is nearly full before that shows."""
    first = modular(1600).T
    network = [tmp_path / "first.npy", tmp_path / "second.npy"]
    for path, matrix in zip(network, (first, np.where(first > 0.5, first, first / 2)), strict=True):
        np.save(path, matrix)
    spicinet.load(network, store=tmp_path / "plain", duplicates="min", memory="40M", quiet=True).close()
    hold(most_nodes)
    spicinet.load(network, store=tmp_path / "held", duplicates="min", threads=3, quiet=True).close()
    assert folder_bytes(tmp_path / "held") == folder_bytes(tmp_path / "plain")


def test_edges_stay_in_memory_only_if_the_caller_can_spare_it(tmp_path, hold):
    network = shuffled_file(tmp_path, 40)
    hold(40)
    for work, is_held in ((lambda *_: MB, True), (lambda *_: 400 * MB, False), (None, False)):
        with open_store(network, ReadOptions(), Job("200M", quiet=True), work) as store:
            assert store.is_in_memory == is_held


@pytest.mark.parametrize(
    ("rows", "megabytes", "fewest", "most"),
    [(300e6, 1300, 25_825, 26_100), (5e6, 1300, 3_200, 5_100), (300e6, 200, 0, 0), (1e5, 1300, 0, 0)],
)
def test_the_plan_follows_the_budget_and_the_rows(monkeypatch, rows, megabytes, fewest, most):
    monkeypatch.setattr("spicinet.machine.address_space_limit", lambda: None)
    triangle = Triangle.planned(int(rows), megabytes * MB, 2, 0)
    assert fewest <= (triangle._most_nodes if triangle else 0) <= most


@pytest.mark.parametrize("most_nodes", [300, 260])
def test_sorted_rows_give_the_same_store(tmp_path, hold, most_nodes):
    """They are placed in strips. Some are listed twice or have gaps, and some sums are not exact."""
    rng = np.random.default_rng(0)
    matrix = rng.random((300, 300)) * (rng.random((300, 300)) > 0.01)
    matrix[:, 200] = 1e-9 * rng.random(300)
    rows = [(a, b, float(matrix[a, b])) for a in range(300) for b in range(a + 1, 250)]
    rows += [(a, b, min(weight, 0.5)) for a, b, weight in rows[:2000]]
    rows += [(0, b, 0.5) for b in range(250, 300)]
    network = write_edges(tmp_path / "edges.tsv", [row for row in rows if row[2]])
    spicinet.load(network, store=tmp_path / "plain", quiet=True).close()
    with open_store(network, ReadOptions(), Job(quiet=True)) as store:
        degrees = store.degrees.tolist()
    hold(most_nodes)
    spicinet.load(network, store=tmp_path / "held", quiet=True).close()
    assert folder_bytes(tmp_path / "held") == folder_bytes(tmp_path / "plain")
    with open_store(network, ReadOptions(), Job(quiet=True), lambda *_: MB) as store:
        assert store.is_in_memory == (most_nodes == 300)
        assert store.degrees.tolist() == degrees


@pytest.mark.parametrize("algorithm", ["spici", "spici+12"])
def test_ties_go_to_the_first_name_whatever_the_order_of_the_rows(tmp_path, hold, algorithm):
    """Cliques of equal weights, whose members' ids lie far apart."""
    cliques = np.random.default_rng(0).permutation(1500).reshape(-1, 5).tolist()
    rows = [(clique[a], clique[b], 1) for a in range(5) for b in range(a) for clique in cliques]
    network = write_edges(tmp_path / "edges.tsv", rows)
    expected = list(spicinet.cluster(network, algorithm=algorithm, max_size=3, quiet=True))
    hold(1500)
    assert list(spicinet.cluster(network, algorithm=algorithm, max_size=3, quiet=True)) == expected
