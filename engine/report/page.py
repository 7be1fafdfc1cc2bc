"""Gathers what a report shows, and writes the page."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..analysis.scores.enrich import background_nodes
from ..batches.layout import is_batch
from ..endings import FilePath
from ..files import open_output
from ..ingest.errors import counted
from ..ingest.ids import spelling
from ..ingest.roles import lists
from ..ingest.table.column import MISSING
from ..job import Job
from ..methods.auto import why_useless
from ..methods.method import Groups
from ..store.graph import Graph
from ..store.provenance import fingerprint
from .census import Census
from .content import Content, Module, Request, encode, histograms, parents, portray
from .placed import densities, placed
from .web import page_around_data

_BYTES_A_CHARACTER = 10  # of a name: in JSON, then escaped, encoded and joined to the page


def write_page(request: Request, path: FilePath, job: Job) -> None:
    content, sources = Content(), request.sources
    census = Census(content.names, job)
    if isinstance(request.clusters, str | os.PathLike) and is_batch(request.clusters):
        from .contexts import BatchPage

        head = BatchPage(content, census, request, job).fill()
    else:
        head = _fill(content, census, request, job)
    if content.left_out:
        job.notice(f"the page has no room for {content.left_out:,} of the clusters; its summary counts all")
    if not census.is_whole:
        job.notice("the page lacks some nodes or clusters, so it can only bound a gene list's p-values")
    if sources:
        head["options"]["annotations"] = _file_names([sources.obo, sources.gaf, sources.gmt]) or "gene sets"
    if request.background is not None:
        head["options"]["background"] = _file_names([request.background]) or "a list of genes"
    head |= {
        "title": request.title or head["title"],
        "version": __version__,
        "annotated": bool(sources),
        "terms": list(content.terms),
        "leftOut": content.left_out,
        "networks": list(census.networks.values()),
        "aliases": census.aliases,
        "lists": _patterns_of_lists(),
    }
    head["options"] = {name: str(value) for name, value in head["options"].items() if value is not None}
    job.require(
        _BYTES_A_CHARACTER * sum(map(len, content.names)),
        "writing the page",
        "choose fewer clusters with `only=`",
    )
    before, after = page_around_data()
    with open_output(path) as file:
        file.write(before + encode(head)[:-1] + b',"clusters":[')
        for index, entry in enumerate(content.entries()):
            separator = b",\n" if index else b""
            file.write(separator + encode(entry))
        file.write(b"]}" + after)
    job.notice(f"the page lists {counted(len(content), 'cluster')}")


def _patterns_of_lists() -> dict[str, Any]:
    """What `query` reads a list of genes by, so that the page's script holds no copy."""
    return {
        "between": lists.BETWEEN_NAMES.pattern,
        "printed": lists.PRINTED.pattern,
        "heading": lists.HEADING.pattern,
        "sets": lists.SETS,
        "pValue": lists.P_VALUE,
        "decorations": [each.pattern for each in spelling.DECORATIONS.values()],
        "missing": sorted(MISSING),
    }


def _fill(content: Content, census: Census, request: Request, job: Job) -> dict[str, Any]:
    """List one network's clusters. Returns the rest of what the page shows."""
    with placed(request.clusters, request.network, request.reading, job) as found:
        store, sets, background = found.store, found.sets, found.background
        chosen = found.chosen(request.only)
        graph = {**(store.reading or {}), "fingerprint": fingerprint(store, job)}
        tested = background_nodes(request.background, background, request.reading, job)
        annotations = None
        if request.sources:
            annotations = request.sources.read(background.nodes, job, background.id_map).among(tested)
        measured = densities(store, job, found.groups)
        for index in chosen:
            if members := sets.members[index]:
                score = sets.scores[index] if sets.scores else None
                content.add(0, Module.of(index + 1, members, measured[index], score), job)
        if request.drawings and content:
            portray(content.modules[0], store, found.node_of, content.picture_limit(), job)
            content.link(0, store, found.node_of, job)
    if annotations and content:
        content.annotate(0, sets.members, annotations, job)
    listed = content.modules.get(0, [])
    census.add_network(0, len(background.nodes), len(sets))
    census.add_nodes(0, background.nodes)
    census.add_background(0, tested)
    census.add_clusters(0, sets.members, listed)
    labels = found.labels(content.names)
    if background.id_map:
        census.add_aliases(background.id_map, labels)
    name = _file_names(request.network if isinstance(request.network, list) else [request.network])
    giant = why_useless(max(map(len, sets.members), default=0), store.nodes, sets.provenance.get("algorithm"))
    return {
        "names": labels,
        "added": [node for name, node in content.names.items() if name in sets.added],
        "title": f"Clusters of {name}" if name else "Clusters",
        "subtitle": f"{store.nodes:,} nodes and {store.edges:,} edges",
        "options": {
            "algorithm": sets.provenance.get("algorithm"),
            **sets.provenance.get("options", {}),
            "clusters": _file_names([request.clusters]) or None,
            **graph,
        },
        "notices": [Job.worded(giant)] if giant else [],
        "figures": _figures(found.groups, store.nodes, is_nested=any(parents(listed))),
        **histograms(list(map(len, sets.members)), measured),
    }


def _figures(groups: Groups, nodes: int, is_nested: bool) -> list[list[str]]:
    """The numbers that head the page, each with its label."""
    sizes = [size for size in np.diff(np.asarray(groups.offsets)).tolist() if size]
    memberships = np.bincount(np.asarray(groups.members))
    covered, shared = np.count_nonzero(memberships), np.count_nonzero(memberships > 1)
    figures = [
        [f"{len(sizes):,}", "clusters"],
        [f"{covered / max(nodes, 1):.0%}", f"coverage\n{covered:,} nodes"],
        [f"{np.median(sizes or [0]):,g}", f"median size\nlargest {max(sizes, default=0):,}"],
    ]
    if shared and not is_nested:
        figures.append([f"{shared:,}", "nodes in\nseveral clusters"])
    return figures


def _file_names(sources: Iterable[Any]) -> str:
    """The first three names. Their folders are no business of whoever the page is sent to."""
    paths = (each.path if isinstance(each, Graph) else each for each in sources)
    names = [Path(path).name for path in paths if isinstance(path, str | os.PathLike) and path != "-"]
    return ", ".join([*names[:3], "…"] if len(names) > 3 else names)
