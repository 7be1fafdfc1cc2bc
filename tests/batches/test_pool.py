import importlib
import json
import os
import signal
import subprocess

import pytest
from networks import write_edges

import spicinet
from spicinet import machine
from spicinet.batches.folder import Batch
from spicinet.batches.network import Network
from spicinet.batches.pool import Pool

BATCH = ("batch", "networks", "-o", "out", "-a", "spici")
IN_TURN = "--jobs", 1


@pytest.fixture(autouse=True)
def networks(cliques):
    for name, genes in (("first", "ABCDEF"), ("held", "GHIJKL"), ("last", "MNOPQR")):
        cliques(name, genes)


def clusters(folder):
    return {path.name: path.read_text() for path in (folder / "clusters").iterdir()}


def test_a_killed_worker_costs_one_network(tmp_path, gate):
    parent = gate.start("spicinet", *BATCH)
    gate.worker().kill()
    assert "held: its worker was killed" in parent.communicate()[1].splitlines()[-1]
    assert parent.returncode == 1
    assert sorted(clusters(tmp_path / "out")) == ["first.txt", "last.txt"]
    assert not list(tmp_path.rglob(".spicinet-*"))


def test_a_killed_parent_leaves_no_worker_and_resumes(tmp_path, gate, cli):
    parent = gate.start("spicinet", *BATCH, *IN_TURN)
    worker = gate.worker()
    with pytest.raises(spicinet.SpicinetError, match="another run is using"):
        spicinet.batch(tmp_path / "networks", tmp_path / "out")
    parent.kill()
    gate.until_gone(worker)
    assert "1 of 3 networks are already done" in cli(*BATCH).stderr

    parent = gate.start("spicinet", "specific", "out", *IN_TURN)
    worker = gate.worker()
    parent.kill()
    gate.until_gone(worker)
    resumed = cli("specific", "out")
    assert "1 of 3 networks are already measured" in resumed.stderr
    assert resumed.stdout.replace("\t", "") == "ABCDEF\nGHIJKL\nMNOPQR\n"


def test_ctrl_c_stops_it(tmp_path, gate):
    parent = gate.start("spicinet", *BATCH, *IN_TURN, "-q")
    worker = gate.worker()
    os.killpg(parent.pid, signal.SIGINT)
    assert (parent.communicate()[1], parent.returncode) == ("spicinet: interrupted\n", 130)
    assert not worker.is_running()
    assert list(clusters(tmp_path / "out")) == ["first.txt"]
    assert not list(tmp_path.rglob(".spicinet-*"))


def test_an_input_that_changes_while_it_is_read_is_not_taken_for_done(tmp_path, gate, cliques):
    parent = gate.start("spicinet", "batch", "networks/held.tsv", "-o", "out")
    gate.worker()
    cliques("held", "XYZ")
    gate.open()
    assert "held has changed" in parent.communicate()[1]
    assert not clusters(tmp_path / "out")


def test_memory_does_not_build_up_over_many_networks(tmp_path):
    path = write_edges(tmp_path / "n.tsv", [(f"g{at}", f"g{at * 7 % 997}", 0.9) for at in range(2000)])
    runs = spicinet.batch(
        {f"{number:03}": path for number in range(230)}, tmp_path / "out", jobs=1, quiet=True
    )
    peaks = sorted(run.peak_memory for run in runs)
    assert peaks[-1] - peaks[20] < 4 << 20


@pytest.fixture
def settings_of(tmp_path, monkeypatch):
    """A step that tells its threads and its hundreds of MB. Workers must be able to import it."""
    (tmp_path / "telling_step.py").write_text(
        "def settings_of(batch, network, job, least):\n"
        "    job.require(least.get(network.name, 0), 'the step')\n"
        "    return job.threads, round(job.memory / (100 << 20))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module("telling_step").settings_of


def test_a_network_too_big_for_a_share_gets_the_whole_budget(tmp_path, settings_of):
    sizes = {"small": 10, "refused": 20, "large": 100 << 20, "hopeless": 30}
    networks = [Network(name, ["unread"], member={"size": size}) for name, size in sizes.items()]
    least = {"refused": 250 << 20, "hopeless": 500 << 20}
    with Pool(memory="400M", threads=2, quiet=True) as pool:
        given = pool.run(settings_of, Batch(tmp_path, networks, "spici", {}), networks, least, done="done")
    assert given == {
        "small": (1, 2),
        "large": (2, 4),
        "refused": (2, 4),
    }
    assert "the budget is 400 MB" in pool.errors["hopeless"]


def test_a_dask_workers_limit_is_its_tasks_budget(tmp_path, settings_of):
    distributed = pytest.importorskip("distributed")
    networks, limit = [Network("a", ["unread"])], machine.resident() + (600 << 20)
    local = {"processes": False, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, memory_limit=limit, **local) as cluster,
        Pool(scheduler=cluster, quiet=True) as pool,
    ):
        given = pool.run(settings_of, Batch(tmp_path, networks, "spici", {}), networks, {}, done="done")
    assert given["a"][1] == 3


def test_dask_outlives_a_worker_and_gives_the_same_results(tmp_path, gate):
    distributed = pytest.importorskip("distributed")
    card, silent = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    gate.start("distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", card, **silent)
    gate.until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    arguments = [address, *local, "--nthreads", 1, "--no-nanny"]
    workers = [gate.start("distributed.cli.dask_worker", *arguments, **silent) for _ in range(3)]

    abandoning = gate.start("spicinet", "batch", "networks/held.tsv", "-o", "out", "--scheduler", address)
    task = gate.worker()
    abandoning.kill()
    gate.until_gone(task)

    parent = gate.start("spicinet", *BATCH, "--scheduler", address)
    task = gate.worker()
    (victim,) = [worker for worker in workers if worker.pid == task.ppid()]
    victim.kill()
    gate.until_gone(task)
    task = gate.worker()
    with distributed.Client(address, set_as_default=False) as client:
        (host,) = [at for at, pid in client.run(os.getpid).items() if pid == task.ppid()]
        client.retire_workers([host])
    gate.worker()
    assert not task.is_running() or not task.open_files()  # the first has ended before the next begins
    gate.open()
    assert parent.wait() == 0, parent.stderr.read()

    spicinet.batch(tmp_path / "networks", tmp_path / "here", quiet=True)
    assert clusters(tmp_path / "out") == clusters(tmp_path / "here")
    remote = spicinet.specific(tmp_path / "out", scheduler=address, quiet=True)
    assert len(remote) == 3 and remote == spicinet.specific(tmp_path / "here", quiet=True)
    for table in ("clusters.parquet", "specific.parquet"):
        assert (tmp_path / "out" / table).read_bytes() == (tmp_path / "here" / table).read_bytes()
