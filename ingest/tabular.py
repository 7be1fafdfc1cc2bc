"""Sources that are tables, whose other columns can be asked for."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .names import Names
from .options import ReadOptions
from .roles.edge_checks import Pairs, context_columns, several_networks
from .source import Batch, Source
from .table.column import Column, is_missing, text_of
from .table.table import columns_of

if TYPE_CHECKING:
    from .arrow import Rows

Refusal = Callable[[Column, str], InputError]  # of a column, and its second value

_MOST_COMPARED = 500_000  # rows under later labels, in which the first rows' pairs are sought


class Table(Source):
    """A source whose rows have other cells than the edge's, for SQL to use."""

    column_names: Sequence[str]  # empty where there is no heading
    first_rows: Sequence[Sequence[Any]]  # a sample
    ends: Sequence[int]  # the two columns of names
    _watched: Mapping[Column, Pairs | None] = {}
    _compared = 0

    @abstractmethod
    def parts(self, columns: Sequence[int], workers: int) -> Sequence[Iterator[Rows]]:
        """As `streams`, but the rows come as Arrow arrays, along with these columns."""

    def part_memory(self, columns: int) -> int:
        """What each thread of `parts` takes beyond `memory`, for this many columns."""
        return columns << 21  # 65,536 cells of 32 bytes

    def decimal_mark(self, column: int) -> str:
        return "."

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        def batches(parts: Iterator[Rows]) -> Iterator[Batch]:
            for rows in parts:
                for column, cells in zip(self._watched, rows.cells, strict=True):
                    values = map(text_of, cells.unique().to_pylist()) if self._is_watching(column) else ()
                    if any(_is_second(value, column) for value in values):
                        self._check_watched(column, _in_python(*rows.ends, cells))
                yield rows.batch(names)

        return list(map(batches, self.parts([column.at for column in self._watched], workers)))

    def refuse_several_networks(self, options: ReadOptions) -> None:
        """Watch the unused columns that may part several networks."""
        if len(self.column_names) > 2:
            columns = columns_of(self.column_names, [list(map(text_of, row)) for row in self.first_rows])
            chosen = [columns[at] for at in self.ends]
            for weight in self.description["columns"][2:]:
                chosen.append(
                    columns[weight - 1 if isinstance(weight, int) else self.column_names.index(weight)]
                )
            refuse = partial(several_networks, chosen=chosen, columns=columns, label=self.label)
            if contexts := context_columns(chosen, columns, options):
                self.watch(contexts, refuse)

    def watch(self, columns: Mapping[Column, Pairs | None], refuse: Refusal) -> None:
        """Refuse the first row that shows one of these `context_columns` to part networks, however late."""
        self._watched, self._refuse = columns, refuse

    def _is_watching(self, column: Column) -> bool:
        return self._watched[column] is None or self._compared < _MOST_COMPARED

    def _check_watched(self, column: Column, rows: Iterable[Sequence[Any]]) -> None:
        """Each row has its two names and its cell in the column."""
        pairs = self._watched[column]
        for source, target, cell in rows:
            if _is_second(text_of(cell), column):
                self._compared += 1
                if pairs is None or (text_of(source), text_of(target)) in pairs:
                    raise self._refuse(column, text_of(cell))


def _is_second(cell: str, column: Column) -> bool:
    """Whether a cell has another value than its column's first."""
    return cell.strip() not in (column.present[0], column.heading) and not is_missing(cell.strip())


def _in_python(*arrays: Any) -> Iterator[tuple[Any, ...]]:
    """The rows of some Arrow arrays, converted a few at a time."""
    for start in range(0, len(arrays[0]), 4096):
        yield from zip(*(array.slice(start, 4096).to_pylist() for array in arrays), strict=True)
