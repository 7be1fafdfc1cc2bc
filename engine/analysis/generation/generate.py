"""Streams a planted network as text or DAB, in pieces that do not depend on the number of threads."""

from __future__ import annotations

import math
import os
import struct
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import IO, Any, Unpack

import numpy as np
from isal import isal_zlib

from ...endings import FilePath, ending_of
from ...files import check_output, open_output
from ...ingest.errors import UsageError
from ...ingest.option import Option
from ...job import Job
from ...keywords import JobKeywords
from ...native import lib, pointer
from .planted import PIECE_BYTES, THREAD_BYTES, Planted

_NOT_WRITTEN = (".csv", ".json", ".mtx", ".sif")
_NAMES_A_PIECE = 4096
_GZIP_HEADER = bytes.fromhex("1f8b08000000000000ff")
_LAST_DEFLATE_BLOCK = b"\x03\x00"
Piece = tuple[Callable[[], Any], float]  # makes a buffer of bytes; the share of the file before it


def generate(
    nodes: int,
    edges: int | None = None,
    *,
    output: FilePath,
    modules: FilePath | None = None,
    seed: int = 0,
    shuffle: bool = False,
    name_length: int | None = None,
    **options: Unpack[JobKeywords],
) -> None:
    """Write a weighted network with planted modules. See docs/generate.md.

    Args:
        nodes, edges: exactly so many; by default every pair has an edge.
        output: tab-separated text, perhaps compressed, or .dab.
        modules: a file for the true modules, one a line.
        seed: one seed, one network.
        shuffle: write the same edges in scattered order and random direction.
        name_length: characters in a name; by default names are like Entrez ids.
        **options: the budget, as for `load`.

    Returns:
        None; the result is the files.

    Raises:
        UsageError: a number is out of range, or the ending is not one that it writes.

    Examples:
        >>> spicinet.generate(100, 900, output="planted.tsv", modules="truth.txt")
        >>> spicinet.load("planted.tsv")
        <Graph: 100 nodes, 900 edges>
    """
    given = {"nodes": nodes, "edges": edges, "seed": seed, "name_length": name_length}
    for name, value in given.items():
        if value is not None or name in ("nodes", "seed"):
            Option(name, int, None, "").checked(value)
    write_planted(Job(**options), (nodes, edges, seed, name_length), output, modules, shuffle)


def write_planted(
    job: Job,
    shape: tuple[int, int | None, int, int | None],
    output: FilePath | None,
    modules: FilePath | None,
    shuffle: bool,
) -> Planted:
    """`shape` is the nodes, edges, seed and length of a name."""
    ending = ending_of(output, [".dab"])
    ending_of(modules, written=())
    if ending in _NOT_WRITTEN:
        raise UsageError(f"generate does not write {ending}; name a .tsv, .tsv.gz or .dab file")
    if ending == ".dab" and shuffle:
        raise UsageError("a DAB file has one order of edges; leave out `shuffle=True`, or write text")
    if modules and os.path.realpath(modules) == os.path.realpath(output or "-"):
        raise UsageError("the network and its modules need separate files; change `output=` or `modules=`")
    check_output(output)
    check_output(modules)

    def write(pieces: Iterator[Piece], path: FilePath | None) -> None:
        is_gzip = str(path).lower().endswith(".gz")
        with open_output(path, compress=not is_gzip) as file:
            write_pieces(pieces, file, job, is_gzip)

    network = Planted(job, *shape)
    write(dab_pieces(network) if ending == ".dab" else text_pieces(network, shuffle), output)
    if modules:
        write(module_pieces(network), modules)
    return network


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


def write_pieces(pieces: Iterator[Piece], file: IO[bytes], job: Job, compressed: bool) -> None:
    """Compressed pieces are deflated apart and joined into one gzip member."""

    def make(content: Callable[[], Any]) -> tuple[Any, Any]:
        plain = content()
        if not compressed:
            return plain, plain
        deflater = isal_zlib.compressobj(1, wbits=-15)
        return plain, deflater.compress(plain) + deflater.flush(isal_zlib.Z_SYNC_FLUSH)

    job.require(THREAD_BYTES, "writing the network")
    threads = min(job.threads, max(job.free() // THREAD_BYTES, 1))
    checksum = size = 0
    file.write(_GZIP_HEADER * compressed)
    with ThreadPoolExecutor(threads) as pool, job.progress("generating") as show:
        started = ((pool.submit(make, content), share) for content, share in pieces)
        ahead = deque(islice(started, 2 * threads - 1))
        while ahead:
            ahead.extend(islice(started, 1))
            future, share = ahead.popleft()
            plain, stored = future.result()
            file.write(stored)
            if compressed:
                checksum, size = isal_zlib.crc32(plain, checksum), size + len(plain)
            show(share)
    if compressed:
        file.write(_LAST_DEFLATE_BLOCK + struct.pack("<II", checksum, size % 2**32))
