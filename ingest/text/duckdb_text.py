"""Chunks of delimited text through DuckDB's CSV reader.

DuckDB sees only finite files of checked UTF-8 with every option spelled out, so it neither sniffs,
decompresses nor buffers a pipe. It cannot name lines as they are in the user's file, nor tell a name that
starts with # from a comment: a chunk with such a line, or a bad one, goes to the scanner.
"""

from __future__ import annotations

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from .._scanner import ffi, lib
from ..names import BadName
from ..source import Batch
from .chunks import Chunk
from .encoding import LINE_LIMIT
from .scanner import Scanner

_NUMBER = r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,4})?"
_PROBABILITY = "0([.][0-9]*)?|1|[0-9]([.][0-9]*)?e-0*[1-9][0-9]?"
_QUOTED = rb'"(?:[^"\r\n]|"")*+"'
_BLANK_RUN = re.compile(rb"(?<![^ \t\r\n])(%s)(?=[ \t\r\n])|[ \t]+" % _QUOTED)
_RELATIONS = {
    lib.ING_EQUALS: "lower({}) = {}",
    lib.ING_DIFFERS: "lower({}) != {}",
    lib.ING_LISTS: "regexp_matches({}, regexp_escape({}) || '([(|]|$)')",
}


class DuckDBReader:
    """One for each thread, with a connection of its own."""

    CHUNK = 2 << 20
    MEMORY = 48 << 20

    def __init__(self, scanner: Scanner, folder: Path) -> None:
        self._scanner, self._layout = scanner, scanner.layout
        folder.mkdir()
        self._file = folder / "chunk"
        self._connection = duckdb.connect(
            config={
                "threads": 1,
                "memory_limit": "128MB",
                "temp_directory": str(folder),
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
            }
        )
        self._connection.execute("SET enable_progress_bar = false")
        self._queries = {bare: _query(self._layout, self._file, bare) for bare in (False, True)}
        self._bare_bytes = bytes(range(0x21, 0x7F)) + b"\n" + _delimiter(self._layout)

    def batches(self, chunk: Chunk) -> Iterator[Batch]:
        batch = self.read(chunk)
        yield from self._scanner.batches(chunk) if batch is None else [batch]

    def read(self, chunk: Chunk) -> Batch | None:
        text = self._as_csv(chunk.text())
        if text is None or b"\0" in text or BOM_UTF8 in text:
            return None
        self._file.write_bytes(text)
        is_bare = not text.translate(None, self._bare_bytes) and not (self._layout.quoted and b'"' in text)
        query, parameters = self._queries[is_bare]
        try:
            table = self._connection.sql(query, params=parameters).to_arrow_table()
        except (duckdb.InvalidInputException, duckdb.OutOfMemoryException):
            return None
        if pc.any(table["odd"]).as_py():
            return None
        rows = table.filter(table["kept"])
        try:
            sources, targets = (self._scanner.names.intern_arrow(rows[end]) for end in ("source", "target"))
        except BadName:
            return None
        self._scanner.chunks.lines[chunk.index] = text.count(b"\n")
        weights = _doubles(rows["weight"]) if self._layout.weighted and len(rows) else None
        locate = partial(self._scanner.locate, chunk, 0)
        return Batch(
            sources, targets, weights, len(rows), locate, len(table) - len(rows), order=(chunk.index,)
        )

    def _as_csv(self, text: bytes) -> bytes | None:
        """With one kind of line break and one delimiter between fields, or None if that is not safe."""
        text = self._scanner.stream.repair(text)
        layout = self._layout
        if b"\r" in text:
            if (
                layout.multiline
                and b'"' in text
                and re.search(rb'[,;\n][ \t]*"(?:[^"\r]|"")*+\r', b"\n" + text)
            ):
                return None
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if layout.runs:
            if b'"' in text:
                text = _BLANK_RUN.sub(lambda found: found[1] or b" ", text)
            elif b"  " in (text := text.replace(b"\t", b" ")):
                text = re.sub(rb"  +", b" ", text)
            text = text.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")
        if layout.quoted and b'"' in text and not _well_quoted(layout).fullmatch(text):
            return None
        return text

    def close(self) -> None:
        self._connection.close()


def _delimiter(layout: Any) -> bytes:
    return b" " if layout.runs else bytes(layout.delimiter)


def _well_quoted(layout: Any) -> re.Pattern[bytes]:
    """Quotes right at a field's ends, or well within it. DuckDB has its own ideas about the rest."""
    delimiter = re.escape(_delimiter(layout))
    quoted = rb'"(?:[^"]++|"")*+"' if layout.multiline else _QUOTED
    padding = b"" if layout.runs else rb" *+" if layout.delimiter == b"\t" else rb"[ \t]*+"
    return re.compile(rb'(?:(?:%s|(?!%s")[^%s\n]*+)[%s\n])*+' % (quoted, padding, delimiter, delimiter))


def _doubles(column: Any) -> memoryview[float]:
    array = pa.concat_arrays(column.chunks)
    return (
        memoryview(array.buffers()[1]).cast("B")[8 * array.offset : 8 * (array.offset + len(array))].cast("d")
    )


def _query(layout: Any, file: Path, bare: bool) -> tuple[str, dict[str, Any]]:
    """Columns are numbered and all other text is a parameter, so nothing of the user's is pasted.

    A `bare` chunk has no blanks or controls in its fields, which spares the slowest checks.
    """
    parameters: dict[str, Any] = {
        "path": re.sub(r"[*?[]", r"[\g<0>]", str(file)),
        "columns": {f"c{at}": "VARCHAR" for at in range(layout.width + 1)},
        "delimiter": _delimiter(layout).decode(),
        "quote": '"' if layout.quoted else "",
    }

    def cell(column: int) -> str:
        return f"c{column}" if bare else f"rtrim(ltrim(c{column}, ' \t\xa0\ufeff'), ' \t\xa0')"

    kept = ["true"]
    for at in range(layout.condition_count):
        condition = layout.conditions[at]
        parameters[f"text{at}"] = ffi.string(condition.text).decode()
        kept.append(_RELATIONS[condition.relation].format(cell(condition.column), f"$text{at}"))
    written = number = cell(layout.weight) if layout.weighted else "'1'"
    last, surplus = f"nullif({cell(layout.width - 1)}, '')", "false"
    if layout.last_is_optional and layout.weighted and layout.weight == layout.width - 1:
        number = f"coalesce({last}, {cell(layout.weight - 1)})"
    if layout.last_is_checked:
        surplus = f"NOT regexp_full_match(coalesce({last}, '0'), '{_PROBABILITY}')"
    if layout.dash_is_missing:
        kept.append("source != '-' AND target != '-'")
    if layout.weighted and (label := ffi.string(layout.weight_label).decode()):
        parameters["label"] = rf"(?:^|\|){re.escape(label)}([^|(]*)"
        number = f"regexp_extract({written}, $label, 1)"
    grouping = ".,".replace(layout.decimal_mark.decode(), "")
    grouped = f"[+-]?[1-9][0-9]{{0,2}}[{grouping}][0-9]{{3}}"
    plain = (
        "starts_with(number, '0.') AND NOT contains(number, '_') AND strlen(number) < 10" if bare else "false"
    )
    query = f"""
        SELECT source, target, weight, kept, coalesce(ragged OR kept AND (
            CASE WHEN {plain} THEN false
                ELSE NOT regexp_full_match(number, '{_NUMBER}') OR regexp_full_match(number, '{grouped}') END
            OR weight IS NULL OR source = '' OR target = ''
            OR greatest(strlen(source), strlen(target)) > {lib.ING_NAME_LIMIT // 2}), true) AS odd
        FROM (
            SELECT {cell(layout.source)} AS source, {cell(layout.target)} AS target, {number} AS number,
                try_cast(replace(number, ',', '.') AS DOUBLE) AS weight, {" AND ".join(kept)} AS kept,
                c{layout.least - 1} IS NULL OR coalesce(c{layout.width}, '') != '' OR c0 LIKE '#%'
                    OR source = '' AND target = '' OR {surplus} AS ragged
            FROM read_csv($path, columns = $columns, delim = $delimiter, quote = $quote, escape = $quote,
                auto_detect = false, header = false, new_line = '\\n', compression = 'none', nullstr = chr(1),
                null_padding = true, strict_mode = true, parallel = false, hive_partitioning = false,
                max_line_size = {LINE_LIMIT}, buffer_size = {2 * LINE_LIMIT})
        )"""
    return query, parameters
