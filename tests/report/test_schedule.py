from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launchcola.earth.time import Epoch
from launchcola.launch.analysis import RiskCurve
from launchcola.numerics.intervals import Interval
from launchcola.report import summary, tables
from launchcola.report.clock import NS
from launchcola.report.lanes import lanes_of
from launchcola.report.plain import met_spans_text
from launchcola.report.schedule import NO_TRAJECTORY, Schedule
from launchcola.report.target import target_verdict
from launchcola.results.decision import Verdict, decide
from tests.report.made_up import CAUTIOUS, result, risk_curve, row

# Tenths fall on the printed grid often, which is where an opening could touch a closure.
TIMES = st.one_of(st.integers(-20, 1220).map(lambda n: n / 10), st.floats(-2, 122))


@given(
    st.lists(st.tuples(TIMES, st.sampled_from([0.0, 0.1, 1.0, 3.3])), max_size=12),
    st.sampled_from(["2026-03-01T14:00:00Z", "2026-03-01T14:00:00.4Z", "2016-12-31T23:59:00Z"]),
    st.sampled_from([0.001, 0.1, 1.0, 10.0]),
    st.sampled_from([0.0, 1.0]),
)
def test_printed_closures_cover_the_truth_and_printed_openings_are_go(spans, opens, step_s, pad_s):
    rows = [row(start_s, start_s + length_s) for start_s, length_s in spans]
    found = result(rows, open=opens, duration_s=120.0, pad_s=pad_s)
    schedule, window = Schedule(found, step_s), found.analysis.window

    def printed(instant):
        return Epoch.parse(schedule.clock.iso(instant))

    closures = [(printed(closure.start), printed(closure.end)) for closure in schedule.closures]
    for start_s, end_s in found.analysis.blackouts:
        assert any(a <= window.open + start_s and window.open + end_s <= b for a, b in closures)
    if any(opening.duration_s > 2 * step_s + 0.01 for opening in found.analysis.openings):
        assert schedule.openings
    for start, end in schedule.openings:
        assert decide([found], printed(start)) and decide([found], printed(end))
        assert not any(start <= a * NS <= end for a, _ in found.analysis.blackouts)
    assert all(closure.conjunctions for closure in schedule.closures)


def test_closures_that_meet_when_rounded_are_joined_and_the_lost_opening_is_owned_up_to():
    schedule = Schedule(result([row(10.2, 10.3, 1), row(11.6, 11.7, 2)]), 1.0)
    assert [(c.start / NS, c.end / NS) for c in schedule.closures] == [(10, 12)]
    assert [(a / NS, b / NS) for a, b in schedule.openings] == [(0, 10), (12, 1800)]
    assert "leaves out 1 short opening" in summary.rounding_text(schedule)


def test_an_open_target_that_the_rounded_table_shows_as_closed_says_so():
    found = result([row(9.0, 9.6), row(10.4, 11.0)], target_s=10.0)
    for resolution_s, said in ((1.0, True), (0.1, False)):
        target = target_verdict(Schedule(found, resolution_s))
        assert target.verdict is Verdict.GO
        assert any("shows this time as closed" in line for line in target.lines) == said


def test_a_station_is_named_though_other_objects_come_closer():
    rows = [row(10.0, 20.0, number, min_range_km=0.1 * number) for number in range(1, 6)]
    rows.append(row(12.0, 18.0, 25544, "ISS", min_range_km=40.0, rule="inhabitable"))
    schedule = Schedule(result(rows, rules="faa-450"))
    assert schedule.cause(schedule.closures[0]) == (
        "ISS (25544), 40.00 km [inhabitable]; DEBRIS (1), 0.10 km [5 km sphere]; 4 more"
    )


def test_causes_include_a_pad_from_outside_the_window_and_a_missing_trajectory():
    schedule = Schedule(result([row(-3.0, -2.0)], pad_s=5.0, uncovered=[(900.0, 1800.0)]))
    assert list(map(schedule.cause, schedule.closures)) == [
        "DEBRIS (1001), 2.50 km, by its pad alone",
        NO_TRAJECTORY,
    ]


def test_a_result_that_screened_nothing_or_contradicts_itself_has_no_opening():
    sound = result([row(10.0, 11.0)])
    damaged = replace(sound, analysis=replace(sound.analysis, blackouts=()))
    for doubtful in (result(screened_nothing=True), damaged):
        schedule = Schedule(replace(doubtful, target_s=100.0))
        assert not schedule.openings
        assert summary.headline(schedule).startswith("No lift-off can be cleared")
        assert target_verdict(schedule).verdict is Verdict.CANNOT_SAY
        assert target_verdict(schedule).lines == (schedule.why_not_cleared,)


def test_a_target_that_an_overlapping_window_closes_is_no_go():
    campaign = [result(target_s=100.0), result([row(99.0, 101.0)])]
    assert target_verdict(Schedule(campaign[0], 1.0, campaign)).verdict is Verdict.NO_GO


@pytest.mark.parametrize(
    ("end_s", "words"), [(0.001, "0.1%"), (900.0, "50%"), (900.01, "50.1%"), (1799.9, "Over 99.9%")]
)
def test_the_closed_share_rounds_up_but_never_to_everything(end_s, words):
    assert summary.closed_percent(result([row(0.0, end_s)])) == words


def test_a_campaign_says_shared_cautions_once_and_names_the_window_of_the_others():
    backup = result(window_name="Backup", **{**CAUTIOUS, "warnings": ("Older.",)})
    cautions = summary.cautions([result(window_name="Primary", **CAUTIOUS), backup])
    assert cautions.count(summary.SYNTHETIC) == 1
    assert cautions[-2:] == ["Primary: The elements are stale.", "Backup: Older."]


def test_a_lowest_risk_lift_off_is_printed_at_an_open_instant():
    risk = replace(risk_curve(10), safest=((5.0004, 1e-9), (4.5, 1e-10), (8.0, 0.0)))
    rows = tables.safest_table(result([row(4.0, 5.0002)], risk=risk)).rows
    assert [(r[1], *r[3:]) for r in rows] == [
        ("14:00:05.001", "1e-9", "0.000"),
        ("14:00:08.000", "under 1e-12", "2.999"),
    ]


def test_lanes_carry_the_pad_only_as_far_as_their_body_is_valid():
    rows = [row(98.0, 99.0, body="early"), row(500.0, 501.0, body="late")]
    valid = {"early": Interval(0.0, 100.0)}
    found = result(rows, pad_s=5.0, bodies=("early", "late", "quiet"), valid=valid)
    assert lanes_of(found, "auto", 9) == {"early": ((93, 100),), "late": ((495, 506),), "quiet": ()}
    assert lanes_of(found, "body", 2) == {"early": ((93, 100),), "2 others": ((495, 506),)}
    assert list(lanes_of(found, "class", 9)) == ["Debris"]


def test_a_closure_that_only_a_pad_or_a_gap_makes_says_so():
    rows = [row(-3.0, -1.0), row(50.0, 51.0), row(1803.0, 1804.0), row(1795.0, 1796.0, 7)]
    schedule = Schedule(result(rows, pad_s=2.0, shortest_opening_s=5.0))
    first, middle, last = (schedule.cause(closure, 2) for closure in schedule.closures)
    assert first.endswith("by its pad alone")
    assert middle.endswith("km")
    assert "by the short gap that it leaves" in last


def test_the_target_and_each_recommendation_carry_their_probability():
    curve = RiskCurve((0.0, 100.0, 200.0), (0.0, 4e-6, 0.0), (0.0, 4e-6, 0.0), 1e-10)
    found = result([row(0.0, 0.5)], duration_s=200.0, risk=curve, target_s=0.0)
    *_, target, nearest, widest = target_verdict(Schedule(found, 1.0)).lines
    assert target == "At the target: cumulative Pc under 1e-10."
    assert nearest.endswith("cumulative Pc 4e-8).")
    assert widest.endswith("cumulative Pc 4e-6).")


def test_the_flight_that_ends_first_is_never_left_out():
    spans = {"a": (0, 7200), "b": (0, 7200), "cut": (10.01, 99.99)}
    assert met_spans_text(spans) == "MET 10.1 s to 1 min 39.9 s (cut); MET 0 s to 2 h (a, b)"
    assert met_spans_text(spans, 1) == "MET 10.1 s to 1 min 39.9 s (cut); the rest end no sooner"
