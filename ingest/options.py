"""How a network is to be read."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Real
from typing import Annotated, Any, Literal

from .errors import UsageError
from .option import about, declared

DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " "}
_SCALES = ("max", "minmax", "shared")
_GOES_WITH = {"sign": "coexpression", "power": "coexpression", "id_map_to": "id_map", "id_map_from": "id_map"}

_reading = partial(about, group="reading the network (ordinary files need none of these)")
_weights = partial(about, group="weights (which must end up from 0 to 1)")
_expression = partial(about, group="co-expression (NETWORK is a table of genes by samples)")
_OTHER_TABLES = "reading the other files (ordinary files need none of these)"
_other = partial(about, group=_OTHER_TABLES)


def _is_positive(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < math.inf


def _is_scale(value: Any) -> bool:
    return value in _SCALES if isinstance(value, str) else _is_positive(value)


def _is_delimiter(value: Any) -> bool:
    return value in (*DELIMITERS, *DELIMITERS.values(), "\\t")


def _is_codec(name: Any) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_column(value: Any) -> bool:
    return bool(value) if isinstance(value, str) else hasattr(value, "__index__") and _is_positive(value)


def _number_or_text(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def column_list(columns: str | Iterable[str | int] | None) -> list[str | int] | None:
    """Headings, or numbers from 1, from a list of them or from text with commas between them."""
    if isinstance(columns, str):
        parts = [part.strip() for part in columns.split(",")]
        return [int(part) if part.isdecimal() else part for part in parts]
    return list(columns) if isinstance(columns, Iterable) else None


_COLUMN = "a heading, or a number from 1", _is_column
_COLUMNS = "headings, or numbers from 1", lambda value: all(map(_is_column, column_list(value) or [""]))
_SQL = "an SQL expression", lambda value: isinstance(value, str) and value.strip()
_LIST = "names, numbers, ranges or patterns", lambda value: isinstance(value, str | tuple) and value


@dataclass(frozen=True, kw_only=True, repr=False)
class ReadOptions:
    columns: Annotated[
        str | Sequence[str | int] | None,
        _reading(
            "the columns to take, by name or by number from 1", metavar="A,B[,WEIGHT]", accepts=_COLUMNS
        ),
    ] = None
    input_format: Annotated[
        str | None, _reading("such as table, sif or matrix (default: by content)", metavar="FORMAT")
    ] = None
    delimiter: Annotated[
        str | None,
        _reading(
            f"what separates fields: {', '.join(DELIMITERS)}",
            accepts=(f"one of {', '.join(DELIMITERS)}", _is_delimiter),
        ),
    ] = None
    header: Annotated[bool | None, _reading("whether the first row names the columns")] = None
    encoding: Annotated[
        str | None,
        _reading(
            "the code page of text that is not Unicode, such as cp1250",
            accepts=("an encoding such as cp1250", _is_codec),
        ),
    ] = None
    sheet: Annotated[str | None, _reading("the sheet of an Excel workbook")] = None
    names: Annotated[
        Iterable[Any] | None,
        _reading(
            "the names of a matrix's rows, which are also its columns",
            accepts=("a list with a name for each row", lambda value: isinstance(value, tuple)),
            flags=(),
        ),
    ] = None
    id_map: Annotated[
        str | os.PathLike[str] | Mapping[Any, Any] | None,
        _reading(
            "rename nodes by a table such as STRING's protein.info, or in Python by a dict",
            accepts=("a file's path or a dict", lambda value: isinstance(value, str | os.PathLike | Mapping)),
            role="input",
        ),
    ] = None
    id_map_from: Annotated[str | int | None, _reading("the map's column of old names", accepts=_COLUMN)] = (
        None
    )
    id_map_to: Annotated[
        str | int | None, _reading("the map's column of new names, or its source of aliases", accepts=_COLUMN)
    ] = None
    interactions: Annotated[
        Literal["physical", "genetic"] | None, _reading("keep one kind of BioGRID's evidence")
    ] = None
    organism: Annotated[
        int | None, _reading("keep BioGRID or MITAB pairs within one organism", low=1, metavar="TAXID")
    ] = None
    where: Annotated[
        str | None,
        _reading("keep a table's rows where this holds: 'textmining < 400'", accepts=_SQL, metavar="SQL"),
    ] = None
    skip_bad_rows: Annotated[bool, _reading("count and skip the rows that cannot be read")] = False
    reader: Annotated[
        Literal["auto", "native", "duckdb"], _reading("what parses delimited text; the result is the same")
    ] = "auto"

    unweighted: Annotated[bool, _weights("give every row the weight 1")] = False
    weight_sql: Annotated[
        str | None,
        _weights("work each weight out from a table's columns: 'abs(r)'", accepts=_SQL, metavar="SQL"),
    ] = None
    scale: Annotated[
        Literal["max", "minmax", "shared"] | float | None,
        _weights(
            "divide by the largest weight, stretch over 0 to 1, divide a batch's networks by the largest of "
            "them all, or divide by a number",
            accepts=("max, minmax, shared or a number above 0", _is_scale),
            metavar="max|minmax|shared|NUMBER",
            argparse={"type": _number_or_text},
        ),
    ] = None
    negative: Annotated[
        Literal["drop", "abs"] | None, _weights("drop negative weights, or take their size")
    ] = None
    transform: Annotated[
        Literal["neglog10", "one-minus", "inverse"] | None,
        _weights("where smaller is stronger: -log10 of E-values over the largest, 1 - d, or 1 / (1 + d)"),
    ] = None
    duplicates: Annotated[
        Literal["max", "min", "mean", "sum"], _weights("the weight of a pair that is listed more than once")
    ] = "max"
    min_weight: Annotated[
        float | None,
        _weights(
            "drop edges lighter than this, after scaling: STRING's 700 is 0.7", low=0, high=1, metavar="W"
        ),
    ] = None
    top_k: Annotated[
        int | None, _weights("keep edges among the K heaviest of either end", low=1, metavar="K")
    ] = None

    coexpression: Annotated[
        Literal["pearson", "spearman"] | None, _expression("join every two genes by this correlation")
    ] = None
    sign: Annotated[
        Literal["absolute", "signed", "positive"] | None,
        _expression("how a correlation r becomes a weight: |r|, (1 + r) / 2, or r where it is above 0"),
    ] = None
    power: Annotated[
        float | None,
        _expression("raise weights to WGCNA's soft power", accepts=("above 0", _is_positive), metavar="P"),
    ] = None
    samples: Annotated[
        str | Sequence[str | int] | None,
        _expression("by name, number, range or pattern: 's1:s6,GSM*'", accepts=_LIST, metavar="LIST"),
    ] = None
    transpose: Annotated[bool | None, _expression("whether each row is a sample")] = None
    normalise: Annotated[
        Literal["auto", "cpm", "log", "none"],
        _expression("auto turns counts into log-CPM, logs skewed values, and leaves others as they are"),
    ] = "auto"
    traits: Annotated[Any, _expression("a row for each sample: its name, then its traits", role="input")] = (
        None
    )
    sample_column: Annotated[
        str | int | None, _expression("the traits' column of sample names", accepts=_COLUMN)
    ] = None
    adjust: Annotated[
        str | Sequence[str] | None,
        _expression("remove the effects of these traits, such as a batch", accepts=_LIST, metavar="NAMES"),
    ] = None
    keep_outlier: Annotated[bool, _expression("go on although one sample makes most of the correlations")] = (
        False
    )

    cluster_columns: Annotated[
        str | Sequence[str | int] | None,
        _other(
            "the clusters' columns: 'module,gene', or '1,3-' with members from column 3 on, or '1-' for a "
            "set a line with no label, or 'each' for a set in each column",
            accepts=_COLUMNS,
            metavar="LABEL,MEMBER",
        ),
    ] = None
    other_network: Annotated[bool, _other("accept clusters that were found in another network")] = False
    set_columns: Annotated[
        str | Sequence[str | int] | None,
        _other("the same for gene sets or known complexes", accepts=_COLUMNS, metavar="LABEL,MEMBER"),
    ] = None
    gene_column: Annotated[str | int | None, _other("the gene list's column of names", accepts=_COLUMN)] = (
        None
    )

    # For the `spici` command: weights outside (0, 1] are counted and skipped, not refused.
    _skip_out_of_range: bool = False
    _in_batch: bool = False  # where a refusal advises one scale for all the networks
    # From a table's headings and first rows, the columns that are neither names nor the weight.
    _set_aside: Callable[[Sequence[str], Sequence[Any]], Sequence[int]] | None = None

    def __post_init__(self) -> None:
        for name in ("names", "samples", "adjust"):
            listed = getattr(self, name)
            if isinstance(listed, Iterable) and not isinstance(listed, str | bytes | Mapping | Set):
                object.__setattr__(self, name, tuple(listed))  # arrays do not compare as one value
        for option in _DECLARED:
            value = getattr(self, option.name)
            option.checked(value)
            if isinstance(value, Real):
                object.__setattr__(self, option.name, _plain(value))
        if self.id_map is None:  # so that `replace` takes them all away at once
            object.__setattr__(self, "id_map_from", None)
            object.__setattr__(self, "id_map_to", None)
        self._check_together()

    def _check_together(self) -> None:
        counts = (1,) if self.coexpression else (2, 3)
        if self.column_list and len(self.column_list) not in counts:
            wanted = "the one column that names the genes" if self.coexpression else "two or three columns"
            raise UsageError(f"`columns=` must be {wanted}, not {self.columns!r}")
        for name in ("scale", "transform", "negative"):
            scales_counts = name == "scale" and self.duplicates == "sum"
            if self.unweighted and getattr(self, name) and not scales_counts:
                raise UsageError(f"`unweighted=True` ignores the weights, so `{name}=` cannot go with it")

    @classmethod
    def asked(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """From a user's flags or keywords."""
        for name, needed in _GOES_WITH.items():
            if given.get(name) is not None and given.get(needed) is None:
                raise UsageError(f"`{name}=` goes only with `{needed}=`")
        return cls(**given)

    def only_id_map(self) -> "ReadOptions":
        return ReadOptions(id_map=self.id_map, id_map_from=self.id_map_from, id_map_to=self.id_map_to)

    def beside_network(self) -> "ReadOptions":
        """Only the id map, and the options for the other files."""
        return replace(self.only_id_map(), **{name: getattr(self, name) for name in OTHER_TABLES})

    def given(self) -> dict[str, Any]:
        """The options for the network that are not at their defaults, as plain JSON values."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        for option in OTHER_TABLES.values():
            del values[option.name]
        return {name: _plain(value) for name, value in values.items() if not _is_default(name, value)}

    def recorded(self) -> dict[str, Any]:
        """What a store or a result keeps of them. Folders are no business of whoever is sent it."""
        given = replace(self, reader="auto", names=None).given()
        if self.column_list:
            given["columns"] = ",".join(map(str, self.column_list))
        for name, in_memory in ("id_map", "a dict"), ("traits", "a table"):
            if name in given:
                is_path = isinstance(given[name], str | os.PathLike)
                given[name] = os.path.basename(given[name]) if is_path else in_memory
        return {name: value for name, value in given.items() if not name.startswith("_")}

    @property
    def column_list(self) -> list[str | int] | None:
        return column_list(self.columns)

    @property
    def delimiter_character(self) -> str | None:
        return self.delimiter and DELIMITERS.get(self.delimiter, self.delimiter.replace("\\t", "\t"))


_DECLARED = declared(ReadOptions)
READING = tuple(option for option in _DECLARED if option.group != _OTHER_TABLES)
OTHER_TABLES = {option.name: option for option in _DECLARED if option.group == _OTHER_TABLES}


def _is_default(name: str, value: Any) -> bool:
    default = getattr(ReadOptions, name)
    return value is None if default is None else bool(value == default)


def _plain(value: Any) -> Any:
    """Lists for tuples, and Python's numbers for numpy's."""
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    is_numpy_scalar = getattr(value, "shape", None) == ()
    return value.item() if is_numpy_scalar else value
