"""How far the vehicle and the objects jump, from each leg or track to the one that follows it."""

from typing import NamedTuple

import numpy as np

from launchcola.launch.cells.cell import MIDDLE_LIFTOFF, STATE_COLUMNS, Cells
from launchcola.launch.cells.legs import Legs
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.orbits.arc_errors import TOUCHING_S
from launchcola.orbits.tracks import NODES


class Jumps(NamedTuple):
    """Arrays (n, 2, 2): at the start and end of each leg or track, its jump in km and in km/s.

    They are infinite where nothing follows.
    """

    legs: Floats
    tracks: Floats


def find_jumps(cells: Cells, separation_s: Floats) -> Jumps:
    """Return the jumps. There is none where a member leaves a screened body, at `separation_s`."""
    return Jumps(_leg_jumps(cells, separation_s), _track_jumps(cells))


def _leg_jumps(cells: Cells, separation_s: Floats) -> Floats:
    legs = Legs._make(column[: cells.legs.leaves] for column in cells.legs)
    # Within a segment the legs share their rows, and there is no jump.
    apart = legs.first_row[1:] > legs.last_row[:-1]
    change = (cells.table[legs.first_row[1:]] - cells.table[legs.last_row[:-1]]) * apart[:, None]
    touching = np.abs(legs.met_start_s[1:] - legs.met_end_s[:-1]) <= TOUCHING_S
    touching &= (np.diff(legs.member) == 0) & (
        legs.first_liftoff_s[1:] == legs.first_liftoff_s[:-1]
    )
    # A jump that changes with lift-off is taken as a break.
    touching &= ~(np.abs(change[:, STATE_COLUMNS:MIDDLE_LIFTOFF]) > 1e-12).any(axis=1)
    states = change[:, 1:STATE_COLUMNS].reshape(-1, 2, 3)
    jumps = _at_both_ends(states, touching, np.arange(len(legs.left)))
    jumps[legs.met_start_s == separation_s[legs.member], 0] = 0.0
    return jumps


def _track_jumps(cells: Cells) -> Floats:
    tracks, power = cells.tracks, np.arange(NODES)
    order = np.lexsort((tracks.start_s, tracks.object_index))
    position, half_s = tracks.powers[order, :, :3], (tracks.end_s - tracks.start_s)[order] / 2
    start, end = (np.array([x**power, power * x ** (power - 1)]) @ position for x in (-1.0, 1.0))
    for states in (start, end):
        states[:, 1] /= half_s[:, None]
    touching = np.abs(tracks.start_s[order[1:]] - tracks.end_s[order[:-1]]) <= TOUCHING_S
    touching &= np.diff(tracks.object_index[order]) == 0
    return _at_both_ends(start[1:] - end[:-1], touching, order)


def _at_both_ends(change: Floats, touching: Mask, order: Ints) -> Floats:
    """Return the jumps at the start and end of each piece: infinite where nothing follows."""
    between = np.linalg.norm(change, axis=2)
    between[~touching | np.isnan(between).any(axis=1)] = np.inf
    jumps = np.full((len(order), 2, 2), np.inf)
    jumps[order[1:], 0] = jumps[order[:-1], 1] = between
    return jumps
