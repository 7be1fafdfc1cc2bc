"""Compares clusterings with each other."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import Annotated, Any, Unpack

from ...command import Network, command
from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.option import about
from ...ingest.options import OTHER_TABLES, READING, ReadOptions
from ...job import RESOURCES, Job
from ...keywords import CompareKeywords
from ...store.loading import job_and_reading
from ...tables import Columns, Row, Table, aligned, write_summary
from ..biology.background import Background
from ..biology.cluster_files import NameSets, read_clusters, readings_for
from ..biology.name_matching import Catalogue, find_names
from .results import Json, SummaryOutput, check_summary, prepare_tables
from .standard import size_summary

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


@command(READING, [OTHER_TABLES["cluster_columns"], OTHER_TABLES["other_network"]], RESOURCES)
def compare(
    *clusterings: Annotated[Any, about("any tool's clusters", role="input", many=True, metavar="CLUSTERS")],
    network: Network = None,
    output: SummaryOutput = None,
    json: Json = False,
    matches: Annotated[
        FilePath | None, about("also write a table of each cluster's best matches", role="output")
    ] = None,
    **options: Unpack[CompareKeywords],
) -> dict[str, Any]:
    """Compare two or more clusterings, which may overlap. See docs/analysis.md.

    With a network, coverage and agreement are over its nodes, and not only over those that are listed.

    Returns:
        What `--json` prints: the sizes of the `clusterings`, the agreement of their `pairs`, and each
        cluster's best `matches`.

    Raises:
        InputError: a cluster file cannot be read, or two share no names.
        UsageError: there are fewer than two.

    Examples:
        >>> agreement = spicinet.compare(clusters, [list("ABCDEF"), list("GHI")])
        >>> round(agreement["pairs"][0]["adjusted_rand"], 2)
        0.86
    """
    job, reading = job_and_reading(network, options)
    if len(clusterings) < 2:
        raise UsageError("name two or more clusterings to compare")
    if network is None and reading.given():
        raise UsageError("the options for reading a network need `network=`")
    check_summary(output, json)
    prepare_tables([matches], job)
    job.require_library("scipy")
    if network is None:
        result = _comparison(_in_the_same_names(clusterings, reading, job), None, job)
    else:
        background = Background(list(clusterings), network, reading, job)
        result = _comparison(background.clusterings, background.nodes, job)
    if matches is not None:
        Table(MATCH_COLUMNS, result["matches"]).write(matches)
    if output is not None:
        tables = result["clusterings"], result["pairs"]
        sections = (aligned([rows[0], *(row.values() for row in rows)]) for rows in tables)
        write_summary(result, sections, output, json)
    return result


def _comparison(found: list[NameSets], nodes: list[str] | None, job: Job) -> dict[str, Any]:
    from ..biology.membership import BLOCK_BYTES, membership, number_names, ratio
    from .agreement import agreement, best_matches

    listed = [members for clusters in found for members in clusters.members]
    columns = number_names(listed if nodes is None else [nodes])
    size = _BYTES_A_MEMBER * (len(columns) + sum(map(len, listed)))
    size += _BYTES_A_MATCH * (len(found) - 1) * len(listed)
    job.require(size + BLOCK_BYTES, "comparing the clusters")

    matrices = [membership(clusters.members, columns) for clusters in found]
    pairs, matches = [], []
    for first, second in combinations(range(len(found)), 2):
        pair: Row = {"first": first + 1, "second": second + 1}
        pair |= agreement(found[first].members, found[second].members, nodes)
        for side, own, other in ("first", first, second), ("second", second, first):
            best = best_matches(matrices[own], matrices[other])
            matches += [{"clustering": own + 1, "other_clustering": other + 1, **row} for row in best]
            weighted = sum(row["jaccard"] * row["size"] for row in best)
            pair[f"{side}_best_jaccard"] = ratio(weighted, sum(row["size"] for row in best))
        pairs.append(pair)
    summaries = [
        {"clustering": number, "name": clusters.label, **size_summary(clusters.members, len(columns))}
        for number, clusters in enumerate(found, 1)
    ]
    return {"nodes": len(columns), "clusterings": summaries, "pairs": pairs, "matches": matches}


def _in_the_same_names(sources: tuple[Any, ...], reading: ReadOptions, job: Job) -> list[NameSets]:
    """With no network, each clustering is the others' guide to the column and spelling of the names."""
    files = list(zip(sources, readings_for(sources, job, reading), strict=True))
    found = [read_clusters(source, job, reading=own) for source, own in files]
    listed = sum(len(members) for clusters in found for members in clusters.members)
    job.require(_BYTES_A_MEMBER * listed, "matching the clusterings' names")
    for at, (source, own) in reversed(list(enumerate(files))):
        names = found[at].names()
        others = {name for clusters in found if clusters is not found[at] for name in clusters.names()}
        shared = len(names & others)
        if 2 * shared >= min(len(names), len(others)):
            continue
        if isinstance(source, str | os.PathLike) and os.path.isfile(source):
            with suppress(InputError):
                guided = read_clusters(source, job.silent(), others, reading=own)
                if len(others & guided.names()) > shared:
                    found[at] = read_clusters(source, job, others, reading=own)  # now with its notices
        found[at] = _respelled(found[at], others, job)
    if not reading.other_network:
        for first, second in combinations(found, 2):
            _require_shared_names(first, second)
    return found


def _respelled(clusters: NameSets, others: set[str], job: Job) -> NameSets:
    """The clusters in the others' spelling, if most of the names that match are spelt differently."""
    catalogue = Catalogue.of_names(sorted(others), "the other clusters")
    entries, routes = find_names(clusters.names(), catalogue)
    if len(entries) <= 2 * routes["name"]:
        return clusters
    job.notice(f"{clusters.label}: matched {', '.join(f'{n:,} by {how}' for how, n in routes.items())}")
    new = {name: catalogue.symbols[places[0]] for name, places in entries.items()}
    renamed = ((new.get(name, name) for name in members) for members in clusters.members)
    return replace(clusters, members=[tuple(dict.fromkeys(members)) for members in renamed])


def _require_shared_names(first: NameSets, second: NameSets) -> None:
    a, b = first.names(), second.names()
    if a and b and a.isdisjoint(b):
        raise InputError(
            f"{first.label} and {second.label} share no names: one has {min(a)!r}, and the other {min(b)!r}; "
            "link their ids with `network=` and `id_map=`, or go on with `other_network=True`"
        )
