"""Summarise each module's expression by its eigengene, find its hub genes, and test it against traits."""

from __future__ import annotations

import argparse

from ..analysis.samples.eigengenes import eigengenes
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CLUSTERS --expression FILE [--traits FILE] -o DIR [options]"
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="for the tables and heat maps")
    add_flags(parser, eigengenes, "clusters", without=["output"])


def run(args: argparse.Namespace) -> None:
    tables = eigengenes(**keywords(args, eigengenes))
    closing_line(args, eigengenes=len(tables["hubs"]), samples=len(tables["eigengenes"]))
