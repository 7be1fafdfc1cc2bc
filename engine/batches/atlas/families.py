"""Merges the clusters that many contexts have of one module into a family.

A family counts how many of its clusters hold each gene, and two are as alike as the cosine of their counts.
Pieces of one complex may be little like each other, but each is like their sum.
"""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, pairwise, repeat, takewhile

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...analysis.biology.membership import members_of, sizes
from ...ingest import costs
from ...job import Job
from ..candidates import OBJECTS_OVER_TEXT
from ..folder import Batch
from ..network import Network
from ..presence import Family

LEAST_GENES = 4
# The most alike merge first, so that a rare cluster which spans two modules cannot join them.
_LIKENESS = (0.85, 0.75, 0.65, 0.6, 0.55, 0.5)  # for each round; the last goes on until nothing merges
_MEMBER_SHARE = 1 / 3  # of the count of the family's commonest gene
_CONTEXTS_A_WITNESS, _MOST_WITNESSES = 25, 3
_PAIRS_A_BLOCK = 1 << 18
_BYTES_A_PAIR = _BYTES_A_MEMBER = 48  # an entry of a sparse matrix, and of its copies


def find_families(batch: Batch, contexts: list[Network], job: Job) -> list[Family]:
    """Most widely found first. Among many contexts, what only one or two have found is left out."""
    genes, counts, homes = _clusters(batch, contexts, job)
    for likeness in chain(_LIKENESS, repeat(_LIKENESS[-1])):
        before = counts.shape[0]
        counts, homes = _merged(counts, homes, likeness)
        if likeness == _LIKENESS[-1] and counts.shape[0] == before:
            break
    witnesses = min(len(contexts) // _CONTEXTS_A_WITNESS + 1, _MOST_WITNESSES)
    families = []
    for row in np.flatnonzero(sizes(homes) >= witnesses).tolist():
        held = counts.data[counts.indptr[row] : counts.indptr[row + 1]]
        members = members_of(counts, row)[held > _MEMBER_SHARE * held.max()].tolist()
        if len(members) >= LEAST_GENES:
            job.require(costs.ENTRY * len(members), "listing the families")
            families.append(Family(sorted(genes[gene] for gene in members), members_of(homes, row).tolist()))
    families.sort(key=lambda family: (-len(family.found), -len(family.members), family.members))
    return _without_pieces(families)


def _clusters(batch: Batch, contexts: list[Network], job: Job) -> tuple[list[str], csr_array, csr_array]:
    """The genes, and two matrices with a row for each cluster: of its genes, and of its context."""
    ids: defaultdict[str, int] = defaultdict(lambda: len(ids))
    members, offsets, homes = array("i"), array("i", [0]), array("i")
    for place, network in enumerate(contexts):
        size = batch.file("clusters", network.name).stat().st_size
        job.require(OBJECTS_OVER_TEXT * size + _BYTES_A_MEMBER * len(members), "gathering the clusters")
        for names in takewhile(lambda names: len(names) >= LEAST_GENES, batch.members(network)):
            members.extend(map(ids.__getitem__, names))
            offsets.append(len(members))
            homes.append(place)
    job.require(_BYTES_A_MEMBER * len(members) + _BYTES_A_PAIR * _PAIRS_A_BLOCK, "merging the clusters")
    counts = csr_array((np.ones(len(members)), members, offsets), shape=(len(homes), len(ids)))
    return list(ids), counts, _one_in_each_row(np.asarray(homes), len(contexts))


def _one_in_each_row(columns: NDArray[np.int32], width: int) -> csr_array:
    rows = len(columns)
    return csr_array((np.ones(rows), columns, np.arange(rows + 1, dtype=np.int32)), shape=(rows, width))


def _merged(counts: csr_array, homes: csr_array, likeness: float) -> tuple[csr_array, csr_array]:
    """Each family joins the most alike of those with more clusters, if that has the likeness."""
    order = np.argsort(-homes.sum(axis=1), kind="stable")
    counts, homes = counts[order], homes[order]
    targets = _most_alike_above(counts, likeness)
    can_join = targets[targets] == targets  # a family that moves takes in no other, so no chain forms
    kept, labels = np.unique(np.where(can_join, targets, np.arange(len(order))), return_inverse=True)
    sums = _one_in_each_row(labels.astype(np.int32), len(kept)).T.tocsr()
    return sums @ counts, sums @ homes


def _most_alike_above(counts: csr_array, likeness: float) -> NDArray[np.int32]:
    """For each row, the earlier one that is most like it. If none has that likeness, it is the row itself."""
    targets, by_gene = np.arange(counts.shape[0], dtype=np.int32), counts.T.tocsr()
    lengths = np.sqrt((counts * counts).sum(axis=1))
    pairs = np.append(0, np.cumsum(sizes(by_gene)[counts.indices]))[counts.indptr[:-1]]
    starts = np.flatnonzero(np.diff(pairs // _PAIRS_A_BLOCK, prepend=-1))
    for start, end in pairwise([*starts, len(targets)]):
        products = counts[start:end] @ by_gene[:, :end]
        rows, others = np.repeat(np.arange(start, end), sizes(products)), products.indices
        cosines = products.data / (lengths[rows] * lengths[others])
        near = np.flatnonzero(cosines >= likeness)
        near = near[others[near] < rows[near]]
        near = near[np.lexsort((others[near], -cosines[near]))]
        joining, best = np.unique(rows[near], return_index=True)
        targets[joining] = others[near[best]]
    return targets


def _without_pieces(families: list[Family]) -> list[Family]:
    """Of two families that share over half of the smaller one's genes, the earlier stands for both."""
    kept: list[Family] = []
    holders: defaultdict[str, list[int]] = defaultdict(list)
    for family in families:
        shared = Counter(holder for gene in family.members for holder in holders[gene])
        size = len(family.members)
        if all(2 * count <= min(size, len(kept[holder].members)) for holder, count in shared.items()):
            for gene in family.members:
                holders[gene].append(len(kept))
            kept.append(family)
    return kept


def given_families(batch: Batch, contexts: list[Network], sets: Sequence[Sequence[str]]) -> list[Family]:
    """The sets as they are. A context has helped to define one that is among its own clusters."""
    found: dict[frozenset[str], list[int]] = {frozenset(members): [] for members in sets}
    for place, network in enumerate(contexts):
        for members in found.keys() & map(frozenset, batch.members(network)):
            found[members].append(place)
    return [Family(members, found[frozenset(members)]) for members in sets]
