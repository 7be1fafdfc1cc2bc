"""Eigengenes of the myoblasts' modules, beside WGCNA's: python -m bench.eigengenes"""

from __future__ import annotations

import argparse
import csv
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .measure import SPICINET, data_folder, hardware, measure, print_table
from .workbench import Workbench

TOLERANCE = 1e-6
_KEYS = ("sample", "cluster", "node", "trait")
_RELATIVE = ("p_value", "adjusted_p")


def figures(path: Path) -> dict[str, dict[tuple[str, ...], float]]:
    """Each kind of figure, by its row's keys and its column."""
    found: dict[str, dict[tuple[str, ...], float]] = {}
    with path.open() as file:
        for row in csv.DictReader(file):
            keys = [row.pop(key) for key in _KEYS if key in row]
            for column in row.keys() - {"hubs"}:
                kind = "eigengene" if column.startswith("cluster_") else column
                found.setdefault(kind, {})[(*keys, column)] = float(row[column])
    return found


def differences(ours: Path, theirs: Path) -> Iterator[tuple[str, int, float]]:
    for path in sorted(theirs.iterdir()):
        own = figures(ours / path.name)
        for kind, expected in sorted(figures(path).items()):
            if own[kind].keys() != expected.keys():
                sys.exit(f"the two {path.name} have different rows")
            gaps = (
                abs(own[kind][key] - value) / (value if kind in _RELATIVE else 1)
                for key, value in expected.items()
            )
            yield kind + " (relative)" * (kind in _RELATIVE), len(expected), max(gaps)


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.eigengenes", description=__doc__)
    parser.add_argument("--algorithm", default="modules", help="what finds the modules (modules)")
    parser.add_argument("--repeats", type=int, default=3, help="of each run (3)")
    args = parser.parse_args()
    if not shutil.which("Rscript"):
        sys.exit("this needs R and its package WGCNA, such as Debian's r-cran-wgcna")
    table, traits = (
        data_folder() / "expression" / f"human_myoblasts{end}" for end in (".tsv.gz", "_traits.tsv")
    )
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as name:
        bench = Workbench(Path(name), args.repeats)
        ours, theirs = bench.folder / "ours", bench.folder / "theirs"
        theirs.mkdir()
        method = ["--coexpression", "pearson", "--algorithm", args.algorithm, "--min-size", 3]
        measure([*SPICINET, "cluster", table, *method, "-o", bench.output])
        command = [
            *SPICINET,
            "eigengenes",
            bench.output,
            "--expression",
            table,
            "--traits",
            traits,
            "-o",
            ours,
        ]
        commands = {
            "spicinet": [*command, "--test", "pearson", "--heat-maps", "none", "--memory", "256M"],
            "WGCNA": ["Rscript", Path(__file__).with_suffix(".R"), table, traits, bench.output, theirs],
        }
        runs = bench.in_turn(*commands.values())
        print(
            f"{hardware()}; {len(bench.output.read_text().splitlines()):,} modules; inputs in the file cache"
        )
        print_table(
            ["Program", "Median, s", "Least", "Most", "Peak, MB"],
            (
                [name, run.wall, *(run.spread or [None] * 2), run.megabytes]
                for name, run in zip(commands, runs, strict=True)
            ),
        )
        gaps = list(differences(ours, theirs))
    print_table(
        ["Figure", "Count", "Largest difference"], ([kind, count, f"{gap:.0e}"] for kind, count, gap in gaps)
    )
    if not all(gap <= TOLERANCE for _, _, gap in gaps):
        sys.exit(f"a difference is above {TOLERANCE}")


if __name__ == "__main__":
    main()
