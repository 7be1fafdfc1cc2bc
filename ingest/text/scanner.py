"""The C scanner's side of reading a chunk of text: its rows as batches, and the words for a bad line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._scanner import ffi, lib
from ..bad_rows import SHOWN
from ..buffers import from_buffer
from ..errors import counted
from ..names import NAME_FAULTS, Names
from ..source import Batch
from ..stream import Stream
from .chunks import Chunk, Chunks, untouched

_ROWS = 1 << 16
_SCRATCH = lib.ING_NAME_LIMIT + lib.ING_PADDING
# Not so a NUL, which may hide any number of rows, nor a doubt about how all the numbers are written.
SKIPPABLE = (
    lib.ING_FEW_FIELDS,
    lib.ING_MANY_FIELDS,
    lib.ING_BAD_QUOTE,
    lib.ING_EMPTY_NAME,
    lib.ING_LONG_NAME,
    lib.ING_NOT_A_NUMBER,
)


@dataclass(eq=False, repr=False)
class _Stop:
    cause: str
    lines: int  # of the chunk, before the record to blame
    bad: int = 0  # rows passed over from that one on; none if the reading cannot go on


class Scanner:
    """One for each thread."""

    CHUNK = 1 << 20
    MEMORY = CHUNK + 16 * _ROWS + _SCRATCH + lib.ING_SUCCESSORS_SIZE

    def __init__(self, stream: Stream, layout: Any, chunks: Chunks, names: Names) -> None:
        self.stream, self.layout, self.chunks, self.names = stream, layout, chunks, names
        self._arrays = [
            untouched(4 * _ROWS).cast("I"),
            untouched(4 * _ROWS).cast("I"),
            untouched(8 * _ROWS).cast("d"),
        ]
        self._scratch = ffi.new("char[]", _SCRATCH)
        self._successors = from_buffer(untouched(lib.ING_SUCCESSORS_SIZE))

    def batches(self, chunk: Chunk) -> Iterator[Batch]:
        sources, targets, weights = self._arrays
        rows = 0
        for scan, stop in self._scans(chunk):
            self.chunks.lines[chunk.index] = scan.lines
            batch = Batch(
                sources,
                targets,
                weights if self.layout.weighted else None,
                scan.count,
                partial(self.locate, chunk, rows),
                scan.filtered,
                order=(chunk.index,),
            )
            if stop:
                fault = partial(self.chunks.failure, chunk, stop.cause, stop.lines)
                batch.bad, batch.faults, batch.failure = stop.bad, [fault], None if stop.bad else fault
            yield batch
            rows += scan.count

    def locate(self, chunk: Chunk, first: int, row: int) -> str:
        """Scans the chunk again as far as the row, which is cheaper than keeping every row's line."""
        lines = max(scan.lines for scan, _ in self._scans(chunk, first + row + 1))
        return f"line {self.chunks.first_line(chunk) + lines - 1}"

    def _scans(self, chunk: Chunk, rows: int = 1 << 62) -> Iterator[tuple[Any, _Stop | None]]:
        """The scanner's state each time its arrays fill or a record fails. It goes on past a bad row."""
        text, stops = chunk.buffer, 0
        scan = ffi.new("ing_scanner *", {"size": chunk.size, "scratch": self._scratch})
        scan.successors = ffi.cast("ing_successors *", self._successors)
        kinds = ("uint32_t[]", "uint32_t[]", "double[]")
        scan.sources, scan.targets, scan.weights = map(from_buffer, kinds, self._arrays)
        run = partial(self.names.with_room, lib.ing_scan, self.layout, self.names.table, scan)
        while rows and scan.at < scan.size:
            scan.text = from_buffer(text)
            scan.count, scan.filtered, scan.capacity = 0, 0, min(rows, _ROWS)
            stop = None
            if (status := run()) and not stops:
                rest = bytes(text[scan.at : scan.size])
                if (repaired := self.stream.repair(rest)) != rest:
                    text, scan.at, scan.size, status = repaired + bytes(lib.ING_PADDING), 0, len(repaired), 0
            if status:
                stops += 1
                stop = _Stop(cause_of(status, scan, text, self.layout), scan.lines)
                while status in SKIPPABLE:
                    lib.ing_skip_record(self.layout, scan)
                    stop.bad += 1
                    status = stops > SHOWN and run()  # later ones are only counted, which is far quicker
            rows -= scan.count
            yield scan, stop
            if stop and not stop.bad:
                return


def cause_of(status: int, scan: Any, text: Any, layout: Any) -> str:
    weight = bytes(text[scan.weight_at : scan.weight_at + min(scan.weight_length, 40)]).decode(
        errors="ignore"
    )
    found = f"found {counted(scan.fields, 'field')} where rows have {layout.width}"
    if status == lib.ING_FEW_FIELDS:
        return f"{found}; complete the line, or put # and a space before it"
    if status == lib.ING_MANY_FIELDS:
        return f"{found}; quote any name that holds the delimiter, or check `delimiter=`"
    if status == lib.ING_BAD_QUOTE:
        return 'a quoted field is not closed properly; write a quote within quotes as ""'
    if status == lib.ING_AMBIGUOUS_NUMBER:
        return f"the mark in {weight!r} may be for decimals or thousands; write weights as in 1234.5"
    if status == lib.ING_NOT_A_NUMBER:
        fault = f"the weight {weight!r} is not a number" if weight else "the weight is missing"
        return f"{fault}; mend the line, or ignore weights with `unweighted=True`"
    return NAME_FAULTS[status]
