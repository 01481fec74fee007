"""Where launch day's elements are expected to put each object, and how far from there they may."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from launchcola.catalog.model import Catalog, epochs_mjd, semi_major_km
from launchcola.earth.constants import DAY_S, MU_KM3_S2
from launchcola.earth.time import Epoch
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.calibration.behaviour import crowd_sizes
from launchcola.risk.calibration.distribution import REMAINDER, ErrorSizes
from launchcola.risk.probability.object_errors import CatalogUncertainty, ErrorModel

# The median age of a catalogue's sets when it is taken, as it was on ten days of CelesTrak's.
_FRESH_DAYS = 0.7
# Two sets of an object share the ratio of their ages, to this power, of the older one's variance.
_SHARED_POWER = 4
# A smaller share of drag undone is the weather of the days that were fitted, not a thruster's work.
_LEAST_UNDONE = 0.25
# Closures are followed as far as all but this share of an object's slides go, up to a limit.
_BEYOND_REACH = 0.01
LONGEST_SLIDE_S = 900.0
_LEAST_SLIDE_S = 1e-3


class ForecastBasis(NamedTuple):
    """The model of errors, and what only a whole catalogue can tell.

    That is the median age of its sets as the window opens, and the objects' `crowd_sizes`.
    """

    model: ErrorModel
    median_days: float
    crowd: Ints

    @classmethod
    def of(cls, model: ErrorModel, catalog: Catalog, epoch: Epoch) -> "ForecastBasis":
        """Return the basis for a whole catalogue."""
        day, seconds = epoch.utc()
        ages = np.abs(day + seconds / DAY_S - epochs_mjd(catalog.objects))
        ages = np.sort(ages[~catalog.follows_ephemeris])
        return cls(model, float(ages[len(ages) // 2]) if len(ages) else 0.0, crowd_sizes(catalog))

    def take(self, rows: Ints) -> "ForecastBasis":
        """Return the basis for some of the objects."""
        return self._replace(crowd=self.crowd[rows])


class Forecast:
    """How launch day's elements will differ from a catalogue's, by catalogue index.

    `expected` is the catalogue without the drag that satellites which keep station will undo.
    """

    def __init__(self, basis: ForecastBasis, catalog: Catalog, epoch: Epoch) -> None:
        every = np.arange(len(catalog))
        self._errors = CatalogUncertainty(
            basis.model, catalog, epoch, np.zeros(len(catalog)), basis.crowd
        )
        # A set that is older than the rest is of an object seldom tracked, and will be so again.
        usual_days = self._errors.ages_days(every, 0.0)
        np.minimum(usual_days, basis.median_days, out=usual_days, where=~catalog.follows_ephemeris)
        # Launch day's sets will be fresh, or as old as these if that is less: a smooth minimum.
        self._renewal_days = usual_days * (1 - (1 + (usual_days / _FRESH_DAYS) ** 4) ** -0.25)
        objects = catalog.objects.copy()
        undone = self._errors.drag_undone * (self._errors.drag_undone > _LEAST_UNDONE)
        objects["bstar"] *= 1 - undone * (1 - self._age_ratio(every, 0.0) ** 2)
        self.expected = replace(catalog, objects=objects)
        self._speed_km_s = _speeds_km_s(catalog)

    def sizes(self, indices: Ints, time_s: Floats, axis: int) -> ErrorSizes:
        """Return how far from `expected` launch day's elements may put these objects."""
        own = self._errors.from_ephemeris(indices, time_s)
        share = np.where(own, 1.0, np.sqrt(1 - self._age_ratio(indices, time_s) ** _SHARED_POWER))
        return _times(self._errors.error_sizes(indices, time_s, axis), share)

    def slides(self, indices: Ints, time_s: Floats) -> ErrorSizes:
        """Return how early or late they may be: the in-track sizes, in seconds and not km."""
        sizes = _times(self.sizes(indices, time_s, REMAINDER), 1 / self._speed_km_s[indices])
        return sizes._replace(sigma_km=np.fmax(sizes.sigma_km, _LEAST_SLIDE_S))

    def _age_ratio(self, indices: Ints, time_s: Floats | float) -> Floats:
        """Return the age that launch day's set will have at these times, over this set's."""
        age_days = np.maximum(self._errors.ages_days(indices, time_s), 1e-9)
        return np.asarray((1 - self._renewal_days[indices] / age_days).clip(0))


def reach_s(slides: ErrorSizes) -> Floats:
    """Return how far along the lift-off axis closures with these slides are followed."""
    return np.fmin(slides.roughly_exceeded_km(_BEYOND_REACH), LONGEST_SLIDE_S)


def _times(sizes: ErrorSizes, factor: Floats) -> ErrorSizes:
    return sizes._replace(sigma_km=factor * sizes.sigma_km, surprise_km=factor * sizes.surprise_km)


def _speeds_km_s(catalog: Catalog) -> Floats:
    """Return the speed that turns each object's in-track error into a time: that of a circle."""
    radius_km = semi_major_km(catalog.objects)
    for index in np.flatnonzero(catalog.follows_ephemeris).tolist():
        table = catalog.ephemerides[int(catalog.object_ids[index])]
        radius_km[index] = np.linalg.norm(table.segments[0].position_km, axis=1).mean()
    return np.asarray(np.sqrt(MU_KM3_S2 / radius_km))
