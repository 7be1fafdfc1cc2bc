"""Every form of GO's terms and annotations gives what OBO and GAF give."""

import json
import random
from contextlib import suppress

import pytest
from mutation import mutated
from small_ontology import ANNOTATIONS, OBO, gaf_line

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

ROWS = [(*row, *("", "IDA")[len(row) - 2 :]) for row in ANNOTATIONS]
PLAIN = [row for row in ROWS if "NOT" not in row[2] and row[3] != "IEA"]


def table(header, row, rows=ROWS):
    eco = {"IDA": "ECO:0000314", "IEA": "ECO:0007826"}
    lines = (row.format(g=g, t=t, q=q, no=q[:3] * ("NOT" in q), e=e, eco=eco[e]) for g, t, q, e in rows)
    return header + "".join(f"{line}\n" for line in lines)


def by_gene(row, joint):
    genes = dict.fromkeys(gene for gene, *_ in PLAIN)
    return "".join(row.format(g, joint.join(r[1] for r in PLAIN if r[0] == g)) + "\n" for g in genes)


TABLES = {
    "GPAD 1": table("!gpa-version: 1.1\n", "DB\t{g}\t{q}\t{t}\tPMID:1\t{eco}\tGO:2\t\t20200101\tDB\t\t"),
    "GPAD 2": table("!gpad-version: 2.0\n", "DB:{g}\t{no}\tRO:1\t{t}\tPMID:1\t{eco}\t\t\t2020-01-01\tDB\t\t"),
    "gene2go": table("#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\n", "1\t{g}\t{t}\t{e}\t{q}"),
    "QuickGO": table("DB,SYMBOL,QUALIFIER,GO TERM,CODE,WITH/FROM\n", "DB,{g},{q},{t},{e},GO:4"),
    "GAF as CSV": "".join(gaf_line(*row) for row in ROWS).replace("\t", ","),
    "term first": table("A title\n", "{t} {g}", PLAIN),
    "GAF with a header": "DB\tID\tSymbol\n" + "".join(gaf_line(*row) for row in ROWS),
    "GAF from Windows": "".join(gaf_line(*row) for row in ROWS).replace("\n", "\r\n").rstrip(),
    "transcripts": table("## a comment\n#query\tevalue\tGOs\nz.1\t1e-5\t-\n", "{g}.t1\t1e-50\t{t}", PLAIN),
    "R's row numbers": '"gene"\t"term"\n'
    + "".join(f'"{n}"\t"{r[0]}"\t"{r[1]}"\n' for n, r in enumerate(PLAIN, 1)),
    "prose that starts with not": table("gene\tterm\tnote\n", "{g}\t{t}\tnot yet reviewed", PLAIN),
    "topGO": by_gene("{}\t{}", ", "),
    "lists in CSV": by_gene("{},{}", ";"),
    "a cell each": by_gene("{}\t{}", "\t"),
    "UniProt": "Entry\tGene Names\tGene Ontology (GO)\n"
    + by_gene("P1{0}2\t{0}\tsome name [{1}]", "]; more ["),
}


def as_json(obo):
    iri, nodes, edges = "http://purl.obolibrary.org/obo/{}".format, [], []
    facts = {"namespace": "x#hasOBONamespace", "alt_id": "x#hasAlternativeId", "replaced_by": "IAO_0100001"}
    for stanza in obo.partition("[Typedef]")[0].split("[Term]")[1:]:
        pairs = [line.split(": ", 1) for line in stanza.strip().splitlines()]
        tags = {"namespace": "biological_process"} | dict(pairs)
        term = iri(tags["id"].replace(":", "_"))
        values = [{"pred": iri(facts[tag]), "val": tags[tag]} for tag in facts if tag in tags]
        meta = {"basicPropertyValues": values, "deprecated": "is_obsolete" in tags}
        nodes.append({"id": term, "lbl": tags["name"], "type": "CLASS", "meta": meta})
        for tag, value in pairs:
            if tag in ("is_a", "relationship"):
                relation, parent, *_ = [tag] * (tag == "is_a") + value.split()
                pred = iri("BFO_0000050") if relation == "part_of" else relation
                edges.append({"sub": term, "pred": pred, "obj": iri(parent.replace(":", "_"))})
    return json.dumps({"graphs": [{"nodes": nodes, "edges": edges}]})


def terms(go, nodes="abcdefghij", **texts):
    for name, text in texts.items():
        go[name].write_text(text)
    found = Sources(**go).read(nodes, Job())
    rows = found.terms.toarray()
    return {
        (term, title, aspect): "".join(gene for gene, has in zip(found.genes, row, strict=True) if has)
        for term, title, aspect, row in zip(found.ids, found.titles, found.aspects, rows, strict=True)
    }


@pytest.mark.parametrize("name", TABLES)
def test_each_table_gives_what_the_gaf_gives(go, name):
    assert terms(go) == terms(go, gaf=TABLES[name])


@pytest.mark.parametrize("form", [str, as_json])
def test_an_obsolete_terms_annotations_are_counted_and_follow_its_replacement(go, capsys, form):
    before = terms(go)
    assert terms(go, obo=form(OBO)) == before
    assert "obsolete terms: 1 left out, with no replacement\n" in capsys.readouterr().err
    replaced = "is_obsolete: true\nreplaced_by: GO:9\n\n[Term]\nid: GO:9\nname: x\nis_obsolete: true\n"
    after = terms(go, obo=form(OBO.replace("is_obsolete: true\n", replaced + "replaced_by: GO:4\n")))
    assert after == before | {("GO:4", "right", "BP"): "dg", ("GO:2", "big", "BP"): "abcdg"}
    assert "obsolete terms: 1 moved to the terms' replacements\n" in capsys.readouterr().err


def test_another_ontology_has_its_own_ids(go):
    expected = {(term.replace("GO", "HP"), *rest): genes for (term, *rest), genes in terms(go).items()}
    assert (
        terms(go, obo=OBO.replace("GO:", "HP:"), gaf=TABLES["term first"].replace("GO:", "HP:")) == expected
    )


def test_an_isoform_stands_for_its_protein_unless_the_network_has_it(go):
    rows = [("P00001-2", "GO:5"), ("P00001", "GO:4"), ("P00002:PRO_0000007", "GO:5"), ("P00003-2", "GO:4")]
    gpad = "".join(
        f"UniProtKB:{name}\t\tRO:1\t{term}\tPMID:1\tECO:0000314\t\t\t\t\t\t\n" for name, term in rows
    )
    found = terms(go, ["P00001", "P00002", "P00003", "P00003-2"], gaf=gpad)
    assert (found["GO:5", "=leaf", "BP"], found["GO:4", "right", "BP"]) == ("P00001P00002", "P00001P00003-2")


@pytest.mark.parametrize(
    "obo",
    [
        OBO + "\n[Term]\nid: GO:3\nsubset: slim\n",
        OBO.replace("alt_id: GO:33\n", "") + "\n[Term]\nalt_id: GO:33\nid: GO:3 ! left",
        OBO.replace("\n", " \r\n  "),
        OBO.replace("\n", "\r"),
    ],
)
def test_stanzas_of_one_term_are_combined_however_they_are_written(go, monkeypatch, obo):
    expected = terms(go)
    monkeypatch.setattr("spicinet.ingest.text.lines._BLOCK", 50)
    assert terms(go, obo=obo) == expected


@pytest.mark.parametrize("keep_iea", [False, True])
def test_a_gaf_gives_the_same_by_blocks_as_by_rows(go, monkeypatch, keep_iea):
    monkeypatch.setattr("spicinet.ingest.text.lines._BLOCK", 500)
    chance, go = random.Random(0), go | {"keep_iea": keep_iea}
    genes = ["g" * chance.randint(1, 3) + "é" * (at % 2) + str(at) for at in range(90)]
    choices = ["GO:33", "GO:4", "go:5", "GO:6", "GO:8"], ["", "NOT", "not|enables", "part_of|NOT", "nothing"]
    lines = [
        gaf_line(gene, *map(chance.choice, choices), chance.choice(["IEA", "IDA", "IC"]))
        for gene in [*genes, *chance.sample(genes, 30)]
        for _ in range(chance.randint(1, 4))
    ]
    text = "".join([*lines[:250], "! a comment\n\n", *lines[250:]])
    assert terms(go, genes, gaf=text) == terms(go, genes, gaf=text.replace("\t", ","))
    with pytest.raises(spicinet.InputError, match=f"line {len(lines) + 3}: a GAF has"):
        terms(go, genes, gaf=text + "DB\tcut")


def test_two_columns_of_genes_are_refused_with_advice_that_reads_each(go):
    text = "bait\tprey\tterm\na\tc\tGO:5\nb\td\tGO:5\n"
    with pytest.raises(spicinet.InputError, match="several columns") as refusal:
        terms(go, gaf=text)
    readings = [ReadOptions(set_columns=value) for _, value in refusal.value.options if value]
    assert [terms(go | {"reading": each})["GO:5", "=leaf", "BP"] for each in readings] == ["ab", "cd"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("taxon\tgene\tGO\nmouse\ta\tGO:5\nrat\ta\tGO:4\n", "line 3: 'a' is a gene of both mouse and rat"),
        ("GO:5\ta\tb\tc\nGO:4\td\te\n", "`gmt=` if each line lists"),
        ("GO:5\tA\tB\tC\nGO:4\tD\tE\n", "several columns"),
        ("GO:5\t0.5\nGO:4\t0.25\n", "no column of genes"),
    ],
)
def test_a_table_that_may_mean_something_else_is_refused(go, text, cause):
    with pytest.raises(spicinet.InputError, match=cause):
        terms(go, gaf=text)


@pytest.mark.slow
def test_damaged_files_are_read_or_refused_and_never_crash(go):
    chance = random.Random(4)
    for gaf in [*TABLES.values()] * 4:
        obo = chance.choice([OBO, as_json(OBO)])
        with suppress(spicinet.InputError):
            terms(go, obo=obo, gaf=mutated(gaf, chance))
        with suppress(spicinet.InputError):
            terms(go, obo=mutated(obo, chance), gaf=gaf)
