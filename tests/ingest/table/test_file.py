"""Every kind of source gives the same rows of text."""

import datetime
import gzip

import pandas as pd
import pytest

from spicinet import InputError
from spicinet.ingest.table.file import TableFile
from spicinet.ingest.table.picking import as_ranges, pick_column, pick_columns
from spicinet.ingest.table.table import Table
from spicinet.job import Job

FRAME = pd.DataFrame({"gene": ["A", "B b", "C"], "id": [7.0, None, 9.0], "x": [1.125, 950.0, 0.5]})
ROWS = [["A", "7", "1.125"], ["B b", "", "950"], ["C", "9", "0.5"]]


def rows_of(source, **how):
    with TableFile(source, Job()) as file:
        return [cells for _, cells in file.rows(**how)]


@pytest.mark.parametrize("kind", ["frame", "parquet", "xlsx", "text"])
def test_sources(tmp_path, kind):
    source = FRAME if kind == "frame" else tmp_path / f"a.{kind}"
    if kind == "text":
        text = 'Title\n# a note\ngene;id;x\nA;7;1.125\n;;\ngene;id;x\n"B b";;950\nC;9;0.5\r\n\x1a'
        source.write_bytes(gzip.compress(text.encode("utf-16")))
    elif kind != "frame":
        (FRAME.to_parquet if kind == "parquet" else FRAME.to_excel)(source, index=False)
    with TableFile(source, Job()) as file:
        table = Table(file)
        assert table.header == ["gene", "id", "x"]
        assert [cells for _, cells in table.rows()] == ROWS
        assert table.columns[2].values == [1.125, 950, 0.5]


def test_dicts_and_frames_of_mixed_cells():
    assert rows_of({"A": 1, "B": ["x", True]}) == [["A", "1"], ["B", "x\tTRUE"]]
    assert rows_of(pd.DataFrame({"a": [1, "x"]})) == [["a"], ["1"], ["x"]]
    with pytest.raises(InputError, match="not a whole table"):
        rows_of(object())


def test_a_name_that_became_a_date():
    with (
        TableFile({datetime.datetime(2020, 9, 2): 1}, Job()) as file,
        pytest.raises(InputError, match="date"),
    ):
        file.checked(1, next(file.rows())[1][0])


@pytest.mark.parametrize(
    ("text", "known", "rows"),
    [
        ('a\tb\n"c\nd"\te\n', (), [["a", "b"], ["c\nd", "e"]]),
        ('a\tb\n"c\nd\te\n', (), [["a", "b"], ['"c'], ["d", "e"]]),
        ('a\tb\n"c\nd"\n', (), [["a", "b"], ['"c'], ['d"']]),
        ("'=a\tb\n", (), [["=a", "b"]]),
        ("'=a\t b\n# c\td\n", ("'=a", " b", "# c"), [["'=a", " b"], ["# c", "d"]]),
    ],
)
def test_quotes_guards_and_known_names(write, text, known, rows):
    assert rows_of(write(text), delimiters="\t", known=known) == rows


@pytest.mark.parametrize(
    ("text", "cause"),
    [('a,b\n"c,d\n', "line 2: a quotation mark"), ("a,b,c\nd,e,f\ng,h", "line 3: .* cut short")],
)
def test_damage(write, text, cause):
    with TableFile(write(text), Job()) as file, pytest.raises(InputError, match=cause):
        list(Table(file).rows())


def test_json(write):
    with TableFile(write('{"a": [1]}'), Job()) as file:
        assert file.json() == {"a": [1]}
    with TableFile(write('{"a": [1]'), Job()) as file, pytest.raises(InputError, match="not whole JSON"):
        file.json()


HEADINGS = ["gene", "s1", "s2", "10", "t-1"]


@pytest.mark.parametrize(
    ("picks", "found"),
    [
        ("s1:10", [1, 2, 3]),
        ("s2..", [2, 3, 4]),
        ("s*,#5", [1, 2, 4]),
        ("^[st].*1$", [1, 4]),
        ([2, "10"], [1, 3]),
    ],
)
def test_picks(picks, found):
    assert pick_columns(picks, HEADINGS, range(1, 5), "samples", "a") == found
    assert pick_columns(as_ranges(found, HEADINGS), HEADINGS, range(1, 5), "samples", "a") == found


def test_picks_that_fit_no_column_or_two():
    for picks in ("2:10", "s1-", "(x"):
        with pytest.raises(InputError, match="has no column"):
            pick_columns(picks, HEADINGS, range(5), "samples", "a")
    with pytest.raises(InputError, match="2 columns headed 'x'"):
        pick_column("x", ["x", "x"], "columns", "a")
