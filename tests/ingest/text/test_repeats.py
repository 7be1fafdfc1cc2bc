"""Sorted, complete networks, whose rows the scanner compares with the row before instead of parsing them."""

import random
from array import array

import pytest

from spicinet import InputError

FORMS = ["{}\t{}\t{}\n", '"{}","{}",{}\r\n', "{}  {}  {} \n", "{}\t{}\t{}\tseen\n"]


def all_pairs(rng, prefix):
    names = [f"{prefix}{number}" for number in rng.sample(range(3000), 90)]
    pairs = [(a, b) for at, a in enumerate(names) for b in names[at + 1 :]]
    return [(a, b, f"{rng.random() ** 3:g}") for a, b in pairs if rng.random() > 0.003]


def as_read(rows):
    return sorted((a, b, array("f", [float(weight)])[0]) for a, b, weight in rows)


@pytest.mark.parametrize("prefix", ["", "ENSG0000000", "β"])
@pytest.mark.parametrize("form", FORMS)
def test_the_rows_are_those_written(read, form, prefix):
    rows = all_pairs(random.Random(form), prefix)
    assert read("".join(form.format(*row) for row in rows)).rows == as_read(rows)


@pytest.mark.parametrize("ending", ["x", "", "0.5\t0.5\tx", "-1"])
def test_a_bad_row_among_them_is_found(read, ending):
    lines = [FORMS[0].format(*row) for row in all_pairs(random.Random(0), "g")]
    lines[2500] = lines[2500].rpartition("\t")[0] + f"\t{ending}\n"
    with pytest.raises(InputError, match="line 2501:"):
        read("".join(lines))


def test_an_expected_name_that_lost_its_quotes_is_not_taken_for_one_field(read):
    lines = [f's{source},"t,{target}",0.5\n' for source in range(20) for target in range(400)]
    lines[7300:] = [line.replace('"', "") for line in lines[7300:]]
    with pytest.raises(InputError, match="line 7301:"):
        read("".join(lines))
