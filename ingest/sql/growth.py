"""The memory that an expression's values take. DuckDB's own limit does not cover them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import prod
from typing import Any

Node = dict[str, Any]  # of DuckDB's syntax tree

_VECTOR = 2048  # rows that DuckDB works on at once
_SMALL = 16  # bytes of a number, or of a short text

# The only functions that may make text or lists, by what bounds the size of their results.
_AS_LARGEST = (
    "lower|upper|lcase|ucase|[lr]?trim|left|right|substr(ing)?|split_part|regexp_extract|reverse|strip_accents"
    "|translate|md5|chr|nfc_normalize|if|nullif|greatest|least|round_even|fdiv|fmod|xor|[-+*/%&|~]|<<|>>|->>"
    r"|date_?part|date_add|json_(extract\w*|value|exists|array_length)|element_at|map_(extract\w*|keys|values)"
    r"|(list|array|struct)_(extract|element|slice|filter|intersect|distinct|reverse|\w*sort|first|last)"
    "|list_(min|max|sum|product|avg|median|mode|count|bool_and|bool_or)"
)
JOINING = ("||", "concat", "concat_ws")
_LISTING = "list_value|row|(str(ing)?_)?split(_regex)?|(string|regexp_split)_to_array|regexp_extract_all"
_MAPPING = "(list|array)_(transform|apply)|array_to_string"  # the second argument comes once for each element
_REPLACING = "(regexp_)?replace"
_OF_FIXED_SIZE = r"BOOLEAN|\w*INT(EGER)?|FLOAT|DOUBLE|DECIMAL|DATE|TIME[\w ]*|INTERVAL"


class Unbounded(Exception):
    """Names a function whose result has no known bound."""


class Growth:
    """Adds up the bytes of every step of an expression, for cells of up to `cell` bytes."""

    def __init__(self, root: Node, cell: int, connection: Any) -> None:
        self._cell, self._connection = max(cell, _SMALL), connection
        self.memory = 0
        self._measure(root)

    def _measure(self, node: Node) -> tuple[int, int]:
        """The size of one value, and how many there are at once: a constant has only one."""
        if node["class"] == "COLUMN_REF":
            return self._cell, _VECTOR
        if "literal" in node:
            return len(str(node["literal"].get("text"))), 1
        measures = [self._measure(child) for child in children(node)]
        size = self._size(node.get("function_name", "").lower(), [size for size, _ in measures])
        count = max((count for _, count in measures), default=1)
        self.memory += max(size, _SMALL) * count
        return size, count

    def _size(self, function: str, sizes: list[int]) -> int:
        if not function or re.fullmatch(_AS_LARGEST, function):
            return max(sizes, default=_SMALL)
        if function in JOINING:
            return len(sizes) * sizes[0] + sum(sizes) if function == "concat_ws" and sizes else sum(sizes)
        if re.fullmatch(_LISTING, function):
            return _SMALL * sum(sizes)
        if re.fullmatch(_MAPPING, function):
            return max(sizes, default=0) + prod(sizes) // _SMALL
        if re.fullmatch(_REPLACING, function):
            return max(sizes, default=0) * max([1, *sizes[2:3]])
        query = "SELECT return_type FROM duckdb_functions() WHERE function_name = ?"
        for (result,) in self._connection.execute(query, [function]).fetchall():
            if not re.fullmatch(_OF_FIXED_SIZE, result or ""):
                raise Unbounded(function)
        return _SMALL


def children(holder: Node | list[Any]) -> Iterator[Node]:
    """The expressions right under one, however its kind of node keeps them."""
    for value in holder.values() if isinstance(holder, dict) else holder:
        if isinstance(value, dict) and "class" in value:
            yield value
        elif isinstance(value, dict | list):
            yield from children(value)
