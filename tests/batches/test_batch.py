import gzip
import json
import os
import random
import shutil
import tarfile
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from networks import random_edges, write_edges

import spicinet
from spicinet.batches.folder import Batch, open_batch
from spicinet.batches.listing import Listing, named_paths, read_manifest
from spicinet.batches.network import Network
from spicinet.job import Job


def run(networks, output, **options):
    return spicinet.batch(networks, output, quiet=True, **options)


def written(output):
    """When each network was last clustered."""
    return {path.stem: path.stat().st_mtime_ns for path in (output / "records").glob("*.json")}


def test_results_are_those_of_single_runs(tmp_path, cli):
    paths = [write_edges(tmp_path / f"n{seed}.tsv", random_edges(seed)) for seed in (3, 5)]
    spicinet.load(paths[1], store=tmp_path / "n5.spn", quiet=True).close()
    done = cli("batch", "n3.tsv", "n5.spn", "-o", "out", "--density", 0.4, "--jobs", 2, "--json")
    assert "[1/2]" in done.stderr and " left" in done.stderr
    statuses = pq.read_table(tmp_path / "out/networks.parquet").to_pylist()
    assert statuses == json.loads(done.stdout)["networks"]
    rows = []
    for path, status in zip(paths, statuses, strict=True):
        alone = spicinet.cluster(path, density=0.4)
        alone.write(tmp_path / "alone.txt")
        assert (tmp_path / f"out/clusters/{path.stem}.txt").read_text() == (
            tmp_path / "alone.txt"
        ).read_text()
        assert (status["status"], status["edges"], status["clusters"]) == ("done", alone.edges, len(alone))
        rows += [{"network": path.stem, **row, "score": None} for row in alone.to_arrow().to_pylist()]
    assert rows and pq.read_table(tmp_path / "out/clusters.parquet").to_pylist() == rows
    assert not (tmp_path / "out/stores").exists()


def test_a_rerun_does_only_what_changed(tmp_path, cliques):
    paths, output = [cliques(name, "ABC") for name in "abc"], tmp_path / "out"
    run(paths, output)
    before = written(output)
    run(paths, output, threads=1, memory="300M", density=0.5)
    assert written(output) == before

    status = paths[0].stat()
    cliques("a", "ABD")  # the same size and, once set back, the same time
    os.utime(paths[0], ns=(status.st_atime_ns, status.st_mtime_ns))
    (output / "clusters/b.txt").write_text("A\n")
    run(paths, output)
    assert [name for name in "abc" if written(output)[name] != before[name]] == ["a", "b"]
    assert [(output / f"clusters/{name}.txt").read_text() for name in "ab"] == ["A\tB\tD\n", "A\tB\tC\n"]

    assert run(paths[0], output, density=0.8)[0].clusters == 0
    assert run(paths[1], output, min_weight=0.8)[0].edges == 0


def test_a_mistaken_run_loses_nothing(tmp_path, cliques):
    paths, output = [cliques(name, "ABC") for name in "ab"], tmp_path / "out"
    run(paths, output)
    before = written(output)
    with pytest.raises(spicinet.SpicinetError, match="1 of 1 networks failed"):
        run(paths[0], output, columns="no,such")
    assert not list((output / "clusters").iterdir())
    run(paths, output)
    assert written(output) == before
    assert sorted(os.listdir(output / "clusters")) == ["a.txt", "b.txt"]


def test_results_that_were_set_aside_come_back(tmp_path, cliques, monkeypatch):
    paths, output = [cliques(name, "ABC") for name in "ab"], tmp_path / "out"
    run(paths, output, density=0.5)
    before = written(output)
    run(paths, output, density=0.8)
    monkeypatch.setattr("spicinet.batches.process.Worker", None)
    assert [each.clusters for each in run(paths, output, density=0.5)] == [1, 1] and written(output) == before
    assert [each.clusters for each in run(paths, output, density=0.8)] == [0, 0]


def test_a_rerun_keeps_a_private_batch_private(tmp_path, cliques):
    run(cliques("a", "ABC"), output := tmp_path / "out", keep_stores=True)
    spicinet.specific(output, quiet=True)
    for path in (output, *output.rglob("*")):
        path.chmod(path.stat().st_mode & 0o700)
    run([cliques("a", "ABCD"), cliques("b", "ABC")], output, keep_stores=True)
    spicinet.specific(output, quiet=True)
    kept = [
        output,
        output / "earlier",
        *output.glob("*.*t"),
        *output.glob("[cs]*/a*"),
        *output.glob("clusters/*"),
    ]
    assert not [path for path in kept if path.stat().st_mode & 0o077]


def test_a_batch_holds_no_absolute_path_and_may_be_moved_alone(tmp_path, cliques):
    paths, output = (
        [cliques("a", "ABCDEF"), cliques("bad", ("ABC", 7)), tmp_path / "absent"],
        tmp_path / "out",
    )
    run(paths, output, check=False, keep_stores=True)
    errors = pq.read_table(output / "networks.parquet")["error"].to_pylist()
    assert "read absent: " in errors[1] and "bad.tsv" in errors[2] and str(tmp_path) not in str(errors)
    telling = [path for path in output.rglob("*") if path.is_file() and bytes(tmp_path) in path.read_bytes()]
    assert not telling
    if not hasattr(os, "listxattr") or not os.listxattr(output):
        pytest.skip("this disk keeps no attributes")
    (tmp_path / "far").mkdir()
    assert open_batch(output.rename(tmp_path / "far/out")).network("a").inputs == [str(paths[0])]


@pytest.mark.parametrize("order", ["abc", "cba"])
def test_most_networks_choose_the_method_however_they_are_given(tmp_path, cliques, monkeypatch, order):
    weak = ("ABCDEF", 0.2), ("GHIJKL", 0.2)
    cliques("a", "ABCDEF", "GHIJKL", "MNOPQR"), cliques("b", *weak), cliques("c", *weak, ("MNOPQRST", 0.2))
    with tarfile.open(archive := tmp_path / "all.tar.gz", "w:gz") as file:
        for name in order:
            file.add(tmp_path / f"networks/{name}.tsv", f"{name}.tsv")
    sources = {tmp_path / "packed": archive, tmp_path / "loose": tmp_path / "networks"}
    for output, source in sources.items():
        run(source, output)
        assert open_batch(output).algorithm == "mcl"
    assert len({(output / "clusters.parquet").read_bytes() for output in sources}) == 1
    monkeypatch.setattr("spicinet.batches.process.Worker", None)  # a rerun reads nothing
    assert [each.status for each in run(archive, tmp_path / "packed")] == ["done"] * 3


def test_a_rerun_mends_a_truncated_store(tmp_path, cliques):
    run(path := cliques("a", "ABC"), output := tmp_path / "out", keep_stores=True)
    for part in sorted((output / "stores/a").iterdir()):
        whole = part.read_bytes()
        part.write_bytes(whole[: len(whole) // 2])
        run(path, output, keep_stores=True)
        assert part.read_bytes() == whole


def test_a_changed_input_is_noticed_beside_a_kept_store(tmp_path, cliques):
    run(cliques("a", "ABCDEF"), output := tmp_path / "out", keep_stores=True)
    cliques("a", "ABCDEG")
    for use in (
        lambda: spicinet.write_report(output, path=tmp_path / "page.html"),
        lambda: spicinet.query(["A", "B"], batch=output),
        lambda: spicinet.cohesion(["A", "B"], output),
    ):
        with pytest.raises(spicinet.InputError, match="input of a has changed"):
            use()


def test_a_large_file_is_known_by_its_size_time_and_ends(tmp_path):
    path = tmp_path / "large.tsv"
    path.write_bytes(bytes(9 << 20))
    network, status = Network("large", [str(path)]), path.stat()
    first = network.fingerprint()
    os.utime(path, ns=(0, 0))
    assert network.fingerprint() != first
    path.write_bytes(bytes((9 << 20) - 1) + b"x")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert network.fingerprint() != first


def test_bad_files_do_not_stop_the_rest(tmp_path, cliques, cli):
    cliques("bad", ("ABC", 7))
    cliques("good", "ABC")
    errors = cli("batch", "networks", "absent.tsv", "-o", "out", "-q", status=1).stderr.splitlines()
    assert "2 of 3 networks failed" in errors[0] and "absent" in errors[1] and "--scale" in errors[2]
    assert os.listdir(tmp_path / "out/clusters") == ["good.txt"]
    statuses = pq.read_table(tmp_path / "out/networks.parquet")["status"].to_pylist()
    assert statuses == ["failed", "failed", "done"]
    with pytest.raises(spicinet.InputError, match=r"not clustered \(absent, bad\)"):
        spicinet.specific(tmp_path / "out", quiet=True)


def test_a_kept_store_serves_until_its_input_changes(tmp_path, cliques):
    path, output = cliques("a", "ABCDEF"), tmp_path / "out"
    run(path, output, keep_stores=True)
    made = (output / "stores/a").stat().st_ino
    run(path, output, keep_stores=True, density=0.6)
    assert (output / "stores/a").stat().st_ino == made
    path.unlink()
    assert len(spicinet.specific(output, quiet=True)) == 1
    assert run(cliques("a", "ABC"), output)[0].nodes == 3


def listed(networks, manifest=None):
    batch, job = Batch(Path("out"), [], "spici", {}), Job(quiet=True)
    found = Listing(batch, (), {}, job)
    found.add(read_manifest(manifest, job) if manifest else named_paths(networks, batch.path), {})
    return {network.name: [os.path.basename(path) for path in network.inputs] for network in found}


def test_names_from_a_folder(tmp_path):
    for name in ("a.b.tsv.gz", "GO.0001", "liver_top.gz", "x.DAB", "README.txt", ".DS_Store"):
        (tmp_path / name).touch()
    (tmp_path / "results").mkdir()
    assert list(listed(tmp_path)) == ["GO.0001", "a.b", "liver_top", "x"]
    (tmp_path / "X.csv").touch()
    with pytest.raises(spicinet.UsageError, match="would both be named"):
        listed(tmp_path)


@pytest.mark.parametrize(("mark", "encoding"), [("\t", "utf-16"), (",", "utf-8-sig"), (";", "cp1252")])
def test_manifests(tmp_path, mark, encoding):
    lines = ["# ours", "name|path", "cœur|a b.tsv", "", 'both|"x,1.tsv"', "both|y.tsv", "sub/z.tsv.gz"]
    (tmp_path / "list").write_bytes("\r\n".join(lines).replace("|", mark).encode(encoding))
    expected = {"both": ["x,1.tsv", "y.tsv"], "cœur": ["a b.tsv"], "z": ["z.tsv.gz"]}
    assert listed(None, tmp_path / "list") == expected


def test_a_manifests_header_picks_its_columns(tmp_path):
    (tmp_path / "list.csv").write_text("Our study\nPath,Donors,Tissue\na.tsv,12,liver\nb.tsv,9,\n")
    assert listed(None, tmp_path / "list.csv") == {"liver": ["a.tsv"], "b": ["b.tsv"]}


def test_refusals_come_before_any_work(tmp_path, cliques):
    path, output = cliques("a", "ABC"), tmp_path / "out"
    for networks, options, message in [
        ([], {}, "no networks"),
        ("-", {}, "files and stores"),
        ({"../up": path}, {}, "cannot be a file's name"),
        (path, {"jobs": 0}, "`jobs=` must be"),
        (path, {"jobs": 2, "scheduler": "unused"}, "does not go with"),
        (path, {"threshold": 1}, "go together"),
        (path, {"densty": 1}, "no option `densty=`"),
        (path, {"memory": "40M"}, "use `memory="),
    ]:
        with pytest.raises(spicinet.SpicinetError, match=message):
            run(networks, output, **options)
        assert not output.exists()
    with pytest.raises(spicinet.SpicinetError, match="take the results"):
        run(path.parent, path.parent)
    (output / "clusters").mkdir(parents=True)
    with pytest.raises(spicinet.SpicinetError, match="already holds clusters"):
        run(path, output)


def test_tissues_are_the_subnetworks_on_expressed_genes(tmp_path, cliques):
    whole, output = cliques("whole", "ABCDEF", "GHIJKL", ("AGM", 0.1)), tmp_path / "out"
    rows = ["ensembl\tsymbol\tLiver\tSkin / sun", "ENSG0\tL\t0\t9", "ENSG1\tZ\t9\t9"]
    rows += [f"ENSG{gene}\t{gene}\t5\t{4.9 if gene in 'ABC' else 5}" for gene in "ABCDEFGHIJK"]
    (table := tmp_path / "table.gz").write_bytes(gzip.compress("\n".join(rows).encode()))
    runs = run(whole, output, expression=table, threshold=5)
    assert {each.name: each.nodes for each in runs} == {"whole": 13, "Liver": 11, "Skin___sun": 9}
    assert os.listdir(output / "stores") == ["whole"]
    assert (output / "clusters/Liver.txt").read_text() == "A\tB\tC\tD\tE\tF\nG\tH\tI\tJ\tK\n"
    (module,) = spicinet.specific(output, quiet=True)
    assert (module.context, "".join(module)) == ("Liver", "ABCDEF")
    row = pq.read_table(output / "specific.parquet").to_pylist()[0]
    assert (row["density_Skin___sun"], row["global_density"]) == (0.75 * 3 / 15, 0.75)

    before = written(output)
    run(whole, output, expression=table, threshold=4)
    assert [name for name, time in written(output).items() if time != before[name]] == ["Skin___sun"]
    assert not (output / "specific.parquet").exists()
    table.write_text("gene\tLiver\tLung\nx\t1\t2\ny\t1\t2\n")
    with pytest.raises(spicinet.InputError, match="has changed since the tissues were cut"):
        open_batch(output)
    with pytest.raises(spicinet.InputError, match="no gene of"):
        run(whole, output, expression=table, threshold=1)


@pytest.fixture
def format1(tmp_path):
    """Written by the first release. Never write it again: every later version must open it."""
    return shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "moved") / "batch"


def test_format_1_still_opens(format1):
    batch, before = open_batch(format1), written(format1)
    assert ["".join(cluster) for cluster in batch.clusters(batch.network("lung"))] == ["ABCDEF", "KLMNOP"]
    criteria, table = batch.verdicts()
    assert (criteria["global"], table.read()["passed"].to_pylist()) == ("global", [False, True, False, True])
    with batch.open_store(batch.network("liver"), Job()) as store:
        assert store.edges == 30
    found = spicinet.specific(format1, global_network="global", quiet=True)
    assert [(each.context, "".join(each)) for each in found] == [("liver", "GHIJKL"), ("lung", "KLMNOP")]
    run(format1.parent / "networks", format1)
    assert written(format1) == before


def test_an_earlier_batch_of_counts_opens_as_it_was_read_and_a_rerun_normalises(tmp_path):
    rng, table, output = random.Random(0), tmp_path / "counts.tsv", tmp_path / "out"
    rows = [["gene", *"abcdefghijkl"], *([f"G{at}", *rng.choices(range(999), k=12)] for at in range(50))]
    table.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    run(table, output, coexpression="pearson", algorithm="spici", normalise="none")
    manifest, before = json.loads((output / "batch.json").read_text()), written(output)
    del manifest["networks"][0]["reading"]["normalise"]
    (output / "batch.json").write_text(json.dumps(manifest | {"version": [1, 1]}))
    assert open_batch(output).networks[0].options.normalise == "none"
    run(table, output, coexpression="pearson", algorithm="spici")
    assert written(output) != before


def test_a_newer_format_is_refused_and_a_damaged_one_repaired(format1):
    path = format1 / "batch.json"
    manifest = json.loads(path.read_text())
    path.write_text(json.dumps({**manifest, "version": [1, 7], "added": "later"}))
    assert len(open_batch(format1).networks) == 3
    path.write_text(newer := json.dumps({**manifest, "version": [2, 0]}))
    for use in (spicinet.specific, lambda folder: run(folder.parent / "networks", folder)):
        with pytest.raises(spicinet.SpicinetError, match=r"has format 2\.0"):
            use(format1)
    assert path.read_text() == newer
    for damaged in (newer[:80], ""):
        path.write_text(damaged)
        with pytest.raises(spicinet.InputError, match="damaged"):
            open_batch(format1)
        run(format1.parent / "networks", format1)
        assert len(open_batch(format1).networks) == 3


@pytest.mark.parametrize(
    ("name", "source", "options"),
    [
        ("archive", "networks.tar.gz", {"scale": "shared"}),
        ("table", "tissues.tsv", {"context_column": "tissue"}),
    ],
)
def test_format_1_1_still_opens(tmp_path, monkeypatch, name, source, options):
    """Never write the sample again."""
    folder = shutil.copytree(Path(__file__).with_name("format1_1"), tmp_path / "moved") / name
    monkeypatch.setattr("spicinet.batches.process.Worker", None)  # all is done already
    batch = open_batch(folder)
    with batch.open_store(liver := batch.network("liver"), Job()) as store:
        assert store.edges == 30 and batch.names(liver, Job()) == list("ABCDEFGHIJKL")
    assert [each.status for each in run(folder.parent / source, folder, **options)] == [
        "done",
        "done",
    ]
    assert ["".join(each) for each in spicinet.specific(folder, quiet=True)] == ["GHIJKL", "KLMNOP"]


def test_results_of_other_batches_are_reused_only_where_they_hold(tmp_path, cliques):
    paths = [
        cliques(name, members) for name, members in zip("abcd", ("ABC", "DEF", "GHI", "JKL"), strict=True)
    ]
    run(paths[:3], tmp_path / "first")
    run(paths[3:], tmp_path / "second", density=0.4)
    (tmp_path / "first/clusters/b.txt").write_text("altered\n")
    cliques("c", "XYZ")
    for record in tmp_path.glob("*/records/*.json"):
        record.write_text(json.dumps(json.loads(record.read_text()) | {"seconds": -1}))
    runs = run(paths, tmp_path / "out", reuse=[tmp_path / "second", tmp_path / "first"])
    assert [each.name for each in runs if each.seconds == -1] == ["a"]
    found = pq.read_table(tmp_path / "out/clusters.parquet")["node"].to_pylist()
    assert "".join(found) == "ABCDEFXYZJKL"
    with pytest.raises(spicinet.InputError, match="not a batch folder"):
        run(paths, tmp_path / "out", reuse=tmp_path)
