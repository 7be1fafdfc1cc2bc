import csv
import json
import random
from array import array
from itertools import combinations

import pyarrow.parquet as pq
import pytest
from networks import random_edges, stored_edges, write_edges

import spicinet
from spicinet.batches.evidence import densities, verdicts
from spicinet.batches.evidence.sets import GeneSets
from spicinet.batches.folder import Batch
from spicinet.batches.network import Network
from spicinet.job import Job

JOB = Job(quiet=True, threads=2)
READINGS = [
    {},
    {"duplicates": "min", "min_weight": 0.3},
    {"scale": "minmax"},
    {"scale": "max", "min_weight": 0.5},
    {"scale": 3},
    {"unweighted": True},
    {"duplicates": "mean"},
    {"top_k": 2},
    {"id_map": "map.tsv"},
]


def random_sets(rng, genes, count):
    sets = GeneSets(sorted(genes))
    for _ in range(count):
        sets.add(sorted(rng.sample(sets.genes, rng.randint(2, len(genes)))), sets.ids())
    return sets


def plain_weight(edges, members):
    total = 0.0
    for pair in combinations(members, 2):
        total += edges.get(pair, 0)
    return total


@pytest.mark.parametrize("seed", range(27))
def test_both_passes_add_up_the_stores_weights(tmp_path, monkeypatch, seed):
    monkeypatch.chdir(tmp_path)
    rng, reading, rows = random.Random(seed), READINGS[seed % len(READINGS)], random_edges(seed)
    rows += [(b, a, rng.choice([0, 0.3, 1])) for a, b, _ in rng.choices(rows, k=len(rows) // 2)]
    rows.append((rows[0][0], rows[0][0], 1))
    rng.shuffle(rows)
    genes = sorted({gene for row in rows for gene in row[:2]})
    (tmp_path / "map.tsv").write_text("".join(f"{gene}\t{rng.choice(genes)}\n" for gene in genes))
    network = Network("n", [str(write_edges(tmp_path / "n.tsv", rows))], reading)
    batch = Batch(tmp_path, [network], "spici", {})
    sets = random_sets(rng, [*rng.sample(genes, len(genes) * 3 // 4), "absent", "étranger"], 20)
    kept = {gene for gene in sets.genes if rng.random() < 0.7}
    nodes = array("I", (at if gene in kept else 0xFFFFFFFF for at, gene in enumerate(sets.genes)))
    with batch.open_store(network, JOB) as store:
        edges = stored_edges(store)
        masked = [plain_weight(edges, sorted(kept.intersection(sets.names(at)))) for at in range(len(sets))]
        assert list(densities.from_store(sets, nodes, store, JOB)) == masked
    if "top_k" not in reading and reading.get("duplicates") != "mean":
        assert list(densities.from_edges(sets, nodes, batch, network, JOB)) == masked
        monkeypatch.setattr(Batch, "open_store", None)  # no store may be made
    whole = [plain_weight(edges, sets.names(at)) for at in range(len(sets))]
    assert list(densities.weights_inside(sets, batch, network, JOB)) == whole


def test_too_many_genes_for_memory_go_through_a_store(tmp_path):
    network = Network("n", [str(write_edges(tmp_path / "n.tsv", [("g0", "g1", 0.5)]))])
    sets = GeneSets(sorted(f"g{number}" for number in range(200_000)))
    sets.add(["g0", "g1", "g2"], sets.ids())
    job = Job("200M", quiet=True)
    assert list(densities.weights_inside(sets, Batch(tmp_path, [network], "spici", {}), network, job)) == [
        0.5
    ]


@pytest.mark.parametrize("count", [0, 1, 30])
def test_the_index_finds_the_largest_overlap(count):
    rng, genes = random.Random(count), list("abcdefghijklmnopqrst")
    sets, others = random_sets(rng, genes, 30), random_sets(rng, genes, count)
    plain = [max((len({*sets[i]} & {*others[j]}) for j in range(count)), default=0) for i in range(30)]
    assert list(sets.most_within_one_of(others, JOB)) == plain


def test_each_criterion_at_its_edge(tmp_path, cliques, cli, monkeypatch):
    home = ["=BCDEF", "GHIJKL", "MNOPQR", "STUVWX", "abcdef", "ghijkl", "mnopq", "uvwxyz"]
    cliques("home", *home)
    cliques("other", "=BC", "GHIJ", ("abcdef", 0.26), ("ghijkl", 0.26), "uvwxyz")
    cliques("third", ("abcdef", 0.25), ("ghijkl", 0.26), "uvwxyzA")
    cliques("global", ("MNOPQR", 0.249), ("STUVWX", 0.25), "àéîõüß", "uvwxyz")
    spicinet.batch(tmp_path / "networks", output := tmp_path / "out", quiet=True)
    cli("specific", "out", "--global", "global", "--other-contexts", 2, "-o", "found", "--table", "all.csv")
    assert (tmp_path / "found").read_text().replace("\t", "").split() == ["=BCDEF", "MNOPQR", "abcdef"]
    rows = pq.read_table(output / "specific.parquet").to_pylist()
    assert {
        (row["context"], "".join(row["members"])): row["failed"] for row in rows if not row["passed"]
    } == {
        ("home", "GHIJKL"): "overlap",
        ("home", "STUVWX"): "global",
        ("home", "ghijkl"): "contexts",
        ("home", "uvwxyz"): "overlap,global,contexts",
        ("other", "uvwxyz"): "overlap,global,contexts",
        ("third", "Auvwxyz"): "overlap,global,contexts",
    }
    assert [rows[0][f"density_{name}"] for name in ("home", "other", "third")] == [0.75, 0.15, 0]
    assert [rows[0][name] for name in ("cluster", "overlap", "overlap_context")] == [1, 0.5, "other"]
    with open(tmp_path / "all.csv", newline="") as file:
        cells = list(csv.DictReader(file))
    assert len(cells) == len(rows) and cells[0]["members"] == "'=|B|C|D|E|F"

    def search(**criteria):
        found = spicinet.specific(output, global_network="global", quiet=True, **criteria)
        return ["".join(module) for module in found]

    monkeypatch.setattr("spicinet.batches.pool.run_in_process", None)  # other thresholds need no new pass
    monkeypatch.setattr(verdicts, "_PART_SIZE", 1000)
    search(other_contexts=2)
    table = pq.ParquetFile(output / "specific.parquet")
    assert table.num_row_groups > 3 and table.read().to_pylist() == rows
    assert search(max_overlap=0.7, global_density=0.26) == home[:6]
    assert search(other_contexts=1, context_density=0.1) == ["MNOPQR"]
    assert search(conserved=True, min_contexts=3) == ["Auvwxyz", "ghijkl"]
    search(other_contexts=1, context_density=0.1, output=tmp_path / "found.gmt")
    assert (tmp_path / "found.gmt").read_text() == "cluster_1\tdensity=0.75\tM\tN\tO\tP\tQ\tR\n"
    assert search(min_density=0.75) == []
    printed = json.loads(cli("specific", "out", "--conserved", "--context-density", 0.5, "--json").stdout)
    assert [(each["context"], each["cluster"]) for each in printed["modules"]] == [("third", 1)]

    for criteria, message in [
        ({"global_network": "globl"}, "nearest: global"),
        ({"max_overlap": 2}, "`max_overlap=` must be"),
        ({"min_contexts": 2}, "goes only with"),
        ({"table": "x.txt"}, "cannot tell the format"),
        ({"output": tmp_path / "networks/home.tsv"}, "would replace an input"),
        ({"output": output / "clusters/home.txt"}, "would replace an input"),
        ({"output": output / "conserved.txt"}, "keeps other results"),
        ({"table": output / "conserved.parquet"}, "keeps other results"),
    ]:
        with pytest.raises(spicinet.SpicinetError, match=message):
            spicinet.specific(output, quiet=True, **criteria)
    cliques("third", "ABC")
    with pytest.raises(spicinet.InputError, match="third has changed"):
        search()


def test_ohmnet_agrees_with_the_criteria_as_written(tmp_path, data):
    paths = {
        name: data / "contexts" / f"ohmnet_{name}.edgelist" for name in ("pons", "parietal_lobe", "midbrain")
    }
    spicinet.batch(paths, tmp_path, quiet=True)
    edges = {
        name: {frozenset(line.split()) for line in path.read_text().splitlines()}
        for name, path in paths.items()
    }
    clusters = {
        name: [set(each) for each in spicinet.cluster(path, quiet=True)] for name, path in paths.items()
    }

    def density(genes, name):
        pairs = list(map(frozenset, combinations(genes, 2)))
        return sum(pair in edges[name] for pair in pairs) / len(pairs)

    expected = {
        (name, frozenset(genes))
        for name, other in (("pons", "midbrain"), ("midbrain", "pons"))
        for genes in clusters[name]
        if len(genes) > 5 and density(genes, name) > 0.5
        if all(len(genes & each) <= len(genes) / 2 for each in clusters[other])
        if density(genes, "parietal_lobe") < 0.25 and density(genes, other) <= 0.25
    }
    found = spicinet.specific(tmp_path, global_network="parietal_lobe", other_contexts=1, quiet=True)
    assert expected and {(module.context, frozenset(module)) for module in found} == expected


def test_a_few_contexts_get_advice_and_their_modules_are_counted(tmp_path, cliques, cli, capsys):
    cliques("liver", "ABCDEF", "GHIJKL", "abcdef")
    cliques("lung", "MNOPQR", ("abcdef", 0.3))
    spicinet.batch(tmp_path / "networks", study := tmp_path / "out", quiet=True)
    said = cli("specific", "out").stderr
    assert "--other-contexts 1 keeps" in said and "by context: liver 3, lung 1; --table" in said
    spicinet.specific(study, other_contexts=1)
    spicinet.write_report(study, path=tmp_path / "r.html", drawings=False, quiet=False)
    said = capsys.readouterr().err
    assert "by context: liver 2, lung 1;" in said and "the page lists the specific modules" in said
