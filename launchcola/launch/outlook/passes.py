"""The lift-offs that each object would close, if it were as expected or a little to one side.

An object that is ahead of its elements flies the same orbit early, so its closures slide along the
lift-off axis by that time. What is left of its error is small: its height, its plane, and the turn
of the flight's path in that time. Those make a closure grow, shrink, vanish or appear.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.earth.frames import Frame
from launchcola.launch.cells.boxes import Box, half_width, is_empty, square_to, within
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
# Paths that give a gain further from 1 than this are too nearly parallel for it to hold.
_MOST_GAIN = 0.5


class Passes(NamedTuple):
    """Lift-offs that an object closes at one of its offsets, and about when it is met.

    They slide by `gain` seconds for each second that the object is late.
    """

    object_index: Ints
    offset: Ints
    start_s: Floats
    end_s: Floats
    time_s: Floats
    gain: Floats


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
    gain = np.ones(len(indices))
    found = _passes(cells, order, offsets, gain)
    track, offset = found[:2].astype(np.int64)
    return Passes(indices[track], offset, found[2], found[3], time_s[track], gain[track])


@kernel
def _passes(cells: Cells, order: Ints, offsets: _Offsets, gain: Floats) -> Floats:
    """Return rows of track, offset, and first and last lift-off. Fill in each track's gain."""
    found, latest = nothing_found(), np.zeros(OFFSETS, np.int64)
    for k in order:
        track, cell, box = cells.track[k], cell_at(cells, k), cell_box(cells, k)
        axes_km = vector_at(offsets.axes_km, track)
        line = separation(cell, box, axes_km)
        up, aside, gain[track] = _directions(cell, box, line, offsets, track)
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
def _directions(
    cell: Cell, box: Box, line: Enclosure, offsets: _Offsets, track: int
) -> tuple[Vector, Vector, float]:
    """Return what a km of height and a sigma to the side add to the separation, and the gain."""
    position, normal = track_cubic(cell, POSITION, box).value, track_cubic(cell, NORMAL, box).value
    up, axes_km = scaled(position, 1 / norm(position)), vector_at(offsets.axes_km, track)
    # A closure that has slid is met by another lift-off's path, which has turned or been steered.
    spin = scaled((-position[1], position[0], 0.0), offsets.spin_rad_s)
    turning = _in_keep_outs(along(spin, steering_in(cell.rows, box).rate, 1.0), up, normal, axes_km)
    # So far as that is along the two paths, it only changes how far the closure slides.
    per_y, square = square_to(line.per_y, line.per_x), square_to(turning, line.per_x)
    gain = 1 - dot(square, per_y) / dot(per_y, per_y) * half_width(box.liftoff)
    turning, gain = (
        (square_to(square, per_y), gain) if abs(gain - 1) < _MOST_GAIN else (turning, 1.0)
    )
    aside, across = (
        scaled(turning, offsets.slide_s[track]),
        _in_keep_outs(normal, up, normal, axes_km),
    )
    aside = along(aside, across, math.copysign(offsets.cross_km[track], dot(aside, across)))
    most = MOST_ASIDE / OFFSET_SIGMAS[-1]
    return (
        _in_keep_outs(up, up, normal, axes_km),
        scaled(aside, most / max(norm(aside), most)),
        gain,
    )


@subkernel
def _in_keep_outs(gap_km: Vector, up: Vector, normal: Vector, axes_km: Vector) -> Vector:
    """Return a gap in the axes and units of `separation`."""
    if not axes_km[0] == axes_km[1] == axes_km[2]:
        gap_km = dot(gap_km, up), dot(gap_km, cross(normal, up)), dot(gap_km, normal)
    return gap_km[0] / axes_km[0], gap_km[1] / axes_km[1], gap_km[2] / axes_km[2]


@subkernel
def _add(found: Found, latest: Ints, track: int, offset: int, closed: Box) -> None:
    """Add a pass, or widen this offset's latest if it is of the same track and they overlap."""
    last, (start_s, end_s) = found[latest[offset]], closed.liftoff
    if last[0] == track and last[2] <= end_s and start_s <= last[3]:
        found[latest[offset]] = (last[0], last[1], min(last[2], start_s), max(last[3], end_s))
    else:
        latest[offset] = len(found)
        found.append((float(track), float(offset), start_s, end_s))
