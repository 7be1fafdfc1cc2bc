"""The two ways to refuse a table that could be read in several ways."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..errors import InputError
from .column import Column

_MOST_SHOWN = 16


def option(keyword: str, value: object) -> str:
    """An option as messages write it, which a command turns into its flag."""
    return f"`{keyword}={value!r}`"


def picking(keyword: str, chosen: Sequence[Column], among: Sequence[Column]) -> str:
    """The option that picks these columns: by their headings if those are safe to paste, or by number."""
    headings = [column.heading.lower() for column in among]

    def is_safe(column: Column) -> bool:
        is_plain = re.fullmatch(r"[^\W\d][\w. -]{0,40}", column.heading)
        return bool(is_plain) and headings.count(column.heading.lower()) == 1

    def spelt(column: Column) -> str:
        place = str(column.at + 1)
        if is_safe(column):
            return column.heading
        return f"#{place}" if place in headings else place

    return option(keyword, ",".join(map(spelt, chosen)))


def ambiguous(label: str, cause: str, readings: Mapping[str, str]) -> InputError:
    """Shows each reading after the options that select it: {"for the cosines": "`columns='a,b,cos'`"}."""
    choices = [f"{options} {reading}" for reading, options in readings.items()]
    return InputError(f"{label}: {cause}; use {', or '.join(choices)}")


def unclear(label: str, cause: str, columns: Sequence[Column], remedy: str) -> InputError:
    """Shows the columns with a value each, and suggests none: "name them with `columns=`"."""
    return InputError(f"{label}: {cause}. Its columns are {shown(columns)}; {remedy}")


def shown(columns: Sequence[Column]) -> str:
    """Such as: 1 'gene' (TP53), 2 'score' (0.9)."""
    parts = []
    for column in columns:
        heading = f" {column}" if column.heading else ""
        example = column.present[0][:24] if column.present else "empty"
        parts.append(f"{column.at + 1}{heading} ({example})")
    if len(parts) > _MOST_SHOWN:
        parts[_MOST_SHOWN - 1 : -1] = ["..."]
    return ", ".join(parts)
