"""What each clustering holds of a list: one clustering, or a batch's, straight from its Parquet."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ...batches.folder import TABLES, Batch, open_batch
from ...batches.network import Network
from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.options import ReadOptions
from ...job import Job
from ...machine import MB
from ...store.names import NodeNames
from ..biology.background import Background
from ..biology.gene_lists import GeneList, Match

_WORTH_READING = 32 * MB  # of all the inputs of an old batch, for their names
_MOST_RULED_OUT = 1 << 16  # names that are remembered from one context to the next
_ROWS_AT_ONCE = 1 << 16
_BYTES_A_ROW = 256  # in Arrow, or as a hit in Python


@dataclass
class Holding:
    network: str | None
    nodes: int
    clusters: int
    genes: int = 0  # of the list, that the network has
    hits: dict[tuple[int, int], list[str]] = field(default_factory=dict)  # by a cluster's number and size


def in_clustering(
    genes: GeneList, clusters: Any, network: Any, reading: ReadOptions, job: Job
) -> tuple[Match, list[Holding]]:
    background = Background([clusters], network, reading, job)
    match, members = genes.match(background.nodes), background.clusterings[0].members
    genes.tell(match, background.nodes)
    holding = Holding(None, len(background.nodes), len(members), len(match.places))
    for number, cluster in enumerate(members, 1):
        if hits := [name for name in cluster if name in match.places]:
            holding.hits[number, len(cluster)] = hits
    return match, [holding]


def in_batch(genes: GeneList, folder: FilePath, job: Job) -> tuple[Match, list[Holding]]:
    import pyarrow.compute as pc

    from ...batches.sealed import open_sealed
    from ...store.to_arrow import texts

    batch = open_batch(folder)
    remedy = "the batch is unfinished or damaged, so run it again"
    runs, clusters = (open_sealed(batch.path / name, remedy) for name in TABLES)
    done = [run for run in runs.read().to_pylist() if run["status"] == "done"]
    if not done:
        raise InputError(f"every network of the batch {folder} failed; run it again")
    if failed := len(batch.networks) - len(done):
        job.notice(f"warning: left out {failed:,} of the batch's networks, which failed")
    holdings = {run["name"]: Holding(run["name"], run["nodes"], run["clusters"]) for run in done}

    everywhere: set[str] = set()  # the nodes that might be listed genes
    present: dict[str, set[str]] = {}
    sieve = _Sieve(genes, job)
    small = sum(network.size() for network in batch.networks) <= _WORTH_READING
    for network in batch.networks:
        if network.name in holdings and (names := _names(batch, network, small, job)) is not None:
            present[network.name] = sieve.candidates(names)
            everywhere.update(present[network.name], names[:: len(names) // 4 + 1])  # and a few to show
    if unnamed := len(holdings) - len(present):
        job.notice(
            f"warning: this older batch does not list the nodes of {unnamed:,} networks, so each is taken to "
            "have the genes that any context clusters, and a gene that none clusters counts as unknown"
        )
        for part in clusters.iter_batches(_ROWS_AT_ONCE, columns=["node"]):
            everywhere.update(genes.candidates(part["node"].unique().to_pylist()))
    names = sorted(everywhere)
    match = genes.match(names)
    genes.tell(match, names, "the networks")
    for name, holding in holdings.items():
        holding.genes = min(len(match.places.keys() & present.get(name, everywhere)), holding.nodes)

    wanted = texts(list(match.places))
    for part in clusters.iter_batches(_ROWS_AT_ONCE, columns=["network", "cluster", "size", "node"]):
        job.require(_BYTES_A_ROW * _ROWS_AT_ONCE, "searching the batch's clusters")
        found = part.filter(pc.is_in(part["node"], wanted))
        for name, number, size, node in zip(*found.to_pydict().values(), strict=True):
            holdings[name].hits.setdefault((number, size), []).append(node)
    return match, list(holdings.values())


class _Sieve:
    """Contexts share most of their names, so Arrow strikes out those that were ruled out before."""

    def __init__(self, genes: GeneList, job: Job) -> None:
        import pyarrow as pa

        self._genes, self._job, self._ruled_out = genes, job, pa.nulls(0, pa.large_string())

    def candidates(self, names: Sequence[str]) -> set[str]:
        import pyarrow as pa
        import pyarrow.compute as pc

        from ...store.to_arrow import texts

        held = min(len(names), _ROWS_AT_ONCE) + len(self._ruled_out)
        self._job.require(costs.LISTED_NAME * held, "matching the batch's names")
        if not isinstance(names, NodeNames) or len(names) > _ROWS_AT_ONCE:
            return set(self._genes.candidates(names))
        column = names._to_arrow()
        unjudged = column.filter(pc.invert(pc.is_in(column, self._ruled_out))).to_pylist()
        found = set(self._genes.candidates(unjudged))
        others = texts([name for name in unjudged if name not in found]).cast(pa.large_string())
        self._ruled_out = pa.concat_arrays([self._ruled_out, others])[:_MOST_RULED_OUT]
        return found


def _names(batch: Batch, network: Network, may_read: bool, job: Job) -> Sequence[str] | None:
    """Folders of format 1.0 do not list them."""
    if (names := batch.names(network, job) or batch.mask(network)) is not None:
        return names
    if may_read or batch.kept_store(network):
        with suppress(InputError), batch.open_store(network, job) as store:
            return store.names
    return None
