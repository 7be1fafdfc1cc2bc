"""Make a weighted network with planted modules, of any size, and the list of those modules."""

from __future__ import annotations

import argparse

from ..analysis.generation.generate import write_planted
from .common import add_job_flags, closing_line, job_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --nodes N [--edges M] [-o FILE] [--modules FILE] [options]"
    add = parser.add_argument
    add("--nodes", type=int, required=True, metavar="N", help="the number of nodes")
    add("--edges", type=int, metavar="M", help="exactly this many edges (default: every pair)")
    add("-o", "--output", metavar="FILE", help="tab-separated text, .gz or .dab (default: standard output)")
    add("--modules", metavar="FILE", help="write the true modules here, one a line")
    add("--seed", type=int, default=0, metavar="N", help="one seed, one network (default: 0)")
    add("--shuffle", action="store_true", help="the same edges, in scattered order and random direction")
    add("--name-length", type=int, metavar="N", help="names of N characters (default: Entrez-like numbers)")
    add_job_flags(parser)


def run(args: argparse.Namespace) -> None:
    job, shape = job_of(args), (args.nodes, args.edges, args.seed, args.name_length)
    network = write_planted(job, shape, args.output, args.modules, args.shuffle)
    closing_line(job, nodes=network.nodes, edges=network.edges, modules=len(network.modules))
