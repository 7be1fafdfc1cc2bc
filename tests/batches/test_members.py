import gzip
import io
import json
import os
import random
import tarfile
import zipfile

import pytest

import spicinet
from spicinet.batches import process
from spicinet.batches.folder import Batch
from spicinet.batches.naming import name_of
from spicinet.ingest.collection import archives
from spicinet.job import Job


def run(networks, output, **options):
    return spicinet.batch(networks, output, **{"quiet": True, **options})


def pack(path, members):
    """From pairs of a name and bytes, or None for a link."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members:
                entry = zipfile.ZipInfo(name)
                entry.external_attr = (0o120777 if content is None else 0o100644) << 16
                archive.writestr(entry, content or b"/etc/passwd", zipfile.ZIP_DEFLATED)
        return path
    with tarfile.open(path, "w" if path.suffix == ".tar" else f"w:{path.suffix[1:]}") as archive:
        for name, content in members:
            entry = tarfile.TarInfo(name)
            entry.size, entry.mtime = len(content or b""), 1
            entry.type = tarfile.SYMTYPE if content is None else tarfile.REGTYPE
            archive.addfile(entry, io.BytesIO(content or b""))
    return path


@pytest.fixture
def members(cliques):
    lung, liver = cliques("lung", "ABCDEF", "KLMNOP"), cliques("liver", "ABCDEF", "GHIJKL")
    return [("all/lung.tsv", lung.read_bytes()), ("../../liver.gz", gzip.compress(liver.read_bytes()))]


@pytest.fixture
def started(monkeypatch):
    """The networks that workers were started for."""
    names, start = [], process.LocalWorkers.start

    def noting(self, task):
        names.append(task.network.name)
        start(self, task)

    monkeypatch.setattr(process.LocalWorkers, "start", noting)
    return names


def results(folder):
    paths = [*folder.glob("clusters/*"), *folder.glob("specific.*"), folder / "clusters.parquet"]
    return {path.name: path.read_bytes() for path in paths}


def test_archives_give_the_folders_results(tmp_path, members, started, capsys, monkeypatch):
    run(tmp_path / "networks", tmp_path / "folder")
    spicinet.specific(tmp_path / "folder", quiet=True)
    cohesion = spicinet.cohesion(list("GHIJKL"), tmp_path / "networks", quiet=True)
    clutter = [("all/README.txt", b"a b c"), ("all/._lung.tsv", b"\0"), ("all/link.tsv", None)]
    for ending in ("tar", "zip", "tar.gz"):
        archive, output = pack(tmp_path / f"all.{ending}", clutter + members), tmp_path / "in" / ending
        run(archive, output, jobs=2, quiet=False)
        told = capsys.readouterr().err
        assert "passed over 3" in told
        assert len(spicinet.specific(output, quiet=True)) == 2
        assert results(output) == results(tmp_path / "folder")
        for place in (archive, output):
            assert spicinet.cohesion(list("GHIJKL"), place, quiet=True) == cohesion
    assert not list(tmp_path.rglob("liver.gz"))

    started.clear()
    monkeypatch.setattr(archives._Tar, "members", None)  # a finished archive is not read again
    assert [each.status for each in run(archive, output)] == ["done", "done"] and not started
    starts, start_at = [], archives._Tape._start_at
    monkeypatch.setattr(archives._Tape, "_start_at", lambda *given: starts.append(start_at(*given)))
    spicinet.write_report(output, path=tmp_path / "page.html", quiet=True)
    assert len(starts) == 1  # though the modules are in another order than the members
    with pytest.raises(spicinet.UsageError, match=r"plain \.tar"):
        run(archive, output, scheduler="tcp://127.0.0.1:1")
    pack(archive, members)
    with pytest.raises(spicinet.InputError, match="has changed"):
        spicinet.specific(output, quiet=True)


@pytest.mark.parametrize(
    ("ending", "known_by_content"), [("tar", 1 << 20), ("tar.gz", 1 << 20), ("tar.gz", 9)]
)
def test_a_cut_archive_keeps_what_was_finished(
    tmp_path, members, started, monkeypatch, ending, known_by_content
):
    monkeypatch.setattr(archives, "_KNOWN_BY_CONTENT", known_by_content)
    monkeypatch.setattr(archives, "BLOCK", 512)
    rng = random.Random(0)
    last = "".join(f"{rng.random()}\t{rng.random()}x\t1\n" for _ in range(3000)).replace(".", "g").encode()
    archive, output = pack(tmp_path / f"all.{ending}", [members[0], ("skin.tsv", last)]), tmp_path / "out"
    whole = archive.read_bytes()
    archive.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(spicinet.SpicinetError, match=r"rest of all.*all after .* is missing.*cut short"):
        run(archive, output)
    assert os.listdir(output / "clusters") == ["lung.txt"]
    with pytest.raises(spicinet.InputError, match=r"not clustered \(rest of all"):
        spicinet.specific(output)
    assert run(archive, output, exclude=["skin", f"rest of {archive.name}"])[-1].status == "done"
    archive.write_bytes(whole)
    started.clear()
    assert [each.name for each in run(archive, output)] == ["lung", "skin"] and started == ["skin"]


def test_a_corrupt_archive_keeps_only_what_has_its_own_checksum(tmp_path, members):
    archive = pack(tmp_path / "all.tar.gz", members)
    archive.write_bytes(archive.read_bytes()[:-8] + bytes(8))
    runs = run(archive, tmp_path / "out", check=False)
    assert [each.name for each in runs if each.status == "done"] == ["liver"]
    assert os.listdir(tmp_path / "out/clusters") == ["liver.txt"]


@pytest.mark.parametrize("ending", ["tar", "tar.gz", "tar.xz", "zip"])
def test_no_cut_passes_for_a_whole_archive(tmp_path, members, ending):
    path = pack(tmp_path / f"all.{ending}", [*members, ("x" * 200, b"A\tB\n")])
    whole = path.read_bytes()
    end = len(whole.rstrip(b"\0")) + 512 if ending == "tar" else len(whole)
    for size in range(end - 1, 0, -(end // 40)) if ending != "tar" else range(512, end, 128):
        path.write_bytes(whole[:size])
        if archive := archives.open_archive(str(path), Job()):
            with pytest.raises(spicinet.InputError, match="cut short"):
                list(archive.members(bool))
        else:
            assert ending != "tar"
            with pytest.raises(spicinet.InputError):
                spicinet.load(path)


@pytest.mark.parametrize("ending", ["tar", "tar.gz", "zip"])
def test_two_members_with_one_name_are_refused(tmp_path, members, ending):
    archive = pack(tmp_path / f"all.{ending}", [members[0], ("old/Lung.csv", b"A,B\n")])
    with pytest.raises(spicinet.UsageError, match=r"all/lung\.tsv and .*old/Lung\.csv would both be named"):
        run(archive, tmp_path / "out")
    run(archive, tmp_path / "out", exclude="old/*")
    assert [each["name"] for each in json.loads((tmp_path / "out/batch.json").read_text())["networks"]] == [
        "lung"
    ]


def test_a_member_packed_twice_is_refused_and_its_archive_can_be_left_out(tmp_path, members):
    archive = pack(tmp_path / "networks/all.tar", [("all/skin.tsv", members[0][1])] * 2)
    with pytest.raises(spicinet.UsageError, match=r"holds all/skin\.tsv twice"):
        run(archive.parent, tmp_path / "out")
    runs = spicinet.batch(archive.parent, tmp_path / "out", exclude=["all.tar", "liver"], quiet=True)
    assert [each.name for each in runs] == ["lung"]


@pytest.mark.parametrize("ending", ["tar", "tar.gz"])
def test_a_hard_link_is_a_network(tmp_path, cliques, ending):
    os.link(cliques("a", "ABC"), tmp_path / "networks/b.tsv")
    cliques("c", "DEFG")
    with tarfile.open(path := tmp_path / f"all.{ending}", "w" if ending == "tar" else "w:gz") as archive:
        archive.add(tmp_path / "networks", "all")
        assert archive.getmember("all/b.tsv").islnk()
    assert {each.name: each.nodes for each in run(path, tmp_path / "out")} == {"a": 3, "b": 3, "c": 4}


@pytest.mark.parametrize("ending", ["zip", "tar.gz"])
def test_top_edges_are_left_out_beside_their_whole_network(tmp_path, capsys, ending):
    names = ["a", "a_top", "b_top", "b", "c_top"]
    members = [(f"{name}.tsv", b"A\tB\t-1\n" if name == "b_top" else b"A\tB\n") for name in names]
    archive = pack(tmp_path / f"all.{ending}", members)
    for _ in range(2):
        assert [each.name for each in run(archive, tmp_path / "out", quiet=False)] == ["a", "b", "c_top"]
        assert "left out 2 with the top edges of another network (a_top, b_top)" in capsys.readouterr().err
        assert sorted(os.listdir(tmp_path / "out/clusters")) == ["a.txt", "b.txt", "c_top.txt"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_costs_do_not_grow_with_each_member(tmp_path, monkeypatch, jobs):
    """One bad member, whose bytes are left in the pipe, harms none after it."""
    members = [("0.tsv", b"A\tB\n"), ("1.tsv", b"A\tB\t1\n" * 9 + b"A\tB\t-1\n" * 400_000)]
    members += [(f"{number}.tsv", b"A\tB\n") for number in range(2, 40)]
    saves, save, workers, start = [], Batch.save, [], process.Worker.__init__
    monkeypatch.setattr(Batch, "save", lambda self: saves.append(save(self)))
    monkeypatch.setattr(process.Worker, "__init__", lambda *given: workers.append(start(*given)))
    runs = run(pack(tmp_path / "all.tar.gz", members), tmp_path / "out", jobs=jobs, check=False)
    assert [each.name for each in runs if each.error] == ["1"]
    assert len(saves) <= 3 and len(workers) == jobs


def test_humanbase_names():
    assert list(map(name_of, ["liver.gz", "liver_top.gz", "liver.dat.gz"])) == ["liver", "liver_top", "liver"]
