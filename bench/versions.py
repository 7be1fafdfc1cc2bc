"""This checkout beside another version of spicinet, in turn on the same work, to check a change for speed.

The two must write the same bytes, wherever a work names a file to compare. The large networks take 16 GB.
"""

from __future__ import annotations

import argparse
import shlex
import shutil
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

from .large_inputs import LargeInputs
from .measure import SPICINET, Run, data_folder, hardware, measure, print_table, ratios, spread
from .workbench import settle

HEADER = ("Work", "Runs", "Seconds", "Peak MB", "The other, seconds", "Faster by")
_CELL_TYPES = "contexts/pinnacle_celltypes.tar.gz"
_STRING = "{data}/networks/human_string9_400.tsv.gz"
_MYOBLASTS = "{data}/expression/human_myoblasts"
_GO = "--obo {data}/go/go_2019-01.obo.gz --gaf {data}/go/goa_human_2019-01.gaf.gz"
_CLUSTERS = f"cluster {_STRING} -a spici -o {{out}}/clusters.txt"
_SCORED = f"{{out}}/clusters.txt --network {_STRING} {_GO} --keep-iea"
_GTEX = "--expression {data}/contexts/human_gtex_gene_by_tissue.tsv.gz --threshold 5"
_LOOP = 'for each in "$1"/*; do "$0" -i "$each" -o "$2" 2>/dev/null; done'


@dataclass(frozen=True)
class Work:
    """The last of the `steps` is timed. Each version has a folder of its own, {out}."""

    title: str
    steps: tuple[str, ...]
    compared: str | None = None


def _batch(networks: str) -> str:
    return f"batch {networks} -a spici -o {{out}}/batch"


_SPECIFIC = "specific {out}/batch --other-contexts 10 -o {out}/specific.txt"
_UNION = "--global global --global-density 2"  # or no cell type's module passes, and no bytes are compared
PARTS = {
    "small": [
        Work("A network of 9,000 edges", ("cluster {data}/networks/yeast_collins2007.txt -o {out}/c",), "c"),
        Work("`human_string9_400`", (_CLUSTERS,), "clusters.txt"),
    ],
    "cells": [
        Work("`batch`, 157 cell types in a folder", (_batch("{cells}"),), "batch/clusters"),
        Work("`batch`, the same as an archive", (_batch(f"{{data}}/{_CELL_TYPES}"),), "batch/clusters"),
        Work("`specific` on them", (_batch("{cells}"), f"{_SPECIFIC} {_UNION}"), "specific.txt"),
    ],
    "many": [
        Work("`batch`, 230 networks of 2M edges", (_batch("{many}"),), "batch/clusters"),
        Work("`specific` on them", (_batch("{many}"), _SPECIFIC), "specific.txt"),
    ],
    "large": [
        Work("DAB to clusters, 298M edges", ("cluster {dab} -a spici -o {out}/c",), "c"),
        Work("Text to clusters, 298M edges", ("cluster {text} -a spici -o {out}/c",), "c"),
    ],
    "terms": [
        Work("`enrich`, human GO", (_CLUSTERS, f"enrich {_SCORED} --across all -o {{out}}/t.tsv"), "t.tsv"),
        Work("`evaluate`, human GO", (_CLUSTERS, f"evaluate {_SCORED} -o {{out}}/scores"), "scores"),
        Work("`report`, human GO", (_CLUSTERS, f"report {_SCORED} -o {{out}}/page.html")),
    ],
    "pages": [
        Work(
            "`report`, the GTEx batch",
            (f"ingest {_STRING} -o {{out}}/s", _batch(f"{{out}}/s {_GTEX}"), "report {out}/batch"),
        ),
        Work(
            "`eigengenes`, the myoblasts",
            (
                f"cluster {_MYOBLASTS}.tsv.gz --coexpression pearson -a modules -o {{out}}/m.json",
                f"eigengenes {{out}}/m.json --expression {_MYOBLASTS}.tsv.gz "
                f"--traits {_MYOBLASTS}_traits.tsv -o {{out}}/e",
            ),
        ),
    ],
}


class Inputs(dict[str, Path]):
    """The paths that a step may name. Each input is made when it is first asked for."""

    def __init__(self, folder: Path) -> None:
        super().__init__(data=data_folder())
        self._folder, self._large = folder, LargeInputs(folder, 1.0)

    def __missing__(self, name: str) -> Path:
        if name in ("dab", "text"):
            return self._large["dense.dab" if name == "dab" else "dense.tsv"]
        folder = self._folder / name
        if not folder.exists():
            folder.mkdir()
            make = self._unpack_cells if name == "cells" else self._generate_many
            make(folder)
        return folder

    def _unpack_cells(self, folder: Path) -> None:
        with tarfile.open(self["data"] / _CELL_TYPES) as archive:
            archive.extractall(folder, filter="data")

    def _generate_many(self, folder: Path) -> None:
        for seed in range(230):
            measure([*SPICINET, "generate", "--nodes", 2000, "--seed", seed, "-o", folder / f"n{seed}.tsv"])


def _content(path: Path) -> list[bytes]:
    return [each.read_bytes() for each in (sorted(path.iterdir()) if path.is_dir() else [path])]


def _runs(work: Work, program: Sequence[object], inputs: Inputs, out: Path) -> Iterator[Run]:
    """Timed runs without end, each from a fresh copy of what the earlier steps left in `out`."""
    inputs["out"] = out
    *earlier, timed = ([word.format_map(inputs) for word in shlex.split(step)] for step in work.steps)
    out.mkdir()
    for step in earlier:
        measure([*program, *step])
    prepared = shutil.copytree(out, out.with_name(f"{out.name}-prepared"))
    while True:
        settle(Path(word) for word in timed if Path(word).is_file())
        yield measure([*program, *timed], env={"TMPDIR": str(out.parent)})
        if timed[0] == "specific":  # it keeps its measurements in the batch
            shutil.rmtree(out / "batch")
            shutil.copytree(prepared / "batch", out / "batch")
        elif timed[0] == "batch":  # it would resume
            shutil.rmtree(out / "batch")


def _in_turn(title: str, versions: Sequence[Iterator[Run]], repeats: int) -> Sequence[object]:
    """A row of the table, from our runs and the other's."""
    ours: list[Run] = []
    theirs: list[Run] = []
    turns = list(zip((ours, theirs), versions, strict=True))
    for _ in range(repeats):
        for done, runs in turns:
            done.append(next(runs))
        turns.reverse()  # the first of a pair may pay for pages that the system must clear
    seconds, others = [run.wall for run in ours], [run.wall for run in theirs]
    peak = max(run.megabytes for run in ours)
    return title, repeats, spread(seconds), peak, spread(others), spread(ratios(others, seconds))


def compare(work: Work, other: Path, inputs: Inputs, repeats: int, temp_dir: str) -> Sequence[object]:
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=temp_dir) as folder:
        outs = Path(folder, "ours"), Path(folder, "other")
        versions = _runs(work, SPICINET, inputs, outs[0]), _runs(work, (other,), inputs, outs[1])
        row = _in_turn(work.title, versions, repeats)
        if work.compared and _content(outs[0] / work.compared) != _content(outs[1] / work.compared):
            sys.exit(f"{work.title}: the two versions wrote different bytes")
    return row


def compare_with_loop(spici: Path, inputs: Inputs, repeats: int, temp_dir: str) -> Sequence[object]:
    """The original reads only three fields between tabs, so it gets copies in that form."""
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=temp_dir) as folder:
        (copies := Path(folder, "cells")).mkdir()
        for path in inputs["cells"].iterdir():
            pairs = map(str.split, path.read_text().splitlines())
            (copies / path.name).write_text("".join(f"{first}\t{second}\t1\n" for first, second in pairs))
        ours = _runs(PARTS["cells"][0], SPICINET, inputs, Path(folder, "ours"))
        loops = map(measure, repeat(["sh", "-c", _LOOP, spici, copies, Path(folder, "out")]))
        return _in_turn("`batch` of the cell types, against a loop over `spici`", (ours, loops), repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=Path, required=True, help="the other version's `spicinet`")
    parser.add_argument("--spici", type=Path, help="the original program")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--inputs", type=Path, help="a folder that keeps the networks for next time")
    parser.add_argument("--temp-dir", default="/var/tmp")
    args = parser.parse_args()
    print(hardware())
    with tempfile.TemporaryDirectory(prefix="spicinet-bench-", dir=args.temp_dir) as folder:
        inputs = Inputs(args.inputs or Path(folder))

        def rows() -> Iterator[Sequence[object]]:
            for part in args.only:
                for work in PARTS[part]:
                    yield compare(work, args.other, inputs, args.repeats, args.temp_dir)
                if part == "cells" and args.spici:
                    yield compare_with_loop(args.spici, inputs, args.repeats, args.temp_dir)

        print_table(HEADER, rows())


if __name__ == "__main__":
    main()
