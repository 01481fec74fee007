"""Errors measured by propagating each element set to the epochs of its object's later sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from launchcola.catalog.model import Catalog, epochs_mjd
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.errors import InputError
from launchcola.numerics.arrays import Floats, Ints
from launchcola.orbits.propagator import Propagator
from launchcola.risk.calibration.behaviour import crowd_sizes

# Sets closer than this are one set, reissued or rounded by another format, or share their tracking.
LEAST_AGE_DAYS = 0.1
# Beyond this many low objects are half an orbit out, and the error can no longer be told.
MOST_AGE_DAYS = 14.0
# Each set meets the sets this many places later, so that the work grows only as the run's length.
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 28, 36)
_MOST_SAMPLES = 1_500_000
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class ErrorSamples:
    """Where the object of set `earlier[k]` of `sets` was at `age_days[k]`, less where the set says.

    `error_km` (n, 3) is in height, along the orbit's curve, and across its plane. `crowd` has
    the sets' `crowd_sizes` in their own catalogues.
    """

    sets: Catalog
    crowd: Ints
    earlier: Ints
    age_days: Floats
    error_km: Floats


def measure_errors(catalogs: Sequence[Catalog]) -> ErrorSamples:
    """Return the errors that a run of catalogues shows. They may be in any order, and overlap.

    A later set stands for the truth, within a quarter of an orbit of its epoch: epochs themselves
    are mostly at the ascending node, where an error in inclination does not show.
    """
    sets, crowd = _distinct_sets(catalogs)
    numbers, mjd = sets.object_ids, epochs_mjd(sets.objects)
    earlier, later = _pairs(numbers, mjd)
    if not len(earlier):
        raise InputError(
            f"no object has two element sets {LEAST_AGE_DAYS:g} to {MOST_AGE_DAYS:g} days apart, "
            "so no error can be measured.",
            "Give catalogues of two or more different days, best a week or more of daily ones.",
        )
    first_day, every = int(mjd.min()), np.arange(len(sets))
    with np.errstate(divide="ignore"):
        half_orbit_s = np.minimum(60 * np.pi / sets.objects["mean_motion"], LEAST_AGE_DAYS * DAY_S)
    epoch_s = (mjd - first_day) * DAY_S
    time_s = epoch_s + (every * _GOLDEN % 1 - 0.5) * half_orbit_s
    propagator = Propagator(sets, Epoch.from_utc(first_day))
    truth = propagator.states(every, time_s)[0][later]
    error_km = _curvilinear_km(truth, *propagator.states(earlier, time_s[later]))
    kept = np.isfinite(error_km).all(axis=1)
    age_days = (time_s[later] - epoch_s[earlier]) / DAY_S
    return ErrorSamples(sets, crowd, earlier[kept], age_days[kept], error_km[kept])


def _distinct_sets(catalogs: Sequence[Catalog]) -> tuple[Catalog, Ints]:
    """Return every set once, by object and then epoch, and whether it was on station.

    Objects that share a number are left out. Supplemental sets are an operator's predictions, and
    count only if there is nothing else.
    """
    if not catalogs:
        raise InputError("there is no catalogue to measure.", "Give those of two or more days.")
    parts = list(map(_every_set, catalogs))
    objects = np.concatenate([part.objects for part in parts])
    names = tuple(chain.from_iterable(part.names for part in parts))
    designators = tuple(chain.from_iterable(part.designators for part in parts))
    numbers, mjd = objects["object_id"], epochs_mjd(objects)
    wanted = objects["supplemental"] == objects["supplemental"].all()
    usable = np.flatnonzero(wanted & ~np.isin(numbers, numbers[objects["namesake"] > 0]))
    order = usable[np.lexsort((mjd[usable], numbers[usable]))]
    fresh = np.ones(len(order), np.bool_)
    fresh[1:] = (np.diff(numbers[order]) != 0) | (np.diff(mjd[order]) >= LEAST_AGE_DAYS)
    crowd = np.concatenate(list(map(crowd_sizes, parts)))
    return Catalog(objects, names, designators).take(order[fresh]), crowd[order[fresh]]


def _every_set(catalog: Catalog) -> Catalog:
    """Return a catalogue with a row for each of its element sets, the older ones included."""
    catalog = catalog.take(~catalog.follows_ephemeris)
    sets = np.concatenate([catalog.objects, catalog.timed_sets, catalog.displaced_sets])
    order = np.argsort(catalog.object_ids)
    owners = catalog.take(order[np.searchsorted(catalog.object_ids[order], sets["object_id"])])
    sets["kind"] = owners.objects["kind"]
    return Catalog(sets, owners.names, owners.designators)


def _pairs(numbers: Ints, mjd: Floats) -> tuple[Ints, Ints]:
    """Return the indices of the earlier and the later set of each pair, by the earlier."""
    starts = [np.flatnonzero(numbers[step:] == numbers[:-step]) for step in _STEPS]
    earlier = np.concatenate(starts)
    later = earlier + np.repeat(_STEPS, list(map(len, starts)))
    near = np.flatnonzero(mjd[later] - mjd[earlier] <= MOST_AGE_DAYS)
    near = near[:: 1 + len(near) // _MOST_SAMPLES]
    order = near[np.argsort(earlier[near], kind="stable")]
    return earlier[order], later[order]


def _curvilinear_km(truth: Floats, position: Floats, velocity: Floats) -> Floats:
    radius_km = np.linalg.norm(position, axis=1)
    radial, normal = position / radius_km[:, None], np.cross(position, velocity)
    normal /= np.linalg.norm(normal, axis=1)[:, None]
    up, ahead, across = (
        np.einsum("ij,ij->i", truth, a) for a in (radial, np.cross(normal, radial), normal)
    )
    height_km = np.linalg.norm(truth, axis=1) - radius_km
    return np.column_stack([height_km, radius_km * np.arctan2(ahead, up), across])
