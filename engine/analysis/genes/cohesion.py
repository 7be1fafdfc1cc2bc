"""Ranks networks by how tightly a list of genes hangs together in each."""

from __future__ import annotations

import math
import sys
from array import array
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, NamedTuple, Unpack

from ...command import Genes, TableOutput, command
from ...ingest.errors import InputError, UsageError
from ...ingest.option import about
from ...ingest.options import OTHER_TABLES, READING
from ...job import RESOURCES, Job
from ...keywords import CohesionKeywords
from ...store.loading import job_and_reading, open_store
from ...tables import Columns, Row
from ..biology.gene_lists import GeneList, Match
from ..scores.correction import adjust_in_place
from ..scores.results import ALPHA, BackgroundGenes, Json, prepare_tables, write_answer
from .contexts import Context, in_each_context
from .excerpts import Excerpt, open_rows
from .measure import StandIns, measure_nodes

COLUMNS: Columns = {
    "network": str,
    "genes": int,
    "density": float,
    "expected": float,
    "p_value": float,
    "adjusted_p": float,
}


class _Tested(NamedTuple):
    """The list in one network."""

    name: str
    place: str  # tells the network from another of the same name
    genes: int
    inside: float
    expected: float
    log_p: float


class _Matched(NamedTuple):
    """How the list and the background match one file's names."""

    genes: Match
    background: Match | None
    total: int  # the genes that the list is tested among
    examples: Sequence[str]  # of the names


@command(READING, [OTHER_TABLES["gene_column"]], RESOURCES)
def cohesion(
    genes: Genes,
    networks: Annotated[
        Any,
        about(
            "files or stores, each a network of its own; a folder of them; or a batch folder",
            role="input",
            many=True,
            metavar="NETWORK",
        ),
    ],
    *,
    background: BackgroundGenes = None,
    output: TableOutput = None,
    json: Json = False,
    **options: Unpack[CohesionKeywords],
) -> dict[str, Any]:
    """Rank networks by how tightly the genes hang together, against genes of like degree. See docs/genes.md.

    In Python the genes may also be names or a data frame, and the networks anything that `load` takes, a
    list of those, or a mapping from names to them. `id_map` links the list's names to the networks', and
    renames no node.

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
    prepare_tables([output], job)
    listed = GeneList(genes, reading, job)
    universe = None if background is None else GeneList(background, reading, job, background=True)
    reading, step = replace(reading, id_map=None, gene_column=None), partial(_test_context, listed, universe)
    found = sorted(in_each_context(networks, reading, job, step), key=lambda each: each[1][0].place)
    matches, tests = [matched for matched, _ in found], [test for _, tested in found for test in tested]
    if not tests:
        raise UsageError("no networks; name files, stores, a folder that holds some, or a batch folder")
    match = _review(listed, universe, matches, "the networks" if len(tests) > 1 else "the network")
    if max(each.genes for each in tests) < 2:
        raise InputError(
            f"cohesion needs two genes in one network, and {listed.label} has only one; "
            "`query` finds the modules of a single gene"
        )
    rows = _ranked(tests)
    significant = sum(row["adjusted_p"] <= ALPHA for row in rows)
    job.notice(
        f"the genes hang together more than expected in {significant:,} of {len(rows):,} networks "
        f"(adjusted p at most {ALPHA})"
    )
    answer = {"networks": rows, "unknown": match.unknown}
    if output is not None:
        write_answer(answer, "networks", COLUMNS, output, json)
    return answer


def _test_context(
    genes: GeneList, universe: GeneList | None, context: Context, job: Job
) -> tuple[_Matched, list[_Tested]]:
    """Test the list in one network, and in each tissue that is cut from it."""
    for each in filter(None, (genes, universe)):
        each._job = job  # in a worker, it has only a share of the budget
    with ExitStack() as stack:
        if context.tissues:  # their degrees come from the rows of all their genes
            store = stack.enter_context(open_store(context.network, context.options, job))
            excerpt = Excerpt(store, store.degrees)
        else:
            excerpt = stack.enter_context(open_rows(context.network, context.options, job, genes, universe))
        names = excerpt.store.names
        match, among, background = genes.match(names), None, None
        if universe is not None:
            among = universe.match(names)
            match, background = match.within(among), among.places.values()
        excerpt.store.prefetch_rows(match.places.values())

        def test(name: str, place: str, nodes: Collection[int], mask: list[int] | None = None) -> _Tested:
            members, offsets = array("I", sorted(nodes)), array("Q", [0, len(nodes)])
            stand_ins = StandIns(excerpt, job, mask, background)
            found = measure_nodes(members, offsets, excerpt.store, job, stand_ins)
            return _Tested(name, place, len(nodes), found.inside[0], found.expected[0], found.log_p[0])

        tests = [test(context.name, context.place, match.places.values())]
        for tissue, expressed in context.tissues or ():
            nodes = [node for gene, node in match.places.items() if gene in expressed]
            mask = [node for node, gene in enumerate(names) if gene in expressed]
            tests.append(test(tissue, f"{context.place}/{tissue}", nodes, mask))
        total = len(names if background is None else background)
        return _Matched(match, among, total, names[:: len(names) // 4 + 1]), tests


def _review(genes: GeneList, universe: GeneList | None, matches: list[_Matched], place: str) -> Match:
    """Say how the lists matched over all the networks, or refuse them. Returns the genes' match."""
    examples = matches[0].examples
    if universe is not None:
        universe.tell(Match.of_any([each.background for each in matches if each.background]), examples, place)
    match = Match.of_any([each.genes for each in matches])
    genes.tell(match, examples, place)
    largest = max(matches, key=lambda each: each.total)
    genes.require_selection(largest.genes, largest.total)
    return match


def _ranked(tests: list[_Tested]) -> list[Row]:
    """The table's rows, most significant first."""
    uses = Counter(each.name for each in tests)
    tests = [each._replace(name=each.place) if uses[each.name] > 1 else each for each in tests]
    tests.sort(key=lambda each: (each.log_p, each.expected - each.inside, each.name))
    p_values = [max(math.exp(each.log_p), sys.float_info.min) for each in tests]
    adjusted = array("d", p_values)
    adjust_in_place(adjusted, len(tests))
    return list(map(_row, tests, p_values, adjusted))


def _row(test: _Tested, p_value: float, adjusted_p: float) -> Row:
    pairs = math.comb(test.genes, 2) or 1
    densities = test.inside / pairs, test.expected / pairs
    return dict(zip(COLUMNS, (test.name, test.genes, *densities, p_value, adjusted_p), strict=True))
