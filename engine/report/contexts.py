"""A batch's part of a page: its networks, and each module's density across them."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..analysis.biology.gene_lists import GeneList
from ..batches.comparable import mismatches
from ..batches.folder import DENSITY_PREFIX, Batch, open_batch
from ..batches.network import in_reading_order
from ..ingest import costs
from ..ingest.errors import InputError, UsageError, counted
from ..ingest.ids.id_map import IdMap
from ..job import Job
from ..machine import MB
from ..methods.auto import why_useless
from .census import Census
from .content import LISTING_BYTES, Content, Module, histograms, packed
from .report import Request

_KINDS = ("specific", "conserved")
_FACTS = ("nodes", "edges", "clusters")
_VERDICT = ("context", "cluster", "members", "density", "other_contexts")
_Row = dict[str, Any]

_BYTES_A_MODULE = 400  # of the listing, for one of the usual size
_READER_BYTES = 32 * MB  # Parquet's reader, and one part of the table with a column for each network


def fill_from_batch(content: Content, census: Census, request: Request, job: Job) -> dict[str, Any]:
    """List the modules that passed `specific`, or before that every network's clusters."""
    reading = request.reading
    if request.network is not None or request.only is not None or reading != reading.beside_network():
        raise UsageError("a batch knows its networks: leave out `network=`, `only=` and reading options")
    batch = open_batch(request.clusters)
    records = [batch.record(network) for network in batch.networks]
    searches = {kind: found for kind in _KINDS if (found := batch.verdicts(kind))}
    criteria = {kind: settled for kind, (settled, _) in searches.items()}
    if searches:
        job.notice(f"the page lists the {' and '.join(searches)} modules; its search reaches every cluster")
        distributions = _list_passed(content, batch, searches, job)
    else:
        distributions = _list_all(content, batch, records, job)
    nodes = _Nodes(job)
    for place, record in enumerate(records):
        if record:
            census.add_network(place, record["nodes"], record["clusters"])
            if names := batch.names(batch.networks[place], job):
                census.add_nodes(place, list(names))
                if request.sources or request.background is not None:
                    nodes.add(place, names)
    if request.drawings or request.sources:
        _read_networks(content, census, nodes, batch, request, job)
    _test(content, census, nodes, batch, request, job)
    for place in census.networks:
        census.add_clusters(place, _members(batch, place), content.modules.get(place, []))

    labels = list(content.names)
    if id_map := IdMap.of(reading, content.names, job):
        new_names = id_map.new_names(content.names)
        labels = [new_names.get(name, name) for name in content.names]
        census.add_aliases(id_map, labels)
    return {
        "names": labels,
        "title": f"Modules of {batch.path.name}",
        "subtitle": f"A batch of {counted(len(records), 'network')}",
        "options": _options(batch, criteria),
        "figures": _figures(records, content, criteria),
        "criteria": criteria,
        **_contexts(batch, records, criteria, job),
        **distributions,
    }


class _Nodes:
    """Each network's nodes, with every name held once."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.everyone: dict[str, int] = {}
        self.of: dict[int, array[int]] = {}

    def add(self, place: int, names: Collection[str]) -> None:
        self._job.require(costs.LISTED_NAME * len(names), "holding the nodes' names")
        self.of[place] = array("I", (self.everyone.setdefault(name, len(self.everyone)) for name in names))


def _list_all(content: Content, batch: Batch, records: list[_Row | None], job: Job) -> dict[str, Any]:
    """List every network's clusters, each in an equal part of the page. Returns the histograms of all."""
    finished = [place for place, record in enumerate(records) if record]
    most = LISTING_BYTES // _BYTES_A_MODULE // max(len(finished), 1)
    sizes, densities = array("q"), array("d")
    for place in finished:
        for number, cluster in enumerate(batch.clusters(batch.networks[place]), 1):
            sizes.append(len(cluster.members))
            densities.append(cluster.density)
            if number <= most:
                content.add(place, Module.of(number, cluster.members, cluster.density, cluster.score), job)
            else:
                content.left_out += 1
    return histograms(sizes, densities)


def _list_passed(content: Content, batch: Batch, searches: dict[str, Any], job: Job) -> dict[str, Any]:
    """List the modules that `specific` passed, each once though it be of both kinds. Returns histograms."""
    job.require(_READER_BYTES, "reading the batch's modules")
    modules: dict[tuple[int, int], Module] = {}
    for kind, (_, table) in searches.items():
        for place, module in _passed(batch, table, kind):
            modules.setdefault((place, module.number), module).fields["kinds"].append(kind)
    for (place, _), module in sorted(modules.items()):
        content.add(place, module, job)
    sizes = [len(module.members) for module in modules.values()]
    return histograms(sizes, [module.fields["density"] for module in modules.values()])


def _passed(batch: Batch, table: Any, kind: str) -> Iterator[tuple[int, Module]]:
    """Each module that passed, after the place of its network."""
    places = {network.name: place for place, network in enumerate(batch.networks)}
    columns = [DENSITY_PREFIX + name for name in places]
    if {name for name in table.schema_arrow.names if name.startswith(DENSITY_PREFIX)} != set(columns):
        raise InputError(f"the {kind} modules are of other networks; run `spicinet specific` again")
    for part in table.iter_batches(1024, use_threads=False):
        profiles = np.column_stack([np.from_dlpack(part[column]) for column in columns])
        for at in np.flatnonzero(part["passed"].to_pylist()).tolist():
            row = {name: part[name][at].as_py() for name in _VERDICT}
            module = Module.of(row["cluster"], row["members"], row["density"])
            module.fields |= {
                "kinds": [],
                "contexts": row["other_contexts"] + 1,
                "profile": packed(np.rint(profiles[at] * 1e4), "<u2"),
            }
            yield places[row["context"]], module


def _options(batch: Batch, criteria: dict[str, _Row]) -> _Row:
    """The method's options, the reading options that all networks share, and the criteria."""
    first, *others = (network.options.recorded() for network in batch.networks)
    shared = {name: value for name, value in first.items() if all(o.get(name) == value for o in others)}
    options = {"algorithm": batch.algorithm, **batch.options, **shared}
    for kind, settled in criteria.items():
        unused = "conserved", "other_contexts" if kind == "conserved" else "min_contexts"
        shown = {name: value for name, value in settled.items() if name not in unused and value is not None}
        options[kind] = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in shown.items())
    return options


def _figures(records: list[_Row | None], content: Content, kinds: Iterable[str]) -> list[list[str]]:
    modules = chain.from_iterable(content.modules.values())
    counts = Counter(kind for module in modules for kind in module.fields.get("kinds", ()))
    finished = [record for record in records if record]
    unfinished = len(records) - len(finished)
    return [
        [f"{len(finished):,}", f"networks\n{unfinished:,} unfinished" if unfinished else "networks"],
        [f"{sum(record['clusters'] for record in finished):,}", "clusters in all"],
        *([f"{counts[kind]:,}", f"{kind} modules"] for kind in kinds),
    ]


def _contexts(
    batch: Batch, records: list[_Row | None], criteria: dict[str, _Row], job: Job
) -> dict[str, Any]:
    """Each network's size, whether it is the global one, and the notices that concern it."""
    wholes = {each.part_of for each in batch.networks} | {each["global"] for each in criteria.values()}
    found = (*mismatches(batch, job), *_giants(batch, records))
    notices = {Job.worded(text): names for text, names in found}
    contexts = []
    for network, record in zip(batch.networks, records, strict=True):
        warnings = [text for text, names in notices.items() if network.name in names]
        facts = {column: record.get(column) for column in _FACTS} if record else {}
        contexts.append(
            {"name": network.name, "isGlobal": network.name in wholes, "warnings": warnings, **facts}
        )
    return {"notices": list(notices), "contexts": contexts}


def _members(batch: Batch, place: int) -> Iterator[list[str]]:
    return batch.members(batch.networks[place])


def _giants(batch: Batch, records: list[_Row | None]) -> Iterator[tuple[str, list[str]]]:
    """One notice for all the networks whose largest cluster is too large, and their names."""
    notices = {}
    for place, record in enumerate(records):
        if record and (
            notice := why_useless(len(next(_members(batch, place), ())), record["nodes"], batch.algorithm)
        ):
            notices[batch.networks[place].name] = notice
    if notices:
        first, *others = notices
        text = f"in {first}, {notices[first]}"
        if others:
            text += f". So too in {len(others):,} more, marked ⚠ under All networks"
        yield text, list(notices)


def _read_networks(
    content: Content, census: Census, nodes: _Nodes, batch: Batch, request: Request, job: Job
) -> None:
    """Draw each module from its own network, which also gives the names that format 1.0 did not keep."""
    by_context = content.modules
    if not request.drawings:
        by_context = {place: modules for place, modules in by_context.items() if place not in nodes.of}
    if unkept := sum(not batch.kept_store(batch.networks[place]) for place in by_context):
        job.notice(f"reading {unkept:,} of the networks again, since the batch kept no stores of them")
    inner, limit = job.silent(), content.picture_limit()
    with job.progress("reading networks") as show:
        places = {batch.networks[place].name: place for place in by_context}
        for done, network in enumerate(in_reading_order(batch.networks[place] for place in by_context)):
            show(done / len(by_context))
            modules = by_context[place := places[network.name]]
            with ExitStack() as stack:
                try:
                    store = stack.enter_context(batch.open_store(network, inner))
                    job.require(2 * costs.LISTED_NAME * store.nodes, "holding the nodes' names")
                    node_of = {name: node for node, name in enumerate(store.names)}
                    if not all(name in node_of for module in modules for name in module.members):
                        raise InputError("it has changed since it was clustered")
                except (InputError, FileNotFoundError) as error:
                    job.notice(f"no drawings or terms for {network.name}: {error}")
                    continue
                if "present" not in census.networks[place]:
                    census.add_nodes(place, node_of)
                if place not in nodes.of and (request.sources or request.background is not None):
                    nodes.add(place, node_of)
                if request.drawings:
                    content.draw(place, store, node_of, limit, inner)


def _test(content: Content, census: Census, nodes: _Nodes, batch: Batch, request: Request, job: Job) -> None:
    """Terms and lists are tested among each network's own nodes, or those of them in the background."""
    names = list(nodes.everyone)
    tested: Container[str] = nodes.everyone
    if request.background is not None:
        if len(nodes.of) < len(census.networks):
            raise InputError(f"the older batch {batch.path} does not list its nodes; run it again")
        listed = GeneList(
            request.background, replace(request.reading, gene_column=None), job, background=True
        )
        match = listed.match(names)
        listed.tell(match, names, "the networks")
        tested = match.places
    annotations = request.sources.read(names, job) if request.sources and names else None
    for place, numbers in nodes.of.items():
        own = [names[number] for number in numbers if names[number] in tested]
        census.add_background(place, own)
        if annotations and place in content.modules:
            content.annotate(place, list(_members(batch, place)), annotations.among(own), job.silent())
