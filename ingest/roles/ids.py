"""Which columns of an id map hold ids, and which of them the new names, judged from its first rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from ..errors import InputError
from ..ids.spelling import loose
from ..table.cells import Row
from ..table.column import Column, mostly
from ..table.file import TableFile
from ..table.refusals import ambiguous, option, picking
from ..table.table import Table

_MOST_COLUMNS, _JUDGED_ROWS, _LONGEST_ID, _MOST_SHOWN = 1000, 200, 40, 12
_ROWS_A_CATEGORY = 20  # such as a chromosome, where an id has a few rows
# Patterns for `says`.
_HEADINGS = r"\D*(gene|protein|string|uniprot|entrez|ensembl|hgnc|tax)\D*|alias|old|new"
_SYMBOL = (
    "(approved|official|hgnc|mgi)?(gene)?symbol|preferredname",
    "(external|associated)?genenames?(primary)?|(display|standard)name",
)
_TAXON = "(ncbi)?tax(on|onomy)?(id)?|species|organism(id)?"
_SOURCE = "(alias)?(sources?|database|db)|(id)?type"
_NOT_ID = (
    ".*(annotation|description|size|length|score|identity|type|typeofgene|status|strand|date|location)"
    "|chr(om|omosome.*)?|(gene)?(start|end)(bp|position)?|source"
)
_VAGUE = ".*(synonym|alias|prev|designation).*"
_THOUSANDS = re.compile(r"\d{1,3}([,.'\s]\d{3})+")
_DATABASE = re.compile(r"(?i).*(gene_?[a-z]|ensembl|uniprot|refseq|hgnc|entrez|kegg|symbol|blast|string)\D*")


def _table_in(file: TableFile, picks: list[str | int]) -> Table:
    """A pick marks the header, unless it recurs as a source of aliases does."""
    if not (file.is_text or file.name):  # a dict
        return Table(file, header=False)
    rows = file.rows("\t;, |")
    first = list(islice(rows, _JUDGED_ROWS))
    named = [pick for pick in picks if sum(pick in cells for _, cells in first) == 1]
    header = True if file.has_schema else None
    return Table(file, header=header, named=named, headings=_HEADINGS, rows=chain(first, rows))


def _id_in(column: Column, cell: str) -> str:
    """Without the decimal point or the marks between thousands that a spreadsheet gave a number."""
    if column.is_whole and _THOUSANDS.fullmatch(cell):
        return re.sub(r"\D", "", cell)
    return column.name(cell)


class IdColumns:
    """The columns that hold ids. Other numbers count among those, from 0.

    `old` and `new` are the user's picks. A table of aliases keeps the rows of the source that `new` names.
    """

    def __init__(self, file: TableFile, old: str | int | None, new: str | int | None) -> None:
        picks = [pick for pick in (old, new) if pick is not None]
        self._table = table = _table_in(file, picks)
        if table.width < 2:
            raise InputError(f"{file.label} is no id map: it needs two columns, the ids and their new names")
        if table.width > _MOST_COLUMNS:
            raise InputError(f"{file.label} is no id map: it has over {_MOST_COLUMNS:,} columns")
        self._sources = self._column_of_sources()
        self._source: str | None = None
        if self._sources and new is not None and not self._is_column(new):
            self._source, new = str(new), None
        first = None if old is None else table.column(old, "id_map_from")
        second = None if new is None else table.column(new, "id_map_to")
        self.columns = self._id_columns([column for column in (first, second) if column])
        self.old = self.columns.index(first) if first else None
        self.new = self.columns.index(second) if second else None
        if self._source is not None:
            self.new = 0 if self.old == 1 else 1
        self.symbols = self._column_of_symbols()
        # Whether it is the usual map, from its first column to its second.
        is_first_two = self.columns[:2] == table.columns[:2] and not self.old and self.new is None
        self.is_plain = is_first_two and not self._respells()

    def _is_column(self, pick: str | int) -> bool:
        return str(pick).isdecimal() or str(pick).lower() in map(str.lower, self._table.header)

    def _column_of_sources(self) -> Column | None:
        """Where each row is an id and one of its aliases, the column with the database of that alias."""
        table = self._table
        if table.width != 3 and not any(column.says("alias") for column in table.columns):
            return None
        if table.has_header:
            return next((column for column in table.columns if column.says(_SOURCE)), None)
        likely = (each for each in table.columns[:0:-1] if mostly(_DATABASE.fullmatch, each.cells))
        return next((column for column in likely if not column.is_unique), None)

    def _id_columns(self, picked: list[Column]) -> list[Column]:
        columns = [column for column in self._table.columns if column is not self._sources]
        kept = [column for column in columns if column in picked or self._holds_ids(column)]
        if len(kept) < 2:
            return columns[:2]
        aliases = [column for column in kept if self._sources and column.says("alias")]
        return [next(each for each in kept if each not in aliases), *aliases] if len(aliases) == 1 else kept

    def _holds_ids(self, column: Column) -> bool:
        if column.says(_TAXON):
            return False
        if self._table.width < 3:
            return True
        if column.at:
            is_prose = mostly(lambda cell: len(cell) > _LONGEST_ID and " " in cell, column.present)
            is_score = column.is_numeric and not column.is_whole and not column.says(".*ids?")
            is_category = len(column.present) > _ROWS_A_CATEGORY * len(column.distinct)
            return not (is_prose or is_score or is_category or column.says(_NOT_ID))
        is_taxon = column.is_whole and (
            (len(column.cells) > 1 and column.is_constant) or self._is_prefix(column)
        )
        numbers_rows = column in self._table.row_numbers and (column.counts_rows or not column.heading)
        return not (is_taxon or numbers_rows)

    def _is_prefix(self, column: Column) -> bool:
        """Whether another column's ids begin with these numbers, as STRING's do with their taxon."""
        prefixes = [f"{cell}." for cell in column.cells]
        return any(all(map(str.startswith, other.cells, prefixes)) for other in self._table.columns)

    def _respells(self) -> bool:
        """Whether the second of several columns only adds a version or a prefix to the first."""
        first, second, *others = self.columns
        pairs = zip(first.cells, second.cells, strict=True)
        return bool(others) and all(loose(old) == loose(new) for old, new in pairs)

    def _column_of_symbols(self) -> int | None:
        for pattern in _SYMBOL:
            for at, column in enumerate(self.columns):
                if column.says(pattern):
                    return at
        likely = [at for at, column in enumerate(self.columns) if column.kind == "symbols"]
        return likely[0] if len(likely) == 1 and len(self.columns) > 2 else None

    def is_vague(self, at: int) -> bool:
        """Whether a column lists synonyms, which different genes may share."""
        return self.columns[at].says(_VAGUE)

    def rows(self) -> Iterator[Row]:
        """The ids in each row. A placeholder is blanked, or all ids without a name would merge into a hub."""
        checked, sources = self._table.file.checked, set()
        for place, cells in self._table.rows():
            if self._sources and self._source is not None:
                sources.update(listed := cells[self._sources.at].split())
                if self._source not in listed:
                    continue
            yield place, [checked(place, _id_in(column, cells[column.at])) for column in self.columns]
        if self._source is not None and self._source not in sources:
            cause = f"has no column or source {self._source!r} for `id_map_to=`"
            raise InputError(
                f"{self._table.label} {cause}; its sources are {', '.join(sorted(sources)[:100])}"
            )

    def target_for(self, old: int, may_reverse: bool) -> int | None:
        """The column of new names for a network whose ids are in `old`. None if that is not clear.

        It is `old` itself if the network has the new names already.
        """
        if self.new is not None:
            return self.new
        if self.is_plain and old == 0:
            return 1
        if self.is_plain and old == 1 and not self.symbols:  # no later column has the symbols
            return 0 if may_reverse and self.symbols == 0 else 1
        if self.symbols is not None and not self.old == old == self.symbols:
            return self.symbols
        return 1 - old if len(self.columns) == 2 else None

    def unclear_target(self, old: int) -> InputError:
        others = [column for column in self.columns[:_MOST_SHOWN] if column is not self.columns[old]]
        readings = {
            f"for names like {''.join(column.present[:1])[:24]!r}": picking(
                "id_map_to", [column], self._table.columns
            )
            for column in others
        }
        cause = f"the nodes are in {self.columns[old]}, and several columns could rename them"
        return ambiguous(self._table.label, cause, readings)

    def require_one_source(self) -> None:
        """A network cannot be renamed by a table that gives each id aliases from several databases."""
        if self._sources is None or self.new is not None or self._sources.is_constant:
            return
        ids, aliases = (column.cells for column in self.columns[:2])
        if len(set(zip(ids, aliases, strict=True))) == len(set(ids)):
            return
        listed = zip(self._sources.cells, ids, aliases, strict=True)
        rows = [(source, name, alias) for cell, name, alias in listed for source in cell.split()]
        counts = Counter(source for source, _, _ in rows)
        covered = Counter(source for source, _ in {row[:2] for row in rows})
        examples = {source: alias for source, _, alias in reversed(rows)}

        def merit(source: str) -> tuple[bool, bool, int]:
            """The best source has symbols, one for each id, and for many ids."""
            is_symbol = bool(re.search(r"(?i)symbol$|gene_?name$|HGNC$", source))
            return is_symbol, counts[source] == covered[source], covered[source]

        ranked = sorted(counts, key=merit, reverse=True)
        shown = ", ".join(f"{source} ({examples[source][:20]})" for source in ranked[:_MOST_SHOWN])
        raise InputError(
            f"{self._table.label} gives each id aliases from several sources, such as {shown}; "
            f"choose one, as in {option('id_map_to', ranked[0])}"
        )
