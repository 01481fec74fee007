import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import launchcola as lc
from launchcola.mission.revisions import revised
from launchcola.report.revision import brief_changes, input_changes, issue_text, window_changes
from tests.mission.small_files import MISSION, write_mission, write_sky
from tests.report.made_up import STALE, result, row
from tests.results.test_stored_format import STORED


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Gives a command that stores in `out`, and returns the one window's result."""
    monkeypatch.chdir(tmp_path)
    write_mission(tmp_path, MISSION)

    def run(*command, out):
        status, _, error = cli(*command, "--formats", "json", "--out", out)
        assert status == 0, error
        return lc.load_results(out)[0]

    return run


def test_revisions_count_reruns_and_runs_into_one_folder_but_no_redrawing(run, cli):
    first = run("run", "mission.toml", out="a")
    assert (first.revision, first.changes) == (1, None)
    write_sky(Path("sky.csv"), seed=2)
    second = run("run", "mission.toml", out="a")
    assert (second.revision, second.changes.issued) == (2, first.created)
    assert "input sky.csv has changed" in second.changes.differences
    assert second.changes.newly_closed and second.changes.newly_open
    for liftoff_s in range(600):
        was, now = (bool(lc.decide(r, r.analysis.window.open + liftoff_s)) for r in (first, second))
        closed, opened = (
            any(start_s <= liftoff_s <= end_s for start_s, end_s in spans)
            for spans in (second.changes.newly_closed, second.changes.newly_open)
        )
        assert (closed, opened) == (was and not now, now and not was)
    assert cli("report", "a", "--formats", "txt")[0] == 0
    assert lc.load_results("a") == (second,)
    assert [run("rerun", "a", out="b").revision for _ in range(2)] == [3, 4]


def test_an_older_result_has_no_number_and_counts_as_the_first(run):
    shutil.copytree(STORED / "result", "old")
    assert issue_text(lc.load_results("old")).startswith("No revision number, issued 20")
    assert run("run", "mission.toml", out="old").revision == 2


def test_a_damaged_result_is_replaced_under_a_higher_number(run):
    run("run", "mission.toml", out="a")
    run("run", "mission.toml", out="a")
    Path("a/result.json").write_bytes(Path("a/result.json").read_bytes()[:-40])
    third = run("run", "mission.toml", out="a")
    assert (third.revision, third.changes) == (3, None)
    assert "could not be read" in window_changes(third)[0]


def test_an_older_result_is_redrawn_with_the_miss_at_its_target(run, cli):
    cause = run("run", "mission.toml", out="a").analysis.conjunctions[1]
    (miss, *_) = run("rerun", "a", "--target", f"{cause.start_s + 0.2:.3f}s", out="b").target_misses
    content = json.loads(Path("b/result.json").read_text(encoding="utf-8"))
    del content["target_misses"]
    Path("b/result.json").write_text(json.dumps(content), encoding="utf-8")
    assert (
        f"at T-0 {miss.min_range_km:.2f} km" in cli("report", "b", "--formats", "json", "--show")[1]
    )
    next(Path("b").glob("inputs-*")).unlink()
    assert "least miss" in cli("report", "b", "--formats", "json", "--show")[1]


BEFORE = result([row(10.0, 20.0)], target_s=100.0)


def after(*rows, **more):
    return revised([result(rows, **{"target_s": 100.0, **more})], [BEFORE])[0]


def test_the_changes_say_what_became_of_the_target_and_of_the_open_time():
    found = after(row(15.0, 20.0), row(99.5, 102.25))
    assert window_changes(found) == [
        "T-0 WAS GO AND IS NOW NO-GO.",
        "Newly closed: 2.75 s (14:01:39 to 14:01:43).",
        "Newly open: 5 s in 1 span.",
    ]
    assert brief_changes([found], [found]).endswith(
        "NOW NO-GO; 2.75 s newly closed, 5 s newly open."
    )
    assert input_changes([found]) == ["The inputs and settings are the same."]


def test_a_target_moved_to_a_time_that_has_since_closed_says_so():
    rows = row(10.0, 20.0), row(200.0, 210.0)
    assert window_changes(after(*rows, target_s=205.0))[0] == (
        "THE NEW T-0 WAS OPEN AND IS NOW CLOSED. T-0 was 2026-03-01 14:01:40 UTC, which was GO."
    )
    for target_s in (15.0, 300.0):
        assert window_changes(after(*rows, target_s=target_s))[0].startswith("T-0 was ")


def test_a_verdict_that_differs_only_because_the_target_moved_says_so():
    found = after(row(10.0, 20.0), target_s=15.0)
    assert brief_changes([found], [found]).endswith(
        "T-0 HAS MOVED: IT WAS GO AND IS NOW NO-GO; no time newly closed or open."
    )


def test_time_newly_closed_rounds_up_and_time_newly_open_down():
    (found,) = revised([result([row(100.0, 120.2)])], [result([row(10.0, 30.8)])])
    assert brief_changes([found], [found]).endswith("21 s newly closed, 20 s newly open.")
    assert window_changes(found)[-1] == "Newly open: 20 s in 1 span."


def test_a_newly_blocked_window_opens_nothing():
    found = after(findings=(STALE,))
    assert window_changes(found) == [
        "T-0 WAS GO AND IS NOW CANNOT SAY.",
        "No longer cleared: 29 min 50 s.",
        "Newly closed: none.",
        "Newly open: none.",
        "Findings new: catalog-stale (blocking).",
    ]


def test_a_window_that_has_slipped_a_day_is_not_called_unchanged():
    assert window_changes(after(open="2026-03-02T14:00:00Z")) == [
        "T-0 was 2026-03-01 14:01:40 UTC, which was GO.",
        "The window was 2026-03-01 14:00:00 to 2026-03-01 14:30:00 UTC.",
        "No lift-off time is in both revisions.",
    ]


def test_a_window_added_to_a_campaign_is_new():
    added = result(open="2026-03-02T14:00:00Z", window_name="backup")
    kept, new = revised([BEFORE, added], [replace(BEFORE, revision=6)])
    assert (kept.revision, new.revision, window_changes(kept)[0]) == (7, 7, "T-0 is still GO.")
    assert window_changes(new)[0] == "This window is new."
    assert "windows dropped: backup" in input_changes(revised([kept], [kept, new]))[0]
