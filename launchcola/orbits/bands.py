"""The least and greatest radius that each object can have over a span of time.

Perigee and apogee from an element set are not safe: SGP4's positions stray 10 km and more from
them. Here SGP4 itself is asked for a state every few hours, which gives the ellipse that it is
following then, and the margins below cover what can happen between those times.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.catalog.model import epochs_mjd, semi_major_km
from launchcola.earth.constants import DAY_S
from launchcola.numerics.arrays import Floats, Ints
from launchcola.orbits.mean_ellipse import mean_ellipse
from launchcola.orbits.propagator import Propagator
from launchcola.orbits.vector_sgp4.states import DISAGREEMENT_KM, DISAGREEMENT_KM_S
from launchcola.orbits.vector_sgp4.terms import J2, J3, MU_KM3_S2, RADIUS_KM

_LONGEST_STEP_S = 8 * 3600.0
# Long enough that the decay seen in a step outweighs drag's swing within an orbit.
_SHORTEST_STEP_S = 3 * 3600.0
# GM / d³ of the Moon at its nearest plus the Sun's, in 1/s².
TIDE_S2 = 1.5e-13
# The inversion is of first order. What is left is a few J2², as a share of the radius.
_SECOND_ORDER = 10 * J2**2
# Past these SGP4's drag series may turn or fail between samples, so no bound is claimed.
_FASTEST_DECAY = 1e-3
_MOST_DECAY = 0.02
# An error in speed moves an apsis by four times itself over the mean motion, or 3,000 s at most.
_DISAGREEMENT_KM = 4 * (DISAGREEMENT_KM + 3000 * DISAGREEMENT_KM_S)
_CALM_KM = (20_000.0, 50_000.0)
_LOWEST_KM = RADIUS_KM + 100


class RadialBands(NamedTuple):
    """Distances from the Earth's centre. An object that cannot be bounded has 0 and infinity."""

    low_km: Floats
    high_km: Floats

    def grown(self, by_km: Floats | float) -> "RadialBands":
        """Return the bands, reaching that much lower and higher."""
        return RadialBands(self.low_km - by_km, self.high_km + by_km)


def radial_bands(
    propagator: Propagator, span: tuple[float, float], ceiling_km: float = math.inf
) -> RadialBands:
    """Return a band for every object of the catalogue, over `span` seconds after the epoch.

    An object whose elements alone keep it above `ceiling_km` is not propagated, and its band has
    no top.
    """
    low_km = _lowest_by_elements(propagator, span)
    high_km, rest = np.full(len(low_km), np.inf), np.flatnonzero(~(low_km > ceiling_km))
    low_km[rest], high_km[rest] = _bands_by_states(propagator, rest, span)
    return RadialBands(low_km, high_km)


def _lowest_by_elements(propagator: Propagator, span: tuple[float, float]) -> Floats:
    """Return half the semi-major axis of a calm high orbit, on which SGP4 cannot fail, or else 0.

    Safe because the eccentricity would have to reach 0.5. Drag is nothing at that height, and the
    Sun and Moon add under 0.05 in a year: see `_drift_km`.
    """
    objects, (day, seconds) = propagator.catalog.objects, propagator.epoch.utc()
    axis_km, age_s = semi_major_km(objects), (day - epochs_mjd(objects)) * DAY_S + seconds
    calm = (axis_km > _CALM_KM[0]) & (axis_km < _CALM_KM[1]) & ~propagator.tabulated
    calm &= (objects["eccentricity"] < 0.1) & (np.abs(objects["bstar"]) < 1)
    calm &= (objects["inclination"] < 2.6) & (np.abs(age_s) + max(map(abs, span)) < 365 * DAY_S)
    return np.where(calm, axis_km / 2, 0.0)


def _bands_by_states(
    propagator: Propagator, indices: Ints, span: tuple[float, float]
) -> RadialBands:
    length_s = max(span[1] - span[0], _SHORTEST_STEP_S)
    steps = math.ceil(length_s / _LONGEST_STEP_S)
    times = span[0] + np.linspace(0, length_s, steps + 1)
    states = propagator.search_grid(indices, times)
    with np.errstate(all="ignore"):
        # Time goes along the first axis.
        p, vector, scale, swing_km, _ = (np.ascontiguousarray(c.T) for c in mean_ellipse(*states))
        e = np.abs(vector)
        a = p / (1 - e**2)
        decay_km = np.abs(np.diff(a, axis=0)).max(axis=0)
        margin_km = decay_km + _drift_km(a, p, length_s / steps / 2).max(axis=0)
        margin_km += _DISAGREEMENT_KM
        low_km = (scale * p / (1 + e) - swing_km).min(axis=0) * (1 - _SECOND_ORDER) - margin_km
        high_km = (scale * p / (1 - e) + swing_km).max(axis=0) * (1 + _SECOND_ORDER) + margin_km

        objects = propagator.catalog.objects.take(indices)
        at_epoch_km = semi_major_km(objects)
        regular = (np.abs(a / at_epoch_km - 1) < _MOST_DECAY).all(axis=0)
        regular &= ~propagator.tabulated[indices]
        # On an orbit through the Earth, the short-period terms are too large to be undone.
        regular &= at_epoch_km * (1 - objects["eccentricity"]) > RADIUS_KM
        regular &= (decay_km < _FASTEST_DECAY * a[-1]) & (low_km > _LOWEST_KM)
    return RadialBands(np.where(regular, low_km, 0.0), np.where(regular, high_km, np.inf))


def _drift_km(a: Floats, p: Floats, time_s: float) -> Floats:
    """Return how far perigee and apogee can move in a time, at theory's fastest rates."""
    motion = np.sqrt(MU_KM3_S2 / a) / a
    # J3 adds a fixed vector to the eccentricity vector, which J2 turns.
    frozen = abs(J3 / J2) * RADIUS_KM / (2 * p)
    turning = 3 * J2 * motion * (RADIUS_KM / p) ** 2
    # A third body changes e at no more than 15/4 e sqrt(1 - e²) GM / (d³ n).
    tidal = 15 / 8 * TIDE_S2 / motion
    return a * (frozen * turning + tidal) * time_s
