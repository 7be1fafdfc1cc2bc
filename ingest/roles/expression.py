"""The rules for an expression table: which column names the genes, and which columns are samples.

A column is a sample because it behaves like the other samples. Its heading only breaks a tie.
"""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..options import ReadOptions
from ..table.column import Column, mostly
from ..table.picking import as_ranges
from ..table.refusals import ambiguous, option, unclear
from ..table.table import Table
from .expression_values import Behaviour, levels_differ_across
from .traits import SAMPLE_HEADING

# Patterns for `Column.says`.
GENE_HEADING = (
    "(gene|probe(set)?|entrez|ensembl|transcript|y?orf|u(ni(que)?)?|feature|protein|sgrna|hugo)?(gene)?"
    "(ids?|idref|names?|symbol|s)|gene|probe(set)?|entrez|y?orf|sgrna"
)
# Patterns for the words of a heading.
_ANNOTATION = re.compile(
    r"\b(chr(om(osome)?)?|seqnames?|start|end|stop|strand|tss|pos(ition)?|band|len(gth)?|width|size|gc|exons?"
    r"|(gene|probe)?ids?|gi|entrez\w*|locus\w*|tax\w*|omim|hgnc|accession|version|index|rank|cluster|module|copies"
    r"|divergence|charge|mw|kda|pi|[mr][zt](med|min|max)?|gweight|gorder|score|sd|sem?|cv|var|min|max)\b"
)
_STATISTIC = re.compile(
    r"\b((adj ?)?[pq] ?(val(ue)?s?|adj\w*)|fdr|bonferroni|lfc ?se|stat(istic)?|dispersion|variance)\b"
    r"|^k ?me|^([tbfpqz]|lr)$"
)
_CONTRAST = re.compile(r"\b(log ?2? ?(fc|fold ?change|ratio)|l2fc|lfc|fold ?change)\b|^fc$")
# These rise and fall with the samples, so values alone may not tell them apart.
_AVERAGE = re.compile(r"\b((row ?)?means?|average|median|avg(?! signal| beta))\b")
_COMPANION = re.compile(
    r"\b(base ?mean\w?|ave ?expr|(conf|ci) (lo|hi)\w*|st ?d ?(ev|err\w*)|nbeads|peptides|psms?|coverage"
    r"|sequences)\b|^(log ?cpm|(reference )?intensity|i ?baq|tpm|[fr]pkm|num ?reads|(expected|est) counts?"
    r"|(\w+ )*unstranded|stranded (first|second))$|^(pme|posterior) "
)
_MEASURE = re.compile(
    r"\b(i ?baq|lfq|intensit(?:y|ies)|[tcr]pm|[fr]pkm|(?:read)?count|abundance|signal|beta|z(?: ?score)?|raw"
    r"|norm(?:ali[sz]ed)?|scaled|corrected|imputed|vst|rlog|tmm|log ?(?:2|10)?|(?:un)?methylated)s?\b"
)
# Patterns for names.
_CHROMOSOME = re.compile(r"(?i)chr(\d+|[XYZWM]|MT|[IVX]+|\d[LR]|Un)(_\w+)?")
_SAMPLE_NAME = re.compile(
    r"(?i)(GSM|[SED]R[RXS]|SAM[NED]A?|ACH-)\d+|(TCGA|GTEX|TARGET)[-._].*|.*[ACGT]{14}([-_.]\d+)?|.*\.(bam|cel)"
    rf"|({SAMPLE_HEADING}|s|rep|replicate|ctrl|control|case|treated|tumou?r|normal|wt|ko|day)[-_. ]?\d+"
)
_GENE_NAME = re.compile(
    r"(?i)ENS[A-Z]*[GT]\d{6,}(\.\d+)?|Y[A-P][LR]\d{3}[CW](-[A-Z])?|AT[1-5CM]G\d{5}|X?\d+_(\w_)?at"
    r"|(ILMN|[NX][MR])_[\d.]+|(FBgn|WBGene|MMT|gene|probe|g)[-_. ]?\d+"
    r"|ACTB|GAPDH|TP53|A2M|(RP[LS]|ZNF|SLC|MCM|PSM[A-D]|COL|CYP|TMEM|ABC[A-G])\d\w*"
)
_SUMMARY_ROW = re.compile(
    r"__\w+|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"  # HTSeq
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|Unassigned_\w+|EWEIGHT|EORDER|!\w+_table_end"
    r"|(?i:((grand|col(umn)?|sub)[ _.]?)?(totals?|sums?|means?|average|median)"
    r"([ _.]?(counts?|reads|mapped))*:?"
    r"|lib(rary)?[ _.]?size|(size|norm)[ _.]?factors?|unmapped|unassigned|st\.?d\.?ev|variance"
    r"|age|sex|gender|batch|group|class|label|condition|treatment|tissue|replicate|time(point)?|bmi)"
)
# In proteomics, a row is marked in a column so headed, or by the start of its name.
DECOY_HEADING = "c?(is)?(reverse|decoy|(potential)?contaminant|onlyidentifiedbysite)"
DECOY_PREFIXES = ("REV__", "CON__", "contam_", "rev_sp|", "rev_tr|", "DECOY_")

FEWEST_SAMPLES = 3
_JUDGED = 100  # columns at each end, since annotations stand before or after the samples


class Roles(NamedTuple):
    name: Column
    labels: list[Column]  # the name's column, and the others that could name a gene
    samples: list[Column]
    left_out: list[str]  # each column that the user did not leave out, with any reason


def assign(table: Table, options: ReadOptions, known: Sequence[int] | None, lenient: bool) -> Roles:
    """`known` are the samples, where the format says. `lenient` takes the columns in doubt as samples."""
    chosen = table.column(options.column_list[0], "columns") if options.column_list else None
    if known is None:
        numeric = [each for each in table.columns if each is not chosen and _holds_values(table, each)]
        reasons, unclear = _judge(table, numeric)
    else:
        numeric, reasons, unclear = [table.columns[at] for at in known], {}, {}
    samples = [each for each in numeric if each not in reasons]
    offered = table.columns
    if options.samples is not None:
        offered, samples = _picked(table, options.samples, numeric, samples)
    elif not lenient:
        _refuse_measures(table, samples)
        _refuse_unclear(table, samples, unclear)
    taken, measured = set(samples), set(numeric)
    labels = [
        each for each in table.columns if each not in taken and (each not in measured or _may_hold_ids(each))
    ]
    name = chosen or _name_column(table, labels)
    if name in taken:
        raise InputError(f"{table.label}: {name} cannot both name the genes and be a sample")
    left_out = [
        _with_reason(each, reasons.get(each)) for each in offered if each not in taken and each is not name
    ]
    return Roles(name, labels, samples, left_out)


def _picked(
    table: Table, picks: str | Sequence[str | int], numeric: list[Column], samples: list[Column]
) -> tuple[list[Column], list[Column]]:
    """All that the picks match, and those to take. A pattern passes over annotations if it has samples."""
    matched = table.pick(picks, "samples", numeric)
    for column in matched:
        if column.is_text:
            raise InputError(f"{table.label}: `samples=` takes in {column}, which holds names")
    try:
        return matched, table.pick(picks, "samples", samples)
    except InputError:
        return matched, matched


def _with_reason(column: Column, reason: str | None) -> str:
    return f"{heading_of(column)} (it {reason})" if reason else heading_of(column)


def heading_of(column: Column) -> str:
    return column.heading or str(column)


def _words(column: Column) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.heading[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _holds_values(table: Table, column: Column) -> bool:
    return not column.is_text and not _starts_with_ids(table, column)


def _starts_with_ids(table: Table, column: Column) -> bool:
    """Whether the first column's whole numbers name or count the genes, and are not a sample's counts."""
    if column.at or not column.is_whole:
        return False
    if column.says(GENE_HEADING) or not column.heading or table.row_numbers:
        return True
    has_names = any(each.is_text for each in table.columns[: 2 * _JUDGED])
    return column.is_unique and not has_names and column not in _series(table.columns[:_JUDGED])


def _may_hold_ids(column: Column) -> bool:
    return column.is_whole and bool(re.search(r"ids?$|entrez|locus|^gene$", _words(column)))


def _name_column(table: Table, labels: list[Column]) -> Column:
    """The first label that holds neither row numbers, chromosomes, nor a few kinds such as biotypes."""
    if not labels:
        cause = "it has no column of gene names"
        raise unclear(table.label, cause, table.columns, "put them in the first column")
    varied = [each for each in labels if 2 * len(each.distinct) > len(each.cells)]
    has_ids = any(each.is_text and (each.kind or each.says(GENE_HEADING)) for each in varied)
    for column in labels[:-1]:
        if column.present and column.says(GENE_HEADING) and not column.says("id"):
            return column
        numbers_rows = column.counts_rows or (has_ids and column in table.row_numbers)
        is_kind = bool(varied) and 3 * len(column.distinct) <= len(column.cells)
        if not (numbers_rows or is_kind or all(map(_CHROMOSOME.fullmatch, column.present))):
            return column
    return labels[-1]


def _series(columns: Sequence[Column]) -> dict[Column, list[Column]]:
    """The series of each column that is headed as one of several: s1, s2, s3, or WT_1, WT_2, KO_1, KO_2."""
    groups: dict[str, list[Column]] = {}
    for column in columns:
        if re.search(r"\d", column.heading) and not column.says(r"(v|x|col(umn)?|unnamed)\d+"):
            groups.setdefault(re.sub(r"\d+", "", column.heading), []).append(column)
    return {column: group for group in groups.values() if len(group) > 1 for column in group}


def _judge(table: Table, numeric: list[Column]) -> tuple[dict[Column, str], dict[Column, str]]:
    """The columns of numbers to leave out, and those in doubt, each with its reason."""
    left = [each for each in numeric if not _COMPANION.search(_words(each))]
    series = _series(left)
    out = dict.fromkeys(set(numeric).difference(left), "") | _empty(table, left, series)
    judged = [each for each in dict.fromkeys(left[:_JUDGED] + left[-_JUDGED:]) if each not in out]
    suspects = _suspects(judged, series, _among_annotations(left))
    usual, is_numbered = _usual(table, judged, suspects, series)
    if len(usual) < 2:
        return out | dict.fromkeys(suspects, ""), {}
    behaviour = Behaviour(_gene_rows(table), judged, usual)
    unclear: dict[Column, str] = {}
    odd = out if is_numbered else unclear  # samples that are numbered break the tie
    unclear_means = out if len(left) > 2 * _JUDGED else unclear  # they may be of columns that are not judged
    for column in judged:
        fault = behaviour.other_kind(column)
        if column in series and column not in suspects:
            if fault and behaviour.is_shared_by(series[column]):
                unclear[column] = fault
        elif summary := behaviour.summary(column):
            out[column] = summary
        elif column in suspects:
            if fault or not behaviour.is_like_samples(column, _is_statistic(column)):
                out[column] = ""
            elif _AVERAGE.search(_words(column)) and column not in usual:
                unclear_means[column] = "is headed as an average"
        elif fault := fault or behaviour.other_size(column):
            odd[column] = fault
        elif behaviour.ranks_otherwise(column):
            unclear[column] = "does not rank the genes as the others do"
    return out, unclear


def _empty(table: Table, columns: list[Column], series: Container[Column]) -> dict[Column, str]:
    if len(table.head) < _JUDGED and not table.is_complete:  # in so few rows, a sparse sample may be blank
        return {}
    return {each: "is empty" for each in columns if not each.present and each not in series}


def _usual(
    table: Table, columns: list[Column], suspects: list[Column], series: Container[Column]
) -> tuple[list[Column], bool]:
    """The columns that are likeliest to be samples, and whether their headings mark them as one set."""
    plain = [each for each in columns if each not in suspects]
    numbered = [each for each in plain if each in series]
    changes = [each for each in suspects if _is_mean_or_change(each)]
    if len(numbered) >= FEWEST_SAMPLES:
        return numbered, True
    if len(plain) >= 2:
        return plain, False
    if len(changes) >= FEWEST_SAMPLES:
        return changes, True
    # The samples may all have names such as Start and End.
    do_agree = len(columns) >= FEWEST_SAMPLES and Behaviour(_gene_rows(table), columns, columns).agree
    return columns if do_agree else [], False


def _suspects(columns: list[Column], series: Container[Column], apart: Container[Column]) -> list[Column]:
    """The columns whose heading or place speaks against them, so that their values must speak for them."""
    letters = [each for each in columns if len(each.heading) == 1]
    is_lettered = not all(map(_is_statistic, letters))  # beside A, the headings B and F are not limma's

    def is_suspect(column: Column) -> bool:
        if column in series:
            return _is_statistic(column)
        return column in apart or (
            _is_headed_as_no_sample(column) and not (is_lettered and column in letters)
        )

    return list(filter(is_suspect, columns))


def _is_headed_as_no_sample(column: Column) -> bool:
    return bool(_ANNOTATION.search(_words(column))) or _is_statistic(column)


def _is_statistic(column: Column) -> bool:
    return bool(_STATISTIC.search(_words(column))) or _is_mean_or_change(column)


def _is_mean_or_change(column: Column) -> bool:
    """These are the samples, if there are no others."""
    return bool(_AVERAGE.search(_words(column)) or _CONTRAST.search(_words(column)))


def _gene_rows(table: Table) -> list[bool]:
    return [not is_summary_row(cells[0]) for _, cells in table.head]


def _among_annotations(numeric: list[Column]) -> set[Column]:
    """The columns that text parts from the one run that holds half of the numbers, as in BED."""
    runs: dict[int, list[Column]] = {}
    for place, column in enumerate(numeric):
        runs.setdefault(column.at - place, []).append(column)
    longest = max(reversed(runs.values()), key=len, default=[])
    is_main = len(longest) >= FEWEST_SAMPLES and 2 * len(longest) >= len(numeric)
    return {each for each in numeric if is_main and each.at < longest[0].at}


def _as_samples(table: Table, columns: Sequence[Column]) -> str:
    return option("samples", as_ranges([each.at for each in columns], table.header))


def _refuse_measures(table: Table, samples: list[Column]) -> None:
    """Such as counts beside TPM: the same samples' names recur with other words for a measure."""
    measures: dict[str, list[Column]] = {}
    names: dict[str, set[str]] = {}
    for column in samples:
        measure = " ".join(_MEASURE.findall(_words(column)))
        measures.setdefault(measure, []).append(column)
        names.setdefault(" ".join(_MEASURE.sub("", _words(column)).split()), set()).add(measure)
    if sum(len(ways) > 1 for ways in names.values()) >= FEWEST_SAMPLES:
        readings = {f"for {each[0]} and the like": _as_samples(table, each) for each in measures.values()}
        readings["for all"] = _as_samples(table, samples)
        raise ambiguous(table.label, "it gives each sample in several measures", readings)


def _refuse_unclear(table: Table, samples: list[Column], unclear: dict[Column, str]) -> None:
    if not unclear:
        return
    found = ", ".join(f"{column} {reason}" for column, reason in list(unclear.items())[:4])
    readings = {"to go without": _as_samples(table, [each for each in samples if each not in unclear])}
    if len(unclear) >= FEWEST_SAMPLES:
        readings["to take only those"] = _as_samples(table, list(unclear))
    readings["to take all"] = _as_samples(table, samples)
    raise ambiguous(table.label, f"not every column of numbers seems to be a sample ({found})", readings)


def refuse_samples_in_rows(table: Table) -> None:
    """Weighs the signs, since none is enough alone: UCSC Xena writes `sample` above its genes."""
    side = next((each for each in table.columns[:2] if each.is_text), table.columns[0])
    top = [each for each in table.columns[side.at + 1 : 2000] if each.is_numeric]
    if not table.has_header or len(top) < FEWEST_SAMPLES:
        return
    signs = 2 * (_look_like_samples(side.cells) - _look_like_samples([each.heading for each in top]))
    plain = [each for each in top[:_JUDGED] if not _COMPANION.search(_words(each))]
    signs += 2 * levels_differ_across([each for each in plain if not _is_headed_as_no_sample(each)])
    if table.is_complete and len(top) > 10 * len(table.head):
        signs += 1
    if side.says(SAMPLE_HEADING):
        signs += 1
    elif any(each.says(GENE_HEADING) and not each.says("ids?|names?") for each in table.columns[:3]):
        signs -= 3
    if signs > 0:
        cause = (
            f"it seems to have a sample in each row, such as {side.cells[0][:40]!r}, "
            f"and a gene in each column, such as {top[-1]}"
        )
        readings = {"if so": "`transpose=True`", "if the rows are genes": "`transpose=False`"}
        raise ambiguous(table.label, cause, readings)


def _look_like_samples(names: Sequence[str]) -> int:
    """1 for names that look like samples', -1 for those that look like genes', and otherwise 0."""
    if mostly(lambda name: _SAMPLE_NAME.fullmatch(name[:200]), names):
        return 1
    genes = len({name for name in names if _GENE_NAME.fullmatch(name)})
    return -1 if genes >= max(3, len(names) / 100) else 0


def is_summary_row(name: str) -> bool:
    """Whether a row sums up the others or describes the samples, by its name."""
    return bool(_SUMMARY_ROW.fullmatch(name))
