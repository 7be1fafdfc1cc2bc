"""What a page holds. Each part has its share of the page, so that no clustering makes it too large."""

from __future__ import annotations

import json
from base64 import b64encode
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.biology.annotations import Annotations, Sources
from ..analysis.biology.membership import Sets
from ..analysis.scores.enrich import Test
from ..analysis.scores.enriched_terms import Enrichment
from ..command import Choice
from ..ingest.options import ReadOptions
from ..job import Job
from ..store.store import Store
from .placed import portrait

LISTING_BYTES = 6_500_000
WEIGHT_BYTES = 5_000_000
TERM_BYTES = 2_500_000
LARGEST_PICTURE = 400  # members
_MOST_TERMS = 50  # of one cluster
_ENTRY_BYTES = 140  # a cluster's keys and numbers
_MEMBER_BYTES = 7  # its number and a comma
_TERM_ENTRY_BYTES = 25  # about the least that a term adds to a cluster
_OBJECTS_OVER_TEXT = 10  # a name takes about 7 bytes of the page, and a NAME and a POINTER here
_ROOM_TO_GROW = 1 << 20  # until the next look at the budget


def encode(value: object) -> bytes:
    """JSON that cannot end its script element or start a comment there."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return text.replace("<", "\\u003c").encode(errors="replace")


def packed(values: ArrayLike, kind: str = "u1") -> str:
    return b64encode(np.asarray(values).astype(kind).tobytes()).decode()


@dataclass(frozen=True)
class Request:
    """What the user asked a page to show."""

    clusters: Any
    network: Any
    sources: Sources
    background: Any
    only: Choice
    title: str | None
    drawings: bool
    reading: ReadOptions


@dataclass
class Module:
    """One cluster on the page. `portray` reorders its members, and so comes before `annotate`."""

    members: list[str]
    fields: dict[str, Any]


@dataclass
class Content:
    modules: list[Module] = field(default_factory=list)
    names: dict[str, int] = field(default_factory=dict)
    terms: dict[tuple[str, str, str], int] = field(default_factory=dict)
    left_out: int = 0
    _listed: int = 0

    def add(
        self, number: int, members: Sequence[str], density: float, job: Job, **more: Any
    ) -> Module | None:
        """List a cluster, if there is room for it."""
        fields: dict[str, Any] = {"number": number, "density": brief(density)}
        fields |= {name: value for name, value in more.items() if value is not None}
        if "score" in fields and np.isfinite(score := fields.pop("score")):
            fields["score"] = brief(score)
        if "profile" in fields:
            fields["profile"] = packed(np.rint(np.asarray(fields["profile"]) * 1e4), "<u2")
        size = _ENTRY_BYTES + len(fields.get("profile", "")) + _MEMBER_BYTES * len(members)
        if self._listed + size <= LISTING_BYTES:
            size += len(encode([name for name in members if name not in self.names]))
        if self._listed + size > LISTING_BYTES:
            self.left_out += 1
            return None
        if self._listed >> 16 != (self._listed + size) >> 16:
            job.require(
                _OBJECTS_OVER_TEXT * size + _ROOM_TO_GROW, "listing the clusters", "choose fewer with `only=`"
            )
        self._listed += size
        for name in members:
            self.names.setdefault(name, len(self.names))
        self.modules.append(Module(list(members), fields))
        return self.modules[-1]

    def numbers(self, context: int) -> set[int]:
        return {
            module.fields["number"] for module in self.modules if module.fields.get("context", 0) == context
        }

    def picture_limit(self) -> int:
        """How many members of each cluster can have their weights on the page."""
        sizes = np.array([len(module.members) for module in self.modules], np.int64)

        def cost(limit: int) -> int:
            shown = np.minimum(sizes, limit)
            return 4 * int(((shown * (shown - 1) // 2 + 2) // 3).sum())

        return bisect_right(range(LARGEST_PICTURE + 1), WEIGHT_BYTES, key=cost) - 1

    def portray(self, modules: list[Module], store: Store, node_of: Mapping[str, int], job: Job) -> None:
        limit = self.picture_limit()
        with job.progress("reading clusters") as show:
            for done, module in enumerate(modules):
                name_of = {node_of[name]: name for name in module.members}
                nodes, matrix = portrait(store, job, np.array(sorted(name_of), np.uint32), limit)
                module.members = [*map(name_of.pop, nodes.tolist()), *name_of.values()]
                weights = matrix[np.tri(len(nodes), k=-1, dtype=bool)].astype(float)
                # A byte is 0 for no edge, or 1 + the weight in hundredths of a power of ten, rounded down.
                decade = int(np.ceil(np.log10(weights.max()) - 1e-6)) if weights.any() else 0
                levels = np.where(weights > 0, 1 + np.floor(weights * 100 / 10.0**decade + 1e-4), 0)
                module.fields |= {"shown": len(nodes), "decade": decade, "weights": packed(levels)}
                show(done / len(modules))

    def annotate(self, modules: list[Module], clusters: Sets, annotations: Annotations, job: Job) -> None:
        """Give each cluster its best term, and more as far as its part of their share goes.

        The p-values are corrected over all the network's `clusters`, listed or not.
        """
        by_number: dict[int, list[Module]] = {}  # a batch may list one as both specific and conserved
        for module in modules:
            module.fields["terms"] = []
            by_number.setdefault(module.fields["number"], []).append(module)
        room = TERM_BYTES * len(modules) // max(len(self.modules), 1)
        most = min(max(room // max(len(modules), 1) // _TERM_ENTRY_BYTES, 1), _MOST_TERMS)
        enrichment = Enrichment(list(clusters), annotations, Test(top=most), job)
        places = {number: place for place, number in enumerate(by_number)}
        rows = enrichment.rows([number - 1 for number in by_number])
        with job.progress("testing terms") as show:
            for number, group in groupby(rows, itemgetter("cluster")):
                job.require(_ROOM_TO_GROW, "holding the terms")
                found, share = list(group), room // (len(places) - places[number])
                for module in by_number[number]:
                    room -= self._add_terms(module, found, share)
                show(places[number] / len(places))

    def _add_terms(self, module: Module, rows: list[dict[str, Any]], share: int) -> int:
        """Add the best term, and then as many as fit in `share` bytes. Returns the bytes spent."""
        spent = 0
        for row in rows:
            term, genes = (row["term"][:300], row["name"][:300], row["aspect"]), set(row["genes"])
            entry = [
                self.terms.get(term, len(self.terms)),
                brief(row["adjusted_p"], 2),
                row["term_size"],
                packed(np.packbits([name in genes for name in module.members])),
            ]
            size = 1 + len(encode(entry)) + (0 if term in self.terms else 1 + len(encode(term)))
            if spent and spent + size > share:
                break
            spent += size
            self.terms.setdefault(term, len(self.terms))
            module.fields["terms"].append(entry)
        return spent

    def entry(self, module: Module) -> dict[str, Any]:
        return {**module.fields, "members": [self.names[name] for name in module.members]}


def brief(number: float, digits: int = 4) -> float:
    return float(f"{number:.{digits}g}")


def parents(clusters: Sequence[Sequence[str]]) -> list[int | None]:
    """The number of the smallest cluster that holds each, so any file shows nesting. None do if two cross."""
    found: list[int | None] = [None] * len(clusters)
    innermost: dict[str, int] = {}
    for index in sorted(range(len(clusters)), key=lambda index: -len(clusters[index])):
        if len(holders := set(map(innermost.get, clusters[index]))) > 1:
            return [None] * len(clusters)
        found[index] = next(iter(holders), None)
        innermost.update(dict.fromkeys(clusters[index], index + 1))
    return found


def histograms(sizes: ArrayLike, densities: ArrayLike) -> dict[str, Any]:
    """Sizes in bins that widen, since most clusters are small; densities in twentieths."""
    sizes = np.asarray(sizes, np.int64)
    steps = np.array([1, 2, 3, 4, 5, 6, 8, *(m * 10**e for e in range(1, 10) for m in (1, 2, 5))])
    counts = np.bincount(np.searchsorted(steps, sizes[sizes > 0], "right") - 1, minlength=7)
    first = 0 if counts[0] else 1  # clusters of one node get a bin only if there are any
    twentieths = np.minimum(np.floor(np.asarray(densities)[sizes > 1] * 20 + 1e-5), 19).astype(int)
    return {
        "sizes": {"edges": steps[first : len(counts) + 1].tolist(), "counts": counts[first:].tolist()},
        "densities": np.bincount(twentieths, minlength=20).tolist(),
    }
