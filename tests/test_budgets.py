"""A slice of bench/budgets.py: whole processes, whose peaks and refusals are checked."""

import json
import re
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.ingest.names import Names
from spicinet.job import Job
from spicinet.methods.registry import ALGORITHMS
from spicinet.methods.writers import write_clusters
from spicinet.outlook import Extent, Sizes

sys.path.append(str(Path(__file__).parents[1]))
from bench import budgets
from bench.measure import MB, SPICINET, measure


def test_libraries_are_not_loaded_past_the_budget(tmp_path):
    steps, faults = budgets.climb(budgets.command_of("robustness", tmp_path), [40])
    assert not faults and [step.endswith("?") for step in steps] == [True, False]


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


@pytest.mark.parametrize("case", ["compare lines", "eigengenes drawn", "generate", "robustness", "specific"])
def test_a_job_without_one_network_is_named_a_whole_budget(tmp_path, monkeypatch, case):
    monkeypatch.setattr(budgets, "NODES", 4000)
    monkeypatch.setattr(budgets, "GENES", 400)
    command = budgets.command_of(case, tmp_path)
    command = [*SPICINET, *(tmp_path / word if word.startswith("OUT") else word for word in command)]
    refusal = measure([*command, "--memory", "88M"], check=False).stderr
    named = re.search(r"--memory (\d+M) for the whole job", refusal)
    assert named, refusal
    assert measure([*command, "--memory", named[1]]).peak <= int(named[1][:-1]) * MB


def test_the_budget_named_for_a_star_finishes_it_and_half_does_not(tmp_path):
    steps, faults = budgets.climb(budgets.command_of("star", tmp_path), [64])
    assert not faults and [step.endswith("done") for step in steps[:3]] == [False, True, False]


def test_one_refusal_covers_a_whole_id_map(tmp_path):
    command = [*SPICINET, *budgets.command_of("id map", tmp_path)[:-2], "--memory"]
    refusal = measure([*command, "48M"], check=False).stderr
    assert "at least" in refusal and measure([*command, refusal.split()[-1]], check=False).ok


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


def test_parquet_is_counted_without_being_decoded(tmp_path, monkeypatch):
    pq.write_table(pa.table({"cluster": [1, 1, 1, 2, 2, 2], "node": list("ABCDEF")}), tmp_path / "rows")
    pq.write_table(pa.table({"members": [list("ABC"), list("DE")]}), tmp_path / "lists", row_group_size=1)
    monkeypatch.delattr(pq.ParquetFile, "iter_batches")
    sizes = Sizes(Job(), 0, 0, {})
    assert sizes.of(tmp_path / "rows") == Extent(rows=6, cells=12, sets=2, members=6)
    assert sizes.of(tmp_path / "lists") == Extent(rows=2, cells=5, sets=2, members=5)


def test_names_that_do_not_fit_are_counted():
    job = Job()
    job.free = lambda: MB // 4
    names = Names(job)
    names.may_count_on = True
    names.intern(f"gene{number % 100_000}" for number in range(200_000))
    assert len(names) < 20_000 and names.extent()[0] == pytest.approx(100_000, rel=0.1)
