"""Stages 3 to 5, cell by cell: closest possible approach, MET interval, blackout (Woodburn 1998).

A long window gives one MET several minima over lift-off. Each lies in a cell of its own, so
following the cells follows every branch.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.launch.cell import (
    LIFTOFF,
    MET,
    MINIMUM_TOLERANCE_S,
    TIME,
    Cell,
    Cells,
    Spot,
    cell_at,
    least_along,
)
from launchcola.numerics.arrays import Floats
from launchcola.numerics.compiled import is_cached, kernel
from launchcola.numerics.search import (
    Point,
    start_crossing,
    start_minimum,
    step_crossing,
    step_minimum,
)
from launchcola.numerics.vectors import vector_at

_CROSSING_TOLERANCE_S = 5e-7


class Closures(NamedTuple):
    """What each cell closes. Its measure is above 1 if it closes nothing."""

    measure: Floats
    closest_met_s: Floats
    closest_liftoff_s: Floats
    met_start_s: Floats
    met_end_s: Floats
    start_s: Floats
    end_s: Floats


def solve_cells(cells: Cells, axes_km: Floats) -> Closures:
    """`axes_km` (n, 3) is each cell's keep-out."""
    closures = Closures._make(np.full((len(Closures._fields), len(cells.leg)), np.inf))
    _solve(cells, axes_km, closures)
    return closures


def solver_is_compiled() -> bool:
    return is_cached(_solve)


@kernel
def _solve(cells: Cells, axes_km: Floats, out: Closures) -> None:
    for k in range(len(cells.leg)):
        cell = cell_at(cells, k, vector_at(axes_km, k))
        dips = find_dips(cell)
        closest = min(dips)
        out.measure[k], out.closest_met_s[k], out.closest_liftoff_s[k] = closest
        if closest.measure <= 1:
            out.met_start_s[k], out.met_end_s[k] = _extent(cell, MET, dips)
            out.start_s[k], out.end_s[k] = _extent(cell, LIFTOFF, dips)


@kernel
def find_dips(cell: Cell) -> tuple[Spot, Spot, Spot, Spot, Spot]:
    """Every place where the measure can be least: inside the cell, or on one of its sides.

    The first is the extremum search that Woodburn nests in threshold detection (figure 4). It
    sees a dip however narrow. The sides matter when the paths run together, since the range
    along them can then rise in the cell's middle and fall towards both ends.
    """
    box = cell.box
    search = start_minimum(box.met[0], max(box.met), MINIMUM_TOLERANCE_S)
    while not search.done:
        search = step_minimum(search, least_along(cell, MET, search.trial).measure)
    return (
        least_along(cell, MET, search.best.x),
        least_along(cell, MET, box.met[0]),
        least_along(cell, MET, box.met[1]),
        least_along(cell, TIME, box.time[0]),
        least_along(cell, TIME, box.time[1]),
    )


@kernel
def _extent(
    cell: Cell, axis: int, dips: tuple[Spot, Spot, Spot, Spot, Spot]
) -> tuple[float, float]:
    """The closed region's first and last MET, or its first and last lift-off.

    In MET these are the threshold crossings of the minimum possible range. In lift-off they are
    the extremes of the start and end curves (figure 7), not the images of those crossings. A
    curve is at its extreme where a line of one lift-off just touches the region, and that is
    found as a root, which is better conditioned than the flat top of the curve.
    """
    first, last = Point(math.inf, 0.0), Point(-math.inf, 0.0)
    for dip in dips:
        if dip.measure <= 1:
            inside = Point(dip.met_s if axis == MET else dip.liftoff_s, math.sqrt(dip.measure) - 1)
            first = inside if inside.x < first.x else first
            last = inside if inside.x > last.x else last
    low, high = cell.box.met if axis == MET else cell.box.liftoff
    return _crossing(cell, axis, first, low), _crossing(cell, axis, last, high)


@kernel
def _crossing(cell: Cell, axis: int, inside: Point, limit: float) -> float:
    """The region's edge between a point in it and the cell's limit, erring outward."""
    outside = Point(limit, math.sqrt(least_along(cell, axis, limit).measure) - 1)
    if outside.f <= 0:
        return limit
    search = start_crossing(inside, outside, _CROSSING_TOLERANCE_S)
    while not search.done:
        search = step_crossing(search, math.sqrt(least_along(cell, axis, search.trial).measure) - 1)
    return search.outside
