"""Flags that name annotations and the clusters' network, and flags made from any options."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..ingest.option import Option
from .wording import flag


def add_options(group: Any, options: Iterable[Option]) -> None:
    for option in options:
        group.add_argument(
            flag(option.name),
            type=option.kind,
            default=option.default,
            metavar="|".join(option.choices) or ("N" if option.kind is int else "X"),
            help=option.help + ("" if option.default is None else f" ({option.default})"),
        )
