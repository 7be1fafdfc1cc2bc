"""Rank the modules of a clustering, or of every context in a batch, by a list of genes."""

from __future__ import annotations

import argparse

from ..analysis.genes.query import query
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GENES (--clusters FILE --network NETWORK | --batch DIR) [-o FILE] [options]"
    add_flags(parser, query, "genes")


def run(args: argparse.Namespace) -> None:
    query(**keywords(args, query, output="-"))
    closing_line(args)
