"""Ranks the modules of a clustering, or of every context in a batch, by a list of genes."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ...command import Clusters, Genes, Network, TableOutput, command
from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError, UsageError, counted
from ...ingest.ids.id_map import IdMap
from ...ingest.option import about
from ...ingest.options import OTHER_TABLES, READING, ReadOptions
from ...job import RESOURCES, Job
from ...keywords import QueryKeywords
from ...machine import MB
from ...store.loading import job_and_reading
from ...tables import Columns, Row
from ..biology.background import Background
from ..biology.gene_lists import GeneList, Match
from ..scores.correction import benjamini_hochberg
from ..scores.enrich import background_nodes
from ..scores.results import ALPHA, BackgroundGenes, Json, prepare_tables, write_answer

if TYPE_CHECKING:
    from ...batches.folder import Batch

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
_TABLES = [OTHER_TABLES[name] for name in ("cluster_columns", "gene_column", "other_network")]
_BYTES_A_MODULE = 4 * costs.ENTRY + 2 * costs.LIST  # its row, its hits, and their place in the ranking
_WORTH_READING = 32 * MB  # of all the inputs of an old batch, for their names


@command(READING, _TABLES, RESOURCES)
def query(
    genes: Genes,
    clusters: Clusters = None,
    network: Network = None,
    *,
    batch: Annotated[
        FilePath | None,
        about("a batch folder, in place of clusters and network", role="input", metavar="DIR"),
    ] = None,
    background: BackgroundGenes = None,
    top: Annotated[int | None, about("list only so many modules", low=1)] = None,
    output: TableOutput = None,
    json: Json = False,
    **options: Unpack[QueryKeywords],
) -> dict[str, Any]:
    """Rank the modules that hold any of the genes, corrected over every cluster. See docs/genes.md.

    The network's nodes are the background. A Clustering knows them, and so needs no network.

    Returns:
        What `--json` prints: `modules`, most significant first, and the `unclustered` and `unknown` genes.

    Raises:
        InputError: a file cannot be read, no gene matches a node, or most nodes are listed.
        UsageError: there must be `clusters` or a `batch`, and not both.

    Examples:
        >>> answer = spicinet.query(["A", "B", "C", "TP53"], clusters)
        >>> answer["modules"][0]["hits"], answer["unknown"]
        (['A', 'B', 'C'], ['TP53'])
    """
    job, reading = job_and_reading(network, options)
    if (batch is None) == (clusters is None) or (batch is not None and network is not None):
        raise UsageError("name the modules to search: `clusters=` with `network=`, or else `batch=`")
    if batch is not None and reading != reading.beside_network():
        raise UsageError(f"the batch {batch} knows how to read its networks; leave the reading options out")
    prepare_tables([output], job)
    listed = GeneList(genes, reading, job)
    if batch is None:
        search = _in_clustering(listed, background, clusters, network, reading, job)
    else:
        search = _in_batch(listed, background, batch, reading, job)
    match = search.match
    if len(match.places) == 1:
        job.notice("one gene can only be looked up: its modules come smallest first, and none is significant")

    modules = search.ranked()
    unclustered = sorted(match.places.keys() - {name for module in modules for name in module["hits"]})
    job.notice(
        f"{len(modules):,} of {search.tests:,} modules hold a listed gene, "
        f"{sum(module['adjusted_p'] <= ALPHA for module in modules):,} with adjusted p at most {ALPHA}; "
        f"unclustered genes: {len(unclustered):,}"
    )
    if reading.id_map is not None:
        spellings = {node: name for name, nodes in match.nodes.items() for node in nodes}
        for module in modules[:top]:
            module["as_listed"] = [spellings[node] for node in module["hits"]]
    answer = {"modules": modules[:top], "unclustered": unclustered, "unknown": match.unknown}
    if output is not None:
        absent = {"network": batch is None, "as_listed": reading.id_map is None}
        columns = {name: kind for name, kind in COLUMNS.items() if not absent.get(name)}
        write_answer(answer, "modules", columns, output, json)
    return answer


class _Search:
    """Tests clusterings for the listed genes. With a background, only the nodes `among` it count."""

    def __init__(self, match: Match, among: Iterable[str] | None, gene_of: dict[str, str], job: Job) -> None:
        job.require_library("scipy")
        self.match, self.listed, self.tests = match, set(match.places), 0
        self._among = None if among is None else set(among)
        self._gene_of, self._job = gene_of, job
        self._found: list[tuple[float, Row, list[str]]] = []  # log p-values, the start of rows, and hits

    def count(self, nodes: Collection[str]) -> int:
        """Probes to which the id map gives one name are one gene."""
        kept = nodes if self._among is None else self._among.intersection(nodes)
        return len(set(map(self._gene_of.get, kept, kept)) if self._gene_of else kept)

    def add(self, clusters: Iterable[Collection[str]], listed: int, total: int, **place: str) -> None:
        """Test the clusters of a network that has `total` genes, of which some are `listed`."""
        import numpy as np

        from ..scores.significance import log_tail

        rows, hits = [], []
        for number, members in enumerate(clusters, 1):
            self.tests += 1
            if found := self.listed.intersection(members):
                size, overlap = self.count(members), self.count(found)
                rows.append({**place, "cluster": number, "size": size, "overlap": overlap})
                hits.append(sorted(found))
        self._job.require(_BYTES_A_MODULE * (len(self._found) + len(rows)), "ranking the modules")
        overlaps, sizes = (np.array([row[key] for row in rows], np.int64) for key in ("overlap", "size"))
        self._found += zip(log_tail(overlaps, sizes, listed, total).tolist(), rows, hits, strict=True)

    def ranked(self) -> list[Row]:
        """The modules that hold a listed gene, most significant first."""
        import numpy as np

        found = sorted(self._found, key=lambda entry: entry[0])
        p_values = np.maximum(np.exp([log for log, _, _ in found]), sys.float_info.min)
        corrected = benjamini_hochberg(p_values, self.tests)
        return [
            row | {"p_value": float(p_value), "adjusted_p": float(adjusted_p), "hits": hits}
            for (_, row, hits), p_value, adjusted_p in zip(found, p_values, corrected, strict=True)
        ]


def _in_clustering(
    genes: GeneList, background: Any, clusters: Any, network: Any, reading: ReadOptions, job: Job
) -> _Search:
    clustered = Background([clusters], network, reading, job)
    among = dict.fromkeys(background_nodes(background, clustered, reading, job), 0)
    match = genes.match(clustered.nodes).within(Match({}, among, [], Counter()))
    genes.tell(match, clustered.nodes)
    genes.require_selection(match, len(among))
    gene_of = clustered.id_map.new_names(clustered.nodes) if clustered.id_map else {}
    search = _Search(match, among, gene_of, job)
    search.add(clustered.clusterings[0].members, search.count(match.places), search.count(among))
    return search


def _in_batch(genes: GeneList, background: Any, folder: FilePath, reading: ReadOptions, job: Job) -> _Search:
    from ...batches.folder import open_batch

    batch = open_batch(folder)
    records = batch.finished(job)
    done = [
        (network, records[network.name]["nodes"]) for network in batch.networks if network.name in records
    ]
    names, nodes_of = _read_nodes(batch, done, job)
    if unlisted := len(done) - len(nodes_of):
        if background is not None:
            raise InputError(f"the older batch {folder} does not list its nodes; run it again")
        job.notice(
            f"this older batch does not list the nodes of {counted(unlisted, 'network')}; "
            "each is taken to have every listed gene, so its p-values are upper bounds"
        )

    match, among = genes.match(names), None
    if background is not None:
        universe = GeneList(background, reading, job, background=True)
        among = universe.match(names)
        universe.tell(among, names, "the networks")
        match = match.within(among)
    genes.tell(match, names, "the networks")
    genes.require_selection(match, len(among.places) if among else max(count for _, count in done))

    id_map = IdMap.of(reading, names, job)
    search = _Search(match, among.places if among else None, id_map.new_names(names) if id_map else {}, job)
    for network, total in done:
        if nodes := nodes_of.get(network.name):
            listed, total = search.count(search.listed.intersection(nodes)), search.count(nodes)
        else:
            listed = min(search.count(match.places) + len(match.unknown), total)
        search.add(batch.members(network), listed, total, network=network.name)
    return search


def _read_nodes(
    batch: Batch, done: list[tuple[Any, int]], job: Job
) -> tuple[list[str], dict[str, list[str]]]:
    """Every name in the batch, and each network's nodes where they can be had."""
    shared: dict[str, str] = {}  # so that all networks hold one copy of a name
    nodes_of = {}
    for network, nodes in _nodes_of_each(batch, [network for network, _ in done], job):
        job.require(costs.LISTED_NAME * len(nodes) + costs.ENTRY * len(shared), "holding the batch's names")
        if nodes:
            nodes_of[network.name] = [shared.setdefault(name, name) for name in nodes]
        else:
            shared |= {name: name for members in batch.members(network) for name in members}
    return sorted(shared), nodes_of


def _nodes_of_each(batch: Batch, networks: list[Any], job: Job) -> Iterator[tuple[Any, Collection[str]]]:
    """Format 1.0 lists none, so its networks are read again if that is quick."""
    is_small, to_read = sum(network.size() for network in batch.networks) <= _WORTH_READING, []
    for network in networks:
        nodes = batch.names(network, job) or batch.mask(network) or ()
        if nodes or not (is_small or batch.kept_store(network)):
            yield network, nodes
        else:
            to_read.append(network)
    if to_read:
        from ...batches.pool import read_each

        yield from read_each(_names_in, replace(batch, networks=to_read), job.silent(), lambda network: ())


def _names_in(batch: Batch, network: Any, job: Job) -> list[str]:
    with suppress(InputError), batch.open_store(network, job) as store:
        job.require(costs.LISTED_NAME * store.nodes, "holding the batch's names")
        return list(store.names)
    return []
