"""The size of an element set's error along one axis, heavy tail included."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from launchcola.numerics.arrays import Floats

# The share of a Gaussian within one sigma, which is what a sigma means here for any shape.
WITHIN_SIGMA = math.erf(math.sqrt(0.5))
# The fourth axis is in-track again, about the error's centre: see `MeasuredClass.drag_undone`.
RADIAL, IN_TRACK, CROSS_TRACK, REMAINDER = range(4)
# By axis, the power of age by which the drag term's effect grows, and the effect of a surprise.
_DRAG_AGE_POWERS = (1.0, 2.0, 2.0, 2.0)
_SURPRISE_AGE_POWERS = (0.75, 1.75, 1.0, 1.75)
# These two powers predicted best on days left out of the fit, though by little.
_USUAL_TAIL, _SURPRISE_TAIL = 4, 1.2
_AT_SIGMA = (1 - WITHIN_SIGMA) ** (-1 / _USUAL_TAIL) - 1
_LEAST_KM, _MOST_KM = 1e-9, 1e6


class ErrorSizes(NamedTuple):
    """Distributions of the size of an error, as arrays that broadcast together.

    The usual error has a Burr XII distribution, with WITHIN_SIGMA of it under `sigma_km`. The lower
    its `shape`, the wider it is spread, but a shape of 0 stands for a Gaussian. With the chance
    `surprise`, as of a manoeuvre, the error is instead log-logistic, of median `surprise_km`.
    """

    sigma_km: Floats
    shape: Floats
    surprise: Floats
    surprise_km: Floats

    def survival(self, distance_km: ArrayLike) -> Floats:
        """Return the chance that the error is larger than a distance, to either side."""
        size_km = np.maximum(np.abs(distance_km), _LEAST_KM)
        sigmas = size_km / np.maximum(self.sigma_km, _LEAST_KM)
        usual = (1 + _AT_SIGMA * sigmas**self.shape) ** -_USUAL_TAIL
        if not np.all(self.shape):
            usual = np.where(self.shape == 0, np.exp(np.interp(sigmas, *_gaussian())), usual)
        unusual = 1 / (1 + (size_km / np.maximum(self.surprise_km, _LEAST_KM)) ** _SURPRISE_TAIL)
        return np.asarray(usual + self.surprise * (unusual - usual))

    def exceeded_km(self, chance: ArrayLike) -> Floats:
        """Return the size that the error exceeds with a chance: the inverse of `survival`."""
        size_km, step = np.array(math.sqrt(_LEAST_KM * _MOST_KM)), (_MOST_KM / _LEAST_KM) ** 0.25
        wanted = np.asarray(chance, float)
        while step > 1.0001:
            size_km = np.where(self.survival(size_km) > wanted, size_km * step, size_km / step)
            step = math.sqrt(step)
        return size_km

    def roughly_exceeded_km(self, chance: float) -> Floats:
        """Return `exceeded_km` quickly, from the two parts' own inverses. A Gaussian's is exact."""
        shape = np.where(self.shape == 0, 1.0, self.shape)
        sigmas = ((chance ** (-1 / _USUAL_TAIL) - 1) / _AT_SIGMA) ** (1 / shape)
        sigmas[self.shape == 0] = np.interp(-math.log(chance), -_gaussian()[1], _gaussian()[0])
        unusual = np.maximum(self.surprise / chance - 1, 0) ** (1 / _SURPRISE_TAIL)
        return np.hypot(sigmas * self.sigma_km, unusual * self.surprise_km)


def sigmas_km(terms: Floats, drag_km: Floats, age_days: Floats, axis: int) -> Floats:
    """Return sigmas along an axis. `terms` (..., 9) are a class's, as in `measured.AXIS_TERMS`."""
    by_drag = terms[..., 3] * np.abs(drag_km) ** terms[..., 8] * age_days ** _DRAG_AGE_POWERS[axis]
    return np.asarray(
        terms[..., 0] + age_days * (terms[..., 1] + age_days * terms[..., 2]) + by_drag
    )


def error_sizes(terms: Floats, drag_km: Floats, age_days: Floats, axis: int) -> ErrorSizes:
    """Return the distributions along an axis, of sets with these drag effects and ages."""
    sigma_km = sigmas_km(terms, drag_km, age_days, axis)
    surprise_km = sigma_km + terms[..., 6] * age_days ** _SURPRISE_AGE_POWERS[axis]
    surprises = terms[..., 5] * age_days ** terms[..., 7]
    return ErrorSizes(sigma_km, terms[..., 4], -np.expm1(-surprises), surprise_km)


@cache
def _gaussian() -> tuple[Floats, Floats]:
    """Return numbers of sigmas, and the logarithm of the chance of more to either side."""
    sigmas = np.linspace(0, 12, 601)
    return sigmas, np.log([math.erfc(each / math.sqrt(2)) for each in sigmas.tolist()])
