"""Read a network into a store: a folder that every command then opens at once."""

from __future__ import annotations

import argparse
from dataclasses import replace

from ..ingest.option import REQUIRED
from ..store.loading import load
from .common import closing_line
from .flags import add_flags, add_options, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK -o STORE [options]"
    add_options(parser, [replace(vars(load)["options"]["store"], default=REQUIRED)])
    add_flags(parser, load, "network", without=["store"])


def run(args: argparse.Namespace) -> None:
    with load(**keywords(args, load)) as graph:
        closing_line(args, nodes=graph.nodes, edges=graph.edges)
