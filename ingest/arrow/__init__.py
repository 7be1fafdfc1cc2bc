"""Tables as Arrow columns: Parquet, data frames, and text that SQL is run over."""

from .buffers import (
    as_text,
    from_numpy,
    from_offsets,
    from_texts,
    is_text,
    longest_entry,
    null_mask,
    number_type,
    repeated,
    to_numpy,
)
from .parts import MEMORY, ROWS, Rows, ended_by, no_number, rows_of
from .schema import choose, first_rows

__all__ = [
    "MEMORY",
    "ROWS",
    "Rows",
    "as_text",
    "choose",
    "ended_by",
    "first_rows",
    "from_numpy",
    "from_offsets",
    "from_texts",
    "is_text",
    "longest_entry",
    "no_number",
    "null_mask",
    "number_type",
    "repeated",
    "rows_of",
    "to_numpy",
]
