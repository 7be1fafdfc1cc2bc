"""Summarise each module's expression by its eigengene, find its hub genes, and test it against traits."""

from __future__ import annotations

import argparse

from ..analysis.samples.eigengenes import HEAT_MAPS, summarise
from ..keywords import ExpressionKeywords
from .annotation_flags import add_options
from .common import add_job_flags, closing_line, job_of
from .reading_flags import add_some_reading_flags, read_options
from .scoring_flags import CLUSTERS_HELP


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CLUSTERS --expression FILE [--traits FILE] -o DIR [options]"
    parser.add_argument("clusters", metavar="CLUSTERS", help=CLUSTERS_HELP)
    parser.add_argument("--expression", required=True, metavar="FILE", help="a table of genes by samples")
    parser.add_argument("--traits", metavar="FILE", help="a row for each sample: its name, then its traits")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="for the tables and heat maps")
    add_options(parser, [HEAT_MAPS])
    add_some_reading_flags(parser, "reading the expression table", ExpressionKeywords.__annotations__)
    add_job_flags(parser)


def run(args: argparse.Namespace) -> None:
    job, inputs = job_of(args), (args.clusters, args.expression, args.traits)
    modules = summarise(*inputs, args.output, args.heat_maps, read_options(args), job)
    closing_line(job, eigengenes=len(modules.all), samples=len(modules.samples))
