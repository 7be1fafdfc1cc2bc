"""What a batch's networks are called. Each name is also the name of files in its folder."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Any

from ..ingest.errors import UsageError

NOT_A_NETWORK = re.compile(r"(?i)\.|~\$|(readme|licen[cs]e|md5sums?|thumbs\.db|desktop\.ini)\b|.*\.md5?$")
LEAVE_OUT = "leave one out with `exclude=`"
_ENDINGS = re.compile(r"(?i)(?<=.)(\.[a-z][a-z0-9]*)??(\.(gz|bgz|zst|bz2|xz|zip))?$")
NAME_THEM = "rename it, or list the networks with their names in a `manifest=`"


def as_text(name: str) -> str:
    """A file's name or an argument, with the bytes that the locale could not decode taken as UTF-8."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")


def as_path(text: str) -> str:
    """The reverse, for text that the locale cannot encode."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode("utf-8", "surrogateescape"))
    return text


def name_of(path: Any) -> str:
    return _ENDINGS.sub("", as_text(os.path.basename(os.path.abspath(path))), count=1)


def _steps(path: str) -> list[str]:
    return [step for step in re.split(r"[/\\]", path) if step not in ("", ".", "..")] or ["."]


def member_name(path: str) -> str:
    """From its path in an archive, which may be any text."""
    return name_of(_steps(path)[-1])


def is_network_member(path: str) -> bool:
    *folders, name = _steps(path)
    return not NOT_A_NETWORK.match(name) and not any(each[0] == "." or each == "__MACOSX" for each in folders)


def context_name(label: str) -> str:
    """From a table's heading or cell."""
    return re.sub(r"^\.|[/\s]", "_", label.strip())


def is_file_name(name: str) -> bool:
    return name.isprintable() and "/" not in name and name[:1] not in ("", ".") and len(name.encode()) <= 200


def is_excluded(patterns: Sequence[str], *spellings: str) -> bool:
    patterns, spellings = list(map(as_text, patterns)), tuple(map(as_text, spellings))
    return any(each == pattern or fnmatchcase(each, pattern) for pattern in patterns for each in spellings)


def a_few(names: Sequence[str]) -> str:
    """For messages: the first three, and how many more there are."""
    shown = ", ".join(names[:3])
    return f"{shown} and {len(names) - 3:,} more" if len(names) > 3 else shown


def is_top_of_another(name: str, names: Container[str]) -> bool:
    """HumanBase has each network whole, and again as its top edges."""
    return name.endswith("_top") and name.removesuffix("_top") in names


def check_names(
    named: Iterable[tuple[str, object]], remedy: str = NAME_THEM, taken: dict[str, object] | None = None
) -> dict[str, object]:
    """Each name with where it came from. Gives those taken, to check later names against."""
    taken = {} if taken is None else taken
    for name, origin in named:
        if not isinstance(name, str) or not is_file_name(name):
            raise UsageError(f"{name!r} cannot be a file's name, as {origin} needs; {remedy}")
        # Some disks take names that differ in case or form as one.
        if (folded := unicodedata.normalize("NFC", name).casefold()) in taken:
            raise UsageError(f"{taken[folded]} and {origin} would both be named {name}; {remedy}")
        taken[folded] = origin
    return taken
