"""A table of expression values as genes and samples, and an account of all that is neither."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..bad_rows import Ambiguous, BadRows, refusal
from ..errors import InputError, UsageError, counted
from ..host import Host
from ..keys import Keys
from ..options import ReadOptions
from ..roles import expression as rules
from ..roles.traits import SAMPLE_HEADING, brief
from ..stream import Stream
from ..table.cells import filled, usual_width
from ..table.column import Column, is_placeholder, numbers, text_of
from ..table.picking import as_ranges
from ..table.refusals import option, unclear
from .files import Columns, Sheet, matrix_sheet, open_file
from .objects import is_matrix, open_frame, open_matrix

_SUMMED = 12  # samples in which a row is compared with the sum of the others
_FEWEST_SUMMED, _FEWEST_AVERAGED = 5, 20  # rows; fewer may give another by chance
_LAST_ROWS = 3  # that may be summaries
_GENES_IF_ONCE = ("NA", "nan", "None", "0")  # a flu's gene, a fly's, and so on


class Gene(NamedTuple):
    name: str
    labels: list[str]  # under `ExpressionTable.labels`: its id, symbol and the like
    values: Sequence[float]  # under `ExpressionTable.samples`; NaN where missing


@contextmanager
def open_table(source: Any, options: ReadOptions, host: Host, lenient: bool) -> Iterator[ExpressionTable]:
    if options.transpose and options.header is False:
        raise UsageError("`transpose=True` needs a header, which names the genes")
    if options.names is not None and (not is_matrix(source) or hasattr(source, "obs_names")):
        raise UsageError("`names=` goes only with a numpy or scipy matrix; `id_map=` renames other genes")
    with ExitStack() as cleanup:
        if isinstance(source, str | os.PathLike):
            sheet = open_file(cleanup.enter_context(Stream(source, host)), options, host, cleanup)
            keys = Keys()
        else:
            sheet, keys = (open_matrix if is_matrix(source) else open_frame)(source, options, host)
        table = ExpressionTable(sheet.table.label, keys, options, host, lenient)
        if options.transpose and not is_matrix(source):
            sheet = table.transposed(sheet, cleanup.enter_context(Columns(table.label, host)))
        table.open(sheet, options)
        yield table


class ExpressionTable:
    """Iterate once for its genes. At the end it tells what it took and what it left."""

    def __init__(self, label: str, keys: Keys, options: ReadOptions, host: Host, lenient: bool) -> None:
        self.label, self.keys, self._host, self._lenient = label, keys, host, lenient
        self._skips_bad_rows = options.skip_bad_rows
        self._summaries: list[str] = []
        self._other_columns: list[str] = []
        self._left_out: Counter[str] = Counter()
        self.description: dict[str, Any] = {}  # once it has been read

    def open(self, sheet: Sheet, options: ReadOptions) -> None:
        """Finds the samples and the genes' names in a table that has a gene in each row."""
        table = sheet.table
        if table.width == 4 and table.head[0][1][0] == "N_unmapped" and not table.has_header:
            raise InputError(f"{self.label} is STAR's count of one sample; join a column from each sample's")
        if options.transpose is None and not sheet.genes_in_rows:
            rules.refuse_samples_in_rows(table)
        roles = rules.assign(table, options, sheet.samples, self._lenient)
        if len(roles.samples) < (1 if self._lenient else rules.FEWEST_SAMPLES):
            cause = (
                f"it has {counted(len(roles.samples), 'sample')}, and correlations need at least 3 samples"
            )
            remedy = "if there are more, name them with `samples=`"
            if len(roles.labels) > 1 and not all(each.is_unique for each in roles.labels):
                remedy = "if it is a long table, with a row for each gene and sample, pivot it first"
            raise unclear(self.label, cause, table.columns, remedy)
        self._headings, self._places = table.header, [each.at for each in roles.samples]
        self.samples = [each.heading or str(each) for each in roles.samples]
        self.labels = list(map(rules.heading_of, roles.labels))
        self._other_columns += roles.left_out
        is_plain = len(roles.labels) == 1 and (roles.name.is_text or sheet.genes_in_rows)
        self._named_by = "" if is_plain else rules.heading_of(roles.name)
        self._genes = self._genes_of(sheet, roles)

    def without(self, samples: Sequence[int]) -> str:
        """The option that leaves out these samples, which are numbered from 0."""
        kept = [at for sample, at in enumerate(self._places) if sample not in samples]
        return option("samples", as_ranges(kept, self._headings))

    def _genes_of(self, sheet: Sheet, roles: rules.Roles) -> Iterator[Gene]:
        column = roles.name
        marks = [each.at for each in roles.labels if each.says(rules.DECOY_HEADING)]

        def is_wanted(cells: Sequence[Any]) -> bool:
            name = text_of(cells[column.at]) if column.at < len(cells) else ""
            if any(text_of(cells[at]).lower() in ("+", "true") for at in marks if at < len(cells)):
                self._left_out["decoys_and_contaminants"] += 1
                return False
            return self._is_gene(name or text_of(cells[0]))  # a summary's label stands in the first column

        for place, cells, values in self._read(sheet, roles.samples, is_wanted):
            name = sheet.table.file.checked(place, text_of(cells[column.at]))
            labels = [each.name(text_of(cells[each.at])) for each in roles.labels]
            yield Gene(column.name(name) or name, labels, values)

    def transposed(self, sheet: Sheet, columns: Columns) -> Sheet:
        """The columns of numbers as rows."""
        table = sheet.table
        ids = [each for each in table.columns if each.is_text or each.says(SAMPLE_HEADING)]
        first = table.columns[0]
        if first not in ids and (table.row_numbers or first.says("id") or first.counts_rows):
            ids.append(first)
        genes = [each for each in table.columns if each not in ids and each.heading]
        if not genes:
            raise InputError(f"{self.label} has no columns of numbers")
        samples = []
        for place, cells, values in self._read(sheet, genes, lambda cells: self._is_gene(text_of(cells[0]))):
            name = text_of(cells[ids[0].at]) if ids else ""
            if name or not np.isnan(values).all():  # or else it is a row for units, or the like
                samples.append(name or f"{table.file.unit} {place}")
                columns.add(values)
        if not samples:
            raise InputError(f"{self.label} has no rows of numbers")
        names = (table.file.checked(1, each.heading) for each in genes)
        self._other_columns += [each.heading for each in ids[1:] if each.heading]
        return matrix_sheet(self.label, names, samples, columns.rows(), self._host)

    def _read(
        self, sheet: Sheet, columns: list[Column], is_wanted: Callable[[Sequence[Any]], bool]
    ) -> Iterator[tuple[int, Sequence[Any], Sequence[float]]]:
        """The place and cells of each row that is wanted, and its numbers in these columns."""
        table, places = sheet.table, [each.at for each in columns]
        width = max(filled(table.header), usual_width([filled(cells) for _, cells in table.head]))
        is_run = places[-1] - places[0] + 1 == len(places)
        pick = itemgetter(slice(places[0], places[-1] + 1)) if is_run else itemgetter(*places)
        mark = columns[0].decimal_mark
        bad_rows = BadRows() if self._skips_bad_rows else None
        for place, cells in sheet.rows:
            if not is_wanted(cells):
                continue
            try:
                if (len(cells) < width and table.file.is_text) or filled(cells) > width:
                    raise ValueError(f"it has {len(cells):,} cells and the header has {width:,}")
                cells = cells + [""] * (table.width - len(cells))  # a sheet does not store its empty cells
                values = _numbers(pick(cells), mark)
            except Ambiguous as error:
                raise table.fault(place, error) from None
            except ValueError as error:
                self._skip(table.fault(place, error), bad_rows)
                continue
            if bad_rows:
                bad_rows.add(self.label, 1)
            yield place, cells, values
        if bad_rows:
            bad_rows.conclude(self._host)
            self._left_out["bad_rows"] += bad_rows.count

    def _skip(self, fault: InputError, bad_rows: BadRows | None) -> None:
        if bad_rows is None:
            raise refusal(lambda: fault) from None
        if not bad_rows.add(self.label, 0, 1, [lambda: fault]):
            raise bad_rows.too_many(self.label) from None

    def _is_gene(self, name: str) -> bool:
        """Whether a row so named is a gene. If not, it is counted."""
        if name.startswith(rules.DECOY_PREFIXES):
            self._left_out["decoys_and_contaminants"] += 1
        elif not rules.is_summary_row(name):
            return True
        elif not name.startswith(("EWEIGHT", "EORDER", "!")):  # which belong to the format
            self._summaries.append(name)
        return False

    def __iter__(self) -> Iterator[Gene]:
        count = 0
        for gene in self._named(self._without_totals(self._genes)):
            count += 1
            yield gene
        if self._left_out["rows_without_a_name"] > count:
            raise InputError(f"{self.label}: most rows have no name; choose their column with `columns=`")
        self._tell(count)

    def _named(self, genes: Iterator[Gene]) -> Iterator[Gene]:
        """The genes that have a name. NA is a name if it stands once, and otherwise stands for none."""
        held: dict[str, Gene | None] = {}
        for gene in genes:
            if self._lenient or not (is_placeholder(gene.name) or gene.name in _GENES_IF_ONCE):
                yield gene
                continue
            self._left_out["rows_without_a_name"] += 1
            if gene.name in _GENES_IF_ONCE:
                held[gene.name] = None if gene.name in held else gene
        for single in filter(None, held.values()):
            self._left_out["rows_without_a_name"] -= 1
            yield single

    def _without_totals(self, genes: Iterator[Gene]) -> Iterator[Gene]:
        """Whatever its name, a first or last row that is the sum or the mean of the others is no gene."""
        if (first := next(genes, None)) is None:
            return
        sums, rows, last = np.zeros(min(len(self.samples), _SUMMED)), 0, list(islice(genes, _LAST_ROWS))
        for gene in genes:
            last.append(gene)
            sums, rows = sums + _summed(last[0]), rows + 1
            yield last.pop(0)
        for gene in last:
            if _is_total(_summed(gene), sums + _summed(first), rows + 1):
                self._summaries.append(gene.name)
            else:
                sums, rows = sums + _summed(gene), rows + 1
                yield gene
        if _is_total(_summed(first), sums, rows):
            self._summaries.append(first.name)
        else:
            yield first

    def _tell(self, genes: int) -> None:
        span = [self.samples[0], self.samples[-1]]
        self._left_out["summary_rows"] = len(self._summaries)
        self.description = {"genes": genes, "samples": len(self.samples), "first_and_last_sample": span}
        self.description |= +self._left_out
        told = [f"{counted(genes, 'gene')} in {counted(len(self.samples), 'sample')} ({' to '.join(span)})"]
        if self._named_by:
            told[0] += f", named by {self._named_by}"
        if self._other_columns:
            told.append(f"columns left out: {brief(self._other_columns, 8)}")
        if self._summaries:
            told.append(f"rows left out as no genes: {brief(self._summaries, 8)}")
        if decoys := self._left_out["decoys_and_contaminants"]:
            told.append(f"rows left out as decoys or contaminants: {decoys:,}")
        if unnamed := self._left_out["rows_without_a_name"]:
            told.append(f"rows left out for want of a name: {unnamed:,}")
        self._host.notice(f"{self.label}: {'; '.join(told)}")


def _numbers(cells: Sequence[Any], mark: str | None) -> Sequence[float]:
    """The cells are text, or in the later rows of a frame anything."""
    values: Sequence[float]
    try:
        values = numbers(cells, mark)
    except TypeError:
        values = [
            float(cell) if type(cell) in (float, int) else numbers([text_of(cell)])[0] for cell in cells
        ]
    if np.isinf(values).any():
        raise ValueError("a value is infinite; add a pseudocount before taking logarithms")
    return values


def _summed(gene: Gene) -> Any:
    return np.array([value if abs(value) < 1e300 else 0.0 for value in gene.values[:_SUMMED]])


def _is_total(values: Any, sums: Any, rows: int) -> bool:
    """Whether the values are these sums of so many rows, or their means, to within rounding."""
    if rows < _FEWEST_SUMMED or len(set(sums)) < 3:
        return False
    slack = 1e-3 * np.minimum(np.ptp(sums), abs(sums))
    is_mean = rows >= _FEWEST_AVERAGED and (abs(values - sums / rows) <= slack / rows).all()
    return bool(is_mean or (abs(values - sums) <= slack).all())
