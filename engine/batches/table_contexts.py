"""One table as many networks: one for each value of a column, or for each column of weights."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..files import require_disk, scratch_folder
from ..ingest.errors import InputError, SpicinetError, UsageError
from ..ingest.options import ReadOptions
from ..ingest.reading import Reading
from ..ingest.registry import open_source
from ..ingest.roles.edge_headings import named_ends
from ..ingest.table.column import Column, is_number, is_word, text_of
from ..ingest.table.picking import pick_columns
from ..ingest.tabular import Table
from ..job import Job
from ..store.build import pass_edges
from .folder import Batch
from .layout import PARTS, PARTS_INDEX
from .naming import LEAVE_OUT, check_names, context_name, is_excluded
from .network import Network, digest, size_of

if TYPE_CHECKING:
    from .pool import Pool

Picks = str | Sequence[str | int]

_OUR_FILE = re.compile(rf"\d+\.(rows|names)|{PARTS_INDEX}")
# These apply as each context is read, so the table need not be split again for them.
_LATER = ("scale", "negative", "transform", "duplicates", "min_weight", "top_k", "id_map")


def contexts_of(
    batch: Batch, pool: Pool, column: str | int | None, weights: Picks | None, exclude: Sequence[str]
) -> list[Network]:
    """Split the batch's one table, unless that is done."""
    (table,) = batch.networks
    earlier = {name: value for name, value in table.reading.items() if name not in _LATER}
    key = digest([replace(table, reading=earlier).fingerprint(), column, weights])
    if batch.parts(key) is None:
        pool.run(split, batch, [table], key, column, weights, done="split")
    if pool.errors:
        raise InputError(*pool.errors.values())
    contexts = []
    for label, entry in (batch.parts(key) or {}).items():
        if not is_excluded(exclude, label, context_name(label)):
            size = size_of(batch.path / PARTS / entry["file"]) or 1
            context = {"label": label, "column": column, "split": key, "size": size}
            contexts.append((replace(table, name=context_name(label), context=context), repr(label)))
    check_names(((network.name, label) for network, label in contexts), LEAVE_OUT)
    return [network for network, _ in contexts]


def split(
    batch: Batch, table: Network, job: Job, key: str, column: str | int | None, weights: Picks | None
) -> None:
    """A worker's step. The parts appear all together."""
    job.require_library("pyarrow")
    earlier = list((batch.path / PARTS).glob("*"))
    if foreign := [path for path in earlier if not _OUR_FILE.fullmatch(path.name)]:
        raise SpicinetError(f"{foreign[0]} is where the table's parts would go; move it, or change `output=`")
    with scratch_folder(batch.path) as folder:
        entries = _Split(batch, table, column, weights).write(folder, job)
        batch.check_unchanged(table)
        (folder / PARTS_INDEX).write_text(json.dumps({"key": key, "contexts": entries}, indent=1))
        for path in earlier:
            path.unlink()
        batch.make_folder(batch.path / PARTS)
        shutil.copymode(batch.path / PARTS, folder)
        folder.rename(batch.path / PARTS)


class _Split:
    def __init__(
        self, batch: Batch, network: Network, column: str | int | None, weights: Picks | None
    ) -> None:
        self._batch, self._network, self._by_value = batch, network, weights is None
        self._keyword = "context_column" if self._by_value else "weight_columns"
        self._picks: Any = [column] if self._by_value else weights
        self._label = network.origin
        options = replace(network.options, id_map=None, _set_aside=self._pick)
        if options.header is None and not (self._by_value and str(column).isdecimal()):
            options = replace(options, header=True)
        if not self._by_value:
            options = replace(options, unweighted=True, scale=None, negative=None, transform=None)
        self._options = options

    def _pick(self, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[int]:
        """A pattern or an open range of weights takes no column of words, nor of numbered genes."""
        ends, eligible = named_ends(headings) or (0, 1), list(range(len(headings)))
        if not self._by_value:
            cells = ([text_of(row[at]) for row in rows if at < len(row)] for at in eligible)
            columns = map(Column, eligible, headings, cells)
            numeric = (each for each in columns if each.is_numeric or not any(map(is_word, each.present)))
            eligible = [each.at for each in numeric if each.at not in ends]
        return pick_columns(self._picks, headings, eligible, self._keyword, self._label)

    def _open(self, job: Job) -> Table:
        source = open_source(self._batch.to_read(self._network, job)[0], self._options, job)
        if not isinstance(source, Table):
            source.close()
            raise UsageError(
                f"`{self._keyword}=` needs one table in text or Parquet, and {source.label} is read as "
                f"{source.description['format']}"
            )
        return source

    def _columns(self, table: Table) -> list[int]:
        columns, headings = self._pick(table.column_names, table.first_rows), table.column_names
        if self._by_value and len(columns) > 1:
            raise UsageError(f"`context_column=` fits {len(columns)} columns of {table.label}; name one")
        if shared := set(columns) & set(table.ends):
            raise UsageError(
                f"`{self._keyword}=` takes column {min(shared) + 1} of {table.label}, which holds the nodes' "
                "names; leave it out, or choose those with `columns=`"
            )
        if len({headings[at] or at for at in columns}) < len(columns):
            raise InputError(f"{table.label} has several weight columns of one name; rename them")
        names = {row[at] for row in table.first_rows for at in table.ends}
        is_edge = any(is_number(headings[at]) and not headings[at].isdecimal() for at in columns)
        if self._network.options.header is None and is_edge and names & {headings[at] for at in table.ends}:
            raise InputError(f"the first row of {table.label} seems to be an edge; use `header=False`")
        return columns

    def write(self, folder: Path, job: Job) -> list[dict[str, Any]]:
        from isal.isal_zlib import crc32

        from ..ingest.collection.parts import ROW, encode_names
        from ..ingest.collection.splitting import ByColumn, ByValue, Parts

        parts, left = Parts(folder), None
        while left is None or left:
            with closing(self._open(job if left is None else job.silent())) as table:
                if left is None:
                    left = self._columns(table)
                    size = (table.expected_rows or 0) * len(left) * ROW.itemsize
                    require_disk(folder, 0 if self._options.where else size // 2, f"splitting {table.label}")
                count, first = _columns_at_once(table, len(left), job), len(parts.entries)
                splitter = (ByValue if self._by_value else ByColumn)(table, left[:count], parts, job)
                reading = Reading(splitter, ReadOptions(skip_bad_rows=self._options.skip_bad_rows), job)
                summary = pass_edges(reading, lambda *edges: None, job)
            (folder / f"{first}.names").write_bytes(names := encode_names(summary.names, summary.ranks))
            if missing := sum(splitter.missing):
                job.notice(f"{table.label}: {missing:,} weights are missing, and each is taken as no edge")
            for entry in parts.entries[first:]:
                entry.update(names=f"{first}.names", names_crc32=crc32(names), scale=table.scale)
                (folder / entry["file"]).touch()
            left = left[count:]
        return [entry for entry in parts.entries if entry["rows"] or not self._by_value]


def _columns_at_once(table: Table, count: int, job: Job) -> int:
    """Parquet takes memory for each open column, and can give some without reading the rest."""
    while (
        count > 1 and table.description["format"] == "parquet" and 2 * table.part_memory(count) > job.free()
    ):
        count = count * 3 // 4
    return count
