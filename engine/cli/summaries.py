"""What the commands print, beside the files that their functions write."""

from __future__ import annotations

import json
import time
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from ..ingest.errors import counted
from ..job import Job
from ..machine import format_size, peak_resident

_STARTED = time.monotonic()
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


def closing_line(result: object, args: Namespace, *remarks: str) -> None:
    """The last line of a run: any remarks, its time and its peak memory."""
    costs = f"{time.monotonic() - _STARTED:.2f} s", f"peak memory {format_size(peak_resident())}"
    Job(quiet=getattr(args, "quiet", False)).notice(", ".join([*remarks, *costs]))


def of_graph(graph: Any, args: Namespace) -> None:
    with graph:
        closing_line(graph, args, counted(graph.nodes, "node"), counted(graph.edges, "edge"))


def of_clusters(clusters: Any, args: Namespace) -> None:
    sizes = (
        counted(clusters.nodes, "node"),
        counted(clusters.edges, "edge"),
        counted(len(clusters), "cluster"),
    )
    share = f"{clusters.clustered / max(clusters.nodes, 1):.0%} of nodes clustered by {clusters.algorithm}"
    closing_line(clusters, args, *sizes, share)


def of_planted(counts: dict[str, int], args: Namespace) -> None:
    closing_line(counts, args, *(counted(count, noun.removesuffix("s")) for noun, count in counts.items()))


def of_batch(runs: list[Any], args: Namespace) -> None:
    from ..batches.pool import failure

    if args.json:
        print(json.dumps({"networks": list(map(asdict, runs))}, indent=2))
    if errors := {each.name: each.error for each in runs if each.error}:
        raise failure(errors, len(runs))


def of_specific(modules: list[Any], args: Namespace) -> None:
    from ..batches.folder import read_batch
    from ..batches.modules import write_modules

    if args.json or "output" not in args:
        write_modules(read_batch(args.folder), modules, None, "json" if args.json else None)


def of_network(facts: dict[str, Any], args: Namespace) -> None:
    from ..methods.registry import ALGORITHMS

    if args.json:
        print(json.dumps(facts, indent=2))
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
