"""The genes annotated to GO's terms: GAF, GPAD, gene2go, or any table with a column of each."""

from __future__ import annotations

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import chain, dropwhile, islice

import numpy as np
from scipy.sparse import csr_array

from ...endings import FilePath
from ...ingest import costs
from ...ingest.cells import filled
from ...ingest.errors import InputError
from ...ingest.side_file import NO_VALUE, Row, SideFile
from ...job import Job
from .name_columns import Column, Known, member_column
from .name_matching import Catalogue, Index
from .ontology import Ontology

_SAMPLE, _MOST_COLUMNS, _CHECK_EVERY = 2000, 2000, 4096
_TERM = re.compile(r"(?i)\b(GO[:_]\d+)")
_CODE = (
    r"EXP|I(?:DA|PI|MP|GI|EP|BA|BD|KR|RD|SS|SO|SA|SM|GC|EA|C)|H(?:TP|DA|MP|GI|EP)|RCA|TAS|NAS|ND|NR|ECO:\d{7}"
)
# The classes of the Evidence Ontology that GO's annotators have used for IEA.
_ELECTRONIC = {"IEA", *(f"ECO:{n:07}" for n in (203, 256, 265, 322, 323, 363, 366, 501, 7322, 7669))}
_NEGATION = re.compile(r"(?i)(^|\|)NOT($|[| _])")
_GAF_WIDTH = 11  # up to the synonyms
_KINDS = ("id", "symbol", "first synonym", "synonym")

# A gene's key; its symbol, database and synonyms; its terms; whether they are electronic, and negated.
Annotation = tuple[str, str, str, str, list[str], bool, bool]


def read_gaf(
    path: FilePath, ontology: Ontology, known: Known, job: Job, keep_iea: bool
) -> tuple[Catalogue, csr_array]:
    """Every gene product of the file, and a row for each with the terms that it is directly given."""
    indexes: dict[str, Index] = {kind: {} for kind in _KINDS}
    entries: dict[tuple[str, str], int] = {}
    symbols: list[str] = []
    products, terms = array("i"), array("i")
    unused: dict[str, array[int]] = {}  # the products of each term that is not in use
    electronic = 0
    with SideFile(path, job) as file:
        for identifier, symbol, database, synonyms, given, is_iea, is_not in _annotations(file, known, job):
            entry = entries.setdefault((database, identifier), len(symbols))
            if entry == len(symbols):
                if entry % _CHECK_EVERY == 0:
                    job.require(2 * costs.CELL * len(terms), f"reading {file.label}", "use one organism's")
                symbols.append(symbol or identifier)
                others = synonyms.split("|")
                names = (
                    [identifier, database and f"{database}:{identifier}"],
                    [symbol],
                    others[:1],
                    others[1:],
                )
                for index, keys in zip(indexes.values(), names, strict=True):
                    for key in filter(None, keys):
                        index.setdefault(key, []).append(entry)
            electronic += is_iea
            for term in () if is_not or (is_iea and not keep_iea) else given:
                if term in ontology.numbers:
                    products.append(entry)
                    terms.append(ontology.numbers[term])
                else:
                    unused.setdefault(term, array("i")).append(entry)
    _replace(unused, products, terms, ontology, file.label, job)
    if not terms:
        remedy = "keep the electronic ones with `keep_iea=True`" if electronic else "check that it is whole"
        raise InputError(f"{file.label} holds no usable annotations; {remedy}")
    shape = len(symbols), len(ontology.ids)
    guesses = {kind: indexes.pop(kind) for kind in _KINDS[2:]}
    direct = csr_array((np.ones(len(terms), bool), (products, terms)), shape=shape)
    return Catalogue(file.label, symbols, indexes, guesses), direct


def _replace(
    unused: dict[str, array[int]],
    products: array[int],
    terms: array[int],
    ontology: Ontology,
    label: str,
    job: Job,
) -> None:
    """Move annotations from obsolete terms to their replacements, and account for those that cannot go."""
    counts: Counter[str] = Counter()
    for term, entries in unused.items():
        replacements = ontology.replacements(term) if term in ontology.obsolete else []
        counts["moved" if replacements else "obsolete" if term in ontology.obsolete else "unknown"] += len(
            entries
        )
        for number in replacements:
            products.extend(entries)
            terms.extend([number] * len(entries))
    if counts["moved"] or counts["obsolete"]:
        fates = {"moved": "moved to the terms' replacements", "obsolete": "left out, with no replacement"}
        told = "; ".join(f"{counts[kind]:,} {fate}" for kind, fate in fates.items() if counts[kind])
        job.notice(f"{label} has annotations to obsolete terms: {told}")
    if unknown := counts["unknown"]:
        example = next(term for term in unused if term not in ontology.obsolete)
        message = f"the ontology lacks the terms of {unknown:,} annotations in {label}, such as {example!r}"
        if unknown > len(terms):
            raise InputError(f"{message}; use the OBO file of the same release")
        job.notice(f"{message}; they are left out")


def _annotations(file: SideFile, known: Known, job: Job) -> Iterator[Annotation]:
    is_gaf = any(line.startswith("!gaf-version") for line in file.head)
    if is_gaf and _is_untouched(file.head):
        lines = (each for each in file.lines() if each[1].strip() and each[1][0] not in "!#")
        return _gaf(file, ((place, line.split("\t", _GAF_WIDTH)) for place, line in lines))
    rows = (row for row in file.rows(_delimiters(file)) if not row[1][0].startswith("!"))
    first = list(islice(rows, _SAMPLE))
    body = list(dropwhile(lambda row: not any(map(_TERM.search, row[1])), first))
    sample = [cells for _, cells in body]
    wide = [cells for cells in sample or (cells for _, cells in first) if len(cells) >= _GAF_WIDTH]
    if is_gaf or (wide and all(cells[8] in ("P", "C", "F") and ":" in cells[4] for cells in wide[-9:])):
        return _gaf(file, chain(body or first, rows))
    if not body or all(filled(cells) == 1 for cells in sample) or file.head[:1] == ["format-version: 1.2"]:
        raise file.fault(
            first[0][0] if first else 1,
            "a GAF has 15 to 17 columns, and any other table needs one of genes and one of GO ids; "
            "`gaf=` takes a file such as goa_human.gaf.gz, and `gmt=` other gene sets",
        )
    if all(len(cells) > 5 and _TERM.match(cells[3]) and cells[5].startswith("ECO:") for cells in sample[:9]):
        return _gpad(file, chain(body, rows))
    above = [cells for _, cells in first[: len(first) - len(body)]]
    return _table(file, above, sample, chain(body, rows), known, job)


def _is_untouched(head: list[str]) -> bool:
    """As GO writes a GAF, with no quotes, guards or spaces to take off. That would double the time."""
    body = [line.split("\t")[:_GAF_WIDTH] for line in head if not line.startswith("!")]
    return bool(body) and all(
        len(cells) == _GAF_WIDTH
        and _TERM.match(cells[4])
        and all(c == c.strip().lstrip("\"'") for c in cells)
        for cells in body
    )


def _delimiters(file: SideFile) -> str:
    """In "gene,GO:1;GO:2", what stands between two terms parts no columns."""
    text = "\n".join(line for line in file.head if not line.startswith(("!", "#")))
    beside = re.findall(r'(?i)(?<!\w)(?!GO:)\w[\w.:-]{0,60}"?([;,]) ?"?GO:\d', text)
    between = set(re.findall(r"(?i)GO:\d+([;,]) ?GO:\d", text)) - set(beside)
    return "".join(mark for mark in "\t;, " if mark not in between)


def _gaf(file: SideFile, rows: Iterator[Row]) -> Iterator[Annotation]:
    for place, cells in rows:
        if len(cells) < _GAF_WIDTH:
            cause = f"a GAF has 15 to 17 columns, and this has {len(cells)}"
            raise file.fault(place, f"{cause}; `gaf=` takes a whole file such as goa_human.gaf.gz")
        is_not = bool(cells[3] and _NEGATION.search(cells[3]))
        yield cells[1], cells[2], cells[0], cells[10], [cells[4].upper()], cells[6].upper() == "IEA", is_not


def _gpad(file: SideFile, rows: Iterator[Row]) -> Iterator[Annotation]:
    for place, cells in rows:
        if len(cells) < 6:
            raise file.fault(place, f"a GPAD has 12 columns, and this has {len(cells)}; download it again")
        # Version 2 joins the database and the id, and gives the negation their place.
        is_joined = cells[1].upper() in ("", "NOT")
        database, _, identifier = cells[0].partition(":") if is_joined else (cells[0], "", cells[1])
        is_iea = cells[5] in _ELECTRONIC or "go_evidence=IEA" in cells[-1]
        is_not = bool(_NEGATION.search(cells[1 if is_joined else 2]))
        yield identifier or database, "", database, "", [cells[3].upper()], is_iea, is_not


def _table(
    file: SideFile,
    above: list[list[str]],
    sample: list[list[str]],
    rows: Iterator[Row],
    known: Known,
    job: Job,
) -> Iterator[Annotation]:
    width = min(max(map(filled, sample)), _MOST_COLUMNS)
    # Genes with no term may stand between the header and the first that has one.
    header = next((cells for cells in above if filled(cells) >= width > 1), [])
    if not header and above and filled(above[0]) == width - 1 > 1:  # as R writes
        header = ["", *above[0]]
    cells_by_column = zip(*((cells + [""] * width)[:width] for cells in [header, *sample]), strict=True)
    columns = [
        Column(cells[1:], known, cells[0].lstrip("# "), at) for at, cells in enumerate(cells_by_column)
    ]
    evidence = [column.at for column in columns if column.mostly(_CODE)]
    termed = [column for column in columns if column.mostly(_TERM.search) and column.role != "prose"]
    if evidence:  # one row, one annotation, which may cite other terms
        termed = sorted(termed, key=lambda column: -sum(map(bool, column.cells)))[:1]
    others = [c for c in columns if c not in termed and c.at not in evidence and not c.mostly(_TERM.search)]
    gene = member_column([column for column in others if len(column.values) > 1] or others)
    if gene is None or not termed:
        raise InputError(f"{file.label} has no column of genes beside its GO ids; head one `gene`")
    if len(set(map(filled, sample))) > 2 and not header and sum(c.share_known > 0.5 for c in others) > 2:
        raise InputError(f"{file.label} lists the genes of a term on each line; give it as `gmt=`")
    qualifiers = [c.at for c in others if c is not gene and (c.stem == "qualifier" or _is_qualifier(c))]
    runs_on = not header and not evidence and termed[-1].at == width - 1  # a cell for each term
    told = "" if evidence else "; it has no evidence codes, so electronic annotations count too"
    job.notice(f"{file.label}: a table with genes in {gene} and terms in {termed[0]}{told}")
    organism = next((column for column in columns if column.role == "organism"), None)
    for place, cells in rows:
        file.require_width((place, cells), 0 if runs_on else width)
        cells = cells + [""] * (width - len(cells))
        text = " ".join([cells[column.at] for column in termed] + cells[width:] * runs_on)
        terms = [f"GO:{term[3:]}" for term in _TERM.findall(text)]
        is_iea = any(cells[at].upper() in _ELECTRONIC for at in evidence)
        is_not = any(_NEGATION.search(cells[at]) for at in qualifiers)
        cell = file.checked(place, cells[gene.at])
        # NCBI's gene2go holds every organism. The first is kept whole, to show if nothing matches.
        is_foreign = organism is not None and cells[organism.at] != organism.cells[0]
        for name in gene.split(cell) if gene.is_list else [cell]:
            if terms and name not in NO_VALUE and not (is_foreign and name not in known):
                yield name, "", "", "", terms, is_iea, is_not


def _is_qualifier(column: Column) -> bool:
    return not column.values or column.mostly(r"(?i)(not[| _]?)?(enables|\w+_(in|of|to|with|within)\w*)?")
