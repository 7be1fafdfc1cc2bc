import json
import os
import signal
import subprocess

import pytest

import spicinet

BATCH = ("batch", "networks", "-o", "out")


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
    parent = gate.start("spicinet", *BATCH)
    worker = gate.worker()
    with pytest.raises(spicinet.SpicinetError, match="another run is using"):
        spicinet.batch(tmp_path / "networks", tmp_path / "out")
    parent.kill()
    gate.until_gone(worker)
    assert "1 of 3 networks were already done" in cli(*BATCH).stderr

    parent = gate.start("spicinet", "specific", "out")
    worker = gate.worker()
    parent.kill()
    gate.until_gone(worker)
    resumed = cli("specific", "out")
    assert "1 of 3 networks were already measured" in resumed.stderr
    assert resumed.stdout.replace("\t", "") == "ABCDEF\nGHIJKL\nMNOPQR\n"


def test_ctrl_c_stops_it(tmp_path, gate):
    parent = gate.start("spicinet", *BATCH, "-q")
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


def test_dask_outlives_a_worker_and_gives_the_same_results(tmp_path, gate):
    pytest.importorskip("distributed")
    card, silent = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    gate.start("distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", card, **silent)
    gate.until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    arguments = [address, *local, "--nthreads", 1, "--no-nanny"]
    workers = [gate.start("distributed.cli.dask_worker", *arguments, **silent) for _ in range(2)]

    abandoning = gate.start("spicinet", "batch", "networks/held.tsv", "-o", "out", "--scheduler", address)
    task = gate.worker()
    abandoning.kill()
    gate.until_gone(task)

    parent = gate.start("spicinet", *BATCH, "--scheduler", address)
    task = gate.worker()
    (victim,) = [worker for worker in workers if worker.pid == task.ppid()]
    victim.kill()
    gate.until_gone(task)
    assert gate.worker().ppid() in {worker.pid for worker in workers} - {victim.pid}
    gate.open()
    assert parent.wait() == 0, parent.stderr.read()

    spicinet.batch(tmp_path / "networks", tmp_path / "here", quiet=True)
    assert clusters(tmp_path / "out") == clusters(tmp_path / "here")
    remote = spicinet.specific(tmp_path / "out", scheduler=address, quiet=True)
    assert len(remote) == 3 and remote == spicinet.specific(tmp_path / "here", quiet=True)
    for table in ("clusters.parquet", "specific.parquet"):
        assert (tmp_path / "out" / table).read_bytes() == (tmp_path / "here" / table).read_bytes()
