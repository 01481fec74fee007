"""Quantiles of the measured errors beside those of their fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from launchcola.numerics.arrays import Floats
from launchcola.risk.calibration.distribution import CROSS_TRACK, IN_TRACK, RADIAL, error_sizes
from launchcola.risk.calibration.fitting import ClassFit, age_bands
from launchcola.risk.calibration.measured import MeasuredClass

_SIZES_KM = np.geomspace(1e-4, 1e6, 101)
_MOST_SETS = 150


class AgeBand(NamedTuple):
    """Errors of like age: their median age, and quantiles (3 axes, shares) of their sizes."""

    age_days: float
    errors: int
    measured_km: Floats
    fitted_km: Floats


def compare(fit: ClassFit, fitted: MeasuredClass, shares: Sequence[float]) -> list[AgeBand]:
    """Return a class's measured and fitted quantiles, for each age at which it has enough."""
    return [
        AgeBand(
            float(np.median(fit.age_days[band])),
            len(band),
            np.quantile(np.abs(fit.error_km[band]), shares, axis=0).T,
            fitted_quantiles_km(fitted, fit.age_days[band], fit.drag_km[band], shares),
        )
        for band in age_bands(fit.age_days)
    ]


def fitted_quantiles_km(
    fitted: MeasuredClass, age_days: Floats, drag_km: Floats, shares: Sequence[float]
) -> Floats:
    """Return the sizes (3 axes, shares) under which a fit puts shares of some sets' errors."""
    some = np.argsort(np.abs(drag_km[:, IN_TRACK]), kind="stable")
    step = 1 + len(some) // _MOST_SETS
    some, quantiles_km = some[step // 2 :: step], []
    for axis in (RADIAL, IN_TRACK, CROSS_TRACK):
        sizes = error_sizes(np.array(fitted.terms[axis]), drag_km[some, axis], age_days[some], axis)
        within = 1 - sizes.survival(_SIZES_KM[:, None]).mean(axis=1)
        quantiles_km.append(np.exp(np.interp(shares, within, np.log(_SIZES_KM))))
    return np.array(quantiles_km)
