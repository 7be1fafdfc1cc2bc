"""Edges as a table with names: each pair once, sorted by (source, target)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from ..ingest import costs
from ..job import Job
from ..machine import MB
from .arrays import edge_blocks
from .store import Store
from .to_arrow import column, texts

SCHEMA = pa.schema([("source", pa.string()), ("target", pa.string()), ("weight", pa.float32())])
POOL = pa.system_memory_pool()  # Arrow's own pool holds on to what it frees
_BATCH_BYTES = 8 * MB
MEMORY = 5 * _BATCH_BYTES  # a batch as taken, cast, joined or encoded, and compressed, and the one before it
_BYTES_AN_EDGE = 2 * costs.U32 + costs.F32  # beside its names: their offsets, and its weight
_TAKEN_BYTES_AN_EDGE = 2 * costs.U64 + costs.F32  # the same before the offsets are narrowed
_LINES_BYTES = 1 * MB  # the names in one batch of text


@dataclass
class EdgeTable:
    """A block has an array for each column, with numbers in place of the `names`. Blocks are read once."""

    store: Store
    job: Job
    names: Iterable[str]
    blocks: Iterable[Sequence[Any]]
    schema: pa.Schema = SCHEMA

    @classmethod
    def of(cls, store: Store, job: Job) -> EdgeTable:
        return cls(store, job, store.names, edge_blocks(store, job, "exporting edges", MEMORY))

    def _columns(self, names: pa.Array, size: int) -> Iterator[list[pa.Array]]:
        longest = pc.max(pc.binary_length(names)).as_py() or 0
        step = max(size // (2 * longest + _TAKEN_BYTES_AN_EDGE), 1)
        for block in self.blocks:
            for start in range(0, len(block[0]), step):
                sources, targets, *rest = (column(part[start : start + step]) for part in block)
                yield [*(pc.take(names, end, memory_pool=POOL) for end in (sources, targets)), *rest]

    def _require_names(self) -> None:
        size = 2 * (len(self.store.names._text) + costs.U64 * self.store.nodes)
        self.job.require(size, "exporting the names")

    def batches(self) -> Iterator[pa.RecordBatch]:
        self._require_names()
        for columns in self._columns(self.store.names._to_arrow(), _BATCH_BYTES):
            yield pa.record_batch(list(map(_cast, columns, self.schema.types)), schema=self.schema)

    def reader(self) -> pa.RecordBatchReader:
        return pa.RecordBatchReader.from_batches(self.schema, self.batches())

    def whole(self) -> pa.Table:
        store = self.store
        size = store.edges * (_BYTES_AN_EDGE + 2 * len(store.names._text) // max(store.nodes, 1))
        self.job.require(size, "a table of every edge", "use `edge_batches`, or export it to Parquet")
        return pa.Table.from_batches(self.batches(), self.schema)

    def write_lines(self, file: IO[bytes], template: str, spelled: Callable[[str], str]) -> None:
        """Write the template for each edge, with its next cell in place of each {}."""
        self._require_names()
        rest = map(spelled, self.names)
        names = pa.concat_arrays(
            [texts(list(islice(rest, 4096))) for _ in range(self.store.nodes // 4096 + 1)]
        )
        first, *between, nothing = texts([*template.split("{}"), ""])
        for columns in self._columns(names, _LINES_BYTES):
            cells = (_cast(each, pa.string()) for each in columns)
            pieces = [piece for pair in zip(cells, between, strict=True) for piece in pair]
            lines = pc.binary_join_element_wise(first, *pieces, nothing, memory_pool=POOL)
            file.write(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])


def _cast(values: pa.Array, kind: pa.DataType) -> pa.Array:
    if kind == pa.float64():  # by way of text, so that 0.8 does not become 0.800000012
        values = _cast(values, pa.string())
    return pc.cast(values, kind, memory_pool=POOL)
