"""The keywords that public functions share, typed so that editors complete them and mypy checks calls.

tests/test_keywords.py keeps them in step with ReadOptions and with what the methods declare.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from inspect import Parameter, signature
from typing import Any, Generic, Literal, TypedDict, TypeVar

_Float = TypeVar("_Float")
_Int = TypeVar("_Int")
_Str = TypeVar("_Str")


class ReadKeywords(TypedDict, total=False):
    reader: Literal["auto", "native", "duckdb"]
    input_format: str | None
    columns: str | Sequence[str | int] | None
    delimiter: str | None
    header: bool | None
    encoding: str | None
    unweighted: bool
    scale: Literal["max", "minmax", "shared"] | float | None
    negative: Literal["drop", "abs"] | None
    transform: Literal["neglog10", "one-minus", "inverse"] | None
    duplicates: Literal["max", "min", "mean", "sum"]
    min_weight: float | None
    top_k: int | None
    where: str | None
    weight_sql: str | None
    skip_bad_rows: bool
    interactions: Literal["physical", "genetic"] | None
    organism: int | None
    id_map: str | os.PathLike[str] | Mapping[Any, Any] | None
    id_map_to: str | int | None
    names: Iterable[Any] | None
    sheet: str | None
    coexpression: Literal["pearson", "spearman"] | None
    sign: Literal["absolute", "signed", "positive"] | None
    power: Any  # a number, or for `sweep` several
    transpose: bool | None
    samples: str | Sequence[str | int] | None


class JobKeywords(TypedDict, total=False):
    memory: int | str | None
    threads: int | None
    temp_dir: str | os.PathLike[str] | None
    quiet: bool


class LoadKeywords(ReadKeywords, JobKeywords, total=False):
    pass


class ExpressionKeywords(JobKeywords, total=False):
    transpose: bool | None
    samples: str | Sequence[str | int] | None
    skip_bad_rows: bool
    delimiter: str | None
    header: bool | None
    encoding: str | None
    sheet: str | None
    id_map: str | os.PathLike[str] | Mapping[Any, Any] | None
    id_map_to: str | int | None


class _MethodKeywords(LoadKeywords, Generic[_Float, _Int, _Str], total=False):
    """Generic, since `cluster` takes one value where `sweep` takes several."""

    density: _Float
    support: _Float
    rule: _Str
    inflation: _Float
    selection: _Int
    balance: _Float
    quality: _Str
    min_quality: _Float
    rounds: _Int
    penalty: _Float
    max_overlap: _Float
    strips: _Str
    strip_size: _Int
    elbow: _Str
    creative_share: _Float
    stranded: _Str
    clique_limit: _Int
    min_score: _Float
    neighbours: _Int
    resolution: _Float
    objective: _Str
    disjoint: bool | None


class ClusterKeywords(_MethodKeywords[float | None, int | None, str | None], total=False):
    seed: int | None


class ScoreKeywords(LoadKeywords, total=False):
    keep_iea: bool
    min_ic: float
    min_complex_size: int
    max_complex_size: int


class GridKeywords(
    _MethodKeywords[float | Iterable[float] | None, int | Iterable[int] | None, str | Iterable[str] | None],
    ScoreKeywords,
    total=False,
):
    min_size: int | Iterable[int]
    max_size: int | Iterable[int | None] | None


class SweepKeywords(GridKeywords, total=False):
    seed: int | Iterable[int] | None  # that of `robustness` is its own, for the noise


def spell_out(function: Callable[..., Any]) -> None:
    """List `**options: Unpack[...]` in the signature, where `help` and notebooks look."""
    written = signature(function)
    *named, last = written.parameters.values()
    if str(last.annotation).startswith("Unpack["):
        keywords = globals()[last.annotation[len("Unpack[") : -1]].__annotations__
        named += [Parameter(name, Parameter.KEYWORD_ONLY, default=...) for name in keywords]
        vars(function)["__signature__"] = written.replace(parameters=named)
