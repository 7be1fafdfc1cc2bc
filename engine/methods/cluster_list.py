"""Clusters by name: all that their files hold."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

from ..store.names import NodeNames
from .method import Groups

if TYPE_CHECKING:
    import pyarrow


@dataclass(frozen=True)
class Cluster:
    """One module. Its length is its size, and iterating gives its members.

    Attributes:
        members: their names, in UTF-8 byte order.
        density: the mean weight over all pairs of members.
        score: to rank by, from methods that give one.
        parent: the number, from 1, of the smallest cluster that holds it, from methods that nest.

    Examples:
        >>> module = clusters[1]
        >>> module.members, len(module), round(module.density, 2)
        (('G', 'H', 'I', 'J'), 4, 0.8)
    """

    members: tuple[str, ...]
    density: float
    score: float | None = None
    parent: int | None = None

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)


class ClusterList(Sequence[Cluster]):
    def __init__(self, _groups: Groups, _names: NodeNames, _provenance: dict[str, Any]) -> None:
        self._groups, self._names = _groups, _names
        self.provenance = _provenance
        self._parents: Sequence[int] | None = None

    @property
    def added(self) -> tuple[str, ...]:
        """The genes that `add=` joined to the list, the most specifically tied first."""
        return tuple(self.provenance.get("added", ()))

    def _measures(self) -> list[str]:
        """The fields of Cluster that this method fills."""
        optional = {"score": self._groups.scores, "parent": self._parents}
        return ["density", *(name for name, values in optional.items() if values is not None)]

    def __len__(self) -> int:
        return len(self._groups)

    @overload
    def __getitem__(self, index: int) -> Cluster: ...
    @overload
    def __getitem__(self, index: slice) -> list[Cluster]: ...
    def __getitem__(self, index: int | slice) -> Cluster | list[Cluster]:
        found = range(len(self))[index]
        if isinstance(found, range):
            return [self[each] for each in found]
        groups = self._groups
        members = tuple(self._names._take(groups[found]))
        pairs = len(members) * (len(members) - 1) // 2
        score = None if groups.scores is None else groups.scores[found]
        parent = self._parents[found] or None if self._parents else None
        return Cluster(members, groups.inside[found] / pairs if pairs else 0.0, score, parent)

    def to_arrow(self) -> pyarrow.Table:
        """A row for each cluster and node: cluster (from 1), node, size, density, any score and parent."""
        import numpy as np
        import pyarrow as pa

        from ..store.to_arrow import column, numbers

        groups = self._groups
        sizes = np.ediff1d(np.asarray(groups.offsets)).astype(np.int64)
        index = np.repeat(np.arange(len(self)), sizes)
        columns = {
            "cluster": column(index + 1),
            "node": self._names._to_arrow().take(column(np.asarray(groups.members))).cast(pa.string()),
            "size": column(sizes[index]),
            "density": column((np.asarray(groups.inside) / np.maximum(sizes * (sizes - 1) // 2, 1))[index]),
        }
        if groups.scores is not None:
            columns["score"] = column(np.asarray(groups.scores)[index])
        if self._parents is not None:
            columns["parent"] = numbers([parent or None for parent in self._parents], int).take(column(index))
        if "added" in self.provenance:
            added = set(self.added)
            columns["added"] = numbers([name in added for name in columns["node"].to_pylist()], bool)
        return pa.table(columns, metadata={"spicinet": json.dumps(self.provenance)})
