"""An edge table in Parquet. Workers share its row groups."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property, partial
from itertools import accumulate, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from ..errors import InputError
from ..host import Host
from ..options import ReadOptions
from ..roles.edge_checks import Pairs
from ..roles.edge_headings import WEIGHTS, named_ends
from ..stream import Stream
from ..table.column import Column, says, value_of
from ..table.parquet import opened, require_footer
from ..table.refusals import ambiguous, option
from ..table.typed import SAMPLE_ROWS
from ..tabular import Refusal, Table
from ..text.records import Opened

if TYPE_CHECKING:
    from ..arrow import Rows

_USUAL_PAGE = 4 << 20  # the most that Arrow and Spark write; others put a whole column in one
_BATCH_TEXT = 4 << 20  # bytes of one column in a batch
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_BYTES_A_CODED_TEXT = 48  # its offset and its slots in Arrow's table of codes
_NUMBER = rb"[\x80-\xff]*[\0-\x7f]"
# In Thrift: the type, the two sizes, perhaps a checksum, and a struct that starts with the number of values.
_PAGE_HEADER = re.compile(rb"\x15%b\x15(%b)\x15(%b)(?:\x15%b)?[\x1c-\x5c]\x15(%b)" % ((_NUMBER,) * 5))


def _partitions(label: str) -> dict[str, str]:
    """The columns that a file's folders stand for, as in tissue=liver/part-0.parquet."""
    folders = takewhile(lambda name: "=" in name, reversed(Path(label).parts[:-1]))
    pairs = (map(unquote, name.split("=", 1)) for name in reversed(list(folders)))
    return {key: "" if value == _NULL_PARTITION else value for key, value in pairs}


def _page_at(file: Any, offset: int, codec: str) -> tuple[int, int, int]:
    """A page's bytes, unpacked and packed, and its number of values. Arrow does not tell them."""
    header = _PAGE_HEADER.match(os.pread(file.fileno(), 32, max(offset, 0)))
    if not header:
        return 0, 0, 0
    zigzags = (sum((byte & 0x7F) << 7 * at for at, byte in enumerate(each)) for each in header.groups())
    unpacked, packed, values = (zigzag // 2 for zigzag in zigzags)
    return unpacked, 0 if codec == "UNCOMPRESSED" else packed, values


def _chunk_memory(file: Any, chunk: Any) -> tuple[int, int]:
    """The bytes that a reader holds of one column, and those that it needs only while it unpacks a page."""
    if chunk.total_uncompressed_size <= _USUAL_PAGE:
        return 2 * int(chunk.total_uncompressed_size), 0
    held, passing, _ = _page_at(file, chunk.data_page_offset, chunk.compression)
    if chunk.has_dictionary_page:  # which is also decoded
        unpacked, packed, values = _page_at(file, chunk.dictionary_page_offset, chunk.compression)
        held += 2 * (unpacked + packed)
        if chunk.physical_type == "BYTE_ARRAY":
            held += _BYTES_A_CODED_TEXT * values
    return max(held, _USUAL_PAGE) + _USUAL_PAGE, passing


class Parquet(Table, Opened):
    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "parquet")
        self._path, self._host = stream.as_file(), host
        require_footer(self._path, self.label, host)
        from .. import arrow

        with opened(self._path, self.label) as file:
            self._metadata, schema = file.metadata, file.schema_arrow
            sizes = [self._metadata.row_group(at).num_rows for at in range(self._metadata.num_row_groups)]
            self.partitions = {
                key: value for key, value in _partitions(self.label).items() if key not in schema.names
            }
            self.column_names = [*schema.names, *self.partitions]
            first = self._sample(schema, [group for group, size in enumerate(sizes) if size])
            columns = self._choose(first, options)
            self.first_rows, self.ends = arrow.first_rows(first), columns[:2]
        self._columns = [self.column_names[at] for at in columns if at is not None]
        self._require_distinct(self._columns)
        self.description["columns"] = columns.describe(self.column_names)
        self.expected_rows = sum(sizes)
        self._starts = list(accumulate(sizes, initial=0))
        self._groups, self._done = iter(range(len(sizes))), 0
        each = arrow.MEMORY + self._page_memory(self._columns, range(len(sizes)))
        self._workers = max(min(host.threads, len(sizes), host.free() // (4 * each)), 1)
        self.memory = self._workers * each

    def _sample(self, schema: Any, groups: list[int]) -> Any:
        """The first rows. They are read a column at a time, since each column takes a whole page."""
        import pyarrow as pa

        groups = groups[:SAMPLE_ROWS]
        ends = accumulate(self._metadata.row_group(group).num_rows for group in groups)
        groups = groups[: 1 + sum(end < SAMPLE_ROWS for end in ends)]
        rows = min(self._metadata.num_rows, SAMPLE_ROWS)
        columns = []
        for field in schema:
            if not groups or pa.types.is_nested(field.type) or schema.names.count(field.name) > 1:
                columns.append(pa.nulls(rows, field.type))
                continue
            pages = self._page_memory([field.name], groups)
            self._host.require(pages, f"a page of {self.label}", "write it with smaller row groups")
            columns.append(self._first_cells(field.name, groups, SAMPLE_ROWS))
            pa.default_memory_pool().release_unused()
        columns += [self._constant(key, rows) for key in self.partitions]
        shortest = min(map(len, columns), default=0)  # a batch of categories ends with its row group
        return pa.table(
            [column[:shortest] for column in columns], self.column_names, metadata=schema.metadata
        )

    def _first_cells(self, name: str, groups: list[int], rows: int, **settings: Any) -> Any:
        with self._file(**settings) as file:
            for batch in file.iter_batches(rows, groups, [name], use_threads=False):
                return batch.column(name)
            raise ValueError(f"row group {groups[0] + 1} does not have the rows that it declares")

    def _constant(self, key: str, rows: int) -> Any:
        from .. import arrow

        return arrow.repeated(self.partitions[key], rows)

    def _choose(self, first: Any, options: ReadOptions) -> Any:
        """A partition is taken only for what the file itself lacks: a column of names, or the weight."""
        from .. import arrow

        own = self.column_names[: len(self.column_names) - len(self.partitions)]
        lacks_names = len(own) < 2 or (named_ends(self.column_names) and not named_ends(own))
        if options.columns or lacks_names:
            return arrow.choose(first, options, self.label, self._host.notice)
        columns = arrow.choose(first.select(range(len(own))), options, self.label, self._host.notice)
        if columns.weight is not None or options.unweighted:
            return columns
        for at, (key, value) in enumerate(self.partitions.items(), len(own)):
            if says("|".join(WEIGHTS), key):
                return columns._replace(weight=at)
            if value_of(value) % 1 > 0:
                picks = ",".join(str(place + 1) for place in (*columns[:2], at))
                readings = {"if so": option("columns", picks), "if not": option("unweighted", True)}
                raise ambiguous(self.label, f"the partition {key!r} may be the weight", readings)
        return columns

    def _require_distinct(self, columns: Sequence[str]) -> None:
        if any(self.column_names.count(name) > 1 for name in columns):
            raise InputError(f"{self.label} has several columns of one name; rename them")

    def part_memory(self, columns: int) -> int:
        """Any of its columns may be meant, so those with the largest pages are counted."""
        groups = range(self._metadata.num_row_groups)
        pages = sorted((self._page_memory([name], groups) for name in self.column_names), reverse=True)
        return super().part_memory(columns) + sum(pages[:columns])

    def watch(self, columns: Mapping[Column, Pairs | None], refuse: Refusal) -> None:
        super().watch(columns, refuse)
        names = [self.column_names[column.at] for column in columns]
        self.memory += self._workers * self._page_memory(names, range(self._metadata.num_row_groups))

    def require_same_network(self, seen: dict[str, str]) -> None:
        """Refuse a folder that is partitioned by tissue or the like. `seen` has its earlier files' values."""
        for column, pairs in self._watched.items():
            value = self.partitions.get(column.heading)
            if value and pairs is None and seen.setdefault(column.heading, value) != value:
                raise self._refuse(column, seen[column.heading])

    @cached_property
    def _leaves(self) -> dict[str, list[int]]:
        """The stored columns that make up each column. A struct has several."""
        leaves = defaultdict(list)
        for at, leaf in enumerate(self._metadata.schema):
            leaves[leaf.path if leaf.path in self.column_names else leaf.path.partition(".")[0]].append(at)
        return leaves

    def _chunks(self, group: int, columns: Iterable[str]) -> list[Any]:
        row_group = self._metadata.row_group(group)
        return [row_group.column(at) for name in columns for at in self._leaves.get(name, ())]

    def _page_memory(self, columns: Sequence[str], groups: Iterable[int]) -> int:
        """The most that any row group takes for a page and a dictionary of each column."""

        def needed(group: int) -> int:
            sizes = [_chunk_memory(file, chunk) for chunk in self._chunks(group, columns)]
            return sum(held for held, _ in sizes) + max((packed for _, packed in sizes), default=0)

        with open(self._path, "rb") as file:
            return max(map(needed, groups), default=0)

    def _file(self, **settings: Any) -> AbstractContextManager[Any]:
        return opened(self._path, self.label, metadata=self._metadata, **settings)

    def parts(self, columns: Sequence[int], workers: int) -> Sequence[Iterator[Rows]]:
        wanted = [*self._columns, *(self.column_names[at] for at in columns)]
        self._require_distinct(wanted)
        return [self._parts(wanted) for _ in range(min(workers, self._workers))]

    def _parts(self, wanted: list[str]) -> Iterator[Rows]:
        from .. import arrow

        row = 0
        stored = [name for name in dict.fromkeys(wanted) if name not in self.partitions]
        try:
            for group in self._groups:
                row = self._starts[group]
                texts = [each for each in self._chunks(group, stored) if each.physical_type == "BYTE_ARRAY"]
                longest = max((self._longest(group, chunk) for chunk in texts), default=0)
                step = min(arrow.ROWS, _BATCH_TEXT // (longest + 1) + 1)
                with self._file(read_dictionary=self._coded(texts)) as file:
                    for table in file.iter_batches(step, [group], stored, use_threads=False):
                        columns = [
                            table.column(name) if name in stored else self._constant(name, table.num_rows)
                            for name in wanted
                        ]
                        yield from arrow.rows_of(columns, len(self._columns), row, self.label)
                        row += table.num_rows
                        self._done += table.num_rows
                    if row != self._starts[group + 1]:
                        raise ValueError(f"row group {group + 1} does not have the rows that it declares")
        except InputError as error:
            yield arrow.ended_by(partial(InputError, error), (row,))

    def _longest(self, group: int, chunk: Any) -> int:
        """The bytes that a cell of text may take. A dictionary stores a long one once for many rows."""
        from .. import arrow

        name, size = chunk.path_in_schema, int(chunk.total_uncompressed_size)
        average = size // max(int(chunk.num_values), 1)
        if not chunk.has_dictionary_page or size * chunk.num_values < _BATCH_TEXT or name not in self._leaves:
            return average
        column = self._first_cells(name, [group], 1, read_dictionary=[name])
        return max(average, arrow.longest_entry(column))

    def _coded(self, chunks: list[Any]) -> list[str]:
        """The columns of text that are small as codes. Arrow would gather a larger column whole."""
        return [
            chunk.path_in_schema
            for chunk in chunks
            if chunk.path_in_schema in self._strings
            and chunk.has_dictionary_page
            and chunk.total_uncompressed_size < 2.5 * chunk.num_values + (1 << 20)
        ]

    @cached_property
    def _strings(self) -> set[str]:
        leaves = self._metadata.schema
        return {leaf.path for leaf in leaves if leaf.logical_type.type == "STRING"} & self._leaves.keys()

    def fraction_read(self) -> float | None:
        return self._done / max(self._starts[-1], 1)
