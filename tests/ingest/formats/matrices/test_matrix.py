import numpy as np
import pandas as pd
import pytest

from spicinet import InputError

LABELLED = {("a", "b"): 0.5, ("b", "c"): 1}


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,9,0.5,0\nb,0.25,9,1\nc,0,1,9\n",
        '"a" "b" "c"\n"a" 1 0.5 NA\n"b" 0.5 1 1\n"c" NA 1 Inf\n',
        "gene\ta\tb\tc\r\nc\t\t1\t\r\na\t\t\t\r\nb\t0.5\t\t",
        "\ufeffMy matrix;;;\n\n;a;b;c\na;1;0,5;0\nb;0,5;1;1\nc;0;1;1\n;;;\n",
        "# made by a script, today\n,a,b,c,\na,1,.5,0,\nb,5e-1,1,1,\nc,0,1,1,\n",
    ],
)
def test_labelled(edges, write, text):
    assert edges(write(text)) == LABELLED
    assert edges(write(text.lstrip("\ufeff").encode("utf-16"))) == LABELLED


def test_rows_longer_than_the_head(edges, write):
    names = [letter * 30_000 for letter in "abcd"]
    text = ",".join(["", *names]) + "".join(f"\n{name},1,1,1,1" for name in names)
    assert len(edges(write(text))) == 6


def test_edge_lists_are_not_matrices(edges, write):
    assert edges(write("1 2 1\n2 1 1\n")) == {("1", "2"): 1}
    assert edges(write("a b c\nb c 1\n"), header=True, input_format="table") == {("b", "c"): 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "cut short or not square"),
        ("c,0,1", "line 4: it has 3 cells"),
        ("c,0,1,1,1", "line 4: it has 5 cells"),
        ("b,0,1,1", "line 4: 'b' has a row already"),
        ("d,0,1,1", "line 4: 'd' is not among"),
        ("c,0,1_0,1", "line 4: '1_0' is not a number"),
        ('c,0,"1,000",1', "line 4: the comma"),
        ("c,0,-1,1", "line 4, column b: the weight -1"),
    ],
)
def test_labelled_faults(refused, write, rows, message):
    refused(write(",a,b,c\na,1,1,1\nb,1,1,1\n" + rows), message)


def correlations(genes, seed=0):
    """Of genes in three modules."""
    rng = np.random.default_rng(seed)
    profiles = rng.normal(size=(3, 40))[rng.integers(0, 3, genes)] + 0.6 * rng.normal(size=(genes, 40))
    return np.corrcoef(profiles)


def saved(write, cells):
    names = [f"g{at}" for at in range(len(cells))]
    return write(pd.DataFrame(cells * (1 - np.eye(len(cells))), names, names).to_csv())


@pytest.mark.parametrize("genes", [6, 40])
@pytest.mark.parametrize("half", [np.array, np.tril, np.triu])
@pytest.mark.parametrize("stretch", [1, 30])
def test_distances_are_refused_with_advice_that_works(edges, write, genes, half, stretch):
    distances = stretch * (1 - abs(correlations(genes)))
    np.fill_diagonal(distances, 0)
    strengths = 1 - distances if stretch == 1 else 1 / (1 + distances)
    for network in (saved(write, half(distances)), half(distances)):
        with pytest.raises(InputError, match="looks like distances") as caught:
            edges(network)
        turned, as_they_are = (edges(network, **{name: value}) for name, value in caught.value.options)
        assert sorted(turned.values()) == pytest.approx(
            sorted(strengths[np.triu_indices(genes, 1)]), rel=1e-4
        )
        assert len(as_they_are) == len(turned)


@pytest.mark.parametrize("genes", [8, 40])
def test_strengths_with_a_zero_diagonal_are_read(edges, write, genes):
    r = correlations(genes)
    noise = np.triu(np.random.default_rng(0).random((genes, genes)))
    for cells in (
        abs(r),
        r**6,
        (1 + r) / 2,
        0.9 + r / 10,
        1.0 * (r > 0.5),
        r * (r > 0.5),
        np.ones_like(r),
        noise + noise.T,
    ):
        assert edges(saved(write, cells))


def test_distances_are_refused_where_the_first_rows_are_of_one_module(refused, edges, write):
    noise = np.triu(np.random.default_rng(0).random((60, 60))) / 5
    strengths = 0.4 + 0.4 * np.kron(np.eye(2), np.ones((30, 30))) + noise + noise.T
    refused(saved(write, 1 - strengths), "looks like distances")
    assert len(edges(saved(write, strengths))) == 60 * 59 // 2


def test_a_cut_square_matrix_is_not_rectangular(refused, write):
    rows = saved(write, abs(correlations(6))).read_text().splitlines(keepends=True)
    refused(write("".join(rows[:5])), "first 4 rows of a square", input_format="rectangular")
