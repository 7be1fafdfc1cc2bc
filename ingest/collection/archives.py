"""The members of a tar or zip archive, read where they lie, so that no name ever becomes a path."""

from __future__ import annotations

import hashlib
import io
import os
import stat
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

from .. import compression
from ..errors import InputError
from ..host import Host
from ..input_file import InputFile, changed
from ..stream import Packed, Peekable

BLOCK = 1 << 20
_KNOWN_BY_CONTENT = 8 << 20  # a larger member of a tar is known by its size, its time and its first block
_TAR_RECORD = 512
_AGAIN = "download or copy the file again"


@dataclass(frozen=True)
class Member:
    path: str  # as the archive has it
    place: int  # where its bytes start in a tar; its number in a zip
    size: int
    stamp: str  # differs once its content may


class Archive(ABC):
    is_streamed = False  # whether a member can be reached only through all those before it
    memory = 0  # that reading takes

    def __init__(self, path: str) -> None:
        self.path = path
        self.passed_over: list[str] = []  # by the last call of `members`

    @abstractmethod
    def members(self, wanted: Callable[[str], bool]) -> Iterator[Member]:
        """The ordinary files whose paths are wanted, in order. Each may be opened before the next is taken.

        Damage raises an InputError, whose `corrupt` says whether earlier bytes may have been wrong too.
        """

    @abstractmethod
    def open(self, member: Member) -> io.RawIOBase: ...

    def bytes_left(self) -> float:
        """A guess at how much a pass over a compressed tar has yet to unpack."""
        return 0

    def label(self, member: Member) -> str:
        return f"{self.path}/{member.path.lstrip('/')}"

    def packed(self, member: Member) -> Packed:
        return Packed(self.label(member), member.size, lambda: self.open(member))


def open_archive(path: str, host: Host) -> Archive | None:
    """None for any other file, and for a zip that is one network."""
    with suppress(OSError, InputError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                head = file.read(compression.MAGIC_SIZE)
            kind = compression.recognise(head)
            if kind == "zip":
                return _Zip(path, host) if _is_collection(path, host) else None
            archive = _Tar(path, kind, host)
            return archive if archive.starts_as_one() else None
    return None


class Exactly(io.RawIOBase):
    """The next `size` bytes of a file. To end sooner is an error, never a shorter network."""

    memory = 0  # that decompressing them takes

    def __init__(
        self,
        inner: Any,
        size: int,
        label: str,
        check: Callable[[], object] = bool,
    ) -> None:
        self._inner, self._size, self._label, self._check = inner, size, label, check
        self._position = 0

    def readinto(self, buffer: Any) -> int:
        if not (room := memoryview(buffer)[: self._size - self._position]):
            return 0
        try:
            if not (count := int(self._inner.readinto(room))):
                raise InputError(f"{self._label} is cut short; {_AGAIN}")
        except InputError:
            self._check()  # a file that changed on the way only seems damaged
            raise
        self._position += count
        if self._position == self._size:
            self._check()
        return count

    def tell(self) -> int:
        return self._position


class Piped(Archive):
    """One member, as another process reads it out of the archive. Other things may follow it in the pipe."""

    def __init__(self, path: str, pipe: IO[bytes], size: int) -> None:
        super().__init__(path)
        self._pipe, self._size = pipe, size
        self._opened: Exactly | None = None

    def members(self, wanted: Callable[[str], bool]) -> Iterator[Member]:
        return iter(())

    def open(self, member: Member) -> io.RawIOBase:
        if self._opened:
            raise InputError(f"{self.label(member)} would have to be read twice; raise `memory=`")
        self._opened = Exactly(self._pipe, self._size, self.label(member))
        return self._opened

    def skip_the_rest(self) -> None:
        left = self._size - (self._opened.tell() if self._opened else 0)
        while left and (block := self._pipe.read(min(left, BLOCK))):
            left -= len(block)


class _Tape(io.RawIOBase):
    """A tar's bytes, with the seeks that `tarfile` makes. In a compressed one a step back starts again."""

    def __init__(self, file: InputFile, path: str, kind: str | None, host: Host) -> None:
        self._file, self._path, self._kind, self._host = file, path, kind, host
        self.size = os.fstat(self._file.fileno()).st_size
        self.last_read = b""
        self._start_at(0)

    def _start_at(self, position: int) -> None:
        self._file.seek(position)
        plain: Any = self._file
        if self._kind:
            plain = compression.unpack(self._kind, Peekable(self._file), self._path, self._host)
            self.memory = plain.memory
        self._bytes = Peekable(plain)
        self._bytes.position = position
        self._failure: InputError | None = None

    def _remembering(self, step: Callable[[Any], Any], argument: Any) -> Any:
        """A decompressor tells of damage only once."""
        if self._failure:
            raise self._failure
        try:
            return step(argument)
        except InputError as error:
            self._failure = error
            raise

    def peek(self, size: int) -> bytes:
        return bytes(self._remembering(self._bytes.peek, size))

    def readinto(self, buffer: Any) -> int:
        return int(self._remembering(self._bytes.readinto, buffer))

    def read(self, size: int = -1) -> bytes:
        """No header is longer than a block, whatever it declares."""
        self.last_read = super().read(min(size, BLOCK)) or b""
        return self.last_read

    def tell(self) -> int:
        return self._bytes.position

    def seek(self, position: int, whence: int = 0) -> int:
        if not self._kind or position < self.tell():
            self._start_at(0 if self._kind else position)
        skipped = memoryview(bytearray(min(position - self.tell(), BLOCK)))
        while self.readinto(skipped[: position - self.tell()]):
            pass
        return self.tell()

    def bytes_left(self) -> float:
        return self.tell() * (self.size / max(self._file.tell(), 1) - 1)

    def close(self) -> None:
        self._file.close()
        super().close()


class _Tar(Archive):
    def __init__(self, path: str, kind: str | None, host: Host) -> None:
        super().__init__(path)
        self._file = InputFile(path, host)
        self._tape = _Tape(self._file, path, kind, host)
        if kind:
            self.is_streamed, self.memory = True, self._tape.memory + 2 * _KNOWN_BY_CONTENT

    def starts_as_one(self) -> bool:
        if b"\0" not in (header := self._tape.peek(_TAR_RECORD)):
            return False
        import tarfile

        with suppress(tarfile.HeaderError):
            return bool(tarfile.TarInfo.frombuf(header, "utf-8", "replace"))
        return False

    def members(self, wanted: Callable[[str], bool]) -> Iterator[Member]:
        self.passed_over = []
        files, links = {}, []
        for entry in self._entries():
            if entry.isreg():
                files[entry.name] = entry
            if entry.isreg() and wanted(entry.name):
                yield self._member(entry.name, entry)
            elif entry.islnk() and entry.linkname in files and wanted(entry.name):
                links.append((entry.name, files[entry.linkname]))
            elif not entry.isdir():
                self.passed_over.append(entry.name)
        # A hard link's bytes lie behind it, and a step back may start the decompression again.
        for name, target in sorted(links, key=lambda link: link[1].offset_data):
            self._tape.seek(target.offset_data)
            yield self._member(name, target)

    def _entries(self) -> Iterator[Any]:
        import tarfile

        self._file.settle()
        self._tape.seek(0)
        try:
            headers = tarfile.TarFile(fileobj=self._tape, encoding="utf-8", errors="replace")
            yield from iter(headers.next, None)
        except (tarfile.TarError, ValueError, RecursionError):
            raise self._damage() from None
        if self._tape.last_read != bytes(_TAR_RECORD):  # tarfile takes any bad header for the end
            raise self._damage()
        while rest := self._tape.read(BLOCK):  # and the compression's checksum comes last
            if rest.count(0) != len(rest):
                raise InputError(f"{self.path} goes on after its end, as joined archives do; give them apart")

    def _member(self, name: str, entry: Any) -> Member:
        if entry.issparse():
            raise InputError(f"{self.path} holds {entry.name} as a sparse file; pack it without --sparse")
        is_small = entry.size <= _KNOWN_BY_CONTENT
        head = self._tape.peek(wanted := entry.size if is_small else BLOCK)
        if len(head) < wanted or (not self.is_streamed and entry.offset_data + entry.size > self._tape.size):
            raise InputError(f"{self.path} is cut short in {entry.name}; {_AGAIN}")
        stamp = hashlib.sha256(head)
        if not is_small:  # some tools blank the members' times
            stamp.update(repr([entry.size, int(entry.mtime) or os.path.getmtime(self.path)]).encode())
        return Member(name, entry.offset_data, entry.size, stamp.hexdigest()[:32])

    def _damage(self) -> InputError:
        if len(self._tape.last_read) < _TAR_RECORD and not self._tape.peek(1):
            return InputError(f"{self.path} is cut short; {_AGAIN}")
        return InputError(f"{self.path} has a damaged header; {_AGAIN}", corrupt=True)

    def open(self, member: Member) -> io.RawIOBase:
        self._tape.seek(member.place)
        return Exactly(self._tape, member.size, self.label(member), check=self._file.check)

    def bytes_left(self) -> float:
        return self._tape.bytes_left()


def _is_collection(path: str, host: Host) -> bool:
    try:
        with open(path, "rb") as file, compression.open_zip(file, path, host) as archive:
            names = [name for name in archive.namelist() if not compression.ZIP_CLUTTER.search(name)]
    except InputError:
        return path.lower().endswith(".zip")  # for `members` to refuse
    is_one_format = "xl/workbook.xml" in names or "format.npy" in names  # Excel's, and scipy's
    return len(names) > 1 and not is_one_format


def _zip_stamp(entry: Any) -> str:
    return f"{entry.file_size} {entry.CRC}"


class _Zip(Archive):
    """It is listed once, and stays open."""

    def __init__(self, path: str, host: Host) -> None:
        super().__init__(path)
        self._host = host

    @cached_property
    def _file(self) -> InputFile:
        file = InputFile(self.path, self._host)
        weakref.finalize(self, file.close)
        return file

    @cached_property
    def _zip(self) -> Any:
        return compression.list_zip(io.BufferedReader(self._file), self.path, self._host)

    def members(self, wanted: Callable[[str], bool]) -> Iterator[Member]:
        self.passed_over = []
        for number, entry in enumerate(self._zip.infolist()):
            kind = stat.S_IFMT(entry.external_attr >> 16)  # none, if it was made on Windows
            if entry.is_dir():
                continue
            if kind in (0, stat.S_IFREG) and wanted(entry.filename):
                yield Member(entry.filename, number, entry.file_size, _zip_stamp(entry))
            else:
                self.passed_over.append(entry.filename)

    def open(self, member: Member) -> io.RawIOBase:
        label, entries = self.label(member), self._zip.infolist()
        if member.place >= len(entries) or _zip_stamp(entries[member.place]) != member.stamp:
            raise changed(self.path)
        with compression.zip_errors(label):
            content = compression.unpack_zip_member(self._zip, entries[member.place], label, self._host)
        exact = Exactly(content, member.size, label, check=self._file.check)
        exact.memory = content.memory
        return exact
