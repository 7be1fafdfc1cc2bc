import json
import random

import duckdb
import pandas as pd
import polars as pl
import pytest
from mutation import mutated

import spicinet
from spicinet.ingest.text import splitter

TABLE = pd.DataFrame(
    {
        "gene1": ["a", "b", "c", "007", "e"],
        "gene2": ["b", "c", 'd, "x"', "7", "f"],
        "weight": [0.5, 0.25, 1.0, 0.75, 0.125],
        "Text Mining": [0, 900, 40, 1000, 5],
        "P.Value": [0.01, None, 0.5, 0.001, 0.2],
        "kind": ["Low Throughput", "High Throughput", None, "Low Throughput|High Throughput", "it's"],
        "Rank": ["-", "-", "12", "3", "-"],
    }
)
PAIRS = [tuple(sorted(pair)) for pair in zip(TABLE["gene1"], TABLE["gene2"], strict=True)]


def read(network, **options):
    with spicinet.load(network, **options) as graph:
        edges = {(a, b): w for a, b, w in zip(*graph.to_arrow().to_pydict().values(), strict=True)}
        assert set(graph.names) == {name for pair in edges for name in pair}
        return edges


@pytest.fixture(scope="module")
def forms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    TABLE.to_csv(folder / "a.csv", index=False)
    TABLE.to_csv(folder / "b.csv.gz", index=False, sep=";", decimal=",", encoding="utf-16")
    TABLE.to_parquet(folder / "c.parquet", row_group_size=2)
    TABLE.to_excel(folder / "d.xlsx", index=False)
    return [*sorted(folder.iterdir()), TABLE.astype({"kind": "category"}), pl.from_pandas(TABLE)]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ('"text mining" < 400 -- as numbers', [0, 2, 4]),
        ("P.Value < 0.05 OR P.Value IS NULL", [0, 1, 3]),
        ("kind LIKE 'Low%' AND #3 > .5 OR kind = 'it''s'", [3, 4]),
        ("Rank <> '-' AND Rank > 5 OR length(Rank) = 1 AND weight = 0.5", [0, 2]),
        ("gene1 = '007' AND gene1 <> gene2", [3]),
        ("len(list_filter(split(kind, '|'), lambda kind: kind LIKE 'High%')) > 0", [1, 3]),
    ],
)
def test_every_form_of_a_table_gives_the_same_rows(forms, where, kept):
    for network in forms:
        assert read(network, where=where) == {PAIRS[at]: TABLE["weight"][at] for at in kept}


def test_weights_come_from_the_rows_that_are_kept(forms):
    for network in forms:
        found = read(network, where="Rank IS NOT NULL AND Rank > 0", weight_sql="Rank / weight", scale="max")
        assert found == {PAIRS[2]: 1, PAIRS[3]: pytest.approx(1 / 3)}


def test_string_is_rescored_counted_and_recorded(tmp_path, capsys):
    path = tmp_path / "links"
    path.write_text("protein1 protein2 experimental combined_score\na b 500 900\nb c 0 800\nc d 250 NA\n")
    assert read(path, where="combined_score > 850") == {("a", "b"): pytest.approx(0.9)}
    assert "filtered out 2 of 3 rows, 1 of them for a missing value" in capsys.readouterr().err
    sql = {"where": "experimental > 0", "weight_sql": "experimental / 1000"}
    assert read(path, store=tmp_path / "store", **sql) == {("a", "b"): 0.5, ("c", "d"): 0.25}
    manifest = json.loads((tmp_path / "store" / "manifest.json").read_text())
    assert (manifest["rows"]["rows"], manifest["rows"]["filtered"]) == (3, 1)
    assert manifest["input"].items() >= sql.items()


def test_agrees_with_duckdb_alone_across_chunks_and_threads(tmp_path, monkeypatch):
    rng, path = random.Random(1), tmp_path / "edges.csv"
    lines = [f'a{at},"b,{at}",{rng.randrange(1, 99)},{rng.choice(["x", "", "y"])}\n' for at in range(3000)]
    path.write_text("source,target,n,kind\n" + "".join(lines))
    monkeypatch.setattr(splitter, "CHUNK", 9000)
    where, weight = "n % 3 > 0 AND kind <> 'x'", "n / 128"
    rows = duckdb.execute(f"SELECT source, target, {weight} FROM read_csv(?) WHERE {where}", [str(path)])
    assert read(path, where=where, weight_sql=weight, threads=3) == {(a, b): w for a, b, w in rows.fetchall()}


@pytest.mark.parametrize(
    "sql",
    [
        "(SELECT count(*) FROM read_text('{file}')) > 0",
        "gene1 IN (FROM '{file}')",
        "true; COPY (SELECT 1) TO '{file}'",
        "true) TO '{file}' --",
        "true FROM '{file}'",
        "true UNION SELECT true",
        "true; SET threads = 2",
        "current_setting('threads') > 0",
        "setseed(0.5) IS NULL",
        "row_number() OVER () < 3",
        "weight > avg(weight)",
        "weight > $1",
        "weight >",
        "weight, true",
        "wieght > 0.5",
        "#8 > 0",
        'kind = "Low Throughput"',
        "no_such(weight)",
        "kind > 1",
        "gene1",
        pytest.param("1+" * 300 + "1", id="deep"),
        pytest.param("(" * 30000, id="unclosed"),
    ],
)
def test_a_mistake_lists_the_columns_and_touches_nothing(forms, tmp_path, sql):
    file = tmp_path / "mine.csv"
    file.write_text("gene\na\n")
    with pytest.raises(spicinet.SpicinetError, match=r'are gene1, gene2, weight, "Text Mining", "P.Value"'):
        spicinet.load(forms[0], where=sql.replace("{file}", str(file)))
    assert file.read_text() == "gene\na\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "n > 1"}, "line 4: 'many' in the column 'n' is not a number"),
        ({"where": "upper(target)::INT > 1"}, "line 4: `where=` fails on it .Could not convert string 'Z'"),
        ({"where": "source <> 'c'", "weight_sql": "1 / (n - 3)"}, "line 5: `weight_sql=` gives no finite"),
    ],
)
def test_a_row_that_sql_fails_on_is_named_or_skipped(tmp_path, options, message):
    path = tmp_path / "edges"
    path.write_text("source,target,n\na,8,4\n\nc,z,many\nd,9,3\n")
    options |= {"columns": "1,2"}
    with pytest.raises(spicinet.InputError, match=message):
        spicinet.load(path, **options)
    assert read(path, skip_bad_rows=True, **options)["8", "a"] == 1


def test_cytoscape_s_table_with_both_names_in_one_column(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("SUID,interaction,name,weight\n1,pp,a (pp) b,0.5\n2,pd,b (pd) c,1\n3,pp,c (pp) d,1\n")
    assert read(path, where="interaction = 'pp'") == {("a", "b"): 0.5, ("c", "d"): 1}


def test_sql_is_never_ignored(forms):
    for network, options in (([("a", "b")], {}), (forms[0], {"coexpression": "pearson"})):
        with pytest.raises(spicinet.UsageError, match="does not apply"):
            spicinet.load(network, where="true", **options)


@pytest.mark.slow
def test_mutated_sql_and_text_end_in_a_graph_or_a_message(tmp_path):
    rng, path = random.Random(2), tmp_path / "edges"

    outcomes = set()
    for turn in range(16):
        text, where = TABLE.to_csv(index=False), "Rank > 1 OR kind LIKE 'L%'"
        path.write_bytes((mutated(text, rng) if turn % 2 else text).encode("cp1252", "replace"))
        try:
            outcomes.add(
                bool(read(path, where=where if turn % 2 else mutated(where, rng), skip_bad_rows=True))
            )
        except spicinet.SpicinetError:
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize("value", ["repeat(#1, 20000)", "rpad(#1, #3::INT, 'x')", "printf('%20000s', #1)"])
def test_values_of_any_size_are_refused(edges, write, value):
    with pytest.raises(spicinet.UsageError, match="limit"):
        edges(write("a b 1\n"), where=f"length({value}) > 0")


@pytest.mark.parametrize(
    "value",
    [
        "replace(" * 12 + "#1" + ", 'a', 'aaaaaaaaaa')" * 12,
        "concat(" + "#1, " * 200 + "'" + "x" * 90_000 + "')" + " || #2" * 40,
        "split(" * 12 + "#1" + ", '')::TEXT" * 12,
        "list_transform(split(#1, ''), lambda x: " * 12 + "#1" + ")" * 12,
    ],
    ids=["replaced", "joined", "listed", "mapped"],
)
def test_values_that_grow_are_asked_of_the_budget(edges, write, value):
    with pytest.raises(spicinet.ResourceError, match="the SQL over"):
        edges(write("a b 1\n"), where=f"length({value}) > 0")


@pytest.mark.parametrize(
    "where",
    [
        "replace(regexp_replace(upper(#1), '[.][0-9]+$', ''), 'A', 'gene') || #2 = 'geneb'",
        "levenshtein(#1, #2) > 1 AND log10(abs(#3)) = 0",
        f"#1 IN {['a.1', *(f'GENE{at}' for at in range(5000))]}",
        "list_max([TRY_CAST(x AS DOUBLE) FOR x IN split(#1, '.')]) = 1",
        "array_to_string(list_intersect(split(#1, '.'), ['a', 'z']), '|') = 'a'",
    ],
    ids=["text", "numbers", "a long list", "each element", "shared elements"],
)
def test_ordinary_functions_are_taken(edges, write, where):
    assert edges(write("a.1 b 1\nc d 1\n"), where=where) == {("a.1", "b"): 1}
