import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import pyarrow as pa
import pytest

import spicinet
from spicinet.tables import Table

pytest.importorskip("matplotlib")
pytestmark = pytest.mark.unsanitized


def test_a_cluster_has_its_names_as_text_and_its_edges_above_the_cut(example, tmp_path):
    figure = spicinet.plot_cluster(example.clusters, example.graph, 3, path=tmp_path / "c.svg", cut=0.9)
    texts = ElementTree.parse(tmp_path / "c.svg").iter("{http://www.w3.org/2000/svg}text")
    assert set(example.clusters[2]) <= {text.text for text in texts}
    heavy = [pair for pair, w in example.weights.items() if w >= 0.9 and pair[0] in example.clusters[2]]
    assert len(figure.axes[0].collections[0].get_segments()) == len(heavy)


def test_a_large_cluster_is_a_heat_map(example):
    figure = spicinet.plot_cluster(example.clusters, example.graph, mark=["BIG3"])
    assert figure.axes[0].images[0].get_array().count() == 90 * 89
    assert len(figure.axes[0].patches) == 1


def test_listed_added_and_marked_genes_are_told_apart(example, tmp_path):
    document = {"added": ["B1"], "clusters": [{"members": example.clusters[3]}]}
    (tmp_path / "c.json").write_text(json.dumps(document))
    figure = spicinet.plot_cluster(tmp_path / "c.json", example.graph, mark="a0, B2")
    labels = {text.get_text(): text.get_weight() == "bold" for text in figure.axes[0].texts}
    assert labels == {"A0": True, "A1": False, "B0": False, "+B1": False, "B2": True}
    assert [text.get_text() for text in figure.legends[0].texts][-3:] == ["listed", "+ added", "marked"]


def test_a_marked_gene_is_drawn_however_weakly_connected(example, monkeypatch):
    monkeypatch.setattr("spicinet.report.edges.LARGEST_PICTURE", 5)
    figure = spicinet.plot_cluster([[*example.clusters[1], "loner"]], example.graph, mark="loner")
    assert [text.get_text() for text in figure.axes[0].texts if text.get_weight() == "bold"] == ["loner"]


def test_a_sweep_has_a_line_for_each_other_setting(example):
    table = spicinet.sweep(example.graph, density=[0.8, 0.3], support=[0.2, 0.5])
    (axes,) = spicinet.plot_sweep(table, scores="clusters").axes
    rows = table.sort_by("density").to_pylist()
    assert [line.get_xydata().tolist() for line in axes.lines] == [
        [[row["density"], row["clusters"]] for row in rows if row["support"] == value] for value in (0.2, 0.5)
    ]
    assert spicinet.plot_sweep(table, x="support").axes[0].get_xlabel() == "support"
    assert spicinet.plot_sweep(table[:1]).axes[0].get_xlabel() == "algorithm"
    with pytest.raises(spicinet.UsageError, match="choose scores from clusters"):
        spicinet.plot_sweep(table, scores="mmr")


ROWS = [
    {"algorithm": name, "addition": 0.0, "deletion": deletion, "accuracy": accuracy, "separation": separation}
    for name, deletion, accuracy, separation in [
        ("spici", 0.0, 0.8, 0.2),
        ("mcl", 0.0, 0.4, 0.8),
        ("spici", 0.5, 0.3, 0.0),
        ("mcl", 0.5, 0.0, 0.0),
    ]
]


@pytest.mark.parametrize("ending", ["tsv", "csv", "json", "parquet"])
def test_robustness_shows_log2_ratios(tmp_path, ending):
    Table({name: type(value) for name, value in ROWS[0].items()}, ROWS).write(tmp_path / f"r.{ending}")
    cells = spicinet.plot_robustness(tmp_path / f"r.{ending}").axes[0].collections[0]
    assert cells.get_array().tolist() == [1, -2, 2, None]


def test_robustness_takes_the_methods_in_the_order_named(example):
    table = pa.Table.from_pylist([*ROWS, {**ROWS[0], "algorithm": "rmcl"}])
    with pytest.raises(spicinet.UsageError, match="has spici, mcl, rmcl"):
        spicinet.plot_robustness(table)
    figure = spicinet.plot_robustness(table, methods="mcl,spici", scores="accuracy")
    assert figure.axes[0].collections[0].get_array().tolist() == [-1, -1]
    table = spicinet.robustness(network=example.graph, noise=[0, 0.4], repeats=2)
    line = spicinet.plot_robustness(table).axes[0].lines[0]
    assert line.get_ydata().tolist() == table["pair_f1"].to_pylist()


def test_notebook_tables_show_names_as_text(example):
    cells, parser = [], HTMLParser()
    parser.handle_data = cells.append
    clusters = spicinet.cluster(example.graph)
    parser.feed(clusters._repr_html_() + example.graph._repr_html_())
    assert ", ".join(sorted(example.clusters[2])) in cells
    assert ", ".join(example.graph.names[:8]) in cells
