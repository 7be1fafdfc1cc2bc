"""A table of genes' several ids: what renames a network, and what links its names to another file's."""

from __future__ import annotations

import re
from array import array
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from .. import costs
from ..errors import InputError
from ..host import Host
from ..options import ReadOptions
from ..side_file import NO_VALUE, SideFile
from .id_columns import IdColumns
from .spelling import loose, without_taxon

_SEVERAL = re.compile(r"\s*[|;]\s*")
_BYTES_A_MAPPING = costs.ENTRY + costs.NAME  # its key may be spelt anew


class Route(NamedTuple):
    """The columns to rename from and to, and whether spellings differ."""

    old: int
    new: int
    is_loose: bool


_FIRST_TWO = Route(0, 1, False)


def _parts(cell: str) -> list[str]:
    """A cell itself, and each id if it lists several."""
    return [cell, *filter(None, _SEVERAL.split(cell))] if "|" in cell or ";" in cell else [cell]


class IdMap:
    """All the rows, or only those that mention any of the `names`. `to` names the column of new names."""

    may_reverse = True  # not in a batch, where some networks may have the new names already

    def __init__(
        self,
        source: Any,
        names: Iterable[str] | None,
        host: Host,
        to: str | int | None = None,
        encoding: str | None = None,
    ) -> None:
        wanted = None if names is None else set(map(loose, names))
        with SideFile(source, host, "the id map", encoding) as self._file:
            self.label = self._file.label
            self._layout = layout = IdColumns(self._file, to, must_rename=names is None)
            self._columns: list[list[str]] = [[] for _ in layout.headings]
            self._places = array("Q")
            for place, ids in layout.rows():
                if wanted is None or any(loose(part) in wanted for cell in ids for part in _parts(cell)):
                    self._places.append(place)
                    for column, cell in zip(self._columns, ids, strict=True):
                        # What stands for no id is blanked, or all ids without a name would merge into a hub.
                        column.append("" if cell in NO_VALUE else self._file.checked(place, cell))

    @classmethod
    def of(cls, reading: ReadOptions, names: Iterable[str] | None, host: Host) -> IdMap | None:
        """The map that these options name, if any."""
        if reading.id_map is None:
            return None
        id_map = cls(reading.id_map, names, host, reading.id_map_to, reading.encoding)
        id_map.may_reverse = not reading._in_batch
        return id_map

    @property
    def memory(self) -> int:
        """What a `mapping` will take."""
        return len(self._places) * _BYTES_A_MAPPING

    def _hits(self, names: Iterable[str]) -> list[int]:
        """How many of the names each column has, however they are spelt."""
        wanted = set(map(loose, names))
        keys = ((loose(part) for cell in column for part in _parts(cell)) for column in self._columns)
        return [len(wanted.intersection(column)) for column in keys]

    def route(self, names: Collection[str]) -> Route:
        """From the first column, unless another plainly holds the names and the new ones are clear."""
        layout, hits = self._layout, self._hits(names)
        old, new = layout.usual
        best = max(range(len(hits)), key=lambda at: hits[at] * (at != layout.chosen))
        may_reverse = self.may_reverse and not hits[0]  # or else it updates the few names that are old
        if hits[best] > 2 * hits[old] and (target := layout.target_for(best, may_reverse)) is not None:
            old, new = best, target
        exact = set(names).intersection(part for cell in self._columns[old] for part in _parts(cell))
        return Route(old, new, 2 * len(exact) <= hits[old] > 0)

    def mapping(self, route: Route, strict: bool = False) -> dict[str, str]:
        """Keyed as the route spells. An id with two new names gets "", or with `strict` may be an error."""
        mapping: dict[str, str] = {}
        as_written = self._layout.is_plain and route[:2] == (0, 1)
        for place, old, new in zip(self._places, *(self._columns[at] for at in route[:2]), strict=True):
            if old and new:
                new = new if as_written else _SEVERAL.split(new)[0]
                for key in map(loose, _parts(old)) if route.is_loose else _parts(old):
                    if mapping.setdefault(key, new) == new:
                        continue
                    if strict and as_written and key == old and mapping[key]:
                        other = ", or choose another column with `id_map_to=`" * (len(self._columns) > 2)
                        cause = f"{old!r} is both {mapping[key]!r} and {new!r}"
                        raise self._file.fault(place, f"{cause}; keep one name for each id{other}")
                    mapping[key] = ""
        if strict and not mapping:
            raise InputError(f"{self.label} is no id map: it needs two columns, the ids and their new names")
        return mapping

    def new_names(self, names: Collection[str]) -> dict[str, str]:
        """What reading the network with this map would rename."""
        mapping = self.mapping(route := self.route(names))
        found = ((name, mapping.get(loose(name) if route.is_loose else name)) for name in names)
        return {name: new for name, new in found if new}

    def renamed(self, names: Collection[str]) -> list[str]:
        """The nodes, if the map is plainly for renaming them. Any other only links them to other names."""
        is_meant = self._layout.chosen is not None or (
            self._layout.is_plain and self.route(names) == _FIRST_TWO
        )
        new = self.new_names(names) if is_meant else {}
        return sorted({new.get(name, name) for name in names})

    def spelling(self, route: Route, name: str) -> str:
        """How the map writes a name that it has."""
        key = loose(name)
        return next(part for cell in self._columns[route.old] for part in _parts(cell) if loose(part) == key)

    def described(self, route: Route) -> str:
        """For a route that the user may not expect; or else nothing."""
        old, new = (self._layout.headings[at] for at in route[:2])
        return "" if self._layout.is_plain and route[:2] == (0, 1) else f"from column {old!r} to {new!r}"

    def advice(self, route: Route, names: Collection[str]) -> str:
        """For names that the route hardly renames."""
        hits, headings = self._hits(names), self._layout.headings
        best = hits.index(max(hits))
        if hits[best] <= 2 * hits[route.old]:
            example = next(filter(None, reversed(self._columns[route.old])), "")
            return f"its column {headings[route.old]!r} has ids such as {example!r}"
        others = [heading for at, heading in enumerate(headings) if at != best]
        choice = f"`id_map_to={others[0]!r}`" if len(others) == 1 else f"`id_map_to=` and one of {others}"
        return f"the names are in its column {headings[best]!r}, so to rename them use {choice}"

    def aliases(self, names: Collection[str]) -> dict[str, list[str]]:
        """Each name's other ids. Only the column that holds most names is searched, as numbers recur."""
        hits = self._hits(names)
        column = hits.index(max(hits))
        others: dict[str, list[str]] = {}
        for row in zip(*self._columns, strict=True):
            cells = ((at, cell) for at, cell in enumerate(row) if cell and at != column)
            ids = [
                each for at, cell in cells for each in ([cell] if at in self._layout.vague else _parts(cell))
            ]
            for key in set(map(loose, _parts(row[column]))):
                others.setdefault(key, []).extend({*ids, *map(without_taxon, ids)})
        return {name: others[loose(name)] for name in names if loose(name) in others}
