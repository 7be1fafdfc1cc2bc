"""Find a batch's modules that are specific to one context, or conserved across many."""

from __future__ import annotations

import argparse

from ..batches.folder import read_batch
from ..batches.modules import write_modules
from ..batches.specific import specific
from ..ingest.errors import UsageError
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s DIR [--global NAME] [-o FILE] [options]"
    add_flags(parser, specific, "folder")
    parser.add_argument("--json", action="store_true", help="print the modules with their contexts")


def run(args: argparse.Namespace) -> None:
    given = keywords(args, specific, output=None if args.json else "-")
    if args.json and given["output"] == "-":
        raise UsageError("--json takes standard output; give -o a file")
    modules = specific(**given)
    if args.json:
        write_modules(read_batch(args.folder), modules, None, "json")
