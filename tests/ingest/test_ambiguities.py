"""What could be read in two ways is refused, and the refusal's first advice gives the right network."""

import itertools
import math
import random

import pandas as pd
import pytest
from network_files import each, network, read

import spicinet
from spicinet import InputError

PAIRS = list(itertools.combinations([f"GENE{at}" for at in range(8)], 2))


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def advice(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return [{name: value} for name, value in caught.value.options if value is not None]


@pytest.mark.parametrize("powers", [(1.5, 9), (1.4, 4), (0, 12)])
def test_p_values_with_no_heading(write, powers):
    rng = random.Random(1)
    rows = [(*pair, 10 ** -rng.uniform(*powers)) for pair in PAIRS]
    path = write(lines(rows))
    assert advice(path) == [{"transform": "neglog10"}]
    assert len(read(path, scale=1)) == len(read(write(lines([("a", "b", "importance"), *rows])), scale=1))


def test_an_export_of_tiny_weights_reads_back(write):
    rows = [(*pair, 0.9 ** (20 * at)) for at, pair in enumerate(PAIRS)]
    assert len(read(write(lines([("source", "target", "weight"), *rows])))) == len(PAIRS)


def test_distances_are_known_by_a_node_at_zero_from_itself(write):
    path = write("CDK1\tCDK1\t0\n" + each("{a}\t{b}\t{d}"))
    assert advice(path) == advice(path, columns="1,2,3") == [{"transform": "one-minus"}]
    assert read(path, transform="one-minus") == network()
    assert advice(write("CDK1 CDK1 0\n" + each("{a} {b} {n}"))) == [{"transform": "inverse"}]
    assert advice(write(each("{a},{b},{d}", "query,target,RMSD"))) == [{"transform": "inverse"}]


@pytest.mark.parametrize("kind", ["csv", "quoted", "parquet", "xlsx"])
@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [("Cell type", "T", "T's"), ("tax_id", 9606, 96061), ("Group", 1, 2), ("Gewebe", "Leber", "Niere")],
)
def test_a_second_network_is_refused_however_late(tmp_path, kind, heading, one, other):
    count = 300 if kind == "xlsx" else 15_000
    rows = [(f"G{at}", f"G{at + 1}", 0.5, one) for at in range(count)]
    rows.insert(count * 9 // 10, ("G0", "G1", 1, other))
    frame, path = pd.DataFrame(rows, columns=["from", "to", "weight", heading]), tmp_path / f"a.{kind}"
    if kind in ("csv", "quoted"):
        frame.to_csv(path, index=False, quoting=int(kind == "quoted"))
    else:
        (frame.to_parquet if kind == "parquet" else frame.to_excel)(path, index=False)
    keep, merge, apart = advice(path)
    assert set(read(path, **keep).values()) == {0.5}
    assert set(read(path, **merge).values()) == {0.5, 1}
    assert apart == {"context_column": heading}


def test_repeats_under_a_label_of_any_heading(write):
    rows = [(*pair, weight, label) for label, weight in (("x", 0.5), ("y", 1)) for pair in PAIRS]
    assert advice(write(lines(rows))) == [{"columns": "1,2,3"}, {"context_column": 4}]
    assert len(read(write(lines([("a", "b", "score", "evidence"), *rows])))) == len(PAIRS)


def test_labels_in_blocks_are_annotations_if_no_pair_repeats(write):
    rows = [(f"G{at}", f"G{at + 1}", 0.5, "known" if at < 150 else "new") for at in range(300)]
    assert len(read(write(lines([("a", "b", "score", "Status"), *rows])))) == 300


@pytest.mark.parametrize("heading", ["d", "dS", "Ks", "F_ST", "d_ij"])
def test_a_symbol_may_head_distances(write, heading):
    path = write(each("{a},{b},{d}", f"gene1,gene2,{heading}"))
    assert advice(path) == [{"transform": "one-minus"}]
    assert read(path, transform="one-minus") == network()


@pytest.mark.parametrize("header", ["u,v,w", "A,B,C", "i,j,x", "from,to,r2", "from,to,sim", "V1,V2,V3"])
def test_the_symbols_of_strengths_are_read(write, header):
    assert read(write(each("{a},{b},{w}", header))) == network()


@pytest.mark.parametrize("label", ["Total", "Grand Total"])
def test_a_row_of_totals_is_no_edge(write, label):
    path = write(lines([*PAIRS, (label, len(PAIRS))]))
    with pytest.raises(InputError, match="row of totals"):
        read(path)
    assert len(read(path, columns="1,2")) == len(PAIRS) + 1
    assert len(read(write(lines([*PAIRS, (label, "GENE1"), (label, "GENE2")])))) == len(PAIRS) + 2


def test_two_kinds_of_id(write):
    ensembl = [(f"ENSG{at:011}", f"ENSG{at + 1:011}") for at in range(20)]
    with pytest.raises(InputError, match=r"some edges join symbols .* and others Ensembl"):
        read(write(lines(PAIRS + ensembl)))
    assert len(read(write(lines(PAIRS + ensembl)), columns="1,2")) == 48
    assert len(read(write(lines([*PAIRS, *ensembl, ("GENE1", ensembl[0][0])])))) == 49  # partly mapped
    assert len(read(write(lines((f"a{at}", f"b{at}") for at in range(1000, 1020))))) == 20
    with pytest.raises(InputError, match=r"one column has symbols .* and the other UniProt"):
        read(write(each("{a}\t{v}\t{w}")))


@pytest.mark.parametrize("spelling", ["100000.0", "1e+05"])
def test_one_id_in_two_spellings(write, spelling):
    with pytest.raises(InputError, match="written as 100000 and as"):
        read(write(f"100000,7,0.5\n7,{spelling},0.5\n"))
    assert len(read(write(f"a,b,1\n100000,a,0.5\nb,{spelling},0.5\n"))) == 3


@pytest.mark.parametrize(("delimiter", "name"), [("\t", "NA"), (" ", "NA"), (",", '"NA"'), (",", "---")])
def test_a_placeholder_is_no_hub(write, delimiter, name):
    chain = [(f"GNA{at}", f"GNA{at + 1}", 0.5) for at in range(20)]
    path = write(lines(chain + [(gene, name, 0.5) for gene, *_ in chain[::2]], delimiter))
    assert advice(path) == [{"skip_bad_rows": True}]
    assert read(path, skip_bad_rows=True) == {frozenset(row[:2]): 0.5 for row in chain}
    assert len(read(write(lines([*chain, ("GNA1", name, 0.5)], delimiter)))) == 21


def hits(eleventh, extra=()):
    scores = [(pair, 40 + 2 * at) for at, pair in enumerate(PAIRS)]
    return lines(
        (*pair, 61.5, *extra, 240, 88, 3, 1, 238, 5, 241, eleventh(bits), bits) for pair, bits in scores
    )


def test_only_e_values_are_read_as_blast(write):
    found = read(write(hits(lambda bits: 10.0**-bits)))
    assert math.isclose(found[frozenset(PAIRS[0])], 40 / 94, abs_tol=1e-5)
    for text in (hits(lambda bits: bits / 100), hits(lambda bits: 10.0**-bits, (300, 310))):
        assert advice(write(text)) == [{"unweighted": True}]
    assert read(write(hits(lambda bits: bits / 100)), columns="1,2,11")[frozenset(PAIRS[0])] == 0.4


def test_diamonds_own_words_for_its_fields(write):
    assert (
        read(write(each("{a}\t{b}\t7\t{e}", "# Fields: Query ID, Subject ID, Bit score, Expected value")))
        == network()
    )


@pytest.mark.parametrize(
    "text",
    [
        each("1 {I} {J} 1"),
        each("{I} 1 {J} 1 {w}"),
        "5 6\n2 3 5\n1 3\n1 2 4 5\n3 5\n1 3 4\n",
        "5\nA\nB\t79.4\nC\t96.1\t75.5\nD\t65.5\t80.9\t90.0\nE\t65.5\t80.9\t90.0\t3.5\n",
        each(
            "chr{f}\t{I}000\t{I}999\tchr{g}\t{J}000\t{J}999\t{n}",
            "chrom1\tstart1\tend1\tchrom2\tstart2\tend2\tcount",
        ),
    ],
    ids=["layers", "layers at both ends", "METIS", "PHYLIP", "loci"],
)
@pytest.mark.parametrize("unweighted", [False, True])
def test_rare_layouts_get_no_false_advice(write, text, unweighted):
    assert advice(write(text), unweighted=unweighted) == []


def test_mitab_with_several_ids_and_a_short_header(write):
    row = (
        "DIP-{A}N|uniprotkb:{u}\tDIP-{B}N|uniprotkb:{v}\t-\t-\t-\t-\tMI:0019(ip)\t-\t-\ttaxid:1\ttaxid:1"
        + "\t-" * 7
    )
    found = read(write(each(row, "ID interactor A\tID interactor B" + "\tOther" * 14)))
    assert len(found) == 6 and found[frozenset(("uniprotkb:P06493", "uniprotkb:P14635"))] == 1


@pytest.mark.parametrize("ending", ["tsv", "parquet"])
def test_our_exports_read_back_as_written(tmp_path, edges, ending):
    names = [
        "NA",
        "#a",
        "a",
        "source",
        "target",
        "100000",
        "1e+05",
        "-",
        "=1+1",
        "a b",
        'say "x"',
        "é",
        "0.5",
    ]
    networks = [
        [(*pair, 0.5) for pair in itertools.combinations(names, 2)],
        [(f"GEN{at}", f"ENSG{at:011}", 1) for at in range(9)],
        [(str(at), str(at + 1), 0.5) for at in range(9)],
        [("A", "B C D", 1), ("B", "A C", 1)],
    ]
    for rows in networks:
        spicinet.export(rows, tmp_path / f"a.{ending}")
        assert edges(tmp_path / f"a.{ending}") == edges(rows)
