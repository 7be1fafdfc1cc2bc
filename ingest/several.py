"""Several files, of any formats, as one network. They are opened one at a time."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from .errors import InputError
from .host import Host
from .names import Names
from .options import ReadOptions
from .source import Batch, Source
from .stream import give_up_if_stopped

Opener = Callable[[Any, ReadOptions, Host], Source]


def parquet_parts(folder: Path) -> list[Path]:
    """The files of a Parquet folder, but for the marks and checksums that writers leave beside them."""
    from .table.parquet import MAGIC

    parts = []
    for path in sorted(folder.rglob("*")):
        if path.is_dir() or any(name[0] in "._" for name in path.relative_to(folder).parts):
            continue
        if path.suffix not in (".parquet", ".parq", ".pq"):
            with open(path if path.is_file() else os.devnull, "rb") as file:
                if file.read(len(MAGIC)) != MAGIC:
                    raise InputError(
                        f"{folder} is a folder, but neither a store nor all Parquet ({path.name} is not); "
                        "name the network's files"
                    )
        parts.append(path)
    if not parts:
        raise InputError(f"{folder} is a folder with no network in it")
    return parts


class _Quiet:
    """A host that keeps notices to itself."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def __getattr__(self, name: str) -> Any:
        return getattr(self._host, name)

    def notice(self, message: str) -> None:
        pass


class Several(Source):
    def __init__(self, paths: Sequence[Any], opener: Opener, options: ReadOptions, host: Host) -> None:
        self.label = os.fspath(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
        paths = [
            part for path in paths for part in (parquet_parts(Path(path)) if os.path.isdir(path) else [path])
        ]
        self._paths, self._host = paths, host
        self._open: Callable[[Any], Source] = lambda path: opener(path, options, host)
        self._rescale = not (options.scale or options.transform or options.unweighted)
        # A look at each header first finds a bad last file at once, and the memory that the neediest takes.
        rows: list[int | None] = []
        partitions: dict[str, str] = {}
        for path in paths:
            if os.fspath(path) == "-" or (os.path.exists(path) and not os.path.isfile(path)):
                rows.append(None)  # a pipe can be opened only once
                continue
            with closing(opener(path, options, cast(Host, _Quiet(host)))) as part:
                if hasattr(part, "require_same_network"):  # Parquet
                    part.require_same_network(partitions)
                self.memory = max(self.memory, part.memory)
                rows.append(part.expected_rows)
                if part.reader != Source.reader:
                    self.reader = part.reader
                if part.scale and self._rescale:
                    host.require_library("numpy")
        self.expected_rows = sum(filter(None, rows)) or None
        self.description = {"format": "several files", "files": len(paths)}
        self._kinds: list[dict[str, Any]] = []
        self.headings: list[Sequence[str]] = []
        self._changed = threading.Condition()
        self._index = -1
        self._part: Source | None = None
        self._waiting: list[Iterator[Batch]] = []  # the open file's streams that no worker has yet
        self._running = 0

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        return [self._batches(names, workers) for _ in range(workers)]

    def _batches(self, names: Names, workers: int) -> Iterator[Batch]:
        while stream := self._next_stream(names, workers):
            index, part = self._index, self._part
            assert part
            for batch in stream:
                weights = batch.weights
                if part.scale and self._rescale and weights is not None:
                    import numpy as np

                    weights = np.asarray(weights)[: batch.count].astype(np.float32) / np.float64(part.scale)
                yield replace(batch, weights=weights, order=(index, *batch.order), label=part.label)
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    def _next_stream(self, names: Names, workers: int) -> Iterator[Batch] | None:
        """One of the open file's; or, once those have all ended, of the next file's."""
        with self._changed:
            while self._running and not self._waiting:
                give_up_if_stopped()
                self._changed.wait(0.1)
            if not self._waiting:
                self.close()
                if self._index + 1 == len(self._paths):
                    return None
                self._running += 1  # and stays so if opening fails, which holds the others back
                self._index += 1
                self._part = part = self._open(self._paths[self._index])
                if part.memory > self.memory:
                    self._host.require(part.memory - self.memory, f"reading {part.label}")
                self._waiting = list(part.streams(names, workers))
                self._running -= 1
                self._describe(part)
                self._changed.notify_all()
            self._running += 1
            return self._waiting.pop(0)

    def _describe(self, part: Source) -> None:
        self.headings += [pair for pair in part.headings if pair not in self.headings]
        if part.description not in self._kinds:
            self._kinds.append(part.description)
        formats = dict.fromkeys(kind["format"] for kind in self._kinds)
        self.description.clear()
        self.description |= self._kinds[0] if len(self._kinds) == 1 else {"format": ", ".join(formats)}
        self.description["files"] = len(self._paths)

    def fraction_read(self) -> float | None:
        part = self._part
        return (max(self._index, 0) + ((part and part.fraction_read()) or 0)) / len(self._paths)

    def close(self) -> None:
        part, self._part = self._part, None
        if part:
            part.close()
