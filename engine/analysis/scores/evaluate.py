"""Scores one clustering against known complexes, gene sets or GO."""

from __future__ import annotations

from typing import Any, Unpack

from ...endings import FilePath
from ...ingest.errors import UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...keywords import ScoreKeywords
from ...store.loading import job_and_reading
from ..biology.background import Background
from .references import Scorer, Standard, size_summary


def evaluate(
    clusters: Any,
    network: Any = None,
    *,
    reference: Any = None,
    obo: FilePath | None = None,
    gaf: FilePath | None = None,
    gmt: Any = None,
    **options: Unpack[ScoreKeywords],
) -> dict[str, Any]:
    """Score clusters against known complexes, gene sets or GO. See docs/scoring.md.

    Args:
        clusters: a Clustering, any tool's cluster file, or lists of names. They may overlap.
        network: what was clustered, as anything that `load` takes. A Clustering can do without it.
        reference: known complexes, in any form that `clusters` may have.
        obo, gaf: the Gene Ontology, and an organism's annotations.
        gmt: gene sets such as pathways or regulons, as a GMT file or a dictionary of lists of names.
        **options: `keep_iea`, `min_ic`, `min_complex_size`, `max_complex_size`, and those of `load`,
            such as `id_map` and `memory`.

    Returns:
        What `--json` prints: the clusters' sizes and `coverage`, each score by its name, and under
        `matching` how many names were found in each file.

    Raises:
        InputError: a file cannot be read, or too few of its names match the network's.
        UsageError: there is nothing to score against.

    Examples:
        >>> scores = spicinet.evaluate(clusters, reference=[list("ABCDEF"), list("GHI")])
        >>> scores["accuracy"], scores["mmr"]
        (1.0, 0.875)
    """
    standard = Standard.take(options, reference, obo, gaf, gmt)
    job, reading = job_and_reading(network, options)
    return evaluation(clusters, network, standard, reading, job)


def evaluation(
    clusters: Any, network: Any, standard: Standard, reading: ReadOptions, job: Job
) -> dict[str, Any]:
    if not standard:
        raise UsageError("name what to score against: `reference=`, `gmt=`, or `obo=` and `gaf=`")
    standard.expect(job)
    background = Background([clusters], network, reading, job)
    members, nodes = background.clusterings[0].members, background.nodes
    scorer = Scorer(standard, nodes, job, background.id_map)
    scores = scorer.module_scores(members) | scorer.scores(members)
    return {"nodes": len(nodes), **size_summary(members, len(nodes)), **scores}
