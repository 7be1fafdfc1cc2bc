"""Whether a batch's networks measure alike. If they do not, a module may only seem specific."""

from __future__ import annotations

import json
import random
import zlib
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from statistics import median
from typing import Any, NamedTuple

from ..ingest import costs
from ..ingest.errors import InputError
from ..job import Job
from ..native import check, ffi, lib, pointer
from ..store.store import Store
from .folder import Batch
from .naming import a_few, is_top_of_another
from .network import Network, digest

_SAMPLE = 400  # edges; a quartile is then within 5 points of its rank, 19 times in 20
_LEAST_NODES = 30  # in a smaller network, odd names or weights may be those of a single module
_FEW_NAMES = 0.02  # a share; two cell types of one atlas may have only 3% of their genes in common
_NAMES_COMPARED = 100_000  # over all the networks
_FAR_WEIGHTS, _FAR_SCALES = 2, 1.25  # ratios

_Profiles = Mapping[str, Mapping[str, Any]]


class Mismatch(NamedTuple):
    text: str  # the cause and the remedy
    networks: list[str]


def write_profile(batch: Batch, network: Network, store: Store, job: Job) -> None:
    """Note the network's names and weights while its store is open."""
    weights = _sample_weights(store, job)
    profile = {
        "key": [network.source, network.mask],
        "nodes": store.nodes,
        "names": digest(bytes(store.names._text)),
        "quartiles": weights[_SAMPLE // 4 :: _SAMPLE // 4],
        "top": max(weights, default=0),
        "scaled": store.manifest["input"].get("scaled"),
    }
    batch.write(batch.file("names", network.name), store.names._text)
    batch.write(batch.file("profile", network.name), json.dumps(profile).encode())


def _sample_weights(store: Store, job: Job) -> list[float]:
    """The weights of edges that are drawn alike on every run, in ascending order."""
    if not store.edges:
        return []
    if sum(store.degrees) == 2 * store.edges:  # as in any network without weights
        return [1.0] * _SAMPLE
    entries = sorted(random.Random(0).choices(range(2 * store.edges), k=_SAMPLE))
    job.require(costs.NEIGHBOUR * store.nodes, "sampling the weights")
    columns, row = array("I", [0]) * store.nodes, array("f", [0]) * store.nodes
    out = pointer("uint32_t", columns), pointer("float", row), ffi.new("spn_control *")
    weights, held = [], None
    with store.view_for(_SAMPLE, job) as graph:
        for entry in entries:
            node = bisect_right(store.offsets, entry) - 1
            if node != held:
                check(lib.spn_graph_copy(graph, node, node + 1, *out))
                held = node
            weights.append(row[entry - store.offsets[node]])
    return sorted(weights)


def require_comparable(
    batch: Batch, job: Job, global_network: str | None = None, of_weights: bool = True
) -> None:
    if found := mismatches(batch, job, global_network, of_weights):
        raise InputError(f"the contexts cannot be compared, as {found[0].text}, or insist with `force=True`")


def mismatches(
    batch: Batch, job: Job, global_network: str | None = None, of_weights: bool = True
) -> list[Mismatch]:
    """The reasons why the networks cannot be compared, at most one of each kind.

    Tissues that were cut from one network are alike by their making. The global network may be lighter
    than the contexts, as their mean would be.
    """
    wholes = [network for network in batch.networks if not network.part_of]
    profiles = {network.name: profile for network in wholes if (profile := batch.profile(network))}
    weighted = {name: each for name, each in profiles.items() if each["quartiles"] and name != global_network}
    if not of_weights:
        weighted = {}
    return [
        *_counted_twice({network.name for network in wholes if not network.context}),
        *_foreign_names(_sample_names(batch, profiles, job)),
        *(list(_unequal_scales(weighted)) or _far_weights(weighted)),
    ]


def _counted_twice(names: set[str]) -> Iterator[Mismatch]:
    """Batches before format 1.2 kept both."""
    if tops := sorted(name for name in names if is_top_of_another(name, names)):
        text = f"{a_few(tops)} would count as contexts beside their whole networks; run the batch again"
        yield Mismatch(text, tops)


def _ratio(ours: list[float], theirs: list[float]) -> float:
    """How many times as heavy our quartiles are. One of the three may lie in a gap between common weights."""
    return median(our / their for our, their in zip(ours, theirs, strict=True))


def _unequal_scales(profiles: _Profiles) -> Iterator[Mismatch]:
    """Dividing each network by its own largest weight may set like networks apart."""
    divisors = {name: each["scaled"]["divisor"] for name, each in profiles.items() if each["scaled"]}
    if not divisors:
        return
    low, high = min(divisors, key=divisors.__getitem__), max(divisors, key=divisors.__getitem__)
    thinning = _ratio(profiles[low]["quartiles"], profiles[high]["quartiles"])
    if divisors[high] >= _FAR_SCALES * divisors[low] and thinning >= _FAR_SCALES:
        yield Mismatch(
            f"the weights were divided by different numbers, from {low} by {divisors[low]:.7g} to {high} by "
            f"{divisors[high]:.7g}; run the batch with `scale='shared'`",
            [high],
        )


def _far_weights(profiles: _Profiles) -> Iterator[Mismatch]:
    """On another scale, the heaviest weights are far from the usual ones as well as the middling."""
    large = {name: each for name, each in profiles.items() if each["nodes"] >= _LEAST_NODES}
    if not large:
        return
    ranked = sorted(large, key=lambda name: sum(large[name]["quartiles"]))
    usual = ranked[len(ranked) // 2]

    def is_far(name: str) -> bool:
        light, heavy = sorted((large[name], large[usual]), key=lambda each: sum(each["quartiles"]))
        tops_differ = heavy.get("top", 1) >= _FAR_SCALES * light.get("top", 0)  # format 1.1 has no top
        return tops_differ and _ratio(heavy["quartiles"], light["quartiles"]) >= _FAR_WEIGHTS

    if far := list(filter(is_far, ranked)):
        ours, theirs = (large[name]["quartiles"][1] for name in (far[0], usual))
        yield Mismatch(
            f"the weights of {a_few(far)} are on another scale, with a median of {ours:.3g} against "
            f"{theirs:.3g} in {usual}; run the batch with `scale='max'`",
            far,
        )


def _sample_names(batch: Batch, profiles: _Profiles, job: Job) -> dict[str, set[bytes]]:
    """Names are sampled by their hash, so that one is taken from every network that has it or from none."""
    job.require(costs.LISTED_NAME * _NAMES_COMPARED, "comparing the networks' names")
    step = sum(profile["nodes"] for profile in profiles.values()) // _NAMES_COMPARED + 1
    samples = {}
    for network in batch.networks:
        if network.name in profiles and (nodes := batch.names(network, job)):
            job.require(costs.LISTED_NAME * len(nodes), "comparing the networks' names")
            sample = {name for name in bytes(nodes._text).split(b"\0")[:-1] if zlib.crc32(name) % step == 0}
            if len(sample) >= _LEAST_NODES:
                samples[network.name] = sample
    return samples


def _foreign_names(samples: Mapping[str, set[bytes]]) -> Iterator[Mismatch]:
    """Networks that share names make a group, and there should be only one."""
    groups: list[tuple[list[str], set[bytes]]] = []
    for name in sorted(samples, key=lambda name: -len(samples[name])):
        networks, nodes = [name], set(samples[name])
        for group in [each for each in groups if len(nodes & each[1]) >= _FEW_NAMES * len(nodes)]:
            groups.remove(group)
            networks += group[0]
            nodes |= group[1]
        groups.append((networks, nodes))
    if len(groups) < 2:
        return
    (usual, their_nodes), *others = sorted(groups, key=lambda group: -len(group[0]))
    foreign = sorted(name for networks, _ in others for name in networks)
    ours, theirs = min(samples[foreign[0]] - their_nodes), min(their_nodes - samples[foreign[0]])
    yield Mismatch(
        f"{a_few(foreign)} and {a_few(sorted(usual))} share few names or none, and have ids such as "
        f"{ours.decode()!r} and {theirs.decode()!r}; run the batch with an `id_map=` to one kind of id",
        foreign,
    )
