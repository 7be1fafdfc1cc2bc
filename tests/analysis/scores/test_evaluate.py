import json
import random
from itertools import combinations
from math import log, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linear_sum_assignment

import spicinet
from spicinet.analysis.biology.annotations import Annotations
from spicinet.analysis.biology.membership import membership
from spicinet.analysis.scores import agreement, complex_scores, go_scores
from spicinet.analysis.scores.complex_scores import Reference
from spicinet.job import Job


def random_sets(seed, count, largest, among):
    chance = random.Random(seed)
    return [set(chance.sample(range(among), chance.randint(3, largest))) for _ in range(count)]


def test_complex_scores_on_paper():
    # Overlaps: abcd with abc 3 and with defx 1; efg with defx 2. The pair is too small to count.
    scores = Reference(["abcd", "efg", "hij"]).score(["abc", "defx", "hi"])
    accuracy, mmr = sqrt(5 / 10 * 5 / 6), (9 / 12 + 4 / 12) / 3
    assert scores == approx(
        {
            "complexes": 3,
            "clusters": 2,
            "sensitivity": 5 / 10,
            "ppv": 5 / 6,
            "accuracy": accuracy,
            "fraction_matched": 2 / 3,
            "mmr": mmr,
            "composite": 2 / 3 + accuracy + mmr,
            "separation": (9 / 12 + 1 / 12 + 4 / 6) / sqrt(6),
            "precision": 1,
            "recall": 2 / 3,
            "f_measure": 0.8,
            "complex_wise_jaccard": (4 * 3 / 4 + 3 * 2 / 5) / 10,
            "cluster_wise_jaccard": (3 * 3 / 4 + 4 * 2 / 5) / 7,
            "complex_wise_pr": (4 * 9 / 12 + 3 * 4 / 12) / 10,
            "cluster_wise_pr": (3 * 9 / 12 + 4 * 4 / 12) / 7,
        }
    )


def test_an_affinity_of_exactly_a_quarter_counts_only_for_the_f_measure():
    scores = Reference(["abcd"]).score(["abxy"])
    assert (scores["fraction_matched"], scores["mmr"], scores["f_measure"]) == (0, 0, 1)


def test_complexes_are_cut_to_the_network():
    kept = Reference.within(["abcxyz", "abcwxyz", "abx", "abcde"], set("abcde"), max_size=4)
    assert kept.complexes == [tuple("abc")]


@pytest.mark.parametrize("seed", range(5))
def test_mmr_is_the_best_assignment(monkeypatch, seed):
    monkeypatch.setattr(complex_scores, "_PARTS_A_MATCHING", 1 + seed)
    complexes, clusters = random_sets(seed, 25, 8, 15), random_sets(seed + 99, 10 + 8 * seed, 8, 15)
    affinity = np.array([[len(a & b) ** 2 / len(a) / len(b) for b in clusters] for a in complexes])
    affinity[affinity <= 0.25] = 0
    best = affinity[linear_sum_assignment(affinity, maximize=True)].sum()
    assert Reference(complexes).score(clusters)["mmr"] == approx(best / 25)


def test_go_scores_on_paper(go, chain):
    scores = spicinet.evaluate([list("abde"), list("ij"), ["c"]], chain(), **go, min_ic=0.4, quiet=True)
    leaf, right, big = log(8 / 2), log(8 / 1), log(8 / 4)
    density = (1 + 2 * (2 * big / (leaf + right))) / 3  # e has only the root
    assert scores["per_cluster"][0]["BP"] == approx(
        {"jaccard": 3 / 5, "pr": 9 / 16, "semantic_density": density}
    )
    assert scores["BP"] == approx({"jaccard": 0.24, "pr": 0.225, "semantic_density": 0.4 * density})
    assert scores["CC"] == approx({"jaccard": (4 / 3 + 2) / 10, "pr": 0.3, "semantic_density": 0.2})
    assert [row["clusters"] for row in scores["by_size"]] == [2, 0, 0, 0, 0]
    assert scores["by_size"][0]["BP"]["jaccard"] == approx(4 * 0.6 / 6)
    # Only `left` has three genes and log10(8 / 3) > 0.4.
    assert scores["go_terms"] == approx(
        {"min_ic": 0.4, "terms": 1, "precision": 0.5, "recall": 1, "f_measure": 2 / 3}
    )


def test_a_gene_in_two_clusters_takes_their_mean(go, chain):
    scores = spicinet.evaluate([list("ab"), list("bi")], chain(), **go, quiet=True)
    assert scores["BP"]["jaccard"] == approx((1 + (1 + 1 / 3) / 2 + 1 / 3) / 10)


@pytest.mark.parametrize("size", [2, 63, 64, 65, 150])
def test_semantic_density_across_blocks_is_the_plain_mean_over_pairs(monkeypatch, size):
    monkeypatch.setattr("spicinet.analysis.biology.membership.OVERLAPS_A_BLOCK", 5)
    terms = [set(range(200)), {0, 1, 2}, *random_sets(size, 12, 70, 200)]
    matrix = membership(terms, {gene: gene for gene in range(200)})
    annotations = Annotations(list(range(200)), matrix, [""] * 14, [""] * 14, np.full(14, "BP"), None, {})

    def information(*genes):
        return max(log(200 / len(term)) for term in terms if term.issuperset(genes))

    informed = list(filter(information, range(200)))[:size]
    pairs = list(combinations(informed, 2))
    expected = sum(2 * information(a, b) / (information(a) + information(b)) for a, b in pairs) / len(pairs)
    scores = go_scores.GoReference(annotations, Job()).score([range(informed[-1] + 1)] * 2)
    assert [row["BP"]["semantic_density"] for row in scores["per_cluster"]] == approx([expected] * 2)


def test_agreement_on_paper():
    # Pairs: 6 and 4 (f is alone), 2 in both, of 15.
    first, second = -log(1 / 2), -(2 / 6 * log(2 / 6) + 3 / 6 * log(3 / 6) + 1 / 6 * log(1 / 6))
    joint = -(4 / 6 * log(2 / 6) + 2 / 6 * log(1 / 6))
    assert agreement.agreement(["abc", "def"], ["ab", "cde"]) == approx(
        {"pair_f1": 0.4, "adjusted_rand": 0.4 / 3.4, "nmi": 2 - 2 * joint / (first + second)}
    )


@pytest.mark.parametrize("listed", [0, 6, 12])
def test_overlapping_clusters_count_each_pair_once(monkeypatch, listed):
    monkeypatch.setattr(agreement, "_MOST_LISTED", listed)
    monkeypatch.setattr(agreement, "_BLOCK_ENTRIES", 50)
    sides = random_sets(1, 9, 12, 40), random_sets(2, 7, 12, 40)
    a, b = ({pair for members in side for pair in combinations(sorted(members), 2)} for side in sides)
    scores = agreement.agreement(*sides)
    assert scores["pair_f1"] == approx(2 * len(a & b) / (len(a) + len(b)))
    assert scores["nmi"] is None


def test_a_giant_cluster_is_counted_without_listing_its_pairs(monkeypatch):
    nodes, blocks, split = 5000, [], np.split
    monkeypatch.setattr(np, "split", lambda *arguments: blocks.extend(made := split(*arguments)) or made)
    chain = [(node, node + 1) for node in range(nodes - 1)]
    assert agreement.agreement([range(nodes), *chain], chain)["pair_f1"] == approx(4 / (nodes + 2))
    assert len(blocks) == 3  # one for each side, and one for both


def test_clusterone_on_collins_gives_the_known_scores(cli, data):
    files = (
        data / "peers/yeast_collins2007.clusterone.txt",
        "--network",
        data / "networks/yeast_collins2007.txt",
    )
    done = cli("evaluate", *files, "--reference", data / "complexes/yeast_cyc2008.txt", "--json")
    scores = json.loads(done.stdout)
    names = "complexes", "fraction_matched", "accuracy", "separation", "mmr", "composite", "f_measure"
    expected = [144, 0.8611, 0.7653, 0.5755, 0.5721, 2.1984, 0.6724]
    assert [scores[name] for name in names] == approx(expected, abs=1e-4)


def test_spici_on_yeast_biogrid_gives_the_known_go_scores(data):
    scores = spicinet.evaluate(
        data / "peers/spici_biogrid_yeast.paper-rule.txt",
        data / "networks/spici_biogrid_yeast.txt",
        obo=data / "go/gene_ontology.1_2.obo.gz",
        gaf=data / "go/yeast_gene_association.sgd.gz",
    )
    assert scores["BP"] == approx({"semantic_density": 0.331, "jaccard": 0.174, "pr": 0.142}, abs=0.001)
    assert scores["CC"] == approx({"semantic_density": 0.354, "jaccard": 0.147, "pr": 0.121}, abs=0.001)
