import re
from dataclasses import replace

import pytest

from launchcola.findings.model import Finding
from launchcola.report.briefing import reservations
from launchcola.report.schedule import Schedule
from launchcola.report.text.sheet import sheet_text
from launchcola.results.decision import decide
from tests.report.made_up import CAUTION_WORDS, CAUTIOUS, STALE, many_rows, result, row
from tests.report.sheet.test_pdf import pages, words


def campaign(days, a_day, blackouts, **more):
    return [
        result(
            many_rows(blackouts, 1800, seed=day * 24 + hour),
            open=f"2026-03-{day:02}T{hour:02}:00:00Z",
            window_name=f"Окно {day}/{hour} " + "of a long name " * 5 * (hour == 1),
            **{"target_s": 600.0, "paper": "letter", **CAUTIOUS, **more},
        )
        for day in range(1, days + 1)
        for hour in range(a_day)
    ]


def listed_open(page):
    return re.findall(r"(\d\d:\d\d:\d\d) (\d\d:\d\d:\d\d) \d+\b", words(page))


def test_a_campaign_opens_with_all_its_windows_and_a_quiet_day_has_its_blackouts():
    backup = result(
        [row(1.25, 1.31)], open="2026-03-02T14:00:00Z", window_name="Backup", **CAUTIOUS
    )
    cover, first, second = pages(
        result(window_name="Primary", **CAUTIOUS), backup, resolution_s=0.1
    )
    assert all(wanted in words(cover) for wanted in (*CAUTION_WORDS, "Primary", "Backup"))
    assert "Primary: 2026-03-01" in words(first)
    assert "14:00:01.2 14:00:01.4 0.2" in words(second)


def test_a_hundred_blackouts_a_day_leave_every_opening_on_the_days_one_page():
    results = campaign(2, 1, 120)
    _, *days = pages(*results)
    for found, page in zip(results, days, strict=True):
        schedule = Schedule(found, 1.0)
        assert len(schedule.closures) > 95
        assert sorted(listed_open(page)) == [
            tuple(map(schedule.clock.utc, opening)) for opening in schedule.openings
        ]


@pytest.mark.parametrize(("days", "a_day", "blackouts"), [(7, 3, 100), (2, 2, 300), (2, 12, 30)])
def test_a_crowded_day_keeps_to_its_page_and_says_what_it_leaves_out(days, a_day, blackouts):
    results = campaign(days, a_day, blackouts)
    cover, *rest = pages(*results)
    assert len(rest) == days and "closures.txt" in words(cover)
    for day, page in enumerate(rest, 1):
        text, listed = words(page), listed_open(page)
        for wanted in ("Take as closed any time", "closures.txt", "1 object unscreened"):
            assert wanted in text
        assert all(f"Окно {day}/{hour}" in text for hour in range(a_day))
        assert sum(map(int, re.findall(r"Openings \((\d+) of \d+\)", text))) == len(listed)
        assert all(decide(results, f"2026-03-{day:02}T{end}Z") for pair in listed for end in pair)
    full = sheet_text(results[:2])
    assert all(f"BLACKOUTS ({len(Schedule(r, 1.0).closures)})" in full for r in results[:2])


def test_a_blocked_day_lists_no_opening_and_the_summary_says_so():
    good, bad = campaign(2, 1, 20)
    bad = replace(bad, analysis=replace(bad.analysis, findings=(STALE,)))
    cover, _, blocked = map(words, pages(good, bad))
    assert "Окно 2/0 : BLOCKING catalog-stale" in cover and "NOT CLEARED in 1 window" in cover
    assert "Openings" not in blocked and "BLOCKING catalog-stale" in blocked


def test_a_finding_that_differs_only_in_its_figures_is_said_once():
    results = [
        result(window_name=f"d{n}", findings=(Finding("catalog-stale", "caution", f"{n} days."),))
        for n in (1, 2, 3)
    ]
    assert reservations([result(window_name="d0"), *results], merged=True) == [
        "d1 to d3: Caution catalog-stale: 3 days. (Figures for d3.)"
    ]
