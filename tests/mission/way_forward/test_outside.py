from dataclasses import replace

import numpy as np
import pytest

import launchcola as lc
from launchcola.mission import running
from launchcola.mission.plan import LaunchAttempt
from launchcola.mission.way_forward import advice, outside
from launchcola.report.way_forward import way_forward_lines
from tests.launch.scenes import OPEN, line
from tests.mission.way_forward.planted_sky import FLIGHT, RULES, crossing, run, wall


def spans(side):
    return pytest.approx(np.array(side.openings), abs=0.01)


def test_the_nearest_openings_are_the_planted_ones_and_are_printed_inward():
    result = run(
        [*wall(-200, -130.5), *wall(-100.5, 70.5), *wall(71.3, 140.5), crossing(160.5)], 30
    )
    found = result.analysis.way_forward
    assert found.shut and found.before.reach_s == found.after.reach_s == 900
    assert spans(found.before) == np.array([[-130.5, -100.5]])
    assert spans(found.after) == np.array([[70.5, 71.3], [140.5, 150.5]])
    before, after, rerun = way_forward_lines(result)[:3]
    assert "23:57:50-1d to 23:58:19-1d UTC (1 min 41 s earlier" in before
    assert "after: 00:01:11 UTC (41 s later" in after and "00:02:21 to 00:02:30 UTC" in after
    assert rerun.endswith("--open 2025-05-24T23:57:50Z --duration 29s")
    assert lc.decide(result, OPEN + 145).verdict == "CANNOT SAY"


def test_an_opening_that_two_steps_share_is_one():
    found = run([*wall(-20, 59), *wall(75, 100)], 0).analysis.way_forward
    assert spans(found.after) == np.array([[59, 75]])


def test_a_closed_instant_gets_its_nearest_open_seconds():
    lines = way_forward_lines(run([crossing(3.45), crossing(29.5)], 0))
    assert "to 23:59:53-1d UTC (7 s earlier, open 53.4 s or longer)" in lines[0]
    assert "after: 00:00:14 to 00:00:19 UTC (14 s later" in lines[1]
    assert "Closed by: SYNTHETIC 1 (1) (open without it)." in lines


def test_an_open_instant_gets_its_margins():
    result = run([crossing(-14.25)], 0)
    assert lc.decide(result, OPEN).verdict != "NO-GO"
    (text,) = way_forward_lines(result)
    assert text.startswith("Nearest blackout: 4.2 s before; none within 1 min after.")


def test_it_says_so_when_nothing_opens_within_reach():
    parked = line([7000, 0, 0], [0, 0, 1e-6], 0, (-12_000, 12_000), OPEN)
    result = run([parked], 60)
    assert way_forward_lines(result)[:2] == [
        "No opening before the window within 3 h.",
        "No opening after the window within 3 h.",
    ]


def test_the_pad_and_the_shortest_opening_hold_outside_too():
    rules = replace(RULES, pad_s=2, shortest_opening_s=10)
    found = run([*wall(-20, 40), *wall(52, 72), *wall(88, 120)], 10, rules=rules)
    assert spans(found.analysis.way_forward.after) == np.array([[74, 86]])


def test_the_search_stays_within_a_steered_flight():
    steered = lc.Body("stage", FLIGHT, steered=((0, FLIGHT), (25, FLIGHT), (50, FLIGHT)))
    result = run(wall(-5, 35), 20, [steered])
    assert spans(result.analysis.way_forward.after) == np.array([[35, 50]])
    lines = way_forward_lines(result)
    assert "before the window: there is no steered flight for other lift-offs." in lines[0]
    assert lines[2].endswith("--open 2025-05-25T00:00:00Z --duration 49s")


def test_a_window_that_has_left_its_flight_is_led_back_to_it():
    result = run([crossing(-100)], 20, [lc.Body("stage", FLIGHT, valid=lc.Interval(-150, -95))])
    found = result.analysis.way_forward
    assert spans(found.before) == np.array([[-150, -110]]) and not found.after.reach_s
    assert way_forward_lines(result)[-1] == "Closed by: no valid trajectory 100%."
    assert found.probability is None


def test_no_opening_is_claimed_beyond_an_ephemeris():
    parked = line([7000, 0, 0], [0, 0, 1e-6], 0, (-300, 500), OPEN)
    result = run([parked, crossing(5)], 20)
    found = result.analysis.way_forward
    assert not (found.before.openings or found.after.openings)
    assert (found.before.reach_s, found.after.reach_s) == (300, 380)
    assert "within 5 min (operator ephemerides cover no more)." in way_forward_lines(result)[0]


def test_the_search_stops_at_a_window_with_other_bodies():
    bodies = [lc.Body(name, FLIGHT, windows=(name,)) for name in ("first", "second")]
    later = [LaunchAttempt(lc.Window(OPEN + 50, 10, "second"))]
    result = run(wall(-10.5, 55), 20, bodies, later=later)
    after, text = result.analysis.way_forward.after, " ".join(way_forward_lines(result))
    assert (after.reach_s, after.openings) == (30, ())
    assert "--window first" in text and "given for this window only" in text


def test_an_inertial_table_is_said_to_be_held():
    held = replace(FLIGHT, epoch=OPEN).in_frame("GCRF")
    result = run([crossing(0)], 0, [lc.Body("stage", held, fixed_in="inertial")])
    assert result.analysis.way_forward.flight_notes[0].startswith("The inertial table is held")


def test_the_range_closes_outside_too_and_its_silence_is_told(tmp_path):
    path = tmp_path / "range.csv"
    path.write_text("start,end\n2025-05-25T00:00:00Z,2025-05-25T00:00:45Z\n")
    found = run([crossing(-5), crossing(70)], 20, closures=str(path)).analysis.way_forward
    assert found.shut and found.after.openings[0].end_s == pytest.approx(60, abs=0.01)
    assert 45 <= found.after.openings[0].start_s <= 46
    assert found.after.doubts == ("the range's list of closures does not cover it",)


def test_the_gap_is_searched_only_where_something_is_open_and_with_the_covariance(monkeypatch):
    calls = []

    def engine(bodies, catalog, window, rules, **more):
        calls.append((window.open - OPEN, rules.gap_until_s, bodies[0].covariance is not None))
        return lc.find_blackouts(bodies, catalog, window, replace(rules, gap_until_s=0), **more)

    monkeypatch.setattr(running, "find_blackouts", engine)
    monkeypatch.setattr(outside, "find_blackouts", engine)
    sigmas = lc.CovarianceHistory.from_sigmas([0, 100], [[1, 1, 1]] * 2)
    bodies = [lc.Body("stage", FLIGHT, covariance=sigmas)]
    monkeypatch.setattr(advice, "probability_trials", lambda *given: ())
    run(wall(-10, 70), 0, bodies, replace(RULES, gap_until_s=9000))
    assert calls[3:] == [(0, 0, False), (60, 0, False), (60, 9000, True)]


@pytest.mark.parametrize(
    ("objects", "settings"),
    [([crossing(5)], {}), (wall(-5, 57), {}), (wall(-5, 70), {"way_forward": False})],
    ids=["open", "nearly all closed", "skipped"],
)
def test_the_engine_runs_no_more_unless_the_window_is_shut(monkeypatch, objects, settings):
    calls = []
    monkeypatch.setattr(outside, "find_blackouts", lambda *given, **more: calls.append(given))
    monkeypatch.setattr(advice, "probability_trials", lambda *given: calls.append(given))
    found = run(objects, 60, **settings).analysis.way_forward
    assert not calls and bool(found and found.causes) == (len(objects) > 1)


def test_a_failure_of_the_advice_leaves_the_result_and_the_other_parts(monkeypatch):
    def fail(*given, **more):
        raise MemoryError

    whole = run(wall(-5, 30), 20).analysis
    monkeypatch.setattr(outside, "find_blackouts", fail)
    result = run(wall(-5, 30), 20)
    assert replace(result.analysis, way_forward=None) == replace(whole, way_forward=None)
    assert result.analysis.way_forward.causes == whole.way_forward.causes
    assert "after the window could not be worked out: MemoryError." in way_forward_lines(result)[-1]
