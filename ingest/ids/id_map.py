"""A table of genes' several ids: what renames a network, and what links its names to another file's."""

from __future__ import annotations

import re
from array import array
from collections.abc import Collection, Iterable
from typing import NamedTuple

from .. import costs
from ..errors import InputError
from ..host import Host
from ..options import ReadOptions
from ..roles.ids import IdColumns
from ..table.file import TableFile
from .spelling import loose, without_taxon

_SEVERAL = re.compile(r"\s*(?:[|;]|///)\s*")
_NO_NAME = ("0", "-1", "unknown", "Unknown", "unmapped")  # unless just one id has it, as its number
_BYTES_A_MAPPING = costs.ENTRY + costs.NAME  # its key may be spelt anew


class Route(NamedTuple):
    """The columns to rename from and to, and whether spellings differ."""

    old: int
    new: int
    is_loose: bool


def _parts(cell: str) -> list[str]:
    """A cell itself, and each id if it lists several."""
    is_list = "|" in cell or ";" in cell or "///" in cell
    return [cell, *filter(None, _SEVERAL.split(cell))] if is_list else [cell]


class IdMap:
    """All the rows of the map that `reading` names, or only those that mention any of the `names`."""

    def __init__(self, reading: ReadOptions, names: Iterable[str] | None, host: Host) -> None:
        self.may_be_renamed = reading._in_batch  # whether the names may be the new ones already
        wanted = None if names is None else set(map(loose, names))
        with TableFile(reading.id_map, host, "the id map", reading.encoding) as self._file:
            self.label = self._file.label
            self._layout = layout = IdColumns(self._file, reading.id_map_from, reading.id_map_to)
            if names is None:
                layout.require_one_source()
            self._columns: list[list[str]] = [[] for _ in layout.columns]
            self._places = array("Q")
            for place, ids in layout.rows():
                if wanted is None or any(loose(part) in wanted for cell in ids for part in _parts(cell)):
                    self._places.append(place)
                    for column, cell in zip(self._columns, ids, strict=True):
                        column.append(cell)
        for cells, look in zip(self._columns[1:], layout.columns[1:], strict=True):
            blanks = {mark for mark in _NO_NAME if look.is_text or cells.count(mark) > 1}
            cells[:] = ["" if cell in blanks else cell for cell in cells]

    def __getstate__(self) -> dict[str, object]:
        """A gene list takes its map to a worker."""
        return vars(self) | {"_file": None}

    @classmethod
    def of(cls, reading: ReadOptions, names: Iterable[str] | None, host: Host) -> IdMap | None:
        """The map that these options name, if any."""
        return None if reading.id_map is None else cls(reading, names, host)

    @property
    def memory(self) -> int:
        """What a `mapping` will take."""
        return len(self._places) * _BYTES_A_MAPPING

    def _hits(self, names: Iterable[str]) -> list[int]:
        """How many of the names each column has, however they are spelt."""
        wanted = set(map(loose, names))
        keys = ((loose(part) for cell in column for part in _parts(cell)) for column in self._columns)
        return [len(wanted.intersection(column)) for column in keys]

    def _old_column(self, hits: list[int]) -> int:
        """The column of the network's ids: the user's, or the first unless another plainly has them."""
        layout = self._layout
        if layout.old is not None:
            return layout.old
        able = [at for at in range(len(hits)) if at != layout.new]
        best = max(able, key=hits.__getitem__)
        # A map whose first column has a few of the names updates those that are old.
        is_update = layout.is_plain and best == 1 and hits[0] > 0 and not layout.symbols
        return best if hits[best] > 2 * hits[able[0]] and not is_update else able[0]

    def route(self, names: Collection[str], strict: bool = False) -> Route:
        """How to rename these names. If that is not clear they keep theirs, or with `strict` are refused."""
        hits = self._hits(names)
        old = self._old_column(hits)
        new = self._layout.target_for(old, may_reverse=not self.may_be_renamed)
        if new is None and strict and hits[old]:
            raise self._layout.unclear_target(old)
        exact = set(names).intersection(part for cell in self._columns[old] for part in _parts(cell))
        is_loose = hits[old] > 0 and 2 * len(exact) <= hits[old]
        return Route(old, old if new is None else new, is_loose)

    def _is_usual(self, route: Route) -> bool:
        return self._layout.is_plain and (route.old, route.new) == (0, 1)

    def mapping(self, route: Route, strict: bool = False) -> dict[str, str]:
        """Keyed as the route spells. An id with two new names gets "", or with `strict` may be an error."""
        mapping: dict[str, str] = {}
        if route.old == route.new:
            return mapping
        as_written = self._is_usual(route)
        rows = zip(self._places, self._columns[route.old], self._columns[route.new], strict=True)
        for place, old, cell in rows:
            if not (old and cell):
                continue
            new = cell if as_written else _SEVERAL.split(cell)[0]
            for key in map(loose, _parts(old)) if route.is_loose else _parts(old):
                if mapping.setdefault(key, new) == new:
                    continue
                if strict and as_written and key == old and mapping[key]:
                    remedy = "keep one name for each id, or name the column of new names with `id_map_to=`"
                    raise self._file.fault(place, f"{old!r} is both {mapping[key]!r} and {new!r}; {remedy}")
                mapping[key] = ""
        return mapping

    def new_names(self, names: Collection[str]) -> dict[str, str]:
        """What reading the network with this map would rename."""
        mapping = self.mapping(route := self.route(names))
        found = ((name, mapping.get(loose(name) if route.is_loose else name)) for name in names)
        return {name: new for name, new in found if new}

    def renamed(self, names: Collection[str]) -> list[str]:
        """The nodes, renamed if the map is plainly for that. Any other map only links them to other names."""
        is_picked = self._layout.old is not None or self._layout.new is not None
        new = self.new_names(names) if is_picked or self._is_usual(self.route(names)) else {}
        return sorted({new.get(name, name) for name in names})

    def spelling(self, route: Route, name: str) -> str:
        """How the map writes a name that it has."""
        key = loose(name)
        return next(part for cell in self._columns[route.old] for part in _parts(cell) if loose(part) == key)

    def described(self, route: Route) -> str:
        """In words, a route that the user may not expect. The usual one gets none."""
        old, new = self._layout.columns[route.old], self._layout.columns[route.new]
        if old is new:
            return f"as they are in its {old} already (`id_map_to=` renames them to another column)"
        return "" if self._is_usual(route) else f"from {old} to {new}"

    def require_any(self, route: Route, names: Collection[str], network: str) -> None:
        """Refuse a map that has nothing to do with the network. A batch's may be for its other networks."""
        hits = self._hits(names)
        if self._layout.old is not None:
            hits = [hits[route.old]]
        if names and not any(hits) and not self.may_be_renamed:
            example = next(filter(None, reversed(self._columns[route.old])), "")
            raise InputError(
                f"{self.label} has no node of {network}: its {self._layout.columns[route.old]} has ids such "
                f"as {example!r}, and the nodes are like {min(names)!r}; check the organism and the ids"
            )

    def aliases(self, names: Collection[str]) -> dict[str, list[str]]:
        """Each name's other ids. Only the column that holds most names is searched, as numbers recur."""
        hits = self._hits(names)
        picked = self._layout.old
        column = picked if picked is not None and 2 * hits[picked] > max(hits) else hits.index(max(hits))
        is_vague = list(map(self._layout.is_vague, range(len(hits))))
        others: dict[str, list[str]] = {}
        for row in zip(*self._columns, strict=True):
            cells = ((at, cell) for at, cell in enumerate(row) if cell and at != column)
            ids = [each for at, cell in cells for each in ([cell] if is_vague[at] else _parts(cell))]
            for key in set(map(loose, _parts(row[column]))):
                others.setdefault(key, []).extend({*ids, *map(without_taxon, ids)})
        return {name: others[loose(name)] for name in names if loose(name) in others}
