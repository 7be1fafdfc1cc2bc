"""Clusters one network with many settings, from one reading of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ...endings import FilePath
from ...ingest.errors import UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...keywords import SweepKeywords
from ...store.loading import split_options
from ...tables import Row, Table
from ..biology.membership import ratio
from ..scores.references import SIZE_COLUMNS, Standard, size_summary
from .settings import Grid, named_clusters, scored_store, several

if TYPE_CHECKING:
    import pyarrow


def sweep(
    network: Any,
    *,
    algorithm: str | Iterable[str] = "spici",
    reference: Any = None,
    obo: FilePath | None = None,
    gaf: FilePath | None = None,
    gmt: Any = None,
    **options: Unpack[SweepKeywords],
) -> pyarrow.Table:
    """Cluster with every combination of the values given, and summarise each in a row.

    Args:
        network: a Graph, or anything that `load` takes. It is read once for each power.
        algorithm: one method or several.
        reference, obo, gaf, gmt: what to score each clustering against, as for `evaluate`.
        min_size, max_size: as for `cluster`; one value or several.
        power: with `coexpression`, one soft power or several.
        **options: one value or a list for any option of `cluster`, such as `density=[0.3, 0.5]`; and
            the options of `evaluate` and `load`.

    Returns:
        An Arrow table: the `algorithm`, each option that was given, the clusters' sizes and any scores.

    Raises:
        InputError: the network or a reference cannot be read.
        UsageError: an option applies to none of the methods.

    Examples:
        >>> table = spicinet.sweep("network.tsv", density=[0.5, 0.85])
        >>> table.select(["density", "clusters"]).to_pylist()
        [{'density': 0.5, 'clusters': 2}, {'density': 0.85, 'clusters': 1}]
    """
    import pyarrow  # noqa: F401 - now, so that the plans for memory count it

    standard, power = Standard.take(options, reference, obo, gaf, gmt), options.pop("power", None)
    job, reading, rest = split_options(network, options)
    readings = readings_of(reading, power)
    return sweep_table(network, Grid.of(algorithm, rest), standard, readings, job).to_arrow(job)


def readings_of(reading: ReadOptions, power: float | Iterable[float] | None) -> list[ReadOptions]:
    return [replace(reading, power=each) for each in several("power", power)]


def sweep_table(network: Any, grid: Grid, standard: Standard, readings: list[ReadOptions], job: Job) -> Table:
    paths = [each for each in (network if isinstance(network, list) else [network]) if isinstance(each, str)]
    if len(readings) > 1 and any(path == "-" or Path(path).is_fifo() for path in paths):
        raise UsageError("each `power=` reads the table again, which a pipe cannot do; name a file")
    standard.expect(job)
    grid.expect(job, kept=1 + bool(standard))

    def rows() -> Iterator[Row]:
        for reading in readings:
            reader = job if reading is readings[0] else job.silent()  # the notices would only repeat
            with (
                scored_store(network, standard, reading, reader) as (store, scorer),
                job.progress("sweeping") as show,
            ):
                for done, plan in enumerate(grid.plans):
                    show(done / len(grid.plans))
                    clusters, densities = named_clusters(store, job.silent(), plan)
                    summary = size_summary(clusters, store.nodes) | {"power": reading.power}
                    summary["mean_density"] = ratio(sum(densities), summary["clusters"])
                    yield grid.row(plan) | summary | scorer.row(clusters) | scorer.module_scores(clusters)

    settings = grid.columns | ({"power": float} if len(readings) > 1 else {})
    scores = SIZE_COLUMNS | {"mean_density": float} | standard.columns | standard.module_columns
    return Table(settings | scores, rows())
