"""Rows that cannot be read. A source only reports them; here they are refused, or counted and skipped."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from .errors import InputError, counted
from .host import Host

SHOWN = 5  # and so the most faults that a source needs to word at once
_PATIENCE = 250_000  # bad rows, after which a mostly bad input is not read to its end

Fault = Callable[[], InputError]  # called late, since a line's number needs all lines before it counted


class Ambiguous(ValueError):
    """A value that casts doubt on its whole column, so that skipping its row would mend nothing."""


def refusal(fault: Fault) -> InputError:
    message = str(fault())
    return InputError(f"{message}{', or' if '; ' in message else ';'} skip it with `skip_bad_rows=True`")


class BadRows:
    """The rows that one reading skips. Safe from any thread."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._rows: Counter[str] = Counter()
        self._bad: Counter[str] = Counter()
        self._first: dict[str, list[tuple[Any, Fault]]] = {}

    @property
    def count(self) -> int:
        return self._bad.total()

    def add(self, label: str, good: int, bad: int = 0, faults: Sequence[Fault] = (), order: Any = ()) -> bool:
        """Count some rows of an input, and say whether to read on. `order` ranks those of several threads."""
        with self._lock:
            self._rows[label] += good + bad
            if bad:
                self._bad[label] += bad
                known = [*self._first.get(label, ()), *((order, fault) for fault in faults)]
                self._first[label] = sorted(known, key=lambda pair: pair[0])[:SHOWN]
            return self._bad[label] < _PATIENCE or not self._is_mostly_bad(label)

    def _is_mostly_bad(self, label: str) -> bool:
        return 2 * self._bad[label] > self._rows[label]

    def too_many(self, label: str) -> InputError:
        return InputError(
            f"{self._bad[label]:,} of {self._rows[label]:,} rows read are bad, which is too many to skip. "
            f"The first is {self._first[label][0][1]()}"
        )

    def conclude(self, host: Host) -> None:
        """Refuse an input that is mostly bad, or else tell what was skipped."""
        for label in filter(self._is_mostly_bad, self._bad):
            raise self.too_many(label)
        for label, bad in self._bad.items():
            first = [str(fault()).removeprefix(f"{label}, ") for _, fault in self._first[label]]
            host.notice(
                f"{label}: skipped {counted(bad, 'bad row')}"
                + (f", of which the first {len(first)} are:" if bad > len(first) else ":")
                + "".join(f"\n  {text.rpartition('; ')[0] or text}" for text in first)
            )
