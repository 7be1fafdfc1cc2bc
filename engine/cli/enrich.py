"""List the terms that each cluster is enriched in, and the members that lack them."""

from __future__ import annotations

import argparse

from ..analysis.scores.enrich import enrichment
from ..analysis.scores.enriched_terms import OPTIONS, Test
from .annotation_flags import (
    add_annotation_flags,
    add_network_option,
    add_options,
    annotations_of,
    options_of,
)
from .common import closing_line, job_of, network_of
from .reading_flags import read_options
from .scoring_flags import CLUSTERS_HELP, add_output, check_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CLUSTERS --network NETWORK (--obo FILE --gaf FILE | --gmt FILE) [options]"
    parser.add_argument("clusters", metavar="CLUSTERS", help=CLUSTERS_HELP)
    add_output(parser)
    add_annotation_flags(parser)
    test = parser.add_argument_group("the test")
    text = "the genes that could have been found, such as those on a chip (default: all nodes)"
    test.add_argument("--background", metavar="GENES", help=text)
    add_options(test, OPTIONS)
    add_network_option(parser)


def run(args: argparse.Namespace) -> None:
    sources, test, job = annotations_of(args), Test(**options_of(args, OPTIONS)), job_of(args)
    check_outputs(args, [args.output], [args.clusters, args.background, *sources.paths])
    table = enrichment(
        args.clusters, network_of(args), sources, test, read_options(args), job, args.background
    )
    table.write(args.output, args.json)
    closing_line(job)
