"""A batch's part of a page: its networks, and each module's density across them."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterator
from contextlib import ExitStack
from dataclasses import replace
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
from ..methods.giant import why_useless
from .census import Census
from .content import LISTING_BYTES, Content, Module, Request, histograms, parents
from .links import LINKED_AT_MOST, MAPPED, link

_KINDS = ("specific", "conserved")
_FACTS = ("nodes", "edges", "clusters", "fingerprint")
_Row = dict[str, Any]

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
    rows = _passed(batch, searches, job) if searches else _all_clusters(batch, records)
    kinds, distributions = _list(content, rows, job)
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
        census.add_clusters(place, _members(batch, place), content.numbers(place))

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
        "figures": _figures(records, {kind: kinds[kind] for kind in searches}),
        "criteria": criteria,
        **_contexts(batch, records, job),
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


def _list(content: Content, rows: Iterator[_Row], job: Job) -> tuple[Counter[str], dict[str, Any]]:
    """List the rows that fit. Returns the count of each kind and the histograms, which cover all."""
    sizes, densities = array("q"), array("d")
    kinds: Counter[str] = Counter()
    for row in rows:
        sizes.append(len(row["members"]))
        densities.append(row["density"])
        kinds[row.get("kind", "")] += 1
        if row.pop("listed", True):
            content.add(job=job, **row)
        else:
            content.left_out += 1
    return kinds, histograms(sizes, densities)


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


def _figures(records: list[_Row | None], kinds: dict[str, int]) -> list[list[str]]:
    finished = [record for record in records if record]
    unfinished = len(records) - len(finished)
    return [
        [f"{len(finished):,}", f"networks\n{unfinished:,} unfinished" if unfinished else "networks"],
        [f"{sum(record['clusters'] for record in finished):,}", "clusters in all"],
        *([f"{count:,}", f"{kind} modules"] for kind, count in kinds.items()),
    ]


def _contexts(batch: Batch, records: list[_Row | None], job: Job) -> dict[str, Any]:
    """Each network's size, and the notices that concern it."""
    found = (*mismatches(batch, job), *_giants(batch, records))
    notices = {Job.worded(text): names for text, names in found}
    contexts = []
    for network, record in zip(batch.networks, records, strict=True):
        warnings = [text for text, names in notices.items() if network.name in names]
        facts = {column: record.get(column) for column in _FACTS} if record else {}
        contexts.append({"name": network.name, "warnings": warnings, **facts})
    return {"notices": list(notices), "contexts": contexts}


def _members(batch: Batch, place: int) -> Iterator[tuple[str, ...]]:
    return (cluster.members for cluster in batch.clusters(batch.networks[place]))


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
            text += f". So too in {len(others):,} more, marked ⚠ under Networks"
        yield text, list(notices)


def _passed(batch: Batch, searches: dict[str, Any], job: Job) -> Iterator[_Row]:
    places = {network.name: place for place, network in enumerate(batch.networks)}
    columns = [DENSITY_PREFIX + name for name in places]
    job.require(_READER_BYTES, "reading the batch's modules")
    for kind, (_, table) in searches.items():
        if {name for name in table.schema_arrow.names if name.startswith(DENSITY_PREFIX)} != set(columns):
            raise InputError(f"the {kind} modules are of other networks; run `spicinet specific` again")
        for part in table.iter_batches(1024, use_threads=False):
            rows = np.flatnonzero(part["passed"].to_pylist())
            profiles = np.column_stack([np.from_dlpack(part[column]) for column in columns])
            for row in rows.tolist():
                yield {
                    "number": part["cluster"][row].as_py(),
                    "members": part["members"][row].as_py(),
                    "density": part["density"][row].as_py(),
                    "context": places[part["context"][row].as_py()],
                    "kind": kind,
                    "profile": profiles[row],
                }


def _all_clusters(batch: Batch, records: list[_Row | None]) -> Iterator[_Row]:
    """Where not all fit, each network has an equal part of the page."""
    finished = [place for place, record in enumerate(records) if record]
    most = LISTING_BYTES // 400 // max(len(finished), 1)
    for place in finished:
        holders = parents(list(_members(batch, place)))
        for number, cluster in enumerate(batch.clusters(batch.networks[place]), 1):
            row = {"number": number, "members": cluster.members, "density": cluster.density}
            row["parent"] = holders[number - 1]
            yield {**row, "score": cluster.score, "context": place, "listed": number <= most}


def _by_context(content: Content) -> dict[int, list[Module]]:
    modules: defaultdict[int, list[Module]] = defaultdict(list)
    for module in content.modules:
        modules[module.fields["context"]].append(module)
    return modules


def _read_networks(
    content: Content, census: Census, nodes: _Nodes, batch: Batch, request: Request, job: Job
) -> None:
    """Draw each module from its own network, which also gives the names that format 1.0 did not keep."""
    by_context = _by_context(content)
    if not request.drawings:
        by_context = {place: modules for place, modules in by_context.items() if place not in nodes.of}
    if unkept := sum(not batch.kept_store(batch.networks[place]) for place in by_context):
        job.notice(f"reading {unkept:,} of the networks again, since the batch kept no stores of them")
    inner = job.silent()
    linked = max(LINKED_AT_MOST // max(len(by_context), 1), MAPPED)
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
                    content.portray(modules, store, node_of, inner)
                    link(modules[:linked], store, node_of, inner)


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
    by_context = _by_context(content)
    for place, numbers in nodes.of.items():
        own = [names[number] for number in numbers if names[number] in tested]
        census.add_background(place, own)
        if annotations and place in by_context:
            content.annotate(by_context[place], _members(batch, place), annotations.among(own), job.silent())
