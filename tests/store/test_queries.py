"""What a Graph answers equals what scipy does with the same matrix, wherever the rows are kept."""

import _thread
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest
import scipy.sparse
from networks import write_edges

import spicinet
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job
from spicinet.native import lib
from spicinet.store import arrays, derive, store
from spicinet.store.graph import Graph
from spicinet.store.loading import open_store

BACKINGS = ["sparse mapped", "sparse read", "dense mapped", "dense read", "triangle", "matrix"]


def random_weights(seed):
    """Some rows are empty, and one is nearly full."""
    rng = np.random.default_rng(seed)
    nodes = [9, 70, 203][seed % 3]
    upper = rng.random((nodes, nodes), np.float32) * (rng.random((nodes, nodes)) < [0.9, 0.5, 0.1][seed % 3])
    upper[1] = 0.5
    upper[[3, -1]] = upper[:, [3, -1]] = 0
    upper = np.triu(upper, 1)
    return upper + upper.T


@pytest.fixture
def graph_of(tmp_path, hold, monkeypatch):
    monkeypatch.setattr(arrays, "_BLOCK_ENTRIES", 150)
    monkeypatch.setattr(arrays, "_WORTH_THREADS", 0)

    def make(weights, backing, threads=3):
        nodes, job = len(weights), Job(threads=threads, quiet=True)
        pairs = [*np.argwhere(np.triu(weights)).tolist(), *([node, node] for node in range(nodes))]
        rows = [(f"g{a:03}", f"g{b:03}", float(weights[a, b]) or 1) for a, b in reversed(pairs)]
        network = write_edges(tmp_path / "edges.tsv", rows)
        monkeypatch.setattr(store, "_MAPPED_SHARE", 0 if "read" in backing else 0.25)
        if backing == "triangle":
            hold(nodes)
            monkeypatch.setattr("spicinet.store.loading._EMPTIEST_HELD", nodes)
        made = stack.enter_context(open_store(network, ReadOptions(), job, lambda *_: 0))
        if backing == "matrix":
            made = stack.enter_context(derive.subgraph(made, job, np.arange(nodes, dtype=np.uint32)))
        elif backing != "triangle":
            made = stack.enter_context(derive.derived(made, job, dense="dense" in backing))
        assert made.is_in_memory == (backing in ("triangle", "matrix"))
        return Graph(made, job)

    with ExitStack() as stack:
        yield make


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("backing", BACKINGS)
def test_rows_are_those_of_the_matrix(graph_of, backing, seed):
    weights = random_weights(seed)
    graph, matrix = graph_of(weights, backing), scipy.sparse.csr_array(weights)
    names = list(graph.names)
    assert names[3] in graph and "g" not in graph and graph.names.index(names[3]) == 3
    assert graph.degrees() == pytest.approx(matrix.astype(float).sum(axis=1), rel=1e-12)
    assert not graph.degrees().flags.writeable
    assert graph.degrees(weighted=False).tolist() == np.diff(matrix.indptr).tolist()
    for name, row in zip(names, weights.tolist(), strict=True):
        assert graph.neighbours(name) == {other: w for other, w in zip(names, row, strict=True) if w}

    firsts, blocks = zip(*graph.chunks(), strict=True)
    assert list(firsts) == np.cumsum([0] + [block.shape[0] for block in blocks[:-1]]).tolist()
    assert np.array_equal(scipy.sparse.vstack(blocks).toarray(), weights)

    edges = [(names[a], names[b], float(weights[a, b])) for a, b in np.argwhere(np.triu(weights))]
    assert list(zip(*graph.edge_batches().read_all().to_pydict().values(), strict=True)) == edges

    for chosen in ([3], np.random.default_rng(seed).integers(0, len(names), len(names) // 2)):
        kept = np.unique(chosen)
        with graph.subgraph(names[node] for node in chosen) as part:
            assert part.names == [names[node] for node in kept]
            assert np.array_equal(part.to_scipy().toarray(), weights[np.ix_(kept, kept)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("backing", BACKINGS)
def test_products_are_scipy_s_on_any_threads(graph_of, backing, seed):
    weights, rng = random_weights(seed), np.random.default_rng(seed)
    matrix, nodes = scipy.sparse.csr_array(weights).astype(float), len(weights)
    alone, shared = (graph_of(weights, backing, threads).operator() for threads in (1, 3))
    vector, infinite = rng.normal(size=nodes), np.where(np.arange(nodes) == 2, np.inf, 1)
    blocks = [rng.normal(size=(width, nodes)).T for width in (0, 1, 3, 4, 16, 23)]
    for block in (vector, infinite, vector + 1j, vector.astype("f4"), np.arange(nodes), *blocks):
        np.testing.assert_allclose(shared @ block, matrix @ block, rtol=1e-12, atol=1e-12, strict=True)
        assert np.array_equal(shared @ block, alone @ block)
    assert np.array_equal(vector @ shared, shared.rmatvec(vector))
    np.testing.assert_allclose((2 * shared.T).matvec(vector), 2 * matrix @ vector, atol=1e-12)


@pytest.mark.parametrize("library", ["igraph", "networkx"])
def test_a_graph_comes_back_whole_from_another_library(graph_of, monkeypatch, library):
    pytest.importorskip(library)
    weights = random_weights(1)
    graph = graph_of(weights, "sparse read")
    hand_over = getattr(graph, f"to_{library}")
    with spicinet.load(hand_over(), quiet=True) as back:
        assert back.names == graph.names and np.array_equal(back.to_scipy().toarray(), weights)
    monkeypatch.setattr(graph._store, "edges", 10**9)
    with pytest.raises(spicinet.ResourceError, match="`subgraph`"):
        hand_over()
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(spicinet.SpicinetError, match=f"pip install {library}"):
        hand_over()


def test_a_mapped_store_gives_read_only_views_that_outlive_it(graph_of):
    weights = random_weights(2)
    graph = graph_of(weights, "sparse mapped")
    _, block = next(graph.chunks())
    with open(graph._store.files["weights.f32"], "r+b", closefd=False) as file:
        file.write(np.float32(0.125).tobytes())
    graph.close()
    assert block.data[0] == 0.125
    assert not block.data.flags.writeable and not block.indices.flags.writeable


def questions(graph, operator):
    yield lambda: graph.neighbours("g000")
    yield lambda: graph.subgraph(["g000", "g001"])
    yield lambda: list(graph.chunks())
    yield lambda: graph.edge_batches().read_all()
    yield lambda: operator @ np.ones(graph.nodes)


@pytest.mark.parametrize("backing", BACKINGS[:4])
def test_a_damaged_row_is_an_error(graph_of, backing):
    graph = graph_of(random_weights(1), backing)
    with open(graph._store.files["weights.f32"], "r+b", closefd=False) as file:
        file.write(np.float32(0.125).tobytes())
    for question in questions(graph, graph.operator()):
        with pytest.raises(spicinet.StoreError, match="damaged"):
            question()


def test_a_closed_graph_answers_nothing(graph_of):
    graph = graph_of(random_weights(1), "sparse read")
    operator, chunks = graph.operator(), graph.chunks()
    next(chunks)
    graph.close()
    others = [graph.degrees, graph.operator, graph.to_igraph, lambda: "a" in graph, lambda: next(chunks)]
    for question in [*questions(graph, operator), *others]:
        with pytest.raises(spicinet.UsageError, match="closed"):
            question()


def test_mistakes_are_named():
    graph = spicinet.load([(1, 2, 0.5), (2, 3, 0.25)])
    assert 2 in graph and graph.neighbours(2) == {"1": 0.5, "3": 0.25}
    for question, message in (
        (lambda: graph.neighbours("TP53"), "no node 'TP53'"),
        (lambda: graph.subgraph([1, 4]), "no node 4"),
        (lambda: graph.subgraph([]), "empty"),
        (lambda: graph.subgraph("12"), "list of names"),
        (lambda: graph.operator() @ np.ones(4), r"3 nodes .* shape \(4,\)"),
        (lambda: graph.operator() @ np.ones((2, 3)), r"3 nodes .* shape \(2, 3\)"),
    ):
        with pytest.raises(spicinet.UsageError, match=message):
            question()


def test_a_block_beyond_the_budget_is_refused():
    graph = spicinet.load([(1, 2, 0.5)], memory="128M")
    with pytest.raises(spicinet.ResourceError, match="10,000,000 vectors"):
        graph.operator() @ np.broadcast_to(1.0, (2, 10_000_000))


def test_ctrl_c_reaches_a_product(graph_of, monkeypatch):
    operator, statuses = graph_of(random_weights(2), "dense read", threads=1).operator(), []

    class Interrupted:
        def spn_multiply(self, *arguments):
            _thread.interrupt_main()
            while not arguments[-1].stop:
                time.sleep(0.001)
            statuses.append(lib.spn_multiply(*arguments))

    monkeypatch.setattr(arrays, "lib", Interrupted())
    with pytest.raises(KeyboardInterrupt):
        operator @ np.ones(203)
    assert statuses == [lib.SPN_STOPPED]
