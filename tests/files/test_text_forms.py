import pytest

from launchcola.errors import InputError
from launchcola.files.delimited import find_table, parse_number, split_line
from launchcola.files.kvn import kvn_lines
from launchcola.files.reading import source_from_bytes
from launchcola.files.xml import iter_elements, leaf_values, parse_xml


def source(text, encoding="utf-8"):
    return source_from_bytes(text.encode(encoding), "input")


def test_kvn_lines():
    text = "comment a = b\r\n\r\nx = 1.5 [km]\nNAME=SAT [DTC]\nMETA_START\n 2026-001 1 2\nEMPTY ="
    assert list(kvn_lines(source(text))) == [
        (1, "COMMENT", "a = b", ""),
        (3, "X", "1.5", "km"),
        (4, "NAME", "SAT [DTC]", ""),
        (5, "META_START", "", ""),
        (6, "", "2026-001 1 2", ""),
        (7, "EMPTY", "", ""),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_xml_loses_its_namespaces_whatever_its_encoding(encoding):
    text = '\n<?xml version="1.0" encoding="UTF-8"?><a xmlns="u"><B><c> é </c></B><b><c/></b></a>'
    assert [child.tag for child in parse_xml(source(text, encoding))] == ["B", "b"]
    found = iter_elements(source(text, encoding), ["b"])
    assert [leaf_values(element) for element in found] == [{"C": "é"}, {"C": ""}]


def test_broken_xml_gives_its_line():
    with pytest.raises(InputError, match=r"input, line 3: .*mismatched tag"):
        parse_xml(source("<a>\n<b>\n</a>"))


def test_a_table_under_its_titles():
    text = 'Title, with a comma\n\nid; "name"\n1;"a;b"\n;\n# note\n2; c \n'
    table = find_table(source(text), lambda cells: "id" in cells)
    assert table.header == ["id", "name"]
    assert (table.titles, table.first_line) == (["Title, with a comma", ""], 4)
    assert split_line(table.lines[0], table.delimiter) == ["1", "a;b"]
    assert split_line(table.lines[3], table.delimiter) == ["2", "c"]
    assert find_table(source(text), lambda cells: "other" in cells) is None


def test_numbers():
    texts = ["−1.5D2", "+.5", "nan", "1e999", "1_0", "1,5", ""]
    assert [parse_number(text) for text in texts] == [-150, 0.5, *[None] * 5]
    assert parse_number("1,5", decimal_comma=True) == 1.5
