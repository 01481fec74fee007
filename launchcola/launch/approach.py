"""True distances in cells: the closest approach at a given lift-off, and the states there."""

import math
from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame, orbit_axes
from launchcola.launch.cell import (
    LIFTOFF,
    MET,
    Cell,
    Cells,
    cell_at,
    least_along,
    tight_box,
    track_state,
    vehicle_state,
)
from launchcola.launch.solver import find_dips
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.compiled import kernel
from launchcola.numerics.vectors import Vector, scaled


class Groups(NamedTuple):
    """Query k is about the cells members[first[k] : last[k]]."""

    members: Ints
    first: Ints
    last: Ints


class Nearest(NamedTuple):
    """The answer to each query. Where none of its cells applies, the range is infinite."""

    range_km: Floats
    met_s: Floats
    liftoff_s: Floats
    cell: Ints


class States(NamedTuple):
    """Each (n, 3), in the flight's frame and as seen from it."""

    vehicle_km: Floats
    vehicle_km_s: Floats
    object_km: Floats
    object_km_s: Floats
    object_normal: Floats

    def relative(self, frame: Frame) -> tuple[Floats, Floats]:
        """The vehicle's position and inertial velocity, less the object's."""
        miss_km = self.vehicle_km - self.object_km
        spin = np.cross([0.0, 0.0, frame.spin_rad_s], miss_km)
        return miss_km, self.vehicle_km_s - self.object_km_s + spin


def object_axes(states: States) -> Floats:
    """Matrices (n, 3, 3) whose rows are the object's radial, in-track and cross-track axes."""
    return orbit_axes(states.object_km, np.cross(states.object_normal, states.object_km))


def nearest_within(cells: Cells, groups: Groups, met_s: Floats, liftoff_s: Floats) -> Nearest:
    """The least range of each group within limits (n, 2) on MET and on lift-off."""
    count = len(groups.first)
    found = Nearest(np.full(count, np.inf), *np.zeros((2, count)), np.zeros(count, dtype=np.int64))
    _nearest(cells, groups, np.ascontiguousarray(met_s), np.ascontiguousarray(liftoff_s), found)
    return found


def nearest_at(cells: Cells, groups: Groups, liftoff_s: Floats) -> Nearest:
    """Each group's closest approach for one lift-off."""
    any_met = np.tile([-np.inf, np.inf], (len(liftoff_s), 1))
    return nearest_within(cells, groups, any_met, np.column_stack([liftoff_s, liftoff_s]))


@kernel
def _nearest(cells: Cells, groups: Groups, met_s: Floats, liftoff_s: Floats, out: Nearest) -> None:
    for k in range(len(groups.first)):
        for member in groups.members[groups.first[k] : groups.last[k]]:
            leg, track = cells.leg[member], cells.track[member]
            met = (
                max(cells.legs.met_start_s[leg], met_s[k, 0]),
                min(cells.legs.met_end_s[leg], met_s[k, 1]),
            )
            liftoff = max(cells.earliest_s, liftoff_s[k, 0]), min(cells.latest_s, liftoff_s[k, 1])
            box = tight_box(met, liftoff, (cells.tracks.start_s[track], cells.tracks.end_s[track]))
            if box.met[0] > box.met[1] + 1e-9 or box.liftoff[0] > box.liftoff[1] + 1e-9:
                continue
            whole = cell_at(cells, member, (1.0, 1.0, 1.0))
            cell = Cell(
                whole.rows, whole.powers, whole.middle_s, whole.half_s, (1.0, 1.0, 1.0), box
            )
            if liftoff[0] == liftoff[1]:
                spot = least_along(cell, LIFTOFF, liftoff[0])
            elif met[0] == met[1]:
                spot = least_along(cell, MET, met[0])
            else:
                spot = min(find_dips(cell))
            if math.sqrt(spot.measure) < out.range_km[k]:
                out.range_km[k], out.cell[k] = math.sqrt(spot.measure), member
                out.met_s[k], out.liftoff_s[k] = spot.met_s, spot.liftoff_s


def states_at(cells: Cells, cell: Ints, met_s: Floats, liftoff_s: Floats) -> States:
    states = States._make(np.empty((len(States._fields), len(cell), 3)))
    _states(cells, cell, met_s, liftoff_s, states)
    return states


@kernel
def _states(cells: Cells, which: Ints, met_s: Floats, liftoff_s: Floats, out: States) -> None:
    for k in range(len(which)):
        cell = cell_at(cells, which[k], (1.0, 1.0, 1.0))
        x = (met_s[k] + liftoff_s[k] - cell.middle_s) / cell.half_s
        position, velocity = vehicle_state(cell.rows, met_s[k])
        _put(out.vehicle_km, k, position)
        _put(out.vehicle_km_s, k, velocity)
        position, slope = track_state(cell.powers, 0, x)
        _put(out.object_km, k, position)
        _put(out.object_km_s, k, scaled(slope, 1 / cell.half_s))
        _put(out.object_normal, k, track_state(cell.powers, 3, x)[0])


@kernel
def _put(table: Floats, row: int, vector: Vector) -> None:
    table[row, 0], table[row, 1], table[row, 2] = vector
