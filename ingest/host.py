"""What a reading may ask of its caller."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol


class Host(Protocol):
    """The job that a reading is part of."""

    threads: int

    def free(self) -> int:
        """Bytes of the memory budget that are not resident now."""

    def require(self, size: int, purpose: str, remedy: str = "") -> None:
        """Raise a ResourceError, naming the budget that would do, unless `size` more bytes fit."""

    def require_library(self, name: str) -> None:
        """Ask for a heavy library's memory, before it is imported."""

    def cache_room(self) -> int:
        """Bytes that the system's file cache can hold."""

    def scratch(self) -> AbstractContextManager[Path]:
        """A private temporary folder."""

    def notice(self, message: str) -> None: ...
