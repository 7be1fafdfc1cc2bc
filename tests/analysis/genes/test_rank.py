import json
from itertools import combinations

import numpy as np
import pytest
from networks import load_edges, random_edges
from scipy.stats import norm

import spicinet
from spicinet import rank

NAMES = np.array([f"G{node:04}" for node in range(2000)])
MODULE = NAMES[1000:1040].tolist()


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """Low numbers are hubs. A third of the module's pairs are joined."""
    random, chances = np.random.default_rng(0), 1 / np.arange(10, 2010)
    pairs = random.choice(NAMES, (20_000, 2), p=chances / chances.sum()).tolist()
    pairs += [pair for pair in combinations(MODULE, 2) if random.random() < 1 / 3]
    with load_edges(tmp_path_factory.mktemp("rank"), [(a, b, 0.8) for a, b in pairs if a != b]) as loaded:
        yield loaded


def names_of(answer):
    return [row["gene"] for row in answer["genes"]]


def test_the_rest_of_a_module_comes_first_with_its_support(graph, tmp_path):
    answer = rank([*MODULE[:20], "nowhere"], graph, top=20, output=tmp_path / "out.json")
    assert answer == json.loads((tmp_path / "out.json").read_text())
    assert set(names_of(answer)) == set(MODULE[20:])
    assert all(set() < set(row["supported_by"]) <= set(MODULE[:20]) for row in answer["genes"])
    assert answer["recall"] > 0.9 and answer["recall_by_chance"] < 0.2 and answer["unknown"] == ["nowhere"]
    assert answer["genes"] == rank(MODULE[19::-1], graph, top=20, threads=1)["genes"]
    assert spicinet.cluster(graph, genes=MODULE[:20], add=20).provenance["added"] == names_of(answer)


@pytest.mark.parametrize("seed", range(8))
def test_scores_follow_their_definition(tmp_path, seed):
    with load_edges(tmp_path, edges := random_edges(seed)) as small:
        names = list(small.names)
        found = {row["gene"]: row["score"] for row in rank(names[:2], small)["genes"]}
    matrix = np.zeros((len(names), len(names)))
    for a, b, weight in edges:
        matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = weight
    degrees = matrix.sum(1)
    spread, usual = (matrix + 3 * matrix / degrees @ matrix) / 4, degrees**-0.5
    ties, expected = spread[:, :2] @ usual[:2] / usual[:2].mean(), spread @ usual
    expected *= ties.sum() / expected.sum()
    scores = np.where(ties > expected, ties**0.5 - expected**0.5, ties / expected - 1)
    assert found == pytest.approx(
        {names[at]: scores[at] for at in range(2, len(names)) if ties[at]}, abs=1e-4
    )


@pytest.mark.parametrize("power", [0, 1])
def test_random_lists_bring_no_hubs_and_earn_no_trust(graph, capsys, power):
    random, degrees = np.random.default_rng(1), np.asarray(graph._store.degrees)
    chances, hubs = degrees**power / np.sum(degrees**power), 0
    for _ in range(10):
        listed = random.choice(list(graph.names), 60, replace=False, p=chances)
        hubs += len(set(names_of(rank(listed, graph, top=20, quiet=False))) & set(NAMES[:40]))
    assert hubs <= 20  # of 200, and nearly all by summed weight
    assert capsys.readouterr().err.count("nothing shows that this ranking can be trusted") >= 9


def test_support_may_come_through_a_neighbour(tmp_path):
    with load_edges(tmp_path, [("A", "B", 1), ("B", "C", 1), ("C", "D", 1)]) as path:
        answer = rank(["A"], path)
    assert {row["gene"]: row["supported_by"] for row in answer["genes"]} == {"B": ["A"], "C": ["A"]}
    assert answer["recall"] is None


def test_the_probes_of_one_gene_are_hidden_together(graph):
    symbols = dict.fromkeys(MODULE[:20], "PPIA") | {"G0500": "TP53", MODULE[20]: "KIN"}
    answer = rank(["PPIA", "TP53"], graph, id_map=symbols, top=20)
    assert answer["recall"] < 0.3
    assert {row["gene"]: row["other_name"] for row in answer["genes"]}[MODULE[20]] == "KIN"


@pytest.mark.parametrize(
    ("genes", "message"), [([], "is empty"), (["nowhere"], "no gene in"), (NAMES[:1500], "only the genes of")]
)
def test_a_list_that_says_nothing_is_refused(graph, genes, message):
    with pytest.raises(spicinet.InputError, match=message):
        rank(genes, graph)


def write_scores(path, z_scores, names=NAMES):
    """Aligned with spaces, as MAGMA writes it."""
    rows = [("GENE", "NSNPS", "ZSTAT", "P", "LOG10P", "logp", "RANK", "x")]
    for name, z, place in zip(names, z_scores, np.argsort(np.argsort(-z_scores)), strict=False):
        p = norm.sf(z)
        rows.append((name, 7, f"{z:.8f}", f"{p:.9g}", -np.log10(p), np.log(p), place + 1, p))
    path.write_text(
        "".join(f"{row[0]:8}" + "".join(f"{cell:>26}" for cell in row[1:]) + "\n" for row in rows)
    )
    return path


@pytest.fixture
def z_scores():
    return np.random.default_rng(2).normal(size=len(NAMES)) + 3 * np.isin(NAMES, MODULE)


def test_every_kind_of_score_is_read_the_right_way_up(graph, tmp_path, z_scores):
    table = write_scores(tmp_path / "genes.out", z_scores)
    answer = rank(table, graph, scores="P", top=30)
    assert set(names_of(answer)) <= set(MODULE) and answer["recall"] > 1.5 * answer["recall_by_chance"]
    for column in "ZSTAT", "LOG10P", "logp", "RANK", 3:
        assert rank(table, graph, scores=column, top=30) == answer
    table.write_text(table.read_text() + "Total 7 0 1000 0 0 0 0\n")
    assert rank(table, graph, scores="P", top=30)["genes"] == answer["genes"]


def test_shuffled_scores_earn_no_trust(graph, tmp_path, z_scores, capsys):
    table = write_scores(tmp_path / "genes.out", np.random.default_rng(3).permutation(z_scores))
    assert len(set(names_of(rank(table, graph, scores="P", top=30, quiet=False))) & set(MODULE)) < 10
    assert "nothing shows" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("column", "rows", "message"),
    [
        ("x", 2000, "either end could be the strong one"),
        ("GENE", 2000, "is not a number"),
        ("NSNPS", 2000, "share the best score"),
        ("P", 50, "scores only"),
        (None, 2000, "scores every gene"),
    ],
)
def test_scores_that_cannot_be_ranked_by_are_refused(graph, tmp_path, z_scores, column, rows, message):
    with pytest.raises(spicinet.InputError, match=message):
        rank(write_scores(tmp_path / "genes.out", z_scores[:rows]), graph, scores=column)
