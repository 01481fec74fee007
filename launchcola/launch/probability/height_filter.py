"""The encounters that pass too far above or below an object to have any probability of interest.

Errors are far smaller in height than along the track, so most of what comes within a sphere of
reach is of no account.
"""

from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM, J2, MU_KM3_S2
from launchcola.ephemeris.geometry import ground_velocity, lengths
from launchcola.launch.cells.cell import STATE_COLUMNS, STEERING_BOUNDS, Cells
from launchcola.launch.cells.legs import Legs, largest_in_legs
from launchcola.launch.probability.jumps import Jumps
from launchcola.launch.probability.reach import ProbabilityReach
from launchcola.numerics.arrays import Floats, Mask
from launchcola.numerics.bezier import (
    hermite_points,
    longest,
    power_points,
    rate_points,
    squared_length_points,
)
from launchcola.numerics.columns import expand_ranges
from launchcola.risk.probability.collision_rate import is_straight

# The 2-D probability of a straight pass is within this factor of the 3-D one, down to any floor.
_METHODS_DIFFER = 2.0
# A jump in position or velocity that is smaller than this, in km or km/s, cuts no approach off.
_SMOOTH = 1e-5


class _Motion(NamedTuple):
    """Bounds on each leg or track: its radius, rate of climb, velocity and sigmas.

    Its velocity is within `change_km_s` of `velocity_km_s`, and `middle_km` is halfway along it.
    """

    middle_km: Floats
    low_km: Floats
    high_km: Floats
    climb_km_s: Floats
    velocity_km_s: Floats
    change_km_s: Floats
    least_sigma_km: Floats
    radial_sigma_km: Floats
    largest_sigma_km: Floats


class CellBounds(NamedTuple):
    """For each cell, a probability that it cannot exceed, and whether the 2-D method holds."""

    ceiling: Floats
    straight: Mask


def bound_cells(
    reach: ProbabilityReach,
    cells: Cells,
    reach_km: Floats,
    jumps: Jumps,
    endless: Mask,
    floor: float,
) -> CellBounds:
    """Return each cell's bounds, good down to `floor`. A ceiling is 1 where a table may end.

    `endless` says of each object that its motion goes on beyond its tracks. Safe because a hit
    needs the errors to make up the difference in height, however they follow the paths.
    """
    sigmas, rotates = np.sqrt(-2 * np.log(floor)), reach.flight.frame.rotates
    legs, tracks = _legs(reach, cells), _tracks(reach, cells)
    ours = _Motion._make(column[cells.leg] for column in legs)
    theirs = _Motion._make(column[cells.track] for column in tracks)
    radius_m = reach.flight.radius_m[cells.member] + reach.objects.radius_m[cells.object_index]
    radius_km = radius_m / 1000 + cells.error_km
    with np.errstate(all="ignore"):
        speed_km_s = lengths(ours.velocity_km_s - theirs.velocity_km_s)
        speed_km_s -= (
            ours.change_km_s + theirs.change_km_s + reach.flight.frame.spin_rad_s * reach_km
        )
        extremes_km = (
            (ours.least_sigma_km, ours.largest_sigma_km),
            (theirs.least_sigma_km, theirs.largest_sigma_km),
        )
        straight = is_straight(extremes_km, radius_m / 1000, speed_km_s.clip(0), theirs.low_km)
        own = _height_errors(legs, sigmas, rotates)[:, cells.leg]
        other = _height_errors(tracks, sigmas, rotates)[:, cells.track]
        height_km = np.maximum(ours.low_km - theirs.high_km, theirs.low_km - ours.high_km)
        needed = (height_km - radius_km - own[1] - other[1]).clip(0) / np.hypot(own[0], other[0])
        # A brief encounter is one chance to hit, at no more than the peak of the density.
        peak = radius_km**2 / (2 * (ours.least_sigma_km**2 + theirs.least_sigma_km**2))
        ceiling = _METHODS_DIFFER * np.where(straight, peak, 1.0) * np.exp(-(needed**2) / 2)
    inner = jumps.tracks.max(axis=(1, 2), where=np.isfinite(jumps.tracks), initial=0)
    whole = (jumps.legs.max(axis=(1, 2))[cells.leg] <= _SMOOTH) & (inner[cells.track] <= _SMOOTH)
    whole &= endless[cells.object_index]
    return CellBounds(np.where(whole, np.fmin(ceiling, 1.0), 1.0), straight)


def _height_errors(motion: _Motion, sigmas: float, rotates: bool) -> Floats:
    """Return (2, n): a sigma of height, and how far errors within so many sigmas bend beyond it.

    An error along the path climbs with the path. That bends away from a circle by as much as the
    body's speed is not a circular orbit's.
    """
    speed_km_s = lengths(motion.velocity_km_s + rotates * ground_velocity(motion.middle_km))
    # Most of a leg's change in velocity is a turn. Adding all of it to the speed is generous.
    speeds_km_s = (speed_km_s + np.array([[-1], [1]]) * motion.change_km_s).clip(0)
    slope = np.fmin(motion.climb_km_s / speeds_km_s[0], 1.0)
    gravity = np.fmin(
        MU_KM3_S2 / (motion.low_km * speeds_km_s**2), motion.high_km / EQUATORIAL_RADIUS_KM
    )
    unlike = np.abs(1 - gravity).max(axis=0) + 4 * J2 + slope**2
    turn_rad = sigmas * motion.largest_sigma_km / motion.low_km
    bend_km = motion.low_km * turn_rad**2 / 2 * (unlike + slope * turn_rad) * (1 + turn_rad)
    return np.array([motion.radial_sigma_km + slope * motion.largest_sigma_km, bend_km])


def whole_encounters(cells: Cells, kept: Mask) -> Mask:
    """Return the kept cells, and the others of the same object and member that adjoin them."""
    order = cells.in_order
    leg = cells.leg[order]
    fresh = (np.diff(cells.object_index[order], prepend=-1) != 0) | (np.diff(leg, prepend=0) > 1)
    encounter = np.empty(len(order), np.int64)
    encounter[order] = np.cumsum(fresh)
    return np.bincount(encounter, kept)[encounter] > 0


def _legs(reach: ProbabilityReach, cells: Cells) -> _Motion:
    table, covariance = cells.table, reach.flight.covariance
    assert covariance is not None
    legs = Legs._make(column[: cells.legs.leaves] for column in cells.legs)
    # The step from one segment or path to the next is in no leg.
    step_s = np.maximum(np.diff(table[:, 0]), 1e-300)
    with np.errstate(all="ignore"):
        points = hermite_points(table[:, 0], table[:, 1:4], table[:, 4:7])
        rates = rate_points(points, step_s)
        rising = longest(rate_points(squared_length_points(points), step_s))
    velocity = (legs.end_km - legs.start_km) / (legs.met_end_s - legs.met_start_s)[:, None]
    leg, row = expand_ranges(legs.first_row, legs.last_row)
    first = np.searchsorted(leg, np.arange(len(velocity)))
    change_km_s = np.maximum.reduceat(longest(rates[:, row] - velocity[leg]), first)
    climb_km_s = largest_in_legs(legs, rising) / (2 * legs.low_km.clip(1.0))
    if table.shape[1] > STATE_COLUMNS:
        half_s = (legs.last_liftoff_s - legs.first_liftoff_s) / 2
        steered_km_s = half_s * largest_in_legs(legs, table[:-1, STEERING_BOUNDS])
        change_km_s += steered_km_s
        turn_rad = legs.stray_km / legs.low_km.clip(1.0)
        climb_km_s += steered_km_s + (lengths(velocity) + change_km_s) * turn_rad
    start_s, end_s = np.clip([legs.met_start_s, legs.met_end_s], *covariance.span)
    return _Motion(
        (legs.start_km + legs.end_km) / 2,
        legs.low_km,
        legs.high_km,
        climb_km_s,
        velocity,
        change_km_s,
        *covariance.sigma_bounds_km(start_s, end_s),
    )


def _tracks(reach: ProbabilityReach, cells: Cells) -> _Motion:
    tracks = cells.tracks
    points, step_s = power_points(tracks.powers[..., :3]), tracks.end_s - tracks.start_s
    squares, rates = squared_length_points(points), rate_points(points, step_s)
    radii, velocity = np.sqrt(squares[..., 0].clip(0)), rates.mean(axis=0)
    roots = reach.objects.roots(tracks.object_index, tracks.start_s, tracks.end_s)
    return _Motion(
        points.mean(axis=0),
        radii.min(axis=0),
        radii.max(axis=0),
        longest(rate_points(squares, step_s)) / (2 * radii.min(axis=0).clip(1.0)),
        velocity,
        longest(rates - velocity),
        roots.least_km,
        np.maximum.reduceat(lengths(roots.table[:, 1:4]), roots.first[:-1]),
        roots.largest_km,
    )
