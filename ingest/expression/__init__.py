"""Tables of expression values, and the networks of their correlations."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from ..host import Host
from ..options import ReadOptions

if TYPE_CHECKING:
    from .table import ExpressionTable


def open_expression(
    source: Any, options: ReadOptions, host: Host, lenient: bool = False
) -> AbstractContextManager[ExpressionTable]:
    """Open a path, "-", a data frame, an AnnData or a matrix. Its values come as they were written.

    `lenient` keeps the columns that are in doubt, and the genes that only another label names.
    """
    host.require_library("numpy")
    from .table import open_table

    return open_table(source, options, host, lenient)
