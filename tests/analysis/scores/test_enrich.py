import csv
import gzip
import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from pytest import approx
from scipy.stats import false_discovery_control, hypergeom

import spicinet
from spicinet.analysis.scores.correction import benjamini_hochberg
from spicinet.analysis.scores.significance import log_tail


@pytest.mark.parametrize(
    ("total", "drawn"), [(1, 1), (10, 10), (30, 17), (5000, 4000), (24433, 300), (10**6, 150)]
)
def test_p_values_agree_with_scipy_down_to_1e_300(total, drawn):
    chance = np.random.default_rng(total)
    marked = np.rint(total ** chance.random(150)).astype(np.int64)
    shared = chance.integers(np.maximum(marked + drawn - total, 1), np.minimum(marked, drawn) + 1)
    expected = hypergeom.sf(shared - 1, total, marked, drawn)
    assert np.exp(log_tail(shared, marked, drawn, total)) == approx(expected, rel=1e-7, abs=1e-307)


def test_the_smallest_p_values_keep_their_size_and_order():
    shared = np.arange(140, 301)
    logs, expected = (
        log_tail(shared, np.full(161, 300), 300, 24433),
        hypergeom.sf(shared - 1, 24433, 300, 300),
    )
    assert ((expected > 1e-303) & (expected < 1e-297)).any()
    assert np.exp(logs) == approx(expected, rel=1e-7, abs=1e-307)
    assert (np.diff(logs) < 0).all()


def test_corrections_count_the_terms_that_a_cluster_does_not_touch():
    p = np.random.default_rng(0).random(40) ** 6
    assert benjamini_hochberg(p, 100) == approx(false_discovery_control([*p, *[1] * 60])[:40])
    assert benjamini_hochberg(p) == approx(false_discovery_control(p))


def test_enrichment_on_paper(go, chain):
    # Four terms are tested: leaf, left, big and nucleus. There are 120 ways to draw 3 of 10.
    go = go | {"keep_iea": False}
    rows = spicinet.enrich([["j"], list("abd")], chain(), **go, alpha=1, quiet=True).to_pylist()
    assert [row["name"] for row in rows] == ["big", "=leaf", "left"]
    assert [row["p_value"] for row in rows] == approx([4 / 120, 8 / 120, 22 / 120])
    assert [row["adjusted_p"] for row in rows] == approx([16 / 120, 16 / 120, 22 / 90])
    facts = {"cluster": 2, "term": "GO:5", "aspect": "BP", "overlap": 2, "term_size": 2, "background": 10}
    assert rows[1].items() >= (facts | {"genes": ["a", "b"], "candidates": ["d"]}).items()
    strict = spicinet.enrich([list("abd")], chain(), **go, correction="bonferroni", alpha=1, quiet=True)
    assert strict["adjusted_p"].to_pylist() == approx([16 / 120, 32 / 120, 88 / 120])
    assert spicinet.enrich([list("abd")], chain(), **go, quiet=True).num_rows == 0
    assert spicinet.enrich([list("abd")], chain(), **go, alpha=1, top=2, quiet=True).num_rows == 2


def test_electronic_annotations_count_by_default(go, chain):
    rows = spicinet.enrich([list("abf")], chain(), **go, quiet=True).to_pylist()
    assert (rows[0]["term"], rows[0]["genes"]) == ("GO:5", ["a", "b", "f"])


@pytest.mark.parametrize(
    ("spell", "route"),
    [
        ("id_{}".format, "id"),
        ("DB:id_{}".format, "id"),
        ("orf_{}".format, "first synonym"),
        ("old_{}".format, "synonym"),
        (str.upper, "symbol ignoring case"),
        ("4932.ORF_{}".format, "first synonym without the taxon prefix ignoring case"),
        (lambda gene: str(ord(gene)), "symbol through the id map"),
    ],
)
def test_any_kind_of_id_gives_the_same_scores(go, chain, tmp_path, spell, route):
    rows = [f"ENSG{gene}\t{gene}\t{ord(gene)}\n" for gene in "abcdefghij"]
    (tmp_path / "map.tsv").write_text("ensembl\tsymbol\tentrez\nENSGa2\ta\t97\n" + "".join(rows))
    expected = spicinet.evaluate([list("abde")], chain(), **go, quiet=True)
    options = {"id_map": tmp_path / "map.tsv"} if "map" in route else {}
    scores = spicinet.evaluate([list(map(spell, "abde"))], chain(spell), **go, **options, quiet=True)
    assert scores["matching"]["gaf"]["by"] == {route: 10}
    for aspect in ("BP", "CC"):  # other names sort differently, and so are summed in another order
        assert scores[aspect] == pytest.approx(expected[aspect], abs=1e-12)


def test_a_synonym_that_is_shared_or_whose_gene_is_taken_matches_nothing(go, chain):
    network = chain(lambda gene: {"i": "shared", "j": "old_a"}.get(gene, gene))
    scores = spicinet.evaluate([list("ab")], network, **go, quiet=True)
    assert scores["matching"]["gaf"] == {"matched": 8, "of": 10, "by": {"symbol": 8}, "annotated": 8}


@pytest.mark.parametrize("spell", [str, "9.P{}".format], ids=["renamed", "as read"])
def test_clusters_may_have_been_made_with_or_without_the_id_map(go, chain, tmp_path, spell):
    (tmp_path / "map.tsv").write_text("".join(f"9.P{gene}\t{gene}\n" for gene in "abcdefghij"))
    with spicinet.load(chain("9.P{}".format)) as stored:
        clusters = [list(map(spell, "abd"))]
        table = spicinet.enrich(clusters, stored, **go, id_map=tmp_path / "map.tsv", alpha=1, quiet=True)
    assert table["genes"][0].as_py() == clusters[0]


def test_complexes_are_found_by_the_ids_that_the_map_replaced(chain, tmp_path):
    (tmp_path / "map.tsv").write_text("".join(f"9.P{gene}\t{gene}\n" for gene in "abcdefghij"))
    options = {"reference": [["Pa", "Pb", "Pc"]], "id_map": tmp_path / "map.tsv", "quiet": True}
    assert spicinet.evaluate([list("abc")], chain("9.P{}".format), **options)["composite"] == 3


def test_weights_that_would_need_scaling_do_not_matter(tmp_path):
    (tmp_path / "raw.tsv").write_text("a\tb\t900\nb\tc\t-3\n")
    assert spicinet.evaluate([list("abc")], tmp_path / "raw.tsv", reference=[list("abc")])["nodes"] == 3


def test_when_almost_nothing_matches_both_sides_are_shown(go, chain):
    network = chain("ENSG{}".format)
    with pytest.raises(spicinet.InputError, match=r"only 0 of the 10 .*'ENSGb'.*go\.gaf has 'b'.*`id_map=`"):
        spicinet.evaluate([["ENSGa", "ENSGb"]], network, **go)
    with pytest.raises(spicinet.InputError, match=r"the clusters has 'a', 'b', and the network has 'ENSGb'"):
        spicinet.evaluate([["a", "b"]], network, **go)


def test_files_given_in_each_others_place_are_refused(go, chain):
    with pytest.raises(spicinet.InputError, match="not OBO"):
        spicinet.evaluate([], chain(), obo=go["gaf"], gaf=go["obo"])
    with pytest.raises(spicinet.InputError, match="line 1: a GAF has"):
        spicinet.evaluate([], chain(), obo=go["obo"], gaf=go["obo"])


def test_the_command_writes_every_kind_of_table_and_keeps_names_text(cli, chain, tmp_path):
    (tmp_path / "sets.gz").write_bytes(gzip.compress(b'=SUM(1)\tsay "x", y\ta\tb\tnot here\nother\t\ti\tj\n'))
    (tmp_path / "clusters").write_text("a b c stranger\n")
    command = "enrich", "clusters", "--network", chain(), "--gmt", "sets.gz", "--alpha", 0.2
    done = cli(*command)
    assert "3 of the 4 names in clusters match" in done.stderr
    assert "4 of the 10 names in the network match sets.gz" in done.stderr
    (row,) = csv.DictReader(done.stdout.splitlines(), delimiter="\t")
    assert (row["term"], row["name"], row["genes"], row["candidates"]) == (
        "'=SUM(1)",
        'say "x", y',
        "a; b",
        "c",
    )
    cli(*command, "-o", "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == json.loads(cli(*command, "--json").stdout)
    assert "would replace an input" in cli(*command, "-o", "sets.gz", status=1).stderr


def test_a_batch_is_told_which_of_its_files_to_name(tmp_path):
    (tmp_path / "batch.json").write_text("{}")
    for name in "clusters", "records":
        (tmp_path / name).mkdir()
    with pytest.raises(spicinet.UsageError, match="is a batch; name its atlas/families"):
        spicinet.enrich(tmp_path, gmt={"repair": list("ABC")})
