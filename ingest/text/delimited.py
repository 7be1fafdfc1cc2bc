"""Delimited text as a source, by either reader. A format supplies only its columns and conditions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from .._scanner import ffi
from ..errors import InputError, counted
from ..host import Host
from ..names import Names
from ..options import DELIMITERS, ReadOptions
from ..roles.edge_checks import Pairs
from ..roles.edges import Columns
from ..source import Batch
from ..stream import Stream
from ..table.cells import Row, Splitter
from ..table.column import PLACEHOLDERS, Column
from ..table.table import columns_of
from ..tabular import Refusal, Table
from .chunks import Chunks
from .dialect import LONG_LINE, Layout
from .encoding import LINE_LIMIT, as_text, line_blocks
from .scanner import Scanner

if TYPE_CHECKING:
    from ..arrow import Rows

_WORTH_LONG_TURNS = 128 << 20  # of a compressed file, and of free memory


class Condition(NamedTuple):
    column: int
    relation: int  # ING_EQUALS, ING_DIFFERS or ING_LISTS
    text: bytes


class DelimitedSource(Table):
    def __init__(
        self,
        name: str,
        stream: Stream,
        layout: Layout,
        columns: Columns,
        options: ReadOptions,
        host: Host,
        *,
        filters: Sequence[Condition] | None = None,
        weight_label: bytes = b"",
        quoted: bool = True,
        optional_last: bool = False,
    ) -> None:
        """With `filters`, even an empty list of them, rows with - for a name are filtered too."""
        self.label, conditions = stream.label, filters or ()
        self._stream, self._host, self._lines_before = stream, host, layout.start.line
        self._cleanup = ExitStack()
        self._cleanup.callback(stream.close)
        self.chosen, self.first_rows, self._sniffed = columns, layout.typical_rows, layout
        least = layout.width - 1 if optional_last else self._least_fields(conditions)
        runs = layout.delimiter == " "
        self._layout = ffi.new(
            "ing_layout *",
            {
                "delimiter": layout.delimiter.encode(),
                "runs": runs,
                "quoted": quoted,
                "multiline": quoted and layout.multiline,
                "decimal_mark": layout.decimal_mark(columns.weight or 0).encode(),
                "dash_is_missing": filters is not None,
                "least": layout.width if runs else least,
                "width": layout.width,
                "last_is_optional": optional_last,
                # Where the first rows all have it, it is a column like any other.
                "last_is_checked": optional_last and any(len(row) < layout.width for row in layout.rows),
                "source": columns.source,
                "target": columns.target,
                "weight": columns.weight or 0,
                "weighted": columns.weight is not None,
                "weight_label": weight_label,
                "condition_count": len(conditions),
                "conditions": list(conditions),
            },
        )
        self.description = {
            "format": name,
            "compression": stream.compression,
            "encoding": stream.encoding,
            "delimiter": next(word for word, mark in DELIMITERS.items() if mark == layout.delimiter),
            "header": layout.header is not None,
            "columns": columns.describe(layout.header),
        }
        self.headings = [[layout.header[at] for at in columns[:2]] if layout.header else []]
        self.first_pair = layout.rows[0] if layout.rows and layout.width == 2 and not layout.header else ()
        self.column_names, self.ends = layout.header or [""] * layout.width, columns[:2]
        self._tell(options)
        self._estimate_rows(layout)
        self._choose_parser(options)
        stream.read(layout.start.offset)
        if filters is None:  # a format with filters has its own sign for a missing name
            self._allow_for_placeholders(options)

    def _choose_parser(self, options: ReadOptions) -> None:
        """And with it the size of a chunk, the number of threads and the memory that they take."""
        stream, host = self._stream, self._host
        self._parser: Any = Scanner
        if options.reader == "duckdb":
            host.require_library("pyarrow")
            import pyarrow.compute  # noqa: F401 - now, so that the next request counts it

            host.require_library("duckdb")
            from .duckdb_text import DuckDBReader

            self.reader, self._parser = "duckdb", DuckDBReader
        # Threads take turns to decompress, and each handover idles the decompressor.
        is_long = stream.compression and min(stream.file_size or 0, host.free()) > _WORTH_LONG_TURNS
        self._chunk = LINE_LIMIT if is_long and self._parser is Scanner else self._parser.CHUNK
        each = self._parser.MEMORY + self._chunk - self._parser.CHUNK
        self._workers = max(1, min(host.threads, (host.free() - stream.memory) // (4 * each)))
        self.memory = stream.memory + self._workers * each

    def _allow_for_placeholders(self, options: ReadOptions) -> None:
        """Searching all the text for them is slow, so that is done only for those in the first rows."""
        names = {row[at] for row in self.first_rows for at in self.ends}
        self.skippable = [name for name in PLACEHOLDERS if name in names]
        if options.skip_bad_rows and self.skippable:
            self._stream.rewrite(partial(self._without_placeholders, b'""' if self._layout.quoted else b""))

    def _least_fields(self, conditions: Sequence[Condition]) -> int:
        """Editors drop empty annotations from the end of a line. Anything else that is missing is damage."""
        needed = [*(at for at in self.chosen if at is not None), *(each.column for each in conditions)]
        later = columns_of([""] * self._sniffed.width, self.first_rows, None)[max(needed) + 1 :]
        return 1 + max(needed + [column.at for column in later if column.is_numeric])

    def _without_placeholders(self, empty: bytes, file: Any) -> Iterator[bytes]:
        """The text with the likes of NA emptied, which makes bad rows of those that have it for a name."""
        ends = re.escape(self._sniffed.delimiter.replace(" ", " \t")) + r"\r\n"
        patterns = [
            re.compile(rf"{cell}(?<![^{ends}]{cell})(?![^{ends}])".encode())
            for name in map(re.escape, self.skippable)
            for cell in (name, f'"{name}"')
        ]
        for text in line_blocks(file):
            for pattern in patterns:
                text = pattern.sub(empty, text)
            yield text

    def watch(self, columns: Mapping[Column, Pairs | None], refuse: Refusal) -> None:
        super().watch(columns, refuse)
        self._stream.rewrite(self._watching)

    def _watching(self, file: Any) -> Iterator[bytes]:
        """The text as it is. Nearly always each line has the first row's cells, and none need be split."""
        layout, columns = self._sniffed, list(self._watched)
        mark = layout.delimiter.encode()
        first = layout.start.text.rstrip("\r\n").encode().split(mark)
        usual = mark.join([b"", *first[columns[0].at : columns[-1].at + 1], b""])
        is_telling = len(first) == layout.width and all(each.cells[0] == each.present[0] for each in columns)
        for text in line_blocks(file):
            lines = text.splitlines() if any(map(self._is_watching, columns)) else []
            if not is_telling or (2 * mark).join([b"", *lines, b""]).count(usual) != len(lines):
                rows: list[Row] = []
                with suppress(InputError):  # the scanner will say what is wrong
                    rows += Splitter(
                        enumerate(map(as_text, lines)), layout.delimiter, lambda *_: InputError()
                    )
                whole = [cells for _, cells in rows if len(cells) == layout.width]
                for column in columns:
                    self._check_watched(column, map(itemgetter(*self.ends, column.at), whole))
            yield text

    def _tell(self, options: ReadOptions) -> None:
        layout, columns = self._sniffed, self.chosen
        otherwise = "needed no weights" if options.unweighted else "no weights"
        if options.weight_sql:
            otherwise = "weights by SQL"
        elif options._set_aside:
            otherwise = "no one column of weights"
        if layout.titles:
            count, first = counted(len(layout.titles), "line"), layout.titles[0].text.rstrip()[:40]
            self._host.notice(f"{self.label}: skipped {count} of title ({first!r})")
        plain_width = 4 if self._layout.last_is_checked else 3
        if layout.header or layout.width > plain_width or columns not in ((0, 1, 2), (0, 1, None)):
            source, target, *weight = map(repr, self.description["columns"])
            weights = f"weights from {weight[0]}" if weight else otherwise
            self._host.notice(f"{self.label}: took names from columns {source} and {target}, and {weights}")

    def _estimate_rows(self, layout: Layout) -> None:
        head = self._stream.head[layout.start.offset :]
        # Networks compress about four times.
        size = self._stream.size or 4 * (self._stream.file_size or 0)
        if size and head:
            self.expected_rows = max(head.count(b"\n"), head.count(b"\r"), 1) * size // len(head)

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        chunks = Chunks(self._stream, self._layout, self._chunk, self._lines_before)
        if self._stream.size:
            workers = min(workers, 1 + self._stream.size // self._chunk)
        parsers: list[Any] = [
            Scanner(self._stream, self._layout, chunks, names) for _ in range(min(workers, self._workers))
        ]
        if self._parser is not Scanner:
            folder = self._cleanup.enter_context(self._host.scratch())
            parsers = [self._parser(scanner, folder / str(number)) for number, scanner in enumerate(parsers)]
            for parser in parsers:
                self._cleanup.callback(parser.close)
        return [self._batches(chunks, parser) for parser in parsers]

    def _batches(self, chunks: Chunks, parser: Any) -> Iterator[Batch]:
        for chunk in chunks:
            if chunk.size:
                yield from parser.batches(chunk)
            else:
                failure = partial(chunks.failure, chunk, LONG_LINE)
                yield Batch(None, None, None, 0, str, order=(chunk.index,), failure=failure)

    def parts(self, columns: Sequence[int], workers: int) -> Sequence[Iterator[Rows]]:
        from . import splitter

        chunks = Chunks(self._stream, self._layout, splitter.CHUNK, self._lines_before)
        if self._stream.size:
            workers = min(workers, 1 + self._stream.size // splitter.CHUNK)
        return [splitter.split(self._stream, self._layout, chunks, columns) for _ in range(workers)]

    def part_memory(self, columns: int) -> int:
        from . import splitter

        return splitter.memory(columns)

    def decimal_mark(self, column: int) -> str:
        return self._sniffed.decimal_mark(column)

    def fraction_read(self) -> float | None:
        return self._stream.fraction_read()

    def close(self) -> None:
        self._cleanup.close()
