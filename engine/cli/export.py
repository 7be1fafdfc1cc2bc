"""Write a network's edges, or those of its clusters, for other tools: each pair once, sorted by name."""

from __future__ import annotations

import argparse

from ..report.export import export
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK -o FILE [--clusters FILE] [options]"
    add_flags(parser, export, "network")


def run(args: argparse.Namespace) -> None:
    export(**keywords(args, export, output="-"))
    closing_line(args)
