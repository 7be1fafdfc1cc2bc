"""Finds which entry of an annotation file each of a network's names stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, product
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
    sides = _both_sides(names, found, catalogue, subject)
    smaller_side = min(len(names), len(set(catalogue.symbols)))
    message = f"{len(found):,} of the {len(names):,} names in {subject} match {catalogue.label}"
    if len(found) < _LEAST_SHARE * smaller_side:
        raise InputError(f"only {message}: {sides}; check the organism and {_id_advice(id_map)}")
    if list(routes) != ["name"]:
        message += " (" + "; ".join(f"{count:,} by {route}" for route, count in routes.most_common()) + ")"
    job.notice(f"only {message}: {sides}" if 2 * len(found) < smaller_side else message)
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
) -> tuple[dict[str, list[int]], Counter[str]]:
    """The entries of each name that has any, and how many names each route found."""
    spellings: dict[str, Mapping[str, list[str]]] = {
        "": {name: [name] for name in names},
        " without the taxon prefix": {n: [short] for n in names if (short := without_taxon(n)) != n},
        " through the id map": id_map.aliases(names) if id_map else {},
    }
    found: dict[str, list[int]] = {}
    routes: Counter[str] = Counter()
    for kind, index, is_guess, fold in _attempts(catalogue):
        left = {
            how: {name: forms[name] for name in forms.keys() - found.keys()}
            for how, forms in spellings.items()
        }
        if fold:
            left = {
                how: {n: [f.casefold() for f in each] for n, each in forms.items()}
                for how, forms in left.items()
            }
            index = _folded(
                index, {key for forms in left.values() for keys in forms.values() for key in keys}
            )
        # A guess must be unambiguous, and may not take a gene that a better name has.
        taken = {catalogue.symbols[at] for at in chain(*found.values())} if is_guess and index else set()
        for how, forms in left.items():
            for name, keys in forms.items():
                if name in found or index.keys().isdisjoint(keys):
                    continue
                entries = {entry for key in keys for entry in index.get(key, ())}
                genes = {catalogue.symbols[entry] for entry in entries}
                if entries and not (is_guess and (len(genes) > 1 or genes & taken)):
                    found[name] = sorted(entries)
                    routes[f"{kind}{how} ignoring case" if fold else kind + how] += 1
        if len(found) == len(names):
            return found, routes
    for name, entries, route in _near_misses(spellings, catalogue, found):
        found[name] = sorted(entries)
        routes[route] += 1
    return found, routes


def _near_misses(
    spellings: Mapping[str, Mapping[str, list[str]]], catalogue: Catalogue, found: Index
) -> Iterator[tuple[str, set[int], str]]:
    """The names not yet `found` that match but for an Ensembl version or a prefix such as uniprotkb:."""
    taken = {entry for entries in found.values() for entry in entries}
    wanted = {
        loose(form) for forms in spellings.values() for n in forms.keys() - found.keys() for form in forms[n]
    }
    for kind, index in catalogue.indexes.items():
        variants: dict[str, list[str]] = {}
        for key in [key for key in index if loose(key) in wanted]:
            variants.setdefault(loose(key), []).append(key)
        for how, forms in spellings.items():
            for name in forms.keys() - found.keys():
                pairs = [(form, key) for form in forms[name] for key in variants.get(loose(form), ())]
                if not pairs:
                    continue
                entries = {entry for _, key in pairs for entry in index[key]}
                if len({catalogue.symbols[entry] for entry in entries}) == 1 and not entries & taken:
                    yield name, entries, f"{kind}{how} ignoring {difference(*min(pairs))}"


def _attempts(catalogue: Catalogue) -> Iterator[tuple[str, Index, bool, bool]]:
    """Each kind of name with its index, whether a match is a guess, and whether to ignore case."""
    for is_guess, fold in product((False, True), repeat=2):
        for kind, index in (catalogue.guesses if is_guess else catalogue.indexes).items():
            if index:
                yield kind, index, is_guess or fold, fold


def _folded(index: Index, wanted: set[str]) -> Index:
    """The part of an index that has the wanted names once its case is ignored."""
    folded: Index = {}
    for key in [key for key in index if key.casefold() in wanted]:
        folded.setdefault(key.casefold(), []).extend(index[key])
    return folded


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
