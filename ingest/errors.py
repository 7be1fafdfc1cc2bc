"""The errors that users see. Each message is one line: "cause; remedy, or another remedy".

Errors and notices name an option as a Python call would, in backticks: `scale='max'`, `unweighted=True`,
or `columns=` with no value. A command puts its own flags in their place (cli/wording.py).
"""

from __future__ import annotations

import re
from typing import Any

OPTION = re.compile(r"""`([a-z_]+)=('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|True|False|\d+(?:\.\d+)?|)`""")


def options_in(message: str) -> list[tuple[str, Any]]:
    """Each keyword that a message names, with the value that it suggests or None."""
    from ast import literal_eval

    return [(name, literal_eval(value or "None")) for name, value in OPTION.findall(message)]


def counted(count: int, noun: str, plural: str = "") -> str:
    """For messages: "1 gene", or "1,200 genes"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


class SpicinetError(Exception):
    """Any failure that spicinet can explain. The other four errors are kinds of it.

    Examples:
        >>> try:
        ...     spicinet.load([("A", "B", 700)])
        ... except spicinet.SpicinetError as error:
        ...     print(error.options)
        [('scale', 'max')]
    """

    def __init__(self, *message: object, **facts: Any) -> None:
        """Keywords become attributes, for code to act on."""
        super().__init__(*message)
        vars(self).update(facts)

    @property
    def options(self) -> list[tuple[str, Any]]:
        """The keywords at fault or advised, each with the value suggested or None."""
        return options_in(str(self))


class InputError(SpicinetError):
    """A file or table that is damaged, ambiguous or not what was asked for.

    Examples:
        >>> try:
        ...     spicinet.load("missing.tsv")
        ... except spicinet.InputError as error:
        ...     print(error)
        cannot read missing.tsv: No such file or directory
    """

    empty = False  # whether it is a file with nothing in it
    corrupt = False  # whether bytes that were already read may be wrong


class StoreError(SpicinetError):
    """A store that is damaged, incomplete or of a newer format.

    Examples:
        >>> try:
        ...     spicinet.verify("tissues")
        ... except spicinet.StoreError as error:
        ...     print(error)
        tissues is not a store; `spicinet ingest` makes one
    """


class ResourceError(SpicinetError):
    """Too little memory or disk for the job.

    Attributes:
        needed: the memory budget that would do, in bytes, or None if that is not known.

    Examples:
        >>> try:
        ...     spicinet.cluster("network.tsv", memory="1M")
        ... except spicinet.ResourceError as error:
        ...     print(error.needed > 2**20)
        True
    """

    needed: int | None = None


class UsageError(SpicinetError, ValueError):
    """Options that are out of range or do not go together. It is a ValueError too.

    Examples:
        >>> try:
        ...     spicinet.cluster("network.tsv", algorithm="leiden", objective="best")
        ... except spicinet.UsageError as error:
        ...     print(error)
        `objective=` must be one of modularity, cpm, not 'best'
    """
