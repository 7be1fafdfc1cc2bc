"""What every method's run gives back, and its file formats."""

from __future__ import annotations

import json
import os
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise
from typing import IO, TYPE_CHECKING, Any, overload

from ..endings import FilePath, ending_of
from ..files import open_output
from ..guard import MadeFromFiles, guarding, protected
from ..ingest import costs
from ..ingest.errors import UsageError
from ..ingest.keys import Keys
from ..job import Job
from ..store.names import NodeNames
from ..tables import write_text
from ..text import tab_field
from .method import Groups, nest
from .registry import NESTED

if TYPE_CHECKING:
    import pandas
    import pyarrow

_WRITER_BYTES = 16 << 20  # Parquet's pages, dictionaries and compressor
_BYTES_A_ROW = 10 * costs.U64  # up to seven columns, and numpy's temporaries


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
    """Clusters by name: all that their files hold."""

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


class Clustering(ClusterList, MadeFromFiles):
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
        self._keys, self._inputs = _keys, protected()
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
        with guarding(self._inputs, [path]):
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


def _check_tab_fields(clusters: ClusterList) -> None:
    """Before anything is written, since standard output cannot be taken back."""
    if any(character in clusters._names._text for character in (b"\t", b"\n", b"\r")):
        for node in clusters._groups.members:
            tab_field(clusters._names[node])


def _lines(clusters: ClusterList, file: IO[bytes]) -> None:
    _check_tab_fields(clusters)
    members, line_of = clusters._groups.members, clusters._names._line
    file.writelines(line_of(members[start:end]) for start, end in pairwise(clusters._groups.offsets))


def _gmt(clusters: ClusterList, file: IO[bytes]) -> None:
    _check_tab_fields(clusters)
    for number, cluster in enumerate(clusters, 1):
        about = f"density={cluster.density:.6g}"
        if clusters._parents is not None:
            about += f";score={cluster.score:.6g};parent={cluster.parent or ''}"
        fields = (f"cluster_{number}", about, *cluster.members)
        file.write(("\t".join(fields) + "\n").encode())


def _table(clusters: ClusterList, file: IO[bytes]) -> None:
    fields = clusters._measures()
    has_added, added = "added" in clusters.provenance, set(clusters.added)
    header = ["cluster", "node", "size", *fields]
    if has_added:
        header.append("added")
    write_text(file, [header], ",", "\r\n")
    for number, cluster in enumerate(clusters, 1):
        measures = [len(cluster), *(getattr(cluster, field) for field in fields)]
        rows: Iterable[list[object]] = ([number, name, *measures] for name in cluster)
        if has_added:
            rows = ([*row, "true" if row[1] in added else "false"] for row in rows)
        write_text(file, rows, ",", "\r\n")


def _json(clusters: ClusterList, file: IO[bytes]) -> None:
    file.write(json.dumps(clusters.provenance)[:-1].encode() + b', "clusters": [')
    for number, cluster in enumerate(clusters, 1):
        entry = {"cluster": number, "size": len(cluster)}
        entry |= {field: getattr(cluster, field) for field in clusters._measures()}
        text = json.dumps({**entry, "members": cluster.members}, ensure_ascii=False)
        file.write((b",\n" if number > 1 else b"\n") + text.encode())
    file.write(b"\n]}\n")


def _parquet_memory(rows: int, nodes: int, name_size: int) -> int:
    """Names are copied once for each node, and twice for each row."""
    return _WRITER_BYTES + rows * (_BYTES_A_ROW + 2 * name_size) + nodes * (costs.U64 + name_size)


def _parquet(clusters: ClusterList, file: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    pq.write_table(clusters.to_arrow(), file, compression="zstd")


FORMATS: dict[str, Callable[[ClusterList, IO[bytes]], None]] = {
    "lines": _lines,
    "table": _table,
    "gmt": _gmt,
    "json": _json,
    "parquet": _parquet,
}
_ENDINGS = {".csv": "table", ".gmt": "gmt", ".json": "json", ".parquet": "parquet"}


def format_for(path: str | os.PathLike[str] | None, format: str | None = None) -> str:
    if format is not None and format not in FORMATS:
        raise UsageError(f"there is no cluster format {format!r}; choose from {', '.join(FORMATS)}")
    by_ending = _ENDINGS.get(ending_of(path), "lines")
    return format or by_ending


def prepare_output(path: FilePath | None, format: str | None, job: Job) -> None:
    """Load the writer's library before the work, so that the plans for memory count it."""
    if format_for(path, format) == "parquet":
        job.require_library("pyarrow")
        import_module("pyarrow.parquet")


def write_clusters(
    clusters: ClusterList, path: FilePath | None, format: str | None = None, job: Job | None = None
) -> None:
    write = FORMATS[format_for(path, format)]
    if job and write is _parquet:  # the others hold one cluster at a time
        rows, names = len(clusters._groups.members), clusters._names
        size = _parquet_memory(rows, len(names), len(names._text) // max(len(names), 1))
        job.require(size, "writing the clusters as Parquet", "write them as .csv")
    with open_output(path) as file:
        write(clusters, file)
