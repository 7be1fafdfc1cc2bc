from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import ThreadpoolController

import spicinet
from spicinet.ingest.expression import network


def table(genes=30, samples=12, missing=0.0):
    rng = np.random.default_rng(6)
    values = (rng.normal(size=(genes, samples)) + rng.normal(size=samples)).round(1)  # with ties
    values[rng.random(values.shape) < missing] = np.nan
    return pd.DataFrame(values, [f"g{at:03}" for at in range(genes)], [f"s{at}" for at in range(samples)])


def assert_close(found, matrix):
    for pair in combinations(matrix.index, 2):
        assert found.get(pair, 0) == pytest.approx(np.nan_to_num(matrix.at[pair]), abs=3e-7)


@pytest.mark.parametrize("method", ["pearson", "spearman"])
@pytest.mark.parametrize(
    ("options", "weigh"),
    [
        ({}, abs),
        ({"sign": "signed", "power": 11}, lambda r: ((1 + r) / 2) ** 11),
        ({"sign": "positive", "power": 1.5}, lambda r: r.clip(0) ** 1.5),
    ],
)
def test_against_pandas(edges, write, method, options, weigh):
    assert_close(
        edges(write(table().to_csv()), coexpression=method, **options), weigh(table().T.corr(method))
    )


def test_missing_values(edges, write):
    frame = table(missing=0.45)
    path = write(frame.to_csv(na_rep="NA"))
    frame[frame.count(axis=1) < 6] = np.nan  # a gene needs half of the samples, and a pair a third
    assert_close(edges(path, coexpression="pearson"), frame.T.corr(min_periods=4).abs())
    assert_close(edges(path, coexpression="spearman"), frame.T.rank().corr(min_periods=4).abs())


@pytest.mark.parametrize("missing", [0, 0.2])
def test_order_threads_and_tiles_change_no_bit(edges, write, monkeypatch, missing):
    frame = table(300, 37, missing)
    expected = edges(write(frame.to_csv()), coexpression="pearson", power=6, threads=1)
    monkeypatch.setattr(network, "_LARGEST_TILE", 23)
    shuffled = frame.sample(frac=1, random_state=1).sample(frac=1, random_state=2, axis=1)
    assert edges(write(shuffled.to_csv()), coexpression="pearson", power=6, threads=3) == expected


def test_constant_genes_are_left_out(write, capsys):
    text = "id,a,b,c\nx,1,2,3\ny,1e300,2e300,3e300\nflat,0.1,0.1,0.1\nblank,,,\n"
    graph = spicinet.load(write(text), coexpression="pearson", normalise="none")
    assert (graph.nodes, graph.to_arrow()["weight"].to_pylist()) == (2, [1])
    assert "too few values: 1; genes left out as constant: 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    [
        "YORF\tNAME\tGWEIGHT\t0\t10\t20\nEWEIGHT\t\t\t1\t1\t1\nx\tabc\t1\t1\t2\t3\ny\t\t1\t1\t3\t2\n",
        "#1.2\n2\t3\nName\tDescription\ta\tb\tc\nx\tna\t1\t2\t3\ny\tna\t1\t3\t2\n",
        '"a" "b" "c"\n"x" 1 2 3\n"y" 1 3 2\n',
        '"","gene","a","b","c"\n"1","x",1,2,3\n"2","y",1,3,2\n',
        "gene;entrez;a;b;c\nx;1017;0,5;1;1,5\ny;99;1;3;2\n",
        "a,b,c,gene\n0.5,1,1.5,x\n1,3,2,y\n",
        ",gene,a,b,c\n,x,1,2,3\n,y,1,3,2\n",
        "y\t1\t3\t2\nx\t1\t2\t3\n",
        "time,0,10,20\nx,1,2,3\ny,1,3,2\n",
    ],
)
def test_layouts(edges, write, text):
    assert edges(write(text), coexpression="pearson") == {("x", "y"): 0.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\t0.5\nb\tc\t0.5\n", "at least 3 samples"),
        ("id,a,b,c\nx,1,2,3\ny,1,2,3\nz,1,2\n", "line 4: it has 3 cells"),
        ("id,a,b,c\nx,1,2,3\ny,1,2,3\nz,1,2,low\n", "line 4: 'low' is not a number"),
        ("id,a,b,c\nx,1,2,3\ny,1,2,-Inf\n", "line 3: a value is infinite"),
        ("id,a,b,c\nx,1,2,3\n,1,2,3\n---,3,1,2\n", "most rows have no name"),
        ("id,a,b,c\nx,1,2,3\n", "fewer than two genes"),
        ("a,b,c,d\n0.5,1,2,3\n1,1,3,2\n", "no column of gene names"),
        ("Gen,0,10,20\nx,1,2,3\ny,1,3,2\n", "`header=True`.*`header=False`"),
    ],
)
def test_faults(refused, write, text, message):
    refused(write(text), message, coexpression="pearson")


def test_rows_that_share_a_name_are_one_node(edges, write, capsys):
    assert edges(write("id,a,b,c\nx,1,2,3\ny,1,3,2\nx,2,6,4\n"), coexpression="pearson") == {("x", "y"): 1}
    assert "rows that share a name are one node" in capsys.readouterr().err


def test_blas_has_one_thread_for_the_tiles_and_then_the_callers_again(monkeypatch):
    blas, correlate, seen = ThreadpoolController().select(user_api="blas"), network.correlations, set()
    if not blas.info():
        pytest.skip("this BLAS does not tell of its threads")

    def threads():
        return {library["num_threads"] for library in blas.info()}

    def watched(left, right):
        seen.update(threads())
        return correlate(left, right)

    monkeypatch.setattr(network, "correlations", watched)
    with blas.limit(limits=2):
        before = threads()
        spicinet.load(table(), coexpression="pearson").close()
        assert (seen, threads()) == ({1}, before)
