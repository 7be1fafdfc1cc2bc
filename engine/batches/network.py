"""One network of a batch: where it comes from, and how to tell that it has changed."""

from __future__ import annotations

import hashlib
import json
import os
import stat
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..endings import FilePath
from ..ingest.errors import InputError, UsageError
from ..ingest.options import ReadOptions
from ..machine import MB
from ..store.manifest import MANIFEST, looks_like_store

_READ_WHOLE = 8 * MB
_SAMPLE = 1 << 16
_SETTLED = 3  # seconds, which is longer than a tick of any disk's clock
SIDE_FILES = ("id_map", "traits")  # the reading options that name a file


def digest(value: object) -> str:
    content = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()[:32]


@dataclass
class Network:
    name: str
    inputs: list[str]  # absolute paths, which together make the network
    reading: dict[str, Any] = field(default_factory=dict)  # the fields of ReadOptions that were set
    part_of: str | None = None  # for a tissue: the network that its mask cuts down
    mask: str | None = None  # the digest of its mask file
    source: str | None = None  # the fingerprint when the batch was run; None if an input was missing
    member: dict[str, Any] | None = None  # the fields of its Member, if the one input is an archive
    archive: str | None = None  # that archive's stamp
    is_streamed: bool = False  # whether that archive can be read only from its start
    context: dict[str, Any] | None = None  # in a table: its `label`, any context `column`, `split` and `size`

    @property
    def options(self) -> ReadOptions:
        return ReadOptions(**self.reading, _in_batch=True)

    @property
    def to_read(self) -> str | list[str]:
        return self.inputs[0] if len(self.inputs) == 1 else self.inputs

    @property
    def origin(self) -> str:
        return self.inputs[0] + (f"/{self.member['path']}" if self.member else "")

    def fingerprint(self) -> str:
        """Differs once the edges may. Paths are left out, so files may move."""
        reading = {name: value for name, value in self.reading.items() if name != "reader"}
        reading |= {name: stamp_of(reading[name]) for name in SIDE_FILES if name in reading}
        # Before format 1.2 no table was normalised, so it is "none" that goes unsaid.
        if "coexpression" in reading and reading.setdefault("normalise", "auto") == "none":
            del reading["normalise"]
        stamps = [self.member["stamp"]] if self.member else list(map(stamp_of, self.inputs))
        which = [self.context["column"], self.context["label"]] if self.context else []
        return digest([stamps, reading, *which])

    def has_changed(self) -> bool:
        if self.archive and archive_stamp(self.inputs[0]) != self.archive:
            return True
        return self.fingerprint() != self.source

    def is_stale(self) -> bool:
        """Whether its results are of an earlier input. One that is gone does no harm until it is needed."""
        with suppress(InputError):
            return self.has_changed()
        return False

    def size(self) -> int:
        """Bytes to read, as a guide to the time and the memory that it will take."""
        if self.context:
            return int(self.context.get("size", 1))
        if self.member:
            return int(self.member["size"]) or 1
        return sum(map(size_of, self.inputs)) or 1


def in_reading_order(networks: Iterable[Network]) -> list[Network]:
    """The members of a compressed tar come last, and as it holds them."""

    def place(network: Network) -> tuple[str, int]:
        if network.member and network.is_streamed:
            return network.inputs[0], network.member["place"]
        return "", 0

    return sorted(networks, key=place)


def options_set(options: ReadOptions) -> dict[str, Any]:
    """The options that are not at their defaults, as plain JSON values."""
    if options.traits is not None and not isinstance(options.traits, str | os.PathLike):
        raise UsageError("a batch reads `traits=` again for each network; save the table, and give its path")
    paths = {name: os.path.abspath(path) for name in SIDE_FILES if (path := getattr(options, name))}
    return replace(options, columns=options.column_list).given() | paths


def size_of(path: FilePath) -> int:
    """The bytes in a file or in a folder's files, and 0 if it is missing."""
    with suppress(OSError):
        return sum(map(os.path.getsize, os.scandir(path) if os.path.isdir(path) else [path]))
    return 0


def archive_stamp(path: str) -> str:
    return digest(stamp_of(path))


def stamp_of(path: FilePath) -> object:
    """What a file or a folder is known by."""
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            if looks_like_store(folder := Path(path)):
                return stamp_of(folder / MANIFEST)
            return [stamp_of(part) for part in sorted(folder.iterdir()) if not part.name.startswith(".")]
        if not stat.S_ISREG(status.st_mode):
            raise InputError(
                f"{path} is not a file, and a batch must be able to read it again; save it first"
            )
        # A file that was changed just now could change again with no sign in its times.
        is_settled = time.time() - status.st_ctime > _SETTLED
        read = _remembered_stamp if is_settled else _file_stamp
        return read(os.fspath(path), status.st_size, status.st_mtime_ns, (status.st_ino, status.st_ctime_ns))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def _file_stamp(path: str, size: int, changed: int, version: object) -> object:
    """A small file's content; a large one's size, time of change and two ends."""
    with open(path, "rb") as file:
        if size <= _READ_WHOLE:
            return hashlib.file_digest(file, "sha256").hexdigest()
        head = file.read(_SAMPLE)
        file.seek(-_SAMPLE, os.SEEK_END)
        return [size, changed, digest(head + file.read(_SAMPLE))]


_remembered_stamp = lru_cache(_file_stamp)  # an archive or an id map is asked after for every network


@dataclass(frozen=True)
class NetworkRun:
    """A row of networks.parquet. A network that failed has an error and no figures.

    Attributes:
        name: the network's.
        status: "done" or "failed".
        error: why it failed.
        nodes, edges, clusters: how many it has.
        seconds, peak_memory: what its run took, and the peak of its worker until then, in bytes.

    Examples:
        >>> _ = Path("tissues/skin.tsv").write_text("A B 700")
        >>> [(run.name, run.status) for run in spicinet.batch("tissues", "study", check=False)]
        [('liver', 'done'), ('lung', 'done'), ('skin', 'failed')]
    """

    name: str
    status: str
    error: str | None = None
    nodes: int | None = None
    edges: int | None = None
    clusters: int | None = None
    seconds: float | None = None
    peak_memory: int | None = None
