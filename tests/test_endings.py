"""Outputs hold what their endings say, and names that look like formulas stay names."""

import bz2
import gzip
import io
import lzma
from importlib import import_module
from itertools import combinations
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.cli import main, spici
from spicinet.ingest.compression import ZSTD

NAMES = ["=1+1", "'=1+1", "-5", "@x", "+", "5'UTR", "'plain", "#1", "A"]
UNPACK = {
    "gz": gzip.decompress,
    "bz2": bz2.decompress,
    "xz": lzma.decompress,
    "zst": import_module(ZSTD).decompress,
}


@pytest.fixture
def network(tmp_path):
    pairs = enumerate(combinations(NAMES, 2))
    (tmp_path / "net").write_text("".join(f'"{u}"\t{v}\t{1 - at / 256}\n' for at, (u, v) in pairs))
    return str(tmp_path / "net")


@pytest.fixture(autouse=True)
def _a_budget_of_its_own(monkeypatch):
    monkeypatch.setattr("spicinet.machine.resident", lambda: 0)
    monkeypatch.setattr("spicinet.job.Job.owns_process", False)


@pytest.mark.parametrize("packing", UNPACK)
def test_a_compressed_result_holds_the_plain_one(network, tmp_path, packing):
    clusters = spicinet.cluster(network, quiet=True)
    for ending in ("txt", "csv", "parquet"):
        clusters.write(plain := tmp_path / f"out.{ending}")
        clusters.write(packed := tmp_path / f"out.{ending}.{packing}")
        assert UNPACK[packing](packed.read_bytes()) == plain.read_bytes()
    assert pq.read_table(io.BytesIO(UNPACK[packing](packed.read_bytes()))).num_rows == len(NAMES)


def test_damage_to_a_zstd_result_is_noticed(network, tmp_path):
    spicinet.cluster(network, quiet=True).write(path := tmp_path / "out.zst")
    with pytest.raises(import_module(ZSTD).ZstdError, match="checksum"):
        UNPACK["zst"](path.read_bytes().replace(b"UTR", b"UTS"))


def test_spici_compresses_and_refuses_before_reading(network, tmp_path, capsys):
    assert spici.main(["-i", network, "-o", str(tmp_path / "out.gz")]) == 0
    assert sorted(gzip.decompress((tmp_path / "out.gz").read_bytes()).decode().split()) == sorted(NAMES)
    for name in ("out.xlsx", "out.parquet", "out.tar.gz", "out.zip"):
        assert spici.main(["-i", "absent", "-o", str(tmp_path / name)])
        assert name in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "refused", "suggested"),
    [
        ("export net -o", ".cx", ".graphml"),
        ("export net --clusters clusters -o out.tsv --nodes", ".xml", ".tsv"),
        ("report clusters --network net -o", ".docx", ".html"),
        ("cluster net -o", ".docx", ".txt"),
    ],
)
def test_a_refused_ending_suggests_one_that_works(network, monkeypatch, capsys, command, refused, suggested):
    monkeypatch.chdir(Path(network).parent)
    spicinet.cluster(network, quiet=True).write("clusters")
    assert main.main([*command.split(), f"result{refused}"])
    assert f"such as {suggested}" in capsys.readouterr().err
    assert main.main([*command.split(), f"result{suggested}"]) == 0


@pytest.mark.parametrize("clustered", [False, True])
def test_an_export_is_guarded_and_reads_back(network, tmp_path, clustered):
    spicinet.cluster(network, quiet=True).write(tmp_path / "clusters")
    output = tmp_path / "out.tsv.gz"
    extra = ["--clusters", str(tmp_path / "clusters")] * clustered
    assert main.main(["export", network, "-q", "-o", str(output), *extra]) == 0
    for path in tmp_path.glob("out*.gz"):
        assert not any(cell[0] in "=+-@" for cell in gzip.decompress(path.read_bytes()).decode().split())
    assert spicinet.load(output, quiet=True).to_arrow() == spicinet.load(network, quiet=True).to_arrow()
