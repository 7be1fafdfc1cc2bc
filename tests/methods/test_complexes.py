import itertools
import random
import re
from statistics import mean

import pytest
from networks import load_edges, random_edges, write_edges
from twins.complexes import complexes_twin

import spicinet
from spicinet import native
from spicinet.ingest.errors import ResourceError
from spicinet.job import Job
from spicinet.methods.complexes import complexes
from spicinet.store.derive import derived

SETTINGS = [
    {},
    {"neighbours": 2, "min_score": 0},
    {"neighbours": 5, "max_overlap": 1},
    {"max_size": 4, "max_overlap": 0, "min_score": 0.2},
]


def clique(names, weight=1):
    return [(a, b, weight) for a, b in itertools.combinations(names, 2)]


def scored(network, **options):
    clusters = spicinet.cluster(network, algorithm="complexes", quiet=True, **options)
    return {cluster.members: cluster.score for cluster in clusters}


@pytest.mark.parametrize("seed", range(36))
def test_both_layouts_agree_with_the_twin(tmp_path, seed):
    edges = random_edges(seed)
    if seed % 4 == 0:
        edges = [(a, b, 1) for a, b, _ in edges]
    job = Job(threads=1 + seed % 3, quiet=True)
    expected = [complexes_twin(edges, **options) for options in SETTINGS]
    with load_edges(tmp_path, edges) as graph:
        for dense in False, True:
            with derived(graph._store, job, dense=dense) as store:
                for options, twin in zip(SETTINGS, expected, strict=True):
                    groups = complexes(store, job, **options)
                    found = {tuple(store.names._take(groups[i])): s for i, s in enumerate(groups.scores)}
                    assert len(groups) == len(twin)
                    assert found == pytest.approx(twin)


def test_row_order_threads_and_scale_change_nothing(tmp_path):
    edges = random_edges(5, most_nodes=400)
    expected = scored(write_edges(tmp_path / "a.tsv", edges), threads=1)
    assert len(expected) > 10
    random.Random(0).shuffle(edges)
    path = write_edges(tmp_path / "b.tsv", [(b, a, weight / 8) for a, b, weight in edges])
    assert scored(path, threads=5) == expected


def test_an_isolated_clique_scores_the_root_of_its_degree(tmp_path):
    path = write_edges(tmp_path / "n.tsv", [*clique("abcde"), *clique("xy")])
    assert scored(path) == {tuple("abcde"): 2, tuple("xy"): 1}
    assert scored(path, min_score=1.5) == scored(path, min_size=3) == {tuple("abcde"): 2}


def test_a_shared_protein_is_in_both_complexes(tmp_path):
    path = write_edges(tmp_path / "n.tsv", [*clique("abcdeS"), *clique("vwxyzS")])
    assert set(scored(path)) == {tuple("Sabcde"), tuple("Svwxyz")}


def test_no_edges_and_a_star_give_no_clusters(tmp_path):
    star = write_edges(tmp_path / "n.tsv", [("hub", f"leaf{i}", 0.5) for i in range(3000)])
    assert scored(star) == scored(star, min_weight=0.9) == {}


@pytest.mark.parametrize("seed", range(12))
def test_hubs_with_twin_leaves_agree_with_the_twin(tmp_path, seed):
    rng = random.Random(seed)
    names, weights = [f"n{i:02}" for i in rng.sample(range(70), 70)], [1, 1, 1, 0.5][: 3 + seed % 2]
    pairs = {(rng.choice(names[:3]), leaf) for leaf in names[3:]}
    pairs |= {
        (names[min(pair)], names[max(pair)]) for pair in (rng.sample(range(20), 2) for _ in range(seed))
    }
    edges = [(a, b, rng.choice(weights)) for a, b in sorted(pairs)]
    with load_edges(tmp_path, edges) as graph:
        for min_score in 0, 0.15, 0.3:
            options = {"min_score": min_score, "max_overlap": 1}
            assert scored(graph, **options) == pytest.approx(complexes_twin(edges, **options))


@pytest.mark.parametrize("hub", ["a", "n0750hub", "z"])
def test_a_hubs_leaves_do_not_each_climb(tmp_path, monkeypatch, hub):
    tasks, run = {}, native.run

    def noting(job, stage, total, *given, **options):
        tasks[stage] = given
        run(job, stage, total, *given, **options)

    monkeypatch.setattr(native, "run", noting)
    assert scored(write_edges(tmp_path / "n.tsv", [(hub, f"n{i:04}", 1) for i in range(1500)])) == {}
    assert 0 < tasks["removing near-copies"][0].args[0].climbs < 20


@pytest.mark.parametrize("shape", [("--nodes", 1200), ("--nodes", 4000, "--edges", 60_000)])
def test_planted_modules_are_found_whole_and_ranked_first(cli, tmp_path, shape):
    cli("generate", *shape, "-o", "n.tsv", "--modules", "truth.txt")
    truth = {tuple(line.split()) for line in (tmp_path / "truth.txt").read_text().splitlines()}
    found = scored(tmp_path / "n.tsv")
    assert len(truth & set(found)) >= 0.97 * len(truth)
    best = sorted(found, key=found.get, reverse=True)[: len(truth)]
    assert len(truth.intersection(best)) >= 0.85 * len(truth)


@pytest.mark.unsanitized
def test_a_refusal_names_a_remedy_that_works(cli):
    cli("generate", "--nodes", 2500, "-o", "n.dab")
    cli("ingest", "n.dab", "-o", "n.spn")
    command = "cluster", "n.spn", "-a", "complexes", "--memory", "48M", "--neighbours"
    assert "lower --neighbours" in cli(*command, 1200, status=1).stderr
    assert int(re.search(r"peak memory (\d+) MB", cli(*command, 256).stderr)[1]) <= 48


def test_complexes_that_outgrow_the_budget_are_refused(tmp_path, monkeypatch):
    ring = [(f"n{i:03}", f"n{(i + step) % 100:03}", 1) for i in range(100) for step in (1, 2, 3)]
    with load_edges(tmp_path, ring) as graph:
        job = Job(threads=1, quiet=True)
        monkeypatch.setattr(job, "free", lambda: 25_000)
        with pytest.raises(ResourceError, match="raise `min_score=`"):
            complexes(graph._store, job)


def test_the_defaults_recover_known_complexes(data):
    scores = []
    for name in "collins2007", "gavin2006", "krogan2006_core", "biogrid_physical":
        with spicinet.load(data / "networks" / f"yeast_{name}.txt", quiet=True) as graph:
            clusters = spicinet.cluster(graph, algorithm="complexes")
        for reference in "cyc2008", "mips", "sgd":
            path = data / "complexes" / f"yeast_{reference}.txt"
            scores.append(spicinet.evaluate(clusters, reference=path, quiet=True))
    assert mean(score["composite"] for score in scores) >= 1.80
    assert mean(score["f_measure"] for score in scores) >= 0.53
