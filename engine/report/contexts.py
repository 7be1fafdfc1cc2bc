"""A batch's part of a page: its networks, and each module's density across them."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..batches.comparable import mismatches
from ..batches.folder import DENSITY_PREFIX, Batch, in_reading_order
from ..ingest import costs
from ..ingest.errors import InputError
from ..ingest.ids.id_map import IdMap
from ..ingest.options import ReadOptions
from ..job import Job
from ..machine import MB
from ..methods.giant import why_useless
from .census import Census
from .content import LISTING_BYTES, Content, Module, histograms, parents
from .links import LINKED_AT_MOST, MAPPED, link

if TYPE_CHECKING:
    from ..analysis.biology.annotations import Annotations, Sources

_KINDS = ("specific", "conserved")
_Row = dict[str, Any]

_READER_BYTES = 32 * MB  # Parquet's reader, and one part of the table with a column for each network


def fill_from_batch(
    content: Content,
    census: Census,
    batch: Batch,
    sources: Sources | None,
    reading: ReadOptions,
    drawings: bool,
    job: Job,
) -> dict[str, Any]:
    """List the modules that passed `specific`, or before that every network's clusters."""
    records = [batch.record(network) for network in batch.networks]
    searches = {kind: found for kind in _KINDS if (found := batch.verdicts(kind))}
    rows = _passed(batch, searches, job) if searches else _all_clusters(batch, records)
    if searches:
        job.notice(f"the page lists the {' and '.join(searches)} modules; its search reaches every cluster")
    sizes, densities = array("q"), array("d")
    counts: Counter[str] = Counter()
    for row in rows:
        sizes.append(len(row["members"]))
        densities.append(row["density"])
        counts[row.get("kind", "")] += 1
        if row.pop("listed", True):
            content.add(job=job, **row)
        else:
            content.left_out += 1
    for place, record in enumerate(records):
        if record:
            census.add_network(place, record["nodes"], record["clusters"])
            if names := batch.names(batch.networks[place], job):
                census.add_nodes(place, list(names))
    if drawings or sources:
        _read_networks(content, census, batch, sources, drawings, job)
    for place in census.networks:
        census.add_clusters(place, _members(batch, place), content.numbers(place))

    readings = [network.options.recorded() for network in batch.networks]
    shared = {
        name: value for name, value in readings[0].items() if all(r.get(name) == value for r in readings)
    }
    options = {"algorithm": batch.algorithm, **batch.options, **shared}
    for kind, (criteria, _) in searches.items():
        unused = "other_contexts" if kind == "conserved" else "min_contexts"
        settled = {name: value for name, value in criteria.items() if name not in ("conserved", unused)}
        shown = (f"{name.replace('_', ' ')} {value}" for name, value in settled.items() if value is not None)
        options[kind] = ", ".join(shown)
    finished = [record for record in records if record]
    unfinished = len(records) - len(finished)
    columns = ("nodes", "edges", "clusters", "fingerprint")
    labels = list(content.names)
    if id_map := IdMap.of(reading, content.names, job):
        new_names = id_map.new_names(content.names)
        labels = [new_names.get(name, name) for name in content.names]
        census.add_aliases(id_map, labels)
    warnings = [
        (Job.worded(text), names) for text, names in (*mismatches(batch, job), *_giants(batch, records))
    ]
    return {
        "names": labels,
        "notices": [text for text, _ in warnings],
        "title": f"Modules of {batch.path.name}",
        "subtitle": f"A batch of {len(records):,} networks",
        "options": options,
        "figures": [
            [f"{len(finished):,}", "networks" + f"\n{unfinished:,} unfinished" * bool(unfinished)],
            [f"{sum(record['clusters'] for record in finished):,}", "clusters in all"],
            *([f"{counts[kind]:,}", f"{kind} modules"] for kind in searches),
        ],
        "contexts": [
            {"name": network.name, "warnings": [text for text, names in warnings if network.name in names]}
            | {column: record.get(column) for column in columns if record}
            for network, record in zip(batch.networks, records, strict=True)
        ],
        "criteria": {kind: criteria for kind, (criteria, _) in searches.items()},
        **histograms(sizes, densities),
    }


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
        yield (
            f"in {first}, {notices[first]}"
            + f". So too in {len(others):,} more, marked ⚠ under Networks" * bool(others),
            [first, *others],
        )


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


def _read_networks(
    content: Content, census: Census, batch: Batch, sources: Sources | None, drawings: bool, job: Job
) -> None:
    """Each module is drawn from its own network, and tested among that network's nodes."""
    by_context: defaultdict[int, list[Module]] = defaultdict(list)
    for module in content.modules:
        by_context[module.fields["context"]].append(module)
    if unkept := sum(not batch.kept_store(batch.networks[place]) for place in by_context):
        job.notice(f"reading {unkept:,} of the networks again, since the batch kept no stores of them")
    inner = job.silent()
    backgrounds, linked = {}, max(LINKED_AT_MOST // max(len(by_context), 1), MAPPED)
    everyone: dict[str, int] = {}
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
                if "present" not in census.networks[place]:  # folders of format 1.0 keep no names
                    census.add_nodes(place, node_of)
                if drawings:
                    content.portray(modules, store, node_of, inner)
                    link(modules[:linked], store, node_of, inner)
                if sources:
                    backgrounds[place] = array("I", (everyone.setdefault(n, len(everyone)) for n in node_of))
    if sources and backgrounds:
        annotations, names = sources.read(everyone, job), list(everyone)
        for place, nodes in backgrounds.items():
            own = _among(annotations, [names[n] for n in nodes])
            content.annotate(by_context[place], _members(batch, place), own, inner)


def _among(annotations: Annotations, genes: list[str]) -> Annotations:
    terms = annotations.terms[:, [annotations.columns[name] for name in genes]]
    return replace(annotations, genes=genes, terms=terms, account={})
