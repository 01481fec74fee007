"""Covariance and hard-body radius of catalogue objects, which element sets do not carry."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, fields
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from launchcola.catalog.model import Catalog, Kind
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.ephemeris.elements import osculating_orbit
from launchcola.ephemeris.model import Ephemeris
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import expand_ranges
from launchcola.risk.calibration import behaviour
from launchcola.risk.calibration.behaviour import (
    BEHAVIOURS,
    behaviours,
    drag_effect_km,
    orbit_classes,
    perigee_heights_km,
)
from launchcola.risk.calibration.behaviour import ORBIT_CLASSES as ORBIT_CLASSES
from launchcola.risk.calibration.distribution import (
    IN_TRACK,
    REMAINDER,
    ErrorSizes,
    error_sizes,
    sigmas_km,
)
from launchcola.risk.calibration.measured import AXIS_TERMS, MeasuredErrors, shipped_errors
from launchcola.risk.probability.covariance import CovarianceHistory
from launchcola.risk.rules.inhabitable import Census, InhabitableList, shipped_list

Axes = tuple[float, float, float]

# A table's covariance may jump at a row, so it is also taken this far to either side.
_JUMP_S = 1e-8


@dataclass(frozen=True)
class Growth:
    """Radial, in-track and cross-track sigmas: sigma + per_day × age + per_day2 × age²."""

    sigma_km: Axes
    per_day_km: Axes
    per_day2_km: Axes = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class ErrorModel:
    """Element-set error by class and age. docs/object-errors.md has the sources of the figures.

    An object takes the figures in `measured` for its orbit class and behaviour. If there are none,
    it takes its orbit class's `Growth`, as a Gaussian. A `Growth` other than the published one
    governs its whole orbit class, whose measured figures are dropped.

    No sigma of a covariance grows past `max_sigma_km`. With a vehicle's 300 km, the default makes
    the 500 km up to which probability is worked out. Measured tails are not cut off there.
    """

    low_leo: Growth = Growth((0.102, 0.471, 0.126), (0.0, 3.0, 0.0), (0.0, 1.9, 0.0))
    leo: Growth = Growth((0.102, 0.471, 0.126), (0.0, 0.5, 0.0), (0.0, 0.1, 0.0))
    meo: Growth = Growth((0.073, 0.131, 0.054), (0.0, 1.5, 0.0))
    geo: Growth = Growth((0.359, 0.432, 0.086), (0.0, 1.5, 0.0))
    gto: Growth = Growth((1.960, 3.897, 1.808), (0.0, 1.5, 0.0))
    heo: Growth = Growth((0.824, 1.367, 1.059), (0.0, 1.5, 0.0))
    max_sigma_km: float = 400.0
    measured: MeasuredErrors = field(default_factory=shipped_errors, repr=False)

    def __post_init__(self) -> None:
        own = [name for name in ORBIT_CLASSES if getattr(self, name) != getattr(ErrorModel, name)]
        object.__setattr__(self, "measured", self.measured.without(own))


@dataclass(frozen=True)
class Radii:
    """Hard-body radii in metres, by class."""

    payload: float = 5.0
    rocket_body: float = 3.0
    debris: float = 1.0
    unknown: float = 5.0
    inhabitable: float = 66.1

    def of_kind(self, kind: Kind) -> float:
        """Return the radius in metres of an object of this type that is not inhabitable."""
        return float(getattr(self, kind.name.lower()))

    def __str__(self) -> str:
        sizes = (f"{f.name.replace('_', ' ')} {getattr(self, f.name):g} m" for f in fields(self))
        return ", ".join(sizes)


@dataclass(frozen=True)
class Uncertainty:
    """A rule set's assumptions about objects' errors and sizes.

    `radius_overrides` pairs catalogue numbers with radii in metres.
    """

    model: ErrorModel = field(default_factory=ErrorModel)
    radii: Radii = Radii()
    radius_overrides: tuple[tuple[int, float], ...] = ()
    inhabitable: InhabitableList | None = None  # None for the list that comes with the package.

    def for_catalog(
        self, catalog: Catalog, epoch: Epoch, census: Census | None = None
    ) -> "CatalogUncertainty":
        """Return each object's covariance and radius. Give the `census` if it is known."""
        census = census or (self.inhabitable or shipped_list()).census(catalog)
        by_kind = np.array([self.radii.of_kind(kind) for kind in Kind], dtype=float)
        radius_m = by_kind[catalog.objects["kind"]]
        radius_m[census.inhabitable] = self.radii.inhabitable
        for object_id, radius in self.radius_overrides:
            radius_m[catalog.object_ids == object_id] = radius
        return CatalogUncertainty(self.model, catalog, epoch, radius_m)


class CovarianceRoots(NamedTuple):
    """Tables like `CovarianceHistory.root_table` end to end, and the extreme sigmas of each.

    Table k has the rows from first[k] up to first[k + 1].
    """

    table: Floats
    first: Ints
    least_km: Floats
    largest_km: Floats


class _ClassTable(NamedTuple):
    """A model's figures: for each orbit class, a row for each behaviour and one for ephemerides.

    Two sets of one object share much of their error, so their difference understates it. A measured
    class's covariance therefore has sigmas of at least `least_km`, the published error at epoch.
    """

    terms: Floats
    least_km: Floats
    drag_undone: Floats
    titles: list[str]


class CatalogUncertainty:
    """Covariances by catalogue index, in each object's radial, in-track and cross-track axes.

    An ephemeris's own covariance holds wherever its table reaches, and the model elsewhere. For
    the model, an ephemeris is as old as the time since it starts, and takes its orbit class's
    `Growth`: what was measured is the error of element sets. `drag_undone` is each object's, as in
    `MeasuredClass`. For part of a catalogue, give that part of the whole one's `crowd_sizes`.
    """

    def __init__(
        self,
        model: ErrorModel,
        catalog: Catalog,
        epoch: Epoch,
        radius_m: Floats,
        crowd: Ints | None = None,
    ) -> None:
        self.model = model
        self.radius_m = radius_m
        self.crowd = behaviour.crowd_sizes(catalog) if crowd is None else crowd
        objects = catalog.objects
        mjd, seconds = epoch.utc()
        self._epoch_s = (objects["epoch_mjd"] - mjd + objects["epoch_fraction"]) * DAY_S - seconds
        perigee_km, eccentricity = perigee_heights_km(catalog), objects["eccentricity"].copy()
        tabulated = catalog.follows_ephemeris
        self.histories: dict[int, CovarianceHistory] = {}
        self._own_span_s = np.full((2, len(catalog)), np.nan)
        for index in np.flatnonzero(tabulated).tolist():
            table = catalog.ephemerides[int(catalog.object_ids[index])]
            offset_s = (table.epoch or epoch) - epoch
            self._epoch_s[index] = offset_s + table.span.start_s - table.cut_s
            first = table.segments[0]
            orbit = osculating_orbit(first.position_km[0], first.velocity_km_s[0], table.frame)
            perigee_km[index], eccentricity[index] = orbit.perigee_km, orbit.eccentricity
            if history := _own_history(table, offset_s):
                self.histories[index], self._own_span_s[:, index] = history, history.span
        self.orbit_class = orbit_classes(perigee_km, eccentricity)
        self._drag_km, self._classes = drag_effect_km(catalog), _class_table(model)
        habit = behaviours(
            catalog, self.orbit_class, self._drag_km[:, 1], model.measured.fleets, self.crowd
        )
        habit[tabulated] = len(BEHAVIOURS)
        self._class_of = self.orbit_class * (len(BEHAVIOURS) + 1) + habit
        self.drag_undone: Floats = self._classes.drag_undone[self._class_of]

    def covariance_rtn(self, indices: ArrayLike, time_s: ArrayLike) -> Floats:
        """Return matrices (n, 3, 3) in km² of object indices[k] at time_s[k]."""
        at, times = np.broadcast_arrays(np.atleast_1d(indices).astype(np.int64), time_s)
        matrices = np.zeros((len(at), 3, 3))
        matrices.reshape(-1, 9)[:, ::4] = self._sigmas_km(at, times) ** 2
        for history, places in self._by_history(at, self.from_ephemeris(at, times)):
            matrices[places] = history.at(times[places])
        return matrices

    def roots(self, indices: Ints, start_s: Floats, end_s: Floats) -> CovarianceRoots:
        """Return the covariance of object indices[k] over a short span, as square roots.

        It has a row at both ends, and wherever the covariance changes its course between.
        """
        spans = np.arange(len(indices))
        owners, times = [spans] * 3, [start_s, end_s, self._epoch_s[indices].clip(start_s, end_s)]
        for history, own in self._by_history(indices, np.isfinite(self._own_span_s[0, indices])):
            knots = np.sort([history.time_s + by_s for by_s in (-_JUMP_S, 0, _JUMP_S)], axis=None)
            span, knot = expand_ranges(*np.searchsorted(knots, [start_s[own], end_s[own]]))
            owners.append(own[span])
            times.append(knots[knot])
        owner, time_s = np.concatenate(owners), np.concatenate(times)
        order = np.lexsort((time_s, owner))
        owner, time_s = owner[order], time_s[order]
        matrices = self.covariance_rtn(indices[owner], time_s)
        roots = np.sqrt(np.abs(matrices))  # The model's are diagonal.
        sigmas, tabled = roots.diagonal(0, 1, 2).copy(), self.from_ephemeris(indices[owner], time_s)
        variances, axes = np.linalg.eigh(matrices[tabled])
        sigmas[tabled] = np.sqrt(variances.clip(0))
        roots[tabled] = (axes * sigmas[tabled, None, :]) @ axes.transpose(0, 2, 1)
        first = np.searchsorted(owner, np.arange(len(indices) + 1))
        return CovarianceRoots(
            np.column_stack([time_s, roots.reshape(-1, 9)]),
            first,
            np.minimum.reduceat(sigmas.min(axis=1), first[:-1]),
            np.maximum.reduceat(sigmas.max(axis=1), first[:-1]),
        )

    def from_ephemeris(self, indices: Ints, time_s: Floats) -> Mask:
        """Return whether object indices[k] has its own covariance at time_s[k], not the model's."""
        if not self.histories:
            return np.zeros(len(indices), dtype=np.bool_)
        start_s, end_s = self._own_span_s[:, indices]
        return np.asarray((time_s >= start_s) & (time_s <= end_s))

    def largest_sigma_km(self, span: tuple[float, float]) -> Floats:
        """Return for every object a value that no sigma exceeds within `span`.

        Safe because the model grows with age, which is greatest at one end of the span.
        """
        indices = np.arange(len(self.radius_m))
        largest = np.maximum(*(self._sigmas_km(indices, end).max(axis=1) for end in span))
        for index, history in self.histories.items():
            covered = history.span[0] <= span[0] and span[1] <= history.span[1]
            largest[index] = max(history.largest_sigma_km(span), 0.0 if covered else largest[index])
        return np.asarray(largest)

    def height_sigma_km(self, span: tuple[float, float]) -> Floats:
        """Return for every object a sigma of how far it may be above or below its whole orbit.

        The model's in-track error keeps to a round orbit, so there little more than the radial one
        counts. It is NaN for the rest.
        """
        indices = np.arange(len(self.radius_m))
        radial_km = np.maximum(*(self._sigmas_km(indices, end)[:, 0] for end in span))
        radial_km[[*self.histories]] = np.nan
        return np.where(self.orbit_class < ORBIT_CLASSES.index("gto"), 1.2 * radial_km, np.nan)

    def label(self, index: int, time_s: float | None = None) -> str:
        """Return where an object's covariance comes from, at a time or else at the epoch."""
        if time_s is None and (history := self.histories.get(int(index))):
            return str(history)
        return self.labels(np.array([index]), np.array([time_s or 0.0]))[0]

    def labels(self, indices: Ints, time_s: Floats) -> list[str]:
        """Return where the covariance of object indices[k] comes from at time_s[k]."""
        ages_days = self.ages_days(indices, time_s).tolist()
        capped = self._sigmas_km(indices, time_s).max(axis=1) >= self.model.max_sigma_km
        limit = f", capped at {self.model.max_sigma_km:g} km"
        columns = self._class_of[indices].tolist(), ages_days, capped.tolist()
        labels = [
            f"{self._classes.titles[own]} at {age_days:.1f} days of age{limit * at_cap}"
            for own, age_days, at_cap in zip(*columns, strict=True)
        ]
        for k in np.flatnonzero(self.from_ephemeris(indices, time_s)):
            labels[k] = str(self.histories[indices[k]])
        return labels

    def error_sizes(
        self, indices: ArrayLike, time_s: ArrayLike, axis: int = IN_TRACK
    ) -> ErrorSizes:
        """Return how large the error of object indices[k] may be at time_s[k], tails included.

        `axis` is one of `distribution`'s four, and the other arguments broadcast. An ephemeris's
        own covariance, and a `Growth`, give the Gaussian of `covariance_rtn`.
        """
        at, times = np.broadcast_arrays(np.atleast_1d(indices).astype(np.int64), time_s)
        along = IN_TRACK if axis == REMAINDER else axis
        terms = self._classes.terms[self._class_of[at], axis]
        sizes = error_sizes(terms, self._drag_km[at, along], self.ages_days(at, times), axis)
        sigma_km, gaussian = sizes.sigma_km, sizes.shape == 0
        np.minimum(sigma_km, self.model.max_sigma_km, out=sigma_km, where=gaussian)
        if (own := self.from_ephemeris(at.ravel(), times.ravel()).reshape(at.shape)).any():
            sigma_km[own] = np.sqrt(self.covariance_rtn(at[own], times[own])[:, along, along])
        return sizes

    def in_track_survival(
        self, indices: ArrayLike, time_s: ArrayLike, distance_km: ArrayLike
    ) -> Floats:
        """Return the chance that each in-track error, ahead or behind, exceeds a distance."""
        return self.error_sizes(indices, time_s).survival(distance_km)

    def ages_days(self, indices: Ints, time_s: Floats | float) -> Floats:
        """Return the time between each object's epoch and time_s[k], before or after."""
        return np.asarray(np.abs(time_s - self._epoch_s[indices]) / DAY_S)

    def _by_history(self, indices: Ints, wanted: Mask) -> Iterator[tuple[CovarianceHistory, Ints]]:
        """Yield the history of each wanted object, with its places in `indices`."""
        places = np.flatnonzero(wanted)
        places = places[np.argsort(indices[places], kind="stable")]
        objects, firsts = np.unique(indices[places], return_index=True)
        for index, own in zip(objects.tolist(), np.split(places, firsts)[1:], strict=True):
            yield self.histories[index], own

    def _sigmas_km(self, indices: Ints, time_s: Floats | float) -> Floats:
        age, own = self.ages_days(indices, time_s), self._class_of[indices]
        terms, drag_km = self._classes.terms[own], self._drag_km[indices]
        sigmas = np.column_stack([sigmas_km(terms[:, k], drag_km[:, k], age, k) for k in range(3)])
        return np.minimum(np.maximum(sigmas, self._classes.least_km[own]), self.model.max_sigma_km)


@lru_cache(maxsize=8)
def _class_table(model: ErrorModel) -> _ClassTable:
    shape = len(ORBIT_CLASSES), len(BEHAVIOURS) + 1
    terms, undone = np.zeros((*shape, 4, len(AXIS_TERMS))), np.zeros(shape)
    least_km, titles = np.zeros((*shape, 3)), np.empty(shape, object)
    for place, name in enumerate(ORBIT_CLASSES):
        terms[place, :, :, :3] = np.transpose(astuple(getattr(model, name)))[[0, 1, 2, IN_TRACK]]
        titles[place] = f"{name} model"
    for each in model.measured.classes:
        at = ORBIT_CLASSES.index(each.orbit), BEHAVIOURS.index(each.behaviour)
        terms[at], undone[at] = each.terms, each.drag_undone
        least_km[at] = getattr(model, each.orbit).sigma_km
        titles[at] = f"{each.orbit} model ({each.behaviour})"
    return _ClassTable(
        terms.reshape(-1, *terms.shape[2:]),
        least_km.reshape(-1, 3),
        undone.ravel(),
        titles.ravel().tolist(),
    )


def _own_history(table: Ephemeris, offset_s: float) -> CovarianceHistory | None:
    from launchcola.ephemeris.covariance import position_covariance_rtn

    found = position_covariance_rtn(table)
    label = f"ephemeris {table.source.name}" if table.source else "its ephemeris"
    return CovarianceHistory(found[0] + offset_s, found[1], label=label) if found else None
