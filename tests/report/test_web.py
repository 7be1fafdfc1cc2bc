"""The page of one network, in a browser."""

import json
import random
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

import spicinet

pytestmark = pytest.mark.unsanitized

CHOSEN = "#clusters [aria-selected=true] .number"
GENES = [f"g{i}" for i in range(2600)]


def row(place):
    return f"#clusters tbody tr:nth-child({place}) .number"


@pytest.fixture(scope="session")
def report(example, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    sets = example.sets | {"Arp2/3 apoptotic complex": example.clusters[0][:40]}
    spicinet.write_report(example.clusters, example.graph, path=path, gmt=sets, title="<u>Mine")
    return path


@pytest.fixture(scope="session")
def nested(tmp_path_factory):
    """Pages of a chain whose modules nest: one with them all, and one without the second."""
    folder = tmp_path_factory.mktemp("nested")
    clusters = [
        GENES[:1200],
        GENES[:20],
        GENES[1200:1210],
        GENES[:5],
        GENES[20:24],
        GENES[1200:1203],
        GENES[1203:1206],
    ]
    document = {"genes": GENES, "added": ["g3"], "clusters": [{"members": members} for members in clusters]}
    (folder / "c.json").write_text(json.dumps(document))
    edges = [*pairwise(GENES), ("g22", "g1201")]
    sets = {"last by name": GENES[900:1000]}
    spicinet.write_report(folder / "c.json", edges, path=folder / "all.html", gmt=sets)
    spicinet.write_report(folder / "c.json", edges, path=folder / "only.html", only="1,3,4")
    return folder


def test_sorting_goes_by_what_is_shown(visit, report):
    page = visit(report)
    for expected in [3, 2, 1, 4], [4, 1, 2, 3], [1, 2, 3, 4]:
        page.click("th.density button")
        assert page.numbers() == expected
    page.fill("#search", "a1")
    assert page.numbers() == [2, 4, 3]  # the gene's clusters, and then one with a longer name
    page.click("th.number button")
    assert page.numbers() == [2, 3, 4]


def test_a_search_is_for_genes_and_terms_and_says_which(visit, report):
    page = visit(report)
    for words, found, answer in (
        ("ALPHA com", [2], "1 term on this page with alpha and com."),
        ("ARP2 complex", [1], "1 term on this page with arp2 and complex."),
        ("apoptosis", [1], "1 term on this page with apoptosis."),
        ("mitosis", [], "No gene is called mitosis, and no term on this page has those words."),
        ("LONER", [], "loner is in the network, but unclustered."),
        ("big8", [1], "BIG8 is in 1 cluster."),
    ):
        page.fill("#search", words)
        assert (page.numbers(), page.text("#answer")) == (found, answer)
    page.fill("#search", "B0, big7")
    page.click("#answer button")
    assert page.numbers() == [4, 1] and "2 of 2 names match" in page.text("#answer")


def test_the_address_holds_the_state(visit, report):
    page = visit(report, genes="B0\nB1, a&b=+")
    assert page.numbers() == [4] and page.drawn(".node:has([stroke-dasharray])") == ["A0", "A1"]
    page.click("#related button")
    page.click("[data-view=heatmap]")
    address = page.run("return Object.fromEntries(new URLSearchParams(location.hash.slice(1)))")
    assert address == {"genes": "B0\nB1, a&b=+", "cluster": "2", "view": "heatmap"}
    assert page.numbers() == [4] and page.text("#chosen") == "Cluster 2 "
    page.back()
    page.back()
    assert page.text(CHOSEN) == "4"
    page = visit(report, **address)
    assert page.caption().startswith("Cluster 2: alpha complex.") and page.count("#figure .cells") == 1
    assert page.each("#genes", "it.value") == [address["genes"]]
    page = visit(report, cluster="99", view="constructor", sort="-", term="length", kind="x", context="y")
    assert page.text(CHOSEN) == "1"


def test_keyboard_reaches_clusters_cut_and_terms(visit, report, example):
    page = visit(report)
    page.press("/", "ArrowDown", "End", "ArrowUp", "ArrowUp")
    assert page.drawn(".marked") == sorted(example.sets["alpha complex"])
    page.press(*["Tab"] * 5, *["PageUp"] * 7)
    assert page.text("#cut-value") == "0.70"
    heavy = {pair: example.weights[pair] for pair in combinations(sorted(example.clusters[1]), 2)}
    lines = (line.split() for line in page.drawn("line"))
    shown = {tuple(sorted((a, b[:-1]))): float(weight) for a, _, b, weight in lines}
    assert shown == {pair: weight for pair, weight in heavy.items() if weight >= 0.7}
    page.each("#terms [tabindex='0']", "it.focus()")
    page.press("ArrowDown")
    assert page.drawn(".marked") == sorted(example.sets["second <i>half"])
    page.click(row(4))
    assert len(page.drawn("line")) == 10  # the cut was the last cluster's


def test_names_stay_text_in_the_page_and_the_downloads(visit, report, example):
    page = visit(report, search="</script>")
    assert page.drawn(".node") == sorted(example.clusters[2])
    assert page.text("h1") == page.text("head title") == "<u>Mine"
    assert page.count("img, u, i, main b") == 0
    for view in ("network", "heatmap"):
        page.click(f"[data-view={view}]")
        name, content = page.saved("#download")
        texts = ElementTree.fromstring(content).iter("{http://www.w3.org/2000/svg}text")
        assert name == "cluster-3.svg" and {"</script><b>x", "a&amp;\"b'"} <= {text.text for text in texts}
    assert page.saved("#download-png")[1].startswith(b"\x89PNG")
    assert sorted(page.saved("#download-genes")[1].decode().splitlines()) == sorted(example.clusters[2])


def test_each_size_of_screen_is_legible(visit, browser, report):
    smallest_text = "it.getAttribute('font-size') * Math.hypot(it.getScreenCTM().a, it.getScreenCTM().b)"
    for width, height in (390, 780), (1366, 650), (1440, 860):
        browser.resize(width, height)
        page = visit(report, genes="\n".join(["A0", "A2", "B0", "BIG1", *GENES[:200]]), sort="number")
        page.click("#answer summary")
        assert page.boxes("#rows")[0]["height"] >= 180
        assert page.run("return document.documentElement.scrollWidth <= innerWidth")
        for place in (2, 1):
            page.each("#detail", "(it.scrollTop = 99)")
            page.click(row(place))
            assert 0 < page.boxes("#figure")[0]["top"] < height / 2
            assert min(page.each("#figure text", smallest_text)) >= 9
            assert page.boxes("#cut")[0]["width"] >= 120 and page.each("#detail", "it.scrollTop") == [0]


def test_no_two_nodes_touch_and_none_leaves_the_figure(visit, tmp_path):
    chance, clusters, edges = random.Random(2), [], [("x", "y", 1)]
    for size, fill in ((1, 1), (2, 1), (7, 0), (9, 1), (14, 0.3), (30, 0), (45, 0.1), (70, 0.6)):
        clusters.append([f"{size}.{i}" + "W" * chance.randrange(12) for i in range(size)])
        edges += [(name, "x", 1) for name in clusters[-1]]
        edges += [
            (*pair, chance.random()) for pair in combinations(clusters[-1], 2) if chance.random() < fill
        ]
    spicinet.write_report(clusters, edges, path=tmp_path / "r.html")
    page = visit(tmp_path / "r.html")
    for place, members in enumerate(clusters, 1):
        page.each(row(place), "it.click()")
        boxes, (frame,) = page.boxes(".node"), page.boxes("#figure svg")
        assert len(boxes) == len(members)
        sides = (("left", "right"), ("top", "bottom"))
        assert all(frame[low] < box[low] < box[high] < frame[high] for box in boxes for low, high in sides)
        for a, b in combinations(boxes, 2):
            assert any(a[high] < b[low] or b[high] < a[low] for low, high in sides)


def test_long_tables_grow_and_every_overlap_is_counted(visit, tmp_path):
    pairs = [("hub" if i < 30 else f"a{i}", f"b{i}") for i in range(300)]
    spicinet.write_report(pairs, pairs, path=tmp_path / "long.html", drawings=False, only="1,31-300")
    page = visit(tmp_path / "long.html")
    assert len(page.numbers()) < 271 and "no edges" in page.text("#figure")
    assert "Shares members with 29 clusters" in page.texts("h2")
    page.click("#related li:last-child button")
    assert page.texts("#related button") == [f"Cluster {number}" for number in range(2, 31)]
    page.press("/", "Enter", "End")
    assert page.text("#members").split() == ["a299", "b299"]
    assert visit(tmp_path / "long.html", cluster=30).text("#members").split() == ["b29", "hub"]
    spicinet.write_report([], pairs, path=tmp_path / "empty.html")
    assert visit(tmp_path / "empty.html").text("#nothing") == "There are no clusters."


def test_like_terms_fold_and_only_those_that_pass_over_all_clusters_show(visit, tmp_path):
    chance, genes = random.Random(0), GENES[:400]
    clusters = [genes[:10], *(chance.sample(genes[100:], 3) for _ in range(80))]
    sets = {"best": genes[:8], "alike": genes[:7], "weak": [*genes[7:10], *genes[50:65]]}
    spicinet.write_report(clusters, list(pairwise(genes)), path=tmp_path / "r.html", gmt=sets)
    page = visit(tmp_path / "r.html")
    assert page.each("#terms > *", "it.firstChild.textContent") == ["best", "1 more on the same genes"]
    page.fill("#search", "alike")
    assert page.text("#terms [aria-pressed=true]").startswith("alike")


def test_a_giant_cluster_is_whole_or_says_what_it_lacks(visit, nested):
    page = visit(nested / "all.html", search="g999")
    assert "1,200 of the 2,600 nodes" in page.text("#notices")
    assert "the 400 best connected are drawn · not drawn: g999" in page.caption()
    assert page.count("#members span") == 1200 and page.count("#members .marked") == 100


def test_modules_nest_in_the_table(visit, nested):
    page = visit(nested / "all.html")
    for expected in ([1, 2, 4, 5, 3, 6, 7], [1, 3]):
        page.click("#open-all")
        assert page.numbers() == expected
    page.press("/", "Enter", "ArrowRight", "ArrowDown", "ArrowRight", "ArrowDown")
    assert page.numbers() == [1, 2, 4, 5, 3]
    assert page.texts("#holders button") == ["Cluster 1", "Cluster 2"]
    assert [label for label in page.texts(".node text") if "+" in label] == ["+g3"]
    page.click("th.number button")
    assert page.numbers() == list(range(1, 8))
    page = visit(nested / "only.html", search="g3")
    assert page.text(CHOSEN) == "4" and page.texts("#holders button") == ["Cluster 1"]
    assert [(each["parent"], each["added"]) for each in page.table()[:2]] == [("", "g3"), ("1", "g3")]


def test_the_overview_links_cousins_and_has_no_module_beside_its_ancestor(visit, nested):
    page = visit(nested / "all.html", view="overview")
    page.click("#open-all")
    assert page.each(".module", "it.dataset.cluster") == ["4", "5", "6", "7"]
    assert "Cluster 6 \u2013 Cluster 5: mean weight 0.083" in page.texts(".tie")
    page.fill("#search", "g3")
    assert page.each(".module", "it.dataset.cluster") == ["4"] and "1 of 3 clusters" in page.caption()
    page.click(".module circle:last-of-type + text")
    assert page.count(".node") == 5
