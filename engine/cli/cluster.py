"""Find the modules of a network, and write them one a line, largest first."""

from __future__ import annotations

import argparse

from ..methods.cluster import cluster_network
from ..methods.writers import FORMATS, prepare_output, write_clusters
from .common import add_network, closing_line, inputs_of, job_of, network_of
from .method_flags import add_method_flags, plan_of
from .reading_flags import read_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK [-o FILE] [options]"
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--format", choices=FORMATS, help="default: by the output's ending, or else lines")
    parser.add_argument("--json", dest="format", action="store_const", const="json", help="--format json")
    listed = parser.add_argument_group("starting from a gene list")
    listed.add_argument("--genes", metavar="GENES", help="cluster only the network among these genes")
    text = "first add the N genes most specifically tied to them"
    listed.add_argument("--add", type=int, default=0, metavar="N", help=text)
    add_method_flags(parser)
    add_network(parser)


def run(args: argparse.Namespace) -> None:
    plan, options, job = plan_of(args), read_options(args), job_of(args)
    prepare_output(args.output, args.format, [*inputs_of(args), args.genes], job)
    clusters = cluster_network(network_of(args), options, job, plan, args.genes, args.add)
    write_clusters(clusters, args.output, args.format, job)
    closing_line(job, nodes=clusters.nodes, edges=clusters.edges, clusters=len(clusters))
