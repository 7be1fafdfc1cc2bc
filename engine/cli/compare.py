"""Compare clusterings: their sizes and coverage, how far they agree, and each cluster's best match."""

from __future__ import annotations

import argparse

from ..analysis.scores.compare import compare
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CLUSTERS CLUSTERS... [--network NETWORK] [options]"
    add_flags(parser, compare, "clusterings")


def run(args: argparse.Namespace) -> None:
    given = keywords(args, compare, output="-")
    compare(*given.pop("clusterings"), **given)
