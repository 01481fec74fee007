"""Collision probability of short encounters, in the plane across the relative velocity.

The method (Foster and Estes 1992) takes the relative motion as straight, the covariance as
constant and Gaussian, and velocity as certain, for as long as the encounter lasts.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats, Mask
from launchcola.numerics.compiled import kernel
from launchcola.numerics.matrices import Matrix, bilinear_form, matrix_at
from launchcola.numerics.vectors import Vector, along, cross, dot, norm, scaled, vector_at
from launchcola.risk.probability.disc_integral import (
    LEAST_SIGMA,
    Gaussian,
    log_disc_integral,
    log_largest_integral,
)
from launchcola.units import takes_quantities

METHOD = "2-D Gaussian integral in the encounter plane"
MAXIMUM_METHOD = "Alfano (2005) maximum over all covariances"

# An encounter lasts while the bodies are within this many sigmas along the relative velocity,
# and is slow if that takes more than this share of an orbit.
ENCOUNTER_SIGMAS = 5.0
SLOW_SHARE = 0.02
LOW_ORBIT_PERIOD_S = 5400.0


class Probability(NamedTuple):
    """The probability of each encounter, with what shows whether the method holds.

    Each field is an array (n,). An input that is not finite gives NaN, and is flagged slow.

    `log_pc` is the natural logarithm, and stays finite where `pc` underflows. `slow` ones break the
    method's assumptions. `repaired` ones had a covariance that was not positive definite in the
    plane. In `diluted` ones a smaller covariance would give a higher probability.
    """

    pc: Floats
    log_pc: Floats
    slow: Mask
    repaired: Mask
    diluted: Mask
    duration_s: Floats
    major_sigma_km: Floats
    minor_sigma_km: Floats
    miss_sigmas: Floats  # The Mahalanobis distance in the plane.


@takes_quantities
def collision_probability(
    miss_km: ArrayLike,
    relative_velocity_km_s: ArrayLike,
    covariance_km2: ArrayLike,
    radius_km: ArrayLike,
    *,
    period_s: ArrayLike = LOW_ORBIT_PERIOD_S,
) -> Probability:
    """Return the probability of each encounter.

    Give relative states (n, 3), summed covariances (n, 3, 3) and summed hard-body radii.

    All are in one set of axes, with velocity inertial. The part of the miss along the velocity is
    dropped, so the states need only be near the closest approach. `period_s` is the shorter orbital
    period, against which an encounter is judged slow.
    """
    miss = _stacked(miss_km, (3,))
    count = len(miss)
    values, flags = np.full((5, count), np.nan), np.zeros((2, count), dtype=np.bool_)
    _evaluate(
        miss,
        _stacked(relative_velocity_km_s, (3,), count),
        _stacked(covariance_km2, (3, 3), count),
        _stacked(radius_km, (), count),
        values,
        flags,
    )
    log_pc, duration_s, major, minor, sigmas = values
    slow = ~(duration_s <= SLOW_SHARE * np.asarray(period_s, dtype=np.float64))
    with np.errstate(under="ignore"):
        pc = np.exp(log_pc)
    return Probability(pc, log_pc, slow, flags[0], flags[1], duration_s, major, minor, sigmas)


@takes_quantities
def maximum_probability(
    miss_km: ArrayLike, radius_km: ArrayLike, *, aspect_ratio: float = math.inf
) -> Floats:
    """Return the most that any covariance could give at these miss distances (Alfano 2005).

    `radius_km` is the two hard-body radii together. With an `aspect_ratio`, only ellipses of that
    shape in the encounter plane are considered.
    """
    if not aspect_ratio >= 1:
        raise InputError("an aspect ratio is the major sigma over the minor, so at least 1.")
    distance, radius = np.asarray(miss_km, np.float64), np.asarray(radius_km, np.float64)
    if (distance < 0).any() or (radius <= 0).any():
        raise InputError("a miss distance cannot be negative, and a radius must be above 0.")
    miss = distance / radius
    return _maxima(_stacked(miss, ()), float(aspect_ratio)).reshape(miss.shape)


def _stacked(values: ArrayLike, shape: tuple[int, ...], count: int | None = None) -> Floats:
    """Return a writable C array (n, *shape), so that the kernels are compiled for one type."""
    array = np.asarray(values, dtype=np.float64)
    if shape and array.shape[-len(shape) :] != shape:
        raise InputError(f"an array of shape {array.shape} was given where rows are {shape}.")
    array = array.reshape(-1, *shape)
    if count is not None and len(array) != count:
        if len(array) != 1:
            raise InputError(f"{len(array)} rows were given where 1 or {count} are needed.")
        array = np.broadcast_to(array, (count, *shape))
    return np.require(array, requirements=["C", "W"])


@kernel
def _maxima(miss: Floats, aspect_ratio: float) -> Floats:
    """Return the maximum probability at each miss, which is in hard-body radii."""
    largest = np.full(len(miss), np.nan)
    for i, d in enumerate(miss):
        if d <= 1:
            largest[i] = 1.0
        elif d == math.inf:
            largest[i] = 0.0
        elif d > 1 and aspect_ratio < 1e6 * d:
            largest[i] = math.exp(log_largest_integral(d, aspect_ratio))
        elif d > 1:
            # The ellipse is a line through the disc, and the best sigma has a closed form.
            scale = math.sqrt(math.log1p(2 / (d - 1)) / (4 * d))
            largest[i] = 0.5 * (math.erf((d + 1) * scale) - math.erf((d - 1) * scale))
    return largest


@kernel
def _evaluate(
    miss: Floats, velocity: Floats, matrices: Floats, radius: Floats, values: Floats, flags: Mask
) -> None:
    """Fill in `values` and `flags` for each encounter, as `collision_probability` unpacks them."""
    for i in range(len(miss)):
        r, v, covariance = vector_at(miss, i), vector_at(velocity, i), matrix_at(matrices, i)
        speed = norm(v)
        path = scaled(v, 1 / speed) if speed > 0 else _perpendicular(r)
        major, minor = principal_axes(covariance, path)
        major_variance = bilinear_form(covariance, major, major)
        minor_variance = bilinear_form(covariance, minor, minor)
        if not (math.isfinite(dot(r, r) + speed + major_variance + radius[i]) and radius[i] > 0):
            continue
        least = (LEAST_SIGMA * radius[i]) ** 2
        flags[0, i] = minor_variance < least
        minor_variance = max(minor_variance, least)
        major_variance = max(major_variance, minor_variance)
        major_sigma, minor_sigma = math.sqrt(major_variance), math.sqrt(minor_variance)
        x, y, unit = abs(dot(r, major)), abs(dot(r, minor)), 1 / radius[i]
        g = Gaussian(x * unit, y * unit, major_sigma * unit, minor_sigma * unit)
        log_pc = log_disc_integral(g)
        miss_sigmas = math.sqrt(x * x / major_variance + y * y / minor_variance)
        flags[1, i] = _diluted(g, log_pc, miss_sigmas)
        # The spread along the velocity of those errors that lead to a hit (Coppola 2012).
        spread = (
            bilinear_form(covariance, path, path)
            - bilinear_form(covariance, path, major) ** 2 / major_variance
            - bilinear_form(covariance, path, minor) ** 2 / minor_variance
        )
        values[0, i] = log_pc
        values[1, i] = 2 * (ENCOUNTER_SIGMAS * math.sqrt(max(spread, 0.0)) + radius[i]) / speed
        values[2, i], values[3, i], values[4, i] = major_sigma, minor_sigma, miss_sigmas


@kernel
def _diluted(g: Gaussian, log_pc: float, miss_sigmas: float) -> bool:
    """Return whether a slightly smaller covariance would give a higher probability."""
    # If no point of the disc is on the other side of √2 sigmas, every point agrees.
    if abs(miss_sigmas - math.sqrt(2)) * g.minor_sigma > 1:
        return miss_sigmas < math.sqrt(2)
    shrunk = Gaussian(g.major_miss, g.minor_miss, 0.9999 * g.major_sigma, 0.9999 * g.minor_sigma)
    return log_disc_integral(shrunk) > log_pc + 1e-10


@kernel
def principal_axes(covariance: Matrix, path: Vector) -> tuple[Vector, Vector]:
    """Return the major and minor axes of a covariance in the plane across `path`."""
    first = _perpendicular(path)
    second = cross(path, first)
    half_gap = 0.5 * (
        bilinear_form(covariance, first, first) - bilinear_form(covariance, second, second)
    )
    shear = bilinear_form(covariance, first, second)
    root = math.sqrt(half_gap * half_gap + shear * shear)
    if root == 0:
        return first, second
    a, b = (half_gap + root, shear) if half_gap >= 0 else (shear, root - half_gap)
    mixed = along(scaled(first, a), second, b)
    major = scaled(mixed, 1 / norm(mixed))
    return major, cross(path, major)


@kernel
def _perpendicular(a: Vector) -> Vector:
    """Return some unit vector across `a`."""
    across = (-a[1], a[0], 0.0) if abs(a[0]) > abs(a[2]) else (0.0, -a[2], a[1])
    length = norm(across)
    return scaled(across, 1 / length) if length != 0 else (1.0, 0.0, 0.0)
