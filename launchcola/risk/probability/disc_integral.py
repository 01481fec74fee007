"""The integral of a 2-D Gaussian over a disc, as a logarithm so that it never underflows.

Everything here is in the Gaussian's principal axes, with lengths in disc radii.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.numerics.compiled import kernel

# Under this, rounding in the angle hides the integrand's peak. No sigma may be less.
LEAST_SIGMA = 1e-6
# The series needs about this many terms at most, and its sum stays under exp of it.
_SERIES_LIMIT = 400.0
# The integrand is log-concave, so what lies beyond a fall of exp(-36) is lost in rounding.
_NEGLIGIBLE_LOG = 36.0
_MAX_PANELS = 2000
_GOLDEN = (math.sqrt(5) - 1) / 2
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

_LEGENDRE = np.polynomial.Legendre.basis(8)
_NODES = np.concatenate([[-1.0], _LEGENDRE.deriv().roots().real, [1.0]])
_WEIGHTS = 2 / (9 * 8 * _LEGENDRE(_NODES) ** 2)


class Gaussian(NamedTuple):
    """The mean's distance from the disc's centre along each axis, and the sigmas."""

    major_miss: float
    minor_miss: float
    major_sigma: float
    minor_sigma: float


@kernel
def log_disc_integral(g: Gaussian) -> float:
    """Return the logarithm of the Gaussian's mass in the unit disc, by the quicker method."""
    slope = g.major_miss / g.major_sigma**2 + g.minor_miss / g.minor_sigma**2
    if 0.5 / g.minor_sigma**2 + slope < _SERIES_LIMIT:
        return min(log_by_series(g), 0.0)
    return min(log_by_quadrature(g), 0.0)


@kernel
def log_by_series(g: Gaussian) -> float:
    """Return the log mass by the power series of Serra et al. (2016), of positive terms.

    The Laplace transform of the probability in radius², shifted by p, expands as G(1/s) / s², with
    G'/G = p/(1 - pz) + d/2/(1 - dz) + w1/(1 - dz)² + w2. Each fraction is a running sum.
    """
    p = 0.5 / g.minor_sigma**2
    d = p - 0.5 / g.major_sigma**2
    u, v = g.major_miss / g.major_sigma, g.minor_miss / g.minor_sigma
    w1, w2 = (0.5 * u / g.major_sigma) ** 2, (0.5 * v / g.minor_sigma) ** 2
    term = total = over_p = over_d = over_d_twice = 1.0
    k = 1.0
    while term > 1e-16 * total:
        shrink = 1 / (k + 1)
        term = (p * over_p + 0.5 * d * over_d + w1 * over_d_twice + w2 * term) * shrink / k
        over_p = term + p * over_p * shrink
        over_d = term + d * over_d * shrink
        over_d_twice = over_d + d * over_d_twice * shrink
        total += term
        k += 1
    return math.log(total / (2 * g.major_sigma * g.minor_sigma)) - p - 0.5 * (u * u + v * v)


@kernel
def log_by_quadrature(g: Gaussian) -> float:
    """Return the log mass by quadrature.

    It is exact along the major axis, and adaptive across it, outward from the integrand's peak.
    """
    peak = _peak_angle(g)
    top = _log_chord(g, peak)
    # Far out in the tail the logarithm's own rounding limits what the integrand can give.
    tolerance = max(1e-11, 1e-14 * abs(top), 1e-15 / g.minor_sigma)
    total = 0.0
    for rim in (-math.pi / 2, math.pi / 2):
        total += _integrate(g, peak, _fade_angle(g, peak, rim, top), top, tolerance)
    return top + math.log(max(total, 1e-300)) - math.log(g.minor_sigma) - _LOG_ROOT_TWO_PI


@kernel
def _log_chord(g: Gaussian, angle: float) -> float:
    """Return the log mass on the chord at sin(angle) along the minor axis, but for a constant."""
    across = (math.sin(angle) - g.minor_miss) / g.minor_sigma
    half = max(math.cos(angle), 1e-17) / g.major_sigma
    return log_normal_mass(g.major_miss / g.major_sigma, half) - 0.5 * across * across


@kernel
def log_normal_mass(centre: float, half: float) -> float:
    """Return the standard normal's log mass within `half` of `centre`, which is not negative."""
    if half * (1 + centre) < 1e-3:
        curved = 2 * half * (1 + half * half * (centre * centre - 1) / 6)
        return math.log(curved) - 0.5 * centre * centre - _LOG_ROOT_TWO_PI
    near, far = centre - half, centre + half
    if near < 0:
        return math.log(0.5 * (math.erf(far / math.sqrt(2)) - math.erf(near / math.sqrt(2))))
    scaled = _log_scaled_tail(near)
    fall = _log_scaled_tail(far) - scaled - 2 * centre * half
    return scaled - 0.5 * near * near + math.log(-math.expm1(fall))


@kernel
def log_normal_below(z: float) -> float:
    """Return the logarithm of the standard normal's mass below z."""
    if z > 0:
        return math.log1p(-0.5 * math.erfc(z / math.sqrt(2)))
    return _log_scaled_tail(-z) - 0.5 * z * z


@kernel
def _log_scaled_tail(z: float) -> float:
    """Return the logarithm of exp(z²/2) times the normal's tail beyond z."""
    if z < 30:
        return math.log(0.5 * math.erfc(z / math.sqrt(2))) + 0.5 * z * z
    q = 1 / (z * z)
    series = 1 - q * (1 - 3 * q * (1 - 5 * q * (1 - 7 * q * (1 - 9 * q))))
    return math.log(series / z) - _LOG_ROOT_TWO_PI


@kernel
def _peak_angle(g: Gaussian) -> float:
    """Return the angle of the chord with the most mass.

    Golden section finds it, since a marginal of a log-concave density has one peak (Prékopa).
    """
    low, high = 0.0, math.asin(min(g.minor_miss, 1.0))
    left, right = high - _GOLDEN * high, _GOLDEN * high
    at_left, at_right = _log_chord(g, left), _log_chord(g, right)
    while high - low > 1e-13:
        if at_left > at_right:
            high, right, at_right = right, left, at_left
            left = high - _GOLDEN * (high - low)
            at_left = _log_chord(g, left)
        else:
            low, left, at_left = left, right, at_right
            right = low + _GOLDEN * (high - low)
            at_right = _log_chord(g, right)
    return 0.5 * (low + high)


@kernel
def _fade_angle(g: Gaussian, peak: float, rim: float, top: float) -> float:
    """Return an angle between the peak and the rim beyond which the mass is negligible."""
    inner, outer = peak, rim
    for _ in range(60):
        if abs(outer - inner) < 0.05 * abs(outer - peak):
            break
        middle = 0.5 * (inner + outer)
        if _log_chord(g, middle) > top - _NEGLIGIBLE_LOG:
            inner = middle
        else:
            outer = middle
    return outer


@kernel
def _panel(g: Gaussian, start: float, end: float, top: float) -> float:
    """Integrate by Lobatto's rule, which takes in both ends and so cannot overlook a step."""
    total = 0.0
    for i in range(len(_NODES)):
        angle = start + 0.5 * (end - start) * (1 + _NODES[i])
        total += _WEIGHTS[i] * math.cos(angle) * math.exp(min(_log_chord(g, angle) - top, 1.0))
    return 0.5 * abs(end - start) * total


@kernel
def _integrate(g: Gaussian, start: float, end: float, top: float, tolerance: float) -> float:
    rough = _panel(g, start, end, top)
    pending = [(start, end, rough)]
    total = 0.0
    panels = 0
    while pending:
        low, high, whole = pending.pop()
        middle = 0.5 * (low + high)
        first, second = _panel(g, low, middle, top), _panel(g, middle, high, top)
        panels += 2
        if abs(first + second - whole) > tolerance * rough and panels < _MAX_PANELS:
            pending.append((middle, high, second))
            pending.append((low, middle, first))
        else:
            total += first + second
    return total


@kernel
def log_largest_integral(miss: float, aspect_ratio: float) -> float:
    """Return the largest log mass over all sizes of ellipse (Alfano 2005).

    The miss is over 1, and on the major axis.
    """
    low, high = math.log(0.01 * (miss - 1)), math.log(2 * (miss + 1))
    best = -math.inf
    while high - low > 1e-5:
        step = _GOLDEN * (high - low)
        small, large = math.exp(high - step), math.exp(low + step)
        at_small = log_disc_integral(Gaussian(miss, 0.0, small, small / aspect_ratio))
        at_large = log_disc_integral(Gaussian(miss, 0.0, large, large / aspect_ratio))
        low, high = (low, low + step) if at_small > at_large else (high - step, high)
        best = max(at_small, at_large)
    return best
