"""Flags of the commands that score clusters, or that try many settings."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from ..analysis.experiments.settings import SIZE_OPTIONS, Grid
from ..analysis.scores import references
from ..endings import ending_of
from ..files import check_output, check_standard_input
from ..ingest.errors import UsageError
from ..methods.registry import ALGORITHMS
from .annotation_flags import add_annotation_flags, add_options, annotations_of, options_of
from .method_flags import SWITCH, declared_options
from .wording import flag

CLUSTERS_HELP = "any tool's clusters: one a line, or a .csv, .gmt, .json or .parquet of ours"
_MOST_VALUES = 10_000


def add_output(parser: argparse.ArgumentParser, table: bool = True) -> None:
    kinds = "a table: .csv, .json, .parquet, or else with tabs; " * table
    parser.add_argument("-o", "--output", metavar="FILE", help=f"{kinds}default: standard output")
    parser.add_argument("--json", action="store_true", help="write one JSON document")
    parser.set_defaults(is_table=table)


def check_outputs(args: argparse.Namespace, outputs: list[str | None], inputs: list[object]) -> None:
    files = [os.path.realpath(output) for output in outputs if output and output != "-"]
    if len(set(files)) < len(files) or [args.output or "-", *outputs[1:]].count("-") > 1:
        raise UsageError("two outputs would go to one place; give each a file of its own")
    if not args.is_table and not args.json and ending_of(args.output) in (".csv", ".parquet"):
        raise UsageError(f"the summary is text or JSON, not a table; give {args.output} another ending")
    inputs = [*inputs, *(args.network or ()), args.id_map]
    check_standard_input(inputs)
    for output in outputs:
        check_output(output, inputs)
        if ending_of(output) == ".parquet":
            import pyarrow.parquet  # noqa: F401 - now, so that the plans for memory count it


def add_standard_flags(parser: argparse.ArgumentParser, gmt: bool = True) -> None:
    group = add_annotation_flags(parser, gmt)
    group.add_argument("--reference", metavar="FILE", help="known complexes, one a line or as GMT")
    add_options(group, references.OPTIONS)


def standard_of(args: argparse.Namespace) -> references.Standard:
    return references.Standard(args.reference, annotations_of(args), **options_of(args, references.OPTIONS))


def values_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """Reads values between commas, where FIRST:LAST:STEP stands for a run that includes its last."""

    def run_of(text: str) -> list[str]:
        if kind is str or ":" not in text:
            return [text]
        first, last, step = map(Decimal, text.split(":"))
        if step <= 0 or not 0 <= (last - first) / step < _MOST_VALUES:
            raise ValueError
        return [str(first + step * count) for count in range(int((last - first) / step) + 1)]

    def values(text: str) -> list[Any]:
        try:
            return [kind(value) for part in text.split(",") for value in run_of(part.strip())]
        except (ValueError, ArithmeticError):
            forms = "2,5,10 or 2:10:2" if kind is int else "0.3,0.5 or 0.1:0.9:0.2"
            raise argparse.ArgumentTypeError(f"{text!r} is not a list or a run such as {forms}") from None

    return values


def add_list(group: Any, name: str, kind: type, text: str, dest: str | None = None) -> None:
    settings = SWITCH if kind is bool else {"type": values_of(kind), "action": "extend", "metavar": "LIST"}
    group.add_argument(*["-a"] * (name == "algorithm"), flag(name), dest=dest or name, help=text, **settings)


def add_grid_flags(parser: argparse.ArgumentParser, without: str = "") -> Any:
    group = parser.add_argument_group(
        "methods",
        "A LIST is like 0.3,0.5 or 0.1:0.9:0.2 (first:last:step), and every combination is run. "
        "`spicinet cluster --help` describes the options.",
    )
    add_list(group, "algorithm", str, f"{', '.join(ALGORITHMS)} (default: spici)")
    kinds, users = dict(SIZE_OPTIONS), {name: ["any method"] for name in SIZE_OPTIONS}
    for algorithm, option in declared_options():
        kinds[option.name] = option.kind
        users.setdefault(option.name, []).append(algorithm)
    kinds.pop(without, None)
    for name, kind in kinds.items():
        add_list(group, name, kind, f"for {', '.join(users[name])}", f"method_{name}")
    return group


def grid_of(args: argparse.Namespace) -> Grid:
    given = {name: values for name, values in vars(args).items() if name.startswith("method_") and values}
    return Grid.of(args.algorithm or "spici", {n.removeprefix("method_"): v for n, v in given.items()})
