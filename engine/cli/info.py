"""Show a network's size, how it was read, what became of every row, and what each method would need."""

from __future__ import annotations

import argparse

from ..machine import format_size
from ..methods.needs import info
from ..methods.registry import ALGORITHMS
from .common import print_json
from .flags import add_flags, keywords

_FATES = {
    "kept": "kept as edges",
    "merged": "merged into a pair listed before",
    "self_loops": "self-loops",
    "zero": "of weight zero",
    "negative": "negative",
    "out_of_range": "outside (0, 1]",
    "filtered": "filtered out",
    "skipped": "bad, and skipped",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s NETWORK [--json] [options]"
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    add_flags(parser, info, "network")


def run(args: argparse.Namespace) -> None:
    facts = info(**keywords(args, info))
    if args.json:
        print_json(facts)
        return
    rows = facts["rows"]
    lines = {
        "nodes": f"{facts['nodes']:,}",
        "edges": f"{facts['edges']:,} ({facts['fill']:.2%} of pairs, mean weight {facts['mean_weight']:.3g})",
        "store": f"{facts['layout']}, format {facts['store_format']}",
        **{
            key.replace("_", " "): _shown(value) for key, value in facts["input"].items() if value is not None
        },
        "rows": f"{rows['rows']:,}",
    }
    for label, value in lines.items():
        print(f"{label:<13} {value}")
    for key, fate in _FATES.items():
        if rows.get(key) or key not in ("negative", "out_of_range", "skipped"):
            note = f" (pairs whose weights disagreed: {rows['disagreed']:,})" if key == "merged" else ""
            print(f"{rows[key]:>13,} {fate}{note}")
    print(f"\n{'method':<20}{'memory':>10}{'disk':>10}")
    for name, needs in facts["needs"].items():
        sizes = "".join(f"{format_size(needs[kind]):>10}" for kind in ("memory", "disk"))
        note = ", and any flow that outgrows memory" if ALGORITHMS[name] == "markov" else ""
        print(f"{name:<20}{sizes}{note}")


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{key} {_shown(part)}" for key, part in value.items())
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return str(value) if str(value).isprintable() and str(value).strip() else repr(value)
