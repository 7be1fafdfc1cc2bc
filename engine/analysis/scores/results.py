"""Where the results of an analysis go: to a file, and back to the caller."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

from ...endings import FilePath, ending_of
from ...ingest.errors import UsageError
from ...ingest.option import about
from ...job import Job
from ...tables import Columns, Row, Table, write_summary

if TYPE_CHECKING:
    import pyarrow

ALPHA = 0.05  # for counting an answer's significant rows

SummaryOutput = Annotated[FilePath | None, about("the summary to write: text, or .json", role="output")]
Json = Annotated[bool, about("write one JSON document")]
BackgroundGenes = Annotated[
    Any,
    about(
        "the genes that could have been found, such as those on a chip (default: all nodes)",
        role="input",
        metavar="GENES",
    ),
]
Collect = Annotated[
    bool, about("False returns no rows, and writes them to `output` as they come, in no memory", flags=())
]


def prepare_tables(paths: Iterable[FilePath | None], job: Job, collect: bool = False) -> None:
    """Refuse a name that promises another format, and load Arrow now, so that plans for memory count it."""
    endings = [ending_of(path) for path in paths]
    if collect or ".parquet" in endings:
        job.require_library("pyarrow")
        import pyarrow.parquet  # noqa: F401


def check_summary(path: FilePath | None, json: bool) -> None:
    if ending_of(path) in (".csv", ".parquet") and not json:
        raise UsageError(f"the summary is text or JSON, not a table; give {path} another ending")


def deliver(table: Table, output: FilePath | None, json: bool, collect: bool, job: Job) -> pyarrow.Table:
    """Write the rows if there is an output, and return them if they are to be collected."""
    if not collect:
        table.write(output, json)
        return None
    collected = table.to_arrow(job)
    if output is not None:
        rows = (row for batch in collected.to_batches() for row in batch.to_pylist())
        Table(table.columns, rows).write(output, json)
    return collected


def write_answer(
    answer: Row, key: str, columns: Columns, output: FilePath | None, as_json: bool = False
) -> None:
    """The whole answer as JSON, or else the table under `key`."""
    if as_json or ending_of(output) == ".json":
        write_summary(answer, (), output, True)
    else:
        Table(columns, answer[key]).write(output)
