"""The chance that an object's closures slide over each lift-off, summed over objects.

One error moves all of an object's closures, so the chances of its separate closures add. Objects
are independent, so their hazards add: a hazard is minus the logarithm of the chance to stay open.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.launch.outlook.forecast import Forecast, reach_s
from launchcola.launch.outlook.passes import OFFSET_SHARES, OFFSETS, Passes
from launchcola.numerics.arrays import Floats, Ints
from launchcola.numerics.compiled import kernel, subkernel
from launchcola.risk.calibration.distribution import ErrorSizes

_FINEST_STEP_S = 0.1
_MOST_STEPS = 2**18
_TABLE_STEPS = 40
# An object's hazard is worked out at points this far apart, as a share of the way to an edge.
_SPACING = 0.25
# Closures whose edges agree within this share of a sigma slide as one.
_ALIKE = 0.2
_TOUCHING_S = 0.02
_LEAST_CHANCE = 1e-6


class Grid(NamedTuple):
    """The points at which hazards are taken: `points` lift-offs, from `shortest` steps before 0.

    A lift-off needs an opening of `shortest` steps round it, so each point stands for a stretch of
    that length, which starts there.
    """

    step_s: float
    points: int
    shortest: int
    pad_s: float

    @classmethod
    def over(cls, duration_s: float, shortest_opening_s: float, pad_s: float) -> "Grid":
        """Return the grid for a window."""
        step_s = max((duration_s + shortest_opening_s) / _MOST_STEPS, _FINEST_STEP_S)
        shortest = round(shortest_opening_s / step_s)
        return cls(step_s, shortest + math.ceil(duration_s / step_s) + 1, shortest, pad_s)

    @property
    def liftoff_s(self) -> Floats:
        return np.asarray((np.arange(self.points) - self.shortest) * self.step_s, float)

    def no_hazards(self) -> Floats:
        """Return zeros: a row for the stretch being closed, and one for the step before it."""
        return np.zeros((1 + (self.shortest > 0), self.points))


class _Closures(NamedTuple):
    """Each object's closures together, with the chance that each exists, and its slide's sigma."""

    start_s: Floats
    end_s: Floats
    share: Floats
    sigma_s: Floats


class _Slides(NamedTuple):
    """By object: its first closure, its reach in sigmas, and the chance of sliding further.

    That is to one side, and for x sigmas at each `step` of log(1 + x) up to the reach.
    """

    first: Ints
    reach: Floats
    step: Floats
    further: Floats


def hazards(passes: Passes, forecast: Forecast, grid: Grid, first: int, last: int) -> Floats:
    """Return the hazards of these passes at the grid's points from `first` up to `last`.

    The first row is that of a closure in the point's stretch. The second, where the rules have a
    shortest opening, is that of one in the step before it, given that the stretch is open.
    """
    if not len(passes.start_s):
        return grid.no_hazards()[:, first:last]
    before_s = grid.pad_s + grid.shortest * grid.step_s
    passes = _joined(
        passes._replace(start_s=passes.start_s - before_s, end_s=passes.end_s + grid.pad_s)
    )
    sigma_s = forecast.slides(passes.object_index, passes.time_s).sigma_km * passes.gain
    closures, owner = _alike_as_one(passes, sigma_s)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    own = np.flatnonzero(np.diff(passes.object_index, prepend=-1))
    slides = forecast.slides(owner[starts], np.maximum.reduceat(passes.time_s, own))
    kinks = np.zeros((1 + (grid.shortest > 0), last - first + 2))
    table = _Slides(np.append(starts, len(owner)), *_tabulated(slides))
    _add_kinks(closures, table, (first - grid.shortest) * grid.step_s, grid.step_s, kinks)
    return np.asarray(kinks[:, :-2].cumsum(axis=1).cumsum(axis=1))


def _joined(passes: Passes) -> Passes:
    """Return, in order of object, the union of each object's passes at each offset."""
    span_s = passes.end_s.max() - passes.start_s.min() + 1
    apart_s = (passes.object_index * OFFSETS + passes.offset) * span_s
    order = np.argsort(apart_s + passes.start_s)
    passes = Passes._make(column[order] for column in passes)
    reached_s = np.maximum.accumulate(apart_s[order] + passes.end_s)
    fresh = (apart_s[order] + passes.start_s)[1:] > reached_s[:-1] + _TOUCHING_S
    first = np.flatnonzero(np.append(True, fresh))
    joined = Passes._make(column[first] for column in passes)
    return joined._replace(end_s=np.maximum.reduceat(passes.end_s, first))


def _alike_as_one(passes: Passes, sigma_s: Floats) -> tuple[_Closures, Ints]:
    """Return the closures and their objects, with one mean for those that hardly differ."""
    order = np.argsort(passes.object_index * (np.ptp(passes.start_s) + 1) + passes.start_s)
    owner, share = passes.object_index[order], np.take(OFFSET_SHARES, passes.offset[order])
    columns = np.array([passes.start_s, passes.end_s, sigma_s])[:, order]
    differs = np.abs(np.diff(columns[:2])).max(axis=0) > _ALIKE * columns[2, 1:] + _TOUCHING_S
    first = np.flatnonzero(np.append(True, differs | (np.diff(owner) != 0)))
    total = np.add.reduceat(share, first)
    start_s, end_s, sigma_s = np.add.reduceat(columns * share, first, axis=1) / total
    return _Closures(start_s, end_s, total, sigma_s), owner[first]


def _tabulated(slides: ErrorSizes) -> tuple[Floats, Floats, Floats]:
    """Return the `reach`, `step` and `further` of `_Slides`.

    The chance of going beyond the reach is spread evenly within it. So no closed time is lost, and
    what slides away stands in for what would slide in from as far.
    """
    reach = reach_s(slides) / slides.sigma_km
    step = np.log1p(reach) / _TABLE_STEPS
    sigmas = np.expm1(np.arange(_TABLE_STEPS + 1)[:, None] * step)
    further = slides.survival(sigmas * slides.sigma_km)
    further[0] = 1
    return reach, step, np.ascontiguousarray((further - further[-1] * sigmas / reach).T / 2)


@kernel
def _add_kinks(
    closures: _Closures, slides: _Slides, first_s: float, step_s: float, kinks: Floats
) -> None:
    """Add the second differences of each object's hazards, which are straight between points."""
    last, before_s = kinks.shape[1] - 3, step_s * (len(kinks) - 1)
    for own in range(len(slides.reach)):
        point, before = 0, -1
        value, slope = (0.0, 0.0), (0.0, 0.0)
        while before < last:
            now, clear_s = _hazards_at(closures, slides, own, first_s + point * step_s, before_s)
            rising = (now[0] - value[0]) / (point - before), (now[1] - value[1]) / (point - before)
            for row in range(len(kinks)):
                kinks[row, before + 1] += rising[row] - slope[row]
            value, slope, before = now, rising, point
            point = min(point + max(int(min(clear_s / step_s, last)), 1), last)


@subkernel
def _hazards_at(
    closures: _Closures, slides: _Slides, own: int, liftoff_s: float, step_s: float
) -> tuple[tuple[float, float], float]:
    """Return an object's two hazards at a lift-off, and how far on they are nearly straight.

    `step_s` is 0 if the second is not wanted.
    """
    closed, just_ended, clear_s = 0.0, 0.0, math.inf
    for k in range(slides.first[own], slides.first[own + 1]):
        sigma_s = closures.sigma_s[k]
        reach_s = slides.reach[own] * sigma_s
        since_start_s, since_end_s = liftoff_s - closures.start_s[k], liftoff_s - closures.end_s[k]
        if since_end_s > reach_s + 2 * step_s:
            continue
        for since_s in (since_start_s, since_end_s):
            spacing_s = _SPACING * (abs(since_s) + sigma_s)
            clear_s = min(clear_s, max(spacing_s, -since_s - reach_s))
        if since_start_s > -reach_s:
            unended = _further(slides, own, since_end_s / sigma_s)
            closed += closures.share[k] * (unended - _further(slides, own, since_start_s / sigma_s))
            if step_s:
                earlier = _further(slides, own, (since_end_s - step_s) / sigma_s)
                just_ended += closures.share[k] * (earlier - unended)
    open_ = max(1 - closed, _LEAST_CHANCE)
    second = -math.log(max(1 - just_ended / open_, _LEAST_CHANCE)) if just_ended else 0.0
    return (-math.log(open_), second), clear_s


@subkernel
def _further(slides: _Slides, own: int, sigmas: float) -> float:
    """Return the chance that an object's closures slide later by more than this."""
    chance = 0.0
    if abs(sigmas) < slides.reach[own]:
        place = math.log(1 + abs(sigmas)) / slides.step[own]
        k = min(int(place), _TABLE_STEPS - 1)
        low, high = slides.further[own, k], slides.further[own, k + 1]
        chance = low + (place - k) * (high - low)
    return chance if sigmas > 0 else 1 - chance
