"""Check every byte of a store against its checksums, and its rows against each other."""

from __future__ import annotations

import argparse

from ..store.verify import verify
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, verify, "store")


def run(args: argparse.Namespace) -> None:
    verify(**keywords(args, verify))
    closing_line(args)
