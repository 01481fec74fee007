"""Which constellations manoeuvre all the time, as their measured errors show."""

import re
from itertools import groupby

import numpy as np

from launchcola.catalog.model import Catalog, Kind
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.risk.calibration.behaviour import LOW_ORBITS, Fleets, shell_coordinates
from launchcola.risk.calibration.samples import ErrorSamples

_FAMILY = re.compile(r"[A-Z]{3,}")
_LEAST_SATELLITES = 20
# A family is a fleet if its median error is this many times that of objects left to themselves:
# about 0.3 km a day, and a tenth of what the drag term does.
_TIMES_PASSIVE, _PASSIVE_KM_A_DAY, _PASSIVE_DRAG_SHARE = 3.0, 0.3, 0.1
_SHELL_DEG, _SHELL_KM = 0.2, 20.0
_LEAST_IN_SHELL = 5


def find_fleets(samples: ErrorSamples, orbit_class: Ints, lead_km: Floats, known: Fleets) -> Fleets:
    """Return the fleets among the samples' sets, with those `known` that they do not disprove.

    A family is the payloads in low orbit whose names begin with the same word.
    """
    sets, earlier, age = samples.sets, samples.earlier, samples.age_days
    words = {
        name: fit[0] if (fit := _FAMILY.match(name.upper())) else "" for name in set(sets.names)
    }
    families, family = np.unique([words[name] for name in sets.names], return_inverse=True)
    named = (sets.objects["kind"] == Kind.PAYLOAD) & (orbit_class < len(LOW_ORBITS))
    passive_km = age * (_PASSIVE_KM_A_DAY + _PASSIVE_DRAG_SHARE * np.abs(lead_km[earlier]) * age)
    excess = np.abs(samples.error_km[:, 1]) / passive_km
    measured = earlier[named[earlier]]
    one_each = measured[np.unique(sets.object_ids[measured], return_index=True)[1]]
    names, judged = set(known.names), set()
    for place in np.flatnonzero(np.bincount(family[one_each]) >= _LEAST_SATELLITES):
        if word := str(families[place]):
            judged.add(word)
            manoeuvres = np.median(excess[((family == place) & named)[earlier]]) > _TIMES_PASSIVE
            (names.add if manoeuvres else names.discard)(word)
    fleets = Fleets(tuple(sorted(names)))
    shells = _shells(sets, fleets.members(sets) & named) if judged & names else ()
    # The shells of a fleet that is not here to be seen still stand.
    kept = known.shells if set(known.names) - judged else ()
    return Fleets(fleets.names, tuple(sorted({*shells, *kept})))


def _shells(sets: Catalog, members: Mask) -> list[tuple[float, float, float, float]]:
    """Return the ranges of inclination and height in which most objects are members."""
    with np.errstate(invalid="ignore"):
        # Whole degrees are the middles of cells, as constellations favour them.
        bins = np.floor(shell_coordinates(sets).T / [_SHELL_DEG, _SHELL_KM] + [0.5, 0]).astype(int)
    last = len(sets) - 1 - np.unique(sets.object_ids[::-1], return_index=True)[1]
    cells, cell = np.unique(bins[last], axis=0, return_inverse=True)
    inside = np.bincount(cell.ravel(), members[last])
    chosen = cells[(inside >= _LEAST_IN_SHELL) & (2 * inside > np.bincount(cell.ravel()))].tolist()
    shells = []
    for (tilt, _), run in groupby(
        enumerate(chosen), lambda each: (each[1][0], each[1][1] - each[0])
    ):
        heights = [height for _, (_, height) in run]
        least_deg, most_deg = (round((tilt + side) * _SHELL_DEG, 2) for side in (-0.5, 0.5))
        shells.append((least_deg, most_deg, heights[0] * _SHELL_KM, (heights[-1] + 1) * _SHELL_KM))
    return shells
