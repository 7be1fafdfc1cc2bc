import datetime
import sys
import tracemalloc
import zipfile

import openpyxl
import pytest

from spicinet.ingest.options import ReadOptions
from spicinet.ingest.stream import Stream
from spicinet.ingest.table.workbook import sheet_rows
from spicinet.job import Job

ROWS = [["from", "to", "weight"], ["007", 1017, 0.5], [" b ", 1017.0, "0,25"]]
EXPECTED = {("007", "1017"): 0.5, ("1017", "b"): 0.25}


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        workbook = openpyxl.Workbook()  # whose first sheet stays empty
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book")
        return tmp_path / "book"

    return save


def edited(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet2.xml"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if "sheet2" in name else content)
    return path


def test_table(edges, book):
    assert edges(book(a=ROWS)) == EXPECTED
    assert edges(book(a=ROWS[1:])) == EXPECTED
    assert edges(book(a=[[None, "Table S1"], [], *([None, *row] for row in ROWS)])) == EXPECTED
    assert edges(book(a=[["Table S1"], [], *([None, *row] for row in ROWS)])) == EXPECTED
    assert edges(edited(book(a=ROWS), b"A1:C3", b"A1:A1")) == EXPECTED


def test_matrix(edges, book):
    rows = [[None, "a", 2, "c"], ["a", 1], [2, 0.5, 1], ["c", 0, 0.25, 1]]
    assert edges(book(a=rows)) == {("2", "a"): 0.5, ("2", "c"): 0.25}


def test_sheets(edges, refused, book):
    path = book(notes=[["hello"]], net=ROWS)
    refused(path, "`sheet=`")
    refused(path, "it has 'Sheet', 'notes', 'net'", sheet="other")
    assert edges(path, sheet="net") == EXPECTED


def test_bad_cells(refused, book):
    refused(book(a=[*ROWS, [datetime.date(2020, 9, 2), "b", 1]]), "row 4: .* date 2020-09-02")
    refused(book(a=[*ROWS, ["#N/A", "b", 1]]), "row 4: a formula gave #N/A")
    refused(book(a=[*ROWS, ["a", "b"]]), "row 4: the weight is missing")
    refused(book(a=[["a", None, 1], *ROWS[1:]]), "row 1: a name is missing")
    refused(book(a=[["a"], *ROWS[1:], ["a", None, 1]]), "row 4: a name is missing")
    refused(book(a=[]), "holds no edges")


def test_damage(refused, book, write):
    refused(write(book(a=ROWS).read_bytes()[:-50]), "cut short")
    refused(edited(book(a=ROWS), b"</sheetData>", b""), "damaged")
    refused(edited(book(a=ROWS), b"<worksheet", b'<!DOCTYPE a [<!ENTITY a "a">]><worksheet'), "damaged")
    refused(edited(book(a=ROWS), b"<sheetData>", b"<sheetData>" + b" " * 5_000_000), "times its size")


def test_empty_formatted_rows_take_no_memory(edges, book):
    empty = "".join(f'<row r="{row}" ht="15" customHeight="1"/>' for row in range(4, 20_000))
    path = edited(book(a=ROWS), b"</sheetData>", f"{empty}</sheetData>".encode())
    assert edges(path) == EXPECTED
    tracemalloc.start()
    with Stream(path, Job()) as stream:
        assert len(list(sheet_rows(stream, ReadOptions(), Job()))) == 3
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 << 20


def test_without_the_extra(refused, book, monkeypatch):
    path = book(a=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    refused(path, "pip install openpyxl defusedxml")
