"""The test of a list's cohesion in one network, which csrc/genes/cohesion.h describes."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from ...ingest.costs import F32, U32, U64
from ...job import Job
from ...native import check, ffi, lib, pointer

SMALL = 1 << 25  # edges, or 128 MB of a DAB: up to here, exact degrees are worth reading everything for

_NEAR_SHARE, _FEWEST, _MOST = 8, 64, 256  # a turn's stand-ins are an eighth of the genes, within bounds
_OUTSIDERS = 24  # among the near ones, even for the greatest hub
# A large module's genes share a degree, so their near stand-ins are each other. A second test draws from a
# quarter of all genes, which a margin makes up for. It gets a tenth of the chance of a false alarm.
_FAR_SHARE, _FAR_MARGIN, _FAR_ALARMS = 4, 0.5, 0.1
_BYTES_A_NODE = 2 * U32 + 2 * U64  # its place, the order, and its key to sort by; later its total and role
_BYTES_A_STAND_IN = 2 * F32  # one weight for each of the two tests


class Rows(NamedTuple):
    """What the test needs of a network."""

    degrees: Any  # float64 for each node; at 0 it stands in for no gene
    add: Callable[[int, Any], None]  # adds a member's row to a `double *` of totals
    second: Any = None  # where the degrees are estimates: others, with independent errors


class Verdict(NamedTuple):
    inside: float  # the weight among the members
    expected: float
    log_p: float


class StandIns:
    def __init__(self, rows: Rows, job: Job) -> None:
        self._rows, self._job, self._nodes = rows, job, len(rows.degrees)
        job.require(_BYTES_A_NODE * self._nodes, f"ordering {self._nodes:,} genes by degree")
        self._order, self._places = ffi.new("uint32_t[]", self._nodes), ffi.new("uint32_t[]", self._nodes)
        count, degrees = ffi.new("uint32_t *"), pointer("double", rows.degrees)
        check(lib.spn_order_by_degree(degrees, self._nodes, self._order, self._places, count))
        self._count = count[0]

    def judge(self, members: Collection[int]) -> Verdict:
        places = sorted(place for node in members if (place := self._places[node]) < self._count)
        width, second = min(max(self._count // _NEAR_SHARE, _FEWEST), _MOST), self._rows.second
        self._job.require(_BYTES_A_STAND_IN * width * len(places), f"testing {len(places):,} genes")
        roles, totals = ffi.new("uint8_t[]", self._nodes), ffi.new("double[]", self._nodes)
        degrees, mean = pointer("double", second or self._rows.degrees), second and sum(second) / self._count
        pool = ffi.new("spn_pool *", [self._count, width, self._order, degrees, roles, totals, bool(second)])
        tests = [_Test(pool, (1, _OUTSIDERS, 0), len(places))]
        # A sample's near genes are far already, and over a long list the margin would not be enough.
        if not second and len(places) <= _MOST:
            stride = max(self._count // (_FAR_SHARE * width), 1)
            tests.append(_Test(pool, (stride, width, _FAR_MARGIN), len(places)))
        for node in members:
            roles[node] = lib.SPN_WAITING
        inside = 0.0
        for place in places:
            for test in tests:
                test.take_turn(place)
            node = self._order[place]
            inside += totals[node]
            roles[node] = lib.SPN_TAKEN
            self._rows.add(node, totals)
            if second:
                pool.slope += second[node] / mean
        shares = (1 - _FAR_ALARMS, _FAR_ALARMS) if tests[1:] else (1,)
        log_p = min(test.log_p() - math.log(share) for test, share in zip(tests, shares, strict=True))
        return Verdict(inside, tests[0].expected, min(log_p, 0))


class _Test:
    def __init__(self, pool: Any, reach: tuple[int, int, float], turns: int) -> None:
        self._pool, self._reach, self.expected = pool, reach, 0.0
        self._values, self._counts = ffi.new("float[]", pool.width * turns), list[int]()

    def take_turn(self, place: int) -> None:
        values, mean = self._values + len(self._counts) * self._pool.width, ffi.new("double *")
        self._counts.append(lib.spn_stand_ins(self._pool, self._reach, place, values, mean))
        self.expected += mean[0]

    def log_p(self) -> float:
        result = ffi.new("double *")
        check(lib.spn_log_chance(self._values, self._counts, len(self._counts), self._pool.width, result))
        return float(result[0])
