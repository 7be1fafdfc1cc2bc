"""Finds which entry of an annotation file each of a network's names stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, repeat
from typing import Any

from ...ingest.errors import InputError
from ...ingest.ids.id_map import IdMap as IdMap
from ...ingest.ids.spelling import difference, loose, without_taxon
from ...job import Job

_LEAST_SHARE = 0.05  # of the smaller side, below which two files are about different genes
_BYTES_A_NAME = 400  # its spellings, the indexes of them, and its match

Index = dict[str, list[int]]  # from a name to the entries that go by it


@dataclass
class Catalogue:
    """Numbered entries, and the names that they go by."""

    label: str
    symbols: Sequence[str]  # each entry's usual name
    indexes: dict[str, Index]  # by kind of name, the most trusted first
    guesses: dict[str, Index] = field(default_factory=dict)  # kinds that different genes may share

    @classmethod
    def of_names(cls, names: Sequence[str], label: str) -> Catalogue:
        bare: Index = {}
        for entry, name in enumerate(names):
            if (short := without_taxon(name)) != name:
                bare.setdefault(short, []).append(entry)
        exact = {name: [entry] for entry, name in enumerate(names)}
        return cls(label, names, {"name": exact}, {"name, less its taxon prefix": bare})


def match_names(
    names: Collection[str],
    catalogue: Catalogue,
    job: Job,
    id_map: IdMap | None = None,
    subject: str = "the network",
) -> tuple[dict[str, list[int]], dict[str, Any]]:
    """The entries of each name that has any, and an account of them, which is also told to the user."""
    job.require(_BYTES_A_NAME * (len(names) + len(catalogue.symbols)), f"matching {len(names):,} names")
    found, routes = find_names(names, catalogue, id_map)
    smaller_side = min(len(names), len(set(catalogue.symbols)))
    message = f"{len(found):,} of the {len(names):,} names in {subject} match {catalogue.label}"
    are_few = 2 * len(found) < smaller_side
    sides = _both_sides(names, found, catalogue, subject) if are_few else ""
    if len(found) < _LEAST_SHARE * smaller_side:
        raise InputError(f"only {message}: {sides}; check the organism and {_id_advice(id_map)}")
    if list(routes) != ["name"]:
        message += " (" + "; ".join(f"{count:,} by {route}" for route, count in routes.most_common()) + ")"
    job.notice(f"only {message}: {sides}" if are_few else message)
    return found, {"matched": len(found), "of": len(names), "by": dict(routes.most_common())}


def match_members(
    names: Collection[str], catalogue: Catalogue, job: Job, id_map: IdMap | None, label: str, insist: bool
) -> dict[str, list[int]]:
    """The entries of clusters' members. Clusters that mostly hold other names came from other data."""
    found, _ = match_names(names, catalogue, job, id_map, label)
    if 2 * len(found) < len(names) and not insist:
        raise InputError(
            f"{label} did not come from {catalogue.label}, which has only {len(found):,} of its "
            f"{len(names):,} names; check the files and {_id_advice(id_map)}, "
            "or keep just those names with `other_network=True`"
        )
    return found


def find_names(
    names: Collection[str], catalogue: Catalogue, id_map: IdMap | None = None
) -> tuple[Index, Counter[str]]:
    """The entries of each name that has any, and how many names each route found."""
    search = _Search(names, catalogue, id_map)
    for kinds, is_guess in (catalogue.indexes, False), (catalogue.guesses, True):
        for kind, index in kinds.items():
            search.as_written(kind, index, is_guess)
        for kind, index in kinds.items():
            search.respelled(kind, index, str.casefold)
    for kind, index in catalogue.indexes.items():
        search.respelled(kind, index, loose)
    return search.found, search.routes


class _Search:
    """Looks for each name in several forms. A guess must be unambiguous, and yields to any better name."""

    def __init__(self, names: Collection[str], catalogue: Catalogue, id_map: IdMap | None) -> None:
        self.found: Index = {}
        self.routes: Counter[str] = Counter()
        self._symbols = catalogue.symbols
        self._forms: dict[str, dict[str, list[str]]] = {  # of the names that are not found yet
            "": {name: [name] for name in names},
            " without the taxon prefix": {n: [short] for n in names if (short := without_taxon(n)) != n},
            " through the id map": id_map.aliases(names) if id_map else {},
        }

    def _left(self) -> Iterator[tuple[str, list[str], str]]:
        """Each name that is still not found, with its forms and how they came about."""
        for how, forms in self._forms.items():
            self._forms[how] = left = {name: each for name, each in forms.items() if name not in self.found}
            yield from zip(left, left.values(), repeat(how))

    def _taken(self) -> set[str]:
        return set(map(self._symbols.__getitem__, chain.from_iterable(self.found.values())))

    def _accept(self, name: str, entries: set[int], route: str, taken: set[str] | None) -> None:
        """`taken` is given for a guess: the genes that it may not have."""
        if taken is not None:
            genes = {self._symbols[entry] for entry in entries}
            if len(genes) > 1 or genes & taken:
                return
        self.found[name] = sorted(entries)
        self.routes[route] += 1

    def as_written(self, kind: str, index: Index, is_guess: bool) -> None:
        taken = self._taken() if is_guess else None
        for name, forms, how in self._left():
            if not index.keys().isdisjoint(forms):
                self._accept(name, {at for form in forms for at in index.get(form, ())}, kind + how, taken)

    def respelled(self, kind: str, index: Index, spell: Callable[[str], str]) -> None:
        """Guess from the names that are equal once both are spelt so."""
        variants: dict[str, list[str]] = {spell(form): [] for _, forms, _ in self._left() for form in forms}
        if not variants:
            return
        for key in compress(index, map(variants.__contains__, map(spell, index))):
            variants[spell(key)].append(key)
        taken = self._taken() if any(variants.values()) else set()
        for name, forms, how in self._left():
            if pairs := [(form, key) for form in forms for key in variants[spell(form)]]:
                entries = {entry for _, key in pairs for entry in index[key]}
                self._accept(
                    name, entries, f"{kind}{how} ignoring {difference(*min(pairs)) or 'case'}", taken
                )


def _both_sides(names: Iterable[str], found: Index, catalogue: Catalogue, subject: str) -> str:
    left = _examples(name for name in names if name not in found)
    return f"{subject} has {left}, and {catalogue.label} has {_examples(catalogue.symbols)}"


def _id_advice(id_map: IdMap | None) -> str:
    return f"that {id_map.label} lists both kinds of id" if id_map else "the ids, or link them with `id_map=`"


def _examples(names: Iterable[str]) -> str:
    ordered = sorted(set(names))
    spread = dict.fromkeys(ordered[len(ordered) * sixth // 6] for sixth in (1, 3, 5) if ordered)
    return ", ".join(repr(name[:40]) for name in spread)


def nodes_by_name(
    names: set[str], label: str, nodes: Collection[str], job: Job, id_map: IdMap | None
) -> tuple[dict[str, list[str]], dict[str, Any]]:
    """The nodes that each of a file's plain names stands for."""
    catalogue = Catalogue.of_names(sorted(names), label)
    found, account = match_names(nodes, catalogue, job, id_map)
    standing: dict[str, list[str]] = {}
    for node in sorted(found):
        for entry in found[node]:
            standing.setdefault(catalogue.symbols[entry], []).append(node)
    return standing, account


def same_genes(standing: Mapping[str, list[str]]) -> dict[str, str]:
    """For each node, the first in order that stands for the same names, as the probes of one gene do."""
    names: dict[str, set[str]] = {}
    for name, nodes in standing.items():
        for node in nodes:
            names.setdefault(node, set()).add(name)
    first: dict[frozenset[str], str] = {}
    return {node: first.setdefault(frozenset(names[node]), node) for node in sorted(names)}
