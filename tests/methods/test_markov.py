import itertools
import random
import re
import signal
import sys
import threading
from pathlib import Path

import pytest
from networks import f32, load_edges, random_edges, write_edges
from twins.markov import mcl_twin, rmcl_twin, srmcl_twin

import spicinet
from spicinet.analysis.scores.agreement import agreement
from spicinet.job import Job
from spicinet.methods.cluster import Plan, cluster_store
from spicinet.methods.flow import Flow
from spicinet.methods.markov import QUALITIES
from spicinet.methods.parts import Parts
from spicinet.native import ffi
from spicinet.store.derive import derived

METHODS = {"mcl": {}, "rmcl": {}, "srmcl": {"rounds": 3}}
CLIQUE = [(a, b, 1) for a, b in itertools.combinations("abcde", 2)]
SHAPES = {
    "single edge": [("a", "b", 0.9)],
    "star": [("hub", leaf, 1) for leaf in "abcdef"],
    "clique": CLIQUE,
    "disconnected": [*CLIQUE, ("x", "y", 0.7), ("p", "q", 0.1)],
    "path with a middle": [(a, b, 1) for a, b in itertools.pairwise("abcde")],
    "faint edges": [*CLIQUE, ("a", "x", 1e-37), ("x", "y", 1e-37)],
}


def planted(seed, nodes, degree):
    """Modules of ten, and `degree` edges from each node to anywhere."""
    rng = random.Random(seed)
    pairs = {(a, b) for a in range(nodes) for b in range(a - a % 10, a) if rng.random() < 0.5}
    pairs |= {
        (max(a, b), min(a, b)) for a in range(nodes) for b in rng.sample(range(nodes), degree) if a != b
    }
    return [(f"n{a}", f"n{b}", f32(rng.uniform(0.1, 1))) for a, b in sorted(pairs)]


def found(graph, algorithm, **options):
    clusters = spicinet.cluster(graph, algorithm=algorithm, quiet=True, **{"min_size": 1, **options})
    return {tuple(cluster): cluster.score for cluster in clusters}


@pytest.mark.parametrize("case", [*SHAPES, *range(30)])
def test_agreement_with_the_twins(tmp_path, case):
    edges, rng = SHAPES.get(case) or random_edges(case), random.Random(case)
    graph, inflation = load_edges(tmp_path, edges), rng.choice([1.6, 2, 2, 4])
    options = {"inflation": inflation, "selection": rng.choice([4, 12, 1100, 1100])}
    assert found(graph, "mcl", **options).keys() == mcl_twin(edges, **options)
    options = {"inflation": inflation, "balance": rng.choice([0, 0.5, 1.5])}
    assert found(graph, "rmcl", **options).keys() == rmcl_twin(edges, **options)
    options = {
        "rounds": 4,
        "penalty": rng.choice([1.25, 2]),
        "quality": rng.choice(list(QUALITIES)),
        "min_quality": rng.choice([0, 0.31]),
        "max_overlap": rng.choice([0.3, 0.6, 1]),
    }
    assert found(graph, "srmcl", **options) == pytest.approx(srmcl_twin(edges, **options))


@pytest.mark.slow
def test_twins_agree_where_columns_are_expanded_together_and_edges_are_cut(tmp_path, monkeypatch):
    edges, cuts, cut_edges = planted(1, 400, 3), [], Flow.cut_edges
    monkeypatch.setattr(Flow, "cut_edges", lambda *arguments: cuts.append(cut_edges(*arguments)))
    graph = load_edges(tmp_path, edges)
    assert found(graph, "mcl", selection=150).keys() == mcl_twin(edges, selection=150)
    assert found(graph, "srmcl", rounds=3) == pytest.approx(srmcl_twin(edges, rounds=3))
    assert cuts


def flows_and_terms(store, monkeypatch, shortens, selection, inflation=2, penalised=()):
    """The bytes of the first three flows, and how many entries were multiplied to make them."""
    monkeypatch.setattr(Flow, "shortens_hubs", shortens)
    monkeypatch.setattr(Flow, "recovery", selection * 14 // 11)
    job = Job(threads=1, quiet=True)
    with Flow(store.nodes, store.edges, job, inflation, selection) as flow:
        Parts.whole(store).visit(store, job, "", flow.load)
        flows = []
        for node in penalised:
            flow.exponents[node] *= 3
        for _ in range(3):
            if not selection:
                flow.balance(0.5)
            flow.step()
            flows.append(ffi.buffer(flow._flow.current.entries, 8 * flow._flow.current.used)[:])
        return flows, flow._flow.terms


@pytest.mark.parametrize("selection", [0, 1, 4, 60])
@pytest.mark.parametrize("weights", [[1], [0.5, 0.50000006, 0.5000001], [n / 99 for n in range(1, 100)]])
def test_shortening_the_hubs_changes_no_bit_of_the_flow(tmp_path, monkeypatch, selection, weights):
    rng = random.Random(selection)
    pairs = {(f"n{leaf}", f"n{leaf // 1500}hub") for leaf in range(3000)}
    pairs |= {(f"n{rng.randrange(3000)}", f"n{rng.randrange(40)}side") for _ in range(100)}
    store = load_edges(tmp_path, [(a, b, f32(rng.choice(weights))) for a, b in sorted(pairs)])._store
    penalised = () if selection else range(0, 3000, 7)
    (shortened, few), (whole, many) = (
        flows_and_terms(store, monkeypatch, shortens, selection, 2, penalised) for shortens in (True, False)
    )
    assert shortened == whole
    assert few < many


@pytest.mark.parametrize(
    ("selection", "weights"), [(0, "equal"), (0, "skewed"), (100, "equal"), (100, "rising")]
)
def test_a_hub_takes_work_in_proportion_to_its_leaves(tmp_path, monkeypatch, selection, weights):
    rng, leaves = random.Random(0), 30_000
    weigh = {
        "equal": lambda _: 1,
        "rising": lambda n: 0.5 + n / 1e5,
        "skewed": lambda _: rng.lognormvariate(-7, 1),
    }
    edges = [("hub", f"n{leaf:05}", f32(weigh[weights](leaf))) for leaf in range(leaves)]
    _, terms = flows_and_terms(load_edges(tmp_path, edges, scale=1)._store, monkeypatch, True, selection)
    assert terms < leaves**2 / 10


def test_a_penalty_that_underflows_every_power_still_ranks_the_flows(tmp_path):
    edges = planted(2, 40, 1)
    expected = srmcl_twin(edges, rounds=12, penalty=30)
    assert found(load_edges(tmp_path, edges), "srmcl", rounds=12, penalty=30) == pytest.approx(expected)


@pytest.mark.parametrize("algorithm", METHODS)
def test_no_edges_and_isolated_nodes(tmp_path, algorithm):
    store, job, plan = (
        load_edges(tmp_path, SHAPES["disconnected"])._store,
        Job(quiet=True),
        Plan.of(algorithm),
    )
    for filters, expected in ({"nodes": []}, []), ({"nodes": [0, 5]}, []), ({"min_weight": 1}, ["abcde"]):
        with derived(store, job, **filters) as part:
            assert ["".join(cluster) for cluster in cluster_store(part, job, plan)] == expected


@pytest.mark.parametrize("algorithm", METHODS)
def test_threads_layout_vector_path_and_overflow_change_nothing(tmp_path, monkeypatch, algorithm):
    store, plan = load_edges(tmp_path, planted(3, 500, 4))._store, Plan.of(algorithm, METHODS[algorithm])

    def result(store, threads):
        return [(c.members, c.score) for c in cluster_store(store, Job(threads=threads, quiet=True), plan)]

    expected = result(store, 1)
    assert len(expected) > 10
    with derived(store, Job(quiet=True), dense=True) as dense:
        assert result(dense, 3) == expected
    monkeypatch.setattr(Flow, "portable", True)
    monkeypatch.setattr(Flow, "most_room", 300)
    assert result(store, 2) == expected


def steps_of_mcl(store, monkeypatch, room, selection, threads):
    """How far each column moved at each step and where to, and whether any step went by slabs."""
    monkeypatch.setattr(Flow, "most_room", room)
    monkeypatch.setattr(Flow, "recovery", 30)
    job, steps, used_slabs = Job(threads=threads, quiet=True), [], False
    with Flow(store.nodes, store.edges, job, 1.6, selection) as flow:
        Parts.whole(store).visit(store, job, "", flow.load)
        while not flow.has_settled:
            flow.step(settled=1e-5)
            steps.append((list(flow._flow.changes[0 : store.nodes]), list(flow.attractors)))
            used_slabs |= flow._flow.is_in_slabs
    return steps, used_slabs


@pytest.mark.parametrize("selection", [20, 200])
@pytest.mark.parametrize("shape", ["random", "ring"])
def test_slabs_change_no_bit_of_the_flow(tmp_path, monkeypatch, shape, selection):
    rng = random.Random(selection)
    ring = [
        (f"n{a}", f"n{(a + gap) % 700}", f32(rng.uniform(0.1, 1))) for a in range(700) for gap in (1, 5, 9)
    ]
    store = load_edges(tmp_path, ring if shape == "ring" else planted(6, 700, 2))._store
    expected, used_slabs = steps_of_mcl(store, monkeypatch, 10**9, selection, threads=1)
    assert not used_slabs
    for room, threads in (0, 1), (5000, 2):
        assert steps_of_mcl(store, monkeypatch, room, selection, threads) == (expected, True)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts by /proc")
def test_a_spilled_flow_is_read_back_only_a_few_times(tmp_path, monkeypatch):
    def traffic():
        return [int(count) for count in re.findall(r"char: (\d+)", Path("/proc/self/io").read_text())]

    store = load_edges(tmp_path, planted(7, 1000, 4))._store
    before = traffic()
    steps_of_mcl(store, monkeypatch, 40_000, 200, threads=1)
    read, written = (end - start for start, end in zip(before, traffic(), strict=True))
    assert written < read < 5 * written


def test_a_bridge_node_joins_both_of_its_modules(tmp_path):
    modules = [("a", "b", "c", "d", "hub"), ("hub", "w", "x", "y", "z")]
    graph = load_edges(
        tmp_path, [(*pair, 1) for nodes in modules for pair in itertools.combinations(nodes, 2)]
    )
    assert len(found(graph, "rmcl")) == 1
    assert sum("hub" in cluster for cluster in found(graph, "srmcl")) > 1


@pytest.mark.parametrize("algorithm", METHODS)
def test_max_size_splits(tmp_path, algorithm):
    clusters = found(load_edges(tmp_path, CLIQUE), algorithm, max_size=3)
    assert sorted(map(len, clusters)) == [2, 3]


@pytest.mark.unsanitized
def test_a_budget_is_kept_or_refused_at_the_start(tmp_path, cli):
    cli("ingest", write_edges(tmp_path / "edges.tsv", planted(4, 3000, 12)), "-o", "store")
    command = ("cluster", "store", "-a", "mcl", "--selection", 700, "--inflation", 6, "--threads", 2)

    def peak(done):
        return int(re.search(r"peak memory (\d+) MB", done.stderr)[1])

    free = cli(*command)
    floor = peak(cli("cluster", "store"))
    refusal = cli("cluster", "store", "-a", "srmcl", "--rounds", 1000, "--memory", f"{floor + 20}M", status=1)
    assert "--min-weight" in refusal.stderr
    assert "--top-k" in refusal.stderr
    tight = cli(*command, "--memory", f"{floor + 16}M")
    assert peak(tight) <= floor + 16 < peak(free)
    assert tight.stdout == free.stdout


def test_an_interruption_leaves_no_file(tmp_path):
    graph, scratch = load_edges(tmp_path, planted(5, 2000, 3)), tmp_path / "scratch"
    scratch.mkdir()
    timer = threading.Timer(0.3, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        found(graph, "srmcl", rounds=1000, temp_dir=scratch)
    assert not [path for path in scratch.rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", ["yeast_collins2007", "yeast_gavin2006", "yeast_krogan2006_core"])
def test_mcl_matches_the_mcl_program(data, name):
    theirs = [line.split() for line in (data / "peers" / f"{name}.mcl-I2.txt").read_text().splitlines()]
    assert agreement(found(data / "networks" / f"{name}.txt", "mcl"), theirs)["pair_f1"] >= 0.99


@pytest.mark.slow
def test_a_small_selection_still_recovers_as_the_mcl_program_does(data):
    """`mcl -I 2 -S 50` finds 204 clusters."""
    assert len(found(data / "networks" / "yeast_biogrid_physical.txt", "mcl", selection=50)) == 204


def test_the_manuals_command_finds_protein_families_in_a_blast_table(tmp_path, cli):
    rng = random.Random(0)
    families = [[f"sp|P{size}{member:03}|X" for member in range(size)] for size in (12, 9, 6, 3)]
    hits = [(a, b, rng.randint(250, 500)) for family in families for a in family for b in family]
    hits += [(first[0], second[0], 35) for first, second in itertools.pairwise(families)]  # shared domains
    rows = (
        f"{a}\t{b}\t61.5\t300\t90\t2\t1\t300\t1\t300\t{1e7 * 2.0**-bits:.1e}\t{bits}\n" for a, b, bits in hits
    )
    (tmp_path / "hits.tsv").write_text("".join(rows))
    guide = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    cli(*re.search(r"want protein families .*`spicinet (.+?)`", guide)[1].split())
    assert [line.split() for line in (tmp_path / "families.txt").read_text().splitlines()] == families


def test_srmcl_matches_its_authors_program(data):
    lines = (data / "peers" / "srmcl_wiphi.srmcl.txt").read_text().splitlines()
    theirs = {tuple(sorted(line.split())) for line in lines}
    ours = found(
        data / "networks" / "srmcl_wiphi.tsv", "srmcl", scale="max", max_overlap=0.8, min_quality=0.4
    )
    assert len(theirs & ours.keys()) >= 0.9 * max(len(theirs), len(ours))
