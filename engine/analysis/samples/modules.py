"""Each module's eigengene (Langfelder and Horvath 2008), and its members' correlations with it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.expression.matrix import BLOCK_BYTES, WORKING_COPIES, Matrix, standardised
from ...ingest.ids.id_map import IdMap
from ...ingest.options import ReadOptions
from ...ingest.table.column import is_number
from ...job import Job
from ...tables import Table
from ..biology.cluster_files import NameSets, read_clusters
from ..biology.name_matching import Catalogue, Index, match_members
from .associations import Associations, correlations, testable

_HUBS = 5
_KEPT_BLOCKS = 4
_NO_SIGN = 1e-9  # an agreement with the members' mean that is only rounding
_LANCZOS_VECTORS = 32  # ARPACK's basis and work space
_BYTES_A_MEMBER = 2 * costs.POINTER + costs.F64  # its places in two lists, and its kME


@dataclass
class Module:
    number: int
    size: int
    genes: list[str]  # those that are usable, the most typical first
    kme: Any
    eigengene: Any
    explained: float  # the eigengene's share of the variance


class Modules:
    """The modules' eigengenes, and their tests against the traits if there are any."""

    def __init__(
        self,
        clusters: Any,
        expression: Any,
        trait: str | Sequence[str] | None,
        test: str,
        reading: ReadOptions,
        job: Job,
    ) -> None:
        with Matrix(expression, reading, job) as matrix:
            self.samples = matrix.samples
            traits = testable(matrix.traits, trait, matrix.covariates, job) if matrix.traits else {}
            # A number beside a gene's name is more likely a length or a weight than a name.
            names = {labels[0] for labels in matrix.labels}
            names.update(label for labels in matrix.labels for label in labels if not is_number(label))
            id_map = IdMap.of(reading, names, job)
            sets = read_clusters(clusters, job, names, id_map, reading=reading)
            if not sets.names():
                raise InputError(f"{sets.label} holds no clusters")
            if sets.provenance.get("reading", {}).get("adjust") and not reading.adjust:
                job.notice(
                    "the modules were found with `adjust=`; give it here too, or those effects stay in"
                )
            row_of = _rows_of(sets, matrix, id_map, reading, job)
            self.all = _summarised(sets, row_of, matrix, job)
        if id_map:
            id_map.may_be_renamed = True  # so that clusters which have the new names already keep them
            new_names = id_map.new_names(row_of)
            for module in self.all:
                module.genes = [new_names.get(gene, gene) for gene in module.genes]
        self.tests = None
        if traits:
            eigengenes = np.array([module.eigengene for module in self.all])
            self.tests = Associations(eigengenes, traits, matrix, test, job)

    def tables(self) -> dict[str, Table]:
        """The tables, by the names of their files."""
        numbered = {f"cluster_{module.number}": float for module in self.all}
        eigengenes = np.array([module.eigengene for module in self.all]).T
        by_sample = ((sample, *_cells(row)) for sample, row in zip(self.samples, eigengenes, strict=True))
        members = (
            (module.number, gene, kme)
            for module in self.all
            for gene, kme in zip(module.genes, _cells(module.kme), strict=True)
        )
        summaries = (
            (each.number, each.size, len(each.genes), each.explained, "; ".join(hubs_of(each, _HUBS)))
            for each in self.all
        )
        about = {"cluster": int, "size": int, "genes": int, "variance_explained": float, "hubs": str}
        tables = {
            "eigengenes": Table({"sample": str, **numbered}, by_sample, max(1, (1 << 16) // len(self.all))),
            "membership": Table({"cluster": int, "node": str, "kme": float}, members),
            "hubs": Table(about, summaries),
        }
        if self.tests:
            columns = {"cluster": int, "trait": str, "r": float, "p_value": float, "adjusted_p": float}
            columns["samples"] = int
            if self.tests.by_rank:
                columns["rho"] = float
            tables["traits"] = Table(columns, self._test_rows(self.tests))
        return tables

    def _test_rows(self, tests: Associations) -> Iterator[list[Any]]:
        for row, module in enumerate(self.all):
            figures = [_cells(values[row]) for values in (tests.r, tests.p_values, tests.adjusted)]
            figures.append(tests.counts[row].astype(int).tolist())
            if tests.by_rank:
                figures.append(_cells(tests.statistic[row]))
            for cells in zip(tests.traits, *figures, strict=True):
                yield [module.number, *cells]


def hubs_of(module: Module, count: int) -> dict[str, float]:
    """The most typical genes with their kME. Several probes of one gene count once."""
    hubs: dict[str, float] = {}
    for gene, kme in zip(module.genes, module.kme, strict=True):
        if len(hubs) == count:
            break
        hubs.setdefault(gene, kme)
    return hubs


def _cells(values: Any) -> list[Any]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _rows_of(
    clusters: NameSets, matrix: Matrix, id_map: IdMap | None, reading: ReadOptions, job: Job
) -> dict[str, int]:
    """The row of each member that has a usable one. The user is told what became of the others."""
    members = clusters.names()
    column = max(zip(*matrix.labels, strict=True), key=lambda labels: len(members.intersection(labels)))
    index: Index = {}
    for row, label in enumerate(column):
        index.setdefault(label, []).append(row)
    catalogue = Catalogue(matrix.label, column, {"name": index})
    found = match_members(members, catalogue, job, id_map, clusters.label, reading.other_network)
    merit = np.where(matrix.is_usable, matrix.means, -np.inf).tolist()
    best = {name: max(rows, key=merit.__getitem__) for name, rows in found.items()}
    usable = {name: row for name, row in best.items() if matrix.is_usable[row]}
    repeated = sum(len(rows) > 1 for rows in found.values())
    counts = {
        "members left out as the table lacks them": len(members) - len(found),
        "members left out as constant, or with too few values": len(best) - len(usable),
        "members in several rows, of which that with the highest mean is used": repeated,
    }
    for what, count in counts.items():
        if count:
            job.notice(f"{what}: {count:,}")
    return usable


def _summarised(clusters: NameSets, row_of: dict[str, int], matrix: Matrix, job: Job) -> list[Module]:
    wanted = {number: members for number, members in enumerate(clusters.members, 1) if len(members) > 1}
    row_bytes = costs.F64 * len(matrix.samples)
    working = (WORKING_COPIES + _KEPT_BLOCKS) * max(BLOCK_BYTES, row_bytes) + _LANCZOS_VECTORS * row_bytes
    results = 2 * row_bytes * len(wanted) + _BYTES_A_MEMBER * sum(map(len, wanted.values()))
    if not _is_narrow(len(matrix.samples)):
        job.require_library("scipy")
        import scipy.sparse.linalg  # noqa: F401 - now, so that the plan counts it
    job.require(working + results, f"holding {len(wanted):,} eigengenes")
    modules = []
    with job.progress("finding eigengenes") as show:
        for number, members in wanted.items():
            if genes := sorted(name for name in members if name in row_of):
                blocks = _standardised(matrix, [row_of[name] for name in genes])
                values, explained = eigengene(blocks, len(matrix.samples))
                kme = np.concatenate([correlations(block, values)[0] for block in blocks()])
                order = np.argsort(-np.abs(kme).round(12), kind="stable")
                modules.append(
                    Module(number, len(members), [genes[at] for at in order], kme[order], values, explained)
                )
            show(number / len(clusters))
    if not modules:
        raise InputError(f"no cluster of {clusters.label} has a gene whose values vary in {matrix.label}")
    if lost := len(clusters) - len(modules):
        job.notice(f"clusters left out as single genes, or as none of their genes is usable: {lost:,}")
    if opposed := sum(bool((module.kme[:_HUBS] < 0).any()) for module in modules):
        job.notice(f"modules with a hub that runs opposite to the eigengene (negative kme): {opposed:,}")
    return modules


def _standardised(matrix: Matrix, rows: list[int]) -> Callable[[], Iterable[Any]]:
    """What gives these rows in blocks, anew at each call. They are kept if they are a few blocks."""
    if len(rows) > _KEPT_BLOCKS * matrix.block_rows:
        return lambda: map(standardised, matrix.blocks(rows))
    kept = list(map(standardised, matrix.blocks(rows)))
    return lambda: kept


def eigengene(blocks: Callable[[], Iterable[Any]], samples: int) -> tuple[Any, float]:
    """The first principal component of standardised genes, of length 1, and its share of their variance.

    `blocks` gives the genes as rows, anew at each call. A missing value stands at its gene's mean, and a
    sample in which every gene is missing has none.
    """
    is_narrow = _is_narrow(samples)
    total, is_measured, variance, count = np.zeros(samples), np.zeros(samples, bool), 0.0, 0
    products: Any = 0  # between samples, if they are few enough
    for block in blocks():
        is_measured |= ~np.isnan(block).all(axis=0)
        filled = _filled(block)
        total += filled.sum(axis=0)
        variance += float(np.square(filled).sum())
        count += len(filled)
        if is_narrow and count >= samples:  # as it is from the first block on, if there are several
            products += filled.T @ filled
    if count == len(filled) and count < samples:
        explained, weights = _largest_eigenpair(filled @ filled.T)
        component = weights @ filled / math.sqrt(explained)
    elif is_narrow:
        explained, component = _largest_eigenpair(products)
    else:
        explained, component = _by_lanczos(blocks, samples)
    agreement = component @ total
    if abs(agreement) < _NO_SIGN * variance**0.5:  # as between two opposed genes: the last then decides
        agreement = component @ filled[-1]
    if agreement < 0:
        component = -component
    return np.where(is_measured, component, np.nan), float(explained / variance)


def _is_narrow(samples: int) -> bool:
    """Whether the products between the samples fill one block at most."""
    return costs.F64 * samples**2 <= BLOCK_BYTES


def _filled(block: Any) -> Any:
    return np.where(missing, 0, block) if (missing := np.isnan(block)).any() else block


def _largest_eigenpair(products: Any) -> tuple[float, Any]:
    values, vectors = np.linalg.eigh(products)
    return values[-1], vectors[:, -1]


def _by_lanczos(blocks: Callable[[], Iterable[Any]], samples: int) -> tuple[float, Any]:
    """The same for the products between samples, which are too many to hold."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    def products_times(vector: Any) -> Any:
        return sum((part @ vector) @ part for part in map(_filled, blocks()))

    operator = LinearOperator((samples, samples), products_times, dtype=float)
    values, vectors = eigsh(operator, 1, v0=np.random.RandomState(0).normal(size=samples))
    return values[0], vectors[:, 0]
