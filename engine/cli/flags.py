"""A command's flags, made from the options that its function declares."""

from __future__ import annotations

import argparse
from collections.abc import Container, Iterable
from typing import Any

from ..ingest.option import REQUIRED, Option
from .wording import flag

_METAVARS: dict[type, str] = {int: "N", float: "X"}


def add_flags(
    parser: argparse.ArgumentParser, function: Any, *positional: str, without: Container[str] = ()
) -> None:
    """Give the parser an argument for each option that is named here, and a flag for each of the others."""
    options: dict[str, Option] = function.options
    for name in positional:
        option = options[name]
        several, one = ("+", None) if option.default is REQUIRED else ("*", "?")
        count = several if option.many else one
        parser.add_argument(name, nargs=count, metavar=_metavar(option), help=_help(option))
    flagged = [each for name, each in options.items() if name not in positional and name not in without]
    add_options(parser, flagged)


def add_options(parser: argparse.ArgumentParser, options: Iterable[Option]) -> None:
    """A flag that is not given is absent from the arguments, so the function's own default holds."""
    groups: dict[str | None, Any] = {None: parser}
    for option in options:
        if option.flags == ():
            continue
        if option.group not in groups:
            groups[option.group] = parser.add_argument_group(option.group)
        settings: dict[str, Any] = {"dest": option.name, "default": argparse.SUPPRESS, "help": _help(option)}
        settings |= {"required": option.default is REQUIRED, **_parsing(option), **option.argparse}
        groups[option.group].add_argument(*_flags(option), **settings)


def keywords(args: argparse.Namespace, function: Any, **defaults: Any) -> dict[str, Any]:
    """The function's keywords for the arguments that were given, over the command's own `defaults`."""
    given = {name: value for name, value in vars(args).items() if name in function.options}
    if len(given.get("network") or ()) == 1:
        given["network"] = given["network"][0]
    return defaults | {name: value for name, value in given.items() if value is not None}


def _flags(option: Option) -> tuple[str, ...]:
    if option.name == "output":
        return "-o", "--output"
    return option.flags or (flag(option.name),)


def _parsing(option: Option) -> dict[str, Any]:
    if option.kind is bool:
        return {"action": "store_true" if option.default is False else argparse.BooleanOptionalAction}
    return {
        "action": "append" if option.many else "store",
        "type": option.kind if option.kind in _METAVARS else None,
        "choices": option.choices or None,
        "metavar": _metavar(option),
    }


def _metavar(option: Option) -> str:
    usual = "FILE" if option.role else _METAVARS.get(option.kind, "NAME")
    return option.metavar or "|".join(option.choices) or usual


def _help(option: Option) -> str:
    has_default = isinstance(option.default, int | float | str) and option.kind is not bool
    text = f"{option.help} (default: {option.default})" if has_default else option.help
    return text.replace("%", "%%")
