import csv
import json

from pytest import approx


def test_compare_on_paper(cli, chain, tmp_path):
    (tmp_path / "one").write_text("a b c\nd e f\ng h\n")
    (tmp_path / "two").write_text("a b\nc d e\ng\n")
    done = cli("compare", "one", "two", "--network", chain(), "--json", "--matches", "matches.csv")
    result = json.loads(done.stdout)
    assert [(row["clusters"], row["coverage"]) for row in result["clusterings"]] == [(3, 0.8), (2, 0.5)]
    (pair,) = result["pairs"]
    assert pair["pair_f1"] == approx(4 / 11)
    assert pair["adjusted_rand"] == approx((2 - 28 / 45) / (5.5 - 28 / 45))
    assert pair["first_best_jaccard"] == approx((3 * 2 / 3 + 3 * 2 / 4) / 8)
    matches = list(csv.DictReader((tmp_path / "matches.csv").read_text().splitlines()))
    assert [row["match"] for row in matches] == ["1", "2", "", "1", "2"]
    assert "0.3636" in cli("compare", "one", "two").stdout
