"""The cross-check's encounters: the chord pairs of each passing, gathered into one box."""

from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM, J2, MU_KM3_S2
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.verify.approaches import RelativeGeometry
from launchcola.verify.sweep import ChordPairs, closest_chords, dot

_TOUCHING_S = 1e-3
# Two orbits come close at most once in so long.
_ONE_APPROACH_S = 600.0


class Encounters(NamedTuple):
    """Objects, each with the first and last (n, 2) MET, time and lift-off at which it can hit."""

    object_index: Ints
    met_s: Floats
    time_s: Floats
    liftoff_s: Floats

    def take(self, chosen: Ints | Mask) -> "Encounters":
        """Return the chosen encounters."""
        return Encounters._make(column[chosen] for column in self)


def gather_encounters(
    geometry: RelativeGeometry, pairs: ChordPairs, sigmas: Floats
) -> tuple[Encounters, Ints, Floats]:
    """Return the encounters, and the place and lift-off of each near meeting of their paths.

    Pairs that follow one another in MET and in time are one encounter. Its box holds those that
    errors within so many `sigmas`, which go by object, could bring to one height.
    """
    flight = geometry.flight
    met_s = np.column_stack([flight.start_s[pairs.leg], flight.end_s[pairs.leg]])
    time_s = np.column_stack([pairs.start_s, pairs.end_s])
    label = _runs(_runs(_runs(pairs.object_index, met_s), time_s), met_s)
    level = np.flatnonzero(_may_be_level(geometry, pairs, sigmas[pairs.object_index]))
    level = level[np.argsort(label[level], kind="stable")]
    pairs, met_s, time_s = pairs.take(level), met_s[level], time_s[level]
    _, first, label = np.unique(label[level], return_index=True, return_inverse=True)
    liftoff_s = np.column_stack(pairs.liftoffs(flight))
    boxes = (
        np.column_stack([np.minimum.reduceat(s[:, 0], first), np.maximum.reduceat(s[:, 1], first)])
        for s in (met_s, time_s, liftoff_s)
    )
    encounters = Encounters(pairs.object_index[first], *boxes)

    apart_km, ours, theirs = closest_chords(*pairs.gap_km(flight))
    meeting_s = time_s[:, 0] + theirs * np.diff(time_s)[:, 0]
    meeting_s -= met_s[:, 0] + ours * np.diff(met_s)[:, 0]
    part = (met_s[:, 0] - encounters.met_s[label, 0]) // _ONE_APPROACH_S
    order = np.argsort(apart_km, kind="stable")
    nearest = order[np.unique((label + 1j * part)[order], return_index=True)[1]]
    return encounters, label[nearest], meeting_s[nearest].clip(*liftoff_s[nearest].T)


def _runs(group: Ints, spans_s: Floats) -> Ints:
    """Return a label for each span (n, 2), shared by those of its group that it is linked to."""
    apart_s = spans_s + (group * (np.ptp(np.append(spans_s, 0)) + 1))[:, None]
    order = np.argsort(apart_s[:, 0], kind="stable")
    start_s, end_s = apart_s[order].T
    label = np.zeros(len(group), np.int64)
    label[order[1:]] = np.cumsum(start_s[1:] > np.maximum.accumulate(end_s)[:-1] + _TOUCHING_S)
    return label


def _may_be_level(geometry: RelativeGeometry, pairs: ChordPairs, sigmas: Floats) -> Mask:
    """Return whether errors within so many sigmas could bring each pair to one height."""
    flight, leg, index = geometry.flight, pairs.leg, pairs.object_index
    assert flight.covariance
    legs_s = np.clip([flight.start_s, flight.end_s], *flight.covariance.span)
    _, radial_km, _, largest_km = flight.covariance.sigma_bounds_km(*legs_s)
    chords = flight.first_km, flight.last_km, flight.end_s - flight.start_s, flight.thrust_km_s2
    most = sigmas.max(initial=0)
    ours = _heights_km(*chords, flight.frame.spin_rad_s, most * radial_km, most * largest_km)[
        :, leg
    ]

    variances = np.maximum(
        *(geometry.errors.covariance_rtn(index, at_s) for at_s in (pairs.start_s, pairs.end_s))
    ).diagonal(0, 1, 2)
    errors_km = sigmas * np.sqrt([variances[:, 0], variances.sum(axis=1)])
    chords = pairs.first_km, pairs.last_km, pairs.end_s - pairs.start_s, pairs.thrust_km_s2
    theirs = _heights_km(*chords, flight.frame.spin_rad_s, *errors_km)
    radius_km = (flight.body.radius_m + geometry.errors.radius_m[index]) / 1000
    gap_km = np.maximum(ours[0] - theirs[1], theirs[0] - ours[1]) - pairs.sag_km - radius_km
    # An ephemeris's covariance may do anything between the ends of a step.
    return np.asarray(
        ~(gap_km > np.hypot(ours[2], theirs[2])) | geometry.propagator.tabulated[index]
    )


def _heights_km(
    first_km: Floats,
    last_km: Floats,
    step_s: Floats,
    thrust_km_s2: Floats,
    spin_rad_s: float,
    radial_km: Floats,
    along_km: Floats,
) -> Floats:
    """Return (3, n): each chord's least and greatest radius, and how far errors can change those.

    An error along the path climbs with it, and that path bends away from a circle by as much as
    its speed is not a circular orbit's. The chords' sag is left to the caller.
    """
    radii_km = np.sqrt([dot(first_km, first_km), dot(last_km, last_km)])
    low_km, step_s = radii_km.min(axis=0), step_s.clip(1e-9)
    velocity = (last_km - first_km) / step_s[:, None]
    velocity += np.cross([0, 0, spin_rad_s], (first_km + last_km) / 2)
    speed, change = np.sqrt(dot(velocity, velocity)).clip(1e-9), thrust_km_s2 * step_s / 2
    gravity = np.minimum(MU_KM3_S2 / (low_km * speed**2), low_km / EQUATORIAL_RADIUS_KM)
    unlike = np.abs(1 - gravity) + 4 * J2 + 2 * change / speed
    slope = (np.ptp(radii_km, axis=0) / step_s + change) / speed
    slope = np.minimum(slope + unlike * speed * step_s / (2 * low_km), 1)
    turn_rad = along_km / low_km
    bend_km = along_km * turn_rad / 2 * (unlike + slope) * (1 + turn_rad)
    return np.array(
        [low_km - bend_km, radii_km.max(axis=0) + bend_km, radial_km + slope * along_km]
    )
