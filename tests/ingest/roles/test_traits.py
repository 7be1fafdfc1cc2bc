import numpy as np
import pandas as pd
import pytest

import spicinet
from spicinet.analysis.samples import associations
from spicinet.ingest.options import ReadOptions
from spicinet.ingest.roles.traits import Traits
from spicinet.job import Job

SAMPLES = [f"s{at}" for at in range(1, 9)]
NUMBERED = [str(at) for at in range(1, 9)]
WEIGHTS = [30.5, 31.5, 32.5, 33.5, 34.5, 35.5, 36.5, 37.5]


def read(source, samples=SAMPLES, trait=None, **options):
    traits = Traits(source, samples, ReadOptions(**options), Job())
    return {name: each.tolist() for name, each in associations.testable(traits, trait, [], Job()).items()}


def table(cells, delimiter=","):
    rows = [["sample", "weight", "x"], *zip(SAMPLES, map(str, WEIGHTS), cells.split("|"), strict=True)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("above", ["", "Details,Values,\n", "Mice of 2020\n\n"])
def test_rows_above_the_header_are_passed_over(write, above):
    assert read(write(above + table("a|b|a|b|a|b|a|b"))) == {
        "weight": WEIGHTS,
        "x=a": [1, 0] * 4,
        "x=b": [0, 1] * 4,
    }


@pytest.mark.parametrize(
    ("cells", "names"),
    [
        ("case|Case|case.|case|well|well|WELL|well", "x=case x=well"),
        ("Aa|aa|Aa|aa|Aa|aa|Aa|aa", "x=Aa x=aa"),
        ("none|drug|none|drug|none|drug|NA|rare", "x=drug x=none"),
        ("0|5|sham|0|5|sham|0|sham", "x=0 x=sham"),
        ("1|2|n.d.|4|'--|failed|7|[Not Available]", "x"),
        ("a|a|a|a|a|a|b|b", ""),
        ("0|0|0|0|0|0|0|1", ""),
        ("thin|bit its mate|limps|ok|ok|ok|pale|fat", ""),
        ("|".join(["2002-03-22", "2002-04-01"] * 4), ""),
        ("|".join(["3/22/02", "1 Apr 2002"] * 4), ""),
    ],
)
def test_what_is_tested(write, cells, names):
    assert list(read(write(table(cells)))) == ["weight", *names.split()]


def test_a_stray_word_is_missing_and_told(write, capsys):
    assert np.isnan(read(write(table("1|2|n.d.|4|5|<0.5|7|8")))["x"]).sum() == 2
    assert "numbers of 'x' are missing: 1 (<0.5)" in capsys.readouterr().err


def test_picked_traits_are_tested_even_if_they_are_dates(write):
    path = write(table("|".join(["2002-03-22", "2002-04-01"] * 4)))
    assert list(read(path, trait="x")) == ["x=2002-03-22", "x=2002-04-01"]


def test_numbers_follow_the_one_grammar(write):
    assert read(write(table("950|1 200|3|4|5|6|7|8", "\t")))["x"][:2] == [950, 1200]
    assert read(write(table("1.950.000|1.200|3|4|5|6|7|8", ";")))["x"][:2] == [1950000, 1200]
    with pytest.raises(spicinet.InputError, match=r"line 3.*'1,125'"):
        read(write(table("1|1,125|3|4|5|6|7|8", "\t").replace(".5", "")))


def test_numbered_samples_are_never_matched_to_row_numbers_by_chance(write):
    order = [2, 1, 8, 3, 5, 4, 7, 6]
    frame = pd.DataFrame({"ID": order, "weight": [WEIGHTS[at - 1] for at in order]}, range(1, 9))
    for source in (frame, write(frame.to_csv()), write(frame.to_csv(index_label=False))):
        assert read(source, NUMBERED) == {"weight": WEIGHTS}
    assert read(frame.set_index("ID").rename_axis(None), NUMBERED) == {"weight": WEIGHTS}
    for unclear in (frame.rename(columns={"ID": "Tier"}), frame.assign(ID=frame["ID"] + 100)):
        with pytest.raises(spicinet.InputError, match="more than one column") as refusal:
            read(write(unclear.to_csv()), NUMBERED)
        assert len(refusal.value.options) == 2
    path = write(frame.rename(columns={"ID": "Tier"}).to_csv())
    assert read(path, NUMBERED, sample_column="Tier") == {"weight": WEIGHTS}
    assert read(path, NUMBERED, sample_column="#1")["Tier"] == order


@pytest.mark.parametrize(
    ("text", "message"),
    [("s1\ns2\n", "needs a header"), (table("a|b|a|b|a|b|a|b,c"), "line 9: it has more cells")],
)
def test_faults(write, text, message):
    with pytest.raises(spicinet.InputError, match=message):
        read(write(text))
