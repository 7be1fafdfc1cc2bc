import json
import math
import random
import shutil
from array import array
from itertools import combinations

import numpy as np
import pytest
from networks import write_edges
from scipy.stats import false_discovery_control
from twins import stand_ins as twin

import spicinet
from spicinet.analysis.genes import excerpts
from spicinet.analysis.genes.measure import measure_sets
from spicinet.analysis.genes.sets import GeneSets
from spicinet.ingest import weights
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job
from spicinet.native import ffi, lib, pointer

pytestmark = pytest.mark.filterwarnings("error")


def hubby(nodes, fill, seed=0, module=0):
    """Weights that grow with both ends' popularity, and a module among the first genes."""
    rng = np.random.default_rng(seed)
    popularity = np.outer(*[rng.uniform(0.2, 1, nodes) ** 2] * 2)
    matrix = popularity * rng.uniform(0.1, 0.6, (nodes, nodes))
    matrix *= fill == 1 or rng.random((nodes, nodes)) < 5 * fill * popularity
    matrix[:module, :module] = 0.8
    matrix = np.triu(matrix, 1).astype(np.float32).astype(float)
    return matrix + matrix.T


def names(nodes):
    return [f"G{node:04}" for node in nodes]


def edges_of(matrix):
    return [(*names(pair), matrix[tuple(pair)].item()) for pair in np.argwhere(np.triu(matrix))]


def write_dab(path, matrix):
    head = len(matrix).to_bytes(4, "little") + "\0".join([*names(range(len(matrix))), ""]).encode("utf-16-be")
    path.write_bytes(head + matrix[np.triu_indices(len(matrix), 1)].astype("<f4").tobytes())
    return path


def row(genes, network, **options):
    (found,) = spicinet.cohesion(genes, network, quiet=True, **options)["networks"]
    return {**found, "network": None}


@pytest.mark.parametrize(
    "choices",
    [
        [[0.0] * 8] * 3,
        [[0.0] * 8, [1.0] + [0.0] * 7, [0.0] * 7 + [1.0]],  # a single edge
        [[1.0] + [0.0] * 7] * 60,  # the most that can be
        [[float(turn % 2), 1.0, 3.0 * (turn % 7 == 0)] + [0.0] * 5 for turn in range(300)],
        [[float(random.Random(9 * turn + at).randrange(20)) for at in range(8)] for turn in range(12)],
    ],
)
def test_the_chance_is_that_of_listing_every_sum(choices):
    values, result = array("f", [value for turn in choices for value in turn]), ffi.new("double *")
    assert not lib.spn_log_chance(pointer("float", values), [8] * len(choices), len(choices), 8, 1, result)
    assert result[0] == pytest.approx(math.log(twin.chance(choices)), abs=0.15)


@pytest.mark.parametrize("members", [{0, 1, 2}, {5, 60, 140}, set(range(0, 150, 2))])
def test_the_turns_are_the_twin_s(tmp_path, members):
    matrix = hubby(150, 1, module=3)
    found, pairs = row(names(members), write_dab(tmp_path / "a.dab", matrix)), math.comb(len(members), 2)
    choices, expected = zip(*twin.turns(matrix, members), strict=True)
    assert found["density"] == pytest.approx(sum(matrix[pair] for pair in combinations(members, 2)) / pairs)
    assert found["expected"] == pytest.approx(sum(expected) / pairs)
    if len(members) == 3:
        far = [values for values, _ in twin.turns(matrix, members, fewest=64, margin=0.5)]
        chance = min(twin.chance(choices) / 0.9, twin.chance(far) / 0.1, 1)
        assert found["p_value"] == pytest.approx(chance, rel=0.15)


def test_part_of_a_module_stands_out_though_the_rest_has_the_same_degree(tmp_path):
    matrix = np.triu(np.random.default_rng(0).uniform(0, 0.1, (800, 800)), 1)
    matrix[:36, :36] = 0.8
    assert row(names(range(12)), write_dab(tmp_path / "a.dab", matrix))["p_value"] < 1e-4


@pytest.mark.parametrize("fill", [0.05, 1])
@pytest.mark.parametrize("power", [0, 1, 3])
def test_random_lists_are_seldom_significant_however_they_favour_hubs(tmp_path, fill, power):
    matrix, rng, job = hubby(600, fill), np.random.default_rng(1), Job()
    odds = matrix.sum(axis=1) ** power
    sets = GeneSets(names(range(600)))
    ids = sets.ids()
    for _ in range(300):
        sets.add(names(sorted(rng.choice(600, 30, replace=False, p=odds / odds.sum()))), ids)
    found = measure_sets(sets, write_dab(tmp_path / "a.dab", matrix), ReadOptions(), job, test=True)
    p_values = np.exp(found.log_p)
    assert np.mean(p_values < 0.05) <= 0.08 and 0.35 < np.mean(p_values < 0.5) < 0.65


@pytest.mark.parametrize("fill", [0.1, 1])
@pytest.mark.parametrize("held", [1 << 22, 100])
def test_every_format_gives_one_answer(tmp_path, monkeypatch, fill, held):
    matrix, genes = hubby(120, fill, module=4), [name.lower() for name in names(range(0, 40, 2))]
    edges = edges_of(matrix)
    edges += [(b, a, weight) for a, b, weight in edges]
    text = write_edges(tmp_path / "a.tsv", random.Random(0).sample(edges, len(edges)))
    expected = row(genes, spicinet.load(text, quiet=True))
    monkeypatch.setattr(excerpts, "_WHOLE_ROWS", held)
    monkeypatch.setattr(weights, "_SLICE", 256)
    assert row(genes, text) == row(genes, write_dab(tmp_path / "a.dab", matrix)) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"duplicates": "mean", "scale": 2},
        {"duplicates": "min", "min_weight": 0.1},
        {"scale": "max"},
        {"scale": "minmax"},
        {"min_weight": 0.1},
        {"top_k": 5},
        {"duplicates": "sum", "scale": "max"},
    ],
)
def test_reading_options_apply_as_in_a_store(tmp_path, options):
    edges, genes = edges_of(hubby(80, 0.3)), names(range(20))
    text = write_edges(tmp_path / "a.tsv", edges + [(b, a, weight / 2) for a, b, weight in edges[::3]])
    assert row(genes, text, **options) == row(genes, spicinet.load(text, quiet=True, **options))


def test_a_large_dab_is_sampled_unless_it_is_sparse(tmp_path, monkeypatch):
    dense, sparse = hubby(900, 1, module=10), hubby(900, 0.02)
    paths = write_dab(tmp_path / "dense.dab", dense), write_dab(tmp_path / "sparse.dab", sparse)
    hubs, module = names(10 + np.argsort(dense[10:].sum(axis=1))[-200::5]), names(range(10))
    exact = row(hubs, paths[0]), row(hubs, paths[1])
    monkeypatch.setattr(excerpts, "SMALL", 0)
    sampled = row(hubs, paths[0])
    assert sampled["density"] == exact[0]["density"] and sampled["p_value"] > 0.01
    assert exact[0]["expected"] != sampled["expected"] == pytest.approx(exact[0]["expected"], rel=0.03)
    assert row(module, paths[0])["p_value"] < 1e-6
    assert row(hubs, paths[1]) == exact[1]


def test_a_planted_module_s_context_comes_first_in_a_folder_and_in_its_batch(tmp_path, cli):
    (folder := tmp_path / "contexts").mkdir()
    for seed in range(3):
        write_edges(folder / f"c{seed}.tsv", edges_of(hubby(100, 0.2, seed, module=8 * (seed == 1))))
    (folder / "other.tsv").write_text("G0000\tX\t1\n")
    listed = ", ".join([*names(range(8)), "nowhere"])
    answer = json.loads(cli("cohesion", "-", folder, "--json", input=listed).stdout)
    rows = answer["networks"]
    assert rows[0]["network"] == "c1" and rows[0]["p_value"] < 0.05 / 230 < rows[1]["p_value"]
    assert rows[-1] == {
        "network": "other",
        "genes": 1,
        "density": 0,
        "expected": 0,
        "p_value": 1,
        "adjusted_p": 1,
    }
    corrected = false_discovery_control([each["p_value"] for each in rows])
    assert [each["adjusted_p"] for each in rows] == pytest.approx(corrected)
    assert answer["unknown"] == ["nowhere"]
    spicinet.batch(folder, tmp_path / "batch", quiet=True, jobs=2)
    assert spicinet.cohesion([listed], tmp_path / "batch", quiet=True) == answer


def test_workers_give_the_answer_and_the_errors_of_one_process(tmp_path, monkeypatch):
    (folder := tmp_path / "contexts").mkdir()
    for seed in range(3):
        write_edges(folder / f"c{seed}.tsv", edges_of(hubby(60, 0.3, seed, module=8 * (seed == 1))))
    archive = shutil.make_archive(tmp_path / "same", "gztar", folder)
    spicinet.batch(folder, tmp_path / "batch", quiet=True)
    (id_map := tmp_path / "map.tsv").write_text("".join(f"{name}\tx{name}\n" for name in names(range(8))))
    genes, places = [f"x{name}" for name in names(range(8))], [folder, archive, tmp_path / "batch"]
    here = spicinet.cohesion(genes, places, id_map=id_map, background=names(range(50)))
    assert len({row["network"] for row in here["networks"]}) == 9

    monkeypatch.setattr("spicinet.batches.process._WORTH_WORKERS", 0)
    monkeypatch.setattr("spicinet.analysis.genes.cohesion.open_rows", None)  # only a worker can read them
    assert spicinet.cohesion(genes, places, id_map=id_map, background=names(range(50)), threads=2) == here
    (folder / "bad.tsv").write_text("A\tB\t700\n")
    with pytest.raises(spicinet.InputError, match=r"bad\.tsv, line 1"):
        spicinet.cohesion(names(range(8)), folder, threads=2)


def test_a_tissue_is_judged_as_its_own_network(tmp_path):
    matrix, genes = hubby(90, 0.3, module=6), names(range(12))
    whole = write_edges(tmp_path / "whole.tsv", edges_of(matrix))
    levels = "".join(f"{name}\t{at % 3}\t{2 * (at > 10)}\n" for at, name in enumerate(names(range(90))))
    (tmp_path / "levels.tsv").write_text("gene\tliver\tlung\n" + levels)
    spicinet.batch(whole, tmp_path / "batch", expression=tmp_path / "levels.tsv", threshold=1, quiet=True)
    found = {each["network"]: each for each in spicinet.cohesion(genes, tmp_path / "batch")["networks"]}
    assert {name: each["genes"] for name, each in found.items()} == {"whole": 12, "liver": 8, "lung": 1}
    matrix[::3] = matrix[:, ::3] = 0
    alone = row(genes, write_edges(tmp_path / "liver.tsv", edges_of(matrix)))
    assert all(found["liver"][key] == alone[key] for key in ("density", "expected", "p_value"))


def test_networks_of_one_name_go_by_their_paths_and_one_gene_is_refused(tmp_path):
    matrix = hubby(20, 1)
    paths = [write_edges(tmp_path / "a.tsv", edges_of(matrix)), write_dab(tmp_path / "a.dab", matrix)]
    found = spicinet.cohesion(names(range(4)), paths)["networks"]
    assert {each["network"] for each in found} == set(map(str, paths))
    with pytest.raises(spicinet.InputError, match="needs two genes"):
        spicinet.cohesion(["G0001", "g0001", "nowhere"], paths)


def test_the_notices_count_over_all_networks(capsys):
    networks = {"tight": edges_of(hubby(100, 1, module=8)), "small": [("G0000", "only here", 0.5)]}
    id_map = {node: f"symbol{at}" for at, node in enumerate([*names(range(8)), "only here"])}
    spicinet.cohesion(list(id_map.values()), networks, id_map=id_map, quiet=False)
    said = capsys.readouterr().err
    assert "9 of the 9 genes in the gene list match the networks (by name through the id map)" in said
    assert "more than expected in 1 of 2 networks" in said


def test_lists_drawn_from_a_cohesive_background_are_significant_only_without_it(tmp_path):
    matrix, rng = hubby(600, 1), random.Random(0)
    matrix[:200, :200] *= 1.3  # as the genes of one tissue are closer to each other than to the rest
    network, expressed = write_dab(tmp_path / "a.dab", matrix), names(range(200))
    lists = [rng.sample(expressed, 60) for _ in range(20)]
    assert sum(row(genes, network)["p_value"] < 0.05 for genes in lists) >= 18
    assert sum(row(genes, network, background=expressed)["p_value"] < 0.05 for genes in lists) <= 3
    matrix[:10, :10] = 0.9
    module = row(names([*range(10), 500]), write_dab(network, matrix), background=expressed)
    assert module["genes"] == 10 and module["p_value"] < 1e-6


def test_a_list_of_most_of_the_network_is_refused(tmp_path):
    network = write_dab(tmp_path / "a.dab", hubby(1500, 1))
    with pytest.raises(spicinet.InputError, match="1,400 of the 1,500"):
        row(names(range(1400)), network)


def test_a_long_file_that_repeats_some_pairs_gets_exact_degrees(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "_WHOLE_ROWS", 100)
    edges, genes = edges_of(hubby(80, 0.3)), names(range(0, 40, 2))
    repeated = edges + edges[:60] * 3
    assert row(genes, write_edges(tmp_path / "a.tsv", repeated)) == row(genes, spicinet.load(edges))
    with pytest.raises(spicinet.InputError, match="make a store"):
        row(genes, {"once": iter(repeated)})
