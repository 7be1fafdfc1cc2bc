"""GraphML, streamed. A node's id is its name, which is where Cytoscape and networkx look for it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import IO, Any

from ..ingest.errors import SpicinetError
from ..tables import Columns
from .edge_table import EdgeTable

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Readers turn raw tabs and line breaks in an attribute into spaces.
_ESCAPES = {ord(letter): f"&#{ord(letter)};" for letter in '&<>"\t\n\r'}
_TYPES = {int: "int", float: "double", str: "string"}


def _escaped(name: str) -> str:
    if _FORBIDDEN.search(name):
        raise SpicinetError(f"the name {name!r} holds a control character, which XML cannot; write .parquet")
    return name.translate(_ESCAPES)


def _data(owner: str, keys: Iterable[str], values: Iterable[object]) -> str:
    """The values are numbers, or text that needs no escaping."""
    pairs = zip(keys, values, strict=True)
    return "".join(f'<data key="{owner}_{key}">{value}</data>' for key, value in pairs if value is not None)


def write_graphml(
    edges: EdgeTable,
    file: IO[bytes],
    node_columns: Columns | None = None,
    nodes: Iterable[Sequence[Any]] | None = None,
) -> None:
    """Each of the `nodes` is a name and its values. By default all are written, with no values."""
    node_columns = {"name": str, **(node_columns or {})}
    edge_columns = {"weight": float, **dict.fromkeys(edges.schema.names[3:], int)}
    file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write(b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for owner, columns in ("node", node_columns), ("edge", edge_columns):
        for key, kind in columns.items():
            declared = f'id="{owner}_{key}" for="{owner}" attr.name="{key}" attr.type="{_TYPES[kind]}"'
            file.write(f"<key {declared}/>\n".encode())
    file.write(b'<graph id="network" edgedefault="undirected">\n')
    for name, *values in zip(edges.names) if nodes is None else nodes:
        name = _escaped(name)
        file.write(f'<node id="{name}">{_data("node", node_columns, [name, *values])}</node>\n'.encode())
    cells = _data("edge", edge_columns, ["{}"] * len(edge_columns))
    edges.write_lines(file, '<edge source="{}" target="{}">' + cells + "</edge>\n", _escaped)
    file.write(b"</graph>\n</graphml>\n")
