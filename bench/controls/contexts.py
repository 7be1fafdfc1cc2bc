"""Random parts of one data set differ by chance alone, so `specific` should pass few of their modules."""

from __future__ import annotations

import gzip
import random
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq

import spicinet

CONTROLS = (("ecoli_precise", 2), ("ecoli_precise", 12), ("mouse_liver_female", 2))


def write_parts(table: Path, count: int, folder: Path) -> None:
    """Deal the table's samples at random into that many tables."""
    with gzip.open(table, "rt") as file:
        rows = [line.rstrip("\n").split("\t") for line in file]
    samples = list(range(1, len(rows[0])))
    random.Random(0).shuffle(samples)
    folder.mkdir()
    for part in range(count):
        columns = [0, *samples[part::count]]
        lines = ("\t".join(row[at] for at in columns) + "\n" for row in rows)
        (folder / f"part{part}.tsv").write_text("".join(lines))


def rows(data: Path, scratch: Path) -> Iterator[tuple[str, str, str]]:
    for name, count in CONTROLS:
        parts, study = scratch / f"{name}-{count}", scratch / f"{name}-{count}-study"
        write_parts(data / "expression" / f"{name}.tsv.gz", count, parts)
        spicinet.batch(parts, study, coexpression="pearson", quiet=True)
        passed = len(spicinet.specific(study, quiet=True))
        candidates = pq.read_metadata(study / "specific.parquet").num_rows
        yield f"`specific` on {count} random parts of {name}", f"{passed} of {candidates}", "at most 10%"
