"""The stretches of MET through which a pass runs at one lift-off, for the collision rate."""

from typing import NamedTuple

import numpy as np

from launchcola.earth.constants import MU_KM3_S2
from launchcola.earth.frames import Frame
from launchcola.ephemeris.geometry import ground_velocity, lengths
from launchcola.launch.cells.boxes import ROUNDING_S, meets, part_of
from launchcola.launch.cells.cell import CellGroups, Cells, cell_box
from launchcola.launch.cells.legs import Legs, largest_in_legs
from launchcola.launch.probability.jumps import Jumps
from launchcola.launch.stages.solver import Regions
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.compiled import kernel
from launchcola.orbits.candidates import as_candidates, as_table, nothing_found

# A stretch ends at a jump in position or velocity of more than this, in km and km/s.
_SMOOTH = np.array([1e-3, 1e-5])
_TOUCHING_S = 1e-6
# The Earth's flattening, and rows some minutes apart, explain this much.
_COASTING_KM_S2 = 1e-4


class Stretches(NamedTuple):
    """Stretches of smooth motion, each for one query, with their first and last MET (n, 2).

    `cut` (n, 2) says at which of those nothing follows. Stretch k runs through the `cells` from
    first[k] up to first[k + 1], and `elapsed_s` adds up the time in all those before each cell.
    A burn is a stretch of its own, and `thrust_km_s2` is 0 in any other.
    """

    query: Ints
    met_s: Floats
    cut: Mask
    first: Ints
    cells: Ints
    elapsed_s: Floats
    thrust_km_s2: Floats

    def cell_at(self, stretch: Ints, met_s: Floats) -> Ints:
        """Return the cell that holds each of these METs."""
        first, last = self.first[stretch], self.first[stretch + 1] - 1
        elapsed_s = self.elapsed_s[first] + met_s - self.met_s[stretch, 0]
        return self.cells[(np.searchsorted(self.elapsed_s, elapsed_s) - 1).clip(first, last)]


def leg_thrusts(cells: Cells, frame: Frame) -> Floats:
    """Return each leg's most acceleration beyond free fall from row to row, or 0 on a coast."""
    met_s, position, velocity = cells.table[:, 0], cells.table[:, 1:4], cells.table[:, 4:7]
    falling = -MU_KM3_S2 * position / lengths(position)[:, None] ** 3
    falling -= frame.rotates * ground_velocity(2 * velocity + ground_velocity(position))
    with np.errstate(all="ignore"):
        change = np.diff(velocity, axis=0) / np.diff(met_s)[:, None]
    legs = Legs._make(column[: cells.legs.leaves] for column in cells.legs)
    thrust = largest_in_legs(
        legs, np.nan_to_num(lengths(change - (falling[:-1] + falling[1:]) / 2))
    )
    return np.where(thrust > _COASTING_KM_S2, thrust, 0.0)


def find_stretches(
    cells: Cells,
    regions: Regions,
    jumps: Jumps,
    thrusts: Floats,
    pass_index: Ints,
    liftoff_s: Floats,
) -> Stretches:
    """Return the stretches of pass pass_index[k] for a lift-off at liftoff_s[k].

    `thrusts` go by leg.
    """
    limits_s, liftoff_s = (np.ascontiguousarray(a) for a in (regions.parts.met_s, liftoff_s))
    query, cell, start_s, end_s = as_candidates(
        _crossed(cells, regions.groups(pass_index), limits_s, liftoff_s)
    )
    met_s, leg, track = np.column_stack([start_s, end_s]), cells.leg[cell], cells.track[cell]
    legs_s = np.column_stack([cells.legs.met_start_s[leg], cells.legs.met_end_s[leg]])
    tracks_s = np.column_stack([cells.tracks.start_s[track], cells.tracks.end_s[track]])
    at_legs = np.abs(met_s - legs_s) < _TOUCHING_S
    at_tracks = np.abs(met_s + liftoff_s[query, None] - tracks_s) < _TOUCHING_S
    jump = np.maximum(
        np.where(at_legs[..., None], jumps.legs[leg], 0),
        np.where(at_tracks[..., None], jumps.tracks[track], 0),
    )
    fresh = (np.diff(query, prepend=-1) != 0) | (jump[:, 0] > _SMOOTH).any(axis=1)
    fresh[1:] |= start_s[1:] > end_s[:-1] + _TOUCHING_S
    fresh[1:] |= np.diff(thrusts[leg] > 0)
    first = np.flatnonzero(np.append(fresh, True))
    ends = np.column_stack([first[:-1], first[1:] - 1]), [0, 1]
    elapsed_s = np.append(0.0, np.cumsum(end_s - start_s))
    return Stretches(
        query[first[:-1]],
        met_s[ends],
        np.isinf(jump[..., 0][ends]),
        first,
        cell,
        elapsed_s,
        np.maximum.reduceat(thrusts[leg], first[:-1]),
    )


@kernel
def _crossed(cells: Cells, groups: CellGroups, met_s: Floats, liftoff_s: Floats) -> Floats:
    """Return the query, cell and first and last MET of each part that a lift-off crosses."""
    found = nothing_found()
    for k in range(len(liftoff_s)):
        liftoff, reached_s = (liftoff_s[k], liftoff_s[k]), -np.inf
        for place in range(groups.first[k], groups.last[k]):
            whole, met = cell_box(cells, groups.members[place]), (met_s[place, 0], met_s[place, 1])
            if meets(whole, met, liftoff):
                # Two paths of a steered flight share the lift-off at which they join.
                start_s, end_s = part_of(whole, met, liftoff).met
                if end_s > max(start_s, reached_s) + ROUNDING_S:
                    found.append((float(k), float(whole.cell), max(start_s, reached_s), end_s))
                    reached_s = end_s
    return as_table(found)
