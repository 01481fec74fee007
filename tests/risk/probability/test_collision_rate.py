"""The 3-D probability against Monte Carlo flights along integrated orbits, and its 2-D limit."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from launchcola.risk.probability.collision_rate import (
    is_straight,
)
from tests.risk.probability.along_orbits import flat, monte_carlo, rate_integral

MU, EARTH_KM, J2 = 398600.4418, 6378.137, 1.08263e-3
UP, EAST = np.array([0.8, 0, 0.6]), np.array([0, 1.0, 0])


def orbit(heading, at_s=0.0, higher_km=0.0, faster=1.0, climb=0.0):
    """States against time of an orbit that passes over one place, at about 7,000 km, at `at_s`."""

    def motion(_, state):
        r = np.linalg.norm(state[:3])
        oblate = 1.5 * J2 * (EARTH_KM / r) ** 2 * ([1, 1, 3] - 5 * (state[2] / r) ** 2)
        return [*state[3:], *(-MU * state[:3] / r**3 * (1 + oblate))]

    level = np.cos(heading) * EAST + np.sin(heading) * np.cross(UP, EAST)
    start = [*(7000 + higher_km) * UP, *faster * np.sqrt(MU / 7000) * (level + climb * UP)]
    times = np.linspace(0, 2500, 251)
    back, on = (
        solve_ivp(motion, (0, end[-1]), start, "DOP853", end, rtol=1e-11, atol=1e-10).y.T
        for end in (-times, times)
    )
    return CubicSpline(at_s + np.append(-times[:0:-1], times), np.vstack([back[:0:-1], on]))


SMALL, LONG = (0.3, 1.0, 0.5), (0.5, 300.0, 1.0)
# The second orbit's turn from the first and its other arguments, the sigmas, and the radius.
ENCOUNTERS = {
    "climbing along a long error": (2.2, -40, -0.5, 1.0, 0.02, [SMALL, LONG], 2.0),
    "two long errors": (0.8, 30, 0.5, 1.0, 0.03, [(0.2, 100.0, 0.2), LONG], 3.0),
    "head on": (np.pi, 30, 1.0, 1.0, 0.02, [SMALL, LONG], 0.3),
    "overtaking at 75 m/s": (0.0, 2, -1.0, 1.01, 0.0, [(0.5, 40.0, 1.0), SMALL], 0.3),
    "side by side at 30 m/s": (0.004, 8, 0.4, 1.0, 0.0, [(0.5, 40.0, 1.0), SMALL], 1.2),
}


@pytest.mark.parametrize("name", ENCOUNTERS)
def test_agrees_with_monte_carlo_for_long_errors_and_slow_encounters(name):
    *other, sigmas, radius_km = ENCOUNTERS[name]
    paths, trials = (orbit(0.3), orbit(0.3 + other[0], *other[1:])), 100_000
    starts_s = [0] if other[0] > 0.1 else [-200, 200]
    truth = monte_carlo(paths, sigmas, radius_km, starts_s, trials)
    found = np.exp(rate_integral(paths, sigmas, radius_km).log_pc[0])
    assert truth * trials > 500
    assert found == pytest.approx(truth, rel=3 / np.sqrt(truth * trials))
    assert name == "head on" or flat(paths, sigmas, radius_km) < 0.75 * truth


def test_is_the_2d_value_wherever_that_method_is_said_to_hold():
    rng, first, tried = np.random.default_rng(1), orbit(0.3), 0
    for _ in range(40):
        sigmas = 10 ** rng.uniform([-1.5, -1, -1.5], [0, 1, 0.3], (2, 3))
        turn, scale_km = rng.uniform(0.05, 3.1), np.hypot(*sigmas)
        late_s, higher_km = rng.normal(size=2) * 2 * scale_km[[1, 0]] / [7.5, 1]
        paths = first, orbit(0.3 + turn, late_s, higher_km, 1.0, rng.normal(0, 0.1))
        bounds = tuple((np.array([own.min()]), np.array([own.max()])) for own in sigmas)
        speed_km_s = np.linalg.norm((paths[0](0) - paths[1](0))[3:])
        usual = flat(paths, sigmas, 0.02)
        if is_straight(bounds, 0.02, speed_km_s, 7000.0)[0] and usual > 1e-8:
            found = np.exp(rate_integral(paths, sigmas, 0.02).log_pc[0])
            assert found == pytest.approx(usual, rel=0.05)
            tried += 1
    assert tried > 10


def test_long_steps_give_what_steps_of_a_second_do():
    rng, first = np.random.default_rng(1), orbit(0.3)
    for k in range(30):
        sigmas = 10 ** rng.uniform([-1.3, 0, -1.3], [0.3, 2.65, 0.5], (2, 3))
        slight = 10 ** rng.uniform(-4, -1)
        turn, scale_km = [rng.uniform(0, np.pi), slight, np.pi - slight][k % 3], np.hypot(*sigmas)
        late_s, higher_km = rng.normal(size=2) * 1.5 * scale_km[[1, 0]] / [7.5, 1]
        faster, climb = rng.normal(size=2) * 10 ** rng.uniform(-4, -1.5, 2)
        paths = first, orbit(0.3 + turn, late_s, higher_km, 1 + faster, climb)
        usual, fine = (rate_integral(paths, sigmas, 0.02, steps=n).log_pc[0] for n in (1, 1200))
        assert usual == pytest.approx(fine, abs=0.05) or max(usual, fine) < np.log(1e-12)


def test_spans_add_up_and_a_hit_outside_them_does_not_count():
    paths, sigmas = (orbit(0.3), orbit(1.7, 10)), [LONG, (0.2, 100.0, 0.2)]
    whole, early, late, none = (
        np.exp(rate_integral(paths, sigmas, 0.02, span).log_pc[0])
        for span in [(-600, 600), (-600, 5), (5, 600), (200, 600)]
    )
    assert early + late == pytest.approx(whole, rel=0.005)
    assert min(early, late) > 0.3 * whole > 1e20 * none


def test_bodies_that_stay_together_are_not_taken_for_safe():
    path = orbit(0.3)
    assert rate_integral((path, path), [(1e-6,) * 3] * 2, 0.02).log_pc[0] > np.log(0.1)


def test_what_is_not_finite_has_no_probability():
    paths = orbit(0.3), orbit(1.7)
    assert np.isnan(rate_integral(paths, [LONG, (1, np.nan, 1)], 0.02).log_pc[0])
