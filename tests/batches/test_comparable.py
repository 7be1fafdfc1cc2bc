import json
import random
import shutil
from itertools import combinations
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.batches import comparable
from spicinet.batches.specific import other_contexts_for


def network(path, genes, seed, prefix="", factor=1):
    """Modules of six, and light edges between them."""
    rng = random.Random(seed)
    pairs = {(a, b): rng.uniform(0.7, 1) for a in genes for b in genes if a < b and a // 6 == b // 6}
    pairs |= {tuple(rng.sample(genes, 2)): rng.uniform(0.05, 0.3) for _ in genes}
    path.parent.mkdir(exist_ok=True)
    rows = (f"{prefix}G{a}\t{prefix}G{b}\t{weight * factor}\n" for (a, b), weight in pairs.items())
    path.write_text("".join(rows))


@pytest.mark.parametrize(
    ("odd", "message"),
    [({"prefix": "9606."}, r"odd and a, b share few names.*'9606\.G0'"), ({"factor": 0.25}, "of odd are on")],
)
def test_contexts_that_do_not_measure_alike_are_refused(tmp_path, odd, message):
    for seed, name in enumerate(["a", "b", "odd"]):
        network(tmp_path / f"networks/{name}.tsv", range(120), seed, **odd if name == "odd" else {})
    spicinet.batch(tmp_path / "networks", output := tmp_path / "out", algorithm="spici", quiet=True)
    with pytest.raises(spicinet.InputError, match=f"{message}.*`force=True`"):
        spicinet.specific(output, quiet=True)
    assert not (output / "specific.txt").exists()
    spicinet.specific(output, force=True, quiet=True)
    assert (output / "specific.txt").exists()


def test_cell_types_that_share_names_only_with_a_lighter_global_network_are_compared(tmp_path):
    for seed in range(3):
        network(tmp_path / f"networks/{seed}.tsv", range(60 * seed, 60 * seed + 60), seed)
    network(tmp_path / "networks/global.tsv", range(600), 9, factor=0.2)
    spicinet.batch(tmp_path / "networks", tmp_path / "out", algorithm="spici", quiet=True)
    assert len(spicinet.specific(tmp_path / "out", global_network="global", quiet=True)) > 20


@pytest.mark.parametrize(
    ("networks", "foreign"),
    [
        (["ABCD", "ABCDEFGHIJKLMNOP", "AB"], []),
        (["ABCD", "WXYZ", "DW"], []),
        (["ABCD", "ABCE", "wxyz", "ABDE"], [["2"]]),
        (["ABCD", "ABCD", "wxyz", "wxyz", "ABCD"], [["2", "3"]]),
    ],
)
def test_networks_are_grouped_by_their_names(networks, foreign):
    samples = {str(at): {gene.encode() for gene in genes} for at, genes in enumerate(networks)}
    assert [each.networks for each in comparable._foreign_names(samples)] == foreign


@pytest.mark.parametrize(
    ("odd", "top", "is_far"),
    [([0.1, 0.15, 0.2], 0.25, True), ([0.1, 0.15, 0.2], 0.95, False), ([0.01, 0.5, 0.7], 0.7, False)],
)
def test_far_weights(odd, top, is_far):
    weights = {"a": ([0.4, 0.6, 0.8], 1), "odd": (odd, top), "b": ([0.45, 0.55, 0.9], 1)}
    profiles = {name: {"quartiles": each, "top": top, "nodes": 99} for name, (each, top) in weights.items()}
    assert bool(list(comparable._far_weights(profiles))) == is_far


def test_one_outlier_makes_nothing_specific(tmp_path, cliques, capsys):
    liver, output = cliques("liver", ("ABCDEF", 80)), tmp_path / "out"
    cliques("brain", ("ABCDEF", 80), ("XY", 800))
    with pytest.raises(spicinet.SpicinetError, match="above 1; use `scale='shared'`"):
        spicinet.batch(liver, output, quiet=True)
    spicinet.batch(liver.parent, output, scale="max", algorithm="spici", quiet=True)
    with pytest.raises(spicinet.InputError, match="from liver by 80 to brain by 800"):
        spicinet.specific(output)

    spicinet.batch(liver.parent, output, scale="shared", density=0.05, quiet=True)
    assert not spicinet.specific(output, min_density=0.05, quiet=True)
    row = pq.read_table(output / "specific.parquet").to_pylist()[-1]
    assert row["density_liver"] == row["density_brain"] == pytest.approx(0.1)
    spicinet.batch(liver.parent, output, scale="shared", density=0.05)
    assert capsys.readouterr().err.count("2 of 2 networks are already") == 2


def test_absent_genes_are_told_from_rewired_ones(tmp_path, cliques):
    cliques("home", "ABCDEF", "GHIJKL")
    cliques("rewired", "AG", "BH", "CI", "DM")
    spicinet.batch(tmp_path / "networks", output := tmp_path / "out", quiet=True)
    spicinet.specific(output, quiet=True)
    assert pq.read_table(output / "specific.parquet")["present_in"].to_pylist() == [1, 0]


def test_the_limit_on_other_contexts_is_in_the_papers_proportion():
    assert list(map(other_contexts_for, [1, 2, 12, 156, 229, 230, 457])) == [1, 1, 1, 7, 10, 10, 20]


def test_random_halves_of_one_data_set_have_few_specific_modules(tmp_path):
    rng, genes = random.Random(0), range(360)
    for half in "ab":
        factors = [[rng.gauss() for _ in range(40)] for _ in range(30)]
        rows = [["gene", *(f"{half}{sample}" for sample in range(40))]]
        rows += [[f"G{gene}", *(each + rng.gauss(0, 0.9) for each in factors[gene % 30])] for gene in genes]
        (tmp_path / f"{half}.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    spicinet.batch(sorted(tmp_path.glob("*.tsv")), tmp_path / "out", coexpression="pearson", quiet=True)
    found = spicinet.specific(tmp_path / "out", quiet=True)
    candidates = pq.read_table(tmp_path / "out/specific.parquet").num_rows
    assert candidates >= 20 and len(found) <= candidates / 10


def test_nothing_is_conserved_in_noise(tmp_path):
    """Signed correlations of noise weigh 0.5, and so any genes are denser than the threshold."""
    rng = random.Random(0)
    for name in "abcd":
        rows = [["gene", *(f"s{sample}" for sample in range(10))]]
        rows += [[f"G{gene}", *(rng.gauss() for _ in range(10))] for gene in range(200)]
        (tmp_path / f"{name}.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    options = {"coexpression": "pearson", "sign": "signed", "density": 0.8, "quiet": True}
    spicinet.batch(sorted(tmp_path.glob("*.tsv")), tmp_path / "out", **options)
    assert not spicinet.specific(tmp_path / "out", conserved=True, quiet=True)
    assert pq.read_table(tmp_path / "out/conserved.parquet").num_rows > 20


def test_candidates_that_are_dense_by_chance_are_corrected_for_all_that_were_tried(tmp_path):
    rng, pairs = random.Random(2), list(combinations(range(600), 2))
    edges = {"cliques": [(a, b) for a, b in pairs if a // 6 == b // 6]}
    edges |= {name: [pair for pair in pairs if rng.random() < 0.15] for name in ("noise", "more")}
    for name, chosen in edges.items():
        (tmp_path / f"{name}.tsv").write_text("".join(f"G{a}\tG{b}\t1\n" for a, b in chosen))
    spicinet.batch(sorted(tmp_path.glob("*.tsv")), tmp_path / "out", algorithm="spici", quiet=True)
    assert not spicinet.specific(tmp_path / "out", conserved=True, context_density=0.45, force=True)
    assert max(pq.read_table(tmp_path / "out/conserved.parquet")["density_noise"][:100].to_pylist()) > 0.45


def test_format_1_0_learns_what_it_did_not_keep(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "moved") / "batch"
    (folder.parent / "networks").rename(tmp_path / "away")
    spicinet.specific(folder, global_network="global", quiet=True)
    assert pq.read_table(folder / "specific.parquet")["present_in"].to_pylist() == [None] * 4
    (tmp_path / "away").rename(folder.parent / "networks")
    spicinet.specific(folder, global_network="global", quiet=True)
    assert pq.read_table(folder / "specific.parquet")["present_in"].to_pylist() == [1, 0, 1, 0]
    assert len(json.loads((folder / "records/lung.profile").read_text())["quartiles"]) == 3
