"""Puts a command's flags in place of the keywords that errors and notices name."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..ingest.errors import OPTION, options_in

_IRREGULAR = {"output": "-o", "global_network": "--global"}


def flag(keyword: str) -> str:
    return _IRREGULAR.get(keyword) or "--" + keyword.replace("_", "-")


def with_flags(message: str) -> str:
    def typed(mention: re.Match[str]) -> str:
        from shlex import quote

        ((keyword, value),) = options_in(mention[0])
        if value is None or isinstance(value, bool):
            return flag(f"no_{keyword}" if value is False else keyword)
        return f"{flag(keyword)} {quote(str(value))}"

    return OPTION.sub(typed, message)


def with_only(flags: Mapping[str, str], message: str) -> str:
    """For a command with few flags: remedies that need any other give way to a command that has them."""
    cause, *rest = re.split("(; |, or )", message)
    remedies = zip(rest[::2], rest[1::2], strict=True)
    kept = [joint + text for joint, text in remedies if dict(options_in(text)).keys() <= flags.keys()]
    if len(kept) < len(rest[1::2]):
        kept.append("; `spicinet cluster` has an option for this")
    return OPTION.sub(lambda mention: flags.get(mention[1], mention[1]), "".join([cause, *kept]))
