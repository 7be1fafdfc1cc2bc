"""The genes of an expression table, standardised and kept on disk, and found by the clusters' names."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from ...ingest import costs
from ...ingest.columns import is_number
from ...ingest.errors import InputError
from ...ingest.expression import ExpressionTable
from ...ingest.ids.id_map import IdMap
from ...job import Job
from ...machine import MB
from ..biology.cluster_files import NameSets
from ..biology.membership import Values
from ..biology.name_matching import Catalogue, Index, match_names
from .statistics import FEWEST_SAMPLES, standardised

BLOCK_BYTES = 2 * MB  # fixed, so that the budget cannot change a result
_ROWS_A_CHECK = 1 << 12


class Profiles:
    def __init__(self, table: ExpressionTable, file: IO[bytes], job: Job) -> None:
        self.label, self.samples, self._file = table.label, table.samples, file
        if len(self.samples) < FEWEST_SAMPLES:
            raise InputError(
                f"{self.label} has {len(self.samples)} columns of numbers; eigengenes need a gene in each "
                f"row and at least {FEWEST_SAMPLES} samples"
            )
        self._labels: list[tuple[str, ...]] = []  # for each row: its name, then its ids and symbols
        self._means: list[float] = []  # -inf for a row that is of no use
        self._gaps: list[int] = []
        for row, gene in enumerate(table):
            if not row % _ROWS_A_CHECK:
                size = _ROWS_A_CHECK * (costs.LIST + costs.LISTED_NAME * (1 + len(gene.labels)))
                job.require(size, f"holding the genes of {self.label}")
            values = np.array(gene.values, float)
            scaled = standardised(values)
            file.write((values if scaled is None else scaled).data)
            self._labels.append((gene.name, *gene.labels))
            self._means.append(-np.inf if scaled is None else float(np.nanmean(values)))
            self._gaps.append(int(np.isnan(values).sum()))
        file.flush()

    @property
    def names(self) -> set[str]:
        """Any that clusters might use. A number beside a gene's name is more likely a length or a weight."""
        return {
            label
            for labels in self._labels
            for at, label in enumerate(labels)
            if not at or not is_number(label)
        }

    def rows_of(self, clusters: NameSets, id_map: IdMap | None, job: Job) -> dict[str, int]:
        """The row of each member that has a usable one. What became of the others is told."""
        members = clusters.names()
        column = max(zip(*self._labels, strict=True), key=lambda labels: len(members.intersection(labels)))
        index: Index = {}
        for row, label in enumerate(column):
            index.setdefault(label, []).append(row)
        found, _ = match_names(
            members, Catalogue(self.label, column, {"name": index}), job, id_map, clusters.label
        )
        best = {name: max(rows, key=self._means.__getitem__) for name, rows in found.items()}
        usable = {name: row for name, row in best.items() if self._means[row] > -np.inf}
        counts = {
            "genes left out as the table lacks them": len(members) - len(found),
            f"genes left out as constant, or with under {FEWEST_SAMPLES} values": len(best) - len(usable),
            "genes in several rows, of which that with the highest mean is used": sum(
                len(rows) > 1 for rows in found.values()
            ),
            "missing values, each taken as its gene's mean in the eigengene": sum(
                self._gaps[row] for row in usable.values()
            ),
        }
        for what, count in counts.items():
            if count:
                job.notice(f"{what}: {count:,}")
        return usable

    def blocks(self, rows: Sequence[int]) -> Iterator[Values]:
        size = costs.F64 * len(self.samples)
        step = max(BLOCK_BYTES // size, 1)
        for first in range(0, len(rows), step):
            text = b"".join(
                os.pread(self._file.fileno(), size, size * row) for row in rows[first : first + step]
            )
            yield np.frombuffer(text).reshape(-1, len(self.samples))
