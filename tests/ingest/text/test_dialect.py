"""Files as people save them give the rows of the clean file; damaged ones give their line and cause."""

import random

import pytest

from spicinet import InputError, UsageError
from spicinet.ingest.options import ReadOptions

ROWS = [("A", "B", 0.5), ("B", "Cé", 0.25), ("Cé", "A", 1.0)]
CLEAN = "A\tB\t0.5\nB\tCé\t0.25\nCé\tA\t1\n"
CSV, SPACED = CLEAN.replace("\t", ","), CLEAN.replace("\t", " ")
SAVED = {
    "clean": CLEAN,
    "commas and spaces": CLEAN.replace("\t", ", "),
    "bars": CLEAN.replace("\t", "|"),
    "aligned": "  A    B   0.5\n  B\tCé  0.25 \n  Cé   A   1\n",
    "one line with spaces": "A B 0.5\nB\tCé\t0.25\nCé\tA\t1\n",
    "tab then space": "A\tB 0.5\nB\tCé 0.25\nCé\tA 1\n",
    "decimal commas": CLEAN.replace("\t", ";").replace(".", ","),
    "decimal commas and spaces": SPACED.replace(".", ","),
    "quoted decimal commas": 'A,B,"0,5"\nB,Cé,"0,25"\nCé,A,1\n',
    "exponents": "A B 5E-1\nB Cé +.25e0\nCé A 1.\n",
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF and a DOS ending": CLEAN.replace("\n", "\r\n") + "\x1a",
    "no last newline": CLEAN.strip(),
    "blank lines": "\n \n" + CSV.replace("\n", "\n\n,,\n"),
    "trailing tabs": CLEAN.replace("\n", "\t\t\n"),
    "starts in column B": "".join(f",{line}\n" for line in CSV.splitlines()),
    "header": "x\ty\tz\n" + CLEAN,
    "header with names that are nodes": "A\tB\tweight\n" + CLEAN,
    "commented header": "# made by hand\n#node1\tnode2\tscore\n" + CLEAN,
    "title": "Yeast network, final version\n\n" + CLEAN,
    "title as wide as the rows": "My yeast network\ngene1 gene2 weight\n" + SPACED,
    "title over spaces": "Gene network of the second screen\n" + SPACED,
    "padded title": "Table S1,,\n,,\nBait,Prey,Score\n" + CSV,
    "Excel's hint": "sep=;\n" + CLEAN.replace("\t", ";"),
    "comments throughout": "# a b 0.5\n" + SPACED + "#end of the file\n",
    "4 MB of comments": f"# {'licence ' * 60}\n" * 9000 + CLEAN,
    "weight first": "weight,x,y\n0.5,A,B\n0.25,B,Cé\n1,Cé,A\n",
    "write.csv": '"","from","to","w"\n"1","A","B",0.5\n"2","B","Cé",0.25\n"3","Cé","A",1\n',
    "write.table": '"x" "y" "w"\n"1" "A" "B" 0.5\n"2" "B" "Cé" 0.25\n"3" "Cé" "A" 1\n',
    "pandas": ",0,1,2\n0,A,B,0.5\n1,B,Cé,0.25\n2,Cé,A,1.0\n",
    "WGCNA": "fromNode\ttoNode\tweight\tdirection\tfromAltName\n" + CLEAN.replace("\n", "\tundirected\n"),
    "no-break spaces": CLEAN.replace("\t", "\xa0\t"),
    "joined quoted files": '\ufeff"A","B",0.5\n\ufeff# more\n\ufeff"B","Cé",0.25\n"Cé","A",1\n',
    "joined files with marks": "\ufeff" + CLEAN.replace("\nB", "\n\ufeffB"),
    **{codec: CLEAN.encode(codec) for codec in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(read, reader, form):
    assert read(SAVED[form], reader=reader).rows == ROWS


@pytest.mark.parametrize("delimiter", "\t,;")
def test_names_are_kept_as_typed(read, reader, delimiter):
    names = ["#1", "NA", "nan", "NULL", "TRUE", "007", "7", "1e5", "2-Sep", "5'UTR", '3"', "a b", "=1+1", "-"]
    result = read("".join(f"{name}{delimiter}hub{delimiter}1\n" for name in names), reader=reader)
    assert result.names == sorted([*names, "hub"])


def test_quotes(read, reader):
    assert read('"a,b","c""d",1\n"e\nf","g\th",1\n', reader=reader).names == ["a,b", 'c"d', "e\nf", "g\th"]
    assert read('"a\tb\t1\nc\td"\t1\n', reader=reader).names == ['"a', "b", "c", 'd"']
    assert read("gene 1,gene 2\ngene 2,gene 3\n", reader=reader).nodes == 3


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("A B\nC D\n", 2),
        ("source target\nA B\n", 1),
        ("Yeast network\nsource target\nA B\n", 1),
        ("Protein A,Protein B\nYAL1,YAL2\n", 1),
        ("gene1\tgene2\ngene3\tgene4\n", 2),
        ("x\ty\n1\t2\n2\t3\n", 2),
        ("# FromNodeId\tToNodeId\n1\t2\n", 1),
        ("0 1 1\n1 2 1\n", 2),
    ],
)
def test_first_line_is_an_edge_unless_plainly_a_header(read, text, rows):
    assert len(read(text).rows) == rows


@pytest.mark.parametrize("gap", " \t")
def test_plain_pairs_are_read_as_the_rules_would_read_them(read, gap):
    """A blank line at the end sends the same rows through the rules."""
    chance, words = (
        random.Random(0),
        ["source", "target", "A", "B", "TP53", "gene1", "gene2", "Gcn4"],
    )
    for _ in range(60):
        text = "".join(gap.join(chance.sample(words, 2)) + "\n" for _ in range(chance.randint(1, 7)))
        outcomes = []
        for each in text, text + "\n":
            try:
                outcomes.append(read(each).rows)
            except InputError:
                outcomes.append(None)
        assert outcomes[0] == outcomes[1], text


def test_options_settle_what_the_file_cannot(read):
    assert read("x y\nA B\n", header=True).names == ["A", "B"]
    assert read("source target\nA B\n", header=False).nodes == 4
    assert read("a,b c\nd,e f\n", delimiter="space").names == ["a,b", "c", "d,e", "f"]
    assert read("Ł\tż\n".encode("cp1250"), encoding="cp1250").names == ["Ł", "ż"]
    table = "a,b,r,s\nA,B,0.5,0.25\n"
    assert read(table, columns="b,a,s").rows == read(table, columns=[2, 1, 4]).rows == [("B", "A", 0.25)]
    assert read(table, columns="a,b").rows == read(table, unweighted=True).rows == [("A", "B", 1)]


def test_what_was_assumed_is_said(read):
    assert read(CLEAN).notices == []
    assert "Windows-1252" in read(b"a\tb\n" * 30000 + b"\xe9\tb\n").notices[0]
    assert "skipped 1 line" in read(SAVED["title"]).notices[0]
    assert "'fromNode' and 'toNode', and weights from 'weight'" in read(SAVED["WGCNA"]).notices[0]


REFUSED = [
    (CLEAN + "A\tB\n", "line 4: found 2 fields"),
    ("X\tY\n" + CLEAN, "line 1: found 2 fields"),
    ("X Y 0.5 Z\n" + SPACED, "line 1: found 4 fields"),
    ("A,B,0.5\nbroken line\n", "line 2: found 1 field"),
    ("A,B\nC,D\nbroken line\n", "line 3: found 1 field"),
    (CSV + "A,B,C,0.5\n", "line 4: found 4 fields"),
    (CLEAN + "\tB\t1\n", "line 4: a name is missing"),
    (CLEAN + "A\tB\t\n", "line 4: the weight is missing"),
    ("X\tY\t0.5x\n" + CLEAN, "line 1: the weight '0.5x' is not"),
    ("A\tB\thigh\n" + CLEAN, "line 1: the weight 'high' is not"),
    ("x,y,z\nX,Y,high\n" + CSV, "line 2: the weight 'high' is not"),
    ("from,to,weight\nX,Y,NA\n" + CSV, "line 2: the weight 'NA' is not"),
    (CLEAN + "A\tB\t1_0\n", "line 4: the weight '1_0' is not"),
    (CLEAN + "A\tB\t1e999\n", "line 4: the weight is inf"),
    (CLEAN + "A\tB\t1,234\n", "line 4: the mark in '1,234'"),
    ("p1 p2 combined_score\nA B 950\nA C 1.000\n", "line 3: the mark in '1.000'"),
    (CSV + '"A\nB",C,1\n\nA,"B,1\n', "line 7: a quoted field is not closed"),
    ('"X\nY"\tB\t1\n' + CLEAN, "line 1: found 1 field"),
    (CLEAN * 9 + "A\0\tB\t1\n", "line 28: there is a NUL"),
    (CLEAN + "A" * 65536 + "\tB\t1\n", "line 4: a name is longer"),
    (CLEAN + "A" * (5 << 20), "line 4: a line is longer"),
    ("A" * (5 << 20), "line 1: a line is longer"),
    (
        "\r\n# c\r\n" + CLEAN.replace("\n", "\r\n") + "\r\nA\tB\t2\r\n",
        "line 7: the weight 2 is above 1.*`scale=",
    ),
    (CLEAN.encode("utf-16")[:-1], "line 3: the text is cut short"),
    ("a,b,s,t\nA,B,0.5,0.25\n", "3 's' .0.5., 4 't' .0.25.*`columns=`"),
    ("a,b,evalue\nA,B,0.001\n", "`transform='neglog10'`"),
    ("A\t0.5\nB\t0.25\n", "one column of names"),
    ("\tA\t0.5\n\tB\t0.25\n\tC\t1\n", "one column of names"),
    ("A\nB\n", "one column"),
    ("", "is empty"),
    ("\n\n", "holds no edges"),
    ("gene1\tgene2\tweight\n", "holds no edges"),
    ("<!DOCTYPE html>\n<html>\n<p>Not found</p>\n", "HTML page"),
    (bytes(range(256)) * 4, "binary file"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(read, reader, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text, reader=reader)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "options",
    [
        {"reader": "fast"},
        {"scale": 0},
        {"scale": "sum"},
        {"scale": float("nan")},
        {"min_weight": 2},
        {"top_k": 1.5},
        {"columns": "1"},
        {"columns": "0,1"},
        {"columns": [1.5, 2]},
        {"delimiter": "::"},
        {"encoding": "hex"},
        {"duplicates": None},
        {"unweighted": True, "scale": "max"},
    ],
    ids=str,
)
def test_bad_options(options):
    with pytest.raises(UsageError, match=f"`{next(iter(options))}="):
        ReadOptions(**options)
