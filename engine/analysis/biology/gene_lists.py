"""A list of genes as people paste it, and the nodes that it stands for."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain, zip_longest
from operator import or_
from typing import Any

from ...ingest.errors import InputError, UsageError
from ...ingest.ids.id_map import IdMap
from ...ingest.ids.spelling import loose
from ...ingest.options import ReadOptions
from ...ingest.roles.lists import ListTable, list_rows, names_in, words_in
from ...ingest.table.column import text_of
from ...ingest.table.file import TableFile
from ...job import Job
from .name_matching import Catalogue, find_names

_MOST_RULED_OUT = 25_000  # every human gene, in 4 MB
_BYTES_A_CELL = 400  # its names and their loose spellings
_BYTES_A_MATCH = 1000  # a candidate's place, indexes and matches
_FEW = 20  # genes, which are a selection even from the smallest network
_SHOWN = 5


@dataclass
class Match:
    nodes: dict[str, list[str]]  # by listed name
    places: dict[str, int]  # of those nodes among the network's, in order
    unknown: list[str]
    routes: Counter[str]
    column: str = ""  # which, if the list is a table
    outside: int = 0  # listed genes that were left out as the background lacks them
    scores: str = ""  # the column of p-values, if the list is a table of every gene's

    def within(self, background: Match) -> Match:
        """Without the genes that the background lacks."""
        kept = {name: [n for n in nodes if n in background.places] for name, nodes in self.nodes.items()}
        nodes = {name: found for name, found in kept.items() if found}
        places = {node: at for node, at in self.places.items() if node in background.places}
        return replace(self, nodes=nodes, places=places, outside=len(self.nodes) - len(nodes))

    @staticmethod
    def of_any(matches: list[Match]) -> Match:
        """The fullest of several networks' matches, with the genes that only others have."""
        fullest = max(matches, key=lambda match: len(match.nodes))
        alike = [match for match in matches if match.column == fullest.column]
        nodes = {name: found for match in alike for name, found in match.nodes.items()}
        unknown = [name for name in fullest.unknown if name not in nodes]
        return replace(fullest, nodes=nodes, unknown=unknown, routes=reduce(or_, (m.routes for m in alike)))


class GeneList:
    """A file, "-", a data frame or names. Which cells are genes is settled against each network."""

    def __init__(
        self,
        source: Any,
        reading: ReadOptions,
        job: Job,
        label: str = "the gene list",
        background: bool = False,
    ) -> None:
        self.label, self._job = "the background" if background else label, job
        self._pick = None if background else reading.gene_column
        self._is_background, self._has_tabs = background, False
        self._is_table = isinstance(source, str | os.PathLike) or hasattr(source, "columns")
        self._rows = self._read(source, reading.encoding) if self._is_table else self._given(source)
        if not self._rows:
            raise InputError(f"{self.label} is empty; list genes, one a line or with commas between")
        job.require(_BYTES_A_CELL * sum(map(len, self._rows)), f"holding {self.label}")
        words = {word for row in self._rows for cell in row for word in (cell, *words_in(cell))}
        words.update(",".join(row) for row in self._rows if len(row) == 2)
        self._id_map = IdMap.of(reading, words, job)
        aliases: dict[str, list[str]] = {}
        if self._id_map:
            # A map is searched in its one likeliest column, which differs between a table's columns.
            rows = (words_in(row[0]) if len(row) == 1 else row for row in self._rows)
            for names in words, *zip_longest(*rows, fillvalue=""):
                aliases.update(self._id_map.aliases(set(filter(None, names))))
        self._keys_of = {word: tuple(map(loose, [word, *aliases.get(word, ())])) for word in words}
        self._keys = set(chain.from_iterable(self._keys_of.values()))
        self._ruled_out: set[str] = set()  # networks share most of their names

    def _given(self, names: Any) -> list[list[str]]:
        if not isinstance(names, Iterable) or isinstance(names, bytes):
            raise UsageError(f"{self.label} must be a file or a list of names, not {names!r}")
        return [[text] for name in names if (text := text_of(name).strip())]

    def _read(self, source: Any, encoding: str | None) -> list[list[str]]:
        try:
            with TableFile(source, self._job, self.label, encoding) as file:
                rows = list_rows(file)
        except InputError as error:
            if error.empty:
                return []
            raise
        self.label, self._has_tabs = file.label, file.delimiter == "\t"
        return rows

    def candidates(self, names: Iterable[str]) -> dict[str, int]:
        """The names that might be listed genes, and their places. Quick enough for every node."""
        found = {}
        for at, name in enumerate(names):
            if name in self._ruled_out:
                continue
            if loose(name) in self._keys:
                found[name] = at
            elif len(self._ruled_out) < _MOST_RULED_OUT:
                self._ruled_out.add(name)
        return found

    def match(self, names: Iterable[str]) -> Match:
        candidates = self.candidates(names)
        self._job.require(_BYTES_A_MATCH * len(candidates), f"matching {self.label}")
        known = set(map(loose, candidates))

        def genes_of(word: str) -> set[str]:
            return known.intersection(self._keys_of.get(word, ()))

        if not self._is_table:
            return self._matched(names_in(chain.from_iterable(self._rows), genes_of), candidates)
        table = ListTable(self._rows, genes_of, self.label, self._pick, may_pick=not self._is_background)
        if self._pick is None and not self._is_background:
            table.require_one_list(self._has_tabs)
        match = self._matched(table.names(), candidates)
        return replace(match, column=str(table.column or ""), scores=str(table.unselected_by() or ""))

    def _matched(self, listed: list[str], candidates: dict[str, int]) -> Match:
        catalogue = Catalogue.of_names(list(candidates), "the network")
        found, routes = find_names(listed, catalogue, self._id_map)
        nodes = {name: [catalogue.symbols[at] for at in found[name]] for name in listed if name in found}
        taken, seen = set(chain(*nodes.values())), set(map(loose, nodes))
        places = {name: at for name, at in candidates.items() if name in taken}
        # A repeat in another letter case is no further gene.
        unknown = {key: name for name in listed if (key := loose(name)) not in seen}
        return Match(nodes, places, list(unknown.values()), routes)

    def tell(self, match: Match, names: Sequence[str], place: str = "the network") -> None:
        """Say how many matched, or refuse a list of which none did. `names` are the network's."""
        label = f"{match.column} of {self.label}" if match.column else self.label
        if match.outside > len(match.nodes):
            raise InputError(
                f"the background lacks {match.outside:,} of the genes in {label}; "
                "give as `background=` every gene that could have been listed"
            )
        if not match.nodes and not match.unknown:
            raise InputError(f"{label} holds no names; list genes, one a line or with commas between")
        if not match.nodes:
            examples = dict.fromkeys(repr(names[len(names) * at // 4]) for at in (1, 2, 3) if names)
            remedy = "or link the ids with `id_map=`"
            if self._id_map:
                remedy = f"and that {self._id_map.label} lists both kinds of id"
            raise InputError(
                f"no gene in {label} matches {place}: the list has {_some(list(map(repr, match.unknown)))}, "
                f"and the nodes are like {', '.join(examples)}; check the organism, {remedy}"
            )
        matched = len(set(map(loose, match.nodes)))
        message = f"{matched:,} of the {matched + len(match.unknown):,} genes in {label} match {place}"
        if list(match.routes) != ["name"]:
            adds_up = match.routes.total() == len(match.nodes)  # which several networks' counts need not
            routes = (f"{n:,} by {how}" if adds_up else f"by {how}" for how, n in match.routes.most_common())
            message += f" ({'; '.join(routes)})"
        if match.unknown:
            message += f"; not found: {_some(match.unknown)}"
        if match.outside:
            message += f"; {match.outside:,} more are left out, as the background lacks them"
        self._job.notice(f"only {message}" if matched < len(match.unknown) else message)

    def require_selection(self, match: Match, total: int) -> None:
        """Refuse to test a list that holds most of the `total` genes that it could have held."""
        if match.scores:
            raise InputError(
                f"{self.label} scores every gene, as its {match.scores} shows; "
                "keep the rows that pass your threshold, or test all of them with `spicinet rank --scores`"
            )
        if len(match.places) > max(total / 2, _FEW):
            raise InputError(
                f"{self.label} has {len(match.places):,} of the {total:,} genes that it is tested among; "
                "list only the genes of interest, such as those that pass a threshold"
            )


def _some(names: list[str]) -> str:
    rest = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(name[:40] for name in names[:_SHOWN]) + rest
