"""A table of what is known about each sample, as columns of numbers in the expression table's order."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np

from ...ingest.columns import is_missing, is_number, plain_word
from ...ingest.columns.values import is_word
from ...ingest.errors import InputError
from ...ingest.expression.turning import OF_SAMPLES
from ...ingest.side_file import Row, SideFile
from ...job import Job
from ..biology.membership import Values
from .statistics import FEWEST_SAMPLES, standardised

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_COPIES = 12  # of the matrix of traits, while it is built and then correlated with an eigengene
_SHOWN = 3


@dataclass
class Traits:
    names: list[str]
    values: Values  # standardised, with a row for each trait and a column for each sample


def read_traits(source: Any, samples: list[str], encoding: str | None, job: Job) -> Traits:
    with SideFile(_with_index(source, samples), job, "the traits", encoding) as file:
        header, body = file.table()
        rows = list(body)
        if rows and not all(header[1:]) and _heads(rows[0][1], samples):
            header = rows.pop(0)[1]  # under a word for each group of headings
        if any(len(cells) > len(header) and any(cells[len(header) :]) for _, cells in rows):
            place = next(place for place, cells in rows if any(cells[len(header) :]))
            raise file.fault(place, "it has more cells than the header; quote any that hold the delimiter")
        if header and header[0] and not header[-1] and any(cells[-1] for _, cells in rows):
            header = ["", *header[:-1]]  # R leaves the corner out
        if len(header) < 2 or not rows:
            raise InputError(f"{file.label} needs a header, then a row for each sample: its name and traits")
        key, matched = _matched(file, header, rows, samples, job)
    kept: list[tuple[str, Values]] = []
    skipped, gaps = [], 0
    for at, heading in enumerate(header):
        cells = _cells(matched, at)
        if at == key or not (heading or any(cells)):
            continue
        before = len(kept)
        for name, values in _columns(heading, cells, job) if heading else ():
            job.require(_COPIES * values.nbytes * (len(kept) + 1), "holding the traits", "keep fewer columns")
            if (scaled := standardised(values)) is not None:
                kept.append((name, scaled))
        if len(kept) == before:
            skipped.append(heading or f"column {at + 1}")
        else:
            gaps += cells.count(None) - matched.count(None)
    why = "unnamed, constant, nearly empty, or other text in every sample"
    if not kept:
        raise InputError(f"{file.label} has no trait to test: every column is {why}")
    if skipped:
        job.notice(f"traits left out as {why}: {len(skipped):,} ({_some(skipped)})")
    if gaps:
        job.notice(f"missing values of traits, whose samples are left out of those tests: {gaps:,}")
    return Traits([name for name, _ in kept], np.array([values for _, values in kept]))


def _heads(cells: list[str], samples: list[str]) -> bool:
    names = set(map(_as_r_names_it, samples))
    return all(map(is_word, cells[1:])) and names.isdisjoint(map(_as_r_names_it, cells))


def _with_index(source: Any, samples: list[str]) -> Any:
    """pandas keeps the samples' names beside the columns. Numbers there may only count the rows."""
    if not hasattr(source, "reset_index"):
        return source
    if source.index.name is not None or source.index.dtype.kind != "i":
        return source.reset_index()
    names_samples = 2 * len(set(map(str, source.index)).intersection(samples)) > len(source)
    return source.rename_axis("").reset_index() if names_samples else source


def _as_r_names_it(sample: str) -> str:
    """R's tables turn 12-a into X12.a."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", sample.casefold()))


def _matched(
    file: SideFile, header: list[str], rows: list[Row], samples: list[str], job: Job
) -> tuple[int, list[list[str] | None]]:
    """The column that names the samples, and each sample's row."""

    def merit(choice: tuple[Callable[[str], str], int]) -> tuple[int, bool]:
        """Where samples are numbered, the rows' own numbers may match as well as their names do."""
        spelt, at = choice
        found = {spelt(cells[at]) for _, cells in rows}.intersection(map(spelt, samples))
        return len(found), bool(OF_SAMPLES.fullmatch(plain_word(header[at])))

    distinct = len(set(map(_as_r_names_it, samples))) == len(set(samples))
    spellings: list[Callable[[str], str]] = [str, _as_r_names_it] if distinct else [str]
    spelt, key = max(((each, at) for each in spellings for at in range(len(header))), key=merit)
    wanted, by_name = set(map(spelt, samples)), dict[str, list[str]]()
    for place, cells in rows:
        if (name := spelt(cells[key])) in wanted and by_name.setdefault(name, cells) != cells:
            raise file.fault(place, f"the sample {cells[key]!r} has an earlier row; keep one for each")
    matched = [by_name.get(spelt(sample)) for sample in samples]
    lacking = [sample for sample, row in zip(samples, matched, strict=True) if row is None]
    extra = [cells[key] for _, cells in rows if spelt(cells[key]) not in wanted]
    message = f"{len(samples) - len(lacking):,} of the {len(samples):,} samples have a row in {file.label}"
    if len(samples) - len(lacking) < FEWEST_SAMPLES:
        raise InputError(
            f"only {message}: the expression table has {_some(samples)}, and the traits have "
            f"{_some([cells[key] for _, cells in rows])}; give each sample a row under the same name"
        )
    message += f"; samples without traits: {len(lacking):,} ({_some(lacking)})" * bool(lacking)
    message += f"; rows without expression: {len(extra):,} ({_some(extra)})" * bool(extra)
    job.notice("warning: only " * (2 * len(lacking) > len(samples)) + message)
    return key, matched


def _cells(matched: list[list[str] | None], at: int) -> list[str | None]:
    """None where a value is missing. Among words, "none" is a level, as of a treatment."""
    cells = [row[at] if row else "" for row in matched]
    is_text = any(is_word(cell.replace(",", "")) for cell in cells)
    return [None if is_missing(cell) and not (is_text and cell.lower() == "none") else cell for cell in cells]


def _columns(heading: str, cells: list[str | None], job: Job) -> Iterator[tuple[str, Values]]:
    """A numeric trait as it is, and a text trait as a column of 0 and 1 for each level."""
    known = [cell for cell in cells if cell is not None]
    if any(_DECIMAL_COMMA.fullmatch(cell) and not _THOUSANDS.fullmatch(cell) for cell in known):
        plain = {cell: cell.replace(",", ".") for cell in known}
    else:
        plain = {cell: cell.replace(",", "") if _THOUSANDS.fullmatch(cell) else cell for cell in known}
    words = [cell for cell, number in plain.items() if not is_number(number) or np.isinf(float(number))]
    if not words:
        yield heading, np.array([np.nan if cell is None else float(plain[cell]) for cell in cells])
        return
    if 2 * len(words) < len(plain):
        job.notice(
            f"warning: the trait {heading!r} counts as text, since it holds {_some(words)}; "
            "leave a cell empty where a number is missing"
        )
    spellings: dict[str, str] = {}
    for level in plain:
        if (other := spellings.setdefault(normalize("NFKC", level).casefold().rstrip("."), level)) != level:
            job.notice(
                f"warning: {other!r} and {level!r} are two levels of {heading!r}; spell them alike if not"
            )
            break
    if len(plain) < len(known):  # or else it only names the samples
        for level in sorted(plain):
            yield (
                f"{heading}={level}",
                np.array([np.nan if cell is None else cell == level for cell in cells], float),
            )


def _some(names: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:_SHOWN]) + ", …" * (len(names) > _SHOWN)
