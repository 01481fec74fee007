"""How fast a Gaussian relative state carries probability into the hard-body sphere (Coppola 2012).

A rule with fixed points on the sphere would step over a Gaussian that is much thinner than the
radius. So the points are spread over only that part of the sphere which the Gaussian reaches.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from launchcola.numerics.arrays import Floats, Ints, Mask

# Density counts until its squared distance in sigmas is this much over the least.
REACH_SIGMAS2 = 36.0
# Every sigma is widened by these shares of the radius and of the whole spread, in quadrature.
_LEAST_RADII, _LEAST_SHARE = 1e-3, 1e-7
_NEAREST_STEPS = 12
_SHELLS = 64


class RelativeState(NamedTuple):
    """Gaussian relative states, each in the principal axes of its position, the thinnest first.

    The position is `miss_km + sigma_km * w` for standard normal `w`. Given that, the velocity has
    the mean `velocity_km_s + gain_km_s @ w` and the covariance `scatter_km2_s2`. `nearest` is the
    least `w` that is within the hard-body sphere.
    """

    miss_km: Floats
    sigma_km: Floats
    velocity_km_s: Floats
    gain_km_s: Floats
    scatter_km2_s2: Floats
    nearest: Floats

    def take(self, which: Ints | Mask) -> "RelativeState":
        """Return some of the states."""
        return RelativeState(*(column[which] for column in self))


def relative_state(mean: Floats, root: Floats, radius_km: float) -> tuple[RelativeState, Floats]:
    """Return the states `mean + root @ deviates`, and the likeliest deviates that give a hit.

    `mean` is (n, 6) and `root` (n, 6, m), and both must be finite.
    """
    variances, axes = np.linalg.eigh(root[:, :3] @ root[:, :3].mT)
    least = (_LEAST_RADII * radius_km) ** 2 + _LEAST_SHARE**2 * variances[:, 2:]
    sigma_km = np.sqrt(np.maximum(variances, 0.0) + least)
    miss_km, velocity_km_s = (mean.reshape(-1, 2, 3) @ axes).transpose(1, 0, 2)
    whitened, moving = axes.mT @ root[:, :3] / sigma_km[:, :, None], axes.mT @ root[:, 3:]
    gain = moving @ whitened.mT
    nearest = _nearest(miss_km, sigma_km, radius_km)
    scatter = moving @ moving.mT - gain @ gain.mT
    state = RelativeState(miss_km, sigma_km, velocity_km_s, gain, scatter, nearest)
    return state, (nearest[:, None] @ whitened)[:, 0]


def log_entry_rate(state: RelativeState, radius_km: float, order: int) -> Floats:
    """Return the logarithm of the probability that enters the sphere in a second.

    That is the surface integral of the density times the mean inward speed, on 2 `order`² points.
    """
    normal, w, log_mass = _surface(state, np.full(len(state.miss_km), radius_km), order)
    inward = -(normal * (state.velocity_km_s[:, :, None] + state.gain_km_s @ w)).sum(axis=1)
    spread = np.sqrt(np.maximum((normal * (state.scatter_km2_s2 @ normal)).sum(axis=1), 1e-40))
    ratio = inward / spread
    speed = inward * ndtr(ratio) + spread * np.exp(-0.5 * ratio**2) / np.sqrt(2 * np.pi)
    most = log_mass.max(axis=1, initial=-1e300)
    return np.asarray(most + np.log((np.exp(log_mass - most[:, None]) * speed.clip(0)).sum(axis=1)))


def log_mass_inside(state: RelativeState, radius_km: float, order: int) -> float:
    """Return the logarithm of the probability that one state is within the sphere."""
    near_km, far_km = (np.linalg.norm(side) for side in _sizes(*_box(state)))
    radii_km, weights = _nodes(
        np.minimum(near_km, radius_km), np.minimum(far_km, radius_km), _SHELLS
    )
    shells = state.take(np.zeros(_SHELLS, dtype=np.int64))
    return float(logsumexp(_surface(shells, radii_km, order)[2] + np.log(weights)[:, None]))


def _nearest(miss_km: Floats, sigma_km: Floats, radius_km: float) -> Floats:
    """Return the least offset from the mean, in sigmas, to a point within the sphere.

    That point is miss / (1 + m sigma²) for some multiplier m. The inverse of its length is concave
    in m, so Newton's method climbs to the root from 0 (Moré and Sorensen 1983).
    """
    variance, multiplier = sigma_km**2, np.zeros((len(miss_km), 1))
    for _ in range(_NEAREST_STEPS):
        shrink = 1 / (1 + multiplier * variance)
        squares = (miss_km * shrink) ** 2
        length2 = squares.sum(axis=1, keepdims=True)
        excess = np.sqrt(length2) / radius_km - 1
        if not (excess > 1e-9).any():
            break
        slope = (squares * variance * shrink).sum(axis=1, keepdims=True)
        multiplier += np.where(excess > 0, excess * length2 / slope, 0.0)
    return np.asarray(-miss_km * sigma_km * multiplier / (1 + multiplier * variance))


def _box(state: RelativeState) -> tuple[Floats, Floats]:
    """Return the corners of a box that holds all the density in the sphere that counts.

    The sphere is convex, so a point in it that is d sigmas from the nearest has a squared distance
    at least d² greater.
    """
    centre_km = state.miss_km + state.sigma_km * state.nearest
    half_km = np.sqrt(REACH_SIGMAS2) * state.sigma_km
    return centre_km - half_km, centre_km + half_km


def _sizes(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the least and the greatest absolute value in each interval."""
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def _surface(state: RelativeState, radius_km: Floats, order: int) -> tuple[Floats, Floats, Floats]:
    """Return points (n, 3, m) on the unit sphere, their `w`, and the log of density times area.

    They lie on circles of latitude about the thinnest axis, in two arcs: one at each end of the
    widest axis. Latitudes and arcs are cut to the box.
    """
    low, high = (corner / radius_km[:, None] for corner in _box(state))
    near, far = (np.hypot(*size[:, 1:].T).clip(max=1) for size in _sizes(low, high))
    south, north = _cut(_arcsin(low[:, 0]), _arcsin(high[:, 0]), np.arccos(far), np.arccos(near))
    latitude, height = _nodes(south, north, order)
    ring = np.cos(latitude)[:, :, None]
    low, high = low[:, None, None] / ring[..., None], high[:, None, None] / ring[..., None]
    side = np.array([1.0, -1.0])
    ends = side * low[..., 2], side * high[..., 2]
    inner, outer = np.arccos(np.maximum(*ends).clip(0, 1)), np.arccos(np.minimum(*ends).clip(0, 1))
    longitude, width = _nodes(
        *_cut(_arcsin(low[..., 1]), _arcsin(high[..., 1]), inner, outer), order
    )
    parts = np.broadcast_arrays(
        np.sin(latitude)[:, :, None, None],
        ring[..., None] * np.sin(longitude),
        (ring * side)[..., None] * np.cos(longitude),
    )
    normal = np.stack(parts, axis=1).reshape(len(radius_km), 3, -1)
    w = (radius_km[:, None, None] * normal - state.miss_km[..., None]) / state.sigma_km[..., None]
    area = ((height[..., None] * ring)[..., None] * width).reshape(len(radius_km), -1)
    scale = radius_km**2 / state.sigma_km.prod(axis=1) / (2 * np.pi) ** 1.5
    return normal, w, np.log(area * scale[:, None]) - 0.5 * (w * w).sum(axis=1)


def _cut(start: Floats, end: Floats, inner: Floats, outer: Floats) -> tuple[Floats, Floats]:
    """Return the least interval with every angle from `start` to `end` of a size within bounds."""
    start, end = np.maximum(start, -outer), np.minimum(end, outer)
    start = np.where(start > -inner, np.maximum(start, inner), start)
    end = np.where(end < inner, np.minimum(end, -inner), end)
    return start, np.maximum(start, end)


def _arcsin(sine: Floats) -> Floats:
    return np.asarray(np.arcsin(sine.clip(-1, 1)))


def _nodes(start: Floats, end: Floats, order: int) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre points and weights for each interval, along a new last axis."""
    points, weights = _legendre(order)
    half = (end - start)[..., None] / 2
    return start[..., None] + half * (points + 1), half * weights


_legendre = cache(np.polynomial.legendre.leggauss)
