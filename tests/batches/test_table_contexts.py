import random
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from networks import stored_edges

import spicinet
from spicinet.batches import pool, table_contexts, worker
from spicinet.batches.folder import open_batch
from spicinet.ingest.collection import splitting
from spicinet.ingest.text import splitter
from spicinet.job import Job

JOB = Job(quiet=True, threads=2)


@pytest.fixture
def steps(monkeypatch):
    """Works in this process, and lists the steps taken."""
    taken = []

    class Here(list):
        has_room, next_finished, close = bool, list.pop, list.clear

        def start(self, task):
            taken.append(task.step.__name__)
            self.append((task, worker.perform(task, JOB)))

    monkeypatch.setattr(pool, "LocalWorkers", lambda *_: Here())
    return taken


def save(path, header, rows):
    if path.suffix == ".parquet":
        pq.write_table(pa.table(dict(zip(header, zip(*rows, strict=True), strict=True))), path, 500)
    else:
        lines = (
            ",".join("" if cell is None else str(cell) for cell in row) for row in [header, *rows] if row
        )
        path.write_text("\n".join(lines) + "\n")
    return path


def networks_of(table, **options):
    spicinet.batch(table, table.with_name("out"), quiet=True, **options)
    batch, found = open_batch(table.with_name("out")), {}
    for network in batch.networks:
        with batch.open_store(network, JOB) as store:
            found[network.name] = list(store.names), stored_edges(store)
    return found


def alone(rows, **options):
    with spicinet.load(rows, quiet=True, **options) as graph:
        return list(graph.names), stored_edges(graph._store)


def pairs(rng, count):
    return [(f"g{rng.randrange(400)}", f"é{rng.randrange(400)}") for _ in range(count)]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.parametrize("labels", [["liver", "../skin / sun", "none"], [0, 6, 24]])
def test_each_value_gives_the_network_of_its_rows(tmp_path, monkeypatch, steps, ending, labels):
    monkeypatch.setattr(splitting, "_HELD_ROWS", 700)
    monkeypatch.setattr(splitter, "CHUNK", 4096)
    rng = random.Random(1)
    rows = [(rng.choice(labels), *pair, rng.randint(1, 99) / 100) for pair in pairs(rng, 2000)]
    table = save(tmp_path / f"t.{ending}", ["when", "one", "other", "x"], rows)
    names = [str(label).replace("../skin / ", "_._skin___") for label in labels]
    assert networks_of(table, context_column="when", where="x > 0.2", duplicates="mean") == {
        name: alone([row[1:] for row in rows if row[0] == label and row[3] > 0.2], duplicates="mean")
        for name, label in zip(names, labels, strict=True)
    }


@pytest.mark.parametrize(("ending", "picked"), [("csv", "0,2"), ("parquet", ["0", "2"])])
def test_each_column_gives_a_network(tmp_path, monkeypatch, steps, ending, picked):
    monkeypatch.setattr(
        table_contexts, "_columns_at_once", lambda _, count, job: 1 if ending == "parquet" else count
    )
    rng = random.Random(2)
    rows = [(*pair, *(rng.choice([None, -2.5, 0.0, 4.0, 1.5]) for _ in range(4))) for pair in pairs(rng, 900)]
    table = save(tmp_path / f"t.{ending}", ["tf", "gene", "0", "1", "2", "3"], rows)
    assert networks_of(table, weight_columns=picked, scale="shared", negative="abs") == {
        str(at): alone(
            [(*row[:2], row[2 + at]) for row in rows if row[2 + at] is not None], scale=4, negative="abs"
        )
        for at in (0, 2)
    }


def test_a_parquet_folder_partitioned_by_the_column_gives_its_networks(tmp_path, steps):
    rows = {"source": ["A", "B", "C"], "target": ["B", "C", "D"], "tissue": ["left lung", "liver", "liver"]}
    pq.write_to_dataset(pa.table(rows), tmp_path / "edges", partition_cols=["tissue"])
    assert networks_of(tmp_path / "edges", context_column="tissue") == {
        "left_lung": alone([("A", "B")]),
        "liver": alone([("B", "C"), ("C", "D")]),
    }


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_is_to_be_unpacked_first(tmp_path, kind):
    (tmp_path / "tables").mkdir()
    for name in ("a.csv", "b.csv"):
        save(tmp_path / "tables" / name, ["source", "target", "tissue"], [("A", "B", "lung")])
    archive = shutil.make_archive(str(tmp_path / "packed"), kind, tmp_path, "tables")
    with pytest.raises(spicinet.UsageError, match="is an archive; unpack"):
        networks_of(Path(archive), context_column="tissue")


def test_the_table_is_split_once_and_its_parts_are_checked(tmp_path, steps):
    rows = [(a, b, 0.9, "liver") for a in "ABC" for b in "ABC" if a < b] + [("A", "B", 0.2, "lung")]
    table, output = save(tmp_path / "t.csv", ["source", "target", "weight", "tissue"], rows), tmp_path / "out"
    for options in ({}, {}, {"min_weight": 0.1, "exclude": "lung"}, {"min_weight": 0.1}):
        networks_of(table, context_column="tissue", algorithm="spici", **options)
    assert steps == ["split", *["cluster"] * 4]
    assert [module.context for module in spicinet.specific(output, min_size=3, quiet=True)] == ["liver"]
    part = output / "parts/0.rows"
    part.write_bytes(part.read_bytes()[:-8] + part.read_bytes()[-8:].replace(b"\xcc", b"\xcd"))
    with pytest.raises(spicinet.SpicinetError, match="parts is damaged"):
        networks_of(table, context_column="tissue")
    shutil.rmtree(output / "parts")
    assert len(networks_of(table, context_column="tissue")) == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b,w,t\nA,B,1,x\nA,C,1,\n", {"context_column": "t"}, "line 3: the context is missing"),
        ("a,b,w,t\nA,B,1,x\nA,C,1,X\n", {"context_column": "t"}, "'x' and 'X' would both be named"),
        ("a,b,w,t\nA,B,1,x\nA,C,7,x\n", {"context_column": "t"}, r"\(x\), the row of A and C.*'shared'"),
        ("a,b,w,t\nA,B,1,x\n", {"context_column": "tissue"}, "tissue"),
        ("a,b,w,t\nA,B,1,x\n", {"context_column": "a", "columns": "a,b"}, "holds the nodes' names"),
        ("a,b,S1,S2\nA,B,1,1\nA,C,1,high\n", {"weight_columns": "S*"}, "line 3: 'high' in the column 'S2'"),
        ("A,B,0.5,0.6\nA,C,1,1\n", {"weight_columns": "3,4"}, "header=False"),
        ("a,b,S1\nA,B,1\n", {"weight_columns": "S1", "context_column": "a"}, "give one"),
    ],
)
def test_refusals(tmp_path, steps, text, options, message):
    (table := tmp_path / "t.csv").write_text(text)
    with pytest.raises(spicinet.SpicinetError, match=message):
        networks_of(table, **options)
