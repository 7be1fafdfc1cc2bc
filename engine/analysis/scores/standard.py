"""What clusterings are scored against: known complexes, gene sets or GO. It names the scores too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from statistics import median
from typing import Annotated, Any, NamedTuple

from ...ingest.errors import UsageError
from ...ingest.option import declared
from ...ingest.options import OTHER_TABLES
from ...tables import Columns, Row
from ..biology.annotations import Sources, about_annotations

ASPECTS = ("BP", "CC")
MEASURES = ("jaccard", "pr", "semantic_density")
GO_COLUMNS = {f"{aspect.lower()}_{measure}": (aspect, measure) for aspect in ASPECTS for measure in MEASURES}
COMPLEX_COLUMNS = ("fraction_matched", "accuracy", "separation", "mmr", "composite", "f_measure")
SIZE_COLUMNS: Columns = {
    "clusters": int,
    "clustered_nodes": int,
    "coverage": float,
    "overlapping_nodes": int,
    "median_size": float,
    "largest": int,
}
SET_TABLES = [OTHER_TABLES[name] for name in ("cluster_columns", "set_columns", "other_network")]
Complexes = Annotated[Any, about_annotations("known complexes, in any form that clusters have", role="input")]


@dataclass(frozen=True)
class Standard:
    """The files and settings to score by. It is false when no file is named."""

    reference: Any = None
    annotations: Sources = Sources()  # noqa: RUF009 - frozen
    min_complex_size: Annotated[int, about_annotations("leave out smaller complexes and clusters", low=1)] = 3
    max_complex_size: Annotated[int, about_annotations("leave out larger complexes", low=1)] = 100
    min_ic: Annotated[
        float, about_annotations("the GO F-measure takes terms of more information content", low=0)
    ] = 2.0

    def __post_init__(self) -> None:
        for option in SCORING:
            option.checked(getattr(self, option.name))
        if self.max_complex_size < self.min_complex_size:
            raise UsageError("`max_complex_size=` is below `min_complex_size=`")
        if self.reference is not None and self.annotations.gmt is not None:
            raise UsageError("`reference=` and `gmt=` both name known sets; give one of them")

    @classmethod
    def take(cls, options: Any, reference: Any, annotations: Sources) -> Standard:
        """Remove its own settings from a public function's keywords."""
        settings = {option.name: options.pop(option.name) for option in SCORING if option.name in options}
        return cls(reference, annotations, **settings)

    def __bool__(self) -> bool:
        return self.reference is not None or bool(self.annotations)

    @property
    def has_go(self) -> bool:
        return self.annotations.obo is not None

    @property
    def columns(self) -> Columns:
        """Those of the papers' scores."""
        names: list[str] = []
        if self.reference is not None:
            names += COMPLEX_COLUMNS
        if self.has_go:
            names += [*GO_COLUMNS, "go_f_measure"]
        return dict.fromkeys(names, float)

    @property
    def module_columns(self) -> Columns:
        columns: Columns = {}
        if self.reference is not None or self.annotations.gmt is not None:
            columns |= {"match": float, "recovered": int}
        if self.has_go:
            columns |= {"go_match": float, "go_recovered": int}
        return columns


SCORING = declared(Standard)


@dataclass(frozen=True)
class Test:
    """The settings of a test for enrichment."""

    correction: str = "bh"
    alpha: float = 0.05
    min_term_size: int = 2
    max_term_size: int | None = None
    top: int | None = None
    across: str = "all"


class Finding(NamedTuple):
    """A term that a cluster is enriched in, as a row of the table."""

    cluster: int
    cluster_size: int
    term: str
    name: str
    aspect: str
    overlap: int
    term_size: int
    background: int
    fold: float
    p_value: float
    adjusted_p: float
    genes: list[str]
    candidates: list[str]


def size_summary(clusters: Iterable[Collection[str]], nodes: int) -> Row:
    """The values of SIZE_COLUMNS. A node alone is not a cluster."""
    kept = [members for members in clusters if len(members) > 1]
    homes = Counter(name for members in kept for name in members)
    lengths = list(map(len, kept)) or [0]
    return {
        "clusters": len(kept),
        "clustered_nodes": len(homes),
        "coverage": len(homes) / nodes if nodes else 0.0,
        "overlapping_nodes": sum(count > 1 for count in homes.values()),
        "median_size": float(median(lengths)),
        "largest": max(lengths),
    }


def go_columns(scores: Row) -> Row:
    return {column: scores[aspect][measure] for column, (aspect, measure) in GO_COLUMNS.items()}
