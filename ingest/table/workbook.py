"""The rows of one sheet of an Excel workbook."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from ..errors import InputError, SpicinetError
from ..host import Host
from ..options import ReadOptions
from ..stream import Stream
from .cells import TypedRow, filled, sample

_ROW = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}row"
_MOST_ROWS_MEMORY = 100 << 20  # for a sheet's most rows, 1,048,576
_MOST_EXPANSION = 200  # real sheets reach about 20
_OBJECTS_OVER_XML = 8  # shared strings and styles are parsed whole, into Python's objects
_MARGIN_ROWS = 200  # in which the empty columns to the left are counted


def sheet_rows(stream: Stream, options: ReadOptions, host: Host) -> Iterator[TypedRow]:
    """The rows that hold anything, without the empty columns to their left."""
    first, rows = sample(_rows(stream, options, host), _MARGIN_ROWS)
    margin = min(
        (next(at for at, cell in enumerate(cells) if cell is not None) for cells in first), default=0
    )
    for place, cells in rows:
        if filled(cells[:margin]):
            raise InputError(f"{stream.label}, row {place}: it starts further left than the rows above")
        yield place, cells[margin:]


def _rows(stream: Stream, options: ReadOptions, host: Host) -> Iterator[TypedRow]:
    host.require_library("openpyxl")
    try:
        import defusedxml  # noqa: F401 - with it, openpyxl refuses XML entities
        import openpyxl
    except ImportError:
        raise InputError(
            f"{stream.label} is an Excel workbook; to read it, pip install openpyxl defusedxml"
        ) from None

    # Given a path, openpyxl would go by its ending.
    with open(stream.as_file(), "rb") as file, _worded(stream.label):
        _check_sizes(file, stream.label, host)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: _filled_rows(sheet) for sheet in book.worksheets}
        if options.sheet is not None:
            if options.sheet not in sheets:
                known = ", ".join(map(repr, sheets))
                raise InputError(
                    f"{stream.label} has no sheet {options.sheet!r} for `sheet=`; it has {known}"
                )
            sheets = {options.sheet: sheets[options.sheet]}
        used = {title: chain([top], rows) for title, rows in sheets.items() if (top := next(rows, None))}
        if len(used) > 1:
            known = ", ".join(map(repr, used))
            raise InputError(f"{stream.label} has several sheets ({known}); choose one with `sheet=`")
        for rows in used.values():
            yield from rows


def _filled_rows(sheet: Any) -> Iterator[TypedRow]:
    """openpyxl's own loop keeps something of every row, even an empty one, so only its parser is used."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.worksheet._reader import WorkSheetParser

    book, parents = sheet.parent, []
    parser = WorkSheetParser(None, sheet._shared_strings, True, book.epoch, book._date_formats)
    with sheet._get_source() as xml:
        for event, element in iterparse(xml, ("start", "end")):
            if event == "start":
                parents.append(element)
                continue
            parents.pop()
            if element.tag == _ROW:
                place, cells = parser.parse_row(element)
                parser.row_dimensions.clear()
                if values := _values(cells):
                    yield place, values
            if len(parents) == 2:  # a row, or one of the merged cells or links that follow the rows
                parents[-1].clear()


def _values(cells: list[dict[str, Any]]) -> list[Any]:
    """A row up to its last value, with None in the gaps."""
    held = {}
    for cell in cells:
        value = cell["value"].strip() if isinstance(cell["value"], str) else cell["value"]
        if value not in ("", None):
            held[cell["column"]] = value
    return [held.get(column) for column in range(1, max(held, default=0) + 1)]


def _check_sizes(file: Any, label: str, host: Host) -> None:
    import zipfile

    parts = zipfile.ZipFile(file).infolist()
    if any(part.file_size > _MOST_EXPANSION * part.compress_size + (1 << 20) for part in parts):
        raise InputError(f"{label} unpacks to over {_MOST_EXPANSION} times its size; save the sheet as .csv")
    # Only the sheets stream. Opening one that declares no size leaves a little behind for each row.
    sheets = [part.file_size for part in parts if "worksheets/" in part.filename]
    others = sum(part.file_size for part in parts if part.filename.endswith(".xml")) - sum(sheets)
    size = _OBJECTS_OVER_XML * max(others, 0) + min(2 * max(sheets, default=0), _MOST_ROWS_MEMORY)
    host.require(size, f"reading {label}", "save the sheet as .csv")


@contextmanager
def _worded(label: str) -> Iterator[None]:
    try:
        yield
    except (SpicinetError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip, XML and number parsers raise
        cause = " ".join(str(error.__cause__ or error).split())[:120]
        raise InputError(f"{label}: the workbook is damaged ({cause}); save or copy it again") from None
