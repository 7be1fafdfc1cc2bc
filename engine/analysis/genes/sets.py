"""Many overlapping sets of genes, packed for the kernels in csrc/storage/sets.h."""

from __future__ import annotations

import json
from array import array
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ... import native
from ...ingest import costs
from ...job import Job
from ...native import ffi, lib, pointer


@dataclass
class GeneSets:
    genes: list[str]  # in byte order, so that members ascend as a store's nodes do
    members: array[int] = field(default_factory=lambda: array("I"))
    offsets: array[int] = field(default_factory=lambda: array("Q", [0]))
    _ids: dict[str, int] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, named: Collection[Iterable[str]]) -> GeneSets:
        sets = cls(sorted({gene for names in named for gene in names}))
        for names in named:
            sets.add(sorted(names), sets.ids())
        return sets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> array[int]:
        return self.members[self.offsets[index] : self.offsets[index + 1]]

    def add(self, names: Iterable[str], ids: Mapping[str, int]) -> None:
        """Append the set of those names that have an id."""
        self.members.extend([ids[name] for name in names if name in ids])
        self.offsets.append(len(self.members))

    def ids(self) -> dict[str, int]:
        """Each gene's number. Callers share the dict, and must not change it."""
        if len(self._ids) != len(self.genes):
            self._ids = {gene: index for index, gene in enumerate(self.genes)}
        return self._ids

    def names(self, index: int) -> tuple[str, ...]:
        return tuple(self.genes[gene] for gene in self[index])

    def handle(self) -> Any:
        """An `spn_sets *`, valid while these sets live and do not grow."""
        arrays = pointer("uint32_t", self.members), pointer("uint64_t", self.offsets)
        return ffi.new("spn_sets *", [len(self), len(self.genes), *arrays])

    def index_size(self) -> int:
        """Bytes that a kernel takes to find the sets that hold each gene."""
        return costs.U32 * len(self.members) + costs.U64 * (len(self.genes) + len(self))

    def most_within_one_of(self, others: GeneSets, job: Job) -> array[int]:
        """For each set, the most of its members that one of `others`, on the same genes, holds."""
        job.require(others.index_size() + costs.U32 * len(self), "finding overlaps")
        most = array("I", [0]) * len(self)
        task = partial(lib.spn_sets_overlap, self.handle(), others.handle(), pointer("uint32_t", most))
        native.run(job, "finding overlaps", len(self), task)
        return most

    def save(self, path: Path) -> None:
        """For the workers of this run only."""
        with open(path, "wb") as file:
            file.write(json.dumps([self.genes, len(self.offsets)]).encode() + b"\n")
            file.writelines([self.offsets, self.members])

    @classmethod
    def load(cls, path: Path, job: Job) -> GeneSets:
        job.require(path.stat().st_size, "holding the candidates")
        with open(path, "rb") as file:
            genes, count = json.loads(file.readline())
            file.readinto(offsets := array("Q", [0]) * count)
            file.readinto(members := array("I", [0]) * offsets[-1])
        return cls(genes, members, offsets)
