"""The miss at one lift-off, against conventional screening of that lift-off."""

from dataclasses import replace

import numpy as np
import pytest

from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.misses import misses_at
from launchcola.launch.window import Window
from launchcola.results.consistency import conjunctions_closing
from launchcola.risk.rules.keepout import Ellipsoid, Sphere
from launchcola.risk.rules.model import Rules
from tests.launch.scenes import OPEN, BruteForce, catalog_of, coast, object_meeting

WINDOW = Window(OPEN, 120.0)
UNIT = (1, 1, 1)


def flight_of(speed_km_s=7.6):
    return coast([6900, 0, 0], speed_km_s * np.array([0, 0.8, 0.6]), (0, 1500))


def found_at(liftoff_s, analysis, bodies, catalog, rules):
    causes = conjunctions_closing(analysis, liftoff_s, {})
    return misses_at(liftoff_s, causes, bodies, catalog, WINDOW, rules)


@pytest.mark.parametrize("shape", [Sphere(25), Ellipsoid(50, 200, 50)])
@pytest.mark.parametrize("turn", [0.3, 1.5, 2.9])
def test_the_miss_is_that_of_the_lift_off_and_not_the_least_of_the_conjunction(shape, turn):
    flight = flight_of()
    elements = object_meeting(flight, 700, 60, turn, (0.5, 0.5, 0.5))
    bodies, catalog = [Body("stage", flight)], catalog_of(elements)
    rules = replace(Rules.uniform(shape), pad_s=3.0)
    analysis = find_blackouts(bodies, catalog, WINDOW, rules)
    (row,) = analysis.conjunctions
    brute = BruteForce(flight, elements, WINDOW.duration_s, UNIT)
    for liftoff_s in (row.start_s - 2, row.start_s + 0.1, row.end_s - 0.3, row.end_s + 2.9):
        (miss,) = found_at(liftoff_s, analysis, bodies, catalog, rules)
        expected = brute.closest(liftoff_s)
        assert (miss.min_range_km, miss.min_range_met_s) == pytest.approx(expected, abs=2e-3)
        assert miss.min_range_km > 10 * row.min_range_km
        assert (miss.min_range_liftoff_s, miss.start_s) == (liftoff_s, row.start_s)


def test_of_a_cloud_it_is_the_payload_that_is_closest_at_that_lift_off():
    flights = {"slow": flight_of(7.6), "fast": flight_of(7.61)}
    elements = object_meeting(flights["slow"], 700, 60, 2.0)
    bodies = [Body(name, flight, parent="stage") for name, flight in flights.items()]
    catalog, rules = catalog_of(elements), Rules.uniform(Sphere(25))
    analysis = find_blackouts(bodies, catalog, WINDOW, rules)
    (row,) = analysis.conjunctions
    named = set()
    for liftoff_s in (row.start_s + 0.1, row.end_s - 0.1):
        (miss,) = found_at(liftoff_s, analysis, bodies, catalog, rules)
        range_km, name = min(
            (BruteForce(flight, elements, 120, UNIT).closest(liftoff_s)[0], name)
            for name, flight in flights.items()
        )
        assert (miss.min_range_km, miss.body) == (pytest.approx(range_km, abs=1e-3), name)
        named.add(name)
    assert named == set(flights)
