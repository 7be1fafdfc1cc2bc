"""A store as a graph of igraph or networkx, neither of which spicinet requires."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..ingest import costs
from ..ingest.errors import SpicinetError
from ..job import Job
from .arrays import edge_blocks
from .store import Store

_IGRAPH_BYTES_AN_EDGE = 300  # its ends and weight as Python's objects, and igraph's own arrays
_NETWORKX_BYTES_AN_EDGE = 400  # a dictionary of attributes, and an entry at each end
_BYTES_A_NODE = 4 * costs.LISTED_NAME  # its name, and in networkx two dictionaries


def _library(name: str, store: Store, job: Job, bytes_an_edge: int) -> Any:
    """Import the library, if its copy of the graph will fit."""
    job.require_library(name)
    try:
        library = import_module(name)
    except ImportError:
        raise SpicinetError(f"a graph for {name} needs that library; pip install {name}") from None
    size = bytes_an_edge * store.edges + _BYTES_A_NODE * store.nodes + len(store.names._text)
    job.require(size, f"a graph for {name}", "take a `subgraph`, or keep fewer edges with `top_k=`")
    return library


def to_igraph(store: Store, job: Job) -> Any:
    igraph = _library("igraph", store, job, _IGRAPH_BYTES_AN_EDGE)
    pairs: list[tuple[int, int]] = []
    weights: list[float] = []
    for block in edge_blocks(store, job):
        pairs += zip(block.sources.tolist(), block.targets.tolist(), strict=True)
        weights += block.weights.tolist()
    return igraph.Graph(
        store.nodes, pairs, vertex_attrs={"name": list(store.names)}, edge_attrs={"weight": weights}
    )


def to_networkx(store: Store, job: Job) -> Any:
    graph = _library("networkx", store, job, _NETWORKX_BYTES_AN_EDGE).Graph()
    names = list(store.names)
    graph.add_nodes_from(names)
    for block in edge_blocks(store, job):
        edges = zip(block.sources.data, block.targets.data, block.weights.data, strict=True)
        graph.add_weighted_edges_from((names[u], names[v], weight) for u, v, weight in edges)
    return graph
