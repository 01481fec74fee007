"""The lift-offs that each object would close, if it were as expected or a little to one side.

An object that is ahead of its elements flies the same orbit early, so its closures slide along the
lift-off axis by that time. What is left of its error is small: its height, its plane, and the turn
of the flight's path in that time. Those make a closure grow, shrink, vanish or appear.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame
from launchcola.launch.cells.boxes import Box, is_empty, within
from launchcola.launch.cells.cell import (
    NORMAL,
    POSITION,
    Cell,
    Cells,
    cell_at,
    cell_box,
    separation,
    steering_in,
    track_cubic,
)
from launchcola.launch.outlook.forecast import Forecast
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.compiled import kernel, subkernel
from launchcola.numerics.enclosures import Enclosure, is_finite
from launchcola.numerics.vectors import Vector, along, cross, dot, norm, scaled, vector_at
from launchcola.orbits.candidates import Found, as_table, nothing_found
from launchcola.risk.calibration.distribution import CROSS_TRACK, RADIAL

# An object is tried at seven offsets: none, and to each side the sizes that are exceeded with these
# chances. Each stands for a share of all errors, and the sigmas are a Gaussian's at those chances.
OFFSET_CHANCES = (0.5, 0.2, 0.035)
OFFSET_SIGMAS = (-2.11, -1.28, -0.67, 0.0, 0.67, 1.28, 2.11)
OFFSET_SHARES = (0.04, 0.12, 0.19, 0.3, 0.19, 0.12, 0.04)
OFFSETS = len(OFFSET_SHARES)
# Larger offsets come only with slides so long that it matters little which closures they are. The
# second limit is a share of the keep-out.
MOST_HEIGHT_KM, MOST_ASIDE = 10.0, 0.5
# A box is cut down, once, unless the motion in it is this straight, as a share of the keep-out.
_STRAIGHT = 0.01


class Passes(NamedTuple):
    """Lift-offs that an object closes at one of its offsets, and about when it is met."""

    object_index: Ints
    offset: Ints
    start_s: Floats
    end_s: Floats
    time_s: Floats


class _Offsets(NamedTuple):
    """By track: the keep-out, each offset's height, and the sigmas across and along the path."""

    axes_km: Floats
    height_km: Floats
    cross_km: Floats
    slide_s: Floats
    spin_rad_s: float


def find_passes(cells: Cells, axes_km: Floats, forecast: Forecast, frame: Frame) -> Passes:
    """Return the passes in these cells, which are in a frame. `axes_km` go by object."""
    indices, time_s = cells.tracks.object_index, cells.tracks.start_s
    radial = forecast.sizes(indices, time_s, RADIAL)
    up_km = np.fmin([radial.roughly_exceeded_km(c) for c in OFFSET_CHANCES], MOST_HEIGHT_KM)
    offsets = _Offsets(
        axes_km[indices],
        np.column_stack([*-up_km[::-1], np.zeros(len(indices)), *up_km]),
        forecast.sizes(indices, time_s, CROSS_TRACK).sigma_km,
        forecast.slides(indices, time_s).sigma_km,
        frame.spin_rad_s,
    )
    # An object's cells at one time come together, so that a cloud's members join as they are found.
    order = np.argsort(cells.track, kind="stable")
    found = _passes(cells, order, offsets)
    track, offset = found[:2].astype(np.int64)
    return Passes(indices[track], offset, found[2], found[3], time_s[track])


@kernel
def _passes(cells: Cells, order: Ints, offsets: _Offsets) -> Floats:
    """Return rows of track, offset, and first and last lift-off."""
    found, latest = nothing_found(), np.zeros(OFFSETS, np.int64)
    for k in order:
        track, cell, box = cells.track[k], cell_at(cells, k), cell_box(cells, k)
        axes_km = vector_at(offsets.axes_km, track)
        line = separation(cell, box, axes_km)
        up, aside = _directions(cell, box, offsets, track)
        furthest = offsets.height_km[track, -1] * norm(up) + OFFSET_SIGMAS[-1] * norm(aside)
        if line.remainder > _STRAIGHT:
            box = within(line, box, 1 + furthest + line.remainder)
            if is_empty(box):
                continue
            line = separation(cell, box, axes_km)
        if not is_finite(line):
            continue
        for offset in range(OFFSETS):
            centre = along(line.centre, up, offsets.height_km[track, offset])
            centre = along(centre, aside, OFFSET_SIGMAS[offset])
            closed = within(Enclosure(centre, line.per_x, line.per_y, 0.0), box, 1.0)
            if not is_empty(closed):
                _add(found, latest, track, offset, closed)
    return as_table(found)


@subkernel
def _directions(cell: Cell, box: Box, offsets: _Offsets, track: int) -> tuple[Vector, Vector]:
    """Return what a kilometre of height, and a sigma to the side, add to the separation."""
    position, normal = track_cubic(cell, POSITION, box).value, track_cubic(cell, NORMAL, box).value
    up, spin = scaled(position, 1 / norm(position)), offsets.spin_rad_s
    # A closure that has slid is met by another lift-off's path, which has turned or been steered.
    turning = along(steering_in(cell.rows, box).rate, (-position[1], position[0], 0.0), spin)
    aside = scaled(turning, offsets.slide_s[track])
    aside = along(aside, normal, math.copysign(offsets.cross_km[track], dot(aside, normal)))
    radial_km, in_track_km, cross_km = vector_at(offsets.axes_km, track)
    most_km = MOST_ASIDE * min(in_track_km, cross_km) / OFFSET_SIGMAS[-1]
    aside = scaled(aside, most_km / max(norm(aside), most_km))
    if radial_km == in_track_km == cross_km:
        return scaled(up, 1 / radial_km), scaled(aside, 1 / radial_km)
    ahead, across = dot(aside, cross(normal, up)) / in_track_km, dot(aside, normal) / cross_km
    return (1 / radial_km, 0.0, 0.0), (dot(aside, up) / radial_km, ahead, across)


@subkernel
def _add(found: Found, latest: Ints, track: int, offset: int, closed: Box) -> None:
    """Add a pass, or widen this offset's latest if it is of the same track and they overlap."""
    last, (start_s, end_s) = found[latest[offset]], closed.liftoff
    if last[0] == track and last[2] <= end_s and start_s <= last[3]:
        found[latest[offset]] = (last[0], last[1], min(last[2], start_s), max(last[3], end_s))
    else:
        latest[offset] = len(found)
        found.append((float(track), float(offset), start_s, end_s))
