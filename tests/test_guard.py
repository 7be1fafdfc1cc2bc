"""No command can replace any of its inputs, or a part of a store or a batch."""

import os
import pickle
import random
import shlex
from itertools import combinations
from pathlib import Path

import pytest

import spicinet
from spicinet.batches.layout import WRITERS
from spicinet.cli.commands import COMMANDS
from spicinet.cli.main import main

MODULES = [[f"{letter}{number}" for number in range(6)] for letter in "ABCD"]
GENES = [gene for module in MODULES for gene in module]
SAMPLES = [f"s{number}" for number in range(12)]

MAP = "--id-map map.tsv"
GO = "--obo go.obo --gaf go.gaf"
ON_NETWORK = f"clusters.txt --network network.tsv {MAP}"
OF_BATCHES = {"study": "nets/a.tsv manifest.tsv map.tsv", "tissues": "network.tsv tissues.tsv"}
# A word that starts with @ is an output. Every other word that names a file is an input.
CASES = [
    f"cluster network.tsv {MAP} --genes genes.txt -o @o.txt",
    "cluster levels.tsv --coexpression pearson --traits traits.tsv --adjust dose -o @o.txt",
    "cluster network.spn -o @o.txt",
    f"ingest network.tsv {MAP} -o @o.spn",
    f"export network.tsv --clusters clusters.txt {MAP} -o @o.tsv --nodes @n.tsv",
    "export network.spn -o @o.tsv",
    f"evaluate {ON_NETWORK} --reference sets.gmt {GO} -o @o.txt --per-cluster @p.tsv",
    f"enrich {ON_NETWORK} {GO} --background all.txt -o @o.tsv",
    f"enrich {ON_NETWORK} --gmt sets.gmt -o @o.tsv",
    f"eigengenes clusters.txt --expression levels.tsv --traits traits.tsv {MAP} -o @o/eigengenes.csv",
    f"compare sets.gmt {ON_NETWORK} -o @o.txt --matches @m.tsv",
    f"sweep network.tsv --reference clusters.txt {GO} {MAP} -o @o.tsv",
    "robustness --reference clusters.txt --repeats 1 -o @o.tsv",
    "robustness --network network.tsv --noise 0.1 --repeats 1 -o @o.tsv",
    f"batch network.tsv {MAP} -o @o/clusters/network.txt",
    f"query genes.txt --clusters {ON_NETWORK} --background all.txt -o @o.tsv",
    f"cohesion genes.txt network.tsv nets {MAP} --background all.txt -o @o.tsv",
    f"rank genes.txt network.tsv {MAP} -o @o.tsv",
    f"report {ON_NETWORK} {GO} --background all.txt -o @o.html",
    f"plot cluster {ON_NETWORK} -o @o.svg",
    "plot sweep sweep.tsv -o @o.svg",
    *(f"specific {batch} -o @o.txt --table @t.tsv" for batch in OF_BATCHES),
    "atlas study --modules clusters.txt -o @o/families.csv",
    *(f"query genes.txt --batch {batch} -o @o.tsv" for batch in OF_BATCHES),
    *(f"cohesion genes.txt {batch} -o @o.tsv" for batch in OF_BATCHES),
    *(f"report {batch} -o @o.html" for batch in OF_BATCHES),
]


def write(name, rows):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    chance = random.Random(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("inputs"))
        for name in ("network.tsv", "nets/a.tsv", "nets/b.tsv"):
            write(name, ((*pair, 0.9) for module in MODULES for pair in combinations(module, 2)))
        write("clusters.txt", MODULES)
        write("sets.gmt", ([f"set{module[0]}", "", *module] for module in MODULES))
        write("genes.txt", zip(MODULES[0]))
        write("all.txt", zip(GENES))
        write("map.tsv", ((gene, f"x{gene}") for gene in GENES))
        write("go.obo", [["[Term]\nid: GO:0000001\nname: a\nnamespace: cellular_component"]])
        write(
            "go.gaf", (["DB", gene, gene, "", "GO:0000001", "", "IDA", "", "C", *[""] * 8] for gene in GENES)
        )
        write("levels.tsv", [["gene", *SAMPLES], *([g, *(chance.gauss() for _ in SAMPLES)] for g in GENES)])
        write("traits.tsv", [["sample", "dose"], *((sample, chance.random()) for sample in SAMPLES)])
        write("tissues.tsv", [["gene", "liver", "lung"], *((gene, 9.5, 8.5) for gene in GENES)])
        write("manifest.tsv", [["nets/a.tsv"], ["nets/b.tsv"]])
        spicinet.load("network.tsv", store="network.spn").close()
        spicinet.batch([], "study", manifest="manifest.tsv", id_map="map.tsv")
        spicinet.batch("network.tsv", "tissues", expression="tissues.tsv", threshold=1)
        assert main(shlex.split("sweep network.tsv --density 0.3,0.5 -o sweep.tsv")) == 0
    return folder


def inputs_of(word):
    if word in OF_BATCHES:
        return [*OF_BATCHES[word].split(), f"{word}/batch.json", next(Path(word, "clusters").iterdir())]
    if os.path.isdir(word):
        return list(Path(word).iterdir())
    return [word] if os.path.isfile(word) else []


@pytest.mark.parametrize("case", CASES)
def test_no_output_replaces_an_input(folder, tmp_path, monkeypatch, capsys, case):
    """The output is a link to the input, so that it has an ending that the command takes."""
    monkeypatch.chdir(folder)
    words = case.split()
    outputs = [word for word in words if word.startswith("@")]
    command = [tmp_path / word[1:].split("/")[0] if word in outputs else word for word in words]
    inputs = [path for word in words[1:] for path in inputs_of(word)]
    assert inputs
    for output in outputs:
        (link := tmp_path / output[1:]).parent.mkdir(parents=True, exist_ok=True)
        for path in inputs:
            before = Path(path).read_bytes()
            link.symlink_to(folder / path)
            status = main(list(map(str, command)))
            link.unlink()
            assert (status, Path(path).read_bytes()) == (1, before), path
            assert "choose another" in capsys.readouterr().err, path


def test_every_command_that_reads_and_writes_is_tried():
    assert {name.split()[0] for name in COMMANDS} - {case.split()[0] for case in CASES} == {
        "info",
        "verify",
        "generate",
        "completion",
    }


@pytest.mark.parametrize("part", ["network.spn/names.bin", "study/batch.json", "study/clusters/a.txt"])
def test_a_store_or_batch_is_spared_though_it_is_no_input(folder, part):
    before = (folder / part).read_bytes()
    for write_over in (
        lambda path: spicinet.generate(nodes=20, output=path),
        spicinet.cluster(folder / "network.tsv").write,
    ):
        with pytest.raises(spicinet.SpicinetError, match="would replace a part of"):
            write_over(folder / part)
    assert (folder / part).read_bytes() == before


@pytest.fixture
def searched(folder, tmp_path):
    """A batch with every later result."""
    spicinet.batch(folder / "nets", study := tmp_path / "searched")
    for conserved in False, True:
        spicinet.specific(study, conserved=conserved)
    spicinet.atlas(study)
    return study


def test_only_its_own_command_on_its_own_batch_replaces_a_later_result(folder, searched):
    before = {name: (searched / name).read_bytes() for name in WRITERS if name != "atlas/groups.csv"}
    for name in WRITERS:
        for write_over in (
            lambda path: spicinet.cluster(folder / "network.tsv", output=path),
            lambda path: spicinet.specific(folder / "study", output=path),
            lambda path: spicinet.query(MODULES[0], batch=searched, output=path),
            spicinet.cluster(folder / "network.tsv").write,
        ):
            with pytest.raises(spicinet.SpicinetError, match="would replace a part of a batch"):
                write_over(searched / name)
    with pytest.raises(spicinet.SpicinetError, match="would replace a part of a batch"):
        spicinet.atlas(folder / "study", output=searched / "atlas")
    assert before == {name: (searched / name).read_bytes() for name in before}

    assert spicinet.specific(searched, output=searched / "specific.txt", other_contexts=2, max_overlap=1)
    assert (searched / "specific.txt").read_bytes() != before["specific.txt"]
    assert len(spicinet.atlas(searched, modules=MODULES[:1], output=searched / "atlas")["families"]) == 1
    spicinet.cluster(folder / "network.tsv", output=searched / "atlas" / "mine.txt")


def test_a_graph_and_a_clustering_spare_the_files_that_they_came_from(folder, monkeypatch):
    monkeypatch.chdir(folder)
    inputs = {path: path.read_bytes() for path in (folder / "network.tsv", folder / "map.tsv")}
    with spicinet.load("network.tsv", id_map="map.tsv") as graph:
        direct, indirect = spicinet.cluster("network.tsv", id_map="map.tsv"), spicinet.cluster(graph)
        monkeypatch.chdir("nets")
        for write_over in (
            direct.write,
            indirect.write,
            pickle.loads(pickle.dumps(direct)).write,
            lambda path: spicinet.cluster(graph, output=path),
            lambda path: spicinet.query(["xA0"], direct, output=path),
        ):
            for path, content in inputs.items():
                with pytest.raises(spicinet.SpicinetError, match="would replace an input"):
                    write_over(path)
                assert path.read_bytes() == content


def test_export_replaces_only_its_own_node_table(folder, tmp_path):
    arguments, table = (folder / "network.tsv", tmp_path / "x.tsv"), tmp_path / "x.nodes.tsv"
    table.write_text("node\tnote\nA0\tmine\n")
    with pytest.raises(spicinet.SpicinetError, match="no export wrote"):
        spicinet.export(*arguments, clusters=MODULES)
    assert table.read_text() == "node\tnote\nA0\tmine\n"
    table.unlink()
    for only, rows in (None, 24), (1, 6):
        spicinet.export(*arguments, clusters=MODULES, only=only)
        assert len(table.read_text().splitlines()) == 1 + rows
