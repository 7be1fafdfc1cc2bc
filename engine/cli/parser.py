"""Makes each command's parser from the options that its function declares, and calls that function."""

from __future__ import annotations

import argparse
from dataclasses import replace
from importlib import import_module
from inspect import Parameter, signature
from typing import Any

from .. import __version__
from ..ingest.errors import UsageError
from ..ingest.option import REQUIRED, Option
from .commands import COMMANDS, GROUPS, Command
from .wording import flag

_METAVARS: dict[type, str] = {int: "N", float: "X"}


class Parser(argparse.ArgumentParser):
    """Its help ends with examples, never wrapped, so that they can be pasted."""

    def format_help(self) -> str:
        from .examples import examples_of

        return "\n  ".join([f"{super().format_help()}\nexamples:", *examples_of(self.prog)]) + "\n"


def overview(with_flags: bool = False) -> Parser:
    """The parser of all commands. Their flags cost the import of every one."""
    parser = Parser(
        "spicinet",
        description="Find functional modules in biological networks that are too large for memory.",
        epilog="`spicinet COMMAND --help` describes each.",
    )
    parser.add_argument("--version", action="version", version=f"spicinet {__version__}")
    groups = {"": parser.add_subparsers(title="commands", metavar="COMMAND", required=True)}
    for name, command in COMMANDS.items():
        group, _, word = name.rpartition(" ")
        if group not in groups:
            kinds = groups[""].add_parser(group, help=GROUPS[group])
            groups[group] = kinds.add_subparsers(title="kinds", metavar="KIND", required=True)
        subparser = groups[group].add_parser(word, help=command.summary)
        if with_flags:
            _configure(subparser, command)
    return parser


def parser_of(name: str) -> Parser:
    command = COMMANDS[name]
    description = f"{command.summary[0].upper()}{command.summary[1:]}."
    # No abbreviations: a script that used one would break when a later flag began the same way.
    parser = Parser(
        f"spicinet {name}", f"%(prog)s {command.usage} [options]", description, allow_abbrev=False
    )
    _configure(parser, command)
    return parser


def run(name: str, arguments: list[str]) -> None:
    """Call the command's function with the flags that were given. For the others, its own defaults hold."""
    command, args = COMMANDS[name], parser_of(name).parse_args(arguments)
    function = _function_of(command)
    given = {name: value for name in function.options if (value := getattr(args, name, None)) is not None}
    if len(given.get("network", ())) == 1:
        (given["network"],) = given["network"]
    keywords = {**command.defaults, **given}
    if command.json and args.json:
        keywords |= command.with_json
        if keywords.get("output") == "-" and not command.with_json:
            raise UsageError("--json takes standard output; give -o a file")
    first, *_ = signature(function).parameters.values()
    by_position = keywords.pop(first.name) if first.kind is Parameter.VAR_POSITIONAL else ()
    command.show(function(*by_position, **keywords), args)


def _function_of(command: Command) -> Any:
    return getattr(import_module("spicinet"), command.function)


def _configure(parser: argparse.ArgumentParser, command: Command) -> None:
    options: dict[str, Option] = dict(_function_of(command).options)
    for option in map(options.pop, command.arguments):
        several, one = ("+", None) if option.default is REQUIRED else ("*", "?")
        count = several if option.many else one
        parser.add_argument(
            option.name,
            nargs=count,
            choices=option.choices or None,
            metavar=_metavar(option),
            help=_help(option),
        )
    if command.json:
        parser.add_argument("--json", action="store_true", help=command.json)
    groups: dict[str | None, Any] = {None: parser}
    for name, option in options.items():
        if name in command.required:
            option = replace(option, default=REQUIRED)
        if option.flags == ():
            continue
        if option.group not in groups:
            groups[option.group] = parser.add_argument_group(option.group)
        required = option.default is REQUIRED and name not in command.defaults
        settings = {"required": required, "help": _help(option), **_parsing(option), **option.argparse}
        groups[option.group].add_argument(*_flags(option), dest=name, default=argparse.SUPPRESS, **settings)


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
