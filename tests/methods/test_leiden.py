import itertools
import random
from collections import Counter

import igraph
import pytest
from networks import load_edges, random_edges, write_edges

import spicinet
from spicinet.job import Job
from spicinet.methods.leiden import _BYTES_A_NODE, leiden
from spicinet.store.derive import derived

SETTINGS = [("modularity", 1), ("modularity", 3), ("cpm", 0.05), ("cpm", 0.4)]


def found(network, **options):
    clusters = spicinet.cluster(network, algorithm="leiden", min_size=1, quiet=True, **options)
    return [cluster.members for cluster in clusters]


def pulls(edges, objective, resolution):
    """What each pair of nodes adds to the objective by being together."""
    weights, degrees = Counter(), Counter()
    for a, b, weight in edges:
        weights[a, b] = weights[b, a] = weight
        degrees.update({a: weight, b: weight})
    total = degrees.total()
    if objective == "cpm":
        return lambda a, b: weights[a, b] - resolution
    return lambda a, b: weights[a, b] - resolution * degrees[a] * degrees[b] / total


@pytest.mark.parametrize("seed", range(12))
def test_communities_are_connected_and_no_two_should_merge(tmp_path, seed):
    edges = random_edges(seed, most_nodes=80)
    network = igraph.Graph.TupleList(edges, weights=True)
    with load_edges(tmp_path, edges) as graph:
        for objective, resolution in SETTINGS:
            clusters = found(graph, objective=objective, resolution=resolution, seed=seed)
            pull = pulls(edges, objective, resolution)
            assert sorted(itertools.chain(*clusters)) == sorted(graph.names)
            assert all(network.subgraph(cluster).is_connected() for cluster in clusters)
            for pair in itertools.combinations(clusters, 2):
                assert sum(itertools.starmap(pull, itertools.product(*pair))) < 1e-6


@pytest.mark.parametrize("seed", [3, 5, 9, 17])
def test_neither_the_layout_nor_the_room_for_rows_changes_anything(tmp_path, monkeypatch, seed):
    job, results = Job(quiet=True), set()
    with load_edges(tmp_path, random_edges(seed, most_nodes=300)) as graph:
        for dense in False, True:
            with derived(graph._store, job, dense=dense) as store, monkeypatch.context() as patch:
                patch.setattr(job, "require", lambda *_: None)
                for bytes_an_edge in 0, 1, 4, 12, 30, 37, 45, 100:
                    free = _BYTES_A_NODE * store.nodes + bytes_an_edge * store.edges
                    patch.setattr(job, "free", lambda free=free: free)
                    groups = leiden(store, job, resolution=1.5)
                    results.add((groups.members.tobytes(), groups.offsets.tobytes()))
    assert len(results) == 1


def test_a_network_large_enough_to_prefetch_for_gives_its_cliques_in_any_room(tmp_path, monkeypatch):
    names = [f"n{number}" for number in random.Random(0).sample(range(33_000), 33_000)]
    cliques = [sorted(names[start : start + 4]) for start in range(0, len(names), 4)]
    edges = [(a, b, 1) for clique in cliques for a, b in itertools.combinations(clique, 2)]
    edges += [(first[0], second[1], 0.25) for first, second in itertools.pairwise(cliques)]
    job = Job(quiet=True)
    with load_edges(tmp_path, edges) as graph:
        store, names = graph._store, list(graph.names)
        monkeypatch.setattr(job, "require", lambda *_: None)
        for bytes_an_edge in 0, 12, 100:
            free = _BYTES_A_NODE * store.nodes + bytes_an_edge * store.edges
            monkeypatch.setattr(job, "free", lambda free=free: free)
            groups = leiden(store, job, objective="cpm", resolution=0.5)
            found = (sorted(names[node] for node in groups[index]) for index in range(len(groups)))
            assert sorted(found) == sorted(cliques)


def test_the_resolution_decides_whether_a_ring_of_cliques_is_resolved(tmp_path):
    cliques = [tuple(f"{i:02}{letter}" for letter in "abcd") for i in range(40)]
    edges = [(a, b, 1) for clique in cliques for a, b in itertools.combinations(clique, 2)]
    edges += [(cliques[i - 1][0], cliques[i][1], 1) for i in range(40)]
    with load_edges(tmp_path, edges) as graph:
        assert found(graph, objective="cpm", resolution=0.5) == found(graph, resolution=5) == cliques
        assert len(found(graph)) < 25  # modularity's resolution limit
        assert found(graph) != found(graph, seed=1)
        assert len(found(graph, resolution=0)) == 1
        assert len(found(graph, objective="cpm", resolution=1e300)) == 160
    assert found(write_edges(tmp_path / "n.tsv", [("a", "b", 0.5)]), min_weight=0.9) == [("a",), ("b",)]


@pytest.mark.parametrize(("objective", "resolution"), SETTINGS[::2])
def test_the_objective_is_as_high_as_igraphs(data, objective, resolution):
    path = data / "networks" / "yeast_krogan2006_core.txt"
    peer = igraph.Graph.Read_Ncol(str(path), weights=True, directed=False)
    edges = [(edge.source_vertex["name"], edge.target_vertex["name"], edge["weight"]) for edge in peer.es]
    pull = pulls(edges, objective, resolution)

    def quality(clusters):
        return sum(pull(*pair) for cluster in clusters for pair in itertools.combinations(cluster, 2))

    random.seed(0)  # igraph draws from it
    theirs = peer.community_leiden(objective, weights="weight", resolution=resolution)
    ours = found(path, objective=objective, resolution=resolution)
    assert quality(ours) >= 0.995 * quality(peer.vs[members]["name"] for members in theirs)
