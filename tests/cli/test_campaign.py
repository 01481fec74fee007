"""Early answers, and resuming. A run is stopped for real, by a signal, between two windows."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import launchcola
from launchcola.cli import analysing
from launchcola.earth import orientation
from launchcola.errors import InputError
from launchcola.mission import checkpoints, running
from launchcola.results.store import load_results
from tests.mission.small_files import (
    BACKUP,
    MISSION,
    OPEN,
    contents,
    stored_json,
    write_flight,
    write_mission,
    write_sky,
)

CAMPAIGN = MISSION + BACKUP
RESUME = "To resume, give the same command again"
# Buffered, so that an early answer arrives only if it is flushed.
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"},
    "PYTHONPATH": os.pathsep.join(
        [str(Path(launchcola.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    ),
}
WAITS_AT_BACKUP = """
import signal, sys
from launchcola.cli.main import main
from launchcola.mission import running
signal.signal(signal.SIGINT, signal.default_int_handler)
analyse = running.analyse_window
def waiting(mission, scenario, attempt, *rest):
    if attempt.window.name == "backup":
        sys.stdin.read()
    return analyse(mission, scenario, attempt, *rest)
running.analyse_window = waiting
main()
"""


@pytest.fixture
def mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_mission(tmp_path / "inputs", CAMPAIGN)


@pytest.fixture
def engine(monkeypatch):
    """Records the windows that are analysed, and is interrupted at the one in `stop_at`."""
    find_blackouts = running.find_blackouts

    def watched(bodies, catalog, window, *rest, **options):
        if window.name == watched.stop_at:
            watched.stop_at, watched.windows = None, []
            raise KeyboardInterrupt
        watched.windows.append(window.name)
        return find_blackouts(bodies, catalog, window, *rest, **options)

    watched.windows, watched.stop_at = [], None
    monkeypatch.setattr(running, "find_blackouts", watched)
    return watched


def run(mission, *extra):
    return ["run", str(mission), "--formats", "json", *extra]


def undated(directory):
    """The result, but for when it was made and what it replaced."""
    found = stored_json(Path(directory))
    for window in (found, *found["further_windows"]):
        del window["created"], window["revision"], window["changes"]
    return {**found, "crc32": None}


def early_answer(out, number=1):
    return re.search(rf"(?ms)^Window {number} of .*?\n\n", out)[0]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("stop", "out"), [("SIGKILL", "out"), ("SIGINT", "out"), ("SIGKILL", "")])
def test_a_stopped_run_resumes_to_the_result_of_an_unbroken_one(cli, mission, engine, stop, out):
    mission.write_text(CAMPAIGN.replace("range_km = 40", 'use = "faa-450"'), encoding="utf-8")
    assert cli(*run(mission, "--out", "unbroken"))[0] == 0
    assert cli(*run(mission, "--out", "out", "--window", "backup"))[0] == 0
    earlier, command = contents(Path("out")), run(mission, *["--out", out] * bool(out))
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    arguments = [sys.executable, "-c", WAITS_AT_BACKUP, *command]
    with subprocess.Popen(arguments, env=ENVIRONMENT, text=True, **pipes) as process:
        assert process.stdout.readline().startswith("Window 1 of 2: primary")
        process.send_signal(getattr(signal, stop))
        error = process.stderr.read()
    assert process.returncode == {"SIGKILL": -9, "SIGINT": 130}[stop]
    assert RESUME in error and "Traceback" not in error
    assert ("Stopped with 1 of 2 windows kept" in error) == (stop == "SIGINT")
    assert contents(Path("out")) == earlier
    (kept,) = Path(out or "reports", "checkpoints").iterdir()
    for place in (kept, kept.parent, kept.parents[1]):
        assert cli("check", place, OPEN)[0] == 2

    engine.windows.clear()
    status, printed, error = cli(*command)
    assert (status, engine.windows) == (0, ["backup"])
    assert "1 of 2 windows are reused" in error and "Window 1 of 2 (reused)" in printed
    (stored,) = [out] if out else Path("reports").iterdir()
    assert undated(stored) == undated("unbroken")
    assert not kept.parent.exists()


def edit_checkpoint(change):
    (path,) = Path("out/checkpoints").iterdir()
    assert change(path.read_bytes()) != path.read_bytes()
    path.write_bytes(change(path.read_bytes()))


def another_table(patch):
    rows = orientation._rows()
    patch.setattr(orientation, "_rows", lambda: [rows[0].replace(b"I", b"P"), *rows[1:]])


CHANGES = {
    "catalogue": lambda _: write_sky(Path("inputs/sky.csv"), seed=2),
    "trajectory": lambda _: write_flight(Path("inputs/stage.csv"), 52.0),
    "rules": lambda _: write_mission(Path("inputs"), CAMPAIGN.replace("= 40", "= 41")),
    "window": lambda _: write_mission(Path("inputs"), CAMPAIGN.replace("10m", "11m")),
    "version": lambda patch: patch.setattr(checkpoints, "__version__", "99"),
    "library": lambda patch: patch.setattr("sgp4.__version__", "99"),
    "earth orientation": another_table,
    "cut off": lambda _: edit_checkpoint(lambda data: data[:-50]),
    "emptied": lambda _: edit_checkpoint(lambda data: b""),
    "altered": lambda _: edit_checkpoint(
        lambda data: re.sub(rb'"blackouts": \[.*?\]', b'"blackouts": []', data)
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_stale_or_damaged_checkpoint_is_passed_over(cli, mission, engine, monkeypatch, change):
    engine.stop_at = "backup"
    assert cli(*run(mission, "--out", "out"))[0] == 130
    CHANGES[change](monkeypatch)
    status, out, _ = cli(*run(mission, "--out", "out"))
    assert (status, engine.windows) == (0, ["primary", "backup"])
    assert "reused" not in out and not Path("out/checkpoints").exists()


def test_any_edit_to_the_package_changes_its_digest(tmp_path, monkeypatch):
    monkeypatch.setattr(launchcola, "__file__", str(tmp_path / "__init__.py"))
    monkeypatch.setattr(launchcola, "_IMPORTED_S", float("inf"))
    (tmp_path / "deep").mkdir()
    digests = []
    for text in ("1", "2", "1"):
        (tmp_path / "deep/rules.toml").write_text(text, encoding="utf-8")
        digests.append(checkpoints._code_digest())
    assert digests[0] == digests[2] != digests[1]
    monkeypatch.setattr(launchcola, "_IMPORTED_S", 0.0)
    assert checkpoints._code_digest() != digests[0]


def test_a_rerun_resumes_only_for_the_same_windows(cli, mission, engine):
    cli(*run(mission, "--out", "first"))
    for delay, analysed in (("1m", ["backup"]), ("2m", ["primary", "backup"])):
        engine.stop_at = "backup"
        assert cli("rerun", "first", "--delay", "1m", "--out", "out")[0] == 130
        assert cli("rerun", "first", "--delay", delay, "--out", "out")[0] == 0
        assert engine.windows == analysed
        cli("rerun", "first", "--delay", delay, "--out", "unbroken")
        assert undated("out") == undated("unbroken")


def test_a_run_with_no_folder_of_its_own_leaves_the_checkpoints_of_others(cli, mission, engine):
    engine.stop_at = "backup"
    cli(*run(mission))
    assert cli(*run(write_mission(Path("other"), CAMPAIGN)))[0] == 0
    assert "reused" in cli(*run(mission))[1]


def test_an_early_answer_has_the_findings_and_waivers_of_the_last(cli, mission):
    write_sky(Path("inputs/sky.csv"), epoch="2025-03-01T00:00:00")
    blocked = early_answer(cli(*run(mission, "--out", "out"))[1])
    assert "No lift-off can be cleared" in blocked and "BLOCKING catalog-stale" in blocked
    assert "Longest opening" not in blocked and ": GO" not in blocked
    waived = cli(*run(mission, "--out", "out", "--waive", "catalog-stale=A trial"))[1]
    for out in (waived, cli("rerun", "out", "--delay", "1m")[1]):
        _, *lines = early_answer(out).strip().splitlines()
        assert "waived: catalog-stale" in lines[0] and "Longest opening" in lines[0]
        assert any('Reason for the waiver: "A trial"' in line for line in lines)
        last = " ".join(out.partition("\nTrial\n")[2].split())
        assert all(" ".join(line.split()) in last for line in lines)


def test_a_target_is_not_cleared_while_another_window_may_close_it(cli, mission):
    cli(*run(mission, "--out", "out"))
    opening = load_results("out")[0].analysis.openings[0]
    text = MISSION.replace('"5m"', f'"{sum(opening) / 2:.3f}s"')
    again = f'\n[[window]]\nname = "again"\nopen = {OPEN}\nduration = "11m"\n'
    for other, cleared in ((BACKUP, True), (again, False)):
        mission.write_text(text + other, encoding="utf-8")
        answer = early_answer(cli(*run(mission, "--out", "out"))[1])
        assert (": GO" in answer, "waits for another window" in answer) == (cleared, not cleared)


def test_one_window_has_no_early_answer_and_no_checkpoint(cli, mission, monkeypatch):
    monkeypatch.delattr(checkpoints, "Checkpoints")
    status, out, _ = cli(*run(mission, "--window", "backup"))
    assert status == 0 and "Window 1 of" not in out


def test_a_run_goes_on_where_checkpoints_cannot_be_written(cli, mission):
    Path("out").mkdir()
    Path("out/checkpoints").write_text("the user's own", encoding="utf-8")
    status, _, error = cli(*run(mission, "--out", "out"))
    assert status == 0 and "is not kept for resuming" in error and RESUME not in error
    assert Path("out/checkpoints").is_file()


def test_reports_that_fail_after_the_table_store_nothing_and_lose_no_window(cli, mission, engine):
    def fail(*arguments):
        raise InputError("no room.")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analysing, "write_reports", fail)
        status, out, error = cli("run", mission, "--out", "out")
    assert status == 2 and "Merged blackouts" in out
    assert "Nothing was stored: out holds no result." in error and RESUME in error
    engine.windows.clear()
    assert (cli(*run(mission, "--out", "out"))[0], engine.windows) == (0, [])


def test_the_table_comes_before_matplotlib_is_imported(mission):
    command = [sys.executable, "-X", "importtime", "-m", "launchcola", "run", mission]
    out = subprocess.check_output(
        [*command, "--window", "1"], env=ENVIRONMENT, text=True, stderr=subprocess.STDOUT
    )
    assert out.index("Target T-0") < out.index("matplotlib")


def test_a_reader_that_has_gone_does_not_cost_the_result(mission):
    command = [sys.executable, "-m", "launchcola", *run(mission, "--out", "out")]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (process.returncode, len(load_results("out"))) == (0, 2)
