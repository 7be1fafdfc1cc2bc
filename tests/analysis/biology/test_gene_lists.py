import re

import pytest

from spicinet import InputError
from spicinet.analysis.biology.gene_lists import GeneList
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

NODES = ["1", "2", "7157", "BRCA1", "EGFR", "SET", "TP53", "heat shock"]


def matched(tmp_path, text, nodes=NODES[:-1], **options):
    (path := tmp_path / "genes.txt").write_text(text, encoding="utf-8")
    genes = GeneList(path, ReadOptions(**options), Job())
    genes.tell(match := genes.match(nodes), nodes)
    return list(match.places), match.unknown


@pytest.mark.parametrize(
    "text",
    [
        "TP53\nBRCA1\nEGFR\nFOO\n",
        "\ufeffGene symbol\r\ntp53\r\nTP53\r\n\r\n Brca1 \r\nEGFR\r\nFOO\r\nFOO",
        "TP53, BRCA1; EGFR FOO",
        "TP53\tBRCA1\nEGFR,FOO\n",
        "TP53 FOO\nBRCA1 EGFR\n",
        "# my screen\nTP53,BRCA1,FOO\nEGFR\n",
        "['TP53', 'BRCA1', 'EGFR', 'FOO']",
        'c("TP53", "BRCA1",\n  "EGFR", "FOO")\n',
        '"","x"\n"1","TP53"\n"2","BRCA1"\n"3","EGFR"\n"4","FOO"\n',
        "rank\tgene\tnote\n2\tTP53\tSET binding\n1\tBRCA1\tSET\n3\tEGFR\t\n4\tFOO\tNA\n",
        '[1] "TP53"  "BRCA1"\n[3] "EGFR"  "FOO"\n',
        "('TP53', 'BRCA1', 'EGFR', 'FOO')",
        "1. TP53\n2. BRCA1\n3. EGFR\n4. FOO\n",
        "\u2022 \u201cTP53\u201d\uff0cBRCA1\u200b, FOO*, EGFR.",
        "TP53\ttumor protein\nBRCA1\t\nEGFR\tbinds SET weakly\nFOO\tnot known\n",
        '"logFC" "p"\n"TP53" 1.5 0.1\n"BRCA1" 2 0.2\n"EGFR" 2 0.3\n"FOO" 1 0.4\n',
        "TP53 0.5\nBRCA1 1\nEGFR 2\nFOO -1e-3\n",
        "Table S1,\n\ngene,padj\nTP53,0.5\nBRCA1,0.1\nEGFR,0.2\nFOO,0.1\n",
        ",logFC,padj\nTP53,1,0.5\nBRCA1,2,0.1\nEGFR,1,0.2\nFOO,2,0.1\n",
    ],
)
def test_a_list_is_read_as_it_was_pasted(tmp_path, capsys, text):
    assert matched(tmp_path, text) == (["BRCA1", "EGFR", "TP53"], ["FOO"])
    assert "3 of the 4 genes" in capsys.readouterr().err


def test_names_may_hold_spaces_be_numbers_or_come_through_a_map(tmp_path):
    assert matched(tmp_path, "heat shock\nTP53 EGFR\n", NODES) == (["EGFR", "TP53", "heat shock"], [])
    assert matched(tmp_path, "1 7157\n2 99\n") == (["1", "2", "7157"], ["99"])
    for printed in ("[1] 7157\n[2] 99\n", "c(99, 7157)"):
        assert matched(tmp_path, printed) == (["7157"], ["99"])
    (tmp_path / "map.tsv").write_text("7157\tP53\n2\tA2M\n")
    table = "count\tsymbol\n1\tp53\n1\ta2m\n"
    assert matched(tmp_path, table, id_map=tmp_path / "map.tsv") == (["2", "7157"], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("gene\n", "holds no names"),
        ("YAL1\nYAL2", "no gene.*'YAL1'"),
    ],
)
def test_a_list_without_genes_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        matched(tmp_path, text)


@pytest.mark.parametrize("first", ["x", "X", "IDS", "gene"])
def test_names_given_in_python_have_no_heading(first):
    assert GeneList([first, "TP53"], ReadOptions(), Job()).match(NODES).unknown == [first]


def test_a_file_s_heading_is_dropped_but_not_a_gene_that_starts_like_one(tmp_path):
    for heading in ("x", "ID", "ids", "Identifier", "ORF", "id_human", "locus_id"):
        assert matched(tmp_path, f"{heading}\nTP53\n") == (["TP53"], [])
    for gene in ("IDUA", "IDE"):
        assert matched(tmp_path, f"{gene}\nTP53\n") == (["TP53"], [gene])


def test_a_ragged_paste_under_a_header_loses_no_gene(tmp_path):
    text = "Gene symbol\ntp53, Egfr\nSET\nbrca1, FOO\n7157\n"
    assert matched(tmp_path, text) == (["7157", "BRCA1", "EGFR", "SET", "TP53"], ["FOO"])


def test_a_gene_may_hold_a_comma_or_be_spelt_like_a_heading(tmp_path):
    assert matched(tmp_path, "ARG5,6\nARG2\n", ["ARG2", "ARG5,6"]) == (["ARG2", "ARG5,6"], [])
    assert matched(tmp_path, "gene\tN\ndpp\t5\nhh\t7\n", ["N", "dpp", "hh"]) == (["dpp", "hh"], [])


def test_two_columns_of_genes_are_refused_and_each_advice_works(tmp_path):
    text = "up,down\nTP53,EGFR\nBRCA1,SET\n"
    with pytest.raises(InputError, match="several columns") as refusal:
        matched(tmp_path, text)
    lists = [matched(tmp_path, text, **{key: value})[0] for key, value in refusal.value.options]
    assert lists == [["BRCA1", "TP53"], ["EGFR", "SET"]]
    with pytest.raises(InputError, match="keep only one"):
        GeneList(tmp_path / "genes.txt", ReadOptions(), Job(), background=True).match(NODES)
    assert matched(tmp_path, "TP53 EGFR\nBRCA1 SET\n", gene_column=2) == (["EGFR", "SET"], [])
    assert matched(tmp_path, "hits\nTP53\n", gene_column="hits") == (["TP53"], [])


GENES = [f"G{at}" for at in range(1000)]


@pytest.mark.parametrize(
    "text",
    [
        "one\tna\tG1\tG2\tG3\ntwo\tna\tG4\tG5\tG6\n",
        "cell cycle\tsome genes\tG1\tG2\tG3\ntwo\tna\tG4\tG5\tG6\tG7\n",
        "G1\tG2\tG3\tG4\nG5\tG6\tG7\nG8\tG9\n",
        "G1\tG2\tG3\nG4\tG5\tG6\nG7\tG8\tG9\nG3\tG6\tG9\n",
        "gene,module\nG1,blue\nG2,blue\nG3,red\n",
        "blue,G1,G2,G3\nred,G4,G5,G6\ntan,G7,G8,G9\n",
    ],
)
def test_a_file_of_many_sets_is_no_list_but_may_be_a_background(tmp_path, text):
    with pytest.raises(InputError, match="many sets"):
        matched(tmp_path, text, GENES)
    background = GeneList(tmp_path / "genes.txt", ReadOptions(), Job(), background=True)
    assert set(background.match(GENES).places) == set(re.findall(r"G\d", text))


def test_only_a_selection_is_tested(tmp_path):
    def tested(count, largest_p):
        rows = (f"G{at}\t{largest_p * at / count}\n" for at in range(count))
        (tmp_path / "genes.txt").write_text("gene\tP\n" + "".join(rows))
        genes = GeneList(tmp_path / "genes.txt", ReadOptions(), Job())
        genes.require_selection(genes.match(GENES), len(GENES))

    tested(500, 0.05)
    with pytest.raises(InputError, match="501 of the 1,000 genes"):
        tested(501, 0.05)
    with pytest.raises(InputError, match="scores every gene"):
        tested(300, 1)


def test_genes_outside_the_background_are_counted_and_most_may_not_be(capsys):
    genes = GeneList(GENES[:5], ReadOptions(), Job())

    def within(names):
        background = GeneList(names, ReadOptions(), Job(), background=True)
        genes.tell(match := genes.match(GENES).within(background.match(GENES)), GENES)
        return list(match.places)

    assert within(GENES[2:50]) == GENES[2:5]
    assert "2 more are left out" in capsys.readouterr().err
    with pytest.raises(InputError, match="background lacks 3"):
        within(GENES[3:50])


def test_counts_and_an_index_beside_entrez_ids_are_no_genes(tmp_path):
    nodes = ["1", "2", "9", "672", "1956", "7157"]
    assert matched(tmp_path, ",0\n2,7157\n5,672\n8,1956\n", nodes) == (nodes[3:], [])
    with pytest.raises(InputError, match="several columns") as refusal:
        matched(tmp_path, "7157\t2\n672\t9\n1956\t5\n", nodes)
    key, value = refusal.value.options[0]
    assert matched(tmp_path, "7157\t2\n672\t9\n1956\t5\n", nodes, **{key: value}) == (nodes[3:], [])
