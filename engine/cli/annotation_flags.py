"""Flags that name annotations and the clusters' network, and flags made from any options."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..ingest.option import Option
from .common import add_network_flags
from .wording import flag

if TYPE_CHECKING:
    from ..analysis.biology.annotations import Sources


def add_annotation_flags(parser: argparse.ArgumentParser, gmt: bool = True) -> Any:
    group = parser.add_argument_group("annotations (--id-map links their ids to the network's)")
    group.add_argument("--obo", metavar="FILE", help="the Gene Ontology, such as go-basic.obo")
    group.add_argument("--gaf", metavar="FILE", help="an organism's GO annotations")
    group.add_argument("--keep-iea", action="store_true", help="also use those inferred electronically")
    if gmt:
        group.add_argument("--gmt", metavar="FILE", help="gene sets, in place of GO")
    return group


def add_network_option(parser: argparse.ArgumentParser, required: bool = True) -> None:
    text = "a network file, a store, or - for standard input; repeat it for several files of one network"
    parser.add_argument("--network", action="append", required=required, metavar="NETWORK", help=text)
    add_network_flags(parser)


def annotations_of(args: argparse.Namespace) -> Sources:
    from ..analysis.biology.annotations import Sources

    return Sources(args.obo, args.gaf, getattr(args, "gmt", None), args.keep_iea, args.id_map)


def add_options(group: Any, options: Iterable[Option]) -> None:
    for option in options:
        group.add_argument(
            flag(option.name),
            type=option.kind,
            default=option.default,
            metavar="|".join(option.choices) or ("N" if option.kind is int else "X"),
            help=option.help + ("" if option.default is None else f" ({option.default})"),
        )


def options_of(args: argparse.Namespace, options: Iterable[Option]) -> dict[str, Any]:
    return {option.name: getattr(args, option.name) for option in options}
