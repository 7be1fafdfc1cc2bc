from itertools import combinations

import pytest
from networks import load_edges, random_edges, write_edges

import spicinet
from spicinet.analysis.biology.cluster_files import read_clusters


@pytest.mark.parametrize("algorithm", ["spici", "complexes", "mcl"])
def test_listed_genes_are_clustered_as_their_own_network(tmp_path, algorithm):
    edges = random_edges(5)
    with load_edges(tmp_path, edges) as graph:
        genes = graph.names[3:]
        found = spicinet.cluster(graph, genes=genes, algorithm=algorithm)
    among = write_edges(tmp_path / "among.tsv", [edge for edge in edges if set(edge[:2]) <= set(genes)])
    assert found and found == spicinet.cluster(among, algorithm=algorithm)
    assert not found.added and "added" not in found.to_arrow().column_names


@pytest.fixture
def graph(tmp_path):
    """The hub has more weight to the list than `kin` has, and as much to all other genes."""
    edges = [(*pair, 0.8) for pair in combinations(["A", "B", "C", "kin"], 2)]
    others = [f"x{at}" for at in range(40)]
    with load_edges(tmp_path, edges + [("hub", gene, 1.0) for gene in ["A", "B", "C", *others]]) as loaded:
        yield loaded


@pytest.mark.parametrize("ending", ["csv", "json", "parquet"])
def test_the_most_specific_gene_is_added_and_stays_marked(graph, tmp_path, ending, capsys):
    found = spicinet.cluster(graph, genes=["A", "B", "C"], add=1)
    assert found.added == ("kin",) and found[0].members == ("A", "B", "C", "kin")
    found.write(path := tmp_path / f"clusters.{ending}")
    assert read_clusters(path).added == {"kin"}
    spicinet.query(["A"], path, graph, quiet=False)
    assert "different graph" not in capsys.readouterr().err


def test_one_gene_needs_neighbours_and_neighbours_need_a_list(graph):
    assert spicinet.cluster(graph, genes=["kin"], add=10).added == ("A", "B", "C")
    with pytest.raises(spicinet.InputError, match="only one gene"):
        spicinet.cluster(graph, genes=["kin"])
    with pytest.raises(spicinet.UsageError, match="adds genes to a list"):
        spicinet.cluster(graph, add=3)


@pytest.mark.parametrize(("shown", "listed"), [(3, "A, B, C"), (2, "A, B, ...")])
def test_the_added_genes_are_named(graph, capsys, monkeypatch, shown, listed):
    monkeypatch.setattr("spicinet.analysis.genes.neighbourhood._SHOWN", shown)
    spicinet.cluster(graph, genes=["kin"], add=3, quiet=False)
    assert f"genes added: 3 (best first: {listed})\n" in capsys.readouterr().err
