"""Which graph a result came from."""

from __future__ import annotations

import zlib
from array import array
from bisect import bisect_right
from copy import copy
from typing import Any

from .. import __version__
from ..job import Job
from ..native import check, ffi, lib, pointer
from .store import Store

_RUNS, _ENTRIES_A_RUN = 16, 4096


def names_fingerprint(names: bytes | bytearray) -> str:
    """How `fingerprint` begins. The names are in order, each ended by NUL."""
    return f"{zlib.crc32(names):08x}"


def fingerprint(store: Store, job: Job) -> str:
    """Of the names, each node's number and sum of weights, and evenly spread runs of whole rows.

    The rows tell a rewired graph from its original. None of it depends on a file's format, order or layout.
    """
    offsets, control = store.offsets, ffi.new("spn_control *")
    checksum = zlib.crc32(store.degrees, zlib.crc32(offsets))
    with store.view_for(_RUNS, job) as graph:
        for first, end in store.shares(_RUNS):
            last = bisect_right(offsets, offsets[first] + _ENTRIES_A_RUN, first + 2, end + 1) - 1
            if entries := offsets[last] - offsets[first]:
                columns, weights = array("I", [0]) * entries, array("f", [0]) * entries
                out = pointer("uint32_t", columns), pointer("float", weights)
                check(lib.spn_graph_copy(graph, first, last, *out, control))
                checksum = zlib.crc32(weights, zlib.crc32(columns, checksum))
    return f"{names_fingerprint(store.names._text)}-{checksum:08x}"


def origin(store: Store, job: Job) -> dict[str, Any]:
    graph = {"nodes": store.nodes, "edges": store.edges, "fingerprint": fingerprint(store, job)}
    return {**graph, "reading": copy(store.reading), "spicinet": __version__}
