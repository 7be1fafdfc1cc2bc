"""Text in any usual encoding as UTF-8, and the refusal of what is not text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import Any

from ..errors import InputError

_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook; save it as .xlsx or .csv",
    b"%PDF-": "a PDF document, not a network",
    b"{\\rtf": "rich text; save it as plain text",
    b"\x89HDF": "an HDF5 file; export its edges as text or Parquet",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}
_OTHER_TEXTS = {
    rb"LEDA\.GRAPH": "LEDA",
    rb"(?i)dl[ ,\r\n]+n[rc]? ?=": "UCINET's DL",
    rb"(?:c\b.*+\s++)*+p (edge|col|sp) \d+ \d+\s": "DIMACS",
    rb"\d+\s*\n([^\t\n]+\n[^\t\n]+\t|\S+\s*\n\S+ +)[\d.NA]+\s*\n.+([ \t]+[\d.NA]+){2}\s": "PHYLIP's triangle",
    rb"\d+\s*\n[A-Za-z]\S*[ \t]+0(\.0+)?([ \t]+\d*\.\d+){2}": "PHYLIP's matrix",
    rb"#.*\n# GMT .*\n#.*\n": "networkx's adjacency list",
    rb'(/\*[^*]*\*/\s*)?(strict +)?(di)?graph( +[\w"]+)?\s*\{\s': "DOT",
    rb'\{\s*"[^"]*"\s*:|\[\s*(\{\s*"|\[\s*["\d])': "JSON",
}
_HTML = rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body)[\s>]"
LINE_LIMIT = 4 << 20
_SAMPLE = 4096
_BLOCK = 1 << 18
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\v\f\r\x1a\x1b"))


def unicode_codec(head: bytes) -> str:
    """Which Unicode a text is in. Any text of single bytes is called UTF-8, and left to `as_text`."""
    if b"\0" not in head:  # as in no table in UTF-16 or UTF-32
        return "utf-8"
    from charset_normalizer import from_bytes

    # Lists of ids pass the library's usual threshold of "mess", so that is set out of reach.
    sample = head[: min(len(head) // 4 * 4, _SAMPLE)]
    found = from_bytes(sample, cp_isolation=_UNICODE, threshold=10, preemptive_behaviour=False).best()
    return codecs.lookup(found.encoding).name if found else "utf-8"


def as_text(line: bytes) -> str:
    """A line or a cell, in UTF-8 or else in Windows-1252."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "backslashreplace")


def as_utf8(lines: bytes) -> bytes:
    """Whole lines as UTF-8. Each is judged alone, so the result does not depend on where a file was cut."""
    try:
        lines.decode()
    except UnicodeDecodeError:
        return "".join(map(as_text, lines.splitlines(keepends=True))).encode()
    return lines


def line_blocks(file: Any) -> Iterator[bytes]:
    """A file's bytes in blocks of whole lines. A line over the limit is cut after a comma or a blank."""
    rest = b""
    while block := file.read(_BLOCK):
        text = rest + block
        end = max(map(text.rfind, b"\n\r")) + 1
        if not end and len(text) > LINE_LIMIT:
            end = max(map(text.rfind, b",\t ")) + 1 or len(text)
        rest = text[end:]
        if end:
            yield text[:end]
    if rest:
        yield rest


def refuse_other_files(head: bytes, label: str) -> None:
    for magic, kind in _OTHER_FILES.items():
        if head.startswith(magic):
            raise InputError(f"{label} is {kind}")
    if head[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(f"{label} is a tar archive; unpack it and name the network, or use `spicinet batch`")


def require_text(head: bytes, label: str) -> None:
    start = head[:_SAMPLE]
    if 50 * (len(start) - len(start.translate(None, _CONTROLS))) > len(start):
        raise InputError(f"{label} is a binary file of no known network format")
    if b"<" in start and re.match(_HTML, start):
        raise InputError(f"{label} is an HTML page, not a network; the download may have failed")


def refuse_other_network_formats(head: bytes, label: str) -> None:
    first = head.partition(b"\n")[0]
    if (b"\t" in first or b"," in first) and not first.lstrip().startswith((b"[", b"{")):
        return  # a table, which is spared compiling the patterns
    for pattern, kind in _OTHER_TEXTS.items():
        if re.match(pattern, head[:_SAMPLE].lstrip()):
            raise InputError(
                f"{label} is {kind}, which is not read; save it with two names and a weight a line"
            )


def transcoded(encoded: Any, codec: str, label: str) -> Iterator[bytes]:
    """A file in any codec, as pieces of UTF-8."""
    line = 1
    try:
        for text in codecs.iterdecode(iter(lambda: encoded.read(_BLOCK), b""), codec):
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(error.encoding, "ignore").count("\n")
        raise InputError(
            f"{label}, line {line}: the text is cut short or is not {codec}; name its `encoding=`"
        ) from None
