"""GO terms or gene sets, as sets of a network's nodes. Heavy libraries load only when they are read."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from ...endings import FilePath
from ...ingest.errors import InputError, UsageError
from ...ingest.ids.known import Known
from ...ingest.ids.spelling import loose
from ...ingest.option import about
from ...ingest.options import ReadOptions
from ...job import Job
from .cluster_files import read_sets
from .name_matching import IdMap, match_names, nodes_by_name, same_genes

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csr_array

_BYTES_AN_ANNOTATION = 16  # in the matrix of genes' terms, its transpose, and the terms that are used

about_annotations = partial(about, group="annotations (--id-map links their ids to the network's)")
Obo = Annotated[FilePath | None, about_annotations("the Gene Ontology, such as go-basic.obo", role="input")]
Gaf = Annotated[FilePath | None, about_annotations("an organism's GO annotations", role="input")]
Gmt = Annotated[
    Any, about_annotations("gene sets in place of GO; in Python also a dict of lists of names", role="input")
]
KeepIea = Annotated[bool, about_annotations("whether annotations that were inferred electronically count")]


@dataclass
class Annotations:
    genes: list[str]  # the network's nodes, in order
    terms: csr_array  # a row of nodes for each term that has any
    ids: list[str]
    titles: list[str]
    aspects: NDArray[Any]  # BP, CC or MF; empty for gene sets
    is_root: NDArray[Any]
    account: dict[str, Any]  # of how the nodes were matched
    gene_of: Mapping[str, Hashable] = field(default_factory=dict)  # the same for the probes of one gene

    def __post_init__(self) -> None:
        self.columns = {name: column for column, name in enumerate(self.genes)}

    def among(self, nodes: Collection[str]) -> Annotations:
        """The annotations of some of the nodes."""
        genes = list(nodes)
        if genes == self.genes:
            return self
        return replace(self, genes=genes, terms=self.terms[:, [self.columns[name] for name in genes]])


@dataclass(frozen=True)
class Sources:
    """Where annotations come from. It is false when no file is named."""

    obo: FilePath | None = None
    gaf: FilePath | None = None
    gmt: Any = None  # a path, or a mapping from titles to names
    keep_iea: bool = False
    reading: ReadOptions = ReadOptions()  # noqa: RUF009 - frozen

    def __post_init__(self) -> None:
        if (self.obo is None) != (self.gaf is None):
            raise UsageError("`obo=` and `gaf=` go together: the ontology, and the genes annotated to it")
        if self.obo is not None and self.gmt is not None:
            raise UsageError("give either `obo=` and `gaf=`, or `gmt=`")

    def __bool__(self) -> bool:
        return self.obo is not None or self.gmt is not None

    def read(self, names: Iterable[str], job: Job, id_map: IdMap | None = None) -> Annotations:
        """The annotations of these nodes. `id_map` is the map, if it has been read already."""
        job.require_library("scipy")
        import numpy as np

        nodes = sorted(names)
        id_map = id_map or IdMap.of(self.reading, nodes, job)
        found = self._gene_sets(nodes, job, id_map) if self.obo is None else self._go(nodes, job, id_map)
        found.account["annotated"] = int(np.count_nonzero(np.bincount(found.terms.indices)))
        if id_map:  # it also knows which of the nodes with no term are one gene
            found.gene_of = {**found.gene_of, **id_map.new_names(nodes)}
        else:  # a shared synonym is too weak a sign, so the names must be spellings of one id
            found.gene_of = {node: (gene, loose(node)) for node, gene in found.gene_of.items()}
        return found

    def _go(self, nodes: list[str], job: Job, id_map: IdMap | None) -> Annotations:
        import numpy as np

        from .go_annotations import read_gaf
        from .membership import rows_matrix, sizes
        from .ontology import propagated, read_obo

        assert self.obo is not None and self.gaf is not None
        ontology = read_obo(self.obo, job)
        catalogue, direct = read_gaf(
            self.gaf, ontology, Known(nodes, id_map), job, self.keep_iea, self.reading
        )
        entries, account = match_names(nodes, catalogue, job, id_map)
        products = rows_matrix([entries.get(name, ()) for name in nodes], direct.shape[0]).astype(bool)
        of_nodes = propagated(products @ direct, ontology, job)
        job.require(_BYTES_AN_ANNOTATION * of_nodes.nnz, "listing each term's genes")
        terms = of_nodes.T.tocsr()
        used = np.flatnonzero(sizes(terms)).tolist()
        if not used:
            remedy = "check the organism" if self.keep_iea else "try `keep_iea=True`"
            raise InputError(f"{self.gaf} gives no term to any node of the network; {remedy}")
        return Annotations(
            nodes,
            terms[used].astype(np.int32),
            [ontology.ids[term] for term in used],
            list(map(ontology.title, used)),
            ontology.aspects[used],
            sizes(ontology.parents)[used] == 0,
            account,
            dict(zip(entries, map(tuple, entries.values()), strict=True)),
        )

    def _gene_sets(self, nodes: list[str], job: Job, id_map: IdMap | None) -> Annotations:
        import numpy as np

        from .membership import membership, sizes

        sets = read_sets(self.gmt, job, nodes, id_map, reading=self.reading, gmt=True)
        if not sets.names():
            raise InputError(f"{sets.label} holds no gene sets")
        standing, account = nodes_by_name(sets.names(), sets.label, nodes, job, id_map)
        rows = ({node for name in members for node in standing.get(name, ())} for members in sets.members)
        terms = membership(rows, {name: column for column, name in enumerate(nodes)})
        used = np.flatnonzero(sizes(terms))
        return Annotations(
            nodes,
            terms[used],
            [sets.titles[row] if sets.titles else str(row + 1) for row in used],
            [sets.descriptions[row] if sets.descriptions else "" for row in used],
            np.full(len(used), ""),
            np.zeros(len(used), bool),
            account,
            same_genes(standing),
        )
