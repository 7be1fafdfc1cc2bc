import gzip
import random
import subprocess
import sys

import pytest

from spicinet.cli import spici
from spicinet.cli.commands import COMMANDS
from spicinet.cli.examples import EXAMPLES, examples_of
from spicinet.cli.main import main

PROGRAMS = ["spici", "spicinet", *(f"spicinet {command}" for command in [*COMMANDS, "plot"])]
IN_ONE_PROCESS = """
import shlex, sys
from spicinet.cli import main, spici
for program, *arguments in map(shlex.split, sys.argv[1:]):
    assert (spici if program == "spici" else main).main(arguments) == 0, arguments
"""


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_ends_with_whole_examples_on_a_narrow_screen(program, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    with pytest.raises(SystemExit, match="0"):
        (spici.main if program == "spici" else main)([*program.split()[1:], "--help"])
    shown = capsys.readouterr().out.split("\nexamples:\n")[1].splitlines()
    assert shown and [line.strip() for line in shown] == examples_of(program)


def write_users_files(folder, modules):
    def write(name, rows):
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows).encode()
        (folder / name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)

    chance, samples = random.Random(0), [f"s{number}" for number in range(20)]
    terms = {f"GO:{number:07}": module for number, module in enumerate(modules, 1)}
    write("genes.txt", zip(modules[0]))
    write("pathways.gmt", ([term, "", *genes] for term, genes in terms.items()))
    write("go-basic.obo", ([f"[Term]\nid: {term}\nname: a\nnamespace: cellular_component"] for term in terms))
    pairs = [(term, gene) for term in terms for gene in terms[term]]
    write("sgd.gaf.gz", (["DB", gene, gene, "", term, "", "IDA", "", "C", *[""] * 8] for term, gene in pairs))
    trends = {term: [chance.gauss() for _ in samples] for term in terms}
    levels = ([f"g{gene}", *(8 + chance.gauss(x, 0.3) for x in trends[term])] for term, gene in pairs)
    write("expression.tsv.gz", [["gene", *samples], *levels])
    write("traits.tsv", [["sample", "dose"], *((sample, chance.random()) for sample in samples)])
    (folder / "networks").mkdir()
    for name in ("global", "liver", "lung"):
        (folder / f"networks/{name}.tsv").symlink_to(folder / "network.tsv")


def test_every_example_runs(tmp_path):
    pytest.importorskip("matplotlib")
    first, *rest = (example for example in EXAMPLES if "completion" not in example)
    subprocess.run([sys.executable, "-c", IN_ONE_PROCESS, first], cwd=tmp_path, check=True)
    modules = (tmp_path / "complexes.txt").read_text().splitlines()
    write_users_files(tmp_path, [module.split() for module in modules])
    subprocess.run([sys.executable, "-c", IN_ONE_PROCESS, *rest], cwd=tmp_path, check=True)
