"""Find the modules of a network, and write them one a line, largest first."""

from __future__ import annotations

import argparse

from ..methods.cluster import cluster
from .common import closing_line
from .flags import add_flags, keywords


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK [-o FILE] [options]"
    add_flags(parser, cluster, "network")
    parser.add_argument("--json", dest="format", action="store_const", const="json", help="--format json")


def run(args: argparse.Namespace) -> None:
    clusters = cluster(**keywords(args, cluster, output="-"))
    share = f"{clusters.clustered / max(clusters.nodes, 1):.0%} of nodes clustered by {clusters.algorithm}"
    closing_line(args, share, nodes=clusters.nodes, edges=clusters.edges, clusters=len(clusters))
