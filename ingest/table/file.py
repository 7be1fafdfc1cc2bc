"""A table's source as lines or rows of text, whether it is text, a workbook, Parquet, a frame or a dict."""

from __future__ import annotations

import io
import json
import os
import re
from collections.abc import Container, Iterator, Mapping
from contextlib import ExitStack
from itertools import chain, repeat, starmap
from typing import Any

from ..errors import InputError
from ..host import Host
from ..options import ReadOptions
from ..stream import Stream
from ..text.encoding import as_text
from .cells import DELIMITERS, Row, Splitter, find_delimiter
from .column import text_of

_LINE_LIMIT = 64 << 20  # a cluster of millions is one line
_HEAD_LINES = 200
_WORKBOOK, _PARQUET = b"PK\x03\x04", b"PAR1\x15"
_CHECK_EVERY, _ROOM_TO_GROW = 1 << 18, 8 << 20  # characters read, and the objects that they may become
_BYTES_A_JSON_CHARACTER = 3  # the joined text, and the objects that are kept of it
_DATE = r"\d{4}-\d\d-\d\d \d\d:"


class TableFile(ExitStack):
    """A path, "-", an open Stream, a frame or a dict. It is read once, by `lines`, `rows` or `json`."""

    def __init__(
        self,
        source: Any,
        host: Host,
        label: str = "the table",
        encoding: str | None = None,
        *,
        delimiter: str | None = None,
        sheet: str | None = None,
    ) -> None:
        super().__init__()
        self._source, self._host, self._sheet = source, host, sheet
        self.label, self.name, self.unit = label, "", "row"
        self.delimiter = delimiter  # as given, or as found once the rows of a text are asked for
        self.head: list[str] = []  # the first lines, if it is text
        self.is_text = False
        self.metadata: dict[bytes, bytes] = {}  # of Parquet or an Arrow table, once its rows are begun
        self.room_to_grow = _ROOM_TO_GROW  # a reader that keeps nothing may lower it
        self._splitter: Splitter | None = None
        if not isinstance(source, str | os.PathLike | Stream):
            return
        with ExitStack() as opening:
            stream = source if isinstance(source, Stream) else opening.enter_context(Stream(source, host))
            self._stream, self.label, self.name = stream, stream.label, stream.name
            if not stream.head.startswith((_WORKBOOK, _PARQUET)):
                stream.decode(encoding)
                self.is_text, self.unit = True, "line"
                self.head = head_lines(stream)
            self.push(opening.pop_all())

    def fault(self, place: int, cause: object) -> InputError:
        return InputError(f"{self.label}, {self.unit} {place}: {cause}")

    def checked(self, place: int, name: str) -> str:
        """A cell that is to be used as a name."""
        if not self.is_text and re.match(_DATE, name):
            cause = f"the spreadsheet has turned a name into the date {name[:10]}"
            raise self.fault(place, f"{cause}; format the column as text and type the name again")
        return name

    def lines(self) -> Iterator[tuple[int, str]]:
        """Every line with its number, without its ending. A sheet's rows have tabs between their cells."""
        if not self.is_text:
            return ((place, "\t".join(cells)) for place, cells in self.rows())
        return enumerate(map(str.rstrip, self._whole_lines(), repeat("\r\n")), 1)

    def json(self, **hooks: Any) -> Any:
        """`hooks` are those of `json.loads`."""
        stream, parts = self._stream.text(), []
        while part := stream.read(_CHECK_EVERY):
            parts.append(part)
            self._require_room(_BYTES_A_JSON_CHARACTER * _CHECK_EVERY * len(parts))
        text = "".join(parts)
        del parts
        try:
            return json.loads(text, **hooks)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.label} is not whole JSON ({error}); write it again") from None

    def rows(self, delimiters: str = DELIMITERS, known: Container[str] = ()) -> Iterator[Row]:
        """Each row that is neither blank nor a comment.

        Cells lose their quotes, their guards and the spaces around them, unless they are `known` with those.
        """
        if not self.is_text:
            return _stripped(self._typed_rows(), known)
        self.delimiter = self.delimiter or find_delimiter(self.head, delimiters)
        self._splitter = Splitter(enumerate(self._whole_lines(), 1), self.delimiter, self.fault, known)
        return _stripped(iter(self._splitter), known)

    @property
    def comment(self) -> list[str]:
        """The cells of the last comment above the rows, once they are begun."""
        return [cell.strip() for cell in self._splitter.comment] if self._splitter else []

    def require_width(self, row: Row, width: int) -> None:
        """Editors drop a row's empty cells, but a short last row with no line ending was cut."""
        place, cells = row
        if len(cells) < width and self._splitter and place == self._splitter.unended:
            raise self.fault(place, f"it has {len(cells)} of {width} cells; the file seems cut short")

    def _require_room(self, size: int = 0) -> None:
        self._host.require(self.room_to_grow + size, f"reading {self.label}")

    def _whole_lines(self) -> Iterator[str]:
        return chain.from_iterable(io.StringIO(block, newline="") for block in self.blocks())

    def blocks(self) -> Iterator[str]:
        """Blocks of whole lines, so that no Python runs for each line."""
        text = self._stream.text()
        while block := text.read(_CHECK_EVERY):
            if len(rest := text.readline(_LINE_LIMIT)) >= _LINE_LIMIT:
                raise InputError(f"{self.label} has a line over the limit of {_LINE_LIMIT >> 20} MB")
            block += rest
            if len(block) >= _CHECK_EVERY:
                self._require_room(32 * len(rest))
            yield block[:-1] if block[-2:] in ("\x1a", "\n\x1a", "\r\x1a") else block  # DOS's end of file

    def _typed_rows(self) -> Iterator[Row]:
        rows: Iterator[tuple[int, Any]] = self._arrow_rows()
        if isinstance(self._source, Mapping):
            rows = enumerate(self._source.items(), 1)
        elif self.name and self._stream.head.startswith(_WORKBOOK):
            from .workbook import sheet_rows

            rows = sheet_rows(self._stream, ReadOptions(sheet=self._sheet), self._host)
        for count, (place, cells) in enumerate(rows):
            if not count % 4096:
                self._require_room()
            yield place, list(map(text_of, cells))

    def _arrow_rows(self) -> Iterator[tuple[int, Any]]:
        self._host.require_library("pyarrow")
        import pyarrow as pa

        from . import parquet

        try:
            if self.name:
                path = self._stream.as_file()
                parquet.require_footer(path, self.label, self._host)
                file = self.enter_context(parquet.opened(path, self.label))
                schema, batches = file.schema_arrow, file.iter_batches(4096)
            else:
                table = _as_arrow(self._source)
                schema, batches = table.schema, table.to_batches(4096)
            self.metadata = schema.metadata or {}
            columns = ([column.to_pylist() for column in batch.columns] for batch in batches)
            yield from enumerate(chain([schema.names], chain.from_iterable(starmap(zip, columns))), 1)
        except (pa.ArrowException, OSError, ValueError, TypeError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"{self.label} is not a whole table ({cause}); write it again") from None

    @property
    def has_schema(self) -> bool:
        """Whether the first row is sure to be a header, as in Parquet and frames."""
        if self.name:
            return not self.is_text and self._stream.head.startswith(_PARQUET)
        return not isinstance(self._source, Mapping)


def head_lines(stream: Stream) -> list[str]:
    """The first whole lines, left unread. More than the stream's head is looked at only if they are long."""
    for size in (len(stream.head), 1 << 20, 4 << 20):
        head = stream.peek(size + 1)
        lines = head.splitlines()
        if len(head) <= size:
            break
        if len(lines) > 4:
            del lines[-1]  # it may be cut
            break
    return [as_text(line) for line in lines[:_HEAD_LINES]]


def _stripped(rows: Iterator[Row], known: Container[str]) -> Iterator[Row]:
    for place, cells in rows:
        bare = list(map(str.strip, cells))
        if known and bare != cells:
            bare = [cell if cell in known else stripped for cell, stripped in zip(cells, bare, strict=True)]
        if any(bare):
            yield place, bare


def _as_arrow(frame: Any) -> Any:
    import pyarrow as pa

    try:
        return pa.table(frame)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        if not hasattr(frame, "astype"):
            raise
    # pandas reads a sheet's column of numbers and words as objects of both kinds.
    return pa.table(frame.astype({name: "string" for name, kind in frame.dtypes.items() if kind.kind == "O"}))
