"""True distances in cells: the closest approach at a given lift-off, and the states there."""

import math
from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame, orbit_axes
from launchcola.ephemeris.geometry import ground_velocity
from launchcola.launch.cell import (
    LIFTOFF,
    MET,
    Box,
    Cell,
    Cells,
    Spot,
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

# Rounding in the sums of times.
_SLACK_S = 1e-8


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
        spin = frame.rotates * ground_velocity(miss_km)
        return miss_km, self.vehicle_km_s - self.object_km_s + spin


def object_axes(states: States) -> Floats:
    """Matrices (n, 3, 3) whose rows are the object's radial, in-track and cross-track axes."""
    return orbit_axes(states.object_km, np.cross(states.object_normal, states.object_km))


def nearest_within(cells: Cells, groups: Groups, met_s: Floats, liftoff_s: Floats) -> Nearest:
    """The least range of each group within limits (n, 2) on MET and on lift-off."""
    count = len(groups.first)
    found = Nearest(np.full(count, np.inf), np.zeros(count), np.zeros(count), np.zeros(count, int))
    _nearest(cells, groups, np.ascontiguousarray(met_s), np.ascontiguousarray(liftoff_s), found)
    return found


def nearest_at(cells: Cells, groups: Groups, liftoff_s: Floats) -> Nearest:
    """Each group's closest approach for one lift-off."""
    any_met = np.tile([-np.inf, np.inf], (len(liftoff_s), 1))
    return nearest_within(cells, groups, any_met, np.column_stack([liftoff_s, liftoff_s]))


def approaches_at(cells: Cells, groups: Groups, liftoff_s: Floats) -> tuple[Ints, Ints, Floats]:
    """Query, cell and MET of every local minimum of range. A group's cells are in MET order."""
    room = 2 * len(liftoff_s)
    while True:
        places, met_s = np.empty((2, room), dtype=np.int64), np.empty(room)
        count = _approaches(cells, groups, np.ascontiguousarray(liftoff_s), places, met_s)
        if count <= room:
            return places[0, :count], places[1, :count], met_s[:count]
        room = count


@kernel
def _approaches(
    cells: Cells, groups: Groups, liftoff_s: Floats, places: Ints, met_s: Floats
) -> int:
    count = 0
    for k in range(len(liftoff_s)):
        liftoff = (liftoff_s[k], liftoff_s[k])
        previous, previous_cell, falling = Spot(math.inf, 0.0, 0.0), 0, False
        for place in range(groups.first[k], groups.last[k] + 1):
            spot, member = Spot(math.inf, 0.0, 0.0), 0  # One past the last closes the chain.
            if place < groups.last[k]:
                member = groups.members[place]
                box = _box(cells, member, (-math.inf, math.inf), liftoff)
                # A cell that the line only grazes would repeat its neighbour's value.
                if box.met[1] - box.met[0] < _SLACK_S:
                    continue
                spot = _least_range(cells, member, box)
            if falling and spot.measure >= previous.measure:
                if count < len(met_s):
                    places[0, count], places[1, count] = k, previous_cell
                    met_s[count] = previous.met_s
                count += 1
            previous, previous_cell, falling = spot, member, spot.measure < previous.measure
    return count


@kernel
def _nearest(cells: Cells, groups: Groups, met_s: Floats, liftoff_s: Floats, out: Nearest) -> None:
    for k in range(len(groups.first)):
        for member in groups.members[groups.first[k] : groups.last[k]]:
            box = _box(
                cells, member, (met_s[k, 0], met_s[k, 1]), (liftoff_s[k, 0], liftoff_s[k, 1])
            )
            if box.met[0] > box.met[1] + _SLACK_S or box.liftoff[0] > box.liftoff[1] + _SLACK_S:
                continue
            spot = _least_range(cells, member, box)
            if math.sqrt(spot.measure) < out.range_km[k]:
                out.range_km[k], out.cell[k] = math.sqrt(spot.measure), member
                out.met_s[k], out.liftoff_s[k] = spot.met_s, spot.liftoff_s


@kernel
def _box(cells: Cells, k: int, met: tuple[float, float], liftoff: tuple[float, float]) -> Box:
    """The part of a cell that is within limits on MET and lift-off."""
    leg, track = cells.leg[k], cells.track[k]
    return tight_box(
        (max(cells.legs.met_start_s[leg], met[0]), min(cells.legs.met_end_s[leg], met[1])),
        (max(cells.earliest_s, liftoff[0]), min(cells.latest_s, liftoff[1])),
        (cells.tracks.start_s[track], cells.tracks.end_s[track]),
    )


@kernel
def _least_range(cells: Cells, k: int, box: Box) -> Spot:
    """The spot's measure is the squared range."""
    whole = cell_at(cells, k, (1.0, 1.0, 1.0))
    cell = Cell(whole.rows, whole.powers, whole.middle_s, whole.half_s, (1.0, 1.0, 1.0), box)
    if box.liftoff[1] - box.liftoff[0] < _SLACK_S:
        return least_along(cell, LIFTOFF, box.liftoff[0])
    if box.met[1] - box.met[0] < _SLACK_S:
        return least_along(cell, MET, box.met[0])
    return min(find_dips(cell))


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
