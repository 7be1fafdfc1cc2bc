"""Cluster many networks into one folder. A rerun skips what is finished."""

from __future__ import annotations

import argparse
from dataclasses import asdict

from ..batches.batch import batch
from ..batches.pool import failure
from .common import print_json
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK... -o DIR [options]"
    add_flags(parser, batch, "networks")
    parser.add_argument("--json", action="store_true", help="print each network's status")


def run(args: argparse.Namespace) -> None:
    runs = batch(**keywords(args, batch, check=False))
    if args.json:
        print_json({"networks": list(map(asdict, runs))})
    if errors := {each.name: each.error for each in runs if each.error}:
        raise failure(errors, len(runs))
