"""Make a weighted network with planted modules, of any size, and the list of those modules."""

from __future__ import annotations

import argparse

from ..analysis.generation.generate import generate
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --nodes N [--edges M] [-o FILE] [--modules FILE] [options]"
    add_flags(parser, generate)


def run(args: argparse.Namespace) -> None:
    counts = generate(**keywords(args, generate, output="-"))
    closing_line(args, **counts)
