"""Stage 1: the apogee/perigee filter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from launchcola.launch.flight import Flight
from launchcola.numerics.arrays import Floats, Ints
from launchcola.orbits.bands import RadialBands, radial_bands
from launchcola.orbits.propagator import Propagator


class Reachable(NamedTuple):
    """The objects that pass, each with the times at which it can matter.

    `bands` is for every object: the radii at which the vehicle could be within its reach.
    """

    indices: Ints
    start_s: Floats
    end_s: Floats
    bands: RadialBands


def apogee_perigee_filter(
    propagator: Propagator, flights: Sequence[Flight], radial_reach_km: Floats
) -> Reachable:
    """Return the objects whose shell some flight enters (Woodburn 1998, figure 1).

    Safe because two points are never closer than the difference of their radii.
    """
    span = min(f.span.start_s for f in flights), max(f.span.end_s for f in flights)
    ceiling_km = max(f.highest_km for f in flights) + radial_reach_km.max(initial=0)
    bands = radial_bands(propagator, span, ceiling_km).grown(radial_reach_km)
    return within_bands(propagator, flights, bands)


def within_bands(
    propagator: Propagator, flights: Sequence[Flight], bands: RadialBands
) -> Reachable:
    """Return the objects whose band some flight enters, and when."""
    start_s, end_s = np.full(len(bands.low_km), np.inf), np.full(len(bands.low_km), -np.inf)
    for flight in flights:
        first_met, last_met = met_within(flight, bands)
        start_s = np.minimum(start_s, first_met + flight.liftoffs.start_s)
        end_s = np.maximum(end_s, last_met + flight.liftoffs.end_s)
    start_s, end_s = np.maximum(start_s, propagator.since_s), np.minimum(end_s, propagator.until_s)
    indices = np.flatnonzero(start_s <= end_s)
    return Reachable(indices, start_s[indices], end_s[indices], bands)


def met_within(flight: Flight, bands: RadialBands) -> tuple[Floats, Floats]:
    """Return METs before and after which the flight is outside each band, or inf and -inf."""
    legs, count = flight.legs, flight.legs.leaves
    low, high = legs.low_km[:count], legs.high_km[:count]
    first = _first_within(low, high, bands)
    last = count - 1 - _first_within(low[::-1], high[::-1], bands)
    latest_end = np.maximum.accumulate(legs.met_end_s[:count])
    earliest_start = np.minimum.accumulate(legs.met_start_s[:count][::-1])[::-1]
    return (
        np.where(first <= last, earliest_start.take(first, mode="clip"), np.inf),
        np.where(first <= last, latest_end.take(last, mode="clip"), -np.inf),
    )


def _first_within(low_km: Floats, high_km: Floats, bands: RadialBands) -> Ints:
    """Return the first leg by which the flight has been both high enough and low enough."""
    high_enough = np.searchsorted(np.maximum.accumulate(high_km), bands.low_km)
    low_enough = np.searchsorted(-np.minimum.accumulate(low_km), -bands.high_km)
    return np.maximum(high_enough, low_enough)
