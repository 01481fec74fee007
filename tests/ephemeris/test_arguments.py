"""The public functions take times and frames as people write them, and refuse the rest."""

from datetime import UTC, date, datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import launchcola as lc
from tests.ephemeris.sample_flights import ascent, orbit

NOON = lc.Epoch.parse("2026-03-20T12:00:00Z")
STATE = [7000.0, 0, 0], [0, 7.5, 0]


def segment(rows):
    return lc.Segment(rows[:, 0], rows[:, 1:4], rows[:, 4:])


@pytest.mark.parametrize("when", [NOON, "2026-03-20T13:00+01:00", datetime(2026, 3, 20, 12)])
def test_times_and_frames_may_be_spelled_out(when):
    table = lc.propagate(*STATE, "J2000", when, 60)
    assert (table.frame, table.epoch) == (lc.Frame.EME2000, NOON)
    again = lc.Ephemeris(list(table.segments), "eme2000", when)
    assert again.in_frame("J2000") is again
    assert_array_equal(
        again.in_frame("ECEF").states(30), table.in_frame(lc.Frame.ITRF).states([30])
    )
    assert lc.Epoch.of(lc.TrajectoryOptions(liftoff=when).liftoff) == NOON


def test_seconds_may_be_taken_from_an_epoch():
    assert (NOON - 90).to_datetime() == datetime(2026, 3, 20, 11, 58, 30, tzinfo=UTC)


def test_segments_are_put_in_time_order():
    early, late = segment(orbit([0, 10])), segment(orbit([10, 20]))
    assert lc.Ephemeris((late, early)).segments == (early, late)


def test_a_built_flight_is_called_synthetic_whatever_its_name():
    flight = lc.build_trajectory("kourou", lc.TargetOrbit(200, 200, 10), 600, name="Stage 2")
    assert (flight.name, flight.warnings) == ("Stage 2 (synthetic)", ())


def test_a_table_that_ends_under_thrust_is_extended_with_a_warning():
    burning = lc.Ephemeris(segment(ascent(np.arange(0.0, 300, 10))))
    assert "under a thrust" in lc.extend(burning, 400).warnings[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: lc.Epoch.of(date(2026, 3, 20)),
        lambda: lc.Epoch.of(1.7e9),
        lambda: NOON + float("nan"),
        lambda: lc.propagate(*STATE, None, NOON, 60),
        lambda: lc.Ephemeris([np.zeros((2, 7))]),
        lambda: lc.Insertion(500, *STATE, frame="ECI"),
        lambda: lc.Forces(gravity_degree=2.0),
        lambda: lc.TrajectoryOptions(lenient="no"),
        lambda: lc.read_trajectory("flight.csv", {"frame": "GCRF"}),
        lambda: lc.read_catalog(["a.csv", "b.csv"]),
        lambda: lc.synthetic_catalog(NOON, count=1e3),
        lambda: lc.build_trajectory((28.5, -80.6), lc.TargetOrbit(200, 200, 30)),
        lambda: lc.build_trajectory("kourou", (200, 200, 30)),
    ],
)
def test_bad_arguments_are_input_errors(call):
    with pytest.raises(lc.InputError):
        call()
