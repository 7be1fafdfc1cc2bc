import csv
import random
import shutil
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy.stats import rankdata

import spicinet
from spicinet.batches.atlas.files import read_atlas
from spicinet.batches.atlas.groups import rank_test, read_groups
from spicinet.batches.atlas.tree import Tree
from spicinet.batches.folder import open_batch, read_batch
from spicinet.job import Job

sys.path.append(str(Path(__file__).parents[2]))
from bench.atlas import members, rightly_placed, shuffle_genes, significant, write_complete


def atlas(folder, **options):
    return spicinet.atlas(folder, quiet=True, **options)


def cells(folder):
    return pq.read_table(folder / "presence.parquet").to_pylist()


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("complete")
    modules = write_complete(folder / "networks", 200, 5, seed=1)
    spicinet.batch(folder / "networks", folder / "study", quiet=True)
    groups = {path.stem: path.stem[0] for path in (folder / "networks").iterdir()}
    return folder / "study", modules, groups, atlas(folder / "study", groups=groups)


def test_each_planted_module_is_one_family_in_its_own_group(planted):
    study, modules, groups, tables = planted
    assert rightly_placed(tables, modules) == len(modules)
    homes = [
        next((home for module, home in modules.items() if 2 * len(genes & module) > len(genes)), None)
        for genes in members(tables)
    ]
    rows = [row for row in cells(study / "atlas") if homes[row["family"] - 1] is not None]
    belongs = [homes[row["family"] - 1] in ("", groups[row["network"]]) for row in rows]
    states = [(row["state"], is_home) for row, is_home in zip(rows, belongs, strict=True)]
    assert len(rows) == 8 * 15 and states.count(("present", True)) == sum(belongs)
    assert states.count(("present", False)) <= 1 and not any(state == "absent" for state, _ in states)
    assert all(is_home for row, is_home in zip(rows, belongs, strict=True) if row["found"])
    contexts = tables["contexts"].to_pylist()
    assert all(groups[row["nearest"]] == groups[row["network"]] for row in contexts)
    assert "".join(row["network"][0] for row in contexts).count("aaaaa") == 1


def test_the_test_is_that_of_cohesion(planted):
    study, _, _, tables = planted
    found = spicinet.cohesion(sorted(members(tables)[2]), study, quiet=True)["networks"]
    rows = {row["network"]: row for row in cells(study / "atlas") if row["family"] == 3}
    for name in ("genes", "density", "expected", "p_value"):
        assert [rows[row["network"]][name] for row in found] == pytest.approx([row[name] for row in found])


def test_the_bytes_do_not_depend_on_the_resources_and_a_rerun_reads_what_is_left(
    planted, tmp_path, monkeypatch
):
    study, _, groups, _ = planted
    copy = shutil.copytree(study.parent, tmp_path / "copy") / "study"
    shutil.rmtree(copy / "densities")
    atlas(copy, groups=groups, output=tmp_path / "out", threads=1, memory="200M")
    assert files(tmp_path / "out") == files(study / "atlas")
    (copy / "densities/b1.atlas").write_bytes(b"cut")
    for path in (copy.parent / "networks").glob("[ac]*"):
        path.unlink()
    atlas(copy, groups=groups)
    assert files(copy / "atlas") == files(study / "atlas")
    monkeypatch.setattr("spicinet.batches.process.Worker", None)  # `specific` reads no network either
    assert not spicinet.specific(copy, force=True, quiet=True)
    atlas(copy)
    assert "groups.csv" not in files(copy / "atlas")


def test_masks_give_each_complex_once_and_nothing_once_shuffled(tmp_path):
    rng = random.Random(0)
    complexes = [[f"G{at}_{gene}" for gene in range(rng.randint(8, 16))] for at in range(30)]
    genes = [gene for each in complexes for gene in each]
    edges = [pair for each in complexes for pair in combinations(each, 2)]
    edges += [rng.sample(genes, 2) for _ in range(300)]
    groups = {f"cell{number:02}": "abc"[number % 3] for number in range(30)}

    def expressed(group):  # the first three complexes mark a group each, and all come in pieces
        shares = [0.75 if at == "abc".index(group) else 0.1 for at in range(3)] + [0.55] * 27
        return {
            g for each, share in zip(complexes, shares, strict=True) for g in each if rng.random() < share
        }

    def study(name, masks):
        (tmp_path / name).mkdir()
        for context, mask in zip(groups, masks, strict=True):
            rows = (f"{u}\t{v}\n" for u, v in edges if u in mask and v in mask)
            (tmp_path / name / f"{context}.tsv").write_text("".join(rows))
        spicinet.batch(tmp_path / name, tmp_path / f"{name}-study", quiet=True)
        return tmp_path / f"{name}-study"

    tables = atlas(real := study("real", masks := list(map(expressed, groups.values()))), groups=groups)
    modules = {frozenset(each): "abc"[at : at + 1] for at, each in enumerate(complexes)}
    assert rightly_placed(tables, modules) == len(tables["families"]) == 30
    assert {row["state"] for row in cells(real / "atlas") if row["genes"] < 2} == {"absent"}
    labels = dict(zip(groups, rng.sample(list(groups.values()), 30), strict=True))
    assert not significant(atlas(real, groups=labels))
    shuffle_genes(masks, rng)
    assert not significant(atlas(study("shuffled", masks), groups=groups))


def test_given_modules_are_preserved_in_like_samples_and_not_in_noise(tmp_path):
    rng = np.random.default_rng(0)
    modules = [[f"G{gene}" for gene in reversed(range(first, first + 10))] for first in range(0, 200, 10)]
    for name, signal in {"female": 1.5, "male": 1, "noise": 0}.items():
        values = rng.normal(size=(300, 40))
        values[:200] += signal * rng.normal(size=(20, 40)).repeat(10, axis=0)
        rows = [
            ["gene", *(f"s{at}" for at in range(40))],
            *([f"G{at}", *row] for at, row in enumerate(values)),
        ]
        (tmp_path / f"{name}.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    options = {"coexpression": "pearson", "sign": "signed", "quiet": True}
    spicinet.batch(sorted(tmp_path.glob("*.tsv")), study := tmp_path / "study", **options)
    tables = atlas(study, modules=[*modules, ["G1", "unknown"]])
    assert tables["families"]["members"].to_pylist() == [*map("|".join, modules), "G1|unknown"]
    present = [row["network"] for row in cells(study / "atlas") if row["state"] == "present"]
    assert present.count("male") == 20 and present.count("noise") <= 1
    with pytest.raises(spicinet.InputError, match="no gene of"):
        atlas(study, modules=[["x", "y"]])


@pytest.mark.parametrize("present", [0, 1, 3, 8, 16])
def test_the_p_value_is_near_that_of_listing_every_labelling(present):
    strengths = np.array([[0.0] * (16 - present) + list(range(1, present + 1))])
    ranks = rankdata(strengths, axis=1)
    sums = np.array([ranks[0, list(group)].sum() - 4 * 8.5 for group in combinations(range(16), 4)])
    for group in ([12, 13, 14, 15], [0, 1, 14, 15], [0, 1, 2, 3], [9, 11, 13, 15]):
        (effect,), (p_value,) = rank_test(strengths, ranks, np.isin(range(16), group))
        exact = np.mean(np.abs(sums) >= abs(ranks[0, group].sum() - 4 * 8.5))
        assert 0.5 * exact <= p_value <= 1.3 * exact + 0.005
        assert effect == pytest.approx(
            np.sign(strengths[0, group, None] - np.delete(strengths, group)).mean()
        )


def test_groups_files(planted, tmp_path, capsys):
    batch = read_batch(planted[0])

    def read(text):
        (path := tmp_path / "groups.txt").write_text(text)
        return read_groups(path, batch, ["a0", "a1", "b0", "b1"], Job())

    for text in (
        "a0\tx\na1\tx\nb0\ty\nb1\t\n",
        "cell,kind\nA0,x\na1.tsv,X\nb0,y\nb1,NA\n",
        ",age,group,name\n0,5,x,a0\n1,6,x,a1\n2,7,y,b0\n3,8,,b1\n4,9,y,excluded\n",
    ):
        assert read(text) == {"a0": "x", "a1": "x", "b0": "y"}
        assert "only one network is not tested" in capsys.readouterr().err
    for text, message in {
        "a0\tx\na1\tx\nb0\ty\nbl\ty\n": "names bl, which the batch does not have, and has no row for b1",
        "a0\tx\nb0\ty\n": "each group .* has only one network",
        "a0\tx\na1\tx\n": "has 1 group",
        "a0\tx\nb0\ty\na0\ty\n": "line 3: a0 is already in the group 'x'",
        "a0\na1\n": "no column of groups",
        "p\tx\nq\ty\n": "names no network",
        "name\tsex\torgan\na0\tf\tx\na1\tm\tx\n": "could have its groups in 'sex', 'organ'",
    }.items():
        with pytest.raises(spicinet.InputError, match=message):
            read(text)


def test_the_tree_quotes_names_and_may_have_one_leaf():
    tree = Tree(np.array([[1, 0, 1], [0, 1, 0]]))
    assert tree.newick(["a,b", "it's", "c"]) == "('it''s':0.500000,('a,b':0.000000,c:0.000000):0.500000);\n"
    assert (tree.order, tree.nearest) == ([1, 0, 2], [2, 0, 0])
    assert Tree(np.ones((2, 1))).newick(["a"]) == "a;\n"


def test_other_commands_take_the_families(planted):
    study, _, _, tables = planted
    module, network = sorted(members(tables)[1]), study.parent / "networks/a0.tsv"
    number, table = 2, study / "atlas/families.csv"
    terms = spicinet.enrich(table, network=network, gmt={"term": module}, quiet=True)
    assert terms["cluster"].to_pylist() == [number]
    answer = spicinet.query(module, clusters=table, network=network, quiet=True)
    assert answer["modules"][0]["cluster"] == number


def test_no_file_is_lost_and_no_stale_atlas_stays(tmp_path, cliques):
    networks, study = cliques("a", "ABCDEF", "GHIJKL", "MNOPQR").parent, tmp_path / "study"
    cliques("b", "ABCDEF", "GH", "abc", "def", "ghi", "jkl")
    spicinet.batch(networks, study, quiet=True)
    (own := tmp_path / "groups.csv").write_text("a,x\nb,x\n")
    atlas(study, output=tmp_path)
    with pytest.raises(spicinet.SpicinetError, match="would replace an input"):
        atlas(study, groups=own, output=tmp_path)
    with pytest.raises(spicinet.SpicinetError, match="is not from an atlas"):
        atlas(study, groups={"a": "x"}, output=tmp_path)
    (tmp_path / "contexts.nwk").unlink()
    (tmp_path / "contexts.nwk").symlink_to(networks / "a.tsv")
    with pytest.raises(spicinet.SpicinetError, match="would replace an input"):
        atlas(study, output=tmp_path)
    assert own.read_text() == "a,x\nb,x\n" and read_atlas(open_batch(study)) is None
    atlas(study)
    with open(study / "atlas/families.csv") as file:
        assert list(csv.reader(file))[:2] == [
            ["family", "size", "members", "found_in", "present_in"],
            ["1", "6", "A|B|C|D|E|F", "2", "2"],
        ]
    found = read_atlas(open_batch(study))
    assert found.states.tolist() == [[0, 0], [0, 2], [0, 2]] and (found.strength > 0).sum() == 4
    cliques("b", "UVWXYZ")
    spicinet.batch(networks, study, quiet=True)
    assert not files(study / "atlas") and (study / "earlier/families.csv").exists()


def test_a_folder_of_format_1_0_gets_an_atlas(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "moved") / "batch"
    families = atlas(folder, global_network="global")["families"]
    assert families["members"].to_pylist() == ["A|B|C|D|E|F", "G|H|I|J|K|L", "K|L|M|N|O|P"]
