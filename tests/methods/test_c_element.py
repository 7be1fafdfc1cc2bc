import random

import networkx as nx
import pytest
from networks import distinct_clusters, edges_of, load_edges, write_edges

from spicinet.job import Job
from spicinet.methods import c_element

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


def divided(store, monkeypatch, stranded="apart", patience=c_element._PATIENCE):
    """The groups in their order, and the kernel's visits to nodes."""
    options = c_element.ffi.new("spn_c_element_options *", [-1, stranded == "follow", patience])
    monkeypatch.setattr(c_element, "_options", lambda *_: options)
    groups = c_element.c_element(store, Job(quiet=True), creative_share=None, stranded=stranded)
    return (groups.members, groups.offsets), options.visits


@pytest.mark.parametrize("shape", CHAINS)
def test_a_chain_takes_work_in_proportion_to_its_length(tmp_path, monkeypatch, shape):
    edges = [(f"{u:04}", f"{v:04}", 1) for u, v in chain(*CHAINS[shape], 3000)]
    with load_edges(tmp_path, edges) as network:
        peeled, visits = divided(network._store, monkeypatch)
        whole, quadratic = divided(network._store, monkeypatch, patience=0)
    assert peeled == whole
    assert visits < 70 * 3000 < quadratic


@pytest.mark.parametrize("seed", range(20))
def test_peeling_changes_nothing(tmp_path, monkeypatch, seed):
    rng, pairs = random.Random(seed), []
    for first in range(0, 4000, 500):
        width = rng.randint(2, 6)
        unit = [(rng.randrange(width), rng.randrange(2 * width)) for _ in range(2 * width)]
        links = chain(*rng.choice([(width, unit), rng.choice([*CHAINS.values()])]), 300)
        links += [(u, u + rng.choice([2, 5, 99])) for u in rng.sample(range(300), seed % 4)]
        pairs += [(first + u, first + v) for u, v in links]
    name = rng.choice(["{:04}".format, str, lambda node: f"{node % 2}{9999 - node}"])
    with load_edges(tmp_path, [(name(u), name(v), 1) for u, v in pairs]) as network:
        for stranded in "apart", "follow":
            whole, peeled = (divided(network._store, monkeypatch, stranded, turn)[0] for turn in (0, 1))
            assert peeled == whole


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
