"""Opens a Parquet file within the budget, and words its faults."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError, SpicinetError
from ..host import Host

MAGIC = b"PAR1"
_FOOTER_GROWTH = 14  # a column chunk's entry of about 70 bytes becomes objects of about 1,000


def require_footer(path: Path, label: str, host: Host) -> None:
    """Ask for Arrow, and for the footer that it will hold. That grows with the row groups and the columns."""
    host.require_library("pyarrow")
    import pyarrow.parquet  # noqa: F401 - now, so that the plan for memory counts it

    with open(path, "rb") as file:
        file.seek(max(path.stat().st_size - 8, 0))
        size, magic = int.from_bytes(file.read(4), "little"), file.read()
    if magic == MAGIC and size < path.stat().st_size:
        purpose = f"the list of row groups in {label}"
        host.require(_FOOTER_GROWTH * size, purpose, "write it with larger row groups")


@contextmanager
def opened(path: Path, label: str, **settings: Any) -> Iterator[Any]:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    try:
        # Opened here, or Arrow would take some paths for addresses.
        with pa.OSFile(os.fsencode(path)) as file:
            yield ParquetFile(
                file,
                buffer_size=1 << 16,
                pre_buffer=False,
                page_checksum_verification=True,
                **settings,
            )
    except (MemoryError, SpicinetError):
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = ascii(" ".join(str(error).split())[:120])[1:-1]
        raise InputError(
            f"{label}: the Parquet file is cut short or corrupt ({cause}); download or copy it again"
        ) from None
