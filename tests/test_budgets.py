"""A slice of bench/budgets.py: whole processes, whose peaks and refusals are checked."""

import json
import re
import sys
from pathlib import Path

import pytest

import spicinet
from spicinet.job import Job
from spicinet.methods.registry import ALGORITHMS
from spicinet.methods.result import write_clusters

sys.path.append(str(Path(__file__).parents[1]))
from bench import budgets
from bench.measure import MB, SPICINET, measure


def test_libraries_are_not_loaded_past_the_budget(tmp_path):
    steps, faults = budgets.climb(budgets.command_of("robustness", tmp_path), [40])
    assert not faults and steps[-1].endswith("done") and not steps[0].endswith("done")


@pytest.mark.parametrize(
    "call", ["load(edges, store=path, parquet=True, memory='48M')", "load(edges, memory='48M').to_arrow()"]
)
def test_nor_are_they_from_python(tmp_path, call):
    program = f"""
import spicinet, sys
edges, path = [('a', 'b')], sys.argv[1]
try:
    spicinet.{call}
except spicinet.ResourceError as error:
    print(error, "pyarrow" in sys.modules)
import pyarrow  # the caller's own imports are its own affair
"""
    printed = measure([sys.executable, "-c", program, tmp_path / "store"]).stdout
    assert re.match("loading pyarrow needs .* False", printed)


@pytest.mark.parametrize(
    "case", ["compare lines", "eigengenes drawn", "generate", "specific", "star", "id map", "report"]
)
def test_following_refusals_finishes_a_job_and_no_run_passes_its_budget(tmp_path, monkeypatch, case):
    monkeypatch.setattr(budgets, "NODES", 60_000)
    monkeypatch.setattr(budgets, "GENES", 400)
    steps, faults = budgets.climb(budgets.command_of(case, tmp_path), [40])
    assert not faults and steps[-1].endswith("done")


def test_a_long_list_of_genes_is_asked_for_before_it_is_matched(tmp_path, monkeypatch):
    monkeypatch.setattr(budgets, "NODES", 150_000)
    command = budgets.command_of("cohesion of a long list", tmp_path)[:3]
    run = measure([*SPICINET, *command, "--memory", "64M"], check=False)
    assert run.peak <= 64 * MB and "needs at least" in run.failure


def test_info_predicts_a_budget_that_is_enough(tmp_path):
    network = budgets.made(tmp_path / "wide.tsv")
    needs = json.loads(measure([*SPICINET, "info", network, "--json"]).stdout)["needs"]
    assert list(needs) == list(ALGORITHMS)
    command = [*SPICINET, "cluster", network, "-a", "stripclust", "--memory", needs["stripclust"]["memory"]]
    assert measure(command, check=False).ok
    with spicinet.load(network, store=tmp_path / "kept") as graph:
        stored = sum(file.stat().st_size for file in graph.path.iterdir())
    assert stored <= needs["spici"]["disk"] <= 2 * stored


def test_clusters_are_not_made_a_table_past_the_budget(tmp_path):
    clusters, job = spicinet.cluster([("a", "b"), ("b", "c"), ("a", "c")], quiet=True), Job()
    job.free = lambda: MB
    write_clusters(clusters, tmp_path / "out.csv", job=job)
    with pytest.raises(spicinet.ResourceError, match="as Parquet"):
        write_clusters(clusters, tmp_path / "out.parquet", job=job)
