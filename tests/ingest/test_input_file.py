import errno
import gzip
import io
import os
import struct
import sys
import tarfile
import zipfile

import pytest

import spicinet
from spicinet.ingest import input_file
from spicinet.ingest.collection.archives import open_archive
from spicinet.ingest.options import ReadOptions
from spicinet.ingest.reading import open_network
from spicinet.ingest.table.file import TableFile
from spicinet.job import Job


@pytest.mark.parametrize(("room", "refusing"), [(1 << 30, False), (1000, False), (1000, True)])
def test_only_what_the_cache_cannot_hold_is_dropped(write, monkeypatch, room, refusing):
    content, dropped = os.urandom(100_000), []

    def advise(file, start, size, advice):
        dropped.append((start, start + size))
        if refusing:
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "posix_fadvise", advise, raising=False)
    monkeypatch.setattr(os, "POSIX_FADV_DONTNEED", 4, raising=False)
    monkeypatch.setattr(input_file, "_STEP", 10_000)
    monkeypatch.setattr(input_file, "_CACHE_PIECE", 4096)
    monkeypatch.setattr(Job, "cache_room", lambda job: room)
    buffer, seen = bytearray(3000), b""
    with input_file.InputFile(write(content), Job()) as file:
        while count := file.readinto(buffer):
            seen += buffer[:count]
            assert all(end <= len(seen) for _, end in dropped)
    assert seen == content
    assert bool(dropped) == (room < len(content))
    assert [start for start, _ in dropped] == [0, *(end for _, end in dropped)][: len(dropped)]


TEXT = "".join(f"a{row % 999:03}\tb{row // 999:03}\t0.5\n" for row in range(9000)).encode()
REFUSAL = "changed while it was read"


def rewrite(path):
    with path.open("r+b") as file:
        file.write(path.read_bytes())


def append(path):
    with path.open("ab") as file:
        file.write(TEXT[:14])


def touch_harmlessly(path):
    os.link(path, path.with_name("link"))
    path.chmod(0o400)
    path.rename(path.with_name("renamed"))
    path.write_text("another file")


CHANGES = [lambda path: os.truncate(path, path.stat().st_size // 28 * 14), rewrite, append]


def aged(path):
    os.utime(path, (1e9, 1e9))
    return path


def parquet(text):
    import pyarrow as pa
    import pyarrow.parquet as pq

    file, rows = io.BytesIO(), [line.split() for line in text.decode().splitlines()]
    pq.write_table(pa.table({"source": [row[0] for row in rows], "target": [row[1] for row in rows]}), file)
    return file.getvalue()


def count_rows(path, meanwhile, among=None):
    with open_network(path, ReadOptions(), Job(threads=1, quiet=True)) as reading:
        if among:
            reading.only_among(among)
        meanwhile()
        reading.tasks([lambda *_: None], bool)[0]()
        return reading.finish().counts["rows"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, parquet])
def test_a_network_that_changes_is_refused(write, pack):
    for change in CHANGES:
        path = aged(write(pack(TEXT)))
        with pytest.raises(spicinet.InputError, match=REFUSAL):
            count_rows(path, lambda: change(path))  # noqa: B023
    if sys.platform == "linux":
        assert count_rows(write(pack(TEXT)), lambda: touch_harmlessly(path)) == 9000


def dab():
    nodes = 1000
    names = "".join(f"g{node}\0" for node in range(nodes)).encode("utf-16-be")
    return struct.pack("<I", nodes) + names + struct.pack("<f", 0.5) * (nodes * (nodes - 1) // 2)


def workbook():
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in TEXT.decode().splitlines()[:200]:
        book.active.append(line.split())
    book.save(file)
    return file.getvalue()


def npz():
    import scipy.sparse

    scipy.sparse.save_npz(file := io.BytesIO(), scipy.sparse.eye_array(9000, k=1, format="csr"))
    return file.getvalue()


@pytest.mark.parametrize("make", [dab, workbook, npz])
def test_so_is_one_that_is_read_by_seeking(write, make):
    content, among = make(), [["g1", "g500", "g999"]]
    assert count_rows(write(content), bool, among) == {dab: 3, workbook: 200, npz: 8999}[make]
    for change in CHANGES:
        path = aged(write(content))
        with pytest.raises(spicinet.InputError, match=REFUSAL):
            count_rows(path, lambda: change(path), among)  # noqa: B023


def test_so_are_standard_input_and_side_files(write, monkeypatch):
    path = aged(write(TEXT))
    with path.open() as stdin, pytest.raises(spicinet.InputError, match=f"standard input {REFUSAL}"):
        monkeypatch.setattr(sys, "stdin", stdin)
        count_rows("-", lambda: rewrite(path))
    with pytest.raises(spicinet.InputError, match=REFUSAL), TableFile(aged(path), Job()) as file:
        next(lines := file.lines())
        rewrite(path)
        next(lines)
    with pytest.raises(KeyboardInterrupt), TableFile(aged(path), Job()):
        rewrite(path)
        raise KeyboardInterrupt


@pytest.mark.parametrize("kind", ["tar", "zip"])
def test_so_is_an_archive(write, tmp_path, kind):
    def pack(text):
        member = write(text)
        with (tarfile.TarFile if kind == "tar" else zipfile.ZipFile)(path, "w") as archive:
            for name in ("liver", "lung"):
                (archive.add if kind == "tar" else archive.write)(member, name)

    path = tmp_path / "archive"
    pack(TEXT)
    archive = open_archive(str(aged(path)), Job())
    first, _ = archive.members(bool)
    pack(TEXT.replace(b"0.5", b"0.7"))
    with pytest.raises(spicinet.InputError, match=REFUSAL):
        count_rows(archive.packed(first), bool)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of writers")
def test_a_download_that_pauses_is_refused(write, monkeypatch):
    with write(TEXT).open("ab", buffering=0) as download:
        monkeypatch.setattr(input_file.time, "sleep", lambda seconds: download.write(TEXT))
        with pytest.raises(spicinet.InputError, match=REFUSAL):
            count_rows(download.name, bool)
        monkeypatch.setattr(input_file.time, "sleep", lambda seconds: None)
        assert count_rows(download.name, bool) == 18000  # a writer that has finished may keep it open
