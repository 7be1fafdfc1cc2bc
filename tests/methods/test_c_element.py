import random

import networkx as nx
import pytest
from networks import distinct_clusters, edges_of, load_edges, write_edges

import spicinet

# A chain repeats a unit of so many nodes, whose edges may reach into later units.
CHAINS = {
    "path": (1, [(0, 1)]),
    "band": (1, [(0, 1), (0, 2)]),
    "comb": (2, [(0, 1), (0, 2)]),
    "caterpillar": (4, [(0, 1), (0, 2), (0, 3), (0, 4)]),
    "ladder": (2, [(0, 1), (0, 2), (1, 3)]),
    "cliques": (4, [*nx.complete_graph(4).edges, (3, 4)]),
}


def chain(width, unit, nodes):
    return [(first + u, first + v) for first in range(0, nodes, width) for u, v in unit if u != v]


@pytest.mark.parametrize("shape", CHAINS)
def test_a_long_chain_falls_into_small_connected_parts_whatever_the_order_of_rows(shape):
    edges = [(f"{u:05}", f"{v:05}") for u, v in chain(*CHAINS[shape], 6000)]
    clusters, graph = spicinet.cluster(edges, algorithm="c-element", min_size=1), nx.Graph(edges)
    assert sum(map(len, clusters)) == clusters.clustered == len(graph)
    assert len(clusters[0]) <= 12 and all(nx.is_connected(graph.subgraph(c)) for c in clusters)
    random.Random(0).shuffle(edges)
    assert spicinet.cluster(edges, algorithm="c-element", min_size=1) == clusters


def test_the_karate_club_splits_along_its_factions(tmp_path):
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f"{node + 1:02}")
    with load_edges(tmp_path, edges_of(graph)) as network:
        clusters = [set(map(int, cluster)) for cluster in distinct_clusters(network, "c-element")]
    instructor = {1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 13, 14, 17, 18, 20, 22}
    president = set(range(1, 35)) - instructor
    assert sorted(clusters, key=len) == [{25, 26, 28, 32}, president - {25, 26, 28, 32}, instructor - {17}]


def test_the_clique_limit_is_reported(cli, tmp_path):
    write_edges(tmp_path / "edges.tsv", edges_of(nx.powerlaw_cluster_graph(200, 5, 0.9, 1)))
    command = "cluster", "edges.tsv", "--algorithm", "c-element-extended"
    whole, cut = cli(*command), cli(*command, "--clique-limit", 1)
    assert "--clique-limit" in cut.stderr and "--clique-limit" not in whole.stderr
    assert len(cut.stdout) < len(whole.stdout)
