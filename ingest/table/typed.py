"""Names and weights from cells that need not be text, as in workbooks, frames and Python's lists."""

from __future__ import annotations

import re
from typing import Any

from ..bad_rows import Ambiguous
from .column import is_missing, numbers

_DATE = r"\d{4}-\d\d-\d\d \d\d:"  # as text
_ERROR_VALUE = r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)"
_PLAIN_NUMBER = re.compile(r"(?a)\d++\.?\d*+").fullmatch
SAMPLE_ROWS = 200
NO_WEIGHT = "the weight is missing; fill it in, or ignore weights with `unweighted=True`"


def cell_name(cell: Any) -> str:
    """The name in a spreadsheet's cell."""
    if hasattr(cell, "isoformat") or (isinstance(cell, str) and re.match(_DATE, cell)):
        raise ValueError(
            f"the spreadsheet has turned a name into the date {str(cell)[:10]}; "
            "format the column as text and type the name again"
        )
    if isinstance(cell, str) and re.fullmatch(_ERROR_VALUE, cell):
        raise ValueError(f"a formula gave {cell} in place of a name; mend or remove the row")
    return str(cell).upper() if isinstance(cell, bool) else name_of(cell)


def name_of(cell: Any) -> str:
    """A missing name comes back empty, for Names to refuse."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "surrogateescape")
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return ""
    if hasattr(cell, "__float__") and not hasattr(cell, "__index__"):
        # Whole ids turn into floats as soon as they share a column or an array with one.
        if cell != cell:
            return ""
        if not float(cell).is_integer() or abs(cell) > 2**53:
            raise Ambiguous(f"{cell} is a measurement or a rounded id, not a name; check `columns=`")
        return str(int(cell))
    return str(cell)


def number_of(cell: Any) -> float:
    if isinstance(cell, str):
        if not is_missing(cell) or cell.lower() == "nan":
            return numbers([cell], None if "," in cell else ".")[0]
    elif hasattr(cell, "__float__"):
        try:
            return float(cell)
        except (OverflowError, TypeError):
            pass
    raise ValueError(f"{str(cell)[:40]!r} is not a number")


def weight_of(cell: Any) -> float:
    if type(cell) is float:
        return cell
    if type(cell) is str and _PLAIN_NUMBER(cell):
        return float(cell)
    if cell is None or (isinstance(cell, str) and is_missing(cell)):
        raise ValueError(NO_WEIGHT)
    return number_of(cell)
