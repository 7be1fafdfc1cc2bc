"""Gathers what a report shows, and writes the page."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..batches.folder import is_batch, open_batch
from ..command import Choice
from ..files import open_output
from ..ingest.errors import UsageError, counted
from ..ingest.options import ReadOptions
from ..job import Job
from ..methods.giant import why_useless
from ..store.loading import paths_of
from ..store.provenance import fingerprint
from .census import Census
from .content import Content, encode, histograms, parents
from .links import LINKED_AT_MOST, link
from .placed import densities, placed
from .web import page_around_data

if TYPE_CHECKING:
    from ..analysis.biology.annotations import Sources
    from ..endings import FilePath

_BYTES_A_CHARACTER = 10  # of a name: in JSON, then escaped, encoded and joined to the page


def write_page(
    clusters: Any,
    network: Any,
    path: FilePath | None,
    sources: Sources | None,
    reading: ReadOptions,
    job: Job,
    *,
    only: Choice,
    title: str | None,
    drawings: bool,
) -> None:
    content = Content()
    census = Census(content.names, job)
    if isinstance(clusters, str | os.PathLike) and os.path.isdir(clusters) and is_batch(clusters):
        from .contexts import fill_from_batch

        if network is not None or only is not None or reading != reading.only_id_map():
            raise UsageError("a batch knows its networks: leave out `network=`, `only=` and reading options")
        batch = open_batch(clusters)
        head = fill_from_batch(content, census, batch, sources, reading, drawings, job)
    else:
        head = _fill(content, census, clusters, network, sources, reading, only, drawings, job)
    if content.left_out:
        job.notice(f"the page has no room for {content.left_out:,} of the clusters; its summary counts all")
    if not census.is_whole:
        job.notice("the page lacks some nodes or clusters, so it can only bound a gene list's p-values")
    if sources:
        head["options"]["annotations"] = _file_names([sources.obo, sources.gaf, sources.gmt]) or "gene sets"
    head |= {"annotated": bool(sources), "leftOut": content.left_out, "version": __version__}
    head |= {"title": title or head["title"], "terms": list(content.terms)}
    head |= {"networks": list(census.networks.values()), "aliases": census.aliases}
    head["options"] = {name: str(value) for name, value in head["options"].items() if value is not None}
    job.require(
        _BYTES_A_CHARACTER * sum(map(len, content.names)),
        "writing the page",
        "choose fewer clusters with `only=`",
    )
    before, after = page_around_data()
    with open_output(path) as file:
        file.write(before + encode(head)[:-1] + b',"clusters":[')
        for index, module in enumerate(content.modules):
            file.write(b",\n" * bool(index) + encode(content.entry(module)))
        file.write(b"]}" + after)
    job.notice(f"the page lists {counted(len(content.modules), 'cluster')}")


def _fill(
    content: Content,
    census: Census,
    clusters: Any,
    network: Any,
    sources: Sources | None,
    reading: ReadOptions,
    only: Choice,
    drawings: bool,
    job: Job,
) -> dict[str, Any]:
    with placed(clusters, network, reading, job) as found:
        store, sets, background = found.store, found.sets, found.background
        chosen, graph = found.chosen(only), {**(store.reading or {}), "fingerprint": fingerprint(store, job)}
        annotations = sources.read(background.nodes, job, background.id_map) if sources else None
        measured, holders = densities(store, job, found.groups), parents(sets.members)
        for index in chosen:
            if sets.members[index]:
                more = {"score": sets.scores[index] if sets.scores else None, "parent": holders[index]}
                content.add(index + 1, sets.members[index], measured[index], job, **more)
        if drawings:
            content.portray(content.modules, store, found.node_of, job)
            link(content.modules[:LINKED_AT_MOST], store, found.node_of, job)
    if annotations:
        content.annotate(content.modules, sets.members, annotations, job)
    census.add_network(0, len(background.nodes), len(sets))
    census.add_nodes(0, background.nodes)
    census.add_clusters(0, sets.members, content.numbers(0))
    labels = found.labels(content.names)
    if background.id_map:
        census.add_aliases(background.id_map, labels)
    sizes = [len(members) for members in sets.members if members]
    memberships = np.bincount(np.asarray(found.groups.members))
    covered, shared = np.count_nonzero(memberships), np.count_nonzero(memberships > 1)
    name = _file_names(paths_of(network))
    giant = why_useless(max(sizes, default=0), store.nodes, sets.provenance.get("algorithm"))
    return {
        "names": labels,
        "added": [node for name, node in content.names.items() if name in sets.added],
        "title": f"Clusters of {name}" if name else "Clusters",
        "subtitle": f"{store.nodes:,} nodes and {store.edges:,} edges",
        "options": {
            "algorithm": sets.provenance.get("algorithm"),
            **sets.provenance.get("options", {}),
            "clusters": _file_names([clusters]) or None,
            **graph,
        },
        "notices": list(map(Job.worded, filter(None, [*background.warnings, giant]))),
        "figures": [
            [f"{len(sizes):,}", "clusters"],
            [f"{covered / max(store.nodes, 1):.0%}", f"coverage\n{covered:,} nodes"],
            [f"{np.median(sizes or [0]):,g}", f"median size\nlargest {max(sizes, default=0):,}"],
            *[[f"{shared:,}", "nodes in\nseveral clusters"]] * bool(shared and not any(holders)),
        ],
        **histograms(list(map(len, sets.members)), measured),
    }


def _file_names(sources: list[Any]) -> str:
    """Without their folders, which are no business of whoever the page is sent to."""
    names = [Path(each).name for each in sources if isinstance(each, str | os.PathLike) and each != "-"]
    return ", ".join(names[:3]) + ", …" * (len(names) > 3)
