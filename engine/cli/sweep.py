"""Cluster one network with many settings, and write one row for each."""

from __future__ import annotations

import argparse

from ..analysis.experiments.sweep import readings_of, sweep_table
from .common import add_network, closing_line, job_of, network_of
from .reading_flags import read_options
from .scoring_flags import (
    add_grid_flags,
    add_list,
    add_output,
    add_standard_flags,
    check_outputs,
    grid_of,
    standard_of,
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK [--algorithm LIST] [--density LIST] [--reference FILE] [options]"
    parser.conflict_handler = "resolve"  # for --power, which here takes a list
    add_output(parser)
    methods = add_grid_flags(parser)
    add_standard_flags(parser)
    add_network(parser)
    add_list(methods, "power", float, "with --coexpression; the table is read once for each", "powers")
    parser.set_defaults(power=None)


def run(args: argparse.Namespace) -> None:
    grid, standard, job = grid_of(args), standard_of(args), job_of(args)
    check_outputs(args, [args.output], standard.paths)
    readings = readings_of(read_options(args), args.powers)
    sweep_table(network_of(args), grid, standard, readings, job).write(args.output, args.json)
    closing_line(job, settings=len(grid.plans) * len(readings))
