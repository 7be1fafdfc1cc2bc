"""An expression table's values, made fit to correlate: on a log scale, and without the effects of covariates.

They wait on disk, and NaN is a missing value throughout.
"""

from __future__ import annotations

import math
import os
from array import array
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import compress, repeat
from typing import Any

import numpy as np

from .. import costs
from ..errors import InputError, UsageError, counted
from ..host import Host
from ..options import ReadOptions
from ..roles.expression import FEWEST_SAMPLES
from ..roles.expression_values import ranks
from ..roles.traits import Trait, Traits, brief
from ..table.refusals import ambiguous
from . import open_expression
from .table import ExpressionTable

BLOCK_BYTES = 2 << 20  # fixed, so that the budget cannot change a result
WORKING_COPIES = 12  # of a block
_ROWS_A_CHECK = 1 << 12
_TRIED = 500  # genes, on which the scale and the samples are judged
_FEWEST_GENES = 30  # for their sum to be a library's size, or their correlations to accuse a sample
_FEWEST_READS = 10  # of a gene, in all samples together, if they are of equal depth
_ADDED_READS = 2  # before the logarithm, as edgeR adds
_LARGEST_LOG, _LEAST_INTENSITY = 25, 1000
_MOST_OUTLIERS = 10
_FAULTS = {
    "genes_with_too_few_values": "genes left out for too few values",
    "constant_genes": "genes left out as constant",
    "missing_values": "missing values",
}


class Matrix(ExitStack):
    """Reads a table and prepares its values. `options.traits` is read too, and kept as `traits`."""

    def __init__(self, source: Any, options: ReadOptions, host: Host) -> None:
        super().__init__()
        if options.adjust is not None and options.traits is None:
            raise UsageError("`adjust=` names columns of a table of traits; give that with `traits=`")
        with ExitStack() as opening:
            self._file = opening.enter_context(
                (opening.enter_context(host.scratch()) / "values").open("w+b", 1 << 16)
            )
            with open_expression(source, options, host) as table:
                self.label, self.samples, self.keys = table.label, table.samples, table.keys
                self._row_bytes = costs.F64 * len(self.samples)
                self.block_rows = max(BLOCK_BYTES // self._row_bytes, 1)
                self.traits = None
                if options.traits is not None:
                    self.traits = Traits(options.traits, self.samples, options, host)
                self.covariates: list[Trait] = []
                if self.traits and options.adjust:
                    self.covariates = self.traits.pick(options.adjust, "adjust")
                self.design = _design(self.covariates, table, host)
                self._read(table, host)
            host.require(WORKING_COPIES * max(BLOCK_BYTES, self._row_bytes), f"normalising {self.label}")
            scale = self._prepare(options.normalise)
            self._describe(table, scale, host)
            if not options.keep_outlier:
                self._refuse_outlier(table, options.coexpression == "spearman")
            self.push(opening.pop_all())

    def _read(self, table: ExpressionTable, host: Host) -> None:
        self.labels: list[tuple[str, ...]] = []  # for each row: its name, then its ids and symbols
        for row, gene in enumerate(table):
            if not row % _ROWS_A_CHECK:
                size = _ROWS_A_CHECK * (costs.LIST + costs.LISTED_NAME * (1 + len(gene.labels)))
                host.require(size, f"holding the genes of {self.label}")
            self._file.write(array("d", gene.values))
            self.labels.append((gene.name, *gene.labels))
        self._file.flush()
        if not self.labels:
            raise InputError(f"{self.label} has no genes")

    def blocks(self, rows: Sequence[int] | Any) -> Iterator[Any]:
        """The values of these rows, a few rows at a time."""
        size, step = self._row_bytes, self.block_rows
        for first in range(0, len(rows), step):
            some = rows[first : first + step]
            runs = (
                [(some[0], len(some))] if isinstance(some, range) and some.step == 1 else zip(some, repeat(1))
            )
            parts = (os.pread(self._file.fileno(), size * count, size * row) for row, count in runs)
            yield np.frombuffer(b"".join(parts)).reshape(-1, len(self.samples))

    def _some(self, rows: Any) -> Any:
        """The values of some of these rows, evenly spread. They fill one block at most."""
        most = min(_TRIED, self.block_rows)
        return next(self.blocks(rows[:: math.ceil(len(rows) / most)]))

    def _prepare(self, normalise: str) -> _Scale:
        everything = range(len(self.labels))
        with np.errstate(over="ignore"):
            totals = sum(np.nansum(block.clip(0), axis=0) for block in self.blocks(everything))
        scale = _Scale(normalise, self._some(everything), totals, len(everything), self.label)
        facts = []
        self._file.seek(0)
        for raw in map(scale.measured, self.blocks(everything)):
            block = scale.normalised(raw)
            counts = np.count_nonzero(~np.isnan(block), axis=1)
            means = np.nansum(block / counts.clip(1)[:, None], axis=1)
            if self.covariates:
                block = residuals(block, self.design)
            varies = np.fmax.reduce(block, axis=1) > np.fmin.reduce(block, axis=1)
            facts.append((scale.has_enough_values(raw), varies, means, counts))
            self._file.write(np.ascontiguousarray(block).data)
        self._file.flush()
        self._has_values, varies, self.means, self._counts = map(np.concatenate, zip(*facts, strict=True))
        self.is_usable = self._has_values & varies
        if not self.is_usable.any():
            raise InputError(f"{self.label} has no gene whose values vary, in half of the samples or more")
        return scale

    def _describe(self, table: ExpressionTable, scale: _Scale, host: Host) -> None:
        counts, samples = self._counts[self.is_usable], len(self.samples)
        # Chance correlations are as large as they would be among so many complete and equal samples.
        effective = samples * (counts.mean() / samples) ** 2
        if scale.name == "cpm":
            effective *= _evenness(self._some(np.flatnonzero(self.is_usable)), scale.totals)
        faults = {
            "genes_with_too_few_values": int((~self._has_values).sum()),
            "constant_genes": int((self._has_values & ~self.is_usable).sum()),
            "missing_values": int((samples - counts).sum()),
        }
        self.description = table.description | faults | {"normalised": scale.name}
        self.description["effective_samples"] = max(
            round(effective) - self.design.shape[1] + 1, FEWEST_SAMPLES
        )
        told = [scale.told] if scale.told else []
        if scale.name == "cpm" and (empty := list(compress(self.samples, scale.totals == 0))):
            told.append(f"samples with no reads, taken as missing: {brief(empty)}")
        told += [f"{_FAULTS[fault]}: {count:,}" for fault, count in faults.items() if count]
        if told:
            host.notice(f"{self.label}: {'; '.join(told)}")

    def _refuse_outlier(self, table: ExpressionTable, by_rank: bool) -> None:
        if self.is_usable.sum() < _FEWEST_GENES:
            return
        values = self._some(np.flatnonzero(self.is_usable))
        if found := _outliers(values, by_rank):
            names = brief([repr(self.samples[at]) for at in found], _MOST_OUTLIERS)
            who, them = f"the one sample {names} makes", "it"
            if len(found) > 1:
                who, them = f"the samples {names} make", "them"
            readings = {
                f"to go without {them}": table.without(found),
                f"to keep {them}": "`keep_outlier=True`",
            }
            raise ambiguous(self.label, f"{who} most of the strong correlations", readings)


class _Scale:
    """What the values are, as `some` of them show, and so how they are brought to a log scale."""

    def __init__(self, asked: str, some: Any, totals: Any, genes: int, label: str) -> None:
        self.totals = totals
        self.name = _suitable_scale(some, totals, genes) if asked == "auto" else asked
        positive = some[some > 0]
        if self.name != "none" and not _may_be_linear(some):
            raise InputError(f"{label} has many negative values, or only zeros; use `normalise='none'`")
        self._offset, self._fewest_reads, self.told = 1.0, 0.0, ""
        self._zero_is_missing = self.name == "log" and _jumps_from_zero(some)
        if self.name == "cpm":
            if positive.max() > 1:  # or else they are no reads
                self._allow_for_depth(totals[totals > 0])
            self.told = f"counts become log2(CPM + {self._offset:.3g})"
        elif self.name == "log":
            if positive.max() <= 1:  # adding 1 would flatten them
                self._offset = positive.min()
            self.told = f"linear values become log2(x + {self._offset:.3g})"
            if self._zero_is_missing:
                self.told += ", and 0 is missing"
        if self.told and asked == "auto":
            self.told += " (`normalise='none'` keeps them)"

    def _allow_for_depth(self, totals: Any) -> None:
        """Keeps a read more or less in a shallow library from making genes correlate."""
        shallow = max(totals.min(), np.median(totals) / 10)  # one that failed must not cost every gene
        self._offset = max(_ADDED_READS * 1e6 / shallow, 1)
        totals = totals.clip(shallow)
        # With so many, one read in that library is a tenth of a gene's variance by chance.
        self._fewest_reads = _FEWEST_READS * totals.sum() / (shallow**2 * (1 / totals).sum())

    def measured(self, block: Any) -> Any:
        return np.where(block == 0, np.nan, block) if self._zero_is_missing else block

    def normalised(self, block: Any) -> Any:
        if self.name == "none":
            return block
        block = block.clip(0)  # taking away a background can leave a value just below 0
        if self.name == "cpm":
            block = block / np.where(self.totals > 0, self.totals / 1e6, np.nan)
        return np.log2(block + self._offset)

    def has_enough_values(self, block: Any) -> Any:
        """Whether each gene was measured in half of the samples, and detected in a few."""
        samples = block.shape[1]
        measured = np.count_nonzero(~np.isnan(block), axis=1)
        detected = measured - np.count_nonzero(block == 0, axis=1)
        enough = (measured >= max(FEWEST_SAMPLES, samples / 2)) & (
            detected >= min(FEWEST_SAMPLES, samples // 2)
        )
        if self._fewest_reads:
            enough &= np.nansum(block, axis=1) >= self._fewest_reads
        return enough


def _suitable_scale(some: Any, totals: Any, genes: int) -> str:
    if not _may_be_linear(some):
        return "none"
    positive = some[some > 0]
    low, median, upper, top, most = np.quantile(positive, [0.01, 0.5, 0.75, 0.99, 1])
    if (top > 0.8 and most <= 1) or (top > 90 and most <= 100):  # shares, such as those of methylation
        return "none"
    is_whole = np.mean(positive % 1 == 0) > 0.4  # or largely so, where reads are shared out among genes
    may_be_logs = 1 < most <= _LARGEST_LOG and not is_whole
    is_skewed = not may_be_logs and (top > 5 * upper or (top > 100 and top - median > 2 * (median - low)))
    if genes < _FEWEST_GENES:
        return "log" if is_skewed and top > 100 else "none"
    if _jumps_from_zero(some):
        return "log"
    is_plainly_counts = not (positive % 1).any() and top >= 5
    if (is_plainly_counts or (is_skewed and is_whole)) and not (some < 0).any():
        return "cpm"
    if not is_skewed:
        return "none"
    return "cpm" if _follows_depth(some, totals) else "log"


def _follows_depth(some: Any, totals: Any) -> bool:
    """Whether most genes rise with their sample's total, as estimated counts do and TPM and FPKM do not."""
    everywhere = some[(some[:, totals > 0] > 0).all(axis=1)][:, totals > 0]
    totals = totals[totals > 0]
    if not len(everywhere) or totals.max() < 1.2 * totals.min():
        return False
    logs = np.log(everywhere)
    typical = np.median(logs - logs.mean(axis=1, keepdims=True), axis=0)
    return bool(typical.std() > 0 and np.corrcoef(typical, np.log(totals))[0, 1] > 0.95)


def _jumps_from_zero(values: Any) -> bool:
    """Whether 0 stands for no measurement, as it does among a mass spectrometer's intensities."""
    return bool((values == 0).any() and values[values > 0].min() > _LEAST_INTENSITY)


def _may_be_linear(values: Any) -> bool:
    """Whether any negative values are slight beside the positive ones, as they are under a background."""
    known = values[~np.isnan(values)]
    return bool((known > 0).any() and np.quantile(known, 0.01) >= -known[known > 0].mean() / 10)


def _evenness(values: Any, totals: Any) -> float:
    """1 for libraries of equal depth, and less as the noise of the shallow ones outweighs the others."""
    shallowness = totals[totals > 0] ** -0.5
    shares = np.square(_unit_rows(values[:, totals > 0])).mean(axis=0)
    trend = basis_of(np.column_stack([np.ones(len(shares)), shallowness / shallowness.max()]))
    due_to_depth = trend @ (trend.T @ shares)
    return float(due_to_depth.mean() ** 2 / np.square(due_to_depth).mean())


def _design(covariates: list[Trait], table: ExpressionTable, host: Host) -> Any:
    """Orthonormal columns, a row for each sample, that span a constant and the covariates."""
    columns, told = [np.ones(len(table.samples))], []
    for trait in covariates:
        values: list[Any] = trait.numbers() if trait.is_numeric else list(trait.levels())
        if lacking := [at for at, value in enumerate(values) if value is None or value != value]:
            names = brief([table.samples[at] for at in lacking])
            remedy = f", or go without them by {table.without(lacking)}" if len(lacking) < len(values) else ""
            raise InputError(f"cannot adjust for {trait.column}, which {names} lack; fill it in{remedy}")
        levels = sorted(set(values))
        # Whole numbers that recur may number batches. Removing their levels removes any trend too.
        if trait.is_numeric and (2 * len(levels) > len(values) or any(level % 1 for level in levels)):
            columns.append(np.nan_to_num(standardised(np.array([values]))[0]))
            told.append(f"{trait.column} (as a number)")
        else:
            host.require(WORKING_COPIES * costs.F64 * len(values) * len(levels), "holding the covariates")
            columns += [np.array([value == level for value in values], float) for level in levels]
            told.append(f"{trait.column} ({counted(len(levels), 'level')})")
    design = basis_of(np.column_stack(columns))
    if told and len(table.samples) - design.shape[1] < 2:
        raise InputError(
            f"adjusting for {', '.join(told)} leaves nothing to correlate; name less in `adjust=`"
        )
    if told:
        host.notice(f"{table.label}: adjusted for {', '.join(told)}")
    return design


def basis_of(columns: Any) -> Any:
    """Orthonormal columns that span these."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-9 * sizes.max(initial=0)]


def residuals(rows: Any, design: Any) -> Any:
    """What is left of each row after least squares on the design. Mere rounding is left as 0."""
    left = rows - (rows @ design) @ design.T
    for at in np.flatnonzero(np.isnan(rows).any(axis=1)):
        known = ~np.isnan(rows[at])
        basis = basis_of(design[known])
        left[at, known] = rows[at, known] - basis @ (basis.T @ rows[at, known])
    left[abs(left) < 1e-11 * np.fmax.reduce(abs(rows), axis=1, keepdims=True)] = 0
    return left


def standardised(rows: Any) -> Any:
    """Each row with mean 0 and standard deviation 1. One that is constant is all NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rows = rows / np.fmax.reduce(abs(rows), axis=1, keepdims=True)  # so that no square overflows
        counts = np.count_nonzero(~np.isnan(rows), axis=1, keepdims=True)
        total = np.sum if (counts == rows.shape[1]).all() else np.nansum  # which would copy them
        rows -= total(rows, axis=1, keepdims=True) / counts
        rows /= np.sqrt(total(rows * rows, axis=1, keepdims=True) / (counts - 1))
    return rows


def _unit_rows(rows: Any) -> Any:
    """Rows whose products are their correlations, with the mean in place of what is missing."""
    scaled = np.nan_to_num(standardised(rows))
    return scaled / np.linalg.norm(scaled, axis=1, keepdims=True).clip(1e-9)


def _outliers(values: Any, by_rank: bool) -> list[int]:
    """The samples without which most strong correlations fall to under half: one, or several that failed."""
    whole = _unit_rows(np.array([ranks(row) for row in values]) if by_rank else values)
    shares = (whole * whole).mean(axis=0)
    order = np.argsort(-shares, kind="stable").tolist()
    suspects = _unlike_any_other(values, order)
    if shares[order[0]] >= 3 / len(shares) and not suspects:  # among few, each has a large share by right
        suspects = order[:1]
    if not suspects or len(shares) - len(suspects) < FEWEST_SAMPLES:
        return []
    rest = _unit_rows(np.delete(whole, suspects, axis=1))
    before, after = abs(np.triu(whole @ whole.T, 1)), abs(rest @ rest.T)
    strong = before > 0.5
    fallen = np.count_nonzero(after[strong] < before[strong] / 2)
    return sorted(suspects) if fallen > max(strong.sum() / 2, len(values)) else []


def _unlike_any_other(values: Any, order: list[int]) -> list[int]:
    """Those of the first samples that have no close neighbour, while the middle one has.

    Failed samples are so. The members of a true group, however small, resemble each other.
    """
    profiles = _unit_rows(values.T)

    def distance(sample: int) -> float:
        return float(1 - np.delete(profiles @ profiles[sample], sample).max())

    usual = distance(order[len(order) // 2])
    first = order[: min(_MOST_OUTLIERS, len(order) // 3)]
    return [sample for sample in first if distance(sample) > max(4 * usual, 0.3)]
