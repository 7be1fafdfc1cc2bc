"""A table's rows as `where` picks them and `weight_sql` weighs them.

DuckDB is handed one part of the table at a time, as Arrow, and hands back a verdict and a weight for each
row. It never learns a path, and its access to files, extensions and settings is off and locked.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from .. import arrow
from ..host import Host
from ..options import ReadOptions
from ..tabular import Table
from .formula import Formula, field_name

_SETTINGS: dict[str, Any] = {
    "threads": 1,  # the caller's: each of ours has a cursor
    "enable_external_access": False,
    "python_enable_replacements": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
}
_QUERY_MEMORY = 16 << 20  # for each thread: DuckDB's vectors, and the numbers that go in and come out
_DROPPED, _KEPT, _UNKNOWN, _FAILED = range(4)
_NO_WEIGHT = "`weight_sql=` gives no finite weight; filter such rows with `where=`"

_Field = tuple[int, bool]  # a column, and whether it is read as a number


class Selected(Table):
    def __init__(self, table: Table, options: ReadOptions, host: Host) -> None:
        self._table, self._host = table, host
        self.label, self.headings, self.expected_rows = table.label, table.headings, table.expected_rows
        self.column_names, self.first_rows, self.ends = table.column_names, table.first_rows, table.ends
        self.decimal_mark = cache(table.decimal_mark)  # type: ignore[method-assign]
        self.reader, self.scale = "duckdb", None if options.weight_sql else table.scale
        self.description, self.keys = table.description, table.keys
        self._connection = duckdb.connect(
            config={**_SETTINGS, "memory_limit": f"{max(host.free() >> 22, 32)}MiB"}
        )
        self._connection.execute("SET enable_progress_bar = false; SET lock_configuration = true")
        self._formulas: dict[str, Formula] = {}
        for keyword, result in (("where", "BOOLEAN"), ("weight_sql", "DOUBLE")):
            if text := getattr(options, keyword):
                self._formulas[keyword] = Formula(keyword, text, result, table, self._connection)
                self.description[keyword] = text
        self._used = sorted({mention.column for each in self._formulas.values() for mention in each.mentions})
        values = sum(formula.memory for formula in self._formulas.values())
        host.require(min(values, 1 << 50), f"the SQL over {self.label}", "simplify it")
        each = table.part_memory(len(self._used)) + _QUERY_MEMORY + values
        self._workers = max(min(host.threads, host.free() // (3 * each)), 1)
        self.memory = table.memory + self._workers * each
        self._lock = threading.Lock()
        self._running = self._seen = self._dropped = self._unknown = 0

    def parts(self, columns: Sequence[int], workers: int) -> Sequence[Iterator[arrow.Rows]]:
        streams = self._table.parts([*self._used, *columns], min(workers, self._workers))
        self._running = len(streams)
        return [self._select(stream) for stream in streams]

    def _select(self, stream: Iterator[arrow.Rows]) -> Iterator[arrow.Rows]:
        query = None
        for rows in stream:
            cells = dict(zip(self._used, rows.cells, strict=False))
            del rows.cells[: len(cells)]
            if len(rows):
                cells = {
                    at: arrow.as_text(column) if arrow.is_text(column.type) else column
                    for at, column in cells.items()
                }
                if query is None or not query.fits(cells):  # the slices of a pandas frame may differ in type
                    with self._lock:
                        query = _Query(self._formulas, cells, self._connection.cursor())
                self._apply(query, cells, rows)
            yield rows
        with self._lock:
            self._running -= 1
            if not self._running and "where" in self._formulas:
                self._tell()

    def _apply(self, query: _Query, cells: dict[int, Any], rows: arrow.Rows) -> None:
        arrays, words = [], {}
        for column, as_number in query.fields:
            if not as_number:
                arrays.append(cells[column])
                continue
            values, words[column] = rows.read_numbers(cells[column], self.decimal_mark(column))
            arrays.append(arrow.from_numpy(values, ~np.isnan(values)))
        verdicts, weights = query.run(arrays, len(rows))
        if rows.order == (0,) and len(rows) > 1 and (verdicts == _FAILED).all():
            raise self._formulas["where"].mistake(
                f"fails on every row ({query.objection('where', arrays, 0)})"
            )
        bad = np.zeros(len(rows), bool)

        def failure(keyword: str, row: int) -> str:
            error = query.objection(keyword, arrays, row)
            return f"`{keyword}=` fails on it ({error}); mend the row or the SQL" if error else _NO_WEIGHT

        def reject(mask: Any, cause: Any) -> None:
            rows.blame_where(mask & ~bad, cause)
            bad[mask] = True

        for column, mask in words.items():
            heading = self.column_names[column] or f"#{column + 1}"
            reject(mask & (verdicts != _DROPPED), arrow.no_number(cells[column], heading))
        reject(verdicts == _FAILED, partial(failure, "where"))
        if weights is not None:
            rows.weights = arrow.from_numpy(weights)
            reject((verdicts == _KEPT) & ~np.isfinite(weights), partial(failure, "weight_sql"))
        dropped = int(np.count_nonzero((verdicts != _KEPT) & ~bad))
        with self._lock:
            self._seen += len(rows)
            self._dropped += dropped
            self._unknown += int(np.count_nonzero((verdicts == _UNKNOWN) & ~bad))
        rows.filtered += dropped
        rows.keep((verdicts == _KEPT) & ~bad)

    def _tell(self) -> None:
        message = f"{self.label}: `where=` filtered out {self._dropped:,} of {self._seen:,} rows"
        if self._unknown:
            message += f", {self._unknown:,} of them for a missing value"
        if self._table.scale and self._dropped in (0, self._seen):
            message += f" (it sees scores as they are written, up to {self._table.scale:g})"
        self._host.notice(message)

    def fraction_read(self) -> float | None:
        return self._table.fraction_read()

    def close(self) -> None:
        self._connection.close()
        self._table.close()


class _Feed:
    """What DuckDB scans. Handed a plain Arrow table, it would import pandas."""

    batch: Any

    def fill(self, arrays: Sequence[Any], fields: Sequence[_Field], rows: int) -> None:
        names = [field_name(*field) for field in fields]
        # With no column there would be no rows.
        self.batch = pa.RecordBatch.from_arrays(arrays or [pa.nulls(rows)], names or ["#"])

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self.batch.__arrow_c_stream__(requested_schema)


class _Query:
    """The formulas as one thread runs them on columns of certain types."""

    def __init__(self, formulas: dict[str, Formula], cells: dict[int, Any], cursor: Any) -> None:
        self._formulas, self._cursor, self._feed = formulas, cursor, _Feed()
        self._types = [column.type for column in cells.values()]
        texts = {at for at, column in cells.items() if arrow.is_text(column.type)}
        floats = {at for at, column in cells.items() if pa.types.is_floating(column.type)}

        def declare(fields: list[_Field]) -> None:
            self.fields = fields
            kinds = [
                arrow.number_type(cells[at].type) if as_number else cells[at].type for at, as_number in fields
            ]
            self._feed.fill([pa.nulls(0, kind) for kind in kinds], fields, 0)
            cursor.register("part", self._feed)

        declare([(at, False) for at in cells if at not in floats] + [(at, True) for at in texts | floats])
        self._sql = {key: formula.typed(texts, floats, self._error_of) for key, formula in formulas.items()}
        declare(
            sorted(
                {(each.column, each.as_number) for formula in formulas.values() for each in formula.mentions}
            )
        )
        # TRY turns an error into NULL, so that its row can be named. It admits no function with an effect.
        verdict = f"coalesce(({self._sql.get('where', 'true')})::TINYINT, {_UNKNOWN})"
        results = [f"coalesce(TRY({verdict}), {_FAILED})::TINYINT"]
        if "weight_sql" in self._sql:
            results.append(f"coalesce(TRY({self._sql['weight_sql']}), 'NaN')")
        self._relation = cursor.sql(f"SELECT {', '.join(results)} FROM part")

    def _error_of(self, sql: str) -> str | None:
        try:
            self._cursor.sql(f"SELECT 1 FROM part WHERE TRY({sql}) IS NULL")
        except duckdb.Error as error:
            return _brief(error)
        return None

    def fits(self, cells: dict[int, Any]) -> bool:
        return self._types == [column.type for column in cells.values()]

    def run(self, arrays: Sequence[Any], rows: int) -> tuple[Any, Any | None]:
        self._feed.fill(arrays, self.fields, rows)
        try:
            table = self._relation.to_arrow_table()
        except (duckdb.Error, OSError) as error:
            raise next(iter(self._formulas.values())).mistake(f"cannot be run ({_brief(error)})") from None
        assert table.num_rows == rows
        verdicts, *weights = (arrow.to_numpy(column.combine_chunks()) for column in table.columns)
        return verdicts, weights[0] if weights else None

    def objection(self, keyword: str, arrays: Sequence[Any], row: int) -> str:
        """DuckDB's error for one row, if it has one."""
        self._feed.fill([array.slice(row, 1) for array in arrays], self.fields, 1)
        try:
            self._cursor.sql(f"SELECT {self._sql[keyword]} FROM part").fetchall()
        except duckdb.Error as error:
            return _brief(error)
        return ""


def _brief(error: Exception) -> str:
    first = str(error).partition("\n")[0].partition(" You might")[0]
    if "TRY can not" in first:
        return "it uses a function that has an effect, looks beyond the row, or is random"
    return (first.partition("Error: ")[2] or first)[:200].replace(";", ",").rstrip(".!")
