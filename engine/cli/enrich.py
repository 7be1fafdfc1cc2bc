"""List the terms that each cluster is enriched in, and the members that lack them."""

from __future__ import annotations

import argparse

from ..analysis.scores.enrich import enrich
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CLUSTERS --network NETWORK (--obo FILE --gaf FILE | --gmt FILE) [options]"
    add_flags(parser, enrich, "clusters")


def run(args: argparse.Namespace) -> None:
    enrich(**keywords(args, enrich, output="-", collect=False))
    closing_line(args)
