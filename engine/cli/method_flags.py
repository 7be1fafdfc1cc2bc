"""Flags for a method and its options, made from what the methods declare."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

from ..ingest.option import Option
from ..methods.cluster import Plan
from ..methods.registry import ALGORITHMS, method
from .wording import flag

SWITCH: dict[str, Any] = {"action": "store_const", "const": True}  # None unless given


def declared_options() -> Iterator[tuple[str, Option]]:
    for algorithm in ALGORITHMS:
        for option in method(algorithm).options:
            yield algorithm, option


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("method")
    group.add_argument(
        "-a",
        "--algorithm",
        default="spici",
        choices=ALGORITHMS,
        metavar="NAME",
        help="%(choices)s (default: spici)",
    )
    group.add_argument("--min-size", type=int, default=2, metavar="N", help="leave out smaller clusters (2)")
    group.add_argument("--max-size", type=int, metavar="N", help="stop or split larger clusters")
    users: dict[str, dict[Option, list[str]]] = {}
    for algorithm, option in declared_options():
        users.setdefault(option.name, {}).setdefault(option, []).append(algorithm)
    for name, meanings in users.items():
        text = "; ".join(
            f"{', '.join(algorithms)}: {option.help}"
            + ("" if option.default is None or option.kind is bool else f" ({option.default})")
            for option, algorithms in meanings.items()
        )
        choices = dict.fromkeys(choice for option in meanings for choice in option.choices)
        kind = next(iter(meanings)).kind
        metavar = "|".join(choices) or ("N" if kind is int else "X")
        how = SWITCH if kind is bool else {"type": kind, "metavar": metavar}
        group.add_argument(flag(name), dest=f"method_{name}", help=text.replace("%", "%%"), **how)


def method_options(args: argparse.Namespace) -> dict[str, Any]:
    """Only those that were given, and the sizes."""
    given = {
        name: getattr(args, f"method_{name}") for name in (option.name for _, option in declared_options())
    }
    options = {name: value for name, value in given.items() if value is not None}
    return {**options, "min_size": args.min_size, "max_size": args.max_size}


def plan_of(args: argparse.Namespace) -> Plan:
    return Plan.of(args.algorithm, method_options(args))
