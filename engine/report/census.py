"""What a page needs to answer for any gene: each network's nodes, and the clusters that it does not list."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ..ingest import costs
from ..ingest.ids.id_map import IdMap
from ..job import Job
from .content import Module, encode, packed

CENSUS_BYTES = 12_000_000
_COPIES = 4  # of packed text while the page is written: itself, as JSON, escaped, and as bytes


class Census:
    """Comes after the listing, whose `names` it adds to. What does not fit is left out."""

    def __init__(self, names: dict[str, int], job: Job) -> None:
        self._names, self._job = names, job
        self._room = CENSUS_BYTES
        self.networks: dict[int, dict[str, Any]] = {}
        self.aliases: list[tuple[str, int]] = []

    def _takes(self, size: int, names: int = 0) -> bool:
        if size > self._room or _COPIES * size + costs.LISTED_NAME * names > self._job.free() // 2:
            return False
        self._room -= size
        return True

    @property
    def is_whole(self) -> bool:
        return all("present" in network and "sizes" in network for network in self.networks.values())

    def add_network(self, context: int, nodes: int, clusters: int) -> None:
        self.networks[context] = {"context": context, "nodes": nodes, "clusters": clusters}

    def add_nodes(self, context: int, nodes: Collection[str]) -> None:
        new = [name for name in nodes if name not in self._names]
        if self._takes(sum(len(name) + 3 for name in new) + (len(self._names) + len(new)) // 6, len(new)):
            self._names.update(zip(new, range(len(self._names), len(self._names) + len(new)), strict=True))
            self.networks[context]["present"] = self._bits(nodes)

    def add_background(self, context: int, nodes: Collection[str]) -> None:
        """The network's nodes that a list is tested among, if those are not all of them."""
        if len(nodes) < self.networks[context]["nodes"]:
            self.networks[context] |= {"tested": len(nodes), "background": self._bits(nodes)}

    def _bits(self, nodes: Iterable[str]) -> str:
        """A bit for each of the page's names, which is set for those among `nodes`."""
        bits = np.zeros(len(self._names), bool)
        bits[[self._names[name] for name in nodes if name in self._names]] = True
        return packed(np.packbits(bits))

    def add_clusters(self, context: int, clusters: Iterable[Sequence[str]], listed: Iterable[Module]) -> None:
        """All the network's clusters, in order. Those that are `listed` get no members here."""
        numbers = {module.number for module in listed}
        rest = [() if number in numbers else members for number, members in enumerate(clusters, 1)]
        nodes = [self._names.get(name, -1) for name in chain.from_iterable(rest)]
        sizes, members = _wholes(map(len, rest)), _wholes(nodes)
        if -1 not in nodes and self._takes(len(sizes[1]) + len(members[1])):
            self.networks[context] |= {"sizes": sizes, "members": members}

    def add_aliases(self, id_map: IdMap, labels: list[str]) -> None:
        """So that a list may use any of the map's ids."""
        others = id_map.aliases(self._names)
        aliases = [
            (alias, node)
            for name, node in self._names.items()
            for alias in sorted({name, *others.get(name, ())} - {labels[node]})
        ]
        if self._takes(len(encode(aliases))):
            self.aliases = aliases


def _wholes(numbers: Iterable[int]) -> tuple[int, str]:
    """The bytes that each number takes, and the numbers."""
    values = np.fromiter(numbers, np.int64)
    width = 2 if values.max(initial=0) < 1 << 16 else 4
    return width, packed(values, f"<u{width}")
