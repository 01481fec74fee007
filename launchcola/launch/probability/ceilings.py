"""The most probability that each cell can hold, and the cells that are therefore worth judging.

Errors are far smaller in height and across an orbit's plane than along the track, so most of what
comes within a sphere of reach is of no account.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM, J2, MU_KM3_S2, SPIN_RAD_S
from launchcola.ephemeris.geometry import ground_velocity, lengths
from launchcola.launch.cells.cell import STATE_COLUMNS, STEERING_BOUNDS, Cells
from launchcola.launch.cells.legs import Legs, largest_in_legs
from launchcola.launch.probability.jumps import Jumps
from launchcola.launch.probability.reach import ProbabilityReach
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.bezier import (
    hermite_points,
    longest,
    power_points,
    rate_points,
    squared_length_points,
)
from launchcola.numerics.columns import dots, expand_ranges
from launchcola.risk.probability.collision_rate import is_straight

# The 2-D probability of a straight pass is within this factor of the 3-D one, down to any floor.
_METHODS_DIFFER = 2.0
# A jump in position or velocity that is smaller than this, in km or km/s, cuts no approach off.
_SMOOTH = 1e-5
_BLOCK = 20_000


class _Motion(NamedTuple):
    """Bounds on each leg or track: its place, radius, rate of climb, velocity and sigmas.

    It is within `stray_km` of the chord that reaches `half_km` to each side of `middle_km`. Its
    velocity is within `change_km_s` of `velocity_km_s`, and its speed within `speeding_km_s`.
    """

    middle_km: Floats
    half_km: Floats
    stray_km: Floats
    low_km: Floats
    high_km: Floats
    climb_km_s: Floats
    velocity_km_s: Floats
    change_km_s: Floats
    speeding_km_s: Floats
    least_sigma_km: Floats
    radial_sigma_km: Floats
    cross_sigma_km: Floats
    largest_sigma_km: Floats


class _Errors(NamedTuple):
    """How each leg's or track's errors can leave its height and its plane.

    Each has a sigma, and a bend that errors of interest add to it. The plane's normal stays within
    `tilt_rad` of `normal`.
    """

    height_sigma_km: Floats
    height_bend_km: Floats
    normal: Floats
    tilt_rad: Floats
    plane_bend_km: Floats


Table = TypeVar("Table", _Motion, _Errors)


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
    needs the errors to make up the difference in height, and each body's distance from the other's
    plane, however they follow the paths.
    """
    sigmas, frame = np.sqrt(-2 * np.log(floor)), reach.flight.frame
    legs, tracks = _legs(reach, cells), _tracks(reach, cells)
    hard_m = reach.flight.radius_m[cells.member] + reach.objects.radius_m[cells.object_index]
    radius_km = hard_m / 1000 + cells.error_km
    ceiling, straight = np.empty(len(reach_km)), np.empty(len(reach_km), bool)
    with np.errstate(all="ignore"):
        own, other = (_errors(motion, sigmas, frame.rotates) for motion in (legs, tracks))
        for k in (slice(first, first + _BLOCK) for first in range(0, len(reach_km), _BLOCK)):
            ours, theirs = _rows(legs, cells.leg[k]), _rows(tracks, cells.track[k])
            straight[k] = _is_straight(
                ours, theirs, hard_m[k] / 1000, frame.spin_rad_s * reach_km[k]
            )
            errors = _rows(own, cells.leg[k]), _rows(other, cells.track[k])
            needed = _sigmas_needed((ours, theirs), errors, radius_km[k], reach_km[k])
            # A brief encounter is one chance to hit, at no more than the peak of the density.
            peak = radius_km[k] ** 2 / (2 * (ours.least_sigma_km**2 + theirs.least_sigma_km**2))
            ceiling[k] = _METHODS_DIFFER * np.where(straight[k], peak, 1) * np.exp(-(needed**2) / 2)
    inner = jumps.tracks.max(axis=(1, 2), where=np.isfinite(jumps.tracks), initial=0)
    jump = np.maximum(jumps.legs.max(axis=(1, 2))[cells.leg], inner[cells.track])
    whole = np.where(straight, jump <= _SMOOTH, jump < np.inf) & endless[cells.object_index]
    return CellBounds(np.where(whole, np.fmin(ceiling, 1.0), 1.0), straight)


def _is_straight(ours: _Motion, theirs: _Motion, radius_km: Floats, turning_km_s: Floats) -> Mask:
    speed_km_s = lengths(ours.velocity_km_s - theirs.velocity_km_s)
    speed_km_s -= ours.change_km_s + theirs.change_km_s + turning_km_s
    own, other = ((each.least_sigma_km, each.largest_sigma_km) for each in (ours, theirs))
    return is_straight((own, other), radius_km, speed_km_s.clip(0), theirs.low_km)


def _sigmas_needed(
    motions: tuple[_Motion, _Motion],
    errors: tuple[_Errors, _Errors],
    radius_km: Floats,
    reach_km: Floats,
) -> Floats:
    """Return how many sigmas of error a hit needs, at least."""
    (ours, theirs), (own, other) = motions, errors
    height_km = np.maximum(ours.low_km - theirs.high_km, theirs.low_km - ours.high_km)
    height_km -= radius_km + own.height_bend_km + other.height_bend_km
    needed = height_km / np.hypot(own.height_sigma_km, other.height_sigma_km)
    for body, its_errors, rest in ((ours, own, theirs), (theirs, other, ours)):
        aside_km = _off_plane_km(body, its_errors, rest, reach_km) - radius_km
        needed = np.fmax(needed, aside_km / np.hypot(body.cross_sigma_km, rest.largest_sigma_km))
    return np.asarray(needed.clip(0))


def cells_to_judge(cells: Cells, bounds: CellBounds, floor: float) -> Mask:
    """Return the cells of each encounter, from its first leg to its last that may reach `floor`.

    An encounter is the adjoining cells of one object and member. A straight one is kept whole, as
    its closest approach must be among them.
    """
    order = cells.in_order
    leg, likely = cells.leg[order], bounds.ceiling[order] >= floor
    fresh = (np.diff(cells.object_index[order], prepend=-1) != 0) | (np.diff(leg, prepend=0) > 1)
    starts, encounter = np.flatnonzero(fresh), np.cumsum(fresh) - 1
    first = np.minimum.reduceat(np.where(likely, leg, leg.max() + 1), starts)[encounter]
    last = np.maximum.reduceat(np.where(likely, leg, -1), starts)[encounter]
    # Whether a pass is straight depends on its own cells, which may be any of the encounter's.
    whole = np.logical_or.reduceat(bounds.straight[order], starts)[encounter]
    kept = np.empty(len(order), bool)
    kept[order] = (first <= last) & (whole | ((first <= leg) & (leg <= last)))
    return kept


def _rows(table: Table, rows: Ints) -> Table:
    return type(table)(*(column[rows] for column in table))


def _errors(motion: _Motion, sigmas: float, rotates: bool) -> _Errors:
    """Return how errors within so many sigmas leave a body's height and plane.

    An error along the path climbs with the path. That bends away from a circle by as much as the
    body's speed is not a circular orbit's, and out of its plane as the Earth's bulge pulls it.
    """
    velocity_km_s = motion.velocity_km_s + rotates * ground_velocity(motion.middle_km)
    speeds_km_s = (lengths(velocity_km_s) + np.array([[-1], [1]]) * motion.speeding_km_s).clip(0)
    slope = np.fmin(motion.climb_km_s / speeds_km_s[0], 1.0)
    gravity = np.fmin(
        MU_KM3_S2 / (motion.low_km * speeds_km_s**2), motion.high_km / EQUATORIAL_RADIUS_KM
    )
    unlike = np.abs(1 - gravity).max(axis=0) + 4 * J2 + slope**2
    turn_rad = sigmas * motion.largest_sigma_km / motion.low_km
    sag_km = motion.low_km * turn_rad**2 / 2 * (1 + turn_rad)
    momentum = np.cross(motion.middle_km, velocity_km_s)
    # Moving along the chord changes the momentum only as far as the frame's own motion turns it.
    moved_km = lengths(motion.half_km) + motion.stray_km
    change = motion.high_km * (motion.change_km_s + SPIN_RAD_S * moved_km)
    change += lengths(np.cross(motion.half_km, velocity_km_s)) + motion.stray_km * speeds_km_s[1]
    return _Errors(
        motion.radial_sigma_km + slope * motion.largest_sigma_km,
        sag_km * (unlike + slope * turn_rad),
        momentum / lengths(momentum)[:, None],
        2 * change / lengths(momentum),
        sag_km * 4 * J2 * gravity.max(axis=0),
    )


def _off_plane_km(body: _Motion, errors: _Errors, rest: _Motion, reach_km: Floats) -> Floats:
    """Return the least that errors must make up, to bring the `rest` to a body's plane."""
    aside_km = np.abs(dots(errors.normal, rest.middle_km - body.middle_km))
    for each in (body, rest):
        aside_km -= np.abs(dots(errors.normal, each.half_km)) + each.stray_km
    return np.asarray(aside_km - errors.tilt_rad * reach_km - errors.plane_bend_km)


def _legs(reach: ProbabilityReach, cells: Cells) -> _Motion:
    table, covariance = cells.table, reach.flight.covariance
    assert covariance is not None
    # The cells' own legs were widened for the search.
    legs = Legs._make(column[: cells.legs.leaves] for column in reach.flight.legs)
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
        (legs.end_km - legs.start_km) / 2,
        legs.stray_km,
        legs.low_km,
        legs.high_km,
        climb_km_s,
        velocity,
        change_km_s,
        change_km_s,
        *covariance.sigma_bounds_km(start_s, end_s),
    )


def _tracks(reach: ProbabilityReach, cells: Cells) -> _Motion:
    tracks = cells.tracks
    points, step_s = power_points(tracks.powers[..., :3]), tracks.end_s - tracks.start_s
    squares, rates = squared_length_points(points), rate_points(points, step_s)
    radii, velocity = np.sqrt(squares[..., 0].clip(0)), rates.mean(axis=0)
    roots = reach.objects.roots(tracks.object_index, tracks.start_s, tracks.end_s)
    middle_km, half_km = (points[-1] + points[0]) / 2, (points[-1] - points[0]) / 2
    shares = np.linspace(-1, 1, len(points))[:, None, None]
    low_km = radii.min(axis=0).clip(1.0)
    climb_km_s = longest(rate_points(squares, step_s)) / (2 * low_km)
    # In free fall, speed changes only with height. The chord falls a little short of the arc.
    speed_km_s = lengths(velocity + reach.flight.frame.rotates * ground_velocity(middle_km))
    speeding_km_s = MU_KM3_S2 * climb_km_s * step_s / (low_km**2 * speed_km_s) + J2 * speed_km_s
    radial_km, cross_km = (
        np.maximum.reduceat(lengths(roots.table[:, k : k + 3]), roots.first[:-1]) for k in (1, 7)
    )
    return _Motion(
        middle_km,
        half_km,
        longest(points - middle_km - shares * half_km),
        low_km,
        radii.max(axis=0),
        climb_km_s,
        velocity,
        longest(rates - velocity),
        speeding_km_s,
        roots.least_km,
        radial_km,
        cross_km,
        roots.largest_km,
    )
