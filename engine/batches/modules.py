"""The modules that a search of a batch finds, and their files."""

from __future__ import annotations

import json
import math
import os
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..analysis.genes.sets import GeneSets
from ..files import open_output
from ..ingest import costs
from ..job import Job
from ..methods.method import Groups
from ..methods.result import Cluster, ClusterList, format_for, write_clusters
from ..store.names import NodeNames
from .candidates import Candidates
from .folder import Batch

_BYTES_A_MODULE = 4 * costs.LIST  # the object, its attributes, its members and a key to sort by


@dataclass(frozen=True, kw_only=True)
class ContextModule(Cluster):
    """A Cluster that `specific` chose.

    Attributes:
        context: the network that it was found in.
        cluster: its line in that network's clusters, from 1.

    Examples:
        >>> runs = spicinet.batch("tissues", "study")
        >>> module = spicinet.specific("study")[0]
        >>> module.context, module.cluster, len(module)
        ('liver', 1, 6)
    """

    context: str
    cluster: int


def modules_of(batch: Batch, candidates: Candidates, chosen: Iterable[int], job: Job) -> list[ContextModule]:
    """In the order of any clustering: largest first, then by first name."""
    sets, chosen = candidates.sets, list(chosen)
    size = sum(_BYTES_A_MODULE + 2 * costs.POINTER * len(sets[index]) for index in chosen)
    size += costs.LISTED_NAME * len(sets.genes)
    job.require(size, f"listing {len(chosen):,} modules")
    modules = [
        ContextModule(
            sets.names(index),
            candidates.densities[index],
            context=batch.networks[candidates.homes[index]].name,
            cluster=candidates.numbers[index],
        )
        for index in chosen
    ]
    return sorted(modules, key=lambda module: (-len(module), module.members))


def write_modules(
    batch: Batch,
    modules: Sequence[ContextModule],
    path: str | os.PathLike[str] | None,
    format: str | None = None,
    job: Job | None = None,
) -> None:
    """In any format of a clustering. JSON also has each module's context."""
    if format_for(path, format) == "json":
        fields = ("context", "cluster", "density", "members")
        with open_output(path) as file:
            file.write(json.dumps(batch.provenance())[:-1].encode() + b', "modules": [')
            for at, module in enumerate(modules):
                entry = json.dumps({name: getattr(module, name) for name in fields})
                file.write((b",\n" if at else b"\n") + entry.encode())
            file.write(b"\n]}\n")
        return
    sets = GeneSets.of(modules)
    inside = array("d", (module.density * math.comb(len(module), 2) for module in modules))
    names = NodeNames("".join(f"{gene}\0" for gene in sets.genes).encode(), len(sets.genes))
    clusters = ClusterList(Groups(sets.members, sets.offsets, inside), names, batch.provenance())
    write_clusters(clusters, path, format, job)
