"""How an edge table is written, judged from its first lines, and the byte at which the scanner starts."""

from __future__ import annotations

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from io import BytesIO
from itertools import accumulate, islice, takewhile
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..errors import InputError
from ..options import ReadOptions
from ..roles.edge_headings import EDGE_HEADINGS, named_ends
from ..stream import HEAD, Stream
from ..table.cells import Splitter, filled, find_delimiter, usual_width
from ..table.column import decimal_mark, is_number, mostly
from ..table.table import find_header, is_header
from .encoding import LINE_LIMIT, as_text

LONG_LINE = f"a line is longer than the limit of {LINE_LIMIT >> 20} MB, or a quote is never closed"
_COMMENTS_LIMIT = 32 << 20
_SAMPLE, _MOST_TITLES = 100, 10
_WORD = rb"[A-Za-z][\w.:-]*+"
_PLAIN_ROW = re.compile(rb"(?:%b\t){2}(?:0\.\d++|1(?:\.0++)?)\r?\n" % _WORD)
_PLAIN_PAIRS = [re.compile(rb"%b%b%b\r?\n" % (_WORD, gap, _WORD)) for gap in (b"\t", b" ")]


class Record(NamedTuple):
    fields: list[str]  # without the empty ones at the end
    line: int  # lines before it
    offset: int
    text: str


class Layout:
    def __init__(
        self, delimiter: str, header: list[str] | None, width: int, titles: list[Record], body: list[Record]
    ) -> None:
        self.delimiter = delimiter  # a space stands for any run of spaces and tabs
        self.header, self.width = header, width
        self.titles = titles  # lines above the table that are neither blank nor comments
        self.body = body  # a sample
        self.rows = [record.fields for record in body]
        self.start = body[0] if body else Record([], 0, 0, "")  # the first row, or the end of the input

    @cached_property
    def typical_rows(self) -> list[list[str]]:
        """The sample without the rows that are too long, and the others padded to the full width."""
        return [row + [""] * (self.width - len(row)) for row in self.rows if len(row) <= self.width]

    @property
    def widest(self) -> int:
        return max(map(len, [self.header or (), *self.rows]))

    @property
    def multiline(self) -> bool:
        """Between tabs and spaces quotes are often mere characters, and must not swallow lines."""
        return self.delimiter in ",;"

    def decimal_mark(self, column: int) -> str:
        """The mark that makes 1.234 or 1,234 a little over one in this column; NUL if neither does."""
        cells = [row[column] for row in self.rows if column < len(row)]
        return decimal_mark(cells, "," if self.delimiter == ";" else ".") or "\0"


_sniffed: WeakKeyDictionary[Stream, Layout] = WeakKeyDictionary()


def _first_lines(stream: Stream) -> list[bytes]:
    return list(islice(BytesIO(stream.head), _SAMPLE + 1))


def is_plain_list(stream: Stream) -> bool:
    """Whether each first line is two words, or two and a fraction between tabs. That needs no judging."""
    if not (lines := _first_lines(stream)):
        return False
    if any(all(map(pair.fullmatch, lines)) for pair in _PLAIN_PAIRS):
        top, *rows = map(bytes.split, lines)
        return any(name in row for row in rows if row != top for name in top)  # so the top is no header
    return all(map(_PLAIN_ROW.fullmatch, lines))


def _plain_layout(stream: Stream) -> Layout:
    texts = list(map(bytes.decode, _first_lines(stream)))
    offsets = accumulate(map(len, texts), initial=0)
    body = list(map(Record, map(str.split, texts), range(len(texts)), offsets, texts))
    return Layout("\t" if "\t" in texts[0] else " ", None, len(body[0].fields), [], body)


def sniff(stream: Stream, options: ReadOptions, preamble: re.Pattern[bytes] | None = None) -> Layout:
    """The layout of an unread stream, under any `preamble`. Worked out once, however many formats ask."""
    if stream in _sniffed and not preamble:
        return _sniffed[stream]
    stream.decode(options.encoding)
    if not (options.header or options.delimiter or options.columns) and is_plain_list(stream):
        _sniffed[stream] = _plain_layout(stream)
    else:
        sample = _sample(stream)
        if found := preamble and preamble.match(sample):
            sample = re.sub(rb"[^\r\n]", b" ", found[0]) + sample[found.end() :]
        _sniffed[stream] = _layout(sample, options)
    return _sniffed[stream]


def _sample(stream: Stream) -> bytes:
    """Whole lines from the start, with a few that are not comments if the input has them."""
    size = HEAD
    while len(head := stream.peek(size)) == size:
        end = max(head.rfind(b"\n"), head.rfind(b"\r", 0, -1)) + 1
        rows = sum(1 for _ in islice(re.compile(rb"(?:^|[\r\n])[^#\r\n]").finditer(head, 0, end), 3))
        is_long = size - end >= LINE_LIMIT
        if rows == 3 or (rows and is_long):
            return head[:end]
        if is_long:
            raise InputError(f"{stream.label}, line {len(head.splitlines())}: {LONG_LINE}")
        if size >= _COMMENTS_LIMIT:
            raise InputError(f"{stream.label} starts with over {size >> 20} MB of comments; remove them")
        size *= 2
    return head.removesuffix(b"\x1a") + b"\n"


def _lines(sample: bytes) -> Iterator[Record]:
    """The first lines, not yet split. Of the comments, only one that stands right above a row is kept."""
    comment: list[Record] = []
    count = offset = 0
    for number, text in enumerate(sample.splitlines(keepends=True)):
        line = Record([], number, offset, as_text(text.removeprefix(BOM_UTF8)))
        offset += len(text)
        if line.text.startswith(("# ", "##")):
            comment = [] if count else [line]
            continue
        yield from (*comment, line)
        comment = []
        count += bool(line.text.strip(" \t\r\n,;")) and not line.text.startswith("#")
        if count > _SAMPLE:
            return


def _delimiter(lines: list[str]) -> str:
    delimiter = find_delimiter([line for line in lines if line.strip("\t,; ")], "\t;, |")
    rows = [line for line in lines if line.strip() and not line.startswith("#")]
    if delimiter != "\t" or {len(row.split()) for row in rows} not in ({2}, {3}):
        return delimiter
    # Tabs may be mixed with spaces, as the original SPICi allows.
    if not all("\t" in row for row in rows):
        return " "
    have_weights_after_spaces = all(re.search(r"\t\S+ +[\d.]+$", row) for row in rows)
    return " " if have_weights_after_spaces and "." in "".join(rows) else "\t"


def _layout(sample: bytes, options: ReadOptions) -> Layout:
    lines = list(_lines(sample))
    delimiter = options.delimiter_character or _delimiter([line.text.rstrip("\r\n") for line in lines])
    comment, records = _without_comments(*_split(lines, delimiter))
    titles, header = _header(records, options, delimiter)
    body = records[titles + 1 if header else titles :]
    widths = [len(record.fields) for record in body]
    width = usual_width(widths)
    if not header and options.header is not False and _is_commented_header(comment, body, delimiter, options):
        header = comment
    if header:
        header = [header[0].lstrip("# "), *header[1:], *[""] * (width - len(header))]
        width = len(header)
    elif delimiter != " " and width > 3:  # later annotations may be empty in most rows
        width = max(widths)
    layout = Layout(delimiter, header, width, records[:titles], body)
    if not body:  # the scanner then starts at any quote that was left open, and so reports it
        last = records[-1].line if records else -1
        unread = (line for line in lines if line.line > last and '"' in line.text)
        layout.start = next(unread, Record([], len(sample.splitlines()), len(sample), ""))
    return layout


def _split(lines: list[Record], delimiter: str) -> tuple[list[Record], list[str]]:
    """The lines with their fields, as far as a quote that is left open; and the comment above them."""
    by_number = {line.line: line for line in lines}
    splitter = Splitter(((line.line, line.text) for line in lines), delimiter, lambda *_: InputError())
    records = []
    with suppress(InputError):
        for number, cells in splitter:
            cells = [cell.strip(" \t\xa0\ufeff") for cell in cells]
            if width := filled(cells):
                records.append(Record(cells[:width], *by_number[number][1:]))
    return records, splitter.comment


def _without_comments(records: list[Record], comment: list[str]) -> tuple[list[str], list[Record]]:
    """The last comment above the rows, and the rows. A line such as `#A B 0.5` is an edge of the node #A."""
    plain = [record.fields for record in records if not record.text.startswith("#")]
    width = usual_width([len(fields) for fields in plain or [each.fields for each in records]])
    names = {name for fields in plain for name in fields[:2]}

    def is_edge(fields: list[str]) -> bool:
        return len(fields) == width and (any(map(is_number, fields[2:])) or not names.isdisjoint(fields[:2]))

    rows: list[Record] = []
    for record in records:
        if not record.text.startswith("#") or is_edge(record.fields):
            rows.append(record)
        elif not rows:
            comment = record.fields
    return [cell.strip() for cell in comment[: filled(comment)]], rows


def _is_commented_header(
    comment: list[str], body: list[Record], delimiter: str, options: ReadOptions
) -> bool:
    rows = [record.fields for record in body]
    if len(comment) < max(usual_width(list(map(len, rows))), 2):
        return False
    is_asked_for = any(each.lstrip("#") in (options.column_list or ()) for each in comment)
    if named_ends(comment) or is_asked_for:
        return delimiter != " " or not rows or len(comment) == len(rows[-1])
    return delimiter == "\t" and is_header(comment, rows, EDGE_HEADINGS)


def _header(records: list[Record], options: ReadOptions, delimiter: str) -> tuple[int, list[str] | None]:
    """How many records are titles, and the header under them if there is one."""
    rows = [record.fields for record in records]
    width = usual_width(list(map(len, rows)))
    is_spaced = delimiter == " "
    titles, header = _likely_header(records, options)
    if header and not header[0] and rows[titles][0] and not _has_row_names(records[titles + 1 :]):
        header = header[1:] if named_ends(header) else None  # the row is short, and no corner is missing
    if header and not (is_spaced and len(header) > width and options.header is None):
        return titles, header

    # With no header to mark where the table begins, what might be a damaged row is left to the scanner.
    def is_title(record: Record) -> bool:
        size = len(record.fields)
        is_prose = size == 1 or (is_spaced and size > 3) or record.text.split()[0].endswith(":")
        return size != width and is_prose

    return len(list(takewhile(is_title, _possible_titles(records)))), None


def _likely_header(records: list[Record], options: ReadOptions) -> tuple[int, list[str] | None]:
    rows = [record.fields for record in records]
    named = [pick for pick in options.column_list or () if isinstance(pick, str)]
    titles, header = find_header(rows, options.header, EDGE_HEADINGS, (), named)
    if options.header is False or named_ends(header or ()):
        return titles, header
    # A title can look just like a row or a header, but not with telling headings right under it.
    for at, _ in enumerate(_possible_titles(records), 1):
        if not any(map(is_number, rows[at])) and named_ends(rows[at]):
            skipped, telling = find_header(rows[at:], None, EDGE_HEADINGS)
            if telling and not skipped:
                return at, telling
    return titles, header or (rows[titles] if _are_lettered(rows[titles:]) else None)


def _possible_titles(records: list[Record]) -> Iterator[Record]:
    """The first records, as long as they have no weight, no open quote and no name that recurs."""
    for at, record in enumerate(records[:-1][:_MOST_TITLES]):
        words = re.split(r"[\s,;]+", record.text.strip())
        is_weighted = len(words) < 5 and any(map(is_number, [*words[2:3], *record.fields[2:3]]))
        if is_weighted or record.text.count('"') % 2:
            return
        later = {name for below in records[at + 1 :] for name in below.fields[:2]}
        if not later.isdisjoint([*words[:2], *record.fields[:2]]):
            return
        yield record


def _are_lettered(rows: list[list[str]]) -> bool:
    """Whether the likes of A and B stand above names that are longer, and so are no names themselves."""
    if len(rows) < 6 or " ".join(rows[0][:2]).upper() not in ("A B", "X Y", "P1 P2", "G1 G2", "ID1 ID2"):
        return False
    names = [name for row in rows[1:] for name in row[:2]]
    return set(rows[0]).isdisjoint(names) and mostly(lambda name: len(name) > 3, names)


def _has_row_names(records: list[Record]) -> bool:
    """R quotes or numbers the first column, over which it puts no heading."""
    return all(record.text.startswith('"') or record.fields[0].isdecimal() for record in records)
