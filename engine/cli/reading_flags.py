"""The flags of every command that reads a network, named as ReadOptions' fields."""

from __future__ import annotations

import argparse
from collections.abc import Container

from ..ingest.options import READING, ReadOptions
from .flags import add_options


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add_options(parser, READING)
    parser.set_defaults(id_map=None)


def add_some_reading_flags(parser: argparse.ArgumentParser, title: str, names: Container[str]) -> None:
    add_options(parser, [option for option in READING if option.name in names])
    parser.set_defaults(id_map=None)


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions.asked({each.name: getattr(args, each.name) for each in READING if each.name in args})
