"""Tissue networks: the subnetworks of one network on the genes that each tissue expresses."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from itertools import compress

from ..ingest import costs
from ..ingest.errors import InputError, UsageError
from ..ingest.expression import open_expression
from ..ingest.options import ReadOptions
from ..job import Job
from ..store.store import Store
from .folder import Batch
from .naming import check_names, context_name
from .network import Network, digest

_CHECK_EVERY = 4096  # genes


class Tissues:
    """Read before the network is, so that a bad table costs no time."""

    def __init__(self, path: str | os.PathLike[str], threshold: float, whole: Network, job: Job) -> None:
        self._path, self._whole = path, whole
        with open_expression(path, ReadOptions(header=True, transpose=False), job, lenient=True) as table:
            self._labels: list[tuple[str, list[str]]] = [(heading, []) for heading in table.labels]
            self._expressed = bytearray()  # a row for each gene
            for count, gene in enumerate(table):
                if count % _CHECK_EVERY == 0:
                    job.require(
                        _CHECK_EVERY * (len(table.samples) + costs.ENTRY * len(table.labels)),
                        f"reading {path}",
                    )
                for (_, column), label in zip(self._labels, gene.labels, strict=True):
                    column.append(label)
                self._expressed.extend(value >= threshold for value in gene.values)
        self.names = list(map(context_name, table.samples))
        if not any(self._expressed):
            raise InputError(f"no value in {path} reaches {threshold:g}; lower `threshold=`")
        columns = [
            (name, f"column {sample!r}") for name, sample in zip(self.names, table.samples, strict=True)
        ]
        try:
            check_names([(whole.name, "the network"), *columns], "give each column its own name")
        except UsageError as error:
            raise InputError(f"{path}: {error}") from None

    def networks(self, batch: Batch, store: Store, job: Job) -> list[Network]:
        """Write each tissue's mask. Genes are named by whichever column names most of the store's."""
        found = [
            (heading, [name if name in store.names else None for name in column])
            for heading, column in self._labels
        ]
        heading, genes = max(found, key=lambda pair: len(set(pair[1]) - {None}))
        if not (matched := len(set(genes) - {None})):
            raise InputError(
                f"no gene of {self._path} is in the network, whose names are like {store.names[0]!r}; "
                "rename its nodes with `id_map=`"
            )
        job.notice(
            f"{matched:,} of the network's {store.nodes:,} genes are in the table's column {heading!r}"
            + ("; the rest are in no tissue" if matched < store.nodes else "")
        )
        tissues = []
        for column, name in enumerate(self.names):
            expressed = compress(genes, self._expressed[column :: len(self.names)])
            mask = json.dumps(sorted({gene for gene in expressed if gene is not None})).encode()
            batch.write(batch.file("mask", name), mask)
            tissues.append(replace(self._whole, name=name, part_of=self._whole.name, mask=digest(mask)))
        return tissues
