"""The work of `atlas`, from a batch's clusters to its tables."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.biology.cluster_files import read_clusters
from ...analysis.genes.sets import GeneSets
from ...analysis.scores.correction import benjamini_hochberg
from ...analysis.scores.results import ALPHA
from ...ingest import costs
from ...ingest.errors import InputError, counted
from ...ingest.roles.expression_values import ranks
from ...job import Job
from ...tables import Row
from ..candidates import MIN_DENSITY, MIN_SIZE, gather, measure
from ..folder import Batch
from ..naming import a_few
from ..network import Network
from ..pool import Pool
from ..presence import PRESENT, Family, Values, presence_in, strength_of
from .families import LEAST_GENES, find_families, given_families
from .files import check_outputs, write_presence, write_tables
from .groups import levelled, rank_test, read_groups
from .tree import Tree

if TYPE_CHECKING:
    import pyarrow

_BYTES_A_CELL = 10 * costs.F64  # a family's strength in a context, its rank, and numpy's temporaries
_BYTES_A_DISTANCE = 3 * costs.F64


def make_atlas(
    batch: Batch, contexts: list[Network], groups: Any, modules: Any, folder: Path, pool: Pool
) -> dict[str, pyarrow.Table]:
    job, names = pool.job, [network.name for network in contexts]
    check_outputs(folder, has_groups=groups is not None)
    labels = {} if groups is None else read_groups(groups, batch, names, job)
    if modules is None:
        families = find_families(batch, contexts, job)
    else:
        families = given_families(batch, contexts, _read_modules(modules, batch, job))
    if not families:
        raise InputError(
            f"no cluster of {LEAST_GENES} genes is found in enough contexts to make a family; run the batch "
            "with another `algorithm=`, or give sets as `modules=`"
        )
    with pool:  # the candidates of `specific` cost little more, and save it a reading of every network
        wanted = {
            "atlas": GeneSets.of([family.members for family in families]),
            "densities": gather(batch, MIN_SIZE, MIN_DENSITY, job).sets,
        }
        measure(batch, pool, wanted)
        del wanted

    shape = len(families), len(contexts)
    job.require(
        len(contexts) * (_BYTES_A_CELL * shape[0] + _BYTES_A_DISTANCE * shape[1]), "comparing contexts"
    )
    sizes = np.array([len(family.members) for family in families])
    strengths, states = np.empty(shape), np.empty(shape, np.int8)
    for place, network in enumerate(contexts):
        genes, density, expected, _, _, state = presence_in(batch, network, "atlas", sizes)
        strengths[:, place], states[:, place] = strength_of(genes, density, expected, sizes, state), state
    tree, present = Tree(strengths), states == PRESENT
    rows = {"families": _family_rows(families, present.sum(axis=1)), "contexts": _context_rows(tree, names)}
    if labels:
        # Given modules may all have been chosen for one group, so they cannot show what is usual.
        compared = levelled(strengths) if modules is None else strengths
        rows["groups"] = _test_groups(compared, [labels.get(name) for name in names], job)
    marks = [row for row in rows.get("groups", ()) if row["adjusted_p"] <= ALPHA and row["effect"] > 0]
    notes = {
        "members": [family.members for family in families],
        "contexts": [names[place] for place in tree.order],
        "groups": labels,
        "marks": marks,
    }
    tables = write_tables(rows, tree.newick(names), folder, job)
    write_presence(batch, contexts, families, notes, folder, job)
    job.notice(
        f"measured {len(families):,} {'families' if modules is None else 'modules'} in "
        f"{counted(len(names), 'context')}, with a median of {np.median(present.sum(axis=0)):,.0f} present "
        f"in each; see {folder}"
    )
    if labels:
        counts = (f"{group} {count:,}" for group, count in Counter(row["group"] for row in marks).items())
        job.notice(f"stronger in a group (adjusted p at most {ALPHA}): {', '.join(counts) or 'none'}")
    return tables


def _family_rows(families: list[Family], present_in: Any) -> list[Any]:
    return [
        (at + 1, len(members), "|".join(members), len(found), int(present_in[at]))
        for at, (members, found) in enumerate(families)
    ]


def _context_rows(tree: Tree, names: list[str]) -> list[Any]:
    nearest = [None if place is None else names[place] for place in tree.nearest]
    return [(names[place], nearest[place], order) for order, place in enumerate(tree.order, 1)]


def _read_modules(source: Any, batch: Batch, job: Job) -> list[tuple[str, ...]]:
    known: set[str] = set()
    for network in batch.networks:
        names = batch.names(network, job) or [name for each in batch.members(network) for name in each]
        job.require(costs.LISTED_NAME * len(names), "listing the networks' genes")
        known.update(names)
    sets = read_clusters(source, job, known)
    genes = sets.names()
    if known.isdisjoint(genes):
        raise InputError(
            f"no gene of {sets.label} is in the networks, whose names are like {min(known)!r}; give the "
            "modules in those names, or run the batch with an `id_map=`"
        )
    if unknown := sorted(genes - known):
        job.notice(f"{len(unknown):,} of the {len(genes):,} genes are in no network ({a_few(unknown)})")
    return sets.members


def _test_groups(strengths: Values, labels: list[str | None], job: Job) -> list[Row]:
    """The rows of groups.csv. In each group, the families that are most surely stronger there come first."""
    strengths = strengths[:, [label is not None for label in labels]]
    labelled = list(filter(None, labels))
    groups = sorted(group for group, size in Counter(labelled).items() if size > 1)
    job.require(4 * costs.ENTRY * len(groups) * len(strengths), "testing the groups")
    ranked = np.apply_along_axis(ranks, 1, strengths)
    tests = [rank_test(strengths, ranked, np.array(labelled) == group) for group in groups]
    effects, p_values = np.stack(tests, axis=1)
    adjusted = benjamini_hochberg(p_values.ravel()).reshape(p_values.shape)
    rows = []
    for at, group in enumerate(groups):
        for family in np.lexsort((-effects[at], p_values[at], effects[at] <= 0)).tolist():
            figures = {"effect": effects, "p_value": p_values, "adjusted_p": adjusted}
            row = {name: float(values[at, family]) for name, values in figures.items()}
            rows.append({"family": family + 1, "group": group, **row})
    return rows
