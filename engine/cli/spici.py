"""Cluster a network as the original `spici` program does, with its flags and its output."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from functools import partial

from ..endings import ending_of
from ..files import open_output
from ..guard import guarding
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.cluster import Plan
from ..methods.spici import spici
from ..store.loading import open_store
from ..text import tab_field
from .main import exit_status
from .parser import Parser
from .wording import with_only

_FLAGS = {"output": "-o", "density": "-d", "support": "-g", "min_size": "-s"}


def _threshold(text: str) -> float:
    if not 0 <= float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"must be a number of at least 0, not {text}")
    return float(text)


def _run(arguments: Sequence[str] | None) -> None:
    parser = Parser("spici", description=__doc__, epilog="`spicinet cluster` does more.")
    parser.add_argument("-i", required=True, metavar="FILE", help="the network")
    parser.add_argument("-o", required=True, metavar="FILE", help="the clusters, one a line")
    parser.add_argument("-d", type=_threshold, default=0.5, metavar="X", help="density threshold (0.5)")
    parser.add_argument("-g", type=_threshold, default=0.5, metavar="X", help="support threshold (0.5)")
    parser.add_argument("-s", type=int, default=2, metavar="N", help="minimum cluster size (2)")
    parser.add_argument("-m", type=int, choices=(0, 1, 2), help="accepted, and changes nothing")
    args = parser.parse_args(arguments)

    ending_of(args.o, written=())
    with guarding([args.i], [args.o]):
        _cluster(args)


def _cluster(args: argparse.Namespace) -> None:
    job, plan = Job(), Plan.of("spici", {"min_size": max(args.s, 1)})
    with open_store(args.i, ReadOptions(_skip_out_of_range=True), job, plan.memory) as store:
        rows = store.manifest["rows"]
        if skipped := rows["out_of_range"] + rows["zero"] + rows["negative"]:
            job.notice(f"warning: skipped {skipped:,} of {rows['rows']:,} rows for a weight outside (0, 1]")
        if rows["self_loops"]:
            job.notice(f"warning: skipped {rows['self_loops']:,} of {rows['rows']:,} rows as self-loops")
        plan.require(store, job)
        found = spici(store, job, min_size=plan.min_size, density=args.d, support=args.g, rule="original")
    with open_output(args.o) as file:
        for index in range(len(found)):
            file.write(("\t".join(map(tab_field, store.names._take(found[index]))) + "\n").encode())
    if len(found):
        print(f"average cluster size: {len(found.members) / len(found):g}")
    print(f"There are {len(found)} clusters.")


def main(arguments: Sequence[str] | None = None) -> int:
    return exit_status("spici", lambda: _run(arguments), partial(with_only, _FLAGS))
