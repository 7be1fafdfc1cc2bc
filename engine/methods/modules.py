"""Nested functional modules, from the ranks of the weights alone. The rules are in docs/methods.md."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import factorial, pi, pow, sqrt
from typing import Any

from .. import native
from ..ingest.errors import InputError
from ..ingest.option import Option
from ..job import Job
from ..native import ffi, lib, pointer
from ..store.store import Store
from .auto import largest_module
from .held_edges import NEIGHBOURS, NEIGHBOURS_OPTION, Strongest, strongest_edges, strongest_memory
from .method import FEWER_NEIGHBOURS, Groups, Method
from .parts import Part, parts_of

_MIN_SCORE = 0.35
_TIMES_NOISE = 10  # so about a tenth of the modules, at most, are due to chance
_ISLAND_SCORE = 0.7  # just above that of a lone triangle
_CUT_SCORE = 0.5  # keeping k edges a gene cuts noise into pieces, which score about this over k more
_FEW = 20  # chance edges: fewer in all make few modules, and more at each gene leave no islands
_LEAST_REACH, _NODES_A_RANK = 20, 3  # in a small network, few ranks are close
_NONE = 0xFFFFFFFF
_BYTES_A_PAIR = 24  # an arc each way
_BYTES_A_NODE = 2 * 56 + 52 + 4 + 160  # two branches, the forest, the order; a candidate in Python's lists
_BYTES_A_MEMBER = 16  # in two arrays that grow


@dataclass(frozen=True)
class Tuning:
    """What bench/modules.py varies, and users need not."""

    reach: float = 50
    node_cost: float = 1
    least_bond: float = 0.02
    contrast: float = 1.5
    step: float = 1.4  # the least ratio of sizes between nested modules; under 2


TUNING = Tuning()


def modules(
    store: Store,
    job: Job,
    *,
    min_size: int = 2,
    max_size: int | None = None,
    disjoint: bool = False,
    min_score: float = _MIN_SCORE,
    neighbours: int = NEIGHBOURS,
    tuning: Tuning = TUNING,
) -> Groups:
    sizes = min_size, largest_module(store.nodes), store.nodes
    judging = ffi.new(
        "spn_judging *", [tuning.node_cost, tuning.least_bond, tuning.contrast, min_score, *sizes]
    )
    reach = min(tuning.reach, max(store.nodes / _NODES_A_RANK, _LEAST_REACH))

    def cluster(part: Part) -> Groups:
        with strongest_edges(part, neighbours) as edges:
            tree, count, order = _linkage(edges, reach)
            candidates = array("I", [0]) * part.nodes
            found = lib.spn_linkage_judge(tree, count, part.nodes, judging, pointer("uint32_t", candidates))
            chosen = _thinned(tree, candidates[:found], tuning.step)
            if max_size:
                chosen = [branch for branch in _fitted(tree, chosen, max_size) if branch.size >= min_size]
            if disjoint:
                chosen = _flattened(chosen)
            job.require(_BYTES_A_MEMBER * sum(branch.size for branch in chosen), "holding the modules")
            members = (sorted(order[branch.start : branch.start + branch.size]) for branch in chosen)
            return edges.measured(Groups.of(members, (branch.score for branch in chosen)))

    return parts_of(store, job).cluster(store, job, cluster)


def _linkage(edges: Strongest, reach: float) -> tuple[Any, int, array[int]]:
    """The tree's branches, their number, and the nodes in its order."""
    nodes, profiles = edges.part.nodes, native.allocated(lib.spn_profiles_new(edges.net, reach))
    try:
        for step in lib.spn_profiles_rank, lib.spn_profiles_weigh, lib.spn_profiles_gather:
            edges.run("choosing edges", step, profiles)
        memory = _BYTES_A_PAIR * lib.spn_profiles_pairs(profiles) + _BYTES_A_NODE * nodes
        edges.part.job.require(memory, f"linking {nodes:,} nodes", FEWER_NEIGHBOURS)
        edges.run("comparing neighbours", lib.spn_profiles_compare, profiles)
        tree, count, order = (
            ffi.new("spn_branch[]", 2 * nodes),
            ffi.new("uint32_t *"),
            array("I", [0]) * nodes,
        )
        task = partial(lib.spn_linkage, profiles, tree, count, pointer("uint32_t", order))
        native.run(edges.part.job, "linking nodes", nodes, task)
        return tree, count[0], order
    finally:
        lib.spn_profiles_free(profiles)


def _thinned(tree: Any, candidates: array[int], step: float) -> list[Any]:
    """Best first, each ruling out the branches above and below it that are of much the same size."""
    kept, ruled_out = [], set()
    for index in sorted(candidates, key=lambda index: (-tree[index].score, tree[index].size)):
        if index not in ruled_out:
            kept.append(branch := tree[index])
            above, below = branch.parent, branch.larger
            while above != _NONE and tree[above].size < step * branch.size:
                ruled_out.add(above)
                above = tree[above].parent
            while branch.size < step * tree[below].size:
                ruled_out.add(below)
                below = tree[below].larger
    return kept


def _inner_first(branches: list[Any]) -> list[Any]:
    """Each comes straight after those that it holds."""
    return sorted(branches, key=lambda branch: (branch.start + branch.size, branch.size))


def _fitted(tree: Any, branches: list[Any], max_size: int) -> Iterator[Any]:
    """One that is too large gives way to the modules in it, or else to its largest parts that fit."""
    latest = -1
    for branch in _inner_first(branches):
        waiting = [branch] if branch.size <= max_size or latest < branch.start else []
        latest = branch.start
        while waiting:
            if (part := waiting.pop()).size <= max_size:
                yield part
            else:
                waiting += tree[part.larger], tree[part.smaller]


def _flattened(branches: list[Any]) -> list[Any]:
    """The disjoint ones of the greatest worth: score * size * the root of the mean likeness."""
    chosen: list[tuple[Any, float]] = []
    for branch in _inner_first(branches):
        first = len(chosen)
        while first and chosen[first - 1][0].start >= branch.start:
            first -= 1
        worth = branch.score * sqrt(branch.inside * branch.size / max(branch.size - 1, 1))
        if worth >= sum(inner for _, inner in chosen[first:]):
            chosen[first:] = [(branch, worth)]
    return [branch for branch, _ in chosen]


def _memory(nodes: int, edges: int, options: dict[str, Any]) -> int:
    """A pair is linked only if one of the two ranks the other within reach. Ties can add to that."""
    pairs = min(edges, int(min(TUNING.reach, options["neighbours"])) * nodes)
    return (
        strongest_memory(nodes, edges, options["neighbours"]) + _BYTES_A_PAIR * pairs + _BYTES_A_NODE * nodes
    )


def default_memory(nodes: int, edges: int) -> int:
    return _memory(nodes, edges, {"neighbours": NEIGHBOURS})


def noise_scores(shuffled: Store, job: Job) -> list[float]:
    """Scores just above those of a shuffled table's best module, its second, fourth, eighth and so on."""
    scores = sorted(modules(shuffled, job).scores or (), reverse=True)
    return [(int(100 * scores[2**step - 1]) + 1) / 100 for step in range(len(scores).bit_length())]


def _with_least_score(store: Store, job: Job, options: dict[str, Any]) -> dict[str, Any]:
    if options["min_score"] is not None:
        return options
    source, least = store.manifest["input"], _MIN_SCORE
    if source.get("coexpression"):
        least = _above_noise(store, job, max(_score_by_chance(store), least), options["neighbours"])
        if top_k := (store.reading or {}).get("top_k"):
            least = round(least + _CUT_SCORE / top_k, 2)
    if least > _MIN_SCORE:
        job.notice(
            f"noise in {source['samples']} samples scores up to {least}, so lower modules are left out"
        )
    return options | {"min_score": least}


def _above_noise(store: Store, job: Job, least: float, neighbours: int) -> float:
    """The lowest score, from `least` up, at which the table has far more modules than its shuffled copy."""
    noise: list[float] = store.manifest["input"].get("noise_scores", [])
    steps = [score for score in noise if score > least] + [least]
    if len(steps) <= 2:  # noise has one module at most
        return least
    scores = modules(store, job, min_score=least, neighbours=neighbours).scores or ()
    return min(
        step
        for doublings, step in enumerate(steps)
        if sum(score >= step for score in scores) >= _TIMES_NOISE * (2**doublings - 1)
    )


def _score_by_chance(store: Store) -> float:
    """What the best module scores in a table of Gaussian noise. The curve is fitted to such tables."""
    source, genes = store.manifest["input"], store.nodes
    samples = source.get("effective_samples", source["samples"])
    is_spearman = source["coexpression"] == "spearman"
    if is_spearman and genes > factorial(min(source["samples"], 20)):
        raise InputError(
            f"with {source['samples']} samples, many of {genes:,} genes rank them alike by chance, which "
            "Spearman cannot tell from a module; use `coexpression='pearson'`"
        )
    score = 1.9 / sqrt(samples if is_spearman else samples + 1)
    if min_weight := (store.reading or {}).get("min_weight"):
        # A threshold that leaves a few chance edges leaves them in islands, and any island scores well.
        neighbours = genes * _chance_of_weight(min_weight, samples, source)
        if _FEW / genes < neighbours < _FEW:
            score = max(score, _ISLAND_SCORE)
    return round(score * genes / (genes + 10), 2)


def _chance_of_weight(weight: float, samples: float, source: dict[str, Any]) -> float:
    """Roughly the share of independent pairs that reach a weight, from the tail of Student's t."""
    r: float = weight ** (1 / source["power"])
    if source["sign"] == "signed":
        r = 2 * r - 1
    if r <= 0:
        return 1
    half_freedom = (samples - 2) / 2
    return pow(max(1 - r * r, 0), half_freedom) / (r * sqrt(pi * half_freedom))


_OPTIONS = (
    Option("disjoint", bool, False, "one level, with no module inside another"),
    Option(
        "min_score",
        float,
        None,
        f"leave out those that score less ({_MIN_SCORE}, or more with few samples)",
        low=0,
    ),
    NEIGHBOURS_OPTION,
)

METHODS = {
    "modules": Method(
        "nested functional modules, scored",
        modules,
        _OPTIONS,
        memory=_memory,
        by_parts=True,
        overlap=8,
        fit=_with_least_score,
    )
}
