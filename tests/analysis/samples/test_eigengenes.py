import csv
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import spicinet
from spicinet.analysis.samples import modules
from spicinet.ingest.expression import matrix
from spicinet.native import lib

SAMPLES = [f"{i}-s" for i in range(12)]
CLUSTERS = [[f"g{i}" for i in range(9)], [f"g{i}" for i in range(7, 20)]]
eigengenes = partial(spicinet.eigengenes, heat_maps="none")


def written(path, rows, delimiter="\t"):
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    return path


@pytest.fixture
def values():
    chance = np.random.default_rng(0)
    signs = chance.choice([1, 1, 1, -1], (20, 1))
    values = 5 + signs * np.repeat(chance.normal(size=(2, 12)), 10, axis=0) + chance.normal(0, 0.6, (20, 12))
    return {f"g{i}": row for i, row in enumerate(values)}


@pytest.fixture
def table(tmp_path, values):
    def write(*more):
        rows = [["gene", *SAMPLES], *([name, *row] for name, row in values.items()), *more]
        return written(tmp_path / "expression.tsv", rows)

    return write


def plain_eigengene(rows):
    scaled = np.nan_to_num(stats.zscore(np.array(rows), axis=1, ddof=1, nan_policy="omit"))
    variances, vectors = np.linalg.eigh(scaled.T @ scaled)
    return vectors[:, -1] * np.sign(vectors[:, -1] @ scaled.mean(axis=0)), variances[-1] / variances.sum()


def plain_test(x, y):
    both = ~np.isnan(x) & ~np.isnan(y)
    return stats.pearsonr(x[both], y[both])


@pytest.mark.parametrize("block", [matrix.BLOCK_BYTES, 1200, 300])
def test_every_figure_is_its_plain_definition(tmp_path, values, table, monkeypatch, capsys, block):
    monkeypatch.setattr(matrix, "BLOCK_BYTES", block)
    monkeypatch.setattr(modules, "BLOCK_BYTES", block)
    values["g3"][[2, 5]] = np.nan
    dose, kind = np.array([1.5, np.nan, *range(9), np.nan]), np.array([*"abc" * 4])
    # As R writes it: in another order, without a corner, with its own spelling and with decimal commas.
    rows = [[f"X{i}.s", str(dose[i]).replace(".", ","), kind[i], "same", f"id{i}"] for i in range(10, -1, -1)]
    header = ["dose", "kind", "lab", "tube"]
    traits = written(tmp_path / "traits.csv", [header, *rows, ["other", 1, "z", "same", "id"]], ";")
    expression = table(["flat", *[2] * 12], ["g4", *range(-12, 0)])
    clusters = [[*CLUSTERS[0], "flat", "absent"], ["g0"], ["flat", "absent"], CLUSTERS[1]]
    found = {
        name: each.to_pydict()
        for name, each in eigengenes(clusters, expression, traits, test="pearson").items()
    }

    assert list(found["eigengenes"]) == ["sample", "cluster_1", "cluster_4"]
    assert found["eigengenes"]["sample"] == SAMPLES
    measures = {"dose": dose} | {f"kind={level}": np.append(kind[:11] == level, np.nan) for level in "abc"}
    kme, tests = {}, []
    for place, (number, members) in enumerate(zip((1, 4), CLUSTERS, strict=True)):
        expected, explained = plain_eigengene([values[name] for name in members])
        assert found["eigengenes"][f"cluster_{number}"] == approx(expected, abs=1e-12)
        assert found["hubs"]["variance_explained"][place] == approx(explained)
        kme |= {(number, name): plain_test(values[name], expected)[0] for name in members}
        tests += [plain_test(trait, expected) for trait in measures.values()]
        hubs = sorted(members, key=lambda name: -abs(kme[number, name]))[:5]
        assert found["hubs"]["hubs"][place] == "; ".join(hubs)
    assert {
        (number, name): r for number, name, r in zip(*found["membership"].values(), strict=True)
    } == approx(kme)
    assert found["traits"]["trait"] == [*measures] * 2
    assert found["traits"]["samples"] == [10, 11, 11, 11] * 2
    assert found["traits"]["r"] == approx([r for r, _ in tests])
    assert found["traits"]["p_value"] == approx([p for _, p in tests])
    assert found["traits"]["adjusted_p"] == approx(stats.false_discovery_control([p for _, p in tests]))
    told = capsys.readouterr().err
    for count in (
        *("without traits: 1 (11-s)", "without expression: 1 (other)", "2 (lab, tube)"),
        *("lacks them: 1", "few values: 1", "is used: 1", "missing values: 2", "usable: 2"),
    ):
        assert count in told


def test_opposed_genes_and_an_unmeasured_sample(values, table):
    values["g1"] = 3 - values["g0"]
    values["g0"][4] = values["g1"][4] = np.nan
    found = eigengenes([["g1", "g0"]], table())
    assert found["membership"]["kme"].to_pylist() == approx([-1, 1])
    assert [value is None for value in found["eigengenes"]["cluster_1"].to_pylist()] == [
        i == 4 for i in range(12)
    ]


def test_the_command_writes_every_digit_and_both_heat_maps(cli, tmp_path, table):
    pytest.importorskip("matplotlib")
    traits = written(tmp_path / "t.tsv", [["id", "=$age$"], *zip(SAMPLES, range(12), strict=True)])
    written(tmp_path / "c.txt", CLUSTERS)
    cli("eigengenes", "c.txt", "--expression", table(), "--traits", traits, "-o", "out", "--heat-maps", "svg")
    for name, expected in eigengenes(CLUSTERS, table(), traits).items():
        header, *rows = csv.reader((tmp_path / "out" / f"{name}.csv").read_text().splitlines())
        assert header == expected.column_names
        assert [float(row[2]) for row in rows] == approx(expected[2].to_pylist(), abs=1e-14)
    assert "'=$age$" in (tmp_path / "out/traits.csv").read_text()
    assert "=$age$" in (tmp_path / "out/traits.svg").read_text(encoding="utf-8")
    assert "11-s" in (tmp_path / "out/eigengenes.svg").read_text(encoding="utf-8")


def test_a_hub_that_falls_as_its_module_rises_is_marked(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    rows = np.array([[6, 5, 4, 3, 2, 1], [2, 1, 3, 4, 5, 6], [1, 2, 3, 6, 5, 4]], float)
    genes = ([name, *row] for name, row in zip(["down", "up1", "up2"], rows, strict=True))
    table = written(tmp_path / "e.tsv", [["gene", *SAMPLES[:6]], *genes])
    for members, opposed in ((["down", "up1", "up2"], True), (["up1", "up2"], False)):
        eigengenes([members], table, output=tmp_path, heat_maps="svg")
        picture = (tmp_path / "eigengenes.svg").read_text(encoding="utf-8")
        assert ("\N{MINUS SIGN}down" in picture) == ("runs opposite" in picture) == opposed
        assert "\N{MINUS SIGN}up" not in picture
        assert ("(negative kme): 1" in capsys.readouterr().err) == opposed


def test_a_data_frame_may_name_its_samples_by_its_index(table):
    traits = pytest.importorskip("pandas").DataFrame({"age": range(12), "ill": [True, False] * 6}, SAMPLES)
    found = eigengenes(CLUSTERS, table(), traits)["traits"]
    assert found["trait"].to_pylist()[:3] == ["age", "ill=FALSE", "ill=TRUE"]


def test_numbered_samples_are_matched_by_name_and_none_is_a_level():
    pandas = pytest.importorskip("pandas")
    dose = [3, 0, 2, 5, 1, 4]  # these match the samples' names too
    table = pandas.DataFrame([dose, [2 * each for each in dose]], ["a", "b"])
    traits = pandas.DataFrame({"dose": dose, "drug": ["None", "x"] * 3})
    moved = traits[::-1].rename_axis("sample").reset_index()
    later = table.add_prefix("10"), traits.rename(index=lambda row: 100 + row)
    for given in ((table, moved), later):
        found = eigengenes([["a", "b"]], *given)["traits"].to_pydict()
        assert found["trait"] == ["dose", "drug=None", "drug=x"] and found["samples"] == [6, 6, 6]
        assert found["r"][0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["id", "age"], ["a", 1], ["b", 2], ["0-s", 3]], "only 1 of the 12 samples"),
        (
            [["id", "age"], *zip(SAMPLES * 2, range(24), strict=True)],
            "line 14: the sample '0-s' has an earlier",
        ),
        ([["id", "age"], *([sample, 1] for sample in SAMPLES)], "no trait to test"),
        ([["id", "age"], *zip(SAMPLES, range(12), strict=True)], "would replace an input"),
    ],
)
def test_mistakes_are_named_and_lose_nothing(tmp_path, table, rows, message):
    traits = written(tmp_path / "traits.csv", rows, ",")
    with pytest.raises(spicinet.SpicinetError, match=message):
        eigengenes(CLUSTERS, table(), traits, output=tmp_path / ("." if "replace" in message else "out"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["expression.tsv", "traits.csv"]


def test_the_rank_test_is_spearman_s_and_keeps_pearson_s_r(values, table):
    pandas = pytest.importorskip("pandas")
    expected = plain_eigengene([values[name] for name in CLUSTERS[0]])[0]
    dose = np.array([3, 1, 4, 1, np.nan, 9, 2, 6, 5, 3, 5, 800])
    traits = pandas.DataFrame(
        {"dose": dose, "same": expected, "half": expected > np.median(expected)}, SAMPLES
    )
    found = eigengenes(CLUSTERS[:1], table(), traits)["traits"].to_pydict()
    rho, p_value = stats.spearmanr(dose, expected, nan_policy="omit")
    assert (found["rho"][0], found["p_value"][0]) == approx((rho, p_value))
    assert found["r"][0] == approx(plain_test(dose, expected)[0])
    assert found["p_value"][1:3] == approx([2 / math.factorial(12), 2 / math.comb(12, 6)])  # perfect orders


def test_tests_after_adjusting_are_partial(values, table):
    pandas = pytest.importorskip("pandas")
    traits = pandas.DataFrame({"lot": [*"ab"] * 6, "dose": np.arange(12.0) ** 2}, SAMPLES)
    found = eigengenes(CLUSTERS[:1], table(), traits, adjust="lot", test="pearson")
    dose = traits["dose"] - traits.groupby("lot")["dose"].transform("mean")
    r = stats.pearsonr(dose, found["eigengenes"]["cluster_1"])[0]
    p_value = 2 * stats.t.sf(abs(r) * math.sqrt(9 / (1 - r * r)), 9)
    assert [list(row.values())[1:4] for row in found["traits"].to_pylist()] == [
        ["dose", approx(r), approx(p_value)]
    ]


def test_a_forgotten_adjustment_is_pointed_out(table, capsys):
    traits = pd.DataFrame({"lot": [*"ab"] * 6, "dose": np.arange(12.0)}, SAMPLES)
    found = spicinet.cluster(table(), coexpression="pearson", traits=traits, adjust="lot", algorithm="spici")
    for adjust in None, "lot":
        eigengenes(found, table(), traits, adjust=adjust)
        assert ("give it here too" in capsys.readouterr().err) == (adjust is None)


def test_shuffled_traits_with_outliers_are_seldom_significant():
    pandas = pytest.importorskip("pandas")
    chance = np.random.default_rng(4)
    signals = np.repeat(chance.standard_t(2, (15, 40)), 2, axis=0)
    expression = signals + chance.normal(0, 0.2, signals.shape)
    clusters = [[at, at + 1] for at in range(0, 30, 2)]
    traits = pandas.DataFrame(chance.lognormal(0, 2, (40, 6))).add_prefix("t")

    def share(test):
        shuffled = (traits.sample(frac=1, random_state=seed).reset_index(drop=True) for seed in range(20))
        tests = (eigengenes(clusters, expression, each, test=test, quiet=True)["traits"] for each in shuffled)
        return np.mean([min(each["adjusted_p"].to_pylist()) <= 0.05 for each in tests])

    assert share("rank") <= 0.1
    assert share("pearson") > 0.5


def test_an_id_map_renames_hubs_and_a_placeholder_is_no_name(tmp_path, table):
    rows = [["probe", "symbol"], ["g0", "ACTB"], ["g1", "ACTB"], ["g2", "0"], ["g3", "---"], ["g4", "TP53"]]
    id_map = written(tmp_path / "map.tsv", [*rows, ["g5", "MYC"]])
    for members in ([f"g{at}" for at in range(6)], ["ACTB", "g2", "g3", "TP53", "MYC"]):
        hubs = eigengenes([members], table(), id_map=id_map)["hubs"]["hubs"][0].as_py()
        assert sorted(hubs.split("; ")) == ["ACTB", "MYC", "TP53", "g2", "g3"]


def test_the_options_reach_the_tables(values, table):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(values, SAMPLES).T.assign(symbol=[name.upper() for name in values])
    traits = pandas.DataFrame({"age": range(12), "dose": range(12), "tube": SAMPLES})
    found = eigengenes(CLUSTERS, frame, traits, columns="symbol", trait="dose", sample_column="tube")
    assert found["traits"]["trait"].to_pylist() == ["dose", "dose"]
    for clusters, options, message in (
        (CLUSTERS, {"trait": "dose"}, "give that with `traits=`"),
        (CLUSTERS, {"output": table()}, "must be a folder"),
        ([["g0"], ["g1"]], {}, "no cluster"),
    ):
        with pytest.raises(spicinet.SpicinetError, match=message):
            eigengenes(clusters, table(), **options)


def test_no_earlier_result_stays_and_no_other_file_goes(tmp_path, table):
    pytest.importorskip("matplotlib")
    traits, out = (
        written(tmp_path / "t.tsv", [["id", "age"], *zip(SAMPLES, range(12), strict=True)]),
        tmp_path / "o",
    )
    eigengenes(CLUSTERS, table(), traits, output=out, heat_maps="svg")
    (out / "traits.png").write_text("my own")
    eigengenes(CLUSTERS[:1], table(), output=out)
    assert sorted(path.name for path in out.iterdir()) == [
        "eigengenes.csv",
        "hubs.csv",
        "membership.csv",
        "traits.png",
    ]
    (out / "traits.csv").write_text("my own")
    eigengenes(CLUSTERS, table(), output=out)
    with pytest.raises(spicinet.SpicinetError, match="not from an earlier run"):
        eigengenes(CLUSTERS, table(), traits, output=out)
    assert (out / "traits.csv").read_text() == "my own"


def test_dates_and_a_trait_that_the_covariates_explain_are_not_tested():
    chance = np.random.default_rng(4)
    names = [f"s{at}" for at in range(12)]
    table = pd.DataFrame(chance.normal(size=(3, 12)), [*"ABC"], names)
    grams = chance.random(12)
    dates = {"SacDate": [43831, 43840] * 6, "run": ["2020-01", "2020-02"] * 6}
    traits = pd.DataFrame({"grams": grams, "ounces": grams / 28, **dates}, names)
    (test,) = spicinet.eigengenes([[*"ABC"]], table, traits, adjust="grams")["traits"].to_pylist()
    assert (test["trait"], test["rho"], test["p_value"]) == ("ounces", None, None)


def test_pictures_of_many_modules_and_traits_keep_their_labels_inside(tmp_path):
    from matplotlib.image import imread

    chance = np.random.default_rng(5)
    names = [f"a rather long sample {at}" for at in range(12)]
    table = pd.DataFrame(chance.normal(size=(90, 12)), [f"WWMMWWMM{at}" for at in range(90)], names)
    traits = pd.DataFrame(chance.normal(size=(12, 21)), names).add_prefix("a trait with a long name ")
    spicinet.eigengenes(table.index.to_numpy().reshape(45, 2).tolist(), table, traits, output=tmp_path)
    for name in "eigengenes", "traits":
        pixels = imread(tmp_path / f"{name}.png")
        assert (pixels[[0, -1]] == 1).all() and (pixels[:, [0, -1]] == 1).all() and (pixels < 1).any()


@pytest.mark.parametrize("freedom", [1, 2, 3, 10, 269, 5000, 10**6])
def test_the_p_value_of_a_correlation_is_scipys(freedom):
    t = np.concatenate([[0], np.geomspace(1e-4, 300, 400)])
    found = [lib.spn_correlation_p(r, freedom) for r in -t / np.sqrt(freedom + t**2)]
    assert found == approx(2 * stats.t.sf(t, freedom), rel=1e-7, abs=1e-300)
    assert lib.spn_correlation_p(1, freedom) == 0
    assert math.isnan(lib.spn_correlation_p(math.nan, freedom)) and math.isnan(lib.spn_correlation_p(0.5, 0))


def test_a_correlation_that_rounds_to_zero_has_no_sign(tmp_path):
    pytest.importorskip("matplotlib")
    samples = [f"s{at}" for at in range(5)]
    expression = pd.DataFrame([[2, 1, 0, 1, 1.999], [4, 2, 0, 2, 3.998]], index=["a", "b"], columns=samples)
    traits = pd.DataFrame({"dose": [0.5, 1.5, 2.5, 3.5, 4.5]}, index=samples)
    found = spicinet.eigengenes(
        [["a", "b"]], expression, traits, test="pearson", output=tmp_path, heat_maps="svg"
    )
    assert -0.005 < found["traits"]["r"][0].as_py() < 0
    assert ">0.00<" in (tmp_path / "traits.svg").read_text(encoding="utf-8")


def test_pictures_drawn_side_by_side_are_those_drawn_in_turn(cli, tmp_path):
    pytest.importorskip("matplotlib")
    values = np.random.default_rng(0).normal(size=(3, 12))
    pd.DataFrame(values, index=list("abc"), columns=SAMPLES).to_csv(tmp_path / "e.csv", index_label="gene")
    pd.DataFrame({"dose": values[0]}, index=SAMPLES).to_csv(tmp_path / "t.csv", index_label="sample")
    (tmp_path / "c.txt").write_text("a\tb\tc\n")
    for threads in "12":
        cli(
            "eigengenes", "c.txt", "--expression=e.csv", "--traits=t.csv", "--threads", threads, "-o", threads
        )
    for name in "eigengenes.png", "traits.png":
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
