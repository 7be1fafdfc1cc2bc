"""A network whose nodes are renamed by an id map as it is read."""

from __future__ import annotations

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from .. import costs
from ..errors import InputError
from ..host import Host
from ..keys import Keys
from ..names import Names
from ..source import Batch, Source
from .id_map import IdMap, Route
from .spelling import difference, loose

_THREAD_BYTES = 2 << 20  # a batch's two arrays of new ids, and numpy's indexes into them


class Renamed(Source):
    """Renames each batch before the rules see it, so that merged ids give self-loops and duplicates."""

    def __init__(self, source: Source, id_map: IdMap, new_keys: Iterable[Any], host: Host) -> None:
        import numpy as np

        self._source, self._id_map, self._host = source, id_map, host
        self.label, self.description, self.reader = source.label, source.description, source.reader
        self.scale, self.expected_rows, self.headings = source.scale, source.expected_rows, source.headings
        self.first_pair = source.first_pair
        self.memory = source.memory + host.threads * _THREAD_BYTES + id_map.memory
        self._route: Route | None = None
        self._mapping: dict[str, str] = {}
        self._old, self._new_keys = Names(host), new_keys
        self._new_ids = np.empty(0, np.uint32)  # by old id
        self._learning = threading.Lock()

    def _new_names(self, old: Sequence[str]) -> list[str | None]:
        """None for a name that the map lacks, and "" for one with several. The first names set the route."""
        if self._route is None:
            route = self._id_map.route(old, strict=True)
            self._mapping, self._route = self._id_map.mapping(route, strict=True), route
        return list(map(self._mapping.get, map(loose, old) if self._route.is_loose else old))

    def _renamed(self, old: Sequence[str]) -> list[str]:
        return [new or name for name, new in zip(old, self._new_names(old), strict=True)]

    def seekable_names(self) -> Sequence[str] | None:
        old = self._source.seekable_names()
        return old and list(dict.fromkeys(self._renamed(old)))

    def only_among(self, sets: Iterable[Iterable[str]]) -> None:
        old_names = defaultdict(list)
        if every := self._source.seekable_names():
            for old, new in zip(every, self._renamed(every), strict=True):
                old_names[new].append(old)
        self._source.only_among((old for name in names for old in old_names[name]) for names in sets)

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        streams = self._source.streams(self._old, workers)
        self._running = len(streams)
        return [self._batches(stream, names) for stream in streams]

    def _batches(self, stream: Iterator[Batch], names: Names) -> Iterator[Batch]:
        import numpy as np

        for batch in stream:
            if batch.count:
                self._learn(names)
                old = (np.frombuffer(ends, np.uint32, batch.count) for ends in (batch.sources, batch.targets))
                sources, targets = (self._new_ids[ids] for ids in old)
                batch = replace(batch, sources=sources, targets=targets)
            yield batch
        self._learn(names)  # of nodes with no edges
        with self._learning:
            self._running -= 1
            if not self._running:
                self._report(len(names))

    def _learn(self, names: Names) -> None:
        """Give new ids to the old names that have appeared since the last time."""
        import numpy as np

        with self._learning:
            first, end = len(self._new_ids), len(self._old)
            if first == end:
                return
            old, ids = self._old.recall(first, end)
            self._host.require(costs.U32 * end, f"renaming {end:,} nodes")
            new_ids = np.resize(self._new_ids, end)
            new = self._renamed(old)
            new_ids[np.asarray(ids)] = names.intern(new, lambda at: f"the id map's name for {old[at]!r}")
            self._new_ids = new_ids

    def _report(self, nodes: int) -> None:
        old, old_keys = self._old.recall(0, len(self._new_ids))[0], self._source.keys
        new, route = self._new_names(old), self._id_map.route(old)
        renamed = [name for name, other in zip(old, new, strict=True) if other]
        if route != self._route:  # or the result would depend on which rows came first
            raise InputError(
                f"{self.label} mixes kinds or spellings of id, so the id map cannot tell which to rename; "
                "name its column of old names with `id_map_from=`, and spell the network's ids as it does"
            )
        self._id_map.require_any(route, old, self.label)
        self.keys = Keys(self._new_keys or self._mapping.values(), old_keys.integers)
        self.keys.update((name, old_keys[name]) for name in old_keys.keys() - set(renamed))
        ids, matched = len(old), len(renamed)
        self.description["id_map"] = {"ids": ids, "matched": matched, "merged": ids - nodes}
        how = [self._id_map.described(route)]
        if route.is_loose and renamed:
            causes = (difference(name, self._id_map.spelling(route, name)) for name in sorted(renamed)[:3])
            how += [f"ignoring {next(filter(None, causes), 'spelling')}"]
        told = [", ".join(filter(None, [f"the id map matched {matched:,} of {ids:,} nodes", *how]))]
        if matched < ids:
            told.append("the rest keep their names")
        if "" in new:
            told.append(f"{new.count(''):,} of those have several in the map")
        if nodes < ids:
            told.append(f"{ids - nodes:,} merged with another of the same new name")
        self._host.notice("; ".join(told))

    def shuffled(self, host: Host) -> AbstractContextManager[Source | None]:
        return self._source.shuffled(host)

    def fraction_read(self) -> float | None:
        return self._source.fraction_read()

    def close(self) -> None:
        self._source.close()
