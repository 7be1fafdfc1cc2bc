"""What a clustering method declares, and what it returns."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain
from typing import Any

from ..ingest.option import Option
from ..native import check, ffi, lib, pointer

MOST_NODES = 0xFFFFFFFF  # the largest count that a kernel takes
FEWER_EDGES = "keep fewer edges with `min_weight=` or `top_k=`"
FEWER_NEIGHBOURS = "lower `neighbours=`"
_BYTES_A_MEMBER, _BYTES_A_CLUSTER = 20, 220  # of candidates at their peak, or as they are sorted


@dataclass
class Groups:
    """Clusters as node numbers, in any order: cluster i is members[offsets[i]:offsets[i + 1]]."""

    members: Any  # contiguous buffer of uint32
    offsets: Any  # contiguous buffer of uint64
    inside: Any = None  # float64 weight inside each; measured afterwards when None, or where NaN
    scores: Any = None  # float64, higher is better, if the method ranks its clusters

    @classmethod
    def of(cls, clusters: Iterable[Iterable[int]], scores: Iterable[float] | None = None) -> Groups:
        lists = [array("I", cluster) for cluster in clusters]
        return cls(
            array("I", chain.from_iterable(lists)),
            array("Q", accumulate(map(len, lists), initial=0)),
            scores=None if scores is None else array("d", scores),
        )

    @classmethod
    def distinct(cls, clusters: Iterable[Iterable[int]]) -> Groups:
        """Each different cluster once, with its members ascending."""
        groups = cls.of([])
        for members in dict.fromkeys(array("I", sorted(cluster)).tobytes() for cluster in clusters):
            groups.members.frombytes(members)
            groups.offsets.append(len(groups.members))
        return groups

    def extend(self, other: Groups, nodes: Sequence[int]) -> None:
        """Add the clusters of a part of the network, whose nodes these are."""
        start = len(self.members)
        self.members.extend(map(nodes.__getitem__, other.members))
        self.offsets.extend(start + end for end in other.offsets[1:])
        if other.inside is not None:
            self.inside = self.inside or array("d")
            self.inside.extend(other.inside)
        if other.scores is not None:
            self.scores = self.scores or array("d")
            self.scores.extend(other.scores)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Any:
        return self.members[self.offsets[index] : self.offsets[index + 1]]


class Candidates:
    """Clusters from one or more rounds of labelling the nodes."""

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

    def add(self, labels: array[int]) -> array[int]:
        """Nodes with one label are a cluster. Returns how many have each label."""
        sizes = array("I", [0]) * len(labels)
        given = pointer("uint32_t", labels), len(labels), self._min_size, pointer("uint32_t", sizes)
        groups = pointer("uint32_t", self._members), pointer("uint64_t", self._offsets), self._count
        check(lib.spn_group_by_label(*given, *groups))
        self.rounds += 1
        return sizes

    def groups(self) -> Groups:
        del self._offsets[self._count[0] + 1 :], self._members[self._offsets[-1] :]
        return Groups(self._members, self._offsets)


def groups_of(labels: array[int], min_size: int) -> Groups:
    """The sets of at least so many nodes with one label."""
    found = Candidates(len(labels), min_size)
    found.add(labels)
    return found.groups()


def nest(homes: Any, number: int, members: Sequence[Any]) -> int:
    """The number of a nested cluster's parent, or 0. Go largest first; `homes` keeps each member's latest."""
    parent: int = homes[members[0]]
    for member in members:
        homes[member] = number
    return parent


@dataclass(frozen=True)
class Method:
    """`run(graph, job, min_size=, max_size=, **options)` gives Groups.

    The caller drops clusters under `min_size` and splits any over `max_size` (None for no cap), so
    a method need heed them only where it can do better.
    """

    summary: str
    run: Callable[..., Groups]
    options: tuple[Option, ...] = ()
    # Its one estimate: the bytes for so many nodes and edges, with these options and `min_size`.
    # The caller asks for them before the run.
    memory: Callable[[int, int, dict[str, Any]], int] = field(kw_only=True)
    by_parts: bool = field(default=False, kw_only=True)  # so the estimate is for the largest part (parts.py)
    overlap: int = field(default=1, kw_only=True)  # clusters for each node, that the result has room for
    check: Callable[[dict[str, Any]], None] | None = None  # refuses options that do not go together
    score: Callable[..., Any] | None = None  # (groups, store, job, options), for the pieces of a split
    fit: Callable[..., dict[str, Any]] | None = None  # (store, job, options), for defaults that follow it
