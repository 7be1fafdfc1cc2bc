"""Compression and pipes."""

import bz2
import gzip
import io
import lzma
import os
import random
import threading
import tracemalloc
import zipfile
import zlib
from functools import partial
from importlib import import_module

import pytest

from spicinet import InputError, ResourceError
from spicinet.ingest.compression import ZSTD
from spicinet.ingest.options import ReadOptions
from spicinet.ingest.reading import open_network
from spicinet.ingest.stream import Stream
from spicinet.job import Job

zstd = import_module(ZSTD)
_rng = random.Random(0)
TEXT = "".join(
    f"g{_rng.randrange(999)}\th{_rng.randrange(999)}\t{_rng.random():.4f}\n" for _ in range(9000)
).encode()


def zipped(*contents, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"folder/{number}.txt", content)
        archive.writestr("__MACOSX/._0.txt", b"\0")
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "zstd": partial(zstd.compress, options={zstd.CompressionParameter.checksum_flag: True}),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=1),
    "zip": zipped,
}


@pytest.mark.parametrize("kind", PACKERS)
def test_compression_is_told_by_content_even_in_a_pipe(read, reader, tmp_path, kind):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[PACKERS[kind](TEXT)], daemon=True).start()
    result = read(pipe, threads=2, reader=reader)
    assert result.rows == read(TEXT).rows == read(PACKERS[kind](TEXT)).rows
    assert result.description["compression"] == kind


@pytest.mark.parametrize("kind", PACKERS)
def test_cut_or_corrupt_data_is_refused(read, kind):
    packed = PACKERS[kind](TEXT)
    for size in (12, len(packed) // 2, len(packed) - 9, len(packed) - 1):
        with pytest.raises(InputError, match=f"{kind}.*cut short"):
            read(packed[:size])
    for at in (len(packed) // 3, len(packed) * 9 // 10):
        with pytest.raises(InputError, match=f"{kind}.*corrupt"):
            read(packed[:at] + bytes([packed[at] ^ 16]) + packed[at + 1 :])


@pytest.mark.parametrize("kind", ["gzip", "zstd", "bzip2", "xz"])
def test_every_member_is_read(read, kind):
    first, second = PACKERS[kind](TEXT[:1000]), PACKERS[kind](TEXT[1000:])
    assert read(first + second).counts["rows"] == 9000
    with pytest.raises(InputError, match=kind):
        read(first + b"?" + second[1:])


def test_a_line_garbled_by_corruption_is_blamed_on_that(read):
    stored = gzip.compress(TEXT * 20, compresslevel=0)
    at = stored.index(b"\t0.", 100000)
    with pytest.raises(InputError, match="gzip data is corrupt"):
        read(stored[:at] + b"?" + stored[at + 1 :])


def test_archives_must_hold_one_file(read):
    assert read(zipped(gzip.compress(b"a b\n"))).nodes == 2
    with pytest.raises(InputError, match="archive of 2 files"):
        read(zipped(TEXT, TEXT))


def test_missing_file(read, tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent: No such file"):
        read(tmp_path / "absent")


def test_a_silent_pipe_does_not_hold_up_a_stop():
    out, into = os.pipe()
    threading.Thread(target=os.write, args=(into, TEXT), daemon=True).start()
    stop = threading.Event()
    with open_network(f"/dev/fd/{out}", ReadOptions(), Job(threads=2)) as reading:
        workers = [
            threading.Thread(target=task, daemon=True) for task in reading.tasks([print] * 2, stop.is_set)
        ]
        for worker in workers:
            worker.start()
        stop.set()
        for worker in workers:
            worker.join(30)
            assert not worker.is_alive()
    os.close(out)
    os.close(into)


def wide_zstd(data):
    """As `zstd --long=31` packs a pipe, whose size it cannot know."""
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    return packer.compress(data) + packer.flush()


def wide_xz(data):
    """With a dictionary of 128 MiB. It is only declared, since packing with it would take a gigabyte."""
    packed = bytearray(lzma.compress(data, preset=0))
    packed[16] = 30
    packed[20:24] = zlib.crc32(packed[12:20]).to_bytes(4, "little")
    return bytes(packed)


@pytest.mark.parametrize(("pack", "window"), [(wide_zstd, "2,048 MiB"), (wide_xz, "128 MiB")])
def test_a_wide_window_is_read_as_far_as_the_budget_holds_it(read, write, pack, window):
    assert read(pack(TEXT), memory="100M").rows == read(TEXT).rows
    path = write(pack(bytes(20 << 20)))
    with Stream(path, Job("32M")) as stream, pytest.raises(ResourceError, match=f"window of {window}"):
        while stream.read(1 << 16):
            pass


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_zip_members_inflate_a_little_at_a_time(read, write, method):
    packed = zipped(TEXT, method=method)
    assert read(packed).rows == read(TEXT).rows
    with pytest.raises(InputError, match="zip data is corrupt"):
        read(packed.replace(zlib.crc32(TEXT).to_bytes(4, "little"), b"1234"))
    path = write(zipped(bytes(24 << 20), method=method))
    tracemalloc.start()
    Stream(path, Job()).close()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 << 20


def test_a_long_list_of_zip_members_is_asked_for(write):
    path = write(zipped(*[b""] * 12_000, method=zipfile.ZIP_STORED))
    with pytest.raises(ResourceError, match="listing"):
        Stream(path, Job("12M"))


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("before", [0, 3, 40_000])
def test_text_reads_alike_wherever_its_first_odd_letter_is(write, codec, before):
    text = "9606.ENSP01\t12\n" * before + "Müller\t5\xb4UTR\n"
    with Stream(write(text.encode(codec)), Job(quiet=True)) as stream:
        assert stream.text().read() == text


def test_joined_files_may_differ_in_encoding(read):
    assert read("é\ta\n".encode() + "é\tb\n".encode("cp1252")).names == ["a", "b", "é"]
