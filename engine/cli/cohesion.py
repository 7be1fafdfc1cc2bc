"""Rank networks by how tightly a list of genes hangs together in each, against genes of like degree."""

from __future__ import annotations

import argparse

from ..analysis.genes.cohesion import cohesion
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GENES NETWORK... [-o FILE] [options]"
    add_flags(parser, cohesion, "genes", "networks")


def run(args: argparse.Namespace) -> None:
    answer = cohesion(**keywords(args, cohesion, output="-"))
    closing_line(args, networks=len(answer["networks"]))
