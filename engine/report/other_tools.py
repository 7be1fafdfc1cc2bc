"""Exports a network's edges, or those of its clusters."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ..endings import FilePath, ending_of
from ..files import check_output
from ..ingest.errors import UsageError
from ..ingest.option import Option
from ..ingest.options import ReadOptions
from ..job import Job
from ..keywords import LoadKeywords
from ..store.export import WRITERS, export_edges, writer_for
from ..store.loading import expect_edges, job_and_reading, open_store, paths_of

if TYPE_CHECKING:
    from .inside import Choice

_EDGES = Option("edges", str, "inside", "", ("inside", "among", "all"))
_TABLES = (".tsv", ".parquet")


def export(
    network: Any,
    output: FilePath,
    *,
    clusters: Any = None,
    only: Choice = None,
    edges: Literal["inside", "among", "all"] | None = None,
    nodes: FilePath | None = None,
    **options: Unpack[LoadKeywords],
) -> None:
    """Write a network's edges, or those of its clusters, for other tools. See docs/report.md.

    Args:
        network: a Graph, or anything that `load` takes.
        output: ends in .parquet, .tsv or .graphml.
        clusters: write just their nodes and edges, numbered: a Clustering, a cluster file, or lists of names.
        only: the clusters with these numbers, from 1, such as [1, 4] or "1,4-6".
        edges: those "inside" a cluster (the default), all "among" the members, or "all".
        nodes: the node table; by default NAME.nodes.tsv beside NAME.tsv.
        **options: those of `load`.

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
    write_export(network, output, clusters, only, edges, nodes, reading, job)


def write_export(
    network: Any,
    output: FilePath | None,
    clusters: Any,
    only: Choice,
    edges: str | None,
    nodes: FilePath | None,
    reading: ReadOptions,
    job: Job,
) -> dict[str, int]:
    """Gives the counts of what was written."""
    writer_for(output)
    inputs = [*paths_of(network), reading.id_map, clusters]
    check_output(output, inputs)
    if clusters is None:
        for name, value in ("only", only), ("edges", edges), ("nodes", nodes):
            if value is not None:
                raise UsageError(f"`{name}=` goes only with `clusters=`")
        expect_edges(job)
        with open_store(network, reading, job) as store:
            export_edges(store, job, output)
        return {"nodes": store.nodes, "edges": store.edges}
    from .inside import placed
    from .subnetwork import Subnetwork, expect_export

    scope, path = _EDGES.checked(edges or "inside"), os.fspath(output or "-")
    if (table := _beside(path) if nodes is None else os.fspath(nodes)) is not None:
        ending = ending_of(table, instead=".tsv")
        if ending not in _TABLES or os.path.realpath(table) == os.path.realpath(path):
            raise UsageError("`nodes=` needs a file of its own, whose name ends in .tsv or .parquet")
        check_output(table, inputs)
    expect_export(clusters, job)
    with placed(clusters, network, reading, job) as found:
        part = Subnetwork(found, only, scope, job)
        part.write(path, table)
    if table and nodes is None:
        job.notice(f"the node table is {table}")
    return {"clusters": len(part.chosen), "nodes": part.nodes, "edges": part.edges}


def _beside(path: str) -> str | None:
    if (ending := ending_of(path, WRITERS)) not in _TABLES:
        return None
    at = path.lower().rindex(ending)
    return f"{path[:at]}.nodes{path[at:]}"
