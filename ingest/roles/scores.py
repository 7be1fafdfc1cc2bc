"""A table with a score for every gene, as MAGMA and tests of differential expression write them."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from statistics import median
from typing import Any

from .. import costs
from ..errors import InputError
from ..host import Host
from ..ids.known import Known
from ..options import ReadOptions
from ..table.column import Column, words_in
from ..table.file import TableFile
from ..table.table import Table

# Patterns for a word of the heading.
_P_VALUE = re.compile("(adj|adjusted)?(p|q|fdr|fwer|lfsr)(val|value)?s?(adj|adjust|adjusted)?|bonferroni")
_LOG_P = re.compile(r"(log|ln)\d*p?(val|value)?")
_STRENGTH = re.compile("pip|posterior|prob|probability|score|weight|z|zscore|zstat")
_CHECK_EVERY = 4096


def read_scores(
    source: Any, pick: str, known: Known, reading: ReadOptions, host: Host
) -> tuple[str, dict[str, float]]:
    """The table's label, and each gene's best score, with signs such that higher is stronger."""
    names: list[str] = []
    values: list[float] = []
    with TableFile(source, host, "the table of scores", reading.encoding) as file:
        table = Table(file, named=[pick], known=known.exact)
        column = table.column(pick, "scores")
        genes = _gene_column(table, column, known, reading.gene_column)
        for count, (place, cells) in enumerate(table.rows()):
            if count % _CHECK_EVERY == 0:
                host.require(costs.LISTED_NAME * (count + _CHECK_EVERY), f"reading {table.label}")
            try:
                value = column.number(cells[column.at])
            except ValueError as error:
                raise table.fault(place, f"{error}; `scores=` takes a column of numbers") from None
            name = genes.name(file.checked(place, cells[genes.at]))
            if name and not math.isnan(value):
                names.append(name)
                values.append(value)
    if not values:
        raise InputError(f"{table.label} has no scores in {column}; name another column with `scores=`")
    is_falling = _is_stronger_when_low(column, values, table.label)
    host.notice(f"{table.label}: genes in {genes}, and {'low' if is_falling else 'high'} {column} is strong")
    signed = (-value if is_falling else value for value in values)
    return table.label, dict(sorted(zip(names, signed, strict=True)))


def _gene_column(table: Table, scores: Column, known: Known, pick: str | int | None) -> Column:
    """Of the columns that name about as many nodes as any, the first. Counts may pass for Entrez ids."""
    if pick is not None:
        return table.column(pick, "gene_column")
    others = [column for column in table.columns if column is not scores]
    others = [column for column in others if column not in table.row_numbers] or others
    if not others:
        raise InputError(f"{table.label} has one column; `scores=` needs a table of genes and their scores")
    hits = {column: sum(column.name(cell) in known for cell in column.distinct) for column in others}
    return next(column for column in others if 2 * hits[column] >= max(hits.values()))


def _is_stronger_when_low(column: Column, values: Collection[float], label: str) -> bool:
    """So it is for ranks, p-values and their logarithms, but not for those with the sign turned."""
    words = words_in(column.heading)
    low, high = min(values), max(values)
    if any(map(_LOG_P.fullmatch, words)):
        return high <= 0
    if any(map(_P_VALUE.fullmatch, words)):
        return median(values) <= 1
    if "rank" in words and low >= 0 and high > 1:
        return True
    if low < 0 or high > 1 or any(map(_STRENGTH.fullmatch, words)):
        return False
    raise InputError(
        f"{label}: {column} lies between 0 and 1, and either end could be the strong one; "
        "head it 'p' if low is strong, or 'score' if high is"
    )
