"""Ranks the modules of a clustering, or of every context in a batch, by a list of genes."""

from __future__ import annotations

import sys
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ...command import Clusters, Genes, Network, TableOutput, command
from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError, UsageError, counted
from ...ingest.option import about
from ...ingest.options import OTHER_TABLES, READING, ReadOptions
from ...job import RESOURCES, Job
from ...keywords import QueryKeywords
from ...machine import MB
from ...store.loading import job_and_reading
from ...store.names import NodeNames
from ...tables import Columns, Row
from ..biology.background import Background
from ..biology.gene_lists import GeneList, Match
from ..biology.name_matching import IdMap
from ..scores.enrich import BackgroundGenes, background_nodes
from ..scores.results import ALPHA, Json, prepare_tables, write_answer

if TYPE_CHECKING:
    import pyarrow.parquet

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
_MOST_RULED_OUT = 1 << 16  # names that are remembered from one context to the next
_ROWS_AT_ONCE = 1 << 16
_BYTES_A_ROW = 256  # in Arrow, or as a hit in Python


@dataclass
class _Module:
    size: int
    hits: list[str]
    overlap: int = 0  # the genes that the hits stand for


@dataclass
class _Context:
    """What one clustering holds of the list. Only genes of the background count, and each of them once."""

    network: str | None
    total: int
    clusters: int
    listed: int = 0
    modules: dict[int, _Module] = field(default_factory=dict)  # those with a hit, by number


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
        match, contexts = _in_clustering(listed, background, clusters, network, reading, job)
    else:
        match, contexts = _in_batch(listed, background, batch, reading, job)
    if len(match.places) == 1:
        job.notice("one gene can only be looked up: its modules come smallest first, and none is significant")

    modules, tests = _ranked(contexts, job), sum(context.clusters for context in contexts)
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
    answer = {"modules": modules[:top], "unclustered": unclustered, "unknown": match.unknown}
    if output is not None:
        absent = {"network": batch is None, "as_listed": reading.id_map is None}
        columns = {name: kind for name, kind in COLUMNS.items() if not absent.get(name)}
        write_answer(answer, "modules", columns, output, json)
    return answer


def _ranked(contexts: list[_Context], job: Job) -> list[Row]:
    job.require_library("scipy")
    import numpy as np

    from ..scores.significance import adjusted, log_tail

    job.require(_BYTES_A_MODULE * sum(len(context.modules) for context in contexts), "ranking the modules")
    found: list[tuple[float, Row, list[str]]] = []
    for context in contexts:
        overlaps = np.array([module.overlap for module in context.modules.values()], np.int64)
        sizes = np.array([module.size for module in context.modules.values()], np.int64)
        logs = log_tail(overlaps, sizes, context.listed, context.total).tolist()
        place = {} if context.network is None else {"network": context.network}
        for (number, module), log in zip(context.modules.items(), logs, strict=True):
            row = {**place, "cluster": number, "size": module.size, "overlap": module.overlap}
            found.append((log, row, sorted(module.hits)))
    found.sort(key=lambda entry: entry[0])
    p_values = np.maximum(np.exp([log for log, _, _ in found]), sys.float_info.min)
    corrected = adjusted(p_values, sum(context.clusters for context in contexts), "bh")
    for (_, row, hits), p_value, adjusted_p in zip(found, p_values.tolist(), corrected.tolist(), strict=True):
        row.update(p_value=p_value, adjusted_p=adjusted_p, hits=hits)
    return [row for _, row, _ in found]


def _count_genes(nodes: Iterable[str], gene_of: Mapping[str, str]) -> int:
    """Probes to which the id map gives one name are one gene."""
    return len({gene_of.get(node, node) for node in nodes})


def _in_clustering(
    genes: GeneList, background: Any, clusters: Any, network: Any, reading: ReadOptions, job: Job
) -> tuple[Match, list[_Context]]:
    clustered = Background([clusters], network, reading, job)
    among = dict.fromkeys(background_nodes(background, clustered, reading, job), 0)
    match = genes.match(clustered.nodes).within(Match({}, among, [], Counter()))
    genes.tell(match, clustered.nodes)
    genes.require_selection(match, len(among))

    gene_of = clustered.id_map.new_names(clustered.nodes) if clustered.id_map else {}
    members = clustered.clusterings[0].members
    context = _Context(None, _count_genes(among, gene_of), len(members), _count_genes(match.places, gene_of))
    for number, cluster in enumerate(members, 1):
        if hits := [name for name in cluster if name in match.places]:
            size = _count_genes(filter(among.__contains__, cluster), gene_of)
            context.modules[number] = _Module(size, hits, _count_genes(hits, gene_of))
    return match, [context]


def _in_batch(
    genes: GeneList, background: Any, folder: FilePath, reading: ReadOptions, job: Job
) -> tuple[Match, list[_Context]]:
    """Straight from the batch's Parquet, with no network read."""
    job.require_library("pyarrow")
    batch, contexts, clusters = _open(folder, job)
    universe = None
    if background is not None:
        universe = GeneList(background, reading, job, background=True)
    names, present = _candidates([genes, universe] if universe else [genes], batch, contexts, clusters, job)
    match, among = genes.match(sorted(names)), None
    if universe:
        if len(present) < len(contexts):
            raise InputError(f"the older batch {folder} does not list its nodes; run it again")
        among = universe.match(sorted(names))
        universe.tell(among, names, "the networks")
        match = match.within(among)
    genes.tell(match, sorted(names), "the networks")
    genes.require_selection(match, len(among.places) if among else max(c.total for c in contexts.values()))

    for network, number, size, node in _rows_of(match.places, clusters, job):
        contexts[network].modules.setdefault(number, _Module(0 if among else size, [])).hits.append(node)
    for network, number, _, _ in _rows_of(among.places, clusters, job) if among else ():
        if module := contexts[network].modules.get(number):
            module.size += 1
    id_map = IdMap.of(reading, match.places, job)
    gene_of = id_map.new_names(match.places) if id_map else {}
    for name, context in contexts.items():
        nodes = [names[at] for at in present[name]] if name in present else [*match.places, *match.unknown]
        if among:
            context.total = sum(node in among.places for node in nodes)
        listed = [node for node in nodes if node in match.places] if name in present else nodes
        _count_once(context, listed, gene_of)
    return match, list(contexts.values())


def _count_once(context: _Context, listed: list[str], gene_of: Mapping[str, str]) -> None:
    """Take the further probes of listed genes out of every count."""
    genes = _count_genes(listed, gene_of)
    context.total -= len(listed) - genes
    context.listed = min(genes, context.total)
    for module in context.modules.values():
        module.overlap = _count_genes(module.hits, gene_of)
        module.size = min(module.size - (len(module.hits) - module.overlap), context.total)


def _open(folder: FilePath, job: Job) -> tuple[Batch, dict[str, _Context], pyarrow.parquet.ParquetFile]:
    from ...batches.folder import TABLES, open_batch
    from ...batches.tables import open_table

    batch = open_batch(folder)
    remedy = "the batch is unfinished or damaged, so run it again"
    runs, clusters = (open_table(batch.path / name, remedy) for name in TABLES)
    done = [run for run in runs.read().to_pylist() if run["status"] == "done"]
    if not done:
        raise InputError(f"every network of the batch {folder} failed; run it again")
    if failed := len(batch.networks) - len(done):
        job.notice(f"left out {counted(failed, 'network')} that failed in the batch")
    return (
        batch,
        {run["name"]: _Context(run["name"], run["nodes"], run["clusters"]) for run in done},
        clusters,
    )


def _candidates(
    lists: list[GeneList], batch: Batch, contexts: Collection[str], clusters: Any, job: Job
) -> tuple[list[str], dict[str, array[int]]]:
    """The nodes that might be listed, and the places of those that each context has, if it lists them."""
    places: dict[str, int] = {}
    present, sieve = {}, _Sieve(lists, job)
    is_small = sum(network.size() for network in batch.networks) <= _WORTH_READING
    for network in batch.networks:
        if network.name in contexts and (names := _node_names(batch, network, is_small, job)) is not None:
            found = {*sieve.candidates(names), *names[:: len(names) // 4 + 1]}  # with a few to show in errors
            present[network.name] = array("I", (places.setdefault(name, len(places)) for name in found))
    if unnamed := len(contexts) - len(present):
        job.notice(
            f"this older batch does not list the nodes of {counted(unnamed, 'network')}; "
            "each is taken to have every listed gene, so its p-values are upper bounds"
        )
        for part in clusters.iter_batches(_ROWS_AT_ONCE, columns=["node"]):
            for name in sieve.candidates(part["node"].unique().to_pylist()):
                places.setdefault(name, len(places))
    return list(places), present


def _node_names(batch: Batch, network: Any, may_read: bool, job: Job) -> Sequence[str] | None:
    """Folders of format 1.0 do not list them."""
    if (names := batch.names(network, job) or batch.mask(network)) is not None:
        return names
    if may_read or batch.kept_store(network):
        with suppress(InputError), batch.open_store(network, job) as store:
            return store.names
    return None


def _rows_of(nodes: Collection[str], clusters: Any, job: Job) -> Iterator[tuple[str, int, int, str]]:
    """The network, the cluster and its size, for each time that one of the nodes is a member."""
    import pyarrow.compute as pc

    from ...store.to_arrow import texts

    wanted = texts(list(nodes))
    for part in clusters.iter_batches(_ROWS_AT_ONCE, columns=["network", "cluster", "size", "node"]):
        job.require(_BYTES_A_ROW * _ROWS_AT_ONCE, "searching the batch's clusters")
        yield from zip(*part.filter(pc.is_in(part["node"], wanted)).to_pydict().values(), strict=True)


class _Sieve:
    """Contexts share most of their names, so Arrow strikes out those that were ruled out before."""

    def __init__(self, lists: list[GeneList], job: Job) -> None:
        import pyarrow as pa

        self._lists, self._job, self._ruled_out = lists, job, pa.nulls(0, pa.large_string())

    def candidates(self, names: Sequence[str]) -> set[str]:
        import pyarrow as pa
        import pyarrow.compute as pc

        from ...store.to_arrow import texts

        held = min(len(names), _ROWS_AT_ONCE) + len(self._ruled_out)
        self._job.require(costs.LISTED_NAME * held, "matching the batch's names")
        if not isinstance(names, NodeNames) or len(names) > _ROWS_AT_ONCE:
            return self._among(names)
        column = names._to_arrow()
        unjudged = column.filter(pc.invert(pc.is_in(column, self._ruled_out))).to_pylist()
        found = self._among(unjudged)
        others = texts([name for name in unjudged if name not in found]).cast(pa.large_string())
        self._ruled_out = pa.concat_arrays([self._ruled_out, others])[:_MOST_RULED_OUT]
        return found

    def _among(self, names: Sequence[str]) -> set[str]:
        return {name for genes in self._lists for name in genes.candidates(names)}
