"""Finds which entry of an annotation file each of a network's names stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from ...ingest.errors import InputError
from ...ingest.ids.id_map import IdMap as IdMap
from ...ingest.ids.spelling import difference, loose, without_taxon
from ...job import Job

_STOP_BELOW, _WARN_BELOW = 0.05, 0.5  # shares of the smaller side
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
    account = {"matched": len(found), "of": len(names), "by": dict(routes.most_common())}
    _tell(account, [name for name in names if name not in found], catalogue, job, id_map, subject)
    return found, account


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
        # A guess must be unambiguous, and may not take a gene that a better name has.
        taken = {catalogue.symbols[at] for entries in found.values() for at in entries} if is_guess else set()
        for how, forms in spellings.items():
            for name in forms.keys() - found.keys():
                keys = list(map(str.casefold, forms[name])) if fold else forms[name]
                if index.keys().isdisjoint(keys):
                    continue
                entries = {entry for key in keys for entry in index.get(key, ())}
                genes = {catalogue.symbols[entry] for entry in entries}
                if entries and not (is_guess and (len(genes) > 1 or genes & taken)):
                    found[name] = sorted(entries)
                    routes[kind + how + " ignoring case" * fold] += 1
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
    for kind, index in catalogue.indexes.items():
        variants: dict[str, list[str]] = {}
        for key in index:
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
    for is_guess, fold in product((False, True), repeat=2):
        for kind, index in (catalogue.guesses if is_guess else catalogue.indexes).items():
            if not index:
                continue
            if fold:
                folded: Index = {}
                for key, entries in index.items():
                    folded.setdefault(key.casefold(), []).extend(entries)
                index = folded
            yield kind, index, is_guess or fold, fold


def _tell(
    account: dict[str, Any],
    left: list[str],
    catalogue: Catalogue,
    job: Job,
    id_map: IdMap | None,
    subject: str,
) -> None:
    matched, smaller_side = account["matched"], min(account["of"], len(set(catalogue.symbols)))
    message = f"{matched:,} of the {account['of']:,} names in {subject} match {catalogue.label}"
    sides = f"{subject} has {_examples(left)}, and {catalogue.label} has {_examples(catalogue.symbols)}"
    if matched < _STOP_BELOW * smaller_side:
        remedy = (
            f"that {id_map.label} lists both kinds of id"
            if id_map
            else "the ids, or link them with `id_map=`"
        )
        raise InputError(f"only {message}: {sides}; check the organism and {remedy}")
    if list(account["by"]) != ["name"]:
        message += " (" + "; ".join(f"{count:,} by {route}" for route, count in account["by"].items()) + ")"
    job.notice(f"warning: only {message}: {sides}" if matched < _WARN_BELOW * smaller_side else message)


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
