"""Deals a stream out to threads in chunks of whole records, and remembers how many lines each held."""

from __future__ import annotations

import mmap
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from .._scanner import lib
from ..buffers import from_buffer
from ..errors import InputError
from ..stream import Stream
from .encoding import LINE_LIMIT

# Some processors copy from the page cache eight times slower unless buffer and file offset are in step.
_ALIGNMENT = 64
_HEAD_START = 0.02  # seconds, at most
_LOOK_AHEAD = 64 << 20


def untouched(size: int) -> memoryview:
    """Zeroed bytes whose pages cost no time and no memory until they are used."""
    return memoryview(mmap.mmap(-1, size, mmap.MAP_PRIVATE))


@dataclass(eq=False, repr=False)
class Chunk:
    index: int
    buffer: Any  # with ING_PADDING bytes to spare
    size: int  # 0 if a record outgrew the limit, or with an error
    error: InputError | None = None

    def text(self) -> bytes:
        return bytes(self.buffer[: self.size])


class Chunks:
    """Whichever thread needs a chunk reads it, and so decompresses it, while the others parse theirs."""

    def __init__(self, stream: Stream, layout: Any, size: int, lines_before: int) -> None:
        self._stream, self._layout, self._size = stream, layout, size
        self._lock = threading.Lock()
        self._begun = threading.Event()
        self._rest = b""
        self._ended = False
        self._error: InputError | None = None
        self._lines_before = lines_before
        self.lines: list[int] = []  # of each chunk, filled in by whoever parses it

    def first_line(self, chunk: Chunk) -> int:
        """Right only once all earlier chunks have been parsed."""
        return self._lines_before + sum(self.lines[: chunk.index]) + 1

    def place(self, chunk: Chunk, lines: int) -> str:
        """The line after so many of the chunk's, for an error. Raises the error that is behind it, if any."""
        if error := chunk.error or self._corruption():
            raise error
        return f"line {self.first_line(chunk) + lines}"

    def failure(self, chunk: Chunk, cause: str, lines: int = 0) -> InputError:
        return InputError(f"{self._stream.label}, {self.place(chunk, lines)}: {cause}")

    def _corruption(self) -> InputError | None:
        """Corrupt compressed data garbles lines long before its checksum comes. Look ahead for that."""
        if not (self._stream.compression and self._stream.file_size):
            return None
        deque(islice(self, _LOOK_AHEAD // self._size), maxlen=0)
        return self._error

    def __iter__(self) -> Iterator[Chunk]:
        """One thread's share. Each chunk takes the place of the one before."""
        pages = untouched(_ALIGNMENT + LINE_LIMIT + 1 + lib.ING_PADDING)
        while True:
            with self._lock:
                if self._ended:
                    return
                self._ended = True  # unless _fill finds that there is more
                buffer = pages[(self._stream.position - len(self._rest)) % _ALIGNMENT :]
                chunk = Chunk(len(self.lines), buffer, 0)
                self.lines.append(0)
                try:
                    chunk.size = self._fill(buffer)
                except InputError as error:
                    chunk.error = self._error = error
            if chunk.index:  # so that ids follow the order of the first rows, which a sorted network repeats
                self._begun.wait(_HEAD_START)
            yield chunk
            self._begun.set()

    def _fill(self, buffer: memoryview) -> int:
        filled = len(self._rest)
        buffer[:filled] = self._rest
        while filled < LINE_LIMIT:
            goal = min(filled + self._size, LINE_LIMIT)
            filled += self._stream.readinto(buffer[filled:goal])
            if filled < goal:
                if filled and buffer[filled - 1] == 0x1A:  # the end-of-file mark of DOS
                    filled -= 1
                buffer[filled] = ord("\n")
                return filled + 1
            if whole := lib.ing_whole_records(self._layout, from_buffer(buffer), filled):
                self._rest, self._ended = bytes(buffer[whole:filled]), False
                return int(whole)
        return 0
