"""Heavy libraries spend the budget too, by being imported."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from .machine import MB

# Megabytes that each adds to those above it, as measured on Linux and rounded up.
_SIZES = {
    "numpy": 16,
    "scipy.sparse": 20,
    "scipy.special": 8,
    "scipy.linalg": 10,
    "pyarrow": 28,
    "pyarrow.compute": 8,
    "pyarrow.parquet": 6,
    "duckdb": 16,
    "matplotlib": 16,
    "matplotlib.figure": 16,
    "openpyxl": 8,
    "pandas": 32,
}
PARQUET = "pyarrow.compute", "pyarrow.parquet"
_BRINGS = {
    "scipy": ["numpy"],
    "pyarrow": ["numpy", "pyarrow"],
    "matplotlib": ["numpy", "matplotlib"],
    "pandas": ["numpy", "pyarrow", "pyarrow.compute"],
}


def missing_size(names: Iterable[str]) -> int:
    """Bytes that importing these would add."""
    wanted = {each for name in names for each in (name, *_BRINGS.get(name.partition(".")[0], ()))}
    return MB * sum(_SIZES[name] for name in wanted if name not in sys.modules)
