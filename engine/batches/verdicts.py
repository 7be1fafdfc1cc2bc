"""Judges every candidate, and tabulates the evidence. Densities stay on disk, a network to a file."""

from __future__ import annotations

import json
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, pairwise, repeat
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..analysis.genes.sets import GeneSets
from ..endings import FilePath, ending_of
from ..files import open_output
from ..ingest import costs
from ..machine import MB
from ..store.to_arrow import numbers, text_lists, texts
from ..tables import write_text
from .candidates import Candidates, measure
from .folder import DENSITY_PREFIX, Batch
from .network import Network
from .parquet import write_table
from .pool import Pool
from .presence import PRESENT, presence_in

_PART_SIZE = 8 * MB
_COPIES_OF_A_PART = 3  # as columns, as Arrow, and in the writer's pages
_OBJECTS_OVER_ARROW = 8  # a float of 8 bytes becomes an object, with places in a column and a row
_BYTES_A_ROW = 2 * costs.LIST  # a candidate's twelve fixed columns, and its tuple of members
_BYTES_A_CANDIDATE = 20 * costs.F64  # its measures and verdicts, and numpy's temporaries


def _numbered(names: Iterable[str], ids: Mapping[str, int]) -> NDArray[np.uint32]:
    """Each name's id. One that has none gets the number after the last."""
    return np.fromiter(map(ids.get, names, repeat(len(ids))), np.uint32)


class Verdicts:
    """`criteria` holds the arguments of `specific`, settled. Arrays have an entry for every candidate."""

    def __init__(self, batch: Batch, candidates: Candidates, criteria: Mapping[str, Any], pool: Pool) -> None:
        job = pool.job
        self._batch, self._candidates, self._criteria, self._job = batch, candidates, criteria, job
        count = len(candidates.sets)
        job.require(
            _BYTES_A_CANDIDATE * count + costs.ENTRY * len(candidates.sets.genes),
            f"judging {count:,} candidates",
        )
        self._sizes = np.ediff1d(np.asarray(candidates.sets.offsets)).astype(np.int64)
        self._starts = np.asarray(candidates.sets.offsets)[:-1].astype(np.intp)
        self._homes = np.asarray(candidates.homes)
        self._overlap, self._overlap_home = np.zeros(count), np.full(count, -1)
        self._others, self._global = np.zeros(count, np.int64), np.full(count, np.nan)
        self._present = np.zeros(count)  # NaN if some context's names are not known
        judged, ids = np.ones(count, bool), candidates.sets.ids()
        for place, network in enumerate(batch.networks):
            densities, elsewhere = self._densities(network, 0, count), self._homes != place
            if network.name == criteria["global"]:
                self._global, judged = densities, elsewhere
                continue
            self._others += elsewhere & (densities > criteria["context_density"])
            self._present += elsewhere * self._mostly_in(network, ids)
            shares = self._most_in_one_cluster(network, ids) / self._sizes
            larger = elsewhere & (shares > self._overlap)
            self._overlap[larger], self._overlap_home[larger] = shares[larger], place
        if criteria["conserved"]:
            self._recount_common(judged, pool)
        self.judged = np.flatnonzero(judged)
        self.failures = self._not_conserved() if criteria["conserved"] else self._not_specific()
        self.passed = np.flatnonzero(judged & ~np.any(list(self.failures.values()), axis=0))

    def _densities(self, network: Network, first: int, last: int) -> NDArray[np.float64]:
        if first == last:  # with no candidates, nothing was measured
            return np.empty(0)
        inside = np.fromfile(
            self._batch.file("densities", network.name), "<f8", last - first, offset=costs.F64 * first
        )
        sizes = self._sizes[first:last]
        inside /= sizes * (sizes - 1) // 2
        return inside

    def _recount_common(self, judged: NDArray[np.bool_], pool: Pool) -> None:
        """To hold a conserved module, a context must also have it present, as in an atlas.

        The test is slow, and so is kept for the candidates that are dense in enough contexts to pass.
        The others go in empty. They get a p-value of 1, and so still count in the number of tests.
        """
        batch, sets = self._batch, self._candidates.sets
        is_common = judged & (self._others + 1 >= self._criteria["min_contexts"])
        if not is_common.any():
            return
        common = GeneSets(sets.genes)
        for index in range(len(sets)):
            common.members.extend(sets[index] if is_common[index] else ())
            common.offsets.append(len(common.members))
        measure(batch, pool, {"conserved": common})
        for place, network in enumerate(batch.networks):
            if network.name != self._criteria["global"]:
                is_dense = self._densities(network, 0, len(sets)) > self._criteria["context_density"]
                is_present = presence_in(batch, network, "conserved", self._sizes).state == PRESENT
                self._others -= is_common & (self._homes != place) & is_dense & ~is_present

    def _mostly_in(self, network: Network, ids: Mapping[str, int]) -> NDArray[np.bool_] | float:
        """Whether the network has more than half of each candidate's genes."""
        if (names := self._batch.names(network, self._job)) is None:
            return np.nan
        sets, has = self._candidates.sets, np.zeros(len(ids) + 1, bool)
        has[_numbered(names, ids)] = True
        held = np.add.reduceat(has[np.asarray(sets.members)], self._starts, dtype=np.int64)
        return np.greater(held, self._sizes / 2)

    def _most_in_one_cluster(self, network: Network, ids: Mapping[str, int]) -> NDArray[np.uint32]:
        """For each candidate, the most of its genes that one of the network's clusters has."""
        clusters, sets = list(self._batch.members(network)), self._candidates.sets
        genes = _numbered(chain.from_iterable(clusters), ids)
        is_known = genes < len(ids)
        ends = np.cumsum([0, *map(len, clusters)])
        offsets = np.append(0, np.cumsum(is_known))[ends].astype(np.uint64)
        known = GeneSets(sets.genes, array("I", genes[is_known].tobytes()), array("Q", offsets.tobytes()))
        return np.asarray(sets.most_within_one_of(known, self._job))

    def _not_specific(self) -> dict[str, NDArray[np.bool_]]:
        ceiling = self._criteria["global_density"]
        return {
            "overlap": self._overlap > self._criteria["max_overlap"],
            "global": self._global >= (np.inf if ceiling is None else ceiling),
            "contexts": self._others >= self._criteria["other_contexts"],
        }

    def _not_conserved(self) -> dict[str, NDArray[np.bool_]]:
        """Of the many contexts' versions of a module, the most widely held stands for the rest."""
        rare = self._others + 1 < self._criteria["min_contexts"]
        is_repeat, sets = np.zeros_like(rare), self._candidates.sets
        holders: defaultdict[int, list[int]] = defaultdict(list)
        order = np.lexsort((-np.asarray(self._candidates.densities), -self._sizes, -self._others))
        for index in order[np.isin(order, self.judged) & ~rare[order]].tolist():
            shared = Counter(holder for gene in sets[index] for holder in holders.get(gene, ()))
            is_repeat[index] = (
                max(shared.values(), default=0) / len(sets[index]) > self._criteria["max_overlap"]
            )
            if not is_repeat[index]:
                self._job.require((costs.ENTRY + costs.LIST) * len(sets[index]), "choosing conserved modules")
                for gene in sets[index]:
                    holders[gene].append(index)
        return {"contexts": rare, "repeat": is_repeat}

    def _parts(self, size: int) -> Iterator[pa.Table]:
        candidates, networks = self._candidates, self._batch.networks
        names = [*(network.name for network in networks), None]  # the last is for the place -1
        ends = np.cumsum(_BYTES_A_ROW + costs.F64 * len(networks) + costs.NAME * self._sizes)
        cuts = np.searchsorted(ends, np.arange(size, ends.max(initial=0), size))
        self._job.require(_COPIES_OF_A_PART * _PART_SIZE, "writing the table of candidates")
        for first, last in pairwise([0, *cuts.tolist(), len(ends)]):
            rows = self.judged[(first <= self.judged) & (self.judged < last)]
            failed = [",".join(name for name, fails in self.failures.items() if fails[row]) for row in rows]
            columns = {
                "context": texts([names[place] for place in self._homes[rows]]),
                "cluster": numbers(np.asarray(candidates.numbers)[rows], int),
                "size": numbers(self._sizes[rows], int),
                "density": numbers(np.asarray(candidates.densities)[rows], float),
                "members": text_lists(list(map(candidates.sets.names, rows.tolist()))),
                "passed": numbers([not reasons for reasons in failed], bool),
                "failed": texts(failed),
                "overlap": numbers(self._overlap[rows], float),
                "overlap_context": texts([names[place] for place in self._overlap_home[rows]]),
                "global_density": numbers(self._global[rows], float),
                "other_contexts": numbers(self._others[rows], int),
                "present_in": numbers(self._present[rows], int),
            }
            for network in networks:
                densities = self._densities(network, first, last)[rows - first]
                columns[DENSITY_PREFIX + network.name] = numbers(densities, float)
            yield pa.table(columns, metadata={"criteria": json.dumps(self._criteria)})

    def write_parquet(self, file: IO[bytes]) -> None:
        write_table(file, self._parts(_PART_SIZE), self._batch.provenance())

    def write_table(self, path: FilePath) -> None:
        """In the format that its ending says."""
        ending = ending_of(path)
        with open_output(path) as file:
            if ending == ".parquet":
                self.write_parquet(file)
                return
            for count, part in enumerate(self._parts(_PART_SIZE // _OBJECTS_OVER_ARROW)):
                columns = part.to_pydict() | {"members": map("|".join, part["members"].to_pylist())}
                rows = zip(*columns.values(), strict=True)
                write_text(
                    file,
                    chain([columns], rows) if count == 0 else rows,
                    "," if ending == ".csv" else "\t",
                    "\r\n",
                )
