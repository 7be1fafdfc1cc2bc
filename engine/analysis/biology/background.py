"""The nodes that clusters are judged among, and the clusters in terms of those nodes."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...ingest import costs
from ...ingest.errors import InputError, ResourceError, UsageError
from ...ingest.options import ReadOptions
from ...ingest.reading import open_network
from ...job import Job
from ...methods.result import Clustering
from ...store.loading import is_stored, open_store
from ...store.passing import pass_edges
from ...store.provenance import difference, fingerprint, names_fingerprint
from .cluster_files import NameSets, expect_sets, read_clusters
from .name_matching import Catalogue, IdMap, match_names
from .set_rows import HEAD_THE_COLUMNS

_NO_WEIGHT_RULES: dict[str, Any] = dict.fromkeys(("scale", "transform", "negative", "min_weight", "top_k"))
_BYTES_A_NODE = costs.LISTED_NAME + 2 * costs.ENTRY  # in the list, and in the sets and tables of names
_READ_AGAIN_UP_TO = 32 << 20


def node_names(network: Any, reading: ReadOptions, job: Job) -> list[str]:
    """The nodes in order, before any id map. No edge is kept, so a network of any size takes no disk."""
    # The rules for weights change no node, so the user need not remember which the network wanted.
    reading = replace(reading, id_map=None, unweighted=not is_stored(network), **_NO_WEIGHT_RULES)
    if is_stored(network):
        with open_store(network, reading, job) as store:
            text = store.names._text
    else:
        with open_network(network, reading, job) as opened:
            text = bytes(pass_edges(opened, lambda *edges: None, job).names)
    job.require(costs.LISTED_NAME * text.count(0) + 2 * len(text), "holding the nodes' names")
    return text.decode().split("\0")[:-1]


def _is_small(path: str | os.PathLike[str]) -> bool:
    return path != "-" and os.path.isfile(path) and os.path.getsize(path) <= _READ_AGAIN_UP_TO


class Background:
    """A network's nodes, an id map for them, and clusterings cut down to them."""

    def __init__(self, clusterings: list[Any], network: Any, reading: ReadOptions, job: Job) -> None:
        self.expect(clusterings, job)
        if network is not None:
            self.nodes = node_names(network, reading, job)
        elif isinstance(clusterings[0], Clustering):
            job.expect_network(len(clusterings[0]._names), 0, 0, is_built=True)
            self.nodes = list(clusterings[0]._names)
        else:
            raise UsageError("name the network that the clusters came from, whose nodes are the background")
        self._job, self._known = job, set(self.nodes)
        self.id_map = IdMap.of(reading, self.nodes, job)
        renamed = self.id_map.renamed(self.nodes) if self.id_map else []
        known = self._known.union(renamed)
        found = [read_clusters(source, job, known, self.id_map) for source in clusterings]
        names = found[0].names()
        if len(names.intersection(renamed)) > len(names & self._known):  # it was clustered with this map
            self.nodes, self._known = renamed, set(renamed)
        self.warnings: list[str] = []
        if network is not None and len(found) == 1 and "fingerprint" in found[0].provenance:
            self._check_graph(found[0], network, reading)
        self.clusterings = [self._fitted(clusters) for clusters in found]
        for clusters in self.clusterings:
            if len(clusters) > 1 and max(map(len, clusters.members)) < 2:
                remedy = f"if it is a table, {HEAD_THE_COLUMNS}"
                job.notice(f"warning: no cluster of {clusters.label} has two nodes; {remedy}")

    @staticmethod
    def expect(clusterings: list[Any], job: Job) -> None:
        expect_sets(clusterings, job)
        job.expect("holding the nodes' names", lambda sizes: _BYTES_A_NODE * sizes.nodes)

    def _check_graph(self, clusters: NameSets, network: Any, reading: ReadOptions) -> None:
        """Warn if they were found in another. A large file's edges are not read again just for this."""
        job, plain = self._job.silent(), replace(reading, id_map=None)
        known = names_fingerprint("".join(f"{name}\0" for name in self.nodes).encode())
        options: dict[str, Any] | None = plain.recorded()
        if is_stored(network):
            with open_store(network, ReadOptions(), job) as store:
                known = known if options else fingerprint(store, job)
                options = None if store.reading is None else store.reading | plain.recorded()
        elif isinstance(network, str | os.PathLike) and _is_small(network):
            with suppress(InputError, ResourceError), open_store(network, plain, job) as store:
                known = fingerprint(store, job)
        # An id map that is given only to match or label names changes every fingerprint, and no edge.
        if cause := difference(clusters.provenance, options, known if reading.id_map is None else ""):
            self.warnings.append(f"{clusters.label} came from a different graph: {cause}")
            self._job.notice(f"warning: {self.warnings[-1]}")

    def _fitted(self, clusters: NameSets) -> NameSets:
        names = clusters.names()
        if names <= self._known:
            return clusters
        catalogue = Catalogue.of_names(self.nodes, "the network")
        found, _ = match_names(names, catalogue, self._job, self.id_map, clusters.label)
        if len(found) < len(names):
            self._job.notice(f"left out of the clusters: {len(names) - len(found):,} that the network lacks")
        nodes = (
            {self.nodes[n] for name in members for n in found.get(name, ())} for members in clusters.members
        )
        return replace(clusters, members=[tuple(sorted(members)) for members in nodes])
