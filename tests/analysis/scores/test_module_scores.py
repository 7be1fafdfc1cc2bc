import gzip
import random
from itertools import pairwise
from statistics import fmean

import numpy as np
import pytest
from pytest import approx
from scipy.stats import hypergeom

import spicinet
from spicinet.analysis.scores.module_scores import KnownSets


def plain_scores(clusters, sets):
    sets = {frozenset(members) for members in sets if 5 <= len(members) <= 200}
    genes = sorted(frozenset().union(*sets))
    clusters = {frozenset(members).intersection(genes) for members in clusters if len(members) >= 5} - {
        frozenset()
    }

    def match(clusters):
        jaccard = np.array([[len(a & b) / len(a | b) for b in sets] for a in clusters])
        return 2 / (1 / jaccard.max(axis=0).mean() + 1 / jaccard.max(axis=1).mean())

    def is_significant(a, b):
        limit = 0.05 / len(clusters) / len(sets)
        return len(a & b) >= 3 and hypergeom.sf(len(a & b) - 1, len(genes), len(a), len(b)) < limit

    chance = np.random.RandomState(0)
    renamings = [dict(zip(chance.permutation(genes), genes, strict=True)) for _ in range(10)]
    by_chance = fmean(match([set(map(new.get, members)) for members in clusters]) for new in renamings)
    recovered = sum(any(is_significant(a, b) for a in clusters) for b in sets)
    return {"known_sets": len(sets), "match": match(clusters) - by_chance, "recovered": recovered}


@pytest.mark.parametrize("seed", range(3))
def test_the_scores_are_their_plain_definitions(seed):
    chance = random.Random(seed)
    sets = [chance.sample(range(400), chance.choice([4, 5, 9, 30, 200, 201])) for _ in range(20)]
    clusters = [{*members[: chance.randint(2, 9)], *chance.sample(range(500), 2)} for members in sets * 2]
    clusters += [clusters[0], range(600, 609)]
    expected = plain_scores(clusters, sets)
    assert 0 < expected["recovered"] < expected["known_sets"]
    assert KnownSets.named(sets + sets[:3]).score(clusters) == approx(expected)


def test_gene_sets_and_complexes_score_alike_and_go_has_its_own_keys(go, chain):
    sets = {"left": list("abcdez"), "right": list("fghij"), "small": list("ab")}
    clusters, keys = [list("abcde"), list("fghij")], ("known_sets", "match", "recovered")
    as_sets = spicinet.evaluate(clusters, chain(), gmt=sets, quiet=True)
    as_complexes = spicinet.evaluate(clusters, chain(), reference=sets, **go, quiet=True)
    assert [as_sets[key] for key in keys] == [as_complexes[key] for key in keys]
    assert (as_sets["known_sets"], as_sets["recovered"]) == (2, 2)
    # Only roots are large enough, and they are no known sets.
    assert [as_complexes[f"go_{key}"] for key in keys] == [0, 0, 0]
    with pytest.raises(spicinet.InputError, match="no gene set has 5 to 200"):
        spicinet.evaluate(clusters, chain(), gmt={"small": list("abc")}, quiet=True)


@pytest.mark.parametrize(
    ("peer", "match", "recovered"), [("wgcna", 0.074, 49), ("infomap", 0.184, 91), ("ica", 0.182, 89)]
)
def test_other_programs_on_e_coli_give_the_known_scores(data, peer, match, recovered):
    with gzip.open(data / "expression/ecoli_precise.tsv.gz", "rt") as table:
        genes = [line.split("\t")[0] for line in table][1:]
    clusters, regulons = data / f"peers/ecoli_precise.{peer}.txt", data / "sets/ecoli_regulons.gmt"
    scores = spicinet.evaluate(clusters, list(pairwise(genes)), gmt=regulons, quiet=True)
    assert (scores["match"], scores["recovered"]) == (approx(match, abs=0.001), recovered)
