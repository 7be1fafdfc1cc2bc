"""Small made-up stand-ins for the files that the manual names, each in the layout of the real one."""

import gzip
import io
import random
import re
import tarfile
from itertools import combinations, cycle
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

COMPLEXES = [[f"GN{letter}{i}" for i in range(1, size)] for size, letter in enumerate("ABCDEF", 6)]
COMPLEXES[0][:3] = "SHANK3", "NLGN3", "NRXN1"
GENES = [gene for members in COMPLEXES for gene in members] + [f"BG{number}" for number in range(1, 61)]
NUMBER = {gene: number for number, gene in enumerate(GENES, 101)}
TERMS = {f"GO:000000{number}": members for number, members in enumerate(COMPLEXES, 1)}
SAMPLES = [f"{tissue}_{number}" for tissue in ("liver", "lung") for number in range(1, 21)]
TISSUES = {"global": COMPLEXES[:4], "liver": COMPLEXES[:5], "lung": [*COMPLEXES[:4], COMPLEXES[5]]}


def edges(complexes=COMPLEXES):
    chance = random.Random(0)
    weak = {pair: chance.randint(5, 20) / 100 for pair in chance.sample(list(combinations(GENES, 2)), 400)}
    strong = {pair: 0.9 for members in complexes for pair in combinations(members, 2)}
    return [(*pair, weight) for pair, weight in (weak | strong).items()]


def table(*rows, between="\t"):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def protein(gene):
    return f"4932.Y{NUMBER[gene]}W"


def string_links(*channels):
    rows = ([protein(a), protein(b), *[round(1000 * w)] * (len(channels) + 1)] for a, b, w in edges())
    return table(["protein1", "protein2", *channels, "combined_score"], *rows, between=" ")


def biogrid():
    ends = [f"{what} Interactor {end}" for what in ("Official Symbol", "Organism ID") for end in "AB"]
    header = ["#BioGRID Interaction ID", *ends, "Experimental System Type", "Throughput"]
    rows = (
        [number, a, b, 9606, 9606, "physical", f"{'Low' if weight > 0.5 else 'High'} Throughput"]
        for number, (a, b, weight) in enumerate(edges())
    )
    return table(header, *rows)


def ontology():
    terms = (f"id: {term}\nname: complex {term[-1]}\nis_a: GO:0005575" for term in TERMS)
    stanzas = ["id: GO:0005575\nname: cellular_component", *terms]
    return "".join(f"[Term]\n{stanza}\nnamespace: cellular_component\n\n" for stanza in stanzas)


def annotations():
    rows = (
        ["DB", f"S{NUMBER[gene]}", gene, "part_of", term, "PMID:1", "IDA", "", "C", *[""] * 8]
        for term, members in TERMS.items()
        for gene in members
    )
    return table(["!gaf-version: 2.2"], *rows)


def trend(number):
    chance = random.Random(number)
    return [chance.gauss() for _ in SAMPLES]


def levels():
    """Each complex rises and falls as one, and each other gene by itself."""
    chance = random.Random(0)
    shared = {gene: number for number, members in enumerate(COMPLEXES) for gene in members}
    for gene in GENES:
        yield [gene, *(f"{chance.gauss(8 + x, 0.3):.3f}" for x in trend(shared.get(gene, NUMBER[gene])))]


def counts():
    return table(["symbol", *SAMPLES], *([g, *(round(2 ** float(x)) for x in row)] for g, *row in levels()))


def sample_sheet():
    strains = ("B6" if level > 0 else "D2" for level in trend(5))
    rows = zip(SAMPLES, strains, cycle([4, 6, 7]), strict=False)
    return table(["sample", "strain", "experiment.number"], *rows, between=",")


def series_matrix():
    header = ["ID_REF", *(f"GSM{number}" for number in range(100, 100 + len(SAMPLES)))]
    return table(["!series_matrix_table_begin"], header, *levels(), ["!series_matrix_table_end"])


def by_tissue():
    found = [sum(TISSUES[tissue], GENES[-60:]) for tissue in ("liver", "lung")]
    return table(["gene", "liver", "lung"], *([g, *(9.5 if g in at else 0.5 for at in found)] for g in GENES))


def humanbase():
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        for name, complexes in (TISSUES | {"liver_top": COMPLEXES[:5]}).items():
            rows = table(*([NUMBER[a], NUMBER[b], weight] for a, b, weight in edges(complexes)))
            content, member = gzip.compress(rows.encode()), tarfile.TarInfo(f"{name}.gz")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return archive.getvalue()


def cell_types():
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        for name in ("global", "liver1", "liver2", "lung1", "lung2"):
            rows = table(*edges(TISSUES[name.rstrip("12")])).encode()
            member = tarfile.TarInfo(f"{name}.txt")
            member.size = len(rows)
            tar.addfile(member, io.BytesIO(rows))
    return archive.getvalue()


def contexts_parquet():
    rows = [(*edge, tissue) for tissue in ("liver", "lung") for edge in edges(TISSUES[tissue])]
    sink = io.BytesIO()
    pq.write_table(pa.table(list(zip(*rows, strict=True)), ["gene1", "gene2", "score", "tissue"]), sink)
    return sink.getvalue()


# By a pattern for the whole path. Each gives a file's content, or a folder's files.
STAND_INS = {
    r"network\.tsv|human_string9_400\.tsv\.gz|\$SPICINET_DATA/networks/.*": lambda: table(*edges()),
    r"complexes\.txt|\$SPICINET_DATA/peers/.*": lambda: table(*COMPLEXES),
    r"cyc2008\.txt": lambda: table(*([f"Y{NUMBER[gene]}W" for gene in members] for members in COMPLEXES)),
    r"human_autism_genes\.txt": lambda: table(*zip(COMPLEXES[0] + COMPLEXES[4])),
    r"pathways\.gmt": lambda: table(*([term, "made up", *members] for term, members in TERMS.items())),
    r"go-basic\.obo": ontology,
    r".*\.gaf\.gz": annotations,
    r"links\.txt|.*\.links\.v12\.0\.txt\.gz": string_links,
    r".*\.links\.detailed\.v12\.0\.txt\.gz": lambda: string_links("experimental", "database", "textmining"),
    r".*\.protein\.info\.v12\.0\.txt\.gz": lambda: table(
        ["#string_protein_id", "preferred_name", "protein_size"], *([protein(g), g, 100] for g in GENES)
    ),
    r".*\.protein\.aliases\.v12\.0\.txt\.gz": lambda: table(
        ["#string_protein_id", "alias", "source"],
        *([protein(gene), gene, "Ensembl_HGNC_symbol"] for gene in GENES),
        *([protein(gene), NUMBER[gene], "Ensembl_HGNC_entrez_id"] for gene in GENES),
    ),
    r"BIOGRID.*\.tab3\.txt": biogrid,
    r"entrez_edges\.tsv": lambda: table(*([NUMBER[a], NUMBER[b], weight] for a, b, weight in edges())),
    r"Homo_sapiens\.gene_info\.gz": lambda: table(
        ["#tax_id", "GeneID", "Symbol"], *([9606, NUMBER[gene], gene] for gene in GENES)
    ),
    r"expression\.tsv(\.gz)?": lambda: table(["symbol", *SAMPLES], *levels()),
    r"counts\.tsv(\.gz)?": counts,
    r"samples\.csv": sample_sheet,
    r"GSE\d+_series_matrix\.txt\.gz": series_matrix,
    r"traits\.tsv": lambda: table(["sample", "dose"], *zip(SAMPLES, trend(5), strict=True)),
    r"human_gtex_gene_by_tissue\.tsv\.gz": by_tissue,
    r"networks/": lambda: {f"{name}.tsv": table(*edges(found)) for name, found in TISSUES.items()},
    r"all_networks\.tar\.gz": humanbase,
    r"pinnacle_celltypes\.tar\.gz": cell_types,
    r"pinnacle_lineages\.tsv": lambda: table(
        *([f"{name}{n}", name] for name in ("liver", "lung") for n in "12")
    ),
    r"edges\.parquet": contexts_parquet,
    r"lioness\.csv": lambda: table(
        ["gene1", "gene2", "S1", "S2"], *([a, b, 3 * w, -w] for a, b, w in edges()), between=","
    ),
}


def words_in(code):
    return re.findall(r"[\w$./-]+", code)


def lacks_inputs(code):
    named = set(words_in(code)) - set(re.findall(r" -o (\S+)", code))
    return any(re.fullmatch("|".join(STAND_INS), word) and not Path(word).exists() for word in named)


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, dict):
        for name, each in content.items():
            write(path / name, each)
    else:
        content = content.encode() if isinstance(content, str) else content
        path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)


def provide_inputs(code):
    """Writes the stand-ins that the code names and no earlier step has made, in the current folder."""
    for word in words_in(re.sub(r" -o \S+", "", code)):
        path = Path(word.replace("$SPICINET_DATA", "data"))
        for pattern, content in STAND_INS.items():
            if re.fullmatch(pattern, word) and not path.exists():
                write(path, content())
