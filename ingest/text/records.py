"""Edges that Python reads one at a time, as batches; and tables whose cells are Python values."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from .._scanner import lib
from ..bad_rows import Ambiguous
from ..errors import InputError
from ..names import NAME_FAULTS, Names
from ..options import ReadOptions
from ..roles.edge_headings import EDGE_HEADINGS
from ..roles.edges import choose_columns
from ..source import Batch, Source
from ..stream import Stream
from ..table.cells import TypedRow, sample
from ..table.column import text_of
from ..table.table import find_header
from ..table.typed import SAMPLE_ROWS, name_of, weight_of
from ..tabular import Table

if TYPE_CHECKING:
    from ..arrow import Rows

Row = TypedRow
Edge = tuple[int, str, str, float]  # the same number, two names and a weight

_BATCH_ROWS = 1 << 12
_BATCH_TEXT = 1 << 18


class Opened(Source):
    """A source that one thread reads. It may have a stream under it."""

    memory = 4 << 20  # one batch of rows, as Python's objects
    unit = "line"  # what its places are called

    def __init__(self, origin: Stream | str, kind: str) -> None:
        self._stream = None if isinstance(origin, str) else origin
        self.label = origin if isinstance(origin, str) else origin.label
        self.description = {"format": kind}
        if self._stream:
            self.memory += self._stream.memory

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        return [self._batches(names)]

    def _batches(self, names: Names) -> Iterator[Batch]:
        raise NotImplementedError

    def damaged(self, how: str = "is cut short") -> InputError:
        return InputError(f"{self.label} {how}; export or download it again")

    def fault(self, place: int, cause: object) -> InputError:
        return InputError(f"{self.label}, {self.unit} {place}: {cause}")

    def bad_row(self, place: int, error: ValueError) -> InputError:
        """The fault of a row that could be skipped. Raises that of any other."""
        if isinstance(error, Ambiguous):
            raise self.fault(place, error) from None
        return self.fault(place, error)

    def fraction_read(self) -> float | None:
        return self._stream.fraction_read() if self._stream else None

    def close(self) -> None:
        if self._stream:
            self._stream.close()


class Records(Opened):
    """A source of one stream, which needs only to list its edges."""

    filtered = 0  # rows that it has left out

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        """Each edge in turn, or the fault of a row that could be skipped.

        A node that may have none is added to `names`.
        """
        raise NotImplementedError

    def add_node(self, names: Names, place: int, name: str) -> None:
        names.intern([name], lambda _: f"{self.label}, {self.unit} {place}")

    def _batches(self, names: Names) -> Iterator[Batch]:
        held: list[Edge] = []
        size = 0
        for edge in self.edges(names):
            fault = None
            if not isinstance(edge, tuple):
                fault = edge
            elif edge[1] and edge[2] and math.isfinite(edge[3]):
                held.append(edge)
                size += len(edge[1]) + len(edge[2])
            else:
                fault = self._flaw(*edge)
            if held and (fault or len(held) == _BATCH_ROWS or size > _BATCH_TEXT):
                yield self._batch(held, names)
                held, size = [], 0
            if fault:
                yield Batch.of_bad_row(fault)
        if held:
            yield self._batch(held, names)
        if self.filtered:
            yield Batch(None, None, None, 0, str, self.filtered)

    def _flaw(self, place: int, source: str, target: str, weight: float) -> InputError:
        """Found before the names are added, so that a skipped row leaves no node behind."""
        if not (source and target):
            return self.fault(place, NAME_FAULTS[lib.ING_EMPTY_NAME])
        remedy = "mend the row, or ignore weights with `unweighted=True`"
        return self.fault(place, f"the weight is {weight}; {remedy}")

    def _batch(self, edges: list[Edge], names: Names) -> Batch:
        places, sources, targets, weights = zip(*edges, strict=True)

        def locate(row: int) -> str:
            return f"{self.unit} {places[row]}"

        intern = partial(names.intern, locate=lambda row: f"{self.label}, {locate(row)}")
        return Batch(intern(sources), intern(targets), array("d", weights), len(edges), locate)


class EdgeTable(Records):
    """Rows of cells, with a `header` that is given, absent (False) or perhaps the first row (None)."""

    def __init__(
        self,
        origin: Stream | str,
        kind: str,
        rows: Iterable[Row],
        options: ReadOptions,
        header: Sequence[str] | bool | None = None,
        name: Callable[[Any], str] = name_of,
    ) -> None:
        super().__init__(origin, kind)
        self._name = name
        first, self._rows = sample(rows, SAMPLE_ROWS)
        if header is None and first:
            named = [pick for pick in options.column_list or () if isinstance(pick, str)]
            texts = [list(map(text_of, row)) for row in first]
            skipped, header = find_header(texts, options.header, EDGE_HEADINGS, (), named)
            skipped += bool(header)
            first, self._rows = first[skipped:], islice(self._rows, skipped, None)
        headings = header if isinstance(header, Sequence) else None
        width = max(map(len, [headings or (), *first]))
        padded = [[*cells, *[None] * (width - len(cells))] for cells in first]
        self.chosen = choose_columns(headings, padded, options, self.label)
        self.ends: Sequence[int] = self.chosen[:2]
        self.column_names: Sequence[str] = [*(headings or ()), *[""] * width][:width]
        self.first_rows: Sequence[Sequence[Any]] = padded
        self.description["columns"] = self.chosen.describe(headings)
        # With no header to say so, a later row's third cell may be a weight that the first rows lack.
        self._widest = None if headings or options.columns or options.unweighted else width

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        (source, target, weight), name = self.chosen, self._name
        needed = max(source, target, weight or 0) + 1
        for place, cells in self._rows:
            if len(cells) < needed:
                cells = [*cells, *[None] * needed]
            elif self._widest and len(cells) > self._widest:
                raise self.fault(place, f"it has {len(cells)} values, and the first have {self._widest}")
            try:
                strength = 1.0 if weight is None else weight_of(cells[weight])
                yield place, name(cells[source]), name(cells[target]), strength
            except ValueError as error:
                yield self.bad_row(place, error)


class CellTable(EdgeTable, Table):
    """An edge table that SQL can be run over."""

    def parts(self, columns: Sequence[int], workers: int) -> Sequence[Iterator[Rows]]:
        return [self._parts(columns)]

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        def watched(rows: Iterator[Row]) -> Iterator[Row]:
            for place, cells in rows:
                for column in self._watched:
                    if len(cells) > max(*self.ends, column.at):
                        self._check_watched(column, [[cells[at] for at in (*self.ends, column.at)]])
                yield place, cells

        self._rows = watched(self._rows)
        return super().streams(names, workers)

    def _parts(self, columns: Sequence[int]) -> Iterator[Rows]:
        from ..arrow import Rows

        while block := list(islice(self._rows, _BATCH_ROWS)):
            yield self._part(block, columns)
        if self.filtered:
            yield Rows([None, None], None, [], (), self.label, str, (), self.filtered)

    def _part(self, block: list[Row], columns: Sequence[int]) -> Rows:
        import numpy as np

        from .. import arrow

        def cells(column: int) -> list[Any]:
            return [row[column] if column < len(row) else None for _, row in block]

        def texts(column: int) -> Any:
            return arrow.from_texts(["" if cell is None else str(cell) for cell in cells(column)])

        weights = None if self.chosen.weight is None else texts(self.chosen.weight)
        places = np.array([place for place, _ in block])
        rows = arrow.Rows(
            [],
            weights,
            list(map(texts, columns)),
            places,
            self.label,
            f"{self.unit} {{}}".format,
            (block[0][0],),
        )
        names, named = [], np.ones(len(block), bool)
        for at, pair in enumerate(zip(*map(cells, self.ends), strict=True)):
            try:
                names.append(list(map(self._name, pair)))
            except Ambiguous as error:
                raise self.fault(block[at][0], error) from None
            except ValueError as error:
                rows.blame(block[at][0], str(error))
                names.append(["", ""])
                named[at] = False
        rows.ends = list(map(arrow.from_texts, zip(*names, strict=True)))
        rows.keep(named)
        return rows
