"""Every command. Each calls a public function, whose declared options are its flags."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from . import summaries


class Command(NamedTuple):
    function: str  # its name in the package
    summary: str
    usage: str
    arguments: tuple[str, ...] = ()  # the options that are given by position
    defaults: Mapping[str, Any] = {}  # where they differ from the function's
    required: tuple[str, ...] = ()  # what the function can do without, and the command cannot
    # What it prints, from the function's result and the parsed flags.
    show: Callable[[Any, Any], None] = summaries.closing_line
    json: str | None = None  # the help of --json, where the function has no such option
    with_json: Mapping[str, Any] = {}  # the keywords that it stands for


_PRINTED = {"output": "-"}
_STREAMED = {"output": "-", "collect": False}

COMMANDS = {
    "cluster": Command(
        "cluster",
        "find the modules of a network",
        "NETWORK [-o FILE]",
        ("network",),
        _PRINTED,
        show=summaries.of_clusters,
        json="--format json",
        with_json={"format": "json"},
    ),
    "ingest": Command(
        "load",
        "read a network into a store, to cluster it many times",
        "NETWORK -o STORE",
        ("network",),
        required=("store",),
        show=summaries.of_graph,
    ),
    "info": Command(
        "info",
        "show a network's size, how it was read and what was dropped",
        "NETWORK",
        ("network",),
        show=summaries.of_network,
        json="print one JSON document",
    ),
    "verify": Command("verify", "check every byte of a store", "STORE", ("store",)),
    "export": Command(
        "export",
        "write a network or its clusters for other tools",
        "NETWORK -o FILE [--clusters FILE]",
        ("network",),
        _PRINTED,
    ),
    "generate": Command(
        "generate",
        "make a network with planted modules",
        "--nodes N [--edges M] [-o FILE] [--modules FILE]",
        defaults=_PRINTED,
        show=summaries.of_planted,
    ),
    "evaluate": Command(
        "evaluate",
        "score clusters against known complexes or GO",
        "CLUSTERS --network NETWORK (--reference FILE | --gmt FILE | --obo FILE --gaf FILE)",
        ("clusters",),
        _PRINTED,
    ),
    "enrich": Command(
        "enrich",
        "find the terms that each cluster is enriched in",
        "CLUSTERS --network NETWORK (--obo FILE --gaf FILE | --gmt FILE)",
        ("clusters",),
        _STREAMED,
    ),
    "eigengenes": Command(
        "eigengenes",
        "summarise modules' expression, find hub genes, and test traits",
        "CLUSTERS --expression FILE [--traits FILE] -o DIR",
        ("clusters",),
        {"collect": False},
        required=("output",),
    ),
    "compare": Command(
        "compare",
        "compare clusterings with each other",
        "CLUSTERS CLUSTERS... [--network NETWORK]",
        ("clusterings",),
        _PRINTED,
    ),
    "sweep": Command(
        "sweep",
        "cluster one network with many parameter values",
        "NETWORK [--algorithm LIST] [--density LIST] [--reference FILE]",
        ("network",),
        _STREAMED,
    ),
    "robustness": Command(
        "robustness",
        "measure how methods stand up to noise",
        "(--reference FILE | --network NETWORK) [--algorithm LIST]",
        defaults=_STREAMED,
    ),
    "batch": Command(
        "batch",
        "cluster many networks, resumably",
        "NETWORK... -o DIR",
        ("networks",),
        {"check": False},
        show=summaries.of_batch,
        json="print each network's status",
    ),
    "specific": Command(
        "specific",
        "find the modules specific to one context of a batch",
        "DIR [--global NAME] [-o FILE]",
        ("folder",),
        show=summaries.of_specific,
        json="print the modules with their contexts",
    ),
    "atlas": Command(
        "atlas",
        "merge a batch's clusters into families, and test where each is present",
        "DIR [--groups FILE] [--modules FILE] [--global NAME] [-o DIR]",
        ("folder",),
    ),
    "query": Command(
        "query",
        "rank modules by a list of genes",
        "GENES (--clusters FILE --network NETWORK | --batch DIR) [-o FILE]",
        ("genes",),
        _PRINTED,
    ),
    "cohesion": Command(
        "cohesion",
        "rank networks by how tightly a list of genes hangs together",
        "GENES NETWORK... [-o FILE]",
        ("genes", "networks"),
        _PRINTED,
    ),
    "rank": Command(
        "rank",
        "find the genes that belong with a list",
        "GENES NETWORK [--top N] [--scores COLUMN] [-o FILE]",
        ("genes", "network"),
        _PRINTED,
    ),
    "report": Command(
        "write_report",
        "write one HTML page that shows the clusters",
        "(CLUSTERS --network NETWORK | BATCH) -o FILE.html",
        ("clusters",),
        {"path": "-"},
    ),
    "plot cluster": Command(
        "plot_cluster",
        "draw one cluster's nodes and edges",
        "CLUSTERS --network NETWORK -o FILE",
        ("clusters",),
        required=("path",),
    ),
    "plot sweep": Command(
        "plot_sweep", "draw scores against the option varied", "TABLE -o FILE", ("table",), required=("path",)
    ),
    "plot robustness": Command(
        "plot_robustness", "draw two methods under noise", "TABLE -o FILE", ("table",), required=("path",)
    ),
    "completion": Command(
        "completion",
        "print a script for Tab completion in bash, zsh or fish",
        "SHELL",
        ("shell",),
        show=lambda script, _: print(script),
    ),
}
GROUPS = {"plot": "draw a cluster, a sweep or a robustness grid as PNG, SVG or PDF"}
