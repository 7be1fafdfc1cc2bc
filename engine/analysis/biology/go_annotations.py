"""The genes annotated to an ontology's terms: GAF, GPAD, or any table with a column of each."""

from __future__ import annotations

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, count, dropwhile, islice
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...endings import FilePath
from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.ids.known import Known
from ...ingest.options import ReadOptions, column_list
from ...ingest.stream import Stream
from ...ingest.table.cells import Row, filled, find_delimiter
from ...ingest.table.column import Column, is_placeholder, mostly, plain_id
from ...ingest.table.file import TableFile
from ...ingest.table.refusals import ambiguous, picking, unclear
from ...ingest.table.table import Table, columns_of
from ...ingest.text.lines import coded_columns
from ...job import Job
from .evidence_codes import CODE, ELECTRONIC
from .membership import rows_matrix
from .name_matching import Catalogue, Index
from .ontology import Ontology

_SAMPLE, _MOST_COLUMNS, _CHECK_EVERY = 2000, 2000, 4096
_ONE_ORGANISM = "use one organism's"
_NEGATION = re.compile(r"(?i)(^|\|)NOT($|[| _])")
_QUALIFIER = re.compile(r"(?i)(not[| _]?)?(enables|\w+_(in|of|to|with|within)\w*)?")
_BETWEEN_NAMES = re.compile(r"[\s;,|/]+")
# What the id of an isoform, a chain or a transcript has after that of its protein or gene.
_ISOFORM = re.compile(
    r"((?<=[A-Z]\d[A-Z\d]{3}\d)-\d+|[-:]PRO_\d+|(\.[tp]?\d+)+|-[RP][A-Z]|[-_][TP]\d+|-mRNA-\d+)$"
)
# Patterns for `says`.
_GENE = (
    r".*(gene|protein|symbol|locus|orf|entrez|ensembl|uniprot|query|entry|accession)(?!ontology).*|id|name"
)
_ORGANISM = r".*(organism|species|taxon(omy)?|tax)(name|id|identifier)?"
_CITED = r".*(with(or)?from|description|definition|comment|extension|synonym|alias|pubmed|pmid|reference).*"


class _Product(NamedTuple):
    database: str
    id: str
    symbol: str = ""
    synonyms: str = ""  # with bars between them


@dataclass(frozen=True)
class _Layout:
    """Where a row has each fact, counted from 0."""

    name: str
    width: int  # the least that a row may have
    gene: int
    terms: Sequence[int]
    evidence: Sequence[int] = ()
    qualifiers: Sequence[int] = ()
    organism: int | None = None
    is_ragged: bool = False  # whether cells beyond its width hold further terms
    shape: str = ""  # a pattern for the start of a row, with tabs between its cells


_PRODUCT = (0, 1, 2, 10)  # the columns of one in a GAF
_CELL = r"[^\t]*\t"
_GAF = _Layout("GAF", 11, 1, [4], [6], [3], shape=rf"({_CELL}){{4}}\w+:\d+\t({_CELL}){{3}}[PCF]\t")
_GPAD_2 = _Layout("GPAD", 6, 0, [3], [5, -1], [1], shape=rf"{_CELL}(NOT)?\t{_CELL}\w+:\d+\t{_CELL}ECO:")
_GPAD_1 = _Layout("GPAD", 6, 1, [3], [5, -1], [2], shape=rf"({_CELL}){{3}}\w+:\d+\t{_CELL}ECO:")

Annotated = Iterator[tuple[_Product, list[str]]]  # a product, which may come again, and some of its terms


class _Found(NamedTuple):
    """A file's products and terms as it spells them, and the places of both for each annotation."""

    products: list[_Product]
    terms: list[str]
    owners: Any
    columns: Any


def read_gaf(
    path: FilePath, ontology: Ontology, known: Known, job: Job, keep_iea: bool, reading: ReadOptions
) -> tuple[Catalogue, csr_array]:
    """Every gene product of the file, and a row for each with the terms that it is directly given."""
    with Stream(path, job) as stream, TableFile(stream, job) as file:
        found = _Reader(file, ontology, known, keep_iea, job).read(stream, reading)
    job.require(2 * costs.CELL * len(found.owners), f"reading {file.label}", _ONE_ORGANISM)
    uses = np.bincount(found.columns, minlength=len(found.terms)).tolist()
    meanings = _meanings(found.terms, uses, ontology, file.label, job)
    if not meanings.nnz:
        remedy = "check that it is whole" if keep_iea else "if they are electronic, use `keep_iea=True`"
        raise InputError(f"{file.label} holds no usable annotations; {remedy}")
    # A database and an id make an entry, which has the names of its first line.
    entries: dict[tuple[str, str], int] = defaultdict(count().__next__)
    entry_of = np.array([entries[product[:2]] for product in found.products], np.int32)
    products = [found.products[at] for at in np.unique(entry_of, return_index=True)[1].tolist()]
    cells = np.ones(len(found.owners), bool), (entry_of[found.owners], found.columns)
    return _catalogue(products, known, file.label), csr_array(cells, (len(products), len(uses))) @ meanings


def _meanings(terms: list[str], uses: list[int], ontology: Ontology, label: str, job: Job) -> csr_array:
    """For each of the file's terms, the terms in use that it stands for. The others are accounted for."""
    rows: list[list[int]] = []
    fates: Counter[str] = Counter()
    unknown = []
    for term, times in zip(map(str.upper, terms), uses, strict=True):
        if not times:
            numbers, fate = [], "uncounted"
        elif term in ontology.numbers:
            numbers, fate = [ontology.numbers[term]], "kept"
        elif term in ontology.obsolete:
            numbers = ontology.replacements(term)
            fate = "moved" if numbers else "obsolete"
        else:
            numbers, fate = [], "unknown"
            unknown.append(term)
        rows.append(numbers)
        fates[fate] += times
    if fates["moved"] or fates["obsolete"]:
        words = {"moved": "moved to the terms' replacements", "obsolete": "left out, with no replacement"}
        told = "; ".join(f"{fates[fate]:,} {text}" for fate, text in words.items() if fates[fate])
        job.notice(f"{label} has annotations to obsolete terms: {told}")
    if unknown:
        message = f"the ontology lacks the terms of {fates['unknown']:,} annotations in {label}"
        if fates["unknown"] > fates["kept"] + fates["moved"]:
            raise InputError(f"{message}, such as {unknown[0]!r}; use the OBO file of the same release")
        job.notice(f"{message}, such as {unknown[0]!r}; they are left out")
    return rows_matrix(rows, len(ontology.ids)).astype(bool)


def _catalogue(products: list[_Product], known: Known, label: str) -> Catalogue:
    ids: Index = {}
    symbols: Index = {}
    first_synonyms: Index = {}
    synonyms: Index = {}
    for entry, (database, identifier, symbol, others) in enumerate(products):
        ids.setdefault(identifier, []).append(entry)
        if database and (identifier in known or not identifier[:1].isalpha()):  # others can match nothing
            ids.setdefault(f"{database}:{identifier}", []).append(entry)
        symbols.setdefault(symbol, []).append(entry)
        first, *rest = others.split("|")
        first_synonyms.setdefault(first, []).append(entry)
        for name in rest:
            synonyms.setdefault(name, []).append(entry)
    for index in ids, symbols, first_synonyms, synonyms:
        index.pop("", None)
    names = [product.symbol or product.id for product in products]
    guesses = {"first synonym": first_synonyms, "synonym": synonyms}
    return Catalogue(label, names, {"id": ids, "symbol": symbols}, guesses)


class _Reader:
    """The annotations that count: those that are not negated, and perhaps only those of curators."""

    def __init__(self, file: TableFile, ontology: Ontology, known: Known, keep_iea: bool, job: Job) -> None:
        self._file, self._known, self._keep_iea, self._job = file, known, keep_iea, job
        prefixes = sorted({term.partition(":")[0] for term in ontology.ids})
        self._term = re.compile(rf"(?i)\b({'|'.join(map(re.escape, prefixes))})[:_](\d+)")

    def read(self, stream: Stream, reading: ReadOptions) -> _Found:
        lines = [line for line in self._file.head if not line.startswith("!")]
        if lines and all(re.match(_GAF.shape, line) and not _has_marks(line) for line in lines):
            return self._plain_gaf(stream)
        products: dict[_Product, int] = defaultdict(count().__next__)
        terms: dict[str, int] = defaultdict(count().__next__)
        owners, columns = array("i"), array("i")
        for row, (product, given) in enumerate(self._annotations(lines, reading)):
            if row % _CHECK_EVERY == 0:
                self._job.require(3 * costs.CELL * len(owners), f"reading {self._file.label}", _ONE_ORGANISM)
            owners.extend([products[product]] * len(given))
            columns.extend(map(terms.__getitem__, given))
        return _Found(list(products), list(terms), np.asarray(owners), np.asarray(columns))

    def _plain_gaf(self, stream: Stream) -> _Found:
        """A GAF as GO writes it, with no quotes or spaces to take off, is read by whole columns."""
        groups = _PRODUCT, _GAF.terms, (*_GAF.qualifiers, *_GAF.evidence)
        products, terms, grounds = coded_columns(stream, self._job, groups, partial(self._too_short, _GAF))
        self._job.require(costs.CELL * len(terms.codes), f"reading {self._file.label}", _ONE_ORGANISM)
        layout = replace(_GAF, qualifiers=[0], evidence=[1])
        counts = np.array([self._counts(cells, layout) for cells in grounds.distinct], bool)[grounds.codes]
        return _Found(
            list(map(_Product._make, products.distinct)),
            [term for (term,) in terms.distinct],
            products.codes[counts],
            terms.codes[counts],
        )

    def _annotations(self, lines: list[str], reading: ReadOptions) -> Annotated:
        """Of any other file, whose first `lines` are given."""
        file = self._file
        # In "gene,GO:1;GO:2", what stands between two terms parts no columns.
        term = self._term.pattern.removeprefix("(?i)")
        file.delimiter = find_delimiter([re.sub(rf"(?i){term}([;,] ?{term})+", "x", line) for line in lines])
        rows = (row for row in file.rows() if not row[1][0].startswith("!"))
        first = list(islice(rows, _SAMPLE))
        body = list(dropwhile(lambda row: not self._has_term(row[1]), first))
        for layout in _GAF, _GPAD_2, _GPAD_1:
            if body and mostly(re.compile(layout.shape).match, ["\t".join(cells) for _, cells in body]):
                return self._standard(chain(body, rows), layout)
        is_cut_gaf = any(line.startswith("!gaf-version") for line in file.head)
        is_ontology = any(line.startswith(("format-version:", "[Term]")) for line in file.head)
        if is_cut_gaf or is_ontology or not any(filled(cells) > 1 for _, cells in body):
            raise file.fault(
                first[0][0] if first else 1,
                "a GAF has 15 to 17 columns, and any other table needs one of genes and one of the "
                "ontology's ids; `gaf=` takes a file such as goa_human.gaf.gz, and `gmt=` other gene sets",
            )
        return self._table(chain(body, rows), self._layout(first, [cells for _, cells in body], reading))

    def _has_term(self, cells: Iterable[str]) -> bool:
        return any(map(self._term.search, cells))

    def _counts(self, cells: list[str], layout: _Layout) -> bool:
        if any(_NEGATION.search(cells[at]) for at in layout.qualifiers):
            return False
        return self._keep_iea or not any(_is_electronic(cells[at]) for at in layout.evidence)

    def _too_short(self, layout: _Layout, place: int, width: int) -> Exception:
        cause = f"a {layout.name} has {'15 to 17' if layout is _GAF else 12} columns"
        return self._file.fault(place, f"{cause}, and this has {width}; download it again")

    def _standard(self, rows: Iterable[Row], layout: _Layout) -> Annotated:
        """Of a GAF or a GPAD."""
        for place, cells in rows:
            if len(cells) < layout.width:
                raise self._too_short(layout, place, len(cells))
            if layout is _GAF:
                product = _Product(*(cells[at] for at in _PRODUCT))
            elif layout is _GPAD_2:
                database, _, identifier = cells[0].partition(":")
                product = _Product(database, self._gene_of(identifier or database))
            else:
                product = _Product(cells[0], self._gene_of(cells[1] or cells[0]))
            yield product, [cells[layout.terms[0]]] if self._counts(cells, layout) else []

    def _gene_of(self, name: str) -> str:
        """An isoform or a transcript stands for its gene, if the network has that and not the isoform."""
        gene = _ISOFORM.sub("", name)
        return gene if gene != name and name not in self._known and gene in self._known else name

    def _genes_in(self, cell: str) -> list[str]:
        if cell in self._known.exact:
            return [cell]
        names = filter(None, (name.strip("[]'\"") for name in _BETWEEN_NAMES.split(cell)))
        return [self._gene_of(plain_id(name)) for name in names if not is_placeholder(name)]

    def _table(self, rows: Iterable[Row], layout: _Layout) -> Annotated:
        first_organism, organisms = None, dict[str, str]()
        for place, cells in rows:
            if not layout.is_ragged:
                self._file.require_width((place, cells), layout.width)
            further = cells[layout.width :] if layout.is_ragged else []
            cells = cells + [""] * (layout.width - len(cells))
            text = " ".join([cells[at] for at in layout.terms] + further)
            terms = [":".join(parts) for parts in self._term.findall(text)]
            genes = self._genes_in(self._file.checked(place, cells[layout.gene])) if terms else []
            if layout.organism is not None and genes:
                # NCBI's gene2go holds every organism. The first is kept whole, to show if nothing matches.
                organism = cells[layout.organism]
                first_organism = first_organism or organism
                genes = [gene for gene in genes if organism == first_organism or gene in self._known]
                for gene in self._known.exact.intersection(genes):
                    if organisms.setdefault(gene, organism) != organism:
                        cause = f"{gene!r} is a gene of both {organisms[gene]} and {organism}"
                        raise self._file.fault(place, f"{cause}; keep the rows of one organism")
            for gene in genes:
                yield _Product("", gene), terms if self._counts(cells, layout) else []

    def _layout(self, first: list[Row], body: list[list[str]], reading: ReadOptions) -> _Layout:
        """Of any other table, from its first rows. The body starts at the first row that has a term."""
        picks = column_list(reading.set_columns) or []
        table = Table(self._file, rows=first, named=picks, headings="go.*|terms?", known=self._known.exact)
        header = table.header if table.has_header and not self._has_term(table.header) else []
        width = min(max(map(filled, body)), _MOST_COLUMNS)
        columns = columns_of(header + [""] * (width - len(header)), body)
        evidence = [column for column in columns if mostly(CODE.fullmatch, column.present)]
        organisms = [column for column in columns if column.says(_ORGANISM)]
        if not picks:
            terms, gene = self._terms_and_gene(columns, evidence, organisms)
        elif len(picks) == 2:
            terms, gene = [table.column(picks[0], "set_columns")], table.column(picks[1], "set_columns")
        else:
            raise UsageError("`set_columns=` must name the column of terms, and then that of genes")
        told = "" if evidence or self._keep_iea else "; it has no evidence codes, so every row counts"
        self._job.notice(f"{table.label}: a table with genes in {gene} and terms in {terms[0]}{told}")
        return _Layout(
            "table",
            max(len(columns), gene.at + 1, terms[-1].at + 1),
            gene.at,
            [column.at for column in terms],
            [column.at for column in evidence],
            [column.at for column in columns if _is_qualifier(column)],
            organisms[0].at if organisms else None,
            is_ragged=not (header or evidence or picks) and terms[-1].at == width - 1,
        )

    def _terms_and_gene(
        self, columns: list[Column], evidence: list[Column], organisms: list[Column]
    ) -> tuple[list[Column], Column]:
        termed = [column for column in columns if mostly(self._term.search, column.present)]
        terms = [column for column in termed if not column.says(_CITED)]
        if evidence:  # a row is then one annotation, which may cite other terms
            terms = sorted(terms, key=lambda column: -len(column.present))[:1]
        others = [c for c in columns if c not in [*evidence, *organisms, *termed] and not c.says(_CITED)]
        # Numbers match Entrez ids by chance, so they are names only if no other column is headed as genes.
        is_headed = any(column.says(_GENE) for column in others)
        numbers = [c for c in others if c.is_whole and (c.says(_GENE) or not is_headed)]
        able = [c for c in others if c.is_text or (c in numbers and not c.counts_rows)] or numbers
        if not able or not terms:
            cause = "it has no column of genes beside one of terms"
            raise unclear(
                self._file.label, cause, columns, "name the terms' and the genes' with `set_columns=`"
            )
        return terms, self._gene_column(able, terms[0], columns)

    def _gene_column(self, able: list[Column], term: Column, columns: list[Column]) -> Column:
        """The one with most of the network's names. A heading settles a near tie."""
        hits = {column: self._hits(column) for column in able}
        likely = [column for column in able if 2 * hits[column] >= max(hits.values())]
        likely = [column for column in likely if column.says(_GENE)] or likely
        best = max(likely, key=lambda column: (hits[column], not column.is_constant))
        rivals = [column for column in likely if hits[column] and self._disagree(column, best)]
        if rivals:
            readings = {
                f"for the genes in {column}": picking("set_columns", [term, column], columns)
                for column in (best, *rivals[:2])
            }
            readings["if each line lists the genes of a term"] = "`gmt=`"
            raise ambiguous(self._file.label, "several columns hold the network's names", readings)
        return best

    def _hits(self, column: Column) -> int:
        """How many distinct cells name a node. Prose may mention one, so only a cell's first word counts."""
        firsts = {name for cell in column.distinct for name in self._genes_in(cell)[:1]}
        return sum(name in self._known for name in firsts)

    def _disagree(self, first: Column, second: Column) -> bool:
        """Whether most rows name different nodes in them. A gene's id and its symbol do not disagree."""
        pairs = zip(first.cells, second.cells, strict=True)
        same = [a.casefold() == b.casefold() for a, b in pairs if a in self._known and b in self._known]
        return first.kind == second.kind and 2 * sum(same) < len(same)


def _is_qualifier(column: Column) -> bool:
    """An empty column counts, since the first NOT may come later."""
    return column.says("qualifiers?") or not column.present or mostly(_QUALIFIER.fullmatch, column.present)


def _is_electronic(cell: str) -> bool:
    """By a code, a class of the Evidence Ontology, or GPAD's note of the code."""
    return cell.upper() in ELECTRONIC or "go_evidence=IEA" in cell or "go_evidence:IEA" in cell


def _has_marks(line: str) -> bool:
    """Whether a spreadsheet has put quotes, guards or spaces around the cells."""
    return any(cell != cell.strip().lstrip("\"'") for cell in line.split("\t")[: _GAF.width])
