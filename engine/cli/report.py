"""Write one HTML page, which works offline, to search, sort and draw the clusters or a batch's modules."""

from __future__ import annotations

import argparse

from ..report.report import write_report
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (CLUSTERS --network NETWORK | BATCH) -o FILE.html [options]"
    add_flags(parser, write_report, "clusters")


def run(args: argparse.Namespace) -> None:
    write_report(**keywords(args, write_report, path="-"))
    closing_line(args)
