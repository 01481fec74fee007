"""The keep-out measure in one cell of the (MET, time) plane, and its least value along a line.

The measure is the squared separation, scaled by the keep-out so that it is 1 on the surface.
A cell is small enough that along any line through it the measure dips once at most.
"""

import math
from typing import NamedTuple

from launchcola.launch.legs import Legs
from launchcola.launch.tracks import NODES, Tracks
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.compiled import kernel
from launchcola.numerics.search import start_minimum, step_minimum
from launchcola.numerics.vectors import Vector, along, dot, minus, scaled

# The three kinds of line: lift-off = time - MET.
MET, LIFTOFF, TIME = 0, 1, 2

MINIMUM_TOLERANCE_S = 2e-5


class Cells(NamedTuple):
    """One flight's cells: a leg, a track, and the lift-offs that count."""

    table: Floats
    legs: Legs
    tracks: Tracks
    leg: Ints
    track: Ints
    earliest_s: float
    latest_s: float


class Box(NamedTuple):
    """Limits on each of the three coordinates."""

    met: tuple[float, float]
    liftoff: tuple[float, float]
    time: tuple[float, float]


class Cell(NamedTuple):
    """`weights` are 1 / semi-axis²: radial, in-track, cross-track."""

    rows: Floats
    powers: Floats
    middle_s: float
    half_s: float
    weights: Vector
    box: Box


class Spot(NamedTuple):
    measure: float
    met_s: float
    liftoff_s: float


@kernel
def cell_at(cells: Cells, k: int, axes_km: Vector) -> Cell:
    """The keep-out grows by the track's error, so that a jump in SGP4 cannot open a lift-off."""
    leg, track, legs = cells.leg[k], cells.track[k], cells.legs
    start_s, end_s = cells.tracks.start_s[track], cells.tracks.end_s[track]
    met = (legs.met_start_s[leg], legs.met_end_s[leg])
    growth = 1 + cells.tracks.error_km[track] / min(axes_km)
    radial, in_track, cross = scaled(axes_km, growth)
    return Cell(
        cells.table[legs.first_row[leg] : legs.last_row[leg] + 1],
        cells.tracks.powers[track],
        (start_s + end_s) / 2,
        (end_s - start_s) / 2,
        (1 / radial**2, 1 / in_track**2, 1 / cross**2),
        tight_box(met, (cells.earliest_s, cells.latest_s), (start_s, end_s)),
    )


@kernel
def tight_box(
    met: tuple[float, float], liftoff: tuple[float, float], time: tuple[float, float]
) -> Box:
    """Each coordinate cut to what the other two allow. An empty box has reversed limits."""
    return Box(
        (max(met[0], time[0] - liftoff[1]), min(met[1], time[1] - liftoff[0])),
        (max(liftoff[0], time[0] - met[1]), min(liftoff[1], time[1] - met[0])),
        (max(time[0], met[0] + liftoff[0]), min(time[1], met[1] + liftoff[1])),
    )


@kernel
def vehicle_state(rows: Floats, met_s: float) -> tuple[Vector, Vector]:
    """Position and velocity by cubic Hermite."""
    k, above = 0, len(rows) - 1
    while above - k > 1:
        middle = (k + above) // 2
        k, above = (middle, above) if rows[middle, 0] <= met_s else (k, middle)
    step = rows[k + 1, 0] - rows[k, 0]
    s = (met_s - rows[k, 0]) / step
    start, v0, v1 = _columns(rows, k, 1), _columns(rows, k, 4), _columns(rows, k + 1, 4)
    slope = scaled(minus(_columns(rows, k + 1, 1), start), 1 / step)
    square = minus(along(scaled(slope, 3.0), v0, -2.0), v1)
    cube = along(along(v0, v1, 1.0), slope, -2.0)
    return (
        along(start, along(v0, along(square, cube, s), s), step * s),
        along(v0, along(square, cube, 1.5 * s), 2 * s),
    )


@kernel
def track_state(powers: Floats, column: int, x: float) -> tuple[Vector, Vector]:
    """Three columns of a track, and their derivative by its scaled time."""
    value, slope = _columns(powers, NODES - 1, column), (0.0, 0.0, 0.0)
    for power in range(NODES - 2, -1, -1):
        value, slope = along(_columns(powers, power, column), value, x), along(value, slope, x)
    return value, slope


@kernel
def _columns(table: Floats, row: int, first: int) -> Vector:
    return table[row, first], table[row, first + 1], table[row, first + 2]


@kernel
def measure_at(cell: Cell, met_s: float, time_s: float) -> float:
    x = (time_s - cell.middle_s) / cell.half_s
    position = track_state(cell.powers, 0, x)[0]
    gap = minus(vehicle_state(cell.rows, met_s)[0], position)
    radial, in_track, cross = cell.weights
    value = in_track * dot(gap, gap)
    if radial != in_track or cross != in_track:
        value += (radial - in_track) * dot(gap, position) ** 2 / dot(position, position)
        value += (cross - in_track) * dot(gap, track_state(cell.powers, 3, x)[0]) ** 2
    return max(value, 0.0)


@kernel
def least_along(cell: Cell, fixed: int, value: float) -> Spot:
    """The least measure with one coordinate held at `value`.

    With MET held this is Woodburn's minimum possible range, a search over lift-off (1998,
    figure 3). With lift-off held it is the ordinary closest approach.
    """
    box = cell.box
    if fixed == MET:  # The search runs along time; otherwise along MET.
        low, high = (
            max(box.time[0], value + box.liftoff[0]),
            min(box.time[1], value + box.liftoff[1]),
        )
    elif fixed == LIFTOFF:
        low, high = max(box.met[0], box.time[0] - value), min(box.met[1], box.time[1] - value)
    else:
        low, high = max(box.met[0], value - box.liftoff[1]), min(box.met[1], value - box.liftoff[0])
    search = start_minimum(low, max(low, high), MINIMUM_TOLERANCE_S)
    while not search.done:
        met_s, time_s = _on_line(fixed, value, search.trial)
        search = step_minimum(search, measure_at(cell, met_s, time_s))
    met_s, time_s = _on_line(fixed, value, search.best.x)
    liftoff_s = min(max(time_s - met_s, box.liftoff[0]), box.liftoff[1])
    # A search that saw only NaN has found nothing that shows the line to be clear.
    return Spot(search.best.f if search.best.f < math.inf else 0.0, met_s, liftoff_s)


@kernel
def _on_line(fixed: int, value: float, free: float) -> tuple[float, float]:
    if fixed == MET:
        return value, free
    return free, free + value if fixed == LIFTOFF else value
