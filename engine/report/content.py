"""What a page holds. Each part has its share of the page, so that no clustering makes it too large."""

from __future__ import annotations

import json
from base64 import b64encode
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.biology.annotations import Annotations, Sources
from ..analysis.scores.standard import Finding, Test
from ..command import Choice
from ..ingest.options import ReadOptions
from ..job import Job
from ..store.store import Store
from .edges import LARGEST_PICTURE, Nodes, mean_weights, portraits, rows_for

LISTING_BYTES = 6_500_000
WEIGHT_BYTES = 5_000_000
TERM_BYTES = 2_500_000
LINKS = 150_000
_LINKED = 5000  # modules that have links, shared among a page's networks
_FEWEST_LINKS = 8
_MAPPED = 60  # the first modules of a network, which its overview draws, keep all links among them
_MOST_TERMS = 50  # of one cluster
_ENTRY_BYTES = 140  # a cluster's keys and numbers
_MEMBER_BYTES = 7  # its number and a comma
_TERM_ENTRY_BYTES = 25  # what a term adds to a cluster, apart from its marks
_OBJECTS_OVER_TEXT = 10  # a name takes about 7 bytes of the page, and a NAME and a POINTER here
_ROOM_TO_GROW = 1 << 20  # until the next look at the budget
_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode


def encode(value: object) -> bytes:
    """JSON that cannot end its script element or start a comment there."""
    return _as_json(value).replace("<", "\\u003c").encode(errors="replace")


def packed(values: ArrayLike, kind: str = "u1") -> str:
    return b64encode(np.asarray(values, kind).tobytes()).decode()


def brief(number: float, digits: int = 4) -> float:
    return float(f"{number:.{digits}g}")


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
    """One cluster on the page. `fields` are the rest of its entry there."""

    number: int
    members: Sequence[str]
    fields: dict[str, Any]

    @classmethod
    def of(cls, number: int, members: Sequence[str], density: float, score: float | None = None) -> Module:
        fields = {"density": brief(density)}
        if score is not None and np.isfinite(score):
            fields["score"] = brief(score)
        return cls(number, members, fields)

    def nodes(self, node_of: Mapping[str, int]) -> Nodes:
        """Its members that a network has, which for a family may not be all."""
        return np.array(sorted(node_of[name] for name in self.members if name in node_of), np.uint32)


@dataclass
class Content:
    """The modules of each network, by its place. Drawing reorders members, and so comes before annotating."""

    modules: dict[int, list[Module]] = field(default_factory=dict)
    names: dict[str, int] = field(default_factory=dict)
    terms: dict[tuple[str, str, str], int] = field(default_factory=dict)
    left_out: int = 0
    _bytes: int = 0

    def __len__(self) -> int:
        return sum(map(len, self.modules.values()))

    def add(self, context: int, module: Module, job: Job) -> None:
        """List a module, if there is room for it."""
        new = [name for name in module.members if name not in self.names]
        size = _ENTRY_BYTES + _MEMBER_BYTES * len(module.members) + 2 * len(module.fields.get("profile", ""))
        size += len(encode(new)) if new else 0
        if self._bytes + size > LISTING_BYTES:
            self.left_out += 1
            return
        if self._bytes >> 16 != (self._bytes + size) >> 16:
            needed = _OBJECTS_OVER_TEXT * size + _ROOM_TO_GROW
            job.require(needed, "listing the clusters", "choose fewer with `only=`")
        self._bytes += size
        for name in new:
            self.names[name] = len(self.names)
        self.modules.setdefault(context, []).append(module)

    def entries(self) -> Iterable[dict[str, Any]]:
        for context, modules in self.modules.items():
            for module, parent in zip(modules, parents(modules), strict=True):
                members = [self.names[name] for name in module.members]
                entry = {"context": context, "number": module.number, "members": members, **module.fields}
                yield entry if parent is None else entry | {"parent": parent}

    def picture_limit(self) -> int:
        """How many members of each cluster can have their weights on the page."""
        sizes = np.array([len(each.members) for modules in self.modules.values() for each in modules], int)

        def cost(limit: int) -> int:
            shown = np.minimum(sizes, limit)
            return 4 * int(((shown * (shown - 1) // 2 + 2) // 3).sum())

        return bisect_right(range(LARGEST_PICTURE + 1), WEIGHT_BYTES, key=cost) - 1

    def link(self, context: int, store: Store, node_of: Mapping[str, int], job: Job) -> None:
        """Give a network's first modules their heaviest links, and the number that they have in all."""
        if not (modules := self.modules.get(context)):
            return
        count = min(max(_LINKED // len(self.modules), _MAPPED), len(modules))
        most = max(LINKS // len(self.modules) // count, _FEWEST_LINKS)
        numbers = np.array([module.number for module in modules])
        clusters = [module.nodes(node_of) for module in modules]
        with rows_for(clusters, store, job) as rows, job.progress("weighing links") as show:
            for place, means in zip(range(count), mean_weights(clusters, rows), strict=False):
                linked = np.flatnonzero(means != 0)
                kept = linked[np.argsort(-means[linked], kind="stable")[:most]]
                if place < _MAPPED:
                    kept = np.union1d(kept, linked[linked < _MAPPED])
                links = len(linked), packed(numbers[kept], "<u4"), packed(means[kept], "<f4")
                modules[place].fields["links"] = links
                show(place / count)

    def annotate(
        self, context: int, clusters: Sequence[Sequence[str]], annotations: Annotations, job: Job
    ) -> None:
        """Give each of a network's modules its best term, and more as far as its part of their share goes.

        The p-values are corrected over all the network's `clusters`, listed or not.
        """
        from ..analysis.scores.enriched_terms import Enrichment

        modules = self.modules[context]
        room = TERM_BYTES * len(modules) // len(self)
        most = min(max(room // len(modules) // _TERM_ENTRY_BYTES, 1), _MOST_TERMS)
        places = {module.number: place for place, module in enumerate(modules)}
        for module in modules:
            module.fields["terms"] = []
        rows = Enrichment(clusters, annotations, Test(top=most), job).rows([number - 1 for number in places])
        with job.progress("testing terms") as show:
            for number, found in groupby(rows, attrgetter("cluster")):
                job.require(_ROOM_TO_GROW, "holding the terms")
                place = places[number]
                room -= self._add_terms(modules[place], list(found), room // (len(modules) - place))
                show(place / len(modules))

    def _add_terms(self, module: Module, rows: list[Finding], share: int) -> int:
        """Add the best term, and then as many as fit in `share` bytes. Returns the bytes spent."""
        place_of = {name: place for place, name in enumerate(module.members)}
        has_term = np.zeros((len(rows), len(place_of)), bool)
        for flags, row in zip(has_term, rows, strict=True):
            flags[[place_of[name] for name in row.genes]] = True
        spent = 0
        for marks, row in zip(map(packed, np.packbits(has_term, axis=1)), rows, strict=True):
            term = row.term[:300], row.name[:300], row.aspect
            size = _TERM_ENTRY_BYTES + len(marks) + (0 if term in self.terms else len(encode(term)))
            if spent and spent + size > share:
                break
            spent += size
            number = self.terms.setdefault(term, len(self.terms))
            module.fields["terms"].append([number, brief(row.adjusted_p, 2), row.term_size, marks])
        return spent


def portray(modules: list[Module], store: Store, node_of: Mapping[str, int], limit: int, job: Job) -> None:
    """Put first each module's `limit` best connected members, in the picture's order, and note their weights.

    A weight's byte is 0 for no edge, or else 1 and its hundredths of 10 ** decade, rounded down.
    """
    clusters, done = [module.nodes(node_of) for module in modules], 0
    with rows_for(clusters, store, job) as rows, job.progress("reading clusters") as show:
        for places, nodes, matrices in portraits(
            [rows.best_connected(each, limit) for each in clusters], rows
        ):
            weights = matrices[:, np.tri(nodes.shape[1], k=-1, dtype=bool)].astype(float)
            heaviest = weights.max(axis=1, initial=0, keepdims=True)
            decades = np.ceil(np.log10(np.where(heaviest > 0, heaviest, 1)) - 1e-6)
            levels = np.where(weights > 0, 1 + np.floor(weights * 100 / 10**decades + 1e-4), 0)
            for place, order, decade, level in zip(places, nodes.tolist(), decades.flat, levels, strict=True):
                module = modules[place]
                name_of = {node_of.get(name, name): name for name in module.members}
                module.members = [*map(name_of.pop, order), *name_of.values()]
                module.fields |= {"shown": len(order), "decade": int(decade), "weights": packed(level)}
            done += len(places)
            show(done / len(modules))


def parents(modules: Sequence[Module]) -> list[int | None]:
    """The number of the smallest module that holds each, so any file shows nesting. None do if two cross."""
    found: list[int | None] = [None] * len(modules)
    innermost: dict[str, int] = {}
    for place in sorted(range(len(modules)), key=lambda place: -len(modules[place].members)):
        module = modules[place]
        holders = set(map(innermost.get, module.members))
        if len(holders) > 1:
            return [None] * len(modules)
        found[place] = holders.pop()
        innermost.update(dict.fromkeys(module.members, module.number))
    return found


def histograms(sizes: ArrayLike, densities: ArrayLike) -> dict[str, Any]:
    """Sizes in bins that widen, since most clusters are small; densities in twentieths."""
    sizes = np.asarray(sizes, np.int64)
    steps = np.array([1, 2, 3, 4, 5, 6, 8, *(m * 10**e for e in range(1, 10) for m in (1, 2, 5))])
    counts = np.bincount(np.searchsorted(steps, sizes[sizes > 0], "right") - 1, minlength=7)
    first = 0 if counts[0] else 1  # clusters of one node get a bin only if there are any
    known = np.asarray(densities)[(sizes > 1) & ~np.isnan(densities)]
    twentieths = np.minimum(np.floor(known * 20 + 1e-5), 19).astype(int)
    return {
        "sizes": {"edges": steps[first : len(counts) + 1].tolist(), "counts": counts[first:].tolist()},
        "densities": np.bincount(twentieths, minlength=20).tolist(),
    }
