"""Supplemental sets in the place of the same objects' general ones.

A general set is fitted to past tracking, and a supplemental one to the operator's own prediction,
manoeuvres included. So the supplemental set is the better even if its epoch is somewhat earlier.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.identity import is_own_name, is_placeholder
from launchcola.catalog.model import epochs_mjd, object_keys
from launchcola.catalog.succession import LEAD_DAYS, Series, series_of
from launchcola.catalog.unscreened import some_numbers
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.columns import concatenated

# Operators predict about this far, and issue anew several times within it.
PREDICTION_DAYS = 3.0


class Succession(NamedTuple):
    """Sets with the times that they serve, and the objects whose supplemental ones are outdated."""

    series: Series
    outdated_keys: Ints


def with_supplemental(
    sets: NDArray[Any], names: Sequence[str], file: Ints, order: Ints
) -> Succession:
    """Return when the sets in `order` serve, with supplemental ones in the place of general ones.

    `order` sorts them by object and epoch, and each of its objects has sets of both kinds. A
    general set still serves before the first supplemental epoch, and when it is newer than the
    prediction in force by over PREDICTION_DAYS. One newer by over LEAD_DAYS serves alone.
    """
    supplemental = sets["supplemental"][order]
    own, general = (series_of(sets, names, file, order[m]) for m in (supplemental, ~supplemental))
    keys = object_keys(sets)
    objects = np.unique(keys[order])
    own_turn, turn = (np.searchsorted(objects, keys[each.indices]) for each in (own, general))
    own_mjd, mjd = (epochs_mjd(sets)[each.indices] for each in (own, general))

    first = np.searchsorted(own_turn, turn)
    in_force = np.searchsorted(_dated(own_turn, own_mjd), _dated(turn, mjd), "right") - 1
    issued_mjd = np.where(in_force >= first, own.issued_mjd[in_force], -np.inf)
    fresh = own.issued_mjd == own_mjd
    next_issue_mjd = _next_after(own_turn[fresh], own_mjd[fresh], turn, mjd)
    stands = mjd - issued_mjd > PREDICTION_DAYS
    general_until = np.minimum(general.until_mjd, np.where(stands, next_issue_mjd, own_mjd[first]))

    own_until = np.minimum(own.until_mjd, _next_after(turn, mjd, own_turn, own_mjd + LEAD_DAYS))
    own_since = np.where(np.isinf(own.since_mjd), own_mjd - LEAD_DAYS, own.since_mjd)
    both = (
        general._replace(until_mjd=general_until),
        own._replace(since_mjd=own_since, until_mjd=own_until),
    )
    series = concatenated(both)
    serving = series.since_mjd < series.until_mjd
    outdated = keys[general.indices[np.isinf(general_until)]]
    return Succession(Series._make(column[serving] for column in series), outdated)


def _dated(turn: Ints, mjd: Floats) -> Any:
    return turn + 1j * mjd  # Complex numbers sort by their real parts first.


def _next_after(turn: Ints, mjd: Floats, wanted_turn: Ints, after_mjd: Floats) -> Floats:
    """Return each wanted object's first epoch after a time, or infinity."""
    at = np.searchsorted(_dated(turn, mjd), _dated(wanted_turn, after_mjd), "right")
    return np.where(np.append(turn, -1)[at] == wanted_turn, np.append(mjd, 0)[at], np.inf)


def supplemental_warnings(
    objects: NDArray[Any], names: Sequence[str], outdated_keys: Ints
) -> Iterator[str]:
    """Yield a warning of supplemental sets that have not taken the place of general ones."""
    if numbers := objects["object_id"][np.isin(object_keys(objects), outdated_keys)].tolist():
        yield (
            f"The supplemental sets of {len(numbers):,} of the objects ({some_numbers(numbers)}) "
            f"are over {PREDICTION_DAYS:g} days older than their general ones, so the general "
            "ones are screened. Fetch the supplemental sets again."
        )
    if not objects["supplemental"].any():
        return
    lent = is_placeholder(objects["object_id"])
    catalogued = {names[index] for index in np.flatnonzero(~lent).tolist()}
    if numbers := [
        int(objects["object_id"][index])
        for index in np.flatnonzero(lent & objects["supplemental"]).tolist()
        if names[index] in catalogued and is_own_name(names[index])
    ]:
        yield (
            f"Supplemental sets under temporary numbers ({some_numbers(numbers)}) have the names "
            "of catalogued objects. Names are often exchanged soon after a launch, so each is "
            "screened under both numbers."
        )
