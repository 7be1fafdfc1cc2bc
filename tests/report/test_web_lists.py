"""A list that is pasted into the page gives what `query` gives for the same text."""

import random
from itertools import combinations

import pytest
from pytest import approx

import spicinet
from spicinet.report import census

pytestmark = pytest.mark.unsanitized

GENES = [f"GEN{i}" for i in range(60)]
CLUSTERS = [GENES[:12], GENES[10:20], GENES[20:26], ["ARG5,6", "=G", "GEN26"], GENES[27:30]]
LISTED = [*GENES[:5], "GEN11", "GEN21", "GEN27", "GEN28", "GEN29", "GEN50", "GEN51", "=G"]
EDGES = [
    *((*pair, 0.9) for members in CLUSTERS for pair in combinations(members, 2)),
    *((gene, "hub", 0.1) for gene in GENES),
]
MESSY = [
    "Gene symbol\ngen8, Gen6\nGEN4\ngen21, NOTAGENE1\ngen22\nGen23, gen50",
    "My hits of 2 May\n\nsymbol\r\nGEN1\r\nNA\r\nGEN2\r\ngen2\r\n",
    'c("GEN1", "GEN2",\n  "nobody")',
    "['GEN1', 'GEN27', 'GEN28']",
    '[1] "GEN1" "GEN2"\n[3] "GEN3"',
    "GEN1\nARG5,6\nGEN26",
    "GEN1; GEN2 | GEN3.",
    "gene\tnearest\tscore\nGEN1\tGEN40\t0.5\nGEN2\tGEN40\t0.7\nnobody\tGEN41\t1.5",
    '"","gene","logFC"\n"1","GEN1",2.5\n"2","GEN2",-1\n"3","GEN27, GEN28",0.1',
    "logFC\tpadj\nGEN1\t2.5\t0.01\nGEN2\t1.5\t0.02\nGEN3\t-1\t0.03",
    "Name;Wert\nGEN1;0,5\nGEN2;1,25",
    "gene,score,note\nGEN1,0.5,a;b\nGEN2,1.5,c;d\nGEN3,2,e;f",
    ",0\n0,GEN1\n1,GEN2\n2,GEN3",
    "GEN1 2.5 up\nGEN2 1.5 down\nGEN3 0.5 up",
    "# from the screen\nuniprot:GEN1\n9606.GEN2",
]
REFUSED = {
    "\n".join(GENES[:40]): "40 of the 63 genes",
    "gene\tmodule\nGEN1\tred\nGEN2\tred\nGEN3\tblue": "many sets",
    "first\tGEN1\tGEN2\tGEN3\nsecond\tGEN4\tGEN5\tGEN6": "many sets",
    "GEN1\tGEN2\tGEN3\nGEN4\tGEN5\tGEN6": "many sets",
    "bait\tprey\nGEN1\tGEN2\nGEN3\tGEN4": "Several columns",
    "gene\tpadj\n" + "".join(f"GEN{i % 9}\t0.{i % 10}\n" for i in range(250)): "scores every gene",
}


def random_list(chance):
    names = [chance.choice([str, str.lower, str.title])(name) for name in chance.sample(GENES, 9)]
    names.insert(chance.randrange(10), "NOBODY1")
    width, between = chance.choice([1, 2, 3, 10]), chance.choice([", ", ",", " ", "\t", "; "])
    width = 2 if (width, between) == (3, "\t") else width  # or they could be clusters
    lines = [between.join(names[start : start + width]) for start in range(0, 10, width)]
    return "\n".join([chance.choice(["", "Gene symbol", "genes", "x", "Upregulated in liver"]), *lines])


def assert_ranked_as(page, expected):
    rows = page.table()
    for column in ("p_value", "adjusted_p"):
        assert [float(row[column]) for row in rows] == approx(
            [each[column] for each in expected], rel=1e-9, abs=0
        )
    assert {int(row["cluster"]) for row in rows} == {each["cluster"] for each in expected}


@pytest.fixture(scope="session")
def graph():
    with spicinet.load(EDGES, quiet=True) as loaded:
        yield loaded


@pytest.fixture(scope="session")
def report(graph, tmp_path_factory):
    path = tmp_path_factory.mktemp("lists") / "r.html"
    spicinet.write_report(CLUSTERS, graph, path=path, only=[1, 2, 4], drawings=False)
    return path


def test_messy_lists_are_read_and_ranked_alike(visit, report, graph, tmp_path):
    page, chance = visit(report), random.Random(0)
    for text in [*MESSY, *(random_list(chance) for _ in range(25))]:
        (tmp_path / "list.txt").write_text(text)
        answer = spicinet.query(tmp_path / "list.txt", CLUSTERS, graph)
        matched = {name for each in answer["modules"] for name in each["hits"]} | {*answer["unclustered"]}
        page.fill("#genes", text)
        assert f"{len(matched)} of {len(matched) + len(answer['unknown'])} names" in page.text("#answer"), (
            text
        )
        assert_ranked_as(page, answer["modules"])


def test_both_refuse_what_is_no_selection_of_genes(visit, report, graph, tmp_path):
    page = visit(report)
    for text, reason in REFUSED.items():
        (tmp_path / "list.txt").write_text(text)
        with pytest.raises(spicinet.SpicinetError, match=f"(?i){reason}"):
            spicinet.query(tmp_path / "list.txt", CLUSTERS, graph)
        page.fill("#genes", text)
        assert reason in page.text("#answer") and page.numbers() == []


def test_the_page_says_what_became_of_each_name(visit, report):
    page = visit(report, genes=" ".join([*LISTED, "nobody"]))
    assert page.texts("#answer details") == ["2 unclusteredGEN50, GEN51", "1 not in the networknobody"]
    assert page.numbers()[0] == 5 and page.text("#members").split() == GENES[27:30]  # which is unlisted
    assert "'=G" in [row["hits"] for row in page.table()]
    for text, message in (
        (",", "holds no names"),
        ("x1 y1", "0 of 2 names match"),
        ("GEN0", "One gene cannot"),
    ):
        page.fill("#genes", text)
        assert message in page.text("#answer")
    page.click("#clear")
    assert page.numbers() == [1, 2, 4]


def test_an_id_map_finds_names_and_counts_probes_once(visit, graph, tmp_path):
    ids = {gene: f"ENSG{n // 2:011}" for n, gene in enumerate(GENES[:24])}
    spicinet.write_report(CLUSTERS, graph, path=tmp_path / "r.html", id_map=ids)
    listed = [ids["GEN0"], ids["GEN2"], ids["GEN20"]]
    page = visit(tmp_path / "r.html", genes=" ".join(listed))
    assert page.texts("td.hits") == ["2", "1"]
    assert_ranked_as(page, spicinet.query(listed, CLUSTERS, graph, id_map=ids)["modules"])


def test_a_list_is_tested_among_the_background(visit, graph, tmp_path):
    background = GENES[2:45]
    spicinet.write_report(CLUSTERS, graph, path=tmp_path / "r.html", background=background)
    page = visit(tmp_path / "r.html", genes="\n".join(LISTED))
    expected = spicinet.query(LISTED, CLUSTERS, graph, background=background)["modules"]
    assert expected != spicinet.query(LISTED, CLUSTERS, graph)["modules"]
    assert_ranked_as(page, expected)
    assert "5 more left out" in page.text("#answer")


def test_a_page_without_room_for_all_nodes_gives_no_lower_p(visit, graph, tmp_path, monkeypatch):
    monkeypatch.setattr(census, "CENSUS_BYTES", 0)
    spicinet.write_report(CLUSTERS, graph, path=tmp_path / "r.html", only=[1])
    page = visit(tmp_path / "r.html", genes=" ".join([*LISTED, "nobody"]))
    (row,) = page.table()
    (exact,) = (each for each in spicinet.query(LISTED, CLUSTERS, graph)["modules"] if each["cluster"] == 1)
    assert exact["p_value"] < float(row["p_value"]) < 2 * exact["p_value"]
    assert "may be too high" in page.text("#answer") and "not in the network" not in page.text("#answer")
