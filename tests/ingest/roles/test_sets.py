"""Other tools' clusters and gene sets, however they are laid out and headed."""

import csv
import io
import json
import random
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import zip_longest

import pytest
from mutation import mutated

import spicinet
from spicinet.analysis.biology.cluster_files import read_clusters, read_sets
from spicinet.ingest.options import ReadOptions

SETS = [("RPL3", "RPL4", "RPL5", "RPL6"), ("CDK1", "CCNB1", "CKS2")]
GENES = {gene for genes in SETS for gene in genes}
ENTREZ = {gene: str(6000 + 7 * at) for at, gene in enumerate(sorted(GENES))}


def long(header, row, labels=("1", "2")):
    """A line for each gene. `{set}` is its label, `{n}` its set's size and `{at}` its row."""
    pairs = [(label, genes, gene) for label, genes in zip(labels, SETS, strict=True) for gene in genes]
    rows = (
        row.format(set=label, gene=gene, n=len(genes), at=at, id=ENTREZ[gene])
        for at, (label, genes, gene) in enumerate(pairs, 1)
    )
    return "".join(f"{line}\n" for line in [header, *rows] if line)


def wide(header, row, joint):
    """A line for each set."""
    rows = (
        row.format(at=at, n=len(genes), genes=joint.join(genes), ids=joint.join(map(ENTREZ.get, genes)))
        for at, genes in enumerate(SETS, 1)
    )
    return "".join(f"{line}\n" for line in [header, *rows] if line)


def columns(header, gap="", numbered=False):
    """A column for each set."""
    rows = enumerate(zip_longest(*SETS, fillvalue=gap), 1)
    return f"{header}\n" + "".join(f"{at}\t" * numbered + "\t".join(row) + "\n" for at, row in rows)


IN_COLUMNS = {
    "Clust": columns("C0 (4 genes)\tC1 (3 genes)\nGenes\tGenes"),
    "columns under words": columns("Protein synthesis\tcell cycle genes").replace("\t", ","),
    "columns under numbers": columns("0\t1"),
    "columns from R": columns("\tribosome\tmitosis", "NA", numbered=True),
    "columns with no corner": columns("M1\tM2", "NA", numbered=True),
    "columns apart": columns("Module 1\tModule 2").replace("\t", "\t\t"),
    "columns under a merged cell": "Modules\t\n" + columns("ribosome\tmitosis"),
    "columns beside notes": "M1,M2,Notes\nRPL3,CDK1,new\nRPL4,CCNB1,\nRPL5,CKS2,new\nRPL6,,\n",
    "GMX unnamed": columns("RIBO\tG2M\nna\tna"),
}
LAYOUTS = {
    **IN_COLUMNS,
    "under titles": wide("", "Cluster {at}\n{genes}\n", "\n"),
    "R's list": wide("", '$`{at}`\n[1] "{genes}"\n', '" "'),
    "HiDeF": wide("", "Cluster1-{at}\t{n}\t{genes}\t1{at}", " "),
    "hu.MAP re-saved": "Complexes,,\n"
    + wide("HuMAP2 ID, Confidence, genenames", "HuMAP2_0{at}, {at}, {genes}", " ")
    + "Total,3,\n",
    "a total under labels": long("gene,module", "{gene},{set}") + "Total,7\n",
    "a total under lines": wide("", "{genes}", "\t") + "TOTAL\t2\n",
    "lists beside remarks": wide("ID\tgeneID\tRemarks", "way{at}\t{genes}\tchecked", "/"),
    "rows that end in a comma": long("gene,module", "{gene},{set},"),
    "hu.MAP": wide("HuMAP2_ID,Confidence,genenames", "HuMAP2_0{at},{at},{genes}", " "),
    "headed": long("Gene ID\tCommunity", "{gene}\t{set}"),
    "other order": long("module;symbol", "{set};{gene}"),
    "strange headings": long("who\twhere", "{gene}\t{set}"),
    "strange words": long("process,factor", "{set},{gene}", ("protein synthesis", "cell cycle")),
    "no header": long("", "{gene} {set}"),
    "no header, other order": long("", "{set}\t{gene}\t0.{at}", ("M1", "M2")),
    "R's vector": long('"","x"', '"{gene}","{set}"', ("turquoise", "blue")) + '"TP53","grey"\n',
    "R's row names": long('"gene" "module"', '"{at}" "{gene}" {set}'),
    "WGCNA": long("probe,moduleLabel,moduleColor,kME", "{gene},{set},plum{set},0.{at}") + "TP53,0,grey,0.1\n",
    "pandas": long(",name,leiden", "{at},{gene},{set}", "01"),
    "titled": "Table S2\n\n" + long("Gene\tCluster\tSize", "{gene}\t{set}\t{n}") + "TP53\t\t\n",
    "STRING": long(
        "#clustering method\tcluster number\tcluster color\tgene count\tprotein name\tprotein description",
        "kmeans\t{set}\tRed\t{n}\t{gene}\tBinds RPL3 and CDK1 in assay {at}",
    ),
    "Infomap clu": long("# v2\n# node_id module flow", "{gene} {set} 0.{at}"),
    "Infomap tree": long("# path flow name node_id", '{set}:1:{at} 0.1 "{gene}" {at}') + "*Links\n1 2 0.5\n",
    "MMseqs2": long("", "{set}\t{gene}", ("RPL3", "CDK1")),
    "number and size": wide("", "{at} {n} {genes}", " "),
    "DREAM": wide("", "{at}\t1.0\t{genes}", "\t"),
    "labels": wide("", "cluster_{at}\t{genes}", "\t"),
    "colons": wide("", "Module {at}: {genes}", ", "),
    "OrthoFinder's text": wide("", "OG000000{at}: {genes}", " "),
    "label and list": wide("", "C{at} {genes}", ","),
    "headed lines": wide("id\tsize\tmembers", "{at}\t{n}\t{genes}", "\t"),
    "GMT unnamed": wide("", "set {at}\tna\t{genes}", "\t"),
    "last score": wide("", "{genes}\t0.{at}", "\t"),
    "lists in CSV": wide("complex,ids,genes", "{at},{ids},{genes}", ";"),
    "floats": long("", "{gene},{set}.0"),
    "Gephi": long("Id,Label,modularity_class", "{at},{gene},{set}", "01"),
    "numbered columns": long("0,1", "{gene},{set}"),
    "commas": wide("", "{genes}", ","),
    "padded": wide("My modules", " {genes} ", " \t "),
    "printed": wide("", "{{'{genes}'}}", "', '"),
    "MCODE": wide(
        "MCODE\nK-Core: 2\n\nCluster\tScore\tNodes\tEdges\tNode IDs", "{at}\t3\t{n}\t3\t{genes}", ", "
    ),
    "list in a cell": wide("name,proteins", 'x {at},"{genes}"', " "),
    "OrthoFinder": "HOG\tOG\tGene Tree Parent Clade\ta\tb\nN0.HOG1\tOG1\tn0\tRPL3, RPL4, RPL5\tRPL6\n"
    "N0.HOG2\tOG2\t-\t\tCDK1, CCNB1, CKS2\n",
    "Complex Portal": "#Complex ac\tRecommended name\tExpanded participant list\n"
    "CPX-1\tOne\tRPL3(2)|CHEBI:1(1)|[RPL4,RPL5](0)|RPL6-PRO_01(1)\nCPX-2\tTwo\tCDK1-2(1)|CCNB1(1)|CKS2(1)\n",
    "a column each": "blue,brown\nRPL3,CDK1\nRPL4,CCNB1\nRPL5,CKS2\nRPL6,\n",
    "families": wide("family,size,members,found_in,present_in", "{at},{n},{genes},liver|lung,liver", "|"),
    "families counted": wide("family,size,members,found_in,present_in", "{at},{n},{genes},2,{at}", "|"),
    "FASTA's marks": wide("", ">Cluster {at}\n{genes}", "\n"),
    "CD-HIT": wide("", ">Cluster {at}\n0\t310aa, >{genes}... *", "... at 95%\n1\t99aa, >"),
    "Roary": wide("", "group_{at}: {genes}", "\t"),
    "igraph": wide("Clustering with 7 elements and 2 clusters", "[{at}] {genes}", ",\n    ").replace(
        "[1]", "[0]"
    ),
    "DIAMOND": long("centroid\tmember", "{set}\t{gene}", ("RPL3", "CDK1")),
    "Cytoscape": long("__mclCluster,display name,query term,target::family", "{set},{gene},{gene},Enzyme"),
    "iterativeWGCNA": long("Gene\tModule\tkME", "{gene}\tP2_M{set}\t0.9") + "TP53\tUNCLASSIFIED\tNA\n",
    "R's numbers": long('"","x"', '"{gene}",{set}') + '"TP53",0\n',
    "PyWGCNA": long(",moduleLabels,moduleColors", "{gene},{set},dimgrey{set}", "01"),
    "a list printed in a cell": wide("id,nodes", "{at},\"['{genes}']\"", "', '"),
    "headings for each name": wide("name,gene1,gene2,gene3,gene4", "way{at},{genes}", ","),
    "a margin": long("\t\tgene\tcluster", "\t\t{gene}\t{set}"),
    "JSON covers": json.dumps({gene: [at] for at, genes in enumerate(SETS) for gene in genes}),
    "Infomap's JSON": json.dumps(
        {"nodes": [{"path": [at, 1], "flow": 0.1, "name": g, "id": 1} for at in (0, 1) for g in SETS[at]]}
    ),
    "OSLOM": wide("", "#module {at} size: {n}\n{genes}", " "),
    "words before the names": "ribosome\t" + wide("", "{genes}", "\t").replace("\n", "\nmitosis\t", 1),
    "bars": wide("", "{genes}", "|"),
    "a title between spaces": wide("My own modules", "{genes}", " "),
    "arrows": wide("", "{at} -> {genes}", ", "),
    "tuples": wide("", "({genes})", ", "),
    "a representative and a list": wide("", "RPL{at}\t{genes}", ","),
    "groups": long("group\tgene\tsize", "{set}\t{gene}\t{n}"),
    "two rows of headings": long("Details,,Values\ngene,module,kME", "{gene},{set},0.{at}"),
    "a full row above the headings": long("Details,Values\ngene,module", "{gene},{set}"),
    "a colour that recurs": long("cluster number\tcluster color\tgene", "{set}\tRed\t{gene}"),
    "a plain heading wins": long("gene,cluster,old module", "{gene},{set},{n}") + "TP53,,4\n",
    "orthogroups by gene": "Orthogroup,genes\n" + wide("", "OG{at},{genes}", ";"),
    "grey after a description": long("gene,module,about,color", "{gene},{set},way {set},plum{set}")
    + "TP53,0,rest,grey\n",
    "mcl": "(mclheader\n)\n(mclmatrix\nbegin\n0 RPL3 RPL4\n RPL5 RPL6 $\n1 CDK1 CCNB1 CKS2 $\n)\n",
    "JSON titles": json.dumps(dict(zip("ab", SETS, strict=True))),
    "JSON partition": json.dumps({gene: at for at, genes in enumerate(SETS) for gene in genes}),
    "JSON records": json.dumps([{"gene": g, "module": at} for at, genes in enumerate(SETS) for g in genes]),
    "cdlib": json.dumps({"communities": SETS, "algorithm": "Louvain"}),
    "MSigDB": json.dumps({f"S{at}": {"pmid": "1", "geneSymbols": genes} for at, genes in enumerate(SETS)}),
}
GENE_SETS = {
    **IN_COLUMNS,
    "term to gene": long("", "{set}\t{gene}", ("hsa03010", "hsa04110")),
    "msigdbr": long("gs_cat\tgs_name\tentrez_gene\tgene_symbol", "H\t{set}\t{id}\t{gene}", ("RIBO", "G2M")),
    "regulons": long("source,target,mor", "{set},{gene},1", ("RPL3", "CDK1")),
    "Reactome": long("", "{gene}\tR-HSA-{set}\tway {set}\tTAS\tHomo sapiens"),
    "titles like headings": wide("", "set {at} complex\tsubunits of it\t{genes}", "\t").replace(" 1", ""),
    "SCENIC": wide("", "tf{at}\ttf=x\tscore=1.{at}\t{genes}", "\t"),
    "no description": wide("", "way{at}\t{genes}", "\t"),
    "one cell": wide("", "way {at}\t{genes}", ";"),
    "Enrichr": wide("", "way {at}\t\t{genes},1.0", ",1.0\t"),
    "pySCENIC": wide("TF,MotifID,TargetGenes", "tf{at},m{at},\"[('{genes}', 1.5)]\"", "', 1.5), ('"),
    "a regulator as description": "RPL3(+)\tRPL3\t" + "\t".join(SETS[0]) + "\nx\tCDK1\t" + "\t".join(SETS[1]),
    "several terms a gene": long("", "{gene}\tGO:000{set};GO:000{set}"),
    "spaces": wide("", "set_{at} {genes}", " "),
    "GMT as CSV": wide("", "way{at},about it,{genes}", ","),
}


@pytest.fixture
def read(tmp_path):
    def members(text, known=(), name="sets.txt", gmt=False, **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        reader = partial(read_sets, gmt=True) if gmt else read_clusters
        return reader(tmp_path / name, known=known, reading=ReadOptions(**options)).members

    return members


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_with_and_without_the_network(read, name):
    assert read(LAYOUTS[name], GENES) == SETS
    assert read(LAYOUTS[name].replace("\n", "\r\n").encode("utf-16")) == SETS


@pytest.mark.parametrize(
    "titles", [("PF00069", "PF07714", "PF00400"), ("CORUM:9", "CORUM:306", "CORUM:71"), "ABC"]
)
@pytest.mark.parametrize("arrange", [list, lambda rows: zip_longest(*rows, fillvalue="")])
def test_titles_that_look_like_ids_are_not_taken_for_members(read, titles, arrange):
    sets = [*SETS, ("TP53", "MDM2")]
    rows = [(title, *genes) for title, genes in zip(titles, sets, strict=True)]
    text = "".join("\t".join(row) + "\n" for row in arrange(rows))
    with pytest.raises(spicinet.InputError, match="a series") as caught:
        read(text)
    assert read(text, **dict(caught.value.options[:1])) == sets


@pytest.mark.parametrize("name", GENE_SETS)
def test_gene_sets(read, name):
    assert read(GENE_SETS[name], GENES, gmt=True) == SETS


@pytest.mark.parametrize(
    "text",
    [
        long("", "{id}\t{set}"),
        long("", "{set} {id} 0.{at}"),
        long(",gene,entrez,module", "{at},{gene},{id},{set}"),
        wide("", "{at}\t{n}\t{ids}", "\t"),
        wide("", "{at}\t1.0\t{ids}", "\t"),
        wide("", "{ids}", ", "),
        wide("", "{{{ids}}}", ", "),
        long("entrez,module", "{id}.0,{set}"),
        wide(
            "ComplexID\tPubMed ID\tsubunits(Gene name)\tsubunits(Entrez IDs)", "{at}\t9\t{genes}\t{ids}", ";"
        ),
    ],
)
def test_labels_and_sizes_may_be_nodes_too(read, text):
    known = {*ENTREZ.values(), *map(str, range(10))}
    assert read(text, known) == [tuple(map(ENTREZ.get, genes)) for genes in SETS]


@pytest.mark.parametrize("spell", [str, "gene{}".format, "C{}".format, "YAL{:03}W".format])
def test_plain_lines_stay_plain_lines(read, spell):
    chance = random.Random(1)
    for _ in range(60):
        names = list(map(spell, range(chance.choice([0, 1]), chance.choice([12, 40]))))
        size, count = chance.choice([2, 3, 5, None]), chance.randint(1, 12)
        sizes = [size or chance.randint(1, 6) for _ in range(count)]
        pool = iter(chance.sample(names, len(names)))
        parts = (
            sorted((name for _, name in zip(range(n), pool, strict=False)), key=names.index) for n in sizes
        )
        sets = sorted(filter(None, map(tuple, parts)), key=lambda each: (-len(each), names.index(each[0])))
        text = "".join("\t".join(members) + "\n" for members in sets)
        assert read(text, names) == sets
        assert read(text.replace("\t", " ")) == sets


@pytest.mark.parametrize(
    "text", ["1 2 3\n1 3 4\n1 4 5\n4 5 7\n", "C2 C3\nRANK SET\n", "C3 SET a\nM1 RANK b\n"]
)
def test_names_that_look_like_labels_stay_names(read, text):
    assert read(text) == read(text, text.split()) == [tuple(line.split()) for line in text.splitlines()]


def test_a_first_set_that_the_network_lacks_is_no_row_of_titles(read):
    sets = [("MT-CO1", "MT-CO2", "MT-CO3", "MT-ND1"), *SETS]
    text = "".join("\t".join(genes) + "\n" for genes in sets)
    assert read(text) == read(text, GENES) == sets


def test_a_name_in_two_sets_does_not_make_a_column_shorter(read):
    sets = [(f"A{at}", f"B{at}") for at in range(20, 32)] + [("A21", "B32")]
    assert read("".join("\t".join(genes) + "\n" for genes in sets)) == sets


def test_a_name_with_a_comma_does_not_make_commas_the_delimiter(read):
    assert read("ARG5,6 ARG2 ARG7\n", {"ARG5,6", "ARG2", "ARG7"}) == [("ARG5,6", "ARG2", "ARG7")]


def test_only_the_networks_organism_is_kept(read, capsys):
    rows = '1\tHuman\t"on two\nlines"\tRPL3;RPL4;RPL5\n2\tBovine\t\tRPL3;RPL4\n3\tMouse\t\tCdk1;Cks2\n'
    assert read("complex_id\torganism\tcomment\tsubunits_gene_name\n" + rows, GENES) == [SETS[0][:3]]
    assert "2 rows of other organisms than Human" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "gene,dynamicColors,mergedColors\nRPL3,red,red\nRPL4,red,tan\nRPL5,tan,tan\n",
            "could name its sets",
        ),
        (long("gene,kME1,kME2", "{gene},0.{at},0.5"), "names and scores"),
        (
            long("tissue,gene,module", "liver,{gene},{set}") + long("", "lung,{gene},{set}", "21"),
            "of its own",
        ),
        (long("", "{gene}\tCDK1\t0.{at}").replace("CDK1\t0.2", "RPL5\t0.2"), "as a network has"),
        (long("source,target", "{set},{gene}", ("CDK1", "RPL3")), "as a network has"),
        ("C0 (1 OGs)\t\tC1 (1 OGs)\t\nOGs\tyeast\tOGs\tyeast\nOG1\tRPL3\tOG2\tCDK1\n", "several columns"),
        (long("", "{gene}\t0.{at}\t0.5{at}"), "names and scores"),
        (long("gene,module", "{gene},{set}", ("Blue", "blue")), "one set or two"),
        (wide("", "<{at}> | {genes} |", ", "), "joined to other text"),
        ("".join(f"G{at}\n" for at in range(30)), "as a gene list has"),
        (
            "gene"
            + "".join(f",module {n}" for n in range(8))
            + "".join(
                f"\n{gene}" + "".join(f",{1 + (at == n % 7)}" for n in range(8))
                for at, gene in enumerate(sorted(GENES))
            ),
            "Its columns are",
        ),
        (repr(dict(enumerate(map(list, SETS)))), "joined to other text"),
        (long("size,score", "{n},0.{at}"), "names and scores"),
        (long("", "{set}"), "one name a line"),
        (long("gene,degree", "{gene},{n}"), "no column of their sets"),
        (long("symbol,entrez", "{gene},{id}"), "no column of their sets"),
        (wide("", "{genes}\n", "\n").replace("RPL3", "RPL9"), "one name a line"),
        ("(mclheader\n)\n(mclmatrix\nbegin\n0 1:0.5 $\n)\n", "mcl's network"),
        ("(mclheader\n)\n(mclmatrix\nbegin\n0 1 2 $\n1 3", "not a whole matrix"),
        ("[" * 100_000 + '["a"]', "not whole JSON"),
    ],
    ids=range(20),
)
def test_doubt_is_a_refusal(read, text, cause):
    with pytest.raises(spicinet.InputError, match=cause):
        read(text, GENES, "sets.json" if text[0] == "[" else "sets.txt")


@pytest.mark.parametrize(
    "spell", [str, "node_{}".format, "C{}".format, "sp|P{0}|X{0}".format, "a b {}".format]
)
def test_our_lines_read_back_whether_or_not_they_overlap(read, spell):
    chance = random.Random(4)
    names = list(map(spell, range(1, 13)))
    for _ in range(80):
        sizes = sorted((chance.randint(3, 6) for _ in range(chance.randint(1, 6))), reverse=True)
        sets = [tuple(sorted(chance.sample(names, size))) for size in sizes]
        sets.sort(key=lambda each: (-len(each), each))
        assert read("".join("\t".join(members) + "\n" for members in sets), names) == sets


@pytest.mark.parametrize(
    ("text", "known"),
    [
        ("1\t3\t2\t7\n2\t5\t1\n", range(9)),
        ("1\t5\t3\t7\n2\t4\t6\n", range(3, 9)),
        ("1\t5000\t3000\t7000\n2\t4000\t6000\n", ()),
    ],
)
def test_numbers_down_the_side_are_labels_where_they_cannot_be_members(read, text, known):
    assert read(text, set(map(str, known))) == [tuple(line.split()[1:]) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (long("a,b,c", "{gene},{set},{n}"), "b,a"),
        (long("", "{gene},{at},{set}"), [3, 1]),
        (long("gene,module", "{gene},{set}") + "TP53,9\n", "module,gene,except=9"),
        (wide("", "TP53\tMYC\t{genes}", "\t"), "1,3-"),
        (wide("", "TP53\tMYC\t{genes}", "\t"), "1,2,3-"),
        (wide("", "TP53\tMYC\t{genes}", "\t"), "3-"),
        (wide("hub\tall", "TP53\t{genes}", ";"), "all"),
        ("x,a,b\n1,RPL3;RPL4;RPL5,RPL6\n2,CDK1;CCNB1,CKS2\n", "x,a,b"),
        (columns("TP53\tMYC"), "each"),
    ],
)
def test_flags_name_the_columns_of_any_layout(read, text, columns):
    known = {*GENES, "TP53", "MYC"}
    assert read(text, known, cluster_columns=columns, set_columns="9,9") == SETS
    assert read(text, known, gmt=True, set_columns=columns, cluster_columns="9,9") == SETS


@pytest.mark.parametrize(("columns", "cause"), [("gene,x", "no column 'x'"), ("except=0", "must name")])
def test_a_flag_that_names_no_column_is_refused(read, columns, cause):
    with pytest.raises(spicinet.SpicinetError, match=cause):
        read(LAYOUTS["WGCNA"].replace("probe", "gene"), cluster_columns=columns)


def grouped(labels, names):
    return sorted(
        tuple(name for each, name in zip(labels, names, strict=True) if each == label)
        for label in set(labels)
    )


def doubtful_table(chance):
    """Columns by their headings, and the clusters under each reading in the order of the advice."""
    genes = [f"G{at}" for at in range(12)]
    thirds, halves = [at // 4 for at in range(12)], [at % 2 + 1 for at in range(12)]
    first, second = chance.sample(
        ["module", "leiden cluster", "Community ID", "mcl,cluster", "my_modules"], 2
    )
    hubs = [genes[(4 * third + 5) % 12] for third in thirds]
    return chance.choice(
        [
            (
                {"gene": genes, first: [third + 1 for third in thirds], second: halves},
                [grouped(thirds, genes), grouped(halves, genes)],
            ),
            ({"gene": genes, "module": thirds}, [grouped(thirds, genes), grouped(thirds[4:], genes[4:])]),
            ({"source": hubs, "target": genes}, [grouped(hubs, genes)]),
        ]
    )


def test_following_any_advice_gives_the_table_that_it_promises(read):
    chance = random.Random(5)
    known = {f"G{at}" for at in range(12)}
    for _ in range(60):
        table, readings = doubtful_table(chance)
        table |= chance.choice([{}, {"kME": [at / 13 for at in range(12)]}])
        order = chance.sample(list(table), len(table))
        text = io.StringIO()
        rows = [order, *zip(*map(table.get, order), strict=True)]
        csv.writer(text, delimiter=chance.choice("\t,;")).writerows(rows)
        with pytest.raises(spicinet.InputError) as refusal:
            read(text.getvalue(), known)
        advised = [read(text.getvalue(), known, **{key: value}) for key, value in refusal.value.options]
        assert list(map(sorted, advised)) == readings


PAIRS = [(hub, f"G{at}") for at, hub in enumerate(["TP53", "MYC"] * 3)]


@pytest.mark.parametrize(
    ("name", "text", "readings"),
    [
        ("a.gmt", wide("", "way {at}\t{genes}", "\t"), [SETS, [genes[1:] for genes in SETS]]),
        ("a.csv", "x,y,z\n", [[("x", "y", "z")]]),
        (
            "a.csv",
            "gene1,gene2\nG0,G1\nG2,G3\n",
            [[("G0", "G2"), ("G1", "G3")], [("G0", "G1"), ("G2", "G3")]],
        ),
        (
            "a.txt",
            "".join(f"{a}\t{b}\n" for a, b in PAIRS),
            [[("G0", "G2", "G4"), ("G1", "G3", "G5")], PAIRS],
        ),
    ],
)
def test_the_advice_for_lines_works(read, name, text, readings):
    known = GENES.union(*PAIRS)
    with pytest.raises(spicinet.InputError) as refusal:
        read(text, known, name)
    assert [read(text, known, name, **{key: value}) for key, value in refusal.value.options] == readings


def test_a_network_that_spans_organisms_keeps_them_all(read):
    text = "cluster id,species,gene\n1,a,RPL3\n1,b,RPL4\n1,c,RPL5\n2,a,CDK1\n2,b,CCNB1\n2,c,CKS2\n"
    assert read(text, GENES) == [SETS[0][:3], SETS[1]]


def test_a_header_alone_has_no_clusters(read):
    assert read("cluster,node,size\n") == read("# no clusters\n") == []


def test_a_name_that_a_spreadsheet_made_a_date_is_refused(tmp_path):
    import openpyxl

    for rows in [["RPL3", "RPL4"], ["CDK1", date(2024, 3, 1)]], [["blue", "red"], ["CDK1", date(2024, 3, 1)]]:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "sets.xlsx")
        with pytest.raises(spicinet.InputError, match=r"row 2: .* into the date"):
            read_clusters(tmp_path / "sets.xlsx")


def test_a_label_and_a_list_that_may_be_one_name(read):
    assert read(wide("", "set {at}: {genes}", "|")) == read(wide("", "{genes}", "|"), GENES) == SETS


def test_overlapping_clusters_in_a_table_are_one_clustering(read):
    text = "cluster,node,size\n1,a,2\n1,b,2\n2,a,2\n2,b,2\n"
    assert read(text) == [("a", "b"), ("a", "b")]


def test_our_gmt_keeps_names_that_look_like_weights(read):
    assert read("cluster_1\tdensity=1\ta,1.0\tb,1.0\n") == [("a,1.0", "b,1.0")]


def test_columns_of_lists_are_joined_under_strange_headings(read):
    assert read("k,left,right\n1,RPL3;RPL4,RPL5;RPL6\n2,CDK1;CCNB1,CKS2\n", GENES) == SETS


def test_grey_is_no_module_in_any_layout(read):
    assert read("turquoise\tRPL3\tRPL4\tRPL5\ngrey\tTP53\n") == [SETS[0][:3], ()]


def test_a_gmx_file_needs_no_judging(read):
    assert read(columns("RPL3\tCDK1\nRIBO\tG2M"), GENES, "sets.gmx") == SETS


def test_an_igraph_clustering_gives_names_and_not_indices():
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph.TupleList([("2", "0"), ("1", "3")])
    assert read_clusters(graph.connected_components()).members == [("2", "0"), ("1", "3")]
    del graph.vs["name"]
    assert read_clusters(graph.connected_components()).members == [("0", "1"), ("2", "3")]


def test_compare_finds_the_column_and_spelling_that_the_other_file_has(tmp_path):
    (tmp_path / "a").write_text(long("gene,entrez,module", "{gene},{id},{set}"))
    for spell in ENTREZ.get, str.lower, "uniprotkb:{}".format:
        other = [list(map(spell, genes)) for genes in SETS]
        assert spicinet.compare(tmp_path / "a", other, quiet=True)["pairs"][0]["pair_f1"] == 1


def test_a_dict_of_assignments():
    assert read_clusters({"a": 2, 7: 1, "b": -1, "c": 2}).members == [("7",), ("a", "c")]


@pytest.mark.slow
def test_damaged_files_are_read_or_refused_and_never_crash(read):
    chance = random.Random(2)
    for text in [*LAYOUTS.values(), *GENE_SETS.values()]:
        for _ in range(8):
            with suppress(spicinet.InputError):
                read(mutated(text, chance), chance.choice([(), GENES]), gmt=chance.random() < 0.3)


@pytest.mark.parametrize(
    "sets",
    [
        [(f"G{at}",) for at in range(10, 40)],
        [("HUB", f"S{at}") for at in range(8)],
        [("black", "cluster", "node"), ("blue", "gene"), ("grey", "red")],
        [("cluster", "node"), ("gene", "module")],
        [("1", "10", "11"), ("2", "3", "4")],
        [('"x"', "# a", "'=1"), ("NA", "a,b")],
    ],
)
def test_our_lines_read_back_whatever_they_look_like(read, sets):
    text = "".join("\t".join(members) + "\n" for members in sets)
    assert read(text) == read(text, set().union(*sets)) == sets


def test_with_no_network_what_may_be_one_name_is_asked_about(read):
    text = "a|b\nc|d\ne|f\n"
    with pytest.raises(spicinet.InputError) as refusal:
        read(text)
    advised = [read(text, **{key: value}) for key, value in refusal.value.options]
    assert advised == [[("a|b",), ("c|d",), ("e|f",)], [("a", "b"), ("c", "d"), ("e", "f")]]


@pytest.mark.parametrize("titles", ["K1 K2 K3 K4", "Ribosome Mitosis Repair Splicing"])
def test_with_no_network_titles_are_told_by_their_shape(read, titles):
    sets = [(f"RPS{at}", f"Rpl{at}", f"CDK{at}") for at in range(5, 9)]
    rows = zip(titles.split(), sets, strict=True)
    assert read("".join("\t".join([title, *genes]) + "\n" for title, genes in rows)) == sets


def test_a_gene_set_typed_in_two_ways_is_refused(read):
    text = long("term,gene", "{set},{gene}", ("ribosome", "mitosis")).replace("ribo", "Ribo", 1)
    with pytest.raises(spicinet.InputError, match="one set or two"):
        read(text, GENES, gmt=True)


def test_gene_sets_lose_no_first_gene_to_a_title_or_a_description(read):
    assert read(GENE_SETS["no description"], GENES - {"CDK1"}, gmt=True) == SETS
    text = wide("", "{genes}", "\t")
    with pytest.raises(spicinet.InputError, match="begin with genes") as refusal:
        read(text, GENES, gmt=True)
    advised = [read(text, GENES, gmt=True, **{key: value}) for key, value in refusal.value.options]
    assert advised == [[genes[1:] for genes in SETS], SETS]


def test_row_numbers_are_no_members_though_the_network_has_them(read):
    known = {*map(str, range(10)), ENTREZ["RPL3"], ENTREZ["CDK1"]}
    assert read(long(",who,where", "{at},{id},{set}"), known) == [
        tuple(map(ENTREZ.get, each)) for each in SETS
    ]
