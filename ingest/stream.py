"""A file or pipe as bytes that are read once: decompressed, with a head that can be looked at first."""

from __future__ import annotations

import codecs
import io
import os
import select
import stat
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from . import compression
from .errors import InputError
from .host import Host
from .input_file import InputFile
from .text import encoding
from .text.encoding import LINE_LIMIT

HEAD = 1 << 16
_Held = TypeVar("_Held")
_waiting = threading.local()


class Abandoned(Exception):
    """The reading ended while this thread waited on a pipe."""


@contextmanager
def abandon_pipes_when(stopped: Callable[[], object]) -> Iterator[None]:
    """Signals reach only the main thread, so any other has to ask whether to go on waiting."""
    _waiting.stopped = stopped
    try:
        yield
    finally:
        del _waiting.stopped


def give_up_if_stopped() -> None:
    if getattr(_waiting, "stopped", bool)():
        raise Abandoned


class _Pipe(io.FileIO):
    def readinto(self, buffer: Any) -> int:
        poll = select.poll()
        poll.register(self, select.POLLIN)
        while not poll.poll(100):
            give_up_if_stopped()
        count = super().readinto(buffer)
        return self.readinto(buffer) if count is None else count


class Peekable(io.RawIOBase):
    """Fills every buffer that it is given, except at the end."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner
        self._ahead = b""
        self.position = 0

    def readable(self) -> bool:
        return True

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or all that are left, without using them up."""
        if len(self._ahead) < size:
            buffer = memoryview(bytearray(size))
            self._ahead = bytes(buffer[: self.readinto(buffer)])
            self.position -= len(self._ahead)
        return self._ahead[:size]

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        filled = min(len(view), len(self._ahead))
        view[:filled] = memoryview(self._ahead)[:filled]
        self._ahead = self._ahead[filled:]
        while filled < len(view) and (count := self._inner.readinto(view[filled:])):
            filled += count
        self.position += filled
        return filled

    def _detach(self) -> Peekable:
        """Hand over the unread bytes, to put another layer on top of them."""
        below = Peekable(self._inner)
        below._ahead, self._ahead = self._ahead, b""
        return below


class Packed(os.PathLike[str]):
    """A member of an archive. It goes wherever a path does, but only a Stream can read it, and in order."""

    def __init__(self, label: str, size: int, open: Callable[[], Any]) -> None:
        self.label, self.size = label, size
        self.open = open  # gives a raw file with `tell`, no `fileno`, and perhaps the `memory` it takes

    def __fspath__(self) -> str:
        return self.label

    def __str__(self) -> str:
        return self.label


class Stream(Peekable):
    """A binary file object. Damage to the compression or the encoding raises InputError."""

    def __init__(self, path: str | os.PathLike[str], host: Host) -> None:
        self._cleanup = ExitStack()
        self._host = host
        self._inputs: list[InputFile] = []
        packed = path if isinstance(path, Packed) else None
        path = os.fspath(path)
        self.label = "standard input" if path == "-" else path
        self.name = os.path.basename(path).lower()  # for hints; loses .gz and the like
        self.compression: str | None = None
        self.encoding: str | None = None  # once decoded
        self.memory = 0  # that decompression may take
        self._warned = False
        try:
            if packed:
                self._open_packed(packed)
            else:
                self._open(path)
            self._unpack()
            self.head = self.peek(HEAD)
            if not self.head:
                raise InputError(f"{self.label} is empty", empty=True)
        except BaseException:
            self.close()
            raise

    def _open(self, path: str) -> None:
        if path == "-" and sys.stdin is None:
            raise InputError("standard input is closed; name a file")
        try:
            place = sys.stdin.fileno() if path == "-" else path
            if stat.S_ISREG(os.stat(place).st_mode):
                self._inputs.append(InputFile(place, self._host, self.label))
                self._file: io.FileIO = self._inputs[-1]
            else:
                self._file = _Pipe(place, closefd=path != "-")
        except OSError as error:
            remedy = "; download it first" if "://" in path else ""
            raise InputError(f"cannot read {self.label}: {error.strerror or error}{remedy}") from None
        except ValueError:
            raise InputError(f"cannot read {path!r}: no file can have that name") from None
        super().__init__(self._cleanup.enter_context(self._file))
        self._plain: Callable[[], Path] | None = None  # finds a file that holds just the stream's bytes
        self.file_size: int | None = None
        if isinstance(self._file, InputFile):
            self._file.settle()
            self.file_size = os.fstat(self._file.fileno()).st_size
            self._plain = None if path == "-" else self._file.path
        self.size = self.file_size  # of the stream, where that is known

    def _open_packed(self, packed: Packed) -> None:
        self._file = packed.open()
        super().__init__(self._cleanup.enter_context(self._file))
        self._plain, self.file_size, self.size = None, packed.size, packed.size
        self.memory = getattr(self._file, "memory", 0)

    def _unpack(self) -> None:
        for _ in range(compression.NESTING_LIMIT):
            kind = compression.recognise(self.peek(compression.MAGIC_SIZE))
            if kind is None:
                return
            if kind == "zip":
                self._open(str(self.as_file()))
                member = compression.only_zip_member(self._file, self.label, self._host)
                if member is None:  # a workbook
                    self._file.seek(0)
                    return
                self._inner, self.name, self.size = member
            else:
                self._inner = compression.unpack(kind, self._detach(), self.label, self._host)
                self.name, self.size = compression.plain_name(self.name), None
            self.memory += self._inner.memory
            self.compression, self._plain = self.compression or kind, None
        raise InputError(f"{self.label} is compressed too many times over; unpack it first")

    def decode(self, declared: str | None = None) -> None:
        """From here on give UTF-8 with no byte-order mark, or refuse what is not text. Call before reading.

        Bytes of Windows-1252 are left for `repair`, since the head may show none of them.
        """
        if self.encoding:
            return
        encoding.refuse_other_files(self.head, self.label)
        codec = encoding.unicode_codec(self.head)
        is_marked = self.head.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if declared and not is_marked and codecs.lookup(declared).name != "utf-16":  # which needs a mark
            codec = codecs.lookup(declared).name
        self.encoding = codec
        if codec != "utf-8":
            self.rewrite(lambda below: encoding.transcoded(below, codec, self.label))
        if self.head.startswith(codecs.BOM_UTF8):
            self.read(len(codecs.BOM_UTF8))
            self._plain, self.head = None, self.peek(HEAD)
        encoding.require_text(self.head, self.label)

    def rewrite(self, change: Callable[[Any], Iterator[bytes]]) -> None:
        """From here on give the pieces that `change` makes of the stream. Call before reading."""
        self._inner = compression.Pieces(change(self._detach()))
        self._plain, self.head = None, self.peek(HEAD)

    def repair(self, text: bytes) -> bytes:
        """Whole lines as valid UTF-8, taking any other bytes as Windows-1252."""
        repaired = text if text.isascii() else encoding.as_utf8(text)
        if len(repaired) != len(text) and not self._warned:
            self._warned = True
            self._host.notice(f"{self.label} is not UTF-8; read as Windows-1252; `encoding=` names another")
        return repaired

    def text(self) -> io.TextIOWrapper:
        """The decoded stream as text, with line ends as they are written."""
        self.decode()
        utf8 = compression.Pieces(map(self.repair, encoding.line_blocks(self)))
        return io.TextIOWrapper(io.BufferedReader(utf8, HEAD), "utf-8", newline="")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line of the text with its number, for the formats that are not tables."""
        for number, line in enumerate(iter(partial(self.text().readline, LINE_LIMIT + 1), ""), 1):
            if len(line) > LINE_LIMIT:
                cause = f"it is longer than the limit of {LINE_LIMIT >> 20} MB"
                raise InputError(f"{self.label}, line {number}: {cause}")
            if line != "\x1a":  # DOS's end of file
                yield number, line

    @property
    def is_plain_file(self) -> bool:
        """Whether `as_file` costs no copy."""
        return self._plain is not None

    def as_file(self) -> Path:
        """A file with the unread stream's bytes, for formats that seek. It lasts until `close`."""
        if self._plain is None:
            path = self._cleanup.enter_context(self._host.scratch()) / "input"
            with open(path, "wb") as copy:
                while block := self.read(1 << 20):
                    copy.write(block)
            self._plain = lambda: path
        return self._plain()

    def hold(self, resource: _Held) -> _Held:
        """Close something that a format needs along with the stream."""
        self._cleanup.callback(resource.close)  # type: ignore[attr-defined]
        return resource

    def fraction_read(self) -> float | None:
        return self._file.tell() / self.file_size if self.file_size and not self._file.closed else None

    def close(self) -> None:
        """A file that has changed is refused here at the latest, in place of any fault that it led to."""
        self._cleanup.close()
        super().close()
        if isinstance(sys.exception(), Exception | None):  # but not in place of Ctrl-C
            for file in self._inputs:
                file.check()
