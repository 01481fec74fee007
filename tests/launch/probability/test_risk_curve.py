"""The stored risk curve, read linearly, against brute force in a window of hours."""

import numpy as np

from launchcola.catalog.synthetic import synthetic_catalog
from launchcola.launch.body import Body
from launchcola.launch.engine import find_blackouts
from launchcola.launch.window import Window
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.rules.keepout import Sphere
from launchcola.risk.rules.model import Rules
from tests.launch.probability.brute_risk import curve_errors, every_encounter
from tests.launch.scenes import OPEN, coast


def test_the_curve_is_within_five_percent_over_two_hours():
    flight = coast([6925.0, 0, 0], [0, -1.0, 7.525], (0, 3000))
    sigmas = CovarianceHistory.from_sigmas(flight.span, [[0.3, 0.5, 0.3], [1, 10, 1]])
    body, sky = (
        Body("stage", flight, radius_m=50, covariance=sigmas),
        synthetic_catalog(OPEN, count=4000),
    )
    scene = body, sky, Window(OPEN, 7200), Rules.uniform(Sphere(1))
    risk = find_blackouts(*scene).risk
    # At random, and halfway between stored points, where a chord is furthest out.
    rng, between_s = np.random.default_rng(0), np.convolve(risk.liftoff_s, [0.5, 0.5], "valid")
    between_s = between_s[np.diff(risk.liftoff_s) > 1e-3]
    liftoff_s = np.append(rng.uniform(0, 7200, 150), rng.choice(between_s, 250))
    true_pc = every_encounter(*scene, liftoff_s).cumulative_pc(len(liftoff_s))
    errors = curve_errors(risk, liftoff_s, true_pc)
    assert len(errors) > 80
    assert np.abs(errors).max() < 0.05
    assert len(risk.liftoff_s) < 10_000
