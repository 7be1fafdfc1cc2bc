import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import spicinet
from spicinet.batches.folder import open_batch
from spicinet.batches.parquet import open_table, write_table


def test_no_change_to_a_table_goes_unnoticed(tmp_path):
    path, table = tmp_path / "table.parquet", pa.table({"size": [6, 7]}, metadata={"criteria": "{}"})
    with path.open("wb") as file:
        write_table(file, [table, table], {})
    assert open_table(path, "again").read()["size"].to_pylist() == [6, 7, 6, 7]
    whole = path.read_bytes()
    pq.write_table(pq.read_table(path).slice(1), path)
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 3)]
    for content in (path.read_bytes(), b"", whole[:-9], *flipped):
        path.write_bytes(content)
        with pytest.raises(spicinet.InputError, match="damaged or altered; again"):
            open_table(path, "again", b"criteria")


def test_an_earlier_table_opens_unless_it_is_cut(tmp_path):
    batch = open_batch(shutil.copytree(Path(__file__).parent / "format1" / "batch", tmp_path / "batch"))
    assert batch.verdicts()[0]["min_size"]
    path = batch.path / "specific.parquet"
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(spicinet.InputError, match="spicinet specific"):
        batch.verdicts()
