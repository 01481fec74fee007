from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.launch.window import Window
from launchcola.mission.plan import parse_resolution, time_zone
from launchcola.report.clock import NS, Clock

OPENS = ("2026-03-01T14:00:00Z", "2026-03-01T23:59:13.4567Z", "2016-12-31T23:58:00.5Z")


@given(
    st.sampled_from(OPENS),
    st.sampled_from([0.001, 0.1, 0.25, 1.0, 7.0, 60.0, 3600.0]),
    st.integers(-10 * NS, 400 * NS),
)
def test_rounding_brackets_an_instant_with_steps_of_utc(opens, resolution_s, instant):
    window = Window(opens, 400.0)
    clock = Clock(window, resolution_s)
    step = round(resolution_s * NS)
    assert instant - step < clock.down(instant) <= instant <= clock.up(instant) < instant + step
    for rounded in (clock.down(instant), clock.up(instant)):
        printed = Epoch.parse(clock.iso(rounded))
        assert printed.tai_ns == window.open.tai_ns + rounded
        assert round(printed.utc()[1] * NS) % step == 0


def test_a_window_that_opens_on_a_fraction_rounds_to_whole_seconds_of_utc():
    clock = Clock(Window("2026-03-01T14:00:00.4Z", 60.0), 1.0)
    start, end = clock.outward(10.0, 10.7)
    assert (clock.utc(start), clock.utc(end)) == ("14:00:10", "14:00:12")
    assert (clock.seconds(start), clock.elapsed(end)) == ("9.6", "+0:00:11.6")
    assert clock.elapsed(clock.outward(0.0, 1.0)[0]) == "-0:00:00.4"


def test_a_leap_second_is_second_60_in_utc_and_local_time():
    clock = Clock(Window("2016-12-31T23:59:00Z", 120.0), 1.0)
    assert [clock.utc(s * NS) for s in (59, 60, 61)] == ["23:59:59", "23:59:60", "00:00:00+1d"]
    assert clock.local(60 * NS, ZoneInfo("Asia/Kolkata")) == ("2017-01-01", "05:29:60", "IST")


def test_local_time_follows_a_change_to_summer_time():
    clock, zone = Clock(Window("2026-03-08T06:59:59Z", 60.0), 1.0), time_zone("America/New_York")
    assert clock.local(0, zone)[1:] == ("01:59:59", "EST")
    assert clock.local(NS, zone)[1:] == ("03:00:00", "EDT")


def test_an_instantaneous_window_keeps_its_exact_time():
    clock = Clock(Window("2026-03-01T14:00:00.25Z", 0.0), 1.0)
    assert [clock.utc(end) for end in clock.outward(0.0, 0.0)] == ["14:00:00.25"] * 2


@pytest.mark.parametrize(("text", "seconds"), [("0.1", 0.1), ("0.1s", 0.1), ("1m", 60.0)])
def test_resolutions_are_read(text, seconds):
    assert parse_resolution(text) == seconds


@pytest.mark.parametrize("text", ["0", "-1s", "2h", "nan", "", "fine"])
def test_impossible_resolutions_are_refused(text):
    with pytest.raises(InputError):
        parse_resolution(text)


@pytest.mark.parametrize("name", ["Mars/Olympus", "", "America", "../UTC"])
def test_unknown_time_zones_are_refused(name):
    with pytest.raises(InputError, match="not a time zone"):
        time_zone(name)
