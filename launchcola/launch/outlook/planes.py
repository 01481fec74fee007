"""A quick way to set aside the objects that a flight passes only briefly, far from their planes."""

import numpy as np

from launchcola.launch.cells.cell import STATE_COLUMNS
from launchcola.launch.flight import Flight
from launchcola.launch.outlook.forecast import LONGEST_SLIDE_S
from launchcola.launch.stages.apogee_perigee import met_within
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.columns import dots
from launchcola.orbits.arc_errors import Arcs
from launchcola.orbits.bands import RadialBands

# No vehicle is faster than this, and no orbit's plane turns faster than that.
_FASTEST_KM_S = 12.0
_PRECESSION_RAD_S = 2.5e-6


def nears_plane(
    flight: Flight, arcs: Arcs, node: Ints, bands: RadialBands, reach_km: Floats
) -> Mask:
    """Return whether a flight may come within reach of each object's plane while in its band.

    A plane is that of the object's `node` among `arcs`, which are in the flight's frame. The answer
    is yes for an object with no node, and for a flight of several paths.
    """
    if flight.is_cloud or flight.table.shape[1] > STATE_COLUMNS or not len(arcs.time_s):
        return np.ones(len(node), np.bool_)
    first_s, last_s = met_within(flight, bands)
    entered = first_s <= last_s
    first_s, last_s = np.where(entered, first_s, 0.0), np.where(entered, last_s, 0.0)
    row = np.searchsorted(flight.table[:, 0], (first_s + last_s) / 2).clip(0, len(flight.table) - 1)
    met_s, vehicle_km = flight.table[row, 0], flight.table[row, 1:4]
    position, spin_rad_s = arcs.position_km[node], flight.frame.spin_rad_s
    normal = np.cross(position, arcs.velocity_km_s[node] + np.cross([0, 0, spin_rad_s], position))
    off_km = np.abs(dots(normal, vehicle_km)) / np.sqrt(dots(normal, normal))

    since_s, until_s = first_s + flight.liftoffs.start_s, last_s + flight.liftoffs.end_s
    turning_s = (
        np.maximum(arcs.time_s[node] - since_s, until_s - arcs.time_s[node]) + LONGEST_SLIDE_S
    )
    turn_km = (spin_rad_s + _PRECESSION_RAD_S) * turning_s * np.sqrt(dots(vehicle_km, vehicle_km))
    flown_km = _FASTEST_KM_S * np.maximum(met_s - first_s, last_s - met_s)
    return np.asarray(entered & ~((node >= 0) & (off_km > turn_km + flown_km + reach_km)))
