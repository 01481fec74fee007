"""The cross-check where the 2-D method fails, and on results that had no other."""

from dataclasses import replace

import numpy as np
import pytest

from launchcola.launch.body import Body
from launchcola.launch.probability import ceilings
from launchcola.launch.window import Window
from launchcola.numerics.intervals import Interval
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.object_errors import ErrorModel, Growth
from launchcola.verify.cross_check import cross_check
from tests.launch.scenes import OPEN, catalog_of, coast, object_meeting, unit, vehicle_in_teme
from tests.verify.test_verify import FLIGHT, limited, solved, without

WINDOW = Window(OPEN, 300)
MODEL = ErrorModel(leo=Growth((0.1, 0.5, 0.15), (0, 0, 0)))


def solve(flight, in_track_km, limit, *meeting):
    sigmas = CovarianceHistory.from_sigmas(flight.span, [[0.3, in_track_km, 0.3]] * 2)
    met_s, turn, above_km = meeting
    up = unit(vehicle_in_teme(flight, met_s, 150)[0])
    sky = catalog_of(object_meeting(flight, met_s, 150, turn, above_km * up))
    rules = replace(limited(limit, True), error_model=MODEL)
    return solved([Body("stage", flight, covariance=sigmas)], rules, sky, WINDOW)


def by_the_plane_alone(monkeypatch, *scene):
    """What an engine gives that takes every pass as straight."""
    with monkeypatch.context() as patch:
        patch.setattr(ceilings, "is_straight", lambda _, radius_km, *more: radius_km > 0)
        return solve(*scene)


def as_stored_earlier(analysis):
    return replace(analysis, risk=replace(analysis.risk, uses_collision_rate=False))


def faults(analysis, scenario):
    return {each.unsafe for each in cross_check(analysis, scenario, samples=5).disagreements}


SLOW = coast([7000.0, 0, 0], [0, 4.0, 6.4], (0, 1500)), 2.0, 1e-5, 700, 5e-3, 0.2
# It climbs, so that an error along its path is no level one.
LONG = coast([7000.0, 0, 0], [0.15, 4.0, 6.4], (0, 1000)), 200.0, 1e-7, 400, 2.0, 0.5


@pytest.mark.parametrize("scene", [SLOW, LONG], ids=["slow", "long"])
def test_agrees_in_3d_and_catches_a_blackout_removed_shrunk_or_grown(scene):
    analysis, scenario = solve(*scene)
    assert any(
        "3-D" in row.note and row.criterion == "probability" for row in analysis.conjunctions
    )
    assert faults(analysis, scenario) == set()
    (blackout,) = analysis.blackouts
    assert faults(without(analysis, blackout), scenario) == {True}
    for share, unsafe in ((-0.05, True), (0.05, False)):
        moved = Interval(blackout.start_s, blackout.end_s + share * blackout.duration_s)
        assert faults(replace(analysis, blackouts=(moved,), conjunctions=()), scenario) == {unsafe}


def test_the_2d_method_is_wrong_for_long_errors_whatever_made_the_result(monkeypatch):
    analysis, scenario = by_the_plane_alone(monkeypatch, *LONG)
    assert True in faults(analysis, scenario)
    assert faults(as_stored_earlier(analysis), scenario) == {True}


def test_an_earlier_result_stands_where_the_2d_method_is_near_enough(monkeypatch):
    scene = FLIGHT, 30.0, 1e-7, 700, 2.0, 0.5
    analysis, scenario = by_the_plane_alone(monkeypatch, *scene)
    assert not np.allclose(analysis.blackouts, solve(*scene)[0].blackouts, atol=0.01, rtol=0)
    assert faults(analysis, scenario)
    earlier = as_stored_earlier(analysis)
    assert faults(earlier, scenario) == set()
    assert faults(without(earlier, earlier.blackouts[0]), scenario) == {True}
