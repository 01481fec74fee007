"""Boxes in the (MET, lift-off) plane, and where in one a linear vector is short.

A box also has limits on time, which is MET plus lift-off, so it is a hexagon. An enclosure over
a box has its x along MET and its y along lift-off, with -1 and 1 at the box's limits.
"""

import math
from typing import NamedTuple

from launchcola.numerics.compiled import subkernel
from launchcola.numerics.enclosures import Enclosure
from launchcola.numerics.vectors import Vector, along, dot, line_within, minus, norm, scaled

Limits = tuple[float, float]
Point = tuple[float, float]  # MET and lift-off.

NOWHERE = (math.inf, -math.inf)
EVERYWHERE = (-math.inf, math.inf)
ROUNDING_S = 1e-8
# A box that keeps more of its size than this in one step is halved.
_LEAST_PROGRESS = 0.6


class Box(NamedTuple):
    """A part of a cell, by limits on each coordinate. An empty box has reversed limits."""

    cell: int
    met: Limits
    liftoff: Limits
    time: Limits


class RangePoint(NamedTuple):
    """A point of a cell, and the separation there."""

    separation: float
    met_s: float
    liftoff_s: float
    cell: int


@subkernel
def no_boxes() -> list[Box]:
    """Return an empty list that has a type."""
    return [Box(k, NOWHERE, NOWHERE, NOWHERE) for k in range(0)]


@subkernel
def tight_box(cell: int, met: Limits, liftoff: Limits, time: Limits) -> Box:
    """Return the box with each coordinate cut to what the other two allow.

    The limits must meet. Where rounding has made them miss, the box is a line or a point.
    """
    return Box(
        cell,
        _held(common(met, (time[0] - liftoff[1], time[1] - liftoff[0])), met),
        _held(common(liftoff, (time[0] - met[1], time[1] - met[0])), liftoff),
        _held(common(time, (met[0] + liftoff[0], met[1] + liftoff[1])), time),
    )


@subkernel
def meets(box: Box, met: Limits, liftoff: Limits) -> bool:
    """Return whether a box has a part within these limits, allowing for rounding."""
    met, liftoff = common(box.met, met), common(box.liftoff, liftoff)
    time = common(box.time, (met[0] + liftoff[0], met[1] + liftoff[1]))
    return max(met[0] - met[1], liftoff[0] - liftoff[1], time[0] - time[1]) <= ROUNDING_S


@subkernel
def part_of(box: Box, met: Limits, liftoff: Limits) -> Box:
    """Return the part of a box within limits that meet it."""
    met, liftoff = (
        _held(common(box.met, met), box.met),
        _held(common(box.liftoff, liftoff), box.liftoff),
    )
    return tight_box(box.cell, met, liftoff, box.time)


@subkernel
def emptied(box: Box) -> Box:
    """Return an empty box of the same cell."""
    return Box(box.cell, NOWHERE, NOWHERE, NOWHERE)


@subkernel
def _held(limits: Limits, within: Limits) -> Limits:
    low = min(limits[0], within[1])
    return low, max(low, limits[1])


@subkernel
def common(a: Limits, b: Limits) -> Limits:
    """Return the intersection of two ranges, which is reversed if they do not meet."""
    return max(a[0], b[0]), min(a[1], b[1])


@subkernel
def hull(a: Limits, b: Limits) -> Limits:
    """Return the least range that holds both."""
    return min(a[0], b[0]), max(a[1], b[1])


@subkernel
def middle(limits: Limits) -> float:
    return (limits[0] + limits[1]) / 2


@subkernel
def half_width(limits: Limits) -> float:
    return (limits[1] - limits[0]) / 2


@subkernel
def is_empty(box: Box) -> bool:
    return box.met[0] > box.met[1]


@subkernel
def size_s(box: Box) -> float:
    """Return the box's longer side."""
    return 2 * max(half_width(box.met), half_width(box.liftoff))


@subkernel
def queue_part(pending: list[Box], part: Box, whole: Box) -> None:
    """Queue what is left of a box, in halves unless it has shrunk well, so that searches end."""
    if size_s(part) <= _LEAST_PROGRESS * size_s(whole):
        pending.append(part)
        return
    along_met = half_width(part.met) >= half_width(part.liftoff)
    cut = middle(part.met if along_met else part.liftoff)
    for side in ((cut, math.inf), (-math.inf, cut)):
        met, liftoff = (side, EVERYWHERE) if along_met else (EVERYWHERE, side)
        pending.append(part_of(part, met, liftoff))


@subkernel
def shortest(line: Enclosure, box: Box) -> RangePoint:
    """Return the point of the box at which the linear part is shortest, and its length there."""
    across = square_to(line.per_x, line.per_y)
    x = -dot(line.centre, across) / dot(across, across)
    point = _valley_point(line, box, x, False)
    if _holds(box, point):
        return RangePoint(norm(_value(line, box, point)), point[0], point[1], box.cell)
    best, corners = RangePoint(math.inf, 0.0, 0.0, box.cell), _corners(box)
    for k in range(6):
        start, end = corners[k - 1], corners[k]
        value = _value(line, box, start)
        step = minus(_value(line, box, end), value)
        share = -dot(value, step) / dot(step, step)
        share = min(share, 1.0) if share > 0 else 0.0
        length = norm(along(value, step, share))
        if length < best.separation:
            point = _between(start, end, share)
            best = RangePoint(length, point[0], point[1], box.cell)
    return best


@subkernel
def within(line: Enclosure, box: Box, length: float) -> Box:
    """Return the least box round the points at which the linear part is no longer than this.

    Those fill an ellipse, so each limit is one of the ellipse's own or lies on a side of the box.
    """
    met, liftoff, corners = NOWHERE, NOWHERE, _corners(box)
    for k in range(6):
        start, end = corners[k - 1], corners[k]
        value = _value(line, box, start)
        shares = common(
            line_within(value, minus(_value(line, box, end), value), length), (0.0, 1.0)
        )
        if shares[0] <= shares[1]:
            for share in shares:
                point = _between(start, end, share)
                met, liftoff = hull(met, (point[0], point[0])), hull(liftoff, (point[1], point[1]))
    for swapped in (False, True):
        own, other = (line.per_y, line.per_x) if swapped else (line.per_x, line.per_y)
        for extreme in line_within(square_to(line.centre, other), square_to(own, other), length):
            point = _valley_point(line, box, extreme, swapped)
            if _holds(box, point):
                met, liftoff = hull(met, (point[0], point[0])), hull(liftoff, (point[1], point[1]))
    return part_of(box, met, liftoff) if met[0] <= met[1] else emptied(box)


@subkernel
def square_to(a: Vector, b: Vector) -> Vector:
    """Return a less its part along b: NaN if b is zero, which leaves the answer to the sides."""
    return minus(a, scaled(b, dot(a, b) / dot(b, b)))


@subkernel
def _valley_point(line: Enclosure, box: Box, held: float, swapped: bool) -> Point:
    """Return the point at which the linear part is shortest with x, or else y, held."""
    own, other = (line.per_y, line.per_x) if swapped else (line.per_x, line.per_y)
    free = -dot(along(line.centre, own, held), other) / dot(other, other)
    x, y = (free, held) if swapped else (held, free)
    return (
        middle(box.met) + x * half_width(box.met),
        middle(box.liftoff) + y * half_width(box.liftoff),
    )


@subkernel
def _value(line: Enclosure, box: Box, point: Point) -> Vector:
    x, y = _share(box.met, point[0]), _share(box.liftoff, point[1])
    return along(along(line.centre, line.per_x, x), line.per_y, y)


@subkernel
def _share(limits: Limits, at: float) -> float:
    return (at - middle(limits)) / half_width(limits) if limits[1] > limits[0] else 0.0


@subkernel
def _holds(box: Box, point: Point) -> bool:
    return (
        box.met[0] <= point[0] <= box.met[1]
        and box.liftoff[0] <= point[1] <= box.liftoff[1]
        and box.time[0] <= point[0] + point[1] <= box.time[1]
    )


@subkernel
def _corners(box: Box) -> tuple[Point, Point, Point, Point, Point, Point]:
    _, met, liftoff, time = box
    return (
        (met[0], min(max(time[0] - met[0], liftoff[0]), liftoff[1])),
        (min(max(time[0] - liftoff[0], met[0]), met[1]), liftoff[0]),
        (met[1], liftoff[0]),
        (met[1], max(min(time[1] - met[1], liftoff[1]), liftoff[0])),
        (max(min(time[1] - liftoff[1], met[1]), met[0]), liftoff[1]),
        (met[0], liftoff[1]),
    )


@subkernel
def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
