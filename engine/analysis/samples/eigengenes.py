"""Summarises each module's expression by its eigengene, and relates that to the samples' traits."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ...endings import FilePath
from ...files import check_output, check_standard_input, open_output
from ...ingest import costs
from ...ingest.errors import InputError, SpicinetError
from ...ingest.expression import open_expression
from ...ingest.ids.id_map import IdMap
from ...ingest.option import Option
from ...ingest.options import ReadOptions
from ...job import Job
from ...keywords import ExpressionKeywords
from ...machine import MB
from ...outlook import Sizes
from ...store.loading import job_and_reading
from ...tables import write_text
from ..biology.cluster_files import expect_sets, read_clusters
from .modules import WORKING_BYTES, Modules, memory
from .profiles import Profiles
from .traits import read_traits

if TYPE_CHECKING:
    import pyarrow

HEAT_MAPS = Option("heat_maps", str, "png", "the format of the pictures", ("png", "svg", "pdf", "none"))
_BYTES_A_GENE = (
    costs.LIST + 2 * costs.LISTED_NAME + 4 * costs.ENTRY
)  # its labels, its spellings and its match
_DRAWING_BYTES = 48 * MB  # the largest picture's pixels, twice, and the fonts


def eigengenes(
    clusters: Any,
    expression: Any,
    traits: Any = None,
    *,
    output: FilePath | None = None,
    heat_maps: Literal["png", "svg", "pdf", "none"] = "png",
    **options: Unpack[ExpressionKeywords],
) -> dict[str, pyarrow.Table]:
    """Find each module's eigengene and hub genes, and test it against traits. See docs/eigengenes.md.

    Args:
        clusters: a Clustering, any tool's cluster file, or lists of names. They may overlap.
        expression: genes by samples, as anything that `coexpression=` reads.
        traits: a file or a data frame, with a row for each sample.
        output: also write the command's files in this folder.
        heat_maps: the format of the pictures there.
        **options: how to read the expression table, `id_map`, and the budget, as for `load`.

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
    import pyarrow  # noqa: F401 - now, so that the plans for memory count it

    job, reading = job_and_reading(None, options)
    modules = summarise(clusters, expression, traits, output, heat_maps, reading, job)
    return {name: table.to_arrow(job) for name, table in modules.tables().items()}


def summarise(
    clusters: Any,
    expression: Any,
    traits: Any,
    output: FilePath | None,
    heat_maps: str,
    reading: ReadOptions,
    job: Job,
) -> Modules:
    inputs = [clusters, expression, traits, reading.id_map]
    check_standard_input(inputs)
    heat_maps = HEAT_MAPS.checked(heat_maps)
    _expect(clusters, expression, traits, job)
    folder = None if output is None else _Folder(Path(output), heat_maps, traits is not None, inputs, job)
    job.require(WORKING_BYTES, "finding eigengenes")
    with job.scratch() as scratch, open(scratch / "profiles", "w+b") as file:
        with open_expression(expression, reading, job) as table:
            measured = None if traits is None else read_traits(traits, table.samples, reading.encoding, job)
            profiles = Profiles(table, file, job)
        id_map = IdMap.of(reading, names := profiles.names, job)
        sets = read_clusters(clusters, job, names, id_map)
        if not sets.names():
            raise InputError(f"{sets.label} holds no clusters")
        modules = Modules(sets, profiles, measured, id_map, job)
    if folder:
        folder.write(modules, job)
    return modules


def _expect(clusters: Any, expression: Any, traits: Any, job: Job) -> None:
    def estimate(sizes: Sizes) -> int:
        table, sets, measured = sizes.of(expression), sizes.of(clusters), sizes.of(traits)
        samples, tests = (each.cells // max(each.rows, 1) for each in (table, measured))
        genes = _BYTES_A_GENE * max(table.rows, samples)  # the table may stand either way round
        return genes + memory(sets.sets, sets.members, min(table.rows, samples), tests)

    job.outlook.has_network = False
    expect_sets([clusters, traits], job)
    job.expect("finding eigengenes", estimate)


class _Folder:
    """Checked before the work, and made only once there is something to put in it."""

    def __init__(
        self, path: Path, heat_maps: str, has_traits: bool, inputs: Iterable[object], job: Job
    ) -> None:
        if heat_maps != "none" and not find_spec("matplotlib"):
            job.notice("heat maps need matplotlib, so none is drawn; pip install matplotlib")
            heat_maps = "none"
        drawn = ["eigengenes", *["traits"] * has_traits]
        self._path = path
        self._pictures = {name: path / f"{name}.{heat_maps}" for name in drawn if heat_maps != "none"}
        if self._pictures:
            job.expect("drawing", lambda _: _DRAWING_BYTES, "matplotlib.figure")
            import_module(".heat_maps", __package__)  # now, so that the plans for memory count it
            job.require(_DRAWING_BYTES, "drawing the heat maps", "use `heat_maps='none'`")
        if path == Path("-") or (os.path.lexists(path) and not path.is_dir()):
            raise SpicinetError(
                f"the output {path} must be a folder, as there are several files; choose another"
            )
        tables = (path / f"{name}.csv" for name in (*drawn, "membership", "hubs"))
        for file in (*tables, *self._pictures.values()) if path.is_dir() else [path]:
            check_output(file, inputs)
        if not has_traits and (path / "traits.csv").exists():
            job.notice(f"warning: {path / 'traits.csv'} is from an earlier run, and is left as it is")

    def write(self, modules: Modules, job: Job) -> None:
        self._path.mkdir(exist_ok=True)
        for name, table in modules.tables().items():
            with open_output(self._path / f"{name}.csv") as file:  # with every digit, for further analysis
                write_text(file, chain([table.columns], table.rows), ",")
        if self._pictures:
            from .heat_maps import draw_eigengenes, draw_traits

            job.require(_DRAWING_BYTES, "drawing the heat maps", "use `heat_maps='none'`")
            for name, path in self._pictures.items():
                (draw_traits if name == "traits" else draw_eigengenes)(modules, path)
                gc.collect()  # a figure is full of cycles, and the next needs its room
