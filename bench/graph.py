"""Products and neighbours of a `Graph`, on the dense and the sparse store of 300 million edges.

At full size it needs 8 GB of memory for scipy's copy, and 17 GB of disk for the stores and their inputs.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import spicinet

from .large_inputs import LargeInputs
from .measure import hardware, measure, print_table, ratios, spread
from .squeeze import Ballast, files_under, measure_cold

HEADER = ("Store", "Work", "Milliseconds", "Peak MB", "Comparison", "Target", "Met")
Row = tuple[object, ...]

_BLOCK = 16
_NODES_ASKED = 200
# Run in a process of its own, whose peak can be measured. It prints the seconds and the bytes read.
_PRODUCT = """
import sys, time, numpy, psutil, spicinet
graph = spicinet.load(sys.argv[1], memory=sys.argv[3])
operator, block = graph.operator(), numpy.ones((graph.nodes, int(sys.argv[2])))
start, read = time.perf_counter(), psutil.Process().io_counters().read_chars
operator @ block
print(time.perf_counter() - start, psutil.Process().io_counters().read_chars - read)
"""
_READ = """
import sys, time
start, buffer = time.perf_counter(), bytearray(1 << 20)
for path in sys.argv[1:]:
    with open(path, "rb", buffering=0) as file:
        while file.readinto(buffer):
            pass
print(time.perf_counter() - start)
"""


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def verdict(is_met: bool) -> str:
    return "yes" if is_met else "**no**"


def row_files(store: Path) -> list[Path]:
    return [path for path in files_under(store) if path.stem in ("weights", "columns")]


def cached(store: Path, repeats: int) -> Iterator[Row]:
    """scipy gets a vector of float32, with which it is fastest."""
    with spicinet.load(store, memory="12G", quiet=True) as whole:
        matrix = whole.to_scipy()
    with spicinet.load(store, memory="256M", quiet=True) as graph:
        operator, rng = graph.operator(), np.random.default_rng(0)
        vector = rng.random(graph.nodes, np.float32)
        np.testing.assert_allclose(operator @ vector, matrix @ vector, rtol=1e-3)
        ours, theirs = [], []
        for _ in range(repeats):
            ours.append(milliseconds(partial(operator.dot, vector)))
            theirs.append(milliseconds(partial(matrix.dot, vector)))
        gains = ratios(theirs, ours)
        comparison = f"{spread(gains)} times as fast as scipy"
        yield "One vector, cached", spread(ours), "", comparison, "≥ 1.5", verdict(median(gains) >= 1.5)

        names = [graph.names[node] for node in rng.integers(0, graph.nodes, _NODES_ASKED).tolist()]
        times = [milliseconds(partial(graph.neighbours, name)) for name in names]
        size = f"{2 * graph.edges // graph.nodes:,} neighbours on average"
        yield "`neighbours`, cached", spread(times), "", size, "< 1 ms", verdict(median(times) < 1)


def block(store: Path, repeats: int) -> Row:
    """Passes are counted in bytes read, under a budget in which a large store is not mapped."""
    with spicinet.load(store) as graph:
        memory = 8 * _BLOCK * graph.nodes + (16 << 20)
    runs = [
        measure([sys.executable, "-c", _PRODUCT, store, _BLOCK, memory + (96 << 20)]) for _ in range(repeats)
    ]
    seconds, read = zip(*(map(float, run.stdout.split()) for run in runs), strict=True)
    passes = max(read) / sum(path.stat().st_size for path in row_files(store))
    times, peak = [1000 * each for each in seconds], max(run.megabytes for run in runs)
    work = f"{_BLOCK} vectors, cached"
    if round(passes) == 0:
        return work, spread(times), peak, "mapped, so passes cannot be counted"
    return work, spread(times), peak, f"{passes:.2f} passes", "1", verdict(round(passes) == 1)


def cold(store: Path, repeats: int, ballast: Ballast) -> Row:
    ours, reads, peak = [], [], 0
    for _ in range(repeats):
        run = measure_cold(
            [sys.executable, "-c", _PRODUCT, store, 1, "256M"], store, store.parent, ballast
        ).run
        ours.append(1000 * float(run.stdout.split()[0]))
        peak = max(peak, run.megabytes)
        run = measure_cold([sys.executable, "-c", _READ, *row_files(store)], store, store.parent, ballast).run
        reads.append(1000 * float(run.stdout))
    costs = ratios(ours, reads)
    comparison = f"{spread(costs)} times a cold read"
    return "One vector, cold", spread(ours), peak, comparison, "≤ 1.3", verdict(median(costs) <= 1.3)


def rows(inputs: LargeInputs, repeats: int, megabytes_left: int) -> Iterator[Row]:
    for layout in ("dense", "sparse"):
        store = inputs[f"{layout}.spn"]
        yield from ((layout, *row) for row in cached(store, repeats))
        yield layout, *block(store, repeats)
        if megabytes_left:
            with Ballast(megabytes_left) as ballast:
                yield layout, *cold(store, repeats, ballast)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inputs", type=Path, metavar="DIR", help="where the inputs are kept between runs")
    parser.add_argument("--share", type=float, default=1.0, help="of the full number of edges")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--left", type=int, default=1700, metavar="MB", help="memory left for the cold runs; 0 skips them"
    )
    arguments = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir="/var/tmp") as folder:
        inputs = LargeInputs(arguments.inputs or Path(folder), arguments.share)
        print_table(HEADER, rows(inputs, arguments.repeats, arguments.left))


if __name__ == "__main__":
    main()
