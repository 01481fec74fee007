"""Which of the element sets that bear one number are of one object.

A number is no proof. Before launch, many objects go by the same placeholder. Names and designators
are none either, as both are corrected from one day's catalogue to the next. So the evidence is
weighed, and a mistake is allowed one way only: two objects for one, which screens both. No label
outweighs orbits that a manoeuvre could not join.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from launchcola.catalog.model import epochs_mjd, semi_major_km
from launchcola.earth.constants import DAY_S, EQUATORIAL_RADIUS_KM, J2
from launchcola.numerics.arrays import Floats, Ints, Mask

SEGMENT_LABEL = re.compile(r"[\s\[(_-]*\bSEG(?:MENT)?[\s#_-]*\d+[\])]?\s*$", re.IGNORECASE)

# Numbers that are lent before launch, or made up. Analysts' 80000s each stay with one object.
_PLACEHOLDERS = ((70_000, 79_999), (90_000, 99_999), (339_999, 339_999), (999_999, 999_999_999))
_NO_NAME = re.compile(r"TBA|UNKNOWN|ANALYST")
_GENERIC_NAME = re.compile(r"\b(?:OBJECT|TBD|UNNAMED|UNIDENTIFIED)\b|^[\d\W]*$")
_DESIGNATOR = re.compile(r"(?:\d\d)?(\d\d)-?(\d{3})([A-Z]*)")
# More than a routine manoeuvre, or weeks of drag, does to an orbit.
_UNLIKE_INCLINATION_RAD = math.radians(1.0)
_UNLIKE_MEAN_MOTION = 0.05
# One file seldom has two fits to an object within an hour.
_AT_ONCE_DAYS = 1 / 24
# These allow for the rounding of an OMM to a TLE.
_SAME_EPOCH_DAYS = 2e-8
_SAME_ANGLE_RAD = 1e-5
_MOST_COMPARED = 200

# What a fit's errors, and the forces other than J2, may do to an orbit with no manoeuvre.
_FIT_ERROR_KM_S, _FIT_ERROR_RAD = 0.1, 0.02
_DRIFT_ERROR_SHARE, _DRIFT_ERROR_RAD_DAY = 0.1, 0.002
# Drag and orbit keeping give less than the first. A kick stage has no more than the second to give,
# and takes a day or so to spend it and be tracked again.
_ROUTINE_KM_S_DAY = 0.05
_MOST_KM_S = 4.0


class _Label(NamedTuple):
    """What a set says of its object, with spelling taken out. A blank says nothing.

    It is `generic` if its name is one that many have, such as OBJECT A, or its designator a dummy.
    """

    name: str
    launch: str
    piece: str
    generic: bool


def is_placeholder(numbers: Ints) -> Mask:
    """Return whether each number is one that different objects are often given."""
    return np.any([(numbers >= low) & (numbers <= high) for low, high in _PLACEHOLDERS], axis=0)


def is_own_name(name: str) -> bool:
    """Return whether a name is one object's, unlike TBA or OBJECT A."""
    return not (_NO_NAME.match(name.upper()) or _GENERIC_NAME.search(name.upper()))


def unlike_orbits(
    a: NDArray[Any], b: NDArray[Any], inclination_rad: float = _UNLIKE_INCLINATION_RAD
) -> Mask:
    """Return whether sets (dtype OBJECT) differ widely in inclination or in mean motion."""
    tilted = np.abs(a["inclination"] - b["inclination"]) > inclination_rad
    resized = np.abs(a["mean_motion"] / b["mean_motion"] - 1) > _UNLIKE_MEAN_MOTION
    return np.asarray(tilted | resized)


def namesake_numbers(
    sets: NDArray[Any], names: Sequence[str], designators: Sequence[str], file: Ints, order: Ints
) -> Ints:
    """Return for each set which of the objects of its number it is of, counting from 0.

    `order` sorts the sets by number and epoch, and `file` says where each came from.
    """
    numbers, namesake = sets["object_id"][order], np.zeros(len(sets), np.int64)
    pair = np.flatnonzero(np.diff(numbers) == 0)
    a, b = order[pair], order[pair + 1]
    stated, epochs = np.array(designators, dtype=object), epochs_mjd(sets)
    suspect = is_placeholder(numbers[pair]) | (stated[a] != stated[b]) | (stated[a] == "")
    old, new = sets[a], sets[b]
    suspect |= unlike_orbits(old, new) | ~_joinable(old, new, _ROUTINE_KM_S_DAY)
    suspect |= (file[a] == file[b]) & (epochs[b] - epochs[a] < _AT_ONCE_DAYS)
    shared = np.unique(numbers[pair[suspect]])
    first, last = (np.searchsorted(numbers, shared, side) for side in ("left", "right"))
    for low, high, placeholder in zip(first, last, is_placeholder(shared).tolist(), strict=True):
        indices = order[low:high]
        labels = [_label(names[index], designators[index]) for index in indices.tolist()]
        namesake[indices] = _Namesakes(sets[indices], labels, file[indices], placeholder).owners()
    return namesake


class _Namesakes(NamedTuple):
    """The sets of one number, oldest first."""

    sets: NDArray[Any]
    labels: list[_Label]
    file: Ints
    placeholder: bool

    def owners(self) -> list[int]:
        """Give each set to an object whose first and latest sets it follows, or to a new one."""
        ends: list[tuple[int, int]] = []
        found = []
        for new in range(len(self.sets)):
            recent = range(max(len(ends) - _MOST_COMPARED, 0), len(ends))
            fits = (k for k in recent if all(self._one_object(old, new) for old in {*ends[k]}))
            if (owner := next(fits, len(ends))) == len(ends):
                ends.append((new, new))
            ends[owner] = ends[owner][0], new
            found.append(owner)
        return found

    def _one_object(self, a: int, b: int) -> bool:
        """Return whether set `a` and the later set `b` are of one object."""
        name, launch, piece = map(_differ, self.labels[a][:3], self.labels[b][:3])
        old, new = self.sets[a], self.sets[b]
        # Many supplemental sets keep the piece that was expected before launch.
        if old["supplemental"] != new["supplemental"] and not self.placeholder:
            piece = 0
        designator = 2 if launch > 0 else piece or launch
        if self.placeholder and max(name, designator) > 0:
            return False
        apart_days = epochs_mjd(new) - epochs_mjd(old)
        angles = ("inclination", "node", "arg_perigee", "mean_anomaly")
        if apart_days < _SAME_EPOCH_DAYS and all(
            abs(old[angle] - new[angle]) < _SAME_ANGLE_RAD for angle in angles
        ):
            return not unlike_orbits(old, new) and bool(_joinable(old, new, 0))
        one_file, at_once = self.file[a] == self.file[b], apart_days < _AT_ONCE_DAYS
        unlike = bool(unlike_orbits(old, new))
        if self.placeholder:
            alike = not (unlike or at_once) and name + designator <= (-2 if one_file else -1)
        else:
            alike = name + designator + unlike + int(one_file and at_once) <= 0
        # Only a name and a designator of its own vouch for more than a routine manoeuvre.
        vouched = name < 0 and launch < 0 and not (self.labels[a].generic or self.labels[b].generic)
        return alike and bool(_joinable(old, new, _MOST_KM_S if vouched else _ROUTINE_KM_S_DAY))


def _joinable(old: NDArray[Any], new: NDArray[Any], km_s_day: float) -> Mask:
    """Return whether manoeuvres at this rate could take each old set's orbit to the new one's."""
    days = epochs_mjd(new) - epochs_mjd(old)
    return _delta_v_km_s(old, new, days) <= _FIT_ERROR_KM_S + np.minimum(
        km_s_day * days, _MOST_KM_S
    )


def _delta_v_km_s(old: NDArray[Any], new: NDArray[Any], days: Floats) -> Floats:
    """Estimate the dearest of the changes in size, shape, plane and phase between two sets."""
    both = np.array([old, new])
    axis_km, eccentricity, tilt = semi_major_km(both), both["eccentricity"], both["inclination"]
    speed_km_s, turn = axis_km * both["mean_motion"] / 60, both["mean_motion"] * 1440 * days
    apogee_km_s = (speed_km_s * np.sqrt((1 - eccentricity) / (1 + eccentricity))).min(axis=0)
    oblate = 1.5 * J2 * (EQUATORIAL_RADIUS_KM / (axis_km * (1 - eccentricity**2))) ** 2 * turn

    def unexplained(angle: Floats, drift: Floats, error: Floats) -> Floats:
        """Return how far an angle has moved beyond the drift of either orbit, or any between."""
        moved = (angle[1] - angle[0] - drift.mean(axis=0) + math.pi) % math.tau - math.pi
        return np.asarray(np.maximum(np.abs(moved) - np.ptp(drift, axis=0) / 2 - error, 0))

    error = _DRIFT_ERROR_SHARE * oblate.max(axis=0) + _DRIFT_ERROR_RAD_DAY * days
    node_drift = -oblate * np.cos(tilt)
    node = unexplained(both["node"], node_drift, error)
    plane = (
        np.sin(np.ptp(tilt, axis=0) / 2) ** 2 + np.sin(tilt).prod(axis=0) * np.sin(node / 2) ** 2
    )
    # A mean longitude stays defined in an equatorial orbit, where the node does not.
    sense = np.sign(np.cos(tilt[0]))
    longitude = sense * both["node"] + both["arg_perigee"] + both["mean_anomaly"]
    drift = turn + sense * node_drift + oblate * (2 - 2.5 * np.sin(tilt) ** 2)
    phase_km = unexplained(longitude, drift, error + _FIT_ERROR_RAD) * axis_km.min(axis=0)
    costs = (
        np.ptp(speed_km_s, axis=0),
        np.ptp(eccentricity, axis=0) * speed_km_s.min(axis=0) / 2,
        2 * apogee_km_s * np.sqrt(plane),
        # A push along the track moves an object at three times its own speed, the other way.
        phase_km / (3 * np.maximum(days * DAY_S, 1)),
    )
    return np.asarray(np.max(costs, axis=0))


def _differ(a: str, b: str) -> int:
    """Return 1 if they differ, -1 if they agree, and 0 if either is blank."""
    return 0 if not (a and b) else 1 if a != b else -1


def _label(name: str, designator: str) -> _Label:
    name, designator = SEGMENT_LABEL.sub("", name).upper(), designator.upper().replace(" ", "")
    generic = _GENERIC_NAME.search(name) is not None
    name = "" if _NO_NAME.match(name) else "".join(filter(str.isalnum, name))
    if parts := _DESIGNATOR.fullmatch(designator):
        return _Label(name, parts[1] + parts[2], parts[3], generic or parts[2] in ("000", "999"))
    return _Label(name, "" if _NO_NAME.match(designator) else designator, "", True)
