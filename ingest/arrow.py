"""Tables as Arrow columns: Parquet, data frames, and text that SQL is run over.

Arrays go to and from numpy through their buffers, since Arrow's own ways would import pandas.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc  # behind `cast` and `take` too: now, so that the plan for memory counts it

from ._scanner import lib
from .bad_rows import SHOWN, Fault
from .buffers import from_buffer
from .errors import InputError
from .names import NAME_FAULTS, Names
from .options import ReadOptions
from .roles.edge_headings import named_ends
from .roles.edges import Columns, choose_columns
from .source import Batch
from .table.column import is_missing
from .table.typed import SAMPLE_ROWS, name_of, number_of

ROWS = 1 << 16  # in one batch
# What a batch takes on its way. Arrow's own allocator keeps large arenas for each thread.
MEMORY = (8 if pa.default_memory_pool().backend_name == "system" else 40) << 20
TEXTS = (pa.string(), pa.large_string(), pa.string_view())
_UNNAMED_INDEX = r"__index_level_\d+__|__null_dask_index__"

_Locate = Callable[[int], str]


def is_real(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def is_text(kind: Any) -> bool:
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in (*TEXTS, pa.null())


def number_type(kind: Any) -> Any:
    """What `Rows.read_numbers` makes of a column of this type."""
    return kind if kind == pa.float32() else pa.float64()


def as_text(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        return as_text(column.dictionary).take(column.indices)
    return column.cast(pa.large_string())


def to_numpy(column: Any) -> Any:
    kind = "i" if pa.types.is_signed_integer(column.type) else "u"
    if pa.types.is_floating(column.type):
        kind = "f"
    size = column.type.byte_width
    return np.frombuffer(column.buffers()[1] or b"", f"{kind}{size}", len(column), column.offset * size)


def from_numpy(values: Any, present: Any | None = None) -> Any:
    buffers = [None if present is None else _bits(present), pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _bits(present: Any) -> Any | None:
    """Arrow's map of the values that are not null."""
    return None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))


def null_mask(column: Any) -> Any:
    if not column.null_count:
        return np.zeros(len(column), bool)
    return to_numpy(column.is_null().cast(pa.uint8())).view(bool)


def offsets_of(column: Any) -> Any:
    return np.frombuffer(column.buffers()[1], np.int64, len(column) + 1, 8 * column.offset)


def take(column: Any, indices: Any) -> Any:
    known = as_text(column) if column.type == pa.string_view() else column  # to `take`
    return known.take(from_numpy(indices))


def from_texts(cells: Sequence[str]) -> Any:
    encoded = [cell.encode(errors="replace") for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return from_offsets(offsets, b"".join(encoded))


def repeated(text: str, rows: int) -> Any:
    return take(from_texts([text]), np.zeros(rows, np.int32))


def longest_entry(column: Any) -> int:
    """The bytes of the longest text in a column's dictionary, if it has one."""
    if not pa.types.is_dictionary(column.type) or not len(column.dictionary):
        return 0
    return int(np.diff(offsets_of(column.dictionary.cast(pa.large_binary()))).max())


def from_offsets(offsets: Any, text: Any) -> Any:
    """An empty cell is null."""
    buffers = [_bits(offsets[1:] != offsets[:-1]), pa.py_buffer(offsets), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def first_rows(first: Any) -> list[Sequence[Any]]:
    """Cells that stand for those of a table's first record batch, to choose columns by."""
    return list(zip(*map(_sample_cells, first.slice(0, SAMPLE_ROWS).columns), strict=False))


def _sample_cells(column: Any) -> list[Any]:
    kind = column.type
    if pa.types.is_nested(kind):
        return [None] * len(column)
    if column.null_count == len(column) and (is_real(kind) or pa.types.is_decimal(kind)):
        return [0.5] * SAMPLE_ROWS  # numeric by its type, though its first rows are null
    return list((as_text(column) if pa.types.is_temporal(kind) else column).to_pylist())


def choose(first: Any, options: ReadOptions, label: str, notice: Callable[[str], object] = str) -> Columns:
    schema = first.schema
    return choose_columns(
        schema.names, first_rows(first), options, label, notice, _without_row_labels(schema)
    )


def _without_row_labels(schema: Any) -> list[int]:
    """pandas stores its index as the last columns. They count only if the names must be in them."""
    names = schema.names
    try:
        listed = [name for name in schema.pandas_metadata["index_columns"] if isinstance(name, str)]
    except (TypeError, KeyError, ValueError):
        listed = []
    index = [at for at, name in enumerate(names) if name in listed or re.fullmatch(_UNNAMED_INDEX, name)]
    own = [at for at in range(len(names)) if at not in index]
    own_names = [at for at in own if not pa.types.is_floating(schema.types[at])]
    if len(own_names) < 2 and not named_ends([names[at] for at in own]):
        # Pairs, as `stack` leaves them, or a column of names made the index.
        return index + own
    return [at for at in index if at in (named_ends(names) or ())] + own


@dataclass
class Rows:
    """A part of a table, valid until the next is asked for. Rows that leave it are counted."""

    ends: list[Any]  # the sources and the targets
    weights: Any | None
    cells: list[Any]  # the other columns that were asked for
    numbers: Any  # of each row, for `place`
    label: str
    place: _Locate  # such as "line 12"; for text, right only once the reading has ended
    order: tuple[int, ...]
    filtered: int = 0
    bad: int = 0
    causes: list[tuple[int, str]] = field(default_factory=list)  # of the first bad rows, by number
    failure: Fault | None = None

    def __len__(self) -> int:
        return len(self.numbers)

    def fault(self, number: int, cause: str) -> Fault:
        label, place = self.label, self.place  # and not the columns, which must not be held on to
        return lambda: InputError(f"{label}, {place(number)}: {cause}")

    @property
    def faults(self) -> list[Fault]:
        return [self.fault(*each) for each in self.causes]

    def blame(self, number: int, cause: str) -> None:
        """Count a bad row, which the caller leaves out."""
        self.bad += 1
        self.causes = sorted([*self.causes, (number, cause)])[:SHOWN]

    def blame_where(self, mask: Any, cause: Callable[[int], str]) -> None:
        found = np.flatnonzero(mask)
        self.bad += len(found[SHOWN:])
        for at in found[:SHOWN].tolist():
            self.blame(int(self.numbers[at]), cause(at))

    def keep(self, mask: Any) -> None:
        if not mask.all():
            kept = np.flatnonzero(mask)
            self.ends, self.cells = (
                [take(each, kept) for each in group] for group in (self.ends, self.cells)
            )
            self.weights = None if self.weights is None else take(self.weights, kept)
            self.numbers = self.numbers[kept]

    def read_numbers(self, column: Any, decimal_mark: str = ".") -> tuple[Any, Any]:
        """A column's numbers, with NaN where there is none; and which of those cells hold words."""
        words = np.zeros(len(column), bool)
        if is_real(column.type):
            values = to_numpy(column).astype(f"f{number_type(column.type).byte_width}", copy=False)
            return np.where(null_mask(column), np.nan, values) if column.null_count else values, words
        if pa.types.is_nested(column.type) or pa.types.is_temporal(column.type):
            raise InputError(
                f"{self.label}: a column of type {column.type} holds no numbers; check `columns=`"
            )
        # A decimal's direct cast does not round as text does.
        column = as_text(column.cast(pa.int8()) if pa.types.is_boolean(column.type) else column)
        values, offsets = np.full(len(column), np.nan), offsets_of(column)
        text, bounds = from_buffer(column.buffers()[2] or b""), from_buffer("int64_t[]", offsets)
        done = lib.ing_numbers(
            text, bounds, len(column), decimal_mark.encode(), from_buffer("double[]", values)
        )
        if done < len(column):
            cause = f"the mark in {str(column[done])!r} may be for decimals or thousands; write as in 1234.5"
            self.failure = self.fault(int(self.numbers[done]), cause)
        nulls = null_mask(column)
        values[nulls] = np.nan
        if len(odd := np.flatnonzero((np.isnan(values) & ~nulls)[:done])):
            coded = take(column, odd).dictionary_encode()
            read = np.array([_odd_number(cell) for cell in coded.dictionary.to_pylist()])[
                to_numpy(coded.indices)
            ]
            values[odd], words[odd] = read[:, 0], read[:, 1]
        return values, words

    def drop_bad(self) -> None:
        """Leave out the rows that lack a name or a weight. The weights are floats from then on."""
        bad = np.zeros(len(self), bool)
        for column in self.ends:
            lengths = _name_lengths(column, lambda: f"{self.label}, {self.place(int(self.numbers[0]))}")
            for status, mask in (
                (lib.ING_EMPTY_NAME, lengths == 0),
                (lib.ING_LONG_NAME, lengths > lib.ING_NAME_LIMIT),
            ):
                if mask.any():
                    self.blame_where(mask & ~bad, lambda _, status=status: NAME_FAULTS[status])  # type: ignore[misc]
                    bad |= mask
        if (written := self.weights) is not None:
            values, words = self.read_numbers(written)
            self.weights = from_numpy(values)

            def cause(at: int) -> str:
                state = "is missing or is not a number" if np.isnan(values[at]) else f"is {values[at]}"
                fault = f"{str(written[at])[:40]!r} is not a number" if words[at] else f"the weight {state}"
                return f"{fault}; mend the row, or ignore weights with `unweighted=True`"

            bad |= (mask := ~np.isfinite(values) & ~bad)
            if not self.failure:
                self.blame_where(mask, cause)
        self.keep(~bad)

    def batch(self, names: Names) -> Batch:
        try:
            return self._batch(names)
        except InputError as error:
            return Batch(None, None, None, 0, str, order=self.order, failure=partial(InputError, error))

    def _batch(self, names: Names) -> Batch:
        if len(self):
            self.drop_bad()

        def locate(row: int) -> str:
            return self.place(int(self.numbers[row]))

        def place(row: int) -> str:
            return f"{self.label}, {locate(row)}"

        sources, targets = (_ids(column, names, place) if len(self) else None for column in self.ends)
        weights = to_numpy(self.weights) if len(self) and self.weights is not None else None
        batch = Batch(sources, targets, weights, len(self), locate, self.filtered, order=self.order)
        batch.bad, batch.faults, batch.failure = self.bad, self.faults, self.failure
        return batch


def rows_of(table: Sequence[Any], edge: int, first_row: int, label: str) -> Iterator[Rows]:
    """From arrays that follow `first_row` rows of their table. The first two or three are the edge's."""
    for start in range(0, len(table[0]), ROWS):
        columns = [column.slice(start, ROWS) for column in table]
        before = first_row + start
        numbers = np.arange(before + 1, before + 1 + len(columns[0]))
        weights = columns[2] if edge == 3 else None
        yield Rows(columns[:2], weights, columns[edge:], numbers, label, "row {}".format, (before,))


def no_number(column: Any, heading: str) -> Callable[[int], str]:
    return lambda at: f"{str(column[at])[:40]!r} in the column {heading!r} is not a number; mend the row"


def ended_by(failure: Fault, order: tuple[int, ...]) -> Rows:
    return Rows([None, None], None, [], (), "", str, order, failure=failure)


def _odd_number(cell: str) -> tuple[float, bool]:
    """For a cell that is no plain number: its value, and whether it is a word."""
    if is_missing(cell.strip()):
        return np.nan, False
    with suppress(ValueError):
        return number_of(cell), False
    return np.nan, True


def _name_lengths(column: Any, place: Callable[[], str]) -> Any:
    """In bytes for text; otherwise 1, or 0 where there is no name."""
    kind = column.type
    if pa.types.is_nested(kind) or pa.types.is_temporal(kind) or pa.types.is_boolean(kind):
        raise InputError(f"{place()}: a column of type {kind} holds no names; check `columns=`")
    present = ~null_mask(column)
    if pa.types.is_dictionary(kind):
        indices = to_numpy(column.indices)[present] if column.null_count else to_numpy(column.indices)
        if len(indices) and (indices.min() < 0 or indices.max() >= len(column.dictionary)):
            raise InputError(f"{place()}: the table is corrupt; write or copy it again")
        entries = _name_lengths(column.dictionary, place)
        if not len(entries) or (entries.min() > 0 and entries.max() <= lib.ING_NAME_LIMIT):
            return present
        lengths = np.zeros(len(column), np.int64)
        lengths[present] = entries[indices]
        return lengths
    if kind in TEXTS or pa.types.is_binary(kind):
        lengths = pc.binary_length(as_text(column) if kind == pa.string_view() else column)
        return np.where(present, to_numpy(lengths), 0)
    return present & ~np.isnan(to_numpy(column)) if pa.types.is_floating(kind) else present


def _ids(column: Any, names: Names, place: _Locate) -> Any:
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _dictionary_ids(column, names, place)
    if kind in TEXTS or pa.types.is_integer(kind):
        return names.intern_arrow(column, place)
    texts: list[str] = []
    try:
        for cell in column.to_pylist():
            texts.append(name_of(cell))
    except ValueError as error:
        raise InputError(f"{place(len(texts))}: {error}") from None
    return names.intern(texts, place)


def _dictionary_ids(column: Any, names: Names, place: _Locate) -> Any:
    """Only the entries in use become nodes: a filtered frame keeps all its categories."""
    indices, dictionary = to_numpy(column.indices).astype(np.intp), column.dictionary
    in_use = np.zeros(len(dictionary), bool)
    in_use[indices] = True
    used = np.flatnonzero(in_use)
    ids = np.empty(len(dictionary), np.uint32)
    ids[used] = _ids(take(dictionary, used), names, lambda at: place(int(np.argmax(indices == used[at]))))
    return ids.take(indices)
