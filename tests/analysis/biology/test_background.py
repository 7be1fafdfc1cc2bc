"""Clusters that meet another network than their own."""

from itertools import combinations
from pathlib import Path

import pytest

import spicinet
from spicinet.analysis.biology.background import Background
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job


@pytest.fixture(autouse=True)
def networks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges = "".join(f"{a}\t{b}\t0.9\n" for group in ("abcd", "efg") for a, b in combinations(group, 2))
    for name, more in ("own", "a\te\t0.2\n"), ("reweighted", "a\te\t0.3\n"), ("larger", "a\tz\t0.2\n"):
        Path(f"{name}.tsv").write_text(edges + more)
        spicinet.load(f"{name}.tsv", store=f"{name}.spn", quiet=True).close()
    Path("map.tsv").write_text("".join(f"{name}\tX{at}\n" for at, name in enumerate("abcdefg")))


def sizes(clusters, network, **options):
    background = Background([clusters], network, ReadOptions(**options), Job(quiet=True))
    return list(map(len, background.clusterings[0].members))


@pytest.mark.parametrize("network", ["own.tsv", "own.spn"])
@pytest.mark.parametrize(
    ("made", "met"),
    [
        ({}, {}),
        ({"min_weight": 0.5}, {}),
        ({"genes": list("abcdefg")}, {}),
        ({}, {"top_k": 1}),
        ({}, {"id_map": "map.tsv"}),
        ({"id_map": "map.tsv"}, {"id_map": "map.tsv"}),
    ],
)
def test_clusters_of_a_filtered_or_renamed_network_belong_to_it(network, made, met):
    spicinet.cluster("own.tsv", quiet=True, **made).write("clusters.json")
    assert sizes("clusters.json", network, **met) == [4, 3]


@pytest.mark.parametrize(
    ("made", "network", "cause"),
    [
        ({}, "reweighted.tsv", "edges differ"),
        ({"delimiter": "tab"}, "reweighted.spn", "edges differ"),
        ({}, "larger.tsv", "nodes differ"),
        ({"min_weight": 0.5}, "larger.spn", "nodes differ"),
    ],
)
def test_a_fingerprint_that_differs_is_refused_unless_the_user_insists(made, network, cause):
    spicinet.cluster("own.tsv", quiet=True, **made).write("clusters.parquet")
    with pytest.raises(spicinet.InputError, match=cause) as refusal:
        sizes("clusters.parquet", network)
    assert sizes("clusters.parquet", network, **dict(refusal.value.options)) == [4, 3]


def test_clusters_whose_names_are_mostly_strange_are_refused_unless_the_user_insists():
    assert sizes([["a", "b", "v"], ["e", "w", "f"]], "own.tsv") == [2, 2]
    strange = [["a", "b", "v", "w"], ["x", "y", "z"]]
    with pytest.raises(spicinet.InputError, match="only 2 of its 7 names"):
        sizes(strange, "own.tsv")
    assert sizes(strange, "own.tsv", other_network=True) == [2, 0]


@pytest.mark.parametrize(
    "text", ["a,1,1\nb,1,1\nc,1,2\nd,1,2\ne,2,2\nf,2,2\n", "a,1\nb,1\nc,1\nd,1\ne,2\nf,2\n"]
)
def test_the_columns_go_to_the_clustering_that_needs_them(text):
    Path("table.csv").write_text(text)
    Path("plain.txt").write_text("a\tb\tc\td\ne\tf\n")
    reading = ReadOptions(cluster_columns="2,1")
    first, second = Background(["plain.txt", "table.csv"], "own.tsv", reading, Job(quiet=True)).clusterings
    assert first.members == second.members == [tuple("abcd"), tuple("ef")]
