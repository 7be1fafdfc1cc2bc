"""Tables of numbers with names along the top: square ones, and regulators by targets."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

import numpy as np

from ...costs import LISTED_NAME
from ...errors import InputError
from ...grid import Halves, block_batch
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...source import Batch
from ...stream import Stream
from ...table.cells import Row
from ...table.column import value_of
from ...table.typed import cell_name
from ...text.records import Opened
from ..spool import Spool
from .wide_table import (
    WideTable,
    as_r_writes,
    is_mirrored,
    is_named_on_both_sides,
    is_named_on_top,
    is_symmetric,
    is_value,
    loosely,
)

RECTANGULAR = (
    "if its rows are regulators and its columns targets, or the reverse, use `input_format='rectangular'`"
)


def _filled_out(table: WideTable) -> Iterator[Row]:
    """Each row of a lower triangle may end at the diagonal, or just before it."""
    width = len(table.header)
    extras = {len(cells) - at for at, cells in enumerate(table.first)}
    if len(table.first) < 3 or extras not in ({1}, {2}):
        return table.rows
    return (
        (place, [*cells, *[""] * (width - len(cells))] if len(cells) - at in extras else cells)
        for at, (place, cells) in enumerate(table.rows)
    )


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Matrix:
    return Matrix(stream, WideTable.of_text(stream, options, host), options, host)


class Matrix(Opened):
    def __init__(self, stream: Stream, table: WideTable, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "matrix" if table.unit == "line" else "xlsx")
        self._host, self.unit = host, table.unit
        self._table = table = self._with_names_on_both_sides(table, options)
        table.rows = _filled_out(table)
        self._labels = [self._label(table.top[0], cell) for cell in table.header[1:]]
        self._unseen = {label: at for at, label in enumerate(self._labels)}
        if len(self._unseen) < len(self._labels):
            twice = next(label for at, label in enumerate(self._labels) if self._unseen[label] != at)
            raise self.fault(table.top[0], f"two columns are named {twice!r}; give each node its own name")
        self._by_r_name = {as_r_writes(label): label for label in self._labels}
        alike = Counter(map(loosely, self._labels))
        self._by_loose_name = {loosely(label): label for label in self._labels if alike[loosely(label)] == 1}
        side = {row[0] for row in table.first} - self._unseen.keys()
        self._is_recased = not {name.casefold() for name in side}.isdisjoint(map(str.casefold, self._labels))
        self._review(options)
        self.expected_rows = len(self._labels) ** 2
        self.memory += 3 * LISTED_NAME * len(self._labels)  # a row's cells, numbers and batch

    def _with_names_on_both_sides(self, table: WideTable, options: ReadOptions) -> WideTable:
        top, rows = table.header, table.rows
        if not is_named_on_top(table):
            is_bare = all(map(is_value, top)) and not is_named_on_both_sides(table)
            if options.header is not False and not is_bare:
                return table
            top, rows = list(map(str, range(len(top)))), chain([table.top], rows)

        def named() -> Iterator[Row]:
            yield table.top[0], ["", *top]
            for at, (place, cells) in enumerate(rows):
                if at == len(top):
                    raise self.fault(
                        place, f"there are more rows than the {at:,} columns, so this is no matrix"
                    )
                yield place, [top[at], *cells]

        return WideTable(named(), self.label, self.unit, titled=False)

    def _review(self, options: ReadOptions) -> None:
        size = len(self._labels)
        rows = ([*row[1 : size + 1], *[""] * (size + 1 - len(row))] for row in self._table.first)
        columns = (self._column_of(row[0]) for row in self._table.first)
        known = {at: row for at, row in zip(columns, rows, strict=True) if at is not None}
        values = [list(map(value_of, row)) for row in known.values()]
        self._halves = Halves(values, list(known), self.label, options)
        in_order = list(known) == list(range(len(known)))
        self._seems_square = in_order and bool(known) and is_symmetric(list(known.values()))

    def _label(self, place: int, cell: str) -> str:
        try:
            return cell if self.unit == "line" else cell_name(cell)
        except ValueError as error:
            raise self.fault(place, error) from None

    def _column_of(self, label: str) -> int | None:
        """Among those with no row yet. R may have changed the names of either side, or someone their case."""
        spellings = [label, as_r_writes(label), self._by_r_name.get(label)]
        spellings.append(self._by_loose_name.get(loosely(label)))
        return next((self._unseen[name] for name in spellings if name in self._unseen), None)

    def _batches(self, names: Names) -> Iterator[Batch]:
        table, labels = self._table, self._labels

        def intern(columns: Any) -> Any:
            place = f"{self.label}, {self.unit} {table.top[0]}"
            return np.asarray(names.intern((labels[at] for at in columns), lambda _: place))

        def batch(place: int, row: int, columns: Any, ids: Any, cells: Any) -> Batch:
            def locate(_: int, at: int) -> str:
                return f"{self.unit} {place}, column {labels[columns[at]]}"

            return block_batch(intern([row]), ids, cells, locate)

        # A heading that may have been changed is known only once its row is read, so its cells wait.
        doubtful = np.array([self._may_be_changed(label) for label in labels], bool)
        plain, waiting = np.flatnonzero(~doubtful), np.flatnonzero(doubtful)
        with closing(Spool(self._host)) as spool:
            ids = intern(plain)
            for place, row, values in self._rows():
                if isinstance(values, InputError):
                    yield Batch.of_bad_row(values)
                    continue
                numbers = self._halves.without_padding(np.array([values]), row)[0]
                yield batch(place, row, plain, ids, numbers[plain])
                if len(waiting):
                    spool.add(place, row, numbers[waiting].tobytes())
            ids = intern(waiting)
            for place, row, packed in spool:
                yield batch(place, row, waiting, ids, np.frombuffer(packed))

    def _may_be_changed(self, label: str) -> bool:
        return self._is_recased or (label == as_r_writes(label) and bool(re.search(r"^X[\d_]|\.", label)))

    def _rows(self) -> Iterator[tuple[int, int, Sequence[float] | InputError]]:
        """Each row's place, its column, and its numbers or its fault."""
        labels, in_text = self._labels, self.description["format"] == "matrix"
        advice = f"; {RECTANGULAR}" if in_text else ""
        for place, cell, values in self._table.rows_of_numbers():
            label = self._label(place, cell)
            if (at := self._column_of(label)) is None:
                if label in labels:
                    raise self.fault(place, f"{label[:40]!r} has a row already; give each node one row")
                raise self.fault(
                    place, f"{label[:40]!r} is not among the columns' names, as in a square matrix{advice}"
                )
            del self._unseen[labels[at]]
            if self._may_be_changed(labels[at]):
                labels[at] = label
            self._seems_square &= at == len(labels) - len(self._unseen) - 1
            yield place, at, values
        if self._unseen:
            remedy = "; download or copy it again" if self._seems_square else advice
            raise InputError(
                f"{self.label} is cut short or not square: {len(self._unseen):,} of its {len(labels):,} "
                f"columns have no row, such as {next(iter(self._unseen))!r}{remedy}"
            )


class Rectangular(Opened):
    """As from GENIE3 and PANDA. It is never guessed, since a cut square matrix looks the same."""

    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "rectangular")
        self._table = table = WideTable.of_text(stream, options, host)
        self.memory += 2 * LISTED_NAME * len(table.header)  # a row's cells, and its numbers

    def _batches(self, names: Names) -> Iterator[Batch]:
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
