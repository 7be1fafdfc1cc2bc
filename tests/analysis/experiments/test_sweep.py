import csv

import numpy as np
import pytest
from networks import COMPLEXES

import spicinet


def test_each_row_of_a_sweep_is_what_cluster_and_evaluate_give(network):
    grid = {
        "algorithm": ["spici", "spici+1"],
        "density": np.array([0.3, 0.6, 1]),
        "rule": ["paper", "original"],
    }
    rows = spicinet.sweep(network, reference=COMPLEXES, quiet=True, **grid).to_pylist()
    assert [row["rule"] for row in rows] == ["paper", "original"] * 3 + [None] * 3
    assert [row["clusters"] for row in rows[-3:]] == [7, 4, 0]
    for row in rows:
        options = {name: row[name] for name in grid if row[name] is not None}
        scores = spicinet.evaluate(
            spicinet.cluster(network, quiet=True, **options), reference=COMPLEXES, quiet=True
        )
        assert (row["composite"], row["coverage"]) == (scores["composite"], scores["coverage"])


def test_a_sweep_reads_its_network_once_so_a_pipe_will_do(cli, network):
    done = cli("sweep", "-", "--density", "0.1:0.3:0.1,0.9", "--min-size", 3, input=network.read_text())
    rows = list(csv.DictReader(done.stdout.splitlines(), delimiter="\t"))
    assert [(row["density"], row["clusters"]) for row in rows] == [
        ("0.1", "8"),
        ("0.2", "8"),
        ("0.3", "7"),
        ("0.9", "1"),
    ]


def test_a_sweep_varies_the_soft_power(cli, tmp_path):
    chance, table = np.random.default_rng(0), tmp_path / "expression.tsv"
    values = np.repeat(chance.normal(size=(8, 40)), 6, axis=0) + chance.normal(0, 0.5, (48, 40))
    rows = [["gene", *(f"s{i}" for i in range(40))], *([f"g{i:02}", *row] for i, row in enumerate(values))]
    table.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    sets, reading = dict(enumerate(COMPLEXES)), {"coexpression": "pearson", "quiet": True}
    rows = spicinet.sweep(table, algorithm="spici", power=[1, 12], gmt=sets, **reading).to_pylist()
    assert [(row["power"], row["recovered"]) for row in rows] == [(1, 8), (12, 0)]
    assert (
        rows[0]["match"]
        == spicinet.evaluate(spicinet.cluster(table, algorithm="spici", **reading), gmt=sets)["match"]
    )
    assert spicinet.sweep(table, min_size=[2, 3], **reading)["algorithm"].to_pylist() == ["modules"] * 2
    assert spicinet.robustness(network=table, noise=0, **reading)["algorithm"].to_pylist() == ["modules"]
    piped = cli("sweep", "-", "--coexpression", "pearson", "--power", "1:3:1", input="", status=2)
    assert "name a file" in piped.stderr


def test_a_sweep_scores_against_go(go, chain):
    (row,) = spicinet.sweep(chain(), **go, quiet=True).to_pylist()
    assert row["bp_jaccard"] == spicinet.evaluate(spicinet.cluster(chain()), **go)["BP"]["jaccard"] > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep missing.tsv --density 0.5,2", "from 0 to 1"),
        ("sweep missing.tsv --density 0.9:0.1:0.1", "not a list or a run"),
        ("sweep network.tsv --input-format none", "must be one of"),
        ("sweep missing.tsv -a spici+1 --rule paper", "does not apply"),
        ("robustness --reference complexes.txt --noise 0.1", "only with --network"),
        ("robustness --reference complexes.txt --addition 50", "pairs unjoined"),
        ("evaluate complexes.txt --network network.tsv --obo go.obo", "go together"),
    ],
)
def test_bad_settings_stop_before_any_result(cli, network, arguments, message):
    done = cli(*arguments.split(), status=2)
    assert message in done.stderr
    assert not done.stdout
