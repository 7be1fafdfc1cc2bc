"""Sources that are tables, whose other columns can be asked for."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .names import Names
from .options import ReadOptions
from .roles.edge_checks import context_columns, several_networks
from .source import Batch, Source
from .table.column import Column, is_missing, text_of
from .table.table import columns_of

if TYPE_CHECKING:
    from .arrow import Rows


class Table(Source):
    """A source whose rows have other cells than the edge's, for SQL to use."""

    column_names: Sequence[str]  # empty where there is no heading
    first_rows: Sequence[Sequence[Any]]  # a sample
    ends: Sequence[int]  # the two columns of names
    _watched: Sequence[Column] = ()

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
                    self._check_watched(column, cells.unique().to_pylist())
                yield rows.batch(names)

        return list(map(batches, self.parts([column.at for column in self._watched], workers)))

    def refuse_several_networks(self, options: ReadOptions) -> None:
        """Watch the unused columns that are headed as a tissue, an organism or the like."""
        if len(self.column_names) > 2 and any(self.column_names):
            columns = columns_of(self.column_names, [list(map(text_of, row)) for row in self.first_rows])
            chosen = [columns[at] for at in self.ends]
            for weight in self.description["columns"][2:]:
                chosen.append(
                    columns[weight - 1 if isinstance(weight, int) else self.column_names.index(weight)]
                )
            refuse = partial(several_networks, chosen=chosen, columns=columns, label=self.label)
            if contexts := context_columns(chosen, columns, options):
                self.watch(contexts, refuse)

    def watch(self, columns: Sequence[Column], refuse: Callable[[Column, str], InputError]) -> None:
        """Refuse the first row in which one of these columns has another value, however late that comes."""
        self._watched, self._refuse = columns, refuse

    def _check_watched(self, column: Column, cells: Iterable[Any]) -> None:
        for cell in map(text_of, cells):
            if cell not in (column.present[0], column.heading) and not is_missing(cell):
                raise self._refuse(column, cell)
