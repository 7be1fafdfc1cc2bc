"""What the page answers about genes, lists, nesting and terms, and what it lets a reader take away."""

import csv
import json
import random
from itertools import combinations, pairwise, product

import pytest
from pytest import approx

import spicinet
from spicinet.report import census

pytestmark = pytest.mark.unsanitized

ROWS = "#clusters tbody tr"
GENES = [f"G{i}" for i in range(60)]
CLUSTERS = [GENES[:12], GENES[10:20], GENES[20:26], ["TRIOBP", "=G", "G26"], GENES[27:30]]
LISTED = [*GENES[:5], "G11", "G21", "G27", "G28", "G29", "G50", "G51", "=G"]


def cliques(clusters, weight=0.9):
    return [(*pair, weight) for members in clusters for pair in combinations(members, 2)]


EDGES = [
    *cliques(CLUSTERS),
    *((gene, "TRIO", 0.1) for gene in GENES),
    ("G0", "G20", 0.72),
    ("G1", "G21", 0.36),
]


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def table_of(page):
    return list(csv.DictReader(downloaded(page, "#download-table").read_text(encoding="utf-8").splitlines()))


def numbers(page):
    return list(map(int, page.locator(f"{ROWS} .number").all_text_contents()))


def paste(page, words):
    page.fill("#genes", words)
    page.evaluate("new Promise(done => setTimeout(done))")


def assert_ranked_as(page, expected):
    rows = table_of(page)
    for column in ("p_value", "adjusted_p"):
        assert [float(row[column]) for row in rows] == approx(
            [each[column] for each in expected], rel=1e-9, abs=0
        )
    found = {
        (row.get("network"), int(row["cluster"])): set(row["hits"].lstrip("'").split("; ")) for row in rows
    }
    assert found == {(each.get("network"), each["cluster"]): set(each["hits"]) for each in expected}


def test_a_pasted_list_is_ranked_as_query_ranks_it(visit, tmp_path):
    ids = {gene: f"ENSG{n:011}" for n, gene in enumerate(LISTED)}
    with spicinet.load(EDGES, quiet=True) as graph:
        spicinet.write_report(CLUSTERS, graph, path=tmp_path / "r.html", only=[1, 2, 4])
        page = visit(tmp_path / "r.html")
        for text in (
            "\n".join(["Gene symbol", *LISTED, "g0", "nobody"]),
            "c(" + ", ".join(f'"{gene.lower()}"' for gene in [*LISTED, "nobody"]) + ")",
            "\n".join(
                [
                    "gene\tnearest\tscore",
                    *(f"{gene}\tG40\t0.{n}" for n, gene in enumerate([*LISTED, "nobody"])),
                ]
            ),
        ):
            (tmp_path / "list.txt").write_text(text)
            paste(page, text)
            assert_ranked_as(page, spicinet.query(tmp_path / "list.txt", CLUSTERS, graph)["modules"])
            answer = page.text_content("#answer")
            assert "13 of 14 names match. 2 of 5 clusters" in answer
            assert "2 unclusteredG50, G51" in answer and "1 not in the networknobody" in answer
        assert numbers(page)[0] == 5 and page.inner_text("#members").split() == GENES[27:30]  # unlisted
        for text, message in (
            (",", "holds no names"),
            ("x1 y1", "0 of 2 names match"),
            ("G0", "One gene cannot"),
        ):
            paste(page, text)
            assert message in page.inner_text("#answer")
        page.click("#clear")
        assert numbers(page) == [1, 2, 4]

        spicinet.write_report(CLUSTERS, graph, path=tmp_path / "mapped.html", id_map=ids)
    page = visit(tmp_path / "mapped.html")
    paste(page, f"G0 {ids['G1']}.7 G5")
    assert page.inner_text(f"{ROWS} .hits") == "3"


def test_a_page_without_room_for_all_nodes_gives_no_lower_p(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(census, "CENSUS_BYTES", 0)
    spicinet.write_report(CLUSTERS, EDGES, path=tmp_path / "r.html", only=[1])
    page = visit(tmp_path / "r.html")
    paste(page, " ".join([*LISTED, "nobody"]))
    (row,) = table_of(page)
    (exact,) = (each for each in spicinet.query(LISTED, CLUSTERS, EDGES)["modules"] if each["cluster"] == 1)
    assert exact["p_value"] < float(row["p_value"]) < 2 * exact["p_value"]
    assert "may be too high" in page.inner_text("#answer")
    assert "not in the network" not in page.inner_text("#answer")


def test_search_overview_and_downloads(visit, tmp_path):
    spicinet.write_report(CLUSTERS, EDGES, path=tmp_path / "r.html", gmt={"first dozen": GENES[:12]})
    page = visit(tmp_path / "r.html")
    for words, answer, found, chosen in (
        ("trio", "TRIO is in the network, but unclustered.", [4], 0),
        ("TRIOB", "TRIOB is not in the network. It is part of 1 other name.", [4], 1),
        ("G2", "G2 is in 1 cluster.", [1, 3, 4, 5], 1),
    ):
        page.fill("#search", words)
        assert (page.inner_text("#answer"), numbers(page)) == (answer, found)
        assert page.locator("#members").count() == chosen
    assert downloaded(page, "#download-genes").read_text().split() == GENES[:12]
    assert downloaded(page, "#download-png").read_bytes().startswith(b"\x89PNG")
    rows = table_of(page)
    assert [(row["cluster"], row["term"]) for row in rows] == [
        ("1", "first dozen"),
        *((n, "") for n in "345"),
    ]
    assert rows[2]["members"] == "'=G; G26; TRIOBP"
    page.click("[data-view=overview]")
    assert page.locator(".module").first.text_content().endswith("first dozen")
    assert page.locator(".tie").all_text_contents() == ["Cluster 3 \u2013 Cluster 1: mean weight 0.015"]
    for _ in range(2):
        page.click(".module[data-cluster='3'] text >> nth=0")
    assert page.locator("#figure .node").count() == 6


def test_a_pasted_list_is_tested_among_the_background(visit, tmp_path):
    background = GENES[2:45]
    spicinet.write_report(CLUSTERS, EDGES, path=tmp_path / "r.html", background=background)
    page = visit(tmp_path / "r.html")
    paste(page, "\n".join(LISTED))
    expected = spicinet.query(LISTED, clusters=CLUSTERS, network=EDGES, background=background)["modules"]
    assert expected != spicinet.query(LISTED, clusters=CLUSTERS, network=EDGES)["modules"]
    assert_ranked_as(page, expected)


def test_like_terms_fold_and_only_those_that_pass_over_all_clusters_show(visit, tmp_path):
    chance = random.Random(0)
    genes = [f"g{i}" for i in range(400)]
    clusters = [genes[:10], *(chance.sample(genes[100:], 3) for _ in range(80))]
    sets = {"best": genes[:8], "alike": genes[:7], "weak": [*genes[7:10], *genes[50:65]]}
    spicinet.write_report(clusters, cliques(pairwise(genes)), path=tmp_path / "r.html", gmt=sets)
    page = visit(tmp_path / "r.html")
    outline = "parts => parts.map(part => part.firstChild.textContent)"
    assert page.locator("#terms > *").evaluate_all(outline) == ["best", "1 more on the same genes"]
    page.fill("#search", "alike")
    assert page.inner_text("#terms [aria-pressed=true]").startswith("alike")


def test_nesting_added_genes_and_a_giant_cluster(visit, tmp_path):
    genes = [f"g{i}" for i in range(2000)]
    nested = [genes[:900], genes[:20], genes[900:910], genes[:5], genes[20:24]]
    document = {"added": ["g3"], "clusters": [{"members": members} for members in nested]}
    (tmp_path / "c.json").write_text(json.dumps(document))
    spicinet.write_report(tmp_path / "c.json", cliques(pairwise(genes)), path=tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    assert "900 of the 2,000 nodes" in page.inner_text("#notices")
    for expected in ([1, 2, 4, 5, 3], [1, 3]):
        page.click("#open-all")
        assert numbers(page) == expected
    for key in ("/", "Enter", "ArrowRight", "ArrowDown", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
    assert numbers(page) == [1, 2, 4, 5, 3]
    assert page.locator("#holders button").all_text_contents() == ["Cluster 1", "Cluster 2"]
    assert page.locator("#figure .node text", has_text="+").all_text_contents() == ["+g3"]
    page.keyboard.press("ArrowLeft")
    page.click("[data-view=overview]")
    assert page.locator(".module").evaluate_all("all => all.map(one => one.dataset.cluster)") == [
        "2",
        "5",
        "3",
    ]
    assert page.locator(".tie").all_text_contents() == ["Cluster 5 \u2013 Cluster 2: mean weight 0.011"]
    page.fill("#search", "g3")
    assert page.inner_text(f"{ROWS}[aria-selected=true] .number") == "4"
    assert [(row["parent"], row["added"]) for row in table_of(page)[:3]] == [
        ("", "g3"),
        ("1", "g3"),
        ("2", "g3"),
    ]


@pytest.mark.parametrize("drawings", [True, False])
def test_a_batch_answers_from_every_cluster_of_every_context(visit, tissues, tmp_path, drawings):
    spicinet.write_report(tissues, path=tmp_path / "r.html", drawings=drawings)
    page = visit(tmp_path / "r.html")
    page.fill("#search", "G0")
    assert page.locator("#figure .place > title").all_text_contents() == [
        *("liver: cluster 1 · 12 members", "lung: cluster 2 · 4 members"),
        *("skin: unclustered", "bone: not in the network"),
    ]
    page.click(".place >> text=lung >> nth=-1")
    assert page.inner_text("#members").split() == GENES[:4]
    page.fill("#search", "")
    paste(page, " ".join(LISTED))
    assert_ranked_as(page, spicinet.query(LISTED, batch=tissues)["modules"])


@pytest.fixture(scope="module")
def tissues(tmp_path_factory):
    """`specific` passes only some of its clusters."""
    folder = tmp_path_factory.mktemp("tissues")
    networks = {
        "bone": [GENES[20:26], GENES[40:43]],
        "liver": [GENES[:12], GENES[20:26]],
        "lung": [GENES[:4], GENES[20:26]],
        "skin": [GENES[20:30]],
    }
    for name, clusters in networks.items():
        faint = product(GENES[name == "bone" : 40 + len(clusters[0])], ["hub"], [0.05])
        rows = ("\t".join(map(str, edge)) + "\n" for edge in (*cliques(clusters), *faint))
        (folder / f"{name}.tsv").write_text("".join(rows))
    spicinet.batch(sorted(folder.iterdir()), folder / "batch", quiet=True)
    spicinet.specific(folder / "batch", quiet=True)
    return folder / "batch"
