"""What every format provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from .bad_rows import Fault
from .errors import InputError
from .host import Host
from .keys import Keys
from .names import Names


@dataclass(eq=False, repr=False)
class Batch:
    """Rows as written, before any rule for weights or self-loops. Valid until the next is asked for."""

    sources: Any  # contiguous buffer of uint32 ids from Names
    targets: Any
    weights: Any  # contiguous buffer of float64 or float32, or None for weight 1
    count: int
    locate: Callable[[int], str]  # a row's place for an error, such as "line 12"
    filtered: int = 0  # rows that the format left out, such as those with a missing partner
    absent: int = 0  # cells of a matrix that hold no value
    order: tuple[int, ...] = ()  # ranks batches of different streams, so that the earliest fault is told
    bad: int = 0  # rows beside these that cannot be read, but could be skipped
    faults: Sequence[Fault] = ()  # of the first few of those
    failure: Fault | None = None  # what ends the input after these rows; called last
    label: str | None = None  # names the input in errors, where that is not the source's label

    @classmethod
    def of_bad_row(cls, error: InputError) -> Batch:
        return cls(None, None, None, 0, str, bad=1, faults=[lambda: error])


class Source(ABC):
    """One opened network. Its header is read and its columns chosen by the time it exists."""

    label: str  # names the input in errors
    description: dict[str, Any]  # "format", "columns" and the like: the same by either reader
    keys = Keys()  # replaced by a source whose nodes are not text
    reader: str = "native"
    scale: float | None = None  # what the format itself divides weights by
    expected_rows: int | None = None  # an estimate, for planning
    memory: int = 0  # bytes that reading will take beyond what is resident now, Names aside
    # For each delimited text that was read, the headings of its two columns of names; empty with no header.
    headings: Sequence[Sequence[str]] = ()
    first_pair: Sequence[str] = ()  # the first row of a text with two columns and no header
    skippable: Sequence[str] = ()  # the likes of NA, whose rows `skip_bad_rows` would skip

    @abstractmethod
    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        """Between 1 and `workers` iterators that share the rows; each is run on its own thread."""

    def seekable_names(self) -> Sequence[str] | None:
        """Every node, if the edges among a few can be read without the rest."""
        return None

    def only_among(self, sets: Iterable[Iterable[str]]) -> None:  # noqa: B027 - most sources cannot
        """Given `seekable_names`, and before `streams`: list only the pairs that lie within some set."""

    def shuffled(self, host: Host) -> AbstractContextManager[Source | None]:
        """For an expression table, its network once each gene's values are shuffled among the samples."""
        return nullcontext()

    def fraction_read(self) -> float | None:
        return None

    def close(self) -> None:  # noqa: B027 - most sources hold nothing open
        pass
