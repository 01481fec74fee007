"""The cells in which launch day's elements may bring an object within reach of a flight."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import EQUATORIAL_RADIUS_KM, SPIN_RAD_S
from launchcola.launch.cells.capsule_search import Reach
from launchcola.launch.cells.cell import Cells
from launchcola.launch.flight import Flight
from launchcola.launch.outlook.forecast import Ageing, Forecast, reach_s
from launchcola.launch.outlook.passes import MOST_OFFSET_KM, OFFSET_CHANCES, OFFSET_SIGMAS
from launchcola.launch.stages.apogee_perigee import within_bands
from launchcola.launch.stages.candidates import cells_on_arcs
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import concatenated
from launchcola.orbits.arc_errors import Arcs
from launchcola.orbits.arcs import sample_arcs, select_nodes
from launchcola.orbits.bands import RadialBands
from launchcola.orbits.propagator import Propagator
from launchcola.risk.calibration.distribution import RADIAL

_GROUND_KM_S = SPIN_RAD_S * EQUATORIAL_RADIUS_KM


class Searched(NamedTuple):
    """What the engine has of a batch's objects: keep-outs, the radii that matter, and arcs."""

    propagator: Propagator
    axes_km: Floats
    bands: RadialBands
    arcs: Arcs


class ForecastCells(NamedTuple):
    """Each flight's cells, with the forecast and the keep-outs that their object indices are of."""

    cells: list[Cells]
    forecast: Forecast
    axes_km: Floats


def forecast_cells(searched: Searched, flights: Sequence[Flight], ageing: Ageing) -> ForecastCells:
    """Return the engine's search over again, for the expected orbits and with room for errors.

    Each object is followed beyond the flights' lift-offs for as long as it can be early or late.
    """
    catalog, epoch = searched.propagator.catalog, searched.propagator.epoch
    near = within_bands(searched.propagator, flights, searched.bands.grown(MOST_OFFSET_KM))
    forecast = Forecast(ageing, catalog.take(near.indices), epoch)
    every, axes_km = np.arange(len(near.indices)), searched.axes_km[near.indices]
    height_km = forecast.sizes(every, near.end_s, RADIAL).exceeded_km(OFFSET_CHANCES[-1])
    height_km, slides = np.fmin(height_km, MOST_OFFSET_KM), forecast.slides(every, near.end_s)
    aside_km = np.minimum(OFFSET_SIGMAS[-1] * slides.sigma_km * _GROUND_KM_S, MOST_OFFSET_KM)
    bands = RadialBands(*(each[near.indices] for each in searched.bands)).grown(height_km)
    reach = Reach(axes_km.max(axis=1) + np.hypot(height_km, aside_km), bands, reach_s(slides))

    propagator = Propagator(forecast.expected, epoch)
    indices, start_s, end_s, _ = within_bands(propagator, flights, bands)
    start_s, end_s = start_s - reach.beyond_s[indices], end_s + reach.beyond_s[indices]
    rows = near.indices[indices]
    serve = _spanned(searched, rows, start_s, end_s)
    serve &= forecast.expected.objects["bstar"][indices] == catalog.objects["bstar"][rows]
    index_of = np.full(len(catalog), -1)
    index_of[rows[serve]] = indices[serve]
    old = searched.arcs._replace(object_index=index_of[searched.arcs.object_index])
    ceiling_km = max(flight.highest_km for flight in flights)
    new, _ = sample_arcs(propagator, indices[~serve], start_s[~serve], end_s[~serve], ceiling_km)
    arcs = concatenated([select_nodes(old, old.object_index >= 0), new])
    cells = cells_on_arcs(propagator, flights, arcs, reach, exact=False)
    return ForecastCells(cells, forecast, axes_km)


def _spanned(searched: Searched, rows: Ints, start_s: Floats, end_s: Floats) -> Mask:
    """Return whether the engine's arcs of these objects reach over these times."""
    arcs, count = searched.arcs, len(searched.axes_km)
    first_s, last_s = np.full(count, np.inf), np.full(count, -np.inf)
    cuts = np.flatnonzero(np.diff(arcs.object_index, prepend=-1, append=-1))
    owners = arcs.object_index[cuts[:-1]]
    first_s[owners], last_s[owners] = arcs.time_s[cuts[:-1]], arcs.time_s[cuts[1:] - 1]
    return np.asarray((first_s[rows] <= start_s) & (last_s[rows] >= end_s))
