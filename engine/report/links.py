"""The mean weight between modules, for the page's overview."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..analysis.biology.membership import members_of, membership, sizes
from ..ingest import costs
from ..job import Job
from ..store.store import Store
from .content import Module, brief
from .placed import rows_of

LINKED_AT_MOST = 5000  # modules of a page, shared among its networks
MAPPED = 50  # about what the overview draws, and so the least that a network has linked
_LINKS_EACH = 6
_ROWS_AT_MOST = 200  # of a module; evenly spaced members stand for a larger one


def link(modules: list[Module], store: Store, node_of: Mapping[str, int], job: Job) -> None:
    """Give each module its heaviest links to earlier ones, so that any top part of the table has its own.

    A nested module is linked to its siblings and its ancestors' siblings, as those are drawn beside it.
    """
    modules = list({module.fields["number"]: module for module in modules}.values())
    size = costs.MEMBER * sum(len(module.members) for module in modules) + costs.F64 * store.nodes
    job.require(size, "weighing the links between clusters")
    matrix = membership((module.members for module in modules), node_of).astype(float)
    counts, numbers = sizes(matrix), np.array([module.fields["number"] for module in modules])
    parent_of = {module.fields["number"]: module.fields.get("parent") for module in modules}
    parents = np.array([parent if parent in parent_of else 0 for parent in parent_of.values()])
    weights_to = np.zeros(store.nodes)
    with job.progress("weighing links") as show:
        for place, module in enumerate(modules):
            members = members_of(matrix, place).astype(np.uint32)
            read = members[:: -(-len(members) // _ROWS_AT_MOST)]
            weights_to.fill(0)
            for _, neighbours, weights in rows_of(store, job, read):
                weights_to[neighbours] += weights
            weights_to[members] = 0  # edges within the module tie it to nothing else
            means = (matrix @ weights_to / (len(read) * counts))[:place]
            lineage = [module.fields["number"]]
            while lineage[-1]:
                parent = parent_of[lineage[-1]]
                lineage.append(parent if parent in parent_of else 0)
            if parents.any():
                means[~np.isin(parents[:place], lineage) | np.isin(numbers[:place], lineage)] = 0
            linked = np.flatnonzero(means)
            heaviest = linked[np.argsort(-means[linked], kind="stable")[:_LINKS_EACH]]
            module.fields["links"] = [(int(numbers[other]), brief(means[other], 3)) for other in heaviest]
            show(place / len(modules))
