"""Collections as they ship: `python -m bench.archives_and_tables archives|table [FILE]`.

archives: three copies of a gzipped network (FILE, or else 298M generated edges) as a folder, a tar and
a .tar.gz. One archive is on disk at a time. table: the split of 100M rows into 230 contexts, beside DuckDB.
FILE, as text or Parquet, is written if it does not exist. Inputs are in the file cache if it can hold them.
"""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tarfile
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from .contexts import BUDGET, FULL_NODES, MEMORY, NETWORKS
from .measure import MB, SPICINET, Run, hardware, measure, print_table
from .workbench import Workbench, settle

TISSUES = ("brain", "liver", "lung")


@contextmanager
def disk_taken(folder: Path) -> Iterator[list[int]]:
    """Samples of the bytes by which the folder's disk has filled."""
    samples, before, stop = [0], shutil.disk_usage(folder).used, threading.Event()

    def watch() -> None:
        while not stop.wait(0.2):
            samples.append(shutil.disk_usage(folder).used - before)

    threading.Thread(target=watch).start()
    try:
        yield samples
    finally:
        stop.set()


def pack(networks: Path, path: Path) -> Path:
    igzip: Any = import_module("isal.igzip")
    with (
        igzip.open(path, "wb", 1) if path.suffix == ".gz" else open(path, "wb") as file,
        tarfile.TarFile(fileobj=file, mode="w", dereference=True, copybufsize=MB) as archive,
    ):
        archive.add(networks, "networks")
    return path


def archives(folder: Path, network: Path | None, nodes: int) -> bool:
    if network is None:
        network = folder / "network.tsv.gz"
        measure([*SPICINET, "generate", "--nodes", nodes, "--name-length", 6, "-o", network])
    (networks := folder / "networks").mkdir()
    for name in TISSUES:
        os.link(network, networks / f"{name}.gz")
    runs: dict[str, Run] = {}
    results = set()

    def row(kind: str) -> list[object]:
        source = networks if kind == "folder" else pack(networks, folder / f"all.{kind}")
        command = [*SPICINET, "batch", source, "-o", folder / kind, "--temp-dir", folder / "temp", *MEMORY]
        settle(command)
        with disk_taken(folder) as samples:
            runs[kind] = run = measure(command)
        if kind != "folder":
            source.unlink()
        results.add((folder / kind / "clusters.parquet").read_bytes())
        return [kind, run.wall, run.wall / runs["folder"].wall, run.cpu, run.megabytes, max(samples) / 1e9]

    (folder / "temp").mkdir()
    header = ["Three networks as", "Wall s", "Over the folder's", "CPU s", "Peak MB", "Extra disk, GB"]
    print_table(header, map(row, ("folder", "tar", "tar.gz")))
    print("The clusters are the same." if len(results) == 1 else "The clusters DIFFER.")
    within = runs["tar"].wall <= 1.1 * runs["folder"].wall and all(
        run.peak <= BUDGET for run in runs.values()
    )
    return within and len(results) == 1


def connect() -> Any:
    import duckdb

    connection = duckdb.connect(config={"memory_limit": f"{BUDGET}B", "preserve_insertion_order": False})
    return connection.execute("SET enable_progress_bar = false")


def write_table(path: Path, rows: int) -> None:
    """Pairs of genes and their contexts in no order, which is the hardest to split."""

    def drawn(salt: int, count: int) -> str:
        return f"hash(i + {salt * rows}) % {count}"

    query = f"""
        SELECT 'G' || {drawn(0, FULL_NODES)} AS source, 'G' || {drawn(1, FULL_NODES)} AS target,
            (1 + {drawn(2, 10**6)}) / 1e6 AS weight, 'tissue_' || {drawn(3, NETWORKS)} AS tissue
        FROM range({rows}) AS rows(i)"""
    if path.suffix == ".parquet":
        connect().sql(query).write_parquet(str(path))
    else:
        connect().sql(query).write_csv(str(path), sep="\t")


def by_duckdb(path: str, parts: str = "") -> None:
    """Its bare scan of the four columns, or with a folder its own split."""
    connection = connect()
    table = (
        connection.read_parquet(path) if path.endswith(".parquet") else connection.read_csv(path, sep="\t")
    )
    if not parts:
        table.aggregate("max(strlen(source) + strlen(target) + strlen(tissue)), sum(weight)").fetchall()
        return
    connection.execute("SET temp_directory = ?", [f"{parts}.tmp"])
    table.write_parquet(parts, partition_by=["tissue"], overwrite=True)


def split_only(path: str, output: str) -> None:
    """A batch that excludes every context stops once it has split the table."""
    from spicinet import UsageError, batch

    shutil.rmtree(output, ignore_errors=True)
    with suppress(UsageError):
        batch(path, output, context_column="tissue", exclude="tissue_*", memory=BUDGET, quiet=True)
    assert len(list(Path(output).glob("parts/*.rows"))) == NETWORKS


def table(folder: Path, path: Path | None, rows: int, repeats: int, with_duckdb: bool) -> bool:
    if not (path := path or folder / "contexts.tsv").exists():
        write_table(path, rows)

    def calling(function: str, *arguments: object) -> list[object]:
        program = f"import sys; from bench.archives_and_tables import {function}; {function}(*sys.argv[1:])"
        return [sys.executable, "-c", program, path, *map(str, arguments)]

    scan, split = Workbench(folder, repeats).in_turn(
        calling("by_duckdb"), calling("split_only", folder / "batch")
    )
    runs = {"DuckDB's bare scan": scan, "The split": split}
    if with_duckdb:
        runs["DuckDB's partitioned COPY"] = measure(
            calling("by_duckdb", folder / "parts"), timeout=60, check=False
        )
    print_table(
        [path.name, "Wall s", "Range", "Over the scan's", "CPU s", "Peak MB"],
        (
            [
                label,
                run.wall,
                run.spread and "{:.1f} to {:.1f}".format(*run.spread),
                run.wall / scan.wall,
                run.cpu,
                run.megabytes,
            ]
            if run.ok
            else [label, run.failure]
            for label, run in runs.items()
        ),
    )
    return split.wall <= 3 * scan.wall and split.peak <= BUDGET


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("archives", "table"))
    parser.add_argument("file", nargs="?", type=Path, help="for archives, on the same disk as --folder")
    parser.add_argument("--nodes", type=int, default=FULL_NODES, help="of the generated network")
    parser.add_argument("--rows", type=int, default=100_000_000, help="of the generated table")
    parser.add_argument("--repeats", type=int, default=3, help="of the table's runs")
    parser.add_argument("--copy", action="store_true", help="also split the table by DuckDB's COPY, once")
    parser.add_argument("--folder", default="/var/tmp", help="where files are written, then deleted")
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.folder) as name:
        if args.kind == "archives":
            met = archives(Path(name), args.file, args.nodes)
        else:
            met = table(Path(name), args.file, args.rows, args.repeats, args.copy)
    sys.exit(0 if met else "a target was missed")


if __name__ == "__main__":
    main()
