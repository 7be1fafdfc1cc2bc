"""The types of each public function's `**options`, so that editors complete them and mypy checks calls.

Written by docs/api_page.py from the declared options. Do not edit it.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

class _Resources(TypedDict, total=False):
    memory: int | str | None
    threads: int | None
    temp_dir: str | os.PathLike[str] | None
    quiet: bool

class _Reading(TypedDict, total=False):
    columns: str | Sequence[str | int] | None
    input_format: str | None
    delimiter: str | None
    header: bool | None
    encoding: str | None
    sheet: str | None
    names: Iterable[Any] | None
    id_map: str | os.PathLike[str] | Mapping[Any, Any] | None
    id_map_from: str | int | None
    id_map_to: str | int | None
    interactions: Literal["physical", "genetic"] | None
    organism: int | None
    where: str | None
    skip_bad_rows: bool
    reader: Literal["auto", "native", "duckdb"]
    unweighted: bool
    weight_sql: str | None
    scale: Literal["max", "minmax", "shared"] | float | None
    negative: Literal["drop", "abs"] | None
    transform: Literal["neglog10", "one-minus", "inverse"] | None
    duplicates: Literal["max", "min", "mean", "sum"]
    min_weight: float | None
    top_k: int | None
    coexpression: Literal["pearson", "spearman"] | None
    sign: Literal["absolute", "signed", "positive"] | None
    power: float | None
    samples: str | Sequence[str | int] | None
    transpose: bool | None
    normalise: Literal["auto", "cpm", "log", "none"]
    traits: Any
    sample_column: str | int | None
    adjust: str | Sequence[str] | None
    keep_outlier: bool

class _OtherFiles(TypedDict, total=False):
    cluster_columns: str | Sequence[str | int] | None
    other_network: bool
    set_columns: str | Sequence[str | int] | None
    gene_column: str | int | None

class _Methods(TypedDict, total=False):
    density: float | None
    support: float | None
    rule: str | None
    inflation: float | None
    selection: int | None
    balance: float | None
    quality: str | None
    min_quality: float | None
    rounds: int | None
    penalty: float | None
    max_overlap: float | None
    strips: str | None
    strip_size: int | None
    elbow: str | None
    creative_share: float | None
    stranded: str | None
    clique_limit: int | None
    min_score: float | None
    neighbours: int | None
    disjoint: bool | None
    resolution: float | None
    objective: str | None
    seed: int | None

class LoadKeywords(_Resources, _Reading, total=False):
    pass

class InfoKeywords(_Resources, _Reading, total=False):
    pass

class VerifyKeywords(_Resources, total=False):
    pass

class ExportKeywords(_Resources, _Reading, total=False):
    cluster_columns: str | Sequence[str | int] | None
    other_network: bool

class GenerateKeywords(_Resources, total=False):
    pass

class ClusterKeywords(_Resources, _Reading, _Methods, total=False):
    gene_column: str | int | None

class EvaluateKeywords(_Resources, _Reading, total=False):
    min_complex_size: int
    max_complex_size: int
    min_ic: float
    cluster_columns: str | Sequence[str | int] | None
    set_columns: str | Sequence[str | int] | None
    other_network: bool

class EnrichKeywords(_Resources, _Reading, total=False):
    cluster_columns: str | Sequence[str | int] | None
    set_columns: str | Sequence[str | int] | None
    other_network: bool

class EigengenesKeywords(_Resources, total=False):
    columns: str | Sequence[str | int] | None
    delimiter: str | None
    header: bool | None
    encoding: str | None
    sheet: str | None
    id_map: str | os.PathLike[str] | Mapping[Any, Any] | None
    id_map_from: str | int | None
    id_map_to: str | int | None
    skip_bad_rows: bool
    samples: str | Sequence[str | int] | None
    transpose: bool | None
    normalise: Literal["auto", "cpm", "log", "none"]
    sample_column: str | int | None
    adjust: str | Sequence[str] | None
    keep_outlier: bool
    cluster_columns: str | Sequence[str | int] | None
    other_network: bool

class CompareKeywords(_Resources, _Reading, total=False):
    cluster_columns: str | Sequence[str | int] | None
    other_network: bool

class SweepKeywords(_Resources, total=False):
    min_size: int | Iterable[int] | None
    max_size: int | Iterable[int] | None
    density: float | Iterable[float] | None
    support: float | Iterable[float] | None
    rule: str | Iterable[str] | None
    inflation: float | Iterable[float] | None
    selection: int | Iterable[int] | None
    balance: float | Iterable[float] | None
    quality: str | Iterable[str] | None
    min_quality: float | Iterable[float] | None
    rounds: int | Iterable[int] | None
    penalty: float | Iterable[float] | None
    max_overlap: float | Iterable[float] | None
    strips: str | Iterable[str] | None
    strip_size: int | Iterable[int] | None
    elbow: str | Iterable[str] | None
    creative_share: float | Iterable[float] | None
    stranded: str | Iterable[str] | None
    clique_limit: int | Iterable[int] | None
    min_score: float | Iterable[float] | None
    neighbours: int | Iterable[int] | None
    disjoint: bool | None
    resolution: float | Iterable[float] | None
    objective: str | Iterable[str] | None
    seed: int | Iterable[int] | None
    min_complex_size: int
    max_complex_size: int
    min_ic: float
    columns: str | Sequence[str | int] | None
    input_format: str | None
    delimiter: str | None
    header: bool | None
    encoding: str | None
    sheet: str | None
    names: Iterable[Any] | None
    id_map: str | os.PathLike[str] | Mapping[Any, Any] | None
    id_map_from: str | int | None
    id_map_to: str | int | None
    interactions: Literal["physical", "genetic"] | None
    organism: int | None
    where: str | None
    skip_bad_rows: bool
    reader: Literal["auto", "native", "duckdb"]
    unweighted: bool
    weight_sql: str | None
    scale: Literal["max", "minmax", "shared"] | float | None
    negative: Literal["drop", "abs"] | None
    transform: Literal["neglog10", "one-minus", "inverse"] | None
    duplicates: Literal["max", "min", "mean", "sum"]
    min_weight: float | None
    top_k: int | None
    coexpression: Literal["pearson", "spearman"] | None
    sign: Literal["absolute", "signed", "positive"] | None
    samples: str | Sequence[str | int] | None
    transpose: bool | None
    normalise: Literal["auto", "cpm", "log", "none"]
    traits: Any
    sample_column: str | int | None
    adjust: str | Sequence[str] | None
    keep_outlier: bool
    set_columns: str | Sequence[str | int] | None

class RobustnessKeywords(_Resources, _Reading, total=False):
    min_size: int | Iterable[int] | None
    max_size: int | Iterable[int] | None
    density: float | Iterable[float] | None
    support: float | Iterable[float] | None
    rule: str | Iterable[str] | None
    inflation: float | Iterable[float] | None
    selection: int | Iterable[int] | None
    balance: float | Iterable[float] | None
    quality: str | Iterable[str] | None
    min_quality: float | Iterable[float] | None
    rounds: int | Iterable[int] | None
    penalty: float | Iterable[float] | None
    max_overlap: float | Iterable[float] | None
    strips: str | Iterable[str] | None
    strip_size: int | Iterable[int] | None
    elbow: str | Iterable[str] | None
    creative_share: float | Iterable[float] | None
    stranded: str | Iterable[str] | None
    clique_limit: int | Iterable[int] | None
    min_score: float | Iterable[float] | None
    neighbours: int | Iterable[int] | None
    disjoint: bool | None
    resolution: float | Iterable[float] | None
    objective: str | Iterable[str] | None
    min_complex_size: int
    max_complex_size: int
    min_ic: float
    set_columns: str | Sequence[str | int] | None

class BatchKeywords(_Resources, _Reading, _Methods, total=False):
    pass

class QueryKeywords(_Resources, _Reading, total=False):
    cluster_columns: str | Sequence[str | int] | None
    gene_column: str | int | None
    other_network: bool

class CohesionKeywords(_Resources, _Reading, total=False):
    gene_column: str | int | None

class RankKeywords(_Resources, _Reading, total=False):
    gene_column: str | int | None

class WriteReportKeywords(_Resources, _Reading, _OtherFiles, total=False):
    pass

class PlotClusterKeywords(_Resources, _Reading, total=False):
    cluster_columns: str | Sequence[str | int] | None
    other_network: bool
