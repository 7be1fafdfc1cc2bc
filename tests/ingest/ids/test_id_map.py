"""Id maps as databases write them."""

import random
from contextlib import suppress

import pytest
from mutation import mutated

import spicinet
from spicinet.ingest.ids.id_map import IdMap
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

GENES = [
    {
        "symbol": symbol,
        "entrez": str(entrez),
        "ensembl": f"ENSG{entrez:011}",
        "string": f"9606.ENSP{entrez:011}",
    }
    for symbol, entrez in [("RPL3", 6122), ("RPL4", 6124), ("CDK1", 983)]
]


def table(header, row):
    return header + "".join(row.format(at=at, **gene) + "\n" for at, gene in enumerate(GENES, 1))


GENE_INFO = table(
    "#tax_id\tGeneID\tSymbol\tdbXrefs\n", "9606\t{entrez}\t{symbol}\tMIM:{at}|Ensembl:{ensembl}"
)
ALIASES = table("#id\talias\tsource\n", "{string}\t{entrez}\tEntrez\n{string}\t{symbol}\tBlast HGNC_symbol")
IDMAPPING = table("", "{ensembl}\tGeneID\t{entrez}\n{ensembl}\tGene_Name\t{symbol}")
MAPS = [
    (GENE_INFO, "{entrez}", None, "symbol"),
    (GENE_INFO, "{ensembl}", None, "symbol"),
    (GENE_INFO, "{symbol}", "GeneID", "entrez"),
    (GENE_INFO, "{symbol}", None, "symbol"),
    (table("", "9606\t{symbol}\t{string}"), "{string}", None, "symbol"),
    (table("# taxon / id / STRING\n", "9606\t{entrez}\t{string}"), "{string}", None, "entrez"),
    (table('"","id","name"\n', '"{at}","{ensembl}","{symbol}"'), "{ensembl}.7", None, "symbol"),
    (table("Gene ID,Protein ID,Gene name\n", "{ensembl},{string},{symbol}"), "{string}", None, "symbol"),
    (table("", "{ensembl}.2 {symbol}"), "ensembl:{ensembl}", None, "symbol"),
    (table("Our map\n\n", "{symbol};{entrez}"), "{entrez}", None, "entrez"),
    (table("", "{symbol};{entrez}"), "{entrez}", 1, "symbol"),
    (table("symbol,id\n", "{symbol},{entrez}.0"), "{entrez}", None, "symbol"),
    (ALIASES, "{string}", "Entrez", "entrez"),
    (
        table("source,alias,id,note\n", "Entrez,{entrez},{string},\nHGNC,{symbol},{string},x"),
        "{string}",
        "Entrez",
        "entrez",
    ),
    (table("ID,ID version,Gene name\n", "{ensembl},{ensembl}.4,{symbol}"), "{ensembl}", None, "symbol"),
    (table("", "{entrez}\t{symbol}"), "bta:{entrez}", None, "symbol"),
    ("RPL3;6\xa0122\nRPL4;6\xa0124\nCDK1;983\n", "{symbol}", None, "entrez"),
    (table("id\tname\ttype\n", "{entrez}\t{symbol}\tt{at}"), "{entrez}", None, "symbol"),
    (table("taxon\tid\n", "{entrez}\t{symbol}"), "{entrez}", None, "symbol"),
    (table("id\tgene_type\tname\n", "{ensembl}\tlncRNA\t{symbol}"), "{ensembl}", None, "symbol"),
    (table("id\tlength\tname\n", "{ensembl}\t{at}00\t{symbol}"), "{ensembl}", None, "symbol"),
    (table("", "{ensembl}\tchr1\t{symbol}") * 9, "{ensembl}", None, "symbol"),
    ("6,122\tRPL3\n6,124\tRPL4\n983\tCDK1\n", "{entrez}", None, "symbol"),
    (IDMAPPING, "{ensembl}", "GeneID", "entrez"),
    (table("", "{ensembl}\tGene_Name\t{symbol}"), "{ensembl}", None, "symbol"),
]


@pytest.fixture
def renamed(tmp_path):
    def names(text, spelling, **options):
        (tmp_path / "map").write_text(text)
        a, b, c = (spelling.format(**gene) for gene in GENES)
        with spicinet.load([(a, b), (b, c)], id_map=tmp_path / "map", **options) as graph:
            return list(graph.names)

    return names


@pytest.mark.parametrize(("text", "spelling", "to", "kind"), MAPS, ids=range(len(MAPS)))
def test_the_columns_are_found(renamed, tmp_path, text, spelling, to, kind):
    expected = sorted(gene[kind] for gene in GENES)
    assert renamed(text, spelling, id_map_to=to) == expected
    old = [spelling.format(**gene) for gene in GENES]
    new = IdMap(ReadOptions(id_map=tmp_path / "map", id_map_to=to), old, Job()).new_names(old)
    assert sorted(new.get(name, name) for name in old) == expected


@pytest.mark.parametrize(("text", "spelling"), [(ALIASES, "{string}"), (IDMAPPING, "{ensembl}")], ids="ab")
def test_aliases_need_a_source_and_the_advice_works(renamed, text, spelling):
    with pytest.raises(spicinet.InputError, match="several sources") as refusal:
        renamed(text, spelling)
    assert renamed(text, spelling, **dict(refusal.value.options)) == ["CDK1", "RPL3", "RPL4"]
    with pytest.raises(spicinet.InputError, match="no column or source 'nowhere'"):
        renamed(text, spelling, id_map_to="nowhere")


def test_a_map_that_updates_a_few_names_is_not_reversed(tmp_path):
    (tmp_path / "map").write_text("symbol\tnow\nCDC2\tCDK1\nL3\tRPL3\nL4\tRPL4\nL5\tRPL5\n")
    names = ["CDC2", "RPL3", "RPL4", "RPL5"]
    assert IdMap(ReadOptions(id_map=tmp_path / "map"), names, Job()).new_names(names) == {"CDC2": "CDK1"}


@pytest.mark.parametrize("placeholder", ["0", "---", "NaN", "None", "NULL", "<NA>", ".", "unknown"])
@pytest.mark.parametrize("name", ["RPL3", "6122"])
def test_a_placeholder_is_no_name(renamed, placeholder, name):
    text = (
        f"id\tname\nENSG00000006122\t{name}\nENSG00000006124\t{placeholder}\nENSG00000000983\t{placeholder}\n"
    )
    assert set(renamed(text, "{ensembl}")) == {name, "ENSG00000006124", "ENSG00000000983"}


def test_nodes_may_be_numbered_from_0(renamed):
    assert renamed("RPL3,0\nRPL4,1\nCDK1,2\n", "{symbol}") == ["0", "1", "2"]


def test_the_flags_win(renamed):
    text = table("a\tb\tc\n", "{symbol}\t{entrez}\t{ensembl}")
    assert renamed(text, "{entrez}", id_map_from="b") == ["CDK1", "RPL3", "RPL4"]
    assert renamed(text, "{symbol}", id_map_from=1) == ["6122", "6124", "983"]
    assert renamed(text, "{ensembl}", id_map_from="c", id_map_to=2) == ["6122", "6124", "983"]
    with pytest.raises(spicinet.InputError, match="has no node"):
        renamed(text, "{ensembl}", id_map_from="b", id_map_to=1)


def test_unclear_new_names_are_refused_and_each_advice_works(renamed):
    text = table("", "{entrez}\t{string}\t{ensembl}")
    with pytest.raises(spicinet.InputError, match="several columns") as refusal:
        renamed(text, "{ensembl}")
    results = [renamed(text, "{ensembl}", **{key: value}) for key, value in refusal.value.options]
    assert results == [sorted(gene[kind] for gene in GENES) for kind in ("entrez", "string")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("YAL1\tA\nYAL2\tB\n", "has no node"),
        ("RPL3\nRPL4\n", "needs two columns"),
        ("RPL3\tA\nRPL3\tB\n", "is both 'A' and 'B'"),
        ("a\t" * 2000 + "\n", "over 1,000 columns"),
    ],
    ids=range(4),
)
def test_a_table_that_cannot_rename_is_refused(renamed, text, cause):
    with pytest.raises(spicinet.InputError, match=cause):
        renamed(text, "{symbol}")


def test_what_was_done_is_told(renamed, capsys):
    renamed(table("", "{ensembl}\t{symbol}"), "{ensembl}.7")
    assert "matched 3 of 3 nodes, ignoring a version suffix" in capsys.readouterr().err
    renamed(table("own\tid\n", "{symbol}\t{entrez}"), "{entrez}")
    assert "id_map_to" in capsys.readouterr().err.replace("-", "_")


@pytest.mark.slow
def test_damaged_maps_are_read_or_refused_and_never_crash(tmp_path):
    chance = random.Random(3)
    for text, spelling, to, _ in MAPS * 20:
        (tmp_path / "map").write_text(mutated(text, chance))
        old = [spelling.format(**gene) for gene in GENES]
        with suppress(spicinet.InputError):
            id_map = IdMap(
                ReadOptions(id_map=tmp_path / "map", id_map_to=to), chance.choice([None, old]), Job()
            )
            assert len(id_map.renamed(old)) <= len(old) >= len(id_map.aliases(old))
