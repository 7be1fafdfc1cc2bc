"""The network among a list of genes, and the genes most specifically tied to it."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...files import check_standard_input
from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...store.derive import derived
from ...store.loading import is_stored, open_store
from ...store.provenance import fingerprint
from ...store.store import Store
from ..biology.gene_lists import GeneList
from .stored import ask_for_rows, weights_to

_SHOWN = 50  # of the added genes


def most_tied(members: Collection[int], count: int, store: Store, job: Job) -> list[int]:
    """At most `count` other genes, best first, whose weight to the members most exceeds their degree's share.

    The excess is scored as a Poisson deviance. A difference would favour hubs, and a ratio genes of one edge.
    """
    weights = weights_to(members, store, job)
    share = sum(store.degrees[node] for node in members) / (sum(store.degrees) or 1)
    for node in members:
        weights[node] = 0
    ranked = (
        (weight - expected - weight * math.log(weight / expected), node)
        for node, weight in enumerate(weights)
        if weight > (expected := share * store.degrees[node]) > 0
    )
    return [node for _, node in heapq.nsmallest(count, ranked)]


@contextmanager
def open_neighbourhood(
    network: Any, genes: Any, add: int, reading: ReadOptions, job: Job
) -> Iterator[tuple[Store, dict[str, Any]]]:
    """The subnetwork, and what its clusters' provenance must say of the list and of the whole network."""
    if genes is None:
        raise UsageError("`add=` adds genes to a list; name it with `genes=`")
    check_standard_input([genes, reading.id_map, *(network if isinstance(network, list) else [network])])
    listed = GeneList(genes, reading.id_map, job)
    with open_store(network, replace(reading, id_map=None) if is_stored(network) else reading, job) as store:
        listed.tell(match := listed.match(store.names), store.names)
        members = list(match.places.values())
        if len(members) < 2 and not add:
            raise InputError(
                f"{listed.label} has only one gene; list more, or find its neighbours with `add=20`"
            )
        ask_for_rows(members, store)
        added = most_tied(members, add, store, job) if add else []
        about = {"fingerprint": fingerprint(store, job), "genes": list(match.places)}
        if add:
            about["added"] = store.names._take(added)
            shortage = "; no other is more tied to the list than its degree explains" * (len(added) < add)
            shown = ", ".join([*about["added"][:_SHOWN], *["..."] * (len(added) > _SHOWN)])
            job.notice(f"genes added: {len(added):,}{f' (best first: {shown})' * bool(added)}{shortage}")
        with derived(store, job, nodes=members + added) as part:
            part.keys = store.keys
            yield part, about
