"""Tests one clustering for enrichment in GO terms or gene sets."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack, get_origin, get_type_hints

from ...batches.layout import is_batch
from ...command import Clusters, Network, TableOutput, command
from ...ingest.errors import InputError, UsageError, counted
from ...ingest.option import about
from ...ingest.options import READING, ReadOptions
from ...job import RESOURCES, Job
from ...keywords import EnrichKeywords
from ...store.loading import job_and_reading
from ...tables import Columns, Table
from ..biology.annotations import Annotations, Gaf, Gmt, KeepIea, Obo, Sources
from ..biology.background import Background
from ..biology.gene_lists import GeneList
from .results import BackgroundGenes, Collect, Json, deliver, prepare_tables
from .standard import SET_TABLES, Finding, Test

if TYPE_CHECKING:
    import pyarrow

COLUMNS: Columns = {name: get_origin(kind) or kind for name, kind in get_type_hints(Finding).items()}
_test = partial(about, group="the test")


@command(READING, SET_TABLES, RESOURCES)
def enrich(
    clusters: Clusters,
    network: Network = None,
    *,
    obo: Obo = None,
    gaf: Gaf = None,
    gmt: Gmt = None,
    keep_iea: KeepIea = True,
    correction: Annotated[Literal["bh", "bonferroni"], _test("Benjamini-Hochberg or Bonferroni")] = "bh",
    across: Annotated[
        Literal["all", "cluster"], _test("correct over all clusters and terms, or within each cluster")
    ] = "all",
    alpha: Annotated[float, _test("the largest adjusted p-value to list", low=0, high=1)] = Test.alpha,
    min_term_size: Annotated[
        int, _test("test only terms with this many of the network's genes", low=1)
    ] = Test.min_term_size,
    max_term_size: Annotated[int | None, _test("test only terms with no more than this many", low=1)] = None,
    top: Annotated[int | None, _test("list at most this many terms for each cluster", low=1)] = None,
    background: BackgroundGenes = None,
    output: TableOutput = None,
    json: Json = False,
    collect: Collect = True,
    **options: Unpack[EnrichKeywords],
) -> pyarrow.Table:
    """Find each cluster's enriched terms: a row for each cluster and term. See docs/analysis.md.

    The network's nodes are the background. A Clustering knows them, and so needs no network.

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
    job, reading = job_and_reading(network, options)
    sources = Sources(obo, gaf, gmt, keep_iea, reading)
    if not sources:
        raise UsageError("name the terms to test: `obo=` and `gaf=`, or `gmt=`")
    if max_term_size is not None and max_term_size < min_term_size:
        raise UsageError(f"`max_term_size={max_term_size}` is below `min_term_size={min_term_size}`")
    if isinstance(clusters, str | os.PathLike) and is_batch(Path(clusters)):
        raise UsageError(
            f"{clusters} is a batch; name its atlas/families.csv with the global network, "
            "or a file of its folder clusters with that file's network"
        )
    prepare_tables([output], job, collect)

    clustered = Background([clusters], network, reading, job)
    nodes = background_nodes(background, clustered, reading, job)
    annotations = sources.read(clustered.nodes, job, clustered.id_map).among(nodes)
    test = Test(correction, alpha, min_term_size, max_term_size, top, across)
    rows = _rows(clustered.clusterings[0].members, annotations, test, job)
    return deliver(Table(COLUMNS, rows), output, json, collect, job)


def background_nodes(genes: Any, clustered: Background, reading: ReadOptions, job: Job) -> Collection[str]:
    """The nodes that a cluster could have held: those of `genes`, or of the list that was clustered."""
    clusters = clustered.clusterings[0]
    if genes is None:
        if "genes" in clusters.provenance:
            listed_and_added = {*clusters.provenance["genes"], *clusters.added}
        else:  # a CSV file shows that genes were added to a list, but holds only those that were clustered
            listed_and_added = clusters.names() if "added" in clusters.provenance else set()
        nodes = [node for node in clustered.nodes if node in listed_and_added]
        if nodes:
            job.notice(
                f"these are clusters of a gene list, so the background is {counted(len(nodes), 'gene')}"
            )
        return nodes or clustered.nodes
    listed = GeneList(genes, reading, job, background=True)
    match = listed.match(clustered.nodes)
    listed.tell(match, clustered.nodes)
    if len(match.places) < 2:
        raise InputError(f"{listed.label} has only one gene; list all that could have been found")
    if outside := len(clusters.names().difference(match.places)):
        job.notice(f"left out of the clusters: {outside:,} that the background lacks")
    return match.places


def _rows(clusters: list[Any], annotations: Annotations, test: Test, job: Job) -> Iterator[Finding]:
    from .enriched_terms import Enrichment

    enrichment, enriched = Enrichment(clusters, annotations, test, job), set()
    if enrichment.repeats:
        repeats = counted(enrichment.repeats, "further node")
        job.notice(f"each gene counts once, though some have several probes ({repeats})")
    with job.progress("testing") as show:
        for row in enrichment.rows():
            if row.cluster not in enriched:
                enriched.add(row.cluster)
                show(row.cluster / len(clusters))
            yield row
    found = f"{len(enriched):,} of {enrichment.tested:,} clusters have a term"
    found += f" with adjusted p at most {test.alpha:g}"
    if test.across == "cluster" and not job.quiet:
        found += f"; about {enrichment.passing_by_chance():,.0f} would by chance"
    job.notice(found)
