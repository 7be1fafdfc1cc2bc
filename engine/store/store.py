"""An open network: its names and degrees in memory, and its rows behind csrc/storage/rows.h."""

from __future__ import annotations

import mmap
import os
import weakref
import zlib
from array import array
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from .. import native
from ..ingest.costs import F32, F64, NEIGHBOUR, U32, U64
from ..ingest.errors import StoreError, UsageError
from ..ingest.keys import Keys
from ..job import Job
from ..machine import MB
from ..native import ffi, lib, pointer
from . import file_cache
from . import manifest as files
from .names import NodeNames

OPEN_BYTES_A_NODE = U64 + F64 + U64 + U64  # its offset, degree and checksum, and the place of its name
_MAPPED_SHARE = 0.25  # of the spare memory
_TINY = 4 * MB  # rows of fewer bytes cost less to map than to ask for one by one
_FOR_HUGE_PAGES = 8 * MB  # by which each of a few buffers is rounded up


class Store:
    """A symmetric matrix with named rows, which kernels read through `view`.

    The rows are in files (`open` and `on_disk`), in a triangle (triangle.py) or in a small matrix
    (derive.py). `rows` has the fields of an `spn_graph` that say where.
    """

    def __init__(
        self, manifest: dict[str, Any], names: NodeNames, offsets: Any, degrees: Any, rows: dict[str, Any]
    ) -> None:
        self.manifest, self.names = manifest, names
        self.nodes: int = manifest["nodes"]
        self.edges: int = manifest["edges"]
        self.reading: dict[str, Any] | None = manifest.get("reading")  # early stores do not say
        self.dense: bool = rows["dense"]
        self.offsets = memoryview(offsets).cast("B").cast("Q")
        self.degrees = memoryview(degrees).cast("B").cast("d")
        self.keys = Keys()
        self.folder: Path | None = None
        self.files: dict[str, int] = {}  # held open, so that the store outlives a replacement of its folder
        self._graph = rows | {
            "nodes": self.nodes,
            "offsets": pointer("uint64_t", offsets),
            "degrees": pointer("double", degrees),
        }
        self.resources = ExitStack()  # what holds the rows
        self.close = weakref.finalize(self, self.resources.close)

    @classmethod
    def on_disk(
        cls,
        manifest: dict[str, Any],
        names: NodeNames,
        offsets: Any,
        degrees: Any,
        checksums: Any,
        opened: dict[str, int],
        folder: Path | None,
    ) -> Store:
        """Checks a store that was just written too, since it may derive from one that is not symmetric."""
        rows = {
            "dense": manifest["layout"] == "dense",
            "checksums": pointer("uint64_t", checksums),
            "weights_file": opened[files.WEIGHTS],
            "columns_file": opened.get(files.COLUMNS, -1),
        }
        store = cls(manifest, names, offsets, degrees, rows)
        is_sound = lib.spn_graph_check(ffi.new("spn_graph *", store._graph)) == lib.SPN_OK
        if not is_sound or store.offsets[-1] != 2 * store.edges:
            raise files.damaged(folder, "its offsets and degrees do not fit its edges")
        store.files, store.folder = opened, folder
        return store

    @classmethod
    def open(cls, folder: Path, job: Job) -> Store:
        """Check the manifest and the small files. Rows are checked as they are read."""
        with ExitStack() as stack:
            manifest, opened = files.open_all(folder, stack)
            nodes, names_size = manifest["nodes"], os.fstat(opened[files.NAMES]).st_size
            job.require(OPEN_BYTES_A_NODE * nodes + names_size, f"a network of {nodes:,} nodes")

            def read(name: str) -> bytes:
                with open(opened[name], "rb", buffering=0, closefd=False) as file:
                    content = file.readall()
                if zlib.crc32(content) != manifest["files"][name]:
                    raise files.damaged(folder, f"{name} does not match its checksum")
                return content

            text = read(files.NAMES)
            try:
                names = NodeNames(text, nodes)
            except StoreError:
                raise files.damaged(folder, "its names are out of order or miscounted") from None
            arrays = read(files.OFFSETS), read(files.DEGREES), read(files.CHECKSUMS)
            store = cls.on_disk(manifest, names, *arrays, opened, folder)
            store.resources.push(stack.pop_all())
        return store

    @property
    def is_temporary(self) -> bool:
        return self.folder is None

    @property
    def is_in_memory(self) -> bool:
        return not self.files

    def require_open(self) -> None:
        if not self.close.alive:
            raise UsageError("this graph is closed; load it again")

    @contextmanager
    def view(self, job: Job, reserve: int = 0) -> Iterator[Any]:
        """The `spn_graph *` for kernels that will take `reserve` more bytes.

        Mapped pages count as resident, so rows are mapped only when all of them fit with ease.
        Otherwise each is copied out of the file cache as it is read.
        """
        self.require_open()
        graph = ffi.new("spn_graph *", self._graph)
        with ExitStack() as stack:
            if 0 < self.rows_size <= (job.free() - reserve) * _MAPPED_SHARE:
                graph.weights = stack.enter_context(self._mapped(files.WEIGHTS, "float"))
                if not self.dense:
                    graph.columns = stack.enter_context(self._mapped(files.COLUMNS, "uint32_t"))
            else:
                graph.outgrows_cache = self.outgrows_cache(job)
            yield graph

    def view_for(self, reads: int, job: Job, reserve: int = 0) -> AbstractContextManager[Any]:
        """The `view` for reading so many rows. A large store is not worth mapping for a few."""
        is_worth_mapping = reads >= self.nodes // 2 or self.rows_size < _TINY
        return self.view(job, reserve if is_worth_mapping else job.memory)

    @contextmanager
    def _mapped(self, name: str, kind: str) -> Iterator[Any]:
        with self.mapping(name) as mapping, pointer(kind, mapping) as start:
            yield start

    def mapping(self, name: str) -> mmap.mmap:
        file, size = self.files[name], files.array_size(self.manifest)
        if os.fstat(file).st_size != size:
            raise files.damaged(self.folder, "it was cut short while open")
        return mmap.mmap(file, size, prot=mmap.PROT_READ)

    def row(self, node: int) -> tuple[array[int], array[float]]:
        """The node's neighbours, ascending, and their weights. It takes one read, and maps nothing."""
        self.require_open()
        count = self.offsets[node + 1] - self.offsets[node]
        columns, weights = array("I", [0]) * count, array("f", [0]) * count
        graph, control = ffi.new("spn_graph *", self._graph), ffi.new("spn_control *")
        out = pointer("uint32_t", columns), pointer("float", weights)
        native.check(lib.spn_graph_copy(graph, node, node + 1, *out, control))
        return columns, weights

    def shares(self, count: int) -> list[tuple[int, int]]:
        """The nodes, cut into at most `count` ranges with like numbers of edges."""
        cuts = {bisect_left(self.offsets, 2 * self.edges * share // count) for share in range(count)}
        return list(pairwise(sorted({0, *cuts, self.nodes})))

    def inside_weights(self, members: array[int], offsets: array[int], job: Job) -> array[float]:
        """The weight inside each set. Set i is `members[offsets[i] : offsets[i + 1]]`, which must ascend."""
        count = len(offsets) - 1
        memory = U32 * len(members) + (F64 + U64 + U32) * count + (U64 + F32 + NEIGHBOUR) * self.nodes
        job.require(memory, f"measuring {count:,} sets of nodes")
        inside = array("d", [0]) * count
        sets = pointer("uint32_t", members), pointer("uint64_t", offsets), count
        with self.view_for(len(members), job, memory) as graph, ExitStack() as stack:
            if self.dense and self.rows_size >= file_cache.ALWAYS_CACHED and len(members) < self.nodes // 2:
                # Or else the rows between would be read ahead too.
                stack.enter_context(file_cache.scattered_reads(self.files[files.WEIGHTS]))
            task = partial(lib.spn_inside_weights, graph, *sets, pointer("double", inside))
            native.run(job, "measuring", len(members), task)
        return inside

    def weights_to(self, nodes: Collection[int], job: Job) -> array[float]:
        """Every node's weight to these nodes, from their rows alone."""
        job.require((F64 + NEIGHBOUR) * self.nodes, "adding up weights")
        totals = array("d", [0]) * self.nodes
        rows = pointer("uint32_t", array("I", nodes)), len(nodes)
        with self.view_for(len(nodes), job) as graph:
            task = partial(lib.spn_add_rows, graph, *rows, pointer("double", totals))
            native.run(job, "reading rows", len(nodes), task)
        return totals

    @property
    def _row_files(self) -> list[int]:
        return [self.files[name] for name in (files.WEIGHTS, files.COLUMNS) if name in self.files]

    @property
    def rows_size(self) -> int:
        """In bytes on disk."""
        return files.array_size(self.manifest) * len(self._row_files)

    def outgrows_cache(self, job: Job) -> bool:
        return file_cache.is_too_small_for(self.rows_size, job)

    def prefetch_rows(self, nodes: Iterable[int]) -> None:
        """Ask for a few rows all at once, so that a cold disk fetches them side by side."""
        if self.rows_size < _TINY:
            return
        for node in nodes:
            start = node * self.nodes if self.dense else self.offsets[node]
            size = self.nodes if self.dense else self.offsets[node + 1] - start
            for file in self._row_files if size else ():
                with suppress(AttributeError, OSError):  # macOS and some file systems take no advice
                    os.posix_fadvise(file, F32 * start, F32 * size, os.POSIX_FADV_WILLNEED)

    @contextmanager
    def prefetching(self, job: Job, reserve: int) -> Iterator[dict[str, int]]:
        """Yield the fields of an `spn_direct`, for a kernel that takes `reserve` bytes and rows in any order.

        A store that the file cache can hold is read into it, and needs none. The pages of a larger one
        would only push each other out, so the kernel gets the spare memory to read ahead in.
        """
        if self.outgrows_cache(job):
            with ExitStack() as stack:
                direct = [stack.enter_context(file_cache.scattered_reads(file)) for file in self._row_files]
                yield {"weights_file": direct[0], "columns_file": direct[-1], "memory": _spare(job, reserve)}
            return
        if self.rows_size >= file_cache.ALWAYS_CACHED and not all(
            map(file_cache.seems_cached, self._row_files)
        ):
            tasks = [partial(file_cache.read_through, file) for file in self._row_files]
            native.run(job, "reading the store", 0, *tasks)
        yield {}


def _spare(job: Job, reserve: int) -> int:
    return max(min(job.free(), job.cache_room()) - reserve - _FOR_HUGE_PAGES, 0)
