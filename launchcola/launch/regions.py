"""Joining what neighbouring cells close into whole regions of the (MET, lift-off) plane."""

from typing import NamedTuple

import numpy as np

from launchcola.launch.approach import Groups
from launchcola.launch.cell import Cells
from launchcola.launch.solver import Closures, solve_cells
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.compiled import kernel

# Cells that share a side can disagree about it by the searches' tolerance.
_TOUCH_S = 1e-5


class Regions(NamedTuple):
    """One conjunction each. Region k is made of cells[first[k] : first[k + 1]].

    They are in order of MET, then time. `deepest` is the cell in which it comes closest.
    """

    row: Ints
    closures: Closures
    deepest: Ints
    cells: Ints
    first: Ints

    def groups(self, region: Ints) -> Groups:
        return Groups(self.cells, self.first[region], self.first[region + 1])


def find_regions(cells: Cells, axes_km: Floats) -> Regions:
    """`axes_km` (objects, 3) is the keep-out of each catalogue row."""
    rows = cells.tracks.row[cells.track]
    solved = solve_cells(cells, axes_km[rows])
    closed = np.flatnonzero(solved.measure <= 1)
    closed = closed[np.lexsort((solved.met_start_s[closed], rows[closed]))]
    label = _label(rows[closed], Closures._make(column[closed] for column in solved))
    order = np.lexsort((cells.tracks.start_s[cells.track[closed]], cells.leg[closed], label))
    members, starts = closed[order], np.unique(label[order], return_index=True)[1]
    deepest = closed[np.lexsort((solved.measure[closed], label))[starts]]
    closures = Closures(
        solved.measure[deepest],
        solved.closest_met_s[deepest],
        solved.closest_liftoff_s[deepest],
        np.minimum.reduceat(solved.met_start_s[members], starts),
        np.maximum.reduceat(solved.met_end_s[members], starts),
        np.minimum.reduceat(solved.start_s[members], starts),
        np.maximum.reduceat(solved.end_s[members], starts),
    )
    return Regions(rows[deepest], closures, deepest, members, np.append(starts, len(members)))


@kernel
def _label(row: Ints, parts: Closures) -> Ints:
    """Give one label to parts that touch in both MET and lift-off, by a sweep along MET."""
    parent, active, count = np.empty_like(row), np.empty_like(row), 0
    for k in range(len(row)):
        parent[k], kept = k, 0
        for place in range(count):
            other = active[place]
            if row[other] != row[k] or parts.met_end_s[other] + _TOUCH_S < parts.met_start_s[k]:
                continue
            active[kept] = other
            kept += 1
            start_s = max(parts.start_s[k], parts.start_s[other])
            if start_s <= min(parts.end_s[k], parts.end_s[other]) + _TOUCH_S:
                parent[_root(parent, other)] = k
        active[kept], count = k, kept + 1
    for k in range(len(row)):
        parent[k] = _root(parent, k)
    return parent


@kernel
def _root(parent: Ints, k: int) -> int:
    while parent[k] != k:
        parent[k] = parent[parent[k]]
        k = parent[k]
    return k
