"""Cluster one network with many settings, and write one row for each."""

from __future__ import annotations

import argparse

from ..analysis.experiments.sweep import sweep
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK [--algorithm LIST] [--density LIST] [--reference FILE] [options]"
    add_flags(parser, sweep, "network")


def run(args: argparse.Namespace) -> None:
    sweep(**keywords(args, sweep, output="-", collect=False))
    closing_line(args)
