"""The one grammar of numbers, missing values and ids, and the measured facts of a column."""

from __future__ import annotations

import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from typing import Any

from .._scanner import ffi, lib
from ..bad_rows import Ambiguous

MISSING = {  # in small letters
    *("", "-", "--", "---", "'--", "\u2013", "\u2014", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "nat"),
    *("nd", "n.d.", "n.d", "n/d", "none", "null", "\\n", "missing", "not available", "not reported"),
    *("[not available]", "[not applicable]", "[not evaluated]", "[unknown]", "[discrepancy]"),
    *("#n/a", "#value!", "#div/0!", "#num!", "#ref!", "#name?", "#null!"),
}
# The usual spellings, for where a list of names is too long to test one by one.
PLACEHOLDERS = ("NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "None", "NULL", "null", "-", "--", "---", ".", "?")
_ALSO_GENES = ("na", "nd", "Nat", "NAT", "nat")
_PADDING = bytes(17)  # a NUL for the last cell, and what C may read past it
_GROUP_MARKS = "' \xa0\u202f\u2019"


@cache
def _written_with(decimal: str) -> re.Pattern[str]:
    thousands = "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}([{thousands}{_GROUP_MARKS}]\d{{3}})+"
    fraction = r"\.\d*" if decimal == "." else r",\d+"
    plain = rf"(\d+({fraction})?|[{decimal}]\d+)([eE][-+]?\d+)?"
    return re.compile(rf"(?a)[-+\u2212]?({plain}|{grouped}({fraction})?)")


_RESPELLED = r"(?a)\d{1,15}\.0|[1-9](\.\d{1,8})?e\+(0[5-9]|1[0-4])"
_ID_KINDS = {
    "numbers": r"\d+",
    "Ensembl gene ids": r"ENS[A-Z]*G\d{11}(\.\d+)?",
    "Ensembl protein or transcript ids": r"(\d+\.)?ENS[A-Z]*[PT]\d{11}(\.\d+)?",
    "UniProt accessions": r"(\w+:)?([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})(-\d+)?",
    "UniProt entry names": r"[A-Z\d]{1,10}_[A-Z]{3,5}",
    "RefSeq accessions": r"[NXYW][MPR]_\d+(\.\d+)?",
    "locus tags": r"Y[A-P][LR]\d{3}[WC](-[A-Z])?|A[Tt][1-5CM][Gg]\d{5}(\.\d+)?|b\d{4}|(FBgn|WBGene)\d+",
    "symbols": r"[A-Z][A-Z\d.-]{0,14}|[A-Za-z]{1,6}(\d[A-Za-z\d]{0,6})?",
}


def text_of(cell: Any) -> str:
    """A cell of a workbook or a frame, as a text file would have it. A list has tabs between its items."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list):
        return "\t".join(map(text_of, cell))
    if cell is None or type(cell).__name__ == "NAType" or cell != cell:
        return ""
    if isinstance(cell, bool):
        return str(cell).upper()
    # Whole ids turn into floats as soon as they share a column with a gap.
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return str(cell)


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a value that is not known."""
    return cell.lower() in MISSING


def is_placeholder(name: str) -> bool:
    """Whether a cell stands for a name that is not known."""
    return is_missing(name) and name not in _ALSO_GENES


def is_number(cell: str) -> bool:
    """Whether a cell is a finite number, with either decimal mark."""
    if cell[:1].isalpha():
        return False
    return _is_plain(cell) or bool(_marks_of(cell))


def _is_plain(cell: str) -> bool:
    """Whether it is digits and at most one point, as most numbers are."""
    return cell.isascii() and cell.replace(".", "", 1).isdigit()


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _marks_of(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number."""
    if cell.startswith("0.") and _is_plain(cell):
        return ["."]
    return [mark for mark in ".," if _written_with(mark).fullmatch(cell)]


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way, such as 0,5 or 1.950.000."""
    marks = (_marks_of(cell) for cell in cells if "." in cell or "," in cell)
    return next((found[0] for found in marks if len(found) == 1), None)


def decimal_mark(cells: Sequence[str], usual: str = ".") -> str | None:
    """The mark that the cells show, or else the usual one. None if 1,125 or 1.919 could be thousands."""
    if mark := shown_mark(cells):
        return mark
    other = "," if usual == "." else "."
    if any(len(cell) == 3 and cell.isdecimal() for cell in cells):
        return None  # beside 950, 1.919 may well be a count
    if any(other in cell and is_number(cell) for cell in cells):
        return "." if other == "." else None
    return usual


def number(cell: str, mark: str | None = ".") -> float:
    """A cell's value, or NaN if it is missing. `mark` is its column's decimal mark, if that is known.

    Raises ValueError for a word, and Ambiguous for a number that casts doubt on its whole column.
    """
    if mark == "." and _is_plain(cell):
        return float(cell)
    marks = _marks_of(cell)
    if not marks:
        if is_missing(cell):
            return math.nan
        if cell.lower().lstrip("+-") in ("inf", "infinity", "nan"):
            return float(cell)
        raise ValueError(f"{cell[:40]!r} is not a number")
    if mark is None:
        if len(marks) == 2 and ("." in cell or "," in cell):
            sign = "point" if "." in cell else "comma"
            raise Ambiguous(
                f"the {sign} in {cell!r} could mark decimals or thousands; "
                "save numbers with a decimal point and no mark between thousands"
            )
        mark = marks[0]
    if mark not in marks:
        raise Ambiguous(f"{cell[:40]!r} and other numbers differ in their decimal mark; write them all alike")
    digits = re.sub(rf"[^-+\deE{mark}]", "", cell.replace("\u2212", "-"))
    return float(digits.replace(",", "."))


def numbers(cells: Sequence[str], mark: str | None = ".") -> array[float]:
    """As `number` for each cell, and quick for those that are plain."""
    text, values = "\0".join(cells), array("d", [math.nan]) * len(cells)
    is_plain = "," not in text and (mark == "." or "." not in text) and text.count("\0") < len(cells)
    others = len(cells)
    if is_plain:
        padded = text.encode(errors="replace") + _PADDING
        others = lib.ing_plain_numbers(padded, len(cells), ffi.from_buffer("double[]", values))
    if others:
        for at in [at for at, value in enumerate(values) if math.isnan(value)]:
            values[at] = number(cells[at].strip(), mark)
    return values


def value_of(cell: str, mark: str = ".") -> float:
    """A cell's likeliest value, or NaN for a word. It serves to judge a column, never to read one."""
    if mark == "." and _is_plain(cell):
        return float(cell)
    marks = _marks_of(cell)
    return number(cell, mark if mark in marks else marks[0]) if marks else math.nan


def plain_id(name: str) -> str:
    """A whole number as it was before pandas wrote 200015.0, or R wrote 1e+05. Any other name is kept."""
    is_respelled = (name.endswith(".0") or "e+" in name) and re.fullmatch(_RESPELLED, name)
    return str(int(float(name))) if is_respelled else name


def id_kind(name: str) -> str | None:
    """The kind of id, in words for a message. None if it seems to name no gene or protein."""
    found = _any_id().fullmatch(plain_id(name))
    return list(_ID_KINDS)[int(found.lastgroup[1:])] if found and found.lastgroup else None


@cache
def _any_id() -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<k{at}>{pattern})" for at, pattern in enumerate(_ID_KINDS.values())))


def plain_word(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", heading.lower())


def words_in(heading: str) -> list[str]:
    """In small letters: "hit", "e", "value" for hitE_value."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", heading[:80]).lower().split()


def says(pattern: str, heading: str) -> bool:
    """Whether the whole heading matches, once it is cut down to small letters and digits."""
    word = heading and plain_word(heading)[:60]
    return bool(word and re.fullmatch(pattern, word))


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


class Column:
    """The first cells of a column, and what they show. Each fact is measured when it is first asked for."""

    def __init__(self, at: int, heading: str, cells: Sequence[str], mark: str | None = ".") -> None:
        self.at = at  # from 0
        self.heading = heading  # empty if it has none
        self.cells = cells
        self._table_mark = mark

    def __str__(self) -> str:
        """For messages: 'score', or column 3."""
        return repr(self.heading[:40]) if self.heading else f"column {self.at + 1}"

    def says(self, pattern: str) -> bool:
        return says(pattern, self.heading)

    @cached_property
    def present(self) -> list[str]:
        """The cells that are not missing."""
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.present)

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.cells)

    @property
    def is_constant(self) -> bool:
        return len(self.distinct) == 1

    @cached_property
    def is_numeric(self) -> bool:
        """Half are numbers at least, so that one bad cell is blamed and does not make text of the rest."""
        return bool(self.present) and 2 * sum(map(is_number, self.present)) >= len(self.present)

    @property
    def is_text(self) -> bool:
        """An empty column is neither text nor numeric."""
        return bool(self.present) and not self.is_numeric

    @cached_property
    def decimal_mark(self) -> str | None:
        """Its own if it shows one, or else its table's."""
        return shown_mark(self.present) or self._table_mark

    @cached_property
    def values(self) -> list[float]:
        """The likeliest values of the cells that are numbers, to judge the column by."""
        mark = self.decimal_mark or "."
        return [value_of(cell, mark) for cell in self.present if is_number(cell)]

    @cached_property
    def is_whole(self) -> bool:
        return self.is_numeric and all(value.is_integer() for value in self.values)

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 0, 1, 2 or 1, 2, 3, over two rows at least."""
        count = len(self.cells)
        return count > 1 and self.values in (list(range(count)), list(range(1, count + 1)))

    @cached_property
    def kind(self) -> str | None:
        """The kind of id that most of its cells are."""
        kinds = Counter(map(id_kind, self.present))
        return next((kind for kind, count in kinds.items() if 2 * count > len(self.present)), None)

    def number(self, cell: str) -> float:
        """The value of any cell of this column."""
        return number(cell, self.decimal_mark)

    def name(self, cell: str) -> str:
        """The name in any cell of this column: empty for a placeholder, and 200015 for 200015.0."""
        if is_placeholder(cell):
            return ""
        return plain_id(cell) if self.is_whole else cell
