"""Each module's eigengene, its members' correlations with it, and its correlations with traits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.ids.id_map import IdMap
from ...job import Job
from ...tables import Table
from ..biology.cluster_files import NameSets
from ..biology.membership import Values
from ..scores.significance import adjusted
from .profiles import BLOCK_BYTES, Profiles
from .statistics import correlations, eigengene, student_p
from .traits import Traits

_HUBS = 5
_BLOCK_COPIES = 12  # alive at once in the SVD or in `correlations`
WORKING_BYTES = _BLOCK_COPIES * BLOCK_BYTES
_LANCZOS_VECTORS = 32  # ARPACK's basis and work space
_BYTES_A_MEMBER = 2 * costs.POINTER + costs.F64  # its places in two lists, and its kME
_BYTES_A_TEST = 12 * costs.F64  # r, samples, p and adjusted p, and their copies while p is corrected


def memory(modules: int, members: int, samples: int, traits: int) -> int:
    row_bytes = costs.F64 * samples
    working = max(WORKING_BYTES, _BLOCK_COPIES * row_bytes) + _LANCZOS_VECTORS * row_bytes
    return modules * (row_bytes + _BYTES_A_TEST * traits) + _BYTES_A_MEMBER * members + working


@dataclass
class Module:
    number: int
    size: int
    genes: list[str]  # those with a profile, the most typical first
    kme: Values
    eigengene: Values
    variance_explained: float


class Modules:
    """The tests' arrays have a row for each module and a column for each trait."""

    def __init__(
        self, clusters: NameSets, profiles: Profiles, traits: Traits | None, id_map: IdMap | None, job: Job
    ) -> None:
        self.samples, self.traits = profiles.samples, traits.names if traits else []
        row_of = profiles.rows_of(clusters, id_map, job)
        wanted = {number: members for number, members in enumerate(clusters.members, 1) if len(members) > 1}
        size = memory(len(wanted), sum(map(len, wanted.values())), len(self.samples), len(self.traits))
        job.require(size, f"holding {len(wanted):,} eigengenes")
        self.all: list[Module] = []
        with job.progress("finding eigengenes") as show:
            for number, members in wanted.items():
                if genes := sorted(name for name in members if name in row_of):
                    blocks = partial(profiles.blocks, [row_of[name] for name in genes])
                    values, explained = eigengene(blocks, len(self.samples))
                    kme = np.concatenate([correlations(block, values)[0] for block in blocks()])
                    order = np.argsort(-np.abs(kme).round(12), kind="stable")
                    self.all.append(
                        Module(
                            number, len(members), [genes[at] for at in order], kme[order], values, explained
                        )
                    )
                show(number / len(clusters))
        if not self.all:
            raise InputError(
                f"no cluster of {clusters.label} has a gene whose values vary in {profiles.label}"
            )
        if lost := len(clusters) - len(self.all):
            job.notice(f"clusters left out as single genes, or as none of their genes is usable: {lost:,}")
        if opposed := sum(bool((module.kme[:_HUBS] < 0).any()) for module in self.all):
            job.notice(f"modules with a hub that runs opposite to the eigengene (negative kme): {opposed:,}")
        if traits:
            tests = (correlations(traits.values, module.eigengene) for module in self.all)
            self.r, self.counts = map(np.array, zip(*tests, strict=True))
            self.p_values = student_p(self.r, self.counts)
            tested = np.argsort(self.p_values, axis=None)[: np.count_nonzero(~np.isnan(self.r))]
            self.adjusted = np.full(self.r.shape, np.nan)
            self.adjusted.flat[tested] = adjusted(self.p_values.flat[tested], len(tested), "bh")

    def tables(self) -> dict[str, Table]:
        """By the names of their files."""
        numbered = {f"cluster_{module.number}": float for module in self.all}
        by_sample = (
            (sample, *(_cell(module.eigengene[at]) for module in self.all))
            for at, sample in enumerate(self.samples)
        )
        members = (
            (module.number, gene, _cell(kme))
            for module in self.all
            for gene, kme in zip(module.genes, module.kme, strict=True)
        )
        summaries = (
            (
                module.number,
                module.size,
                len(module.genes),
                module.variance_explained,
                "; ".join(module.genes[:_HUBS]),
            )
            for module in self.all
        )
        about = {"cluster": int, "size": int, "genes": int, "variance_explained": float, "hubs": str}
        tables = {
            "eigengenes": Table({"sample": str, **numbered}, by_sample, max(1, (1 << 16) // len(self.all))),
            "membership": Table({"cluster": int, "node": str, "kme": float}, members),
            "hubs": Table(about, summaries),
        }
        if self.traits:
            columns = {"cluster": int, "trait": str, "r": float, "p_value": float, "adjusted_p": float}
            tables["traits"] = Table(columns | {"samples": int}, self._tests())
        return tables

    def _tests(self) -> Iterator[tuple[Any, ...]]:
        for row, module in enumerate(self.all):
            for at, trait in enumerate(self.traits):
                figures = (_cell(values[row, at]) for values in (self.r, self.p_values, self.adjusted))
                yield module.number, trait, *figures, int(self.counts[row, at])


def _cell(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
