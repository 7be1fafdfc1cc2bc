"""The delimited formats that are recognised by content."""

import csv

import pytest

from spicinet import InputError, UsageError


def table(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def pairs(result):
    return [row[:2] for row in result.rows]


def test_string(read, reader):
    links = "protein1 protein2 neighborhood combined_score\n9606.A 9606.B 0 500\n9606.B 9606.A 62 500\n"
    result = read(links, reader=reader)
    assert ([weight for _, _, weight in result.rows], result.divisor) == ([500, 500], 1000)
    assert "divided by 1000" in result.notices[-1]
    assert read(links, reader=reader, columns="1,2,3").divisor == 1000
    assert read(links, reader=reader, scale="max").divisor == 500
    web = read("#node1\tnode2\thomology\tcombined_score\nA\tB\t0\t0.75\n", reader=reader)
    assert (web.rows, web.divisor) == ([("A", "B", 0.75)], 1)


def test_unread_weights_are_not_called_absent(read):
    result = read("protein1 protein2 combined_score\n9606.A 9606.B 500\n", unweighted=True)
    assert result.notices[0].endswith("and needed no weights")


@pytest.mark.parametrize("headings", [("preferred_name", "protein_size"), ("alias", "source")])
def test_strings_table_of_names_is_no_network_unless_columns_are_chosen(read, headings):
    names = table(["#string_protein_id", *headings], ["9606.A", "TP53", 393])
    with pytest.raises(InputError, match=r"not edges.*`id_map=`"):
        read(names)
    assert pairs(read(names, columns="1,2")) == [("9606.A", "TP53")]


@pytest.mark.parametrize("organism", ["Organism ID Interactor", "Organism Interactor"])
def test_biogrid(read, reader, organism):
    symbols = ["Official Symbol Interactor A", "Official Symbol Interactor B"]
    text = table(
        [
            "#BioGRID Interaction ID",
            *symbols,
            "Experimental System Type",
            f"{organism} A",
            f"{organism} B",
            "Tags",
        ],
        [1, "A", "B", "physical", 9606, 9606, '"unclosed'],
        [2, "B", "C", "genetic", 9606, 9606, "-"],
        [3, "C", "V", "physical", 9606, 96061, "-"],
        [4, "D", "-", "physical", 9606, 9606, "-"],
    )
    assert read(text, reader=reader, columns="2,3").names == ["A", "B", "C", "V"]
    assert pairs(read(text, reader=reader, interactions="genetic", organism=9606)) == [("B", "C")]
    result = read(text, reader=reader, interactions="physical", organism=9606)
    assert (result.rows, result.names, result.counts["filtered"]) == ([("A", "B", 1)], ["A", "B"], 3)
    with pytest.raises(InputError, match="all 4 rows were filtered"):
        read(text, reader=reader, organism=1)


def mitab_row(a, b, score, taxon=9606, negative="false"):
    row = [a, b, *["-"] * 40]
    row[6], row[9], row[10] = 'psi-mi:"MI:0018"(two hybrid)', "taxid:9606(human)", f"taxid:1|taxid:{taxon}"
    row[14], row[35] = score, negative
    return row


@pytest.mark.parametrize("header", [[], [["#ID(s) interactor A", "ID(s) interactor B", *["Other"] * 40]]])
def test_mitab(read, reader, header):
    rows = [
        mitab_row("db:A", "db:B", "author score:9|intact-miscore:0.5|x:1"),
        mitab_row("db:A", "db:C", "intact-miscore:0.25", taxon=96060),
        mitab_row("db:A", "db:D", "intact-miscore:0.9", negative="true"),
        mitab_row("db:E", "-", "-"),
    ]
    text = table(*header, *rows)
    result = read(text, reader=reader)
    assert (result.rows, result.counts["filtered"]) == ([("db:A", "db:B", 0.5), ("db:A", "db:C", 0.25)], 2)
    assert read(text, reader=reader, organism=9606).names == ["db:A", "db:B"]
    with pytest.raises(InputError, match=r"weight is missing.*`unweighted=True`"):
        read(text + table(mitab_row("db:A", "db:F", "-")), reader=reader)


def test_humanbase(read, reader):
    text = table([1, 10, 1, 0.25], [1, 100, 0.5, 0.5])
    result = read(text, reader=reader)
    assert result.rows == [("1", "10", 1), ("1", "100", 0.5)]
    assert "`columns='1,2,4'`" in result.notices[0]
    assert read(text, reader=reader, columns="1,2,4").rows[0] == ("1", "10", 0.25)


def test_filters_are_never_ignored(read):
    with pytest.raises(UsageError, match="`organism=` does not apply"):
        read("a b\n", organism=9606)


@pytest.mark.parametrize("name", ["dab", "npy", "mtx", "sif", "matrix"])
def test_columns_are_refused_where_there_are_none_to_choose(read, name):
    with pytest.raises(UsageError, match="`columns=` does not apply"):
        read("a b\n", input_format=name, columns="1,2")


@pytest.mark.parametrize(
    ("name", "delimiter", "skipped", "columns", "options"),
    [
        ("biogrid.tab3.txt", "\t", 1, (7, 8), {"columns": "8,9"}),
        ("intact_10075675.mitab.txt", "\t", 0, (0, 1), {}),
        ("r_quoted_signed_edges.csv", ",", 1, (0, 1, 2), {"negative": "abs"}),
        ("string_links_detailed_excerpt.txt", " ", 1, (0, 1, 9), {}),
        ("string_web_export.tsv", "\t", 1, (0, 1, 12), {}),
        ("wgcna_cytoscape_edges.txt", "\t", 1, (0, 1, 2), {}),
    ],
)
def test_public_samples(read, reader, data, name, delimiter, skipped, columns, options):
    path = data / "formats" / name
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines(), delimiter=delimiter))[skipped:]
    expected = sorted(
        (a, b, abs(float(*weight or [1]))) for a, b, *weight in ([row[at] for at in columns] for row in rows)
    )
    result = read(path, reader=reader, **options)
    assert pairs(result) == [row[:2] for row in expected]
    assert [row[2] for row in result.rows] == pytest.approx([row[2] for row in expected])


def test_mitab_scores_of_any_database(read, reader):
    rows = [
        mitab_row("db:A", "db:B", "lpr:3|x-score:1|score:0.5"),
        mitab_row("db:A", "db:C", "lpr:6", negative="TRUE"),
    ]
    text = table(*rows, mitab_row("db:B", "db:C", "lpr:4|score:0.25"))
    result = read(text, reader=reader)
    assert result.rows == [("db:A", "db:B", 1), ("db:B", "db:C", 1)]
    assert "'lpr', 'x-score', 'score' are not used" in result.notices[0]
    assert [row[2] for row in read(text, reader=reader, columns="1,2,score").rows] == [0.5, 0.25]


def test_a_second_organism_is_refused_however_late(read):
    ends = [f"{heading} Interactor {end}" for heading in ("Official Symbol", "Organism ID") for end in "AB"]
    human = table([*ends, "Tags"]) + table(["A", "B", 9606, 9606, "-" * 200]) * 6000
    mixed = human + table(["A", "C", 10090, 10090, "-"])
    with pytest.raises(InputError, match=r"such as 9606 and 10090.*`organism=9606`"):
        read(mixed)
    assert read(human).names == read(mixed, organism=9606).names == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        *(
            ("a\tb\t0.5\n", {"input_format": name}, "`input_format='table'`")
            for name in ("string", "biogrid", "saint", "bioplex", "blast", "pairs", "consensuspathdb")
        ),
        ("a\tb\t0.5\n", {"input_format": "mitab"}, "MITAB has 15"),
        ("% sym dynamic\n1 2 1\n", {}, "come and go"),
        ("% sym unweighted\na b\n", {}, "nodes are numbers"),
        ("> Input file a\nA\tB\t0.5\tC\n", {}, "'C' has no number after it"),
        ("name,weight\nA (pp) B,1\nB (pp) C,1\nC,1\n", {}, "line 4: a name is missing"),
        ("a,b,c\nx,y,1\n", {"columns": "1,1"}, "one column twice"),
        ("tf,gene,S1,S2\nx,y,0.5,1\ny,z,1,0.5\n", {"_in_batch": True}, "`weight_columns='S1:S2'`"),
    ],
)
def test_layouts_that_are_not_what_they_seem(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_aracne_keeps_a_gene_with_no_neighbours(read):
    assert read("> Input file a\nA\tB\t0.5\n\nC\n").names == ["A", "B", "C"]
