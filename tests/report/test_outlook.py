"""The chance to hold: for a lift-off, for each opening, and as a recommendation."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launchcola.earth.time import Epoch
from launchcola.report import summary, tables
from launchcola.report.clock import NS
from launchcola.report.plain import chance_text
from launchcola.report.schedule import Schedule, schedules_of
from launchcola.report.target import target_verdict
from launchcola.results.decision import Verdict, decide, recommend
from tests.report.made_up import PARTIAL, STALE, WAIVED, hopeful, outlook, result, row

TIMES = st.one_of(st.integers(0, 400).map(lambda n: n / 10), st.floats(0, 40))


def at(found, liftoff_s):
    return found.analysis.window.open + liftoff_s


@pytest.mark.parametrize(
    ("hold", "words"),
    [
        (1.0, "over 99%"),
        (0.9999, "over 99%"),
        (0.99, "99%"),
        (0.579, "57%"),
        (0.29, "29%"),
        (0.01, "1%"),
        (0.0099, "under 1%"),
        (0.0, "under 1%"),
    ],
)
def test_a_chance_is_rounded_down_and_is_never_certain(hold, words):
    assert chance_text(hold) == words


@given(
    st.lists(st.tuples(TIMES, st.sampled_from([0.0, 0.1, 1.0, 3.3])), max_size=8),
    st.dictionaries(TIMES, st.sampled_from([0.1, 0.5, 0.7, 0.9, 1.0]), max_size=12),
    st.sampled_from(["2026-03-01T14:00:00Z", "2026-03-01T14:00:00.4Z", "2016-12-31T23:59:40Z"]),
    st.sampled_from([0.1, 1.0, 10.0]),
)
def test_no_printed_lift_off_has_a_better_chance_than_the_best(spans, pieces, opens, step_s):
    chances = outlook(*sorted({0.0: 0.3, **pieces}.items()))
    rows = [row(start_s, start_s + length_s) for start_s, length_s in spans]
    found = result(rows, open=opens, duration_s=40.0, outlook=chances)
    schedule, bests = Schedule(found, step_s), []

    def printed_chance(instant):
        return decide(found, Epoch.parse(schedule.clock.iso(instant))).hold

    for opening in schedule.openings:
        instant, hold = schedule.best_liftoff(opening)
        steps = range(opening.start, opening.end + 1, round(step_s * NS))
        assert instant in steps
        assert printed_chance(instant) == hold == max(chances.at(step / NS) for step in steps)
        bests.append(hold)
    if schedule.likeliest:
        assert printed_chance(schedule.likeliest.instant) == schedule.likeliest.hold
    if bests and (step_s <= 1 or "2016" not in opens):
        assert schedule.likeliest.hold == max(bests)
        assert any(a <= schedule.likeliest.instant <= b for a, b in schedule.openings)


def test_the_likeliest_lift_off_stands_beside_the_other_two():
    found = hopeful(target_s=104.0)
    advice = recommend(found, 104.0)
    assert (advice.likeliest_s, advice.likeliest_margin_s, advice.likeliest_hold) == (44, 44, 0.879)
    *_, nearest, widest, likeliest = target_verdict(Schedule(found, 1.0)).lines
    assert nearest.endswith("chance to hold 60%).")
    assert widest.endswith("chance to hold 30%).")
    assert likeliest == (
        "Most likely to hold: 14:00:44 UTC (target -1 min, margin 44 s, chance to hold 87%)."
    )


def test_with_no_target_the_likeliest_lift_off_has_a_sentence_of_its_own():
    words = "Most likely to hold: 14:00:44 UTC (chance to hold 87%)."
    assert summary.likeliest_text(Schedule(hopeful(), 1.0)) == words
    instant = result(duration_s=0.0, outlook=outlook((0.0, 0.42)))
    assert summary.likeliest_text(Schedule(instant)) == "Chance to hold: 42%."


def test_a_chance_that_no_printed_lift_off_has_is_not_recommended():
    found = result(outlook=outlook((0.0, 0.4), (10.2, 0.99), (10.8, 0.5), (12.0, 0.4)))
    assert recommend(found, 0.0).likeliest_s == 11.0
    assert recommend(found, 0.0, resolution_s=0.1).likeliest_s == 10.7


def test_only_a_go_has_a_chance_and_the_chance_changes_no_verdict():
    found = hopeful()
    assert [decide(found, at(found, s)).hold for s in (40, 39.999, 105, -1, 1801)] == [
        *(0.879, 0.5),
        *[None] * 3,
    ]
    hopeless = decide(hopeful(outlook=outlook((0.0, 0.0))), at(found, 5))
    assert (hopeless.verdict, hopeless.hold) == (Verdict.GO, 0.0)
    assert decide(result(), at(found, 5)).hold is None
    assert recommend(result(), 0.0).likeliest_s is None


@pytest.mark.parametrize(
    ("more", "cleared"),
    [
        ({"findings": (STALE,)}, False),
        ({"findings": (WAIVED,)}, True),
        ({"findings": (PARTIAL,)}, True),
        ({"findings": (PARTIAL,), "strict": True}, False),
        ({"screened_nothing": True}, False),
    ],
)
def test_whatever_bars_a_go_bars_the_chance_and_its_recommendation(more, cleared):
    found = hopeful(**more)
    assert (recommend(found, 0.0).likeliest_s is not None) == cleared
    assert (decide(found, at(found, 5)).hold is not None) == cleared
    assert bool(summary.likeliest_text(Schedule(found))) == cleared


def test_where_windows_overlap_the_lesser_chance_stands_and_a_blackout_bars_it():
    found, gloomy = hopeful(), result(outlook=outlook((0.0, 0.2)))
    assert decide([found, gloomy], at(found, 44)).hold == 0.2
    assert Schedule(found, 1.0, [found, result([row(43.0, 45.0)])]).likeliest is None


def test_a_campaign_gives_each_window_its_best_chance():
    shut = result([row(0.0, 1800.0)], open="2026-03-02T14:00:00Z", outlook=outlook((0.0, 1.0)))
    table = tables.campaign_table(schedules_of([hopeful(), shut]))
    assert [cells[-1] for cells in (table.header, *table.rows)] == ["Best chance", "87%", ""]


def test_the_headline_counts_the_blackouts_that_are_listed():
    found = result([row(10.2, 10.3), row(11.6, 11.7), row(50.0, 51.0)])
    assert summary.headline(Schedule(found, 1.0)).endswith("in 2 blackouts.")
    assert summary.headline(Schedule(found, 0.001)).endswith("in 3 blackouts.")
