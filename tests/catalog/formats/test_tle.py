import gzip
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

from launchcola.catalog.reading import read_catalog
from launchcola.errors import InputError
from tests.catalog.samples import FIELDS, assert_matches_sgp4, read, signed, tle

ONE, TWO = tle()
OTHER = tle("50002")


@pytest.mark.parametrize(
    "date", ["2000-03.3le", "2018-10-03.tle", "2023-10-09.3le", "2025-05-24.3le"]
)
def test_every_field_of_a_real_catalogue_agrees_with_sgp4(shared, date):
    path = shared / f"data/catalogs/full_{date}.gz"
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    pairs = ([line for line in lines if line[:2] == start] for start in ("1 ", "2 "))
    satellites = sorted(map(Satrec.twoline2rv, *pairs), key=lambda s: s.satnum)
    catalog = read_catalog(path)
    assert catalog.object_ids.tolist() == [s.satnum for s in satellites]
    assert_matches_sgp4(catalog.objects, satellites)
    assert [d[2:].replace("-", "") for d in catalog.designators if len(d) > 8] == [
        s.intldesg.replace(" ", "0")
        for s, d in zip(satellites, catalog.designators, strict=True)
        if len(d) > 8
    ]
    assert not catalog.rejected and not catalog.warnings


def test_the_careful_reader_agrees_with_the_quick_one_on_a_real_catalogue(shared, tmp_path):
    path = shared / "data/catalogs/full_2025-05-24.3le.gz"
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    some = [line for at in range(0, len(lines), 21) for line in lines[at : at + 3]]
    clean, collapsed = read(tmp_path, some), read(tmp_path, [" ".join(s.split()) for s in some])
    assert (clean.objects == collapsed.objects).all()
    assert clean.designators == collapsed.designators


def test_published_alpha5_and_epoch_year_vectors(shared):
    paths = sorted((shared / "data/formats/gpconf/derived/alpha5-tle").iterdir())
    assert len(paths) == 6
    for path in paths:
        lines = path.read_text(encoding="utf-8").splitlines()
        satellites = sorted(
            map(Satrec.twoline2rv, lines[1::3], lines[2::3]), key=lambda s: s.satnum
        )
        catalog = read_catalog(path)
        assert catalog.object_ids.tolist() == [s.satnum for s in satellites]
        assert_matches_sgp4(catalog.objects, satellites)


def test_eight_digit_eccentricities_match_the_same_sets_as_omm(shared):
    paths = sorted((shared / "data/conjunctions/socrates_2026-03-09_top20").glob("gp_*.txt"))
    assert len(paths) == 20
    for path in paths:
        sets, messages = read_catalog(path), read_catalog(path.with_suffix(".json"))
        assert sets.objects["eccentricity"] == pytest.approx(
            messages.objects["eccentricity"], abs=1e-7
        )
        assert sets.objects["arg_perigee"] == pytest.approx(messages.objects["arg_perigee"])


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda s: s, id="standard"),
        pytest.param(lambda s: s[:68], id="no checksum"),
        pytest.param(lambda s: f"   {s} \t", id="indented"),
        pytest.param(lambda s: " ".join(s.split()), id="collapsed"),
        pytest.param(lambda s: "\t".join(s.split()), id="tabs"),
        pytest.param(lambda s: s.replace(" ", "\xa0"), id="no-break spaces"),
        pytest.param(lambda s: s.replace(" ", "\xa0")[:68], id="no-break and no checksum"),
        pytest.param(lambda s: s.replace(" ", "  "), id="doubled spaces"),
        pytest.param(lambda s: f"{s[:16]} {s[16:]}", id="shifted"),
        pytest.param(lambda s: s.lower(), id="lower case"),
        pytest.param(lambda s: s.replace("-", "−"), id="typographic minus"),
        pytest.param(lambda s: f"{s}      0.0 1440.0 360.0", id="trailing span"),
        pytest.param(lambda s: f"{s}\n", id="blank lines"),
        pytest.param(lambda s: f"\ufeff{s}", id="marks from joined files"),
    ],
)
def test_odd_but_sound_lines_are_read_rightly(tmp_path, change):
    catalog = read(tmp_path, ["0 TESTSAT", change(ONE), change(TWO)])
    assert_matches_sgp4(catalog.objects, [Satrec.twoline2rv(ONE, TWO)])
    assert (catalog.names, catalog.designators) == (("TESTSAT",), ("2014-033AB",))
    assert not catalog.rejected


@pytest.mark.parametrize(
    ("field", "value"),
    [("87000-10", 0.87e-10), ("-87000-10", -0.87e-10), (" 12345+1", 1.2345), ("        ", 0.0)],
)
def test_unusual_drag_terms(tmp_path, field, value):
    assert read(tmp_path, tle(bstar=field)).objects["bstar"] == pytest.approx([value], abs=0)


@pytest.mark.parametrize(
    ("field", "number"), [("A0000", 100_000), ("Z9999", 339_999), ("    5", 5)]
)
def test_catalogue_numbers(tmp_path, field, number):
    assert read(tmp_path, tle(field)).object_ids.tolist() == [number]


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ([ONE[:-1] + str(9 - int(ONE[-1])), TWO], 3, "checksum of line 1"),
        ([ONE, TWO.replace("97.6", "98.6")], 4, "checksum of line 2"),
        ([ONE, TWO[:60]], 4, "cut short"),
        ([ONE, TWO.replace("207.", "27.")], 4, "lost a character"),
        ([ONE, TWO.replace("0006703", "OOO67O3")], 4, "eccentricity cannot be read"),
        ([ONE], 3, "has no line 2"),
        ([TWO], 3, "has no line 1"),
        (tle(model="4"), 3, "SGP4-XP"),
        (tle(model="2"), 3, "ephemeris type is 2"),
        (tle(epoch="26400.50000000"), 3, "day 400"),
        (tle(anomaly="400.0000"), 4, "mean anomaly cannot be 400"),
        (tle(anomaly="1 8.0350"), 4, "cannot be read"),
        ([ONE, signed(TWO[:-1].replace("15.02125391", " 0.00000000"))], 4, "mean motion"),
    ],
)
def test_a_damaged_set_is_listed_with_its_line(tmp_path, lines, line, words):
    catalog = read(tmp_path, OTHER + lines)
    (entry,) = catalog.rejected
    assert catalog.object_ids.tolist() == [50002]
    assert entry.object_id == 40001
    assert entry.reason.startswith(f"sets.txt, line {line}: ") and words in entry.reason


def test_lines_from_two_objects_list_both(tmp_path):
    catalog = read(tmp_path, [*OTHER, ONE, tle("40009")[1]])
    assert [entry.object_id for entry in catalog.rejected] == [40001, 40009]
    assert len(catalog) == 1


def test_names_titles_and_leftovers(tmp_path):
    lines = ["Catalogue of 1 March", "# remark", "1 KUNS-PF", ONE, TWO, "0 LOST", "0 B", *OTHER]
    catalog = read(tmp_path, lines)
    assert catalog.names == ("1 KUNS-PF", "B")
    assert [entry.reason for entry in catalog.rejected] == [
        "sets.txt, line 6: '0 LOST' belongs to no element set"
    ]


def test_a_title_does_not_name_the_first_of_unnamed_sets(tmp_path):
    assert read(tmp_path, ["ALL DEB", ONE, TWO, *OTHER, *tle("50003")]).names == ("", "", "")


def test_a_checksum_missing_from_line_2_alone_is_warned_of(tmp_path):
    (warning,) = read(tmp_path, [ONE, TWO[:68]]).warnings
    assert "could be a digit lost" in warning


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files(tmp_path, encoding):
    catalog = read(tmp_path, "\r\n".join(["TÜRKSAT", ONE, TWO]).encode(encoding))
    assert catalog.names == ("TÜRKSAT",)
    assert_matches_sgp4(catalog.objects, [Satrec.twoline2rv(ONE, TWO)])


def test_no_single_slip_changes_the_orbit_unnoticed(tmp_path):
    """Leaves out what no reader could see: a zero put in, and a change with the same checksum."""
    truth = read(tmp_path, [ONE, TWO]).objects[0]
    slips = []
    for which, line in enumerate((ONE, TWO)):
        for at in range(69):
            fresh = [c for c in "37 X.-" if {c, line[at]} != {"1", "-"}]
            changed = [line[:at] + line[at + 1 :]]
            changed += [line[:at] + c + line[at + skip :] for c in fresh for skip in (0, 1)]
            slips += [[text, TWO] if which == 0 else [ONE, text] for text in changed]
    for lines in random.Random(1).sample(slips, 500):
        catalog = read(tmp_path, OTHER + lines)
        if not (catalog.rejected or catalog.warnings):
            for column in ("object_id", "epoch_mjd", "epoch_fraction", *FIELDS):
                assert catalog.objects[0][column] == truth[column], lines


@given(
    number=st.integers(1, 99_999),
    year=st.integers(0, 99),
    day=st.integers(100_000_000, 36_599_999_999),
    angles=st.tuples(st.integers(0, 1_800_000), *[st.integers(0, 3_599_999)] * 3),
    eccentricity=st.integers(0, 9_999_999),
    motion=st.integers(1, 1_699_999_999),
    drag=st.tuples(st.sampled_from(" +-"), st.integers(0, 99_999), st.integers(-9, 1)),
)
def test_any_standard_set_agrees_with_sgp4(
    tmp_path, number, year, day, angles, eccentricity, motion, drag
):
    i, node, perigee, anomaly = (f"{angle / 1e4:8.4f}" for angle in angles)
    bstar = f"{drag[0]}{drag[1]:05d}{drag[2]:+d}"
    first = tle(f"{number:05d}", f"{year:02d}{day / 1e8:012.8f}", bstar)[0]
    shape = f"{i} {node} {eccentricity:07d} {perigee}"
    second = signed(f"2 {number:05d} {shape} {anomaly} {motion / 1e8:11.8f}    1")
    for lines in ([first, second], [" ".join(line.split()) for line in (first, second)]):
        assert_matches_sgp4(read(tmp_path, lines).objects, [Satrec.twoline2rv(first, second)])


def test_a_file_of_only_damaged_sets_is_an_error(tmp_path):
    with pytest.raises(InputError, match=r"sets.txt, line 1: it is an SGP4-XP set"):
        read(tmp_path, tle(model="4"))
