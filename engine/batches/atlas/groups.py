"""Groups of contexts: their file, and the test of each family between one group and the rest."""

from __future__ import annotations

from collections import Counter
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from ...analysis.scores.significance import log_choose
from ...ingest.errors import InputError, counted
from ...ingest.table.column import MISSING, Column
from ...ingest.table.file import TableFile
from ...ingest.table.table import Table
from ...job import Job
from ..folder import Batch
from ..naming import a_few, context_name, name_of
from ..presence import Values

_GROUP_HEADING = "groups?|lineages?|class|category|condition"
_HEADINGS = f"networks?|contexts?|tissues?|celltypes?|{_GROUP_HEADING}"
# Ranks see any steady difference, even that which other modules make to the expected density.
_LEAST_DIFFERENCE = 0.1  # of the larger mean strength
_NO_GROUP = MISSING - {"none", "nd"}  # which may be the untreated, and the non-diabetic
_LAYOUT = "give each row a network's name and its group"


def read_groups(source: Any, batch: Batch, contexts: list[str], job: Job) -> dict[str, str]:
    """The group of each context that has one."""
    names = {network.name.casefold(): network.name for network in batch.networks}

    def network_in(cell: str) -> str | None:
        spellings = (spelling.casefold() for spelling in (cell, context_name(cell), name_of(cell)))
        return next((names[spelling] for spelling in spellings if cell and spelling in names), None)

    with TableFile(source, job, "the groups") as file:
        table = Table(file, headings=_HEADINGS, known=set(names.values()))
        rows = list(table.rows())
    key, group = _columns(table, [len(set(map(network_in, each.cells)) - {None}) for each in table.columns])
    groups: dict[str, str] = {}
    spellings: dict[str, str] = {}  # of each group, the first
    unknown = []
    for place, cells in rows:
        label = "" if cells[group.at].lower() in _NO_GROUP else cells[group.at]
        label = spellings.setdefault(normalize("NFKC", label).casefold().rstrip("."), label)
        if (name := network_in(cells[key.at])) is None:
            if place != rows[0][0] or table.has_header:  # or it is a header after all
                unknown.append(cells[key.at])
        elif groups.setdefault(name, label) != label:
            raise table.fault(place, f"{name} is already in the group {groups[name]!r}; keep one row")
    _review_names(table.label, unknown, [name for name in contexts if name not in groups], job)
    groups = {name: groups[name] for name in contexts if groups.get(name)}
    _review_sizes(table.label, Counter(groups.values()), job)
    return groups


def _columns(table: Table, matches: list[int]) -> tuple[Column, Column]:
    """The columns of the networks and of their groups, given how many networks each column names."""
    if not any(matches):
        raise InputError(f"{table.label} names no network of the batch; {_LAYOUT}")
    key = table.columns[matches.index(max(matches))]
    others = [each for each in table.columns if each is not key and each not in table.row_numbers]
    others = [each for each in others if each.says(_GROUP_HEADING)] or [
        each for each in others if each.present
    ]
    if not others:
        raise InputError(f"{table.label} has no column of groups; {_LAYOUT}")
    if len(others) > 1:
        rivals = a_few(list(map(str, others)))
        raise InputError(f"{table.label} could have its groups in {rivals}; head only one of them 'group'")
    return key, others[0]


def _review_names(label: str, unknown: list[str], unlisted: list[str], job: Job) -> None:
    """An unknown name may be a network that was excluded. Beside a network with no row, it is a slip."""
    if unknown and unlisted:
        raise InputError(
            f"{label} names {a_few(unknown)}, which the batch does not have, and has no row for "
            f"{a_few(unlisted)}; correct the names, or delete the unknown rows"
        )
    if unknown:
        job.notice(f"{label}: passed over {a_few(unknown)}, which the batch does not have")
    if unlisted:
        job.notice(f"{label} has no row for {a_few(unlisted)}, which the tests leave out")


def _review_sizes(label: str, sizes: Counter[str], job: Job) -> None:
    lone = [group for group, size in sizes.items() if size == 1]
    if len(sizes) < 2:
        raise InputError(f"{label} has {counted(len(sizes), 'group')}, and a test needs two; add another")
    if len(lone) == len(sizes):
        raise InputError(
            f"each group of {label} has only one network ({a_few(lone)}), and a lone network cannot be "
            "tested; put at least two in a group"
        )
    if lone:
        job.notice(f"a group of only one network is not tested, but counts among the rest: {a_few(lone)}")


def levelled(strengths: Values) -> Values:
    """Divide out what a context's size or noise does alike to all the families that most contexts have."""
    usual = np.median(strengths, axis=1)
    ratios = strengths[usual > 0] / usual[usual > 0, None]
    factors = [np.median(column[column > 0]) if column.any() else 1 for column in ratios.T]
    result: Values = strengths / np.array(factors)
    return result


def rank_test(strengths: Values, ranks: Values, in_group: NDArray[np.bool_]) -> tuple[Values, Values]:
    """For each row, the rank-biserial correlation with the group, and Wilcoxon's two-sided p-value.

    Most strengths are often 0, and a normal curve then overstates the evidence many times. So the chance of
    each number of the others falling in the group is exact, and only their ranks are taken as normal.
    """
    total, size = len(in_group), int(in_group.sum())
    is_present, centred = strengths > 0, ranks - (total + 1) / 2
    observed = centred[:, in_group].sum(axis=1)
    present = is_present.sum(axis=1, keepdims=True)
    absent = total - present
    spread = (is_present * (centred - absent / 2) ** 2).sum(axis=1, keepdims=True) / np.maximum(present, 1)

    drawn = np.arange(size + 1)  # a column for each number of present contexts in the group
    chance = np.exp(log_choose(present, drawn) + log_choose(absent, size - drawn) - log_choose(total, size))
    mean = (drawn * absent - (size - drawn) * present) / 2
    variance = spread * drawn * (present - drawn) / np.maximum(present - 1, 1)
    deviation = np.sqrt(np.maximum(variance, 1e-12))
    bound = np.abs(observed)[:, None] - 0.25  # sums of ranks go in steps of a half
    tails = ndtr((mean - bound) / deviation) + ndtr((-mean - bound) / deviation)
    p_values = (chance * tails).sum(axis=1).clip(np.finfo(float).tiny, 1)
    means = strengths[:, in_group].mean(axis=1), strengths[:, ~in_group].mean(axis=1)
    p_values[np.minimum(*means) > (1 - _LEAST_DIFFERENCE) * np.maximum(*means)] = 1
    return 2 * observed / (size * (total - size)), p_values
