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
from ...store.build import pass_edges
from ...store.loading import is_stored, open_store
from ...store.provenance import fingerprint, names_fingerprint
from .cluster_files import NameSets, read_clusters, readings_for
from .name_matching import Catalogue, IdMap, match_members

_NO_WEIGHT_RULES: dict[str, Any] = dict.fromkeys(
    ("scale", "transform", "negative", "min_weight", "top_k", "weight_sql")
)
_WEIGHT_RULES = {*_NO_WEIGHT_RULES, "unweighted", "duplicates", "sign", "power"}
# These find the edges in a file, and another file of the same graph may need others.
_SPELLING = {"input_format", "delimiter", "header", "encoding", "sheet"}
_BYTES_A_NODE = 2 * costs.ENTRY  # in the sets and tables of names
_READ_AGAIN_UP_TO = 32 << 20


def node_names(network: Any, reading: ReadOptions, job: Job) -> list[str]:
    """The nodes in order, before any id map. No edge is kept, so a network of any size takes no disk."""
    # The rules for weights change no node, so the user need not remember which the network wanted.
    has_own_weights = is_stored(network) or reading.coexpression is not None
    reading = replace(reading, id_map=None, unweighted=not has_own_weights, **_NO_WEIGHT_RULES)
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
        if network is not None:
            self.nodes = node_names(network, reading, job)
        elif isinstance(clusterings[0], Clustering):
            self.nodes = list(clusterings[0]._names)
        else:
            raise UsageError("name the network that the clusters came from, with `network=`")
        job.require(_BYTES_A_NODE * len(self.nodes), "holding the nodes' names")
        self._job, self._reading, self._known = job, reading, set(self.nodes)
        self.id_map = IdMap.of(reading, self.nodes, job)
        renamed = self.id_map.renamed(self.nodes) if self.id_map else []
        known = self._known.union(renamed)
        each = zip(clusterings, readings_for(clusterings, job, reading, known, self.id_map), strict=True)
        found = [read_clusters(source, job, known, self.id_map, reading=own) for source, own in each]
        # Several clusterings are compared because they differ, perhaps in their networks.
        if network is not None and len(found) == 1 and not reading.other_network:
            self._require_same_graph(found[0], network)
        names = found[0].names()
        if len(names.intersection(renamed)) > len(names & self._known):  # it was clustered with this map
            self.nodes, self._known = renamed, set(renamed)
        self.clusterings = [self._fitted(clusters) for clusters in found]

    def _require_same_graph(self, clusters: NameSets, network: Any) -> None:
        """Refuse clusters whose fingerprint proves that they were found in another network."""
        recorded, then = clusters.provenance.get("fingerprint"), clusters.provenance.get("reading")
        if not recorded:
            return
        known, now = self._fingerprint(network)
        if recorded == known or then is None or now is None:
            return
        changed = {name for name in {*then, *now} if then.get(name) != now.get(name)} - _SPELLING
        if changed - _WEIGHT_RULES:  # they choose or rename nodes, so the fingerprints say nothing
            return
        nodes_differ = recorded.partition("-")[0] != known.partition("-")[0]
        if nodes_differ or not (changed or recorded.startswith(known)):
            raise InputError(
                f"{clusters.label} came from a different graph: their {'nodes' if nodes_differ else 'edges'} "
                "differ; name the network that was clustered, or go on with `other_network=True`"
            )

    def _fingerprint(self, network: Any) -> tuple[str, dict[str, Any] | None]:
        """The network's fingerprint and how it was read. A large file's covers only its names."""
        job, plain = self._job.silent(), replace(self._reading, id_map=None)
        options = plain.recorded()
        known = names_fingerprint("".join(f"{name}\0" for name in self.nodes).encode())
        if is_stored(network):
            with open_store(network, ReadOptions(), job) as store:
                known = known if options else fingerprint(store, job)
                return known, None if store.reading is None else store.reading | options
        if isinstance(network, str | os.PathLike) and _is_small(network):
            with suppress(InputError, ResourceError), open_store(network, plain, job) as store:
                known = fingerprint(store, job)
        return known, options

    def _fitted(self, clusters: NameSets) -> NameSets:
        names = clusters.names()
        if names <= self._known:
            return clusters
        catalogue = Catalogue.of_names(self.nodes, "the network")
        insist = self._reading.other_network
        found = match_members(names, catalogue, self._job, self.id_map, clusters.label, insist)
        if len(found) < len(names):
            self._job.notice(f"left out of the clusters: {len(names) - len(found):,} that the network lacks")
        nodes = (
            {self.nodes[n] for name in members for n in found.get(name, ())} for members in clusters.members
        )
        return replace(clusters, members=[tuple(sorted(members)) for members in nodes])
