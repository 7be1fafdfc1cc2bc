"""Runs any method, and puts its clusters into the one form and order."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Unpack

from ..command import Network, command
from ..endings import FilePath
from ..ingest.costs import U32
from ..ingest.errors import UsageError
from ..ingest.option import Option, about
from ..ingest.options import OTHER_TABLES, READING, ReadOptions
from ..job import RESOURCES, Job
from ..keywords import ClusterKeywords
from ..machine import MB
from ..store.derive import derived, heaviest_weight, subgraph
from ..store.loading import open_store, split_options
from ..store.provenance import origin
from ..store.store import Store
from . import auto
from .method import FEWER_EDGES, FEWER_NEIGHBOURS, MOST_NODES, Groups
from .parts import PARTS_BYTES_A_NODE, parts_of
from .registry import ALGORITHMS, AUTO, algorithm_taking, method, method_options, settle_options
from .result import FORMATS, Clustering, prepare_output, write_clusters
from .spici import spici

_BYTES_A_CLUSTER = 150  # a key to sort by (50), its index (30), its measures and its places in lists
_BYTES_A_MEMBER = 12  # in its cluster's key, and in the result as that grows
# Beside a method, a budget holds the interpreter, a reader, a library, and the nodes' names and degrees.
_PROCESS_BYTES, _NETWORK_BYTES_A_NODE, _COPIES_OF_NAMES = 128 * MB, 128, 3
_MIN_SIZE = Option("min_size", int, 2, "", low=1, high=MOST_NODES)
_MAX_SIZE = Option("max_size", int, None, "", low=2, high=MOST_NODES)

_listed = partial(about, group="starting from a gene list")
_method = partial(about, group="method")
Algorithm = Annotated[
    str,
    _method(
        f"{AUTO} takes the method that suits the network; or name one of {', '.join(ALGORITHMS)}",
        choices=(AUTO, *ALGORITHMS),
        metavar="NAME",
        flags=("-a", "--algorithm"),
    ),
]
MinSize = Annotated[int, _method("leave out smaller clusters", low=1)]
MaxSize = Annotated[int | None, _method("stop or split larger clusters", low=2)]


@dataclass(frozen=True)
class Plan:
    """A method and its options, checked before any network is read. The method may still be AUTO."""

    algorithm: str
    min_size: int
    max_size: int | None
    options: dict[str, Any]

    @classmethod
    def of(cls, algorithm: str = AUTO, given: Mapping[str, Any] | None = None) -> Plan:
        """`given` holds the method's options, and perhaps min_size and max_size."""
        options = dict(given or {})
        min_size = _MIN_SIZE.checked(options.pop("min_size", 2))
        max_size = _MAX_SIZE.checked(options.pop("max_size", None))
        if max_size is not None and max_size < min_size:
            raise UsageError(f"`max_size={max_size}` is below `min_size={min_size}`")
        if algorithm == AUTO:
            options = {name: value for name, value in options.items() if value is not None}
            algorithm = algorithm_taking(options)
        return cls(
            algorithm, min_size, max_size, {} if algorithm == AUTO else settle_options(algorithm, options)
        )

    def by(self, algorithm: str) -> Plan:
        """The same sizes, with another method at its defaults."""
        return Plan(algorithm, self.min_size, self.max_size, settle_options(algorithm, {}))

    @property
    def all_options(self) -> dict[str, Any]:
        return {**self.options, "min_size": self.min_size, "max_size": self.max_size}

    def memory(self, nodes: int, edges: int) -> int:
        """What the method needs beside the network. AUTO begins as SPICi."""
        plan = self.by("spici") if self.algorithm == AUTO else self
        return method(plan.algorithm).memory(nodes, edges, plan.all_options)

    def need(self, store: Store, job: Job) -> int:
        """The same for this network, of which some methods hold only a part at a time."""
        if self.algorithm == AUTO or not method(self.algorithm).by_parts:
            return self.memory(store.nodes, store.edges)
        parts = parts_of(store, job)
        found = U32 * (self._overlap - 1) * store.nodes  # beyond one cluster for each node
        working = PARTS_BYTES_A_NODE * store.nodes + self.memory(parts.most_nodes, parts.most_edges)
        return found + max(working, self._sorting_memory(store.nodes))

    @property
    def _overlap(self) -> int:
        return 1 if self.algorithm == AUTO else method(self.algorithm).overlap

    def _sorting_memory(self, nodes: int) -> int:
        """The most, unless clusters overlap more than their method allows for."""
        return _BYTES_A_CLUSTER * (nodes // self.min_size) + _BYTES_A_MEMBER * self._overlap * nodes

    def budget(self, store: Store, job: Job) -> int:
        """A budget in which the whole run finishes. `info` shows it, and a refusal names it."""
        network = _NETWORK_BYTES_A_NODE * store.nodes + _COPIES_OF_NAMES * len(store.names._text)
        total = _PROCESS_BYTES + network + self.need(store, job) + self._sorting_memory(store.nodes)
        return math.ceil(total / (8 * MB)) * 8 * MB

    def require(self, store: Store, job: Job) -> None:
        """Refuse now if the method cannot fit."""
        remedy = ""
        if self.memory(store.nodes, store.edges) > self.memory(store.nodes, 0):  # it holds edges
            remedy = FEWER_NEIGHBOURS if "neighbours" in self.options else FEWER_EDGES
        purpose = f"{self.algorithm} on {store.nodes:,} nodes and {store.edges:,} edges"
        job.require(self.need(store, job), purpose, remedy, advised=self.budget(store, job))


@command(method_options(), READING, [OTHER_TABLES["gene_column"]], RESOURCES)
def cluster(
    network: Network,
    *,
    algorithm: Algorithm = AUTO,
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

    The network is a Graph, or anything that `load` takes. docs/methods.md has the methods, and
    the rules by which `auto` chooses one.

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
    prepare_output(output, format, job)
    clusters = cluster_network(network, reading, job, plan, genes, add)
    if output is not None:
        write_clusters(clusters, output, format, job)
    return clusters


def cluster_network(
    network: Any, reading: ReadOptions, job: Job, plan: Plan, genes: Any = None, add: int = 0
) -> Clustering:
    is_whole = genes is None and add == 0
    about_list: dict[str, Any] = {}
    with ExitStack() as stack:
        if is_whole:
            first = plan.by("modules") if plan.algorithm == AUTO and reading.coexpression else plan
            store = stack.enter_context(open_store(network, reading, job, first.memory))
        else:
            from ..analysis.genes.neighbourhood import open_neighbourhood

            store, about_list = stack.enter_context(open_neighbourhood(network, genes, add, reading, job))
        plan, found = _choose(store, job, plan, is_whole)
        if found is None and store.is_in_memory and plan.memory(store.nodes, store.edges) > job.free():
            with closing(store):  # its rows were held in the room that SPICi left
                store = stack.enter_context(derived(store, job))
        clusters = _clustering(store, job, plan, found)
        clusters.provenance.update(about_list)
        remark_on(clusters, store, job, plan)
    return clusters


def settle(store: Store, job: Job, plan: Plan) -> Plan:
    """The plan with the method that AUTO takes for this network."""
    return _choose(store, job, plan)[0]


def _choose(store: Store, job: Job, plan: Plan, is_whole: bool = True) -> tuple[Plan, Groups | None]:
    """The plan that suits, with its clusters if the trial of SPICi has found them already.

    `is_whole` is false for a part of a network, such as that among some genes.
    """
    if plan.algorithm != AUTO:
        return plan, None
    choice = auto.before_spici(store)
    if choice is None:
        trial = replace(plan.by("spici"), min_size=min(plan.min_size, 2))
        found = judged = _run(store, job, trial)
        if plan.max_size and auto.may_hide_giant(found, plan.max_size, store.nodes):
            judged = _run(store, job, replace(trial, max_size=None))
        choice = auto.after_spici(judged, store, job, is_whole)
        if choice is None:
            return plan.by("spici"), found
    job.notice(f"using {choice.algorithm}, since {choice.reason}")
    return plan.by(choice.algorithm), None


def _run(store: Store, job: Job, plan: Plan) -> Groups:
    plan.require(store, job)
    return method(plan.algorithm).run(store, job, **plan.all_options)


def cluster_store(store: Store, job: Job, plan: Plan) -> Clustering:
    return _clustering(store, job, *_choose(store, job, plan))


def _clustering(store: Store, job: Job, plan: Plan, found: Groups | None) -> Clustering:
    """Runs the method, unless its clusters have been `found`."""
    if fit := method(plan.algorithm).fit:
        plan = replace(plan, options=fit(store, job, plan.options))
    if found is None:
        found = _run(store, job, plan)
    if plan.max_size and any(end - start > plan.max_size for start, end in pairwise(found.offsets)):
        found = _split(found, store, job, plan)
    groups = _in_order(found, plan.min_size, job)
    _measure(groups, store, job)
    provenance = {"algorithm": plan.algorithm, "options": plan.all_options, **origin(store, job)}
    return Clustering(groups, store.names, provenance, store.keys)


def _measure(groups: Groups, store: Store, job: Job) -> None:
    """Fills in the weights inside that the method did not give."""
    if groups.inside is None:
        groups.inside = store.inside_weights(groups.members, groups.offsets, job)
    elif unknown := [index for index, weight in enumerate(groups.inside) if math.isnan(weight)]:
        sets = Groups.of(groups[index] for index in unknown)
        for index, weight in zip(unknown, store.inside_weights(sets.members, sets.offsets, job), strict=True):
            groups.inside[index] = weight


def _require_room(found: Groups, job: Job) -> None:
    size = _BYTES_A_CLUSTER * len(found) + _BYTES_A_MEMBER * len(found.members)
    job.require(size, f"sorting {len(found):,} clusters")


def _sorting_key(members: Sequence[int]) -> bytes:
    """Larger clusters come first, and then those with earlier members. Big-endian numbers sort as bytes."""
    numbers = array("I", [MOST_NODES - len(members), *sorted(members)])
    numbers.byteswap()
    return numbers.tobytes()


def _in_order(found: Groups, min_size: int, job: Job) -> Groups:
    _require_room(found, job)
    keys = [_sorting_key(found.members[start:end]) for start, end in pairwise(found.offsets)]
    order = [index for index, (start, end) in enumerate(pairwise(found.offsets)) if end - start >= min_size]
    order.sort(key=keys.__getitem__)
    groups = Groups(array("I"), array("Q", [0]))
    for index in order:
        groups.members.frombytes(keys[index][U32:])
        groups.offsets.append(len(groups.members))
    groups.members.byteswap()
    groups.inside, groups.scores = (
        None if values is None else array("d", map(values.__getitem__, order))
        for values in (found.inside, found.scores)
    )
    return groups


def _split(found: Groups, store: Store, job: Job, plan: Plan) -> Groups:
    """SPICi cuts up each cluster that is too large. Where clusters overlap, a piece may be there already."""
    max_size = plan.max_size
    assert max_size
    _require_room(found, job)

    def pieces() -> Iterator[Iterable[int]]:
        for index in range(len(found)):
            nodes = array("I", sorted(found[index]))
            if len(nodes) <= max_size:
                yield nodes
                continue
            with subgraph(store, job, nodes) as part:
                cut = spici(part, job, min_size=plan.min_size, max_size=max_size, density=0, support=0)
            yield from ([nodes[node] for node in cut[piece]] for piece in range(len(cut)))

    groups = Groups.distinct(pieces())
    if score := method(plan.algorithm).score:
        groups.scores = score(groups, store, job, plan.options)
    return groups


def remark_on(clusters: Clustering, store: Store, job: Job, plan: Plan, stretch: str | None = "max") -> None:
    """Says so, and why, if there are no clusters or one is a giant."""
    if job.quiet:
        return
    if not clusters:
        ran = replace(plan, algorithm=clusters.algorithm, options=clusters.options)
        job.notice(_why_no_clusters(store, job, ran, stretch))
    elif notice := auto.why_useless(len(clusters._groups[0]), store.nodes, clusters.algorithm):
        job.notice(notice)


def _why_no_clusters(store: Store, job: Job, plan: Plan, stretch: str | None) -> str:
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
