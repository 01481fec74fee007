"""The size of an element set's error along one axis, heavy tail included."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from launchcola.numerics.arrays import Floats

# The share of a Gaussian within one sigma, which is what a sigma means here for any shape.
WITHIN_SIGMA = math.erf(math.sqrt(0.5))
_ODDS = WITHIN_SIGMA / (1 - WITHIN_SIGMA)
# By axis, the power of age by which the drag term's effect grows, and the effect of a surprise.
DRAG_POWERS = (1.0, 2.0, 2.0)
SURPRISE_POWERS = (0.75, 1.75, 1.0)
_SURPRISE_TAIL = 1.5
_LEAST_KM, _MOST_KM = 1e-9, 1e6


class ErrorSizes(NamedTuple):
    """Distributions of the size of an error, as arrays that broadcast together.

    The usual error is log-logistic: WITHIN_SIGMA of it is under `sigma_km`, and the chance of more
    falls as size to the power of -`tail`. Where `tail` is 0 it is Gaussian. With the chance
    `surprise`, such as of a manoeuvre, the error is another log-logistic, of median `surprise_km`.
    """

    sigma_km: Floats
    tail: Floats
    surprise: Floats
    surprise_km: Floats

    def survival(self, distance_km: ArrayLike) -> Floats:
        """Return the chance that the error is larger than a distance, to either side."""
        size_km = np.maximum(np.abs(distance_km), _LEAST_KM)
        sigmas = size_km / np.maximum(self.sigma_km, _LEAST_KM)
        usual = 1 / (1 + _ODDS * sigmas**self.tail)
        if not np.all(self.tail):
            usual = np.where(self.tail == 0, np.exp(np.interp(sigmas, *_gaussian())), usual)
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


def sigmas_km(terms: Floats, drag_km: Floats, age_days: Floats, axis: int) -> Floats:
    """Return sigmas along an axis. `terms` (..., 7) are a class's, as in `measured.AXIS_TERMS`."""
    at_epoch, per_day, per_day2, drag_share = np.moveaxis(terms[..., :4], -1, 0)
    by_drag = drag_share * np.abs(drag_km) * age_days ** DRAG_POWERS[axis]
    return np.asarray(at_epoch + age_days * (per_day + age_days * per_day2) + by_drag)


def error_sizes(terms: Floats, drag_km: Floats, age_days: Floats, axis: int) -> ErrorSizes:
    """Return the distributions along an axis, of sets with these drag effects and ages."""
    tail, surprises_per_day, surprise_km = np.moveaxis(terms[..., 4:], -1, 0)
    return ErrorSizes(
        sigmas_km(terms, drag_km, age_days, axis),
        tail,
        -np.expm1(-surprises_per_day * age_days),
        surprise_km * age_days ** SURPRISE_POWERS[axis],
    )


@cache
def _gaussian() -> tuple[Floats, Floats]:
    """Return numbers of sigmas, and the logarithm of the chance of more to either side."""
    sigmas = np.linspace(0, 12, 601)
    return sigmas, np.log([math.erfc(each / math.sqrt(2)) for each in sigmas.tolist()])
