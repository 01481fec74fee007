import gzip
import io
import zipfile

import pytest
from openpyxl import Workbook

from launchcola.errors import InputError
from launchcola.files import delimited, reading, xml
from launchcola.files.reading import read_source, source_from_bytes
from launchcola.files.workbook import sheet_lines


def source(content):
    return source_from_bytes(content if isinstance(content, bytes) else content.encode(), "input")


def test_a_file_over_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 1 << 20)
    (tmp_path / "big").write_bytes(bytes((1 << 20) + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_source(tmp_path / "big")


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "missing", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_source(path)


def test_gzip_that_swells_or_is_cut_off():
    with pytest.raises(InputError, match="unzips to more than"):
        source(gzip.compress(bytes(1 << 20)) * 40)
    with pytest.raises(InputError, match="cut off"):
        source(gzip.compress(b"met,x,y,z\n" * 99)[:-9])


@pytest.mark.parametrize(
    ("content", "message"),
    [("\n" * (delimited.MAX_ROWS + 1), "5,000,000 lines"), ("\n" + "1," * 60_000, "line 2")],
    ids=["rows", "length"],
)
def test_too_many_lines_or_too_long(content, message):
    with pytest.raises(InputError, match=message):
        delimited.text_lines(source(content))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities(encoding):
    with pytest.raises(InputError, match="entities"):
        xml.parse_xml(source('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode(encoding)))


def test_xml_nesting_and_breadth(monkeypatch):
    with pytest.raises(InputError, match="nested"):
        xml.parse_xml(source("<a>" * 100_000))
    monkeypatch.setattr(xml, "MAX_ELEMENTS", 100)
    wide = source("<a>" + "<b><c/></b>" * 100 + "</a>")
    with pytest.raises(InputError, match="100 elements"):
        xml.parse_xml(wide)
    assert len(list(xml.iter_elements(wide, ["b"]))) == 100


def workbook_with(change):
    book = Workbook()
    book.active.append([1, 2])
    book.save(plain := io.BytesIO())
    with (
        zipfile.ZipFile(plain) as parts,
        zipfile.ZipFile(changed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in parts.namelist():
            part = parts.read(name)
            archive.writestr(name, change(part) if name.endswith("sheet1.xml") else part)
    return source(changed.getvalue())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda sheet: sheet + b" " * (20 << 20), "unzips to more than"),
        (lambda sheet: b'<!DOCTYPE a [<!ENTITY b "c">]>' + sheet, "not a readable workbook"),
        (lambda sheet: sheet.replace(b'<row r="1"', b'<row r="999999999"'), "1,048,576 rows"),
        (lambda sheet: sheet.replace(b'r="B1"', b'r="XFD1"'), "256 columns"),
    ],
)
def test_hostile_workbooks(change, message):
    with pytest.raises(InputError, match=message):
        sheet_lines(workbook_with(change), "Sheet")


def test_a_workbooks_stated_size_is_not_believed():
    false = workbook_with(lambda sheet: sheet.replace(b"A1:B1", b"A1:A1"))
    assert sheet_lines(false, "Sheet") == ["1\t2"]
