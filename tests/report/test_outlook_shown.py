"""The outlook, sources and way forward in result.json, `check`, the screen, tables and figure."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from launchcola import Unscreened
from launchcola.launch.way_forward import WayForward
from launchcola.report.briefing import outlook_meaning
from launchcola.report.page.html import report_html
from launchcola.report.timeline.figure import timeline_figure
from launchcola.report.timeline.outlook import column_chances
from launchcola.report.writing import write_reports
from launchcola.results.store import load_results
from tests.report import made_up
from tests.report.made_up import hopeful, many_rows, outlook, result, row, sourced
from tests.report.text.test_console import printed, squeezed
from tests.report.tidy import assert_tidy
from tests.results.hand_made import stored


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def edit(folder, change):
    path = folder / "result.json"
    content = json.loads(path.read_bytes())
    change(content)
    path.write_text(json.dumps(content), "utf-8")


def test_the_outlook_is_stored_and_a_result_without_one_opens(tmp_path):
    folder = stored(tmp_path / "r", hopeful())
    kept = json.loads((folder / "result.json").read_bytes())["outlook"]
    assert (kept["liftoff_s"], kept["hold"]) == ([0, 40, 45, 100, 110], [0.5, 0.879, 0.6, 1, 0.3])
    assert load_results(folder)[0].analysis == hopeful().analysis
    edit(folder, lambda content: content["outlook"].pop("notes"))
    assert load_results(folder)[0].analysis.outlook.at(41.0) == 0.879
    edit(folder, lambda content: content.pop("outlook"))
    assert load_results(folder)[0].analysis.outlook is None


@pytest.mark.parametrize(
    ("liftoff_s", "hold", "words"),
    [
        ([0, 1], [0.5, float("nan")], "holds NaN"),
        ([0, 1], [0.5], "outlook is not possible (it has 2 in liftoff_s but 1 in hold)"),
        ([0, 2, 1], [0.5] * 3, "do not run in order from 0"),
        ([1, 2], [0.5] * 2, "do not run in order from 0"),
        ([], [], "do not run in order from 0"),
        ([0], [1.01], "not between 0 and 1"),
        ([0], [-0.01], "not between 0 and 1"),
        ([0], [None], "outlook.hold is not a finite number"),
    ],
)
def test_a_damaged_outlook_is_refused(cli, tmp_path, liftoff_s, hold, words):
    folder = stored(tmp_path / "r", hopeful())
    edit(folder, lambda content: content["outlook"].update(liftoff_s=liftoff_s, hold=hold))
    status, out, error = cli("check", folder, "2026-03-01T14:00:41Z")
    assert (status, out) == (2, "CANNOT SAY\n")
    assert "the result is damaged" in error
    assert words in error


@pytest.mark.parametrize(
    ("time", "status", "hold"), [("14:00:41", 0, 0.879), ("14:01:45", 1, None), ("15:00", 2, None)]
)
def test_check_gives_the_chance_of_a_go_alone(cli, tmp_path, time, status, hold):
    asked = "check", stored(tmp_path / "r", hopeful()), f"2026-03-01T{time}Z"
    found, out, _ = cli(*asked, "--json")
    assert (found, json.loads(out)["hold"]) == (status, hold)
    assert re.findall(r"[Cc]hance to hold\W+(\d+%)", cli(*asked)[1]) == ["87%"] * bool(hold)


def test_check_says_whose_miss_it_gives_and_the_source(cli, tmp_path):
    out = cli("check", stored(tmp_path / "r", sourced()), "2026-03-01T14:00:19Z")[1]
    assert "is its least miss, for lift-off at 14:00:15.000; source: general elements" in out


def test_check_gives_the_targets_own_miss(cli, tmp_path):
    found = made_up.missed_at_target()
    folder = stored(tmp_path / "r", found)
    out = cli("check", folder, "2026-03-01T14:00:51Z")[1]
    assert "21.000 km at MET 900.5 s (5 km sphere) for this lift-off" in out
    assert "21.000" not in cli("check", folder, "2026-03-01T14:00:52Z")[1]


@pytest.mark.parametrize("name", ["all closed", "instant closed", "instant open"])
def test_the_way_forward_is_with_the_answer(cli, tmp_path, name):
    words = "Try <b>$another$</b> day."
    found, advice = made_up.unusual_results()[name], WayForward(True, omissions=(words,))
    found = replace(found, analysis=replace(found.analysis, way_forward=advice))
    status, out, _ = cli("check", stored(tmp_path / "r", found), found.analysis.window.open.iso())
    assert (status, words in out) == (name != "instant open", True)
    assert printed(found).rstrip().endswith(words)
    assert "<li>Try &lt;b&gt;$another$&lt;/b&gt; day.</li>" in report_html([found])
    if name == "all closed":
        assert words in assert_tidy(timeline_figure(found))


def test_the_screen_gives_each_opening_its_best_lift_off_in_80_columns():
    text = printed(hopeful(open="2026-03-01T23:59:00Z"))
    assert max(map(len, text.splitlines())) <= 80
    assert re.search(r"^23:59:00.000 .* 23:59:44 +87%$", text, re.M)
    assert re.search(r"^00:00:50.001\+1d .* 00:14:55\+1d +30%$", text, re.M)
    assert "Most likely to hold: 23:59:44 UTC (chance to hold 87%)." in text
    assert "hold" not in printed(hopeful(findings=(made_up.STALE,)))


def test_a_campaigns_table_has_room_for_the_best_chance():
    sure = result(open="2026-03-02T14:00:00Z", window_name="Backup", outlook=outlook((0.0, 1.0)))
    text = printed(hopeful(window_name="Primary", target_s=105.0), sure)
    assert max(map(len, text.splitlines())) <= 80
    assert text.rstrip().endswith("over 99%")


def test_the_screen_and_the_figure_give_one_count_of_blackouts():
    found = result([row(10.2, 10.3), row(11.6, 11.7), row(50.0, 51.0)])
    text = squeezed(printed(found))
    assert "Merged blackouts: 2 " in text
    assert "14:00:10.200 14:00:11.700" in text
    assert "Openings: 3 " in text
    for shown in (text, assert_tidy(timeline_figure(found))):
        assert re.findall(r"(\d+) blackouts", shown) == ["2"]
        assert "closure" not in shown.lower()


def test_the_screen_says_what_each_blackout_rests_on():
    text = squeezed(printed(sourced()))
    assert "general elements for 2 conjunctions; operator ephemeris for 1 conjunction" in text
    assert re.search(r"14:00:25.000 [\d. ]+ operator ephemeris; general elements", text)
    one = result([row(1.0, 2.0, source="general elements")])
    assert "Sources general elements for every conjunction" in squeezed(printed(one))
    assert "Source" not in printed(hopeful())


def test_new_columns_come_last_in_the_tables(tmp_path):
    write_reports(sourced(outlook=outlook((0.0, 0.2), (5.0004, 0.99999))), None, tmp_path, ["csv"])
    first, *_ = table(tmp_path / "openings.csv")
    assert list(first.items())[-4:] == [
        ("window", "2026-03-01 14:00"),
        ("best_liftoff_utc", "2026-03-01T14:00:05.001Z"),
        ("best_liftoff_s", "5.001"),
        ("hold", "0.999"),
    ]
    general, operator = "general elements", "operator ephemeris"
    merged = [f"{operator}; {general}", general]
    expected = {
        "conjunctions": [general, operator, general],
        "blackouts": merged,
        "closures": merged,
    }
    for name, sources in expected.items():
        rows = table(tmp_path / f"{name}.csv")
        assert list(rows[0])[-2:] == ["window", "source"]
        assert [each["source"] for each in rows] == sources


def test_a_columns_chances_are_those_of_its_open_time():
    chance = np.random.default_rng(3)
    changes_s = np.append(0.0, np.sort(chance.uniform(0, 60, 90).round(2)))
    chances = outlook(*zip(changes_s, chance.uniform(0, 1, 91), strict=True))
    rows = [row(0.0, 4.5), row(9.25, 9.5), row(20.0, 33.0), row(58.0, 60.0)]
    analysis = result(rows, duration_s=60.0, outlook=chances).analysis
    columns = zip(*column_chances(analysis, np.arange(2.0, 66.0, 2)), strict=True)
    for column, (mean, best) in enumerate(columns, 1):
        times_s = 2 * column + np.arange(0.005, 2, 0.01)
        holds = [chances.at(t) for t in times_s if any(a < t < b for a, b in analysis.openings)]
        assert (mean, best) == pytest.approx((np.mean(holds or [0]), max(holds, default=0)))


def test_the_strip_under_the_timeline_rises_to_the_chance():
    figure = timeline_figure(hopeful(duration_s=800.0, risk=made_up.risk_curve(800)))
    text = assert_tidy(figure)
    for words in (
        "Chance to\nhold",
        "Most likely to hold",
        "14:00:44\nchance to hold 87%",
        "Cumulative",
    ):
        assert words in text
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)
    for liftoff_s, hold in ((20, 0.5), (70, 0.6), (104, 0.0), (170, 0.3)):
        (x, low), (_, high) = figure.axes[1].transData.transform([(liftoff_s, 0), (liftoff_s, 1)])
        red, green, _ = pixels[round(low) : round(high), round(x)].T
        assert np.mean(green - red > 50) == pytest.approx(hold, abs=0.03)


@pytest.mark.parametrize("name", ["instant open", "instant closed", "all closed", "blocked"])
def test_a_window_with_no_span_to_clear_has_no_strip(name):
    found = made_up.unusual_results()[name]
    found = replace(found, analysis=replace(found.analysis, outlook=outlook((0.0, 0.42))))
    figure = timeline_figure(found, width_in=7.5, bare=True)
    assert len(figure.axes) == 1
    assert ("Chance to hold: 42%" in assert_tidy(figure)) == (name == "instant open")


def test_folded_rows_and_a_campaign_show_the_chance_too():
    long = result(many_rows(600, 7200), duration_s=7200.0, outlook=made_up.OUTLOOK)
    assert "green rises to the chance to hold" in assert_tidy(timeline_figure(long))
    later = hopeful(open="2026-03-02T14:00:00Z")
    assert "best chance 87%" in assert_tidy(timeline_figure([result(), later]))


def test_a_campaign_says_which_window_the_age_in_its_note_is_for():
    days = [
        hopeful(
            open=f"2026-03-0{day}T14:00:00Z",
            window_name=f"day {day}",
            outlook=replace(made_up.OUTLOOK, notes=(f"Sets are {day}.5 days old.",)),
            findings=(made_up.STALE,) * (day == 3),
        )
        for day in (1, 2, 3)
    ]
    assert outlook_meaning(days) == ["Sets are 2.5 days old. (Figures for day 2.)"]


def test_the_page_has_routine_notes_after_the_answer_and_unscreened_objects_before_it():
    found = result([row(10.0, 20.0)], unscreened=(Unscreened(7, "decayed"),), target_s=15.0)
    page = report_html([replace(found, notice="For planning only.")])
    answer = page.index("Target T-0 2026")
    assert page.index("1 object unscreened") < answer < page.index("<li>For planning only.")
