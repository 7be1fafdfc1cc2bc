import csv
import itertools
import json
import random

import numpy as np
import pyarrow.parquet as pq
import pytest
from networks import load_edges, random_edges, write_edges
from twins.modules import modules_twin

import spicinet
from spicinet.analysis.scores.agreement import agreement
from spicinet.job import Job
from spicinet.methods.modules import modules
from spicinet.store.derive import derived


def found(network, **options):
    return spicinet.cluster(network, algorithm="modules", quiet=True, **options)


def write_expression(path, values):
    header = "\t".join(["gene", *(f"s{index}" for index in range(values.shape[1]))])
    rows = ("\t".join([f"g{index:04}", *map(str, row.round(3))]) for index, row in enumerate(values))
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


@pytest.fixture(scope="module")
def pathways():
    """300 genes in 100 samples: six pathways, each of four complexes of 10, and then noise."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 100))
    for size in 10, 40:
        values[:240] += np.repeat(rng.normal(size=(240 // size, 100)), size, axis=0)
    return values


@pytest.fixture(scope="module")
def source(pathways, tmp_path_factory):
    return write_expression(tmp_path_factory.mktemp("modules") / "pathways.tsv", pathways)


@pytest.fixture(scope="module")
def network(source):
    with spicinet.load(source, coexpression="pearson", quiet=True) as graph:
        yield graph


def closest(clusters, start, size):
    """The number of the cluster that is most like a run of genes, which must be close."""
    run = {f"g{index:04}" for index in range(start, start + size)}
    likeness, number = max((len(run & set(c)) / len(run | set(c)), n) for n, c in enumerate(clusters, 1))
    assert likeness >= 0.8
    return number


@pytest.mark.parametrize("seed", range(12))
def test_both_layouts_agree_with_the_twin(tmp_path, seed):
    edges = random_edges(seed, most_nodes=40)
    if seed % 4 == 0:
        edges = [(a, b, 1) for a, b, _ in edges]
    options = {"min_score": [0.35, 0.02][seed % 2], "disjoint": seed % 3 == 0}
    job, twin = Job(threads=1 + seed % 3, quiet=True), modules_twin(edges, **options)
    with load_edges(tmp_path, edges) as graph:
        for dense in False, True:
            with derived(graph._store, job, dense=dense) as store:
                groups = modules(store, job, **options)
                scores = {tuple(store.names._take(sorted(groups[i]))): s for i, s in enumerate(groups.scores)}
                assert scores == pytest.approx(twin)


def test_complexes_nest_in_their_pathways(network):
    clusters, capped = found(network), found(network, max_size=15)
    for start in range(0, 240, 10):
        lineage = [closest(clusters, start, 10)]
        while parent := clusters[lineage[-1] - 1].parent:
            assert set(clusters[lineage[-1] - 1]) < set(clusters[parent - 1])
            lineage.append(parent)
        assert closest(clusters, start // 40 * 40, 40) in lineage
        assert capped[closest(capped, start, 10) - 1].parent is None
    assert {cluster.parent for cluster in found(network, disjoint=True)} == {None}


@pytest.mark.parametrize("neighbours", [20, 256])
def test_densities_count_the_edges_that_were_not_kept(network, pathways, neighbours):
    weights = np.abs(np.corrcoef(pathways.round(3)))
    for cluster in found(network, neighbours=neighbours):
        rows = [int(name[1:]) for name in cluster]
        assert cluster.density == pytest.approx(
            weights[np.ix_(rows, rows)][np.triu_indices(len(rows), 1)].mean()
        )


def test_every_format_gives_the_parent(source, network, tmp_path):
    clusters = found(network)
    for ending in "csv", "json", "parquet", "gmt":
        clusters.write(tmp_path / f"m.{ending}")
    spicinet.batch([source], tmp_path / "batch", algorithm="modules", coexpression="pearson", quiet=True)
    expected = {number: cluster.parent for number, cluster in enumerate(clusters, 1)}
    for rows in (
        json.loads((tmp_path / "m.json").read_text())["clusters"],
        pq.read_table(tmp_path / "m.parquet").to_pylist(),
        pq.read_table(tmp_path / "batch" / "clusters.parquet").to_pylist(),
        csv.DictReader((tmp_path / "m.csv").read_text().splitlines()),
    ):
        assert {int(row["cluster"]): int(row["parent"] or 0) or None for row in rows} == expected
    assert f";parent={clusters[-1].parent}\t" in (tmp_path / "m.gmt").read_text().splitlines()[-1]


def test_row_order_threads_and_a_power_change_nothing(tmp_path):
    edges = random_edges(3, most_nodes=700)
    expected = [(c.members, c.score) for c in found(write_edges(tmp_path / "a.tsv", edges), threads=1)]
    assert len(expected) > 10
    random.Random(0).shuffle(edges)
    path = write_edges(tmp_path / "b.tsv", [(b, a, weight**3) for a, b, weight in edges])
    assert [(c.members, c.score) for c in found(path, threads=5)] == expected


def test_noise_has_no_modules(pathways, tmp_path):
    shuffled = np.random.default_rng(1).permuted(pathways, axis=1)
    assert not found(write_expression(tmp_path / "noise.tsv", shuffled), coexpression="pearson")


@pytest.mark.parametrize(
    ("samples", "reading"),
    [
        (8, {}),
        (8, {"coexpression": "spearman"}),
        (10, {"sign": "signed", "power": 6}),
        (12, {"sign": "positive"}),
        (20, {"min_weight": 0.7}),
        (40, {"min_weight": 0.75**2, "sign": "signed", "power": 2}),
        (20, {"top_k": 5}),
        (40, {"top_k": 2}),
        (20, {}),
    ],
)
def test_noise_in_few_samples_has_next_to_no_modules(tmp_path, samples, reading):
    path = write_expression(
        tmp_path / "noise.tsv", np.random.default_rng(samples).normal(size=(3000, samples))
    )
    with spicinet.load(path, quiet=True, **{"coexpression": "pearson"} | reading) as graph:
        clusters = found(graph)
        assert len(clusters) <= 10 and clusters.options["min_score"] > 0.35
        assert len(found(graph, min_score=0.25)) > 10


def sparse_noise(genes, samples):
    rng = np.random.default_rng(samples)
    return rng.uniform(0.1, 8, (genes, samples)) * (rng.random((genes, samples)) < 3 / samples)


def skewed_noise(genes, samples):
    values = np.random.default_rng(samples).lognormal(0, 1.5, (genes, samples))
    return (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True)


def shallow_noise(genes, samples):
    """The log-CPM of libraries whose depths differ sixteenfold."""
    rng = np.random.default_rng(samples)
    counts = rng.poisson(rng.lognormal(0, 1.5, (genes, 1)) * np.geomspace(0.25, 4, samples))
    return np.log2(counts / counts.sum(axis=0) * 1e6 + 1)


@pytest.mark.parametrize("noise", [sparse_noise, skewed_noise, shallow_noise])
@pytest.mark.parametrize("samples", [12, 30])
def test_sparse_or_skewed_noise_has_next_to_no_modules(noise, samples):
    with spicinet.load(noise(1500, samples), coexpression="pearson", quiet=True) as graph:
        assert len(found(graph)) <= 10 < len(found(graph, min_score=0.53))


def test_the_least_score_follows_neither_order_nor_threads_and_survives_in_a_store(tmp_path):
    values, names = skewed_noise(400, 12), [f"g{index}" for index in range(400)]
    expected = found(values, names=names, coexpression="pearson", threads=1).options
    assert expected["min_score"] > 0.6
    reading = {"names": names[::-1], "coexpression": "pearson", "id_map": {"g0": "first"}}
    spicinet.load(values[::-1, ::-1], store=tmp_path / "s", threads=3, quiet=True, **reading).close()
    assert found(tmp_path / "s").options == expected


def test_a_few_genes_with_outliers_cost_few_real_modules():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1500, 60))
    values[:1400] += 0.9 * np.repeat(rng.normal(size=(140, 60)), 10, axis=0)
    values[np.arange(1400, 1450), rng.integers(60, size=50)] = 100
    with spicinet.load(values, coexpression="pearson", quiet=True) as graph:
        assert len(graph._store.manifest["input"]["noise_scores"]) > 1
        assert len(found(graph)) > 0.9 * len(found(graph, min_score=0.35)) > 100


@pytest.mark.parametrize(("samples", "treated"), [(8, 4), (12, 6), (12, 3)])
def test_the_genes_that_differ_between_two_groups_are_a_module(samples, treated):
    values = np.random.default_rng(0).normal(size=(1500, samples))
    values[:150, :treated] += 5
    names = [f"g{index:04}" for index in range(1500)]
    assert closest(found(values, names=names, coexpression="pearson"), 0, 150)


@pytest.mark.parametrize(("genes", "count", "size"), [(3000, 15, 40), (30, 3, 10)])
def test_real_modules_are_found_in_twelve_samples(tmp_path, genes, count, size):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(genes, 12))
    signals = np.repeat(rng.normal(size=(count, 12)), size, axis=0)
    values[: count * size] = 0.15**0.5 * values[: count * size] + 0.85**0.5 * signals
    clusters = [set(c) for c in found(write_expression(tmp_path / "e.tsv", values), coexpression="pearson")]
    planted = [{f"g{index * size + gene:04}" for gene in range(size)} for index in range(count)]
    recovered = sum(any(2 * len(genes & c) > len(genes | c) for c in clusters) for genes in planted)
    assert recovered >= 14 / 15 * count


def test_spearman_is_refused_where_genes_share_their_ranks_by_chance(tmp_path):
    path = write_expression(tmp_path / "e.tsv", np.random.default_rng(0).normal(size=(300, 5)))
    with pytest.raises(spicinet.InputError, match="rank them alike by chance"):
        found(path, coexpression="spearman")


def test_no_edges_a_star_and_one_clique_have_no_modules(tmp_path):
    star = write_edges(tmp_path / "star.tsv", [("hub", f"leaf{i}", 1) for i in range(3000)])
    clique = write_edges(
        tmp_path / "clique.tsv", [(*pair, 1) for pair in itertools.combinations("abcdef", 2)]
    )
    assert not any([found(star), found(clique), found(write_edges(star, [("a", "b", 0.5)]), min_weight=0.9)])


@pytest.mark.parametrize("shape", [("--nodes", 1200), ("--nodes", 4000, "--edges", 60_000)])
def test_planted_modules_are_found(cli, tmp_path, shape):
    cli("generate", *shape, "-o", "n.dab", "--modules", "truth.txt")
    cli("cluster", "n.dab", "-a", "modules", "--disjoint", "-o", "found.txt")
    ours, truth = (
        [line.split() for line in (tmp_path / name).read_text().splitlines()]
        for name in ("found.txt", "truth.txt")
    )
    assert agreement(ours, truth)["pair_f1"] >= 0.97
