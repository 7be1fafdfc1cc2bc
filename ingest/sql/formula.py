"""One SQL expression: parsed, checked, and with its columns found among a table's.

Text has no types, and its first rows do not tell them: BioGRID's Score is `-` for thousands of rows and then
a number. So each mention of a text column is read as its use asks, and `Score <> '-' AND Score > 1` works.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import duckdb

from ..errors import InputError, SpicinetError, UsageError
from ..table.column import is_missing, is_number, is_word, text_of
from ..tabular import Table
from .growth import JOINING, Growth, Node, Unbounded, children

LENGTH_LIMIT = 100_000
DEPTH_LIMIT = 200
_LISTED = 60
# These look beyond the row, so their value would depend on how the table is cut into parts.
_REFUSED = {
    "SUBQUERY": "a subquery",
    "WINDOW": "a window function",
    "STAR": "* or COLUMNS",
    "PARAMETER": "a parameter",
}
_BRACKETS = {b"(": 1, b"[": 1, b"{": 1, b")": -1, b"]": -1, b"}": -1}
_EQUALITY = ("EQUAL", "NOTEQUAL", "IN", "NOT_IN", "DISTINCT_FROM", "NOT_DISTINCT_FROM")


def field_name(column: int, as_number: bool) -> str:
    """What the query calls a column. The table's own headings are never pasted into SQL."""
    return f"#{column + 1} as a number" if as_number else f"#{column + 1}"


@dataclass
class Mention:
    node: Node
    parent: Node
    column: int
    members: list[str]  # of a struct
    as_number: bool = False

    def read_as_number(self, as_number: bool) -> None:
        self.as_number = as_number
        self.node["column_names"] = [field_name(self.column, as_number), *self.members]


class Formula:
    def __init__(self, keyword: str, text: str, result: str, table: Table, connection: Any) -> None:
        self._keyword, self._table, self._connection = keyword, table, connection
        self._statement = self._parse("1")
        self._root = self._expression(f"CAST(1 AS {result})")
        self._root["child"] = self._expression(text)
        self.mentions: list[Mention] = []
        self._find_columns(self._root, frozenset(), 0)
        self.memory = self._memory()  # for each thread

    def mistake(self, cause: str, kind: type[SpicinetError] = InputError) -> SpicinetError:
        headings = [_typed(at, heading) for at, heading in enumerate(self._table.column_names)]
        more = f" and {len(headings) - _LISTED:,} more" if len(headings) > _LISTED else ""
        return kind(
            f"`{self._keyword}=` {cause}; the columns of {self._table.label} are "
            f"{', '.join(headings[:_LISTED])}{more}"
        )

    def _parse(self, text: str) -> Node:
        if len(text) > LENGTH_LIMIT:
            raise self.mistake(f"is longer than the limit of {LENGTH_LIMIT:,} characters", UsageError)
        if "\0" in text or text.encode(errors="replace").decode() != text:
            raise self.mistake("is not valid text", UsageError)
        if _bracket_depth(text) > DEPTH_LIMIT:  # the parser's time and memory grow with its square
            raise self._too_deep()
        (tree,) = self._connection.execute("SELECT json_serialize_sql(?)", [f"SELECT {text}"]).fetchone()
        try:
            parsed: Node = json.loads(tree)
        except RecursionError:
            raise self._too_deep() from None
        if parsed["error"]:
            raise self.mistake(f"is not one SQL expression ({parsed['error_message'][:200]})", UsageError)
        return parsed

    def _too_deep(self) -> SpicinetError:
        return self.mistake(f"is nested deeper than the limit of {DEPTH_LIMIT}", UsageError)

    def _expression(self, text: str) -> Node:
        first, *others = (statement["node"] for statement in self._parse(text)["statements"])
        bare = self._statement["statements"][0]["node"]
        listed: list[Node] = first.get("select_list", [])
        if others or len(listed) != 1 or listed[0]["alias"] or {**bare, "select_list": listed} != first:
            raise self.mistake("must be one SQL expression, with nothing before or after it", UsageError)
        return listed[0]

    def _find_columns(self, parent: Node, variables: frozenset[str], depth: int) -> None:
        if depth > DEPTH_LIMIT:
            raise self._too_deep()
        if parent["class"] == "LAMBDA":
            declared = [parent["lhs"], *children(parent["lhs"])]
            variables |= {name.lower() for node in declared for name in node.get("column_names", ())}
        for node in children(parent):
            if what := _REFUSED.get(node["class"]):
                raise self.mistake(f"sees only one row's own cells, so it cannot use {what}", UsageError)
            if node["class"] == "POSITIONAL_REFERENCE":
                position = node.pop("index")
                if position < 1 or position > len(self._table.column_names):
                    raise self.mistake(f"asks for column {position}")
                node |= {"class": "COLUMN_REF", "type": "COLUMN_REF"}
                self.mentions.append(Mention(node, parent, position - 1, []))
            elif node["class"] != "COLUMN_REF":
                self._find_columns(node, variables, depth + 1)
            elif node["column_names"][0].lower() not in variables:
                self.mentions.append(Mention(node, parent, *self._column(node["column_names"])))

    def _memory(self) -> int:
        used = {mention.column for mention in self.mentions}
        longest = max((len(cell) for column in used for cell in self._first_cells(column)), default=0)
        try:
            return Growth(self._root, longest, self._connection).memory
        except Unbounded as error:
            cause = f"cannot use {error}, whose result has no known limit in size"
            raise self.mistake(cause, UsageError) from None

    def _column(self, path: list[str]) -> tuple[int, list[str]]:
        """R's headings have dots in them, and STRING's first has a # before it."""
        spellings: tuple[Callable[[str], str], ...] = (str, lambda name: name.lstrip("# ").lower())
        for name, members in ((".".join(path), []), (path[0], path[1:])):
            for spell in spellings:
                found = [
                    at for at, known in enumerate(self._table.column_names) if spell(known) == spell(name)
                ]
                if len(found) > 1:
                    raise self.mistake(f"names {name!r}, which heads several columns: write #{found[0] + 1}")
                if found:
                    return found[0], members
        raise self.mistake(f"names {'.'.join(path)!r}, which is no column (text goes in 'single quotes')")

    def typed(self, texts: set[int], floats: set[int], error_of: Callable[[str], str | None]) -> str:
        """The SQL for a table in which these columns hold text, and these may hold NaN.

        `error_of` tries some SQL, and gives DuckDB's objection to it.
        """
        free = {id(mention.node): mention for mention in self.mentions if mention.column in texts}
        for mention in self.mentions:
            mention.read_as_number(
                mention.column in floats or (mention.column in texts and self._guess(mention))
            )

        self._settle(self._root, free, error_of)
        if error := error_of(sql := self._sql(self._root)):
            raise self.mistake(f"cannot be run ({error})")
        as_text = {mention.column for mention in free.values() if not mention.as_number}
        for column in sorted({mention.column for mention in free.values()} - as_text):
            self._require_numbers(column)
        return sql

    def _settle(self, node: Node, free: dict[int, Mention], error_of: Callable[[str], str | None]) -> bool:
        """Where DuckDB has no such function for the guessed types, take those that it has one for."""
        if not error_of(self._sql(node)):
            return True
        for child in children(node):
            is_call = child["class"] != "LAMBDA" and any(children(child))
            if is_call and not self._settle(child, free, error_of):
                return False
        near = [free[id(child)] for child in children(node) if id(child) in free]
        guessed = [mention.as_number for mention in near]
        one_changed = ([*guessed[:at], not kind, *guessed[at + 1 :]] for at, kind in enumerate(guessed[:4]))
        for kinds in (guessed, *one_changed, [True] * len(near), [False] * len(near), guessed):
            for mention, kind in zip(near, kinds, strict=True):
                mention.read_as_number(kind)
            if not error_of(self._sql(node)):
                return True
        return False

    def _first_cells(self, column: int) -> list[str]:
        return [text_of(row[column]) for row in self._table.first_rows]

    def _require_numbers(self, column: int) -> None:
        if not _holds_numbers(cells := self._first_cells(column)):
            name, word = _typed(column, self._table.column_names[column]), next(filter(is_word, cells))
            raise self.mistake(f"takes {name} for a number, but it holds text such as {word[:40]!r}")

    def _guess(self, mention: Mention) -> bool:
        """Whether a text column is meant as a number here."""
        parent, table = mention.parent, self._table
        is_equality = parent["type"].removeprefix("COMPARE_") in _EQUALITY
        literals = [node["literal"] for node in children(parent) if "literal" in node]
        strings = [literal["text"] for literal in literals if literal["kind"] == "STRING"]
        if any(is_equality or not is_number(string) for string in strings):
            return False
        to_text = parent.get("type_expr", {}).get("type_name", "").upper() in ("VARCHAR", "TEXT", "STRING")
        if to_text or parent.get("try_cast") or parent.get("function_name") in JOINING:
            return False
        if any(literal["kind"] in ("INTEGER", "NUMERIC") for literal in literals):
            return True
        if is_equality and mention.column in table.ends:  # names are text: 1 is not 1.0
            return False
        return _holds_numbers(self._first_cells(mention.column))

    def _sql(self, node: Node) -> str:
        self._statement["statements"][0]["node"]["select_list"] = [node]
        (text,) = self._connection.execute(
            "SELECT json_deserialize_sql(?)", [json.dumps(self._statement)]
        ).fetchone()
        return str(text).removeprefix("SELECT ")


def _bracket_depth(text: str) -> int:
    encoded = text.encode()
    steps = (_BRACKETS.get(encoded[at : at + 1], 0) for at, _ in duckdb.tokenize(text))
    return max(accumulate(steps), default=0)


def _holds_numbers(cells: Sequence[str]) -> bool:
    known = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, known)) >= len(known)


def _typed(at: int, heading: str) -> str:
    """A column as it is written in SQL."""
    if not heading or not heading.isprintable():
        return f"#{at + 1}"
    plain = heading.isidentifier() and duckdb.tokenize(heading)[0][1] == duckdb.token_type.identifier
    return heading if plain else '"' + heading.replace('"', '""') + '"'
