"""How methods stand up to noise: the grid of Brohée and van Helden, and perturbed weights."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import UsageError
from ...ingest.option import Option
from ...ingest.options import ReadOptions
from ...ingest.source import Source
from ...job import Job
from ...keywords import GridKeywords
from ...methods.cluster import Plan
from ...store.loading import open_store, split_options
from ...tables import Row, Table
from ..biology.membership import Sets
from ..scores.agreement import agreement
from ..scores.references import Standard
from .noise import Cliques, generator, jitter_memory, jittered
from .settings import Grid, named_clusters, scored_store, several

if TYPE_CHECKING:
    import pyarrow

RATES = (
    Option("addition", float, None, "edges added, as shares of the complexes' edges (0:0.9:0.1)", low=0),
    Option("deletion", float, None, "edges then deleted, likewise (0:0.9:0.1)", low=0, high=1),
    Option("noise", float, None, "with --network, the most a weight changes by (0:0.5:0.1)", low=0, high=1),
)
OPTIONS = (
    Option("repeats", int, 10, "how many networks to make at each rate", low=1),
    Option("seed", int, 0, "the same seed gives the same networks", low=0),
)
_TENTHS = [tenths / 10 for tenths in range(10)]
_DEFAULT_RATES = {"addition": _TENTHS, "deletion": _TENTHS, "noise": _TENTHS[:6]}
_BYTES_A_HELD_MEMBER = costs.NAME + 3 * costs.POINTER  # with its share of its cluster's tuple
_AGREEMENT = ("pair_f1", "adjusted_rand", "nmi")


def robustness(
    reference: Any = None,
    *,
    network: Any = None,
    algorithm: str | Iterable[str] = "spici",
    addition: float | Iterable[float] | None = None,
    deletion: float | Iterable[float] | None = None,
    noise: float | Iterable[float] | None = None,
    repeats: int = 10,
    seed: int = 0,
    obo: FilePath | None = None,
    gaf: FilePath | None = None,
    **options: Unpack[GridKeywords],
) -> pyarrow.Table:
    """Score methods on seeded noisy networks: a row for each setting and rate. See docs/scoring.md.

    Args:
        reference: known complexes. Without `network`, the noisy networks are built from them.
        network: perturb this network's weights instead, and score against its own clusters too.
        algorithm: one method or several. All see the same networks.
        addition, deletion: rates of edges added and deleted; by default 0 to 0.9 in tenths.
        noise: with `network`, the largest relative change of a weight; by default 0 to 0.5 in tenths.
        repeats: how many networks to make at each rate.
        seed: the same seed gives the same networks.
        obo, gaf: with `network`, score against GO too.
        min_size, max_size, **options: as for `sweep`.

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
    import pyarrow  # noqa: F401 - now, so that the plans for memory count it

    standard = Standard.take(options, reference, obo, gaf)
    job, reading, rest = split_options(network, options)
    rates = {"addition": addition, "deletion": deletion, "noise": noise}
    trial = Trial.of(Grid.of(algorithm, rest), rates, repeats, seed, network is not None)
    return robustness_table(network, trial, standard, reading, job).to_arrow(job)


@dataclass(frozen=True)
class Trial:
    grid: Grid
    rates: dict[str, list[float]]
    repeats: int
    seed: int

    @classmethod
    def of(cls, grid: Grid, given: dict[str, Any], repeats: int, seed: int, has_network: bool) -> Trial:
        rates = {}
        for option in RATES:
            name, values = option.name, given[option.name]
            if (name == "noise") == has_network:
                values = _DEFAULT_RATES[name] if values is None else several(name, values)
                rates[name] = list(map(option.checked, values))
            elif values is not None:
                raise UsageError(f"`{name}=` goes only {'without' if has_network else 'with'} `network=`")
        return cls(
            grid, rates, *(o.checked(value) for o, value in zip(OPTIONS, (repeats, seed), strict=True))
        )

    def rows(
        self, make: Callable[..., Source], score: Callable[[Plan, Sets], Row], job: Job
    ) -> Iterator[Row]:
        """`make` takes the rates and a random generator."""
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
    row = {}
    for name in scores[0]:
        values = [each[name] for each in scores]
        if None not in values:
            row[name] = float(np.mean(values))
            row[f"{name}_sd"] = float(np.std(values, ddof=1)) if len(set(values)) > 1 else 0.0
    return row


def robustness_table(network: Any, trial: Trial, standard: Standard, reading: ReadOptions, job: Job) -> Table:
    standard.expect(job)
    trial.grid.expect(job, kept=2)
    if network is not None:
        names, rows = (
            [*_AGREEMENT, *standard.columns],
            _perturbed_weights(network, trial, standard, reading, job),
        )
    elif standard.reference is None:
        raise UsageError("name a `reference=` to build networks from, or a `network=` to perturb")
    elif standard.annotations or reading != ReadOptions():
        raise UsageError("`obo=`, `gaf=` and the options for reading a network need `network=`")
    else:
        names, rows = list(standard.columns), _noisy_complexes(trial, standard, job)
    columns = trial.grid.columns | dict.fromkeys(trial.rates, float) | {"repeats": int}
    return Table(columns | dict.fromkeys([*names, *(f"{name}_sd" for name in names)], float), rows)


def _noisy_complexes(trial: Trial, standard: Standard, job: Job) -> Iterator[Row]:
    complexes = standard.complexes(job, set())
    reference = standard.kept(complexes.members, complexes.names(), complexes.label)
    cliques = Cliques(reference.complexes, max(trial.rates["addition"]), job)
    job.notice(
        f"{len(reference.complexes):,} of {len(complexes):,} complexes give {len(cliques.names):,} nodes "
        f"and {len(cliques.pairs):,} edges"
    )
    return trial.rows(cliques.noisy, lambda _, found: reference.score(found, standard.min_complex_size), job)


def _perturbed_weights(
    network: Any, trial: Trial, standard: Standard, reading: ReadOptions, job: Job
) -> Iterator[Row]:
    held = _BYTES_A_HELD_MEMBER * len(trial.grid.plans)
    job.expect("perturbing", lambda sizes: jitter_memory(sizes.nodes, sizes.edges) + held * sizes.nodes)
    with scored_store(network, standard, reading, job) as (store, scorer):
        originals = {id(plan): named_clusters(store, job, plan)[0] for plan in trial.grid.plans}

        def score(plan: Plan, found: Sets) -> Row:
            return agreement(originals[id(plan)], found, store.names) | scorer.row(found)

        yield from trial.rows(partial(jittered, store, job.silent()), score, job)
