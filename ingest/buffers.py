"""C's views of Python's buffers."""

from __future__ import annotations

import weakref
from typing import Any

from ._scanner import ffi


def from_buffer(*arguments: Any) -> Any:
    """As cffi's `from_buffer`, but safe for a memoryview that ends up in a cycle, as in a traceback.

    Before 3.13, Python crashes if it collects a memoryview along with a view of it. So the memoryview
    is kept reachable for as long as the view lives.
    """
    view, buffer = ffi.from_buffer(*arguments), arguments[-1]
    if isinstance(buffer, memoryview):
        weakref.finalize(view, id, buffer)
    return view
