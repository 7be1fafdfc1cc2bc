"""Draw a cluster, a sweep or a robustness grid. Needs matplotlib."""

from __future__ import annotations

import argparse

from ..report.plots import plot_cluster, plot_robustness, plot_sweep
from .flags import add_flags, keywords

_KINDS = {
    "cluster": (plot_cluster, "clusters", "one cluster's nodes and edges"),
    "sweep": (plot_sweep, "table", "scores against the option varied"),
    "robustness": (plot_robustness, "table", "two methods' scores under noise"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True)
    for name, (function, source, summary) in _KINDS.items():
        kind = kinds.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        kind.usage = f"%(prog)s {source.upper()} -o FILE [options]"
        kind.set_defaults(function=function)
        add_flags(kind, function, source)


def run(args: argparse.Namespace) -> None:
    args.function(**keywords(args, args.function))
