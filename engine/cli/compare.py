"""Compare clusterings: their sizes and coverage, how far they agree, and each cluster's best match."""

from __future__ import annotations

import argparse

from ..analysis.scores.compare import MATCH_COLUMNS, comparison
from ..tables import Table, aligned, write_summary
from .annotation_flags import add_network_option
from .common import job_of, network_of
from .reading_flags import read_options
from .scoring_flags import CLUSTERS_HELP, add_output, check_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CLUSTERS CLUSTERS... [--network NETWORK] [options]"
    parser.add_argument("clusters", nargs="+", metavar="CLUSTERS", help=CLUSTERS_HELP)
    add_output(parser, table=False)
    parser.add_argument("--matches", metavar="FILE", help="also write a table of each cluster's best matches")
    add_network_option(parser, required=False)


def run(args: argparse.Namespace) -> None:
    check_outputs(args, [args.output, args.matches], args.clusters)
    result = comparison(args.clusters, args.network and network_of(args), read_options(args), job_of(args))
    if args.matches:
        Table(MATCH_COLUMNS, result["matches"]).write(args.matches)
    tables = result["clusterings"], result["pairs"]
    sections = (aligned([rows[0], *(row.values() for row in rows)]) for rows in tables)
    write_summary(result, sections, args.output, args.json)
