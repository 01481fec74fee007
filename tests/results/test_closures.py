"""The range's list, however it is typed, closes the same lift-offs; what is in doubt is refused."""

from dataclasses import replace
from datetime import date, time

import pytest
from openpyxl import Workbook

from launchcola.errors import InputError
from launchcola.launch.analysis import RiskCurve
from launchcola.launch.window import Window
from launchcola.report.writing import write_reports
from launchcola.results.closures import with_closures
from launchcola.results.decision import decide, recommend
from launchcola.results.store import load_results
from launchcola.results.typed.reading import read_closures
from tests.results.hand_made import OPENS, result, stored

WINDOW = Window("2025-06-10T14:00:00Z", 3600)
NIGHT = Window("2025-06-10T23:30:00Z", 3600)
BOTH = [(600, 620.999), (996, 1007.999)]
A, B, C, D = "14:10:00", "14:10:20", "14:16:36", "14:16:47"
LOCAL = "10:10:00 - 10:10:20\n10:16:36 - 10:16:47"
PLAIN = f"{A} - {B}\n{C} - {D}"


def rows(form):
    return "\n".join(form.format(n=n, a=a, b=b, s=s) for n, a, b, s in _ROWS)


_ROWS = ((1, A, B, 20), (2, C, D, 11))


@pytest.fixture
def read(tmp_path):
    def from_text(text, window=WINDOW, name="range.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_closures(tmp_path / name, window)

    return from_text


def blocks(closure_list):
    return any(each.blocks() for each in closure_list.findings)


@pytest.mark.parametrize(
    "text",
    [
        "start_utc,end_utc\n" + rows("2025-06-10T{a}Z,2025-06-10T{b}Z"),
        rows("2025-06-10T{a}Z,2025-06-10T{b}Z"),
        rows("2025-06-10T{a}Z/2025-06-10T{b}Z"),
        rows("2025-06-10 {a}+00:00\t2025-06-10 {b}+00:00"),
        rows("2025-06-10T{a}-04:00,2025-06-10T{b}-04:00").replace("T14", "T10"),
        rows("2025-06-10 {a} +0530; 2025-06-10 {b} +0530")
        .replace("14:10", "19:40")
        .replace("14:16", "19:46"),
        rows("2025-161T{a} 2025-161T{b}"),
        rows("2025:161:{a}  2025:161:{b}"),
        rows("2025/161 {a} to 2025/161 {b}"),
        rows("161/{a} - 161/{b}"),
        rows("161:{a} 161:{b}"),
        rows("{n} 161 {a} 161 {b}"),
        rows("10 Jun 2025 {a} UTC to 10 Jun 2025 {b} UTC"),
        rows("{n} Jun 10, 2025 {a} - {b}"),
        rows("Tuesday 10th June {a} until {b}"),
        rows("10-JUN-25 {a},10-JUN-25 {b}"),
        rows("10.06.2025 {a};10.06.2025 {b}"),
        rows("6/10/2025 {a},6/10/2025 {b}"),
        rows("10/06/2025 {a},10/06/2025 {b}"),
        rows("20250610T{a}Z 20250610T{b}Z").replace(":", ""),
        rows("{a}Z-{b}Z").replace(":", ""),
        rows("{a}-{b}"),
        rows("{n}. {a} \u2013 {b}  ISS (ZARYA), 25544"),
        rows("#{n} {a}\u00a0\u2014 {b} # checked at 09:00"),
        rows("- Closure {n}: from {a} to {b} ({s} s), TCA 15:02:11"),
        rows("{a} for {s} s"),
        rows("{a}, {s}sec, debris"),
        rows("{a} {b} 00:00:{s}"),
        f"{A}-{B}, {C}-{D}",
        "2:10:00 PM - 2:10:20 PM\n2:16:36 - 2:16:47 p.m.",
        "Start;Duration (s);Remark\n" + rows("{a};{s};go to backup, if need be"),
        "Start,Duration\n" + rows("{a},00:00:{s}"),
        "Start,Length (mm:ss)\n" + rows("{a},00:{s}"),
        "No.  Start (UTC)  Duration (s)\n---  ---\n" + rows("{n}  {a}  {s}"),
        "#,End,Start,TCA\n" + rows("{n},{b},{a},15:00:00") + "\n,,,\n",
        "Date,Start,Stop,Duration (s)\n" + rows("2025-06-10,{a},{b},{s}"),
        "DOY\tFrom\tTo\n" + rows("161\t{a}\t{b}"),
        "Start Date,Start Time,End Date,End Time\n" + rows("2025-06-10,{a},2025-06-10,{b}"),
        "Start (local),End (local),Start (UTC),End (UTC)\n" + rows("01:00,01:01,{a},{b}"),
        "| Closure open | Closure close |\n|---|---|\n" + rows("| {a} | {b} |"),
        "Close,Open\n" + rows("{a},{b}"),
        "start,end\n" + rows("{a},{b}").replace(":", ""),
        "Start (EDT),End (EDT)\n" + LOCAL.replace(" - ", ","),
        "start_edt,end_edt\n" + LOCAL.replace(" - ", ","),
        "Start (UTC-4),End\n" + LOCAL.replace(" - ", ","),
        "start,end,zone\n" + LOCAL.replace(" - ", ",").replace("\n", ",EDT\n") + ",EDT",
        "# times in America/New_York\n" + LOCAL,
        "# times in America/Los_Angeles\n" + LOCAL.replace("10:1", "07:1").replace("07:07", "07"),
        "Local time (UTC-04:00)\n" + LOCAL,
        LOCAL + "\nAll times Eastern.",
        "Eastern Range COLA closures for 10 June 2025\nIssued 2025-06-09 18:00 EDT\n"
        f"Launch window: 14:00:00 - 15:00:00 UTC\n\n{PLAIN}\n\nEnd of list\nPrepared by J. Doe",
        f"{A} - {B}\n# revised 2025-06-09, 09:00 EDT\n// 14:20:00 - 14:30:00 withdrawn\n{C} - {D}",
        f"start,end,status\n14:00:00,14:09:59,GO\n{A},{B},NO-GO\n{C},{D},NO-GO",
        f"Lift-off not permitted {A} - {B}\nT-0 {C} - {D}",
        f"Window {A} - {B} closed\n{C} - {D}",
        f"Closures\n{A} - {B}\n# the range is green\n{C} - {D}",
        f"Mission GO-2: closures for the launch opportunity of 10 June\n{PLAIN}",
        f"{A} - {B} 2025-160B\n{C} - {D} launched 12 May 2021",
        f"start,end,object\n{A},{B},HST\n{C},{D},GPS",
        "Time zone: -04:00\n" + LOCAL,
        "Issued 9 June, all times EDT\n" + LOCAL,
        f"Open times\n14:00:00 - 14:09:59\nClosures\n{PLAIN}",
        f"Closures\nstart,end,object\n{A},{B},SAFE-1\n{C},{D},GO-32",
        f"Date: Mon, 9 Jun 2025 15:12:00 -0400\nHi,\n{PLAIN}\nThanks,\nPat Doe\nTel 321-555-0100",
        f"On Mon, Jun 9, 2025 at 3:12 PM Pat wrote:\n> {A} - {B}\n> V/r\n> Pat\nPS {C} - {D}",
        f"{LOCAL}\nBest regards\nPat\nAll times EDT",
    ],
)
def test_every_spelling_closes_the_same_liftoffs(read, text):
    found = read(text)
    assert list(found.closed) == BOTH
    assert not blocks(found)


@pytest.mark.parametrize(
    ("text", "closed"),
    [
        ("14:10 - 14:12", (600, 779.999)),
        ("1410-1412", (600, 779.999)),
        ("101410Z JUN 25 - 101412Z JUN 25", (600, 779.999)),
        ("14:10:00.25 - 14:10:20.5", (600.25, 620.5)),
        ("14:10:00,25;14:10:20,5", (600.25, 620.5)),
        ("14:10:05 - 14:10:05", (605, 605.999)),
        ("14:10:00 for 1 min 5 s", (600, 665.999)),
    ],
)
def test_an_end_closes_all_of_its_last_unit(read, text, closed):
    assert read(text).closed == (closed,)


@pytest.mark.parametrize("title", ["", "Closures for 2025-06-10\n"])
def test_times_of_day_run_across_midnight(read, title):
    found = read(f"{title}23:59:50 - 00:00:10\n00:10:00 - 00:10:05", NIGHT)
    assert [span for span in found.closed if span[1] > 0] == [(1790, 1810.999), (2400, 2405.999)]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (f"{A} - {B}\n{C}", 2, "no end"),
        (f"{A} - {B}\n14.16.36 - 14.16.47", 2, "not a closure"),
        (f"14.16.36 - 14.16.47\n{A} - {B}", 1, "not a closure"),
        (f"{A} - {B}\nrest of the window closed", 2, "not a closure"),
        (f"{A} - {B}\n2, TBD, TBD", 2, "not a closure"),
        (f"start,end\nTBD,TBD\n{A},{B}", 2, "not a date"),
        (f"start,end\nsoon,later\n{A},{B}", 2, "not a date"),
        (f"start,end\n{A},\n", 2, "no end"),
        (f"start,end\n{A},14:1O:20", 2, "not a date"),
        (f"{A} - 14:61:00", 1, "not a time of day"),
        (f"{B} - {A}", 1, "ends before"),
        (f"{A}, 20", 1, "unit"),
        (f"start,duration\n{A},20", 2, "unit"),
        (f"start,duration\n{A},01:20", 2, "unit"),
        (f"start,end,duration_s\n{A},{B},80", 2, "duration is 80"),
        (f"{A} {B} {C} {D}", 1, "more times"),
        ("start_s,end_s\n1410,1420", 2, "not a date"),
        ("T+00:10:00 - T+00:10:20", 1, "count from"),
        (f"03/04/2025 {A} - {B}", 1, "day or the month"),
        (f"2025-06-31 {A} - {B}", 1, "not a valid date"),
        (f"All times local\n{LOCAL}", 2, "which time zone"),
        (f"{A} - {B} IST", 1, "which time zone"),
        ("10:10:00 - 10:10:20 EST", 1, "not in use"),
        (f"Start (GPS),End (GPS)\n{A},{B}", 2, "which time zone"),
        (f"Times in UTC\n{PLAIN}\nAll times EDT", 2, "could be in"),
        (f"Open launch times\n{PLAIN}", 2, "open times"),
        (f"COLA closures\nLaunch opportunities:\n{PLAIN}", 3, "open times"),
        (f"window_open,window_close\n{A},{B}", 2, "open times"),
        (f"Open   Close\n{A} {B}", 2, "open times"),
        (f"opens,closes\n{A},{B}", 2, "open times"),
        (f"open_start,open_end\n{A},{B}", 2, "open times"),
        (f"start,end,status\n{A},{B},GREEN", 2, "open times"),
        (f"Range closures\nOpening 1: {A} to {B}", 2, "open times"),
        (f"Closed from 14:50 on\nstart,end\n{A},{B}", 1, "no end"),
        (f"Window closed after 14:50\n{PLAIN}", 1, "no end"),
        (f"start,end\n{A},{B},{C},{D}", 2, "another start"),
        (f"start,end,remark\n{A},{B},also {C}-{D}", 2, "another start"),
        ("start,end,remark\nTBD,TBD,none", 2, "not a date"),
        (f"10:10:00 - 10:10:20 EDT\n{C} - {D}", 2, "no time zone"),
        (f"Start (SGT),End (SGT)\n{A},{B}", 2, "which time zone"),
        (f"India Standard Time\n{PLAIN}", 2, "which time zone"),
        ("Seconds after the window opens\n1410 - 1420", 1, "count from"),
        (f"start,end,open\n{A},{B},yes", 2, "open times"),
        (f"Closures\n{A} - {B}\nOpen\n14:00 - 14:09\n11 June 2025\n{C} - {D}", 4, "open times"),
        (f"Window 1: {A} - {B}\nWindow 2: {C} - {D}", 1, "open times"),
        (f"Closures\n{A} - {B}, debris\n{C} - {D}, green", 3, "open times"),
        ("2:10:00 PM - 2:10:20 PM\n2:16:36 - 2:16:47", 2, "no AM or PM"),
        (f"No lift-off after 14:50\n{PLAIN}", 1, "no end"),
        (f"Window open - 14:02:20\n{PLAIN}", 1, "no end"),
        (f"14:58:00 to window close\n{PLAIN}", 1, "no end"),
        (f"Window closes early at 14:50\n{PLAIN}", 1, "no end"),
        (f"The first 5 minutes are closed\n{PLAIN}", 1, "not a closure"),
        (f"T+300 to T+320\n{PLAIN}", 1, "not a closure"),
        (f"{PLAIN}\nThanks\nPat\nThe rest is closed too", 5, "not a closure"),
        ("closures from range to follow", None, "no closure was found"),
        ("", None, "no closure was found"),
        ("No closures received yet", None, "no closure was found"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_line(read, text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read(text)
    assert (caught.value.source, caught.value.line) == ("range.txt", line)


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        (LOCAL, True),
        (f"2025-06-11 {A} - {B}", True),
        (f"Closures for 9 June 2025\n{PLAIN}", True),
        (f"2025-06-10 {A} - {B}\n2024-06-10 {C} - {D}", True),
        ("2025-06-09: no closures", True),
        (f"No closures for crewed objects\n{LOCAL}", True),
        (f"10 June 2025\nnone\nDebris:\n{LOCAL}", True),
        ("2025-06-10 no closures\n2025-06-10 22:00 - 22:01", False),
        ("No closures", False),
        ("# none", False),
        ("start,end\n", False),
        (f"date,start,end\n2025-06-10,none,\n2025-06-11,{A},{B}", False),
        (f"2025-06-11 {A} - {B}\n2025-06-10 no closures", False),
    ],
)
def test_a_list_for_another_time_stands_in_the_way_of_a_go(read, text, doubted):
    mine = result(opens=WINDOW.open, duration_s=3600)
    joined = replace(mine, analysis=with_closures(mine.analysis, read(text)))
    assert decide(joined, WINDOW.open + 5).verdict == ("CANNOT SAY" if doubted else "GO")


@pytest.mark.parametrize(
    "text",
    [
        "2025-06-10 23:55:00 - 23:55:20\n2025-06-10 00:05:00 - 00:05:30",
        "11 June 2025\n23:55:00 - 23:55:20\n00:05:00 - 00:05:30",
        "2025-06-11 00:05:00 - 00:05:30\n23:55:00 - 23:55:20",
    ],
)
def test_one_date_for_both_sides_of_midnight_is_doubted(read, text):
    assert blocks(read(text, NIGHT))


def test_one_list_serves_a_week(read):
    text = "".join(f"Day {n}: {9 + n} June 2025\n14:1{n}:00 - 14:1{n}:20\n" for n in range(1, 8))
    for n in range(1, 8):
        found = read(text, Window(WINDOW.open + 86400 * (n - 1), 3600))
        start_s = 600 + 60 * n
        assert [s for s in found.closed if 0 < s[0] < 3600] == [(start_s, start_s + 20.999)]
        assert not blocks(found)


def test_a_workbook(tmp_path):
    book = Workbook()
    for cells in (["Closures"], [], ["Date", "Start", "End"]):
        book.active.append(cells)
    book.active.append([date(2025, 6, 10), time(14, 10), time(14, 10, 20)])
    book.active.append([None, time(14, 16, 36), time(14, 16, 47)])
    book.save(tmp_path / "range.xlsx")
    assert list(read_closures(tmp_path / "range.xlsx", WINDOW).closed) == BOTH


def test_our_own_lists_are_read_back_and_our_openings_refused(tmp_path):
    night = result([(10.2, 19.5), (1795, 1803.1), (2000, 2001)], NIGHT.open, 3600.0)
    night = replace(night, timezone="America/New_York", product_version="1")
    clear = result([], NIGHT.open + 86400, 3600.0, product_version="1")
    write_reports([night, clear], None, tmp_path, formats=["csv", "txt"])
    for name in ("closures.csv", "closures.txt"):
        assert read_closures(tmp_path / name, NIGHT).closed == (
            (10, 20),
            (1795, 1804),
            (2000, 2001),
        )
    text = (tmp_path / "closures.txt").read_text(encoding="utf-8")
    assert text.count("BLACKOUTS (3)") == 1
    (tmp_path / "old.txt").write_text(text.replace("BLACKOUTS (3)", "CLOSURES"), encoding="utf-8")
    assert len(read_closures(tmp_path / "old.txt", NIGHT).closed) == 3
    assert not blocks(read_closures(tmp_path / "closures.txt", clear.analysis.window))
    with pytest.raises(InputError, match="open times"):
        read_closures((tmp_path / "openings.csv").rename(tmp_path / "x.csv"), NIGHT)


def test_the_union_is_flown_stored_and_checked(read, tmp_path):
    risk = RiskCurve((0.0,), (0.0,), (0.0,), 1e-10, safest=((45.0, 0.0), (80.0, 1e-9)))
    mine = result([(-5, -2), (30, 37)], gap_s=6.0, risk=risk)
    text = "14:30:03.0 - 14:30:10.0\n14:30:40.0 - 14:30:50.0\n14:31:42.0 - 14:31:50.0"
    analysis = with_closures(mine.analysis, read(text, mine.analysis.window))
    assert analysis.blackouts == ((0, 10), (30, 50))
    assert analysis.risk.safest == ((80.0, 1e-9),)
    (joined,) = load_results(stored(tmp_path / "out", replace(mine, analysis=analysis)))
    assert joined.analysis == analysis
    assert "range has closed" in decide(joined, OPENS + 45).reason
    assert not recommend(joined, 45).target_open
    forged = replace(joined, analysis=replace(analysis, blackouts=mine.analysis.blackouts))
    assert decide(forged, OPENS + 45).verdict == "CANNOT SAY"
