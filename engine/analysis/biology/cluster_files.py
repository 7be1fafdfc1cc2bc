"""Reads any tool's clusters, and any other sets of names: known complexes or gene sets."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from numbers import Integral
from operator import itemgetter
from typing import Any

from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.ids.id_map import IdMap
from ...ingest.options import ReadOptions
from ...ingest.side_file import SideFile, text_of
from ...job import Job
from ...methods.result import Clustering
from .name_columns import Known, is_label
from .set_lines import from_lines
from .set_rows import SetRows, Sets, from_tree, mcl_clusters, read_rows
from .set_tables import from_table

_JSON_START = re.compile(r'\s*(\{\s*"[^"\t]*"\s*:|\[\s*(\[\s*["\d]|\{\s*"))')
_OUR_GMT = re.compile(r"cluster_1\tdensity=")
_JSON_LISTS = ("modules", "clusters", "communities", "complexes", "nodes")
_BYTES_A_CELL = costs.ENTRY + 3 * costs.POINTER  # in a column, among its distinct values, and in a set


@dataclass
class NameSets:
    """Sets in the order given. Each holds its names once, in the order given."""

    members: list[tuple[str, ...]]
    label: str  # names the input in messages
    titles: list[str] | None = None  # GMT's first column, or a mapping's keys
    descriptions: list[str] | None = None  # GMT's second
    scores: list[float] | None = None
    provenance: dict[str, Any] = field(default_factory=dict)  # what the file has of a Clustering's

    @property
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
    label: str = "the clusters",
    gmt: bool = False,
) -> NameSets:
    """From a path, a frame, a Clustering, lists of names, or a mapping: title to names, or name to number.

    The `known` names, the network's, show which of a file's columns and fields hold names.
    """
    if isinstance(source, NameSets):
        return source
    if isinstance(source, str | os.PathLike) or hasattr(source, "__arrow_c_stream__"):
        return _read_file(source, job or Job(), Known(known, id_map), label, gmt)
    if isinstance(source, Clustering):
        clusters = list(source)
        scores = _all_or_none([cluster.score for cluster in clusters])
        members = [cluster.members for cluster in clusters]
        return NameSets(members, label, scores=scores, provenance=source.provenance)
    if isinstance(source, Mapping) and source and all(isinstance(n, Integral) for n in source.values()):
        clusters_of = sorted((number, at, str(name)) for at, (name, number) in enumerate(source.items()))
        groups = groupby((each for each in clusters_of if each[0] != -1), key=itemgetter(0))
        return NameSets([_once(name for _, _, name in group) for _, group in groups], label)
    if isinstance(source, Mapping):
        return NameSets(_name_lists(source.values(), label), label, titles=list(map(str, source)))
    return NameSets(_name_lists(source, label), label)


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
    """Known complexes, or with `gmt` gene sets, from anything that `read_clusters` takes."""
    return read_clusters(source, job, known, id_map, label=label, gmt=gmt)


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


def expect_sets(sources: Iterable[Any], job: Job) -> None:
    pass


def _read_file(source: Any, job: Job, known: Known, label: str, gmt: bool) -> NameSets:
    try:
        file = SideFile(source, job, label)
    except InputError as error:
        if error.empty:  # what every tool writes when it finds nothing
            return NameSets([], os.fspath(source))
        raise
    with file:
        head = "\n".join(file.head)
        if head.lstrip().startswith(("(mclheader", "(mclmatrix")) or "\n(mclheader" in head:
            return _told(mcl_clusters(file), file, job)
        if not (file.is_text and (file.name.endswith(".json") or _JSON_START.match(head))):
            return _from_rows(read_rows(file, known, gmt), job)
        try:
            return _from_json(file.json(), SetRows(file, known, [], are_gene_sets=gmt), job)
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).partition("\n")[0]
            raise InputError(f"{file.label} is not a whole file of sets ({cause}); write it again") from None


def _told(sets: Sets, file: SideFile, job: Job) -> NameSets:
    if note := sets.note.removeprefix("warning: "):
        job.notice(f"{sets.note.removesuffix(note)}{file.label}: {note}")
    return NameSets(list(map(_once, sets.members)), file.label, sets.titles, sets.descriptions)


def _without_grey(sets: Sets) -> Sets:
    """Among WGCNA's colours, it holds the genes of no module."""
    titles = [title.lower().strip(":").removeprefix("me") for title in sets.titles or ()]
    if "grey" not in titles or not all(map(is_label, titles)):
        return sets
    members = [[] if title == "grey" else names for title, names in zip(titles, sets.members, strict=True)]
    return sets._replace(members=members, note=f"{sets.note}; grey is left out as no module".lstrip("; "))


def _is_partition(sheet: SetRows) -> bool:
    """Nothing but nodes, each once: the usual file, which needs no judging."""
    cells = [cell for _, row in sheet.rows for cell in row if cell]
    may_be_labelled = len(sheet.rows) < 100 and "".join(cells[:1]).isdecimal()  # by chance, with no repeat
    return not may_be_labelled and len(set(cells) & sheet.known.exact) == len(cells)


def _from_rows(sheet: SetRows, job: Job) -> NameSets:
    file = sheet.file
    job.require(_BYTES_A_CELL * sum(len(row) for _, row in sheet.rows), f"reading {file.label}")
    is_gmt = file.name.endswith(".gmt") or bool(_OUR_GMT.match("".join(file.head[:1])))
    if not (is_gmt or sheet.are_gene_sets or sheet.header) and _is_partition(sheet):
        return NameSets([_once(row) for _, row in sheet.rows], file.label)
    # A table of terms and genes is often named .gmt, since that is the option which takes it.
    may_be_table = not is_gmt or sheet.header or all(len(row) <= 3 for _, row in sheet.rows)
    sets = from_table(sheet) if may_be_table else None
    found = _told(_without_grey(from_lines(sheet, is_gmt) if sets is None else sets), file, job)
    header = [heading.lower() for heading in sheet.header or ()]
    if {"cluster", "node"} <= set(header):  # ours, which has more to tell

        def rows(having: str) -> Iterable[dict[str, str]]:
            """One at a time: together they would double the file's memory."""
            return (dict(zip(header, row, strict=False)) for _, row in sheet.rows if having in header)

        scores = {row.get("cluster"): row.get("score") for row in rows("score")}
        with suppress(ValueError, AttributeError):
            found.provenance = _provenance(json.loads(file.metadata.get(b"spicinet", "{}")))
            found.scores = _all_or_none([scores.get(title) for title in found.titles or ()])
        if added := [row["node"] for row in rows("added") if row.get("added", "").lower() == "true"]:
            found.provenance.setdefault("added", added)
    return found


def _from_json(document: Any, sheet: SetRows, job: Job) -> NameSets:
    """Ours; lists of names, with or without titles; each name's cluster; or records, which are a table."""
    label, about = sheet.file.label, document if isinstance(document, dict) else {}
    lists = [about[key] for key in _JSON_LISTS if isinstance(about.get(key), list)]
    # Infomap lists both its modules and their nodes.
    items = next((each for each in lists[::-1] if not all(isinstance(x, str | int) for x in each)), document)
    if "spicinet" in about or "algorithm" in about or lists == [[]]:
        items = document["modules" if "modules" in document else "clusters"] if not lists else lists[0]
    if isinstance(items, dict) and items and all(isinstance(v, dict) for v in items.values()):  # MSigDB's
        items = [{"gene set": title, **record} for title, record in items.items()]
    if isinstance(items, dict) and len(items) > 1 and all(isinstance(v, str | int) for v in items.values()):
        items = [{"node": name, "cluster": cluster} for name, cluster in items.items()]
    if isinstance(items, dict):
        return NameSets(_name_lists(items.values(), label), label, titles=list(items))
    if not all(isinstance(item, dict) for item in items):
        return NameSets(_name_lists(items, label), label, provenance=_provenance(about))
    if not items or "members" in items[0]:
        members = _name_lists([item["members"] for item in items], label)
        scores = _all_or_none([item.get("score") for item in items])
        return NameSets(members, label, scores=scores, provenance=_provenance(about))
    keys = (
        [key for key in ("path", "flow", "name", "id") if key in items[0]] if "path" in items[0] else items[0]
    )
    sheet.rows = [(at, [text_of(item.get(key)) for key in keys]) for at, item in enumerate(items, 1)]
    sheet.header, sheet.file.unit = list(keys), "record"
    return _from_rows(from_tree(sheet), job)


def _provenance(document: dict[str, Any]) -> dict[str, Any]:
    """Only what has the type that we write: another tool's file may use the same keys."""
    kinds = {"algorithm": str, "options": dict, "fingerprint": str, "reading": dict, "spicinet": str}
    kinds["added"] = list
    return {name: document[name] for name, kind in kinds.items() if isinstance(document.get(name), kind)}
