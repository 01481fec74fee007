import pytest

from launchcola.earth.dates import date_order, parse_date, parse_elapsed
from launchcola.earth.time import Epoch
from launchcola.earth.timescales import read_dates, time_scale
from launchcola.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-20T14:30:05Z", "2026-03-20t14:30:05,0z", "2026/3/20 14:30:05 UTC"),
        *("2026-079T14:30:05", "2026:079:14:30:05", "2026079143005.000", "20260320T143005Z"),
        *("20 Mar 2026 14:30:05.000 UTCG", "20-MAR-26 14:30:05", "March 20, 2026 2:30:05 PM"),
        *("Fri, 20 Mar 2026 14:30:05 GMT", "20.03.2026 14:30:05", "3/20/2026 2:30:05 pm"),
        *("20/03/26 14:30:05", "2026-03-20 09:30:05-05:00", "2026-03-21T00:00:05+0930"),
    ],
)
def test_spellings_of_one_instant(text):
    assert parse_date(text) == Epoch.parse("2026-03-20T14:30:05Z")


@pytest.mark.parametrize(
    "text",
    [
        *("2026-02-30", "2026-366T00:00:00", "2026-03-20T23:59:60", "20 Marzo 2026", "26-03-20"),
        *("2026-03-20 14:30 EST", "3/20/2026 14:30 PM", "13/13/2026", "03/04/2026", "540.0", ""),
    ],
)
def test_what_is_not_surely_a_date_is_refused(text):
    with pytest.raises(InputError):
        parse_date(text)


def test_a_column_settles_the_order_of_day_and_month():
    texts = ["12/03/2026 23:59:50", "13/03/2026 00:00:10"]
    assert date_order(texts) == "dmy"
    first, time_s = read_dates(texts, None, "UTC")
    assert (first.iso(), time_s.tolist()) == ("2026-03-12T23:59:50Z", [0, 20])


def test_elapsed_times():
    texts = ["00:09:00.5", "T-0:00:10", "0000-001T00:09:00", "27:00:00", "09:00", "0:61:00"]
    assert [parse_elapsed(text) for text in texts] == [540.5, -10, 86940, 97200, None, None]


@pytest.mark.parametrize("scale", ["UTC", "TAI", "TT", "TDB", "TCG", "TCB", "UT1"])
def test_time_scales_across_a_leap_second_against_astropy(scale):
    from astropy.time import Time
    from astropy.utils import iers

    texts = ["2016-12-30T10:00:00.25", "2016-12-31T23:59:59", "2017-01-01T00:00:01", "2017-04-01"]
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        truth = Time(texts, scale=scale.lower()).tai
        start = Epoch.parse(Time(truth[0].utc, precision=9).isot)
    first, time_s = read_dates(texts, None, scale)
    limit_s = 1e-4 if scale == "UT1" else 1e-7
    assert abs(first - start) < limit_s
    assert time_s == pytest.approx((truth - truth[0]).sec, abs=limit_s, rel=0)


def test_an_unknown_scale_is_refused():
    assert time_scale("gpst") == "GPS"
    with pytest.raises(InputError, match="SCLK"):
        time_scale("SCLK")
