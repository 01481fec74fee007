"""The lift-offs at which an approach reaches a limit on its 2-D probability, or is cut off.

An approach is a minimum of range along MET. A box is dropped only if a bound shows that it holds
no approach, or that each one in it can be judged and is under the limit. Otherwise it is split,
and what is never decided counts as over the limit.
"""

import math
from typing import NamedTuple

import numpy as np

from launchcola.launch.cells.boxes import (
    EVERYWHERE,
    ROUNDING_S,
    Box,
    Limits,
    emptied,
    is_empty,
    meets,
    part_of,
    queue_part,
    size_s,
    tight_box,
    within,
)
from launchcola.launch.cells.cell import Cell, Cells, cell_at, cell_box
from launchcola.launch.cells.extents import (
    EDGE_TOLERANCE_S,
    Extent,
    add_extent,
    is_covered,
    no_extents,
)
from launchcola.launch.flight import Flight
from launchcola.launch.probability.encounter_bounds import MotionBounds, encounter_plane, motion_in
from launchcola.launch.probability.jumps import Jumps
from launchcola.launch.stages.solver import MOST_BOXES
from launchcola.numerics.arrays import Floats, Ints, Mask
from launchcola.numerics.compiled import kernel, subkernel
from launchcola.numerics.enclosures import ZERO, Enclosure, dot_product, is_finite, plus, spread
from launchcola.numerics.vectors import norm
from launchcola.risk.probability.bounds import NO, PERHAPS, YES, PrincipalAxis, reaches_limit
from launchcola.risk.probability.object_errors import CovarianceRoots

# An approach is judged, and may be over the limit, or else this is why it cannot be.
JUDGED, CUT_OFF, NO_COVARIANCE, TOO_WIDE = range(4)
UNJUDGED_BECAUSE = {
    CUT_OFF: "the trajectory starts or ends during the encounter",
    NO_COVARIANCE: "the vehicle has no covariance at this MET",
    TOO_WIDE: "the position errors are too large for a probability",
}
# Where the data end, an approach this near to square with the relative velocity is still judged.
SQUARE_KM = 0.02
_SMOOTH_KM = 1e-7


class ProbabilityQueries(NamedTuple):
    """Parts of cells to search, with limits (n, 2) on MET and lift-off, and each one's terms.

    They are in order of object, and of pass. `quantile` is the limit as a normal quantile, and
    `roots` the object's covariance. A pass that is not `straight` is searched only for approaches
    that the start or end of a table cuts off.
    """

    cell: Ints
    pass_index: Ints
    met_s: Floats
    liftoff_s: Floats
    reach_km: Floats
    radius_km: Floats
    quantile: Floats
    pc_only: Mask
    straight: Mask
    roots: CovarianceRoots


class _Vehicle(NamedTuple):
    spin_rad_s: float
    roots: Floats
    is_cloud: bool


class ViolatingRegions(NamedTuple):
    """Regions in which the limit is reached, if `unjudged` is JUDGED, or else cannot be applied."""

    query: Ints
    unjudged: Ints
    met_start_s: Floats
    met_end_s: Floats
    start_s: Floats
    end_s: Floats


class _Terms(NamedTuple):
    spin_rad_s: float
    reach_km: float
    radius_km: float
    quantile: float
    error_km: float
    straight: bool


class _Cut(NamedTuple):
    """A jump that may cut an approach off. `side` is -1 at a start, 1 at an end and 0 for none."""

    side: float
    km: float
    km_s: float


class _Shared(NamedTuple):
    """The lift-offs at which a cloud is known not to be cleared by an object's limit.

    A payload need not be searched in them once it `is_over` the limit somewhere, and so is named.
    """

    closed: list[Extent]
    is_over: bool


def search_probability(
    flight: Flight, cells: Cells, jumps: Jumps, queries: ProbabilityQueries
) -> ViolatingRegions:
    """Return where the queries' approaches are not shown to be under their limits."""
    assert flight.covariance is not None
    vehicle = _Vehicle(flight.frame.spin_rad_s, flight.covariance.root_table, flight.is_cloud)
    found = _find(cells, queries, vehicle, jumps)
    query, unjudged, *extents = np.array(found, float).reshape(-1, 6).T
    return ViolatingRegions(query.astype(np.int64), unjudged.astype(np.int64), *extents)


@kernel
def _find(
    cells: Cells, queries: ProbabilityQueries, vehicle: _Vehicle, jumps: Jumps
) -> list[tuple[float, ...]]:
    found: list[tuple[float, ...]] = []
    closed, closed_by, last_over = no_extents(), -1, -1
    for k, index in enumerate(queries.cell):
        cell, leg, track = cell_at(cells, index), cells.leg[index], cells.track[index]
        if cells.tracks.object_index[track] != closed_by:
            closed, closed_by = no_extents(), cells.tracks.object_index[track]
        met = queries.met_s[k, 0], queries.met_s[k, 1]
        liftoff = queries.liftoff_s[k, 0], queries.liftoff_s[k, 1]
        whole = part_of(cell_box(cells, index), met, liftoff)
        terms = _Terms(
            vehicle.spin_rad_s,
            queries.reach_km[k],
            queries.radius_km[k],
            queries.quantile[k],
            cells.legs.error_km[leg],
            queries.straight[k],
        )
        theirs = queries.roots.table[queries.roots.first[k] : queries.roots.first[k + 1]]
        searches = [(whole, _Cut(0.0, 0.0, 0.0))]
        for end in range(2):
            met_s = (cells.legs.met_start_s[leg], cells.legs.met_end_s[leg])[end]
            time_s = (cells.tracks.start_s[track], cells.tracks.end_s[track])[end]
            if abs(whole.met[end] - met_s) <= ROUNDING_S:
                side = part_of(whole, (met_s, met_s), whole.liftoff)
                searches.append((side, _cut(jumps.legs, leg, end)))
            if abs(whole.time[end] - time_s) <= ROUNDING_S:
                side = tight_box(index, whole.met, whole.liftoff, (time_s, time_s))
                searches.append((side, _cut(jumps.tracks, track, end)))
        for box, cut in searches:
            if cut.side and cut.km < _SMOOTH_KM and cut.km_s < _SMOOTH_KM:
                continue
            if not terms.straight and math.isfinite(cut.km):
                continue
            shared = _Shared(closed, last_over == queries.pass_index[k])
            regions = _search(cell, box, cut, terms, vehicle.roots, theirs, shared)
            for unjudged, extents in enumerate(regions):
                # Where probability alone decides, an unjudged approach leaves the rest to search.
                settles = vehicle.is_cloud and (unjudged == JUDGED or not queries.pc_only[k])
                for extent in extents:
                    found.append((float(k), float(unjudged), *extent.met, *extent.liftoff))
                    if settles:
                        over = Box(index, EVERYWHERE, extent.liftoff, EVERYWHERE)
                        add_extent(closed, over, over)
                        last_over = queries.pass_index[k]
    return found


@subkernel
def _cut(jumps: Floats, k: int, end: int) -> _Cut:
    return _Cut(2.0 * end - 1, jumps[k, end, 0], jumps[k, end, 1])


@subkernel
def _search(
    cell: Cell, whole: Box, cut: _Cut, terms: _Terms, own: Floats, theirs: Floats, shared: _Shared
) -> tuple[list[Extent], list[Extent]]:
    """Return the regions that are over the limit, and those that are cut off.

    The largest boxes go first, so that a search that must stop early leaves only small ones.
    """
    found, pending, done = (no_extents(), no_extents()), [whole], 0
    while done < len(pending):
        box, done = pending[done], done + 1
        if (shared.is_over or len(found[JUDGED]) > 0) and is_covered(box, shared.closed):
            continue
        motion = motion_in(cell, box, terms.spin_rad_s)
        part, cut_off = _approaches(motion, box, cut, terms.reach_km)
        if is_empty(part):
            continue
        if cut_off == YES:
            add_extent(found[CUT_OFF], part, whole)
            continue
        over = _is_over(cell, box, motion, terms, own, theirs) if terms.straight else NO
        last = size_s(box) < EDGE_TOLERANCE_S or len(pending) > MOST_BOXES
        if last or (cut_off == NO and over != PERHAPS):
            for extents, holds in zip(found, (over, cut_off)):  # noqa: B905
                if holds != NO:
                    add_extent(extents, part, whole)
        else:
            queue_part(pending, part, box)
    return found


@subkernel
def _approaches(motion: MotionBounds, box: Box, cut: _Cut, reach_km: float) -> tuple[Box, int]:
    """Return the part of the box that may hold an approach within reach, and if it is cut off.

    At a jump that is wherever the range is still falling, by less than the jump could reverse.
    """
    gap, velocity = motion.gap, motion.relative_velocity
    rate = dot_product(gap, velocity)
    if not is_finite(rate):
        return box, PERHAPS
    near = within(gap, box, reach_km + gap.remainder)
    if is_empty(near):
        return near, NO
    if not cut.side:
        if motion.range_bend[1] < 0:
            return emptied(box), NO
        return _both(near, within(rate, box, rate.remainder)), NO
    falling = -cut.side * rate.centre[0] - spread(rate), -cut.side * rate.centre[0] + spread(rate)
    speed, range_km = _lengths(velocity), _lengths(gap)
    reversible = cut.km * speed[1] + (range_km[1] + cut.km) * cut.km_s
    band = min(reversible, max(falling[1], 0.0)) if math.isfinite(cut.km) else max(falling[1], 0.0)
    centred = plus(rate, Enclosure((band / 2, 0.0, 0.0), ZERO, ZERO, 0.0), cut.side)
    part = _both(near, within(centred, box, band / 2 + rate.remainder))
    if falling[0] > SQUARE_KM * speed[1] and falling[1] <= band:
        return part, YES
    return part, NO if band <= SQUARE_KM * speed[0] else PERHAPS


@subkernel
def _both(a: Box, b: Box) -> Box:
    """Return what two parts of one box share."""
    if is_empty(b) or not meets(a, b.met, b.liftoff):
        return emptied(a)
    return part_of(a, b.met, b.liftoff)


@subkernel
def _lengths(vector: Enclosure) -> Limits:
    return max(norm(vector.centre) - spread(vector), 0.0), norm(vector.centre) + spread(vector)


@subkernel
def _is_over(
    cell: Cell, box: Box, motion: MotionBounds, terms: _Terms, own: Floats, theirs: Floats
) -> int:
    """Return whether the approaches in a box reach the limit."""
    major, minor = encounter_plane(cell, box, motion, own, theirs)
    major, minor = _nearer(major, terms.error_km), _nearer(minor, terms.error_km)
    return reaches_limit(major, minor, terms.radius_km, terms.quantile)


@subkernel
def _nearer(axis: PrincipalAxis, error_km: float) -> PrincipalAxis:
    """Return an axis with its miss as much smaller as the flight's own error could make it."""
    miss_km = abs(axis.miss_km)
    return PrincipalAxis(miss_km - min(miss_km, error_km), *axis[1:])
