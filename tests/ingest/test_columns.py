"""Inputs that are easy to misread as some other, plausible network."""

import numpy as np
import pytest

import spicinet

WIDE = "".join(" ".join(str((row + column) % 2) for column in range(12)) + "\n" for row in range(12))


@pytest.mark.parametrize("unweighted", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nx,1,.5,.2\ny,.5,1,.3\nz,.2,.3,1\n",
        "g,A,B,C\nx,0,1,0\ny,1,0,1\nz,0,1,0\n",
        "A,B,C,D\n1,.7,.2,.1\n.5,1,.3,.1\n.2,.3,1,.1\n.1,.1,.1,1\n",
        "1 0.5 0.2\n0.5 1 0.3\n0.2 0.3 1\n",
        "gene\ts1\ts2\nA\t1.2\t0.4\nB\t2.5\t0.1\nC\t5.1\t0.2\n",
        "gene,s1,s2\nA,10,20\nB,0,7\nC,31,2\n",
        WIDE,
    ],
)
def test_measurements_never_become_names(write, refused, text, unweighted):
    refused(write(text), "table of numbers", unweighted=unweighted)


def test_names_with_a_point_are_still_names(write, edges):
    assert edges(write("1.1 1.10 0.5\n1.10 2.5 1\n")) == {("1.1", "1.10"): 0.5, ("1.10", "2.5"): 1}


def test_a_few_edges_with_many_scores_are_no_matrix(write, refused):
    refused(write("a\tb\t98.2\t100\t1\t0\t7\nb\tc\t88.2\t100\t1\t0\t7\n"), "several columns could be")


@pytest.mark.parametrize("heading", ["p", "p.adjust", "p_val_adj", "adj.P.Val", "evalue"])
@pytest.mark.parametrize("columns", [None, "1,2,3"])
def test_p_values_are_not_strengths(write, refused, heading, columns):
    refused(write(f"from,to,{heading}\nx,y,0.001\ny,z,0.04\n"), "`transform='neglog10'`", columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        "id,source,target\n0,x,y\n1,y,z\n",
        "a\tb\tpubmed\nx\ty\t1234567\ny\tz\t7654321\n",
        "SymbolA,EntrezA,SymbolB,EntrezB\nx,1,y,2\ny,2,z,3\n",
        "TF\tgene\nx\ty\ny\tz\n",
        "miRNA\tTarget\nx\ty\ny\tz\n",
        "ligand,receptor\nx,y\ny,z\n",
        "p1,p2,type\nx,y,physical\ny,z,genetic\n",
    ],
)
def test_ordinary_unweighted_tables(write, edges, text):
    assert edges(write(text)) == {("x", "y"): 1, ("y", "z"): 1}


def test_a_first_edge_is_not_lost_as_a_header(write, edges, refused):
    assert ("SRC", "TF") in edges(write("SRC\tTF\nx\ty\n"))
    assert len(edges(write("a b {'weight': 0.5}\nc d {'weight': 0.7}\n"), columns="1,2")) == 2
    for weight in ("\N{MINUS SIGN}0.5", "<0.001"):
        refused(write(f"a\tb\t{weight}\nc\td\t0.4\ne\tf\t0.4\n"), "line 1: the weight")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("DOT", "graph G {\na -- b;\n}\n"),
        ("DOT", "/* Created by igraph */\ngraph {\n0 -- 1;\n}\n"),
        ("DIMACS", "c a path\np edge 3 2\ne 1 2\ne 2 3\n"),
        ("networkx's adjacency list", "#run.py\n# GMT Mon Mar  2 10:00:00 2020\n# \na b c\nb c\nc d\nd\n"),
        ("JSON", '{"nodes": [], "links": []}'),
        ("JSON", '[["a","b"],\n["b","c"]]'),
    ],
)
def test_other_graph_formats_are_named(write, refused, kind, text):
    refused(write(text), f"is {kind}, which is not read")


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("several", [False, True])
@pytest.mark.parametrize(
    ("row", "cause"), [("from\tto", "remove the repeated header"), ("#made\ttoday", "a space after the #")]
)
def test_lines_that_are_no_edges_are_refused_however_the_text_is_read(
    write, refused, renamed, several, row, cause
):
    path = write(f"from\tto\na\tb\n{row}\nb\tc\n")
    network = [write("x y\n", "other"), path] if several else path
    refused(network, cause, id_map=write("a\tA\n", "map") if renamed else None)


def test_rows_of_a_frame(edges, refused):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"x": ["a", "b"], "y": ["b", "c"], "z": [0.5, 1]})
    for rows in (frame.itertuples(), frame.itertuples(index=False), frame.to_numpy()):
        assert edges(rows) == {("a", "b"): 0.5, ("b", "c"): 1}
    refused(frame.iterrows(), "pass the table itself")
    with pytest.raises(spicinet.UsageError, match="give a DataFrame"):
        spicinet.load(frame.groupby("x"))


def test_a_failing_query_and_an_impossible_path(refused):
    duckdb = pytest.importorskip("duckdb")
    refused(duckdb.connect().sql("select 'a' a, error('no such gene') b"), "could not be read.*no such gene")
    refused("a\0b", "no file can have that name")


@pytest.mark.parametrize(
    "option",
    [
        {"organism": 9606},
        {"interactions": "physical"},
        {"sheet": "one"},
        {"input_format": "sif"},
        {"id_map": ["a", "z"]},
        {"scale": np.array([1, 2])},
        {"unweighted": "no"},
    ],
)
def test_options_that_cannot_apply_are_refused(option):
    with pytest.raises(spicinet.UsageError, match=next(iter(option))):
        spicinet.load([("a", "b", 0.5)], **option)


def test_an_expression_table_names_its_option(write, refused):
    refused(write("YORF\tNAME\tGWEIGHT\tt1\tt2\na\tA\t1\t0.5\t2\nb\tB\t1\t0.1\t3\n"), "`coexpression=")


def test_standard_input_that_cannot_be_read(monkeypatch, refused):
    monkeypatch.setattr("sys.stdin", None)
    refused("-", "standard input is closed")
    for network, id_map in ((["-", "-"], None), ("-", "-")):
        with pytest.raises(spicinet.UsageError, match="only one input"):
            spicinet.load(network, id_map=id_map)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x\tpp\ty\t0.5\ny\tpp\tz\t1\n", "1,3,4"),
        ("1\tx\ty\t0.5\n2\ty\tz\t1\n", "2,3,4"),
        ("n\ta\tb\tweight\n1\tx\ty\t0.5\n2\ty\tz\t1\n", "a,b,weight"),
        ("x\tX1\ty\tY1\t0.5\ny\tY1\tz\tZ1\t1\n", "1,3,5"),
    ],
)
def test_names_that_are_not_in_the_first_two_columns(write, edges, refused, text, columns):
    refused(write(text), f"could hold the names.*`columns='{columns}'`")
    assert edges(write(text), columns=columns) == {("x", "y"): 0.5, ("y", "z"): 1}


@pytest.mark.parametrize(
    "text", ["a\tinteraction\tb\tweight\nx\tpp\ty\t0.5\nw\tpp\tz\t1\n", "x\ty\tpp\t0.5\nw\tz\tpd\t1\n"]
)
def test_a_column_with_the_kind_of_edge_is_passed_over(write, edges, text):
    assert edges(write(text)) == {("x", "y"): 0.5, ("w", "z"): 1}


def test_marked_scores_do_not_leave_a_network_unweighted(write, refused):
    refused(write("from,to,score\nx,y,50%\ny,z,20%\n"), "line 2: the weight '50%' is not a number")


@pytest.mark.parametrize("top", ["...1", "X,X.1", '"","X"', ",Unnamed: 0"])
def test_row_numbers_of_repeated_saves_are_no_names(write, edges, top):
    rows = [f"{f'{at},' * (top.count(',') + 1)}{pair},0.5" for at, pair in enumerate(["x,y", "y,z"], 1)]
    assert edges(write("\n".join([f"{top},u,v,value", *rows]))) == {("x", "y"): 0.5, ("y", "z"): 0.5}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,identity\nx,y,50%\ny,z,20.5%\n", "'identity' has percentages"),
        ("from,to,score_rank\nx,y,1\ny,z,2\n", "smaller seems to be stronger"),
        ("from,to,weight,Tissue of origin\nx,y,1,liver\ny,z,1,lung\n", "several networks"),
        ("3\nA 0.0 0.2 0.5\nB 0.2 0.0 0.4\nC 0.5 0.4 0.0\n", "PHYLIP's matrix"),
        ("1 70 80\n2 80 90\n3 90 70\n4 60 70\n5 60 80\n", "could hold the names"),
        ("1 2 0.5 0.25\n2 3 0.25 0.5\n", "could be the weight. Its columns are"),
        ("  3\nA\nB 0.2\nC 0.5 0.4\n", "PHYLIP's triangle"),
    ],
)
def test_tables_that_would_give_a_wrong_network(write, refused, text, cause):
    refused(write(text), cause)


def test_a_count_above_edges_is_no_phylip(write, edges):
    assert len(edges(write("7\n1 2 0.5\n1 3 0.25\n2 3 1\n"))) == 3


def test_a_workbook_under_a_title_of_several_cells(tmp_path, edges):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["Table S1", "Edges of the screen"], [], ["Gene A", "Gene B", "Score"], ["x", "y", 0.5]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert edges(tmp_path / "a.xlsx") == {("x", "y"): 0.5}
