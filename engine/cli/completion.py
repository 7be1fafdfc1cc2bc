"""Print a script that makes the Tab key complete spicinet's commands, flags and files."""

from __future__ import annotations

import argparse
import re
from typing import Annotated, Literal

import shtab

from ..command import command
from ..ingest.option import about
from .parser import overview

_PATHS = {"FILE", "NETWORK", "CLUSTERS", "GENES", "TABLE", "STORE", "DIR"}


@command()
def completion(
    shell: Annotated[Literal["bash", "zsh", "fish"], about("zsh needs compinit in ~/.zshrc")],
) -> str:
    """Make the script with which a shell completes spicinet's commands, flags and files.

    Returns:
        The script's text.

    Raises:
        UsageError: it is another shell.

    Examples:
        >>> "--min-weight" in spicinet.completion("bash")
        True
    """
    parser = overview(with_flags=True)
    _mark_values(parser)
    script = shtab.complete(parser, shell)
    # shtab tells zsh of only the first of several files.
    return re.sub(r'^  "\(\*\):+', '  "*:', script, flags=re.MULTILINE)


def _mark_values(parser: argparse.ArgumentParser) -> None:
    """What the help calls a value tells how to complete it."""
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subparser in action.choices.values():
                _mark_values(subparser)
        elif action.metavar in _PATHS:
            vars(action)["complete"] = shtab.DIRECTORY if action.metavar == "DIR" else shtab.FILE
        elif "|" in str(action.metavar):
            action.choices = [word for word in str(action.metavar).split("|") if word.islower()]
