"""Rank networks by how tightly a list of genes hangs together in each, against genes of like degree."""

from __future__ import annotations

import argparse

from ..analysis.genes.answers import check_files, write_answer
from ..analysis.genes.cohesion import COLUMNS, rank_networks
from .common import add_network_flags, closing_line, job_of
from .gene_flags import add_genes
from .reading_flags import read_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GENES NETWORK... [-o FILE] [options]"
    add_genes(parser)
    text = "files or stores, each a network of its own; a folder of them; or a batch folder"
    parser.add_argument("networks", nargs="+", metavar="NETWORK", help=text)
    add_network_flags(parser)


def run(args: argparse.Namespace) -> None:
    options, job = read_options(args), job_of(args)
    check_files(args.output, args.genes, args.id_map, args.networks)
    answer = rank_networks(args.genes, args.networks, options, job)
    write_answer(answer, "networks", COLUMNS, args.output, args.json)
    closing_line(job, networks=len(answer["networks"]))
