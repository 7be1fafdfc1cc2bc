"""Known complexes, gene sets or GO, matched to one network's nodes to score its clusterings."""

from __future__ import annotations

from collections.abc import Sequence

from ...ingest import costs
from ...ingest.errors import InputError
from ...job import Job
from ...tables import Row
from ..biology.cluster_files import NameSets, read_sets
from ..biology.membership import Sets
from ..biology.name_matching import IdMap, nodes_by_name
from .complex_scores import Reference
from .go_scores import GoReference
from .module_scores import MAX_SET_SIZE, MIN_SIZE, KnownSets
from .standard import Standard, go_columns

_BYTES_A_MEMBER = 4 * costs.ENTRY + costs.MEMBER  # of a complex: matched, renamed, cut down, and in matrices


def read_complexes(standard: Standard, job: Job, nodes: set[str], id_map: IdMap | None = None) -> NameSets:
    reading = standard.annotations.reading
    complexes = read_sets(standard.reference, job, nodes, id_map, reading=reading, label="the reference")
    if not complexes.names():
        raise InputError(f"{complexes.label} holds no complexes")
    job.require(_BYTES_A_MEMBER * sum(map(len, complexes.members)), "holding the complexes")
    return complexes


def complexes_within(standard: Standard, complexes: Sets, nodes: set[str], label: str) -> Reference:
    least, most = standard.min_complex_size, standard.max_complex_size
    reference = Reference.within(complexes, nodes, least, most)
    if not reference.complexes:
        raise InputError(
            f"no complex of {label} has {least} to {most} members, and at least half of them, "
            "in the network; see `min_complex_size=` and `max_complex_size=`"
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
            complexes = read_complexes(standard, job, known, id_map)
            found, account = nodes_by_name(complexes.names(), complexes.label, nodes, job, id_map)
            # A member that the network lacks stays, since it counts towards its complex's half.
            renamed = [
                {n for name in members for n in found.get(name, [name])} for members in complexes.members
            ]
            self._reference = complexes_within(standard, renamed, known, complexes.label)
            self._known[""] = KnownSets.named((members & known for members in renamed), job)
            self._accounts["reference"] = account
        if standard.annotations:
            annotations = standard.annotations.read(nodes, job, id_map)
            known_sets = KnownSets.of(annotations, job)
            if standard.has_go:
                self._go = GoReference(annotations, job, standard.min_ic)
                self._known["go_"], self._accounts["gaf"] = known_sets, annotations.account
            elif known_sets.count:
                self._known[""], self._accounts["gmt"] = known_sets, annotations.account
            else:
                raise InputError(
                    f"no gene set has {MIN_SIZE} to {MAX_SET_SIZE} of the network's genes; "
                    "score small complexes with `reference=`"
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
