"""Eigengenes of the myoblasts' modules, beside WGCNA's: python -m bench.eigengenes"""

from __future__ import annotations

import csv
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .measure import SPICINET, data_folder, measure, print_table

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
    if not shutil.which("Rscript"):
        sys.exit("this needs R and its package WGCNA, such as Debian's r-cran-wgcna")
    table, traits = (
        data_folder() / "expression" / f"human_myoblasts{end}" for end in (".tsv.gz", "_traits.tsv")
    )
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as name:
        modules, ours, theirs = (Path(name, each) for each in ("modules.txt", "ours", "theirs"))
        theirs.mkdir()
        measure([*SPICINET, "cluster", table, "--coexpression", "pearson", "--min-size", 3, "-o", modules])
        flags = ["--traits", traits, "--test", "pearson", "--heat-maps", "none"]
        measure([*SPICINET, "eigengenes", modules, "--expression", table, *flags, "-o", ours])
        measure(["Rscript", Path(__file__).with_suffix(".R"), table, traits, modules, theirs])
        gaps = list(differences(ours, theirs))
    print_table(
        ["Figure", "Count", "Largest difference"], ([kind, count, f"{gap:.0e}"] for kind, count, gap in gaps)
    )
    if not all(gap <= TOLERANCE for _, _, gap in gaps):
        sys.exit(f"a difference is above {TOLERANCE}")


if __name__ == "__main__":
    main()
