"""Reads a network once, into memory if it is dense and fits, and else into a store."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, nullcontext
from functools import cache, partial
from pathlib import Path
from typing import Any

from .. import native
from ..files import require_disk
from ..ingest.costs import F32, U64
from ..ingest.errors import InputError
from ..ingest.options import ReadOptions
from ..ingest.reading import Reading, Summary
from ..ingest.weights import Sink
from ..job import Job
from ..machine import MB
from ..native import check, ffi, lib, pointer
from . import manifest as files
from .names import NodeNames
from .publish import BYTES_A_NODE, Output
from .row_builder import RowBuilder, Spill
from .store import Store
from .triangle import Triangle

# Takes a batch's sources, targets, weights and count. Moves the edges to keep to its front, and counts them.
EdgeFilter = Callable[[Any, Any, Any, int], int]

DUPLICATES = {"max": lib.SPN_KEEP_MAX, "min": lib.SPN_KEEP_MIN, "mean": lib.SPN_KEEP_MEAN, "sum": lib.SPN_SUM}
# The other rules add weights up. They go through the sorted rows, so that the input's order cannot matter.
_MERGED_IN_PLACE = ("max", "min")
_ROWS_IF_FILTERED = 10_000_000  # a guess, which only sets the number of the spill's blocks
_ROWS_IF_UNKNOWN = 250_000_000
_LEAST_DISK_A_ROW = 12  # the spill and a dense store
_THREAD_MEMORY = 12 * MB  # a reading thread's text, batches and least buffers
_LEAST_KEPT_FREE, _KEPT_FREE_SHARE = 24 * MB, 32  # beside a triangle: this, or a thirty-second of the budget
_MOST_BUFFERS, _BUFFERS_SHARE = 24 * MB, 4  # a thread's for the spill; together, a quarter of what is spare
_BATCHES = 3 * MB  # a thread's edges on their way to the triangle
_BUILT_BYTES_A_ROW = 2 * F32  # a weight in both its ends' rows
_SORTING_BYTES_A_NODE = 2 * U64  # where each row ends, and its count of listings


class Builder(ExitStack):
    """Takes a network's edges in `read`, and makes rows in `finish`, once the reader's memory is free."""

    def __init__(self, options: ReadOptions, job: Job) -> None:
        super().__init__()
        self._options, self._job = options, job
        self._triangle: Triangle | None = None
        self._until_stored = self.enter_context(ExitStack())  # frees the triangle, unless a store takes it

    def read(self, reading: Reading, keep: EdgeFilter | None = None) -> Summary:
        self._source = reading.source
        rows = reading.source.expected_rows
        if keep:
            rows = min(rows or _ROWS_IF_FILTERED, _ROWS_IF_FILTERED)
        threads = self._plan(rows, may_hold=not keep)
        self._listings = self._take_edges(reading, threads, keep)
        self._summary = reading.finish()
        return self._summary

    def _plan(self, rows: int | None, may_hold: bool) -> int:
        """Make the spill, and a triangle if one may do. Returns the number of threads to read with."""
        job, source, options = self._job, self._source, self._options
        job.require(source.memory + _THREAD_MEMORY, f"reading {source.label}")
        spare = job.free() - source.memory
        threads = max(min(job.threads, spare // (2 * _THREAD_MEMORY)), 1)
        built_size = _BUILT_BYTES_A_ROW * (_ROWS_IF_UNKNOWN if rows is None else rows)
        buffers = min(spare // (_BUFFERS_SHARE * threads), _MOST_BUFFERS, built_size)
        if may_hold and rows and not options.min_weight and options.duplicates in _MERGED_IN_PLACE:
            # For the spill's buffers, should the triangle prove too small, or else for names and results.
            kept_free = max(threads * buffers, spare // _KEPT_FREE_SHARE, _LEAST_KEPT_FREE)
            room = spare - kept_free - threads * _BATCHES
            self._triangle = Triangle.planned(rows, room, threads, DUPLICATES[options.duplicates])
        if self._triangle:
            self._until_stored.callback(self._triangle.close)
        block_memory = job.free() * 9 // (10 * job.threads)
        self._spill = self.enter_context(Spill(job.temp_dir, built_size, block_memory, buffers))
        return threads

    def _take_edges(self, reading: Reading, threads: int, keep: EdgeFilter | None) -> int:
        triangle, counts, control = self._triangle, [0] * threads, ffi.new("spn_control *")

        @cache
        def check_disk() -> None:
            # Halved, since the estimate is rough and the rows may hold zeros; later steps check exactly.
            rows = 0 if keep or self._options.min_weight else self._source.expected_rows or 0
            require_disk(self._job.temp_dir, rows * _LEAST_DISK_A_ROW // 2, f"reading {self._source.label}")

        def sink(thread: int, spiller: Any, sources: Any, targets: Any, weights: Any, count: int) -> None:
            arrays = pointer("uint32_t", sources), pointer("uint32_t", targets), pointer("float", weights)
            if keep:
                count = keep(*arrays, count)
            if not (triangle and triangle.take(thread, (*arrays, count), spiller, control)):
                check_disk()
                check(lib.spn_spiller_add(spiller, *arrays, count))
            counts[thread] += count

        with ExitStack() as stack:
            spillers = [stack.enter_context(self._spill.spiller()) for _ in range(threads)]
            _read_into(reading, [partial(sink, *each) for each in enumerate(spillers)], self._job, control)
        return sum(counts)

    def finish(self, folder: Path | None = None) -> Store:
        """Rows that go to disk go into the empty `folder`, or else into temporary files."""
        job, options, summary, triangle = self._job, self._options, self._summary, self._triangle
        nodes = summary.nodes
        if nodes > files.MAX_NODES:
            raise InputError(
                f"the network has {nodes:,} nodes and the limit is {files.MAX_NODES:,}; split it"
            )
        job.require((BYTES_A_NODE + _SORTING_BYTES_A_NODE) * nodes, f"a network of {nodes:,} nodes")
        fields = [DUPLICATES[options.duplicates], summary.shift, summary.divisor, options.min_weight or 0]
        rules = ffi.new("spn_rules *", fields)
        if triangle:
            with self._spill.spiller() as spiller:
                native.run(job, "placing edges", 0, partial(triangle.finish, nodes, spiller))
        if triangle and not triangle.is_outgrown:
            store = self._hold(triangle, rules)
        else:
            store = self._write(folder, rules)
        store.keys = summary.keys
        return store

    def _hold(self, triangle: Triangle, rules: Any) -> Store:
        summary = self._summary
        nodes, ranks = summary.nodes, pointer("uint32_t", summary.ranks)
        offsets, degrees, tally = triangle.measure(nodes, ranks, rules, self._job)
        shape = nodes, tally["kept"], files.is_dense(nodes, tally["kept"])
        manifest = files.new(*shape, summary.description, self._row_counts(tally), self._options.recorded())
        names = NodeNames(summary.names, nodes)
        store = Store(manifest, names, offsets, degrees, {"dense": True, "triangle": triangle.handle})
        store.resources.push(self._until_stored.pop_all())
        return store

    def _write(self, folder: Path | None, rules: Any) -> Store:
        summary = self._summary
        nodes, ranks = summary.nodes, pointer("uint32_t", summary.ranks)
        spilled = self._listings - (self._triangle.merged if self._triangle else 0)
        rows = RowBuilder(self._job, nodes, spilled, ranks, rules, partial(self._scale_sums, rules))
        dense = files.is_dense(nodes, spilled) and self._options.duplicates in _MERGED_IN_PLACE
        sorting = nullcontext(partial(rows.dense, self._spill)) if dense else rows.sparse(self._spill)
        with ExitStack() as stack:
            with sorting as write:
                output = stack.enter_context(Output(folder, self._job, nodes, dense, spilled))
                write(output)
            counts = self._row_counts(rows.tally())
            del write  # and with it the sorter's arrays
            return output.finish(summary.names, summary.description, counts, self._options.recorded())

    def _scale_sums(self, rules: Any, lightest: float, heaviest: float) -> None:
        """Reading has scaled and checked single rows. With `duplicates="sum"`, their sums count."""
        description, label = self._summary.description, self._source.label
        if math.isinf(heaviest):
            raise InputError(f"{label}: a pair's weights add up to more than 32 bits hold; divide them first")
        if "scaled" in description:  # by the largest weight, and perhaps the smallest
            rules.shift = lightest if self._options.scale == "minmax" and lightest < heaviest else 0.0
            rules.divisor = heaviest - rules.shift
            description["scaled"] = {"shift": rules.shift, "divisor": rules.divisor}
        elif array("f", [heaviest / rules.divisor])[0] > 1:
            raise InputError(
                f"{label}: a pair's weights add up to {heaviest:.8g}, which is above {rules.divisor:g}; "
                "use `scale='max'`"
            )

    def _row_counts(self, tally: Counter[str]) -> dict[str, int]:
        """What became of the rows that were read."""
        merged = self._listings - tally["pairs"]
        rows = self._summary.counts | {
            "kept": tally["kept"],
            "merged": merged,
            "disagreed": tally["disagreed"],
        }
        rows["zero"] += tally["zero"]
        rows["filtered"] += tally["pairs"] - tally["zero"] - tally["kept"]
        return rows


def pass_edges(reading: Reading, sink: Sink, job: Job) -> Summary:
    """Call the sink with every edge, from several threads, and build nothing."""
    threads = max(min(job.threads, (job.free() - reading.source.memory) // (2 * _THREAD_MEMORY)), 1)
    _read_into(reading, [sink] * threads, job, ffi.new("spn_control *"))
    return reading.finish()


def _read_into(reading: Reading, sinks: Sequence[Sink], job: Job, control: Any) -> None:
    """Read to the end, on a thread for each sink, unless `control` is told to stop."""

    def start(task: Callable[[], None], _: Any) -> None:
        task()

    tasks = [partial(start, task) for task in reading.tasks(sinks, lambda: control.stop)]
    native.run(job, "reading", reading.source.fraction_read, *tasks, control=control)
