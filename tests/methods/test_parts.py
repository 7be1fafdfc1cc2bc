import random

import pytest
from networks import f32, load_edges

import spicinet
from spicinet.job import Job
from spicinet.methods import markov, parts
from spicinet.methods.cluster import Plan
from spicinet.methods.flow import Flow


def islands(seed, count=40):
    """Components of 2 to 40 nodes whose names are mixed, with tied weights and a top weight of their own."""
    rng = random.Random(seed)
    names, edges = iter(rng.sample(range(10_000), 10_000)), []
    for _ in range(count):
        nodes, top = [f"n{next(names)}" for _ in range(rng.randint(2, 40))], rng.uniform(0.5, 1)
        for at, node in enumerate(nodes):
            near = nodes[max(at - 6, 0) : at]
            edges += [(node, other, f32(top * rng.choice([0.5, 1]))) for other in near if rng.random() < 0.7]
    return edges


def cut_finely(monkeypatch):
    monkeypatch.setattr(parts, "_PART_NODES", 30)
    monkeypatch.setattr(parts, "_PART_EDGES", 100)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "mcl"},
        {"algorithm": "rmcl"},
        {"algorithm": "rmcl", "inflation": 1.3, "balance": 1.5},
        {"algorithm": "c-element"},
        {"algorithm": "c-element-extended", "stranded": "follow"},
        {"algorithm": "complexes"},
        {"algorithm": "complexes", "neighbours": 4},
        {"algorithm": "modules", "neighbours": 5},
        {"algorithm": "modules", "disjoint": True, "max_size": 12},
    ],
)
def test_parts_give_the_clusters_of_the_whole(tmp_path, monkeypatch, seed, options):
    whole = spicinet.cluster(load_edges(tmp_path, islands(seed)), quiet=True, threads=1, **options)
    cut_finely(monkeypatch)
    graph = load_edges(tmp_path, islands(seed))
    assert len(parts.parts_of(graph._store, Job())) > 20
    assert len(whole) > 10
    assert spicinet.cluster(graph, quiet=True, threads=3, **options) == whole


@pytest.mark.parametrize("most_steps", [3, 1000])
def test_rmcl_by_parts_stops_where_the_whole_does(tmp_path, monkeypatch, most_steps):
    """The clique is the largest part and settles at once, so it must be run again."""
    monkeypatch.setattr(markov, "_MOST_STEPS", most_steps)
    edges = islands(1) + [(f"c{a}", f"c{b}", 1) for a in range(30) for b in range(a)]
    whole = spicinet.cluster(load_edges(tmp_path, edges), algorithm="rmcl", quiet=True)
    cut_finely(monkeypatch)
    loaded, load = [], Flow.load
    monkeypatch.setattr(Flow, "load", lambda flow, part: (loaded.append(part.start), load(flow, part)))
    assert spicinet.cluster(load_edges(tmp_path, edges), algorithm="rmcl", quiet=True) == whole
    assert (loaded.count(loaded[0]) > 1) == (most_steps > 3)


def test_c_element_shuffles_the_ties_of_a_long_chain_alike_in_a_part(tmp_path, monkeypatch):
    edges = [(f"{chain}{at:04}", f"{chain}{at + 1:04}", 1) for chain in "ab" for at in range(2000)]
    whole = spicinet.cluster(load_edges(tmp_path, edges), algorithm="c-element", quiet=True)
    cut_finely(monkeypatch)
    assert spicinet.cluster(load_edges(tmp_path, edges), algorithm="c-element", quiet=True) == whole


@pytest.mark.parametrize("algorithm", ["mcl", "rmcl", "complexes", "modules", "c-element"])
def test_memory_follows_the_largest_component(tmp_path, monkeypatch, algorithm):
    cut_finely(monkeypatch)
    store, plan = load_edges(tmp_path, islands(0, 300))._store, Plan.of(algorithm, {"min_size": 20})
    least = plan.memory(1, 1)
    assert plan.need(store, Job()) - least < (plan.memory(store.nodes, store.edges) - least) / 3


def test_the_part_with_the_most_edges_comes_first(tmp_path, monkeypatch):
    cut_finely(monkeypatch)
    clique = [(f"z{a}", f"z{b}", 1) for a in range(29) for b in range(a)]
    store, sizes = load_edges(tmp_path, islands(0) + clique)._store, []
    parts.parts_of(store, Job()).visit(store, Job(), "", lambda part: sizes.append(part.nodes))
    assert sizes[0] == 29


def test_a_giant_component_keeps_the_network_whole(tmp_path, monkeypatch):
    cut_finely(monkeypatch)
    edges = [("hub", f"n{leaf}", 1) for leaf in range(200)] + [("x", "y", 1)]
    assert len(parts.parts_of(load_edges(tmp_path, edges)._store, Job())) == 1


@pytest.mark.parametrize("seed", range(5))
def test_components_are_what_a_search_reaches(tmp_path, seed):
    edges, neighbours = islands(seed), {}
    for a, b, _ in edges:
        neighbours.setdefault(a, set()).add(b)
        neighbours.setdefault(b, set()).add(a)

    def reached(origin):
        found, frontier = set(), {origin}
        while frontier:
            found |= frontier
            frontier = set().union(*map(neighbours.get, frontier)) - found
        return tuple(sorted(found))

    clusters = spicinet.cluster(load_edges(tmp_path, edges), algorithm="components", quiet=True)
    assert sorted(cluster.members for cluster in clusters) == sorted(set(map(reached, neighbours)))
