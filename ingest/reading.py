"""One pass over a network, on several threads: edges go to sinks, and names and counts come back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from .bad_rows import BadRows, refusal
from .errors import InputError
from .host import Host
from .keys import Keys
from .names import Names, without_guards
from .options import ReadOptions
from .registry import open_source
from .review import Review
from .source import Batch, Source
from .stream import Abandoned, abandon_pipes_when
from .weights import WEIGHER_MEMORY, Rules, Sink, Weigher

_Place = tuple[tuple[int, ...], int]  # a batch's order, then its stream's


@dataclass(eq=False, repr=False)
class Summary:
    names: bytearray  # in byte order, each ended by NUL
    nodes: int
    ranks: Any  # uint32: provisional id -> position among the names
    counts: dict[str, int]
    shift: float  # a merged weight w becomes float32((w - shift) / divisor)
    divisor: float
    description: dict[str, Any]
    reader: str
    keys: Keys


class Reading:
    def __init__(self, source: Source, options: ReadOptions, host: Host) -> None:
        self.source = source
        self._options, self._host = options, host
        self.names = Names(host)
        self._rules = Rules(options, source)
        self._weighers: list[Weigher] = []
        self._streams: Sequence[Iterator[Batch]] = ()
        # Worded only at the end, when the lines before each failure have all been counted.
        self._failures: list[tuple[_Place, Callable[[], InputError]]] = []
        self._crashed = False
        self._bad_rows = BadRows() if options.skip_bad_rows else None

    def seekable_names(self) -> Sequence[str] | None:
        """Every node, if `only_among` will spare reading. A scale by the largest weight needs them all."""
        return None if isinstance(self._rules.scale, str) else self.source.seekable_names()

    def only_among(self, sets: Iterable[Iterable[str]]) -> None:
        """Before `tasks`: pairs that lie within none of the sets may be left unread."""
        if self.seekable_names() is not None:
            self.source.only_among(sets)
            self._rules.is_partial = True

    def tasks(self, sinks: Sequence[Sink], stopped: Callable[[], object]) -> list[Callable[[], None]]:
        """At most one task a sink, which gets uint32 sources and targets, float32 weights and a count."""
        self._host.require(self.source.memory + WEIGHER_MEMORY * len(sinks), f"reading {self.source.label}")
        self._streams = self.source.streams(self.names, len(sinks))
        self._weighers = [Weigher(self._rules, sink) for sink in sinks[: len(self._streams)]]
        return [partial(self._work, index, stopped) for index in range(len(self._streams))]

    def _work(self, index: int, stopped: Callable[[], object]) -> None:
        place: _Place = ((), index)
        try:
            with abandon_pipes_when(lambda: stopped() or self._crashed or self._failures):
                for batch in self._streams[index]:
                    place = (batch.order, index)
                    # Rows before another thread's failure are still read: they may hold an earlier one.
                    if stopped() or self._crashed or any(failed < place for failed, _ in self._failures):
                        return
                    if fault := self._weighers[index].take(batch):
                        self._failures.append((place, partial(self._blame, batch, *fault)))
                        return
                    if failure := self._skip(batch, place) or batch.failure:
                        self._failures.append((place, failure))
                        return
        except Abandoned:
            pass
        except InputError as error:
            self._failures.append((place, partial(InputError, *error.args, **vars(error))))
        except BaseException:
            self._crashed = True
            raise

    def _skip(self, batch: Batch, place: _Place) -> Callable[[], InputError] | None:
        """The failure, if the batch's bad rows are not to be skipped."""
        if not self._bad_rows:
            return partial(refusal, batch.faults[0]) if batch.bad else None
        label = batch.label or self.source.label
        if self._bad_rows.add(label, batch.count + batch.filtered, batch.bad, batch.faults, place):
            return None
        return partial(self._bad_rows.too_many, label)

    def _blame(self, batch: Batch, row: int, cause: str) -> InputError:
        return InputError(f"{batch.label or self.source.label}, {batch.locate(row)}: {cause}")

    def finish(self) -> Summary:
        """Raise the earliest failure, or sum up. Call it once every task has returned."""
        if self._failures:
            raise min(self._failures, key=lambda failure: failure[0])[1]()
        if self._bad_rows:
            self._bad_rows.conclude(self._host)
        counts, shift, divisor = self._rules.conclude(self._weighers)
        if self._bad_rows and (skipped := self._bad_rows.count):
            counts.update(rows=counts["rows"] + skipped, skipped=skipped)
        if absent := sum(weigher.absent for weigher in self._weighers):
            self.source.description["missing_cells"] = absent
        samples = [weigher.sample[:2] for weigher in self._weighers]
        self._weighers, self._streams = [], ()
        nodes = len(self.names)
        if not counts["rows"] and not nodes:
            raise InputError(f"{self.source.label} holds no edges")
        if not nodes:
            raise InputError(f"{self.source.label}: all {counts['rows']:,} rows were filtered out")
        names, ranks = self.names.sort()
        if ["source", "target"] in self.source.headings:
            names, ranks = without_guards(names, ranks, self._host)
        Review(self.source, self._options, names, ranks, samples).check(nodes, counts["rows"])
        source = self.source
        return Summary(
            names, nodes, ranks, counts, shift, divisor, source.description, source.reader, source.keys
        )


@contextmanager
def open_network(network: Any, options: ReadOptions, host: Host) -> Iterator[Reading]:
    """Open a path, "-", a list of paths or a Python object."""
    with closing(open_source(network, options, host)) as source:
        yield Reading(source, options, host)
