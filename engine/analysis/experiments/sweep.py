"""Clusters one network with every combination of some methods and some values of their options."""

from __future__ import annotations

from argparse import ArgumentTypeError
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ...command import Network, TableOutput, command
from ...ingest.errors import UsageError
from ...ingest.option import Option, about
from ...ingest.options import OTHER_TABLES, READING, ReadOptions
from ...job import RESOURCES, Job
from ...keywords import SweepKeywords
from ...methods.cluster import Plan, cluster_store, settle
from ...methods.registry import ALGORITHMS, AUTO, algorithm_taking, method, method_options
from ...store.loading import is_stored, open_store, split_options
from ...store.store import Store
from ...tables import Columns, Row, Table
from ..biology.annotations import Gaf, Gmt, KeepIea, Obo, Sources
from ..biology.name_matching import IdMap
from ..scores.results import Collect, Json, deliver, prepare_tables
from ..scores.standard import SCORING, SIZE_COLUMNS, Complexes, Standard, size_summary

if TYPE_CHECKING:
    import pyarrow

    from ..scores.references import Scorer

_SIZES = (
    Option("min_size", int, None, "leave out smaller clusters (default: 2)"),
    Option("max_size", int, None, "stop or split larger clusters"),
)
_METHODS = "methods (a LIST is like 0.3,0.5 or first:last:step, and every combination is run)"
_MOST_VALUES = 10_000
_BYTES_A_MEMBER = 300  # as a string, and in the matrices that score it


def list_of(kind: type, group: str = _METHODS) -> dict[str, Any]:
    """The facts of an option whose flag takes values between commas, or a run FIRST:LAST:STEP."""

    def run_of(text: str) -> list[str]:
        if kind is str or ":" not in text:
            return [text]
        first, last, step = map(Decimal, text.split(":"))
        if step <= 0 or not 0 <= (last - first) / step < _MOST_VALUES:
            raise ValueError
        return [str(first + step * count) for count in range(int((last - first) / step) + 1)]

    def values(text: str) -> list[Any]:
        try:
            return [kind(value) for part in text.split(",") for value in run_of(part.strip())]
        except (ValueError, ArithmeticError):
            forms = "2,5,10 or 2:10:2" if kind is int else "0.3,0.5 or 0.1:0.9:0.2"
            raise ArgumentTypeError(f"{text!r} is not a list or a run such as {forms}") from None

    return {"group": group, "metavar": "LIST", "argparse": {"type": values, "action": "extend"}}


def _varied(option: Option) -> Option:
    """A method's option, which here takes one value or several."""
    if option.kind is bool:
        return replace(option, group=_METHODS)
    annotation = option.kind | Iterable[option.kind] | None  # type: ignore[name-defined]
    return replace(option, kind=object, choices=(), annotation=annotation, **list_of(option.kind))


GRID = tuple(map(_varied, (*_SIZES, *method_options())))
Algorithms = Annotated[
    str | Iterable[str], about(", ".join([AUTO, *ALGORITHMS]), flags=("-a", "--algorithm"), **list_of(str))
]
Powers = Annotated[
    float | Iterable[float] | None, about("soft powers; the table is read once for each", **list_of(float))
]


@command(GRID, SCORING, READING, [OTHER_TABLES["set_columns"]], RESOURCES)
def sweep(
    network: Network,
    *,
    algorithm: Algorithms = AUTO,
    power: Powers = None,
    reference: Complexes = None,
    obo: Obo = None,
    gaf: Gaf = None,
    gmt: Gmt = None,
    keep_iea: KeepIea = False,
    output: TableOutput = None,
    json: Json = False,
    collect: Collect = True,
    **options: Unpack[SweepKeywords],
) -> pyarrow.Table:
    """Cluster with every combination of the values given, and summarise each in a row.

    Every option of a method takes one value or a list. The clusterings are scored as by `evaluate`.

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
    powers = several("power", power)
    job, reading, rest = split_options(network, {**options, "power": powers[0]})
    standard = Standard.take(rest, reference, Sources(obo, gaf, gmt, keep_iea, reading))
    grid = Grid.of(algorithm, rest)
    readings = [replace(reading, power=each) for each in powers]
    if len(readings) > 1 and any(map(_is_pipe, network if isinstance(network, list) else [network])):
        raise UsageError("each `power=` reads the table again, which a pipe cannot do; name a file")
    prepare_tables([output], job, collect)

    settings = grid.columns | ({"power": float} if len(readings) > 1 else {})
    scores = SIZE_COLUMNS | {"mean_density": float} | standard.columns | standard.module_columns
    rows = _rows(network, grid, standard, readings, job)
    return deliver(Table(settings | scores, rows), output, json, collect, job)


def _is_pipe(source: object) -> bool:
    return isinstance(source, str) and (source == "-" or Path(source).is_fifo())


def _rows(
    network: Any, grid: Grid, standard: Standard, readings: list[ReadOptions], job: Job
) -> Iterator[Row]:
    for reading in readings:
        reader = job if reading is readings[0] else job.silent()  # the notices would only repeat
        with scored_store(network, standard, reading, reader) as (store, scorer):
            grid = grid.settled(store, job)
            with job.progress("sweeping") as show:
                for done, plan in enumerate(grid.plans):
                    show(done / len(grid.plans))
                    clusters, densities = named_clusters(store, job.silent(), plan)
                    row = grid.row(plan) | size_summary(clusters, store.nodes) | {"power": reading.power}
                    row["mean_density"] = sum(densities) / row["clusters"] if row["clusters"] else 0.0
                    if scorer:
                        row |= scorer.row(clusters) | scorer.module_scores(clusters)
                    yield row


def several(name: str, given: Any) -> list[Any]:
    """One value or many, as a list with each once."""
    many = isinstance(given, Iterable) and not isinstance(given, str)
    values = list(dict.fromkeys(given)) if many else [given]
    if not values:
        raise UsageError(f"`{name}=` needs at least one value")
    return values


@dataclass(frozen=True)
class Grid:
    plans: list[Plan]
    columns: Columns  # the algorithm, and the options that were given

    @classmethod
    def of(cls, algorithms: Any, options: Mapping[str, Any], usual: str = AUTO) -> Grid:
        """Each option varies only for the methods that take it. `usual` stands for `auto` if none does."""
        values = {name: several(name, given) for name, given in options.items()}
        algorithms = several("algorithm", algorithms)
        if algorithms == [AUTO]:
            named = options.keys() - {option.name for option in _SIZES}
            algorithms = [algorithm_taking(sorted(name for name in named if options[name] is not None))]
        plans = []
        kinds: Columns = {}
        for algorithm in (usual if each == AUTO else each for each in algorithms):
            own = () if algorithm == AUTO else method(algorithm).options
            taken = {option.name: option.kind for option in (*_SIZES, *own)}
            names = [name for name in values if name in taken]
            for each in product(*(values[name] for name in names)):
                plans.append(Plan.of(algorithm, dict(zip(names, each, strict=True))))
            kinds |= taken
        given = [name for name in values if name in kinds or options[name] is not None]
        for name in given:
            if name not in kinds:
                raise UsageError(f"`{name}=` does not apply to {' or '.join(algorithms)}")
        return cls(plans, {"algorithm": str} | {name: kinds[name] for name in given})

    def settled(self, store: Store, job: Job) -> Grid:
        """With the one method that suits this network in place of `auto`."""
        if not any(plan.algorithm == AUTO for plan in self.plans):
            return self
        suited = settle(store, job, Plan.of(AUTO)).algorithm
        plans = [plan.by(suited) if plan.algorithm == AUTO else plan for plan in self.plans]
        return replace(self, plans=plans)

    def row(self, plan: Plan) -> Row:
        settings = {"algorithm": plan.algorithm, **plan.all_options}
        return {name: settings.get(name) for name in self.columns}


def named_clusters(store: Store, job: Job, plan: Plan) -> tuple[list[tuple[str, ...]], list[float]]:
    """Each cluster's names, and each one's density."""
    found = cluster_store(store, job, plan)
    job.require(_BYTES_A_MEMBER * (len(found._groups.members) + len(found)), "scoring the clusters")
    clusters = list(found)
    return [cluster.members for cluster in clusters], [cluster.density for cluster in clusters]


@contextmanager
def scored_store(
    network: Any, standard: Standard, reading: ReadOptions, job: Job
) -> Iterator[tuple[Store, Scorer | None]]:
    """The network as `cluster` would read it. A store keeps its names, which an id map only matches."""
    with open_store(network, replace(reading, id_map=None) if is_stored(network) else reading, job) as store:
        if not standard:
            yield store, None
            return
        job.require_library("scipy")
        from ..scores.references import Scorer

        job.require(_BYTES_A_MEMBER * store.nodes, "holding the nodes' names")
        nodes = list(store.names)
        yield store, Scorer(standard, nodes, job, IdMap.of(reading, nodes, job))
