import json
from itertools import combinations

from networks import COMPLEXES

import spicinet
from spicinet.analysis.experiments.noise import Cliques, generator, jittered
from spicinet.job import Job


def test_noisy_networks_have_exactly_the_edges_that_the_rates_say():
    cliques = Cliques([*COMPLEXES, COMPLEXES[0][:3]], 0, Job())
    true = {pair for members in COMPLEXES for pair in combinations(members, 2)}

    def edges(addition, deletion):
        with spicinet.load(cliques.noisy(addition, deletion, generator(0, 0)), quiet=True) as graph:
            assert graph.nodes == 48
            return {(row["source"], row["target"]) for row in graph.to_arrow().to_pylist()}

    assert edges(0, 0) == true
    assert edges(0.5, 0) > true
    assert [len(edges(*rates)) for rates in [(0.5, 0), (0.5, 0.2), (0, 1), (8.4, 0)]] == [
        180,
        156,
        0,
        48 * 47 // 2,
    ]


def test_robustness_is_seeded_and_part_of_a_grid_gives_the_same_rows():
    def run(**options):
        return spicinet.robustness(COMPLEXES, addition=[0, 0.9], repeats=3, quiet=True, **options).to_pylist()

    rows = run(deletion=[0, 0.7])
    assert (rows[0]["accuracy"], rows[0]["separation"], rows[0]["accuracy_sd"]) == (1, 1, 0)
    assert 0 < rows[3]["accuracy_sd"] < rows[3]["accuracy"] < 0.9
    assert run(deletion=0.7, algorithm=["spici+2", "spici"])[3] == rows[3]
    assert run(deletion=0.7, seed=1)[1] != rows[3]


def test_the_default_grid_is_ten_by_ten(cli, network):
    rows = json.loads(cli("robustness", "--reference", "complexes.txt", "--repeats", 1, "--json").stdout)
    assert [(row["addition"], row["deletion"]) for row in rows] == [
        (a / 10, d / 10) for a in range(10) for d in range(10)
    ]


def test_perturbed_weights_stay_within_the_noise_and_change_the_clusters(network):
    with (
        spicinet.load(network) as graph,
        spicinet.load(jittered(graph._store, Job(), 0.3, generator(0, 0))) as noisy,
    ):
        before, after = graph.to_scipy(), noisy.to_scipy()
    factors = after.data / before.data
    assert (after.indices == before.indices).all()
    assert 0.7 <= factors.min() < 0.75 < 1.25 < factors.max() <= 1.3
    assert after.data.max() == 1
    none, much = spicinet.robustness(
        COMPLEXES, network=network, noise=[0, 0.9], repeats=2, quiet=True
    ).to_pylist()
    assert none["pair_f1"] == none["nmi"] == 1
    assert none["fraction_matched"] == 5 / 8
    assert much["pair_f1"] < 1
