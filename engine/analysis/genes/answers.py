"""The file that the answer to a gene list goes to."""

from __future__ import annotations

from typing import Any

from ...endings import FilePath, ending_of
from ...files import check_output, check_standard_input
from ..scores.results import ALPHA as ALPHA
from ..scores.results import write_answer as write_answer


def check_files(output: FilePath | None, *given: Any) -> None:
    """Each input is a path, a list of them, or an object in memory."""
    inputs = [path for each in given for path in (each if isinstance(each, list | tuple) else [each])]
    check_standard_input(inputs)
    check_output(output, inputs)
    if ending_of(output) == ".parquet":
        import pyarrow.parquet  # noqa: F401 - now, so that the plans for memory count it
