"""Every combination of some methods and some values of their options."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ...ingest.errors import UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...methods.cluster import Plan, cluster_store
from ...methods.registry import method
from ...outlook import Sizes
from ...store.loading import is_stored, open_store
from ...store.store import Store
from ...tables import Columns, Row
from ..biology.name_matching import IdMap
from ..scores.references import Scorer, Standard

SIZE_OPTIONS: Columns = {"min_size": int, "max_size": int}
_BYTES_A_MEMBER = 300  # as a string, and in the matrices that score it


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
    def of(cls, algorithms: Any, options: Mapping[str, Any]) -> Grid:
        """Each option varies only for the methods that take it."""
        values = {name: several(name, given) for name, given in options.items()}
        algorithms = several("algorithm", algorithms)
        plans = []
        kinds: Columns = {}
        for algorithm in algorithms:
            taken = SIZE_OPTIONS | {option.name: option.kind for option in method(algorithm).options}
            own = {name: values[name] for name in values if name in taken}
            plans += [
                Plan.of(algorithm, dict(zip(own, each, strict=True))) for each in product(*own.values())
            ]
            kinds |= taken
        for name in values:
            if name not in kinds:
                raise UsageError(f"`{name}=` does not apply to {' or '.join(algorithms)}")
        return cls(plans, {"algorithm": str} | {name: kinds[name] for name in values})

    def expect(self, job: Job, kept: int) -> None:
        """So many lists of every node's name are `kept` at once."""

        def estimate(sizes: Sizes) -> int:
            method = max(plan.memory(sizes.nodes, sizes.edges) for plan in self.plans)
            return method + kept * _BYTES_A_MEMBER * sizes.nodes

        job.expect("clustering", estimate)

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
) -> Iterator[tuple[Store, Scorer]]:
    """The network as `cluster` would read it. A store keeps its names, which an id map only matches."""
    with open_store(network, replace(reading, id_map=None) if is_stored(network) else reading, job) as store:
        job.require(_BYTES_A_MEMBER * store.nodes * bool(standard), "holding the nodes' names")
        nodes = list(store.names) if standard else []
        id_map = IdMap.of(reading, nodes, job) if standard else None
        yield store, Scorer(standard, nodes, job, id_map)
