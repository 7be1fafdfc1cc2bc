"""Runs any method, and puts its clusters into the one form and order."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Unpack

from .. import native
from ..command import Network, command
from ..endings import FilePath
from ..ingest.errors import UsageError
from ..ingest.option import Option, about
from ..ingest.options import OTHER_TABLES, READING, ReadOptions
from ..job import RESOURCES, Job
from ..keywords import ClusterKeywords
from ..native import lib, pointer
from ..store.derive import heaviest_weight, subgraph
from ..store.loading import open_store, split_options
from ..store.provenance import origin
from ..store.store import Store
from .giant import why_useless
from .method import Groups
from .registry import ALGORITHMS, method, method_options, settle_options
from .result import Clustering
from .spici import spici
from .writers import FORMATS, prepare_output, write_clusters

_BYTES_A_CLUSTER = 360  # its array (80), a key to sort by (100), its index, measures and places in lists
_BYTES_A_MEMBER = 12  # in its cluster's array, and in the result as that grows
_MIN_SIZE = Option("min_size", int, 2, "", low=1)
_MAX_SIZE = Option("max_size", int, None, "", low=2)

_listed = partial(about, group="starting from a gene list")
_method = partial(about, group="method")
Algorithm = Annotated[
    str,
    _method(", ".join(ALGORITHMS), choices=tuple(ALGORITHMS), metavar="NAME", flags=("-a", "--algorithm")),
]
MinSize = Annotated[int, _method("leave out smaller clusters", low=1)]
MaxSize = Annotated[int | None, _method("stop or split larger clusters", low=2)]


@dataclass(frozen=True)
class Plan:
    """A method and its options, checked before any network is read."""

    algorithm: str
    min_size: int
    max_size: int | None
    options: dict[str, Any]

    @classmethod
    def of(cls, algorithm: str = "spici", given: Mapping[str, Any] | None = None) -> Plan:
        """`given` holds the method's options, and perhaps min_size and max_size."""
        options = dict(given or {})
        min_size, max_size = _MIN_SIZE.checked(options.pop("min_size", 2)), options.pop("max_size", None)
        if max_size is not None and (max_size := _MAX_SIZE.checked(max_size)) < min_size:
            raise UsageError(f"`max_size={max_size}` is below `min_size={min_size}`")
        return cls(algorithm, min_size, max_size, settle_options(algorithm, options))

    @property
    def bytes_a_node(self) -> int | None:
        """The most that the run takes, where that is known before the network is."""
        estimate = method(self.algorithm).bytes_a_node
        return estimate(self.options) + _BYTES_A_CLUSTER + _BYTES_A_MEMBER if estimate else None

    def memory(self, nodes: int, edges: int) -> int:
        """What the run needs beside the network, should every node end up in a cluster of the least size."""
        result = _BYTES_A_CLUSTER * (nodes // self.min_size) + _BYTES_A_MEMBER * nodes
        return max(method(self.algorithm).memory(nodes, edges, self.all_options), result)

    @property
    def all_options(self) -> dict[str, Any]:
        return {**self.options, "min_size": self.min_size, "max_size": self.max_size}


@command(method_options(), READING, [OTHER_TABLES["gene_column"]], RESOURCES)
def cluster(
    network: Network,
    *,
    algorithm: Algorithm = "spici",
    min_size: MinSize = 2,
    max_size: MaxSize = None,
    genes: Annotated[
        Any, _listed("cluster only the network among these genes", role="input", metavar="GENES")
    ] = None,
    add: Annotated[int, _listed("first add the N genes most specifically tied to them", low=0)] = 0,
    output: Annotated[FilePath | None, about("the file for the clusters", role="output")] = None,
    format: Annotated[
        str | None, about("by default the output's ending tells, or else it is lines", choices=tuple(FORMATS))
    ] = None,
    **options: Unpack[ClusterKeywords],
) -> Clustering:
    """Find the modules of a network.

    The network is a Graph, or anything that `load` takes. docs/methods.md has the methods.

    Returns:
        A Clustering, largest cluster first. It may be empty.

    Raises:
        InputError: the network cannot be read, or has none of the `genes`.
        UsageError: the method is unknown, or an option is not one of its own.

    Examples:
        >>> spicinet.cluster("network.tsv", density=0.85)
        <Clustering by spici: 1 clusters on 6 of 10 nodes>
        >>> found = spicinet.cluster("network.tsv", algorithm="leiden", output="clusters.csv")
        >>> found[1].members
        ('G', 'H', 'I', 'J')
    """
    job, reading, rest = split_options(network, options)
    plan = Plan.of(algorithm, {**rest, "min_size": min_size, "max_size": max_size})
    if output is None and format is not None:
        raise UsageError("`format=` goes only with `output=`")
    prepare_output(output, format, (), job)
    clusters = cluster_network(network, reading, job, plan, genes, add)
    if output is not None:
        write_clusters(clusters, output, format, job)
    return clusters


def cluster_network(
    network: Any, reading: ReadOptions, job: Job, plan: Plan, genes: Any = None, add: int = 0
) -> Clustering:
    about: dict[str, Any] = {}  # the list
    with ExitStack() as stack:
        if genes is None and add == 0:
            job.outlook.work = plan.memory
            store = stack.enter_context(open_store(network, reading, job, plan.bytes_a_node))
        else:
            from ..analysis.genes.neighbourhood import open_neighbourhood

            store, about = stack.enter_context(open_neighbourhood(network, genes, add, reading, job))
            job.outlook.work = plan.memory
        clusters = cluster_store(store, job, plan)
        clusters.provenance.update(about)
        remark_on(clusters, store, job, plan)
    return clusters


def cluster_store(store: Store, job: Job, plan: Plan) -> Clustering:
    found = method(plan.algorithm).run(store, job, **plan.all_options)
    if (cap := plan.max_size) and any(end - start > cap for start, end in pairwise(found.offsets)):
        found = _split(found, store, job, plan)
    groups = _in_order(found, plan.min_size, job)
    if groups.inside is None:
        groups.inside = inside_weights(store, job, groups)
    provenance = {"algorithm": plan.algorithm, "options": plan.all_options, **origin(store, job)}
    return Clustering(groups, store.names, provenance, store.keys)


def _require_room(found: Groups, job: Job) -> None:
    size = _BYTES_A_CLUSTER * len(found) + _BYTES_A_MEMBER * len(found.members)
    job.require(size, f"sorting {len(found):,} clusters")


def _in_order(found: Groups, min_size: int, job: Job) -> Groups:
    _require_room(found, job)
    lists = [array("I", sorted(found[index])) for index in range(len(found))]
    order = [index for index, nodes in enumerate(lists) if len(nodes) >= min_size]
    order.sort(key=lambda at: (lists[at][0] - (len(lists[at]) << 32), lists[at]))  # seldom compares arrays
    groups = Groups(array("I"), array("Q", [0]))
    for index in order:
        groups.members.extend(lists[index])
        groups.offsets.append(len(groups.members))
    groups.inside, groups.scores = (
        None if values is None else array("d", map(values.__getitem__, order))
        for values in (found.inside, found.scores)
    )
    return groups


def _split(found: Groups, store: Store, job: Job, plan: Plan) -> Groups:
    """SPICi cuts up each cluster that is too large. Where clusters overlap, a piece may be there already."""
    assert plan.max_size
    _require_room(found, job)
    distinct: dict[bytes, None] = {}
    for index in range(len(found)):
        pieces = [nodes := array("I", sorted(found[index]))]
        if len(nodes) > plan.max_size:
            with subgraph(store, job, nodes) as part:
                cut = spici(part, job, min_size=plan.min_size, max_size=plan.max_size, density=0, support=0)
            pieces = [array("I", sorted(nodes[node] for node in cut[piece])) for piece in range(len(cut))]
        distinct |= dict.fromkeys(piece.tobytes() for piece in pieces)
    groups = Groups.of(array("I", piece) for piece in distinct)
    if score := method(plan.algorithm).score:
        groups.scores = score(groups, store, job, plan.options)
    return groups


def inside_weights(store: Store, job: Job, groups: Groups) -> array[float]:
    """The weight inside each group, whose nodes must ascend. Reads only the members' rows."""
    inside = array("d", [0]) * len(groups)
    arrays = pointer("uint32_t", groups.members), pointer("uint64_t", groups.offsets)
    with store.view(job) as graph:
        task = partial(lib.spn_inside_weights, graph, *arrays, len(groups), pointer("double", inside))
        native.run(job, "measuring clusters", len(groups.members), task)
    return inside


def remark_on(clusters: Clustering, store: Store, job: Job, plan: Plan, stretch: str | None = "max") -> None:
    """Says so, and why, if there are no clusters or one is a giant."""
    if job.quiet:
        return
    if not clusters:
        job.notice(why_no_clusters(store, job, plan, stretch))
    elif notice := why_useless(len(clusters._groups[0]), store.nodes, plan.algorithm):
        job.notice(notice)


def why_no_clusters(store: Store, job: Job, plan: Plan, stretch: str | None) -> str:
    """`stretch` is the scale to advise for weights that are too low, if any."""
    if not store.edges:
        return "no clusters: no edge is left after reading; `spicinet info` accounts for every row"
    if plan.algorithm.startswith("spici"):
        density, heaviest = plan.options["density"], heaviest_weight(store, job)
        if heaviest <= density:
            other = f", or stretch the weights with `scale={stretch!r}`" if stretch else ""
            return (
                f"no clusters: no weight is above the density threshold {density:g} (the largest is "
                f"{heaviest:.6g}); lower `density=`{other}"
            )
        return f"no clusters: none reached {plan.min_size} nodes; lower `min_size=`, `density=` or `support=`"
    if plan.algorithm == "modules":
        return "no clusters: no group stands out more than in noise; lower `min_score=` to see the best"
    if plan.options.get("objective") == "cpm":
        resolution = plan.options["resolution"]
        return f"no clusters: with cpm a cluster's density must pass {resolution:g}; lower `resolution=`"
    return f"no clusters: {plan.algorithm} found none of {plan.min_size} or more nodes with these options"
