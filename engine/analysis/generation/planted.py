"""A network with planted modules: O(V) tables from which planted.c makes any edge, and their writer.

The file is written in pieces that do not depend on the number of threads.
"""

from __future__ import annotations

import math
import struct
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from ...endings import FilePath
from ...files import open_output
from ...ingest import costs
from ...ingest.errors import UsageError
from ...job import Job
from ...native import ffi, lib, pointer

SMALLEST_MODULE, LARGEST_MODULE = 4, 200
_LONGEST_NAME = 200
_INSIDE_PERCENT = 80
_NODE = np.dtype([("first_edge", "u8"), ("rank", "u4"), ("module", "u4")])
Integers = NDArray[np.int64]

_BYTES_A_NODE = 14 * costs.U64  # the arrays kept for each node, and numpy's temporaries while they are made
PIECE_BYTES = 2 << 20
THREAD_BYTES = 12 * PIECE_BYTES  # a writer's pieces in flight, each as edges, as text and compressed
_NAMES_A_PIECE = 4096
_GZIP_HEADER = bytes.fromhex("1f8b08000000000000ff")
_LAST_DEFLATE_BLOCK = b"\x03\x00"
Piece = tuple[Callable[[], Any], float]  # makes a buffer of bytes; the share of the file before it


class Planted:
    """Nodes are known by rank. Low ranks are hubs, and a module is a run of ranks."""

    def __init__(self, job: Job, nodes: int, edges: int | None, seed: int, name_length: int | None) -> None:
        self.nodes, self.pairs = nodes, math.comb(max(nodes, 0), 2)
        self.edges = self.pairs if edges is None else edges
        self.complete = self.edges == self.pairs
        self._check(seed, name_length)
        self.name_stride = 16 * math.ceil(((name_length or 14) + 2) / 16)
        size = (_BYTES_A_NODE + self.name_stride) * nodes
        job.require(size, f"a network of {nodes:,} nodes")

        random = np.random.RandomState(seed)  # unlike Generator's, its streams never change
        self._key = int.from_bytes(random.bytes(8), "little")
        self._inside_percent = max(_INSIDE_PERCENT, -(-100 * self.edges // self.pairs))
        runs = self._runs(random)
        starts = np.cumsum(runs) - runs
        self.modules = np.column_stack([starts, starts + runs])[runs > 1]
        self._module_of = np.repeat(starts, runs)
        self._listed = self._edges_listed(random)
        self._by_name = random.permutation(nodes)
        self._names = np.zeros((nodes, self.name_stride), np.uint8)
        self._write_names(random, name_length)

    def _check(self, seed: int, name_length: int | None) -> None:
        shortest = len(str(self.nodes))
        for name, value, low, high in (
            ("nodes", self.nodes, 2, 2**31 - 1),
            ("edges", self.edges, 1, self.pairs),
            ("seed", seed, 0, 2**32 - 1),
            ("name_length", shortest if name_length is None else name_length, shortest, _LONGEST_NAME),
        ):
            if not low <= value <= high:
                raise UsageError(f"`{name}=` must be from {low:,} to {high:,}, not {value:,}")

    def _edges_inside(self, fellows: Integers) -> Integers:
        return (fellows * self._inside_percent + 99) // 100

    def _runs(self, random: np.random.RandomState) -> Integers:
        """Sizes of modules, and ones for lone nodes. Modules get up to half of the nodes and edges."""
        cost = np.cumsum(self._edges_inside(np.arange(LARGEST_MODULE))).tolist()
        nodes, edges, sizes = self.nodes // 2, self.edges // 2, []
        while (most := min(nodes, bisect_right(cost, edges))) >= SMALLEST_MODULE:
            # The chance of a size falls with its square.
            size = int(1 / random.uniform(1 / (most + 1), 1 / SMALLEST_MODULE))
            sizes.append(size := min(size, most))
            nodes, edges = nodes - size, edges - cost[size - 1]
        runs = np.ones(self.nodes - sum(sizes) + len(sizes), np.int64)
        runs[: len(sizes)] = sizes
        return random.permutation(runs)

    def _edges_listed(self, random: np.random.RandomState) -> Integers:
        """Each node's edges to lower ranks: most of its module's, and an even share of the background."""
        inside = self._edges_inside(np.arange(self.nodes) - self._module_of)
        room, background = self._module_of, self.edges - int(inside.sum())
        level = bisect_right(range(self.nodes), background, key=lambda n: int(np.minimum(room, n).sum())) - 1
        outside = np.minimum(room, level)
        outside[random.permutation(np.flatnonzero(room > level))[: background - outside.sum()]] += 1
        return inside + outside

    def _write_names(self, random: np.random.RandomState, length: int | None) -> None:
        numbers = np.arange(1, self.nodes + 1)
        if length is None:
            # As with Entrez ids: crowded at first, and a sixth of them far out, with nine digits.
            gaps = random.randint(1, 2 + 40 * np.minimum(numbers, 20_000) // 20_000)
            gaps[self.nodes * 5 // 6] += 100_000_000
            numbers = np.cumsum(gaps)
        by_rank = np.empty_like(numbers)
        by_rank[self._by_name] = numbers
        digits = np.searchsorted(10 ** np.arange(15), by_rank, side="right")
        widths = digits if length is None else np.full(self.nodes, length)
        self._names[:] = ord("0")
        self._names[:, 0] = ord("G")
        flat, ends = self._names.reshape(-1), np.arange(self.nodes) * self.name_stride + widths
        for place in range(digits.max()):
            flat[(ends - 1 - place)[digits > place]] = by_rank[digits > place] % 10 + ord("0")
            by_rank //= 10
        flat[ends] = ord("\t")
        self._names[:, -1] = widths + 1

    def names(self, ranks: Any) -> Iterator[bytes]:
        return (self._names[rank].tobytes().partition(b"\t")[0] for rank in ranks)

    def listing(self, matrix: bool) -> Integers:
        """Ranks in the order of the file. In a matrix a node's edges must all go to later nodes."""
        return np.arange(self.nodes)[::-1] if matrix and not self.complete else self._by_name

    def kernel(self, listing: Integers, shuffled: bool) -> Any:
        """The `spn_planted *`, good until the next call."""
        order = np.zeros(self.nodes + 1, _NODE)
        order["rank"][:-1], order["module"][:-1] = listing, self._module_of[listing]
        firsts = np.cumsum(np.arange(self.nodes)[::-1] if self.complete else self._listed[listing])
        order["first_edge"][1:] = firsts
        shift = max((self.edges // self.nodes).bit_length() - 1, 0)
        guide = np.searchsorted(firsts, np.arange(0, self.edges, 1 << shift), side="right").astype(np.uint32)
        self._fields = {
            "nodes": self.nodes,
            "edges": self.edges,
            "seed": self._key,
            "complete": self.complete,
            "shuffled": shuffled,
            # At any density, this leaves a node one or two background edges above 0.5.
            "background": min(0.2, math.sqrt(self.nodes / (2 * self.edges))),
            "inside_percent": self._inside_percent,
            "order": pointer("spn_planted_node", order),
            "guide": pointer("uint32_t", guide),
            "guide_shift": shift,
            "names": pointer("char", self._names),
            "name_stride": self.name_stride,
        }
        return ffi.new("spn_planted *", self._fields)


def _cut(make: Callable[[int, int], Any], count: int, step: int) -> Iterator[Piece]:
    for first in range(0, count, step):
        yield partial(make, first, min(first + step, count)), first / count


def text_pieces(network: Planted, shuffled: bool) -> Iterator[Piece]:
    kernel = network.kernel(network.listing(matrix=False), shuffled)
    line_bytes = 2 * network.name_stride + 9

    def lines(first: int, last: int) -> Any:
        text = np.empty((last - first) * line_bytes, np.uint8)
        return text[: lib.spn_planted_lines(kernel, first, last, pointer("char", text))]

    return _cut(lines, network.edges, PIECE_BYTES // line_bytes)


def dab_pieces(network: Planted) -> Iterator[Piece]:
    nodes, listing = network.nodes, network.listing(matrix=True)
    kernel = network.kernel(listing, shuffled=False)

    def names(first: int, last: int) -> bytes:
        return (
            b"".join(name + b"\0" for name in network.names(listing[first:last])).decode().encode("utf-16be")
        )

    def rows(first: int, last: int) -> Any:
        cells = np.empty(math.comb(nodes - first, 2) - math.comb(nodes - last, 2), np.float32)
        lib.spn_planted_cells(kernel, first, last, pointer("float", cells))
        return cells.view(np.uint8)

    yield partial(struct.pack, "<I", nodes), 0
    yield from ((make, 0) for make, _ in _cut(names, nodes, _NAMES_A_PIECE))
    for make, share in _cut(rows, nodes - 1, math.ceil(PIECE_BYTES / (4 * nodes))):
        yield make, 1 - (1 - share) ** 2


def module_pieces(network: Planted) -> Iterator[Piece]:
    """In the order in which `cluster` writes clusters."""

    def line(start: int, end: int) -> bytes:
        return b"\t".join(sorted(network.names(range(start, end)))) + b"\n"

    def text() -> bytes:
        lines = (line(*module) for module in network.modules)
        return b"".join(sorted(lines, key=lambda members: (-members.count(b"\t"), members)))

    yield text, 0


def write_pieces(pieces: Iterator[Piece], path: FilePath, job: Job) -> None:
    """For gzip, the threads deflate the pieces apart, and they are joined into one member."""
    is_gzip = str(path).lower().endswith(".gz")

    def make(content: Callable[[], Any]) -> tuple[Any, Any]:
        plain = content()
        if not is_gzip:
            return plain, plain
        deflater = isal_zlib.compressobj(1, wbits=-15)
        return plain, deflater.compress(plain) + deflater.flush(isal_zlib.Z_SYNC_FLUSH)

    job.require(THREAD_BYTES, "writing the network")
    threads = min(job.threads, max(job.free() // THREAD_BYTES, 1))
    checksum = size = 0
    with (
        open_output(path, compress=not is_gzip) as file,
        ThreadPoolExecutor(threads) as pool,
        job.progress("generating") as show,
    ):
        if is_gzip:
            file.write(_GZIP_HEADER)
        started = ((pool.submit(make, content), share) for content, share in pieces)
        ahead = deque(islice(started, 2 * threads - 1))
        while ahead:
            ahead.extend(islice(started, 1))
            future, share = ahead.popleft()
            plain, stored = future.result()
            file.write(stored)
            if is_gzip:
                checksum, size = isal_zlib.crc32(plain, checksum), size + len(plain)
            show(share)
        if is_gzip:
            file.write(_LAST_DEFLATE_BLOCK + struct.pack("<II", checksum, size % 2**32))
