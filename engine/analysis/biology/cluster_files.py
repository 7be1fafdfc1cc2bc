"""Reads any tool's clusters, and any other sets of names: known complexes or gene sets."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.ids.id_map import IdMap
from ...ingest.ids.known import Known
from ...ingest.options import ReadOptions, column_list
from ...ingest.roles.set_rows import Sheet, mcl_clusters, split_rows
from ...ingest.roles.sets import is_ours, sets_in
from ...ingest.table.column import text_of
from ...ingest.table.file import TableFile
from ...job import Job
from ...methods.result import Clustering

_JSON_START = re.compile(r'\s*(\{\s*"[^"\t]*"\s*:|\[\s*(\[\s*["\d]|\{\s*"))')
_JSON_LISTS = ("nodes", "complexes", "communities", "clusters", "modules")  # Infomap has the first and last
_PROVENANCE = {
    **dict.fromkeys(("algorithm", "fingerprint", "spicinet"), str),
    **dict.fromkeys(("options", "reading"), dict),
    **dict.fromkeys(("genes", "added"), list),
}
_BYTES_A_CELL = costs.ENTRY + 4 * costs.POINTER  # in a line and a column, among its values, and in a set
_BYTES_A_ROW = 2 * costs.LIST  # its names, and their set


@dataclass
class NameSets:
    """Sets in the order given. Each holds its names once, in the order given."""

    members: list[tuple[str, ...]]
    label: str  # names the input in messages
    titles: list[str] | None = None  # GMT's first column, or a mapping's keys
    descriptions: list[str] | None = None  # GMT's second
    scores: list[float] | None = None
    provenance: dict[str, Any] = field(default_factory=dict)  # what the file has of a Clustering's
    is_plain: bool = True  # whether it was read without judgement

    @cached_property
    def added(self) -> frozenset[str]:
        """The genes that `add=` joined to the list that was clustered."""
        return frozenset(map(str, self.provenance.get("added", ())))

    def __len__(self) -> int:
        return len(self.members)

    def names(self) -> set[str]:
        return set().union(*self.members)


def read_clusters(
    source: Any,
    job: Job | None = None,
    known: Collection[str] = (),
    id_map: IdMap | None = None,
    *,
    reading: ReadOptions | None = None,
) -> NameSets:
    """From a path, a frame, a Clustering, lists of names, or a mapping: title to names, or name to number.

    The `known` names, the network's, show which of a file's columns and fields hold names.
    """
    reader = _Reader(job or Job(), Known(known, id_map), reading or ReadOptions(), "cluster_columns")
    return reader.read(source, "the clusters")


def read_sets(
    source: Any,
    job: Job | None = None,
    known: Collection[str] = (),
    id_map: IdMap | None = None,
    *,
    reading: ReadOptions | None = None,
    label: str = "the gene sets",
    gmt: bool = False,
) -> NameSets:
    """Known complexes from anything that `read_clusters` takes. With `gmt`, gene sets with titles."""
    reader = _Reader(job or Job(), Known(known, id_map), reading or ReadOptions(), "set_columns", gmt)
    return reader.read(source, label)


def readings_for(
    sources: Sequence[Any],
    job: Job,
    reading: ReadOptions,
    known: Collection[str] = (),
    id_map: IdMap | None = None,
) -> list[ReadOptions]:
    """The options for each of several clusterings, whose files need not have one layout.

    `cluster_columns` goes to those that are refused without it, or else to those that are not plain.
    """
    if reading.cluster_columns is None or len(sources) == 1:
        return [reading] * len(sources)
    unaided = replace(reading, cluster_columns=None)

    def need(source: Any) -> int:
        if isinstance(source, str | os.PathLike) and not os.path.isfile(source):
            return 2  # a pipe cannot be tried first
        try:
            return 0 if read_clusters(source, job.silent(), known, id_map, reading=unaided).is_plain else 1
        except InputError:
            return 2

    needs = list(map(need, sources))
    return [reading if each == max(needs) else unaided for each in needs]


@dataclass
class _Reader:
    job: Job
    known: Known
    reading: ReadOptions
    keyword: str  # the option that names the columns
    are_gene_sets: bool = False

    def read(self, source: Any, label: str) -> NameSets:
        if isinstance(source, NameSets):
            return source
        if not isinstance(source, str | os.PathLike) and not hasattr(source, "__arrow_c_stream__"):
            return _from_object(source, label)
        try:
            file = TableFile(source, self.job, label, self.reading.encoding)
        except InputError as error:
            if error.empty:  # what every tool writes when it finds nothing
                return NameSets([], os.fspath(source))
            raise
        with file:
            head = "\n".join(file.head)
            if re.search(r"(?m)^\(mcl(header|matrix)", head):
                return NameSets(list(map(_once, mcl_clusters(file))), file.label)
            if file.is_text and (file.name.endswith(".json") or _JSON_START.match(head)):
                return self._from_json(file)
            if head and getattr(self.reading, self.keyword) is None and (ours := self._our_lines(file)):
                return ours
            return self._from_rows(file, split_rows(file, self.known))

    def _our_lines(self, file: TableFile) -> NameSets | None:
        """Our lines and our GMT are read exactly as they were written."""
        rows = [(place, line.split("\t")) for place, line in enumerate(file.head, 1)]
        start = 2 if file.head[0].startswith("cluster_1\tdensity=") else 0
        may_be_lines = not self.are_gene_sets and not file.name.endswith((".gmt", ".gmx"))
        if not start and not (may_be_lines and is_ours(Sheet(file, self.known, self.keyword, rows))):
            return None
        lines = [line.split("\t") for _, line in file.lines() if line]
        found = NameSets([_once(line[start:]) for line in lines], file.label)
        if start:
            found.titles, found.descriptions = (
                [("".join(line[at : at + 1])) for line in lines] for at in (0, 1)
            )
        return found

    def _from_rows(
        self, file: TableFile, rows: list[tuple[int, list[str]]], header: list[str] | None = None
    ) -> NameSets:
        size = sum(_BYTES_A_ROW + _BYTES_A_CELL * len(cells) for _, cells in rows)
        self.job.require(size, f"reading {file.label}")
        sheet = Sheet(file, self.known, self.keyword, rows, header, self.are_gene_sets)
        sets = sets_in(sheet, column_list(getattr(self.reading, self.keyword)))
        if sets.notes:
            self.job.notice(f"{file.label}: {'; '.join(sets.notes)}")
        found = NameSets(list(map(_once, sets.members)), file.label, sets.titles, sets.descriptions)
        found.is_plain = not sets.notes
        if sets.sheet is not None:
            _add_our_columns(found, sets.sheet)
        return found

    def _from_json(self, file: TableFile) -> NameSets:
        """Ours, lists of names with or without titles, each name's clusters, or a table of records."""
        document = file.json()
        try:
            items, provenance = _json_items(document, self.known), _provenance(document)
            if isinstance(items, dict):
                return NameSets(_name_lists(items.values(), file.label), file.label, titles=list(items))
            if not all(isinstance(item, dict) for item in items):
                return NameSets(_name_lists(items, file.label), file.label, provenance=provenance)
            if not items or "members" in items[0]:
                members = _name_lists([item["members"] for item in items], file.label)
                scores = _all_or_none([item.get("score") for item in items])
                return NameSets(members, file.label, scores=scores, provenance=provenance)
        except (ValueError, TypeError, KeyError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{file.label} is not a whole file of sets ({cause}); write it again") from None
        keys = list(items[0])
        if "path" in keys:  # Infomap's, in the order of its tree
            keys = [key for key in ("path", "flow", "name", "id") if key in keys]
        file.unit = "record"
        rows = ((at, [text_of(item.get(key)) for key in keys]) for at, item in enumerate(items, 1))
        return self._from_rows(file, [row for row in rows if any(row[1])], keys)


def _json_items(document: Any, known: Known) -> Any:
    """The sets or the records in a document. A mapping that is not from titles to names becomes records."""
    if not isinstance(document, dict):
        return document
    for key in _JSON_LISTS:
        items = document.get(key)
        if isinstance(items, list) and all(isinstance(item, list | dict) for item in items):
            return items
    if all(isinstance(value, dict) for value in document.values()):  # MSigDB's
        return [{"gene set": title, **record} for title, record in document.items()]
    if len(document) < 2:
        return document
    if all(isinstance(value, str | int) for value in document.values()):
        return [{"node": name, "cluster": label} for name, label in document.items()]
    labels = [label for value in document.values() for label in value]
    are_numbers = all(isinstance(label, int) for label in labels) and len(set(labels)) < len(document)
    if are_numbers and known.share(document) >= known.share(set(map(str, labels))):
        return [{"node": name, "cluster": label} for name in document for label in document[name]]
    return document


def _add_our_columns(found: NameSets, sheet: Sheet) -> None:
    """Our own tables also have scores and added genes, and Parquet has the provenance."""
    cells = {column.heading: column.cells for column in sheet.columns}
    if "cluster" not in cells or "node" not in cells:
        return
    scores = dict(zip(cells["cluster"], cells.get("score", ()), strict=False))
    with suppress(ValueError):
        found.provenance = _provenance(json.loads(sheet.file.metadata.get(b"spicinet", "{}")))
        found.scores = _all_or_none([scores.get(title) for title in found.titles or ()])
    marks = zip(cells["node"], cells.get("added", ()), strict=False)
    if added := [name for name, mark in marks if mark.lower() == "true"]:
        found.provenance.setdefault("added", added)


def _provenance(document: Any) -> dict[str, Any]:
    """Only what has the type that we write: another tool's file may use the same keys."""
    about = document if isinstance(document, dict) else {}
    return {name: about[name] for name, kind in _PROVENANCE.items() if isinstance(about.get(name), kind)}


def _from_object(source: Any, label: str) -> NameSets:
    if isinstance(source, Clustering):
        clusters = list(source)
        scores = _all_or_none([cluster.score for cluster in clusters])
        members = [cluster.members for cluster in clusters]
        return NameSets(members, label, scores=scores, provenance=source.provenance)
    if hasattr(source, "membership") and hasattr(source, "graph"):
        return NameSets(_igraph_sets(source), label)
    if not isinstance(source, Mapping):
        return NameSets(_name_lists(source, label), label)
    if not all(isinstance(number, Integral) for number in source.values()):
        return NameSets(_name_lists(source.values(), label), label, titles=list(map(str, source)))
    by_number: dict[int, list[str]] = {}
    for name, number in source.items():
        by_number.setdefault(number, []).append(str(name))
    return NameSets([_once(by_number[number]) for number in sorted(by_number) if number != -1], label)


def _igraph_sets(clustering: Any) -> list[tuple[str, ...]]:
    """igraph's clusterings and covers hold the indices of vertices, which may have names."""
    vertices = clustering.graph.vs
    key = next((key for key in ("name", "_nx_name") if key in vertices.attributes()), None)
    names: Sequence[Any] = vertices[key] if key else range(len(vertices))
    return [_once(text_of(names[at]) for at in cluster) for cluster in clustering]


def _name_lists(sets: Any, label: str) -> list[tuple[str, ...]]:
    def listed(value: Any) -> Iterable[Any]:
        if isinstance(value, str | bytes) or not isinstance(value, Iterable):
            raise UsageError(f"{label} must be a file or lists of names, but {value!r} is no list")
        return value

    return [_once(map(str, listed(names))) for names in listed(sets)]


def _once(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))


def _all_or_none(scores: list[Any]) -> list[float] | None:
    return None if not scores or any(score in (None, "") for score in scores) else list(map(float, scores))
