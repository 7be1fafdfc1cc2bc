"""A square table with the same names along the top and down the side, or along the top only."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

from ...costs import LISTED_NAME
from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...roles.edge_headings import named_ends
from ...source import Batch, Source
from ...stream import Stream
from ...table.cells import Row, Splitter, filled
from ...table.column import is_missing, is_number, value_of
from ...table.file import head_lines
from ...text.dialect import sniff
from ...text.records import Opened
from ..spool import Spool
from .wide_table import SAMPLE, WideTable, is_symmetric, is_value

UNUSED = ("columns",)
_HEAD_LINES = 30
RECTANGULAR = (
    "if its rows are regulators and its columns targets, or the reverse, use `input_format='rectangular'`"
)


def recognises(stream: Stream, options: ReadOptions) -> bool:
    layout = sniff(stream, options)
    if layout.rows[4:] and all(len(row) < 4 for row in layout.rows):
        return False  # more rows than so few columns could have
    try:
        lines = enumerate(head_lines(stream)[:_HEAD_LINES])
        split = Splitter(lines, layout.delimiter, lambda _, cause: InputError(cause))
        rows = ((place, list(map(str.strip, cells))) for place, cells in split)
        return is_matrix(WideTable((row for row in rows if any(row[1])), stream.label, "line"), options)
    except InputError:
        return False


def is_matrix(table: WideTable, options: ReadOptions) -> bool:
    if options.columns or options.header is False or len(table.header) < 3 or not table.first:
        return False
    return _is_named_on_top(table) or _is_named_on_both_sides(table)


def _is_named_on_both_sides(table: WideTable) -> bool:
    corner, *labels = table.header or [""]
    numeric = list(filter(is_number, labels))
    if corner and numeric:
        # Under a first edge such as `1 2 3`, the next rows may well start with 2 and 3.
        is_an_edge = len(labels) < 4 or any("." in label for label in numeric)
        is_a_row_of_cells = numeric == labels and len(set(labels)) < len(labels)
        if is_an_edge or is_a_row_of_cells:
            return False
    cells = [cell for row in table.first for cell in row[1:100]]
    if len(table.first) > len(labels) + 1 or sum(map(is_value, cells)) < 0.8 * len(cells):
        return False
    top = set(map(_loosely, labels))
    shared = {row[0] for row in table.first if row[0] in labels or _loosely(row[0]) in top}
    return 2 * len(shared) > len(table.first)


def _is_named_on_top(table: WideTable) -> bool:
    header, rows = table.header, table.first
    if len(rows) < 3 or len(rows) > len(header) or len(set(header)) < len(header) or is_missing(header[0]):
        return False
    if len(header) == 3 and (named_ends(header) or any(map(is_number, header))):
        return False
    if any(is_number(name) and not name.isdecimal() for name in header):
        return False
    for row in rows:
        if filled(row) > len(header) or len(row) < len(header) or not all(map(is_value, row[:20])):
            return False
    has_one_diagonal = len({str(value_of(row[at])) for at, row in enumerate(rows)}) == 1
    has_every_row = len(rows) > 3 and len(rows) == min(len(header), SAMPLE - 1)
    return is_symmetric(rows) and (has_one_diagonal or has_every_row)


def _as_r_writes(name: str) -> str:
    """R's read.table makes each heading fit to be a variable: HLA-A becomes HLA.A, and 4171 X4171."""
    return ("" if re.match(r"[^\W\d_]|\.(?!\d)", name) else "X") + re.sub(r"[^\w.]", ".", name)


def _loosely(name: str) -> str:
    return _as_r_writes(name).casefold()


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


def open_source(stream: Stream, options: ReadOptions, host: Host) -> Source:
    return Matrix(stream, "matrix", WideTable.of_text(stream, options, host), options, host)


class Matrix(Opened):
    def __init__(
        self,
        stream: Stream,
        kind: str,
        table: WideTable,
        options: ReadOptions,
        host: Host,
        name: Callable[[str], str] = str,
    ) -> None:
        super().__init__(stream, kind)
        self._name, self._host, self.unit = name, host, table.unit
        self._table = table = self._with_names_on_both_sides(table, options)
        table.rows = _filled_out(table)
        self._labels = [self._label(table.top[0], cell) for cell in table.header[1:]]
        self._unseen = {label: at for at, label in enumerate(self._labels)}
        if len(self._unseen) < len(self._labels):
            twice = next(label for at, label in enumerate(self._labels) if self._unseen[label] != at)
            raise self.fault(table.top[0], f"two columns are named {twice!r}; give each node its own name")
        self._by_r_name = {_as_r_writes(label): label for label in self._labels}
        alike = Counter(map(_loosely, self._labels))
        self._by_loose_name = {
            _loosely(label): label for label in self._labels if alike[_loosely(label)] == 1
        }
        side = {row[0] for row in table.first} - self._unseen.keys()
        self._is_recased = not {name.casefold() for name in side}.isdisjoint(map(str.casefold, self._labels))
        self._review(options)
        self.expected_rows = len(self._labels) ** 2
        self.memory += 3 * LISTED_NAME * len(self._labels)  # a row's cells, numbers and batch

    def _with_names_on_both_sides(self, table: WideTable, options: ReadOptions) -> WideTable:
        top, rows = table.header, table.rows
        if not _is_named_on_top(table):
            is_bare = all(map(is_value, top)) and not _is_named_on_both_sides(table)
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
        self._host.require_library("numpy")
        from ...grid import Halves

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
            return self._name(cell)
        except ValueError as error:
            raise self.fault(place, error) from None

    def _column_of(self, label: str) -> int | None:
        """Among those with no row yet. R may have changed the names of either side, or someone their case."""
        spellings = [label, _as_r_writes(label), self._by_r_name.get(label)]
        spellings.append(self._by_loose_name.get(_loosely(label)))
        return next((self._unseen[name] for name in spellings if name in self._unseen), None)

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        return [self._batches(names)]

    def _batches(self, names: Names) -> Iterator[Batch]:
        import numpy as np

        from ...grid import block_batch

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
        return self._is_recased or (label == _as_r_writes(label) and bool(re.search(r"^X[\d_]|\.", label)))

    def _rows(self) -> Iterator[tuple[int, int, list[float] | InputError]]:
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
