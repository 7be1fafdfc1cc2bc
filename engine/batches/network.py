"""One network of a batch: where it comes from, and how to tell that it has changed."""

from __future__ import annotations

import hashlib
import json
import os
import stat
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..ingest.errors import InputError
from ..ingest.options import ReadOptions
from ..machine import MB
from ..store.manifest import MANIFEST, looks_like_store

_READ_WHOLE = 8 * MB
_SAMPLE = 1 << 16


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
    is_rest: bool = False  # whether it stands for the members of an archive that are not known yet
    context: dict[str, Any] | None = None  # in a table: its `label`, any context `column`, and the `split`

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
        if "id_map" in reading:
            reading["id_map"] = _stamp(Path(reading["id_map"]))
        stamps = [self.member["stamp"]] if self.member else [_stamp(Path(path)) for path in self.inputs]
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
        """Bytes to read, as a guide to the time that it will take."""
        if self.member:
            return int(self.member["size"]) or 1
        return sum(os.path.getsize(path) for path in self.inputs if os.path.isfile(path)) or 1


def options_set(options: ReadOptions) -> dict[str, Any]:
    """The options that are not at their defaults, as plain JSON values."""
    id_map = os.path.abspath(options.id_map) if isinstance(options.id_map, str | os.PathLike) else None
    return replace(options, columns=options.column_list, id_map=id_map).given()


def archive_stamp(path: str) -> str:
    return digest(_stamp(Path(path)))


def _stamp(path: Path) -> object:
    """A small file's content; a large one's size, time of change and two ends."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            if looks_like_store(path):
                return _stamp(path / MANIFEST)
            return [_stamp(part) for part in sorted(path.iterdir()) if not part.name.startswith(".")]
        if not stat.S_ISREG(status.st_mode):
            raise InputError(
                f"{path} is not a file, and a batch must be able to read it again; save it first"
            )
        with open(path, "rb") as file:
            if status.st_size <= _READ_WHOLE:
                return hashlib.file_digest(file, "sha256").hexdigest()
            head = file.read(_SAMPLE)
            file.seek(-_SAMPLE, os.SEEK_END)
            return [status.st_size, status.st_mtime_ns, digest(head + file.read(_SAMPLE))]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


@dataclass(frozen=True)
class NetworkRun:
    """A row of networks.parquet. A network that failed has an error and no figures.

    Attributes:
        name: the network's.
        status: "done" or "failed".
        error: why it failed.
        nodes, edges, clusters: how many it has.
        seconds, peak_memory: what its run took; memory is in bytes.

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
