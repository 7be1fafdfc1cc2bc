import random
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from mutation import mutated
from scipy import sparse

import spicinet
from spicinet.ingest.expression import open_expression
from spicinet.ingest.options import ReadOptions
from spicinet.job import Job

RNG = np.random.default_rng(3)
GENES = [f"G{at}x" for at in range(60)]
NUMBERED = [f"GSM{at}" for at in range(1, 7)]
WORDED = ["liver", "lung", "heart", "brain", "skin", "gut"]
COUNTS = pd.DataFrame(
    RNG.poisson(RNG.lognormal(4, 2, (60, 1)) * RNG.uniform(0.5, 2, (60, 6))), GENES, NUMBERED
)
COUNTS.index.name = "gene"
LOGS = np.log2(COUNTS + 1.5).round(3)
STARTS = RNG.integers(10**6, 10**8, 60)


def read(source, **options):
    job, notices = Job(), []
    job.notice = notices.append
    with open_expression(source, ReadOptions(**options), job) as table:
        rows = {gene.name: list(gene.values) for gene in table}
        return SimpleNamespace(rows=rows, samples=table.samples, notice=" ".join(notices))


def assert_is(found, frame):
    assert found.rows == dict(zip(frame.index, frame.to_numpy(float).tolist(), strict=True))
    assert found.samples == list(frame.columns)


def tsv(frame, **options):
    return frame.to_csv(sep="\t", **options)


@pytest.mark.parametrize(
    "headings",
    [
        "Gene start (bp)|txEnd|seqnames|Gene ID|LocusLinkID|gene_length|GC content|EffectiveLength",
        "baseMean|log2FoldChange|lfcSE|stat|pvalue|padj",
        "logFC|AveExpr|t|P.Value|adj.P.Val|B",
        "KO_vs_WT.log2FC|Detection Pval|F|FDR|Mean|SD",
    ],
)
def test_columns_that_headings_give_away(write, headings):
    """Their values are of the samples' kind, but do not follow them. So the heading breaks the tie."""
    frame = LOGS.assign(**dict.fromkeys(headings.split("|"), LOGS["GSM1"].to_numpy()[::-1]))
    assert_is(read(write(tsv(frame))), LOGS)


@pytest.mark.parametrize(
    "names",
    [
        "A B F t Z Q",
        "Total SD CD4_pos GC lipid max",
        "a_mean b_mean c_mean lfc_a lfc_b lfc_c",
        "0 10 20 30 40 50",
        "50 3 0.5 7 9 2",
        "Start Band MZ Root_ID Leaf_ID End",
        "WT_1 WT_2 WT_3 WT_MS_1 WT_MS_2 WT_MS_3",
        "WT_1 WT_2 WT_3 WT_SD_1 WT_SD_2 WT_SD_3",
    ],
)
def test_samples_that_only_sound_like_annotations(write, names):
    frame = LOGS.set_axis(names.split(), axis=1)
    assert_is(read(write(tsv(frame))), frame)


@pytest.mark.parametrize("samples", [NUMBERED, WORDED])
@pytest.mark.parametrize("base", [COUNTS, LOGS], ids=["counts", "logs"])
@pytest.mark.parametrize(
    "extra",
    [
        lambda frame: STARTS,
        lambda frame: np.arange(60),
        lambda frame: frame.sum(axis=1).round(3),
        lambda frame: frame.std(axis=1).round(2),
        lambda frame: frame.median(axis=1),
        lambda frame: STARTS % 9000 + 300,
        lambda frame: STARTS % 22 + 1,
        lambda frame: STARTS / 1e8,
        lambda frame: STARTS / 1e7 - 5,
        lambda frame: 9606,
    ],
    ids=["start", "number", "sum", "sd", "median", "length", "chromosome", "p", "change", "taxon"],
)
def test_a_column_of_any_heading_is_left_out_or_refused_with_advice_that_works(write, samples, base, extra):
    base = base.set_axis(samples, axis=1)
    path = write(tsv(base.assign(Wert=extra(base))))
    try:
        found = read(path)
        assert "Wert (it " in found.notice
    except spicinet.InputError as error:
        without, whole = (dict([option]) for option in error.options)
        assert read(path, **whole).samples == [*samples, "Wert"]
        found = read(path, **without)
    assert_is(found, base)


def test_a_deep_and_an_empty_library_are_samples(write):
    frame = COUNTS.set_axis(WORDED, axis=1).assign(deep=COUNTS["GSM1"] * 5000 + 7, water=0)
    assert_is(read(write(tsv(frame))), frame)


def beside(samples, **columns):
    """The logarithms under these headings, among columns that are made from each of them."""
    made = {
        pattern.format(sample): make(LOGS[column])
        for pattern, make in columns.items()
        for sample, column in zip(samples, NUMBERED, strict=True)
    }
    return pd.DataFrame(made)


def headed(pattern, samples):
    return LOGS.set_axis([pattern.format(sample) for sample in samples], axis=1)


@pytest.mark.parametrize("samples", [NUMBERED, WORDED])
@pytest.mark.parametrize(
    ("corner", "notes", "sample", "others"),
    [
        (
            "tracking_id",
            {"class_code": "-", "locus": "chr1:5-9", "length": "-", "coverage": "-"},
            "{}_FPKM",
            {"{}_conf_lo": lambda x: x / 2, "{}_conf_hi": lambda x: x * 2, "{}_status": lambda x: "OK"},
        ),
        (
            "Transcript/RepeatID (cmd=analyzeRepeats.pl rna hg38)",
            {"chr": "chr1", "start": STARTS, "Copies": 1, "Annotation/Divergence": STARTS / 1e8},
            "tags/{}/ (1234567.0 total)",
            {},
        ),
        (
            "Protein IDs",
            {"Peptides": STARTS % 30, "Mol. weight [kDa]": STARTS / 1e6, "Intensity": STARTS, "Reverse": ""},
            "LFQ intensity {}",
            {"Unique peptides {}": round, "Sequence coverage {} [%]": lambda x: x * 3},
        ),
        ("Protein.Group", {"N.Sequences": STARTS % 30, "ReferenceIntensity": LOGS["GSM1"] + 1}, "{}.raw", {}),
        ("PROBE_ID", {}, "{}.AVG_Signal", {"{}.BEAD_STDERR": np.sqrt, "{}.Avg_NBEADS": round}),
    ],
    ids=["Cufflinks", "HOMER", "MaxQuant", "DIA-NN and FragPipe", "Illumina"],
)
def test_tools_that_write_more_than_samples(write, samples, corner, notes, sample, others):
    wanted = headed(sample, samples)
    frame = pd.concat([pd.DataFrame(notes, GENES), wanted, beside(samples, **others)], axis=1)
    assert_is(read(write(tsv(frame, index_label=corner))), wanted)


@pytest.mark.parametrize(
    ("sample", "other", "make"),
    [
        ("LFQ intensity {}", "iBAQ {}", np.sqrt),
        ("{}", "norm.{}", np.sqrt),
        ("{}|beta", "{}|z", np.sqrt),
        ("{} Methylated Signal", "{} Unmethylated Signal", np.sqrt),
        ("{}_Menge", "{}_Anzahl", round),
        ("{}_num", "{}_frac", lambda x: x / 100),
    ],
)
def test_several_measures_are_refused_with_advice_for_each(write, sample, other, make):
    wanted, second = headed(sample, NUMBERED), beside(NUMBERED, **{other: make})
    path = write(tsv(pd.concat([wanted, second], axis=1)))
    with pytest.raises(spicinet.InputError, match=r"several measures|not every column") as refusal:
        read(path)
    *each, whole = (dict([option]) for option in refusal.value.options)
    assert sorted(read(path, **option).samples for option in each) == sorted([list(wanted), list(second)])
    assert read(path, **whole).samples == [*wanted, *second]


def test_the_mean_of_a_group_is_no_sample_but_a_first_replicate_is(write):
    frame = LOGS.set_axis(["WT_1", "WT_2", "KO", "KO.1", "KO.2", "mock"], axis=1)
    assert_is(found := read(write(tsv(frame.assign(WT=frame.iloc[:, :2].mean(axis=1))))), frame)
    assert "WT (it is the mean of some of the others)" in found.notice
    assert "WT" in read(write(tsv(frame.assign(WT=frame["WT_1"] + 1)))).samples


@pytest.mark.parametrize("samples", [NUMBERED, WORDED])
@pytest.mark.parametrize("base", [COUNTS, LOGS, LOGS.sub(LOGS.mean(axis=1), axis=0).round(3)])
def test_the_means_of_groups_are_no_samples_under_any_heading(write, samples, base):
    base = base.set_axis(samples, axis=1)
    means = {"A": base.iloc[:, ::2].mean(axis=1).round(3), "Kur": base.iloc[:, 1:4:2].mean(axis=1).round(3)}
    assert_is(read(write(tsv(base.assign(**means)))), base)


def test_a_sample_is_not_dropped_as_the_sum_of_another_and_their_difference(write):
    base = LOGS.sub(LOGS.mean(axis=1), axis=0).round(3).set_axis(WORDED, axis=1)
    assert "liver" in read(write(tsv(base.assign(Wert=(base.liver - base.lung).round(3))))).samples


def test_a_sample_that_is_headed_as_an_average_is_a_doubt(write):
    frame = LOGS.set_axis([*WORDED[:5], "median nerve"], axis=1)
    with pytest.raises(spicinet.InputError, match="headed as an average") as refusal:
        read(frame)
    assert_is(read(frame, **dict(refusal.value.options[-1:])), frame)


def test_shares_among_centred_values_are_no_sample():
    centred = LOGS.sub(LOGS.mean(axis=1), axis=0)
    assert_is(read(centred.assign(tau=STARTS / 1e8)), centred)


def test_an_infinite_value_in_a_matrix_is_refused():
    with pytest.raises(spicinet.InputError, match="infinite"):
        read(LOGS.replace(LOGS.iloc[4, 2], -np.inf).to_numpy())


def test_decoys_and_contaminants(write):
    frame = COUNTS.rename({"G1x": "REV__P1", "G2x": "CON__P2"}).assign(Reverse="", Contaminant=False)
    frame.loc["G3x", "Reverse"], frame.loc["G4x", "Contaminant"] = "+", True
    for source in (write(tsv(frame)), frame):
        assert_is(found := read(source), COUNTS.drop(GENES[1:5]))
        assert "decoys or contaminants: 4" in found.notice


@pytest.mark.parametrize("corner", ["sgRNA", ""])
def test_guides_that_are_numbered_like_samples(write, corner):
    guides = COUNTS.set_axis([f"s_{at}" for at in range(60)]).set_axis(WORDED, axis=1)
    frame = guides.assign(Gene=np.repeat(GENES[:15], 4))[["Gene", *WORDED]]
    assert_is(read(write(tsv(frame, index_label=corner))), guides)


def family():
    tables = (
        f"^SAMPLE = {name}\n#VALUE = x\n!sample_table_begin\nID_REF\tVALUE\n"
        f"{tsv(column[:: -1 if at else 1], header=False)}!sample_table_end\n"
        for at, (name, column) in enumerate(COUNTS.items())
    )
    return "^DATABASE = Geo\n!platform_table_begin\nID\tName\np\tq\n!platform_table_end\n" + "".join(tables)


BED = COUNTS.reset_index().assign(**{"#chr": "chr1", "a": np.arange(60), "b": 99})[
    ["#chr", "a", "b", "gene", *NUMBERED]
]
SERIES = (
    '!Series_title\t"A, "b"\n'
    + "!Series_summary\tsome, long; prose\n" * 3000
    + "!series_matrix_table_begin\n"
)
SERIES += tsv(COUNTS, index_label="ID_REF", quoting=2) + "!series_matrix_table_end\n"
GCT = "#1.3\n60\t6\t2\t1\nid\tName\tx\t" + "\t".join(NUMBERED) + "\ndose\tna\tna" + "\t5" * 6 + "\n"
GCT += tsv(COUNTS.assign(x=COUNTS["GSM2"])[["x", *NUMBERED]].reset_index(), header=False)
FILES = {
    "series": SERIES,
    "dataset": f"^DATASET = GDS1\n!dataset_table_begin\n{tsv(COUNTS.assign(q=1))}!dataset_table_end\n",
    "family": family(),
    "gct": GCT,
    "bed": tsv(BED, index=False),
    "featureCounts": '# Program:featureCounts; Command:"a" "b"\n'
    + tsv(COUNTS.assign(Chr="1;1", Start="5;9", End="7;12", Strand="+;+", Length=7).iloc[:, np.r_[6:11, :6]]),
    "htseq": tsv(COUNTS) + "__no_feature" + "\t9" * 6 + "\nTotal\t\t1\n",
    "totals": tsv(pd.concat([COUNTS, COUNTS.agg(["sum", "mean"]).rename({"sum": "Summe", "mean": "MW"})])),
    "total first": tsv(pd.concat([COUNTS.sum().to_frame("Alle").T, COUNTS])),
    "placeholders": tsv(COUNTS)
    + "".join(name + "\t1\t2" * 3 + "\n" for name in ("", "---", "NA", "NA", "#N/A")),
    "kind first": tsv(COUNTS.reset_index().assign(kind="coding").set_index("kind")),
    "kinds first": tsv(
        COUNTS.reset_index().assign(Checked=False, Master="x").set_index(["Checked", "Master"])
    ),
    "MAGE-TAB": tsv(COUNTS).replace("\n", "\nReporter REF" + "\tlog2 ratio" * 6 + "\n", 1),
    "fenced": f"```\n{tsv(COUNTS)}```\n",
    "names last": tsv(COUNTS.assign(gene=GENES), index=False),
    "parquet": COUNTS.assign(note="x").to_parquet(),
}


@pytest.mark.parametrize("kind", FILES)
def test_files(write, kind):
    assert_is(found := read(write(FILES[kind])), COUNTS)
    assert "60 genes in 6 samples (GSM1 to GSM6)" in found.notice


def test_bed_with_no_header_and_a_gene_called_na(write):
    frame = BED.replace({"G7x": "NA"})
    assert read(write(tsv(frame, index=False, header=False))).rows == read(frame).rows
    assert "NA" in read(frame).rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SERIES[:-40], "cut short"),
        (
            "!Series_title\tx\n!series_matrix_table_begin\nID_REF\tGSM1\n!series_matrix_table_end\n",
            "supplementary",
        ),
        ("%%MatrixMarket matrix coordinate integer general\n1 1 1\n1 1 1\n", "Matrix Market"),
        ("gene_id\tlength\texpected_count\tTPM\tFPKM\na\t1\t2\t3\t4\nb\t5\t1\t2\t9\n", "at least 3 samples"),
    ],
    ids=range(4),
)
def test_refusals(refused, write, text, message):
    refused(write(text), message, coexpression="pearson")


@pytest.mark.parametrize(("corner", "samples"), [("", NUMBERED), ("Sample ID", WORDED)])
def test_samples_in_rows(write, corner, samples):
    frame = LOGS.set_axis(samples, axis=1)
    path = write(frame.T.assign(group="x", age=range(6)).to_csv(index_label=corner))
    with pytest.raises(spicinet.InputError, match="`transpose=True`"):
        read(path)
    assert_is(read(path, transpose=True), frame)
    assert read(path, transpose=True, samples=samples[1:4]).samples == samples[1:4]
    assert_is(read(write(tsv(LOGS, index_label="sample"))), LOGS)  # as UCSC Xena writes


@pytest.mark.parametrize(
    "picks", ["GSM2:GSM4", "GSM2-GSM4", "3-5", "#3..#5", "GSM[2-4]", "^GSM(2|3),5", [3, "GSM3", 5]]
)
def test_samples_are_picked(write, picks):
    assert_is(read(write(tsv(COUNTS.assign(note="x"))), samples=picks), COUNTS.iloc[:, 1:4])


def test_names_are_picked_and_mistakes_list_the_columns(write):
    path = write(tsv(COUNTS.assign(symbol=COUNTS.index.str.lower())))
    assert_is(read(path, coexpression="pearson", columns="symbol", samples="*"), COUNTS.rename(str.lower))
    for picks, message in (("GSM9", "it has 'gene', 'GSM1'"), ("2:8", "'symbol', which holds names")):
        with pytest.raises(spicinet.InputError, match=message):
            read(path, samples=picks)


def test_objects():
    cells = [
        SimpleNamespace(X=kind(COUNTS.T), obs_names=NUMBERED, var_names=GENES)
        for kind in (np.array, sparse.csr_array)
    ]
    for data in (
        COUNTS,
        COUNTS.reset_index(),
        COUNTS.astype("Int64"),
        pl.from_pandas(COUNTS.reset_index()),
        *cells,
    ):
        assert_is(read(data), COUNTS)
    assert_is(read(COUNTS.T, transpose=True), COUNTS)
    assert read(COUNTS.to_numpy(), names=GENES).rows == read(COUNTS).rows
    clusters = spicinet.cluster(LOGS.set_axis(range(100, 160)), coexpression="pearson", algorithm="spici")
    assert set(clusters.assignments()) <= set(range(100, 160)) and len(clusters)


@pytest.mark.parametrize("mark", [",", ".", " ", "\xa0"])
def test_marks_between_thousands_are_read_where_they_are_sure(write, mark):
    large = COUNTS + 10**6
    assert_is(read(write(tsv(large.map(lambda value: f"{value:,}".replace(",", mark))))), large)


@pytest.mark.parametrize("cell", ["1.274", "1,274"])
def test_a_mark_that_could_be_either_is_refused_and_never_skipped(write, cell):
    small = COUNTS.clip(upper=999).astype(str)
    small.iloc[3, 3] = cell
    with pytest.raises(spicinet.InputError, match=rf"line 5.*{cell}.*decimals or thousands"):
        read(write(tsv(small)), skip_bad_rows=True)


def test_bad_rows(write):
    path = write(tsv(COUNTS) + "short\t1\nworded" + "\tlow" * 6 + "\n")
    with pytest.raises(spicinet.InputError, match=r"line 62.*skip_bad_rows"):
        read(path)
    assert_is(found := read(path, skip_bad_rows=True), COUNTS)
    assert "skipped 2 bad rows" in found.notice
    with pytest.raises(spicinet.InputError, match="too many to skip"):
        read(write(tsv(COUNTS) + "short\t1\n" * 61), skip_bad_rows=True)


def test_mutated_files_end_in_a_table_or_a_message(write):
    rng, outcomes = random.Random(5), set()
    texts = [text[-700:] if kind == "series" else text for kind, text in FILES.items() if kind != "parquet"]
    for _ in range(150):
        lines = rng.choice(texts).splitlines(keepends=True)
        text = mutated("".join(lines[: rng.randrange(2, 14)] + lines[-2:]), rng)
        try:
            outcomes.add(bool(read(write(text), transpose=rng.choice([None, True]), skip_bad_rows=True)))
        except spicinet.InputError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_a_gct_file_shorter_than_it_declares_is_refused(write):
    with pytest.raises(spicinet.InputError, match="declares 60 genes and has 59"):
        read(write(GCT[: GCT.rindex("\n", 0, -1) + 1]))


def test_a_long_table_is_named_as_such(write):
    with pytest.raises(spicinet.InputError, match=r"long table.*pivot"):
        read(write(tsv(LOGS.stack())))


def test_row_numbers_that_a_filter_left_do_not_name_the_genes(write):
    assert_is(read(write(LOGS.reset_index().set_axis(STARTS).to_csv())), LOGS)


def test_a_table_too_wide_for_the_budget_is_refused_at_its_first_row(write):
    with pytest.raises(spicinet.ResourceError, match="reading the columns"):
        spicinet.load(write(("x" + "\t1" * 100_000 + "\n") * 3), coexpression="pearson", memory="128M")


def test_following_a_refusal_s_advice_gives_the_right_table(write):
    """A table in disguise is read rightly, or else one of the readings that its refusal offers is right."""
    rng, refusals = random.Random(8), 0
    extras = [STARTS, STARTS / 1e8, STARTS / 1e6, STARTS % 9000 + 300, STARTS / 1e7 - 5, np.arange(60)]
    centred = LOGS.sub(LOGS.mean(axis=1), axis=0).round(3)
    for _ in range(80):
        names = rng.choice([NUMBERED, WORDED, ["Start", "End", "MZ", "a b", "c,d", "e:f"], [*"531246"]])
        base = rng.choice([COUNTS, LOGS, centred])
        wanted = base.set_axis(names, axis=1)
        saved = wanted.copy()
        if base is not centred and rng.random() < 0.3:
            saved = saved.T.rename_axis("sample" if names[0] == "5" else "")
        else:
            for heading in rng.sample(["Wert", "k", "MW [kDa]", "length"], rng.randrange(3)):
                extra = rng.choice(extras[::2][:2] if base is centred else extras)
                saved.insert(rng.choice([0, saved.shape[1]]), heading, extra)
        path = write(saved.to_csv(sep=rng.choice("\t,;")))
        try:
            found = read(path)
        except spicinet.InputError as error:
            found, refusals = read(path, **dict(error.options[:1])), refusals + 1
        assert_is(found, wanted)
    assert 10 < refusals < 70


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"\x89HDF\r\n" + bytes(99), {}, "HDF5"),
        (tsv(COUNTS), {"sheet": "one"}, "for workbooks"),
        (tsv(COUNTS), {"transpose": True, "header": False}, "needs a header"),
        (tsv(COUNTS), {"transpose": True, "samples": "2,3"}, "has 2 samples"),
        ("id,kind\na,x\nb,y\n", {"transpose": True}, "no columns of numbers"),
        ("id,a,b\n,,NA\n,NA,\n", {"transpose": True}, "no rows of numbers"),
        ("#1.2\nmany\n" + tsv(COUNTS), {}, "numbers of genes and samples here"),
        ("N_unmapped\t1\t1\t1\nN_ambiguous\t5\t2\t2\nG1\t7\t4\t3\n", {}, "STAR"),
        (family().replace("ID_REF\tVALUE", "ID_REF\tCALL"), {}, "needs ID_REF and VALUE"),
        (family().replace("G5x\t", "G5x\tlow", 1), {}, "not a number"),
        (family().replace("G5x\t", "other\t", 1), {}, "GSM1 has no probe 'G5x'"),
        (COUNTS, {"names": GENES}, "only with a numpy or scipy matrix"),
        (COUNTS.to_numpy(), {"names": GENES[1:]}, "a name for each"),
        (SimpleNamespace(X=None, obs_names=[]), {}, "has no X"),
        ({1, 2}, {}, "from a set"),
    ],
    ids=range(15),
)
def test_mistakes_are_named(write, source, options, message):
    with pytest.raises(spicinet.SpicinetError, match=message):
        read(write(source) if isinstance(source, str | bytes) else source, **options)


def test_matrices_that_stand_the_other_way_round():
    expected = read(COUNTS).rows
    assert read(COUNTS.T.to_numpy(), names=GENES, transpose=True).rows == expected
    assert read(sparse.coo_array(COUNTS), names=GENES).rows == expected
    cells = SimpleNamespace(X=COUNTS.to_numpy(), obs_names=GENES, var_names=NUMBERED)
    assert read(cells, transpose=False).rows == expected


def test_the_later_rows_of_a_long_frame_keep_their_numbers_and_gaps():
    frame = pd.DataFrame(RNG.normal(size=(1100, 6)), columns=NUMBERED).rename("G{}x".format)
    frame.iloc[-5, 2] = np.nan
    rows = read(frame).rows
    assert np.array_equal([rows[name] for name in frame.index], frame, equal_nan=True)


def test_far_more_columns_than_rows_is_a_sign_of_samples_in_rows(write):
    frame = pd.DataFrame(RNG.normal(size=(5, 60)), WORDED[:5], GENES)
    with pytest.raises(spicinet.InputError, match="`transpose=True`"):
        read(write(tsv(frame)))
    assert read(write(tsv(frame, index_label="gene"))).samples == GENES


def test_a_pattern_tells_what_it_passes_over_and_takes_it_if_there_is_nothing_else(write):
    path = write(tsv(LOGS.join(LOGS.div(100).add_prefix("padj "))))
    assert_is(found := read(path, samples="*"), LOGS)
    assert "left out: padj GSM1" in found.notice
    assert read(path, samples="padj*").samples == [f"padj {name}" for name in NUMBERED]
    with pytest.raises(spicinet.InputError, match="cannot both"):
        read(path, coexpression="pearson", columns="GSM1", samples="GSM1:GSM6")


def test_a_column_of_marks_is_no_sample(write):
    assert_is(read(write(tsv(COUNTS.assign(Wert=STARTS % 2)))), COUNTS)


def test_a_table_in_which_most_rows_have_no_name_is_refused(write):
    with pytest.raises(spicinet.InputError, match="most rows have no name"):
        read(write(tsv(COUNTS.rename(dict.fromkeys(GENES[:40], "---")))))


def test_a_table_of_summaries_alone_has_no_genes(write):
    with pytest.raises(spicinet.InputError, match="has no genes"):
        spicinet.load(write(tsv(COUNTS.rename("__{}".format))), coexpression="pearson")


def test_a_gct_file_is_transposed_like_any_other(write):
    found = read(
        write("#1.2\n60\t6\n" + tsv(COUNTS.assign(Description="x").iloc[:, np.r_[6, :6]])), transpose=True
    )
    assert_is(found, COUNTS.T)
