"""Seeded noisy networks: complexes with edges added and deleted, and a real network with jittered weights."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...ingest import costs
from ...ingest.errors import UsageError
from ...ingest.names import Names
from ...ingest.source import Batch, Source
from ...job import Job
from ...machine import MB
from ...store.arrays import Edges, edge_blocks
from ...store.store import Store
from ..biology.membership import Counts, Sets, members_of, membership, number_names

_BYTES_A_PAIR = 12 * costs.U64  # its number, in the copies that join, shuffle and split the pairs
_COPIES_OF_ADDED = 5  # while they are drawn without replacement
_BYTES_A_NAME = costs.NAME + 7 * costs.POINTER  # as it is handed over and numbered
_BLOCK_MEMORY = 32 * MB  # a block of a store's edges, and its copies
_BYTES_AN_EDGE = 16 * costs.F64  # in such a block: both its listings, its factor and numpy's temporaries


class _Generated(Source):
    def __init__(self, names: Sequence[str], blocks: Iterable[Edges], rows: int, memory: int) -> None:
        self.label, self.description = "a noisy network", {"format": "generated"}
        self.expected_rows, self.memory = rows, memory + _BYTES_A_NAME * len(names)
        self._names, self._blocks = names, blocks

    def streams(self, names: Names, workers: int) -> Sequence[Iterator[Batch]]:
        ids = np.asarray(names.intern(self._names))
        return [(Batch(ids[u], ids[v], weights, len(u), str) for u, v, weights in self._blocks)]


def generator(seed: int, repeat: int, *rates: float) -> np.random.Generator:
    """A network depends on its own rates and repeat, so part of a grid gives the rows of the whole."""
    return np.random.default_rng([seed, repeat, *(round(rate * 10**9) for rate in rates)])


class Cliques:
    """An edge between every two members of a complex. Nodes u < v are the pair v(v - 1)/2 + u."""

    def __init__(self, complexes: Sets, most_added: float, job: Job) -> None:
        self._job, columns = job, number_names(complexes)
        matrix = membership(complexes, columns)
        count = sum(len(members) ** 2 // 2 for members in complexes)
        self._require(count)
        pairs = []
        for row in range(matrix.shape[0]):
            members = members_of(matrix, row).astype(np.int64)
            u, v = (members[side] for side in np.triu_indices(len(members), 1))
            pairs.append(v * (v - 1) // 2 + u)
        self.names, self.pairs = list(columns), np.unique(np.concatenate(pairs))
        self.absent = len(columns) * (len(columns) - 1) // 2 - len(self.pairs)
        self.added(most_added)

    def _require(self, pairs: int) -> None:
        self._job.require(_BYTES_A_PAIR * pairs, f"a noisy network of {pairs:,} edges")

    def added(self, addition: float) -> int:
        count = round(addition * len(self.pairs))
        if count > self.absent:
            raise UsageError(
                f"an `addition=` of {addition:g} needs {count:,} new edges, and the complexes leave only "
                f"{self.absent:,} pairs unjoined; use lower rates"
            )
        return count

    def noisy_pairs(self, addition: float, deletion: float, random: np.random.Generator) -> Counts:
        """Both rates are shares of the cliques' edges. Deletion comes second, and may take added edges."""
        self._require(len(self.pairs) + _COPIES_OF_ADDED * self.added(addition))
        places = random.choice(self.absent, self.added(addition), replace=False)
        # The k-th absent pair is k plus the number of edges before it.
        new = places + np.searchsorted(self.pairs - np.arange(len(self.pairs)), places, side="right")
        pairs: Counts = random.permutation(np.concatenate([self.pairs, new]))
        return pairs[round(deletion * len(self.pairs)) :]

    def noisy(self, addition: float, deletion: float, random: np.random.Generator) -> Source:
        pairs = self.noisy_pairs(addition, deletion, random)
        v = ((1 + np.sqrt(1 + 8 * pairs)) / 2).astype(np.int64)
        u = pairs - v * (v - 1) // 2
        edges = Edges(u.astype(np.uint32), v.astype(np.uint32), np.ones(len(v), np.float32))
        return _Generated(self.names, [edges], len(pairs), 2 * costs.U32 * len(pairs))


def jittered(store: Store, job: Job, noise: float, random: np.random.Generator) -> Source:
    """Each weight times its own factor, uniform from 1 - noise to 1 + noise, and held to at most 1."""

    def blocks() -> Iterator[Edges]:
        for edges in edge_blocks(store, job):
            factors = 1 + noise * (1 - 2 * random.random(len(edges.weights)))
            yield edges._replace(weights=np.minimum(edges.weights * factors, 1).astype(np.float32))

    return _Generated(store.names, blocks(), store.edges, min(_BLOCK_MEMORY, _BYTES_AN_EDGE * store.edges))
