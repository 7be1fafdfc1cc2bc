"""Rank the modules of a clustering, or of every context in a batch, by a list of genes."""

from __future__ import annotations

import argparse

from ..analysis.genes.answers import check_files, write_answer
from ..analysis.genes.query import TOP, columns_for, rank_modules
from .annotation_flags import add_network_option, add_options
from .common import closing_line, job_of, network_of
from .gene_flags import add_genes
from .reading_flags import read_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GENES (--clusters FILE --network NETWORK | --batch DIR) [-o FILE] [options]"
    add_genes(parser)
    parser.add_argument("--clusters", metavar="FILE", help="any tool's clusters of the network")
    parser.add_argument("--batch", metavar="DIR", help="a folder written by `spicinet batch`")
    add_options(parser, [TOP])
    add_network_option(parser, required=False)


def run(args: argparse.Namespace) -> None:
    options, job = read_options(args), job_of(args)
    check_files(args.output, args.genes, args.id_map, args.clusters, args.batch, args.network)
    network = network_of(args) if args.network else None
    answer = rank_modules(args.genes, args.clusters, network, args.batch, args.top, options, job)
    write_answer(answer, "modules", columns_for(args.batch, options), args.output, args.json)
    closing_line(job)
