"""An encounter's velocity, plane and covariance, enclosed over a box of one cell."""

import math
from typing import NamedTuple

from launchcola.launch.cells.boxes import Box, Limits, half_width, middle
from launchcola.launch.cells.cell import (
    POSITION,
    Cell,
    columns,
    enclosed,
    gap_km,
    object_axes,
    row_before,
    rows_at,
    steering_in,
    time_reach_s,
    track_cubic,
    vehicle_at,
    vehicle_cubic,
)
from launchcola.numerics.arrays import Floats
from launchcola.numerics.compiled import subkernel
from launchcola.numerics.cubic import Cubic
from launchcola.numerics.enclosures import (
    ZERO,
    Enclosure,
    Rows,
    axes_from,
    cross_product,
    dot_product,
    matrix_product,
    plus,
    spread,
    times,
)
from launchcola.numerics.vectors import Vector, along, dot, minus, norm, scaled
from launchcola.risk.probability.bounds import PrincipalAxis


class MotionBounds(NamedTuple):
    """The vehicle's state, and its state less the object's, with velocities inertial.

    `range_bend` bounds the second derivative along MET of half the squared range.
    """

    position: Enclosure
    velocity: Enclosure
    gap: Enclosure
    relative_velocity: Enclosure
    range_bend: Limits


class _Errors(NamedTuple):
    """A component of the position error, per unit normal of the vehicle's and the object's."""

    vehicle: Enclosure
    other: Enclosure


@subkernel
def motion_in(cell: Cell, box: Box, spin_rad_s: float) -> MotionBounds:
    """Enclose the motion. `spin_rad_s` is that of the flight's frame."""
    gap, track = gap_km(cell, box), track_cubic(cell, POSITION, box)
    half_met, half_time = half_width(box.met), time_reach_s(box)
    rows, steering = rows_at(cell.rows, middle(box.liftoff)), steering_in(cell.rows, box)
    own, half_liftoff = vehicle_at(rows, middle(box.met)), half_width(box.liftoff)
    jolt = _acceleration_change(rows, box.met, own.square)
    change_km_s = jolt * half_met + steering.twist * half_liftoff
    velocity = Enclosure(own.rate, scaled(own.square, 2 * half_met), ZERO, change_km_s)
    jolt += steering.jolt * half_liftoff
    rates = Cubic(track.rate, scaled(track.square, 2.0), scaled(track.cube, 3.0), ZERO, 0.0)
    theirs = enclosed(rates, box)
    theirs = Enclosure(*theirs[:3], theirs.remainder + 5 * track.fourth * half_time**3)
    closing = plus(velocity, theirs, -1.0)
    jolt += (6 * norm(track.cube) + 20 * track.fourth * half_time) * half_time
    pull = dot_product(
        gap, Enclosure(scaled(minus(own.square, track.square), 2.0), ZERO, ZERO, jolt)
    )
    bend = plus(dot_product(closing, closing), pull, 1.0)
    position = plus(enclosed(track, box), gap, 1.0)
    spin = Enclosure((0.0, 0.0, spin_rad_s), ZERO, ZERO, 0.0)
    return MotionBounds(
        position,
        plus(velocity, cross_product(spin, position), 1.0),
        gap,
        plus(closing, cross_product(spin, gap), 1.0),
        (bend.centre[0] - spread(bend), bend.centre[0] + spread(bend)),
    )


@subkernel
def _acceleration_change(rows: Floats, met: Limits, square: Vector) -> float:
    """Return how far the acceleration is from twice `square`. It is linear between rows."""
    change = 0.0
    for k in range(row_before(rows, met[0]), row_before(rows, met[1]) + 1):
        for met_s in (max(met[0], rows[k, 0]), min(met[1], rows[k + 1, 0])):
            change = max(change, 2 * norm(minus(vehicle_cubic(rows, k, met_s, 1).square, square)))
    return change


@subkernel
def encounter_plane(
    cell: Cell, box: Box, motion: MotionBounds, own: Floats, theirs: Floats
) -> tuple[PrincipalAxis, PrincipalAxis]:
    """Enclose the encounter plane's major and minor axes, from tables of covariance roots.

    Its axes turn with the orbits, so that the covariance changes in them as little as it really
    does. It says nothing useful, and may be NaN, where the relative velocity can come near zero.
    """
    other_axes, closing = object_axes(cell, box), motion.relative_velocity
    steep = abs(dot(closing.centre, other_axes[0].centre)) > 0.7 * norm(closing.centre)
    _, first, second = axes_from(closing, cross_product(closing, other_axes[2 if steep else 0]))
    own_axes = axes_from(motion.position, cross_product(motion.position, motion.velocity))
    met_s, half_met, half_liftoff = middle(box.met), half_width(box.met), half_width(box.liftoff)
    own_roots = _roots(own, box.met, met_s, half_met, 0.0)
    other_roots = _roots(theirs, box.time, met_s + middle(box.liftoff), half_met, half_liftoff)
    a, b = [
        _Errors(
            matrix_product(own_roots, matrix_product(own_axes, axis)),
            matrix_product(other_roots, matrix_product(other_axes, axis)),
        )
        for axis in (first, second)
    ]
    turn = math.atan2(2 * _covariance(a, b), _covariance(a, a) - _covariance(b, b)) / 2
    c, s = math.cos(turn), math.sin(turn)
    wide, narrow = _mixed(a, c, b, s), _mixed(b, c, a, -s)
    major = _axis(dot_product(motion.gap, plus(times(first, c), second, s)), wide)
    minor = _axis(dot_product(motion.gap, plus(times(second, c), first, -s)), narrow)
    return major, minor


@subkernel
def _axis(miss: Enclosure, errors: _Errors) -> PrincipalAxis:
    return PrincipalAxis(
        miss.centre[0], spread(miss), math.sqrt(_covariance(errors, errors)), _change_km(errors)
    )


@subkernel
def _covariance(a: _Errors, b: _Errors) -> float:
    return dot(a.vehicle.centre, b.vehicle.centre) + dot(a.other.centre, b.other.centre)


@subkernel
def _change_km(errors: _Errors) -> float:
    return math.hypot(spread(errors.vehicle), spread(errors.other))


@subkernel
def _mixed(a: _Errors, of_a: float, b: _Errors, of_b: float) -> _Errors:
    return _Errors(
        plus(times(a.vehicle, of_a), b.vehicle, of_b), plus(times(a.other, of_a), b.other, of_b)
    )


@subkernel
def _roots(table: Floats, span: Limits, centre_s: float, half_x: float, half_y: float) -> Rows:
    """Enclose a matrix that is linear between the rows of a table."""
    rows = [Enclosure(ZERO, ZERO, ZERO, 0.0)] * 3
    first, last = row_before(table, span[0]), row_before(table, span[1])
    for axis in range(3):
        column = 1 + 3 * axis
        start, end = _between(table, first, column, span[0]), _between(table, last, column, span[1])
        rate = scaled(minus(end, start), 1 / (span[1] - span[0]) if span[1] > span[0] else 0.0)
        stray = 0.0
        for k in range(first + 1, last + 1):
            line = along(start, rate, table[k, 0] - span[0])
            stray = max(stray, norm(minus(columns(table, k, column), line)))
        centre = along(start, rate, centre_s - span[0])
        rows[axis] = Enclosure(centre, scaled(rate, half_x), scaled(rate, half_y), stray)
    return rows[0], rows[1], rows[2]


@subkernel
def _between(table: Floats, k: int, column: int, time_s: float) -> Vector:
    step_s, start = table[k + 1, 0] - table[k, 0], columns(table, k, column)
    share = (time_s - table[k, 0]) / step_s if step_s > 0 else 0.0
    return along(start, minus(columns(table, k + 1, column), start), share)
