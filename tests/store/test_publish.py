"""Whatever goes wrong, earlier work stays whole and nothing half-made looks finished."""

import os
import resource
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest
from networks import folder_bytes, load_edges, random_edges, write_edges

import spicinet
from spicinet import native
from spicinet.job import Job
from spicinet.store import publish

COMMAND = [sys.executable, "-m", "spicinet"]
OUTPUTS = {"cluster": "clusters.txt", "ingest": "store", "export": "edges.parquet"}


def contents(path):
    return folder_bytes(path) if path.is_dir() else path.read_bytes()


def leftovers(folder):
    return list(folder.glob(".spicinet-*"))


@pytest.fixture
def network(tmp_path):
    return write_edges(tmp_path / "network.tsv", random_edges(2))


@pytest.fixture(scope="module")
def large_network(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "network.tsv"
    subprocess.run([*COMMAND, "generate", "--nodes", "1500", "-o", path, "--quiet"], check=True)
    return path


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
@pytest.mark.parametrize("command", ["cluster", "ingest"])
def test_a_signal_while_reading(tmp_path, cli, network, large_network, command, number, status):
    options = ["-o", OUTPUTS[command], "--temp-dir", tmp_path]
    cli(command, network, *options)
    before = contents(tmp_path / OUTPUTS[command])
    with subprocess.Popen([*COMMAND, command, "-", *options], cwd=tmp_path, stdin=subprocess.PIPE) as process:
        process.stdin.write(large_network.read_bytes())  # returns only once it is reading
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait(60) == status
    assert contents(tmp_path / OUTPUTS[command]) == before
    assert bool(leftovers(tmp_path)) == (number == signal.SIGKILL and command == "ingest")
    cli(command, network, *options)
    assert not leftovers(tmp_path)


def test_a_kill_at_any_moment_leaves_one_whole_store(tmp_path, cli, network, large_network):
    cli("ingest", network, "-o", "earlier")
    started = time.monotonic()
    cli("ingest", large_network, "-o", "later")
    duration, whole = time.monotonic() - started, [contents(tmp_path / name) for name in ("earlier", "later")]
    for step in range(4, 12):
        command = [*COMMAND, "ingest", large_network, "-o", "earlier", "--temp-dir", tmp_path]
        with subprocess.Popen(command, cwd=tmp_path) as process:
            time.sleep(duration * step / 10)
            process.kill()
        assert contents(tmp_path / "earlier") in whole


def test_ctrl_c_reaches_a_running_kernel():
    started = threading.Barrier(2, lambda: os.kill(os.getpid(), signal.SIGINT))

    def endless(control):
        started.wait()
        while (status := native.lib.spn_advance(control, 1)) == native.lib.SPN_OK:
            pass
        return status

    with pytest.raises(KeyboardInterrupt):
        native.run(Job(quiet=True), "working", 1, endless, endless)


def test_no_kernel_outlives_ctrl_c_at_its_start_or_a_second_one(monkeypatch):
    start, begun, ended = threading.Thread.start, threading.Event(), threading.Event()

    def interrupted_start(thread):
        start(thread)
        begun.wait()
        raise KeyboardInterrupt

    def slow_to_stop(control):
        begun.set()
        for _ in range(500):
            time.sleep(0.01)
            if control.stop:
                break
        time.sleep(0.2)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.2)
        ended.set()

    monkeypatch.setattr(threading.Thread, "start", interrupted_start)
    with pytest.raises(KeyboardInterrupt):
        native.run(Job(quiet=True), "working", 1, slow_to_stop)
    assert ended.is_set()


@pytest.mark.parametrize("command", OUTPUTS)
def test_a_full_disk(tmp_path, cli, network, large_network, command):
    options = ["-o", OUTPUTS[command], "--temp-dir", tmp_path]
    cli(command, network, *options)
    before = contents(tmp_path / OUTPUTS[command])
    for limit in (100_000, 6_000_000):  # met while spilling, and while writing rows

        def fill_disk(limit=limit):
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

        assert "make room" in cli(command, large_network, *options, status=1, preexec_fn=fill_disk).stderr
        assert contents(tmp_path / OUTPUTS[command]) == before
        assert not leftovers(tmp_path)


def test_too_little_disk_is_refused_before_reading(large_network, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda folder: SimpleNamespace(free=1 << 20))
    with pytest.raises(spicinet.ResourceError, match=r"reading .* of disk"):
        spicinet.load(large_network)


@pytest.mark.parametrize("command", OUTPUTS)
def test_a_folder_that_cannot_be_written(cli, network, command):
    assert "cannot write" in cli(command, network, "-o", f"network.tsv/{OUTPUTS[command]}", status=1).stderr
    assert (
        "cannot write" in cli(command, network, "-o", OUTPUTS[command], "--temp-dir=absent", status=1).stderr
    )


def test_outputs_replace_neither_inputs_nor_other_folders(tmp_path, cli, network):
    cli("ingest", network, "-o", "store", "--parquet")
    (tmp_path / "link.tsv").symlink_to(network)
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis" / "manifest.json").write_text("{}")
    before = {path: contents(path) for path in tmp_path.iterdir()}
    for command, source, output in [
        ("cluster", network, "link.tsv"),
        ("export", network, network),
        ("cluster", "store", "store/names.bin"),
        ("cluster", network, "thesis"),
        ("ingest", network, network),
        ("ingest", network, "thesis"),
        ("ingest", "store", "store"),
        ("ingest", "store/edges.parquet", "store"),
    ]:
        cli(command, source, "-o", output, status=1)
    with network.open() as stdin:
        cli("cluster", "-", "-o", network, stdin=stdin, status=1)
    assert {path: contents(path) for path in tmp_path.iterdir()} == before

    cli("cluster", "store", "-o", "store/clusters.txt")
    assert "would lose clusters.txt" in cli("ingest", network, "-o", "store", status=1).stderr


def test_runs_at_once_do_not_harm_each_other(tmp_path, cli, large_network):
    held = load_edges(tmp_path, random_edges(1), temp_dir=tmp_path)
    command = [*COMMAND, "ingest", large_network, "-o", "store", "--temp-dir", tmp_path]
    runs = [subprocess.Popen(command, cwd=tmp_path) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    cli("verify", "store")
    assert spicinet.load(held, top_k=1).edges > 0  # its own files have no names to be cleared by
    held.close()
    assert not leftovers(tmp_path)


def test_replacing_a_store_where_the_disk_cannot_swap(tmp_path, monkeypatch):
    refusing = SimpleNamespace(**vars(publish.lib) | {"spn_exchange_paths": lambda *paths: -22})
    monkeypatch.setattr(publish, "lib", refusing)
    load_edges(tmp_path, random_edges(1), store=tmp_path / "store")
    load_edges(tmp_path, [("a", "b", 1)], store=tmp_path / "store")
    assert spicinet.load(tmp_path / "store").names == ["a", "b"]
    assert sorted(os.listdir(tmp_path)) == ["edges.tsv", "store"]


def test_a_private_store_stays_private(tmp_path):
    target = tmp_path / "store"
    spicinet.load([("a", "b")], store=target).close()
    for path in target.iterdir():
        path.chmod(0o600)
    target.chmod(0o700)
    spicinet.load([("a", "b"), ("c", "d")], store=target, parquet=True).close()  # with two more files
    assert target.stat().st_mode & 0o777 == 0o700
    assert {path.stat().st_mode & 0o777 for path in target.iterdir()} == {0o600}
