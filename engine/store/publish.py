"""Writes a store, in files without names or in a folder that then takes its place in one step."""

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
from ..job import Job
from ..native import check, ffi, lib, pointer
from . import file_cache
from . import manifest as files
from .names import NodeNames
from .store import Store

BYTES_A_NODE = U64 + F64 + U64  # its offset, degree and checksum


def unnamed_file(parent: Path) -> int:
    """A file that goes when it is closed, however the run ends."""
    path = parent / f".spicinet-{os.urandom(8).hex()}.file"
    try:
        file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
    except OSError as error:
        raise SpicinetError(f"cannot write in {parent}: {error.strerror}; choose another folder") from None
    path.unlink()
    return file


class Output:
    """Kernels fill `handle`, an `spn_output *`, and `finish` makes the store.

    The folder must be empty. Without one, the store is temporary.
    """

    def __init__(self, folder: Path | None, job: Job, nodes: int, dense: bool, most_edges: int) -> None:
        self._folder, self._job = folder, job
        self._size = F32 * nodes**2 if dense else 2 * NEIGHBOUR * most_edges
        require_disk(folder or job.temp_dir, self._size + BYTES_A_NODE * nodes, "the store")
        self._files: dict[str, int] = {}
        self._closing = ExitStack()  # until the store takes the files over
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
                check(lib.spn_reserve_file(self.handle.weights_file, self._size))
            else:
                self.handle.columns_file = self._create(files.COLUMNS)
            opening.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.close()

    def _create(self, name: str) -> int:
        if self._folder:
            file = os.open(self._folder / name, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        else:
            file = unnamed_file(self._job.temp_dir)
        self._closing.callback(os.close, file)
        self._files[name] = file
        return file

    def spare_cache(self, fraction_written: float) -> None:
        """Rows that the rest will push out of the file cache would first push out the spill."""
        if file_cache.is_too_small_for(self._size * (1 - fraction_written), self._job):
            for file in self._files.values():
                uncache_stretch(file)

    def finish(
        self,
        names: bytes | bytearray,
        description: dict[str, Any],
        rows: dict[str, int],
        reading: dict[str, Any] | None,
    ) -> Store:
        lib.spn_output_finish(self.handle)
        nodes, dense = self.handle.nodes, bool(self.handle.dense)
        manifest = files.new(nodes, self._offsets[-1] // 2, dense, description, rows, reading)
        if self._folder:
            contents: dict[str, Any] = {
                files.NAMES: names,
                files.OFFSETS: self._offsets,
                files.DEGREES: self._degrees,
                files.CHECKSUMS: self._checksums,
            }
            for name, content in contents.items():
                (self._folder / name).write_bytes(content)
            manifest["files"] = {name: zlib.crc32(content) for name, content in contents.items()}
            manifest = files.write(manifest, self._folder)
        self._job.require(U64 * nodes, f"a network of {nodes:,} nodes")
        arrays = self._offsets, self._degrees, self._checksums
        store = Store.on_disk(manifest, NodeNames(names, nodes), *arrays, self._files, self._folder)
        store.resources.push(self._closing.pop_all())
        return store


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
