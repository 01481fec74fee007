import csv
import gzip
import json

import pytest
from sgp4.api import Satrec

from launchcola.catalog.model import Kind, Size
from launchcola.catalog.reading import read_catalog
from launchcola.errors import InputError
from tests.catalog.samples import (
    ENCODINGS,
    as_csv,
    as_kvn,
    as_xml,
    assert_matches_sgp4,
    from_omm,
    message,
    read,
    tle,
)

TRUTH = Satrec.twoline2rv(*tle())
PAIR = [message(), message(799_500_001)]
every_encoding = pytest.mark.parametrize("write", ENCODINGS.values(), ids=ENCODINGS)


@pytest.mark.parametrize("name", ["full_2024-11-01", "active_2026-08-19"])
def test_every_field_of_a_real_catalogue_agrees_with_sgp4(shared, name):
    path = shared / f"data/catalogs/{name}.omm.csv.gz"
    rows = list(csv.DictReader(gzip.decompress(path.read_bytes()).decode().splitlines()))
    rows.sort(key=lambda row: int(row["NORAD_CAT_ID"]))
    catalog = read_catalog(path)
    assert catalog.object_ids.tolist() == [int(row["NORAD_CAT_ID"]) for row in rows]
    assert catalog.names == tuple(row["OBJECT_NAME"].strip() for row in rows)
    assert_matches_sgp4(catalog.objects, list(map(from_omm, rows)))


def test_published_spellings_of_one_message_agree(shared):
    paths = sorted((shared / "data/formats/gpconf/derived/kvn-variants").glob("v0[1-467]*"))
    assert len(paths) == 6
    assert len({read_catalog(path).objects.tobytes() for path in paths}) == 1


def test_every_sample_message_is_read_or_refused_for_its_own_reason(shared):
    refused = {
        "OMM-number-format-error.txt": "ARG_OF_PERICENTER",
        "spurious-metadata.xml": "no NORAD_CAT_ID",
        "sgp.omm": "THEORY is SGP,",
    }
    paths = [path for path in (shared / "data/formats").glob("*/omm/**/*.*") if path.is_file()]
    assert len(paths) > 30
    for path in paths:
        text = path.read_text(encoding="utf-8")
        theories = [name for name in ("DSST", "SGP4-XP", "SOME THEORY") if name in text]
        if reason := refused.get(path.name, "".join(theories)):
            with pytest.raises(InputError, match=reason):
                read_catalog(path)
        else:
            assert f"{read_catalog(path).object_ids[0]}" in text


@every_encoding
def test_each_encoding_gives_the_tle_of_the_same_set(tmp_path, write):
    catalog = read(tmp_path, write(PAIR))
    assert catalog.object_ids.tolist() == [40001, 799_500_001]
    assert catalog.names == ("TESTSAT 40001", "TESTSAT 799500001")
    assert_matches_sgp4(catalog.objects, [TRUTH, TRUTH])


@pytest.mark.parametrize(
    "epoch",
    [
        *("2026-03-01T06:00:00", "2026-03-01T06:00:00Z", "2026-03-01T06:00:00.000000000Z"),
        *("2026-060T06:00:00.0", "2026-03-01 06:00:00", "1 Mar 2026 06:00:00.000"),
        *("2026-03-01T08:00:00+02:00", "01.03.2026 06:00:00", " 2026-03-01t06:00:00 "),
    ],
)
def test_epoch_spellings(tmp_path, epoch):
    (row,) = read(tmp_path, as_csv([message(EPOCH=epoch)])).objects
    assert (row["epoch_mjd"], row["epoch_fraction"]) == (61100, 0.25)


def _decimal_commas(messages):
    return [{key: value.replace(".", ",") for key, value in m.items()} for m in messages]


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(as_csv(PAIR, quote='"'), id="quoted"),
        pytest.param(as_csv(PAIR, "\t"), id="tabs"),
        pytest.param(as_csv(PAIR, ", "), id="padded"),
        pytest.param(as_csv(_decimal_commas(PAIR), ";"), id="semicolons and decimal commas"),
        pytest.param(as_csv(_decimal_commas(PAIR), quote='"'), id="quoted decimal commas"),
        pytest.param(as_csv(PAIR).lower(), id="lower case"),
        pytest.param("Catalogue, March\n\n" + as_csv(PAIR).replace("\n", "\n,,,\n"), id="title"),
        pytest.param(as_csv(PAIR).replace("\n", ",,\r\n").encode("utf-16"), id="Excel"),
        pytest.param(as_csv(PAIR[:1]) + as_csv(PAIR[1:]), id="joined files"),
        pytest.param(as_csv([dict(reversed(m.items())) for m in PAIR]), id="other order"),
        pytest.param(as_csv([m | {"OBJECT_NAME": '"A, ""B"""'} for m in PAIR]), id="commas"),
        pytest.param(
            json.dumps(PAIR, indent=2).replace('"15.02125391"', "15.02125391"), id="number"
        ),
        pytest.param(json.dumps({"count": 2, "data": PAIR}), id="wrapped JSON"),
        pytest.param("\n".join(map(json.dumps, PAIR)), id="JSON lines"),
        pytest.param(as_kvn(PAIR).replace("CCSDS_OMM_VERS = 2.0", ""), id="no KVN header"),
        pytest.param(as_kvn(PAIR).lower().replace("97.6416", "97.6416 [deg]"), id="KVN units"),
        pytest.param(as_xml(PAIR).replace("<ndm>", '<ndm xmlns="urn:a">'), id="XML namespace"),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    catalog = read(tmp_path, content)
    assert_matches_sgp4(catalog.objects, [TRUTH, TRUTH])
    assert not catalog.rejected


@every_encoding
@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("MEAN_MOTION", "nan", "MEAN_MOTION, 'nan', is not a number"),
        ("INCLINATION", "9_7", "is not a number"),
        ("ECCENTRICITY", "1.2", "eccentricity cannot be 1.2"),
        ("BSTAR", "", "no BSTAR"),
        ("EPOCH", "2026-02-30T00:00:00", "not a valid date"),
        ("EPOCH", "2026-03-01 12:17", "has no seconds"),
        ("EPOCH", "01/03/2026 12:17:46", "day or the month first"),
        ("EPOCH", "0026-03-01T00:00:00", "epoch cannot be"),
        ("EPHEMERIS_TYPE", "4", "SGP4-XP"),
        ("MEAN_ELEMENT_THEORY", "DSST", "DSST"),
        ("REF_FRAME", "EME2000", "only TEME"),
        ("TIME_SYSTEM", "TAI", "only UTC"),
    ],
)
def test_a_bad_value_lists_its_object_and_spares_the_rest(tmp_path, write, key, value, words):
    catalog = read(tmp_path, write([{key: ""} | message(7), {key: ""} | message(8) | {key: value}]))
    (entry,) = catalog.rejected
    assert catalog.object_ids.tolist() == [7]
    assert (entry.object_id, entry.object_name) == (8, "TESTSAT 8")
    assert words in entry.reason and entry.reason.startswith("sets.txt, ")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (as_csv(PAIR)[:-25], "line 3: the row"),
        (as_csv([message(), message(799_500_001, OBJECT_NAME="A, B")]), "line 3: the row"),
        (as_kvn(PAIR).rpartition("E-4\nMEAN_MOTION_DOT")[0], "line 20: the file is cut off"),
        (as_kvn([message(), message(799_500_001, INCLINATION="1.7 [rad]")]), "in rad, not deg"),
        (as_kvn(PAIR) + "BSTAR = 0\n", "two values of BSTAR"),
    ],
)
def test_broken_structure_is_listed(tmp_path, content, reason):
    (entry,) = read(tmp_path, content).rejected
    assert entry.object_id == 799_500_001 and reason in entry.reason


def test_other_text_among_kvn_messages_is_listed(tmp_path):
    catalog = read(tmp_path, as_kvn(PAIR) + "504 Gateway Timeout\n")
    assert len(catalog) == 2 and "line 39: '504 Gateway" in catalog.rejected[0].reason


def test_no_break_spaces_do_not_hide_a_name(tmp_path):
    catalog = read(tmp_path, as_csv([message(OBJECT_NAME="CREW\xa0DRAGON\xa012")]))
    assert catalog.names == ("CREW DRAGON 12",)


def test_a_stray_quotation_mark_costs_one_row(tmp_path):
    catalog = read(tmp_path, as_csv([message(1, OBJECT_NAME='"A'), message(2), message(3)]))
    assert (catalog.object_ids.tolist(), catalog.rejected[0].object_id) == ([2, 3], 1)


def test_space_track_fields_in_each_encoding(tmp_path):
    extra = '<USER_DEFINED parameter="OBJECT_TYPE">DEBRIS</USER_DEFINED>'
    extra += '<USER_DEFINED parameter="RCS_SIZE">SMALL</USER_DEFINED></segment>'
    for content in (
        as_csv([message(OBJECT_TYPE="DEBRIS", RCS_SIZE="SMALL")], quote='"'),
        json.dumps([message(OBJECT_TYPE="DEBRIS", RCS_SIZE="SMALL", DECAY_DATE=None)]),
        as_kvn([message(USER_DEFINED_OBJECT_TYPE="DEBRIS", USER_DEFINED_RCS_SIZE="SMALL")]),
        as_xml([message()]).replace("</segment>", extra),
    ):
        (row,) = read(tmp_path, content).objects
        assert (row["kind"], row["size"], row["status"]) == (Kind.DEBRIS, Size.SMALL, 0)


def test_epochs_rounded_by_a_spreadsheet_are_warned_of(tmp_path):
    rows = [message(n, EPOCH=f"2026-03-01 12:{n}:07") for n in range(10, 25)]
    (warning,) = read(tmp_path, as_csv(rows)).warnings
    assert "whole second" in warning
