"""The fit of errors by class and age to a run of catalogues."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares
from scipy.special import logit

from launchcola.catalog.model import Catalog, epochs_mjd
from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats, Ints
from launchcola.risk.calibration.behaviour import (
    BEHAVIOURS,
    LOW_ORBITS,
    ORBIT_CLASSES,
    behaviours,
    drag_effect_km,
    orbit_classes,
    perigee_heights_km,
)
from launchcola.risk.calibration.distribution import (
    CROSS_TRACK,
    IN_TRACK,
    RADIAL,
    REMAINDER,
    error_sizes,
)
from launchcola.risk.calibration.fleets import find_fleets
from launchcola.risk.calibration.measured import (
    AXIS_TERMS,
    MeasuredClass,
    MeasuredErrors,
    shipped_errors,
)
from launchcola.risk.calibration.samples import ErrorSamples, measure_errors

# A class is fitted if it has this many samples, from this many objects.
LEAST_SAMPLES, LEAST_OBJECTS = 100, 15
_AGE_EDGES_DAYS = (0.0, 0.7, 1.4, 2.5, 3.5, 5.0, 7.0, 10.0)
# The fit matches the sizes that are exceeded with these chances, in cells of like age and drag.
_CHANCES = np.array([0.8, 0.65, 0.5, 0.32, 0.2, 0.1, 0.05, 0.02, 0.01])
_LEAST_IN_CELL, _MOST_DRAG_CELLS, _MEMBERS_OF_CELL = 20, 6, 24
# How far in log-odds a cell may be off, however many samples it has: the form is only a model.
_MISFIT = 0.15
# Each of AXIS_TERMS, as (least, first guess, greatest), and how many e-folds the guess may be off.
# The guess settles what the samples cannot, such as the growth with age when they have but one age.
_TERMS = np.array(
    [
        (1e-3, 0.1, 1e3, 1.0),
        (1e-4, 0.3, 1e4, 1.0),
        (1e-5, 0.1, 1e4, 1.0),
        (1e-3, 0.3, 10.0, 1.0),
        (0.5, 1.3, 6.0, 0.5),
        (1e-4, 0.02, 0.2, 1.0),
        (1e-2, 30.0, 1e4, 1.0),
        (0.05, 0.6, 1.0, 0.7),
        (0.4, 0.9, 1.0, 0.2),
    ]
)
_LENGTHS = [0, 1, 2, 6]
# Radial and cross-track errors hardly grow faster than age.
_GUESS_BY_AXIS = np.ones((4, len(AXIS_TERMS)))
_GUESS_BY_AXIS[np.ix_([RADIAL, CROSS_TRACK], [1, 2, 6])] = 0.3, 0.01, 0.2
_UNDONE, _LEAST_GAIN = np.arange(31) / 20, 0.1
# An in-track error is known only up to half an orbit, so the sizes near that are left out.
_MOST_KM = 10_000.0


@dataclass(frozen=True, eq=False)
class ClassFit:
    """One class's samples, and its fit: None if they were too few."""

    orbit: str
    behaviour: str
    objects: int
    age_days: Floats
    drag_km: Floats
    error_km: Floats
    fitted: MeasuredClass | None

    @property
    def name(self) -> str:
        return f"{self.orbit} {self.behaviour}"


@dataclass(frozen=True, eq=False)
class Calibration:
    """A model, and the samples of each class that the catalogues had."""

    errors: MeasuredErrors
    fits: tuple[ClassFit, ...]

    @property
    def borrowed(self) -> list[str]:
        """The names of the model's classes that are the fallback's."""
        return [each.name for each in self.errors.classes if each.borrowed]


def calibrate(catalogs: Sequence[Catalog], fallback: MeasuredErrors | None = None) -> Calibration:
    """Return the errors by class and age that a run of catalogues shows.

    A class with too few samples keeps the figures of `fallback`, by default the shipped fit. Give
    `MeasuredErrors()` for a fit that owes nothing to other days.
    """
    fallback = shipped_errors() if fallback is None else fallback
    samples = measure_errors(catalogs)
    sets, drag_km = samples.sets, drag_effect_km(samples.sets)
    orbit_class = orbit_classes(perigee_heights_km(sets), sets.objects["eccentricity"])
    fleets = find_fleets(samples, orbit_class, drag_km[:, 1], fallback.fleets)
    behaviour = behaviours(sets, orbit_class, drag_km[:, 1], fleets, samples.crowd)
    fits = tuple(_class_fits(samples, orbit_class * len(BEHAVIOURS) + behaviour, drag_km))
    fitted = {fit.name: fit.fitted for fit in fits if fit.fitted}
    if not fitted:
        raise InputError(
            f"the catalogues give {len(samples.earlier):,} errors, too few to fit any class.",
            f"A class needs {LEAST_SAMPLES} from {LEAST_OBJECTS} objects: give more days, or "
            "larger catalogues.",
        )
    borrowed = {
        each.name: replace(each, borrowed=True)
        for each in fallback.classes
        if each.name not in fitted
    }
    # A fleet's habits in one low orbit class are a far better guess than the published figures.
    twins = (
        replace(each, orbit=orbit)
        for each, orbit in product(fitted.values(), LOW_ORBITS)
        if each.behaviour.startswith("fleet")
    )
    classes = sorted(
        ({each.name: each for each in twins} | fitted | borrowed).values(),
        key=lambda each: (ORBIT_CLASSES.index(each.orbit), BEHAVIOURS.index(each.behaviour)),
    )
    basis = _basis(samples, any(catalog.synthetic for catalog in catalogs))
    return Calibration(MeasuredErrors(tuple(classes), fleets, basis), fits)


def _basis(samples: ErrorSamples, synthetic: bool) -> str:
    sets = samples.sets.objects[samples.earlier]
    mjd = epochs_mjd(sets)
    days = np.quantile(mjd, 0.02), np.quantile(mjd + samples.age_days, 0.98)
    first, last = (np.datetime64("1858-11-17") + int(day) for day in days)
    return (
        f"{len(sets):,} errors of {len(np.unique(sets['object_id'])):,} "
        f"{'synthetic ' * synthetic}objects, from {first} to {last}, "
        f"98% at ages up to {np.quantile(samples.age_days, 0.98):.1f} days."
    )


def _class_fits(samples: ErrorSamples, class_of: Ints, drag_km: Floats) -> Iterator[ClassFit]:
    of_sample = class_of[samples.earlier]
    for place, (orbit, behaviour) in enumerate(product(ORBIT_CLASSES, BEHAVIOURS)):
        own = np.flatnonzero(of_sample == place)
        if not len(own):
            continue
        objects = len(np.unique(samples.sets.object_ids[samples.earlier[own]]))
        measured = samples.age_days[own], drag_km[samples.earlier[own]], samples.error_km[own]
        enough = len(own) >= LEAST_SAMPLES and objects >= LEAST_OBJECTS
        fitted = _fit_class(orbit, behaviour, *measured) if enough else None
        yield ClassFit(orbit, behaviour, objects, *measured, fitted)


def _fit_class(
    orbit: str, behaviour: str, age_days: Floats, drag_km: Floats, error_km: Floats
) -> MeasuredClass:
    cells = list(_cells(age_days, np.abs(drag_km[:, 1])))
    terms = [
        _fit_axis(cells, age_days, drag_km[:, axis], np.abs(error_km[:, axis]), axis)
        for axis in (RADIAL, IN_TRACK, CROSS_TRACK)
    ]
    lead_km = drag_km[:, IN_TRACK] * age_days**2
    undone = _drag_undone(lead_km, error_km[:, IN_TRACK])
    left_km = np.abs(error_km[:, IN_TRACK] + undone * lead_km)
    terms.append(
        _fit_axis(cells, age_days, drag_km[:, IN_TRACK], left_km, REMAINDER) if undone else terms[1]
    )
    by_term = dict(zip(AXIS_TERMS, zip(*terms, strict=True), strict=True))
    return MeasuredClass(orbit, behaviour, **by_term, drag_undone=undone, borrowed=False)


def _drag_undone(lead_km: Floats, error_km: Floats) -> float:
    """Return the share of the drag term's lead whose removal most shrinks the errors, or 0.

    Errors are compared by their logarithms, so that a few manoeuvres do not decide.
    """
    sizes = np.array([np.log1p(np.abs(error_km + share * lead_km)).mean() for share in _UNDONE])
    return float(_UNDONE[sizes.argmin()]) if sizes.min() < sizes[0] - _LEAST_GAIN else 0.0


def age_bands(age_days: Floats) -> list[Ints]:
    """Return the indices of samples of like age, youngest first, leaving out ages that have few."""
    band = np.digitize(age_days, _AGE_EDGES_DAYS)
    enough = np.flatnonzero(np.bincount(band) >= _LEAST_IN_CELL)
    return [np.flatnonzero(band == place) for place in enough] or [np.arange(len(band))]


def _cells(age_days: Floats, drag_km: Floats) -> Iterator[Ints]:
    """Yield the indices of samples of like age and drag, in order of drag."""
    for own in age_bands(age_days):
        count = int(np.clip(len(own) // (5 * _LEAST_IN_CELL), 1, _MOST_DRAG_CELLS))
        yield from np.array_split(own[np.argsort(drag_km[own], kind="stable")], count)


def _fit_axis(
    cells: list[Ints], age_days: Floats, drag_km: Floats, size_km: Floats, axis: int
) -> list[float]:
    """Return the terms under which each cell's quantiles are exceeded about as often as they are.

    The misses are taken in log-odds, so that the tail counts as much as the middle.
    """
    quantiles_km = np.array([np.quantile(size_km[cell], 1 - _CHANCES) for cell in cells])
    spread = (np.arange(_MEMBERS_OF_CELL) + 0.5) / _MEMBERS_OF_CELL
    members = np.array([cell[(spread * len(cell)).astype(int)] for cell in cells])[:, None, :]
    counts = np.array(list(map(len, cells)))[:, None]
    # Samples that share a set or an object are far from independent.
    weight = 1 / np.sqrt(4 / (counts * _CHANCES * (1 - _CHANCES)) + _MISFIT**2)
    weight[quantiles_km > _MOST_KM] = 0
    least, guess, greatest, doubt = _TERMS.T.copy()
    guess *= _GUESS_BY_AXIS[axis]
    guess[_LENGTHS] *= max(np.quantile(size_km / (0.3 + age_days), 0.25), 0.01) / 0.15
    guess = np.log(guess.clip(least * 1.01, greatest / 1.01))
    drags, ages = drag_km[members], age_days[members]

    def misses(logs: Floats) -> Floats:
        chances = error_sizes(np.exp(logs), drags, ages, axis).survival(quantiles_km[..., None])
        log_odds = logit(chances.mean(axis=2).clip(1e-9, 1 - 1e-9))
        return np.append((weight * (log_odds - logit(_CHANCES))).ravel(), (logs - guess) / doubt)

    bounds = np.log(least), np.log(greatest)
    terms = np.exp(least_squares(misses, guess, bounds=bounds, loss="soft_l1", ftol=1e-5).x)
    terms[3] *= drag_km.any()
    return [float(f"{term:.3g}") for term in terms]
