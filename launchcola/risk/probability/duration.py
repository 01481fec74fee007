"""The time about a closest approach in which a hit belongs to it, and not to another."""

import numpy as np

from launchcola.ephemeris.elements import period_s
from launchcola.numerics.arrays import Floats
from launchcola.risk.probability.equinoctial import UncertainOrbit, is_closed

_SIGMAS = 7.0
_SHARES = np.outer([-1, 1], np.linspace(0.25, 0.5, 26))


def time_in_reach_s(
    apart_km: Floats, sigma_km: Floats, speed_km_s: Floats, orbit_s: Floats
) -> Floats:
    """Return how long before or after a closest approach a hit is possible: infinite if it is slow.

    `sigma_km` is the largest of the summed covariance. For a quarter of an orbit two bodies part at
    no less than 2 / π of their first speed, and after that they may close again.
    """
    with np.errstate(all="ignore"):
        reach_s = np.pi / 2 * (apart_km + _SIGMAS * sigma_km) / speed_km_s
    return np.where(reach_s < orbit_s / 4, reach_s, np.inf)


def encounter_span_s(position_km: Floats, velocity_km_s: Floats) -> tuple[float, float]:
    """Return when the range is greatest, before and after two inertial states (2, 3).

    Each time is from a quarter to a half of the shorter period away. If an orbit is not closed, it
    is half that of a circular orbit.
    """
    states = list(zip(position_km, velocity_km_s, strict=True))
    if not all(is_closed(*state) for state in states):
        half_s = period_s(float(np.linalg.norm(position_km[0]))) / 2
        return -half_s, half_s
    orbits = [UncertainOrbit.of(*state, np.zeros((6, 6))) for state in states]
    time_s = min(orbit.period_s for orbit in orbits) * _SHARES
    ours, theirs = (o.linearised(time_s.ravel(), np.zeros((time_s.size, 6)))[0] for o in orbits)
    range_km = np.linalg.norm((theirs - ours)[:, :3], axis=1).reshape(time_s.shape)
    falling = np.diff(range_km, append=-np.inf) < -1e-9
    start_s, end_s = time_s[[0, 1], falling.argmax(axis=1)].tolist()
    return start_s, end_s
