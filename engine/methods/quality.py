"""From the Markov methods' attractors to clusters: grouping, scoring and dropping the redundant."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

from .. import native
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .method import Groups

QUALITIES = ("scaled-density", "density", "weighted-scaled-density", "weighted-density", "clustering")
_BYTES_A_MEMBER, _BYTES_A_CLUSTER = 20, 220  # at the peak, here or in the sorting of any method's result


class Candidates:
    """The clusters of one or more rounds."""

    @staticmethod
    def memory(nodes: int, min_size: int, rounds: int = 1) -> int:
        """The most that they can take, from here to the end of the job."""
        return rounds * (_BYTES_A_MEMBER * nodes + _BYTES_A_CLUSTER * (nodes // min_size))

    def __init__(self, nodes: int, min_size: int, rounds: int = 1) -> None:
        self.rounds = 0
        self._min_size = min(min_size, nodes + 1)
        self._members = array("I", [0]) * (rounds * nodes)
        self._offsets = array("Q", [0]) * (rounds * (nodes // min_size) + 1)
        self._count = ffi.new("uint64_t *")

    def add(self, attractors: array[int]) -> array[int]:
        """Nodes with one attractor are a cluster. Returns how many each node attracted."""
        sizes = array("I", [0]) * len(attractors)
        labels = pointer("uint32_t", attractors), len(attractors), self._min_size, pointer("uint32_t", sizes)
        groups = pointer("uint32_t", self._members), pointer("uint64_t", self._offsets), self._count
        native.check(lib.spn_group_by_label(*labels, *groups))
        self.rounds += 1
        return sizes

    def groups(self) -> Groups:
        del self._offsets[self._count[0] + 1 :], self._members[self._offsets[-1] :]
        return Groups(self._members, self._offsets)


def qualities(found: Groups, store: Store, job: Job, options: Mapping[str, Any]) -> array[float]:
    """The score of each group, whose nodes must ascend. A scaled one is times the root of the size."""
    quality = options["quality"]
    sizes = array("Q", (end - start for start, end in pairwise(found.offsets)))
    if quality.startswith("weighted"):
        weights = zip(store.inside_weights(found.members, found.offsets, job), sizes, strict=True)
        scores = array("d", (weight / max(math.comb(size, 2), 1) for weight, size in weights))
    else:
        measure = lib.SPN_QUALITY_CLUSTERING if quality == "clustering" else lib.SPN_QUALITY_EDGES
        arrays = pointer("uint32_t", found.members), pointer("uint64_t", found.offsets)
        scores = array("d", [0]) * len(found)
        with store.view(job) as graph:
            task = partial(
                lib.spn_group_quality, graph, *arrays, len(found), measure, pointer("double", scores)
            )
            native.run(job, "scoring clusters", len(found.members), task)
    if "scaled" in quality:
        for index, size in enumerate(sizes):
            scores[index] *= math.sqrt(size)
    return scores


def best_of(
    found: Groups, store: Store, job: Job, quality: str, min_quality: float, max_overlap: float
) -> Groups:
    """Those that reach `min_quality` and are not too like a better one. Ties go to the earlier found."""
    scores = qualities(found, store, job, {"quality": quality})
    arrays = pointer("uint32_t", found.members), pointer("uint64_t", found.offsets)
    good = (index for index, score in enumerate(scores) if score >= min_quality)
    ranking = array("I", sorted(good, key=scores.__getitem__, reverse=True))
    count = ffi.new("uint32_t *", len(ranking))
    task = partial(
        lib.spn_drop_redundant, store.nodes, *arrays, max_overlap, pointer("uint32_t", ranking), count
    )
    native.run(job, "comparing clusters", len(ranking), task)

    best = Groups(array("I"), array("Q", [0]), scores=array("d"))
    for index in ranking[: count[0]]:
        best.members.extend(found[index])
        best.offsets.append(len(best.members))
        best.scores.append(scores[index])
    return best
