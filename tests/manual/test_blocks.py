"""Runs every block of code in the manual: each page's in order, in one folder.

A new input file needs a stand-in in example_files.py, and what cannot run needs a line in dry_runs.py.
"""

import glob
import os
import re
import shlex
import socket
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from manual.dry_runs import dry_run
from manual.example_files import lacks_inputs, provide_inputs
from manual.pages import PAGES, ROOT, blocks_of

from spicinet.cli import main, spici

pytestmark = pytest.mark.unsanitized

PROGRAMS = {"spicinet": main._dispatch, "spici": spici._run}  # in this process, which saves their imports
OFFLINE_TOOLS = {"cat", "echo", "eval", "head", "mkdir", "source", "tar", "zcat"}
RUN_ELSEWHERE = {"docs/api.md", "docs/python.md"}  # by test_api_page.py
LONG_ON_PUBLIC_DATA = {"docs/batch.md", "docs/tutorial.md"}
# What a page's results hold when it has run on the stand-ins.
FINDINGS = {
    "docs/tutorial.md": [
        ("report.html", '"GNF9"'),
        ("report.html", '"complex 6"'),
        ("modules.html", '"complex 6"'),
        ("eigengenes/traits.csv", ",dose,0.9"),
        ("strains/traits.csv", ",strain=B6,"),
    ],
    "docs/batch.md": [("specific.txt", "GNF9")],
}
# Public files that the manual calls by another name.
PUBLIC_NAMES = {
    "go-basic.obo": "gene_ontology.1_2.obo.gz",
    "sgd.gaf.gz": "yeast_gene_association.sgd.gz",
    "cyc2008.txt": "yeast_cyc2008.txt",
    "expression.tsv.gz": "human_myoblasts.tsv.gz",
    "traits.tsv": "human_myoblasts_traits.tsv",
    "counts.tsv.gz": "mouse_striatum_counts.tsv.gz",
    "samples.csv": "mouse_striatum_samples.csv",
}


@pytest.fixture(autouse=True)
def offline_in_a_new_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: pytest.fail(f"reached for {address}"))


def run_command(command):
    lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    words = list(lexer)
    ahead = ["|", *words]
    programs = {word for before, word in zip(ahead, words, strict=False) if before in ("|", "&&", ";")}
    assert programs <= {*PROGRAMS, *OFFLINE_TOOLS}, f"no test covers this command: {command}"
    is_compound = any(set(word) <= set(lexer.punctuation_chars) for word in words)
    if words[0] not in PROGRAMS or is_compound or "--help" in words:
        settings = {"env": os.environ | {"HOME": os.getcwd()}, "stdin": subprocess.DEVNULL}
        subprocess.run(["bash", "-eo", "pipefail", "-c", command], check=True, **settings)
        return
    arguments = []
    for word in words[1:]:
        is_pattern = "*" in word and word in command.split()  # and so not in quotes
        arguments += sorted(glob.glob(word)) if is_pattern else [word.replace("$SPICINET_DATA", "data")]
    assert not PROGRAMS[words[0]](arguments), command
    if "-o" in arguments:
        assert os.path.getsize(arguments[arguments.index("-o") + 1]), f"an empty result: {command}"


def run_block(block, names, provide=provide_inputs):
    if block.language == "sql" or block.text.startswith("snakemake "):
        return  # test_workflows.py runs these
    if block.language == "sh":
        for command in block.commands:
            if not dry_run(command):
                provide(command)
                run_command(command)
    elif block.language == "python":
        provide(block.text)
        exec(block.text, names)
    else:
        assert block.language == "text", f"no test runs a block in the language {block.language!r}"
        assert not re.search(r"(?m)^(\$|spici|spicinet|import|make|pip) ", block.text), "code shown as text"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page) and page not in RUN_ELSEWHERE])
def test_a_page_runs_on_stand_ins(page):
    names = {}
    for block in blocks_of(page):
        run_block(block, names)
    for name, finding in FINDINGS.get(page, []):
        assert finding in Path(name).read_text(encoding="utf-8"), name


def test_the_demo_ends_with_a_report_to_open():
    installed_here = ["--old-file=.venv/.installed", f"BIN={Path(sys.executable).parent}"]
    command = ["make", "--no-print-directory", "-f", ROOT / "Makefile", *installed_here, "demo"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    report = re.search(r"Open (.*) in a browser.\n\Z", printed)[1]
    assert "clusters.json" in Path(report).read_text(encoding="utf-8")


def cells(line):
    return re.split(r"[\s,]+", line.strip())


def agrees(shown, found):
    """A number agrees to as many digits as are shown."""
    if not all(re.fullmatch(r"-?\d[\d.e-]*", cell) for cell in (shown, found)):
        return shown == found
    return Decimal(shown) == Decimal(found).quantize(Decimal(shown))


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(block.shows for block in blocks_of(page))])
def test_a_page_shows_the_real_answers(page, data, capfd):
    """Runs the blocks that lead up to an answer, but for those about a reader's own files."""
    if page in LONG_ON_PUBLIC_DATA and not os.environ.get("SPICINET_ALL_ANSWERS"):
        pytest.skip("it takes half a minute; set SPICINET_ALL_ANSWERS=1")
    public = {path.name: path for path in data.glob("*/*")}
    public |= {name: public[real] for name, real in PUBLIC_NAMES.items()}
    blocks = blocks_of(page)
    last = max(at for at, block in enumerate(blocks) if block.shows)
    for name, path in public.items():
        Path(name).symlink_to(path)
    for block in blocks[: last + 1]:
        if not block.shows and lacks_inputs(block.text):
            continue
        printed = capfd.readouterr().out
        run_block(block, {}, provide=lambda _: None)
        if block.shows:
            lines = map(
                cells, (printed if block.shows == "stdout" else Path(block.shows).read_text()).split("\n")
            )
            for shown in map(cells, block.text.replace("...\n", "").splitlines()):
                # In order, since each search uses up the lines before its match.
                assert any(len(line) == len(shown) and all(map(agrees, shown, line)) for line in lines), shown
