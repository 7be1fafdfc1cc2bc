import os
import subprocess
import sys
import time
from itertools import combinations

import psutil
import pytest

# Holds up any worker that opens held.tsv, for as long as the gate file exists.
GATE = """
import os, sys, time

def hold(event, arguments):
    if event == "open" and os.path.basename(str(arguments[0])) == "held.tsv" and os.path.exists({gate!r}):
        os.mkdir(os.path.join({arrivals!r}, str(os.getpid())))
        while os.path.exists({gate!r}):
            time.sleep(0.02)

if "spicinet.batches.worker" in sys.orig_argv:
    sys.addaudithook(hold)
"""


@pytest.fixture(autouse=True)
def quick_workers(monkeypatch):
    """Without cached bytecode, each of the many workers would compile the package again."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


@pytest.fixture
def cliques(tmp_path):
    """Writes networks/NAME.tsv, from strings of one-letter genes, or (string, weight)."""

    def write(name, *modules):
        weighted = [(each, 0.75) if isinstance(each, str) else each for each in modules]
        path = tmp_path / "networks" / f"{name}.tsv"
        path.parent.mkdir(exist_ok=True)
        rows = (f"{a}\t{b}\t{weight}\n" for genes, weight in weighted for a, b in combinations(genes, 2))
        path.write_text("".join(rows))
        return path

    return write


class Gate:
    """Stops a run in the middle of the network "held", so that a test can interfere."""

    def __init__(self, folder):
        self._folder, self._file, self._arrivals = folder, folder / "gate", folder / "arrivals"
        self._arrivals.mkdir()
        self._file.touch()
        self._seen, self.started = set(), []
        (folder / "hooks").mkdir()
        hook = GATE.format(gate=str(self._file), arrivals=str(self._arrivals))
        (folder / "hooks" / "sitecustomize.py").write_text(hook)

    def start(self, module, *arguments, **options):
        paths = [str(self._folder / "hooks"), *filter(None, [os.environ.get("PYTHONPATH")])]
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            cwd=self._folder,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths), "TMPDIR": str(self._folder / "hooks")},
            process_group=0,
            text=True,
            **{"stderr": subprocess.PIPE, **options},
        )
        self.started.append(process)
        return process

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not (result := condition()):
            assert time.monotonic() < deadline, "waited too long"
            time.sleep(0.05)
        return result

    def worker(self):
        """The next worker to be held up."""
        pid = self.until(lambda: set(os.listdir(self._arrivals)) - self._seen).pop()
        self._seen.add(pid)
        return psutil.Process(int(pid))

    def until_gone(self, process):
        def gone():
            try:
                return process.status() == psutil.STATUS_ZOMBIE
            except psutil.NoSuchProcess:
                return True

        self.until(gone)

    def open(self):
        self._file.unlink(missing_ok=True)


@pytest.fixture
def gate(tmp_path):
    yield (gate := Gate(tmp_path))
    gate.open()
    for process in gate.started:
        with process:
            process.kill()
