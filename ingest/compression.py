"""gzip, zstd, bzip2, xz and zip, told by content. A cut or corrupt stream is always an error."""

from __future__ import annotations

import copy
import io
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any

from .errors import InputError
from .host import Host

ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
NESTING_LIMIT = 4
MAGIC_SIZE = 32
ZIP_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.DS_Store$|$)")

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_ANY_MAGIC = re.compile(b"|".join(b"(?P<%s>%s)" % (kind.encode(), magic) for kind, magic in _MAGIC.items()))
_BGZF_MAGIC = rb"(?s)\x1f\x8b\x08\x04.{6}\x06\x00BC\x02\x00(..)"  # and the block's size, less one
_BGZF_BLOCK = 1 << 16
_BLOCK = 1 << 18
_HEADER = 1 << 12  # holds any member's header
_STATE = 2 << 20  # what a decompressor takes beside its window
_WINDOWS = [1 << bits for bits in range(23, 32)]  # from 8 MiB, which ordinary files fit, to 2 GiB
_ZIP_LISTING_GROWTH = 12  # each entry of about 50 bytes becomes an object of about 600
_AGAIN = "download or copy the file again"


def recognise(head: bytes) -> str | None:
    match = _ANY_MAGIC.match(head)
    return match.lastgroup if match else None


def plain_name(name: str) -> str:
    return re.sub(r"\.(gz|bgz|zst|zstd|bz2|xz)$", "", name)


class Pieces(io.RawIOBase):
    """An iterator of bytes as a file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(filter(None, self._pieces), b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class Unpacked(io.RawIOBase):
    """Decompressed bytes. The reader must keep `memory` bytes of the budget free for them."""

    def __init__(self, fill: Callable[[Any], int], kind: str, label: str, memory: int = _STATE) -> None:
        self._fill, self._damaged, self.memory = fill, f"{label}: the {kind} data", memory

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return self._fill(memoryview(buffer)[:_BLOCK])
        except EOFError:
            raise InputError(f"{self._damaged} is cut short; {_AGAIN}") from None
        except _faults() as error:
            if "not enough memory" in str(error):  # zstd has no other way to say so
                raise MemoryError from None
            raise InputError(f"{self._damaged} is corrupt ({error}); {_AGAIN}", corrupt=True) from None


def _faults() -> tuple[Any, ...]:
    """What the decompressors raise for damaged data."""
    import lzma
    import zipfile
    import zlib

    from isal import isal_zlib

    zstd = import_module(ZSTD)
    return OSError, zipfile.BadZipFile, zlib.error, isal_zlib.error, lzma.LZMAError, zstd.ZstdError


def _blocks(file: Any) -> Iterator[bytes]:
    return iter(partial(file.read, _BLOCK), b"")


def unpack(kind: str, packed: Any, label: str, host: Host) -> Unpacked:
    """Decompress a file that has `peek`."""
    if kind == "gzip":
        from isal import igzip

        if re.match(_BGZF_MAGIC, packed.peek(MAGIC_SIZE)):
            packed = Pieces(_bgzf_blocks(packed))
        file = igzip.IGzipFile(fileobj=packed, mode="rb")  # type: ignore[no-untyped-call]
        return Unpacked(file.readinto1, kind, label)
    members = _Members(kind, packed.read(_HEADER), _blocks(packed), label, host)
    return Unpacked(Pieces(iter(members)).readinto, kind, label, members.memory)


def _bgzf_blocks(packed: Any) -> Iterator[bytes]:
    """BGZF is gzip in whole blocks, so a file cut between two looks sound. Its last block must be empty."""
    tail = b""
    for block in _blocks(packed):
        tail = (tail + block)[-_BGZF_BLOCK:]
        yield block
    ends = [
        block.start() + int.from_bytes(block[1], "little") + 1 for block in re.finditer(_BGZF_MAGIC, tail)
    ]
    holds_data = any(tail[-4:])  # a block ends with the size of its data
    if holds_data and len(tail) in ends:  # or else plain gzip was joined on
        raise EOFError


class _Members:
    """The data of every member of a bzip2, xz or zstd file.

    The libraries' file classes take a damaged later member for trailing rubbish, and end without a word.
    """

    def __init__(self, kind: str, head: bytes, rest: Iterator[bytes], label: str, host: Host) -> None:
        self._kind, self._head, self._rest, self._label, self._host = kind, head, rest, label, host
        # A window is resident only as far as it is filled, so a short file can be read whatever it declares.
        self._reserved = min(self._window(head), max(host.free() // 2, _WINDOWS[0]))
        self.memory = self._reserved + _STATE

    def __iter__(self) -> Iterator[bytes]:
        data = self._head
        while data := data or next(self._rest, b""):
            if data := data.lstrip(b"\0"):  # padding
                data = yield from self.member(data)

    def member(self, data: bytes) -> Any:
        """Yield the data of the member that starts with `data`, and return the bytes that follow it."""
        if len(data) < _HEADER:
            data += next(self._rest, b"")
        window, size = self._window(data), 0
        decompressor = self._decompressor(window)
        while not decompressor.eof:
            if decompressor.needs_input and not (data := data or next(self._rest, b"")):
                raise EOFError
            piece, data = decompressor.decompress(data, _BLOCK), b""
            size += len(piece)
            if min(size, window) > self._reserved:
                purpose = f"the {self._kind} window of {window >> 20:,} MiB in {self._label}"
                self._reserved = min(window, 4 * size)  # the data may end long before the window does
                self._host.require(2 * self._reserved, purpose, "unpack the file first")
            yield piece
        return decompressor.unused_data

    def _window(self, head: bytes) -> int:
        """The smallest window with which the library takes this member."""
        for window in _WINDOWS:
            with suppress(Exception):  # damage is told when the member is read
                self._decompressor(window).decompress(head[:_HEADER], 1)
                return window
        return _WINDOWS[-1]

    def _decompressor(self, window: int) -> Any:
        if self._kind == "bzip2":
            return import_module("bz2").BZ2Decompressor()
        if self._kind == "zstd":
            zstd = import_module(ZSTD)
            limit = {zstd.DecompressionParameter.window_log_max: window.bit_length() - 1}
            return zstd.ZstdDecompressor(options=limit)
        lzma = import_module("lzma")
        container = lzma.FORMAT_XZ if self._kind == "xz" else lzma.FORMAT_ALONE
        return lzma.LZMADecompressor(container, memlimit=window + _STATE)


class _ZipListing:
    """A zip's file, which asks for memory when zipfile reads the whole list of members at once."""

    def __init__(self, file: Any, label: str, host: Host) -> None:
        self._file, self._label, self._host = file, label, host
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1) -> bytes:
        if size > 2 * _BLOCK:
            self._host.require(_ZIP_LISTING_GROWTH * size, f"listing {self._label}", "unpack it first")
        return bytes(self._file.read(size))


@contextmanager
def zip_errors(label: str) -> Iterator[None]:
    """Word whatever zipfile raises within the block."""
    import zipfile

    try:
        yield
    except RuntimeError:
        raise InputError(f"{label} is encrypted, or packed by an unusual method; unpack it first") from None
    except (zipfile.BadZipFile, OSError, EOFError, ValueError) as error:
        raise InputError(f"{label}: the zip archive is cut short or corrupt ({error}); {_AGAIN}") from None


def list_zip(file: Any, label: str, host: Host) -> Any:
    """An open binary file as a ZipFile."""
    import zipfile

    with zip_errors(label):
        return zipfile.ZipFile(_ZipListing(file, label, host))


@contextmanager
def open_zip(file: Any, label: str, host: Host) -> Iterator[Any]:
    """As `list_zip`, for one block. The members that are opened within it stay open after it."""
    with zip_errors(label), list_zip(file, label, host) as archive:
        yield archive


def unpack_zip_member(archive: Any, entry: Any, label: str, host: Host) -> Unpacked:
    """Decompress one entry of a ZipFile. Call it within `open_zip` or `zip_errors`."""
    import zipfile

    if entry.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        return Unpacked(archive.open(entry).readinto, "zip", label)
    # zipfile puts no bound on what these two inflate to at once, so it only fetches their packed bytes.
    stored = copy.copy(entry)
    stored.compress_type, stored.file_size, stored.CRC = zipfile.ZIP_STORED, entry.compress_size, None
    packed = archive.open(stored)
    kind, head = "bzip2", packed.read(_HEADER)
    if entry.compress_type == zipfile.ZIP_LZMA:
        # After a version, zip has the five bytes that start a .lzma file. That has the data's size next.
        has_end_mark = entry.flag_bits & 2
        size = b"\xff" * 8 if has_end_mark else entry.file_size.to_bytes(8, "little")
        kind, head = "LZMA", head[4:9] + size + head[9:]
    members = _Members(kind, head, _blocks(packed), label, host)
    return Unpacked(Pieces(_with_crc(members.member(head), entry.CRC)).readinto, "zip", label, members.memory)


def _with_crc(pieces: Iterator[bytes], expected: int) -> Iterator[bytes]:
    from zlib import crc32

    crc = 0
    for piece in pieces:
        crc = crc32(piece, crc)
        yield piece
    if crc != expected:
        raise OSError("bad CRC-32")


def only_zip_member(file: Any, label: str, host: Host) -> tuple[Unpacked, str, int] | None:
    """The one file in an archive, with its name and size; None for an Excel workbook or scipy's matrix."""
    with open_zip(file, label, host) as archive:
        if not {"xl/workbook.xml", "format.npy"}.isdisjoint(archive.namelist()):
            return None
        entries = [entry for entry in archive.infolist() if not ZIP_CLUTTER.search(entry.filename)]
        if len(entries) != 1:
            raise InputError(
                f"{label} is a zip archive of {len(entries):,} files; unpack it and name the network, or "
                "cluster them all with `spicinet batch`"
            )
        (entry,) = entries
        return unpack_zip_member(archive, entry, label, host), entry.filename.lower(), entry.file_size
