"""Whatever a refusal suggests, following it gives the right network."""

import random
from itertools import combinations

import pytest
from network_files import ENTREZ, GENES, MATRIX, NUMBER, each, matrix, network, read

from spicinet import InputError

SIDE = [[gene] for gene in GENES]


def outcomes(path, options=None, depth=0):
    """The network at the end of every chain of suggestions. A suggestion that leads nowhere is an error."""
    options = options or {}
    try:
        return [(options, read(path, **options))]
    except InputError as error:
        advice = [(name, value) for name, value in error.options if value is not None]
        assert depth < 3 and (advice or not options), f"{options} led to: {error}"
        return [end for name, value in advice for end in outcomes(path, options | {name: value}, depth + 1)]


def random_table(rng):
    """An edge list among columns that are neither names nor weights, and the networks that it may give."""
    genes = rng.sample(range(100, 9999), rng.choice([8, 20, 400]))
    kinds = rng.sample(["GEN{}", "{}", "ENSG{:011}", "P{:05}"], 2)
    pairs = rng.sample([(a, b) for a in genes[:30] for b in genes if a < b] or [(1, 2)], 14)
    weights = [rng.randint(1, 64) / 64 for _ in pairs]
    weights[0], factor = 1, rng.choice([1, 1, 1000])
    ends = [[kind.format(pair[end]) for pair in pairs] for kind in kinds for end in (0, 1)]
    headings = rng.choice([("p", "q"), ("gene1", "gene2"), ("protein A", "protein B"), ("left,1", "right,2")])
    columns = list(zip(headings, ends, strict=False))
    if rng.random() < 0.3:
        columns = [columns[0], ("alt", ends[2]), columns[1], ("other", ends[3])]
    weighted = rng.random() < 0.8
    after = [(rng.choice(["weight", "conf", "val"]), [factor * weight for weight in weights])] * weighted
    start = rng.choice([0, 1, 500])
    extras = [
        ("seen", [at % 2 for at in range(14)]),
        ("paper", [rng.randrange(10**7, 4 * 10**7) for _ in pairs]),
        ("noise", [rng.random() for _ in pairs]),
        ("remark", [rng.choice(["two hybrid", "pull down"]) for _ in pairs]),
    ]
    after += rng.sample(extras if weighted else extras[1::2], rng.randint(0, 2))
    rng.shuffle(after)
    if rng.random() < 0.2:
        columns.insert(1, ("how", [rng.choice(["up", "down"]) for _ in pairs]))
    if rng.random() < 0.2:
        columns.insert(0, ("no", list(range(start, start + 14))))
    header, cells = zip(*columns, *after, strict=True)
    rows = [header] * (rng.random() < 0.6) + list(zip(*cells, strict=True))
    right = [
        {
            frozenset(pair): round(weight, 5) if weighted else 1
            for *pair, weight in zip(*names, weights, strict=True)
        }
        for names in (ends[:2], ends[2:])
    ]
    return "".join("\t".join(map(str, row)) + "\n" for row in rows), right


@pytest.mark.slow
def test_advice_on_random_tables(write):
    followed = 0
    for seed in range(300):
        text, right = random_table(random.Random(seed))
        for options, found in outcomes(write(text)):
            followed += bool(options)
            wanted = [dict.fromkeys(each, 1) for each in right] if options.get("unweighted") else right
            assert found in wanted, f"seed {seed}, {options}:\n{text}"
    assert followed > 60


def doubtful_table(rng):
    """A network as distances or p-values, perhaps with rows that are not of it, saved in some dialect."""
    pairs = rng.sample(list(combinations([f"GEN{at}" for at in range(30)], 2)), 60)
    weights = [1, *(rng.randint(8, 63) / 64 for _ in pairs[1:])]
    heading, written = rng.choice(
        [
            ("score", lambda weight: weight),
            ("count", lambda weight: int(64 * weight)),
            ("distance", lambda weight: 1 - weight),
            ("RMSD", lambda weight: 1 / weight - 1),
            ("adj.P.Val", lambda weight: 10 ** (-9 * weight)),
            ("value", lambda weight: 10 ** (-12 * weight)),
        ]
    )
    rows = [[*pair, written(weight)] for pair, weight in zip(pairs, weights, strict=True)]
    if rng.random() < 0.3:
        rows += [[f"GEN{at}", "NA", written(0.5)] for at in range(20)]
    rows.insert(0, [*rng.choice([("from", "to"), ("Protein A", "Protein B"), ("p", "q")]), heading])
    delimiter, mark = rng.choice(["\t.", ",.", ";,", "\t,"])
    lines = [
        delimiter.join([a, b, cell if isinstance(cell, str) else f"{cell:.9g}".replace(".", mark)])
        for a, b, cell in rows
    ]
    title = rng.choice(["", "Table S2\n\n", "# saved today\n"])
    return title + "\n".join(lines), dict(zip(map(frozenset, pairs), weights, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_advice_on_doubtful_tables(write, seed):
    text, right = doubtful_table(random.Random(seed))
    ends = outcomes(write(text))
    assert ends
    for options, found in ends:
        assert found == pytest.approx(right, abs=1e-4), options


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (each("{A} {a} {B} {b} {w}"), network()),
        (each("{a},{b},{w},0.5", "tf,gene,0,1"), network()),
        (each("{a},{b},{d}", "from,to,distance"), network()),
        (each("{a},{b},{e}", "from,to,E-value"), network()),
        (each("{a}\t{b}\tActivation\t229831{n}"), network(weighted=False)),
        (each("{a} {b} {f}.0 {w}e1", "tf gene motif force"), network()),
        (matrix(["", *GENES], SIDE[::2] + SIDE[3:4], MATRIX[[0, 2, 4, 3]]), network()),
        (matrix(None, [[]] * 5), network(NUMBER)),
        ("1 0.5\n0.5 1\n", {frozenset("01"): 0.5}),
        ("0 1 1\n1 0 0\n1 0 0\n", {frozenset("01"): 1, frozenset("02"): 1}),
        ("0\t1\t0\t0\n1\t0\t0\t0\n0\t0\t0\t1\n0\t0\t1\t0\n", {frozenset("01"): 1, frozenset("23"): 1}),
    ],
)
def test_advice_on_layouts(write, text, right):
    ends = outcomes(write(text))
    assert ends
    for options, found in ends:
        assert options and found == (dict.fromkeys(right, 1) if "unweighted" in options else right)


def test_what_cannot_be_known_is_shown_and_not_suggested(write):
    with pytest.raises(InputError, match=r"3 'left' \(0.0\), 4 'right' \(1.0\)") as caught:
        read(write(each("{a},{b},{d},{w}", "from,to,left,right")))
    assert caught.value.options == [("columns", None), ("unweighted", True)]


@pytest.mark.parametrize(
    "text",
    [
        "Enzyme,Product,Tissue\nMdm2,Trp53,liver\nTrp53,Atm,liver\n",
        "code,p,q,score\n" + "".join(f"E{n}7,MYC,{gene},0.5\n" for n, gene in enumerate(GENES)),
    ],
)
def test_no_columns_are_suggested_if_the_first_row_or_column_is_in_doubt(write, text):
    with pytest.raises(InputError) as caught:
        read(write(text))
    assert not any(value for _, value in caught.value.options)


@pytest.mark.parametrize("other", ["pvalue", "FDR", "n", "distance", "wilcox_pvalue"])
@pytest.mark.parametrize("measure", ["weight", "cor", "pearson", "MI"])
def test_a_measure_beside_another_number(write, measure, other):
    assert read(write(each("{a},{b},{d},{w}", f"from,to,{other},{measure}"))) == network()


@pytest.mark.parametrize(
    "both", ["pearson,spearman", "r,MI", "cor,z_score", "Cosine,OtherScore", "x,y_score"]
)
def test_two_measures_are_left_to_the_user(write, both):
    path = write(each("{a},{b},{w},{d}", f"from,to,{both}"))
    with pytest.raises(InputError, match="several columns could be the weight"):
        read(path)
    assert read(path, columns="1,2,3") == network()


@pytest.mark.parametrize(
    ("cell", "headings"),
    [
        ("{e}", ["p.adj", "p-unc", "wilcox_pvalue", "Pr(>|t|)", "FDR q-val", "pvalue_corr", "hitEvalue"]),
        ("{e}", ["BH", "Bonferroni", "lfdr", "P_emp", "PEP", "Sig."]),
        ("{d}", ["1-r", "1 - TOM", "bray_curtis", "hamming", "branch_length", "dissim"]),
        ("{d}", ["dist", "Distance (A)", "distance_bp", "dissTOM", "Euclidean", "cost"]),
        ("{w}", ["overlap_value", "-log10(p-value)", "negLogPvalue", "1-pvalue", "distance_correlation"]),
        ("{w}", ["inverse_distance", "1/dist", "1 - distance", "one_minus_fdr", "euclidean_kernel", "PRFs"]),
    ],
)
def test_headings_that_say_whether_smaller_is_stronger(write, cell, headings):
    for heading in headings:
        ((options, found),) = outcomes(write(each("{a},{b}," + cell, f"from,to,{heading}")))
        assert found == network() and bool(options) == (cell != "{w}"), heading


@pytest.mark.parametrize(
    ("row", "top", "told"),
    [
        ("{a},{b},{w}", "from,to,n_pubmed", "weights from 'n_pubmed'"),
        ("{a},{b},{w}", "Official.Symbol.Interactor.A,Official.Symbol.Interactor.B,Score", "from 'Score'"),
        ("{A},{B},{a},{b},{w}", "GeneA,GeneB,SymbolA,SymbolB,pInt", "'SymbolA' and 'SymbolB'"),
        ("{a},{b},{w}", "query,subject,%ID", "from '%ID'"),
    ],
)
def test_a_reading_that_may_be_right_is_kept_and_told(write, row, top, told):
    notices = []
    assert read(write(each(row, top)), notices) == network()
    assert told in " ".join(notices)


@pytest.mark.parametrize("heading", ["is_edge", "has_interaction", "validated"])
def test_a_flag_may_say_which_pairs_are_edges(write, heading):
    found = [edges for _, edges in outcomes(write(f"from,to,{heading}\na,b,1\nb,c,0\n"))]
    assert found == [{frozenset("ab"): 1, frozenset("bc"): 1}, {frozenset("ab"): 1}]


def test_a_later_column_of_pairs_does_not_displace_the_names(write):
    assert read(write(each("{A},{B},{a}_{b},{w}", "x,y,pair,weight"))) == network(ENTREZ)
    assert read(write(each("{A} {B} {w} {a}|{b}"))) == network(ENTREZ)
    found = read(write(each("{u},{b},protein-protein,{w}", "x,y,interaction,weight")), columns="1,2,4")
    assert len(found) == 6 and found[frozenset(("P06493", "CCNB1"))] == 1


@pytest.mark.parametrize("name", ["{}", "GEN{}", "my_gene_{}"])
@pytest.mark.parametrize(
    "marks", ["  ", "\t\t", ",,", (": ", " "), (":\t", "\t"), (": ", ", "), (" : ", " ")]
)
@pytest.mark.parametrize(("size", "most"), [(8, 4), (30, 3), (5000, 9)])
def test_adjacency_lists_get_no_advice(write, name, marks, size, most):
    rng, (colon, gap) = random.Random(size), marks
    names = [name.format(at) for at in range(size)]
    lists = (gap.join(rng.sample(names, 1 + (at + 1) % most)) for at in range(size))
    text = "".join(f"{node}{colon}{others}\n" for node, others in zip(names[:150], lists, strict=False))
    with pytest.raises(InputError, match="adjacency list") as caught:
        read(write(text))
    assert not caught.value.options


def test_lists_of_nearest_neighbours_get_no_advice(write):
    text = "".join(f"G{at} G{at + 1} G{at + 500} G{at + 900}\n" for at in range(20))
    assert not outcomes(write(text))


@pytest.mark.parametrize("size", [6, 150])
@pytest.mark.parametrize("kinases", [1, 2])
@pytest.mark.parametrize("top", ["GENE,KINASE,KIN_ACC_ID,KIN_ORGANISM,SUBSTRATE,SUB_GENE", "a,b,c,d,e,f", ""])
def test_a_table_that_starts_with_one_kinase_gets_no_advice(write, top, size, kinases):
    starts = ["PRKCD,PKCD,Q05655", "MAPK3,ERK1,P27361"][:kinases]
    rows = [f"{starts[at * kinases // size]},human,Prot{at},GEN{at}" for at in range(size)]
    assert not outcomes(write("\n".join([top, *rows])))


@pytest.mark.parametrize(
    ("first", "told"), [("5 6", True), ("6 5", True), ("9 6", True), ("5 7", False), ("1 6", False)]
)
def test_counts_above_numbered_edges_are_refused(write, first, told):
    path = write(each("{i} {j}", first))
    ((options, found),) = outcomes(path)
    assert found == network(NUMBER, weighted=False) if told else (options, len(found)) == ({}, 7)
    assert len(read(path, header=False)) == 7


def test_a_kinase_named_twice_is_no_edge(write):
    with pytest.raises(InputError, match="several columns could hold the names"):
        read(write(each("CDK1,CDK1,{v}", "GENE,KINASE,SUB_ACC_ID")))


def test_neighbours_in_one_cell_are_refused(write):
    with pytest.raises(InputError, match="seems to list several names a cell"):
        read(write("A\tB C\nB\tC D E\nC\tD E\nD\tE\n"))
