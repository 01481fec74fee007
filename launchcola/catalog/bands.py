"""The least and greatest radius that each object can have over a span of time.

Perigee and apogee from an element set are not safe: SGP4's positions stray 10 km and more from
them. Here SGP4 itself is asked for a state every few hours. Undoing its short-period terms
(Hoots and Roehrich 1980) gives the ellipse that it is following then, with drag, J3 and the Sun
and Moon already in it, and the margins below cover what can happen between those times.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.catalog.sampling import J2, J3, MU_KM3_S2, RADIUS_KM, Propagator
from launchcola.numerics.arrays import Floats
from launchcola.numerics.compiled import kernel
from launchcola.numerics.vectors import Vector, along, dot, norm, scaled, vector_at

_LONGEST_STEP_S = 8 * 3600.0
# Long enough that the decay seen in a step outweighs drag's swing within an orbit.
_SHORTEST_STEP_S = 3 * 3600.0
# GM / d³ of the Moon at its nearest plus the Sun's, in 1/s².
_TIDE = 1.5e-13
# The inversion is of first order. What is left is a few J2², as a share of the radius.
_SECOND_ORDER = 10 * J2**2
# Past these SGP4's drag series may turn or fail between samples, so no bound is claimed.
_FASTEST_DECAY = 1e-3
_MOST_DECAY = 0.02
_LOWEST_KM = RADIUS_KM + 100


class RadialBands(NamedTuple):
    """Distances from the Earth's centre. An object that cannot be bounded has 0 and infinity."""

    low_km: Floats
    high_km: Floats


class _Ellipse(NamedTuple):
    semi_major_km: float
    semi_latus_km: float
    low_km: float
    high_km: float


def radial_bands(propagator: Propagator, span: tuple[float, float]) -> RadialBands:
    """A band for every object of the catalogue, over `span` seconds after the epoch."""
    length_s = max(span[1] - span[0], _SHORTEST_STEP_S)
    steps = math.ceil(length_s / _LONGEST_STEP_S)
    times = span[0] + np.linspace(0, length_s, steps + 1)
    count = len(propagator.catalog)
    position, velocity = propagator.grid_states(np.arange(count), times)
    with np.errstate(all="ignore"):
        at_epoch_km = np.cbrt(MU_KM3_S2 / (propagator.catalog.objects["mean_motion"] / 60) ** 2)
    at_epoch_km[propagator.tabulated] = np.nan
    bands = RadialBands(np.zeros(count), np.full(count, np.inf))
    _fill_bands(position, velocity, at_epoch_km, length_s / steps, bands)
    return bands


@kernel
def _fill_bands(
    position: Floats, velocity: Floats, at_epoch_km: Floats, step_s: float, bands: RadialBands
) -> None:
    for row in range(len(position)):
        low, high, previous_km = math.inf, 0.0, math.nan
        decay_km, drift_km, regular = 0.0, 0.0, True
        for k in range(position.shape[1]):
            ellipse = _mean_ellipse(vector_at(position[row], k), vector_at(velocity[row], k))
            regular &= abs(ellipse.semi_major_km / at_epoch_km[row] - 1) < _MOST_DECAY
            low, high = min(low, ellipse.low_km), max(high, ellipse.high_km)
            drift_km = max(drift_km, _drift_km(ellipse, step_s / 2))
            if k:
                decay_km = max(decay_km, abs(ellipse.semi_major_km - previous_km))
            previous_km = ellipse.semi_major_km
        margin_km = decay_km + drift_km
        if regular and decay_km < _FASTEST_DECAY * previous_km and low - margin_km > _LOWEST_KM:
            bands.low_km[row] = low * (1 - _SECOND_ORDER) - margin_km
            bands.high_km[row] = high * (1 + _SECOND_ORDER) + margin_km


@kernel
def _mean_ellipse(position: Vector, velocity: Vector) -> _Ellipse:
    """The ellipse under SGP4's short-period terms, and the radii that those terms let it reach."""
    radius = norm(position)
    up = scaled(position, 1 / radius)
    climb = dot(velocity, up)
    level = along(velocity, up, -climb)
    sweep = norm(level)
    north, heading = up[2], level[2] / sweep  # sin i sin u, and sin i cos u.
    sin2_i = north**2 + heading**2
    cos_2u, sin_2u, oblate = heading**2 - north**2, 2 * north * heading, 2 - 3 * sin2_i

    r, r_dot, r_fdot, stretch, swing = radius, climb, sweep, 1.0, 0.0
    for _ in range(3):
        p = (r * r_fdot) ** 2 / MU_KM3_S2
        a = 1 / (2 / r - (r_dot**2 + r_fdot**2) / MU_KM3_S2)
        motion = math.sqrt(MU_KM3_S2 / a**3)
        swing = J2 * RADIUS_KM**2 / (4 * p)
        stretch = 1 - 3 * swing / p * math.sqrt(p / a) * oblate
        r = (radius - swing * cos_2u) / stretch
        r_dot = climb + 2 * motion * swing * sin_2u
        r_fdot = sweep - 2 * motion * swing * (cos_2u + 1.5 * oblate)
    p = (r * r_fdot) ** 2 / MU_KM3_S2
    e = math.sqrt((p / r - 1) ** 2 + r_dot**2 * p / MU_KM3_S2)
    a = p / (1 - e * e)
    wobble = swing * sin2_i
    return _Ellipse(a, p, a * (1 - e) * stretch - wobble, a * (1 + e) * stretch + wobble)


@kernel
def _drift_km(ellipse: _Ellipse, time_s: float) -> float:
    """How far perigee and apogee can move in a time, at the fastest rates that theory allows."""
    a, p = ellipse.semi_major_km, ellipse.semi_latus_km
    motion = math.sqrt(MU_KM3_S2 / a**3)
    # J3 adds a fixed vector to the eccentricity vector, which J2 turns.
    frozen = abs(J3 / J2) * RADIUS_KM / (2 * p)
    turning = 3 * J2 * motion * (RADIUS_KM / p) ** 2
    # A third body changes e at no more than 15/4 e sqrt(1 - e²) GM / (d³ n).
    tidal = 15 / 8 * _TIDE / motion
    return a * (frozen * turning + tidal) * time_s
