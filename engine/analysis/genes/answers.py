"""The file that the answer to a gene list goes to."""

from __future__ import annotations

from typing import Any

from ...endings import FilePath, ending_of
from ...files import check_output, check_standard_input
from ...tables import Columns, Table, write_summary

ALPHA = 0.05  # for counting an answer's significant rows


def check_files(output: FilePath | None, *given: Any) -> None:
    """Each input is a path, a list of them, or an object in memory."""
    inputs = [path for each in given for path in (each if isinstance(each, list | tuple) else [each])]
    check_standard_input(inputs)
    check_output(output, inputs)
    if ending_of(output) == ".parquet":
        import pyarrow.parquet  # noqa: F401 - now, so that the plans for memory count it


def write_answer(
    answer: dict[str, Any], key: str, columns: Columns, output: FilePath | None, as_json: bool = False
) -> None:
    """The whole answer as JSON, or else the table under `key`."""
    if as_json or ending_of(output) == ".json":
        write_summary(answer, (), output, True)
    else:
        Table(columns, answer[key]).write(output)
