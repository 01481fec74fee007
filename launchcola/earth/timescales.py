"""Dates on the time scales that ephemerides use, as instants and seconds between them."""

import re
from collections.abc import Sequence

import erfa
import numpy as np

from launchcola.earth.constants import DAY_S
from launchcola.earth.dates import date_order, parse_date
from launchcola.earth.orientation import hours_around, orientation
from launchcola.earth.time import MJD_TO_JD, TT_MINUS_TAI_S, Epoch, leap_seconds
from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats, Ints

TIME_SCALES = ("UTC", "TAI", "GPS", "TT", "TDB", "TCG", "TCB", "UT1", "A1")
_ALIASES = {"A.1": "A1", "UTCG": "UTC", "GMT": "UTC", "TDT": "TT", "GPST": "GPS", "ET": "TDB"}
# A.1 is the US Naval Observatory's atomic scale, in which GMAT keeps time.
_TAI_MINUS_S = {"TAI": 0.0, "GPS": 19.0, "A1": -0.0343817}
_SECONDS = re.compile(r"(.*\d:\d\d:)([0-5]\d(?:\.\d*)?)((?![\d,]).*)", re.ASCII)
# CCSDS and Modified ITC times: a day, and a clock with or without colons.
_PLAIN = re.compile(
    r"(\d{4}-(?:\d\d-\d\d|\d{3})T|\d{7})([01]\d|2[0-3])(:?)([0-5]\d)\3([0-5]\d(?:\.\d+)?)Z?",
    re.ASCII,
)
# 1950 to 2150. Outside, a date is a slip of the pen.
_FIRST_MJD, _LAST_MJD = 33282, 106331


def known_scale(name: str) -> str | None:
    """Return the one of `TIME_SCALES` that goes by `name`, or None."""
    key = name.strip().upper()
    return key if key in TIME_SCALES else _ALIASES.get(key)


def time_scale(name: str, line: int | None = None) -> str:
    """Return the one of `TIME_SCALES` that goes by `name`, or raise InputError."""
    if scale := known_scale(name):
        return scale
    raise InputError(
        f"the time scale {name[:40]!r} is not supported.",
        f"Use one of {', '.join(TIME_SCALES)}.",
        line=line,
    )


def read_dates(
    texts: Sequence[str], lines: Sequence[int], scale: str, order: str | None = None
) -> tuple[Epoch, Floats]:
    """Return the first of some dates on `scale`, and the seconds from it to each."""
    order = order or date_order(texts)
    days, seconds = np.empty((2, len(texts)))
    minutes: dict[tuple[str, str], tuple[int, float]] = {}
    for row, text in enumerate(texts):
        try:
            # Rows mostly share their day or their minute, which is the slow part to read.
            if match := _PLAIN.fullmatch(text):
                date, hour, colon, minute, rest = match.groups()
                if (key := (date, colon)) not in minutes:
                    minutes[key] = _minute(text, f"{date}00{colon}00{colon}00", order)
                day, second = minutes[key][0], 3600 * int(hour) + 60 * int(minute) + float(rest)
            elif match := _SECONDS.fullmatch(text[:80]):
                key = match[1], match[3]
                if key not in minutes:
                    minutes[key] = _minute(text, f"{match[1]}00{match[3]}", order)
                day, second = minutes[key]
                second += float(match[2])
            else:
                day, second = parse_date(text, order).utc()
            if not _FIRST_MJD <= day <= _LAST_MJD:
                raise InputError(f"the date {text[:60]!r} is not between 1950 and 2150.")
        except InputError as error:
            error.line = lines[row] if lines else None
            raise
        days[row], seconds[row] = day, second
    return _from_days(days, seconds, scale)


def read_date(text: str, scale: str, line: int | None = None) -> Epoch:
    """Return the instant of one date on `scale`."""
    return read_dates([text], [line] if line else [], scale)[0]


def _minute(text: str, minute: str, order: str | None) -> tuple[int, float]:
    try:
        return parse_date(minute, order).utc()
    except InputError:
        return parse_date(text, order).utc()  # Raises in the file's own words.


def from_mjd(mjd: Floats, scale: str) -> tuple[Epoch, Floats]:
    """Return the first of some modified Julian dates on `scale`, and the seconds to each."""
    day, share = np.divmod(mjd, 1.0)
    return _from_days(day, share * DAY_S, scale)


def _from_days(mjd: Floats, seconds: Floats, scale: str) -> tuple[Epoch, Floats]:
    """Return as `from_mjd` does, from whole days and the seconds into each."""
    if mjd.min() < _FIRST_MJD or mjd.max() > _LAST_MJD:
        raise InputError("the dates are not between 1950 and 2150.")
    midnight = Epoch(int(mjd[0]) * 86400 * 10**9)
    reading = (mjd - mjd[0]) * DAY_S + seconds
    ahead = _tai_minus(scale, mjd, seconds, midnight, reading)
    first = midnight + float(seconds[0]) + float(ahead[0])
    return first, np.round(reading - reading[0] + (ahead - ahead[0]), 9)


def leap_offsets_s(mjd: Floats | Ints) -> Floats:
    """Return TAI - UTC on each of many UTC days."""
    days, offsets = leap_seconds()
    return np.array(offsets, float)[np.maximum(np.searchsorted(days, mjd, "right") - 1, 0)]


def _tai_minus(scale: str, mjd: Floats, seconds: Floats, midnight: Epoch, at_s: Floats) -> Floats:
    if scale == "UTC":
        return leap_offsets_s(mjd)
    if scale == "UT1":
        return -orientation(midnight, at_s).ut1_minus_tai_s
    if scale in _TAI_MINUS_S:
        return np.full(len(mjd), _TAI_MINUS_S[scale])
    day, fraction = mjd + MJD_TO_JD, seconds / DAY_S
    to_tt = np.zeros(len(mjd))
    if scale in ("TCG", "TCB"):
        whole, part = (erfa.tcgtt if scale == "TCG" else erfa.tcbtdb)(day, fraction)
        to_tt = ((whole - day) + (part - fraction)) * DAY_S
    if scale in ("TDB", "TCB"):
        # TDB - TT swings 1.7 ms in a year and is slow to compute: take it once an hour.
        knots = hours_around(at_s)
        to_tt -= np.interp(at_s, knots, erfa.dtdb(day[0], knots / DAY_S, 0.0, 0.0, 0.0, 0.0))
    return to_tt - TT_MINUS_TAI_S
