"""The store's files, and the manifest that describes and checksums them. See docs/store.md."""

from __future__ import annotations

import json
import os
import zlib
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from ..ingest.costs import F32, F64, U64
from ..ingest.errors import StoreError

SIGNATURE = "spicinet-store"
VERSION = (1, 0)  # a higher minor number only adds what older readers may ignore
MAX_NODES = 1_000_000_000

MANIFEST = "manifest.json"
NAMES = "names.bin"
OFFSETS = "offsets.u64"
DEGREES = "degrees.f64"
CHECKSUMS = "checksums.u64"
COLUMNS = "columns.u32"
WEIGHTS = "weights.f32"
PARQUET = "edges.parquet"
FILES = {MANIFEST, NAMES, OFFSETS, DEGREES, CHECKSUMS, COLUMNS, WEIGHTS, PARQUET}


def is_dense(nodes: int, edges: int) -> bool:
    """More than half full: from there on, columns take more room than the zeros that they save."""
    return 4 * edges > nodes * (nodes - 1)


def new(
    nodes: int,
    edges: int,
    dense: bool,
    description: dict[str, Any],
    rows: dict[str, int],
    reading: dict[str, Any] | None,
) -> dict[str, Any]:
    """A manifest, but for its checksums."""
    head = {"format": SIGNATURE, "version": VERSION, "nodes": nodes, "edges": edges}
    return {
        **head,
        "layout": "dense" if dense else "sparse",
        "input": description,
        "reading": reading,
        "rows": rows,
        "files": {},
    }


def array_size(manifest: dict[str, Any]) -> int:
    """The bytes of the weights, and so of the columns if there are any."""
    entries: int = manifest["nodes"] ** 2 if manifest["layout"] == "dense" else 2 * manifest["edges"]
    return F32 * entries


def damaged(folder: Path | None, cause: str) -> StoreError:
    label = f"the store {folder}" if folder else "a temporary store"
    return StoreError(f"{label} is damaged: {cause}; ingest the network again")


def looks_like_store(folder: Path) -> bool:
    """True of a damaged store too, so that it gets the right error."""
    if (folder / OFFSETS).is_file() and (folder / WEIGHTS).is_file():
        return True
    try:
        with open(folder / MANIFEST, "rb") as file:
            return SIGNATURE.encode() in file.read(1 << 16)
    except OSError:
        return False


def open_all(folder: Path, stack: ExitStack) -> tuple[dict[str, Any], dict[str, int]]:
    """The manifest, and each file open and of the right size. They stay open until `stack` closes."""
    directory = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)

    def open_file(name: str, size: int | None = None) -> int:
        try:
            file = os.open(name, os.O_RDONLY, dir_fd=directory)
        except FileNotFoundError:
            if folder.exists() and os.path.samestat(folder.stat(), os.fstat(directory)):
                raise damaged(folder, f"{name} is missing") from None
            raise StoreError(f"the store {folder} was replaced as it was opened; run again") from None
        stack.callback(os.close, file)
        found = os.fstat(file).st_size
        if size is not None and found != size:
            raise damaged(folder, f"{name} has {found:,} bytes and should have {size:,}")
        return file

    try:
        manifest = decode(os.read(open_file(MANIFEST), 1 << 24), folder)
        nodes = manifest["nodes"]
        sizes = {NAMES: None, OFFSETS: U64 * (nodes + 1), DEGREES: F64 * nodes, CHECKSUMS: U64 * nodes}
        sizes[WEIGHTS] = array_size(manifest)
        if manifest["layout"] == "sparse":
            sizes[COLUMNS] = array_size(manifest)
        opened = {name: open_file(name, size) for name, size in sizes.items()}
        if PARQUET in manifest["files"]:
            with suppress(StoreError):  # only `verify` minds if it is missing
                opened[PARQUET] = open_file(PARQUET)
    finally:
        os.close(directory)
    return manifest, opened


def encode(manifest: dict[str, Any]) -> bytes:
    body = {key: value for key, value in manifest.items() if key != "crc32"}
    checksum = zlib.crc32(json.dumps(body, sort_keys=True).encode())
    return json.dumps({**body, "crc32": checksum}, indent=1, sort_keys=True).encode() + b"\n"


def write(manifest: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Returns the manifest as it will be read, with its own checksum."""
    text = encode(manifest)
    (folder / MANIFEST).write_bytes(text)
    return decode(text, folder)


def decode(text: bytes, folder: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads(text)
        major, minor = manifest["version"]
        if manifest["format"] == SIGNATURE and major > VERSION[0]:
            raise StoreError(
                f"the store {folder} has format {major}.{minor}, and this spicinet reads format "
                f"{VERSION[0]}; upgrade spicinet, or ingest the network again"
            )
        sound = encode(manifest) == text and _is_complete(manifest)
    except (ValueError, KeyError, TypeError, RecursionError):
        sound = False
    if not sound:
        raise damaged(folder, f"{MANIFEST} was changed or cut short")
    return manifest


def _is_complete(manifest: dict[str, Any]) -> bool:
    nodes, edges, checksums = manifest["nodes"], manifest["edges"], manifest["files"]
    return (
        (manifest["format"], manifest["version"][0]) == (SIGNATURE, VERSION[0])
        and type(nodes) is type(edges) is int
        and 0 <= nodes <= MAX_NODES
        and 0 <= edges <= nodes * nodes
        and manifest["layout"] in ("dense", "sparse")
        and isinstance(manifest["input"], dict)
        and isinstance(manifest.get("reading"), dict | None)
        and all(type(count) is int for count in dict.values(manifest["rows"]))
        and all(type(checksums[name]) is int for name in (NAMES, OFFSETS, DEGREES, CHECKSUMS))
    )


def file_checksum(descriptor: int) -> int:
    checksum = 0
    with open(descriptor, "rb", closefd=False) as file:
        file.seek(0)
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum
