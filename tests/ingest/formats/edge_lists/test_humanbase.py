"""Rows of three and four fields, in any order and any share."""

import random

import pytest
from networks import f32

import spicinet


def listing(seed, share, plain_rows=0, ending="\n"):
    rng = random.Random(seed)

    def probability():
        return f"{rng.random() ** rng.choice([1, 9, 30]) or 1:.{rng.choice([1, 6, 6, 14, 17])}g}"

    rows = [[str(at // 40 + 1), str(1000 + at), probability()] for at in range(1500)]
    for row in rows[plain_rows:]:
        if rng.random() < share:
            row[2:] = ["1", row[2]]
    return rows, "".join("\t".join(row) + ending for row in rows)


@pytest.mark.parametrize(
    ("share", "plain_rows", "ending"),
    [(0.01, 0, "\n"), (0.5, 0, "\r\n"), (0.99, 0, "\n"), (1, 0, "\n"), (1, 1499, "\n"), (0.4, 700, "\n")],
)
def test_either_weight_of_mixed_rows(read, reader, chunk_size, share, plain_rows, ending):
    chunk_size(9000)
    rows, text = listing(plain_rows, share, plain_rows, ending)
    for columns, place in ((None, 2), ("1,2,4", -1)):
        expected = sorted((*row[:2], f32(row[place])) for row in rows if f32(row[place]))
        assert read(text, reader=reader, columns=columns, scale=1).rows == expected


@pytest.mark.parametrize("late", ["7\t8\t0.5\tword", "7\t8\t0.5\t12", "7\t8\t1\t0.5\t0.5", "7\t8"])
def test_any_other_ragged_row_is_refused(read, reader, late):
    _, text = listing(0, 0.3, 200)
    with pytest.raises(spicinet.InputError, match="line 1501: found"):
        read(f"{text}{late}\n{text}", reader=reader, scale=1)


@pytest.mark.parametrize("row", ["g{}\tg{}\t0.5\n", "{},{},0.5\n", "{}\t{}\t900\n"])
def test_no_other_table_may_be_ragged(read, reader, row):
    text = "".join(row.format(at, at + 1) for at in range(300))
    with pytest.raises(spicinet.InputError, match="line 301: found 4 fields"):
        read(
            text + row.format(1, 5)[:-1] + ("\t" if "\t" in row else ",") + "0.5\n",
            reader=reader,
            scale="max",
        )
