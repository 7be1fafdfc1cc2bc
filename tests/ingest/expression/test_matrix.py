"""Normalising and adjusting, each against its plain definition, and the negative controls."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import spicinet
from spicinet.ingest.expression.matrix import Matrix
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job


def frame(values):
    genes, samples = values.shape
    return pd.DataFrame(values, [f"g{at}" for at in range(genes)], [f"s{at}" for at in range(samples)])


def prepared(values, **options):
    with Matrix(frame(values), ReadOptions(**options), Job()) as matrix:
        rows = np.argsort([int(labels[0][1:]) for labels in matrix.labels])
        return np.vstack(list(matrix.blocks(rows))), matrix.description


def modules(table, **options):
    return spicinet.cluster(table, coexpression="pearson", algorithm="modules", threads=1, **options)


def linear(seed=0, genes=200, samples=12):
    chance = np.random.default_rng(seed)
    return chance.lognormal(4, 2, (genes, 1)) * chance.lognormal(0, 0.3, (genes, samples))


DEPTHS = np.geomspace(0.3, 3, 12)


def planted(chance, count, size, samples):
    """Logarithms of `count` modules, and as many genes again of noise."""
    signal = np.repeat(chance.normal(size=(count, samples)), size, axis=0)
    return np.vstack([signal, 0 * signal]) + chance.normal(0, 0.35, (2 * len(signal), samples))


@pytest.mark.parametrize(
    ("make", "scale"),
    [
        (lambda x: (x * DEPTHS).round(), "cpm"),
        (lambda x: x * DEPTHS, "cpm"),
        (lambda x: np.where(x < 100, x.round(), x), "cpm"),
        (lambda x: x, "log"),
        (lambda x: x / 1e8, "log"),
        (lambda x: x - 3, "log"),
        (lambda x: x[:20].round(), "log"),
        (np.log2, "none"),
        (lambda x: np.log1p(x // 50), "none"),
        (lambda x: x - x.mean(axis=1, keepdims=True), "none"),
        (lambda x: np.log2(x[:20] + 1).round(), "none"),
        (lambda x: x.round() % 3, "none"),
        (lambda x: np.log2(1 + (x / 400) ** 2), "none"),
        (lambda x: x**2 / (x**2 + 5e5), "none"),
        (lambda x: (100 * x / (x + 99)).round(), "none"),
        (lambda x: x[:, :1] * (x / x[:, :1]) ** 0.1 * np.linspace(1, 1.4, 12), "cpm"),
    ],
)
def test_the_scale_follows_the_values(make, scale):
    assert prepared(make(linear()))[1]["normalised"] == scale


def test_each_scale_is_its_definition(capsys):
    counts = (linear() * 100).round()
    assert prepared(counts)[0] == approx(np.log2(counts / counts.sum(axis=0) * 1e6 + 1))
    assert "counts become log2(CPM + 1)" in capsys.readouterr().err
    assert prepared(counts, normalise="log")[0] == approx(np.log2(counts + 1))
    assert (prepared(counts, normalise="none")[0] == counts).all()
    intensities = np.where(linear() < 5, 0, linear() * 1e4 + 0.5)
    assert (np.isnan(prepared(intensities.round())[0]) == (intensities == 0)).all()
    assert "0 is missing" in capsys.readouterr().err
    with pytest.raises(spicinet.InputError, match="negative values"):
        prepared(np.log2(linear()) - 6, normalise="log")


def test_an_empty_library_is_missing(capsys):
    counts = linear().round()
    counts[:, 3] = 0
    assert np.isnan(prepared(counts)[0][:, 3]).all()
    assert "no reads, taken as missing: s3" in capsys.readouterr().err


def test_genes_with_too_few_values_are_left_out_and_counted():
    values = np.log2(linear() + 1)
    values[:5, 5:], values[5:7, 2:], values[7], values[8, :6] = np.nan, 0, 4, np.nan
    with spicinet.load(frame(values), coexpression="pearson") as graph:
        assert graph.nodes == 192
    found = prepared(values)[1]
    assert (found["genes_with_too_few_values"], found["constant_genes"], found["missing_values"]) == (7, 1, 6)
    with pytest.raises(spicinet.InputError, match="no gene whose values vary"):
        prepared(values[:8])


@pytest.mark.parametrize(("samples", "level"), [(8, 3), (16, 2), (20, 0)])
def test_counts_of_noise_and_unequal_depth_give_no_modules(samples, level):
    chance = np.random.default_rng(samples)
    means = chance.lognormal(level, 2, (1000, 1)) * chance.lognormal(0, 0.8, samples)
    counts = frame(chance.poisson(means * chance.gamma(20, 0.05, means.shape)))
    assert len(modules(counts)) <= 3
    assert len(modules(counts * chance.uniform(0.9, 1.1, means.shape))) <= 3  # as estimated counts are


def test_eigengenes_of_counts_do_not_follow_depth():
    chance = np.random.default_rng(1)
    levels = chance.lognormal(5, 1, (400, 1)) * 2 ** (planted(chance, 10, 20, 24) / 3)
    counts = frame(chance.poisson(levels * np.geomspace(0.3, 3, 24)))

    def following(**options):
        found = spicinet.eigengenes(modules(counts), counts, **options)["eigengenes"].to_pandas()
        assert found.shape[1] > 8
        return (found.set_index("sample").corrwith(counts.sum()).abs() > 0.8).mean()

    assert following() <= 0.15
    assert following(normalise="none") > 0.8


def test_adjusted_modules_are_the_planted_ones_and_not_the_batch_s():
    chance = np.random.default_rng(2)
    batch = np.array([4, 6, 7] * 8)
    effects = chance.normal(0, 2, (200, 8))[:, batch]
    table = frame(planted(chance, 5, 20, 24) + effects)
    traits = pd.DataFrame({"run": batch}, table.columns)
    truth = [set(table.index[start : start + 20]) for start in range(0, 100, 20)]

    def recovered(found):
        parts = [set(each).intersection(table.index[:100]) for each in found]
        return sum(any(len(own & part) >= 0.8 * len(own | part) for part in parts) for own in truth)

    assert recovered(modules(table)) == 0
    assert recovered(modules(table, traits=traits, adjust="run")) == 5


def test_adjusting_is_least_squares_on_the_values_that_a_gene_has():
    chance = np.random.default_rng(3)
    traits = pd.DataFrame({"age": chance.normal(50, 9, 12), "site": [*"abc"] * 4}, frame(linear()).columns)
    design = pd.get_dummies(traits).to_numpy(float)
    values = chance.normal(size=(5, 12))
    values[1, [2, 7]], values[4] = np.nan, design @ [1, 2, 3, 4]
    found, description = prepared(values, traits=traits, adjust="age,site")
    for own, left in zip(values[:4], found, strict=False):
        known = ~np.isnan(own)
        assert left[known] == approx(
            own[known] - design[known] @ np.linalg.lstsq(design[known], own[known])[0]
        )
    assert (description["constant_genes"], description["effective_samples"]) == (1, 8)


def test_mistakes_in_adjusting():
    table = frame(np.log2(linear()))
    traits = pd.DataFrame({"lot": ["a", None, *"ababababab"], "tube": [*"abcdefghijkl"]}, table.columns)
    for options, message in (
        ({"adjust": "lot"}, "give that with `traits=`"),
        ({"traits": traits}, "only read for `adjust=`"),
        ({"traits": traits, "adjust": "lots"}, "no column 'lots'"),
        ({"traits": traits, "adjust": "tube"}, "leaves nothing"),
        ({"traits": traits, "adjust": "lot"}, "which s1 lack"),
    ):
        with pytest.raises(spicinet.SpicinetError, match=message) as refusal:
            modules(table, **options)
    modules(table, **options, **dict(refusal.value.options))


@pytest.mark.parametrize("samples", [6, 24, 100])
def test_a_sample_that_makes_the_correlations_is_refused_with_both_ways_on(samples):
    chance = np.random.default_rng(samples)
    values = chance.normal(9, 1, (100, 1)) + planted(chance, 5, 10, samples) / 2
    assert prepared(values)
    values[:, 2] = chance.random(100)
    with pytest.raises(spicinet.InputError, match="the one sample 's2'") as refusal:
        prepared(values)
    without, kept = (prepared(values, **dict([option]))[0] for option in refusal.value.options)
    assert (without == np.delete(values, 2, axis=1)).all() and (kept == values).all()
    if samples > 6:
        assert prepared(values, coexpression="spearman")


@pytest.mark.parametrize(("samples", "count"), [(9, 2), (30, 2), (30, 3)])
def test_several_failed_samples_are_refused_and_a_small_true_group_is_not(samples, count):
    chance = np.random.default_rng(samples)
    values = chance.normal(9, 1, (300, 1)) + chance.normal(0, 0.3, (300, samples))
    grouped = values + chance.normal(0, 2, (300, 1)) * (np.arange(samples) < count)
    assert (prepared(grouped)[0] == grouped).all()
    values[:, :count] = chance.random((300, count))
    with pytest.raises(spicinet.InputError, match="the samples 's0', 's1'") as refusal:
        prepared(values)
    assert (prepared(values, **dict(refusal.value.options[:1]))[0] == values[:, count:]).all()


def test_a_store_gives_the_modules_of_its_table(tmp_path):
    chance = np.random.default_rng(6)
    counts = frame(chance.poisson(200 * 2 ** (planted(chance, 5, 10, 12) / 2) * DEPTHS))
    counts.to_csv(tmp_path / "counts.csv")
    spicinet.load(tmp_path / "counts.csv", coexpression="pearson", store=tmp_path / "counts.spn").close()
    found = [set(each) for each in spicinet.cluster(tmp_path / "counts.spn")]
    assert found and found == [set(each) for each in modules(counts)]


def test_fractions_that_are_asked_to_become_cpm_keep_their_genes():
    shares = linear() / linear().sum(axis=0)
    assert prepared(shares, normalise="cpm")[1]["genes_with_too_few_values"] == 0
