"""The rules for a table of traits: which column names the samples, and what each other column holds."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from unicodedata import normalize

from ..bad_rows import Ambiguous
from ..errors import InputError
from ..host import Host
from ..options import ReadOptions
from ..table.cells import Row, filled
from ..table.column import Column, is_missing, is_number, is_word, plain_id, words_in
from ..table.file import TableFile
from ..table.refusals import ambiguous, picking, unclear
from ..table.table import Table

SAMPLE_HEADING = (  # for `Column.says`
    "(sample|specimen|cell|cellline|barcode|patient|subject|donor|individual|mouse|mice|animal|run|library"
    "|array|geoaccession|depmap|model)s?(ids?|names?|barcode|number)?"
)
FEWEST_SHARING = 3  # samples that a level needs, to be tested
_FEWEST_MATCHED = 3
_MOST_DOSES = 5  # distinct numbers, beside which a word that several samples share is one more level
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(?i)(\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|(19|20)\d\d[-/][01]\d"
    rf"|(\d\d?[- ]?)?{_MONTH}[-., ]*\d\d?(,? ?\d{{2,4}})?)([T ]\d\d?:\d\d.*)?"
)
_GENOTYPE = re.compile(r"(?i)(([a-z]+)/?\2)+")  # such as Aa and aa, in which the case of a letter matters


@dataclass
class Trait:
    """A column, with a cell for each of the expression table's samples."""

    column: Column
    rows: list[Row | None]
    table: Table

    @cached_property
    def _cells(self) -> list[str]:
        return [row[1][self.column.at] if row else "" for row in self.rows]

    @cached_property
    def words(self) -> Counter[str]:
        return Counter(filter(is_word, self._cells))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds numbers. A stray word among them, such as "failed", is a missing value."""
        numbers = set(filter(is_number, self._cells))
        has_level = max(self.words.values(), default=0) >= FEWEST_SHARING and len(numbers) <= _MOST_DOSES
        return len(numbers) > len(self.words) and not has_level

    @property
    def is_date(self) -> bool:
        dates = sum(bool(_DATE.fullmatch(cell)) for cell in self.column.present)
        is_headed_so = {"date", "dob"}.intersection(words_in(self.column.heading))
        return 2 * dates > len(self.column.present) or bool(is_headed_so)  # a spreadsheet may number the days

    def numbers(self) -> list[float]:
        values = []
        for row, cell in zip(self.rows, self._cells, strict=True):
            try:
                values.append(self.column.number(cell) if is_number(cell) else math.nan)
            except Ambiguous as error:
                raise self.table.fault(row[0] if row else 0, error) from None
        return [value if math.isfinite(value) else math.nan for value in values]

    def levels(self) -> list[str | None]:
        """Each sample's level in its commonest spelling, or None. Among words, "none" is a level."""
        cells = [None if is_missing(cell) and cell.lower() != "none" else cell for cell in self._cells]
        counts = Counter(filter(None, cells))
        if all(map(_GENOTYPE.fullmatch, counts)):
            return cells
        usual: dict[str, str] = {}
        for cell, _ in counts.most_common():
            usual.setdefault(_folded(cell), cell)
        return [cell and usual[_folded(cell)] for cell in cells]


def _folded(level: str) -> str:
    return normalize("NFKC", level).casefold().rstrip(".")


class Traits:
    """A table of traits, with its rows in the order of the expression table's samples."""

    def __init__(self, source: Any, samples: list[str], options: ReadOptions, host: Host) -> None:
        with TableFile(_with_index(source), host, "the traits", options.encoding) as file:
            self._table = table = Table(file, header=True)
            rows = list(table.rows())
        self.label = table.label
        if table.width < 2 or not rows:
            raise InputError(f"{self.label} needs a header, then a row for each sample: its name and traits")
        for place, cells in rows:
            if filled(cells) > filled(table.header):
                raise table.fault(
                    place, "it has more cells than the header; quote any that hold the delimiter"
                )
        matches = {column: _Match(column, rows, samples) for column in table.columns}
        if options.sample_column is None:
            self._key = _sample_column(table, matches)
        else:
            self._key = table.column(options.sample_column, "sample_column")
        self._rows = matches[self._key].checked(table, host)

    def all(self) -> list[Trait]:
        """Every column but those of the samples' names and the rows' numbers."""
        skipped = [self._key, *self._table.row_numbers[:1]]
        named = (each for each in self._table.columns if each.heading and not each.says(r"unnamed\d+"))
        return [Trait(each, self._rows, self._table) for each in named if each not in skipped]

    def pick(self, picks: str | Sequence[str], keyword: str) -> list[Trait]:
        columns = self._table.pick(picks, keyword, [each.column for each in self.all()])
        return [Trait(each, self._rows, self._table) for each in columns]


def _with_index(source: Any) -> Any:
    """pandas keeps the samples' names beside the columns."""
    if not hasattr(source, "reset_index"):
        return source
    return source.rename_axis([name or "" for name in source.index.names]).reset_index(allow_duplicates=True)


def _as_r_names_it(sample: str) -> str:
    """R's tables turn 12-a into X12.a."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", plain_id(sample).casefold()))


class _Match:
    """The row that each sample has, if this column names the samples."""

    def __init__(self, column: Column, rows: list[Row], samples: list[str]) -> None:
        names = [cells[column.at] for _, cells in rows]
        keys, wanted = names, samples
        loose_keys, loose_wanted = list(map(_as_r_names_it, names)), list(map(_as_r_names_it, samples))
        finds_more = len(set(loose_keys) & set(loose_wanted)) > len(set(names) & set(samples))
        if finds_more and len(set(loose_wanted)) == len(set(samples)):
            keys, wanted = loose_keys, loose_wanted
        found: dict[str, Row | None] = dict.fromkeys(wanted)
        self._column, self._samples = column, samples
        self._others: list[str] = []  # the names that no sample has
        self.repeat: Row | None = None  # a second and different row of some sample
        for name, key, row in zip(names, keys, rows, strict=True):
            if key not in found:
                self._others.append(name)
            elif (earlier := found[key]) is None:
                found[key] = row
            elif earlier[1] != row[1]:
                self.repeat = self.repeat or row
        self.rows = [found[key] for key in wanted]
        self.count = len(self.rows) - self.rows.count(None)

    def checked(self, table: Table, host: Host) -> list[Row | None]:
        """The rows, once the user is told what matched."""
        message = f"{self.count:,} of the {len(self._samples):,} samples have a row in {table.label}"
        if self.count < _FEWEST_MATCHED:
            cause = (
                f"only {self.count} of the {len(self._samples):,} samples ({brief(self._samples)}) have a row"
            )
            raise unclear(table.label, cause, table.columns, "give each sample a row under the same name")
        if self.repeat:
            place, cells = self.repeat
            raise table.fault(place, f"the sample {cells[self._column.at]!r} has an earlier row; keep one")
        if lacking := [sample for sample, row in zip(self._samples, self.rows, strict=True) if row is None]:
            message += f"; samples without traits: {len(lacking):,} ({brief(lacking)})"
        if self._others:
            message += f"; rows without expression: {len(self._others):,} ({brief(self._others)})"
        host.notice(message)
        return self.rows


def _sample_column(table: Table, matches: dict[Column, _Match]) -> Column:
    """The column that names most samples. Numbered samples may match row numbers and traits as well."""
    best = max(matches, key=lambda each: matches[each].count)
    if matches[best].count < _FEWEST_MATCHED:
        return best
    rivals = [each for each, match in matches.items() if 2 * match.count > matches[best].count]
    rivals = [each for each in rivals if not matches[each].repeat] or [best]
    headed = [each for each in table.columns if each.says(f"id|{SAMPLE_HEADING}")]
    only_counts = [each for each in table.row_numbers if each.counts_rows]
    if rivals == only_counts and headed:
        rivals += headed[:1]
    elif any(each in headed and each.is_numeric for each in rivals):
        rivals = [each for each in rivals if each in headed]
    best = max(rivals, key=lambda each: matches[each].count)

    def disagrees(column: Column) -> bool:
        pairs = zip(matches[column].rows, matches[best].rows, strict=True)
        return not matches[column].count or any(row and other and row != other for row, other in pairs)

    if any(map(disagrees, rivals)):
        readings = {f"for {each}": picking("sample_column", [each], table.columns) for each in rivals}
        raise ambiguous(table.label, "more than one column could name the samples", readings)
    return best


def brief(names: Sequence[str], most: int = 3) -> str:
    """The first few names, for a message."""
    shown = ", ".join(name[:100] for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown
