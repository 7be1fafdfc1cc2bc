"""Expression tables in Python objects and in Parquet. Objects are told by what they can do."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from .. import costs
from ..errors import InputError, UsageError
from ..host import Host
from ..keys import Keys
from ..options import ReadOptions
from .files import CELLS, Sheet, arrow_sheet, matrix_sheet, typed_sheet


def is_matrix(data: Any) -> bool:
    """Whether it is an AnnData, or a numpy or scipy matrix."""
    return hasattr(data, "obs_names") or (getattr(data, "ndim", 0) == 2 and hasattr(data, "dtype"))


def open_frame(data: Any, options: ReadOptions, host: Host) -> tuple[Sheet, Keys]:
    """The table, and the frame's own objects behind its genes' names."""
    if hasattr(data, "iloc") and data.ndim == 2:
        return _pandas_sheet(data, host), Keys(data.columns if options.transpose else data.index)
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "lazy"):
        from ..objects.frames import arrow_slices, polars_slices

        slices = polars_slices(data) if hasattr(data, "lazy") else arrow_slices(data)
        return arrow_sheet("the table", slices, host), Keys()
    raise UsageError(
        f"cannot read expression values from a {type(data).__name__}; give a file, a frame or an AnnData"
    )


def open_matrix(data: Any, options: ReadOptions, host: Host) -> tuple[Sheet, Keys]:
    """The table with a gene in each row, and the objects behind its genes' names."""
    if hasattr(data, "obs_names"):
        if data.X is None:
            raise InputError("the AnnData has no X; put the expression values there")
        label, matrix, has_genes_across = "the AnnData", data.X, options.transpose is not False
        genes, samples = data.obs_names, data.var_names
    else:
        label, matrix, has_genes_across = "the matrix", data, bool(options.transpose)
        genes, samples = map(range, data.shape)
    if has_genes_across:
        genes, samples = samples, genes
        matrix = (matrix.to_memory() if hasattr(matrix, "to_memory") else matrix).T
    if options.names is not None and len(tuple(options.names)) != len(genes):
        raise UsageError(f"`names=` must have a name for each of the matrix's {len(genes):,} genes")
    if hasattr(matrix, "tocsr") and matrix.format != "csr":
        host.require(matrix.nnz * (costs.U64 + matrix.dtype.itemsize), f"putting {label} in order of genes")
        matrix = matrix.tocsr()
    genes = options.names or genes
    step = max(CELLS // max(len(samples), 1), 1)
    blocks = (matrix[start : start + step] for start in range(0, matrix.shape[0], step))
    dense = (block.toarray() if hasattr(block, "toarray") else np.asarray(block) for block in blocks)
    rows = chain.from_iterable((block + 0.0 if block.dtype == bool else block).tolist() for block in dense)
    return matrix_sheet(label, genes, samples, rows, host), Keys(genes)


def _pandas_sheet(frame: Any, host: Host) -> Sheet:
    def rows() -> Iterator[list[Any]]:
        step = max(CELLS // max(frame.shape[1], 1), 1)
        for start in range(0, len(frame), step):
            part = frame.iloc[start : start + step]
            sides = (
                each.to_numpy(object, copy=True, na_value=None).tolist()
                for each in (part.index.to_frame(), part)
            )
            yield from (index + cells for index, cells in zip(*sides, strict=True))

    header = [*(name or "" for name in frame.index.names), *frame.columns]
    return typed_sheet("the pandas frame", header, rows(), host)
