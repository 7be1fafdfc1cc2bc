"""Score methods on noisy networks built from known complexes, or on a network with perturbed weights."""

from __future__ import annotations

import argparse

from ..analysis.experiments.robustness import OPTIONS, RATES, Trial, robustness_table
from . import scoring_flags as flags
from .annotation_flags import add_network_option, add_options, options_of
from .common import closing_line, job_of, network_of
from .reading_flags import read_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (--reference FILE | --network NETWORK) [--algorithm LIST] [options]"
    flags.add_output(parser)
    group = parser.add_argument_group("noise")
    for rate in RATES:
        flags.add_list(group, rate.name, float, rate.help)
    add_options(group, OPTIONS)
    flags.add_grid_flags(parser, without="seed")  # here it seeds the noise
    flags.add_standard_flags(parser, gmt=False)
    add_network_option(parser, required=False)


def run(args: argparse.Namespace) -> None:
    standard, job, network = flags.standard_of(args), job_of(args), args.network and network_of(args)
    trial = Trial.of(flags.grid_of(args), options_of(args, RATES), args.repeats, args.seed, bool(network))
    flags.check_outputs(args, [args.output], standard.paths)
    robustness_table(network, trial, standard, read_options(args), job).write(args.output, args.json)
    closing_line(job)
