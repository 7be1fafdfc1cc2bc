"""Writes a network with planted modules."""

from __future__ import annotations

from typing import Annotated, Unpack

from ...command import command
from ...endings import FilePath, ending_of
from ...ingest.errors import UsageError
from ...ingest.option import about
from ...job import RESOURCES, Job
from ...keywords import GenerateKeywords

_NOT_WRITTEN = (".csv", ".json", ".mtx", ".sif")


@command(RESOURCES)
def generate(
    nodes: Annotated[int, about("the number of nodes")],
    edges: Annotated[int | None, about("exactly this many edges (default: every pair)")] = None,
    *,
    output: Annotated[
        FilePath,
        about("tab-separated text, perhaps compressed, or .dab", role="output"),
    ],
    modules: Annotated[
        FilePath | None, about("write the true modules here, one a line", role="output")
    ] = None,
    seed: Annotated[int, about("the same seed gives the same network")] = 0,
    shuffle: Annotated[bool, about("write the same edges in scattered order and random direction")] = False,
    name_length: Annotated[int | None, about("characters in a name (default: Entrez-like numbers)")] = None,
    **options: Unpack[GenerateKeywords],
) -> dict[str, int]:
    """Write a weighted network with planted modules. See docs/analysis.md.

    Returns:
        How many `nodes`, `edges` and `modules` it has.

    Raises:
        UsageError: a number is out of range, or the ending is not one that it writes.

    Examples:
        >>> counts = spicinet.generate(100, 900, output="planted.tsv", modules="truth.txt")
        >>> spicinet.load("planted.tsv")
        <Graph: 100 nodes, 900 edges>
    """
    ending = ending_of(output, [".dab"])
    ending_of(modules, written=())
    if ending in _NOT_WRITTEN:
        raise UsageError(f"generate does not write {ending}; name a .tsv, .tsv.gz or .dab file")
    if ending == ".dab" and shuffle:
        raise UsageError("a DAB file has one order of edges; leave out `shuffle=True`, or write text")
    job = Job(**options)
    job.require_library("numpy")
    from .planted import Planted, dab_pieces, module_pieces, text_pieces, write_pieces

    network = Planted(job, nodes, edges, seed, name_length)
    write_pieces(dab_pieces(network) if ending == ".dab" else text_pieces(network, shuffle), output, job)
    if modules:
        write_pieces(module_pieces(network), modules, job)
    return {"nodes": network.nodes, "edges": network.edges, "modules": len(network.modules)}
