import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from launchcola.numerics.intervals import merge
from launchcola.results.store import load_results, load_scenario
from launchcola.version import __version__
from tests.mission.small_files import OPEN, RANGE_KM, stored_json, write_flight, write_sky

USUAL = {"--catalog": "sky.csv", "--open": OPEN, "--duration": "10m", "--range": RANGE_KM}


def arguments(*extra, flights=("stage.csv",), **changes):
    options = {**USUAL, "--formats": "json", "--out": "out"}
    options |= {f"--{name}": value for name, value in changes.items()}
    pairs = [str(part) for pair in options.items() if pair[1] is not None for part in pair]
    return ["blackout", *flights, *pairs, *extra]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_flight(tmp_path / "stage.csv")
    write_sky(tmp_path / "sky.csv")


@pytest.fixture
def blackout(cli, tmp_path):
    def run(*extra, **changes):
        status, _, error = cli(*arguments(*extra, **changes))
        assert status == 0, error
        return stored_json(tmp_path / "out")

    return run


def test_the_result_has_the_fixed_fields_and_the_audit_record(blackout, tmp_path):
    found = blackout(duration=None, close="2025-06-01T14:10:00Z")
    assert found["format_version"] == 1
    assert (found["window"]["open"], found["window"]["duration_s"]) == (OPEN, 600)
    fixed = "object_id object_name body start_s end_s min_range_km min_range_liftoff_s"
    assert set(found["conjunctions"][0]) >= {*fixed.split(), "min_range_met_s"}
    rows = merge((row["start_s"], row["end_s"]) for row in found["conjunctions"])
    assert found["blackouts"] == [row._asdict() for row in rows]
    assert found["unscreened"] == []
    assert {entry["name"]: entry["sha256"] for entry in found["inputs"]} == {
        name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()
        for name in ("stage.csv", "sky.csv")
    }
    assert found["product_version"] == __version__
    assert found["settings"]["rules"]["range_km"] == RANGE_KM
    assert found["catalog"]["median_age_days"] == pytest.approx(14 / 24, abs=0.05)
    assert "IERS" in found["earth_orientation"]
    assert sum(stage["removed"] for stage in found["stages"]) + found["stages"][-1]["left"] == 150


def test_each_trajectory_is_a_body_even_if_the_files_share_a_name(blackout, tmp_path):
    (tmp_path / "other").mkdir()
    write_flight(tmp_path / "other" / "stage.csv", 60.0)
    alone = [blackout(flights=[path])["conjunctions"] for path in ("stage.csv", "other/stage.csv")]
    both = blackout(flights=["stage.csv", "other/stage.csv"])
    assert both["bodies"] == ["stage 1", "stage 2"]
    for name, rows in zip(both["bodies"], alone, strict=True):
        own = [row["start_s"] for row in both["conjunctions"] if row["body"] == name]
        assert own == pytest.approx([row["start_s"] for row in rows], abs=1e-3)


def test_the_number_of_workers_changes_nothing(blackout, monkeypatch):
    monkeypatch.setattr("launchcola.launch.engine._BATCH_OBJECTS", 20)
    undated = dict.fromkeys(["created", "revision", "changes", "crc32"])  # They share a folder.
    first, *others = (blackout(workers=count) | undated for count in (1, 2, 5))
    assert first["conjunctions"]
    assert others == [first, first]


def test_an_instantaneous_window_agrees_with_a_long_one(blackout, cli, tmp_path):
    blackout()
    analysis = load_results(tmp_path / "out")[0].analysis
    for span, status in ((analysis.blackouts[0], 1), (analysis.openings[0], 0)):
        when = analysis.window.open + sum(span) / 2
        blackout(open=when, duration="0s")
        assert cli("check", "out", when)[0] == status


def test_warnings_from_every_source_reach_the_result(blackout, tmp_path):
    write_flight(tmp_path / "stage.csv", step_s=400.0)
    with write_sky(tmp_path / "sky.csv", epoch="2025-04-01T00:00:00").open("a") as sky:
        sky.write("BROKEN,79999,2025-04-01T00:00:00,fast,0,0,0,0,0,0,0,0\n")
    found = blackout(range=None, rules="faa-450")
    warnings = " ".join(found["warnings"])
    for words in ("too coarse", "stale", "3 hours", "ISS"):
        assert words in warnings
    assert [entry["object_id"] for entry in found["unscreened"]] == [79999]
    assert found["notice"]


def test_a_planning_trajectory_is_called_synthetic(blackout):
    flight = Path(__file__).parents[2] / "trajectories" / "suborbital.csv"
    warnings = blackout(flights=[flight])["warnings"]
    assert "Synthetic and approximate flight, for planning only: suborbital." in warnings


def test_it_says_which_lift_off_fixed_an_inertial_table(cli, tmp_path):
    write_flight(tmp_path / "stage.csv", spin_rad_s=0.0)
    status, out, _ = cli(*arguments(frame="GCRF", liftoff="2025-05-20T01:02:03Z"))
    note = "stage: The GCRF table is fixed to the Earth for a lift-off at 2025-05-20T01:02:03Z."
    assert status == 0
    assert note in stored_json(tmp_path / "out")["notes"]
    assert "2025-05-20T01:02:03Z" in out


def test_a_closed_target_gets_a_recommendation(blackout, cli):
    first = blackout()["blackouts"][1]
    _, out, _ = cli(*arguments(target=f"{(first['start_s'] + first['end_s']) / 2}s"))
    for words in ("NO-GO", "Nearest open lift-off", "Widest margin"):
        assert words in out


def test_sigmas_give_a_risk_curve_and_a_limit_opens_lift_offs(blackout, tmp_path):
    by_distance = blackout()
    found = blackout("--sigma", "0s=5,5,5", "--sigma", "1h=10,20,10", "--pc-limit", "1e-3")
    assert by_distance["risk"] is None
    assert max(found["risk"]["cumulative_pc"]) > 0
    assert found["closed_share"] < by_distance["closed_share"]
    kept = load_scenario(tmp_path / "out").bodies[0].covariance
    assert kept.at(3600.0)[0].diagonal() == pytest.approx([100, 400, 100])


def test_by_default_it_writes_tables_and_a_timeline_to_a_new_folder(cli, tmp_path):
    status, out, _ = cli(*arguments(out=None, formats=None))
    (folder,) = (tmp_path / "reports").iterdir()
    assert status == 0
    assert folder.name in out
    assert {"result.json", "conjunctions.csv", "timeline.png"} <= {p.name for p in folder.iterdir()}


def test_first_run_compilation_is_announced_apart_from_the_answer(cli, monkeypatch):
    for first_run in (True, False):
        monkeypatch.setattr("launchcola.launch.engine.needs_compiling", lambda it=first_run: it)
        _, out, error = cli(*arguments())
        assert ("compiling" in error, "compiling" in out) == (first_run, False)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"duration": None}, "either --close or --duration"),
        ({"close": OPEN}, "either --close or --duration"),
        ({"duration": None, "close": "2025-06-01T13:00:00Z"}, "--close: the window closes 3600 s"),
        ({"duration": "30"}, "--duration: '30' is not a duration"),
        ({"open": "tomorrow"}, "--open: 'tomorrow' is not a valid UTC time"),
        ({"range": None}, "exactly one of --range"),
        ({"rules": "faa-450"}, "exactly one of --range"),
        ({"range": "nan"}, "cannot measure nan km"),
        ({"range": "0"}, "cannot measure 0 km"),
        ({"range": None, "ellipsoid": "1,2"}, "--ellipsoid: '1,2' is not three numbers"),
        ({"range": None, "rules": "faa450"}, "Did you mean 'faa-450'"),
        ({"pc-limit": "2"}, "not a probability limit"),
        ({"sigma": "1,2,3"}, "has no MET"),
        ({"sigma": "0s=1,2,3"}, "two or more times"),
        ({"target": "11m"}, "--target: the target 2025-06-01T14:11:00Z is outside"),
        ({"timezone": "Tokyo"}, "Asia/Tokyo"),
        ({"resolution": "0"}, "--resolution"),
        ({"formats": "docx"}, "not a report format"),
        ({"ephemeris": "iss.oem"}, "25544=iss.oem"),
        ({"catalog": "absent.csv"}, "absent.csv: cannot be read"),
        ({"catalog": "stage.csv"}, "stage.csv"),
        ({"flights": ["sky.csv"]}, "sky.csv"),
        ({"out": "sky.csv"}, "cannot be written here"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(cli, tmp_path, changes, words):
    status, out, error = cli(*arguments(**changes))
    assert (status, out) == (2, "")
    assert words in error
    assert not (tmp_path / "out").exists()


def test_a_json_run_loads_only_what_it_needs(blackout, tmp_path):
    blackout()
    shutil.rmtree(tmp_path / "out")
    command = [sys.executable, "-X", "importtime", "-m", "launchcola", *arguments()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "launchcola.launch.engine" in loaded
    assert not loaded & {"matplotlib", "astropy", "pydantic", "scipy.special", "jinja2"}
    assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == [".json", ".npz"]


def test_the_demo_says_that_it_is_synthetic_and_can_be_checked_and_rerun(cli, tmp_path):
    status, out, _ = cli("demo", "--out", "demo", "--formats", "json")
    found = stored_json(tmp_path / "demo")
    assert status == 0
    assert "SYNTHETIC" in out
    assert "launchcola blackout" in out
    assert (found["catalog"]["objects"], found["window"]["duration_s"]) == (30_000, 1800)
    assert 0 < found["closed_share"] < 1
    suggested = next(line for line in out.splitlines() if "launchcola check" in line)
    assert cli(*suggested.split()[1:])[0] in (0, 1)
    _, out, _ = cli("rerun", "demo", "--duration", "12m", "--formats", "json")
    assert "No time that was open is now closed." in out
