import csv
import json
from itertools import combinations

import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.batches import verdicts


def test_each_criterion_at_its_edge(tmp_path, cliques, cli, monkeypatch):
    home = ["=BCDEF", "GHIJKL", "MNOPQR", "STUVWX", "abcdef", "ghijkl", "mnopq", "uvwxyz"]
    cliques("home", *home)
    cliques("other", "=BC", "GHIJ", ("abcdef", 0.26), ("ghijkl", 0.26), "uvwxyz")
    cliques("third", ("abcdef", 0.25), ("ghijkl", 0.26), "uvwxyzA")
    cliques("global", ("MNOPQR", 0.249), ("STUVWX", 0.25), "àéîõüß", "uvwxyz")
    spicinet.batch(tmp_path / "networks", output := tmp_path / "out", quiet=True)
    cli("specific", "out", "--global", "global", "--other-contexts", 2, "-o", "found", "--table", "all.csv")
    assert (tmp_path / "found").read_text().replace("\t", "").split() == ["=BCDEF", "MNOPQR", "abcdef"]
    rows = pq.read_table(output / "specific.parquet").to_pylist()
    assert {
        (row["context"], "".join(row["members"])): row["failed"] for row in rows if not row["passed"]
    } == {
        ("home", "GHIJKL"): "overlap",
        ("home", "STUVWX"): "global",
        ("home", "ghijkl"): "contexts",
        ("home", "uvwxyz"): "overlap,global,contexts",
        ("other", "uvwxyz"): "overlap,global,contexts",
        ("third", "Auvwxyz"): "overlap,global,contexts",
    }
    assert [rows[0][f"density_{name}"] for name in ("home", "other", "third")] == [0.75, 0.15, 0]
    assert [rows[0][name] for name in ("cluster", "overlap", "overlap_context")] == [1, 0.5, "other"]
    with open(tmp_path / "all.csv", newline="") as file:
        cells = list(csv.DictReader(file))
    assert len(cells) == len(rows) and cells[0]["members"] == "'=|B|C|D|E|F"

    def search(**criteria):
        found = spicinet.specific(output, global_network="global", quiet=True, **criteria)
        return ["".join(module) for module in found]

    monkeypatch.setattr("spicinet.batches.process.Worker", None)  # other thresholds need no new pass
    monkeypatch.setattr(verdicts, "_PART_SIZE", 1000)
    search(other_contexts=2)
    table = pq.ParquetFile(output / "specific.parquet")
    assert table.num_row_groups > 3 and table.read().to_pylist() == rows
    assert search(other_contexts=10, max_overlap=0.7, global_density=0.26) == home[:6]
    assert search(other_contexts=1, context_density=0.1) == ["MNOPQR"]
    search(other_contexts=1, context_density=0.1, output=tmp_path / "found.gmt")
    assert (tmp_path / "found.gmt").read_text() == "cluster_1\tdensity=0.75\tM\tN\tO\tP\tQ\tR\n"
    assert search(min_density=0.75) == []
    monkeypatch.undo()
    assert search(conserved=True, min_contexts=3) == ["Auvwxyz", "ghijkl"]
    printed = json.loads(cli("specific", "out", "--conserved", "--context-density", 0.5, "--json").stdout)
    assert [(each["context"], each["cluster"]) for each in printed["modules"]] == [("third", 1)]

    for criteria, message in [
        ({"global_network": "globl"}, "nearest: global"),
        ({"max_overlap": 2}, "`max_overlap=` must be"),
        ({"min_contexts": 2}, "goes only with"),
        ({"table": "x.txt"}, "cannot tell the format"),
        ({"output": tmp_path / "networks/home.tsv"}, "would replace an input"),
        ({"output": output / "clusters/home.txt"}, "would replace a part of a batch"),
        ({"output": output / "conserved.txt"}, "keeps other results"),
        ({"table": output / "conserved.parquet"}, "keeps other results"),
    ]:
        with pytest.raises(spicinet.SpicinetError, match=message):
            spicinet.specific(output, quiet=True, **criteria)
    cliques("third", "ABC")
    with pytest.raises(spicinet.InputError, match="third has changed"):
        search()


def test_ohmnet_agrees_with_the_criteria_as_written(tmp_path, data):
    paths = {
        name: data / "contexts" / f"ohmnet_{name}.edgelist" for name in ("pons", "parietal_lobe", "midbrain")
    }
    spicinet.batch(paths, tmp_path, quiet=True)
    edges = {
        name: {frozenset(line.split()) for line in path.read_text().splitlines()}
        for name, path in paths.items()
    }
    clusters = {
        name: [set(each) for each in spicinet.cluster(path, quiet=True)] for name, path in paths.items()
    }

    def density(genes, name):
        pairs = list(map(frozenset, combinations(genes, 2)))
        return sum(pair in edges[name] for pair in pairs) / len(pairs)

    expected = {
        (name, frozenset(genes))
        for name, other in (("pons", "midbrain"), ("midbrain", "pons"))
        for genes in clusters[name]
        if len(genes) > 5 and density(genes, name) > 0.5
        if all(len(genes & each) <= len(genes) / 2 for each in clusters[other])
        if density(genes, "parietal_lobe") < 0.25 and density(genes, other) <= 0.25
    }
    found = spicinet.specific(tmp_path, global_network="parietal_lobe", other_contexts=1, quiet=True)
    assert expected and {(module.context, frozenset(module)) for module in found} == expected


def test_a_few_contexts_get_a_limit_in_proportion_and_their_modules_are_counted(tmp_path, cliques, cli):
    cliques("liver", "ABCDEF", "GHIJKL", "abcdef")
    cliques("lung", "MNOPQR", ("abcdef", 0.3))
    spicinet.batch(tmp_path / "networks", study := tmp_path / "out", quiet=True)
    said = cli("specific", "out").stderr
    assert "proportion is --other-contexts 1" in said and "by context: liver 2, lung 1; --table" in said
    assert len(spicinet.specific(study, other_contexts=2, quiet=True)) == 4


def test_a_network_called_global_is_no_context(tmp_path, cliques):
    cliques("liver", "ABCDEF", "GHIJKL")
    cliques("lung", "MNOPQR")
    cliques("Global", ("GHIJKL", 0.3), "abcdef")
    spicinet.batch(tmp_path / "networks", study := tmp_path / "out", quiet=True)
    assert sorted(map("".join, spicinet.specific(study, quiet=True))) == ["ABCDEF", "MNOPQR"]
    assert spicinet.atlas(study, quiet=True)["contexts"].num_rows == 2


def test_pieces_of_the_global_network_are_not_specific(tmp_path, cliques, cli):
    cliques("liver", "ABCDEF")
    cliques("lung", "MNOPQR")
    cliques("global", "ABCDEF", "MNOPQR")
    spicinet.batch(tmp_path / "networks", study := tmp_path / "out", quiet=True)
    run = cli("specific", "out")
    assert not run.stdout and "the union of the contexts" in run.stderr
    assert len(spicinet.specific(study, global_density=2, quiet=True)) == 2


def test_altered_clusters_are_an_error_until_a_rerun_mends_them(tmp_path, cliques):
    networks, study = cliques("liver", "ABCDEF").parent, tmp_path / "out"
    spicinet.batch(networks, study, quiet=True)
    spicinet.specific(study, quiet=True)
    (study / "clusters/liver.txt").write_text("")
    for use in spicinet.specific, lambda folder: spicinet.write_report(folder, path=tmp_path / "page.html"):
        with pytest.raises(spicinet.InputError, match=r"liver.* altered; run the batch again"):
            use(study)
    spicinet.batch(networks, study, quiet=True)
    assert len(spicinet.specific(study, quiet=True)) == 1


@pytest.mark.parametrize("command", ["report", "query", "cohesion"])
def test_damage_is_refused_and_an_unfinished_network_is_named(tmp_path, cliques, capsys, command):
    cliques("lung", "ABCDEF", "GHIJKL")
    networks, study = cliques("liver", "ABCDEF", "GHIJKL").parent, tmp_path / "out"
    use = {
        "report": lambda: spicinet.write_report(study, path=tmp_path / "page.html"),
        "query": lambda: spicinet.query(list("ABC"), batch=study),
        "cohesion": lambda: spicinet.cohesion(list("ABC"), study),
    }[command]
    spicinet.batch(networks, study, quiet=True)
    (study / "clusters/liver.txt").write_text("")
    with pytest.raises(spicinet.InputError, match=r"results of liver .* damaged or altered; run the"):
        use()
    (study / "clusters/liver.txt").unlink()
    (networks / "liver.tsv").write_text("")
    with pytest.raises(spicinet.SpicinetError):
        spicinet.batch(networks, study, quiet=True)
    use()
    assert "left out liver, which the batch has not finished" in capsys.readouterr().err


def test_none_is_the_default_criterion_and_a_switch_that_is_off(tmp_path, cliques):
    spicinet.batch(cliques("liver", "ABCDEF", "GHIJK").parent, study := tmp_path / "out", quiet=True)
    unset = dict.fromkeys(["min_size", "min_density", "max_overlap", "context_density", "conserved"])
    assert ["".join(module) for module in spicinet.specific(study, quiet=True, **unset)] == ["ABCDEF"]


def test_no_other_command_replaces_the_verdicts_or_the_atlas(tmp_path, cliques):
    cliques("lung", "MNOPQR", "GHIJKL")
    spicinet.batch(cliques("liver", "ABCDEF", "GHIJKL").parent, study := tmp_path / "out", quiet=True)
    for run in (spicinet.specific, spicinet.atlas) * 2:  # each may replace its own
        run(study, quiet=True)
    for name in "specific.txt", "specific.parquet", "atlas/families.csv":
        before = (study / name).read_bytes()
        with pytest.raises(spicinet.SpicinetError, match="choose another name"):
            spicinet.query(list("ABC"), batch=study, output=study / name, quiet=True)
        assert (study / name).read_bytes() == before
