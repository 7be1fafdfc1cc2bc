import pickle
from types import SimpleNamespace

import igraph
import networkx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array

import spicinet

PAIRS = [(0, 1), (1, 2), (0, 2), (3, 4)]
MATRIX = np.zeros((6, 6))
MATRIX[*zip(*PAIRS, strict=True)] = 0.9
LETTERS, TENS = list("zyxwvu"), [10, 20, 30, 40, 50, 60]


def pairs_of(nodes):
    return [(nodes[u], nodes[v]) for u, v in PAIRS]


def annotated(**obsp):
    """As much of an AnnData as is read."""
    return SimpleNamespace(obsp=obsp, uns={}, obs_names=pd.Index(LETTERS))


OBJECTS = {
    "tuples": (PAIRS, {}, range(6)),
    "mixed tuples": (pairs_of([7, "8", "x", -1, "007"]), {}, [7, "8", "x", -1, "007"]),
    "networkx": (networkx.Graph(pairs_of(nodes := [(0, n) for n in range(6)])), {}, nodes),
    "igraph": (igraph.Graph(PAIRS), {}, range(6)),
    "pandas": (pd.DataFrame(pairs_of(TENS), columns=["a", "b"]), {}, TENS),
    "numerals": (pl.DataFrame(pairs_of("12345"), ["a", "b"], orient="row"), {}, "12345"),
    "labelled matrix": (pd.DataFrame(MATRIX, TENS, TENS), {}, TENS),
    "numpy": (MATRIX, {}, range(6)),
    "numpy with names": (MATRIX, {"names": np.array(LETTERS)}, LETTERS),
    "scipy with names": (csr_array(MATRIX), {"names": TENS, "top_k": 2}, TENS),
    "id map": (csr_array(MATRIX), {"id_map": {0: "first", 1: 100, 2: "7"}}, ["first", 100, "7", 3, 4]),
    "AnnData": (annotated(connectivities=csr_array(MATRIX)), {}, LETTERS),
}


@pytest.mark.parametrize(("network", "options", "keys"), OBJECTS.values(), ids=OBJECTS)
def test_assignments_have_the_caller_s_keys(network, options, keys):
    clusters = pickle.loads(pickle.dumps(spicinet.cluster(network, quiet=True, **options)))
    assert clusters.assignments() == dict(zip(keys, [1, 1, 1, 2, 2], strict=False))
    assert clusters.labels()[str(keys[0])] == 0


def test_assignments_fill_a_column():
    cells = pd.DataFrame(index=LETTERS)
    cells["module"] = spicinet.cluster(annotated(connectivities=MATRIX)).assignments()
    assert cells["module"].fillna(0).tolist() == [1, 1, 1, 2, 2, 0]


@pytest.mark.parametrize(
    ("network", "names", "message"),
    [
        (MATRIX, LETTERS[1:], "6 rows and `names=` has 5"),
        (MATRIX, [1, "1", 2, 3, 4, 5], "two nodes named '1'"),
        (MATRIX, "abcdef", "must be a list"),
        (PAIRS, LETTERS, "only with a numpy or scipy matrix"),
        ("matrix.npy", LETTERS, "does not apply to a file"),
        (annotated(), None, "no neighbour graph"),
    ],
)
def test_names_that_cannot_apply(network, names, message):
    with pytest.raises(spicinet.SpicinetError, match=message):
        spicinet.load(network, names=names)
