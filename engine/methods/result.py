"""What every method's run gives back."""

from __future__ import annotations

import os
from array import array
from typing import TYPE_CHECKING, Any

from ..guard import check_output
from ..ingest.keys import Keys
from ..store.names import NodeNames
from .cluster_list import ClusterList
from .method import Groups, nest
from .registry import NESTED
from .writers import write_clusters

if TYPE_CHECKING:
    import pandas


class Clustering(ClusterList):
    """A sequence of Clusters, largest first and then by first name. It needs no open graph.

    Attributes:
        algorithm: the name of the method that ran.
        options: every option of the run, defaults included.
        nodes, edges: the size of the network.
        provenance: these four, `spicinet`'s version, the `reading` options and the graph's `fingerprint`.

    Raises:
        UsageError: `write` is given a format or ending that it does not write.

    Examples:
        >>> len(clusters), clusters.algorithm, clusters.options["density"]
        (2, 'spici', 0.5)
        >>> clusters.assignments()["G"], clusters.labels()["G"]
        (2, 1)
        >>> clusters.to_arrow().column_names
        ['cluster', 'node', 'size', 'density']
        >>> clusters.write("clusters.gmt")
    """

    def __init__(self, _groups: Groups, _names: NodeNames, _provenance: dict[str, Any], _keys: Keys) -> None:
        super().__init__(_groups, _names, _provenance)
        self._keys = _keys
        self.algorithm: str = _provenance["algorithm"]
        self.options: dict[str, Any] = _provenance["options"]
        self.nodes = len(_names)
        self.edges: int = _provenance.get("edges", 0)
        if self.algorithm in NESTED:
            homes = array("I", [0]) * self.nodes
            self._parents = array("I", (nest(homes, at + 1, _groups[at]) for at in range(len(_groups))))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Clustering) and list(self) == list(other)

    @property
    def clustered(self) -> int:
        """How many nodes are in some cluster."""
        is_member = bytearray(self.nodes)
        for node in self._groups.members:
            is_member[node] = 1
        return is_member.count(1)

    def labels(self) -> dict[str, int]:
        """Each node's cluster, as an index into this sequence, in the order of `Graph.names`.

        An unclustered node has -1. Where clusters overlap, a node has its first, which is its largest.
        """
        labels = dict.fromkeys(self._names, -1)
        for index in reversed(range(len(self))):
            labels.update(dict.fromkeys(self[index].members, index))
        return labels

    def assignments(self) -> dict[Any, int]:
        """Each clustered node's first cluster, numbered from 1 as in the files.

        The keys are the caller's own: a node that was given as an integer is that integer.
        """
        first: dict[Any, int] = {}
        for number, cluster in enumerate(self, 1):
            for name in cluster:
                first.setdefault(self._keys[name], number)
        return first

    def to_pandas(self) -> pandas.DataFrame:
        """The table of `to_arrow`. It needs pandas."""
        return self.to_arrow().to_pandas()

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Save as lines, table, gmt, json or parquet: by `format`, or else by the name's ending."""
        check_output(path)
        write_clusters(self, path, format)

    def __repr__(self) -> str:
        counts = f"{len(self):,} clusters on {self.clustered:,} of {self.nodes:,} nodes"
        return f"<Clustering by {self.algorithm}: {counts}>"

    def _repr_html_(self) -> str:
        from ..notebook import html_table

        measures = self._measures()
        rows = [
            (
                number,
                len(c),
                *(getattr(c, name) for name in measures),
                ", ".join(c.members if len(c) <= 10 else (*c.members[:10], "…")),
            )
            for number, c in enumerate(self[:10], 1)
        ]
        options = ", ".join(f"{name}={value}" for name, value in self.options.items() if value is not None)
        header = ("cluster", "size", *measures, "members")
        return html_table(f"{repr(self)[1:-1]} ({options})", header, rows, more=len(self) - len(rows))
