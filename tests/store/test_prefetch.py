"""Every way of getting a store's rows from the disk gives the same clusters, and notices the same damage."""

import errno
import os
import sys

import numpy as np
import psutil
import pytest

import spicinet
from spicinet.ingest.input_file import uncache_stretch
from spicinet.job import Job
from spicinet.store import file_cache, store

METHODS = ("spici", "spici+1", "spici+12", "complexes")


@pytest.fixture(scope="module", params=["dense", "sparse"])
def folder(request, tmp_path_factory):
    rng, nodes = np.random.default_rng(0), 1300
    module = rng.integers(0, 150, nodes)
    matrix = np.round(rng.random((nodes, nodes)) ** np.where(module[:, None] == module, 0.4, 40), 6)
    if request.param == "dense":
        matrix = np.maximum(matrix, 1e-6)
    path = tmp_path_factory.mktemp("prefetch") / "store"
    with spicinet.load(np.triu(matrix, 1), store=path, quiet=True) as graph:
        assert graph.info()["layout"] == request.param
    return path


def found(folder, algorithm="spici", **options):
    clusters = spicinet.cluster(folder, algorithm=algorithm, quiet=True, **options)
    return [(cluster.members, cluster.density) for cluster in clusters]


@pytest.fixture
def small_cache(monkeypatch):
    """From here on the file cache cannot hold the store, and reading ahead has so many bytes."""

    def shrink(folder, memory):
        monkeypatch.setattr(store, "_MAPPED_SHARE", 0)
        monkeypatch.setattr(store.Store, "outgrows_cache", lambda self, job: True)
        monkeypatch.setattr(store, "_spare", lambda job, reserve: memory)
        for path in folder.iterdir():
            with path.open("rb") as file:
                os.fsync(file.fileno())
                uncache_stretch(file.fileno())

    return shrink


def refuse(*arguments):
    raise OSError(errno.EINVAL, "Invalid argument")


# For sparse rows, from too little for the buffers to enough for all. Dense ones need far less.
@pytest.mark.parametrize("memory", [0, 250_000, 5_200_000, 30_000_000])
@pytest.mark.parametrize("threads", [1, 2])
def test_reading_ahead_changes_no_cluster(folder, small_cache, memory, threads):
    expected = [found(folder, algorithm) for algorithm in METHODS]
    assert min(map(len, expected)) > 100
    small_cache(folder, memory)
    assert [found(folder, algorithm, threads=threads) for algorithm in METHODS] == expected


@pytest.mark.parametrize("hub", [False, True], ids=["equal degrees", "a hub"])
def test_sweeps_change_no_cluster_of_a_ring(tmp_path, small_cache, hub):
    """The hub's row is longer than one read, and its neighbours take back some of the arena or all of it."""
    nodes = 270_000 if hub else 30_000
    with open(tmp_path / "ring.tsv", "w") as file:
        file.writelines(f"n{at}\tn{(at + step) % nodes}\t1\n" for at in range(nodes) for step in (1, 2))
        file.writelines(f"hub\tn{at}\t0.9\n" for at in range(nodes * hub))
    spicinet.load(tmp_path / "ring.tsv", store=(folder := tmp_path / "store"), quiet=True).close()
    expected = found(folder)
    assert len(expected) > nodes / 20
    for memory in 6_500_000, 20_000_000:
        small_cache(folder, memory)
        assert found(folder) == expected


@pytest.mark.parametrize("system", ["refusing", "lacking"])
def test_the_plain_path_gives_the_same(folder, small_cache, monkeypatch, system):
    expected = found(folder)
    small_cache(folder, 5_200_000)
    if system == "refusing":
        monkeypatch.setattr(os, "posix_fadvise", refuse, raising=False)
        monkeypatch.setattr(os, "O_DIRECT", os.O_DIRECTORY, raising=False)  # so that opening fails
    else:
        for name in ("posix_fadvise", "O_DIRECT", "RWF_NOWAIT"):
            monkeypatch.delattr(os, name, raising=False)
    assert found(folder) == expected


@pytest.mark.parametrize("damage", ["a flipped bit", "a cut"])
def test_damage_is_noticed_with_reads_in_flight(folder, small_cache, tmp_path, damage):
    with spicinet.load(folder, store=tmp_path / "copy", quiet=True) as graph:
        with open(graph.path / "weights.f32", "r+b") as file:
            if damage == "a cut":
                file.truncate(400_000)
            else:
                content = np.fromfile(file, np.uint32)
                content[::5000] ^= 1
                os.pwrite(file.fileno(), content, 0)
        small_cache(graph.path, 30_000_000)
        with pytest.raises(spicinet.StoreError, match="damaged"):
            found(graph)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux sends files to a device")
def test_a_cold_store_is_read_through_only_if_it_can_be_cached(folder, monkeypatch):
    monkeypatch.setattr(file_cache, "ALWAYS_CACHED", 0)
    monkeypatch.setattr(file_cache, "seems_cached", lambda file: False)
    monkeypatch.setattr(file_cache, "_STEP", 100_000)
    sent, sendfile = [], os.sendfile
    monkeypatch.setattr(os, "sendfile", lambda *place: sent.append(sendfile(*place)))
    expected, size = found(folder), sum(path.stat().st_size for path in folder.glob("*.[fu]32"))
    assert sum(sent) == size
    with monkeypatch.context() as small:
        small.setattr(Job, "cache_room", lambda job: size - 1)
        assert (found(folder), sum(sent)) == (expected, size)
    monkeypatch.setattr(os, "sendfile", refuse)
    assert found(folder) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts a process's reads")
def test_sweeps_bring_most_rows_of_a_store_five_times_their_memory(tmp_path, small_cache):
    spicinet.generate(nodes=40_000, edges=2_400_000, output=tmp_path / "edges.tsv", quiet=True)
    spicinet.load(tmp_path / "edges.tsv", store=tmp_path / "store", quiet=True).close()
    size = sum(path.stat().st_size for path in (tmp_path / "store").glob("*.[fu]32"))

    def measured(memory):
        small_cache(tmp_path / "store", memory)
        before = psutil.Process().io_counters()
        clusters = found(tmp_path / "store")
        after = psutil.Process().io_counters()
        return clusters, after.read_count - before.read_count, after.read_chars - before.read_chars

    expected, scattered_reads, _ = measured(0)
    clusters, reads, traffic = measured(5_000_000 + size // 5)
    assert clusters == expected
    assert reads < scattered_reads / 5
    assert traffic < 8 * size
