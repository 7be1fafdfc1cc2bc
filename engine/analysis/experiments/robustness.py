"""How methods stand up to noise: the grid of Brohée and van Helden, and perturbed weights."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ...command import Network, TableOutput, command
from ...ingest.errors import UsageError
from ...ingest.option import Option, about
from ...ingest.options import OTHER_TABLES, READING, ReadOptions
from ...ingest.source import Source
from ...job import RESOURCES, Job
from ...keywords import RobustnessKeywords
from ...methods.cluster import Plan
from ...methods.registry import AUTO
from ...store.loading import open_store, split_options
from ...tables import Row, Table
from ..biology.annotations import Gaf, KeepIea, Obo, Sources
from ..scores.results import Collect, Json, deliver, prepare_tables
from ..scores.standard import SCORING, Complexes, Standard
from .sweep import GRID, Algorithms, Grid, list_of, named_clusters, scored_store, several

if TYPE_CHECKING:
    import pyarrow

    from ..biology.membership import Sets

_TENTHS = [tenths / 10 for tenths in range(10)]
_AGREEMENT = ("pair_f1", "adjusted_rand", "nmi")
Rates = float | Iterable[float] | None
_rates = partial(about, **list_of(float, "noise"))
_noise = partial(about, group="noise")


@command(GRID, SCORING, READING, [OTHER_TABLES["set_columns"]], RESOURCES)
def robustness(
    reference: Complexes = None,
    *,
    network: Network = None,
    algorithm: Algorithms = AUTO,
    addition: Annotated[Rates, _rates("edges added, as shares of the complexes' edges (0:0.9:0.1)")] = None,
    deletion: Annotated[Rates, _rates("edges then deleted, likewise (0:0.9:0.1)")] = None,
    noise: Annotated[Rates, _rates("with a network, the most that a weight changes by (0:0.5:0.1)")] = None,
    repeats: Annotated[int, _noise("how many networks to make at each rate", low=1)] = 10,
    seed: Annotated[int, _noise("the same seed gives the same networks", low=0)] = 0,
    obo: Obo = None,
    gaf: Gaf = None,
    keep_iea: KeepIea = False,
    output: TableOutput = None,
    json: Json = False,
    collect: Collect = True,
    **options: Unpack[RobustnessKeywords],
) -> pyarrow.Table:
    """Score methods on seeded noisy networks: a row for each setting and rate. See docs/analysis.md.

    The networks are built from the complexes of `reference`. With `network`, its weights are perturbed
    instead, and the clusters are also compared with its own. Methods are given as for `sweep`.

    Returns:
        An Arrow table: the method, the rates, each score's mean, and as NAME_sd its standard deviation.

    Raises:
        InputError: the reference or the network cannot be read.
        UsageError: neither is given.

    Examples:
        >>> table = spicinet.robustness(clusters, addition=0, deletion=[0, 0.5], repeats=2)
        >>> [round(accuracy, 2) for accuracy in table["accuracy"].to_pylist()]
        [1.0, 0.83]
    """
    job, reading, rest = split_options(network, options)
    standard = Standard.take(rest, reference, Sources(obo, gaf, None, keep_iea, reading))
    if network is not None:
        if addition is not None or deletion is not None:
            raise UsageError("`addition=` and `deletion=` go only without `network=`")
        grid, rates = Grid.of(algorithm, rest), {"noise": _checked("noise", noise, _TENTHS[:6])}
    elif reference is None:
        raise UsageError("name a `reference=` to build networks from, or a `network=` to perturb")
    elif noise is not None:
        raise UsageError("`noise=` goes only with `network=`")
    elif standard.annotations or reading.given():
        raise UsageError("`obo=`, `gaf=` and the options for reading a network need `network=`")
    else:
        grid = Grid.of(algorithm, rest, usual="spici")  # these networks have no weights, which suits it
        rates = {"addition": _checked("addition", addition, _TENTHS, math.inf)}
        rates["deletion"] = _checked("deletion", deletion, _TENTHS)
    prepare_tables([output], job, collect)
    job.require_library("scipy")

    trial = _Trial(grid, rates, repeats, seed)
    if network is None:
        scores, rows = list(standard.columns), _noisy_complexes(trial, standard, job)
    else:
        scores, rows = [*_AGREEMENT, *standard.columns], _perturbed(network, trial, standard, reading, job)
    columns = grid.columns | dict.fromkeys(rates, float) | {"repeats": int}
    columns |= dict.fromkeys([*scores, *(f"{name}_sd" for name in scores)], float)
    return deliver(Table(columns, rows), output, json, collect, job)


def _checked(name: str, given: Rates, usual: list[float], most: float = 1) -> list[float]:
    rate = Option(name, float, None, "", low=0, high=most)
    return usual if given is None else list(map(rate.checked, several(name, given)))


@dataclass(frozen=True)
class _Trial:
    grid: Grid
    rates: dict[str, list[float]]
    repeats: int
    seed: int

    def rows(
        self, make: Callable[..., Source], score: Callable[[Plan, Sets], Row], job: Job
    ) -> Iterator[Row]:
        """`make` takes the rates and a random generator."""
        from .noise import generator

        cells, inner = list(product(*self.rates.values())), job.silent()
        with job.progress("clustering noisy networks") as show:
            for done, rates in enumerate(cells):
                results: list[list[Row]] = [[] for _ in self.grid.plans]
                repeats = self.repeats if any(rates) else 1  # without noise, all are one network
                for repeat in range(repeats):
                    show((done + repeat / repeats) / len(cells))
                    source = make(*rates, generator(self.seed, repeat, *rates))
                    with open_store(source, ReadOptions(), inner) as store:
                        for plan, scores in zip(self.grid.plans, results, strict=True):
                            scores.append(score(plan, named_clusters(store, inner, plan)[0]))
                place = dict(zip(self.rates, rates, strict=True)) | {"repeats": self.repeats}
                for plan, scores in zip(self.grid.plans, results, strict=True):
                    yield self.grid.row(plan) | place | _spread(scores)


def _spread(scores: list[Row]) -> Row:
    """Each score's mean and sample standard deviation, where every repeat has it."""
    import numpy as np

    row = {}
    for name in scores[0]:
        values = [each[name] for each in scores]
        if None not in values:
            row[name] = float(np.mean(values))
            row[f"{name}_sd"] = float(np.std(values, ddof=1)) if len(set(values)) > 1 else 0.0
    return row


def _noisy_complexes(trial: _Trial, standard: Standard, job: Job) -> Iterator[Row]:
    from ..scores.references import complexes_within, read_complexes
    from .noise import Cliques

    complexes = read_complexes(standard, job, set())
    reference = complexes_within(standard, complexes.members, complexes.names(), complexes.label)
    cliques = Cliques(reference.complexes, max(trial.rates["addition"]), job)
    job.notice(
        f"{len(reference.complexes):,} of {len(complexes):,} complexes give {len(cliques.names):,} nodes "
        f"and {len(cliques.pairs):,} edges"
    )
    return trial.rows(cliques.noisy, lambda _, found: reference.score(found, standard.min_complex_size), job)


def _perturbed(
    network: Any, trial: _Trial, standard: Standard, reading: ReadOptions, job: Job
) -> Iterator[Row]:
    from ..scores.agreement import agreement
    from .noise import jittered

    with scored_store(network, standard, reading, job) as (store, scorer):
        trial = replace(trial, grid=trial.grid.settled(store, job))
        originals = {id(plan): named_clusters(store, job, plan)[0] for plan in trial.grid.plans}

        def score(plan: Plan, found: Sets) -> Row:
            return agreement(originals[id(plan)], found, store.names) | (scorer.row(found) if scorer else {})

        yield from trial.rows(partial(jittered, store, job.silent()), score, job)
