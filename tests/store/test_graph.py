import pickle

import pytest

import spicinet

EDGES = [(1, 2, 0.9), (2, 3, 0.9), (1, 3, 0.9)]


def test_loading_a_graph_only_borrows_it():
    with spicinet.load(EDGES) as graph:
        with spicinet.load(graph) as borrowed:
            assert borrowed.edges == 3
        assert len(spicinet.cluster(graph)) == 1
    with pytest.raises(spicinet.UsageError, match="closed"):
        spicinet.cluster(borrowed)


def test_a_graph_is_pickled_as_its_store(tmp_path, monkeypatch):
    with pytest.raises(spicinet.UsageError, match="`store=`"):
        pickle.dumps(spicinet.load(EDGES))
    monkeypatch.chdir(tmp_path)
    sent = pickle.dumps(spicinet.load(EDGES, store="kept"))
    monkeypatch.chdir(tmp_path.parent)
    with pickle.loads(sent) as graph:
        assert spicinet.cluster(graph).assignments() == {1: 1, 2: 1, 3: 1}
    spicinet.load(EDGES[1:], store=tmp_path / "kept").close()
    with pytest.raises(spicinet.StoreError, match="replaced"):
        pickle.loads(sent)


@pytest.mark.parametrize("output", ["edges.tsv", "map.tsv"])
def test_an_export_never_replaces_the_graph_s_own_input(tmp_path, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.tsv").write_text("a\tb\t0.5\nb\tc\t0.1\n")
    (tmp_path / "map.tsv").write_text("a\tA\nb\tB\nc\tC\n")
    graph = spicinet.load("edges.tsv", id_map="map.tsv", store="store", quiet=True)
    monkeypatch.chdir("/")
    for each in graph, spicinet.load(graph, top_k=1), pickle.loads(pickle.dumps(graph)):
        with pytest.raises(spicinet.SpicinetError, match="would replace an input"):
            each.export(tmp_path / output)
    with pytest.raises(spicinet.SpicinetError, match="would replace"):
        graph.export(tmp_path / "store/names.bin")
