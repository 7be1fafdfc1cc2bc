import json
import random
import shutil
from itertools import combinations
from pathlib import Path

import pytest
from networks import write_edges
from scipy.stats import false_discovery_control, hypergeom

import spicinet
from spicinet.analysis.genes import query

GENES = ["a1", "A2", "A3", "B1", "C1", "loose", "nowhere"]


def cliques(path, **sizes):
    groups = [[f"{letter}{at}" for at in range(size)] for letter, size in sizes.items()]
    return write_edges(
        path, [("A0", "loose", 0.01), *((*p, 0.9) for g in groups for p in combinations(g, 2))]
    )


def test_modules_are_ranked_and_corrected_over_every_cluster(tmp_path, cli):
    network = cliques(tmp_path / "network.tsv", D=9, B=8, A=5, C=3)
    (clusters := spicinet.cluster(network)).write(tmp_path / "clusters.txt")
    done = cli(
        "query", "-", "--clusters", "clusters.txt", "--network", network, "--json", input=" ".join(GENES)
    )
    answer = json.loads(done.stdout)
    assert answer == spicinet.query(GENES, clusters)
    assert "6 of the 7 genes" in done.stderr
    assert (answer["unclustered"], answer["unknown"]) == (["loose"], ["nowhere"])
    found = [(each["cluster"], each["size"], each["hits"]) for each in answer["modules"]]
    assert found == [(3, 5, ["A1", "A2", "A3"]), (4, 3, ["C1"]), (2, 8, ["B1"])]
    p_values = [hypergeom.sf(len(hits) - 1, 26, size, 6) for _, size, hits in found]
    assert [each["p_value"] for each in answer["modules"]] == pytest.approx(p_values)
    corrected = false_discovery_control([*p_values, 1])[:3]
    assert [each["adjusted_p"] for each in answer["modules"]] == pytest.approx(corrected)
    (tmp_path / "map.tsv").write_text("A1\tfirst\nA2\tsecond\n")
    (best,) = spicinet.query(["second", "FIRST"], clusters, id_map=tmp_path / "map.tsv", top=1)["modules"]
    assert (best["hits"], best["as_listed"]) == (["A1", "A2"], ["FIRST", "second"])


def test_a_batch_gives_each_context_s_tests_without_its_networks(tmp_path):
    networks = [cliques(tmp_path / "liver.tsv", A=5, B=4), cliques(tmp_path / "lung.tsv", A=9, C=3, D=6)]
    alone = {path.stem: spicinet.query(GENES, spicinet.cluster(path))["modules"] for path in networks}
    spicinet.batch(networks, tmp_path / "batch", quiet=True, jobs=2)
    for path in networks:
        path.unlink()
    answer = spicinet.query(GENES, batch=tmp_path / "batch")
    assert (answer["unclustered"], answer["unknown"]) == (["loose"], ["nowhere"])
    expected = sorted((each["p_value"], name, each["hits"]) for name in alone for each in alone[name])
    assert [(each["p_value"], each["network"], each["hits"]) for each in answer["modules"]] == expected
    corrected = false_discovery_control([*(p_value for p_value, _, _ in expected), 1])[:-1]
    assert [each["adjusted_p"] for each in answer["modules"]] == pytest.approx(corrected)


def test_a_batch_of_format_1_0_is_read_again_if_small_and_else_gives_upper_bounds(
    tmp_path, monkeypatch, capsys
):
    batch = shutil.copytree(Path(__file__).parents[2] / "batches/format1", tmp_path / "old") / "batch"
    genes = (batch / "clusters/liver.txt").read_text().splitlines()[0].split("\t")
    exact = spicinet.query(genes, batch=batch)["modules"]
    assert exact[0]["hits"] == genes and "older batch" not in capsys.readouterr().err
    monkeypatch.setattr(query, "_WORTH_READING", 0)
    bounds = {
        (m["network"], m["cluster"]): m["p_value"] for m in spicinet.query(genes, batch=batch)["modules"]
    }
    assert len(bounds) == len(exact)
    assert all(bounds[each["network"], each["cluster"]] >= each["p_value"] for each in exact)
    assert "older batch" in capsys.readouterr().err


@pytest.mark.parametrize("given", [{}, {"network": "a"}, {"clusters": "a", "batch": "b"}])
def test_it_takes_clusters_or_a_batch(given):
    with pytest.raises(spicinet.UsageError, match="name the modules"):
        spicinet.query(GENES, **given)


@pytest.fixture(params=["clusters", "batch"])
def modules(request, tmp_path):
    """Eight cliques of ten, as the keywords of `query`."""
    network = cliques(tmp_path / "network.tsv", **dict.fromkeys("ABCDEFGH", 10))
    if request.param == "clusters":
        return {"clusters": spicinet.cluster(network), "quiet": True}
    spicinet.batch(network, tmp_path / "batch", quiet=True)
    return {"batch": tmp_path / "batch", "quiet": True}


def test_a_background_cuts_down_the_modules_the_list_and_the_total(modules):
    background = [f"{letter}{at}" for letter in "ABC" for at in range(6)]
    (found,) = spicinet.query(["A0", "A1", "A2", "A9"], **modules, background=background)["modules"]
    assert (found["size"], found["hits"]) == (6, ["A0", "A1", "A2"])
    assert found["p_value"] == pytest.approx(hypergeom.sf(2, 18, 6, 3))


def test_random_lists_of_expressed_genes_are_significant_only_without_their_background(modules):
    chance, expressed = random.Random(0), [f"{letter}{at}" for letter in "AB" for at in range(10)]

    def significant(**options):
        found = spicinet.query(chance.sample(expressed, 10), **modules, **options)["modules"]
        return found[0]["adjusted_p"] <= 0.05

    assert all(significant() for _ in range(5))
    assert sum(significant(background=expressed) for _ in range(20)) <= 2


def test_the_probes_of_one_gene_count_once(modules):
    symbols = {f"A{at}": "PPIA" for at in range(5)} | {"B0": "TP53"}
    found = spicinet.query(["PPIA", "TP53"], **modules, id_map=symbols)["modules"][0]
    assert (found["size"], found["overlap"], len(found["hits"])) == (6, 1, 5)
    assert found["p_value"] == pytest.approx(hypergeom.sf(0, 77, 6, 2))


def test_so_do_those_of_a_gene_that_is_not_listed(modules):
    symbols = {f"A{at}": "PPIA" for at in range(5)} | {"A9": "TP53"}
    (found,) = spicinet.query(["TP53"], **modules, id_map=symbols)["modules"]
    assert found["size"] == 6 and found["p_value"] == pytest.approx(6 / 77)


def test_a_list_of_most_of_the_network_is_refused(modules):
    with pytest.raises(spicinet.InputError, match="60 of the 81 genes"):
        spicinet.query([f"{letter}{at}" for letter in "ABCDEF" for at in range(10)], **modules)
