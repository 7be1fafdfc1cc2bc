import json
import random
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.cli.main import main
from spicinet.job import Job
from spicinet.store.derive import derived
from spicinet.store.provenance import fingerprint

TRIANGLES = [
    (u, v, w) for nodes, w in (("abc", 0.95), ("def", 0.6)) for u, v in (nodes[:2], nodes[1:], nodes[::2])
]


def fingerprint_of(network, **options):
    return spicinet.cluster(network, quiet=True, **options).provenance["fingerprint"]


def write(name, edges):
    Path(name).write_text("".join(f"{u}\t{v}\t{w}\n" for u, v, w in edges))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("network.tsv", TRIANGLES)
    write("reweighted.tsv", [*TRIANGLES[:-1], ("d", "f", 0.7)])
    write("larger.tsv", [*TRIANGLES, ("f", "g", 0.7)])
    Path("sets.gmt").write_text("first\t\ta\tb\tc\n")
    Path("map.tsv").write_text("a\tA\nb\tB\nc\tC\n")
    spicinet.load("network.tsv", store="whole.spn").close()
    spicinet.load("network.tsv", store="strong.spn", min_weight=0.9).close()


@pytest.mark.parametrize("fill", [0.1, 0.9])
def test_the_fingerprint_is_the_graph_s_alone(tmp_path, fill):
    rng = random.Random(1)
    edges = [(u, v, rng.randint(1, 64) / 64) for u in range(300) for v in range(u) if rng.random() < fill]
    write(tmp_path / "turned.tsv", [(v, u, w) for u, v, w in reversed(edges)])
    with spicinet.load(edges) as graph, derived(graph._store, Job(), dense=fill < 0.5) as other_layout:
        assert other_layout.dense != graph._store.dense
        assert (
            fingerprint(other_layout, Job())
            == fingerprint_of(graph)
            == fingerprint_of(tmp_path / "turned.tsv")
        )
        assert fingerprint_of(graph) != fingerprint_of([*edges[:-1], (*edges[-1][:2], 0.001)])


def test_a_rewired_graph_has_another_fingerprint():
    assert fingerprint_of([("a", "b"), ("c", "d")]) != fingerprint_of([("a", "c"), ("b", "d")])


def test_files_record_where_they_came_from(folder):
    for name in "c.json", "c.parquet":
        assert main(["cluster", "strong.spn", "--top-k", "2", "--density", "0.4", "-o", name]) == 0
    recorded = json.loads(pq.read_schema("c.parquet").metadata[b"spicinet"])
    assert recorded.items() < json.loads(Path("c.json").read_text()).items()
    assert recorded["reading"] == {"min_weight": 0.9, "top_k": 2}
    assert (recorded["spicinet"], recorded["options"]["density"]) == (spicinet.__version__, 0.4)
    assert recorded["fingerprint"] == fingerprint_of("network.tsv", min_weight=0.9, top_k=2)

    spicinet.batch("network.tsv", "batch", min_weight=0.9, top_k=2, quiet=True)
    batch = json.loads(pq.read_schema("batch/clusters.parquet").metadata[b"spicinet"])
    assert batch["networks"]["network"].items() < recorded.items()
