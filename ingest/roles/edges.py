"""Which columns of a table hold an edge: as the user says, or by a few rules, or else a refusal."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise, product
from string import ascii_lowercase
from typing import Any, NamedTuple

from ..errors import InputError
from ..options import ReadOptions
from ..table.column import Column, is_number, mostly, text_of, value_of
from ..table.picking import as_ranges, pick_column
from ..table.refusals import ambiguous, option, shown, unclear
from ..table.table import columns_of, row_numbers
from . import edge_headings as heads
from .edge_checks import (
    Ends,
    check_not_matrix,
    check_repeats,
    check_single_names,
    columns_option,
    is_fraction,
    may_merge,
    share_names,
)

_MOST_RIVALS = 30  # columns that are compared pair by pair
_ASK = "name the two columns of names, and any weight, with `columns=`"
_ASK_OR_MEND = f"if two columns hold whole names, {_ASK}"


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None

    def describe(self, header: Sequence[str] | None) -> list[str | int]:
        """Each column's heading, or else its number from 1."""
        return [header[at] if header and header[at] else at + 1 for at in self if at is not None]


def choose_columns(
    header: Sequence[str] | None,
    rows: Sequence[Sequence[Any]],
    options: ReadOptions,
    label: str,
    notice: Callable[[str], object] = str,
    among: Sequence[int] | None = None,
) -> Columns:
    """Judged from a table's first rows. `among` lists the columns to consider, the likeliest names first."""
    width = len(header) if header else len(rows[0]) if rows else 2
    columns = columns_of(header or [""] * width, [list(map(text_of, row)) for row in rows])
    among = range(width) if among is None else among
    aside = options._set_aside(header or [""] * width, rows) if options._set_aside else ()
    table = _EdgeTable(columns, [columns[at] for at in among if at not in aside], options, label)
    if options.column_list:
        source, target, weight = table.as_asked(notice)
    elif table.is_plain_list():
        source, target, weight = columns
    else:
        source, target, weight = table.by_rules()
    if weight is None or options.unweighted:
        return Columns(source.at, target.at, None)
    if not (options.transform or options.scale):
        _check_direction((source, target), weight, label)
    return Columns(source.at, target.at, weight.at)


def distance_remedy(above_one: bool) -> str:
    return "`transform='inverse'` for 1 / (1 + d)" if above_one else "`transform='one-minus'` for 1 - d"


def _check_direction(ends: Ends, weight: Column, label: str) -> None:
    """Refuse weights of which the smaller are the stronger, or may well be."""
    if weight.heading and any(map(weight.says, heads.WEIGHTS[:3])):
        return
    cause = f"in {weight} smaller seems to be stronger"
    remedy = distance_remedy(max(weight.values, default=0) > 1 or weight.says(".*rms[de].*"))
    if weight.heading and heads.heads_p_values(weight.heading):
        remedy = "`transform='neglog10'` for E-values and p-values"
    elif not (_is_headed_as_distance(weight) or _is_zero_from_itself(ends, weight)):
        if not _is_headed_by_symbol(ends, weight):
            return
        cause = f"{weight} does not say whether smaller or larger is stronger"
    raise InputError(f"{label}: {cause}; use {remedy}, or give a `scale=` to take it as it is")


def _is_headed_by_symbol(ends: Ends, weight: Column) -> bool:
    """Such as d, dS or Fst. A few letters may stand for anything, so only those of strengths are trusted."""
    if not weight.says("[a-z]{1,3}") or weight.says("|".join([*heads.WEIGHTS, heads.STRENGTH_SYMBOL])):
        return False
    is_next_letter = "".join(column.heading for column in (*ends, weight)).lower() in ascii_lowercase
    return not (is_next_letter or weight.is_constant or heads.is_reversed(weight.heading))


def _is_headed_as_distance(weight: Column) -> bool:
    if weight.heading and heads.has_word("rank|mr", weight.heading):
        return max(weight.values, default=0) > 1
    return bool(weight.heading) and heads.heads_distances(weight.heading)


def _is_zero_from_itself(ends: Ends, weight: Column) -> bool:
    """Whether each node is at 0 from itself, and most others are not."""
    rows = list(zip(ends[0].cells, ends[1].cells, weight.cells, strict=True))
    if {value_of(cell) for source, target, cell in rows if source == target} != {0}:
        return False
    to_others = [cell for source, target, cell in rows if source != target]
    may_be_distance = min(weight.values) == 0 and not _are_ticks(weight)
    return may_be_distance and mostly(value_of, to_others) and heads.weight_rank(weight.heading) is None


class _EdgeTable:
    def __init__(self, columns: list[Column], used: list[Column], options: ReadOptions, label: str) -> None:
        self._columns, self._used, self._options, self._label = columns, used, options, label
        self._header = [column.heading for column in columns]
        self._has_header = any(self._header)

    def as_asked(self, notice: Callable[[str], object]) -> tuple[Column, Column, Column | None]:
        asked = self._options.column_list or []
        found = [self._columns[pick_column(pick, self._header, "columns", self._label)] for pick in asked]
        if len(set(found)) < len(found):
            raise unclear(self._label, "`columns=` names one column twice", self._columns, "name each once")
        for pick, column in zip(asked, found, strict=True):
            if str(pick) in self._header and column.heading != str(pick):
                other = [
                    self._columns[self._header.index(str(pick))] if each is column else each for each in found
                ]
                notice(f"{self._label}: {pick} is a position; for that heading use {self._picking(*other)}")
        return found[0], found[1], found[2] if len(found) == 3 else None

    def is_plain_list(self) -> bool:
        """Two words and a fraction, the usual file, which is spared the rules so that it starts quickly."""
        if self._has_header or len(self._used) != 3 or self._used != self._columns:
            return False
        source, target, weight = self._columns
        return source.is_text and target.is_text and weight.is_numeric and max(weight.values) <= 1

    def by_rules(self) -> tuple[Column, Column, Column | None]:
        if len(self._columns) < 2:
            raise InputError(f"{self._label} has one column, and an edge needs two names; check `delimiter=`")
        self._used = self._without_margins()
        ends = self._ends_by_heading()
        if ends is None:
            check_not_matrix(self._used, self._columns, self._label)
            ends = self._ends_by_values()
        weights = self._weights(ends)
        if len(weights) > 1:
            raise self._several_weights(ends, weights)
        weight = weights[0] if weights else None
        if weight:
            self._check_is_weight(ends, weight)
        elif not self._options.unweighted:
            self._check_nothing_left(ends)
        if self._header != heads.EXPORTED:
            check_single_names(ends, self._label)
        if weight and not may_merge(self._options):
            check_repeats(ends, weight, self._columns, self._label)
        return *ends, weight

    def _without_margins(self) -> list[Column]:
        """A sheet's table need not start in its first column, and R and pandas put row names there."""
        used = [each for each in self._used if each.heading or any(each.cells) or len(each.cells) < 3]
        if not self._has_header or len(used) < 3:
            return used
        # Under two empty headings, pandas has stacked a matrix.
        if not used[0].heading and used[1].heading:
            used = used[1:]
        numbering = row_numbers(used[:-2])
        # Under X or V1 the numbers may be nodes, unless two columns of words follow.
        are_words_next = all(column.is_text for column in used[len(numbering) :][:2])
        return [
            each
            for each in used
            if each not in numbering or not (are_words_next or each.says("unnamed.*|index"))
        ]

    def _ends_by_heading(self) -> Ends | None:
        sources = [column for column in self._used if column.heading and column.says(heads.SOURCE)]
        targets = [column for column in self._used if sources and column.says(heads.TARGET)]
        if not targets:
            return None
        if sources[0].says("source") and not share_names(sources[0], targets[0]):
            # After "kinase" and "target", the source is that of the evidence.
            before = self._used[: self._used.index(targets[0])]
            if sources[0] not in before:
                sources = [column for column in before if column.says(heads.PARTNER)] or sources
        # Baits by symbol and preys by accession would make two nodes of one protein.
        pairs = list(product(sources[:8], targets[:8]))
        if None in (sources[0].kind, targets[0].kind):
            return pairs[0]
        return next((pair for pair in pairs if _are_alike(*pair)), pairs[0])

    def _ends_by_values(self) -> Ends:
        """The first two columns that could be names, unless another pair behaves more like an edge's ends."""
        names = [column for column in self._used[:_MOST_RIVALS] if self._could_be_names(column)]
        if len(names) < 2:
            cause = "it seems to have one column of names, and an edge needs two"
            raise unclear(self._label, cause, self._columns, f"split any column that holds both, or {_ASK}")
        first, second, *rest = names
        if first.is_numeric and second.is_numeric:
            rivals = [each for each in rest if each.is_text or self._is_third_number(each, first, second)]
        else:
            rivals = [each for each in rest if each.is_text or share_names(each, first, second)]
            if share_names(first, second):
                return first, second
        rivals = [each for each in rivals if not each.says(f"{heads.IDENTIFIER}|{heads.CONTEXT}")]
        pairs = [pair for pair in combinations([first, second, *rivals], 2) if share_names(*pair)]
        # A few kinds of edge are no rival, unless the second column has as few.
        is_varied = any(len(each.distinct) >= min(len(second.distinct), 5) for each in rivals)
        is_varied = is_varied and len(first.cells) > 2
        has_third_number = any(each.is_numeric for each in rivals)
        if not has_third_number and ((first, second) in pairs or not (pairs or is_varied)):
            return first, second
        raise self._other_names([pair for pair in pairs if pair[0].is_text and pair[1].is_text])

    def _could_be_names(self, column: Column) -> bool:
        if column.says(f"{heads.ANNOTATION}|{'|'.join(heads.WEIGHTS[:3])}"):
            return False
        if not column.is_numeric:
            return True
        others = [each for each in self._used if each is not column]
        if self._has_header and _are_ticks(column) and sum(each.is_text for each in others) > 1:
            return False
        # Names may have a point, as 1.10 has, but then they recur in another column.
        return column.is_whole or (not mostly(is_fraction, column.present) and share_names(column, others[0]))

    def _is_third_number(self, column: Column, first: Column, second: Column) -> bool:
        """Whether a column of whole numbers may be a node, after a layer or a row's number."""
        if _is_serial(first) and len(first.cells) > 4 and not share_names(first, second):
            return True
        is_last = column is self._used[-1]
        return not (self._has_header or is_last or column.is_constant) and share_names(column, first, second)

    def _other_names(self, pairs: list[Ends]) -> InputError:
        cause = "several columns could hold the names"
        if pairs and not self._may_lack_header():
            weights = [each for each in self._weights(pairs[0]) if each.at > pairs[0][1].at]
            if len(weights) < 2 and not any(map(_may_be_id, weights)):
                return ambiguous(
                    self._label, cause, {"for those whose names recur": self._picking(*pairs[0], *weights)}
                )
        return self._unclear(cause)

    def _weights(self, ends: Ends) -> list[Column]:
        """One column if the choice is clear, and none if the edges have no weights."""
        if self._options.unweighted:
            return []
        others = [column for column in self._used if column not in ends]
        if headed := _surely_headed(others):
            return headed
        numeric = [each for each in others if each.is_numeric and not self._is_label(each, ends)]
        if measures := _headed_measures([each for each in numeric if not _is_side_figure(each)]):
            return measures
        if self._has_header and _tick_screens(numeric):
            return []
        return [each for each in numeric if not _holds_references(each)] or numeric

    def _is_label(self, column: Column, ends: Ends) -> bool:
        """Whether its numbers are ids, flags or row numbers."""
        if not column.is_whole or "%" in column.heading:
            return False
        if column.at < ends[0].at and _is_serial(column):
            return True
        if _are_ticks(column) and column.says(heads.FLAG):
            return True
        return column.says("|".join([heads.IDENTIFIER, heads.SOURCE, heads.TARGET, heads.CONTEXT]))

    def _several_weights(self, ends: Ends, weights: list[Column]) -> InputError:
        cause = "several columns could be the weight"
        if not self._are_sure(ends):
            return self._unclear(cause)
        stems = {re.sub(r"\d+", "#", column.heading) for column in weights}
        if len(stems) == 1 and "#" in stems.pop() and not _are_ticks(weights[0]):
            readings = {"for the first, if each is a network": self._picking(*ends, weights[0])}
            if self._options._in_batch:
                ranges = as_ranges([column.at for column in weights], self._header)
                readings = {"if each is a network": option("weight_columns", ranges)}
        elif all(heads.weight_rank(column.heading) is not None for column in weights):
            readings = {f"for {column}": self._picking(*ends, column) for column in weights[:4]}
        else:
            names = f"{ends[0].at + 1} and {ends[1].at + 1}"
            return InputError(
                f"{self._label}: {cause}: {shown(weights)}; give `columns=` the names' columns, {names}, "
                "and then the weight's, or use `unweighted=True` to ignore them all"
            )
        return ambiguous(self._label, f"{cause}: {shown(weights)}", readings)

    def _check_is_weight(self, ends: Ends, weight: Column) -> None:
        if heads.weight_rank(weight.heading) is not None:
            return
        if _holds_references(weight) and not (self._options.scale or self._options.transform):
            raise InputError(
                f"{self._label}: the numbers look like ids or dates, not weights: {shown([weight])}; "
                "use `unweighted=True`, or give a `scale=` if they are weights"
            )
        if self._has_header and set(weight.values) == {0, 1}:
            readings = {
                "if every row is an edge": "`unweighted=True`",
                "if the rows with 0 are none": self._picking(*ends, weight),
            }
            raise ambiguous(self._label, f"{weight} has only 0 and 1", readings)

    def _check_nothing_left(self, ends: Ends) -> None:
        """Percentages may be the weights. With no header, any column may be more than an annotation."""
        for column in self._used:
            if column in ends or not column.is_text:
                continue
            if not self._has_header:
                raise self._unclear(f"{column} holds no numbers")
            if mostly(lambda cell: cell.endswith("%") and is_number(cell[:-1].strip()), column.present):
                cause = f"{column} has percentages; save them as numbers, or use `unweighted=True`"
                raise InputError(f"{self._label}: {cause}")

    def _are_sure(self, ends: Ends) -> bool:
        is_headed = ends[0].says(heads.SOURCE) and ends[1].says(heads.TARGET)
        return (
            is_headed or (ends[0].is_text and _are_alike(*ends)) or (self._has_header and share_names(*ends))
        )

    def _may_lack_header(self) -> bool:
        """Columns by number would make an edge of a header that was not told as one."""
        tops = [(column.cells[0], column.cells[1:]) for column in self._columns]
        later = {cell for _, cells in tops for cell in cells}
        return not self._has_header and not any(is_number(top) or top in later for top, _ in tops)

    def _picking(self, *chosen: Column) -> str:
        return columns_option(chosen, self._columns)

    def _unclear(self, cause: str) -> InputError:
        remedy = _ASK_OR_MEND
        if self._may_lack_header():
            remedy = f"say with `header=` whether the first row is one, and {_ASK}"
        return unclear(self._label, cause, self._columns, remedy)


def _surely_headed(columns: list[Column]) -> list[Column]:
    """The columns under the surest heading of a weight that any has."""
    for pattern in heads.WEIGHTS[:4]:
        headed = [column for column in columns if column.says(pattern)]
        # Under a plain heading, what is not a number is a fault to report. But a confidence may be a grade.
        is_plain = pattern in heads.WEIGHTS[:2]
        faulty = [each for each in headed if is_plain or any(cell[0].isdigit() for cell in each.present)]
        if found := [column for column in headed if column.is_numeric] or faulty:
            return found
    return []


def _headed_measures(columns: list[Column]) -> list[Column]:
    """Those headed as a measure. A lone vague heading, such as OtherScore, beats only whole numbers."""
    headed = [column for column in columns if heads.weight_rank(column.heading) is not None]
    if len(headed) == 1 and not headed[0].says(heads.WEIGHTS[4]):
        return [column for column in columns if column in headed or not column.is_whole]
    return headed


def _tick_screens(columns: list[Column]) -> bool:
    """Whether they only tick, with 0 and 1, the screens that found each pair."""
    if len(columns) < 2 or not all(map(_are_ticks, columns)):
        return False
    return all(any(map(value_of, row)) for row in zip(*(column.cells for column in columns), strict=True))


def _are_alike(one: Column, other: Column) -> bool:
    return share_names(one, other) or (one.kind is not None and one.kind == other.kind)


def _may_be_id(column: Column) -> bool:
    """Whole numbers may be counts, or a third id."""
    return column.is_whole and heads.weight_rank(column.heading) is None


def _is_serial(column: Column) -> bool:
    return len(column.values) > 1 and all(b - a == 1 for a, b in pairwise(column.values))


def _are_ticks(column: Column) -> bool:
    return set(column.values) <= {0, 1}


def _is_side_figure(column: Column) -> bool:
    """Whether it is headed as one of the figures that come beside a measure."""
    heading = column.heading
    return column.says(heads.COUNT) or heads.heads_p_values(heading) or heads.heads_distances(heading)


def _holds_references(column: Column) -> bool:
    """Whether its numbers look like PubMed ids, years or time stamps."""
    are_references = (value >= 1e5 or value in range(1950, 2050) for value in column.values)
    return len(column.values) > 1 and column.is_whole and all(are_references)
