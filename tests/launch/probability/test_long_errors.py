"""Launches with long in-track errors or slow encounters, against Monte Carlo and dense sampling."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from launchcola.earth.frames import Frame, transform
from launchcola.ephemeris.model import Segment
from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.window import Window
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.probability.object_errors import ErrorModel, Growth
from launchcola.risk.rules.keepout import Sphere
from launchcola.risk.rules.model import Rule, Rules
from tests.launch.planted import likely_scene, lost_meetings
from tests.launch.scenes import (
    OPEN,
    catalog_of,
    coast,
    object_meeting,
    teme_states,
    unit,
    vehicle_in_teme,
)
from tests.risk.probability.along_orbits import flat, monte_carlo, rate_integral

# Its height changes by 60 km round the orbit, so that a long error climbs.
FLIGHT = coast([7000.0, 0, 0], [0, 4.0, 6.43], (0, 2400))
MET_S, LIFTOFF_S, WINDOW = 1200.0, 150.0, Window(OPEN, 300)
SMALL, LONG = (0.3, 1.0, 0.5), (0.5, 300.0, 1.0)


def analyse(elements, sigmas, radius_km, window, limit, flight=FLIGHT, only=True):
    history = CovarianceHistory.from_sigmas([0, 2400], [sigmas[0]] * 2)
    body = Body("vehicle", flight, radius_m=1000 * radius_km - 5, covariance=history)
    model = ErrorModel(leo=Growth(sigmas[1], (0, 0, 0)))
    rules = Rules("test", Rule("test", Sphere(25), limit, pc_only=only), error_model=model)
    return find_blackouts(body, catalog_of(elements), window, rules)


def paths(elements, liftoff_s):
    """Both bodies' TEME states for one lift-off, against the time after MET_S."""
    met_s = np.arange(0, 2400.1, 10)
    ours = transform(*FLIGHT.states(met_s), FLIGHT.frame, Frame.TEME, OPEN, met_s + liftoff_s)
    both = ours, teme_states(elements, met_s + liftoff_s)
    return [CubicSpline(met_s - MET_S, np.hstack(states)) for states in both]


@pytest.mark.parametrize(
    ("turn", "faster", "late_s", "sigmas", "radius_km"),
    [
        (1.5, 1.0, -40, (LONG, SMALL), 2.5),
        (2.4, 1.0, 35, (SMALL, (0.2, 300.0, 0.2)), 2.0),
        (1e-3, 1.004, 1, ((0.5, 20.0, 1.0), SMALL), 0.4),
    ],
)
def test_the_row_agrees_with_monte_carlo(turn, faster, late_s, sigmas, radius_km):
    elements = object_meeting(FLIGHT, MET_S, LIFTOFF_S, turn, (0.2, 0.1, 0), faster)
    instant, both = Window(OPEN + LIFTOFF_S + late_s, 0), paths(elements, LIFTOFF_S + late_s)
    (row,) = analyse(elements, sigmas, radius_km, instant, 1e-6).conjunctions
    assert row.note.startswith("3-D collision rate")
    trials = 100_000
    truth = monte_carlo(both, sigmas, radius_km, [0] if turn > 0.1 else [-400, 0, 400], trials)
    assert truth * trials > 400
    assert row.max_pc == pytest.approx(truth, rel=3 / np.sqrt(truth * trials))
    assert flat(both, sigmas, radius_km) != pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("seed", range(6))
def test_blackouts_agree_with_dense_sampling(seed):
    rng, limit = np.random.default_rng(seed), 1e-8
    sigmas = [(LONG, SMALL), (SMALL, (0.1, 60.0, 0.1)), (LONG, (0.1, 60.0, 0.1))][seed % 3]
    turn = rng.uniform(0.2, 3.1)
    elements = object_meeting(FLIGHT, MET_S, LIFTOFF_S, turn, rng.normal(0, 0.2, 3))
    rows = analyse(elements, sigmas, 0.02, WINDOW, limit).conjunctions
    edges_s = np.ravel([(row.start_s, row.end_s) for row in rows])
    assert len(edges_s)
    for liftoff_s in np.clip([*range(0, 300, 10), *edges_s - 0.05, *edges_s + 0.05], 0, 300):
        pc = np.exp(rate_integral(paths(elements, liftoff_s), sigmas, 0.02).log_pc[0])
        closed = any(row.start_s <= liftoff_s <= row.end_s for row in rows)
        assert pc > 0.995 * limit if closed else pc < 1.005 * limit


def test_a_peak_that_barely_reaches_the_limit_is_found():
    elements, sigmas = object_meeting(FLIGHT, MET_S, LIFTOFF_S + 3.3, 1.1), (LONG, SMALL)
    (row,) = analyse(elements, sigmas, 0.02, WINDOW, 1e-8).conjunctions
    (narrow,) = analyse(elements, sigmas, 0.02, WINDOW, 0.9999 * row.max_pc).conjunctions
    assert narrow.end_s - narrow.start_s < 2
    assert not analyse(elements, sigmas, 0.02, WINDOW, 1.001 * row.max_pc).conjunctions


def test_a_hit_by_a_vehicle_that_is_late_at_the_end_of_its_table_counts():
    elements, sigmas = object_meeting(FLIGHT, MET_S, LIFTOFF_S, 1.5), (SMALL, LONG)
    met_s = np.arange(0, MET_S - 4, 5)
    short = replace(FLIGHT, segments=(Segment(met_s, *FLIGHT.states(met_s)),))
    instant = Window(OPEN + LIFTOFF_S + 30, 0)
    (whole,), (cut,) = (
        analyse(elements, sigmas, 0.02, instant, 1e-9, flight).conjunctions
        for flight in (FLIGHT, short)
    )
    assert cut.min_range_met_s < short.span.end_s - 1
    assert cut.max_pc == pytest.approx(whole.max_pc, rel=0.01)


def test_a_far_object_at_the_end_of_the_table_is_still_judged_by_probability():
    # It passes 10 km above, and at the table's end is 440 km away and closing.
    up = unit(vehicle_in_teme(FLIGHT, 100, LIFTOFF_S)[0])
    elements = object_meeting(FLIGHT, 100, LIFTOFF_S, 0.1, 10 * up)
    sigmas, instant = (SMALL, LONG), Window(OPEN + LIFTOFF_S, 0)
    assert find_blackouts(FLIGHT, catalog_of(elements), instant, Sphere(25)).blackouts
    assert not analyse(elements, sigmas, 0.02, instant, 1e-6, only=False).blackouts


@pytest.mark.parametrize(("geometry", "seed"), [("co-orbiting", 10290), ("table's edge", 10154)])
def test_a_slow_meeting_with_a_hard_body_wider_than_the_errors_is_not_lost(geometry, seed):
    assert not lost_meetings(*likely_scene(geometry, seed))


def test_probability_reopens_a_slow_encounter():
    elements = object_meeting(FLIGHT, MET_S, LIFTOFF_S, 1e-3, (0, 0, 0), 1.004)
    sigmas, instant = ((0.5, 5.0, 1.0), SMALL), Window(OPEN + LIFTOFF_S, 0)
    (row,) = analyse(elements, sigmas, 0.02, instant, 1e-6, only=False).conjunctions
    assert row.criterion == "both"
    assert not analyse(elements, sigmas, 0.02, instant, 2 * row.max_pc, only=False).blackouts


@pytest.mark.parametrize("seed", [10108, 10128])
def test_a_slow_meeting_under_thrust_is_not_flown_in_free_fall(seed):
    planted, rules = likely_scene("under thrust", seed)
    (meeting,) = planted.meetings
    instant, sky = Window(OPEN + meeting.liftoff_s, 0), catalog_of(meeting.elements)
    assert find_blackouts(planted.body, sky, instant, rules).blackouts
