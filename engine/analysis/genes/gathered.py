"""A list's rows from a file, with nothing written: in one pass, or from a sample of a large DAB."""

from __future__ import annotations

import threading
from array import array
from collections.abc import Sequence
from functools import partial
from math import comb
from random import Random
from typing import Any, NamedTuple

from ...ingest.costs import F64, U64
from ...ingest.options import ReadOptions
from ...ingest.reading import Reading, open_network
from ...job import Job
from ...native import check, ffi, lib, pointer
from ...store.names import NodeNames
from ...store.passing import DUPLICATES, pass_edges
from ..biology.gene_lists import GeneList, Match
from .stand_ins import SMALL, Rows

_SAMPLE = 512  # genes that stand for the rest of a DAB
_LEAST_FILL = 0.25  # of their pairs; in a sparser network a sample says too little of degrees
_TIES_HELD = 1 << 22  # two for each line of a file, before the rows of unlisted genes are dropped
_TIES_A_CHECK = _TIES_HELD // 16  # between looks at the budget
_BYTES_A_TIE = 2 * U64  # in rows that double
_FIRST_ROW = (4 + 2) * U64  # four ties, and the allocator's two words
_BYTES_A_GENE = ffi.sizeof("spn_gene") + _FIRST_ROW + F64 + U64  # with its degree and its name's place


class Gathered(NamedTuple):
    names: Sequence[str]
    match: Match
    rows: Rows


def gather(network: Any, genes: GeneList, options: ReadOptions, job: Job) -> Gathered:
    with open_network(network, options, job) as reading:
        if comb(len(names := reading.seekable_names() or ()), 2) <= SMALL:
            return _from_all(reading, genes, options, job)
        if sampled := _from_sample(reading, names, genes, options, job):
            return sampled
    with open_network(network, options, job) as reading:
        return _from_all(reading, genes, options, job)


def _from_all(reading: Reading, genes: GeneList, options: ReadOptions, job: Job) -> Gathered:
    kept = _Kept(reading, genes, options, job)
    return Gathered(kept.names, genes.match(kept.names), kept.rows)


def _from_sample(
    reading: Reading, names: Sequence[str], genes: GeneList, options: ReadOptions, job: Job
) -> Gathered | None:
    """Most of a gene's row lies scattered down a DAB, so only the cells among the list and a sample are read.

    Half of the sample says which genes are alike, and the other half corrects for what is not. One estimate
    for both would liken hubs to lesser genes that were lucky in the sample.
    """
    match = genes.match(names)
    members = set(match.places.values())
    if len(members) > 2 * _SAMPLE:  # so many lie on most of the file's pages
        return None
    # Seeded by the list, so that a sample's oddities are not shared by every list.
    drawn = Random(sum(members)).sample(range(len(names)), _SAMPLE + len(members))
    sample = [at for at in drawn if at not in members][:_SAMPLE]
    pool = list(dict.fromkeys(names[at] for at in sorted([*members, *sample])))
    reading.number_first(pool)
    reading.only_among([pool])
    kept = _Kept(reading, None, options, job)
    if kept.ties < _LEAST_FILL * 2 * comb(len(pool), 2):
        return None
    nodes = dict(zip(pool, kept.ranks, strict=False))
    mean_weight = sum(kept.rows.degrees) / (2 * comb(len(pool), 2))

    def mean_weights_to(half: set[int]) -> array[float]:
        totals, means = ffi.new("double[]", len(kept.names)), array("d", [0]) * len(kept.names)
        for node in half:
            kept.rows.add(node, totals)
        for node in nodes.values():  # as if with one more, average, neighbour, so that none is 0
            means[node] = (totals[node] + mean_weight) / (len(half) + (node not in half))
        return means

    degrees, second = (mean_weights_to({nodes[names[at]] for at in sample[start::2]}) for start in (0, 1))
    match.places = {name: nodes[name] for name in match.places}
    return Gathered(kept.names, match, Rows(degrees, kept.rows.add, second))


class _Kept:
    """Reads the network. Every row is kept while they are few, and then those that might be the list's."""

    def __init__(self, reading: Reading, genes: GeneList | None, options: ReadOptions, job: Job) -> None:
        self._reading, self._genes, self._job = reading, genes, job
        self._gather = gather = ffi.gc(ffi.new("spn_gather *"), lib.spn_gather_free)
        self._lock = threading.Lock()
        self._reviewed = self._next_check = 0
        self._next_review = _TIES_HELD
        summary = pass_edges(reading, self._take, job, _BYTES_A_TIE * _TIES_HELD)
        self._make_room(summary.nodes)
        self.ties: int = gather.kept
        self.ranks, degrees = summary.ranks, array("d", [0]) * summary.nodes
        rules = [DUPLICATES[options.duplicates], summary.shift, summary.divisor, options.min_weight or 0]
        arrays = pointer("uint32_t", self.ranks[:]), ffi.new("spn_rules *", rules), pointer("double", degrees)
        lib.spn_gather_finish(gather, summary.nodes, *arrays)
        self.names = NodeNames(bytes(summary.names), summary.nodes)
        self.rows = Rows(degrees, partial(lib.spn_gather_add_row, gather))

    def _make_room(self, genes: int) -> None:
        if (more := genes - self._gather.room) > 0:
            self._job.require(_BYTES_A_GENE * more, f"holding the degrees of {genes:,} genes")
            check(lib.spn_gather_grow(self._gather, genes))

    def _take(self, sources: Any, targets: Any, weights: Any, count: int) -> None:
        edges = pointer("uint32_t", sources), pointer("uint32_t", targets), pointer("float", weights)
        with self._lock:
            self._make_room(len(self._reading.names))
            if self._gather.kept + 2 * count > self._next_check:
                step = 2 * count + _TIES_A_CHECK
                remedy = "make a store of the network with `spicinet ingest`"
                self._job.require(_BYTES_A_TIE * step, "holding the listed genes' edges", remedy)
                self._next_check = self._gather.kept + step
            check(lib.spn_gather_add(self._gather, *edges, count))
            if self._genes and self._gather.kept > self._next_review:
                self._drop_unlisted(self._genes)

    def _drop_unlisted(self, genes: GeneList) -> None:
        names, ids = self._reading.names.recall(self._reviewed, self._gather.room)
        listed = set(genes.candidates(names).values())
        unlisted = array("I", (ids[at] for at in range(len(ids)) if at not in listed))
        lib.spn_gather_drop(self._gather, pointer("uint32_t", unlisted), len(unlisted))
        self._reviewed, self._next_review = self._gather.room, self._gather.kept + _TIES_HELD
