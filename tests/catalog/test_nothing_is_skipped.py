"""Files that were sorted, joined or saved by a spreadsheet lose no object in silence."""

import pytest

from launchcola.errors import InputError
from tests.catalog.samples import as_csv, as_kvn, as_xml, message, read, tle

SETS = [message(40001), message(40002), message(40003)]


def listed(catalog):
    return [entry.object_id for entry in catalog.rejected]


def test_rows_sorted_above_the_header_are_listed(tmp_path):
    header, first, *rest = as_csv(SETS).splitlines()
    catalog = read(tmp_path, ["Saved on 2026-03-01, by range safety", first, header, *rest])
    assert (catalog.object_ids.tolist(), listed(catalog)) == ([40002, 40003], [40001])


@pytest.mark.parametrize("write", [as_csv, as_kvn])
def test_two_line_sets_joined_in_front_of_messages_are_listed(tmp_path, write):
    catalog = read(tmp_path, ["STATION", *tle("25544"), write(SETS)])
    assert (len(catalog), listed(catalog)) == (3, [25544])


def test_a_name_that_a_spreadsheet_spoiled_is_not_a_comment(tmp_path):
    spoiled = message(40004, OBJECT_NAME="#NAME?")
    catalog = read(tmp_path, as_csv([*SETS, spoiled]) + "# The end\n")
    assert (len(catalog), listed(catalog)) == (4, [])


def test_a_joined_table_with_its_columns_in_another_order_is_refused(tmp_path):
    keys = list(message())
    keys[6:8] = keys[7], keys[6]
    other = {key: message(40004)[key] for key in keys}
    assert len(read(tmp_path, as_csv(SETS) + as_csv([message(40004)]))) == 4
    with pytest.raises(InputError, match=r"line 5: .*another order"):
        read(tmp_path, as_csv(SETS) + as_csv([other]))


def test_a_part_of_a_catalogue_still_lists_what_could_not_be_read(tmp_path):
    catalog = read(tmp_path, as_csv([*SETS, message(40004, BSTAR="?")]))
    assert listed(catalog.take([0])) == [40004]


@pytest.mark.parametrize("tag", ["oem", "opm", "ocm"])
def test_another_kind_of_orbit_among_xml_messages_is_listed(tmp_path, tag):
    catalog = read(tmp_path, as_xml(SETS).replace("</ndm>", f"<{tag}><body/></{tag}></ndm>"))
    assert len(catalog) == 3
    assert [tag.upper() in entry.reason for entry in catalog.rejected] == [True]
