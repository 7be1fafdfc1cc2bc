"""The names of a network, by which the columns of other files are judged."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from .spelling import loose

if TYPE_CHECKING:
    from .id_map import IdMap


class Known:
    """The network's names, and whatever could be matched to them by spelling or through an id map."""

    def __init__(self, names: Collection[str] = (), id_map: IdMap | None = None) -> None:
        self.exact = names if isinstance(names, set) else set(names)
        self._id_map = id_map

    @cached_property
    def _keys(self) -> set[str]:
        aliases = self._id_map.aliases(self.exact).values() if self._id_map else ()
        return set(map(loose, chain(self.exact, *aliases)))

    def __contains__(self, name: str) -> bool:
        return name in self.exact or loose(name) in self._keys

    def share(self, names: Collection[str]) -> float:
        """The fraction of these names that are known."""
        if not (names and self.exact):
            return 0.0
        return sum(name in self for name in names) / len(names)
