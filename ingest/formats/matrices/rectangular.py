"""Regulators by targets, as from GENIE3 and PANDA. Never guessed: a cut square matrix looks the same."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...costs import LISTED_NAME
from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...source import Batch, Source
from ...stream import Stream
from ...text.records import Opened
from .wide_table import WideTable, is_mirrored

UNUSED = ("columns",)


def recognises(stream: Stream, options: ReadOptions) -> bool:
    return False


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return _Rectangular(stream, WideTable.of_text(stream, options, host), host)


class _Rectangular(Opened):
    def __init__(self, stream: Stream, table: WideTable, host: Host) -> None:
        host.require_library("numpy")
        import numpy  # noqa: F401 - now, so that the plan for memory counts it

        super().__init__(stream, "rectangular")
        self._table = table
        self.memory += 2 * LISTED_NAME * len(table.header)  # a row's cells, and its numbers

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        return [self._batches(names)]

    def _batches(self, names: Names) -> Iterator[Batch]:
        import numpy as np

        from ...grid import block_batch

        table, labels = self._table, self._table.header[1:]
        ids = np.asarray(names.intern(labels, lambda _: f"{self.label}, line {table.top[0]}"))
        count, in_order = 0, True
        for count, (place, label, values) in enumerate(table.rows_of_numbers(), 1):
            in_order &= labels[count - 1 : count] == [label]

            def locate(_: int, column: int = -1, place: int = place) -> str:
                return (
                    f"{self.label}, line {place}" if column < 0 else f"line {place}, column {labels[column]}"
                )

            if isinstance(values, InputError):
                yield Batch.of_bad_row(values)
            elif not label:
                yield Batch.of_bad_row(table.fault(place, "the row has no name; fill it in"))
            else:
                yield block_batch(names.intern([label], locate), ids, np.array(values), locate)
        corner = [cells[1 : len(table.first) + 1] for cells in table.first]
        is_varied = len({cell for cells in corner for cell in cells}) > 2  # zeros are mirrored by chance
        if in_order and count < len(labels) and is_varied and is_mirrored(corner):
            raise InputError(
                f"{self.label} is the first {count:,} rows of a square matrix of {len(labels):,}; "
                "download or copy it again, or list its edges in a table if no more were meant"
            )
