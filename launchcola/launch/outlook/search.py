"""The search for every pass that launch day's elements may bring into the window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM, SPIN_RAD_S
from launchcola.earth.frames import Frame
from launchcola.launch.cells.capsule_search import Reach
from launchcola.launch.flight import Flight
from launchcola.launch.outlook.forecast import Forecast, ForecastBasis, reach_s
from launchcola.launch.outlook.passes import (
    MOST_ASIDE,
    MOST_HEIGHT_KM,
    OFFSET_CHANCES,
    OFFSET_SIGMAS,
    Passes,
    find_passes,
)
from launchcola.launch.outlook.planes import nears_plane
from launchcola.launch.stages.apogee_perigee import Reachable, within_bands
from launchcola.launch.stages.candidates import cells_on_arcs, in_frames
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import concatenated
from launchcola.orbits.arc_errors import Arcs
from launchcola.orbits.arcs import sample_arcs
from launchcola.orbits.bands import RadialBands
from launchcola.orbits.propagator import Propagator
from launchcola.risk.calibration.distribution import CROSS_TRACK, RADIAL

_GROUND_KM_S = SPIN_RAD_S * EQUATORIAL_RADIUS_KM
_WORTH_KEEPING_S = 3600.0
# Arcs may fall short by this share of a flight. That loses as few closures beyond the window.
_NEGLIGIBLE = 0.002


class Searched(NamedTuple):
    """What the engine has of a batch's objects: keep-outs, the radii that matter, and arcs.

    An object that has `failed` has no more arcs than these.
    """

    propagator: Propagator
    axes_km: Floats
    bands: RadialBands
    arcs: dict[Frame, Arcs]
    failed: Mask


def search_passes(
    searched: Searched, flights: Sequence[Flight], basis: ForecastBasis
) -> tuple[dict[Flight, Passes], Forecast]:
    """Return each flight's passes, and the forecast that their object indices are of.

    It is the engine's search over again, for the expected orbits and with room for errors. Each
    object is followed beyond the flights' lift-offs for as long as it can be early or late.
    """
    catalog, epoch = searched.propagator.catalog, searched.propagator.epoch
    spans_s, middle = _extents(searched)
    near = _near(searched, flights, middle)
    forecast = Forecast(basis.take(near.indices), catalog.take(near.indices), epoch)
    propagator, axes_km = Propagator(forecast.expected, epoch), searched.axes_km[near.indices]
    bands = RadialBands(*(each[near.indices] for each in searched.bands))
    reach = _reach(forecast, near.end_s, axes_km, bands)
    indices, start_s, end_s, _ = within_bands(propagator, flights, reach.bands)
    start_s, end_s = start_s - reach.beyond_s[indices], end_s + reach.beyond_s[indices]

    # The engine's arcs serve for an orbit that is as expected, and need only be added to.
    rows = near.indices[indices]
    first_s, last_s = spans_s[:, rows]
    serve = forecast.expected.objects["bstar"][indices] == catalog.objects["bstar"][rows]
    serve &= (first_s <= start_s) & (end_s <= last_s) | (last_s - first_s > _WORTH_KEEPING_S)
    serve |= searched.failed[rows]
    index_of = np.full(len(catalog), -1)
    index_of[rows[serve]] = indices[serve]
    old = {frame: _renumbered(arcs, index_of) for frame, arcs in searched.arcs.items()}
    ceiling_km, parts = max(flight.highest_km for flight in flights), list[Arcs]()
    window_s = max(flight.liftoffs.duration_s for flight in flights)
    least_s = np.where(serve, _NEGLIGIBLE * (end_s - start_s - window_s).clip(0), 0.0)
    for since_s, until_s in (
        (start_s, np.where(serve, first_s, end_s)),
        (np.where(serve, last_s, end_s), end_s),
    ):
        own = (until_s - since_s > least_s) & ~searched.failed[rows]
        parts += sample_arcs(propagator, indices[own], since_s[own], until_s[own], ceiling_km)[:1]
    new = concatenated(parts)
    found = [
        cells_on_arcs(propagator, flights, turned, reach, exact=False)
        for turned in (old, in_frames(new, flights, epoch))
    ]
    return {
        flight: concatenated([find_passes(own, axes_km, forecast, flight.frame) for own in cells])
        for flight, *cells in zip(flights, *found, strict=True)
    }, forecast


def _reach(forecast: Forecast, time_s: Floats, axes_km: Floats, bands: RadialBands) -> Reach:
    """Return how far each object matters, at its largest offset and slide by these times."""
    every = np.arange(len(time_s))
    height_km = forecast.sizes(every, time_s, RADIAL).roughly_exceeded_km(OFFSET_CHANCES[-1])
    height_km, slides = np.fmin(height_km, MOST_HEIGHT_KM), forecast.slides(every, time_s)
    aside_km = slides.sigma_km * _GROUND_KM_S + forecast.sizes(every, time_s, CROSS_TRACK).sigma_km
    aside_km = np.fmin(OFFSET_SIGMAS[-1] * aside_km, MOST_ASIDE * axes_km.max(axis=1))
    distance_km = axes_km.max(axis=1) + np.hypot(height_km, aside_km)
    return Reach(distance_km, bands.grown(height_km), reach_s(slides))


def _renumbered(arcs: Arcs, index_of: Ints) -> Arcs:
    """Return the arcs with new object indices. An object with -1 has none."""
    indices = index_of[arcs.object_index]
    return arcs._replace(
        object_index=indices, error_km=np.where(indices < 0, np.nan, arcs.error_km)
    )


def _near(searched: Searched, flights: Sequence[Flight], middle: Ints) -> Reachable:
    """Return the objects that some flight may come near at any offset, given a node of each."""
    bands = searched.bands.grown(MOST_HEIGHT_KM)
    rows, start_s, end_s, _ = within_bands(searched.propagator, flights, bands)
    own = RadialBands(bands.low_km[rows], bands.high_km[rows])
    reach_km = (1 + MOST_ASIDE) * searched.axes_km[rows].max(axis=1) + MOST_HEIGHT_KM
    near = np.any(
        [nears_plane(f, searched.arcs[f.frame], middle[rows], own, reach_km) for f in flights],
        axis=0,
    )
    return Reachable(rows[near], start_s[near], end_s[near], bands)


def _extents(searched: Searched) -> tuple[Floats, Ints]:
    """Return the times at which each object's arcs start and end, or NaN, and its middle node."""
    arcs, count = next(iter(searched.arcs.values())), len(searched.axes_km)
    spans_s, middle = np.full((2, count), np.nan), np.full(count, -1)
    cuts = np.flatnonzero(np.diff(arcs.object_index, prepend=-1, append=-1))
    first, last = cuts[:-1], cuts[1:] - 1
    spans_s[:, arcs.object_index[first]] = arcs.time_s[first], arcs.time_s[last]
    middle[arcs.object_index[first]] = (first + last) // 2
    return spans_s, middle
