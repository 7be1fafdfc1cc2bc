import random
from base64 import b64decode
from itertools import combinations

import numpy as np
import pytest

import spicinet
from spicinet.report import content


def weights_in(data, cluster):
    names = [data["names"][node] for node in cluster["members"][: cluster["shown"]]]
    pairs = [tuple(sorted((a, b))) for place, a in enumerate(names) for b in names[:place]]
    levels = zip(pairs, b64decode(cluster["weights"]), strict=True)
    return {pair: (level - 1) * 10.0 ** (cluster["decade"] - 2) for pair, level in levels if level}


def test_the_page_holds_the_true_weights_and_summary(example, tmp_path, data_in):
    spicinet.write_report(example.clusters, example.graph, path=tmp_path / "r.html")
    data = data_in(tmp_path / "r.html")
    for members, cluster in zip(example.clusters, data["clusters"], strict=True):
        inside = {pair: example.weights[pair] for pair in combinations(sorted(members), 2)}
        assert weights_in(data, cluster) == pytest.approx(inside)
        assert cluster["density"] == pytest.approx(sum(inside.values()) / len(inside), abs=1e-4)
    assert [figure[0] for figure in data["figures"]] == ["4", "99%", "10", "2"]
    sizes = zip(data["sizes"]["edges"], data["sizes"]["counts"], strict=False)
    assert {edge: count for edge, count in sizes if count} == {5: 1, 8: 1, 10: 1, 50: 1}


@pytest.mark.parametrize("room", [10_000, 0])
def test_every_cluster_has_its_heaviest_links_exactly(tmp_path, data_in, monkeypatch, room):
    monkeypatch.setattr(content, "LINKS", room)
    monkeypatch.setattr(content, "_MAPPED", 2)
    weights = np.triu(np.random.default_rng(0).random((290, 290)).round(3), 1)
    clusters = [range(230), *(range(start, start + 3) for start in range(230, 290, 3))]
    edges = [(f"g{a}", f"g{b}", weights[a, b]) for a, b in np.argwhere(weights)]
    spicinet.write_report([[f"g{i}" for i in each] for each in clusters], edges, path=tmp_path / "r.html")
    for own, entry in zip(clusters, data_in(tmp_path / "r.html")["clusters"], strict=True):
        means = {n: (weights + weights.T)[np.ix_(own, other)].mean() for n, other in enumerate(clusters, 1)}
        del means[entry["number"]]
        count, numbers, values = entry["links"]
        found = dict(
            zip(
                np.frombuffer(b64decode(numbers), "<u4"), np.frombuffer(b64decode(values), "<f4"), strict=True
            )
        )
        assert found == pytest.approx({number: means[number] for number in found})
        assert count == 20 and set(sorted(means, key=means.get)[-20 if room else -8 :]) <= set(found)


def test_light_weights_keep_their_digits(tmp_path, data_in):
    spicinet.write_report(
        [["a", "b", "c"]], [("a", "b", 0.0042), ("b", "c", 0.0007)], path=tmp_path / "r.html"
    )
    data = data_in(tmp_path / "r.html")
    assert weights_in(data, data["clusters"][0]) == pytest.approx({("a", "b"): 0.0042, ("b", "c"): 0.0007})


@pytest.mark.parametrize("ending", ["txt", "csv", "gmt", "json", "parquet"])
def test_every_cluster_format_reads_back(example, tmp_path, data_in, ending):
    clusters = spicinet.cluster(example.graph)
    clusters.write(tmp_path / f"clusters.{ending}")
    spicinet.write_report(tmp_path / f"clusters.{ending}", example.graph, path=tmp_path / "r.html")
    data = data_in(tmp_path / "r.html")
    found = [tuple(sorted(data["names"][node] for node in each["members"])) for each in data["clusters"]]
    assert found == [cluster.members for cluster in clusters]
    assert data["options"].get("density") == ("0.5" if ending in ("json", "parquet") else None)
    assert str(tmp_path) not in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.unsanitized
def test_five_thousand_large_clusters_fit_the_page(tmp_path, data_in):
    chance, genes = random.Random(3), [f"ENSG{i:011}" for i in range(2000)]
    edges = [(gene, chance.choice(genes), 0.5) for gene in genes for _ in range(5)]
    clusters = [genes, *(chance.sample(genes, 42) for _ in range(4999))]
    spicinet.write_report(clusters, edges, path=tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 15e6
    listed = data_in(tmp_path / "r.html")["clusters"]
    assert len(listed) == 5000
    assert {cluster["shown"] for cluster in listed} == {39}


def test_a_full_page_keeps_the_best_and_says_what_it_left(example, tmp_path, data_in, monkeypatch, capsys):
    for share, size in (("LISTING", 900), ("WEIGHT", 60), ("TERM", 1)):
        monkeypatch.setattr(content, f"{share}_BYTES", size)
    spicinet.write_report(
        example.clusters, example.graph, path=tmp_path / "r.html", gmt=example.sets, quiet=False
    )
    data = data_in(tmp_path / "r.html")
    assert [cluster["number"] for cluster in data["clusters"]] == [2, 3, 4]
    assert data["leftOut"] == 1 and data["figures"][0][0] == "4"
    assert "no room for 1 of" in capsys.readouterr().err
    first, members = data["clusters"][0], example.clusters[1]
    assert [data["terms"][term[0]][0] for term in first["terms"]] == ["alpha complex"]
    support = {a: sum(example.weights.get(tuple(sorted((a, b))), 0) for b in members) for a in members}
    assert first["shown"] == 6
    assert {data["names"][node] for node in first["members"][:6]} == set(
        sorted(members, key=support.get)[-6:]
    )


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("members", [["id1", "id2"], ["Z", "Y"]])
def test_an_id_map_labels_the_right_nodes(tmp_path, data_in, stored, members):
    (tmp_path / "map.tsv").write_text("id1\tZ\nid2\tY\nid3\tX\n")
    network = [("id1", "id2", 0.9), ("id2", "id3", 0.2)]
    network = spicinet.load(network) if stored else network
    spicinet.write_report([members], network, path=tmp_path / "r.html", id_map=tmp_path / "map.tsv")
    data = data_in(tmp_path / "r.html")
    assert weights_in(data, data["clusters"][0]) == pytest.approx({("Y", "Z"): 0.9})


def test_mistakes_are_named_and_lose_nothing(cli, tmp_path):
    (tmp_path / "n.tsv").write_text("a\tb\t0.9\n")
    (tmp_path / "c.txt").write_text("a\tb\n")
    (tmp_path / "other.txt").write_text("x\ty\n")
    assert "--network" in cli("report", "c.txt", "-o", "r.html", status=2).stderr
    usual = ("--network", "n.tsv", "-o")
    assert "would replace an input" in cli("report", "c.txt", *usual, "c.txt", status=1).stderr
    assert "there are 1," in cli("report", "c.txt", *usual, "r.html", "--only", "2", status=2).stderr
    assert "other.txt" in cli("report", "other.txt", *usual, "r.html", status=1).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.txt", "n.tsv", "other.txt"]


def test_a_batch_names_the_networks_with_a_giant_cluster(tmp_path, data_in):
    for name, size in (("dense", 260), ("sparse", 5)):
        rows = [f"g{a}\tg{b}\t0.9\n" for a, b in combinations(range(size), 2)]
        (tmp_path / f"{name}.tsv").write_text("".join(rows))
    spicinet.batch(sorted(tmp_path.iterdir()), tmp_path / "batch", algorithm="spici", quiet=True)
    spicinet.write_report(tmp_path / "batch", path=tmp_path / "r.html", drawings=False)
    data = data_in(tmp_path / "r.html")
    (notice,) = (text for text in data["notices"] if "in dense, one cluster holds 260" in text)
    assert [notice in context["warnings"] for context in data["contexts"]] == [True, False]
