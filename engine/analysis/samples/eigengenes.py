"""Summarises each module's expression by its eigengene, and relates that to the samples' traits."""

from __future__ import annotations

import gc
import os
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack

from ... import guard
from ...command import Clusters, command
from ...endings import FilePath
from ...files import open_output
from ...ingest.errors import SpicinetError, UsageError, counted
from ...ingest.option import about
from ...ingest.options import OTHER_TABLES, READING
from ...job import RESOURCES, Job
from ...keywords import EigengenesKeywords
from ...machine import MB
from ...store.loading import job_and_reading
from ...tables import write_text
from ..scores.results import Collect, prepare_tables

if TYPE_CHECKING:
    import pyarrow

    from .modules import Modules

_DRAWING_BYTES = 48 * MB  # the largest picture's pixels, twice, and the fonts
_PICTURES = [f"{name}.{ending}" for name in ("eigengenes", "traits") for ending in ("png", "svg", "pdf")]
_TESTS_HEADER = b"cluster,trait,r,p_value,adjusted_p,samples"
_TABLE_OPTIONS = (
    *("columns", "samples", "transpose", "normalise", "adjust", "sample_column", "keep_outlier"),
    *("delimiter", "header", "encoding", "sheet", "skip_bad_rows", "id_map", "id_map_from", "id_map_to"),
)
_TABLE = [replace(each, group="reading the tables") for each in READING if each.name in _TABLE_OPTIONS]


@command(_TABLE, [OTHER_TABLES["cluster_columns"], OTHER_TABLES["other_network"]], RESOURCES)
def eigengenes(
    clusters: Clusters,
    expression: Annotated[Any, about("a table of genes by samples", role="input")],
    traits: Annotated[Any, about("a row for each sample: its name, then its traits", role="input")] = None,
    *,
    trait: Annotated[
        str | Sequence[str] | None,
        about("the traits to test, by name, number, range or pattern (default: all)", metavar="NAMES"),
    ] = None,
    test: Annotated[
        Literal["rank", "pearson"], about("by ranks, which withstand outliers, or as WGCNA does")
    ] = "rank",
    output: Annotated[
        FilePath | None, about("the folder for the tables and heat maps", metavar="DIR")
    ] = None,
    heat_maps: Annotated[Literal["png", "svg", "pdf", "none"], about("the format of the pictures")] = "png",
    collect: Collect = True,
    **options: Unpack[EigengenesKeywords],
) -> dict[str, pyarrow.Table]:
    """Find each module's eigengene and hub genes, and test it against traits. See docs/analysis.md.

    The clusters may overlap. The expression table is anything that `coexpression=` reads, and the traits
    may be a data frame.

    Returns:
        A dict of the Arrow tables `eigengenes`, `membership`, `hubs` and, with traits, `traits`.

    Raises:
        InputError: a table cannot be read, or its genes or samples do not match the others'.

    Examples:
        >>> import pandas
        >>> samples = ["s1", "s2", "s3", "s4"]
        >>> expression = pandas.DataFrame(
        ...     [[1, 2, 3, 5], [2, 4, 5, 8], [1, 3, 6, 7]], index=["A", "B", "C"], columns=samples
        ... )
        >>> traits = pandas.DataFrame({"dose": [0, 10, 20, 30]}, index=samples)
        >>> tables = spicinet.eigengenes([["A", "B", "C"]], expression, traits)
        >>> round(tables["traits"]["r"][0].as_py(), 2)
        1.0
    """
    if trait is not None and traits is None:
        raise UsageError("`trait=` names columns of a table of traits; give that with `traits=`")
    job, reading = job_and_reading(None, {**options, "traits": traits, "coexpression": "pearson"})
    folder = None if output is None else _Folder(Path(output), heat_maps, traits is not None, job)
    prepare_tables([], job, collect)  # now, so that no file is written before a refusal for want of memory
    job.require_library("numpy")
    from threadpoolctl import threadpool_limits

    from .modules import Modules

    with threadpool_limits(1, "blas"):  # the products are too small to share
        modules = Modules(clusters, expression, trait, test, reading, job)
        if folder:
            folder.write(modules, job)
    job.notice(f"{counted(len(modules.all), 'eigengene')} in {counted(len(modules.samples), 'sample')}")
    return {name: table.to_arrow(job) for name, table in modules.tables().items()} if collect else {}


class _Folder:
    """It is checked before the work, and made only once there is something to put in it."""

    def __init__(self, path: Path, heat_maps: str, has_traits: bool, job: Job) -> None:
        if path == Path("-") or (os.path.lexists(path) and not path.is_dir()):
            raise SpicinetError(f"the output {path} must be a folder, for several files; choose another")
        if heat_maps != "none" and not find_spec("matplotlib"):
            job.notice("heat maps need matplotlib, so none is drawn; pip install matplotlib")
            heat_maps = "none"
        drawn = ["eigengenes", "traits"] if has_traits else ["eigengenes"]
        self._path = path
        self._pictures = {name: path / f"{name}.{heat_maps}" for name in drawn if heat_maps != "none"}
        written = [
            *(path / f"{name}.csv" for name in (*drawn, "membership", "hubs")),
            *self._pictures.values(),
        ]
        self._stale = [file for file in _earlier_results(path) if file not in written]
        for file in (*written, *self._stale) if path.is_dir() else [path]:
            guard.check_output(file)
        tests = path / "traits.csv"
        if has_traits and tests.is_file() and not _starts_with(tests, _TESTS_HEADER):
            raise SpicinetError(
                f"{tests} is not from an earlier run, and would be lost; choose another folder"
            )

    def write(self, modules: Modules, job: Job) -> None:
        if self._pictures:
            job.require_library("matplotlib")
            from .heat_maps import draw_eigengenes, draw_traits

            job.require(_DRAWING_BYTES, "drawing the heat maps", "use `heat_maps='none'`")
        self._path.mkdir(exist_ok=True)
        for stale in self._stale:
            stale.unlink(missing_ok=True)
            job.notice(f"removed {stale}, which was from an earlier run")
        for name, table in modules.tables().items():
            with open_output(self._path / f"{name}.csv") as file:  # with every digit, for further use
                write_text(file, chain([table.columns], table.rows), ",")
        if self._pictures:
            draw_eigengenes(modules, self._pictures["eigengenes"])
        if self._pictures and modules.tests:
            gc.collect()  # a figure is full of cycles, and the next needs its room
            draw_traits(modules, modules.tests, self._pictures["traits"])


def _earlier_results(folder: Path) -> list[Path]:
    """The tests and heat maps that an earlier run left, but not a user's own files of those names."""
    has_modules = _starts_with(folder / "eigengenes.csv", b"sample,cluster_")
    has_tests = _starts_with(folder / "traits.csv", _TESTS_HEADER)
    names = [name for name in _PICTURES if (has_tests if name.startswith("traits") else has_modules)]
    pictures = [folder / name for name in names if _is_plot(folder / name)]
    return [folder / "traits.csv", *pictures] if has_tests else pictures


def _starts_with(path: Path, start: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(start)) == start


def _is_plot(path: Path) -> bool:
    """matplotlib signs each of its three formats."""
    return path.is_file() and path.stat().st_size < 16 * MB and b"matplotlib.org" in path.read_bytes()
