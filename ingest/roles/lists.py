"""The names in a list of genes as people paste or save it.

The report's script restates the rule:

1. The header is the widest row above the first gene that has a word such as "gene" or "symbol", or else
   a first row of several words or with a blank corner. It is dropped, with all above it.
2. Under a header of several cells, the list is the column with most genes. If most rows name another
   gene in another such column, the table is refused.
3. Otherwise a column that most rows fill is dropped if it has scores, row numbers or hardly a gene. If two
   or three full columns are left and one has numbers, which may be counts, rule 2 chooses among them.
4. Every word of what is left is a name, but a cell that is a gene stays whole.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Set
from itertools import chain, pairwise

from ..errors import InputError
from ..table.cells import filled
from ..table.column import Column, is_number, is_placeholder, is_word
from ..table.file import TableFile
from ..table.picking import pick_column
from ..table.refusals import ambiguous, picking, unclear
from ..table.table import columns_of, lacks_corner

GenesOf = Callable[[str], Set[str]]  # the genes that a word stands for

# A list may come as R or Python prints it, or out of a paper. Round brackets are part of names like Su(H).
BETWEEN_NAMES = re.compile(
    r"""(?:(?<!\w)'|'(?!\w)|[.*:]+(?!\S)|[\s,;|"\[\]{}\u2018\u2019\u201c\u201d\u2022\u200b\u3001\uff0c\uff1b])+"""
)
PRINTED = re.compile(r"""\s*(c?\((?!\w+\)\w)|[\[{])""")
_R_PLACE = re.compile(r"^\s*\[\d+\]\s+(?=\S)")  # which would pass for an Entrez id
_WRAPPED = re.compile(r"^c?\((.*)\)$")
HEADING = re.compile(
    r"(?i)x$|\D*(gene|symbol|name|protein|entrez|ensembl|uniprot|node|(\b|_)(id|identifier|orf)s?(\b|_))\D*$"
)
# Patterns for `says`.
SETS = "(cluster|module|community|term|geneset|gs)(id|name|label|colou?r)?"
P_VALUE = "(adj|adjusted)?(p|q|fdr)(val|value)?(adj|adjusted)?"
_MOST_TITLES = 10
_LONG_TABLE = 200  # rows


def words_in(cell: str) -> list[str]:
    return list(filter(None, BETWEEN_NAMES.split(cell)))


def list_rows(file: TableFile) -> list[list[str]]:
    if file.head and PRINTED.match(file.head[0]):
        text = " ".join(_R_PLACE.sub("", line).strip() for _, line in file.lines())
        return [[name] for name in words_in(_WRAPPED.sub(r"\1", text.strip()))]
    return [[file.checked(place, cell) for cell in cells] for place, cells in file.rows("\t;,")]


def names_in(cells: Iterable[str], genes_of: GenesOf) -> list[str]:
    words = chain.from_iterable([cell] if genes_of(cell) else words_in(cell) for cell in cells)
    return [word for word in dict.fromkeys(words) if genes_of(word) or not is_placeholder(word)]


class ListTable:
    """The rows of a list as columns, once a network has shown which cells are genes."""

    def __init__(
        self, rows: list[list[str]], genes_of: GenesOf, label: str, pick: str | int | None, may_pick: bool
    ) -> None:
        self._genes_of, self._label, self._may_pick = genes_of, label, may_pick
        rows = [[line] if genes_of(line := ",".join(row)) else row for row in rows]  # such as ARG5,6
        start = self._header_end(rows, pick)
        header, rows = rows[start - 1] if start else [], rows[start:]
        self._has_only_spaces = all(len(row) == 1 for row in [*rows, header or [""]])
        if self._has_only_spaces:
            rows = [row if genes_of(row[0]) else _between_spaces(row[0]) for row in rows]
            is_grid = len(set(map(len, rows))) == 1 and len(rows[0]) > 1
            header = _between_spaces(header[0]) if header and is_grid else header
        if len(header) > 1 and lacks_corner(header, rows):
            header = ["", *header]
        width = max(map(filled, rows), default=0)
        self._rows, self._is_headed = rows, filled(header) >= width > 1
        self.columns = columns_of(header if self._is_headed else [""] * width, rows)
        self.column: Column | None = None  # the list's, if it is a table
        if pick is not None:
            headings = header if width == 1 and header else [column.heading for column in self.columns]
            self.column = self.columns[pick_column(pick, headings, "gene_column", label)]
        elif self._is_headed or self._may_have_counts():
            self.column = self._gene_column()

    def _header_end(self, rows: list[list[str]], pick: str | int | None) -> int:
        """How many rows the header and its titles take."""
        ends: dict[int, int] = {}  # by the header's width
        for at, (row, below) in enumerate(pairwise([*rows[:_MOST_TITLES], []])):
            cells = row if row[1:] else [*row, *words_in(row[0])]
            # N and p are genes of the fly, but above numbers they are headings.
            over_numbers = {cell for cell, next_cell in zip(row, below, strict=False) if is_number(next_cell)}
            if any(self._genes_of(cell) for cell in cells if not (cell in over_numbers and is_word(cell))):
                break
            are_words = len(row) > 1 or len(cells) > 2
            is_worded = (
                at == 0 and are_words and (not row[0] or any(re.search("[a-z]{3}", cell) for cell in cells))
            )
            is_header = is_worded or pick in cells or any(map(HEADING.match, cells))
            if is_header and (filled(row) == 1 or filled(row) not in ends):
                ends[filled(row)] = at + 1
        return ends[max(ends)] if ends else 0

    def _genes(self, column: Column) -> set[str]:
        is_score = column.is_numeric and not column.is_whole
        if is_score or (column.counts_rows and len(column.cells) > 2):
            return set()
        return set(filter(self._genes_of, column.distinct))

    def _may_have_counts(self) -> bool:
        kept = self._kept()
        is_grid = len(self._rows) > 2 and all(len(each.present) == len(each.cells) for each in kept)
        return is_grid and len(kept) in (2, 3) and any(each.is_numeric for each in kept)

    def _is_rival(self, column: Column, best: Column) -> bool:
        """Two kinds of id for the same genes are no rivals."""
        pairs = zip(map(self._genes_of, column.cells), map(self._genes_of, best.cells), strict=True)
        differ = [genes.isdisjoint(others) for genes, others in pairs if genes and others]
        return 2 * sum(differ) > len(differ)

    def _gene_column(self) -> Column:
        """A heading or a column's look breaks a tie, since counts may pass for Entrez ids."""
        counts = {column: len(self._genes(column)) for column in self.columns}
        likely = [column for column in self.columns if 2 * counts[column] >= max(counts.values())]
        for is_better in (lambda each: HEADING.match(each.heading)), (lambda each: each.is_text):
            likely = list(filter(is_better, likely)) or likely
        best = max(likely, key=counts.__getitem__)
        rivals = [each for each in likely if self._is_rival(each, best)]
        if rivals:
            if not self._may_pick:
                raise unclear(
                    self._label, "several columns hold genes", self.columns, "keep only one of them"
                )
            readings = {
                f"for {each}": picking("gene_column", [each], self.columns) for each in [best, *rivals[:5]]
            }
            raise ambiguous(self._label, "several columns hold genes", readings)
        return best

    def names(self) -> list[str]:
        if self.column is not None:
            return names_in(self.column.cells, self._genes_of)
        kept = {column.at for column in self._kept()}
        return names_in(
            (cell for row in self._rows for at, cell in enumerate(row) if at in kept), self._genes_of
        )

    def _kept(self) -> list[Column]:
        """Two rows are too few to judge a column by."""
        if len(self._rows) < 3:
            return self.columns
        counts = [len(self._genes(column)) for column in self.columns]
        return [
            column
            for column, count in zip(self.columns, counts, strict=True)
            if 4 * count >= max(counts) or 2 * len(column.present) <= len(column.cells)
        ]

    def require_one_list(self, has_tabs: bool) -> None:
        """Refuse a file of many sets: one on each line, or a table that says which set each gene is in."""
        for column in self.columns:
            if column.says(SETS) and 1 < len(column.distinct) < len(column.present):
                remedy = (
                    "keep the rows of one, or take them all by naming the genes' column with `gene_column=`"
                )
                raise unclear(self._label, f"it holds many sets, which {column} names", self.columns, remedy)
        genes = ({min(each) for each in map(self._genes_of, row) if each} for row in self._rows)
        sets = [row for row in genes if len(row) > 2]
        if self._is_headed or len(sets) < 2:
            return
        are_titled = not any(self._genes_of(row[0]) or row[0].isdecimal() for row in self._rows)
        # Lines of equal length may be a list that was wrapped, but between tabs they are also clusters.
        is_wrapped = self._has_only_spaces and len(set(map(filled, self._rows))) <= 2
        are_lines = has_tabs and self.column is None and not is_wrapped
        if are_lines or (are_titled and (has_tabs or len(sets) > 2)):
            raise InputError(f"{self._label} holds many sets, one on each line; give one set, a gene a line")

    def unselected_by(self) -> Column | None:
        """A column of p-values that shows a long table to have every gene, and not just those that passed."""
        tests = [column for column in self.columns if column.says(P_VALUE) and column.is_numeric]
        are_flat = all(4 * sum(value > 0.2 for value in each.values) > len(each.values) for each in tests)
        return tests[0] if tests and are_flat and len(self._rows) > _LONG_TABLE else None


def _between_spaces(line: str) -> list[str]:
    return [cell.strip('"') for cell in line.split()]
