import numpy as np
import pytest
import scipy.io
import scipy.sparse


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.coo_array])
def test_matrix_market(edges, tmp_path, layout, symmetric):
    matrix = np.random.default_rng(3).integers(0, 5, (140, 140)) / 4
    larger = np.maximum(matrix, matrix.T)
    symmetry = "symmetric" if symmetric else "general"
    scipy.io.mmwrite(tmp_path / "a.mtx", layout(larger if symmetric else matrix), symmetry=symmetry)
    expected = {(str(i + 1), str(j + 1)): weight for (i, j), weight in np.ndenumerate(larger) if weight}
    assert edges(tmp_path / "a.mtx") == {(a, b): weight for (a, b), weight in expected.items() if a < b}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("3 3 2\n1 2 1\n", "cut short, with 1 of its 2"),
        ("3 3 1\n1 2 1\n1 3 1\n", "line 4: there are more"),
        ("3 3 2\n1 2 1\n% note\n0 3 1\n", "line 5: expected a row and a column from 1 to 3"),
        ("3 3 2\n1 2 1\n1.5 3 1\n", "line 4: expected"),
        ("3 3 2\n1 2 1\n1 3\n", "line 4: expected"),
        ("3 4 1\n1 2 1\n", "square"),
        ("", "sizes"),
    ],
)
def test_matrix_market_faults(refused, write, body, message):
    refused(write("%%MatrixMarket matrix coordinate real general\n" + body), message)


def test_entries_at_one_place_add_up_however_far_apart(edges, tmp_path, monkeypatch):
    monkeypatch.setattr("spicinet.ingest.grid._BYTES_AN_ENTRY", 5000)  # so that they are summed in shares
    places = np.random.default_rng(1).integers(0, 100, (2, 9000))
    matrix = scipy.sparse.coo_array((np.full(9000, 1 / 16), tuple(places)))
    scipy.sparse.save_npz(tmp_path / "a.npz", matrix)
    scipy.io.mmwrite(tmp_path / "a.mtx", matrix)
    expected = edges(matrix.toarray(), scale=1)
    assert edges(tmp_path / "a.npz", memory="64M") == expected
    from_one = {frozenset(str(int(node) + 1) for node in pair): weight for pair, weight in expected.items()}
    assert {frozenset(pair): w for pair, w in edges(tmp_path / "a.mtx", memory="64M").items()} == from_one


def test_vast_declared_size_is_refused_at_once(cli, write):
    path = write("%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 1\n1 2\n")
    assert "--memory" in cli("info", path, status=1).stderr
