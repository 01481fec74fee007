"""Each kind of file in a folder of ephemerides has its outcome, and none gives a false clear.

The elements meet the flight at one lift-off and the operator's file at another, so a row's time
shows which was screened.
"""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import launchcola as lc
from launchcola import forks
from launchcola.catalog.folders.reading import with_folders
from launchcola.earth.frames import Frame
from launchcola.ephemeris.writing import write_ephemeris
from launchcola.launch.element_sets import launch_needs
from launchcola.risk.probability.object_errors import Uncertainty
from tests.catalog.folders.operator_files import HOUR, itc, oem, put, with_folder
from tests.catalog.samples import as_csv, saved
from tests.catalog.test_succession import (
    BODY,
    EARLY,
    FLIGHT,
    WINDOW,
    brute_force_agrees,
    crossing,
    dated,
)
from tests.launch.scenes import OPEN, object_meeting, orbit

TRACKED, OLDER = (object_meeting(FLIGHT, 300, at_s, 1.0, (0.2, 0, 0.1)) for at_s in (100, 150))
GOOD, RULES = itc(EARLY), lc.Rules.uniform(lc.Sphere(5))
BY_FILE, BY_ELEMENTS, BY_OLDER = (
    (50, "operator ephemeris"),
    (100, "general elements"),
    (150, "operator ephemeris"),
)
LOST = {"ephemeris-incomplete", "catalog-unreadable"}


@pytest.fixture(autouse=True)
def sky(tmp_path):
    sets = [dated(TRACKED, -HOUR), dated(orbit(9000), -HOUR, "SYNTHETIC B", 40002)]
    sets[1]["OBJECT_ID"] = "2014-033B"
    saved(tmp_path, as_csv(sets))


def outcome(analysis):
    """The rows' lift-offs and sources, the codes of the findings, and what is unscreened."""
    rows = [(round(row.min_range_liftoff_s), row.source) for row in analysis.conjunctions]
    codes = {each.code for each in analysis.findings if each.level != "note"}
    codes -= {"flight-incomplete", "climb-unscreened"}
    return rows, codes, sorted({entry.object_id for entry in analysis.unscreened})


def analysed(folder):
    return lc.find_blackouts(BODY, with_folder(folder), WINDOW, RULES)


def cut_at(hours):
    return GOOD[: int(len(GOOD) * (hours + 3) / 6)]


FILES = {
    "gzipped, in a subfolder": (gzip.compress(GOOD.encode()), "a/b/MEME_40001_A_0_.txt.gz"),
    "UTF-16": (GOOD.encode("utf-16"), None),
    "cut off after the hours": (cut_at(0.8), None),
    "an OEM with its number": (oem(EARLY), "any.txt"),
    "an OEM with its designator": (oem(EARLY, object_id="2014-033-AB"), "any.oem"),
    "named by its number": (oem(EARLY, object_id=7), "40001.oem"),
}


@pytest.mark.parametrize("case", FILES)
def test_a_file_takes_the_place_of_the_elements(tmp_path, case):
    put(tmp_path, FILES[case][0], name=FILES[case][1])
    for stray in ("MANIFEST.txt", ".hidden/MEME_40001_A_9_.txt", "._MEME_40001_A_0_.txt"):
        put(tmp_path, "MEME_40001_A_0_.txt\n", name=stray)
    analysis = analysed(tmp_path)
    assert outcome(analysis) == ([BY_FILE], set(), [])
    assert analysis.catalog_record.sources == {"general elements": 1, "operator ephemeris": 1}
    assert with_folder(tmp_path).folders.notes[-1].endswith("as no ephemeris: MANIFEST.txt.")
    if case == "UTF-16":
        brute_force_agrees(analysis.conjunctions, EARLY)


UNUSABLE = {
    "empty": "",
    "a web page": "<html>Not found</html>",
    "a header alone": GOOD[:150],
    "cut off before the hours": cut_at(-1),
    "gzip cut off": gzip.compress(GOOD.encode())[:-2000],
    "damaged in the hours": GOOD.replace("001000.000 ", "001000.000 x"),
}


@pytest.mark.parametrize("case", UNUSABLE)
def test_an_unusable_file_blocks_unless_an_older_one_serves(tmp_path, case):
    path = put(tmp_path, UNUSABLE[case], issue=2)
    analysis = analysed(tmp_path)
    assert outcome(analysis) == ([BY_ELEMENTS], LOST, [40001])
    assert analysis.unscreened[0].reason.startswith(path.name)
    put(tmp_path, itc(OLDER, (-4, 2)), issue=1)
    assert outcome(analysed(tmp_path)) == ([BY_OLDER], {"catalog-unreadable"}, [40001])


@pytest.mark.parametrize("text", [cut_at(0.2), itc(EARLY, (-3, 0.2))], ids=["cut", "short"])
def test_a_file_that_ends_within_the_span_is_screened_so_far_and_blocks(tmp_path, text):
    put(tmp_path, text)
    rows, codes, unscreened = outcome(analysed(tmp_path))
    assert (rows, unscreened) == ([BY_FILE], [40001]) and "ephemeris-incomplete" in codes


@pytest.mark.parametrize(("hours", "codes"), [((-0.4, 1), {"steps-coarse"}), ((-2, -0.2), set())])
def test_rows_missing_from_the_span_block_whether_given_alone_or_in_a_folder(
    tmp_path, hours, codes
):
    lines, (first, last) = GOOD.split("\n"), (4 + 4 * round(60 * (each + 3)) for each in hours)
    path = put(tmp_path, "\n".join(lines[:first] + lines[last:]))
    alone = lc.read_catalog(tmp_path / "sets.txt", ephemerides={40001: path})
    for catalog in (alone, with_folder(tmp_path)):
        found = lc.find_blackouts(BODY, catalog, WINDOW, RULES).findings
        assert {each.code for each in found if each.level == "blocking"} - {
            "flight-incomplete"
        } == codes


def test_a_file_for_other_days_leaves_the_elements_or_else_nothing(tmp_path):
    put(tmp_path, itc(EARLY, (-9, -7)))
    assert outcome(analysed(tmp_path)) == ([BY_ELEMENTS], {"ephemeris-unused"}, [])
    put(tmp_path, itc(EARLY, (7, 9)), 50000)
    assert outcome(analysed(tmp_path))[1:] == ({"ephemeris-unused", *LOST}, [50000])


def test_the_newest_file_that_has_the_time_wins(tmp_path):
    put(tmp_path, itc(OLDER, (-2, 2), created=-3), issue=9)
    put(tmp_path, itc(EARLY, (-3, 1), created=-1), issue=5)
    put(tmp_path, itc(OLDER, (0.15, 2)), issue=1)
    assert outcome(analysed(tmp_path)) == ([BY_FILE], set(), [])
    assert with_folder(tmp_path).folders.notes[0].startswith("2 of the 3 ephemerides")


LATE = object_meeting(FLIGHT, 500, 150, 1.0, (0.2, 0, 0.1))


@pytest.mark.parametrize(
    ("newest", "hours", "older", "liftoffs_s"),
    [
        (EARLY, (-1, 0.15), LATE, [50, 150]),
        (LATE, (0.15, 2), EARLY, [50, 150]),
        (EARLY, (-1, 0.15), OLDER, [50]),
    ],
    ids=["ends within the span", "starts within it", "displaces the older meeting"],
)
def test_an_older_file_serves_only_where_the_newest_has_nothing(
    tmp_path, newest, hours, older, liftoffs_s
):
    """The seam is at 540 s. EARLY meets the flight at 350 s, OLDER at 450 s and LATE at 650 s."""
    put(tmp_path, itc(older, (-4, 2)), issue=1)
    put(tmp_path, itc(newest, hours), issue=2)
    rows = [(each, "operator ephemeris") for each in liftoffs_s]
    assert outcome(analysed(tmp_path)) == (rows, set(), [])
    errors = Uncertainty().for_catalog(with_folder(tmp_path), OPEN)
    starts_h = np.array([hours[0], -4] if newest is EARLY else [-4, hours[0]])
    variances = 1e-2 * (1 + np.array([300, 900]) / HOUR - starts_h)
    np.testing.assert_allclose(errors.covariance_rtn(0, [300, 900])[:, 1, 1], variances, 1e-5)


def test_each_object_has_its_own_covariance_in_any_order(tmp_path):
    starts_h = {40001: -3, 50000: -2, 50001: -1}
    for number, start_h in starts_h.items():
        put(tmp_path, itc(EARLY, (start_h, 1)), number)
    errors = Uncertainty().for_catalog(with_folder(tmp_path), OPEN)
    indices, time_s = np.array([3, 0, 1, 2, 0, 3]), np.array([0, 0, 0, 0, HOUR / 2, 9 * HOUR])
    assert errors.from_ephemeris(indices, time_s).tolist() == [1, 1, 0, 1, 1, 0]
    variances = errors.covariance_rtn(indices, time_s)[[0, 1, 3, 4], 1, 1]
    np.testing.assert_allclose(variances, [0.02, 0.04, 0.03, 0.045], 1e-5)


def test_a_screening_lists_a_damaged_file_for_which_an_older_one_serves(tmp_path):
    put(tmp_path, itc(OLDER, (-4, 2)), issue=1)
    path = put(tmp_path, cut_at(-1), issue=2)
    found = lc.screen(with_folder(tmp_path), [40002], OPEN, 600, 5000)
    assert [entry.reason.partition(":")[0] for entry in found.unscreened] == [path.name]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"a.oem": oem(EARLY, object_id=40002)}, "ephemeris-mismatch"),
        ({"a.oem": oem(EARLY, object_id="UNKNOWN")}, "input-doubtful"),
        ({"1.oem": oem(EARLY, object_id="2014-033AB").replace("C A", "C B")}, "input-doubtful"),
        ({"MEME_60000_A_0_.txt": itc(orbit(9000)), "MEME_60000_B_0_.txt": GOOD}, "input-doubtful"),
    ],
    ids=["another orbit", "no number", "a sibling", "one number"],
)
def test_a_file_of_no_known_object_displaces_none_and_is_screened(tmp_path, files, code):
    for name, text in files.items():
        put(tmp_path, text, name=name)
    assert outcome(analysed(tmp_path)) == ([BY_FILE, BY_ELEMENTS], {code}, [])


def test_a_folder_with_no_ephemeris_is_refused_and_an_archive_blocks(tmp_path):
    put(tmp_path, "Nothing yet.", name="README")
    with pytest.raises(lc.InputError, match="holds no ephemeris"):
        with_folder(tmp_path)
    put(tmp_path, b"PK\x03\x04" + bytes(99), name="all.zip")
    assert outcome(analysed(tmp_path))[1:] == (LOST, [0])


def test_hours_that_were_not_read_are_never_clear(tmp_path):
    put(tmp_path, GOOD)
    analysis = lc.find_blackouts(BODY, with_folder(tmp_path, (-2 * HOUR, -HOUR)), WINDOW, RULES)
    assert outcome(analysis) == ([], {"ephemeris-incomplete"}, [40001])


def test_an_excerpt_is_as_old_as_its_file(tmp_path):
    lines = GOOD.split("\n")
    path = put(tmp_path, "\n".join(lines[:4] + lines[4::4]))
    whole = lc.read_catalog(tmp_path / "sets.txt", ephemerides={40001: path})
    ours, theirs = (
        Uncertainty().for_catalog(each, OPEN).covariance_rtn([0], [0.0])
        for each in (with_folder(tmp_path), whole)
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)


def laid_over(folder, windows, rules=RULES):
    catalog, folders = (
        lc.read_catalog(folder / "sets.txt"),
        {str(folder / "operator"): lc.TrajectoryOptions()},
    )
    return with_folders(
        catalog, folders, launch_needs([BODY], windows, rules), lambda n, _: n == 40001
    )


def test_only_its_own_table_can_put_an_object_out_of_reach(tmp_path):
    put(tmp_path, itc(orbit(9000)), 40002)
    catalog = laid_over(tmp_path, [WINDOW])
    assert catalog.folders.above == (40002,) and not catalog.ephemerides
    wide = lc.find_blackouts(BODY, catalog, WINDOW, lc.Sphere(1000))
    assert "ephemeris-incomplete" in outcome(wide)[1]
    raised = EARLY | {"mean_motion": 0.98 * EARLY["mean_motion"], "eccentricity": 0}
    saved(tmp_path, as_csv([dated(raised, -HOUR, number=40002)]))
    put(tmp_path, GOOD, 40002)
    catalog = laid_over(tmp_path, [WINDOW])
    assert outcome(lc.find_blackouts(BODY, catalog, WINDOW, RULES))[0] == [BY_FILE]


def test_each_window_has_its_own_file_or_the_elements(tmp_path):
    put(tmp_path, GOOD, issue=1)
    put(tmp_path, itc(OLDER, (5, 8)), issue=2)
    windows = [lc.Window(OPEN + hours * HOUR, 300) for hours in (0, 6, 12)]
    catalog = laid_over(tmp_path, windows)
    found = [lc.find_blackouts(BODY, catalog, window, RULES) for window in windows]
    assert outcome(found[0])[0] == [BY_FILE]
    assert [outcome(each)[1:] for each in found] == [(set(), [])] * 2 + [({"ephemeris-unused"}, [])]


def test_only_inhabitable_objects_are_read_through_the_gap(tmp_path):
    for number in (40001, 50000):
        put(tmp_path, GOOD, number)
    tables = laid_over(tmp_path, [WINDOW], replace(RULES, gap_until_s=2 * HOUR)).ephemerides
    ends_s = [table.epoch - OPEN + table.span.end_s for table in tables.values()]
    assert ends_s[0] > 2 * HOUR + 300 > ends_s[1]


def test_shares_come_back_in_order(monkeypatch):
    monkeypatch.setattr(forks, "cores_to_fork_for", lambda: 3 if hasattr(forks.os, "fork") else 1)
    assert forks.in_shares(lambda n: -n, range(10), 3) == [-n for n in range(10)]


@pytest.fixture
def first_run(cli, tmp_path, monkeypatch):
    """A run two hours early, which meets nothing."""
    monkeypatch.chdir(tmp_path)
    write_ephemeris(replace(FLIGHT.in_frame(Frame.ITRF), epoch=None), "flight.csv")
    put(tmp_path, GOOD)
    window = "--open", OPEN + -2 * HOUR, "--duration", "300s", "--range", 5
    files = "flight.csv", "--catalog", "sets.txt", "--ephemeris", "operator"
    assert cli("blackout", *files, *window, "--formats", "json", "--out", "first")[0] == 0
    return lambda *more: cli("rerun", "first", "--formats", "json", "--out", "second", *more)


def test_a_rerun_reads_the_hours_that_it_needs(first_run, cli):
    Path("sets.txt").unlink()
    assert first_run("--delay", "2h")[0] == 0
    (result,) = lc.load_results("second")
    assert outcome(result.analysis) == ([BY_FILE], set(), [])
    assert [record.name for record in result.inputs] == ["flight.csv", "sets.txt", "operator/"]
    assert "MEME_40001" in cli("explain", "second", 40001)[1]


def test_a_rerun_on_stored_hours_is_refused_beyond_them(first_run):
    status, _, err = first_run("--delay", "2h", "--stored-inputs")
    assert status == 2 and "Leave out --stored-inputs" in err
    Path("operator").rename("moved")
    assert first_run("--delay", "2h")[0] == 2
    assert first_run("--delay", "20m")[0] == 0
    assert lc.load_results("second")[0].catalog.sources["operator ephemeris"] == 1
    assert outcome(lc.rerun("first", delay_s=2 * HOUR, ephemerides="moved").results[0].analysis)[
        0
    ] == [BY_FILE]


@pytest.mark.parametrize("key", ['"operator"', '["operator"]', '{ own = { file = "operator" } }'])
def test_a_mission_file_names_a_folder(tmp_path, key):
    put(tmp_path, GOOD)
    saved(tmp_path, "", "flight.csv")
    lines = [
        "format_version = 1",
        "name = 'Trial'",
        "[catalog]",
        "files = ['sets.txt']",
        f"ephemerides = {key}",
    ]
    lines += ["[rules]", "range_km = 5", "[[window]]", f"open = '{OPEN}'", "duration = '5m'"]
    lines += ["[[body]]", "name = 'stage'", "trajectory = 'flight.csv'"]
    mission = lc.read_mission(saved(tmp_path, lines, "mission.toml"))
    assert list(mission.catalog.ephemeris_folders) == [str(tmp_path / "operator")]


def test_screen_and_show_take_a_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(tmp_path, GOOD)
    put(tmp_path, itc(crossing(EARLY, 700)), 50000)
    put(tmp_path, "", 50001)
    given = "--catalog", "sets.txt", "--ephemeris", "operator", "--primary", 40001, "--range", 1
    assert cli("screen", *given, "--start", OPEN, "--duration", "20m", "--out", "out")[0] == 0
    found = json.loads(Path("out/result.json").read_bytes())
    assert [(a["secondary_id"], round(a["tca_s"])) for a in found["approaches"]] == [(50000, 700)]
    assert [entry["object_id"] for entry in found["unscreened"]] == [50001]
    shown = cli("catalog", "show", "sets.txt", "--ephemeris", "operator", "--at", OPEN, "--json")
    assert json.loads(shown[1])["sources"] == {"general elements": 1, "operator ephemeris": 2}
