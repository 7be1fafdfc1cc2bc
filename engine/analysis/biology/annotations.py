"""GO terms or gene sets, as sets of a network's nodes."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...job import Job
from ...outlook import Sizes
from .cluster_files import expect_sets, read_clusters
from .go_annotations import read_gaf
from .membership import membership, rows_matrix, sizes
from .name_columns import Known
from .name_matching import IdMap, match_names, nodes_by_name
from .ontology import propagated, read_obo

_OBO_COMPRESSION = 7
_BYTES_A_GENE = 4096  # its names in the catalogue, and a hundred terms in a few matrices
_GENES_A_GENOME = 30_000
_BYTES_AN_ANNOTATION = 8 * costs.CELL  # in a matrix of products, and its share of their names


@dataclass
class Annotations:
    genes: list[str]  # the network's nodes, in order
    terms: csr_array  # a row of genes for each term that has any
    ids: list[str]
    titles: list[str]
    aspects: NDArray[np.str_]  # BP, CC or MF; empty for gene sets
    is_root: NDArray[np.bool_]
    account: dict[str, Any]  # of how the genes were matched

    def __post_init__(self) -> None:
        self.columns = {name: column for column, name in enumerate(self.genes)}
        self.account["annotated"] = int(np.count_nonzero(np.bincount(self.terms.indices)))


@dataclass(frozen=True)
class Sources:
    """Where annotations come from. False when nowhere."""

    obo: FilePath | None = None
    gaf: FilePath | None = None
    gmt: Any = None  # a path, or a mapping from titles to names
    keep_iea: bool = False
    id_map: Any = None

    def __post_init__(self) -> None:
        if (self.obo is None) != (self.gaf is None):
            raise UsageError("`obo=` and `gaf=` go together: the ontology, and the genes annotated to it")
        if self.obo is not None and self.gmt is not None:
            raise UsageError("give either `obo=` and `gaf=`, or `gmt=`")
        if self.keep_iea and self.gaf is None:
            raise UsageError("`keep_iea=True` goes only with `gaf=`")

    def __bool__(self) -> bool:
        return self.obo is not None or self.gmt is not None

    @property
    def paths(self) -> list[object]:
        return [self.obo, self.gaf, self.gmt, self.id_map]

    def expect(self, job: Job) -> None:
        def estimate(known: Sizes) -> int:
            if self.obo is None:
                return 2 * costs.MEMBER * known.of(self.gmt).members
            return _usual_memory(self.obo, known.nodes) + _BYTES_AN_ANNOTATION * known.of(self.gaf).rows

        expect_sets([self.gmt], job)
        job.expect("annotating", estimate)

    def read(self, names: Iterable[str], job: Job, id_map: IdMap | None = None) -> Annotations:
        """The annotations of these nodes. `id_map` is the map, if it has been read already."""
        genes = sorted(names)
        if id_map is None and self.id_map is not None:
            id_map = IdMap(self.id_map, genes, job)
        if self.obo is None or self.gaf is None:
            return _gene_sets(self.gmt, genes, job, id_map)
        job.require(_usual_memory(self.obo, len(genes)), "working with GO")
        ontology = read_obo(self.obo, job)
        catalogue, direct = read_gaf(self.gaf, ontology, Known(genes, id_map), job, self.keep_iea)
        found, account = match_names(genes, catalogue, job, id_map)
        products = rows_matrix([found.get(name, ()) for name in genes], direct.shape[0]).astype(bool)
        terms = propagated(products @ direct, ontology, job).T.tocsr()
        used = np.flatnonzero(sizes(terms))
        if not len(used):
            raise InputError(f"{self.gaf} gives no term to any node of the network; try `keep_iea=True`")
        return Annotations(
            genes,
            terms[used].astype(np.int32),
            [ontology.ids[term] for term in used],
            [ontology.titles[term] for term in used],
            np.array([ontology.aspects[term] for term in used]),
            sizes(ontology.parents)[used] == 0,
            account,
        )


def _usual_memory(obo: FilePath, nodes: int) -> int:
    """An ontology's objects take about twice its text. Each step checks for itself as well."""
    size = os.path.getsize(obo) if os.path.isfile(obo) else 0
    text = size * (1 if os.fspath(obo).endswith((".obo", ".json")) else _OBO_COMPRESSION)
    return 2 * text + _BYTES_A_GENE * min(nodes, _GENES_A_GENOME)


def _gene_sets(source: Any, genes: list[str], job: Job, id_map: IdMap | None) -> Annotations:
    sets = read_clusters(source, job, genes, id_map, label="the gene sets", gmt=True)
    if not sets.names():
        raise InputError(f"{sets.label} holds no gene sets")
    standing, account = nodes_by_name(sets.names(), sets.label, genes, job, id_map)
    rows = ({node for name in members for node in standing.get(name, ())} for members in sets.members)
    terms = membership(rows, {name: column for column, name in enumerate(genes)})
    used = np.flatnonzero(sizes(terms))
    ids = [sets.titles[row] if sets.titles else str(row + 1) for row in used]
    titles = [sets.descriptions[row] if sets.descriptions else "" for row in used]
    return Annotations(
        genes, terms[used], ids, titles, np.full(len(used), ""), np.zeros(len(used), bool), account
    )
