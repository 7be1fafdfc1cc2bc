"""A store's weights for scipy: as a whole matrix, in blocks of rows, or as an operator."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse
from scipy.sparse.linalg import LinearOperator

from ..ingest.errors import UsageError
from ..job import Job
from .arrays import csr, product, row_blocks
from .store import Store


def matrix(store: Store, job: Job) -> csr_array:
    offsets, columns, weights = csr(store, job)
    index = "int32" if 2 * store.edges < 2**31 else "int64"
    arrays = weights, columns.view("int32").astype(index, copy=False), offsets.astype(index)
    return csr_array(arrays, shape=(store.nodes, store.nodes))


def chunks(store: Store, job: Job) -> Iterator[tuple[int, csr_array]]:
    for first, (offsets, columns, weights) in row_blocks(store, job):
        arrays = weights, columns.view("int32"), offsets.astype("int32")
        yield first, csr_array(arrays, shape=(len(offsets) - 1, store.nodes))


class WeightOperator(LinearOperator):  # type: ignore[misc]
    """The weight matrix, which is real and symmetric. Each product has a job, and so a budget, of its own."""

    def __init__(self, store: Store, new_job: Callable[[], Job]) -> None:
        super().__init__(np.float64, (store.nodes, store.nodes))
        self._store, self._new_job = store, new_job

    def _matmat(self, block: Any) -> Any:
        block = block.toarray() if issparse(block) else np.asarray(block)
        nodes = self._store.nodes
        if block.ndim not in (1, 2) or len(block) != nodes:
            raise UsageError(
                f"the graph has {nodes:,} nodes and the array has the shape {block.shape}; "
                "give a value or a row for each node, in the order of `graph.names`"
            )
        if np.iscomplexobj(block):
            return self._matmat(block.real) + 1j * self._matmat(block.imag)
        return product(self._store, self._new_job(), block)

    # In place of scipy's own, whose whole explanation is "dimension mismatch".
    matvec = rmatvec = matmat = rmatmat = _matmat

    def _adjoint(self) -> WeightOperator:
        return self

    _transpose = _adjoint
