"""Every form of GO's terms and annotations gives what OBO and GAF give."""

import json
import random
from contextlib import suppress

import pytest
from mutation import mutated
from small_ontology import ANNOTATIONS, OBO, gaf_line

import spicinet
from spicinet.analysis.biology.annotations import Sources
from spicinet.job import Job

ROWS = [(*row, *("", "IDA")[len(row) - 2 :]) for row in ANNOTATIONS]
PLAIN = [row for row in ROWS if "NOT" not in row[2] and row[3] != "IEA"]


def table(header, row, rows=ROWS):
    eco = {"IDA": "ECO:0000314", "IEA": "ECO:0007669"}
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


def terms(go, **texts):
    for name, text in texts.items():
        go[name].write_text(text)
    found = Sources(**go).read("abcdefghij", Job())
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


@pytest.mark.slow
def test_damaged_files_are_read_or_refused_and_never_crash(go):
    chance = random.Random(4)
    for gaf in [*TABLES.values()] * 4:
        obo = chance.choice([OBO, as_json(OBO)])
        with suppress(spicinet.InputError):
            terms(go, obo=obo, gaf=mutated(gaf, chance))
        with suppress(spicinet.InputError):
            terms(go, obo=mutated(obo, chance), gaf=gaf)
