import csv
import json
import os
import pty
import re
import subprocess
import sys
import termios

import duckdb
import pytest
from networks import load_edges, random_edges, stored_edges, write_edges

import spicinet
from spicinet.methods.method import Groups, Method
from spicinet.methods.registry import ALGORITHMS

EDGES = [("=b", "a", 1), ("a", "c", 0.75), ("c", "=b", 0.5), ("x", "y", 0.875), ("c", "z", 0.125)]


@pytest.fixture
def network(tmp_path):
    return write_edges(tmp_path / "network.tsv", EDGES)


def test_cluster_from_a_file_a_pipe_and_a_store(cli, network, tmp_path):
    done = cli("cluster", network, "--temp-dir", tmp_path)
    assert done.stdout == "=b\ta\tc\nx\ty\n"
    summary = "spicinet: 6 nodes, 5 edges, 2 clusters, 83% of nodes clustered by spici"
    assert re.fullmatch(rf"{summary}, [\d.]+ s, peak memory \d+ MB\n", done.stderr)
    assert os.listdir(tmp_path) == ["network.tsv"]
    piped = cli("cluster", "-", "--quiet", input=network.read_text())
    assert (piped.stdout, piped.stderr) == (done.stdout, "")
    cli("ingest", network, "-o", "store")
    assert cli("cluster", "store").stdout == done.stdout


def test_cluster_formats(cli, network, tmp_path):
    for ending in ("csv", "gmt", "json", "parquet"):
        cli("cluster", network, "-o", f"out.{ending}")
    table = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert table[:2] == [["cluster", "node", "size", "density"], ["1", "'=b", "3", "0.75"]]
    assert (tmp_path / "out.gmt").read_text().splitlines()[1] == "cluster_2\tdensity=0.875\tx\ty"
    document = json.loads((tmp_path / "out.json").read_text())
    assert document["clusters"][0] == {"cluster": 1, "size": 3, "density": 0.75, "members": ["=b", "a", "c"]}
    assert duckdb.read_parquet(str(tmp_path / "out.parquet")).fetchall()[-1] == (2, "y", 2, 0.875)


def test_a_name_with_a_line_break_cannot_corrupt_an_output(tmp_path):
    graph = spicinet.load([("a\nb", "c\td", 1.0)])
    clusters = spicinet.cluster(graph)
    for write, name in [(clusters.write, "out.txt"), (clusters.write, "out.gmt"), (graph.export, "out.tsv")]:
        with pytest.raises(spicinet.SpicinetError, match="tab or a line break"):
            write(tmp_path / name)
    assert not os.listdir(tmp_path)
    clusters.write(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="") as file:
        assert [row["node"] for row in csv.DictReader(file)] == ["a\nb", "c\td"]


@pytest.mark.parametrize("seed", range(4))
def test_exports_are_sorted_and_read_back(tmp_path, seed):
    graph = load_edges(tmp_path, random_edges(seed), store=tmp_path / "store", parquet=True)
    edges = stored_edges(graph._store)
    expected = sorted((*pair, weight) for pair, weight in edges.items())
    assert duckdb.read_parquet(str(tmp_path / "store" / "edges.parquet")).fetchall() == expected
    assert [tuple(row.values()) for row in graph.to_arrow().to_pylist()] == expected
    matrix = graph.to_scipy().tocoo()
    cells = {(graph.names[u], graph.names[v]): w for u, v, w in zip(*matrix.coords, matrix.data, strict=True)}
    assert cells == edges | {pair[::-1]: weight for pair, weight in edges.items()}
    for name in ("out.parquet", "out.tsv"):
        graph.export(tmp_path / name)
        assert stored_edges(spicinet.load(tmp_path / name)._store) == edges


@pytest.mark.parametrize("name", ['"quoted"', '"', "#hash", "a,b", "'", "a b"])
def test_odd_names_survive_a_tsv_export(tmp_path, name):
    graph = spicinet.load([(name, "zy", 0.5), ("zy", "zz", 0.25), ("!", name, 1.0)])
    graph.export(tmp_path / "out.tsv")
    assert stored_edges(spicinet.load(tmp_path / "out.tsv")._store) == stored_edges(graph._store)


def test_info_accounts_for_every_row(cli, tmp_path):
    path = write_edges(tmp_path / "n.tsv", [*EDGES, ("y", "x", 0.5), ("a", "a", 1), ("a", "x", 0)])
    info = json.loads(cli("info", path, "--json", "--min-weight", 0.2).stdout)
    assert (info["nodes"], info["edges"]) == (6, 4)
    counts = {fate: count for fate, count in info["rows"].items() if count}
    assert counts == {
        "rows": 8,
        "kept": 4,
        "merged": 1,
        "disagreed": 1,
        "self_loops": 1,
        "zero": 1,
        "filtered": 1,
    }
    assert "1 self-loops" in cli("info", path).stdout


def test_no_clusters_are_explained(cli, tmp_path):
    network = write_edges(tmp_path / "n.tsv", [("a", "b", 0.25), ("b", "c", 0.375)])
    done = cli("cluster", network, "-a", "spici")
    assert "no weight is above the density threshold 0.5 (the largest is 0.375)" in done.stderr


@pytest.mark.parametrize(
    "flags",
    [
        "--density 2",
        "--density nan",
        "--min-size 0",
        "--min-size 5 --max-size 3",
        "--memory lots",
        "--threads 0",
        "--algorithm mcl --density 0.5",
        "--inflation 2 --density 0.5",
        "--algorithm best",
        "--dens 0.5",
    ],
)
def test_usage_errors(cli, network, flags):
    assert "error" in cli("cluster", network, *flags.split(), status=2).stderr


def test_python_results(network):
    clusters = spicinet.cluster(network)
    assert list(clusters) == [spicinet.Cluster(("=b", "a", "c"), 0.75), spicinet.Cluster(("x", "y"), 0.875)]
    assert clusters.labels() == {"=b": 0, "a": 0, "c": 0, "x": 1, "y": 1, "z": -1}
    assert clusters.to_pandas()["node"].tolist() == ["=b", "a", "c", "x", "y"]
    assert spicinet.cluster(network, min_size=9, quiet=True).to_arrow().num_rows == 0
    assert all(getattr(spicinet, name) for name in spicinet.__all__)
    with spicinet.load(network) as graph:
        assert (graph.nodes, graph.edges, graph.path) == (6, 5, None)
    with pytest.raises(spicinet.UsageError, match="closed"):
        spicinet.cluster(graph)


def test_an_oversized_cluster_is_split(tmp_path, monkeypatch):
    everything = Method("", lambda store, job, **sizes: Groups.of([range(store.nodes)]), memory=lambda *_: 0)
    monkeypatch.setattr("spicinet.methods.cluster.method", lambda name: everything)
    clusters = spicinet.cluster(load_edges(tmp_path, EDGES), max_size=3)
    assert [cluster.members for cluster in clusters] == [("=b", "a", "c"), ("x", "y")]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_method_heeds_the_sizes(tmp_path, algorithm):
    edges = [(f"{k}{a}", f"{k}{b}", 1) for k in "pq" for a in range(9) for b in range(a)] + [
        ("p0", "q0", 0.1)
    ]
    clusters = spicinet.cluster(load_edges(tmp_path, edges), algorithm=algorithm, min_size=3, max_size=5)
    assert {len(cluster) for cluster in clusters} <= {3, 4, 5}
    assert len({name for cluster in clusters for name in cluster}) >= 16


def test_a_plain_run_imports_nothing_heavy(network):
    code = "import sys; from spicinet.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, "cluster", network], text=True).split()
    assert "spicinet.store.build" in loaded
    assert not {"numpy", "pyarrow", "duckdb", "scipy", "tqdm"} & set(loaded)


def test_a_terminal_shows_a_bar_with_the_time_left():
    code = (
        "import time; from spicinet.job import Job\n"
        "with Job().progress('reading') as show: time.sleep(0.4); show(0.5)"
    )
    terminal, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 80))
    subprocess.run([sys.executable, "-c", code], stderr=device, check=True)
    assert re.search(r"reading +50%.*, \d\d:\d\d left", os.read(terminal, 4096).decode())
    os.close(terminal)
    os.close(device)


@pytest.mark.unsanitized
@pytest.mark.parametrize("shape", ["--nodes 4500", "--nodes 100000 --edges 5000000 --shuffle"])
def test_the_budget_holds_and_a_hopeless_one_names_the_need(cli, shape):
    """Either store is larger than the budget."""
    cli("generate", *shape.split(), "-o", "network.tsv")
    tight = cli("cluster", "network.tsv", "--memory", "72M")
    assert int(re.search(r"peak memory (\d+) MB", tight.stderr)[1]) <= 72
    assert tight.stdout == cli("cluster", "network.tsv", "--memory", "1G", "--threads", 3).stdout
    assert re.search(r"use --memory \d+M", cli("cluster", "network.tsv", "--memory", "16M", status=1).stderr)
