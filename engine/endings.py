"""What an output's name promises: a format, and perhaps a compression. It is kept, or the name refused."""

from __future__ import annotations

import os
from collections.abc import Callable, Container
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from .ingest.compression import ZSTD
from .ingest.errors import UsageError

FilePath = str | os.PathLike[str]


def _zstd(file: IO[bytes]) -> Any:
    zstd = import_module(ZSTD)
    return zstd.ZstdFile(file, "wb", options={zstd.CompressionParameter.checksum_flag: True})


# Levels that take under 10 MB. gzip gets no name and no time, so that one result has one set of bytes.
_COMPRESSORS: dict[str, Callable[[IO[bytes]], AbstractContextManager[IO[bytes]]]] = {
    ".gz": lambda file: import_module("isal.igzip").IGzipFile("", "wb", 2, file, mtime=0),
    ".zst": _zstd,
    ".bz2": lambda file: import_module("bz2").BZ2File(file, "wb"),
    ".xz": lambda file: import_module("lzma").LZMAFile(file, "wb", preset=1),
}
_PACKINGS = ".bgz .zstd .zip .7z .tar .tgz .lz4"
_SHEETS = ".xlsx .xlsm .xls .ods"
_NOT_PLAIN_TEXT = """.parquet .feather .arrow .h5 .hdf5 .h5ad .npy .npz .pkl .rds .rdata .dab .qdab
    .sqlite .docx .pdf .png .svg .jpg .jpeg .html .htm .xml .graphml .xgmml .gml .cx .cx2"""


def ending_of(path: FilePath | None, written: Container[str] = (".parquet",), instead: str = ".txt") -> str:
    """The ending under any compression. Of those that promise more than text, only the `written` pass.

    A refusal suggests `instead`, which must be an ending that the caller takes.
    """
    name = Path(os.fspath(path or "").lower())
    ending = (Path(name.stem) if name.suffix in _COMPRESSORS else name).suffix
    if ending in (*_PACKINGS.split(), *_COMPRESSORS):
        raise UsageError(
            f"cannot write {path}; to compress, end its name in one of {', '.join(_COMPRESSORS)}"
        )
    if ending in _SHEETS.split():
        raise UsageError(f"workbooks such as {path} are not written; a spreadsheet opens .csv and .tsv")
    if ending in _NOT_PLAIN_TEXT.split() and ending not in written:
        raise UsageError(
            f"this result is not written as {ending}; give {path} another ending, such as {instead}"
        )
    return ending


def compressing(file: IO[bytes], path: FilePath) -> AbstractContextManager[IO[bytes]]:
    """`file`, behind the compression that `path` names, if any."""
    return _COMPRESSORS.get(Path(path).suffix.lower(), nullcontext)(file)
