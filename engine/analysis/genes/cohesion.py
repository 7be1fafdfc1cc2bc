"""Ranks networks by how tightly a list of genes hangs together in each."""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from ...ingest.errors import InputError, UsageError
from ...ingest.options import ReadOptions
from ...job import Job
from ...store.loading import job_and_reading, open_store
from ...tables import Columns, Row
from ..biology.gene_lists import GeneList, Match
from .answers import ALPHA, check_files, write_answer
from .contexts import Context, contexts_of
from .stand_ins import Rows, StandIns, Verdict
from .stored import ask_for_rows, stored_rows

if TYPE_CHECKING:
    from ...endings import FilePath
    from ...keywords import LoadKeywords

COLUMNS: Columns = {
    "network": str,
    "genes": int,
    "density": float,
    "expected": float,
    "p_value": float,
    "adjusted_p": float,
}


class _Judged(NamedTuple):
    name: str
    place: str
    genes: int
    verdict: Verdict
    match: Match
    examples: Sequence[str]  # of the network's names


def cohesion(
    genes: Any, networks: Any, *, output: FilePath | None = None, **options: Unpack[LoadKeywords]
) -> dict[str, Any]:
    """Rank networks by how tightly the genes hang together, against genes of like degree. See docs/genes.md.

    Args:
        genes: names, a data frame, or a file of them.
        networks: a file, store, folder of them, batch folder or anything else that `load` takes; a list of
            those; or a mapping from names to networks.
        output: also write the command's file: .csv, .json, .parquet, or else a table with tabs.
        **options: those of `load`. `id_map` links the list's names to the networks', and renames no node.

    Returns:
        What `--json` prints: `networks`, most significant first, and the `unknown` genes, which none has.

    Raises:
        InputError: a network cannot be read, or no gene matches a node.

    Examples:
        >>> answer = spicinet.cohesion(list("ABCDEF"), "tissues")
        >>> [(row["network"], round(row["density"], 2)) for row in answer["networks"]]
        [('liver', 0.9), ('lung', 0.06)]
    """
    job, reading = job_and_reading(networks, options)
    check_files(
        output,
        [genes],
        reading.id_map,
        list(networks.values()) if isinstance(networks, Mapping) else networks,
    )
    answer = rank_networks(genes, networks, reading, job)
    if output is not None:
        write_answer(answer, "networks", COLUMNS, output)
    return answer


def rank_networks(genes: Any, networks: Any, reading: ReadOptions, job: Job) -> dict[str, Any]:
    listed = GeneList(genes, reading.id_map, job)
    contexts = contexts_of(networks, replace(reading, id_map=None), job)
    judged = [each for context in contexts for each in _judge(listed, context, job)]
    if not judged:
        raise UsageError("no networks; name files, stores, a folder that holds some, or a batch folder")
    uses = Counter(each.name for each in judged)
    judged = [each._replace(name=each.place) if uses[each.name] > 1 else each for each in judged]
    match = Match.of_any([each.match for each in judged])
    listed.tell(match, judged[0].examples, "the networks" if judged[1:] else "the network")
    if max(each.genes for each in judged) < 2:
        raise InputError(
            f"cohesion needs two genes in one network, and {listed.label} has only one; "
            "`query` finds the modules of a single gene"
        )
    judged.sort(key=lambda each: (each.verdict.log_p, each.verdict.expected - each.verdict.inside, each.name))
    p_values = [max(math.exp(each.verdict.log_p), sys.float_info.min) for each in judged]
    # Benjamini-Hochberg, without the numpy that takes longer to import than a DAB takes to search.
    bounds = [min(p_value * len(judged) / rank, 1.0) for rank, p_value in enumerate(p_values, 1)]
    adjusted = list(accumulate(reversed(bounds), min))[::-1]
    job.notice(
        f"the genes hang together more than expected in {sum(p <= ALPHA for p in adjusted):,} of "
        f"{len(judged):,} networks (adjusted p at most {ALPHA})"
    )
    return {"networks": list(map(_row, judged, p_values, adjusted)), "unknown": match.unknown}


def _row(judged: _Judged, p_value: float, adjusted_p: float) -> Row:
    pairs = math.comb(judged.genes, 2) or 1
    densities = judged.verdict.inside / pairs, judged.verdict.expected / pairs
    return dict(zip(COLUMNS, (judged.name, judged.genes, *densities, p_value, adjusted_p), strict=True))


def _judge(genes: GeneList, context: Context, job: Job) -> Iterator[_Judged]:
    def judged(name: str, place: str, members: Collection[int], rows: Rows) -> _Judged:
        verdict, examples = StandIns(rows, job).judge(members), names[:: len(names) // 4 + 1]
        return _Judged(name, place, len(members), verdict, match, examples)

    if not context.needs_store:
        from .gathered import gather

        names, match, rows = gather(context.network, genes, context.options, job)
        yield judged(context.name, context.place, match.places.values(), rows)
        return
    with open_store(context.network, context.options, job) as store:
        names, match = store.names, genes.match(store.names)
        ask_for_rows(match.places.values(), store)
        with stored_rows(store, job) as rows:
            yield judged(context.name, context.place, match.places.values(), rows)
        for name, mask in context.tissues or ():
            members = [node for gene, node in match.places.items() if gene in mask]
            with stored_rows(store, job, [node for node, gene in enumerate(names) if gene in mask]) as rows:
                yield judged(name, f"{context.place}/{name}", members, rows)
