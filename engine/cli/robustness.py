"""Score methods on noisy networks built from known complexes, or on a network with perturbed weights."""

from __future__ import annotations

import argparse

from ..analysis.experiments.robustness import robustness
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (--reference FILE | --network NETWORK) [--algorithm LIST] [options]"
    add_flags(parser, robustness)


def run(args: argparse.Namespace) -> None:
    robustness(**keywords(args, robustness, output="-", collect=False))
    closing_line(args)
