"""What the commands that take clusters refuse, and what they leave unimported."""

import subprocess
import sys

import pytest

import spicinet

SCORED = "clusters.txt --network chain.tsv"


@pytest.fixture(autouse=True)
def inputs(tmp_path, chain, go):
    chain()
    (tmp_path / "clusters.txt").write_text("a\tb\tc\n")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("compare clusters.txt clusters.txt -o out --matches ./out", "two outputs"),
        ("compare clusters.txt clusters.txt --json --matches -", "two outputs"),
        (f"evaluate {SCORED} --obo go.obo --gaf go.gaf -o out --per-cluster out", "two outputs"),
        (f"evaluate {SCORED} --reference clusters.txt -o out.csv", "not a table"),
        ("evaluate - --network - --reference clusters.txt", "only one input"),
        ("report - --network - -o out.html", "only one input"),
        ("export - --clusters - -o out.graphml", "only one input"),
        (f"report {SCORED} -o out.pdf", "is HTML"),
        ("sweep chain.tsv -o out.xlsx", "are not written"),
        ("cluster chain.tsv -o out.json.zip", "to compress"),
    ],
)
def test_a_command_that_would_lose_or_mislabel_a_result_is_refused(cli, tmp_path, command, cause):
    assert cause in cli(*command.split(), status=2, input="a\tb\t1\n").stderr
    assert not list(tmp_path.glob("out*"))


def test_the_network_may_come_before_the_clusters(cli, tmp_path):
    cli("report", "--network", "chain.tsv", "clusters.txt", "-o", "out.html")
    assert "Clusters of chain.tsv" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_arrow_tables_do_not_import_pandas(tmp_path):
    script = """
import sys, spicinet
rows = spicinet.enrich("clusters.txt", "chain.tsv", gmt={"set": ["a", "b"]}, alpha=1).to_pylist()
assert [(row["overlap"], row["genes"], row["candidates"]) for row in rows] == [(2, ["a", "b"], ["c"])]
rows = spicinet.sweep("chain.tsv", algorithm=["spici", "mcl"], density=0.25).to_pylist()
assert [row["density"] for row in rows] == [0.25, None]
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_a_batchs_modules_read_back_and_its_report_spares_its_networks(cli, tmp_path):
    (tmp_path / "home.tsv").write_text(text := "a\tb\t1\na\tc\t1\nb\tc\t1\n")
    spicinet.batch(tmp_path / "home.tsv", tmp_path / "study")
    spicinet.specific(tmp_path / "study", min_size=3, output=tmp_path / "modules.json")
    assert spicinet.compare(tmp_path / "modules.json", [["a", "b", "c"]])["pairs"][0]["pair_f1"] == 1
    assert "would replace an input" in cli("report", "study", "-o", "home.tsv", status=1).stderr
    assert (tmp_path / "home.tsv").read_text() == text


def test_python_values_of_an_unexpected_kind(tmp_path):
    with pytest.raises(spicinet.UsageError, match="must be one of auto"):
        spicinet.cluster(tmp_path / "chain.tsv", algorithm=["mcl"])
    pytest.importorskip("matplotlib")
    (tmp_path / "numbered.tsv").write_text("1\t2\t1\n")
    figure = spicinet.plot_cluster([[1, 2]], tmp_path / "numbered.tsv", mark=[1])
    bold = {text.get_text() for axes in figure.axes for text in axes.texts if text.get_weight() == "bold"}
    assert bold == {"1"}
