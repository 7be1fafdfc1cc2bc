"""What networkx.write_edgelist writes by default: two names, then the edge's attributes as a Python dict."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...errors import InputError
from ...host import Host
from ...names import Names
from ...options import ReadOptions
from ...stream import Stream
from ...table.cells import sample
from ...table.file import head_lines
from ...text.records import Edge, Records
from ..graphs.declared import Attributes

DICT_LIMIT = 1 << 16  # characters
_START = re.compile(r"""([^\t,;|{]++([\t,;|])[^\t,;|{]++\2|[^\t,;|{]+ |\S++ \S++ )"?\{['}]""")
_ONE_NUMBER = re.compile(r"\{'(\w+)': (?:np\.\w+\()?([\d.e+-]+)\)?\}")
_WORD = re.compile(r"[^\s,;|]+")


class NetworkxList(Records):
    @staticmethod
    def recognises(stream: Stream, options: ReadOptions) -> bool:
        rows = [line.strip() for line in head_lines(stream)[:20] if line.strip() and line[0] != "#"]
        edges = [row for row in rows if row.endswith(("}", '}"')) and _START.match(row)]
        return 2 * len(edges) > len(rows)

    def __init__(self, stream: Stream, options: ReadOptions, host: Host) -> None:
        super().__init__(stream, "networkx")
        self._attributes = Attributes(self.label)
        stripped = ((place, line.strip()) for place, line in stream.lines())
        body = (
            (place, [line]) for place, line in stripped if line.strip(',;"') and not line.startswith("# ")
        )
        first, self._rows = sample(body, 100)
        names = {name for (line,) in first if "{" in line for name in _WORD.findall(line.partition("{")[0])}
        while first and "{" not in (title := first[0][0]) and names.isdisjoint(_WORD.findall(title)[:2]):
            host.notice(f"{self.label}: skipped a line of title ({title[:40]!r})")
            del first[0]
            next(self._rows)
        for (line,) in first:
            with suppress(ValueError):  # to be reported in its turn
                self._attributes.note(_split(line)[2])
        self.description["columns"] = self._attributes.choose(options, len(first))
        self._open_to_weights = not (self._attributes.weight or options.columns or options.unweighted)

    def edges(self, names: Names) -> Iterator[Edge | InputError]:
        for place, (line,) in self._rows:
            try:
                source, target, attributes = _split(line)
                if self._open_to_weights and "weight" in attributes:
                    raise self.fault(
                        place,
                        "this edge has a weight and the first have none; ignore it with `unweighted=True`",
                    )
                yield place, source, target, self._attributes.weigh(attributes)
            except ValueError as error:
                if line[0] != "#":
                    yield self.bad_row(place, error)


def _split(line: str) -> tuple[str, str, dict[str, Any]]:
    start = line.find("{")
    quoted = line.endswith('"') and line[start - 1 : start] == '"'  # once a spreadsheet has saved it
    before, text = (line[: start - 1], line[start:-1]) if quoted else (line[: max(start, 0)], line[start:])
    ends = before[:-1].split(before[-1:] if before[-1:] in tuple("\t,;|") else None)
    ends = [end.strip().strip('"' if quoted else "") for end in ends]
    if len(ends) != 2:
        raise ValueError(
            "expected two names and a dict; if names have spaces, have networkx write tabs between them"
        )
    return ends[0], ends[1], _dict(text)


def _dict(text: str) -> dict[str, Any]:
    """Parsed and never run."""
    if text == "{}":
        return {}
    if plain := _ONE_NUMBER.fullmatch(text):
        return {plain[1]: plain[2]}
    if len(text) > DICT_LIMIT:
        raise ValueError(f"the attributes are longer than the limit of {DICT_LIMIT:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):  # of odd escapes
            tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Dict):
        raise ValueError(f"{text[:40]!r} is not a dict of attributes, or is nested too deeply")
    return {
        str(key.value): _value(value)
        for key, value in zip(tree.keys, tree.values, strict=True)
        if isinstance(key, ast.Constant)
    }


def _value(tree: ast.expr) -> Any:
    if isinstance(tree, ast.Call) and len(tree.args) == 1:  # np.float64(0.5)
        tree = tree.args[0]
    if (
        isinstance(tree, ast.UnaryOp)
        and isinstance(tree.op, ast.USub)
        and isinstance(tree.operand, ast.Constant)
    ):
        return f"-{tree.operand.value!r}"
    return tree.value if isinstance(tree, ast.Constant) else getattr(tree, "id", "other")
