"""The network among a list of genes, and the genes most specifically tied to it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...store.derive import derived
from ...store.loading import is_stored, open_store
from ...store.provenance import fingerprint
from ...store.store import Store
from ..biology.gene_lists import GeneList

_SHOWN = 50  # of the added genes


def most_tied(members: Collection[int], count: int, store: Store, job: Job) -> list[int]:
    """The best `count` genes of `rank`, as far as they are more tied to the members than by chance."""
    job.require_library("numpy")
    from .propagation import Ranking

    ranking = Ranking(store, job, dict.fromkeys(members, 1))
    return [node for node in ranking.best(count) if ranking.scores[node] > 0]


def _additions(added: Sequence[str], wanted: int) -> str:
    message = f"genes added: {len(added):,}"
    if added:
        shown = added if len(added) <= _SHOWN else [*added[:_SHOWN], "..."]
        message += f" (best first: {', '.join(shown)})"
    if len(added) < wanted:
        message += "; no other is more tied to the list than its degree explains"
    return message


@contextmanager
def open_neighbourhood(
    network: Any, genes: Any, add: int, reading: ReadOptions, job: Job
) -> Iterator[tuple[Store, dict[str, Any]]]:
    """The subnetwork, and what its clusters' provenance must say of the list and of the whole network."""
    if genes is None:
        raise UsageError("`add=` adds genes to a list; name it with `genes=`")
    listed = GeneList(genes, reading, job)
    with open_store(network, replace(reading, id_map=None) if is_stored(network) else reading, job) as store:
        match = listed.match(store.names)
        listed.tell(match, store.names)
        members = list(match.places.values())
        if len(members) < 2 and not add:
            raise InputError(
                f"{listed.label} has only one gene; list more, or find its neighbours with `add=20`"
            )
        store.prefetch_rows(members)
        added = most_tied(members, add, store, job) if add else []
        about = {"fingerprint": fingerprint(store, job), "genes": list(match.places)}
        if add:
            about["added"] = store.names._take(added)
            job.notice(_additions(about["added"], add))
        with derived(store, job, nodes=members + added) as part:
            yield part, about
