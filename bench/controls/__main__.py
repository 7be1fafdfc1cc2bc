"""Prints each control's result beside its limit. A part is a module here, with a function `rows`."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from ..measure import data_folder, print_table

PARTS = ("expression", "methods", "contexts", "terms")


def rows() -> Iterator[tuple[str, str, str]]:
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory(prefix="spicinet-bench-") as scratch:
            yield from import_module(f"{__package__}.{part}").rows(data_folder(), Path(scratch))


print_table(["Control", "Result", "Limit"], rows())
