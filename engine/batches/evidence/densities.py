"""The earlier way to `measure_sets`."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from ...analysis.genes.measure import measure_sets
from ...analysis.genes.sets import GeneSets
from ...ingest.options import ReadOptions
from ...job import Job
from ...store.store import Store
from ..folder import Batch
from ..network import Network


def weights_inside(sets: GeneSets, batch: Batch, network: Network, job: Job) -> array[float]:
    kept = batch.kept_store(network)
    source, options = (kept, ReadOptions()) if kept else batch.to_read(network, job)
    return measure_sets(sets, source, options, job, mask=batch.mask(network)).inside


def from_store(sets: GeneSets, nodes: Sequence[int], store: Store, job: Job) -> array[float]:
    return measure_sets(sets, store, ReadOptions(), job).inside
