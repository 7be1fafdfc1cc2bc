"""The part of a network that some genes need, read from its file into a small temporary store.

`open_pairs` keeps the edges inside sets of genes, and `open_rows` all the edges of a list's genes.
Either opens a store as it is, and reads a file whole where an edge's weight depends on other edges.
"""

from __future__ import annotations

import os
import threading
from array import array
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from math import comb
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

from ...ingest.costs import ENTRY, F32, F64, U32, U64
from ...ingest.errors import InputError
from ...ingest.options import ReadOptions
from ...job import Job
from ...native import check, ffi, lib, pointer
from ...store.loading import is_stored, open_store
from ...store.store import Store
from .sets import GeneSets

if TYPE_CHECKING:
    from ...ingest.reading import Reading, Summary
    from ..biology.gene_lists import GeneList

SMALL = 1 << 25  # edges, or 128 MB of a DAB: up to here, exact degrees are worth reading everything for

_WHOLE_ROWS = 1 << 21  # a file with no more rows is kept whole, so its degrees are exact
_DEGREE_ERROR = 0.02  # less than lies between a gene's degree and its stand-ins'
_EDGES_A_REVIEW = 1 << 16  # kept between two looks at the names that are new
_NAMES_AT_ONCE = 1 << 16
_SAMPLE = 512  # genes that stand for the rest of a DAB
_LEAST_FILL = 0.25  # of their pairs; in a sparser network a sample says too little of degrees
_SOUGHT_MEMBER = 100  # bytes: its place in a set's array and in a gene's list, and its share of both


class Excerpt(NamedTuple):
    """A store that has every node and the rows of the listed genes, and the degrees in the whole network."""

    store: Store
    degrees: Any  # float64 for each node; at 0 it stands in for no gene
    second_degrees: Any = None  # where the degrees are estimates: others, with independent errors


@contextmanager
def open_pairs(network: Any, options: ReadOptions, job: Job, sets: GeneSets) -> Iterator[Store]:
    """A store that has every node, and at least the edges that lie within one of the sets."""
    if is_stored(network) or _weighs_edges_together(options):
        with open_store(network, options, job) as store:
            yield store
        return
    from ...ingest.reading import open_network
    from ...store.build import Builder

    with Builder(options, job) as builder:
        with open_network(network, options, job) as reading:
            selector = _PairSelector(reading, job, sets)
            names = reading.seekable_names()
            if names and selector.is_worth_seeking(len(names)):
                reading.only_among(map(sets.names, range(len(sets))))
            builder.read(reading, selector)
        del reading, selector  # their memory goes to the rows
        store = builder.finish()
    with closing(store):
        yield store


@contextmanager
def open_rows(
    network: Any, options: ReadOptions, job: Job, genes: GeneList, background: GeneList | None = None
) -> Iterator[Excerpt]:
    """What the test of cohesion needs for one list."""
    if not (is_stored(network) or _weighs_edges_together(options) or _settles_degrees_late(options)):
        with _open_listed_rows(network, options, job, genes, background) as excerpt:
            if excerpt is not None:
                yield excerpt
                return
    with open_store(network, options, job) as store:
        yield Excerpt(store, store.degrees)


@contextmanager
def _open_listed_rows(
    network: Any, options: ReadOptions, job: Job, genes: GeneList, background: GeneList | None
) -> Iterator[Excerpt | None]:
    """Yields None if the degrees prove unsound, and the network must be read again, whole."""
    from ...ingest.reading import open_network  # which a store does without
    from ...store.build import Builder

    with Builder(options, job) as builder:
        with open_network(network, options, job) as reading:
            label = reading.source.label
            sample = _Sample.of(reading, genes, background)
            selector = _RowSelector(reading, job, genes)
            degrees = selector.degrees(builder.read(reading, selector))
        del reading, selector
        store = builder.finish()
    with closing(store):
        if sample is not None:
            yield Excerpt(store, *sample.degrees(store, job)) if sample.is_dense_in(store) else None
        elif degrees is None:
            yield Excerpt(store, store.degrees)
        elif _repeats_evenly(store, degrees, genes.candidates(store.names).values()):
            yield Excerpt(store, degrees)
        elif isinstance(network, str | os.PathLike) and os.path.isfile(network):
            yield None
        else:
            raise InputError(
                f"{label} repeats some pairs more than others, so one reading cannot give its degrees; "
                "make a store of it with `spicinet ingest`"
            )


def _repeats_evenly(store: Store, degrees: array[float], listed: Collection[int]) -> bool:
    """Whether degrees that count every repeat are in proportion to the listed genes' true ones."""
    total = sum(degrees[node] for node in listed)
    repeats = total / (sum(store.degrees[node] for node in listed) or 1)
    error = sum(abs(degrees[node] - repeats * store.degrees[node]) for node in listed)
    return error <= _DEGREE_ERROR * total


def _weighs_edges_together(options: ReadOptions) -> bool:
    """Whether a pair's weight may depend on the merged weights of other pairs."""
    return bool(options.top_k) or options.duplicates == "sum"


def _settles_degrees_late(options: ReadOptions) -> bool:
    """Whether a row's part in a degree is unknown until the last row is read."""
    filters_late = options.scale == "max" or options.transform or options.duplicates != "max"
    return options.scale == "minmax" or bool(options.min_weight and filters_late)


class _Selector:
    """A filter of edges. It keeps all those of a node until it has looked at the node's name."""

    def __init__(self, reading: Reading, job: Job, first_review: int) -> None:
        self._names, self._job = reading.names, job
        self._lock = threading.Lock()
        self._kept, self._next_review = 0, first_review
        self._needs = array("I")  # for each id that has been looked at

    def __call__(self, sources: Any, targets: Any, weights: Any, count: int) -> int:
        with self._lock:
            if self._kept > self._next_review and len(self._names) > len(self._needs):
                self._review(len(self._names))
            needs = pointer("uint32_t", self._needs)
            fields = {"known": len(needs), "needs": needs} | (self._pairs() if len(needs) else {})
        if len(needs):
            count = lib.spn_select_edges(ffi.new("spn_selection *", fields), sources, targets, weights, count)
        with self._lock:
            self._kept += count
        return count

    def _review(self, known: int) -> None:
        self._job.require(2 * U32 * known, f"choosing among {known:,} genes")
        needs = self._needs + array("I", [0]) * (known - len(self._needs))  # other threads still use the old
        for first in range(len(self._needs), known, _NAMES_AT_ONCE):
            names, ids = self._names.recall(first, min(first + _NAMES_AT_ONCE, known))
            for at, need in zip(ids, self._needs_of(names), strict=True):
                needs[at] = need
        self._needs = needs
        self._next_review = self._kept + max(_EDGES_A_REVIEW, known)

    def _needs_of(self, names: list[str]) -> Iterable[int]:
        """For each name, its entry in the `needs` of an `spn_selection`."""
        raise NotImplementedError

    def _pairs(self) -> dict[str, Any]:
        """The fields of an `spn_selection` that say which pairs are needed."""
        return {}


class _PairSelector(_Selector):
    def __init__(self, reading: Reading, job: Job, sets: GeneSets) -> None:
        super().__init__(reading, job, _EDGES_A_REVIEW)
        job.require(ENTRY * len(sets.genes), f"holding {len(sets.genes):,} genes")
        self._sets, self._ids = sets, sets.ids()
        self._words = comb(len(sets.genes), 2) // 64 + 1
        self._has_room = U64 * self._words < (job.free() - reading.source.memory) // 2

    @cached_property
    def _bits(self) -> array[int]:
        self._job.require(U64 * self._words, "marking the pairs within sets")
        bits = array("Q", [0]) * self._words
        check(lib.spn_mark_pairs(self._sets.handle(), pointer("uint64_t", bits), ffi.new("spn_control *")))
        return bits

    def _pairs(self) -> dict[str, Any]:
        return {"genes": len(self._ids), "pairs": pointer("uint64_t", self._bits)} if self._has_room else {}

    def _needs_of(self, names: list[str]) -> Iterator[int]:
        for name in names:
            if name.startswith("'"):  # an export's guard against spreadsheets, which may yet be taken off
                yield lib.SPN_ALL_EDGES
            elif name in self._ids:
                yield self._ids[name] if self._has_room else lib.SPN_ALL_EDGES
            else:
                yield lib.SPN_NO_EDGES

    def is_worth_seeking(self, nodes: int) -> bool:
        """With as many pairs as a DAB has pages, most of it would be read, and reading on is faster."""
        from ...ingest.formats.matrices.dab_seeking import PAGE

        if not self._has_room or _SOUGHT_MEMBER * len(self._sets.members) >= self._job.free() // 2:
            return False
        pairs = lib.spn_count_bits(pointer("uint64_t", self._bits), self._words)
        return bool(pairs < F32 * comb(nodes, 2) // PAGE)


class _RowSelector(_Selector):
    """Also sums every gene's degree over the rows of the file, in which a pair may be repeated."""

    def __init__(self, reading: Reading, job: Job, genes: GeneList) -> None:
        super().__init__(reading, job, _WHOLE_ROWS)
        self._genes, self._rows, self._degrees = genes, 0, array("d")

    def __call__(self, sources: Any, targets: Any, weights: Any, count: int) -> int:
        with self._lock:
            if (more := len(self._names) - len(self._degrees)) > 0:
                self._job.require(2 * F64 * more, "holding the genes' degrees")
                self._degrees.extend(array("d", [0]) * more)
            with pointer("double", self._degrees) as degrees:
                lib.spn_add_degrees(sources, targets, weights, count, degrees)
            self._rows += count
        return super().__call__(sources, targets, weights, count)

    def _needs_of(self, names: list[str]) -> Iterator[int]:
        listed = self._genes.candidates(names)
        return (lib.SPN_ALL_EDGES if name in listed or name[0] == "'" else lib.SPN_NO_EDGES for name in names)

    def degrees(self, summary: Summary) -> array[float] | None:
        """By node, or None if the file was small enough to be kept whole."""
        if self._rows <= _WHOLE_ROWS:
            return None
        self._job.require(F64 * summary.nodes, "holding the genes' degrees")
        degrees = array("d", [0]) * summary.nodes
        for node, degree in zip(summary.ranks, self._degrees, strict=False):  # the last may have no edge
            degrees[node] = degree / summary.divisor
        return degrees


class _Sample(NamedTuple):
    """A gene's row lies scattered down a DAB, so only the cells among the list and a sample are read."""

    pool: set[str]  # the list and the sample
    drawn: list[str]

    @classmethod
    def of(cls, reading: Reading, genes: GeneList, background: GeneList | None) -> _Sample | None:
        """Have the reading seek those cells, if the file is a large DAB and the list is short."""
        names = reading.seekable_names() or ()
        if comb(len(names), 2) <= SMALL:
            return None
        members = set(genes.match(names).places.values())
        others = range(len(names)) if background is None else sorted(background.match(names).places.values())
        if len(members) > 2 * _SAMPLE or len(others) < _SAMPLE + len(members):
            return None
        # Seeded by the list, so that a sample's oddities are not shared by every list.
        places = Random(sum(members)).sample(others, _SAMPLE + len(members))
        drawn = [names[at] for at in places if at not in members][:_SAMPLE]
        pool = {*drawn, *(names[at] for at in members)}
        reading.only_among([pool])
        return cls(pool, drawn)

    def is_dense_in(self, store: Store) -> bool:
        return store.edges >= _LEAST_FILL * comb(len(self.pool), 2)

    def degrees(self, store: Store, job: Job) -> tuple[array[float], array[float]]:
        """Each gene's mean weight to one half of the sample, and to the other.

        The first says which genes are alike, and the second corrects for what is not. One estimate
        for both would liken hubs to lesser genes that were lucky in the sample.
        """
        nodes = {name: node for node, name in enumerate(store.names) if name in self.pool}
        mean_weight = sum(store.degrees) / (2 * comb(len(nodes), 2))

        def mean_weights_to(names: list[str]) -> array[float]:
            half = {nodes[name] for name in names}
            totals, means = store.weights_to(half, job), array("d", [0]) * store.nodes
            for node in nodes.values():  # as if with one more, average, neighbour, so that none is 0
                neighbours = len(half) if node in half else len(half) + 1
                means[node] = (totals[node] + mean_weight) / neighbours
            return means

        return mean_weights_to(self.drawn[::2]), mean_weights_to(self.drawn[1::2])
