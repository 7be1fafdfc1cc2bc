"""Ranks a network's other genes by how well they belong with a list."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from ...command import Genes, Network, TableOutput, command
from ...ingest import costs
from ...ingest.errors import InputError
from ...ingest.ids.id_map import IdMap
from ...ingest.ids.known import Known
from ...ingest.option import about
from ...ingest.options import OTHER_TABLES, READING, ReadOptions
from ...ingest.roles.scores import read_scores
from ...job import RESOURCES, Job
from ...keywords import RankKeywords
from ...store.loading import job_and_reading, open_store
from ...store.store import Store
from ...tables import Columns, Row
from ..biology.gene_lists import GeneList
from ..scores.results import Json, prepare_tables, write_answer

if TYPE_CHECKING:
    from .propagation import Ranking, Recall

COLUMNS: Columns = {"gene": str, "score": float, "supported_by": list}
_LISTED_SHARE = 0.1  # of the genes that have a score
_FEWEST_SCORES = 1000  # unless they cover half of the network
_BYTES_A_ROW = 4 * costs.ENTRY + 12 * costs.NAME


@command(READING, [OTHER_TABLES["gene_column"]], RESOURCES)
def rank(
    genes: Genes,
    network: Network,
    *,
    top: Annotated[int, about("how many genes to list", low=1)] = 100,
    scores: Annotated[
        str | int | None,
        about(
            "GENES is a table with a p-value or a z-score for every gene, in this column", metavar="COLUMN"
        ),
    ] = None,
    output: TableOutput = None,
    json: Json = False,
    **options: Unpack[RankKeywords],
) -> dict[str, Any]:
    """Rank the other genes of a network by how well they belong with the listed ones. See docs/genes.md.

    With `scores`, the best tenth of the table's genes are the list, and they are ranked too.
    `id_map` links the list's names to the network's, and renames no node.

    Returns:
        What `--json` prints. The `genes` come best first, each with its `score` and the listed genes that it
        is `supported_by`. `recall` is the share of the list that came back among the best `recall_among`
        when it was hidden, beside `recall_by_chance`; a list of one gene has None. Last are the `unknown`.

    Raises:
        InputError: a file cannot be read, the list is empty, or no gene matches a node.

    Examples:
        >>> best = spicinet.rank(["A", "B", "C", "D", "E"], "network.tsv")["genes"][0]
        >>> best["gene"], sorted(best["supported_by"])
        ('F', ['A', 'B', 'C', 'D', 'E'])
    """
    job, reading = job_and_reading(network, options)
    prepare_tables([output], job)
    job.require_library("numpy")
    listed = GeneList(genes, reading, job) if scores is None else None
    with open_store(network, replace(reading, id_map=None, gene_column=None), job) as store:
        if listed is None:
            ranking, unknown = _by_scores(genes, str(scores), store, reading, job)
        else:
            ranking, unknown = _by_list(listed, store, job)
        job.require(_BYTES_A_ROW * min(top, store.nodes), "listing the genes")
        rows: list[Row] = [
            {
                "gene": store.names[node],
                "score": float(f"{ranking.scores[node]:.5g}"),
                "supported_by": store.names._take(ranking.supporters(node)),
            }
            for node in ranking.best(top, with_listed=listed is None)
        ]
    columns = COLUMNS
    if id_map := IdMap.of(reading, names := [row["gene"] for row in rows], job):
        columns, other_names = COLUMNS | {"other_name": str}, id_map.new_names(names)
        rows = [row | {"other_name": other_names.get(row["gene"])} for row in rows]
    answer = {"genes": rows, **_judged(ranking.recall(), job), "unknown": unknown}
    if output is not None:
        write_answer(answer, "genes", columns, output, json)
    return answer


def _by_list(genes: GeneList, store: Store, job: Job) -> tuple[Ranking, list[str]]:
    from .propagation import Ranking

    match = genes.match(store.names)
    genes.tell(match, store.names)
    genes.require_selection(match, store.nodes)
    groups = [[match.places[name] for name in names] for names in match.nodes.values()]
    return Ranking(store, job, dict.fromkeys(match.places.values(), 1), groups), match.unknown


def _by_scores(
    table: Any, column: str, store: Store, reading: ReadOptions, job: Job
) -> tuple[Ranking, list[str]]:
    from .propagation import Ranking, weights_by_rank

    job.require(2 * costs.LISTED_NAME * store.nodes, "holding the nodes' names")
    label, scores = read_scores(
        table, column, Known(store.names, IdMap.of(reading, store.names, job)), reading, job
    )
    genes = GeneList(scores.keys(), reading, job, label)
    match = genes.match(store.names)
    genes.tell(match, store.names)
    if len(match.places) < min(_FEWEST_SCORES, store.nodes / 2):
        raise InputError(
            f"{label} scores only {len(match.places):,} of the network's {store.nodes:,} genes; "
            "give every gene's score, or leave out `scores=` to take these as a list"
        )
    named = sorted(match.nodes.keys() & scores.keys(), key=scores.__getitem__)  # a node keeps its best score
    of_nodes = {match.places[node]: scores[name] for name in named for node in match.nodes[name]}
    weights = weights_by_rank(of_nodes, _LISTED_SHARE)
    if not weights:
        raise InputError(f"too many genes share the best score in {label}; list them, without `scores=`")
    groups = [[match.places[node] for node in match.nodes[name]] for name in named]
    listed = [group for group in groups if weights.keys() >= set(group)]
    return Ranking(store, job, weights, listed, of_nodes), match.unknown


def _judged(recall: Recall | None, job: Job) -> Row:
    """Say whether to trust the ranking, and return the figures."""
    if recall is None:
        job.notice("one gene cannot be cross-validated, so these are just its closest neighbours")
        return dict.fromkeys(("recall", "recall_by_chance", "recall_among"))
    share, chance = recall.found / recall.hidden, recall.expected / recall.hidden
    verdict = "" if recall.beats_chance else ", so nothing shows that this ranking can be trusted"
    job.notice(
        f"when hidden, {recall.found:,} of the {recall.hidden:,} listed genes ({share:.1%}) come back "
        f"among the best {recall.among:,}; by chance {chance:.1%} would{verdict}"
    )
    return {"recall": share, "recall_by_chance": chance, "recall_among": recall.among}
