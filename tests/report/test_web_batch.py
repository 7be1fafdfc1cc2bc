"""The page of many networks, in a browser."""

import csv
import random
import shutil
from itertools import combinations, product

import pytest
from pytest import approx

import spicinet

pytestmark = pytest.mark.unsanitized

GENES = [f"G{i}" for i in range(120)]
SHARED = GENES[40:46]
# How dark each cell of the heat map is, row by row.
PAINTED = """
    const image = Object.assign(new Image(), { src: document.querySelector(".atlas").getAttribute("href") });
    await image.decode();
    const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
    pen.drawImage(image, 0, 0);
    const shade = ([red, , , alpha]) => alpha && 255 - red;
    const row = (_, y) =>
        Array.from({ length: image.width }, (_, x) => shade(pen.getImageData(x, y, 1, 1).data));
    return Array.from({ length: image.height }, row);
"""
NETWORKS = {
    "all": [],
    "bone": [SHARED, GENES[50:53]],
    "heart": [GENES[:30], SHARED],
    "lung": [GENES[:4], SHARED],
    "small_intestine": [GENES[60:68], SHARED],
}


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def lineages(tmp_path_factory):
    """Two groups of networks, each with a module of its own and one in common."""
    folder, chance = tmp_path_factory.mktemp("lineages"), random.Random(0)
    groups = {f"{group}{n}": group for group in ("blood", "nerve") for n in range(5)}
    for name, group in groups.items():
        planted = GENES[:10] if group == "blood" else GENES[20:30], GENES[40:50]
        edges = {pair: 0.2 for pair in combinations(GENES, 2) if chance.random() < 0.15}
        edges |= {pair: 0.9 for members in planted for pair in combinations(members, 2)}
        (folder / f"{name}.tsv").write_text(
            "".join(f"{a}\t{b}\t{weight}\n" for (a, b), weight in edges.items())
        )
    spicinet.batch(sorted(folder.iterdir()), folder / "batch", algorithm="spici", jobs=1, quiet=True)
    (folder / "groups.tsv").write_text("".join(f"{name}\t{group}\n" for name, group in groups.items()))
    spicinet.atlas(folder / "batch", groups=folder / "groups.tsv", jobs=1, quiet=True)
    spicinet.write_report(folder / "batch", path=folder / "r.html")
    return folder


def read_csv(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def rows(page, *columns):
    return [tuple(map(row.get, columns)) for row in page.table()]


def test_before_specific_the_page_opens_on_its_networks(visit, study):
    page = visit(study / "before.html")
    assert page.texts("#networks td:last-child") == ["0", "2", "2", "2", "2"]
    page.click("#networks tbody tr:nth-child(3) button")
    assert rows(page, "network", "size") == [("heart", "30"), ("heart", "6")]


def test_after_specific_the_page_opens_on_densities_across_contexts(visit, study):
    page = visit(study / "after.html")
    assert page.caption().startswith("3 modules across 4 contexts.")
    heads, cells = page.texts(".head"), page.run(PAINTED)
    assert heads[-1] == "all (global)" and page.count(".tree") == 1
    homes = [key.partition("/")[0] for key in page.each("#figure text[data-cluster]", "it.dataset.cluster")]
    assert [heads[row.index(max(row))] for row in cells[:2]] == homes[:2]
    assert [shade > 0 for shade in cells[2]] == [True] * 4 + [False]  # the conserved one


def test_an_atlas_shows_families_under_the_tree_with_groups_marked(visit, lineages):
    page = visit(lineages / "r.html")
    files = lineages / "batch" / "atlas"
    families, contexts = (read_csv(files / f"{name}.csv") for name in ("families", "contexts"))
    heads = page.texts(".head")
    assert heads == [each["network"] for each in sorted(contexts, key=lambda each: int(each["order"]))]
    assert page.texts(".group > title") == [f"{name}: {name[:-1]}" for name in heads]
    assert rows(page, "kind", "contexts") == [("family", each["present_in"]) for each in families]
    marks = {row["members"].split("; ")[0]: row["groups"] for row in page.table()}
    assert marks == {"G0": "blood", "G20": "nerve", "G40": ""}
    painted = [
        {name[:-1] for name, shade in zip(heads, row, strict=True) if shade > 60} for row in page.run(PAINTED)
    ]
    assert painted == [{heads[0][:-1]}, {heads[-1][:-1]}, {"blood", "nerve"}]
    middle = page.each("#figure text[data-cluster]", "it.dataset.cluster")[1]
    page.click(".atlas")
    assert page.text("#chosen") == f"Family {middle[1:]} " and page.count(".node") == 10
    assert page.text("#profile + p").startswith(f"Stronger in {heads[-1][:-1]}")
    page.back()
    page.fill("#context", "nerve1")
    assert sorted(row["groups"] for row in page.table()) == ["", "nerve"]
    page = visit(lineages / "r.html", genes="G0 G1 G2", kind="family")
    assert rows(page, "groups", "hits") == [("blood", "G0; G1; G2")]


def test_filters_are_controls_and_combine(visit, study):
    page = visit(study / "after.html")
    page.click("th.contexts button")
    assert rows(page, "kind", "contexts") == [("conserved", "4"), ("specific", "1"), ("specific", "1")]
    page.fill("#kind", "specific")
    assert rows(page, "network") == [("heart",), ("small_intestine",)]
    page.fill("#context", "heart")  # though another's term has that word
    assert rows(page, "network") == [("heart",)]
    page.fill("#search", "G40")
    assert page.numbers() == []
    page.fill("#kind", "")
    assert rows(page, "network", "cluster") == [("heart", "2")]
    page = visit(study / "after.html", search="small intestine")
    page.click("#answer button")
    page.click("td.number")
    assert page.text("#chosen") == "small_intestine, cluster 1 specific"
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


def test_workers_draw_the_page_that_one_process_does(study, tmp_path, data_in, monkeypatch):
    spicinet.write_report(study / "batch", path=tmp_path / "here.html")
    monkeypatch.setattr("spicinet.batches.process._WORTH_WORKERS", 0)
    monkeypatch.setattr("spicinet.report.contexts.portray", None)  # only a worker can draw them
    spicinet.write_report(study / "batch", path=tmp_path / "workers.html", threads=2)
    drawn = data_in(tmp_path / "workers.html")["clusters"]
    assert drawn == data_in(tmp_path / "here.html")["clusters"] and all("weights" in each for each in drawn)


def test_a_network_that_is_gone_loses_only_its_drawings(study, tmp_path, data_in, capsys):
    shutil.move(study / "heart.tsv", tmp_path)
    spicinet.write_report(study / "batch", path=tmp_path / "r.html", quiet=False)
    shutil.move(tmp_path / "heart.tsv", study)
    assert "no drawings or terms for heart" in capsys.readouterr().err
    assert [
        "weights" in each for each in data_in(tmp_path / "r.html")["clusters"] if each["context"] == 2
    ] == [False]
