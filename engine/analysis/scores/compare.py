"""Compares clusterings with each other."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, Unpack

import numpy as np
from scipy.sparse import csr_array

from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...keywords import LoadKeywords
from ...outlook import Sizes
from ...store.loading import job_and_reading
from ...tables import Columns, Row
from ..biology.background import Background
from ..biology.cluster_files import NameSets, expect_sets, read_clusters
from ..biology.membership import membership, number_names, overlap_blocks, ratio, sizes
from ..biology.name_matching import Catalogue, find_names
from .agreement import agreement
from .references import size_summary

MATCH_COLUMNS: Columns = {
    "clustering": int,
    "cluster": int,
    "size": int,
    "other_clustering": int,
    "match": int,
    "match_size": int,
    "shared": int,
    "jaccard": float,
}
_BYTES_A_MATCH = 6 * costs.ENTRY  # two dicts of up to eight entries, and their numbers
_BYTES_A_MEMBER = 2 * costs.ENTRY  # in the sets and columns of names, and in the matrices
_BYTES_A_BLOCK = 24 << 20  # the products of one block of clusters, whatever their number


def compare(*clusterings: Any, network: Any = None, **options: Unpack[LoadKeywords]) -> dict[str, Any]:
    """Compare two or more clusterings. See docs/scoring.md.

    Args:
        *clusterings: each a Clustering, any tool's cluster file, or lists of names. They may overlap.
        network: count coverage and agreement over its nodes, in place of the nodes that are listed.
        **options: those of `load`, such as `memory`.

    Returns:
        What `--json` prints: the sizes of the `clusterings`, the agreement of their `pairs`, and each
        cluster's best `matches`.

    Raises:
        InputError: a cluster file cannot be read.
        UsageError: there are fewer than two.

    Examples:
        >>> agreement = spicinet.compare(clusters, [list("ABCDEF"), list("GHI")])
        >>> round(agreement["pairs"][0]["adjusted_rand"], 2)
        0.86
    """
    job, reading = job_and_reading(network, options)
    return comparison(list(clusterings), network, reading, job)


def comparison(sources: list[Any], network: Any, reading: ReadOptions, job: Job) -> dict[str, Any]:
    if len(sources) < 2:
        raise UsageError("name two or more clusterings to compare")
    if network is None and reading != ReadOptions():
        raise UsageError("the options for reading a network need `network=`")
    expect_sets(sources, job)
    job.expect("comparing", partial(_foreseen, sources))
    job.outlook.has_network = network is not None
    if network is None:
        nodes, found = None, _in_the_same_names(sources, job)
    else:
        background = Background(sources, network, reading, job)
        nodes, found = background.nodes, background.clusterings
    columns = (
        number_names(*(clusters.members for clusters in found)) if nodes is None else number_names([nodes])
    )
    members = sum(len(names) for clusters in found for names in clusters.members)
    job.require(_memory(len(columns) + members, list(map(len, found))), "comparing the clusters")

    matrices = [membership(clusters.members, columns) for clusters in found]
    pairs, matches = [], []
    for first, second in combinations(range(len(found)), 2):
        _warn_if_apart(found[first], found[second], job)
        pair: Row = {"first": first + 1, "second": second + 1}
        pair |= agreement(found[first].members, found[second].members, nodes)
        for side, own, other in ("first", first, second), ("second", second, first):
            best = _best_matches(matrices[own], matrices[other])
            matches += [{"clustering": own + 1, "other_clustering": other + 1, **row} for row in best]
            weighted = sum(row["jaccard"] * row["size"] for row in best)
            pair[f"{side}_best_jaccard"] = ratio(weighted, sum(row["size"] for row in best))
        pairs.append(pair)
    summaries = [
        {"clustering": number, "name": clusters.label, **size_summary(clusters.members, len(columns))}
        for number, clusters in enumerate(found, 1)
    ]
    return {"nodes": len(columns), "clusterings": summaries, "pairs": pairs, "matches": matches}


def _memory(members: int, clusters: list[int]) -> int:
    return _BYTES_A_MEMBER * members + _BYTES_A_MATCH * (len(clusters) - 1) * sum(clusters) + _BYTES_A_BLOCK


def _foreseen(sources: list[Any], known: Sizes) -> int:
    extents = list(map(known.of, sources))
    members = [extent.members for extent in extents]
    return _memory((known.nodes or max(members)) + sum(members), [extent.sets for extent in extents])


def _in_the_same_names(sources: list[Any], job: Job) -> list[NameSets]:
    """With no network, each clustering is the others' guide to the column and spelling of the names."""
    found = [read_clusters(source, job) for source in sources]
    listed = sum(len(members) for clusters in found for members in clusters.members)
    job.require(_BYTES_A_MEMBER * listed, "matching the clusterings' names")
    for at in reversed(range(len(found))):
        names, others = (
            found[at].names(),
            set().union(*(each.names() for each in found[:at] + found[at + 1 :])),
        )
        if 2 * len(names & others) >= min(len(names), len(others)):
            continue
        if isinstance(sources[at], str | os.PathLike) and os.path.isfile(sources[at]):
            with suppress(InputError):
                if len(others & read_clusters(sources[at], job.silent(), others).names()) > len(
                    others & names
                ):
                    found[at] = read_clusters(sources[at], job, others)
                    names = found[at].names()
        catalogue = Catalogue.of_names(sorted(others), "the other clusters")
        matches, routes = find_names(names, catalogue)
        if len(matches) > 2 * routes["name"]:
            job.notice(
                f"{found[at].label}: matched {', '.join(f'{n:,} by {how}' for how, n in routes.items())}"
            )
            new = {name: catalogue.symbols[entries[0]] for name, entries in matches.items()}
            found[at] = replace(
                found[at],
                members=[tuple({new.get(n, n): 0 for n in members}) for members in found[at].members],
            )
    return found


def _warn_if_apart(first: NameSets, second: NameSets, job: Job) -> None:
    a, b = first.names(), second.names()
    if a and b and a.isdisjoint(b):
        job.notice(f"warning: {first.label} and {second.label} share no names: {min(a)!r}, and {min(b)!r}")


def _best_matches(own: csr_array, other: csr_array) -> list[Row]:
    """For each cluster, the other side's of highest Jaccard index; of equals, the earliest."""
    own_sizes, other_sizes = sizes(own), sizes(other)
    best = {
        row: {
            "cluster": row + 1,
            "size": size,
            "match": None,
            "match_size": None,
            "shared": 0,
            "jaccard": 0.0,
        }
        for row, size in enumerate(own_sizes.tolist())
        if size > 1
    }
    for i, j, shared in overlap_blocks(own, other):
        kept = (own_sizes[i] > 1) & (other_sizes[j] > 1)
        i, j, shared = i[kept], j[kept], shared[kept]
        jaccard = shared / (own_sizes[i] + other_sizes[j] - shared)
        order = np.lexsort((j, -jaccard, i))
        for at in order[np.unique(i[order], return_index=True)[1]]:
            best[i[at]] |= {"match": int(j[at]) + 1, "match_size": int(other_sizes[j[at]])}
            best[i[at]] |= {"shared": int(shared[at]), "jaccard": float(jaccard[at])}
    return list(best.values())
