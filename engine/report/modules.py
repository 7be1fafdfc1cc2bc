"""Which modules of a batch a page lists: its families and those that `specific` passed, or else all."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..batches.folder import DENSITY_PREFIX, Batch
from ..ingest.errors import InputError
from ..job import Job
from ..machine import MB
from .content import Module, brief, packed

if TYPE_CHECKING:
    from ..batches.atlas.files import Atlas

_VERDICT = ("context", "cluster", "members", "density", "other_contexts")
_READER_BYTES = 32 * MB  # Parquet's reader, and one part of the table with a column for each network
_TREE_BYTES = 56 * MB  # mostly scipy's modules for clustering, beside any that are loaded
_ROWS_FOR_A_TREE = 2000


def _places(batch: Batch) -> dict[str, int]:
    return {network.name: place for place, network in enumerate(batch.networks)}


def _profile(values: Any) -> str:
    return packed(np.rint(values * 1e4), "<u2")


def families(batch: Batch, atlas: Atlas) -> Iterator[Module]:
    """Each is drawn in the context where it is strongest. Its profile has a place for every network."""
    from ..batches.presence import ABSENT, PRESENT

    places = list(map(_places(batch).__getitem__, atlas.contexts))
    marks: dict[int, list[tuple[str, float]]] = {}
    for row in atlas.marks:
        marks.setdefault(row["family"], []).append((row["group"], brief(row["adjusted_p"], 2)))
    strength, states = np.zeros(len(batch.networks)), np.full(len(batch.networks), ABSENT)
    for at, members in enumerate(atlas.members):
        strength[places], states[places] = atlas.strength[at], atlas.states[at]
        fields = {
            "kinds": ["family"],
            "contexts": int(np.count_nonzero(states == PRESENT)),
            "profile": _profile(strength),
            "states": packed(states),
            "groups": marks.get(at + 1, []),
            "drawnIn": places[int(np.argmax(atlas.strength[at] - atlas.states[at]))],
        }
        if members:
            yield Module(at + 1, members, fields)


def _densities(batch: Batch, table: Any, job: Job) -> Iterator[tuple[Any, Any]]:
    """Each part of a table of verdicts, and its candidates' densities in every network."""
    columns = [DENSITY_PREFIX + network.name for network in batch.networks]
    if {name for name in table.schema_arrow.names if name.startswith(DENSITY_PREFIX)} != set(columns):
        raise InputError(f"the modules in {batch.path} are of other networks; run `spicinet specific` again")
    job.require(_READER_BYTES, "reading the batch's modules")
    for part in table.iter_batches(1024, use_threads=False):
        yield part, np.column_stack([np.from_dlpack(part[column]) for column in columns])


def passed(batch: Batch, tables: dict[str, Any], job: Job) -> list[tuple[int, Module]]:
    """The modules that passed, each after the place of its network. One of both kinds comes once."""
    places, modules = _places(batch), dict[tuple[int, int], Module]()
    for kind, table in tables.items():
        for part, densities in _densities(batch, table, job):
            for at in np.flatnonzero(part["passed"].to_pylist()).tolist():
                context, number, members, density, others = (part[name][at].as_py() for name in _VERDICT)
                module = Module.of(number, members, density)
                module.fields |= {"kinds": [], "contexts": others + 1, "profile": _profile(densities[at])}
                modules.setdefault((places[context], number), module).fields["kinds"].append(kind)
    return [(place, module) for (place, _), module in sorted(modules.items())]


def tree(batch: Batch, contexts: list[str], atlas: Atlas | None, table: Any, job: Job) -> dict[str, Any]:
    """The atlas's tree of the contexts, or else one from the densities of the candidates in `table`.

    `leaves` are places of networks, and `order` is theirs from left to right. A join has its two branches,
    numbered as the leaves and then the joins, and its height.
    """
    job.require(_TREE_BYTES, "ordering the contexts")
    from ..batches.atlas.tree import Tree

    places = list(map(_places(batch).__getitem__, contexts))
    leaves = sorted(places)
    if atlas:
        found = Tree(atlas.strength[:, np.argsort(places)])
    else:
        step = table.metadata.num_rows // _ROWS_FOR_A_TREE + 1
        found = Tree(np.vstack([values[::step, leaves] for _, values in _densities(batch, table, job)]))
    joins = [(int(left), int(right), brief(height)) for left, right, height, _ in found.merges]
    return {"leaves": leaves, "order": [leaves[at] for at in found.order], "joins": joins}
