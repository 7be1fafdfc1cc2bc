"""Score any tool's clusters against known complexes, gene sets or the Gene Ontology."""

from __future__ import annotations

import argparse

from ..analysis.scores.evaluate import evaluate
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s CLUSTERS --network NETWORK (--reference FILE | --gmt FILE | --obo FILE --gaf FILE)"
    )
    add_flags(parser, evaluate, "clusters")


def run(args: argparse.Namespace) -> None:
    scores = evaluate(**keywords(args, evaluate, output="-"))
    closing_line(args, nodes=scores["nodes"], clusters=scores["clusters"])
