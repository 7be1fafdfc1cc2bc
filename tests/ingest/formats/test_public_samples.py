"""Public files, each against a separate reading of a few lines."""

import gzip
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import scipy.io

import spicinet


def merged(rows):
    pairs = {}
    for a, b, weight in rows:
        if a != b and weight:
            pair = min(a, b), max(a, b)
            pairs[pair] = max(weight, pairs.get(pair, 0))
    heaviest = max(pairs.values())
    return pytest.approx({pair: weight / heaviest for pair, weight in pairs.items()}, rel=2e-7)


def test_labelled_matrix(data, edges, refused):
    path = data / "formats/adjacency_celegans.csv"
    refused(path, "`scale='max'`")
    cells = pd.read_csv(path, index_col=0, keep_default_na=False).stack()
    assert edges(path, scale="max") == merged((*pair, weight) for pair, weight in cells.items())


def test_graphml(data, edges, refused):
    path = data / "formats/atted.graphml"
    refused(path, "`columns=")
    found = ElementTree.parse(path).iter("edge")
    rows = [(e.get("source"), e.get("target"), float(e.findtext("data[@key='mr_all']"))) for e in found]
    assert edges(path, unweighted=True) == merged((a, b, 1) for a, b, _ in rows)
    assert edges(path, columns="source,target,mr_all", scale="max") == merged(rows)


def test_matrix_market(data, edges):
    path = data / "formats/bio-SC-TS.mtx"
    matrix = scipy.io.mmread(path)
    assert edges(path) == merged((str(i + 1), str(j + 1), 1) for i, j in zip(*matrix.coords, strict=True))


def test_sif(data, edges, write):
    text = (data / "formats/galFiltered.sif").read_text()
    rows = [line.split() for line in text.splitlines()]
    assert edges(write(text)) == merged((row[0], target, 1) for row in rows for target in row[2:])


def test_protein_info(data, nodes):
    network, info = (
        data / "networks/4932.protein.physical.links.v12.0.txt.gz",
        data / "go/4932.protein.info.v12.0.txt.gz",
    )
    with gzip.open(info, "rt") as file:
        mapping = dict(line.split("\t")[:2] for line in file)
    assert nodes(network, id_map=info) == sorted({mapping[name] for name in nodes(network)})


def test_pcl(data):
    path = data / "expression/yeast_GSE3431.pcl.gz"
    frame = pd.read_csv(path, sep="\t", index_col=0, skiprows=[1]).iloc[:, 2:]
    graph = spicinet.load(path, coexpression="pearson", min_weight=0.9)
    expected = np.abs(np.corrcoef(frame.loc[list(graph.names)]))
    np.fill_diagonal(expected, 0)
    found = graph.to_scipy().tocoo()
    assert np.abs(found.data - expected[found.coords]).max() < 1e-7
    assert np.count_nonzero(expected > 0.9 + 1e-7) <= found.nnz <= np.count_nonzero(expected > 0.9 - 1e-7)
