"""A list of genes as people paste it, and the nodes that it stands for."""

from __future__ import annotations

import os
import re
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
from ...ingest.side_file import NO_VALUE, SideFile
from ...job import Job
from .name_matching import Catalogue, find_names

# A list may come as R or Python prints it, or out of a paper. Round brackets are part of names like Su(H).
_BETWEEN_NAMES = re.compile(
    r"""(?:(?<!\w)'|'(?!\w)|[.*:]+(?!\S)|[\s,;|"\[\]{}\u2018\u2019\u201c\u201d\u2022\u200b\u3001\uff0c\uff1b])+"""
)
_PRINTED = re.compile(r"""\s*(c?\((?!\w+\)\w)|[\[{])""")
_R_PLACE = re.compile(r"^\s*\[\d+\]\s+(?=\S)")  # which would pass for an Entrez id
_WRAPPED = re.compile(r"^c?\((.*)\)$")
_PROSE = re.compile(r"\w [a-z]{3}")
_HEADING = re.compile(
    r"(?i)x$|\D*(gene|symbol|name|protein|entrez|ensembl|uniprot|node|(\b|_)(id|identifier|orf)s?(\b|_))\D*$"
)
_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?[.)]?$")  # or an item's, in a numbered list
_TELLING = 10  # matches in one column, beside which a column with none cannot be more of the list
_BYTES_A_CELL = 400  # its names, their loose spellings, and their matches
_FEW = 20  # genes, which are a selection even from the smallest network
_SHOWN = 5
_TITLES = 10  # rows


@dataclass
class Match:
    nodes: dict[str, list[str]]  # by listed name
    places: dict[str, int]  # of those nodes among the network's, in order
    unknown: list[str]
    routes: Counter[str]
    column: str = ""  # which, if the list is a table
    outside: int = 0  # listed genes that were left out as the background lacks them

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
        self, source: Any, reading: Any, job: Job, label: str = "the gene list", background: bool = False
    ) -> None:
        if not isinstance(reading, ReadOptions):
            reading = ReadOptions(id_map=reading)
        self.label, self._job = "the background" if background else label, job
        self._may_have_header = isinstance(source, str | os.PathLike) or hasattr(source, "columns")
        self._rows = [row for row in self._read(source) if any(row)]
        if not self._rows:
            raise InputError(f"{self.label} is empty; list genes, one a line or with commas between")
        job.require(_BYTES_A_CELL * sum(map(len, self._rows)), f"holding {self.label}")
        words = {word for row in self._rows for cell in row for word in (cell, *_split(cell))}
        self._id_map = IdMap.of(reading, words, job)
        if self._id_map:
            # A map is searched in its one likeliest column, which differs between a table's columns.
            columns = map(set, _columns([_split(row[0]) if len(row) == 1 else row for row in self._rows]))
            aliases = [self._id_map.aliases(names) for names in (words, *columns)]
            words.update(alias for each in aliases for others in each.values() for alias in others)
        self._keys = set(map(loose, words))

    def _read(self, source: Any) -> list[list[str]]:
        if not self._may_have_header:
            if not isinstance(source, Iterable) or isinstance(source, bytes):
                raise UsageError(f"{self.label} must be a file or a list of names, not {source!r}")
            return [[str(name).strip()] for name in source if name is not None and name == name]
        try:
            with SideFile(source, self._job, self.label) as file:
                self.label = file.label
                if file.head and _PRINTED.match(file.head[0]):
                    text = " ".join(_R_PLACE.sub("", line).strip() for _, line in file.lines())
                    return [[name] for name in _split(_WRAPPED.sub(r"\1", text.strip()))]
                return [[file.checked(at, cell) for cell in cells] for at, cells in file.rows("\t;,")]
        except InputError as error:
            if error.empty:
                return []
            raise

    def candidates(self, names: Iterable[str]) -> dict[str, int]:
        """The names that might be listed genes, and their places. Quick enough for every node."""
        keys = self._keys
        return {n: at for at, n in enumerate(names) if (n.casefold() if n.isalnum() else loose(n)) in keys}

    def match(self, names: Iterable[str]) -> Match:
        candidates = self.candidates(names)
        known = set(map(loose, candidates))
        catalogue = Catalogue.of_names(list(candidates), "the network")

        def find(cells: Iterable[str], split: bool = True) -> Match:
            parts = (_split(cell) if split and loose(cell) not in known else [cell] for cell in cells)
            words = dict.fromkeys(chain.from_iterable(parts))
            listed = [word for word in words if word in candidates or word not in NO_VALUE]
            found, routes = find_names(listed, catalogue, self._id_map)
            nodes = {name: [catalogue.symbols[at] for at in found[name]] for name in listed if name in found}
            taken, seen = set(chain(*nodes.values())), set(map(loose, nodes))
            places = {name: at for name, at in candidates.items() if name in taken}
            # A repeat in another letter case is no further gene.
            unknown = {key: name for name in listed if (key := loose(name)) not in seen}
            return Match(nodes, places, list(unknown.values()), routes)

        rows = self._rows
        heads = (at for at, row in enumerate(rows[:_TITLES]) if _heads_table(row))
        if (start := next(heads, 0)) and not any(all(row) and row[1:] for row in rows[:start]):
            rows = rows if find(chain(*rows[:start])).nodes else rows[start:]  # titles above a table
        has_header = self._may_have_header and any(map(_HEADING.match, rows[0])) and not find(rows[0]).nodes
        if all(len(row) == 1 for row in rows) and not any(" " in name for name in known):
            rows = [row[0].split() for row in rows]
        header, rows = (rows[0], rows[1:]) if has_header else ([], rows)
        columns = _columns(rows)
        if len(columns) > 1 and len(rows) + has_header > 1:
            header = header if len(header) == len(columns) else []
            counts = [0 if _is_measure(cells) else len(find(cells, False).nodes) for cells in columns]
            if header or _is_table(columns, counts):
                at = _gene_column(header, columns, counts)
                # R leaves out the heading of its row names.
                is_short_header = not has_header and not columns[-1][0] and not find(rows[0]).nodes
                match = find(columns[at][is_short_header:])
                match.column = f"column {header[at]!r}" if header else f"column {at + 1}"
                return match
        return find(chain.from_iterable(rows))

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
            routes = (f"{count:,} " * adds_up + f"by {how}" for how, count in match.routes.most_common())
            message += f" ({'; '.join(routes)})"
        if match.unknown:
            message += f"; not found: {_some(match.unknown)}"
        if match.outside:
            message += f"; {match.outside:,} more are left out, as the background lacks them"
        self._job.notice(f"only {message}" if matched < len(match.unknown) else message)

    def require_selection(self, match: Match, total: int) -> None:
        """Refuse to test a list that holds most of the `total` genes that it could have held."""
        if len(match.places) > max(total / 2, _FEW):
            raise InputError(
                f"{self.label} has {len(match.places):,} of the {total:,} genes that it is tested among; "
                "list only the genes of interest, such as those that pass a threshold"
            )


def _split(cell: str) -> list[str]:
    return list(filter(None, _BETWEEN_NAMES.split(cell)))


def _heads_table(row: list[str]) -> bool:
    return len(row) > 1 and all(row[1:]) and any(map(_HEADING.match, row))


def _columns(rows: list[list[str]]) -> list[tuple[str, ...]]:
    return list(zip_longest(*rows, fillvalue=""))


def _is_numeric(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(_NUMBER.match(cell)) for cell in cells) > len(cells)


def _is_measure(cells: Sequence[str]) -> bool:
    """Row numbers or scores, which could otherwise pass for Entrez ids."""
    counts_rows = any(all(cell == str(at) for at, cell in enumerate(cells, first)) for first in (0, 1))
    return (counts_rows and len(cells) > 2) or (
        _is_numeric(cells) and any(_NUMBER.match(c) and not c.isdecimal() for c in cells)
    )


def _is_table(columns: list[tuple[str, ...]], matches: list[int]) -> bool:
    """Or else there are several genes a line. To take those for a table would lose genes."""
    mostly_filled = [cells for cells in columns if 2 * cells.count("") < len(cells)]
    mixed = len(set(map(_is_numeric, mostly_filled))) > 1 or any(map(_is_measure, columns))
    foreign = any(all(cells) and not count for cells, count in zip(columns, matches, strict=True))
    described = any(2 * sum(bool(_PROSE.search(cell)) for cell in cells) > len(cells) for cells in columns)
    return mixed or described or (foreign and max(matches) >= _TELLING)


def _gene_column(header: list[str], columns: list[tuple[str, ...]], matches: list[int]) -> int:
    def merit(at: int) -> tuple[bool, bool, int]:
        return bool(header and _HEADING.match(header[at])), not _is_numeric(columns[at]), matches[at]

    return max((at for at, count in enumerate(matches) if 2 * count >= max(matches)), key=merit)


def _some(names: list[str]) -> str:
    rest = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(name[:40] for name in names[:_SHOWN]) + rest
