"""Columns as a user picks them: by name, by number from 1, by range or by pattern."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase

from ..errors import InputError, counted


def pick_column(pick: str | int, headings: Sequence[str], keyword: str, label: str) -> int:
    """The index of one column. A heading's letter case matters only where it tells two apart."""
    found = _Picker(headings, ()).one(str(pick)) if isinstance(pick, str) else _numbered(str(pick), headings)
    found = found or [at for at, heading in enumerate(headings) if heading.lower() == str(pick).lower()]
    if not found:
        raise _no_column(pick, headings, keyword, label)
    if len(found) > 1:
        raise InputError(f"{label} has {len(found)} columns headed {pick!r}; give `{keyword}=` a number")
    return found[0]


def pick_columns(
    picks: str | Sequence[str | int],
    headings: Sequence[str],
    eligible: Collection[int],
    keyword: str,
    label: str,
) -> list[int]:
    """Indexes, in the table's order. Patterns and open ranges choose only among the `eligible`."""
    picker = _Picker(headings, eligible)
    if isinstance(picks, str):
        picks = [picks] if picks in headings else [part.strip() for part in picks.split(",")]
    chosen: set[int] = set()
    for pick in picks:
        if not (found := picker.find(pick)):
            raise _no_column(pick, headings, keyword, label)
        chosen.update(found)
    return sorted(chosen)


def as_ranges(columns: Sequence[int], headings: Sequence[str]) -> str:
    """What picks just these columns."""
    plain = len(set(headings)) == len(headings) and all(
        re.fullmatch(r"[^\W\d][\w.-]*", name) for name in headings[1:]
    )
    names = headings if plain and 0 not in columns else [f"#{at + 1}" for at in range(len(headings))]
    among = set(columns)
    starts, ends = ([at for at in columns if at + step not in among] for step in (-1, 1))
    return ",".join(
        names[a] if a == b else f"{names[a]}:{names[b]}" for a, b in zip(starts, ends, strict=True)
    )


def listed(headings: Sequence[str], most: int = 12) -> str:
    shown = [repr(name[:40]) for name in headings]
    return ", ".join(shown if len(shown) <= most else [*shown[: most - 1], "...", shown[-1]])


def _no_column(pick: str | int, headings: Sequence[str], keyword: str, label: str) -> InputError:
    has = listed(headings) if any(headings) else f"{counted(len(headings), 'column')} and no header"
    return InputError(f"{label} has no column {pick!r} for `{keyword}=`; it has {has}")


def _numbered(name: str, headings: Sequence[str]) -> list[int]:
    if not re.fullmatch(r"#?[0-9]{1,9}", name):
        return []
    at = int(name.lstrip("#")) - 1
    return [at] if at in range(len(headings)) else []


class _Picker:
    def __init__(self, headings: Sequence[str], eligible: Collection[int]) -> None:
        self._headings, self._eligible = headings, sorted(eligible)
        self._named: dict[str, list[int]] = {}
        for at, heading in enumerate(headings):
            self._named.setdefault(heading, []).append(at)

    def find(self, pick: str | int) -> Sequence[int]:
        if not isinstance(pick, str):
            return self.one(str(pick))
        return (self.one(pick) or self._range(pick) or self._pattern(pick)) if pick else []

    def one(self, name: str) -> list[int]:
        """A heading comes before a number, for samples may be called 0, 10 and 20; #10 is always a number."""
        return self._named.get(name) or _numbered(name, self._headings)

    def _range(self, pick: str) -> Sequence[int]:
        for joint in re.finditer(r":|\.\.|-", pick):
            first, last = pick[: joint.start()].strip(), pick[joint.end() :].strip()
            if not (first and last) and joint[0] == "-":
                continue
            starts = self.one(first) if first else self._eligible[:1]
            ends = self.one(last) if last else self._eligible[-1:]
            if first.isdecimal() and last.isdecimal() and (first in self._named) != (last in self._named):
                continue  # one end would be a heading and the other a position
            if starts and ends:
                span = range(starts[0], ends[-1] + 1)
                return span if first and last else [at for at in self._eligible if at in span]
        return []

    def _pattern(self, pick: str) -> list[int]:
        """As in a shell, or else a regular expression."""
        found = [at for at in self._eligible if fnmatchcase(self._headings[at], pick)]
        if not found and re.search(r"[\\^$|+(]|\.\*", pick):
            with suppress(re.error):
                return [at for at in self._eligible if re.search(pick, self._headings[at])]
        return found
