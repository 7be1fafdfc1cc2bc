import gzip
import struct
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

import spicinet
from spicinet.cli import parser


@pytest.fixture
def generate(tmp_path):
    def run(flags, name="network.tsv"):
        parser.run("generate", [*flags.split(), "-q", "-o", str(tmp_path / name)])
        return (tmp_path / name).read_bytes()

    return run


def text_edges(text):
    rows = [line.split("\t") for line in text.decode().splitlines()]
    edges = {frozenset(row[:2]): np.float32(float(row[2])) for row in rows}
    assert len(edges) == len(rows)
    assert all(len(pair) == 2 and 0 < weight < 1 for pair, weight in edges.items())
    return edges


def dab_edges(content):
    (nodes,) = struct.unpack_from("<I", content)
    start = len(content) - 2 * nodes * (nodes - 1)
    names = content[4:start].decode("utf-16be").split("\0")[:-1]
    cells = zip(combinations(names, 2), np.frombuffer(content[start:], "<f4"), strict=True)
    return {frozenset(pair): weight for pair, weight in cells if np.isfinite(weight)}


@pytest.mark.parametrize(
    ("nodes", "edges"), [(2, 1), (3, 2), (9, 36), (9, 35), (50, 7), (60, 1700), (400, 79800), (500, 4096)]
)
def test_every_form_holds_the_same_distinct_edges(generate, nodes, edges):
    flags = f"--nodes {nodes} --edges {edges} --seed 3"
    text = generate(flags)
    expected = text_edges(text)
    assert len(expected) == edges
    assert len(frozenset().union(*expected)) <= nodes
    assert text_edges(generate(f"{flags} --shuffle")) == expected
    assert dab_edges(generate(flags, "network.dab")) == expected
    assert gzip.decompress(generate(flags, "network.tsv.gz")) == text


@pytest.mark.parametrize("name", ["network.tsv", "network.tsv.gz", "network.dab"])
def test_the_seed_changes_the_bytes_and_threads_do_not(generate, name):
    one = generate("--nodes 1100 --threads 1", name)
    assert generate("--nodes 1100 --threads 3", name) == one
    assert generate("--nodes 1100 --seed 1", name) != one


def test_text_and_dab_give_the_same_store(generate, tmp_path):
    weights = []
    for name in "network.tsv", "network.dab":
        generate("--nodes 200", name)
        with spicinet.load(tmp_path / name) as graph:
            weights.append((list(graph.names), graph.to_scipy().toarray().tobytes()))
    assert weights[0] == weights[1]


def test_shuffling_scatters_sources_and_directions(generate):
    rows = [line.split()[:2] for line in generate("--nodes 300 --shuffle").splitlines()]
    assert np.mean([bool(set(row) & set(after)) for row, after in pairwise(rows)]) < 0.02
    assert 0.48 < np.mean([int(source) < int(target) for source, target in rows]) < 0.52


def test_modules_stand_out_from_a_skewed_background_with_hubs(generate, tmp_path):
    edges = text_edges(generate(f"--nodes 4000 --edges 100000 --name-length 20 --modules {tmp_path}/truth"))
    modules = [line.split("\t") for line in (tmp_path / "truth").read_text().splitlines()]
    members = [name for module in modules for name in module]
    assert 1996 < len(members) == len(set(members)) <= 2000
    assert all(4 <= len(module) <= 200 for module in modules)
    degrees = Counter(name for pair in edges for name in pair)
    assert {len(name) for name in degrees} == {20}
    assert max(degrees.values()) > 10 * np.median(list(degrees.values()))
    for module in modules:
        inside = [edges.pop(pair) for pair in map(frozenset, combinations(module, 2)) if pair in edges]
        assert len(inside) >= 0.4 * len(module) * (len(module) - 1)
        assert np.mean(inside) > 0.5 and np.std(inside) > 0
    background = list(edges.values())
    assert np.median(background) < np.mean(background) < 0.2


@pytest.mark.parametrize(
    "flags",
    [
        "--nodes 1",
        "--nodes 10 --edges 46",
        "--nodes 10 --seed -1",
        "--nodes 1000 --name-length 3",
        "--nodes 10 --shuffle -o network.dab",
        "--nodes 10 -o network.parquet",
        "--nodes 10 -o same --modules same",
    ],
)
def test_bad_usage_writes_nothing(cli, tmp_path, flags):
    assert len(cli("generate", *flags.split(), status=2).stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())
