"""Tests one clustering for enrichment in GO terms or gene sets."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from ...endings import FilePath, ending_of
from ...files import check_output
from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...keywords import LoadKeywords
from ...store.loading import job_and_reading, paths_of
from ...tables import Row, Table
from ..biology.annotations import Sources
from ..biology.background import Background
from ..biology.gene_lists import GeneList
from .enriched_terms import COLUMNS, Test, enriched_terms, passing_by_chance

if TYPE_CHECKING:
    import pyarrow


def enrich(
    clusters: Any,
    network: Any = None,
    *,
    obo: FilePath | None = None,
    gaf: FilePath | None = None,
    gmt: Any = None,
    keep_iea: bool = False,
    correction: str = Test.correction,
    alpha: float = Test.alpha,
    min_term_size: int = Test.min_term_size,
    max_term_size: int | None = None,
    top: int | None = None,
    across: str = Test.across,
    background: Any = None,
    output: FilePath | None = None,
    **options: Unpack[LoadKeywords],
) -> pyarrow.Table:
    """Find each cluster's enriched terms: a row for each cluster and term. See docs/scoring.md.

    Args:
        clusters: a Clustering, any tool's cluster file, or lists of names. They may overlap.
        network: whose nodes are the background, as anything that `load` takes. A Clustering can do without.
        obo, gaf: the Gene Ontology, and an organism's annotations.
        gmt: gene sets instead, as a GMT file or a dictionary of lists of names.
        keep_iea: also use annotations that were inferred electronically.
        correction: "bh" for Benjamini-Hochberg, or "bonferroni".
        alpha: the largest adjusted p-value to list.
        min_term_size, max_term_size: test only terms with so many of the network's genes.
        top: list at most this many terms for each cluster.
        across: correct within each "cluster", or over "all" clusters and terms.
        background: the genes that could have been found, as names or a file. Other nodes are left out.
        output: also write the command's file: .csv, .json, .parquet, or else a table with tabs.
        **options: those of `load`, such as `id_map` and `memory`.

    Returns:
        An Arrow table with the command's columns, such as `cluster`, `term`, `adjusted_p` and `genes`.

    Raises:
        InputError: a file cannot be read, or too few of its names match the network's.
        UsageError: no terms are given.

    Examples:
        >>> terms = spicinet.enrich(clusters, gmt={"repair": list("ABCDEF"), "growth": list("GHIJ")})
        >>> terms.select(["cluster", "term"]).to_pylist()
        [{'cluster': 1, 'term': 'repair'}, {'cluster': 2, 'term': 'growth'}]
    """
    import pyarrow  # noqa: F401 - now, so that the plans for memory count it

    test = Test(correction, alpha, min_term_size, max_term_size, top, across)
    job, reading = job_and_reading(network, options)
    sources = Sources(obo, gaf, gmt, keep_iea)
    check_output(output, [clusters, background, reading.id_map, *sources.paths, *paths_of(network)])
    ending_of(output)
    terms = enrichment(clusters, network, sources, test, reading, job, background).to_arrow(job)
    if output is not None:
        Table(COLUMNS, (row for batch in terms.to_batches() for row in batch.to_pylist())).write(output)
    return terms


def enrichment(
    clusters: Any,
    network: Any,
    sources: Sources,
    test: Test,
    reading: ReadOptions,
    job: Job,
    genes: Any = None,
) -> Table:
    if not sources:
        raise UsageError("name the terms to test: `obo=` and `gaf=`, or `gmt=`")
    listed = None if genes is None else GeneList(genes, reading.id_map, job, "the background")
    sources.expect(job)
    background = Background([clusters], network, reading, job)
    members = background.clusterings[0].members
    kept = _nodes_listed(listed, background, job) if listed else ()
    annotations = sources.read(background.nodes, job, background.id_map)
    if kept:
        members = [tuple(name for name in cluster if name in kept) for cluster in members]
        columns = [annotations.columns[name] for name in kept]
        annotations = replace(annotations, genes=list(kept), terms=annotations.terms[:, columns])
    job.require(
        2 * costs.CELL * annotations.terms.nnz + costs.MEMBER * sum(map(len, members)),
        "testing for enrichment",
    )

    def rows() -> Iterator[Row]:
        enriched = set()
        with job.progress("testing") as show:
            for row in enriched_terms(members, annotations, test):
                enriched.add(row["cluster"])
                show(row["cluster"] / len(members))
                yield row
        tested = sum(len(cluster) > 1 for cluster in members)
        found = f"{len(enriched):,} of {tested:,} clusters have a term with adjusted p at most {test.alpha:g}"
        if test.across == "cluster" and not job.quiet:
            chance = passing_by_chance(members, annotations, test)
            found += f"; about {chance:,.0f} would by chance (`across='all'` is stricter)"
        job.notice(found)

    return Table(COLUMNS, rows())


def _nodes_listed(listed: GeneList, background: Background, job: Job) -> Collection[str]:
    listed.tell(match := listed.match(background.nodes), background.nodes)
    if len(match.places) < 2:
        raise InputError(f"{listed.label} has only one gene; list all that could have been found")
    if outside := len(background.clusterings[0].names().difference(match.places)):
        job.notice(f"left out of the clusters: {outside:,} that the background lacks")
    return match.places
