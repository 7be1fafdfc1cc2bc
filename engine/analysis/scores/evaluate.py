"""Scores one clustering against known complexes, gene sets or GO."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, Unpack

from ...command import Clusters, Network, command
from ...endings import FilePath
from ...ingest.errors import UsageError
from ...ingest.option import about
from ...ingest.options import READING
from ...job import RESOURCES
from ...keywords import EvaluateKeywords
from ...store.loading import split_options
from ...tables import Table, aligned, write_summary
from ..biology.annotations import Gaf, Gmt, KeepIea, Obo, Sources
from ..biology.background import Background
from .results import Json, SummaryOutput, check_summary, prepare_tables
from .standard import (
    ASPECTS,
    COMPLEX_COLUMNS,
    GO_COLUMNS,
    MEASURES,
    SCORING,
    SET_TABLES,
    SIZE_COLUMNS,
    Complexes,
    Standard,
    go_columns,
    size_summary,
)

_COMPLEX_LINES = (
    *("complexes", "clusters_scored", *COMPLEX_COLUMNS, "precision", "recall", "sensitivity", "ppv"),
    *("complex_wise_jaccard", "cluster_wise_jaccard", "complex_wise_pr", "cluster_wise_pr"),
)


@command(SCORING, READING, SET_TABLES, RESOURCES)
def evaluate(
    clusters: Clusters,
    network: Network = None,
    *,
    reference: Complexes = None,
    obo: Obo = None,
    gaf: Gaf = None,
    gmt: Gmt = None,
    keep_iea: KeepIea = False,
    output: SummaryOutput = None,
    json: Json = False,
    per_cluster: Annotated[
        FilePath | None, about("also write a table of each cluster's GO scores", role="output")
    ] = None,
    **options: Unpack[EvaluateKeywords],
) -> dict[str, Any]:
    """Score clusters against known complexes, gene sets or GO. See docs/analysis.md.

    The network is the one that was clustered. A Clustering can do without it.

    Returns:
        What `--json` prints: the clusters' sizes and `coverage`, each score by its name, and under
        `matching` how many names were found in each file.

    Raises:
        InputError: a file cannot be read, or too few of its names match the network's.
        UsageError: there is nothing to score against.

    Examples:
        >>> scores = spicinet.evaluate(clusters, reference=[list("ABCDEF"), list("GHI")])
        >>> scores["accuracy"], scores["mmr"]
        (1.0, 0.875)
    """
    job, reading, rest = split_options(network, options)
    standard = Standard.take(rest, reference, Sources(obo, gaf, gmt, keep_iea, reading))
    if not standard:
        raise UsageError("name what to score against: `reference=`, `gmt=`, or `obo=` and `gaf=`")
    if per_cluster and not standard.has_go:
        raise UsageError("`per_cluster=` lists GO scores, so it needs `obo=` and `gaf=`")
    check_summary(output, json)
    prepare_tables([per_cluster], job)
    job.require_library("scipy")
    from .references import Scorer

    background = Background([clusters], network, reading, job)
    members, nodes = background.clusterings[0].members, background.nodes
    scorer = Scorer(standard, nodes, job, background.id_map)
    scores = {"nodes": len(nodes), **size_summary(members, len(nodes))}
    scores |= scorer.module_scores(members) | scorer.scores(members)
    if per_cluster:
        rows = (row | go_columns(row) for row in scores["per_cluster"])
        Table({"cluster": int, "size": int} | dict.fromkeys(GO_COLUMNS, float), rows).write(per_cluster)
    if output is not None:
        write_summary(scores, _sections(scores), output, json)
    return scores


def _sections(scores: dict[str, Any]) -> Iterator[str]:
    yield aligned([name, scores[name]] for name in ("nodes", *SIZE_COLUMNS))
    for prefix in ("", "go_"):
        if f"{prefix}match" in scores:
            yield aligned(
                [prefix + name, scores[prefix + name]] for name in ("known_sets", "match", "recovered")
            )
    if "complexes" in scores:
        yield aligned([name, scores[name]] for name in _COMPLEX_LINES)
    if "go_terms" in scores:
        yield aligned([["GO", *MEASURES], *([aspect, *scores[aspect].values()] for aspect in ASPECTS)])
        rows = [["size", "clusters", "members", *GO_COLUMNS]]
        for row in scores["by_size"]:
            values = go_columns(row).values() if row["clusters"] else [None] * len(GO_COLUMNS)
            rows.append(
                [f"{row['min_size']}-{row['max_size'] or ''}", row["clusters"], row["members"], *values]
            )
        yield aligned(rows)
        yield aligned([f"go_{name}", value] for name, value in scores["go_terms"].items())
