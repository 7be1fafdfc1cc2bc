"""Ranks the modules of a clustering, or of every context in a batch, by a list of genes."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import UsageError
from ...ingest.option import Option
from ...ingest.options import ReadOptions
from ...job import Job
from ...keywords import LoadKeywords
from ...store.loading import job_and_reading
from ...tables import Columns, Row
from ..biology.gene_lists import GeneList
from ..scores.significance import adjusted, log_tail
from .answers import ALPHA, check_files, write_answer
from .holdings import Holding, in_batch, in_clustering

COLUMNS: Columns = {
    "network": str,
    "cluster": int,
    "size": int,
    "overlap": int,
    "p_value": float,
    "adjusted_p": float,
    "hits": list,
    "as_listed": list,
}
TOP = Option("top", int, None, "list only so many modules", low=1)
_BYTES_A_MODULE = (
    4 * costs.ENTRY + 2 * costs.LIST
)  # its row, its list of hits, and their place in the ranking


def query(
    genes: Any,
    clusters: Any = None,
    network: Any = None,
    *,
    batch: FilePath | None = None,
    top: int | None = None,
    output: FilePath | None = None,
    **options: Unpack[LoadKeywords],
) -> dict[str, Any]:
    """Rank the modules that hold any of the genes, corrected over every cluster. See docs/genes.md.

    Args:
        genes: names, a data frame, or a file of them.
        clusters: a Clustering, any tool's cluster file, or lists of names.
        network: whose nodes are the background, as anything that `load` takes. A Clustering can do without.
        batch: a batch folder, in place of those two.
        top: list only so many modules.
        output: also write the command's file: .csv, .json, .parquet, or else a table with tabs.
        **options: those of `load`, such as `id_map` and `memory`.

    Returns:
        What `--json` prints: `modules`, most significant first, and the `unclustered` and `unknown` genes.

    Raises:
        InputError: a file cannot be read, or no gene matches a node.
        UsageError: there must be `clusters` or a `batch`, and not both.

    Examples:
        >>> answer = spicinet.query(["A", "B", "C", "TP53"], clusters)
        >>> answer["modules"][0]["hits"], answer["unknown"]
        (['A', 'B', 'C'], ['TP53'])
    """
    job, reading = job_and_reading(network, options)
    check_files(output, [genes], reading.id_map, [clusters], batch, network)
    answer = rank_modules(genes, clusters, network, batch, top, reading, job)
    if output is not None:
        write_answer(answer, "modules", columns_for(batch, reading), output)
    return answer


def columns_for(batch: FilePath | None, reading: ReadOptions) -> Columns:
    absent = {"network": batch is None, "as_listed": reading.id_map is None}
    return {name: kind for name, kind in COLUMNS.items() if not absent.get(name)}


def rank_modules(
    genes: Any, clusters: Any, network: Any, batch: Any, top: int | None, reading: ReadOptions, job: Job
) -> dict[str, Any]:
    if (batch is None) == (clusters is None) or (batch is not None and network is not None):
        raise UsageError("name the modules to search: `clusters=` with `network=`, or else `batch=`")
    if batch is not None and replace(reading, id_map=None) != ReadOptions():
        raise UsageError(f"the batch {batch} knows how to read its networks; leave the reading options out")
    top = top if top is None else TOP.checked(top)
    listed = GeneList(genes, reading.id_map, job)
    if batch is None:
        match, holdings = in_clustering(listed, clusters, network, reading, job)
    else:
        match, holdings = in_batch(listed, batch, job)
    if len(match.places) == 1:
        job.notice("one gene can only be looked up: its modules come smallest first, and none is significant")
    modules, tests = _ranked(holdings, job), sum(holding.clusters for holding in holdings)
    unclustered = sorted(match.places.keys() - {name for module in modules for name in module["hits"]})
    job.notice(
        f"{len(modules):,} of {tests:,} modules hold a listed gene, "
        f"{sum(module['adjusted_p'] <= ALPHA for module in modules):,} with adjusted p at most {ALPHA}; "
        f"unclustered genes: {len(unclustered):,}"
    )
    if reading.id_map is not None:
        spellings = {node: name for name, nodes in match.nodes.items() for node in nodes}
        for module in modules[:top]:
            module["as_listed"] = [spellings[node] for node in module["hits"]]
    return {"modules": modules[:top], "unclustered": unclustered, "unknown": match.unknown}


def _ranked(holdings: list[Holding], job: Job) -> list[Row]:
    job.require(_BYTES_A_MODULE * sum(len(holding.hits) for holding in holdings), "ranking the modules")
    found: list[tuple[float, Row, list[str]]] = []
    for holding in holdings:
        overlaps = np.array([len(hits) for hits in holding.hits.values()], np.int64)
        sizes = np.array([size for _, size in holding.hits], np.int64)
        logs = log_tail(overlaps, sizes, holding.genes, holding.nodes).tolist()
        place = {} if holding.network is None else {"network": holding.network}
        for ((number, size), hits), log in zip(holding.hits.items(), logs, strict=True):
            found.append(
                (log, {**place, "cluster": number, "size": size, "overlap": len(hits)}, sorted(hits))
            )
    found.sort(key=lambda entry: entry[0])
    p_values = np.maximum(np.exp([log for log, _, _ in found]), sys.float_info.min)
    corrected = adjusted(p_values, sum(holding.clusters for holding in holdings), "bh")
    for (_, row, hits), p_value, adjusted_p in zip(found, p_values.tolist(), corrected.tolist(), strict=True):
        row.update(p_value=p_value, adjusted_p=adjusted_p, hits=hits)
    return [row for _, row, _ in found]
