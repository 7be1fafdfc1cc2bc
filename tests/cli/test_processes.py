"""Signals, and limits that the system sets."""

import os
import resource
import signal
import subprocess
import sys

import pytest

import spicinet

pytestmark = pytest.mark.unsanitized

COMMAND = [sys.executable, "-m", "spicinet"]


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "network.tsv"
    spicinet.generate(nodes=1500, output=path, quiet=True)
    return path


@pytest.mark.parametrize(
    ("handler", "status", "left"), [(signal.SIG_DFL, 129, []), (signal.SIG_IGN, 0, ["s"])]
)
def test_a_closed_terminal_leaves_nothing_and_nohup_goes_on(tmp_path, network, handler, status, left):
    with subprocess.Popen(
        [*COMMAND, "ingest", "-", "-o", "s", "--temp-dir", "."],
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, handler),
    ) as process:
        process.stdin.write(network.read_bytes())  # returns only once it is reading
        process.stdin.flush()
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, os.listdir(tmp_path)) == (status, left)


@pytest.mark.parametrize("module", ["spicinet.job", "spicinet.store.build"])
def test_ctrl_c_during_an_import_ends_quietly(network, module):
    program = f"""
import runpy, sys
def interrupt(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        raise KeyboardInterrupt
sys.addaudithook(interrupt)
runpy.run_module("spicinet", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", program, "cluster", network], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "spicinet: interrupted\n")


def test_ctrl_c_while_duckdb_sets_itself_up_ends_quietly(network):
    program = """
import enum, runpy, signal
def interrupt(kind, *arguments, create=enum.EnumType._create_, **keywords):
    if arguments[0] == "PythonUDFType":
        signal.raise_signal(signal.SIGINT)
    return create(kind, *arguments, **keywords)
enum.EnumType._create_ = interrupt
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("spicinet", run_name="__main__")
"""
    words = ["cluster", "-", "--where", "true", "-q"]
    done = subprocess.run(
        [sys.executable, "-c", program, *words], capture_output=True, input=network.read_bytes()
    )
    assert (done.returncode, done.stderr) == (130, b"spicinet: interrupted\n")


@pytest.mark.parametrize("reader", ["native", "duckdb"])
def test_many_threads_fit_a_small_address_space(cli, network, reader):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))

    limited = cli("cluster", network, "--reader", reader, "--threads", 8, preexec_fn=limit)
    assert limited.stdout == cli("cluster", network).stdout
