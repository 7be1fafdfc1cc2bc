import pytest

from spicinet import InputError
from spicinet.analysis.biology.gene_lists import GeneList
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

NODES = ["1", "2", "7157", "BRCA1", "EGFR", "SET", "TP53", "heat shock"]


def matched(tmp_path, text, nodes=NODES[:-1], id_map=None):
    (path := tmp_path / "genes.txt").write_text(text, encoding="utf-8")
    genes = GeneList(path, ReadOptions(id_map=id_map), Job())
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
