"""The page of many networks, in a browser."""

import shutil
from itertools import combinations, product

import pytest
from pytest import approx

import spicinet

pytestmark = pytest.mark.unsanitized

GENES = [f"G{i}" for i in range(120)]
SHARED = GENES[40:46]
NETWORKS = {
    "all": [],
    "bone": [SHARED, GENES[50:53]],
    "heart": [GENES[:30], SHARED],
    "lung": [GENES[:4], SHARED],
    "small_intestine": [GENES[60:68], SHARED],
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A batch, its page before `specific`, and its page after it."""
    folder = tmp_path_factory.mktemp("tissues")
    for name, clusters in NETWORKS.items():
        edges = [(*pair, 0.9) for members in clusters for pair in combinations(members, 2)]
        edges += product(GENES[1:] if name == "bone" else GENES, ["hub"], [0.05])
        (folder / f"{name}.tsv").write_text("".join("{}\t{}\t{}\n".format(*edge) for edge in edges))
    spicinet.batch(sorted(folder.iterdir()), folder / "batch", algorithm="spici", quiet=True)
    spicinet.write_report(folder / "batch", path=folder / "before.html", drawings=False)
    for conserved in (False, True):
        spicinet.specific(folder / "batch", global_network="all", conserved=conserved, force=True, quiet=True)
    sets = {"heart specific": GENES[60:68]}
    spicinet.write_report(folder / "batch", path=folder / "after.html", gmt=sets)
    return folder


def rows(page, *columns):
    return [tuple(map(row.get, columns)) for row in page.table()]


def test_before_specific_the_page_opens_on_its_networks(visit, study):
    page = visit(study / "before.html")
    assert page.texts("#networks td:last-child") == ["0", "2", "2", "2", "2"]
    page.click("#networks tbody tr:nth-child(3) button")
    assert rows(page, "network", "size") == [("heart", "30"), ("heart", "6")]


def test_filters_are_controls_and_combine(visit, study):
    page = visit(study / "after.html")
    page.click("th.contexts button")
    assert rows(page, "kind", "contexts") == [("conserved", "4"), ("specific", "1"), ("specific", "1")]
    page.fill("#kind", "specific")
    assert rows(page, "network") == [("heart",), ("small_intestine",)]
    page.fill("#context", "heart")  # though another's term has that word
    assert rows(page, "network") == [("heart",)] and page.text("#chosen") == "heart, cluster 1 specific"
    page.fill("#search", "G40")
    assert page.numbers() == []
    page.fill("#kind", "")
    assert rows(page, "network", "cluster") == [("heart", "2")]
    page = visit(study / "after.html", search="small intestine")
    page.click("#answer button")
    assert page.caption().startswith("small_intestine, cluster 1: heart specific.")
    page.click("[data-view=contexts]")
    assert page.drawn(".context")[::4] == ["all (global): 0.00", "small_intestine: 0.90"]


def test_a_gene_is_followed_through_every_network(visit, study):
    page = visit(study / "after.html", search="G0")
    assert page.texts(".place > title") == [
        "heart: cluster 1 · 30 members",
        "lung: cluster 2 · 4 members",
        "all (global): unclustered",
        "small_intestine: unclustered",
        "bone: not in the network",
    ]
    assert "the 24 most frequent of 29 genes" in page.caption()
    page.click(".place[data-cluster='2'] text")
    assert page.text("#members").split() == GENES[:4]


def test_a_list_is_answered_by_network_as_query_answers(visit, study):
    listed = [*GENES[:4], "G41", "G50"]
    page = visit(study / "after.html", genes=" ".join(listed))
    expected = spicinet.query(listed, batch=study / "batch")["modules"]
    found = {
        (name, int(number)): float(p) for name, number, p in rows(page, "network", "cluster", "adjusted_p")
    }
    assert found == approx({(each["network"], each["cluster"]): each["adjusted_p"] for each in expected})
    assert page.texts(".place > title")[0].startswith("lung: cluster 2 · 4 members · 4 hits · adjusted p")


def test_a_network_that_is_gone_loses_only_its_drawings(study, tmp_path, data_in, capsys):
    shutil.move(study / "heart.tsv", tmp_path)
    spicinet.write_report(study / "batch", path=tmp_path / "r.html", quiet=False)
    shutil.move(tmp_path / "heart.tsv", study)
    assert "no drawings or terms for heart" in capsys.readouterr().err
    assert [
        "weights" in each for each in data_in(tmp_path / "r.html")["clusters"] if each["context"] == 2
    ] == [False]
