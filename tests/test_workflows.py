"""Runs the Snakemake and SQL blocks of docs/batch.md."""

import gzip
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

import duckdb
import pytest

import spicinet

pytestmark = [pytest.mark.unsanitized, pytest.mark.slow]

DOCS = Path(__file__).parents[1] / "docs"
PATH = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
LIVER = ["L1", "L2", "L3", "L4", "L5", "L6", "TP53"]
COMMON = ["C1", "C2", "C3", "C4", "C5", "C6"]
NETWORKS = {"global": [COMMON], "liver": [LIVER, COMMON], "Ann's left lung": [COMMON], "liver_top": [LIVER]}


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / "batch.md").read_text(), re.M | re.S)


def write_networks(folder):
    (folder / "networks").mkdir()
    for name, modules in NETWORKS.items():
        rows = [f"{a}\t{b}\t0.9\n" for module in modules for a, b in combinations(module, 2)]
        (folder / f"networks/{name}.gz").write_bytes(gzip.compress("".join([*rows, "C1\tX\t0.1\n"]).encode()))


def snakemake(folder, command):
    """Gives all that it printed."""
    environment = {**os.environ, "PATH": PATH, "XDG_CACHE_HOME": str(folder / "cache")}
    settings = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-m", *shlex.split(command)], **settings)
    assert done.returncode == 0, [done.stderr, *map(Path.read_text, folder.glob("*/logs/**/*.log"))]
    return done.stdout + done.stderr


@pytest.mark.skipif(not find_spec("snakemake"), reason="Snakemake is not installed")
@pytest.mark.parametrize(("line", "results", "stores"), [(0, "results", 0), (1, "second try", 3)])
def test_the_workflow_clusters_each_network_once_and_reports(tmp_path, monkeypatch, line, results, stores):
    write_networks(tmp_path)
    shutil.copy(DOCS / "examples/Snakefile", tmp_path)
    monkeypatch.delenv("TMPDIR", raising=False)
    [commands] = (text.splitlines() for text in blocks("sh") if text.startswith("snakemake "))
    said = snakemake(tmp_path, commands[line] + " --printshellcmds")
    assert "--memory $(((1800 - 200) * 1000000))" in said
    resources = re.findall(r"resources: (.*)", said)
    assert sum("mem_mb=" in job and "tmpdir=/var/tmp" in job for job in resources) == 6 + stores
    results = tmp_path / results
    assert (results / "modules.txt").read_text().split() == LIVER
    assert "3 of 3 networks are already done" in (results / "logs/gather.log").read_text()
    assert '"TP53"' in (results / "report.html").read_text(encoding="utf-8")
    assert len(list(results.glob("stores/*"))) == stores
    sizes = duckdb.read_parquet(str(results / "study/networks.parquet")).select("name, edges").fetchall()
    assert ("Ann's left lung", 15 if stores else 16) in sizes  # the second line leaves light edges out
    if not stores:
        shutil.copy(tmp_path / "networks/liver.gz", tmp_path / "networks/skin.gz")
        plan = snakemake(tmp_path, "snakemake --dry-run --config 'criteria=--min-size 3'")
        assert re.findall(r"wildcards: file=(.*)", plan) == ["skin.gz"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A folder with what the workflow leaves."""
    write_networks(folder := tmp_path_factory.mktemp("study"))
    batch, table = folder / "results/study", folder / "results/candidates.parquet"
    spicinet.batch(folder / "networks", batch, exclude="*_top", quiet=True)
    spicinet.specific(batch, global_network="global", table=table, quiet=True)
    return folder


def test_duckdb_reads_the_results(study, monkeypatch):
    monkeypatch.chdir(study)
    holders, counts = (duckdb.sql(query).fetchall() for query in blocks("sql")[0].split("\n\n"))
    assert holders == [("liver", 1, LIVER)]
    assert counts == [("Ann's left lung", 0, 1), ("liver", 1, 2)]
