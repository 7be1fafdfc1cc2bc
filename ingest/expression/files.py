"""Expression files as tables: plain ones, and those within GEO's and GCT files."""

from __future__ import annotations

import math
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain, groupby, islice, pairwise
from typing import Any, NamedTuple

from .. import costs
from ..errors import InputError, UsageError
from ..host import Host
from ..options import ReadOptions
from ..roles.expression import GENE_HEADING
from ..roles.traits import SAMPLE_HEADING
from ..stream import Stream
from ..table.cells import Row, filled
from ..table.column import is_number, is_word, number, says, text_of, value_of
from ..table.file import TableFile
from ..table.parquet import opened, require_footer
from ..table.refusals import ambiguous
from ..table.table import Table

_GEO_LINE = re.compile(
    r'(?i)"?(!(series|dataset|platform|sample|database)_\w+|\^(database|series|dataset|platform|sample) *=)'
)
_GEO_MARK = re.compile(r"(?i)!(series_matrix|dataset|platform|sample|series)_table_(begin|end)")
_HEADINGS = f"{GENE_HEADING}|{SAMPLE_HEADING}|time"
_BYTES_A_COLUMN = 3000  # its cells in a table's first rows, as text and as numbers, and the facts of them
_BYTES_A_PROBE = 2 * costs.NAME + costs.ENTRY  # its name, its row, and one sample's value
_CHECK_EVERY = 1 << 14  # probes
_BLOCK_MEMORY = 16 << 20
_TEXT_ROWS = 1000  # at least as many as a table judges its columns by
CELLS = 1 << 16  # converted at a time
_BYTES_A_CELL = costs.NAME + costs.POINTER  # a short string or a float, and its place in a list
_CELLS_A_BATCH = 1 << 20  # of Parquet, where a cell is still a bare number
_COPIES_OF_A_GROUP = 2  # Parquet's row group as pages, and as Arrow's columns


class Sheet(NamedTuple):
    """A table whose columns are still to be judged."""

    table: Table
    rows: Iterator[Row]  # under its header, and as short or long as they were written
    samples: Sequence[int] | None = None  # the columns, where the format says
    genes_in_rows: bool = False  # whether the format says so


def sheet_of(file: TableFile, rows: Iterable[tuple[int, Any]], header: bool | None, host: Host) -> Sheet:
    rest = _within_budget(rows, file.label, host)
    table = Table(file, header=header, headings=_HEADINGS, rows=rest)
    if not table.head or table.width < 2:
        raise InputError(f"{file.label} is not a table with a gene in each row and a sample in each column")
    place, top = table.head[0]
    if header is None and not table.has_header:
        if says(_HEADINGS, top[0]):  # above samples that are named by numbers
            return sheet_of(file, chain(table.head, rest), True, host)
        if all(value_of(early) < value_of(late) for early, late in pairwise(top[1:])) and table.width > 3:
            readings = {"if it names the samples": "`header=True`", "if it is a gene": "`header=False`"}
            raise ambiguous(file.label, f"the numbers in {file.unit} {place} rise, as times would", readings)
    if table.has_header and _names_measures(table):
        if len(set(table.header)) < table.width and len(set(top[1:])) > 1:
            table.header[:] = [" ".join(pair) for pair in zip(table.header, top, strict=False)]
        return sheet_of(file, chain([(place, table.header)], table.head[1:], rest), True, host)
    return Sheet(table, (row for row in chain(table.head, rest) if row[1] != table.header))


def typed_sheet(label: str, header: Sequence[Any], rows: Iterable[Sequence[Any]], host: Host) -> Sheet:
    """Only the first rows become text, to be judged. The others keep their numbers, which is far quicker."""
    host.require(_BYTES_A_CELL * CELLS, f"reading {label}")
    rest = map(list, rows)
    judged = islice(rest, min(_TEXT_ROWS, 20 + 2 * CELLS // len(header)))
    first = (list(map(text_of, row)) for row in chain([header], judged))
    return sheet_of(TableFile(None, host, label), enumerate(chain(first, rest)), True, host)


def matrix_sheet(
    label: str, genes: Iterable[Any], samples: Iterable[Any], rows: Iterable[list[float]], host: Host
) -> Sheet:
    """Numbers whose genes and samples are known."""
    header = ["gene", *map(str, samples)]
    named = ([str(gene), *values] for gene, values in zip(genes, rows, strict=True))
    return typed_sheet(label, header, named, host)._replace(samples=range(1, len(header)), genes_in_rows=True)


def arrow_sheet(label: str, slices: Iterator[Any], host: Host) -> Sheet:
    if (first := next(slices, None)) is None:
        raise InputError(f"{label} has no rows")
    # pandas keeps its index last.
    index = (first.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(first.num_columns), key=lambda at: first.schema.names[at] not in index)
    header = ["" if name.startswith("__index_level_") else name for name in first.select(order).schema.names]
    step = max(CELLS // len(header), 1)
    parts = (
        table.slice(start, step) for table in chain([first], slices) for start in range(0, len(table), step)
    )
    rows = (row for part in parts for row in zip(*(part.column(at).to_pylist() for at in order), strict=True))
    return typed_sheet(label, header, rows, host)


def _parquet_sheet(stream: Stream, host: Host) -> Sheet:
    require_footer(stream.as_file(), stream.label, host)

    def slices() -> Iterator[Any]:
        with opened(stream.as_file(), stream.label) as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            host.require(
                _COPIES_OF_A_GROUP * max((group.total_byte_size for group in groups), default=0),
                f"reading {stream.label}",
            )
            yield from file.iter_batches(max(_CELLS_A_BATCH // len(file.schema), 1), use_threads=False)

    return arrow_sheet(stream.label, slices(), host)


def _names_measures(table: Table) -> bool:
    """Whether a second header stands above the numbers. MAGE-TAB names each column's measure there."""
    if len(table.head) < 3:
        return False
    pairs = zip(table.head[0][1][1:], table.head[1][1][1:], strict=False)
    above_numbers = [above for above, below in pairs if is_number(below)]
    return len(above_numbers) >= 3 and all(map(is_word, above_numbers))


def _within_budget(rows: Iterable[Row], label: str, host: Host) -> Iterator[Row]:
    """The rows. Memory is asked for as soon as one shows how wide the table is."""
    widest = 0
    for row in rows:
        if len(row[1]) > widest:
            host.require(_BYTES_A_COLUMN * (len(row[1]) - widest), f"reading the columns of {label}")
            widest = len(row[1])
        yield row


def open_file(stream: Stream, options: ReadOptions, host: Host, cleanup: ExitStack) -> Sheet:
    advice = "load it as an AnnData in Python, and pass that with `coexpression=`"
    if stream.head.startswith(b"\x89HDF"):
        raise InputError(f"{stream.label} is an HDF5 file, such as .h5ad, which is not read; {advice}")
    file = TableFile(
        stream, host, encoding=options.encoding, delimiter=options.delimiter_character, sheet=options.sheet
    )
    if options.sheet is not None and (file.is_text or file.has_schema):
        raise UsageError(f"`sheet=` is for workbooks, and {file.label} is not one")
    if file.has_schema:
        return _parquet_sheet(stream, host)
    if file.head and re.match(r"(?i)\s*%+MatrixMarket", file.head[0]):
        raise InputError(
            f"{file.label} is Matrix Market, which names no genes and is not read here; {advice}"
        )
    if not file.delimiter and any(map(_GEO_LINE.match, file.head[:8])):  # its prose would mislead a guess
        found = re.search(r'(?i)(?:\bID_REF|!Series_title)"?([\t,;])', "\n".join(file.head))
        file.delimiter = found[1] if found else "\t"
    rows = _within_budget(file.rows(), file.label, host)
    first = list(islice(rows, 3))
    corners = [cells[0] for _, cells in first]
    if any(map(_GEO_LINE.match, corners)):
        return _geo(file, chain(first, rows), host, cleanup)
    for at, corner in enumerate(corners):
        if re.fullmatch(r"#1\.[23]", corner):
            return _gct(file, chain(first[at + 1 :], rows), host)
    return sheet_of(file, chain(first, rows), True if options.transpose else options.header, host)


def _gct(file: TableFile, rows: Iterator[Row], host: Host) -> Sheet:
    """Under the version are the numbers of genes and samples, and in 1.3 of the notes on each."""
    place, cells = next(rows, (2, []))
    sizes = " ".join(cells).split()
    if len(sizes) not in (2, 4) or not all(re.fullmatch("[0-9]{1,9}", size) for size in sizes):
        raise file.fault(place, "a GCT file has its numbers of genes and samples here")
    genes, samples, gene_notes, sample_notes = (*map(int, sizes), 1, 0)[:4]

    def declared_rows() -> Iterator[Row]:
        yield from islice(rows, 1)
        count = 0
        for row in islice(rows, sample_notes, None):
            count += 1
            yield row
        if count < genes:
            raise InputError(
                f"{file.label} declares {genes:,} genes and has {count:,}, so it seems cut short; "
                f"get it again, or if you filtered it, correct {file.unit} {place}"
            )

    table, body, *_ = sheet_of(file, declared_rows(), True, host)
    is_as_declared = filled(table.header) == 1 + gene_notes + samples
    return Sheet(
        table, body, range(1 + gene_notes, 1 + gene_notes + samples) if is_as_declared else None, True
    )


def _geo(file: TableFile, rows: Iterator[Row], host: Host, cleanup: ExitStack) -> Sheet:
    groups = groupby(_geo_rows(rows, file.label), key=lambda pair: pair[0])
    tables = ((accession, (row for _, row in pairs)) for accession, pairs in groups)
    accession, body = next(tables, ("", iter(())))
    top = list(islice(body, 2))
    if len(top) < 2:
        raise InputError(
            f"{file.label} is a GEO file with no expression values; for sequencing, GEO keeps them in the "
            "series' supplementary files"
        )
    if accession:
        columns = cleanup.enter_context(Columns(file.label, host))
        return _geo_family(file, chain([(accession, chain(top, body))], tables), columns, host)
    table, genes, *_ = sheet_of(file, chain(top, body), True, host)
    return Sheet(table, genes, [each.at for each in table.columns if each.says(r"gsm\d+")] or None, True)


def _geo_rows(rows: Iterator[Row], label: str) -> Iterator[tuple[str, Row]]:
    """The rows of the tables of expression values, each with its sample if the table has only one."""
    kind = accession = ""
    for row in rows:
        first = row[1][0]
        if mark := _GEO_MARK.match(first):
            kind = mark[1].lower() if mark[2].lower() == "begin" else ""
        elif not kind and first.startswith("^"):
            accession = first.partition("=")[2].strip()
        elif kind in ("series_matrix", "dataset", "sample"):
            yield accession if kind == "sample" else "", row
    if kind:
        raise InputError(f"{label} is cut short: its table has no end line; download it again")


def _geo_family(
    file: TableFile, tables: Iterable[tuple[str, Iterator[Row]]], columns: Columns, host: Host
) -> Sheet:
    """A family file has a table for each sample. The first one's probes are the genes."""
    probes: dict[str, int] = {}
    samples: list[str] = []
    for accession, rows in tables:
        place, header = next(rows)
        headings = [cell.upper() for cell in header]
        if not {"ID_REF", "VALUE"} <= set(headings):
            raise file.fault(place, "a sample's table needs ID_REF and VALUE")
        wanted = headings.index("ID_REF"), headings.index("VALUE")
        values = [math.nan] * len(probes)
        for place, cells in rows:
            probe, cell = (cells[at] if at < len(cells) else "" for at in wanted)
            if not samples and probe not in probes:
                if not len(probes) % _CHECK_EVERY:
                    host.require(_BYTES_A_PROBE * _CHECK_EVERY, f"holding the probes of {file.label}")
                probes[probe] = len(probes)
                values.append(math.nan)
            if probe not in probes:
                cause = f"{samples[0]} has no probe {probe!r}"
                raise file.fault(place, f"{cause}; use the series matrix of one platform")
            try:
                values[probes[probe]] = number(cell)
            except ValueError as error:
                raise file.fault(place, error) from None
        columns.add(values)
        samples.append(accession)
    return matrix_sheet(file.label, probes, samples, columns.rows(), host)


class Columns(ExitStack):
    """Numbers that come a column at a time and go a row at a time, by way of a temporary file."""

    def __init__(self, label: str, host: Host) -> None:
        super().__init__()
        self._label, self._host = label, host
        self._file = self.enter_context((self.enter_context(host.scratch()) / "columns").open("w+b"))
        self._width = self._height = 0

    def add(self, values: Sequence[float]) -> None:
        self._file.write(array("d", values))
        self._width, self._height = self._width + 1, len(values)

    def rows(self) -> Iterator[list[float]]:
        self._file.flush()
        step = max(min(_BLOCK_MEMORY // (costs.F64 * self._width), self._height), 1)
        self._host.require(self._width * (costs.F64 * step + costs.LISTED_NAME), f"transposing {self._label}")
        for start in range(0, self._height, step):
            count, block = min(step, self._height - start), array("d")
            for column in range(self._width):
                place = costs.F64 * (column * self._height + start)
                block.frombytes(os.pread(self._file.fileno(), costs.F64 * count, place))
            for row in range(count):
                yield block[row::count].tolist()
