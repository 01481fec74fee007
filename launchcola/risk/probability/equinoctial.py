"""An orbit whose error is Gaussian in equinoctial elements, and so follows the orbit's curve.

The elements are the mean motion, the eccentricity vector (k, h), the tilt (q, p) and the mean
longitude (Broucke and Cefola 1972). They are measured from the object's own radial, in-track and
cross-track axes at time 0. The tilt is then near zero, and a retrograde orbit is like any other.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import orbit_axes
from launchcola.ephemeris.elements import OrbitShape
from launchcola.numerics.arrays import Floats

# Derivatives are taken by a step along the imaginary axis, which loses no digits.
_STEP = 1e-20
_KEPLER_STEPS = 50
# Past this an error is no longer small in the elements, which are singular on a parabola.
_MOST_ECCENTRIC = 0.99


@dataclass(frozen=True, eq=False)
class UncertainOrbit:
    """Two-body motion whose elements are `mean + root @ deviates`, for standard normal deviates."""

    axes: Floats
    mean: Floats
    root: Floats

    @classmethod
    def of(cls, position_km: Floats, velocity_km_s: Floats, root_rtn: Floats) -> "UncertainOrbit":
        """Return the orbit through an inertial state, of which `is_closed` must hold.

        `root_rtn` (6, 6) times its transpose is the covariance in its own axes, as in a CDM.
        """
        axes = orbit_axes(position_km, velocity_km_s)
        mean = _elements(float(np.linalg.norm(position_km)), *(axes @ velocity_km_s)[:2])
        _, jacobian = _linearised(mean[None], np.eye(6), np.zeros(1))
        return cls(axes, mean, np.linalg.solve(jacobian[0], root_rtn))

    @property
    def period_s(self) -> float:
        return float(2 * np.pi / self.mean[0])

    def linearised(self, time_s: Floats, deviates: Floats) -> tuple[Floats, Floats]:
        """Return the inertial states (n, 6) at these deviates (n, 6), and their derivatives.

        Deviates that give no closed orbit give NaN.
        """
        state, slopes = _linearised(self.mean + deviates @ self.root.T, self.root, time_s)
        turn = np.kron(np.eye(2), self.axes)
        return state @ turn, turn.T @ slopes


def is_closed(position_km: Floats, velocity_km_s: Floats) -> bool:
    """Return whether an inertial state is on an ellipse, and so has these elements."""
    return OrbitShape.of(position_km, velocity_km_s).eccentricity < _MOST_ECCENTRIC


def _elements(radius_km: float, climb_km_s: float, level_km_s: float) -> Floats:
    """Return the elements of an object on the x axis that moves in the x-y plane."""
    axis_km = 1 / (2 / radius_km - (climb_km_s**2 + level_km_s**2) / MU_KM3_S2)
    k = radius_km * level_km_s**2 / MU_KM3_S2 - 1
    h = -radius_km * level_km_s * climb_km_s / MU_KM3_S2
    e_sin_anomaly = radius_km * climb_km_s / np.sqrt(MU_KM3_S2 * axis_km)
    # The true longitude is 0, and the eccentric one is behind it as the anomalies are.
    lag = 2 * np.arctan2(e_sin_anomaly, np.sqrt(1 - k * k - h * h) + radius_km / axis_km)
    return np.array([np.sqrt(MU_KM3_S2 / axis_km**3), k, h, 0.0, 0.0, -lag - e_sin_anomaly])


def _linearised(elements: Floats, directions: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    """Return the states (n, 6), and their derivatives (n, 6, 6) along columns of `directions`."""
    n, k, h, _, _, longitude = elements.T
    closed = (n > 0) & (np.hypot(k, h) < 1)
    eccentric = _eccentric_longitude(np.where(closed, longitude + n * time_s, np.nan), k, h)
    stepped = elements.T[:, :, None] + 1j * _STEP * directions[:, None, :]
    states = _states(stepped, eccentric[:, None], time_s[:, None])
    return states[:, :, 0].real, states.imag / _STEP


def _eccentric_longitude(mean_longitude: Floats, k: Floats, h: Floats) -> Floats:
    """Return the root of Kepler's equation, by Newton's method from Danby's start."""
    side = np.sign(k * np.sin(mean_longitude) - h * np.cos(mean_longitude))
    angle = mean_longitude + 0.85 * np.hypot(k, h) * side
    for _ in range(_KEPLER_STEPS):
        cos, sin = np.cos(angle), np.sin(angle)
        step = (mean_longitude - angle + k * sin - h * cos) / (1 - k * cos - h * sin)
        angle = angle + step
        if not (np.abs(step) > 1e-10).any():
            break
    return np.asarray(angle)


def _states(
    elements: NDArray[np.complex128], eccentric: Floats, time_s: Floats
) -> NDArray[np.complex128]:
    """Return states (n, 6, m) of elements (6, n, m), whose real parts have these longitudes."""
    n, k, h, q, p, longitude = elements
    cos, sin = np.cos(eccentric), np.sin(eccentric)
    step = (longitude + n * time_s - eccentric + k * sin - h * cos) / (1 - k * cos - h * sin)
    cos, sin = cos - step * sin, sin + step * cos
    axis_km = np.cbrt(MU_KM3_S2 / n.real**2) * (1 - 2j / 3 * n.imag / n.real)
    beta = 1 / (1 + np.sqrt(1 - k * k - h * h))
    e_cos, e_sin = k * cos + h * sin, k * sin - h * cos
    speed = n * axis_km / (1 - e_cos)
    x, y = axis_km * (cos - k + beta * h * e_sin), axis_km * (sin - h - beta * k * e_sin)
    x_dot, y_dot = speed * (beta * h * e_cos - sin), speed * (cos - beta * k * e_cos)
    scale = 1 / (1 + p * p + q * q)
    f = np.stack([1 - p * p + q * q, 2 * p * q, -2 * p]) * scale
    g = np.stack([2 * p * q, 1 + p * p - q * q, 2 * q]) * scale
    return np.concatenate([x * f + y * g, x_dot * f + y_dot * g]).transpose(1, 0, 2)
