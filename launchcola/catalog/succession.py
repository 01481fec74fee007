"""Which of an object's element sets serves at each time. Where that is in doubt, several do.

A set serves from its epoch until the next one's. A supplemental segment is fitted to just that
time. Any other set may also be the best there is before its epoch, so it then serves beside the
one in force.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.folders.record import Needs
from launchcola.catalog.folders.serving import tables_for_span
from launchcola.catalog.identity import SEGMENT_LABEL
from launchcola.catalog.model import FACTS, NO_SETS, Catalog, epochs_mjd, object_keys
from launchcola.earth.constants import DAY_S
from launchcola.earth.time import Epoch
from launchcola.earth.timescales import leap_offsets_s
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import concatenated, expand_ranges

# A TLE's epoch is rounded to 1e-8 day, so the same set can differ by that from its OMM.
SAME_EPOCH_DAYS = 1e-8
# Whole catalogues date the sets of some high orbits up to 11 days ahead.
LEAD_DAYS = 14.0
# Two segments put one closest approach at slightly different times, and it must not fall between.
_OVERLAP_DAYS = 10 / DAY_S
_LONGEST_SEGMENT_DAYS = 1.0
_EVEN_DAYS = 1e-7


class Series(NamedTuple):
    """Sets by their index, with the times from and until which each serves, which may be infinite.

    `issued_mjd` is the epoch of a segment's first, and any other set's own.
    """

    indices: Ints
    since_mjd: Floats
    until_mjd: Floats
    issued_mjd: Floats


def sets_for_span(catalog: Catalog, start: Epoch, end: Epoch) -> Catalog:
    """Return the catalogue with an entry for each set that serves from `start` to `end`.

    An object's sets are together, oldest first. One that serves for only part of the span says for
    which. No entry is ever anything but one smooth set, so every bound holds for it.
    """
    catalog = tables_for_span(catalog, Needs(((start, end),)))
    if not len(catalog.timed_sets):
        return catalog
    first, last = (day + seconds / DAY_S for day, seconds in (start.utc(), end.utc()))
    since, until = _limits(catalog.timed_sets)
    serving = (since <= last) & (until > first + SAME_EPOCH_DAYS)
    sets = catalog.timed_sets[serving]
    sets["serves_from_mjd"][since[serving] <= first + SAME_EPOCH_DAYS] = 0
    sets["serves_until_mjd"][until[serving] > last] = 0

    sets = sets[np.argsort(object_keys(sets), kind="stable")]
    keys, wanted = object_keys(sets), object_keys(catalog.objects)
    low, high = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, "right")
    timed = (high > low) & ~catalog.follows_ephemeris
    # Nearly always the newest set serves alone, and is in `objects` already.
    alone = np.flatnonzero(high - low == 1)
    timed[alone] &= (epochs_mjd(sets)[low[alone]] != epochs_mjd(catalog.objects)[alone]) | (
        sets["supplemental"][low[alone]] != catalog.objects["supplemental"][alone]
    )
    if not timed.any():
        return replace(catalog, timed_sets=NO_SETS)
    index, place = expand_ranges(low, np.where(timed, high, low + 1))
    found = replace(catalog, timed_sets=NO_SETS).take(index)
    chosen = sets[place[timed[index]]]
    for column in FACTS:
        chosen[column] = found.objects[column][timed[index]]
    found.objects[timed[index]] = chosen
    return found


def serving_s(objects: NDArray[Any], epoch: Epoch) -> tuple[Floats, Floats]:
    """Return when each set starts and stops serving, in seconds after `epoch`, or infinity."""
    day, seconds = epoch.utc()
    limits = np.array(_limits(objects))
    if (limited := np.isfinite(limits)).any():
        leaps_s = leap_offsets_s(np.append(day, limits[limited]).astype(np.int64))
        limits[limited] = (limits[limited] - day) * DAY_S - seconds + leaps_s[1:] - leaps_s[0]
    return limits[0], limits[1]


def series_of(sets: NDArray[Any], names: Sequence[str], file: Ints, order: Ints) -> Series:
    """Return the times that the sets in `order` serve.

    `order` sorts them by object and epoch. Of sets with one epoch, the last stands for all.
    """
    if not len(order):
        return Series(order, *np.empty((3, 0)))
    keys, epochs = object_keys(sets)[order], epochs_mjd(sets)[order]
    kept = np.append((np.diff(keys) != 0) | (np.diff(epochs) > SAME_EPOCH_DAYS), True)
    order, keys, epochs = order[kept], keys[kept], epochs[kept]
    first, newest = np.append(True, np.diff(keys) != 0), np.append(np.diff(keys) != 0, True)
    before, after, issued = _neighbouring_segments(keys, epochs, file[order], names, order)
    continues, continued = np.isfinite(before), np.isfinite(after)

    previous = np.roll(epochs, 1)
    since = np.minimum(epochs - LEAD_DAYS, (previous + epochs) / 2)
    since = np.where(newest, since, np.maximum(since, previous))
    since = np.where(continues | continued, epochs - _OVERLAP_DAYS, since)

    # A prediction's later segments are older knowledge than a set fitted since it began.
    fresh = np.flatnonzero(~continues)
    successor = fresh.take(np.searchsorted(fresh, np.arange(len(keys)), "right"), mode="clip")
    succeeded = (keys[successor] == keys) & (epochs[successor] > epochs)
    until = np.fmax(np.where(succeeded, epochs[successor], np.inf), 2 * epochs - before)
    return Series(order, np.where(first, -np.inf, since), np.where(continued, after, until), issued)


def timed_sets(sets: NDArray[Any], *series: Series) -> NDArray[Any]:
    """Return the sets of every object that has several in the series, each with its times."""
    indices, since, until, _ = concatenated(series)
    timed = sets[indices]
    timed["serves_from_mjd"] = np.where(np.isinf(since), 0, since)
    timed["serves_until_mjd"] = np.where(np.isinf(until), 0, until)
    timed = timed[np.lexsort((epochs_mjd(timed), object_keys(timed)))]
    _, counts = np.unique(object_keys(timed), return_counts=True)
    return timed[np.repeat(counts > 1, counts)]


def _neighbouring_segments(
    keys: Ints, epochs: Floats, file: Ints, names: Sequence[str], order: Ints
) -> tuple[Floats, Floats, Floats]:
    """Return the epochs of the segments before and after each set in its file, or NaN, and first.

    Segments are named as such, or are three or more sets at even steps.
    """
    before, after = np.full((2, len(keys)), np.nan)
    indices, issued = np.argsort(file, kind="stable"), epochs.copy()

    def follows(indices: Ints) -> Mask:
        return np.asarray((np.diff(keys[indices]) == 0) & (np.diff(file[indices]) == 0))

    linked, step = follows(indices), np.diff(epochs[indices])
    if not linked.any():
        return before, after, issued
    segment = np.array(
        [bool(SEGMENT_LABEL.search(names[index])) for index in order[indices].tolist()]
    )
    linked &= step <= _LONGEST_SEGMENT_DAYS
    for k in np.flatnonzero(linked[:-1] & linked[1:] & (np.abs(np.diff(step)) < _EVEN_DAYS)):
        segment[k : k + 3] = True
    indices = indices[segment]
    linked = follows(indices) & (np.diff(epochs[indices]) <= _LONGEST_SEGMENT_DAYS)
    earlier, later = indices[:-1][linked], indices[1:][linked]
    before[later], after[earlier] = epochs[earlier], epochs[later]
    opens = np.append(True, ~linked)[: len(indices)]
    issued[indices] = epochs[indices[opens]][np.cumsum(opens) - 1]
    return before, after, issued


def _limits(sets: NDArray[Any]) -> tuple[Floats, Floats]:
    since, until = sets["serves_from_mjd"], sets["serves_until_mjd"]
    return np.where(since == 0, -np.inf, since), np.where(until == 0, np.inf, until)
