"""Writes a store into an empty folder, then puts it in its place in one step, never over anything else."""

from __future__ import annotations

import errno
import os
import shutil
import zlib
from array import array
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..files import require_disk, sync
from ..ingest.costs import F32, F64, NEIGHBOUR, U64
from ..ingest.errors import SpicinetError
from ..ingest.input_file import uncache_stretch
from ..native import check, ffi, lib, pointer
from . import manifest as files

BYTES_A_NODE = U64 + F64 + U64  # its offset, degree and checksum


class Output(ExitStack):
    """Kernels fill `handle`, an `spn_output *`; `finish` writes the rest."""

    def __init__(self, folder: Path, nodes: int, dense: bool, most_edges: int) -> None:
        super().__init__()
        size = F32 * nodes**2 if dense else 2 * NEIGHBOUR * most_edges
        require_disk(folder, size + BYTES_A_NODE * nodes, "the store")
        self._folder, self._size = folder, size
        self._files: list[int] = []
        self._offsets = array("Q", [0]) * (nodes + 1)
        self._degrees = array("d", [0]) * nodes
        self._checksums = array("Q", [0]) * nodes
        self.handle = ffi.new("spn_output *", {"nodes": nodes, "dense": dense})
        self.handle.offsets = pointer("uint64_t", self._offsets)
        self.handle.degrees = pointer("double", self._degrees)
        self.handle.checksums = pointer("uint64_t", self._checksums)

    def __enter__(self) -> Output:
        with ExitStack() as opening:
            opening.push(self)
            self.handle.weights_file = self._create(files.WEIGHTS)
            if self.handle.dense:  # its rows come in any order
                check(lib.spn_reserve_file(self.handle.weights_file, F32 * self.handle.nodes**2))
            else:
                self.handle.columns_file = self._create(files.COLUMNS)
            opening.pop_all()
        return self

    def _create(self, name: str) -> int:
        file = os.open(self._folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        self.callback(os.close, file)
        self._files.append(file)
        return file

    def spare_cache(self, fraction_written: float, room: int) -> None:
        """Rows that the rest will push out of the file cache would first push out the spill."""
        if self._size * (1 - fraction_written) > room:
            for file in self._files:
                uncache_stretch(file)

    def finish(
        self,
        names: bytes | bytearray,
        description: dict[str, Any],
        rows: dict[str, int],
        reading: dict[str, Any] | None,
    ) -> None:
        lib.spn_output_finish(self.handle)
        contents: dict[str, Any] = {
            files.NAMES: names,
            files.OFFSETS: self._offsets,
            files.DEGREES: self._degrees,
            files.CHECKSUMS: self._checksums,
        }
        for name, content in contents.items():
            (self._folder / name).write_bytes(content)
        shape = self.handle.nodes, self._offsets[-1] // 2, self.handle.dense
        manifest = files.new(*shape, description, rows, reading)
        manifest["files"] = {name: zlib.crc32(content) for name, content in contents.items()}
        (self._folder / files.MANIFEST).write_bytes(files.encode(manifest))


def check_target(target: Path, inputs: Iterable[object] = ()) -> None:
    if not target.exists():
        return
    if not target.is_dir() or (any(target.iterdir()) and not files.looks_like_store(target)):
        raise SpicinetError(f"{target} exists and is not a store; choose another name")
    if others := sorted(set(os.listdir(target)) - files.FILES - {".DS_Store"}):
        raise SpicinetError(f"replacing the store {target} would lose {others[0]} in it; move that out first")
    for source in inputs:
        if isinstance(source, str | os.PathLike) and Path(source).resolve().is_relative_to(target):
            raise SpicinetError(f"the store {target} would replace its own input; choose another name")


def publish(folder: Path, target: Path) -> None:
    """Move `folder` to `target`, on the same disk. An earlier store ends up at `folder`."""
    for path in (*folder.iterdir(), folder):
        sync(path)
    check_target(target)
    if target.exists():
        _keep_permissions(target, folder)
    try:
        os.rename(folder, target)
    except OSError as error:
        if error.errno not in (errno.ENOTEMPTY, errno.EEXIST):
            raise
        if lib.spn_exchange_paths(bytes(folder), bytes(target)) != lib.SPN_OK:
            _replace_in_two_steps(folder, target)
    sync(target.parent)


def _keep_permissions(earlier: Path, folder: Path) -> None:
    """A private store stays private. A file that the earlier store lacks gets the mode of its weights."""
    for path in folder.iterdir():
        for model in (earlier / path.name, earlier / files.WEIGHTS):
            if model.exists():
                shutil.copymode(model, path)
                break
    shutil.copymode(earlier, folder)


def _replace_in_two_steps(folder: Path, target: Path) -> None:
    """For disks that cannot swap. A run killed in between leaves the earlier store whole beside it."""
    earlier = target.with_name(f"{target.name}.earlier-{os.urandom(4).hex()}")
    os.rename(target, earlier)
    try:
        os.rename(folder, target)
    except BaseException:
        if not target.exists():
            os.rename(earlier, target)
        raise
    os.rename(earlier, folder)
