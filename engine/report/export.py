"""Exports a network's edges, or those of its clusters."""

from __future__ import annotations

import os
from typing import Annotated, Literal, Unpack

from ..command import Clusters, Network, Only, command
from ..endings import FilePath, ending_of
from ..guard import check_output
from ..ingest.errors import SpicinetError, UsageError, counted
from ..ingest.option import about
from ..ingest.options import OTHER_TABLES, READING
from ..job import RESOURCES, Job
from ..keywords import ExportKeywords
from ..store.loading import job_and_reading, open_store

_TABLES = (".tsv", ".parquet")


@command(READING, [OTHER_TABLES["cluster_columns"], OTHER_TABLES["other_network"]], RESOURCES)
def export(
    network: Network,
    output: Annotated[FilePath, about("ends in .parquet, .tsv or .graphml", role="output")],
    *,
    clusters: Clusters = None,
    only: Only = None,
    edges: Annotated[
        Literal["inside", "among", "all"] | None,
        about("with clusters: those inside one (the default), all among their members, or the whole network"),
    ] = None,
    nodes: Annotated[
        FilePath | None, about("the node table (default: NAME.nodes.tsv beside NAME.tsv)", role="output")
    ] = None,
    **options: Unpack[ExportKeywords],
) -> None:
    """Write a network's edges for other tools, or just the nodes and edges of its clusters, numbered.

    See docs/analysis.md.

    Returns:
        None; the result is the files.

    Raises:
        UsageError: an ending is unknown, or `only`, `edges` or `nodes` comes without `clusters`.

    Examples:
        >>> spicinet.export("network.tsv", "second.tsv", clusters=clusters, only=2)
        >>> Path("second.tsv").read_text().splitlines()[1].split()
        ['G', 'H', '0.8', '2']
    """
    job, reading = job_and_reading(network, options)
    for name, value in ("only", only), ("edges", edges), ("nodes", nodes):
        if value is not None and clusters is None:
            raise UsageError(f"`{name}=` goes only with `clusters=`")
    job.require_library("pyarrow")
    from ..store.export import export_edges, writer_for

    writer_for(output)
    if clusters is None:
        with open_store(network, reading, job) as store:
            export_edges(store, job, output)
        job.notice(f"wrote {counted(store.nodes, 'node')} and {counted(store.edges, 'edge')}")
        return

    from .placed import placed
    from .subnetwork import Subnetwork

    table = _beside(os.fspath(output)) if nodes is None else os.fspath(nodes)
    if table is not None and ending_of(table, instead=".tsv") not in _TABLES:
        raise UsageError("`nodes=` needs a file whose name ends in .tsv or .parquet")
    if table is not None and nodes is None:
        _check_unnamed(table, job)
    with placed(clusters, network, reading, job) as found:
        part = Subnetwork(found, only, edges or "inside", job)
        part.write(os.fspath(output), table)
    sizes = f"{counted(part.nodes, 'node')} and {counted(part.edges, 'edge')}"
    job.notice(f"wrote {sizes} of {counted(len(part.chosen), 'cluster')}")
    if table is not None and nodes is None:
        job.notice(f"the node table is {table}")


def _check_unnamed(table: str, job: Job) -> None:
    """The user did not name this file, so it may replace nothing but an earlier export's node table."""
    from .subnetwork import is_node_table

    check_output(table)
    if os.path.exists(table) and not is_node_table(table, job):
        raise SpicinetError(
            f"the node table would replace {table}, which no export wrote; name another with `nodes=`"
        )


def _beside(path: str) -> str | None:
    """Where the node table goes by default. GraphML and standard output have none."""
    if (ending := ending_of(path, (".parquet", ".graphml"))) not in _TABLES:
        return None
    at = path.lower().rindex(ending)
    return f"{path[:at]}.nodes{path[at:]}"
