import gzip
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.ingest import arrow
from spicinet.ingest.options import ReadOptions
from spicinet.ingest.reading import open_network
from spicinet.job import Job

TABLE = {"source": ["007", "NA", "é"], "target": ["NA", "b", "007"], "weight": [0.5, 0.25, 1.0]}
_POOLS = []  # kept, since what they allocated may outlive a test
EXPECTED = {("007", "NA"): 0.5, ("NA", "b"): 0.25, ("007", "é"): 1.0}


@pytest.fixture
def save(tmp_path):
    def write(columns, name="a[1]*", **settings):
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        with open(tmp_path / name, "wb") as file:
            pq.write_table(pa.table(columns), file, **settings)
        return tmp_path / name

    return write


@pytest.mark.parametrize("dictionary", [True, False])
def test_row_groups(edges, save, dictionary):
    assert edges(save(TABLE, row_group_size=1, use_dictionary=dictionary), threads=2) == EXPECTED


def test_categories_in_small_row_groups(edges, save):
    coded = TABLE | {"source": pa.array(TABLE["source"]).dictionary_encode()}
    assert edges(save(coded, row_group_size=2)) == EXPECTED


def test_compressed(edges, save, write):
    assert edges(write(gzip.compress(save(TABLE).read_bytes()))) == EXPECTED


def test_columns_are_chosen_as_in_text(edges, refused, save):
    columns = {"note": [[1]], "score": [Decimal("0.5")], "gene2": [10], "gene1": [9.0], "n": [1]}
    assert edges(save(columns)) == {("10", "9"): 0.5}
    assert edges(save(columns), columns="gene1,gene2,n") == {("10", "9"): 1}
    refused(save({"a": ["x"], "b": ["y"], "p": [0.1], "q": [0.2]}), "`columns=")


def test_export_reads_back_exactly(edges, tmp_path):
    matrix = np.random.default_rng(2).random((400, 400), np.float32)
    spicinet.load(matrix).export(tmp_path / "out.parquet")
    assert edges(tmp_path / "out.parquet") == edges(matrix)


def test_unused_categories_are_not_nodes(nodes, save):
    source = pa.DictionaryArray.from_arrays([1], ["unused", "a"])
    assert nodes(save({"source": source, "target": ["b"]})) == ["a", "b"]


def test_folder(edges, refused, save, tmp_path):
    save(pa.table(TABLE)[:1], "parts/chromosome=1/0.parquet")
    save(pa.table(TABLE)[1:], "parts/chromosome=2/0")
    (tmp_path / "parts/_SUCCESS").touch()
    assert edges(tmp_path / "parts") == EXPECTED
    (tmp_path / "parts/notes.txt").write_text("a b\n")
    refused(tmp_path / "parts", "notes.txt is not")
    save({"target": ["b"], "weight": [1]}, "by_name/source=a/0.parquet")
    assert edges(tmp_path / "by_name") == {("a", "b"): 1}


def test_partitions_are_columns(edges, refused, tmp_path):
    table = pa.table(TABLE | {"tissue": ["fat cell", "liver", None]})
    pq.write_to_dataset(table, tmp_path / "all", ["tissue", "weight"])
    refused(tmp_path / "all", "several networks, since 'tissue' has 'liver' and 'fat cell'")
    assert edges(tmp_path / "all", where="tissue IS NULL OR tissue > ''") == EXPECTED
    assert edges(tmp_path / "all", where="tissue = 'fat cell' AND weight < 1") == {("007", "NA"): 0.5}
    pq.write_to_dataset(table.rename_columns([*"stq", "x"]).drop_columns("x"), tmp_path / "q", ["q"])
    refused(tmp_path / "q", "the partition 'q' may be the weight; use `columns='1,2,3'`")
    assert edges(tmp_path / "q", columns="1,2,3") == EXPECTED


def arrow_peak(path, **options):
    """The most that Arrow holds while a file is read."""
    usual = pa.default_memory_pool()
    _POOLS.append(pool := pa.proxy_memory_pool(usual))
    pa.set_memory_pool(pool)
    try:
        spicinet.load(path, threads=1, **options).close()
    finally:
        pa.set_memory_pool(usual)
    return pool.max_memory()


def test_other_columns_take_no_memory(save):
    ends = np.arange(20_000)
    others = {f"c{at}": ends / (at + 1) for at in range(100)}
    path = save({"a": ends % 99, "b": ends % 101, "w": ends / 20_000} | others)
    assert arrow_peak(path, columns="1,2,3") < 8 << 20


def test_long_names_in_a_dictionary_are_read_a_few_at_a_time(save):
    names = pa.array([f"{at:04}" * 500 for at in range(600)])
    ends = np.random.default_rng(0).integers(0, 600, (2, 30_000))
    columns = {key: pa.DictionaryArray.from_arrays(at, names) for key, at in zip("ab", ends, strict=True)}
    assert arrow_peak(save(columns, store_schema=False, dictionary_pagesize_limit=4 << 20)) < 48 << 20


def test_a_huge_page_and_a_long_footer_are_asked_for(save):
    names = pa.array([letter * 1000 for letter in "ab"] * 16_000)
    whole = {"data_page_size": 1 << 30, "max_rows_per_page": 1 << 20, "use_dictionary": False}
    with pytest.raises(spicinet.ResourceError, match="a page of"):
        spicinet.load(save({"a": names, "b": names}, **whole), memory="40M")
    with pytest.raises(spicinet.ResourceError, match="list of row groups"):
        spicinet.load(save({"a": range(8000), "b": range(8000)}, row_group_size=1), memory="24M")


@pytest.mark.parametrize("names", [1000, 200_000])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_the_memory_asked_for_whole_columns_is_near_what_arrow_takes(save, names, version):
    rng, rows = np.random.default_rng(0), 4_000_000
    labels = pa.array([f"G{at}" for at in range(names)])
    columns = {key: pa.DictionaryArray.from_arrays(rng.integers(0, names, rows), labels) for key in "ab"}
    whole = dict.fromkeys(["data_page_size", "max_rows_per_page", "row_group_size"], 1 << 26)
    path = save(
        columns | {"w": rng.random(rows, np.float32)},
        data_page_version=version,
        write_page_checksum=version == "2.0",
        use_dictionary=["a", "b"],
        dictionary_pagesize_limit=4 << 20,
        **whole,
    )
    reader = f"""if True:
        import pyarrow.parquet as pq, pyarrow as pa
        file = pq.ParquetFile({str(path)!r}, buffer_size=1 << 16, pre_buffer=False, read_dictionary="ab")
        for _ in file.iter_batches(use_threads=False): pass
        print(pa.default_memory_pool().max_memory())"""
    taken = int(subprocess.check_output([sys.executable, "-c", reader]))
    with open_network(path, ReadOptions(), Job(threads=1)) as reading:
        asked = reading.source.memory - arrow.MEMORY
    assert taken < asked < taken + (28 << 20)


def test_a_page_that_is_not_packed_is_asked_for_once(save):
    names = pa.array([letter * 1000 for letter in "ab"] * 32_000)  # 61 MiB
    whole = {"data_page_size": 1 << 30, "max_rows_per_page": 1 << 20, "use_dictionary": False}
    with pytest.raises(spicinet.ResourceError, match="a page of") as caught:
        spicinet.load(save({"a": names, "b": names}, compression="none", **whole), memory="40M")
    assert 61 << 20 < caught.value.least < 100 << 20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"target": ["a", "b", None]}, "row 3: a name is missing"),
        ({"target": ["a", "", "c"]}, "row 2: a name is missing"),
        ({"target": [1, 2, 0.5]}, "row 3: 0.5 is a measurement"),
        ({"weight": [1, None, 1]}, "row 2: the weight is missing"),
        ({"weight": ["1", "1", "high"]}, "row 3: 'high' is not a number"),
        ({"weight": [1, 1, -1]}, "row 3: the weight -1 is negative"),
    ],
)
def test_bad_rows(refused, save, change, message):
    refused(save(TABLE | change, row_group_size=2), message)


def test_empty(refused, save):
    refused(save(pa.table(TABLE)[:0]), "holds no edges")


def test_cut_or_corrupt(refused, save, write):
    whole = save(TABLE, write_page_checksum=True, compression="none").read_bytes()
    for size in (5, 100, len(whole) - 1):
        refused(write(whole[:size]), "cut short or corrupt")
    refused(write(whole.replace(np.float64(0.25).tobytes(), np.float64(0.75).tobytes(), 1)), "corrupt")


def test_a_gene_called_par1_is_text(edges, write):
    assert edges(write("PAR1\tPAR2\t0.5\n")) == {("PAR1", "PAR2"): 0.5}
