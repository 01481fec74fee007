"""Probability of a hit during one step of time, from position errors that follow the orbits.

An error along a body's velocity is a shift in time along its path, and the other two are offsets
from the shifted point. As in Hall (2021), the motion is made linear about the errors that are the
likeliest to give a hit, not about the means. The collision rate then has a closed integral over
the step: the 2-D probability of the linear motion, times the share of it that falls in the step.
"""

import math
from typing import NamedTuple

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM, J2, MU_KM3_S2
from launchcola.numerics.arrays import Floats
from launchcola.numerics.compiled import kernel, subkernel
from launchcola.numerics.matrices import (
    Matrix,
    applied,
    bilinear_form,
    inverse,
    matrix_at,
    mixed,
    trace,
    turned,
)
from launchcola.numerics.vectors import Vector, along, cross, dot, minus, norm, scaled, vector_at
from launchcola.risk.probability.collision import principal_axes
from launchcola.risk.probability.disc_integral import (
    LEAST_SIGMA,
    Gaussian,
    log_disc_integral,
    log_normal_mass,
)

# An in-track error is long once its sag, σ² / 2r, is this share of the radial sigma.
LONG_SAG = 0.1
# No error is followed further than this many sigmas, or this share of a radian round the orbit.
_MOST_SIGMAS, _MOST_RAD = 10.0, 0.8
_COAST_RAD = 0.1
_MOST_ROUNDS, _SETTLED = 12, 0.01
# Two paths may part from their tangents by this share of the least sigma within half a step.
_STRAIGHT = 0.02
_SHORTEST_HALF_S, _LONGEST_HALF_S = 0.5, 15.0
# In a slow encounter the errors turn with the orbits, which a step does not follow.
_SLOW_STEP_S = 8.0
_FAR_SIGMAS = 12.0
_LOG_WHOLE = -1e-3


class Motions(NamedTuple):
    """Bodies' positions and inertial velocities (n, 3), and position covariances (n, 3, 3).

    The states are in any axes that have z along the Earth's. The covariances are in km², in each
    body's own radial, in-track and cross-track axes.
    """

    position_km: Floats
    velocity_km_s: Floats
    covariance_km2: Floats


class StepProbability(NamedTuple):
    """Each step's probability, and what is needed to choose better steps. NaN if it has none.

    `likeliest_s` counts from the states. `longest_s` is the longest step that could be trusted
    here. `sigmas_per_s` is how fast the miss changes as either is delayed and the first drifts.
    `plane_sigmas_per_s` leaves out the part that only moves the time of a hit, if the step holds
    the whole encounter.
    """

    log_pc: Floats
    likeliest_s: Floats
    longest_s: Floats
    minor_sigma_km: Floats
    miss_sigmas: Floats
    sigmas_per_s: Floats
    plane_sigmas_per_s: Floats


class _Body(NamedTuple):
    """A state, and its covariance across the path, along it and across the orbit's plane."""

    position: Vector
    velocity: Vector
    covariance: Matrix
    gravity_share: float


class _Place(NamedTuple):
    """Where some errors put a body, and the derivatives of that by each of the errors."""

    position: Vector
    velocity: Vector
    axes: Matrix


class _Linear(NamedTuple):
    """The first body less the second, about given errors, at `time_s`.

    `weight` inverts the covariance, after the hard body's own spread is added to it.
    """

    time_s: float
    first: _Place
    second: _Place
    miss: Vector
    velocity: Vector
    covariance: Matrix
    weight: Matrix


@kernel
def step_probabilities(
    first: Motions,
    second: Motions,
    radius_km: Floats,
    step_s: Floats,
    drift_km_s: Floats,
    out: StepProbability,
) -> None:
    """Fill in `out`. Each row of `step_s` has a step's start and end, counted from the states."""
    for k in range(len(radius_km)):
        a, b, step = _body(first, k), _body(second, k), (step_s[k, 0], step_s[k, 1])
        linear = _at_peak_overlap(a, b, radius_km[k], step)
        g = _in_plane(linear, radius_km[k])
        if not math.isfinite(g.major_miss + g.minor_miss + g.major_sigma + g.minor_sigma):
            continue
        share = _log_share(linear, step)
        out.log_pc[k] = log_disc_integral(g) + share + _log_wandering(a, b, linear, radius_km[k])
        out.likeliest_s[k] = linear.time_s
        out.minor_sigma_km[k] = g.minor_sigma * radius_km[k]
        sigmas = _least_sigmas(linear, step)
        in_plane = math.hypot(g.major_miss / g.major_sigma, g.minor_miss / g.minor_sigma)
        out.miss_sigmas[k] = max(sigmas, in_plane)
        out.longest_s[k] = _longest_step_s(a, linear, sigmas, step[1] - step[0])
        delayed = max(
            _sigmas(linear, linear.first.velocity), _sigmas(linear, linear.second.velocity)
        )
        drift = vector_at(drift_km_s, k)
        out.sigmas_per_s[k] = out.plane_sigmas_per_s[k] = delayed + _sigmas(linear, drift)
        if share > _LOG_WHOLE:
            moving = minus(drift, linear.first.velocity)
            earlier = (
                bilinear_form(linear.weight, moving, linear.velocity) * _timing(linear)[1] ** 2
            )
            out.plane_sigmas_per_s[k] = _sigmas(linear, along(moving, linear.velocity, -earlier))


@subkernel
def _body(motions: Motions, k: int) -> _Body:
    r, v = vector_at(motions.position_km, k), vector_at(motions.velocity_km_s, k)
    matrix = matrix_at(motions.covariance_km2, k)
    radial_km, in_track_km = math.sqrt(max(matrix[0][0], 0.0)), math.sqrt(max(matrix[1][1], 0.0))
    correlated = abs(matrix[0][1]) > 1e-6 * radial_km * in_track_km
    # Plain sigmas cannot say that a long error climbs with the path, so they are taken along it.
    if correlated or matrix[1][1] <= 2 * norm(r) * LONG_SAG * radial_km:
        s, c = dot(r, v) / (norm(r) * norm(v)), norm(cross(r, v)) / (norm(r) * norm(v))
        matrix = turned(matrix, ((c, s, 0.0), (-s, c, 0.0), (0.0, 0.0, 1.0)))
    # No orbit bends more sharply than the Earth's surface, and so neither do a slow body's errors.
    share = dot(v, v) * dot(r, r) / (MU_KM3_S2 * EQUATORIAL_RADIUS_KM)
    return _Body(r, v, matrix, min(share, 1.0))


@subkernel
def _at_peak_overlap(a: _Body, b: _Body, radius_km: float, step: tuple[float, float]) -> _Linear:
    """Return the motion about the errors and the time that are likeliest to give a hit."""
    zero, time_s = (0.0, 0.0, 0.0), min(max(0.0, step[0]), step[1])
    ours, theirs = zero, zero
    # A weak pull to the middle gives the midpoint rule where the rate hardly changes.
    middle_s, pull = (step[0] + step[1]) / 2, 12 / max(step[1] - step[0], 1e-9) ** 2
    for count in range(_MOST_ROUNDS):
        linear = _linear(a, ours, b, theirs, time_s, radius_km)
        weighted = applied(linear.weight, linear.velocity)
        later_s = pull * (middle_s - time_s) - dot(weighted, linear.miss)
        later_s /= pull + dot(weighted, linear.velocity)
        later_s = min(max(time_s + later_s, step[0]), step[1]) - time_s
        need = applied(linear.weight, along(linear.miss, linear.velocity, later_s))
        ours_by = minus(_errors(a, linear.first, scaled(need, -1.0)), ours)
        theirs_by = minus(_errors(b, linear.second, need), theirs)
        # Moving the tangent point by s moves the tangent by under s (s + 2 offset) / 2r.
        moved_km = abs(later_s) * max(norm(a.velocity), norm(b.velocity))
        moved_km += norm(ours_by) + norm(theirs_by)
        sag_km = moved_km**2 / EQUATORIAL_RADIUS_KM
        if not sag_km * math.sqrt(trace(linear.weight)) > _SETTLED**2:
            break
        damping = 1.0 if count < _MOST_ROUNDS // 2 else 0.5
        time_s += damping * later_s
        ours, theirs = along(ours, ours_by, damping), along(theirs, theirs_by, damping)
    return linear


@subkernel
def _errors(body: _Body, place: _Place, need: Vector) -> Vector:
    """Return the likeliest errors that move a body by `need`, which is weighted."""
    up, ahead, across = applied(body.covariance, applied(place.axes, need))
    return _held(body, 0, up), _held(body, 1, ahead), _held(body, 2, across)


@subkernel
def _held(body: _Body, axis: int, error_km: float) -> float:
    limit_km = _MOST_SIGMAS * math.sqrt(max(body.covariance[axis][axis], 0.0))
    limit_km = min(limit_km, _MOST_RAD * norm(body.position))
    return min(max(error_km, -limit_km), limit_km)


@subkernel
def _linear(
    a: _Body, ours: Vector, b: _Body, theirs: Vector, time_s: float, radius_km: float
) -> _Linear:
    first, second = _place(a, time_s, ours), _place(b, time_s, theirs)
    miss = minus(
        minus(first.position, mixed(first.axes, ours)),
        minus(second.position, mixed(second.axes, theirs)),
    )
    p, q = turned(a.covariance, first.axes), turned(b.covariance, second.axes)
    summed = along(p[0], q[0], 1.0), along(p[1], q[1], 1.0), along(p[2], q[2], 1.0)
    velocity = minus(first.velocity, second.velocity)
    if dot(velocity, velocity) < 1e-20:
        velocity = scaled(first.axes[0], 1e-10)
    # The last term keeps the inverse clear of rounding.
    weight = inverse(summed, radius_km**2 / 3 + 1e-13 * trace(summed))
    return _Linear(time_s, first, second, miss, velocity, summed, weight)


@subkernel
def _place(body: _Body, time_s: float, errors: Vector) -> _Place:
    speed = norm(body.velocity)
    r, v = _coasted(body, time_s + errors[1] / speed)
    normal = cross(r, v)
    normal = scaled(normal, 1 / norm(normal))
    up = scaled(cross(v, normal), 1 / norm(v))
    # An offset across the plane keeps its height, as a turn of the plane would.
    sinking = errors[2] / dot(r, r)
    position = along(along(along(r, up, errors[0]), normal, errors[2]), r, -sinking * errors[2] / 2)
    velocity = scaled(v, 1 - errors[0] * dot(_gravity(body, r), up) / dot(v, v))
    return _Place(position, velocity, (up, scaled(velocity, 1 / speed), along(normal, r, -sinking)))


@subkernel
def _coasted(body: _Body, time_s: float) -> tuple[Vector, Vector]:
    """Return the state after a free fall, by Nyström's rule of the fourth order."""
    r, v = body.position, body.velocity
    turns = abs(time_s) * math.sqrt(MU_KM3_S2 / norm(r) ** 3) / _COAST_RAD
    steps = 1 + int(turns) if turns < 100 else 100
    h = time_s / steps
    for _ in range(steps):
        start = _gravity(body, r)
        middle = _gravity(body, along(along(r, v, h / 2), start, h * h / 8))
        end = _gravity(body, along(along(r, v, h), middle, h * h / 2))
        r = along(along(r, v, h), along(start, middle, 2.0), h * h / 6)
        v = along(v, along(along(start, middle, 4.0), end, 1.0), h / 6)
    return r, v


@subkernel
def _gravity(body: _Body, r: Vector) -> Vector:
    inverse2 = 1 / dot(r, r)
    central = -body.gravity_share * MU_KM3_S2 * inverse2 * math.sqrt(inverse2)
    oblate = 1.5 * J2 * EQUATORIAL_RADIUS_KM**2 * inverse2
    level = central * (1 + oblate * (1 - 5 * r[2] ** 2 * inverse2))
    return level * r[0], level * r[1], (level + 2 * central * oblate) * r[2]


@subkernel
def _in_plane(linear: _Linear, radius_km: float) -> Gaussian:
    """Return the miss and covariance across the relative velocity, in hard-body radii."""
    c, least = linear.covariance, (LEAST_SIGMA * radius_km) ** 2
    major, minor = principal_axes(c, scaled(linear.velocity, 1 / norm(linear.velocity)))
    minor_km2 = max(bilinear_form(c, minor, minor), least)
    return Gaussian(
        abs(dot(linear.miss, major)) / radius_km,
        abs(dot(linear.miss, minor)) / radius_km,
        math.sqrt(max(bilinear_form(c, major, major), minor_km2)) / radius_km,
        math.sqrt(minor_km2) / radius_km,
    )


@subkernel
def _timing(linear: _Linear) -> tuple[float, float]:
    """Return the mean and sigma of the time of a hit, if the motion stayed linear."""
    per_s2 = bilinear_form(linear.weight, linear.velocity, linear.velocity)
    later_s = -bilinear_form(linear.weight, linear.velocity, linear.miss) / per_s2
    return linear.time_s + later_s, 1 / math.sqrt(per_s2)


@subkernel
def _log_share(linear: _Linear, step: tuple[float, float]) -> float:
    mean_s, sigma_s = _timing(linear)
    half_s = max(step[1] - step[0], 1e-12) / 2
    return log_normal_mass(abs(step[0] + half_s - mean_s) / sigma_s, half_s / sigma_s)


@subkernel
def _log_wandering(a: _Body, b: _Body, linear: _Linear, radius_km: float) -> float:
    """Return the log of how much errors in velocity add to the speed at which the bodies meet.

    They are not given. An orbit that is offset by d swings about the nominal at up to 2 n d.
    """
    offset_km2 = radius_km**2
    for matrix in (a.covariance, b.covariance):
        offset_km2 += min(matrix[0][0], matrix[1][1]) + matrix[2][2]
    swing2 = 2 * offset_km2 * MU_KM3_S2 / norm(a.position) ** 3
    return 0.5 * math.log1p(swing2 / dot(linear.velocity, linear.velocity))


@subkernel
def _least_sigmas(linear: _Linear, step: tuple[float, float]) -> float:
    """Return the least distance within the step, in sigmas."""
    nearest_s = min(max(_timing(linear)[0], step[0]), step[1])
    return _sigmas(linear, along(linear.miss, linear.velocity, nearest_s - linear.time_s))


@subkernel
def _longest_step_s(a: _Body, linear: _Linear, sigmas: float, step_s: float) -> float:
    """Return the longest step over which the two paths keep to their tangents well enough.

    What they bend alike does not count, as the errors bend with them.
    """
    speeds = norm(linear.first.velocity), norm(linear.second.velocity)
    unlike = min(abs(speeds[0] - speeds[1]) / max(speeds), 1.0) + J2
    bend = unlike * MU_KM3_S2 / dot(a.position, a.position) * math.sqrt(trace(linear.weight))
    if sigmas - bend * step_s**2 > _FAR_SIGMAS:
        return math.inf
    half_s = min(max(math.sqrt(_STRAIGHT / bend), _SHORTEST_HALF_S), _LONGEST_HALF_S)
    # The sigma of where a hit is on the first path. Where two paths cross it is small, however
    # unsure the time.
    shift = scaled(mixed(linear.first.axes, a.covariance[1]), 1 / norm(a.velocity))
    place_s2 = (
        _timing(linear)[1] * (1 - bilinear_form(linear.weight, shift, linear.velocity))
    ) ** 2
    place_s2 += a.covariance[1][1] / dot(a.velocity, a.velocity) - _sigmas(linear, shift) ** 2
    place_s = math.sqrt(max(place_s2, 1e-12))
    if place_s > half_s / 2:
        return min(2 * half_s, _SLOW_STEP_S)
    return max(2 * half_s, 0.5 / (bend * place_s))


@subkernel
def _sigmas(linear: _Linear, vector: Vector) -> float:
    return math.sqrt(max(bilinear_form(linear.weight, vector, vector), 0.0))
