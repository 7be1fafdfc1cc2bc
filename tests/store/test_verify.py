import json
import random
import shutil
from array import array
from pathlib import Path

import pytest
from networks import folder_bytes, load_edges, random_edges, stored_edges

import spicinet
from spicinet.job import Job
from spicinet.native import lib
from spicinet.store import manifest
from spicinet.store.derive import derive, subgraph
from spicinet.store.store import Store
from spicinet.store.verify import audit

FORMAT_1 = Path(__file__).parent / "format_1"
TRIANGLE = [("007", "NA", 1.0), ("007", "é b", 0.75), ("NA", "é b", 0.5)]
RELEASED = {"dense": TRIANGLE, "sparse": [*TRIANGLE, ("x", "y", 0.625), ("y", "z", 0.125)]}


@pytest.fixture(params=RELEASED)
def store(request, tmp_path):
    load_edges(tmp_path, RELEASED[request.param], store=tmp_path / "store", parquet=True).close()
    return tmp_path / "store"


def check(folder):
    audit(Store.open(folder, Job()), Job())


@pytest.mark.parametrize("layout", RELEASED)
def test_a_store_of_format_1_opens_whole(layout):
    check(FORMAT_1 / layout)
    graph = spicinet.load(FORMAT_1 / layout)
    assert stored_edges(graph._store) == {(a, b): weight for a, b, weight in RELEASED[layout]}
    assert graph.info()["layout"] == layout
    assert spicinet.cluster(graph)[0] == spicinet.Cluster(("007", "NA", "é b"), 0.75)


@pytest.mark.slow
def test_verify_finds_any_flipped_bit(store):
    rng = random.Random(0)
    for name, content in folder_bytes(store).items():
        for bit in rng.sample(range(8 * len(content)), min(8 * len(content), 150)):
            flipped = bytearray(content)
            flipped[bit // 8] ^= 1 << bit % 8
            (store / name).write_bytes(flipped)
            with pytest.raises(spicinet.StoreError):
                check(store)
        (store / name).write_bytes(content)
    check(store)


def test_a_cut_or_missing_file_is_named(store):
    for name, content in folder_bytes(store).items():
        (store / name).write_bytes(content[:-4])
        with pytest.raises(spicinet.StoreError, match=name):
            check(store)
        (store / name).unlink()
        with pytest.raises(spicinet.StoreError, match=name):
            audit(spicinet.load(store)._store, Job())
        (store / name).write_bytes(content)


@pytest.mark.parametrize("mapped", [True, False])
def test_clustering_notices_an_altered_row(store, mapped, monkeypatch):
    if not mapped:
        monkeypatch.setattr("spicinet.store.store._MAPPED_SHARE", 0)
    content = bytearray((store / "weights.f32").read_bytes())
    content[4] ^= 1
    (store / "weights.f32").write_bytes(content)
    with pytest.raises(spicinet.StoreError, match="checksum"):
        spicinet.cluster(store)


def test_a_store_cut_while_open_is_an_error(store):
    graph = spicinet.load(store)
    (store / "weights.f32").write_bytes(b"")
    with pytest.raises(spicinet.StoreError):
        spicinet.cluster(graph)


def test_a_newer_format_is_refused_by_name_and_a_newer_minor_opens(store, cli):
    fields = json.loads((store / "manifest.json").read_text())
    (store / "manifest.json").write_bytes(manifest.encode({**fields, "version": [1, 7], "added": 1}))
    cli("verify", store)
    (store / "manifest.json").write_text(json.dumps({"format": fields["format"], "version": [2, 0]}))
    assert "has format 2.0" in cli("cluster", store, status=1).stderr


def test_an_open_graph_outlives_its_folder(tmp_path):
    graph = load_edges(tmp_path, random_edges(1), store=tmp_path / "store")
    before = spicinet.cluster(graph)
    shutil.rmtree(tmp_path / "store")
    assert spicinet.cluster(graph) == before


def test_a_store_that_is_replaced_is_not_taken_for_damaged(tmp_path, monkeypatch):
    from spicinet.job import Job
    from spicinet.store import manifest
    from spicinet.store.verify import audit

    def save(weight):
        return spicinet.load([("a", "b", weight)], store=tmp_path / "replaced", parquet=True, quiet=True)

    with save(0.5) as earlier, save(0.25):
        audit(earlier._store, Job(quiet=True))

    def replace_and_decode(*arguments):
        monkeypatch.undo()
        save(0.75).close()
        return manifest.decode(*arguments)

    monkeypatch.setattr(manifest, "decode", replace_and_decode)
    with pytest.raises(spicinet.StoreError, match="replaced as it was opened"):
        spicinet.load(tmp_path / "replaced")


def test_a_part_of_a_store_that_is_not_symmetric_is_refused():
    whole, job = spicinet.load([("a", "b", 0.75), ("b", "c", 0.75)])._store, Job()
    with subgraph(whole, job, array("I", range(3))) as matrix:
        fields = matrix._graph
        fields["weights"][1] = 0.25  # from a to b, and not back
        lib.spn_describe_matrix(
            fields["weights"], 3, fields["offsets"], fields["degrees"], fields["checksums"]
        )
        with pytest.raises(spicinet.StoreError, match="do not fit its edges"):
            derive(matrix, job, min_weight=0.5)
