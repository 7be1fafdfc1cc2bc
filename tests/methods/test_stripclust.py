import random

import networkx as nx
import pytest
from networks import distinct_clusters, load_edges

import spicinet
from spicinet.analysis.scores.complex_scores import Reference


@pytest.mark.parametrize("strips", ["size", "power", "core"])
@pytest.mark.slow
def test_stripclust_recovers_the_papers_model(tmp_path, strips):
    for seed in range(10):
        rng = random.Random(seed)
        sizes = [round(size * rng.uniform(0.8, 1.2)) for size in [45] * 10 + [5] * 10]
        graph = nx.random_partition_graph(sizes, 0.9, 0.01, seed)
        names = [str(name) for name in rng.sample(range(len(graph)), len(graph))]
        truth = Reference([names[node] for node in part] for part in graph.graph["partition"])
        with load_edges(tmp_path, [(names[u], names[v], 1.0) for u, v in graph.edges]) as network:
            assert truth.score(distinct_clusters(network, "stripclust", strips=strips))["accuracy"] >= 0.9


def test_strip_size_goes_only_with_fixed_strips(tmp_path):
    for run in (spicinet.cluster, spicinet.sweep):
        with pytest.raises(spicinet.UsageError, match="`strip_size=`"):
            run(tmp_path / "never read.tsv", algorithm="stripclust", strips="core", strip_size=10)
