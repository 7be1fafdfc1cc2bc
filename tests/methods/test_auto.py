import json
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from networks import write_edges

import spicinet
from spicinet.job import Job
from spicinet.methods.auto import why_useless
from spicinet.methods.modules import METHODS
from spicinet.methods.registry import method


def families(weight):
    """Forty families of ten in a ring of weak edges. `weight` takes a family's number."""
    rng = random.Random(0)
    inside = [
        (f"f{family}_{a}", f"f{family}_{b}", weight(family) * rng.uniform(0.9, 1))
        for family in range(40)
        for a, b in combinations(range(10), 2)
    ]
    return inside + [(f"f{family}_0", f"f{(family + 1) % 40}_1", weight(1) / 5) for family in range(40)]


def correlations(genes, shared):
    """Modules of 20 genes, over a signal that all of them share."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(genes, 60)) + np.repeat(rng.normal(size=(genes // 20, 60)), 20, axis=0)
    return np.abs(np.corrcoef(values + shared * rng.normal(size=60)))


def test_confidences_stay_with_spici_however_few_nodes_it_clusters(capsys):
    edges = families(lambda family: 0.2 if family else 0.9)
    clusters = spicinet.cluster(edges)
    assert (clusters.algorithm, clusters.clustered) == ("spici", 10)
    assert clusters.provenance == spicinet.cluster(edges, algorithm="spici").provenance
    assert not capsys.readouterr().err
    assert spicinet.cluster(edges, min_size=11, quiet=True).algorithm == "spici"
    assert spicinet.cluster(edges, genes=[f"f1_{a}" for a in range(10)], quiet=True).algorithm == "spici"
    assert spicinet.cluster([(a, b, 1000 * w) for a, b, w in edges], scale=1000).algorithm == "spici"


@pytest.mark.parametrize(("top", "reading"), [(2400, {"scale": "max"}), (2400, {"scale": 2500}), (0.55, {})])
def test_other_weights_of_a_sparse_network_get_mcl(top, reading, capsys):
    clusters = spicinet.cluster(families(lambda family: top / 4 if family else top), **reading)
    assert (clusters.algorithm, len(clusters), clusters.clustered) == ("mcl", 40, 400)
    assert "using mcl, since the weights are no confidences" in capsys.readouterr().err


def test_wgcna_exports_no_confidences(tmp_path):
    path = write_edges(tmp_path / "edges.txt", families(lambda family: 0.2 if family else 0.9))
    path.write_text("fromNode\ttoNode\tweight\n" + path.read_text())
    assert spicinet.cluster(path, quiet=True).algorithm == "mcl"


@pytest.mark.parametrize("genes", [120, 400])
def test_a_giant_gives_way_to_modules(genes, capsys):
    clusters = spicinet.cluster(correlations(genes, shared=2))
    assert clusters.algorithm == "modules" and sum(len(c) == 20 for c in clusters) >= genes // 20 - 1
    assert "using modules, since SPICi puts 100% of the nodes in one cluster" in capsys.readouterr().err


def test_a_cap_on_size_does_not_hide_a_giant():
    assert spicinet.cluster(correlations(400, shared=2), max_size=30, quiet=True).algorithm == "modules"
    assert spicinet.cluster(families(lambda family: 0.9), max_size=5, quiet=True).algorithm == "spici"


def test_rows_that_were_held_for_spici_make_way_for_modules(monkeypatch):
    weights, modules = correlations(400, shared=2), method("modules")
    expected = spicinet.cluster(weights, quiet=True)
    were_held = []

    def run(store, job, **options):
        were_held.append(store.is_in_memory)
        return modules.run(store, job, **options)

    monkeypatch.setitem(METHODS, "modules", replace(modules, run=run, memory=lambda *_: 1 << 40))
    monkeypatch.setattr(Job, "require", lambda *_, **__: None)
    assert spicinet.cluster(weights, quiet=True) == expected and were_held == [False]


def test_a_dense_network_of_low_weights_gets_modules():
    assert spicinet.cluster(correlations(200, shared=0) ** 6, quiet=True).algorithm == "modules"


def test_expression_and_its_store_get_modules(cli, tmp_path):
    values = np.random.default_rng(0).normal(size=(30, 40))
    lines = [["gene", *(f"s{i}" for i in range(40))], *([f"g{i}", *row] for i, row in enumerate(values))]
    (tmp_path / "e.tsv").write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
    spicinet.load(tmp_path / "e.tsv", coexpression="pearson", store=tmp_path / "e.spn", quiet=True).close()
    assert spicinet.cluster(tmp_path / "e.tsv", coexpression="pearson", quiet=True).algorithm == "modules"
    assert "of nodes clustered by modules" in cli("cluster", "e.spn", "-o", "c.json").stderr
    assert json.loads((tmp_path / "c.json").read_text())["algorithm"] == "modules"


@pytest.mark.parametrize(
    ("options", "algorithm"),
    [
        ({"algorithm": "spici"}, "spici"),
        ({"density": 0.5}, "spici"),
        ({"inflation": 3}, "mcl"),
        ({"inflation": 3, "rounds": 2}, "srmcl"),
        ({"min_score": 0.4}, "modules"),
        ({"resolution": 2}, "leiden"),
    ],
)
def test_a_method_or_its_option_settles_it(options, algorithm):
    assert spicinet.cluster(correlations(60, shared=2), quiet=True, **options).algorithm == algorithm


def test_options_of_two_methods_are_refused():
    with pytest.raises(spicinet.UsageError, match="no method takes `density=` with `inflation=`"):
        spicinet.cluster([("a", "b")], density=0.4, inflation=2)


@pytest.mark.parametrize("shape", [{"nodes": 100}, {"nodes": 600}, {"nodes": 3000, "edges": 30_000}])
def test_generated_networks_stay_with_spici(tmp_path, shape):
    spicinet.generate(output=tmp_path / "n.dab", quiet=True, **shape)
    assert spicinet.cluster(tmp_path / "n.dab", quiet=True).algorithm == "spici"


@pytest.mark.parametrize(
    ("largest", "nodes", "told"),
    [(1000, 4000, False), (1001, 4000, True), (90, 100, False), (300, 400, True)],
)
def test_a_giant_is_over_a_quarter_of_a_sizeable_network(largest, nodes, told):
    assert bool(why_useless(largest, nodes)) == told


def test_a_named_method_tells_of_its_giant(capsys):
    spicinet.cluster(correlations(300, shared=2), algorithm="spici")
    notice = capsys.readouterr().err
    assert all(part in notice for part in ("300 of the 300 nodes", "thresholds", "modules"))
