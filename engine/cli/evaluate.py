"""Score any tool's clusters against known complexes, gene sets or the Gene Ontology."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

from ..analysis.scores.evaluate import evaluation
from ..analysis.scores.go_scores import ASPECTS, MEASURES
from ..analysis.scores.references import COMPLEX_COLUMNS, GO_COLUMNS, SIZE_COLUMNS, go_columns
from ..ingest.errors import UsageError
from ..tables import Table, aligned, write_summary
from .annotation_flags import add_network_option
from .common import closing_line, job_of, network_of
from .reading_flags import read_options
from .scoring_flags import (
    CLUSTERS_HELP,
    add_output,
    add_standard_flags,
    check_outputs,
    standard_of,
)

_COMPLEX_LINES = (
    *("complexes", "clusters_scored", *COMPLEX_COLUMNS, "precision", "recall", "sensitivity", "ppv"),
    *("complex_wise_jaccard", "cluster_wise_jaccard", "complex_wise_pr", "cluster_wise_pr"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s CLUSTERS --network NETWORK (--reference FILE | --gmt FILE | --obo FILE --gaf FILE)"
    )
    parser.add_argument("clusters", metavar="CLUSTERS", help=CLUSTERS_HELP)
    add_output(parser, table=False)
    parser.add_argument(
        "--per-cluster", metavar="FILE", help="also write a table of each cluster's GO scores"
    )
    add_standard_flags(parser)
    add_network_option(parser)


def run(args: argparse.Namespace) -> None:
    standard, job = standard_of(args), job_of(args)
    if args.per_cluster and not standard.has_go:
        raise UsageError("--per-cluster lists GO scores, so it needs --obo and --gaf")
    check_outputs(args, [args.output, args.per_cluster], [args.clusters, *standard.paths])
    scores = evaluation(args.clusters, network_of(args), standard, read_options(args), job)
    if args.per_cluster:
        rows = (row | go_columns(row) for row in scores["per_cluster"])
        Table({"cluster": int, "size": int} | dict.fromkeys(GO_COLUMNS, float), rows).write(args.per_cluster)
    write_summary(scores, _sections(scores), args.output, args.json)
    closing_line(job, nodes=scores["nodes"], clusters=scores["clusters"])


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
