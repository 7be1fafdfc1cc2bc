"""The builders, against a dictionary of pairs."""

import os
import random
import threading
from array import array
from collections import defaultdict
from itertools import combinations

import numpy as np
import pyarrow.parquet as pq
import pytest
from networks import f32, folder_bytes, load_edges, random_edges, stored_edges

import spicinet
from spicinet.ingest.text.duckdb_text import DuckDBReader
from spicinet.job import Job
from spicinet.store import row_builder
from spicinet.store.derive import derived, subgraph
from spicinet.store.verify import audit

MERGE = {
    "max": max,
    "min": min,
    "mean": lambda weights: f32(sum(sorted(weights)) / len(weights)),
    "sum": lambda weights: f32(sum(sorted(weights))),
}


def listed_rows(seed, most_nodes):
    rng = random.Random(seed)
    names = [f"n{index}" for index in range(rng.randint(2, most_nodes))]
    count = rng.choice([len(names), min(len(names) ** 2 // 3 + 1, 9000), min(len(names) ** 2, 9000)])
    ends = (rng.choices(names, [1 / (rank + 3) for rank in range(len(names))], k=count) for _ in "ab")
    return [("n0", "n1", 1)] + [(a, b, rng.randint(0, 8) / 8) for a, b in zip(*ends, strict=True)]


def expected_store(listed, duplicates, scale, min_weight):
    pairs = defaultdict(list)
    for a, b, weight in listed:
        if a != b and weight:
            pairs[min(a, b), max(a, b)].append(weight)
    lightest, heaviest = min(map(min, pairs.values())), max(map(max, pairs.values()))
    if duplicates == "sum":
        sums = list(map(MERGE["sum"], pairs.values()))
        lightest, heaviest = min(sums), max(sums)
    shift = lightest if scale == "minmax" and lightest < heaviest else 0
    divisor = heaviest - shift if scale in ("max", "minmax") else scale or 1
    scaled = {pair: f32((MERGE[duplicates](weights) - shift) / divisor) for pair, weights in pairs.items()}
    return {pair: w for pair, w in scaled.items() if w > 0 and w >= f32(min_weight or 0)}, pairs


@pytest.fixture
def squeeze(monkeypatch):
    """Makes small networks take the road of large ones: many blocks, chunks and bands."""

    def apply(shift):
        monkeypatch.setattr(row_builder, "_shift_for", lambda *plan: shift)
        monkeypatch.setattr(row_builder, "_LEAST_CHUNK", 256)
        monkeypatch.setattr(row_builder, "_MOST_CHUNK", 256)
        monkeypatch.setattr(row_builder.RowBuilder, "_split_memory", lambda self, least: (3, least + 64))

    return apply


@pytest.mark.parametrize("seed", range(48))
def test_the_store_holds_the_merged_pairs_however_it_is_built(tmp_path, squeeze, hold, seed):
    rng = random.Random(seed)
    listed = listed_rows(seed, [12, 90, 700][seed % 3])
    options = {
        "duplicates": rng.choice(list(MERGE)),
        "scale": rng.choice([1, 3, "minmax"]),
        "min_weight": rng.choice([None, None, 0.25]),
    }
    if options["duplicates"] == "sum":
        options["scale"] = rng.choice(["max", "minmax", 5000])
    edges, pairs = expected_store(listed, **options)
    graph = load_edges(tmp_path, listed, store=tmp_path / "plain", **options)
    assert stored_edges(graph._store) == edges
    assert graph.names == sorted({name for row in listed for name in row[:2]})
    assert graph._store.dense == (len(edges) > graph.nodes * (graph.nodes - 1) / 4)
    audit(graph._store, Job(quiet=True))

    counts = graph.info()["rows"]
    assert sum(counts[fate] for fate in ("kept", "merged", "self_loops", "zero", "filtered")) == len(listed)
    if not options["min_weight"]:
        assert counts["merged"] == sum(len(weights) - 1 for weights in pairs.values())
        assert counts["disagreed"] == sum(len(set(weights)) > 1 for weights in pairs.values())

    squeeze(rng.randint(0, 5))
    load_edges(tmp_path, rng.sample(listed, len(listed)), store=tmp_path / "squeezed", **options)
    assert folder_bytes(tmp_path / "squeezed") == folder_bytes(tmp_path / "plain")

    hold(rng.choice([graph.nodes, graph.nodes, graph.nodes - 1, graph.nodes // 2]))
    late_ids_last = sorted(listed, key=lambda row: max(int(name[1:]) for name in row[:2]))
    load_edges(tmp_path, late_ids_last, store=tmp_path / "held", **options)
    assert folder_bytes(tmp_path / "held") == folder_bytes(tmp_path / "plain")


def test_sums_are_checked_and_scaled_once_they_are_whole(tmp_path):
    listed = [("a", "b", 0.6), ("b", "a", 0.4), *[("b", "c", 0.1)] * 10, ("c", "d", 0.5)]
    assert list(stored_edges(load_edges(tmp_path, listed, duplicates="sum")._store).values()) == [1, 1, 0.5]
    with pytest.raises(spicinet.InputError, match=r"add up to 2, which is above 1; use `?scale='max'"):
        load_edges(tmp_path, listed * 2, duplicates="sum")
    graph = load_edges(tmp_path, listed * 2, duplicates="sum", scale="max")
    assert graph.info()["input"]["scaled"] == {"shift": 0, "divisor": 2}


@pytest.mark.slow
def test_ids_that_outgrow_their_keys_midway(tmp_path):
    edges = [(f"{node:06}", f"{node + 1:06}", (node % 7 + 1) / 8) for node in range(150_000)]
    store = load_edges(tmp_path, edges)._store
    assert stored_edges(store) == {(a, b): weight for a, b, weight in edges}


@pytest.mark.parametrize("seed", range(12))
def test_parts_of_a_store(tmp_path, seed):
    rng, job = random.Random(seed), Job(quiet=True, threads=3)
    store = load_edges(tmp_path, random_edges(seed))._store
    edges, k = stored_edges(store), rng.randint(1, 4)

    def strongest(name):
        pairs = [pair for pair in edges if name in pair]
        return sorted(pairs, key=lambda pair: (-edges[pair], pair[pair[0] == name]))[:k]

    with derived(store, job, top_k=k) as part:
        assert stored_edges(part) == {pair: edges[pair] for name in store.names for pair in strongest(name)}
        audit(part, job)

    nodes = sorted(rng.sample(range(store.nodes), store.nodes // 2))
    names = store.names._take(nodes)
    among = {pair: weight for pair, weight in edges.items() if set(pair) <= set(names)}
    with derived(store, job, nodes=nodes) as part:
        assert (part.names, stored_edges(part)) == (names, among)
    with subgraph(store, job, array("I", nodes)) as part:
        assert part.is_in_memory and (part.names, stored_edges(part)) == (names, among)
    inside = store.inside_weights(array("I", nodes * 2), array("Q", [0, len(nodes), 2 * len(nodes)]), job)
    assert inside[1] == pytest.approx(sum(among.values()))


def test_filters_give_the_same_edges_from_a_file_and_from_its_store(tmp_path):
    edges = random_edges(3)
    whole = load_edges(tmp_path, edges)
    for options in [{"top_k": 2}, {"min_weight": 0.5}, {"top_k": 3, "min_weight": 0.8}, {"unweighted": True}]:
        expected = stored_edges(load_edges(tmp_path, edges, **options)._store)
        assert stored_edges(spicinet.load(whole, **options)._store) == expected != stored_edges(whole._store)
    with pytest.raises(spicinet.UsageError, match="`scale=` does not apply to a store"):
        spicinet.load(whole, scale="max")


@pytest.mark.parametrize("seed", range(4))
def test_the_arrays_are_as_documented(tmp_path, seed):
    store = load_edges(tmp_path, random_edges(seed), store=tmp_path / "store")._store
    offsets = np.fromfile(store.folder / "offsets.u64", "<u8").tolist()
    weights = np.fromfile(store.folder / "weights.f32", "<u4")
    columns = np.array([]) if store.dense else np.fromfile(store.folder / "columns.u32", "<u4")

    def digest(words):
        return sum(word * (2 * index + 1) for index, word in enumerate(words.tolist()))

    for node, checksum in enumerate(np.fromfile(store.folder / "checksums.u64", "<u8").tolist()):
        ends = (node * store.nodes, (node + 1) * store.nodes) if store.dense else offsets[node : node + 2]
        row = slice(*ends)
        assert (digest(weights[row]) + digest(columns[row]) * 0x9E3779B97F4A7C15 + node) % 2**64 == checksum
        assert weights[row].view("<f4").cumsum(dtype="f8")[-1:].sum() == store.degrees[node]


@pytest.mark.parametrize("threads_allowed", [True, False])
def test_large_spill_files_are_all_closed_by_one_thread_or_none(tmp_path, monkeypatch, threads_allowed):
    started, start = [], threading.Thread.start

    def counted(thread):
        if not threads_allowed:
            raise RuntimeError("can't start new thread")
        started.append(thread)
        start(thread)

    monkeypatch.setattr(row_builder, "_SLOW_TO_FREE", 0)
    monkeypatch.setattr(threading.Thread, "start", counted)
    with row_builder.Spill(tmp_path, 1 << 40, 1 << 20, 1 << 30) as files:
        descriptors = list(files._files)
    assert (len(descriptors), len(started)) == (64, threads_allowed)
    for descriptor in descriptors:
        with pytest.raises(OSError, match="Bad file"):
            os.fstat(descriptor)


@pytest.mark.parametrize(("missing", "bytes_an_edge"), [(0, 4.3), (0.003, 6.5)])
def test_sorted_rows_are_spilled_as_runs(tmp_path, monkeypatch, missing, bytes_an_edge):
    rng = np.random.default_rng(0)
    matrix = np.triu(rng.random((560, 560), np.float32) * (rng.random((560, 560)) >= missing), 1)
    spilled, drop = [], row_builder.Spill.drop

    def measured(self, blocks):
        spilled.extend(os.fstat(self._files[block]).st_size for block in blocks if self._files[block] >= 0)
        drop(self, blocks)

    monkeypatch.setattr(row_builder.Spill, "drop", measured)
    monkeypatch.setattr(row_builder, "_shift_for", lambda *plan: 1)
    edges = [(f"{a:03}", f"{b:03}", float(matrix[a, b])) for a, b in np.argwhere(matrix).tolist()]
    assert (load_edges(tmp_path, edges, threads=1).to_scipy().toarray() == matrix + matrix.T).all()
    assert sum(spilled) < bytes_an_edge * len(edges)  # 7 with their keys


def test_an_edge_list_goes_through_duckdb_to_parquet_and_to_mapped_rows(tmp_path, monkeypatch):
    edges = [(f"n{a}", f"n{b}", 0.75) for a, b in combinations(range(40), 2) if a // 5 == b // 5]
    parsed, read = [], DuckDBReader.read
    monkeypatch.setattr(DuckDBReader, "read", lambda *given: parsed.append(read(*given)) or parsed[-1])
    graph = load_edges(tmp_path, edges[::-1], store=tmp_path / "store", reader="duckdb", parquet=True)
    assert sum(batch.count for batch in parsed) == len(edges)
    rows = [tuple(row.values()) for row in pq.read_table(graph.path / "edges.parquet").to_pylist()]
    assert rows == sorted((*sorted(edge[:2]), edge[2]) for edge in edges)
    spicinet.verify(graph.path, quiet=True)
    with graph._store.view(Job()) as view:
        assert view.columns and view.weights
    assert [len(cluster) for cluster in spicinet.cluster(graph, algorithm="spici")] == [5] * 8
