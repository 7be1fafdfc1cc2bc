import random

import networkx as nx
import pytest
from networks import distinct_clusters, edges_of, load_edges, random_edges, write_edges
from twins import unweighted as twins

TWINS = {
    "stripclust": twins.stripclust,
    "c-element": twins.c_element,
    "c-element-extended": twins.c_element_extended,
}
SETTINGS = [
    ("stripclust", {}),
    ("stripclust", {"elbow": "sum"}),
    ("stripclust", {"elbow": "max"}),
    ("stripclust", {"strip_size": 7}),
    ("stripclust", {"strips": "power"}),
    ("stripclust", {"strips": "core"}),
    ("c-element", {}),
    ("c-element", {"stranded": "follow"}),
    ("c-element", {"creative_share": 0.8}),
    ("c-element-extended", {}),
]
SHAPES = {
    "single edge": nx.path_graph(2),
    "path": nx.path_graph(9),
    "star": nx.star_graph(8),
    "clique": nx.complete_graph(7),
    "disconnected": nx.disjoint_union_all([nx.complete_graph(4), nx.path_graph(2), nx.cycle_graph(5)]),
    "karate": nx.karate_club_graph(),
    **{f"hubs {seed}": nx.powerlaw_cluster_graph(50, 2 + seed % 4, 0.8, seed) for seed in range(12)},
    **{f"modules {seed}": nx.Graph(edge[:2] for edge in random_edges(seed)) for seed in range(30)},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_kernels_match_their_twins(tmp_path, shape):
    graph = nx.relabel_nodes(SHAPES[shape], str)
    with load_edges(tmp_path, edges_of(graph)) as network:
        for algorithm, options in SETTINGS:
            assert distinct_clusters(network, algorithm, **options) == TWINS[algorithm](graph, **options), (
                options
            )


@pytest.mark.parametrize("algorithm", TWINS)
def test_a_network_without_edges_has_no_clusters(tmp_path, algorithm):
    with load_edges(tmp_path, [("a", "b", 0.1)], min_weight=0.5) as network:
        assert not distinct_clusters(network, algorithm)


@pytest.mark.parametrize("algorithm", TWINS)
def test_disjoint_cliques_come_back_whole(tmp_path, algorithm):
    graph = nx.relabel_nodes(nx.disjoint_union_all(map(nx.complete_graph, [2, 3, 3, 5, 9, 20])), str)
    with load_edges(tmp_path, edges_of(graph)) as network:
        assert distinct_clusters(network, algorithm) == set(map(frozenset, nx.connected_components(graph)))
        capped = distinct_clusters(network, algorithm, max_size=5)
    assert max(map(len, capped)) == 5 and set().union(*capped) == set(graph)


@pytest.mark.parametrize("algorithm", TWINS)
def test_row_order_weights_and_threads_change_nothing(tmp_path, algorithm):
    edges, rng = edges_of(nx.powerlaw_cluster_graph(400, 3, 0.8, 1)), random.Random(1)
    expected = distinct_clusters(write_edges(tmp_path / "plain.tsv", edges), algorithm, threads=1)
    shuffled = [(v, u, rng.uniform(0.1, 1)) for u, v, _ in rng.sample(edges, len(edges))]
    assert (
        distinct_clusters(write_edges(tmp_path / "shuffled.tsv", shuffled), algorithm, threads=3) == expected
    )


@pytest.mark.unsanitized
def test_a_network_too_large_is_refused_with_a_remedy(cli):
    cli("generate", "--nodes", 4000, "-o", "edges.dab")
    cli("ingest", "edges.dab", "-o", "store")
    for algorithm in TWINS:
        command = "cluster", "store", "--algorithm", algorithm, "--memory", "64M"
        assert "--min-weight or --top-k" in cli(*command, status=1).stderr
