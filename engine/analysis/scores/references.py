"""What clusterings of one network are scored against: known complexes, gene sets or GO."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from ...ingest import costs
from ...ingest.errors import InputError, UsageError
from ...ingest.option import Option
from ...job import Job
from ...tables import Columns, Row
from ..biology.annotations import Sources
from ..biology.cluster_files import NameSets, expect_sets, read_clusters
from ..biology.membership import Sets, ratio
from ..biology.name_matching import IdMap, nodes_by_name
from . import module_scores
from .complex_scores import MAX_SIZE, MIN_SIZE, Reference
from .go_scores import ASPECTS, BLOCK_BYTES, MEASURES, MIN_IC, GoReference
from .module_scores import KnownSets

OPTIONS = (
    Option("min_complex_size", int, MIN_SIZE, "leave out smaller complexes and clusters", low=1),
    Option("max_complex_size", int, MAX_SIZE, "leave out larger complexes", low=1),
    Option("min_ic", float, MIN_IC, "the GO F-measure takes terms of more information content", low=0),
)
SIZE_COLUMNS: Columns = {
    "clusters": int,
    "clustered_nodes": int,
    "coverage": float,
    "overlapping_nodes": int,
    "median_size": float,
    "largest": int,
}
_BYTES_A_MEMBER = 4 * costs.ENTRY + costs.MEMBER  # of a complex: matched, renamed, cut down, and in matrices
COMPLEX_COLUMNS = ("fraction_matched", "accuracy", "separation", "mmr", "composite", "f_measure")
GO_COLUMNS = {f"{aspect.lower()}_{measure}": (aspect, measure) for aspect in ASPECTS for measure in MEASURES}


def size_summary(clusters: Sets, nodes: int) -> Row:
    """A node alone is not a cluster."""
    kept = [members for members in clusters if len(members) > 1]
    counts, lengths = Counter(name for members in kept for name in members), list(map(len, kept)) or [0]
    shared = sum(count > 1 for count in counts.values())
    values = len(kept), len(counts), ratio(len(counts), nodes), shared, float(median(lengths)), max(lengths)
    return dict(zip(SIZE_COLUMNS, values, strict=True))


def go_columns(scores: Row) -> Row:
    return {column: scores[aspect][measure] for column, (aspect, measure) in GO_COLUMNS.items()}


@dataclass(frozen=True)
class Standard:
    """The files and settings to score by. False when there are none."""

    reference: Any = None
    annotations: Sources = Sources()  # noqa: RUF009 - frozen
    min_complex_size: int = MIN_SIZE
    max_complex_size: int = MAX_SIZE
    min_ic: float = MIN_IC

    def __post_init__(self) -> None:
        for option in OPTIONS:
            option.checked(getattr(self, option.name))
        if self.max_complex_size < self.min_complex_size:
            raise UsageError("`max_complex_size=` is below `min_complex_size=`")
        if self.reference is not None and self.annotations.gmt is not None:
            raise UsageError("`reference=` and `gmt=` both name known sets; give one of them")

    @classmethod
    def take(cls, options: Any, reference: Any, obo: Any, gaf: Any, gmt: Any = None) -> Standard:
        """Removes its own settings from a public function's keywords."""
        settings = {option.name: options.pop(option.name) for option in OPTIONS if option.name in options}
        return cls(reference, Sources(obo, gaf, gmt, options.pop("keep_iea", False)), **settings)

    def __bool__(self) -> bool:
        return self.reference is not None or bool(self.annotations)

    @property
    def has_go(self) -> bool:
        return self.annotations.obo is not None

    @property
    def paths(self) -> list[object]:
        return [self.reference, *self.annotations.paths]

    @property
    def columns(self) -> Columns:
        names = COMPLEX_COLUMNS * (self.reference is not None) + (*GO_COLUMNS, "go_f_measure") * self.has_go
        return dict.fromkeys(names, float)

    @property
    def module_columns(self) -> Columns:
        has_sets = self.reference is not None or self.annotations.gmt is not None
        prefixes = [""] * has_sets + ["go_"] * self.has_go
        return {prefix + name: kind for prefix in prefixes for name, kind in module_scores.COLUMNS.items()}

    def expect(self, job: Job) -> None:
        self.annotations.expect(job)
        expect_sets([self.reference], job)
        blocks = BLOCK_BYTES * self.has_go
        job.expect("scoring", lambda sizes: _BYTES_A_MEMBER * sizes.of(self.reference).members + blocks)

    def complexes(self, job: Job, known: set[str], id_map: IdMap | None = None) -> NameSets:
        complexes = read_clusters(self.reference, job, known, id_map, label="the reference")
        if not complexes.names():
            raise InputError(f"{complexes.label} holds no complexes")
        return complexes

    def kept(self, complexes: Sets, nodes: set[str], label: str) -> Reference:
        reference = Reference.within(complexes, nodes, self.min_complex_size, self.max_complex_size)
        if not reference.complexes:
            raise InputError(
                f"no complex of {label} has {self.min_complex_size} to {self.max_complex_size} members, and "
                "at least half of them, in the network; see `min_complex_size=` and `max_complex_size=`"
            )
        return reference


class Scorer:
    """A standard, read and matched to one network's nodes."""

    def __init__(self, standard: Standard, nodes: Sequence[str], job: Job, id_map: IdMap | None) -> None:
        self._standard = standard
        self._reference, self._go = None, None
        self._known: dict[str, KnownSets] = {}  # by the prefix of their scores
        self._accounts = {}
        if standard.reference is not None:
            known = set(nodes)
            complexes = standard.complexes(job, known, id_map)
            found, account = nodes_by_name(complexes.names(), complexes.label, nodes, job, id_map)
            # A member that the network lacks stays, since it counts towards its complex's half.
            renamed = [
                {n for name in members for n in found.get(name, [name])} for members in complexes.members
            ]
            self._reference = standard.kept(renamed, known, complexes.label)
            self._known[""] = KnownSets((members & known for members in renamed), job)
            self._accounts["reference"] = account
        if standard.annotations:
            annotations = standard.annotations.read(nodes, job, id_map)
            if standard.has_go:
                self._go = GoReference(annotations, job, standard.min_ic)
            self._known["go_" * standard.has_go] = known_sets = KnownSets.of(annotations, job)
            self._accounts["gaf" if standard.has_go else "gmt"] = annotations.account
            if not standard.has_go and not known_sets.count:
                raise InputError(
                    f"no gene set has {module_scores.MIN_SIZE} to {module_scores.MAX_SET_SIZE} of the "
                    "network's genes; score small complexes with `reference=`"
                )

    def module_scores(self, clusters: Sets) -> Row:
        scored = ((prefix, sets.score(clusters)) for prefix, sets in self._known.items())
        return {prefix + name: value for prefix, scores in scored for name, value in scores.items()}

    def scores(self, clusters: Sets) -> Row:
        scores: Row = {"matching": self._accounts}
        if self._reference:
            scores |= self._reference.score(clusters, self._standard.min_complex_size)
            scores["clusters_scored"] = scores.pop("clusters")
        return scores | (self._go.score(clusters) if self._go else {})

    def row(self, clusters: Sets) -> Row:
        """The values of the standard's columns."""
        scores = self.scores(clusters)
        if self._go:
            scores |= go_columns(scores) | {"go_f_measure": scores["go_terms"]["f_measure"]}
        return {name: scores[name] for name in self._standard.columns}
