import math

import pytest

from spicinet import InputError
from spicinet.ingest.bad_rows import Ambiguous
from spicinet.ingest.table.cells import find_delimiter
from spicinet.ingest.table.column import decimal_mark, is_placeholder, number, numbers, plain_id
from spicinet.ingest.table.file import TableFile
from spicinet.ingest.table.refusals import ambiguous, picking, unclear
from spicinet.ingest.table.table import Table, find_header
from spicinet.job import Job


@pytest.fixture
def read(tmp_path):
    def read(text, **how):
        source = tmp_path / "table.txt"
        source.write_text(text)
        with TableFile(source, Job()) as file:
            table = Table(file, **how)
            return table, [cells for _, cells in table.rows()]

    return read


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("a b\tc,d\t1", "\t"),
        ("A;B;0,5\nB;C;0,7", ";"),
        ("A B 0,5\nB C 0,7", " "),
        ("gene, S1, S2\nMCM2, 9.722, 9.157\nMCM3, 1.722, 2.157", ","),
        ("gene A,gene B,0.5", ","),
        ("set,members\nx,A;B\ny,C;D;E", ","),
        ("set;members\nx;A,B\ny;C,D,E", ";"),
        ('"a,b" "c,d" 1', " "),
        ("sep=;\na,b;c", ";"),
        ("A\nB\nC\nD E", " "),
        ("A\nB", "\t"),
    ],
)
def test_delimiter(text, delimiter):
    assert find_delimiter(text.split("\n")) == delimiter


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,125", "0,5"], [1.125, 0.5]),
        (["1,125", "0.5"], [1125, 0.5]),
        (["1.950.000", "1.919"], [1950000, 1919]),
        (["1 200", "950", "1'000"], [1200, 950, 1000]),
        (["1.919", "2.125"], [1.919, 2.125]),
        (["1.234,5", "\u22122"], [1234.5, -2]),
        (["950", "2.137E+01"], [950, 21.37]),
        (["1e-3", "inf", "1,5e2"], [0.001, math.inf, 150]),
    ],
)
def test_numbers(cells, values):
    assert numbers(cells, decimal_mark(cells)).tolist() == values


@pytest.mark.parametrize("cells", [["1,125", "2,250"], ["950", "1.919"], ["0.5", "0,5"]])
def test_numbers_that_could_be_read_in_two_ways_are_refused(cells):
    with pytest.raises(Ambiguous):
        numbers(cells, decimal_mark(cells))


def test_missing_values_and_ids():
    assert all(math.isnan(number(cell)) for cell in ("", "n.d.", "'--", "[Not Available]", "<NA>"))
    with pytest.raises(ValueError, match="not a number"):
        numbers(["1_0"])
    assert [is_placeholder(name) for name in ("NA", "---", "na")] == [True, True, False]
    names = ["200015.0", "1e+05", "1.5e+07", "2310009E13", "12.10"]
    assert list(map(plain_id, names)) == ["200015", "100000", "15000000", "2310009E13", "12.10"]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("My results\n\nx,y\nA,1\nB,2\n", ["x", "y"]),
        ("Made by me, today\nx,y,z\nA,1,2\nB,2,3\n", ["x", "y", "z"]),
        ("s1\ts2\nA\t1\t2\nB\t2\t3\n", ["", "s1", "s2"]),
        (",1,2\nA,5,2\nB,2,3\n", ["", "1", "2"]),
        ("gene,0,10\nA,5,2\nB,2,3\n", ["gene", "0", "10"]),
        ("# gene\tscore\nA\t1\nB\t2\n", ["gene", "score"]),
        ("#probe,symbol\np1,A\np2,B\n", ["probe", "symbol"]),
        ("0,1\nA,B\nC,D\n", ["0", "1"]),
        ("gene1,gene2\ngene3,gene4\ngene5,gene6\n", None),
        ("C,0.5x\nA,0.1\nB,0.2\n", None),
        ("Fto,Bid\nA,B\nC,D\n", None),
        ("TP53,tumor protein\nMDM2,ligase\nATM,kinase\n", None),
        ("SRC,TF\nA,B\nC,D\n", None),
    ],
)
def test_header(read, text, header):
    table, rows = read(text)
    assert (table.header if table.has_header else None) == header
    assert len(rows) == (2 if header else 3)


def test_row_numbers_and_picking(read):
    table, _ = read('"","gene","x"\n"3","A",1\n"7","B",2\n')
    assert [column.at for column in table.row_numbers] == [0]
    assert [table.column(pick, "columns").at for pick in ("GENE", 3, "3")] == [1, 2, 2]
    assert [column.at for column in table.pick("gene:x", "samples")] == [1, 2]
    with pytest.raises(InputError, match="no column 'y' for `columns=`"):
        table.column("y", "columns")


def test_refusals(read):
    columns = read("a,b,c\nA,1,2\nB,2,3\n")[0].columns
    readings = {f"for {column}": picking("gene_column", [column], columns) for column in columns[1:]}
    assert ambiguous("t", "two fit", readings).options == [("gene_column", "b"), ("gene_column", "c")]
    assert "1 'a' (A), 2 'b' (1)" in str(unclear("t", "none fits", columns, "name one"))


def test_rs_table_of_one_column_under_a_declared_header():
    assert find_header([["x"], ["a", "1"], ["b", "2"]], header=True) == (0, ["", "x"])
