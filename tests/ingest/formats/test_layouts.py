"""The files of databases and popular tools: whole, saved again, damaged and past the limits."""

import gzip
import json
import struct
import subprocess
import sys
import zlib

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from fuzz.formats import attempt
from network_files import CONSENSUS, EDGES, ENTREZ, FILES, GENES, MATRIX, each, matrix, network, npz, read

from spicinet import InputError, ResourceError, load


@pytest.mark.parametrize("name", FILES)
def test_each_layout_gives_its_network(write, name):
    content, expected = FILES[name]
    assert read(write(content)) == expected
    assert set(read(write(content), unweighted=True).values()) == {1}
    if isinstance(content, str):
        assert read(write(gzip.compress(content.replace("\n", "\r\n").encode("utf-16")))) == expected


@pytest.mark.slow
def test_damage_is_refused_or_harmless(tmp_path):
    outcomes = [attempt(seed, tmp_path) for seed in range(12 * len(FILES))]
    assert 0.1 < sum(outcomes) / len(outcomes) < 0.9


@pytest.mark.parametrize(
    "name", ["CX", "CX2", "GML", "XGMML", "mcl", "csr", "Pajek's matrix", "names on top"]
)
def test_a_cut_is_noticed(write, name):
    content = FILES[name][0]
    for end in range(len(content) * 7 // 10, len(content) - 5, 23):
        with pytest.raises(InputError):
            read(write(content[:end]))


def test_files_from_the_libraries_themselves(tmp_path):
    path, odd = tmp_path / "a", {"CDK1": 'é "&', "B2M": "007"}
    edges = [(odd.get(a, a), odd.get(b, b), weight) for a, b, weight in EDGES]
    graph = igraph.Graph.TupleList(edges, weights=True)
    for save in (graph.write_gml, graph.write_pajek):
        save(str(path))
        assert read(path) == network(odd)
    graph = nx.Graph((a, b, {"weight": weight, "year": 2001}) for a, b, weight in EDGES)
    for save in (nx.write_gml, nx.write_edgelist):
        save(graph, path)
        assert read(path) == network()
    with open(path, "wb") as file:
        scipy.io.mmwrite(file, scipy.sparse.coo_array((8 * MATRIX).astype("u8")), field="unsigned-integer")
    assert b"unsigned-integer" in path.read_bytes()
    assert sorted(read(path, scale=8).values()) == sorted(network().values())


def test_entries_of_a_sparse_matrix_add_up(write):
    twice = scipy.sparse.coo_array(([0.25, 1, 0.5], ([0, 1, 0], [1, 2, 1])), (3, 3))
    assert read(write(npz(lambda cells: cells, twice))) == {frozenset("01"): 0.75, frozenset("12"): 1}


@pytest.mark.slow
def test_large_files_cross_their_blocks(write):
    chain = [(at, at + 1) for at in range(9000)]
    expected = {frozenset(map(str, pair)): 1 for pair in chain}
    nodes, edges = [{"id": at} for at in range(9001)], [{"id": a, "s": a, "t": b} for a, b in chain]
    assert read(write(json.dumps([{"nodes": nodes}, {"edges": edges}]))) == expected
    text = "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\n" + "".join(
        f"{a}\t{'x' * 30}\t{b}\n" for a, b in chain
    )
    assert read(write(text + "\nPARTICIPANT\tPARTICIPANT_TYPE\tNAME\n" + "a\tb\tc\n" * 60_000)) == expected
    assert len(read(write(npz(scipy.sparse.csr_array, np.ones((300, 300)))))) == 300 * 299 // 2


CX = '[{"nodes":[{"id":0},{"id":1}]},%s]'
MCL = "(mclheader mcltype matrix dimensions %s )\n(mclmatrix begin\n%s )"
REFUSED = {
    "nested deeper than the limit of 100": [
        "graph [ " + "a [ " * 200,
        "<graph>" + "<a>" * 200,
        *(CX % ('{"x":' + "[" * n + "]" * n + "}") for n in (150, 50_000)),
    ],
    "longer than the limit of 16 MB": [CX % ('{"x":"' + "a" * (17 << 20) + '"}')],
    "not closed within the limit": ['graph [ a "' + ("a" * 1000 + "\n") * 1100],
    "limit of 1,000": ["graph [ edge [ " + "".join(f"k{n} 1 " for n in range(1100))],
    "limit of 65,536": ["a b {}\nb c {'x': '" + "a" * 70_000 + "'}"],
    "no node has the id 7": [CX % '{"edges":[{"id":0,"s":0,"t":7}]}'],
    "has no 'w'": [CX % '{"edges":[{"id":0,"s":0,"t":1},{"id":1,"s":0,"t":1,"v":{"w":1}}]}'],
    "its own export failed": [CX % '{"status":[{"success":false}]}'],
    "line 201: this edge has a weight": ["a b {}\n" * 200 + "b c {'weight': 0.5}\n"],
    "names have spaces": ["a b {}\nb c d {}\n"],
    "a second network": ["*Vertices 2\n*Edges\n1 2\n*Network b\n"],
    "line 3: '3' is not": ["*Vertices 2\n*Edges\n1 3\n", MCL % ("2x2", "0 3 $")],
    "as mcl's clusters": [MCL % ("3x1", "0 0 1 2 $")],
    "several columns could hold the names": [
        "GENE,KINASE,SITE\n" + "".join(f"PRK{n % 4},PK{n % 4},SUB{n}\n" for n in range(20))
    ],
    "line 8: a second table": [
        each("{a},{b}", "from,to", "").replace("B2M,CDK1\n", "\nnode,kind\nCDK1,kinase\n")
    ],
    "cut short or not square.*download": [matrix(["", *GENES], [[gene] for gene in GENES[:4]])],
    "regulators by targets need": [matrix(["", *GENES[:3]], [[gene] for gene in GENES], MATRIX[:, :3])],
    "PHYLIP": ["3\na\nb\t79.4\nc\t96.1\t75.5\n"],
    "sparse DAS": [b"\3\0\0\0" + "a\0b\0c\0".encode("utf-16-be") + struct.pack("<ifiii", 2, 0.5, -1, -1, -1)],
    "CSR, CSC or COO": [npz(scipy.sparse.dia_array)],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(write, message):
    for content in REFUSED[message]:
        with pytest.raises(InputError, match=message):
            read(write(content), memory="4G")


@pytest.mark.parametrize("text", ["*Vertices 2000000000\n*Edges\n", MCL % ("2000000000x2000000000", "")])
def test_a_vast_declared_size_is_refused_before_it_is_spent(write, text):
    with pytest.raises(ResourceError):
        read(write(text))


def test_consensuspathdb_counts_what_is_no_scored_pair(write):
    path = write(CONSENSUS + "HPRD\t8\tP61769,P33552\tB2M,CKS2\t567,1164\tNA\n")
    assert read(path, columns="entrez_gene_a,entrez_gene_b,interaction_confidence") == network(ENTREZ)
    assert len(read(path, unweighted=True)) == 7
    for options, filtered in (({}, 3), ({"where": "interaction_confidence > 0.3"}, 5)):
        with load(path, **options) as graph:
            assert graph.info()["rows"]["filtered"] == filtered


@pytest.mark.parametrize(
    ("row", "top"),
    [
        ("MYC {} binds", "left right kind"),
        ("MYC\tbinds\t{}", "head\trelation\ttail"),
        ("MYC,{}", "PARENT,CHILD"),
        ("MYC,{},liver", "Enzyme,Product,Tissue"),
        ("MYC_{}\t0.5", "tf_target\tprob"),
    ],
)
def test_a_table_that_starts_with_one_hub(write, row, top):
    targets = [*GENES, "C1orf43"]
    text = "\n".join([top, *map(row.format, targets)])
    assert set(read(write(text))) == {frozenset(("MYC", gene)) for gene in targets}


def test_a_number_that_is_also_a_heading(write):
    path = write(each("{a},{b},0.5,{w},0.5,0.5,0.25", "tf,gene,0,1,2,3,4"))
    assert read(path, notices := [], columns="tf,gene,4") == network()
    assert "columns='tf,gene,7'" in notices[0]


@pytest.mark.parametrize(
    ("index", "weighted"),
    [
        (lambda f: f.iloc[[5, 0, 3, 1, 2, 4]].drop(columns="w"), False),
        (lambda f: f.rename_axis("n").iloc[[5, 0, 3, 1, 2, 4]].drop(columns="w"), False),
        (lambda f: f.set_index(["x", "y"]).rename_axis([None, None]), True),
        (lambda f: f.set_index("x"), True),
    ],
)
def test_the_index_of_pandas_in_parquet(tmp_path, index, weighted):
    index(pd.DataFrame(EDGES, columns=["x", "y", "w"])).to_parquet(tmp_path / "a")
    assert read(tmp_path / "a") == network(weighted=weighted)


def test_bgzf_cut_between_blocks(write):
    def block(data):
        packed = zlib.compress(data, wbits=-15)
        head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
        return head + packed + struct.pack("<II", zlib.crc32(data), len(data))

    first, second = block(b"a\tb\n"), block(b"b\tc\n")
    assert (
        len(read(write(first + second + block(b""))))
        == len(read(write(first + gzip.compress(b"b\tc\n"))))
        == 2
    )
    for cut in (first, first + block(b"") + second):
        with pytest.raises(InputError, match="cut short"):
            read(write(cut))


def test_e_values_are_not_mixed_with_other_weights(write, refused):
    refused([write(FILES["BLAST 6"][0]), write("a b 1\n", "b")], "holds E-values")


def test_a_plain_edge_list_imports_few_formats(write):
    program = "import sys, spicinet; spicinet.load(sys.argv[1]).close(); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, write(each("{a}\t{b}\t{w}"))],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {
        name.rpartition(".")[2]
        for name in done.stdout.split()
        if name.count(".") == 4 and ".formats." in name
    }
    assert loaded == {"tables"}
