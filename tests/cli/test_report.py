"""`report` and `explain`, on a stored result."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from launchcola.mission.running import run_mission
from launchcola.results.directory import is_report, is_snapshot
from launchcola.results.store import load_results, save_results
from tests.mission.small_files import MISSION, write_mission
from tests.report.flown import analysed, closest, inputs


@pytest.fixture
def stored(tmp_path):
    result, scenario = analysed()
    save_results([result], scenario, tmp_path / "run")
    return tmp_path / "run"


def test_report_makes_everything_and_leaves_the_result_as_it_was(cli, stored):
    before = (stored / "result.json").read_bytes()
    status, out, _ = cli("report", stored)
    made = [path for path in stored.iterdir() if is_report(path)]
    assert (status, len(made), len(list(stored.iterdir()))) == (0, 22, 24)
    assert "SYNTHETIC" in out
    assert (stored / "result.json").read_bytes() == before
    for path in made:
        assert path.suffix in (".png", ".pdf") or b"SYNTHETIC catalogue" in path.read_bytes()


def test_report_takes_a_resolution_and_zone_and_needs_no_snapshot_for_tables(cli, stored, tmp_path):
    next(filter(is_snapshot, stored.iterdir())).unlink()
    options = ("--resolution", "1m", "--timezone", "Europe/Paris", "--out", tmp_path / "mail")
    status, out, _ = cli("report", stored, "--formats", "txt", "--show", *options)
    assert (status, "Merged blackouts" in out) == (0, True)
    text = (tmp_path / "mail/closures.txt").read_text(encoding="utf-8")
    assert re.search(r"\n14:\d\d:00 +14:\d\d:00 +\d+0 +16:\d\d:00 - 16:\d\d:00 CEST", text)


def test_explain_gives_a_miss_whose_length_is_the_rows_range(cli, stored):
    row = closest(analysed()[0])
    status, out, _ = cli("explain", stored, row.object_id, "--formats", "svg")
    misses = re.findall(r"Miss +radial (\S+), in-track (\S+), cross-track (\S+) km", out)
    lengths = np.linalg.norm(np.array(misses, dtype=float), axis=1)
    assert (status, lengths.min()) == (0, pytest.approx(row.min_range_km, abs=2e-3))
    assert "SYNTHETIC catalogue" in out
    names = {path.name for path in stored.glob("*.svg")}
    assert names == {f"object-{row.object_id}-{kind}.svg" for kind in ("range", "region", "track")}


def test_explain_says_how_near_an_object_with_no_conjunction_comes(cli, stored):
    result, scenario = analysed()
    clear = max(
        set(scenario.catalog.object_ids) - {r.object_id for r in result.analysis.conjunctions}
    )
    status, out, _ = cli("explain", stored, clear, "--formats", "none")
    assert (status, "No conjunction" in out, "comes within about" in out) == (0, True, True)
    assert not list(stored.glob("*.png"))


def test_explain_does_not_clear_an_unscreened_object(cli, tmp_path):
    mission, scenario = inputs()
    catalog = scenario.catalog.take(np.arange(5))
    catalog.objects["mean_motion"][0] = 0.08  # An orbit inside the Earth.
    scenario = replace(scenario, catalog=catalog)
    save_results(run_mission(mission, scenario), scenario, tmp_path)
    status, out, _ = cli("explain", tmp_path, catalog.object_ids[0], "--formats", "svg")
    assert (status, "UNSCREENED" in out, "does not clear it" in out) == (0, True, True)
    assert "No position" in next(tmp_path.glob("*-range.svg")).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("report", "--formats", "docx"), "not a report format"),
        (("report", "--formats", "json"), "stored result itself"),
        (("report", "--resolution", "0s"), "--resolution"),
        (("report", "--timezone", "Moon"), "--timezone"),
        (("report", "--lanes", "colour"), "--lanes"),
        (("explain", "42"), "not in the catalogue"),
        (("explain", "synthetic"), "objects match"),
        (("explain", "42", "--window", "2"), "no window 2"),
        (("explain", "42", "--formats", "pdf"), "not a plot format"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, stored, arguments, complaint):
    status, out, error = cli(arguments[0], stored, *arguments[1:])
    assert (status, out) == (2, "")
    assert complaint in error
    assert not any(map(is_report, stored.iterdir()))


def test_a_directory_with_no_result_is_refused(cli, tmp_path):
    status, _, error = cli("report", tmp_path)
    assert (status, "no finished result" in error) == (2, True)


def test_the_paper_comes_from_the_mission_or_a_flag_and_is_remembered(cli, tmp_path):
    mission = write_mission(tmp_path, 'paper = "Letter"\n' + MISSION.replace("10m", "5m"))

    def width_pt(*command, out):
        assert cli(*command, "--formats", "pdf", "--out", tmp_path / out)[0] == 0
        return round(PdfReader(tmp_path / out / "sheet.pdf").pages[0].mediabox.width)

    assert width_pt("run", mission, out="a") == 612
    assert width_pt("report", tmp_path / "a", "--paper", "A4", out="b") == 595
    assert cli("rerun", tmp_path / "a", "--formats", "json", "--out", tmp_path / "c")[0] == 0
    assert load_results(tmp_path / "c")[0].paper == "letter"
    status, _, error = cli("run", mission, "--paper", "legal")
    assert status == 2 and "--paper" in error and "a4 or letter" in error
